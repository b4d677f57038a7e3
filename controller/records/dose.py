"""What each module received, step by step, and how that is known."""

from dataclasses import dataclass, field
from enum import StrEnum

from profiles.plan import Action


class Stressor(StrEnum):
    TEMPERATURE = "temperature"
    HUMIDITY = "humidity"
    BIAS = "bias"
    CURRENT = "current"
    LIGHT = "light"


PID_STRESSORS = frozenset({Stressor.TEMPERATURE, Stressor.HUMIDITY, Stressor.BIAS})
"""Those of a plain PID test, which the lifetime models and the usual bench know."""
NOT_FOR_CONTROLS = frozenset({Stressor.BIAS, Stressor.CURRENT})


def stressors_of(action: Action) -> dict[Stressor, object]:
    """What a step asks for, with the level of each."""
    beside_temperature = {
        Stressor.HUMIDITY: action.humidity_pct,
        Stressor.BIAS: action.bias_v,
        Stressor.CURRENT: action.injection,
        Stressor.LIGHT: action.light,
    }
    asked = {stressor: level for stressor, level in beside_temperature.items() if level}
    return {Stressor.TEMPERATURE: action.temperature_c, **asked}


class Evidence(StrEnum):
    AT_MODULE = "at-module"
    """A sensor on this module showed it."""
    AT_BENCH = "at-bench"
    """This bench cannot measure it at the module."""
    BY_PERSON = "by-person"
    STATED = "stated"
    """The test ran elsewhere, and this is what the lab says of it."""
    MISSING = "missing"
    """A sensor that should have shown it did not."""


class Lack(StrEnum):
    """Why a module's own sensors did not show its stress while the step's time ran."""

    NO_TEMPERATURE = "no-temperature"
    NO_LEAKAGE = "no-leakage"
    """Its shunt shows nothing, and nothing speaks against the bias. A person can confirm it."""
    LEAKAGE_LOST = "leakage-lost"
    WRONG_POLARITY = "wrong-polarity"
    WRONG_SLOT = "wrong-slot"
    """Its shunt shows nothing, and that of a module which should have no bias shows a current."""

    @property
    def stressor(self) -> Stressor:
        return Stressor.TEMPERATURE if self is Lack.NO_TEMPERATURE else Stressor.BIAS


@dataclass
class Dose:
    """What one module received in one step. `step` counts from 0.

    Each second that the module spent in the step is counted, unverified, recovery or other.
    """

    module: str
    step: int
    asked_s: float = 0.0
    counted_s: float = 0.0
    """Every stressor was in band, and nothing spoke against it."""
    unverified_s: float = 0.0
    """It may have been stressed, but a sensor that would show it was away or showed nothing."""
    recovery_s: float = 0.0
    """Hot and unbiased after its stress began, beyond what the profile plans."""
    other_s: float = 0.0
    """Settling, sweeps, and any other time with no stress."""
    lacks_s: dict[Lack, float] = field(default_factory=dict)
    """The part of the unverified time by which the step was not extended, by its cause."""
    doubted_s: float = 0.0
    """The part of the counted time that a later reading put in doubt."""
    evidence: dict[Stressor, Evidence] = field(default_factory=dict)


@dataclass(frozen=True)
class ContinuityTest:
    """A person's statement that a module's high-voltage leads are whole, from a test with no supply."""

    module: str
    who: str
    time: str
    remark: str | None = None
