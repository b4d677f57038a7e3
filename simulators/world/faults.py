"""Faults and miswirings, and when each is in force."""

import math
from dataclasses import dataclass

ROLES = ("chamber", "hv", "source", "scanner", "switch", "injection")
# Connections are reset; refused; left open with no answer; or acted on with the answer lost.
OUTAGES = ("offline", "refused", "silent", "one-way")
FAULTS = (
    "door-open",
    *(f"{role}-{form}" for form in OUTAGES for role in ROLES),
    *("hv-deaf", "injection-deaf", "limiter-tripped", "lamp-stuck", "lamp-dead"),
    "switch-deaf",
    "late-reply",
    "humidifier-dry",
    "power-cut",
    "slow-discharge",
    "chamber-runaway",
    *("chamber-offset", "air-cycling", "thermocouple-noise", "air-spike", "air-sag", "air-frozen"),
    *("thermocouples-frozen", "humidity-spike", "humidity-frozen", "wick-dry", "wet-bulb"),
    *("cannot-dry", "setpoint-changed", "setpoint-fought", "pc-sleep"),
    *("reply-repeated", "idle-disconnect", "operator-away"),
    *("modbus-busy", "program-started", "scanner-fahrenheit"),
)
SLOT_FAULTS = (
    *("insulation-breakdown", "thermocouple-open", "module-open", "relay-stuck"),
    *("thermocouple-drift", "thermocouple-off", "thermocouple-spike", "sense-lead-off"),
    *("module-wet", "bus-breakdown", "joint-failing", "joint-hot", "injection-stuck"),
    "hv-lead-off",
)
MISWIRINGS = (
    "watchdog-off",
    "interlock-bridged",
    "enable-bridged",
    "old-firmware",
    "chamber-write-protected",
    "tsp-mode",
    "word-order-swapped",
    "chamber-fahrenheit",
    "chamber-wrong-baud",
    "chamber-port-held",
    "air-sensor-high",
    "thermocouples-low",
    "thermocouples-reversed",
    "ground-loop",
    *("interlock-flag-only", "loop-on-inhibit", "hv-slow-readback", "hv-ramp-limited"),
    *("ramp-decimal", "ramp-ignored", "moving-setpoint"),
)
SLOT_MISWIRINGS = (
    *("module-reversed", "relay-dead", "wrong-bus", "shunt-reversed", "shunt-bypassed"),
    *("hv-leads-swapped", "source-leads-swapped", "thermocouple-reversed"),
)
_OWN_LENGTH_S = {
    "operator-away": 64 * 3600.0,
    "power-cut": 600.0,
    "humidity-spike": 180.0,
    "pc-sleep": 3 * 3600.0,
}


@dataclass(frozen=True)
class Fault:
    name: str
    start_s: float
    length_s: float | None = None
    """None lasts until it is repaired, except for the few that end by themselves."""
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
        default_s = _OWN_LENGTH_S.get(self.name, math.inf)
        return self.start_s + (default_s if self.length_s is None else self.length_s)
