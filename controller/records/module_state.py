"""What the cursor keeps of each module."""

from dataclasses import dataclass, field
from enum import StrEnum

from analysis.records import ModuleInfo
from controller.records.dose import Dose, Lack


class Place(StrEnum):
    INSIDE = "inside"
    LEAVING = "leaving"
    """The operator has still to take it out."""
    REMOVED = "removed"
    CUPBOARD = "cupboard"
    """A control that is only flashed."""


def is_in_a_cupboard(info: ModuleInfo) -> bool:
    return info.is_control and info.slot is None


@dataclass
class DarkVoltage:
    """A module's hourly means under current, corrected to the step's temperature."""

    first_v: float
    lowest_v: float
    hours_above: int = 0
    """In a row, clear of the lowest."""
    above_from_v: float = 0.0
    """In the first of those."""


@dataclass(frozen=True)
class InjectionVoltage:
    """A module's voltage at the last poll under one injected current."""

    amps: float
    volts: float
    celsius: float


@dataclass
class Lead:
    """What a module's shunt has shown of its high-voltage lead."""

    lack: Lack | None = Lack.NO_LEAKAGE
    """None while the evidence of its bias stands."""
    told: Lack | None = None
    """The lack that has lasted, and that the operator has been told of."""
    conditions: str | None = None
    """Readings are compared only under the same climate and bias."""
    ramp_v: float | None = None
    """The shunt's response to the latest ramp that it showed."""
    sign: int | None = None
    """Of the shunt's voltage under a positive bias, as it first showed."""
    unseen_s: float = 0.0
    """The stress time under these conditions since the shunt last showed the bias."""
    was_off: bool = False
    """The shunt showed nothing, and then a strong signal. So the sample's leakage was not too small."""


@dataclass
class Recovery:
    """PID heals while a module is hot and has no bias."""

    has_had_bias: bool = False
    is_hot: bool = False
    stretch_s: float = 0.0
    longest_s: float = 0.0
    bias_lost_at: str | None = None
    """When it lost its bias against the plan, if that has not been put right since."""


@dataclass
class ModuleState:
    name: str
    dose: Dose
    """In the present step."""
    stress_s: float = 0.0
    """Of all stress steps. Sweeps and flash results are placed by it."""
    no_leakage_s: float = 0.0
    """The part of that which needs a continuity test, since its shunt showed nothing."""
    unverified_s: float = 0.0
    """Other time under stress that its sensors did not show, or showed wrongly."""
    other_bias_s: float = 0.0
    """Biased time that is not stress, as between the rounds of a ladder."""
    charge_c: float = 0.0
    place: Place = Place.INSIDE
    isolated: str | None = None
    """Why it stays off the bias for good."""
    stopped_at_loss_pct: float | None = None
    """The `stop_at_loss` that it has reached."""
    current_is_cut: bool = False
    """It stays off its current until a person resumes."""
    fed_voltages: list[InjectionVoltage] = field(default_factory=list)
    """One for each current that it has had."""
    leads_ohm: float | None = None
    """The resistance of the leads that its sense wires left out at first."""
    dark_voltage: DarkVoltage | None = None
    """Within the present step."""
    lowest_dark_voltage_hours: dict[int, float] = field(default_factory=dict)
    """By step: its stress hours when its dark voltage was lowest."""
    lead: Lead = field(default_factory=Lead)
    recovery: Recovery = field(default_factory=Recovery)
    entered_at: str | None = None
    """If it came in after the start."""
    left_at: str | None = None
    needs_baseline: bool = False
    """It came in after the start, and has not been swept at each temperature yet."""
    was_announced_due: bool = False

    @classmethod
    def of(cls, info: ModuleInfo, step: int = 0) -> "ModuleState":
        place = Place.CUPBOARD if is_in_a_cupboard(info) else Place.INSIDE
        return cls(info.module, Dose(info.module, step), place=place)

    @property
    def is_inside(self) -> bool:
        return self.place in (Place.INSIDE, Place.LEAVING)

    @property
    def stress_hours(self) -> float:
        return round(self.stress_s / 3600, 3)

    @property
    def is_off_bias(self) -> bool:
        return bool(self.isolated or self.stopped_at_loss_pct) or not self.is_inside

    @property
    def may_be_on_the_bus(self) -> bool:
        return self.recovery.has_had_bias and not self.is_off_bias
