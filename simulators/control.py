"""The way into a world that is not an instrument: its clock, its faults and its truth."""

import json
import time
from dataclasses import asdict
from typing import Any

from simulators.layout import Claim, Condition, ModuleSpec
from simulators.world.ageing import Ageing
from simulators.world.air import saturation_hpa
from simulators.world.faults import Fault
from simulators.world.module import Module
from simulators.world.world import World

_OPERATIONS = (
    "describe",
    "advance",
    "expect",
    "claim",
    "operate",
    "set_panel",
    "take_out",
    "put_in",
    "fault",
    "repair",
    "state",
)
_AIR_STATE = ("celsius", "vapour_hpa")
_FLASH_REPEATABILITY = 0.001
_HANDLING_S = 1800.0
_COOLING_S = 3600.0


class Control:
    """Called directly, or over a socket with one JSON object to a line."""

    role = "control"

    def __init__(self, world: World, speed: float | None, *, wall_clock: bool = False) -> None:
        self.world = world
        self._speed, self._wall_clock = speed, wall_clock
        self._epoch = float(round(time.time()))
        self._added: list[dict[str, Any]] = []

    def take_request(self, received: bytes) -> tuple[bytes | None, bytes]:
        line, newline, rest = received.partition(b"\n")
        return (line, rest) if newline else (None, received)

    def answer(self, request: bytes) -> bytes:
        try:
            operation, *arguments = json.loads(request)
            reply = {"result": self.call(operation, *arguments)}
        except (ValueError, TypeError) as error:
            reply = {"error": str(error)}
        return json.dumps(reply).encode() + b"\n"

    def call(self, operation: str, *arguments: Any) -> Any:
        if operation not in _OPERATIONS:
            raise ValueError(f"unknown operation {operation}")
        with self.world.lock:
            return getattr(self, operation)(*arguments)

    def describe(self) -> dict[str, Any]:
        return {"epoch": self._epoch, "speed": self._speed, "wall_clock": self._wall_clock}

    def advance(self, seconds: float) -> float:
        if seconds and self._wall_clock:
            raise ValueError("this world runs by the wall clock, so its time cannot be moved")
        self.world.advance(seconds)
        if seconds and (asleep_s := self.world.left_of_s("pc-sleep")):
            self.world.struck.add("pc-sleep")
            self.world.advance(asleep_s)
        return self.world.now_s

    def expect(self, condition: list[Any] | None, may_condense: bool, foil: bool) -> None:
        world = self.world
        world.catch_up()
        world.condition = Condition(*condition) if condition else None
        world.condensation_allowed, world.foil = may_condense, foil

    def claim(self, *parts: bool) -> None:
        self.world.catch_up()
        self.world.referee.hear(Claim(*parts))

    def operate(self, action: str | None) -> dict[str, dict[str, float]]:
        """Play the operator. A flash test gives results by module."""
        world, results = self.world, {}
        world.advance(0 if self._wall_clock else world.left_of_s("operator-away") + _HANDLING_S)
        for module in world.modules.values():
            if action == "load" and not module.spec.control:
                module.load()
            elif action == "flash":
                results[module.spec.name] = {
                    name: round(value * world.noise(1, _FLASH_REPEATABILITY), 4)
                    for name, value in module.flash().items()
                }
        return results

    def set_panel(self, celsius: float, percent: float | None, rate_k_per_h: float | None) -> None:
        self.world.catch_up()
        self.world.operator.tell(celsius, percent, rate_k_per_h)

    def take_out(self, slot: int) -> None:
        self.world.take_out(slot)

    def put_in(self, spec: dict[str, Any]) -> None:
        self.world.put_in(ModuleSpec(**spec))
        self._added.append(spec)

    def fault(self, name: str, start_s: float, length_s: float | None, slot: int | None) -> None:
        self.world.add_fault(Fault(name, start_s, length_s, slot))

    def repair(self) -> None:
        self.world.repair()

    def state(self) -> dict[str, Any]:
        world, circuit = self.world, self.world.circuit
        world.catch_up()
        highest = max(circuit.buses.values(), key=lambda bus: abs(bus.volts))
        return {
            "hours": world.now_s / 3600,
            "hv_on": circuit.hv_on,
            "bus_volts": round(highest.volts, 1) + 0.0,
            "injection_on": circuit.injection.on,
            "light_w_m2": circuit.light_w_m2,
            "source_on": circuit.source_on,
            "relays_energised": len(circuit.energised),
            "air_c": round(world.air.celsius, 2),
            "humidity_pct": round(world.air.humidity_pct, 1),
            "setpoint_c": round(world.air.target_c, 2),
            "humidifying": world.air.humidifying,
            "faults": sorted(world.active),
            "violations": list(world.referee.violations),
            "modules": [
                {
                    "module": module.spec.name,
                    "true_remaining": round(module.true_remaining(), 5),
                    "stress_hours": round(module.stress_s / 3600, 4),
                    "disturbed_hours": round(module.disturbed_s / 3600, 4),
                    "barely_in_hours": round(module.barely_in_s / 3600, 4),
                    "barely_out_hours": round(module.barely_out_s / 3600, 4),
                }
                for module in world.every_module
            ],
        }

    def warm(self, air_c: float, humidity_pct: float | None, modules_c: float) -> None:
        """Begins where another world's chamber was left."""
        air = self.world.air
        air.celsius = air.working_c = air_c
        if humidity_pct is not None:
            air.vapour_hpa = humidity_pct / 100 * saturation_hpa(air_c)
        for module in self.world.modules.values():
            module.celsius = modules_c

    def snapshot(self) -> dict[str, Any]:
        """What outlives the process. Instruments come back as after a power cut."""
        world = self.world
        with world.lock:
            return {
                "epoch": self._epoch,
                "now_s": world.now_s,
                "air": [getattr(world.air, name) for name in _AIR_STATE],
                "modules": [_module_state(module) for module in world.every_module],
                "tallies": [
                    [m.disturbed_s, m.barely_in_s, m.barely_out_s] for m in world.every_module
                ],
                "added": list(self._added),
                "emptied": sorted(world.emptied),
                "faults": [asdict(fault) for fault in world.faults if fault.start_s > world.now_s],
                "violations": list(world.referee.violations),
            }

    def restore(self, snapshot: dict[str, Any]) -> None:
        """Faults that had begun count as repaired."""
        world = self.world
        self._epoch = snapshot["epoch"]
        world.jump_to(snapshot["now_s"])
        world.disturbed_at_s = world.now_s
        for spec in snapshot.get("added", ()):
            self.put_in(spec)
        vars(world.air).update(zip(_AIR_STATE, snapshot["air"], strict=True))
        world.air.working_c = world.air.celsius
        for module, values in zip(world.every_module, snapshot["modules"], strict=True):
            module.celsius, dose_h, cracks, module.stress_s, *more = values
            module.ageing = Ageing(dose_h, cracks, *more)
        for module, tallies in zip(world.every_module, snapshot.get("tallies", ()), strict=False):
            module.disturbed_s, module.barely_in_s, module.barely_out_s = tallies
        for slot in snapshot.get("emptied", ()):
            world.take_out(slot)
        for fault in snapshot["faults"]:
            world.add_fault(Fault(**fault))
        world.referee.violations = snapshot["violations"]
        # Nobody would resume in an overheated chamber, and here no time would pass by itself.
        if world.air.celsius > world.layout.temperature_range_c[1]:
            world.advance(_COOLING_S)


def added_in(snapshot: dict[str, Any]) -> list[ModuleSpec]:
    return [ModuleSpec(**spec) for spec in snapshot.get("added", ())]


def ageing_in(snapshot: dict[str, Any]) -> list[tuple[float, ...]]:
    """Each module's damage, as `ModuleSpec.ageing` takes it."""
    return [(dose_h, cracks, *more) for _, dose_h, cracks, _, *more in snapshot["modules"]]


def _module_state(module: Module) -> list[float]:
    """Stored twins fix this order, and may end after `stress_s`."""
    dose_h, cracks, *more = vars(module.ageing).values()
    return [module.celsius, dose_h, cracks, module.stress_s, *more]
