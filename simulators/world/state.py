"""What is true in the world at this moment. The sensors, the operator and the referee read it."""

import math
import random
from collections.abc import Sequence

from simulators.layout import Layout, ModuleSpec
from simulators.world.air import Air
from simulators.world.circuit import Circuit
from simulators.world.faults import Fault
from simulators.world.imperfections import draw_imperfections
from simulators.world.module import Module

_LIMITER_MARGIN_K = 10.0


class WorldState:
    def __init__(
        self,
        layout: Layout,
        specs: Sequence[ModuleSpec],
        seed: int,
        kind: str,
        *,
        sensor_errors: bool,
    ) -> None:
        self.layout = layout
        self.noise = random.Random(seed).gauss
        self.now_s = 0.0
        self.lab = draw_imperfections(kind, seed, list(layout.slots), sensor_errors=sensor_errors)
        self.modules = {spec.slot: Module(spec, seed) for spec in specs}
        """Those in the chamber."""
        self.emptied: set[int] = set()
        self.air = Air(layout.temperature_range_c[1] + _LIMITER_MARGIN_K, layout.has_humidity)
        self.faults: list[Fault] = []
        self.active: set[str] = set()
        self.outages: dict[str, str] = {}
        """The form of each role's outage."""
        self.circuit = Circuit(layout, self.modules, self.active, self.lab.lead_ohm)
        self.condensation_allowed = False
        self.foil = False
        self.watchdog_s = 0.0 if layout.watchdog_register is not None else layout.watchdog_s
        self.last_request_s = -math.inf
        self.disturbed_at_s = -math.inf
        self._troubled_at_s: dict[str, float] = {}

    def active_for_s(self, key: str) -> float:
        starts = [f.start_s for f in self.faults if f.key == key and f.start_s <= self.now_s]
        return self.now_s - min(starts) if starts else 0.0

    def is_online(self, role: str) -> bool:
        return role not in self.outages

    def obeys(self, role: str, for_s: float = 0) -> bool:
        """Whether it has answered and done as it was told, for this long."""
        troubled = role in self.outages or f"{role}-deaf" in self.active
        return not troubled and self.now_s - self._troubled_at_s.get(role, -math.inf) >= for_s

    @property
    def offset_k(self) -> float:
        """How much warmer the air is among the modules than at the chamber's sensor."""
        return self.lab.offset_at(self.air.celsius)

    def air_at(self, slot: int) -> float:
        return self.air.at_sensor_c + self.offset_k + self.lab.gradient_k.get(slot, 0)

    def humidity_among_modules(self) -> float:
        return self.air.humidity_at(self.air.celsius + self.offset_k)

    def wetness(self) -> float:
        return Module.wetness(self.humidity_among_modules(), self.foil)

    def left_of_s(self, name: str) -> float:
        """Of a fault that ends by itself."""
        if name not in self.active:
            return 0.0
        ends = [f.end_s for f in self.faults if f.name == name and f.start_s <= self.now_s]
        return max(ends) - self.now_s
