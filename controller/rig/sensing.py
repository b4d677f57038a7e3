"""One look at the whole bench. What is not known is None, never zero (safety rule 8)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

from controller.records.clock import Clock
from controller.rig.instruments import Instruments
from controller.setup.dew import dew_point_c
from drivers import ChamberReading, HighVoltageReading, InstrumentError, SwitchReading
from drivers.setup import Role

Result = TypeVar("Result")

_SOURCE_EVERY_POLLS = 5


@dataclass
class Observation:
    at_s: float = 0.0
    offline: dict[Role, str] = field(default_factory=dict)
    switch: SwitchReading | None = None
    hv: HighVoltageReading | None = None
    source_on: bool | None = None
    air_c: float | None = None
    humidity_pct: float | None = None
    dew_point_c: float | None = None
    alarms: tuple[str, ...] = ()
    module_c: dict[int, float | None] = field(default_factory=dict)
    leakage_a: dict[int, float | None] = field(default_factory=dict)
    coldest_c: float | None = None
    warmest_c: float | None = None

    def modules_within(self, celsius: float, tolerance_k: float) -> bool:
        if self.coldest_c is None or self.warmest_c is None:
            return False
        return celsius - tolerance_k <= self.coldest_c and self.warmest_c <= celsius + tolerance_k

    def above_dew_point(self, dew_c: float | None, margin_k: float) -> bool:
        return (
            dew_c is not None and self.coldest_c is not None and self.coldest_c >= dew_c + margin_k
        )


class Senses:
    def __init__(self, instruments: Instruments, clock: Clock, slots: Sequence[int]) -> None:
        self._instruments, self._clock, self._slots = instruments, clock, slots
        self._bench = instruments.bench.keys
        self._modelled: tuple[float, float] | None = None
        self._source_due = 0

    def observe(self, on_bus: Sequence[int], *, sweeping: bool) -> Observation:
        instruments, seen = self._instruments, Observation()
        if instruments.switch:
            seen.switch = self._ask(seen, "switch", instruments.switch.read)
        if instruments.hv:
            seen.hv = self._ask(seen, "hv", instruments.hv.read)
        seen.at_s = self._clock.monotonic()
        # An idle source is isolated, so a look now and then is enough while it answers.
        self._source_due -= 1
        if not sweeping and (self._source_due <= 0 or seen.offline):
            seen.source_on = self._ask(seen, "source", instruments.source.is_on)
            self._source_due = _SOURCE_EVERY_POLLS if seen.source_on is False else 0
        air = self._ask(seen, "chamber", instruments.chamber.read) or ChamberReading(None, None)
        seen.air_c, seen.humidity_pct = _finite(air.air_c), _finite(air.humidity_pct)
        seen.alarms = air.alarms
        if seen.air_c is not None and seen.humidity_pct is not None:
            seen.dew_point_c = dew_point_c(seen.air_c, seen.humidity_pct)
        if instruments.scanner:
            self._scan(seen, on_bus)
        else:
            seen.module_c = dict.fromkeys(self._slots, self._model(seen))
        known = [celsius for celsius in seen.module_c.values() if celsius is not None]
        seen.coldest_c, seen.warmest_c = min(known, default=None), max(known, default=None)
        return seen

    def module_c(self, slot: int) -> float | None:
        """One module's temperature now."""
        scanner, channel = self._instruments.scanner, self._bench.slots[slot].thermocouple
        if not (scanner and channel):
            return self._modelled and self._modelled[1]
        return _plausible(
            self._instruments.retrying("scanner", partial(scanner.read, (channel,)))[channel]
        )

    def _scan(self, seen: Observation, on_bus: Sequence[int]) -> None:
        wiring, scanner, keys = self._bench.slots, self._instruments.scanner, self._bench.scanner
        if not (scanner and keys):
            return
        thermocouples = {slot: wiring[slot].thermocouple or 0 for slot in self._slots}
        shunts = {slot: channel for slot in on_bus if (channel := wiring[slot].leakage)}
        channels = (*thermocouples.values(), *shunts.values())
        values = self._ask(seen, "scanner", partial(scanner.read, channels)) or {}
        seen.module_c = {slot: _plausible(values.get(at)) for slot, at in thermocouples.items()}
        for slot, channel in shunts.items():
            volts = _finite(values.get(channel))
            seen.leakage_a[slot] = None if volts is None else abs(volts) / keys.leakage_shunt

    def _model(self, seen: Observation) -> float | None:
        """With no thermocouples, a module is taken to follow the air with the bench's lag."""
        if seen.air_c is None:
            return None
        then_s, celsius = self._modelled or (seen.at_s, seen.air_c)
        celsius -= (seen.air_c - celsius) * math.expm1(
            (then_s - seen.at_s) / self._bench.chamber.module_lag
        )
        self._modelled = seen.at_s, celsius
        return celsius

    def _ask(self, seen: Observation, role: Role, call: Callable[[], Result]) -> Result | None:
        try:
            return self._instruments.retrying(role, call)
        except InstrumentError as error:
            seen.offline[role] = str(error)
            return None


def _finite(value: float | None) -> float | None:
    return value if value is not None and abs(value) < 1e30 else None


def _plausible(celsius: float | None) -> float | None:
    return celsius if celsius is not None and -120 < celsius < 300 else None
