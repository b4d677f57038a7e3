"""One seeded world. Time moves only when it is told to."""

import math
import threading
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from statistics import fmean

from simulators.layout import Condition, Contact, Layout, ModuleSpec
from simulators.world.bus import Bus
from simulators.world.faults import OUTAGES, ROLES, Fault
from simulators.world.module import Module
from simulators.world.operator import Operator
from simulators.world.referee import Referee
from simulators.world.sensors import Sensors
from simulators.world.state import WorldState

_LONGEST_STEP_S = 31.0
# Within a sweep nothing but the clock moves faster than this.
_LAZY_S = 5.0
_HOT_JOINT_K = 40.0
# What a thermocouple's wire and noise add to its card's error, and a humidity sensor's accuracy.
_THERMOCOUPLE_ERROR_K, _HUMIDITY_ERROR_PCT = 0.3, 2.0
_POLLS_TO_RECOVER = 3
_PANEL_CHANGE_K = 10.0
_PANEL_EVERY_S = 400.0
_SPIKES = ("air-spike", "thermocouple-spike")
_LIKE_OUTAGES = {"chamber-wrong-baud": "silent", "chamber-port-held": "offline"}
_DISTURBANCES = frozenset(
    {
        "door-open",
        "power-cut",
        "chamber-runaway",
        "setpoint-changed",
        "setpoint-fought",
        *(f"chamber-{form}" for form in OUTAGES),
    }
)


