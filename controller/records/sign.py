"""The one way from a bench's latest measurement, and its age, to its sign."""

from dataclasses import dataclass, replace
from enum import Enum, StrEnum, auto

from controller.records.entries import Progress
from controller.records.levels import is_lit
from controller.records.status import WAITING_PHASES, HighVoltage, Phase
from controller.records.touch import Unfit, unfit_to_touch

IDLE_GOOD_FOR_S = 60.0
"""The service reads an idle bench twice in this time."""


class BenchState(StrEnum):
    """The electrical part of a sign."""

    HV_ON = "hv-on"
    ARMED = "armed"
    """Off, but it may come on by itself."""
    SAFE = "safe"
    UNKNOWN = "unknown"


class Sign(StrEnum):
    HV_ON = "hv-on"
    CURRENT_ON = "current"
    LAMP_ON = "lamp"
    HELD = "held"
    ARMED = "armed"
    CHAMBER_ON = "set"
    SAFE = "safe"
    HOT = "hot"
    COLD = "cold"
    UNKNOWN = "unknown"

    @property
    def state(self) -> BenchState:
        if self in (Sign.SAFE, Sign.HOT, Sign.COLD):
            return BenchState.SAFE
        if self in (Sign.HV_ON, Sign.UNKNOWN):
            return BenchState(self.value)
        return BenchState.ARMED

    @property
    def word(self) -> str:
        return self.name.replace("_", " ")

    @property
    def meaning(self) -> str:
        return _MEANINGS[self]


_MEANINGS = {
    Sign.HV_ON: "keep the door shut",
    Sign.CURRENT_ON: "keep the door shut",
    Sign.LAMP_ON: "keep the door shut",
    Sign.HELD: "not testing: HV may come back",
    Sign.ARMED: "running: HV may come on",
    Sign.CHAMBER_ON: "no high voltage",
    Sign.SAFE: "outputs measured off",
    Sign.HOT: "outputs off, but not fit to touch yet",
    Sign.COLD: "outputs off, but not fit to touch yet",
    Sign.UNKNOWN: "treat it as live",
}


class Use(Enum):
    IDLE = auto()
    """Nothing comes on until a person acts."""
    TESTING = auto()
    HELD = auto()
    PRECONDITIONING = auto()


@dataclass(frozen=True)
class Measurement:
    use: Use
    high_voltage: HighVoltage
    has_doubts: bool
    unfit: Unfit | None
    has_current: bool = False
    is_lit: bool = False
    age_s: float = 0.0
    good_for_s: float = IDLE_GOOD_FOR_S

    @classmethod
    def of(cls, progress: Progress) -> "Measurement":
        """As it was at the time."""
        if progress.phase in (*WAITING_PHASES, Phase.SAFE, Phase.UNCONFIRMED):
            use = Use.IDLE
        else:
            use = Use.HELD if progress.alarm else Use.TESTING
        return cls(
            use,
            progress.high_voltage,
            has_doubts=bool(progress.doubts) or progress.phase is Phase.UNCONFIRMED,
            unfit=unfit_to_touch(progress.air_c, progress.module_min_c, progress.module_max_c),
            has_current=bool(progress.injection_max_a),
            is_lit=is_lit(progress),
        )

    def as_it_was(self) -> "Measurement":
        return replace(self, age_s=0.0)


def sign_of(measured: Measurement | None) -> Sign:
    # A negative age comes from a clock that was set back, and says nothing either.
    if measured is None or abs(measured.age_s) >= measured.good_for_s:
        return Sign.UNKNOWN
    if measured.high_voltage is HighVoltage.ON:
        return Sign.HV_ON
    if measured.high_voltage is HighVoltage.UNKNOWN or measured.has_doubts:
        return Sign.UNKNOWN
    if measured.use is Use.IDLE:
        return Sign(measured.unfit.value) if measured.unfit else Sign.SAFE
    if measured.use is Use.PRECONDITIONING:
        return Sign.CHAMBER_ON
    if measured.has_current:
        return Sign.CURRENT_ON
    if measured.is_lit:
        return Sign.LAMP_ON
    return Sign.HELD if measured.use is Use.HELD else Sign.ARMED
