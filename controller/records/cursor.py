"""How far a campaign has come. With the plan, it is all that a resume needs."""

from dataclasses import dataclass, field

from controller.records.amendments import Amendment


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


@dataclass
class DarkVoltage:
    """A module's hourly means under current, corrected to the step's temperature."""

    first_v: float
    lowest_v: float
    hours_above: int = 0
    """In a row, clear of the lowest."""
    above_from_v: float = 0.0
    """In the first of those."""


@dataclass
class Cursor:
    """Lists that hold a value for each module are in the modules' order."""

    stress_s: list[float]
    other_bias_s: list[float]
    """Biased time that is not stress, as between the rounds of a ladder."""
    charge_c: list[float]
    plan_version: int = 1
    """Of the plan that `step` points into."""
    step: int = 0
    counted_s: float = 0.0
    rounds: int = 0
    probes: int = 0
    """These three count within the present step."""
    swept: list[int] | None = None
    """The slots that are done, while a round is open."""
    sweeps: int = 0
    ladder: int = 0
    ladder_c: list[float] = field(default_factory=list)
    ladder_ended: bool = False
    retired: dict[str, float] = field(default_factory=dict)
    """The modules that reached `stop_at_loss`, with that limit."""
    isolated: dict[str, str] = field(default_factory=dict)
    """The modules that stay off the bias for good, with the reason."""
    owes_ladder: bool = False
    anchored: bool = False
    """A module has reached `anchor_at_loss`."""
    owes_search: bool = False
    unexplained_trips: int = 0
    holds_in_a_row: int = 0
    paused: bool = False
    needs_person: str | None = None
    """Why nothing may come on again until somebody resumes."""
    waits: int = 0
    """How often it has begun to wait for a person. A resume names the wait that it ends."""
    elapsed_s: float = 0.0
    unsupervised_s: float = 0.0
    uncertain_s: float = 0.0
    """Time in a dwell, counted or not, that may really have been on the band's other side."""
    unshown_s: dict[str, float] = field(default_factory=dict)
    """By module: time under stress for which a sensor that should show it was in doubt."""
    offset_k: float | None = None
    """How much warmer the modules sit than the chamber's sensor."""
    leads_ohm: dict[str, float] = field(default_factory=dict)
    """By module: the resistance of the leads that its sense wires left out at first."""
    setpoint_writes: int = 0
    saved_at: str | None = None
    amendments: list[Amendment] = field(default_factory=list)
    """Those that it has taken."""
    owes_sweep: bool = False
    leaving: list[str] = field(default_factory=list)
    """The modules that the operator has still to take out."""
    current_cuts: list[CurrentCut] = field(default_factory=list)
    latched: list[str] = field(default_factory=list)
    """The modules that stay off their current until a person resumes."""
    dark_voltages: dict[str, DarkVoltage] = field(default_factory=dict)
    """Within the present step."""
    fed_at_c: float | None = None
    """Where the modules last were under this ramp's current."""
    unfed_ramps: list[int] = field(default_factory=list)
    """The steps in which the modules went on with their current off."""
    ended_at_minimum: list[int] = field(default_factory=list)
    """The steps that `stop_after_minimum` ended."""

    @property
    def removed(self) -> set[str]:
        """The modules that are out of the chamber."""
        return {each.module for each in self.amendments if each.module} - {*self.leaving}

    @classmethod
    def at_start(cls, modules: int, plan_version: int = 1) -> "Cursor":
        return cls([0.0] * modules, [0.0] * modules, [0.0] * modules, plan_version)

    def stress_hours_of(self, index: int) -> float:
        return round(self.stress_s[index] / 3600, 3)

    def next_step(self) -> None:
        self.step += 1
        self.counted_s, self.rounds, self.probes, self.holds_in_a_row = 0.0, 0, 0, 0
        self.swept, self.fed_at_c, self.dark_voltages = None, None, {}

    def resumed_by_a_person(self) -> None:
        self.paused, self.needs_person, self.latched = False, None, []

    def open_round(self, celsius: float) -> None:
        if self.swept is not None:
            return
        if self.ladder_ended or celsius in self.ladder_c:
            self.ladder, self.ladder_c, self.ladder_ended = self.ladder + 1, [], False
        self.ladder_c.append(celsius)
        self.swept = []
