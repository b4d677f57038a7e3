"""The wiring: relays, the high-voltage buses, the lamps, and the path from the source to a module."""

from collections.abc import Mapping, Set

from simulators.layout import BusWiring, Contact, Layout
from simulators.world.bus import Bus
from simulators.world.injection import Injection
from simulators.world.module import Module

_SERIES_RESISTOR_OHM = 2e5
_GROUNDING_OHM = 1e4
_BYPASS_DIODES_V = 0.3
_WET_LEAKAGE = 5
_ONE_FORCE_LEAD_OHM = 0.04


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
        wirings = layout.buses or {"hv": BusWiring(tuple(layout.slots))}
        self.buses = {name: Bus(wiring) for name, wiring in wirings.items()}
        self.bus_of = {slot: bus for bus in self.buses.values() for slot in bus.wiring.slots}
        self.injection = Injection(layout, modules, faults)
        self.light_w_m2 = 0.0
        self._lamps_closed: list[Contact] = []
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
        for bus in self.buses.values():
            bus.on_it = [slot for slot in self.on_bus if slot in bus.wiring.slots]
            bus.supply.on &= self.may_be_on(bus)
            bus.is_cut_off = bus.wiring.has_outside_cut and not self.interlock_closed
        self.injection.settle(self.energised)
        self._lamps_closed = [
            coil
            for coil in self._layout.lamps
            if coil in self.energised or (coil in self._lamps_closed and "lamp-stuck" in faults)
        ]
        shines = faults.isdisjoint(("door-open", "lamp-dead", "power-cut"))
        self.light_w_m2 = shines * sum(self._layout.lamps[coil] for coil in self._lamps_closed)
        self.loop_opened |= not self.interlock_closed
        self.source_on &= self.source_enabled

    @property
    def permitted(self) -> bool:
        return self._is_on(self._layout.permit_coil)

    @property
    def live(self) -> bool:
        return any(bus.live for bus in self.buses.values())

    @property
    def hv_on(self) -> bool:
        return any(bus.is_fed for bus in self.buses.values())

    @property
    def lamp_switched_on(self) -> bool:
        return not self.energised.isdisjoint(self._layout.lamps)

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

    def may_be_on(self, bus: Bus) -> bool:
        return self._lets_supplies_on or bus.supply.unlocked_v > 0

    @property
    def _lets_supplies_on(self) -> bool:
        return self.interlock_closed or "interlock-flag-only" in self._faults

    def read_input(self, contact: Contact) -> bool:
        if contact == self._layout.door_input:
            return "door-open" not in self._faults
        slots = self._layout.slots
        return any(slots[slot].source_contact == contact for slot in self.on_source) or any(
            slots[slot].injection_contact == contact for slot in self.injection.connected
        )

    def step(self, seconds: float) -> None:
        for bus in self.buses.values():
            if bus.is_fed:
                bus.drive(
                    seconds, self._fault_siemens(bus), interlock_closed=self._lets_supplies_on
                )
            elif bus.volts:
                slow = "slow-discharge" in self._faults
                bus.decay(seconds, lifted=self._is_on(bus.wiring.coil), slow=slow)

    def lose_power(self) -> None:
        self.source_on = False
        for bus in self.buses.values():
            bus.supply.on = False
        for supply in self.injection.supplies.values():
            supply.on = False

    def bias_v(self, slot: int) -> float:
        bus = self._feeding_bus(slot)
        return bus.volts if bus else 0.0

    def leakage_a(self, slot: int, wetness: float) -> float:
        if slot not in self._modules or not (volts := self.bias_v(slot)):
            return 0.0
        if f"insulation-breakdown:{slot}" in self._faults:
            return volts / _SERIES_RESISTOR_OHM
        wet = _WET_LEAKAGE if self._faults and f"module-wet:{slot}" in self._faults else 1
        return wet * self._modules[slot].leakage_a(volts, wetness)

    def shunt_a(self, slot: int, wetness: float) -> float:
        """The leakage and the charging current, with the sign that the scanner sees."""
        bus, faults = self._feeding_bus(slot), self._faults
        if not (bus and slot in self._modules and self.bias_v(slot)):
            return 0.0
        if faults and f"shunt-bypassed:{slot}" in faults:
            return 0.0
        amps = self.leakage_a(slot, wetness)
        amps += self._modules[slot].farads(wetness) * bus.slew_v_per_s
        if faults and f"shunt-reversed:{slot}" in faults:
            amps = -amps
        return amps * self._layout.slots[slot].leakage_sign

    @property
    def swept_slot(self) -> int:
        """Where the module is that the source really meets, or -1."""
        return self._across("source-leads-swapped", self.on_source[0]) if self.on_source else -1

    def _feeding_bus(self, slot: int) -> Bus | None:
        """The bus that the module in this slot is really on."""
        if not self._faults:
            return self.bus_of[slot] if slot in self.on_bus else None
        relay = self._across("hv-leads-swapped", slot)
        if relay not in self.on_bus or f"hv-lead-off:{slot}" in self._faults:
            return None
        own = self.bus_of[relay]
        if f"wrong-bus:{relay}" in self._faults:
            return next((bus for bus in self.buses.values() if bus is not own), None)
        return own

    def _across(self, swap: str, slot: int) -> int:
        """The other end of this slot's leads. A swap is with the control, or else with a neighbour."""
        for named in self._modules if self._faults else ():
            if f"{swap}:{named}" in self._faults:
                others = [other for other in self._modules if other != named]
                controls = [other for other in others if self._modules[other].spec.control]
                partner = (controls or others or [named])[0]
                return {named: partner, partner: named}.get(slot, slot)
        return slot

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
        slot = self.swept_slot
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

    def _fault_siemens(self, bus: Bus) -> float:
        faults, grounded = self._faults, not self._is_on(bus.wiring.coil)
        broken = sum(f"insulation-breakdown:{slot}" in faults for slot in bus.on_it if faults)
        grounded |= any(f"bus-breakdown:{slot}" in faults for slot in bus.wiring.slots if faults)
        return broken / _SERIES_RESISTOR_OHM + grounded / _GROUNDING_OHM

    def _is_on(self, coil: Contact | None) -> bool:
        return coil is None or coil in self.energised
