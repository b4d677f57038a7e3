"""How far a campaign has come. With the plan, it is all that a resume needs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

from analysis.records import ModuleInfo
from controller.records.amendments import Amendment, arrivals
from controller.records.dose import Dose
from controller.records.module_state import ModuleState, Place
from profiles.plan import Action


@dataclass(frozen=True)
class CurrentCut:
    """A module was taken off its injected current. `step` counts from 1."""

    module: str
    why: str
    time: str
    step: int
    cycle: int | None
    temperature_c: float | None
    voltage_v: float | None


class Pending(StrEnum):
    """Work that is not in the plan, and that comes before the step goes on."""

    SWEEP = "sweep"
    """One more round at the step's own temperature."""
    LADDER = "ladder"
    """Rounds down to 25 °C."""
    SEARCH = "search"
    """For the module that has tripped the supply."""
    SENSOR_COMPARISON = "sensor-comparison"
    """Of the thermocouples with the chamber's sensor, at 25 °C, after an exchange."""


@dataclass
class Cursor:
    """A position in the plan, and one state for each module, in the modules' order."""

    modules: list[ModuleState]
    plan_version: int = 1
    """Of the plan that `step` points into."""
    step: int = 0
    counted_s: float = 0.0
    rounds: int = 0
    probes: int = 0
    settling_s: float = 0.0
    """These four count within the present step."""
    pending: set[Pending] = field(default_factory=set)
    swept: list[int] | None = None
    """The slots that are done, while a round is open."""
    sweeps: int = 0
    ladder: int = 0
    ladder_c: list[float] = field(default_factory=list)
    ladder_ended: bool = False
    anchored: bool = False
    """A module has reached `anchor_at_loss`."""
    unexplained_trips: int = 0
    holds_in_a_row: int = 0
    paused: bool = False
    needs_person: str | None = None
    """Why nothing may come on again until somebody resumes."""
    waits: int = 0
    """How often it has begun to wait for a person. A resume names the wait that it ends."""
    elapsed_s: float = 0.0
    dosed_s: float = 0.0
    """How much of the elapsed time has been entered in the doses."""
    unsupervised_s: float = 0.0
    uncertain_s: float = 0.0
    """Time in a dwell, counted or not, that may really have been on the band's other side."""
    offset_k: float | None = None
    """How much warmer the modules read than the chamber's sensor."""
    sensor_error_k: float | None = None
    """The part of that which is a difference between the sensors."""
    humid_leakage_a: float | None = None
    """While a chamber with no humidity sensor is dry: the leakage from before it dried."""
    setpoint_writes: int = 0
    saved_at: str | None = None
    amendments: list[Amendment] = field(default_factory=list)
    """Those that it has taken."""
    current_cuts: list[CurrentCut] = field(default_factory=list)
    fed_at_c: float | None = None
    """Where the modules last were under this ramp's current."""
    unfed_ramps: list[int] = field(default_factory=list)
    """The steps in which the modules went on with their current off."""
    ended_at_minimum: list[int] = field(default_factory=list)
    """The steps that `stop_after_minimum` ended."""

    @classmethod
    def at_start(cls, modules: Iterable[ModuleInfo], plan_version: int = 1) -> "Cursor":
        return cls(list(map(ModuleState.of, modules)), plan_version)

    def module(self, name: str) -> ModuleState:
        return next(state for state in self.modules if state.name == name)

    def names_at(self, place: Place) -> list[str]:
        return [state.name for state in self.modules if state.place is place]

    @property
    def arriving(self) -> list[ModuleInfo]:
        """Those that the operator has still to put in."""
        known = {state.name for state in self.modules}
        return [info for info in arrivals(self.amendments) if info.module not in known]

    @property
    def stress_hours(self) -> float:
        """The most that any module has had."""
        return max((state.stress_hours for state in self.modules), default=0.0)

    @property
    def has_stressed(self) -> bool:
        return any(state.stress_s or state.unverified_s for state in self.modules)

    def next_step(self) -> list[Dose]:
        """Returns the doses of the step that has ended. Store them with this cursor."""
        ended = [state.dose for state in self.modules]
        self.step += 1
        self.counted_s = self.settling_s = 0.0
        self.rounds = self.probes = self.holds_in_a_row = 0
        self.swept = self.fed_at_c = self.humid_leakage_a = None
        for state in self.modules:
            state.dose = Dose(state.name, self.step)
            state.dark_voltage = None
        return ended

    def resumed_by_a_person(self) -> None:
        self.paused = False
        self.needs_person = None
        for state in self.modules:
            state.current_is_cut = False

    def compare_sensors_again(self, plan: Sequence[Action]) -> None:
        """The sensors have changed, and the humidity at the modules rests on their difference."""
        is_needed = any(action.humidity_pct for action in plan[self.step :])
        if is_needed and self.sensor_error_k is not None:
            self.sensor_error_k = None
            self.pending.add(Pending.SENSOR_COMPARISON)

    def open_round(self, celsius: float) -> None:
        if self.swept is not None:
            return
        if self.ladder_ended or celsius in self.ladder_c:
            self.ladder, self.ladder_c, self.ladder_ended = self.ladder + 1, [], False
        self.ladder_c.append(celsius)
        self.swept = []