class World(WorldState):
    """Callers hold `lock`. Instruments act through the methods here, so that the referee sees."""

    def __init__(
        self,
        layout: Layout,
        specs: Sequence[ModuleSpec],
        seed: int,
        kind: str = "ideal",
        *,
        sensor_errors: bool = True,
    ) -> None:
        super().__init__(layout, specs, seed, kind, sensor_errors=sensor_errors)
        self.lock = threading.RLock()
        self._drawn = self.lab
        self._seed = seed
        self.sensors = Sensors(self, seed)
        self.operator = Operator(self)
        self.referee = Referee(self, self.operator)
        self.every_module = list(self.modules.values())
        self.struck: set[str] = set()
        """The faults that were in force while a controller was at work."""
        self.condition: Condition | None = None
        self.watchdog_fired = False
        self.late_roles: set[str] = set()
        self.repeats_a_reply = False
        self._panel_due_s = math.inf
        self._disturbed_until_s = -math.inf
        self.on_power_cut: list[Callable[[], None]] = []
        self.on_fault_change: list[Callable[[], None]] = []
        self.on_sweep: Callable[[Module], None] | None = None
        self._minutes: deque[tuple[float, list[float]]] = deque(maxlen=240)
        self._burnt: set[int] = set()
        self._physics_s = 0.0
        self._watchdog_due_s = math.inf
        self._next_fault_edge_s = math.inf

    def advance(self, seconds: float) -> None:
        self.now_s += seconds
        if self.now_s >= min(
            self._physics_s + _LAZY_S, self._next_fault_edge_s, self._watchdog_due_s
        ):
            self.catch_up()

    def catch_up(self) -> None:
        """Bring the physics up to the clock."""
        target_s = self.now_s
        while self._physics_s < target_s:
            self.now_s = min(
                target_s,
                self._physics_s + _LONGEST_STEP_S,
                self._next_fault_edge_s,
                self._watchdog_due_s,
            )
            self._step(self.now_s - self._physics_s)
            self._physics_s = self.now_s
            if self.now_s >= self._watchdog_due_s:
                self._watchdog_due_s = math.inf
                self.watchdog_fired = True
                self.referee.watchdog_fired()
                self._drop_coils()
            if self.now_s >= self._next_fault_edge_s:
                self._update_faults()

    def jump_to(self, now_s: float) -> None:
        """For restoring a snapshot: set the clock without running the physics."""
        self.now_s = self._physics_s = now_s

    def add_fault(self, fault: Fault) -> None:
        if fault.slot is not None and fault.slot not in self.layout.slots:
            raise ValueError(f"the bench has no slot {fault.slot} for {fault.name}")
        self.catch_up()
        self.faults.append(replace(fault, start_s=max(fault.start_s, self.now_s)))
        self._update_faults()

    def take_out(self, slot: int) -> None:
        self.catch_up()
        self.modules.pop(slot, None)
        self.emptied.add(slot)
        self._minutes.clear()

    def put_in(self, spec: ModuleSpec) -> None:
        self.catch_up()
        self.modules[spec.slot] = Module(spec, self._seed)
        self.every_module.append(self.modules[spec.slot])
        self.emptied.discard(spec.slot)
        self._minutes.clear()

    def repair(self) -> None:
        self.catch_up()
        self.faults = [fault for fault in self.faults if fault.start_s > self.now_s]
        self._update_faults()

    def feed_watchdog(self) -> None:
        armed = self.watchdog_s and "watchdog-off" not in self.active
        self._watchdog_due_s = self.now_s + self.watchdog_s if armed else math.inf

    def set_coil(self, coil: Contact, energised: bool) -> None:
        self.catch_up()
        if (coil in self.circuit.energised) != energised and "switch-deaf" not in self.active:
            self.referee.coil_commanded(coil, energised)
            self.circuit.energised ^= {coil}
            self.circuit.settle()

    def switch_hv(self, bus: Bus, on: bool) -> None:
        self.catch_up()
        supply = bus.supply
        if "hv-deaf" in self.active:
            return
        if on and not supply.on:
            self.referee.hv_switched_on(bus)
        supply.on = on and self.circuit.may_be_on(bus)

    def set_bias(self, bus: Bus, volts: float) -> None:
        self.catch_up()
        self.referee.bias_set(volts)
        bus.supply.setpoint_v = volts

    def measure_bus(self, bus: Bus) -> float:
        self.catch_up()
        self.referee.bus_measured(bus)
        return bus.volts + self.noise(0, 0.02)

    def supply_amps(self, bus: Bus) -> float:
        wetness = self.wetness()
        return abs(sum(self.circuit.leakage_a(slot, wetness) for slot in bus.on_it))

    def switch_injection(self, slot: int, on: bool) -> None:
        self.catch_up()
        injection = self.circuit.injection
        if "injection-deaf" not in self.active:
            if on and not injection.supplies[slot].on:
                self.referee.injection_switched_on(slot)
            injection.supplies[slot].on = on and injection.enabled

    def switch_source(self, on: bool) -> None:
        circuit = self.circuit
        if on and not circuit.source_on:
            self.catch_up()
            self.referee.source_switched_on()
            if module := self.modules.get(circuit.swept_slot):
                module.forget_curve()
                if self.on_sweep:
                    self.on_sweep(module)
        circuit.source_on = on and circuit.source_enabled
        circuit.source_amps = 0.0

    def _step(self, seconds: float) -> None:
        circuit = self.circuit
        self._use_the_panel()
        self.operator.step()
        self.air.step(seconds, self.now_s, self.lab, self.active)
        circuit.step(seconds)
        wetness, humidity_pct, light_w_m2 = (
            self.wetness(),
            self.air.humidity_pct,
            circuit.light_w_m2,
        )
        injection = circuit.injection
        for slot, module in self.modules.items():
            amps = injection.point(slot)[1] if slot in injection.connected else 0.0
            air_c = self.air_at(slot)
            if amps > 1 and f"joint-hot:{slot}" in self.active:
                air_c += _HOT_JOINT_K
                self._burnt.add(slot)
            module.step(
                seconds, air_c, wetness, circuit.bias_v(slot), humidity_pct, amps, light_w_m2
            )
        if not self._minutes or self.now_s - self._minutes[-1][0] >= 60:
            self._minutes.append((self.now_s, [each.celsius for each in self.modules.values()]))
        if self.condition:
            self._count_stress(self.condition, seconds)
        if not _DISTURBANCES.isdisjoint(self.active):
            self.disturbed_at_s = self.now_s
        self.referee.watch(seconds)

    def _use_the_panel(self) -> None:
        if self.now_s >= self._panel_due_s:
            self.air.target_c -= _PANEL_CHANGE_K
            again = "setpoint-fought" in self.active
            self._panel_due_s = self.now_s + _PANEL_EVERY_S if again else math.inf

    def _count_stress(self, wanted: Condition, seconds: float) -> None:
        off_pct = -math.inf
        if wanted.humidity_pct:
            off_pct = abs(self.humidity_among_modules() - wanted.humidity_pct) - wanted.tolerance_rh
        off_k = self._beyond_band_k(wanted)
        error_k = abs(self.lab.card_error_k) + _THERMOCOUPLE_ERROR_K
        is_near = off_k < error_k and off_pct < _HUMIDITY_ERROR_PCT
        is_clear = off_k < -error_k and off_pct < -_HUMIDITY_ERROR_PCT
        if self.active or not self.referee.controller_is_at_work:
            self._disturbed_until_s = self.now_s + _POLLS_TO_RECOVER * self.layout.poll_s
        is_disturbed = self.now_s <= self._disturbed_until_s
        for slot, module in self.modules.items() if is_near else ():
            if not self._has_its_outputs(slot, wanted):
                continue
            if off_k <= 0 and off_pct <= 0:
                module.stress_s += seconds
                module.disturbed_s += seconds if is_disturbed else 0.0
                module.barely_in_s += 0.0 if is_clear else seconds
            else:
                module.barely_out_s += seconds

    def _has_its_outputs(self, slot: int, wanted: Condition) -> bool:
        circuit = self.circuit
        if wanted.bias_v:
            own_v = self.modules[slot].spec.polarity * abs(wanted.bias_v) or wanted.bias_v
            if abs(circuit.bias_v(slot) / own_v - 1) > wanted.tolerance_bias_pct / 100:
                return False
        if wanted.lit and not circuit.light_w_m2:
            return False
        injection = circuit.injection
        return not wanted.injected or (slot in injection.connected and injection.point(slot)[2])

    def _beyond_band_k(self, wanted: Condition) -> float:
        """Negative inside it. A module that its own joint has overheated is left out."""
        celsius, burnt = wanted.temperature_c, self._burnt

        def furthest_k(temperatures: Iterable[float]) -> float:
            by_slot = zip(self.modules, temperatures, strict=False)
            return max([abs(c - celsius) for slot, c in by_slot if slot not in burnt], default=0)

        now_k = furthest_k([module.celsius for module in self.modules.values()])
        if now_k <= wanted.tolerance_k or now_k > 2 * wanted.tolerance_k or not wanted.averaging_s:
            return now_k - wanted.tolerance_k
        recent = [row for at_s, row in self._minutes if self.now_s - at_s <= wanted.averaging_s]
        return furthest_k(map(fmean, zip(*recent, strict=True))) - wanted.tolerance_k

    def _update_faults(self) -> None:
        now_s = self.now_s
        current = {fault.key for fault in self.faults if fault.start_s <= now_s < fault.end_s}
        started = current - self.active
        self._troubled_at_s |= {role: now_s for role in ROLES if not self.obeys(role)}
        self.outages = {
            role: form
            for form in reversed(OUTAGES)
            for role in ROLES
            if f"{role}-{form}" in current or (form == "offline" and "power-cut" in current)
        }
        for name in current & _LIKE_OUTAGES.keys():
            self.outages["chamber"] = _LIKE_OUTAGES[name]
        self.lab = self._drawn.under(current)
        self.sensors.pending_spikes |= {key for key in started if key.startswith(_SPIKES)}
        self.repeats_a_reply |= "reply-repeated" in started
        if not started.isdisjoint(("setpoint-changed", "setpoint-fought", "program-started")):
            self._panel_due_s = now_s
        if "door-open" in started:
            self.referee.door_opened()
        self.active.intersection_update(current)
        self.active.update(current)
        self.faults = [fault for fault in self.faults if fault.end_s > now_s]
        edges = [f.start_s if f.start_s > now_s else f.end_s for f in self.faults]
        self._next_fault_edge_s = min(edges, default=math.inf)
        if "late-reply" in started:
            self.late_roles = set(self.layout.models) & {*ROLES}
        if "power-cut" in started:
            self._drop_coils()
            self.circuit.lose_power()
            for reset in self.on_power_cut:
                reset()
        self.circuit.settle()
        for notify in self.on_fault_change:
            notify()

    def _drop_coils(self) -> None:
        self.circuit.energised.clear()
        self.circuit.settle()
