"""Reads each slot's leakage shunt against its own reading with no bias.

A good sample may give only a few microvolts, which is no more than the scanner's offset.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, median, variance

from controller.records.system.clock import Clock
from controller.rig.lines.instruments import Instruments
from controller.rig.sensors.readback import Scanned, finite
from drivers import InstrumentError
from drivers.roles import Wait

_ZERO_SCANS, _STEADY_SCANS, _RAMP_SCANS = 6, 3, 4
_SIGMAS = 4.0
# A few scans may happen to agree better than the scanner can.
_LEAST_NOISE_V = 0.5e-6
# Thermal voltages move with the room's temperature.
_DRIFT_V = 2e-6
# For a channel that has not been read with no bias.
_WORST_OFFSET_V = 50e-6
_STRONG = 4.0
_LONGEST_UNPOLLED_S = 0.5


@dataclass(frozen=True)
class Signal:
    """A shunt's voltage above its zero, with its sign."""

    volts: float
    noise_v: float
    """Offset and noise can explain this much."""

    @property
    def is_seen(self) -> bool:
        return abs(self.volts) > self.noise_v

    @property
    def is_strong(self) -> bool:
        """So far above the noise that a later reading cannot miss it by chance."""
        return abs(self.volts) > _STRONG * self.noise_v


@dataclass(frozen=True)
class Ramp:
    """What every shunt showed while one bus went up to its voltage."""

    supply: str
    volts: float
    responses: Mapping[int, Signal]
    """By slot: the charging current or the leakage at the end, whichever is larger."""


class Shunts:
    """`learned_signs` are those that `bench check` found, by slot. The bench file's come first."""

    def __init__(
        self,
        instruments: Instruments,
        clock: Clock,
        slots: Sequence[int],
        learned_signs: Mapping[int, int],
    ) -> None:
        bench = instruments.bench.keys
        wiring = bench.slots
        self.channels = {slot: channel for slot in slots if (channel := wiring[slot].leakage)}
        signs = {
            slot: bench.leakage_sign(slot) or learned_signs.get(slot) for slot in self.channels
        }
        self.signs = {slot: sign for slot, sign in signs.items() if sign}
        """Of each shunt's voltage under a positive bias, where that is known."""
        self._ramps: list[Ramp] = []
        self._scanner, self._clock = instruments.scanner, clock
        self._zero_v: dict[int, float] = {}
        self._noise_v: dict[int, float] = {}
        self._before_v: dict[int, float] = {}
        self._charging: list[dict[int, float]] = []

    def signals(self, scanned: Scanned) -> dict[int, Signal]:
        """By slot, for each shunt that this scan has read."""
        return {
            slot: self._signal(slot, volts - self._zero_v.get(slot, 0.0))
            for slot, volts in self._by_slot(scanned).items()
        }

    def read_zeros(self, wait: Wait) -> None:
        """Call it while every module is grounded."""
        self._ramps, self._charging = [], []
        readings = _each_slot(self._scans(_ZERO_SCANS, wait))
        variances = {slot: variance(volts) for slot, volts in readings.items() if len(volts) > 2}
        for slot, own in variances.items():
            self._zero_v[slot] = fmean(readings[slot])
            # All channels share one voltmeter, so together they show its noise better.
            sigma_v = max(max(own, fmean(variances.values())) ** 0.5, _LEAST_NOISE_V)
            self._noise_v[slot] = _SIGMAS * sigma_v + _DRIFT_V
        self._before_v = dict(self._zero_v)

    def read_charging(self, wait: Wait) -> None:
        """Call it while a bus is ramping."""
        self._charging = self._charging or self._scans(_RAMP_SCANS, wait)

    def end_ramp(self, supply: str, volts: float, wait: Wait) -> None:
        charging, self._charging = _each_slot(self._charging), []
        responses = {}
        for slot, steady in _each_slot(self._scans(_STEADY_SCANS, wait)).items():
            # One scan alone could be a spike.
            levels = [median(each) for each in (steady, charging.get(slot, [])) if len(each) > 2]
            if levels and slot in self._before_v:
                changes = [level_v - self._before_v[slot] for level_v in levels]
                responses[slot] = self._signal(slot, max(changes, key=abs))
                self._before_v[slot] = median(steady)
        self._ramps.append(Ramp(supply, volts, responses))

    def take_ramps(self) -> list[Ramp]:
        """Those of the latest switch-on, in order, and only once."""
        ramps, self._ramps = self._ramps, []
        return ramps

    def _signal(self, slot: int, volts: float) -> Signal:
        return Signal(volts, self._noise_v.get(slot, _WORST_OFFSET_V))

    def _scans(self, count: int, wait: Wait) -> list[dict[int, float]]:
        """Fewer if the scanner is away. The polls deal with that."""
        line, channels = self._scanner, tuple(self.channels.values())
        scans: list[dict[int, float]] = []
        waited_at_s = self._clock.monotonic()
        while line and channels and line.connected and not line.busy and len(scans) < count:
            try:
                scans.append(self._by_slot(line.ask(lambda scanner: scanner.read(channels))))
            except InstrumentError:
                break
            # A large bench's scans would otherwise keep the guards and the watchdog waiting.
            if self._clock.monotonic() - waited_at_s > _LONGEST_UNPOLLED_S:
                wait(0)
                waited_at_s = self._clock.monotonic()
        return scans

    def _by_slot(self, scanned: Scanned) -> dict[int, float]:
        found = {slot: finite(scanned.get(channel)) for slot, channel in self.channels.items()}
        return {slot: volts for slot, volts in found.items() if volts is not None}


def answering_ramp(slot: int, ramps: Sequence[Ramp]) -> Ramp | None:
    """The ramp that this slot's shunt followed most, and so the bus that its module is on."""
    seen = [ramp for ramp in ramps if slot in ramp.responses and ramp.responses[slot].is_seen]
    return max(seen, key=lambda ramp: abs(ramp.responses[slot].volts), default=None)


def _each_slot(scans: Sequence[Mapping[int, float]]) -> dict[int, list[float]]:
    readings: dict[int, list[float]] = {}
    for scan in scans:
        for slot, volts in scan.items():
            readings.setdefault(slot, []).append(volts)
    return readings
