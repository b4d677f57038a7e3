"""The service's built-in benches between two uses. Each chamber cools from where it was left."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from controller.campaigns.bench.benches import Place
from controller.campaigns.bench.make_safe import Secured, look_at_twin
from controller.campaigns.read.status import LatestReading
from controller.records.system.clock import seconds_since
from controller.setup.bench import LoadedBench
from controller.simulation.modules import modules_for_bench
from controller.simulation.settings import SimulationOptions, Warmth

_COOL_AFTER_S = 3 * 3600.0


@dataclass(frozen=True)
class _Left:
    as_of: str
    reading: LatestReading


class IdleTwins:
    def __init__(self, benches: Mapping[str, LoadedBench], speed: float | None) -> None:
        self._benches = {name: bench for name, bench in benches.items() if bench.builtin}
        self._speed = speed
        self._left: dict[str, _Left] = {}
        self.checks: dict[Place, Secured] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._benches

    def was_left(self, name: str, as_of: str, reading: LatestReading) -> None:
        if name not in self._left or as_of > self._left[name].as_of:
            self._left[name] = _Left(as_of, reading)

    def look(self, name: str) -> None:
        bench, left = self._benches[name], self._left.get(name)
        warmth, idle_s = None, 0.0
        if left and self._speed:
            idle_s = max(seconds_since(left.as_of), 0.0) * self._speed
            warmth = _warmth(left.reading) if idle_s < _COOL_AFTER_S else None
        specs = modules_for_bench(bench, None, 0)[1]
        twin = SimulationOptions(world="ideal").for_modules(specs, bench)
        twin = replace(twin, warmth=warmth, sensor_errors=False)
        self.checks[name, True] = look_at_twin(bench, twin, idle_s if warmth else 0.0)

    def warmth(self, name: str) -> Warmth | None:
        """For its next use. None if it has never been used."""
        if name not in self._benches or name not in self._left:
            return None
        self.look(name)
        reading = self.checks[name, True].reading
        return _warmth(reading) if reading else None


def _warmth(reading: LatestReading) -> Warmth | None:
    if reading.air_c is None:
        return None
    modules_c = reading.air_c if reading.module_max_c is None else reading.module_max_c
    return Warmth(reading.air_c, reading.humidity_pct, modules_c)
