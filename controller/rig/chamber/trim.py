"""Learns how much warmer the modules read than the chamber's own sensor, and why."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

_BLOCK_S = 300.0
_SHIFT_EVERY_S = 60.0
# A window's rate comes from its two ends, whose noise the lag multiplies.
_END_NOISE_K, _SMALLEST_SHIFT_K = 0.35, 0.45
_MOST_BLOCKS = 6
_TYPICAL_LAG_S = 300.0
_STUCK_AFTER_S = 100.0
_CATCHING_UP_K = 1.5
_RAMPING_K = 3.0
_AT_SETPOINT_K = 1.5
_WORTH_A_WRITE_K = 0.2
_MOST_TRIM_K = 3.0
_CARRIED_ERROR_K, _BLOCK_ERROR_K, _LAG_ERROR = 0.3, 0.2, 0.4
# A gradient grows with the distance from the room's temperature, by up to this many K for each.
_GRADIENT_PER_K = 0.04
_ROOM_C, _ROOM_BLOCKS = (18.0, 28.0), 4


class _Sample(NamedTuple):
    at_s: float
    gap_k: float
    modules_c: float
    air_error_k: float
    is_stuck: bool
    sensor_error_k: float | None


@dataclass(frozen=True)
class _Block:
    """Five minutes near the setpoint."""

    gap_k: float
    rate_k_per_s: float


class Trim:
    """A module follows its air with a lag, so air - module = lag × its rate - offset.

    Ramps give the lag. With it, the offset shows before the modules have quite arrived.

    The sensors' own difference shows on a thermocouple beside the chamber's sensor. Without one
    it shows at the room's temperature, where no heat flows and so there is no gradient.
    """

    def __init__(self, offset_k: float | None = None, sensor_error_k: float | None = None) -> None:
        self.offset_k, self.sensor_error_k = offset_k, sensor_error_k
        """Each is None until it has been measured."""
        # One block is off by up to 1 K in a chamber that cycles, so it must not replace the
        # whole comparison that was made before a resume.
        self._least_room_blocks = 1 if sensor_error_k is None else _ROOM_BLOCKS
        self._block: list[_Sample] = []
        self.shift_k = 0.0
        """How far the last five minutes' offset is from the slower `offset_k`, if that is clear."""
        self._recent: deque[_Sample] = deque()
        self._shift_due_s = 0.0
        self._offsets: deque[tuple[float, float]] = deque(maxlen=_MOST_BLOCKS)
        self._by_target: dict[float, float] = {}
        self._at_room: deque[_Block] = deque(maxlen=_MOST_BLOCKS)
        self._beside_sensor_k: deque[float] = deque(maxlen=_MOST_BLOCKS)
        self._target_c: float | None = None
        self._raw_c: Sequence[float | None] = ()
        self._moved_at_s = 0.0
        # The lag is a ratio of sums, which start with a little of a typical module's.
        self._sum_of_squared_rates = 1e-5
        self._sum_of_gaps_by_rates = _TYPICAL_LAG_S * self._sum_of_squared_rates

    def has_measured(self, target_c: float) -> bool:
        return target_c in self._by_target

    @property
    def is_comparing_sensors(self) -> bool:
        """It is at the room's temperature, and needs longer there to average out the cycling."""
        is_at_room = self._target_c is not None and _ROOM_C[0] <= self._target_c <= _ROOM_C[1]
        return is_at_room and not self._beside_sensor_k and len(self._at_room) < _ROOM_BLOCKS

    def skip(self) -> None:
        """What is not known, or is disturbed, teaches nothing."""
        self._block.clear()
        self._forget_the_shift()

    def add(
        self,
        at_s: float,
        air_c: float,
        modules_c: float,
        raw_c: Sequence[float | None],
        setpoint_c: float,
        target_c: float,
        air_thermocouple_c: float | None = None,
        *,
        is_lit: bool = False,
    ) -> None:
        """`raw_c` are the thermocouples unfiltered, since a filter goes on moving after they stop."""
        if raw_c != self._raw_c:
            self._raw_c, self._moved_at_s = raw_c, at_s
        is_stuck = at_s - self._moved_at_s >= _STUCK_AFTER_S
        if target_c != self._target_c:
            self._head_for(target_c)
        error_k = None if air_thermocouple_c is None else air_thermocouple_c - air_c
        block = self._block
        block.append(
            _Sample(at_s, air_c - modules_c, modules_c, air_c - setpoint_c, is_stuck, error_k)
        )
        self._look_for_a_shift(block[-1], target_c)
        if (seconds := at_s - block[0].at_s) >= _BLOCK_S:
            self._block = block[-1:]
            if seconds < 2 * _BLOCK_S:
                self._learn(block, (modules_c - block[0].modules_c) / seconds, target_c, is_lit)
                self._update_sensor_error()

    def _look_for_a_shift(self, now: _Sample, target_c: float) -> None:
        """The window slides, since a short shift that spans two blocks shows in neither."""
        recent = self._recent
        recent.append(now)
        while len(recent) > 1 and now.at_s - recent[1].at_s >= _BLOCK_S:
            recent.popleft()
        if now.at_s < self._shift_due_s:
            return
        self._shift_due_s, self.shift_k = now.at_s + _SHIFT_EVERY_S, 0.0
        seconds = now.at_s - recent[0].at_s
        if self.has_measured(target_c) and _BLOCK_S <= seconds < 2 * _BLOCK_S:
            gap_k = _mean(list(recent), lambda sample: sample.gap_k)
            window = _Block(gap_k, (now.modules_c - recent[0].modules_c) / seconds)
            offset_k, error_k = self._offset_in(window)
            off_k = offset_k - self._by_target[target_c]
            error_k += _END_NOISE_K * self._lag_s / seconds
            if abs(off_k) > error_k + _SMALLEST_SHIFT_K:
                self.shift_k = off_k

    def _forget_the_shift(self) -> None:
        self._recent.clear()
        self.shift_k = 0.0

    def _head_for(self, target_c: float) -> None:
        self._forget_the_shift()
        error_k = _CARRIED_ERROR_K
        if target_c in self._by_target:
            self.offset_k = self._by_target[target_c]
        elif self._target_c is not None:
            error_k += _GRADIENT_PER_K * abs(target_c - self._target_c)
        self._target_c = target_c
        self._offsets.clear()
        if self.offset_k is not None:
            self._offsets.append((self.offset_k, error_k))

    @property
    def _lag_s(self) -> float:
        return self._sum_of_gaps_by_rates / self._sum_of_squared_rates

    def _learn(
        self, samples: list[_Sample], rate_k_per_s: float, target_c: float, is_lit: bool
    ) -> None:
        block = _Block(_mean(samples, lambda s: s.gap_k), rate_k_per_s)
        known_k = 0.0 if self.offset_k is None else self.offset_k
        if abs(block.gap_k + known_k) > _RAMPING_K and block.gap_k * rate_k_per_s > 0:
            self._sum_of_gaps_by_rates += (block.gap_k + known_k) * rate_k_per_s
            self._sum_of_squared_rates += rate_k_per_s**2
        # Thermocouples that are stuck would lead the setpoint away step by step.
        alive = self.offset_k is None or not any(sample.is_stuck for sample in samples)
        at_setpoint = abs(_mean(samples, lambda s: s.air_error_k)) <= _AT_SETPOINT_K
        if abs(self._lag_s * rate_k_per_s) > _CATCHING_UP_K or not (at_setpoint and alive):
            return
        self._offsets.append(self._offset_in(block))
        self.offset_k = self._by_target[target_c] = _renewed(
            known_k, _weighted(self._offsets), _WORTH_A_WRITE_K
        )
        if beside_k := [s.sensor_error_k for s in samples if s.sensor_error_k is not None]:
            self._beside_sensor_k.append(fmean(beside_k))
        elif _ROOM_C[0] <= target_c <= _ROOM_C[1] and not is_lit:
            self._at_room.append(block)

    def _update_sensor_error(self) -> None:
        """The blocks at the room's temperature come first, so each better lag improves them."""
        if self._beside_sensor_k:
            error_k = fmean(self._beside_sensor_k)
        elif len(self._at_room) >= self._least_room_blocks:
            error_k = _weighted([self._offset_in(block) for block in self._at_room])
        else:
            return
        self.sensor_error_k = _renewed(self.sensor_error_k, error_k, _WORTH_A_WRITE_K / 2)

    def _offset_in(self, block: _Block) -> tuple[float, float]:
        """With its error."""
        catching_up_k = self._lag_s * block.rate_k_per_s
        return catching_up_k - block.gap_k, _BLOCK_ERROR_K + _LAG_ERROR * abs(catching_up_k)


def _weighted(offsets: Sequence[tuple[float, float]]) -> float:
    return fmean([k for k, _ in offsets], [error_k**-2 for _, error_k in offsets])


def _renewed(known_k: float | None, measured_k: float, least_k: float) -> float:
    """A small change is not worth a write to the chamber."""
    new_k = max(-_MOST_TRIM_K, min(_MOST_TRIM_K, round(measured_k, 1)))
    return new_k if known_k is None or abs(new_k - known_k) > least_k else known_k


def _mean(block: list[_Sample], value: Callable[[_Sample], float]) -> float:
    """Over time, by trapezoids."""
    area = sum((b.at_s - a.at_s) * (value(a) + value(b)) / 2 for a, b in pairwise(block))
    return area / (block[-1].at_s - block[0].at_s)
