"""The slots' injection supplies, their relays, and the current that they drive."""

from collections.abc import Mapping, Set
from dataclasses import dataclass

from simulators.layout import Contact, Layout
from simulators.world.module import Module

_FAILING_JOINT_OHM = 0.15
_BYPASS_DIODES_V = 1.5


@dataclass
class Injector:
    on: bool = False
    amps: float = 0.0
    max_volts: float = 0.0


class Injection:
    def __init__(self, layout: Layout, modules: Mapping[int, Module], faults: Set[str]) -> None:
        self._layout, self._modules, self._faults = layout, modules, faults
        self.supplies = {
            slot: Injector() for slot, each in layout.slots.items() if each.injection_coil
        }
        self.connected: list[int] = []
        self.enabled = False

    @property
    def on(self) -> list[int]:
        return [slot for slot, supply in self.supplies.items() if supply.on]

    def settle(self, energised: Set[Contact]) -> None:
        layout, faults = self._layout, self._faults
        self.connected = [
            slot
            for slot in self.supplies
            if layout.slots[slot].injection_coil in energised
            or (slot in self.connected and f"injection-stuck:{slot}" in faults)
        ]
        closed = layout.injection_enable_coil in energised
        closed &= faults.isdisjoint(("door-open", "limiter-tripped"))
        self.enabled = closed or "enable-bridged" in faults
        for supply in self.supplies.values():
            supply.on &= self.enabled

    def point(self, slot: int) -> tuple[float, float, bool]:
        """Volts, amps, and whether the current is what limits it."""
        supply, module, faults = self.supplies[slot], self._modules.get(slot), self._faults
        if not (supply.on and supply.amps):
            return 0.0, 0.0, False
        if module is None or slot not in self.connected or f"module-open:{slot}" in faults:
            return supply.max_volts, 0.0, False
        if f"module-reversed:{slot}" in faults:
            return min(_BYPASS_DIODES_V, supply.max_volts), supply.amps, True
        joint_v = _FAILING_JOINT_OHM * supply.amps if f"joint-failing:{slot}" in faults else 0.0
        needed_v = module.injected_volts(supply.amps) + joint_v
        if needed_v <= supply.max_volts:
            return needed_v, supply.amps, True
        return supply.max_volts, module.dark_amps(max(supply.max_volts - joint_v, 0)), False
