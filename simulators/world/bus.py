"""One high-voltage bus, and the supply behind it."""

import math
from dataclasses import dataclass, field

from simulators.layout import BusWiring

LIVE_V = 30.0
_BLEED_S = 2.0
_GROUNDED_S = 0.1
_SLOW_DISCHARGE_S = 90.0


@dataclass
class Supply:
    """What every model of high-voltage supply has behind its commands."""

    on: bool = False
    setpoint_v: float = 0.0
    ramp_v_per_s: float = 5000.0
    trip_a: float = math.inf
    trip_read_back: bool = False
    tripped: bool = False
    clamps: bool = False
    """It limits the current and stays on, as a source-meter does."""
    unlocked_v: float = 0.0
    """The most that it gives with its interlock open. Above 0, it stays on."""


@dataclass
class Bus:
    wiring: BusWiring
    supply: Supply = field(default_factory=Supply)
    volts: float = 0.0
    slew_v_per_s: float = 0.0
    on_it: list[int] = field(default_factory=list)
    """The slots whose relays are closed."""
    is_cut_off: bool = False
    """By its outside cut."""

    @property
    def is_fed(self) -> bool:
        return self.supply.on and not self.is_cut_off

    @property
    def live(self) -> bool:
        return self.is_fed or abs(self.volts) > LIVE_V

    @property
    def is_ramping(self) -> bool:
        return self.is_fed and not math.isclose(self.volts, self.supply.setpoint_v)

    def decay(self, seconds: float, *, lifted: bool, slow: bool) -> None:
        decay_s = _SLOW_DISCHARGE_S if slow else _BLEED_S if lifted else _GROUNDED_S
        self.volts *= math.exp(-seconds / decay_s)
        self.slew_v_per_s = -self.volts / decay_s

    def drive(self, seconds: float, siemens: float, *, interlock_closed: bool) -> None:
        supply = self.supply
        reach_v = supply.ramp_v_per_s * seconds
        most_v = math.inf if interlock_closed else supply.unlocked_v
        target_v = max(-most_v, min(most_v, supply.setpoint_v))
        self.volts += max(-reach_v, min(reach_v, target_v - self.volts))
        is_there = math.isclose(self.volts, target_v)
        rate = math.copysign(supply.ramp_v_per_s, target_v - self.volts)
        self.slew_v_per_s = 0.0 if is_there else rate
        over = abs(self.volts) * siemens > supply.trip_a
        supply.tripped = over if supply.clamps else supply.tripped or over
        if over:
            self.volts = math.copysign(supply.trip_a / siemens, self.volts)
            self.slew_v_per_s = 0.0
            supply.on = supply.clamps
