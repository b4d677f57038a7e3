"""Faults and miswirings, and when each is in force."""

import math
from dataclasses import dataclass

ROLES = ("chamber", "hv", "source", "scanner", "switch")
# Connections are reset; refused; left open with no answer; or acted on with the answer lost.
OUTAGES = ("offline", "refused", "silent", "one-way")
FAULTS = (
    "door-open",
    *(f"{role}-{form}" for form in OUTAGES for role in ROLES),
    "hv-deaf",
    "switch-deaf",
    "late-reply",
    "humidifier-dry",
    "power-cut",
    "slow-discharge",
    "chamber-runaway",
)
SLOT_FAULTS = ("insulation-breakdown", "thermocouple-open", "module-open", "relay-stuck")
MISWIRINGS = (
    "watchdog-off",
    "interlock-bridged",
    "tsp-mode",
    "word-order-swapped",
    "chamber-fahrenheit",
)
SLOT_MISWIRINGS = ("module-reversed", "relay-dead")
_POWER_CUT_S = 600.0


@dataclass(frozen=True)
class Fault:
    name: str
    start_s: float
    length_s: float | None = None
    """None lasts until it is repaired, except that power comes back by itself."""
    slot: int | None = None

    def __post_init__(self) -> None:
        names = FAULTS + SLOT_FAULTS + MISWIRINGS + SLOT_MISWIRINGS
        if self.name not in names:
            raise ValueError(f"there is no fault '{self.name}'. Choose from {', '.join(names)}")
        needs_slot = self.name in SLOT_FAULTS + SLOT_MISWIRINGS
        if needs_slot and self.slot is None:
            raise ValueError(f"{self.name} needs a slot, as in {self.name}@5h:3")
        if not needs_slot and self.slot is not None:
            raise ValueError(f"{self.name} affects the whole bench. Leave the slot out")

    @property
    def key(self) -> str:
        return self.name if self.slot is None else f"{self.name}:{self.slot}"

    @property
    def end_s(self) -> float:
        default_s = _POWER_CUT_S if self.name == "power-cut" else math.inf
        return self.start_s + (default_s if self.length_s is None else self.length_s)
