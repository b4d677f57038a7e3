"""Why a sensor is not believed. Every check of a sensor returns one of these, or None."""

from dataclasses import dataclass
from enum import StrEnum


class Why(StrEnum):
    """Each completes a sentence such as "The thermocouple of slot 3 ..."."""

    OPEN = "is open"
    STEPPED = "has jumped away from the others"
    APART = "stays apart from the others"
    FROZEN = "does not follow the air"
    REVERSED = "moves against the air, so its two wires are probably swapped"
    AIR_FROZEN = "stays where it is while the modules move away from it"
    SATURATED = "reads saturation although the chamber is drying"
    HUMIDITY_STUCK = "has not moved while the leakage has halved"


@dataclass(frozen=True)
class Doubt:
    """Of one module's thermocouple. `celsius` is what it reads."""

    why: Why
    since_s: float
    celsius: float | None
