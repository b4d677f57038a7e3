"""The wiring: relays, the high-voltage bus, and the path from the source to a module."""

import math
from collections.abc import Mapping, Set
from dataclasses import dataclass

from simulators.layout import Contact, Layout
from simulators.world.module import Module

LIVE_V = 30.0
_BLEED_S = 2.0
_GROUNDED_S = 0.1
_SLOW_DISCHARGE_S = 90.0
_SERIES_RESISTOR_OHM = 2e5
_GROUNDING_OHM = 1e4
_BYPASS_DIODES_V = 0.3
_WET_LEAKAGE = 5
_ONE_FORCE_LEAD_OHM = 0.04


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


class Circuit:
    """With no coil energised, everything is grounded and the supply's interlock is open."""

    def __init__(
        self,
        layout: Layout,
        modules: Mapping[int, Module],
        faults: Set[str],
        lead_ohm: Mapping[int, float],
    ) -> None:
        self._lead_ohm = lead_ohm
        self._layout = layout
        self._modules = modules
        self._faults = faults
        self.energised: set[Contact] = set()
        self.supply = Supply()
        self.bus_v = 0.0
        self.loop_opened = False
        """Latched when the interlock is open, until a supply that keeps it is cleared."""
        self.source_on = False
        self.source_heeds_enable = True
        self.source_amps = 0.0
        self.on_bus: list[int] = []
        self.on_source: list[int] = []
        self.settle()

    def settle(self) -> None:
        """Move the contacts after a coil or a fault has changed."""
        slots, faults = self._layout.slots, self._faults
        self.on_bus = [slot for slot, wiring in slots.items() if wiring.hv_coil in self.energised]
        self.on_source = [
            slot
            for slot, wiring in slots.items()
            if (wiring.source_coil is None and "source" in self._layout.models)
            or (wiring.source_coil in self.energised and f"relay-dead:{slot}" not in faults)
            or (slot in self.on_source and f"relay-stuck:{slot}" in faults)
        ]
        self.supply.on &= self.supply_may_be_on
        self.loop_opened |= not self.interlock_closed
        self.source_on &= self.source_enabled

    @property
    def permitted(self) -> bool:
        return self._is_on(self._layout.permit_coil)

    @property
    def live(self) -> bool:
        return self.supply.on or abs(self.bus_v) > LIVE_V

    @property
    def interlock_closed(self) -> bool:
        closed = self.permitted and "door-open" not in self._faults
        return closed or "interlock-bridged" in self._faults

    @property
    def source_enabled(self) -> bool:
        return self.source_line_closed or not self.source_heeds_enable

    @property
    def source_line_closed(self) -> bool:
        return "enable-bridged" in self._faults or self._is_on(self._layout.source_enable_coil)

    @property
    def supply_may_be_on(self) -> bool:
        return self.interlock_closed or self.supply.unlocked_v > 0

    def read_input(self, contact: Contact) -> bool:
        if contact == self._layout.door_input:
            return "door-open" not in self._faults
        return any(self._layout.slots[slot].source_contact == contact for slot in self.on_source)

    def step(self, seconds: float) -> None:
        supply = self.supply
        if not supply.on:
            decay_s = _BLEED_S if self._is_on(self._layout.bus_coil) else _GROUNDED_S
            slow = "slow-discharge" in self._faults
            self.bus_v *= math.exp(-seconds / (_SLOW_DISCHARGE_S if slow else decay_s))
            return
        reach_v = supply.ramp_v_per_s * seconds
        most_v = math.inf if self.interlock_closed else supply.unlocked_v
        target_v = max(-most_v, min(most_v, supply.setpoint_v))
        self.bus_v += max(-reach_v, min(reach_v, target_v - self.bus_v))
        siemens = self._fault_siemens()
        over = abs(self.bus_v) * siemens > supply.trip_a
        supply.tripped = over if supply.clamps else supply.tripped or over
        if over:
            self.bus_v = math.copysign(supply.trip_a / siemens, self.bus_v)
            supply.on = supply.clamps

    def leakage_a(self, slot: int, wetness: float) -> float:
        if slot not in self.on_bus or slot not in self._modules:
            return 0.0
        if f"insulation-breakdown:{slot}" in self._faults:
            return self.bus_v / _SERIES_RESISTOR_OHM
        wet = _WET_LEAKAGE if self._faults and f"module-wet:{slot}" in self._faults else 1
        return wet * self._modules[slot].leakage_a(self.bus_v, wetness)

    def sensed_drop_v(self, amps: float) -> float:
        """What the leads add to a measurement through the sense wires."""
        slot = self.on_source[0] if self.on_source else -1
        loose = bool(self._faults) and f"sense-lead-off:{slot}" in self._faults
        return amps * (self._lead_ohm.get(slot, 0) + _ONE_FORCE_LEAD_OHM * loose)

    def drive(self, volts: float, amps: float) -> tuple[float, float, bool]:
        """The operating point under both limits, and whether the current is what limits it."""
        point = self._operating_point(volts, amps) if self.source_on else (0.0, 0.0, False)
        self.source_amps = point[1]
        return point

    def _operating_point(self, volts: float, amps: float) -> tuple[float, float, bool]:
        slot = self.on_source[0] if self.on_source else -1
        module = self._modules.get(slot)
        if module is None or (self._faults and f"module-open:{slot}" in self._faults):
            return volts, 0.0, False
        if self._faults and f"module-reversed:{slot}" in self._faults:
            conducts = volts > _BYPASS_DIODES_V
            return (_BYPASS_DIODES_V + amps / 100, amps, True) if conducts else (volts, 0.0, False)
        needed_v = module.dark_volts(amps)
        if needed_v <= volts:
            return needed_v, amps, True
        return volts, module.dark_amps(volts), False

    def _fault_siemens(self) -> float:
        broken = sum(f"insulation-breakdown:{slot}" in self._faults for slot in self.on_bus)
        grounded = not self._is_on(self._layout.bus_coil)
        return broken / _SERIES_RESISTOR_OHM + grounded / _GROUNDING_OHM

    def _is_on(self, coil: Contact | None) -> bool:
        return coil is None or coil in self.energised
