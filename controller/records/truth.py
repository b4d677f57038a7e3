"""What a simulated world says really happened."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ModuleTruth:
    module: str
    true_remaining: float
    stress_hours: float
    disturbed_hours: float = 0.0
    """The part of its stress under a fault, or with no controller at work."""
    barely_in_hours: float = 0.0
    barely_out_hours: float = 0.0
    """So near the band's edge that this world's sensors cannot tell on which side."""


@dataclass(frozen=True)
class Truth:
    """What a simulated world says really happened. It never steers a campaign."""

    violations: tuple[str, ...] = ()
    modules: tuple[ModuleTruth, ...] = ()
