"""Learns how much warmer the modules sit than the chamber's own sensor."""

from collections import deque
from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

_BLOCK_S = 300.0
_MOST_BLOCKS = 6
_STUCK_AFTER_S = 100.0
_CATCHING_UP_K = 1.5
_RAMPING_K = 3.0
_AT_SETPOINT_K = 1.5
_WORTH_A_WRITE_K = 0.2
_MOST_TRIM_K = 3.0
_CARRIED_ERROR_K, _BLOCK_ERROR_K, _LAG_ERROR = 0.3, 0.2, 0.4


class _Sample(NamedTuple):
    at_s: float
    gap_k: float
    modules_c: float
    air_error_k: float
    is_stuck: bool


class Trim:
    """A module follows its air with a lag, so air - module = lag × its rate - offset.

    Ramps give the lag. With it, the offset shows before the modules have quite arrived.
    """

    def __init__(self, offset_k: float | None = None) -> None:
        self.offset_k = offset_k
        """None until it has been measured."""
        self._block: list[_Sample] = []
        self._offsets: deque[tuple[float, float]] = deque(maxlen=_MOST_BLOCKS)
        self._target_c: float | None = None
        self._raw_c: Sequence[float | None] = ()
        self._moved_at_s = 0.0
        # The lag is a ratio of sums, which start with a little of a typical module's.
        self._lag_sums = [300.0 * 1e-5, 1e-5]

    def skip(self) -> None:
        """What is not known, or is disturbed, teaches nothing."""
        self._block.clear()

    def add(
        self,
        at_s: float,
        air_c: float,
        modules_c: float,
        raw_c: Sequence[float | None],
        setpoint_c: float,
        target_c: float,
    ) -> None:
        """`raw_c` are the thermocouples unfiltered, since a filter goes on moving after they stop."""
        if raw_c != self._raw_c:
            self._raw_c, self._moved_at_s = raw_c, at_s
        is_stuck = at_s - self._moved_at_s >= _STUCK_AFTER_S
        if target_c != self._target_c:
            self._target_c = target_c
            # The offset changes with the temperature, but seldom by much.
            self._offsets.clear()
            self._offsets.extend(
                [] if self.offset_k is None else [(self.offset_k, _CARRIED_ERROR_K)]
            )
        block = self._block
        block.append(_Sample(at_s, air_c - modules_c, modules_c, air_c - setpoint_c, is_stuck))
        if (seconds := at_s - block[0].at_s) >= _BLOCK_S:
            self._block = block[-1:]
            if seconds < 2 * _BLOCK_S:
                self._learn(block, (modules_c - block[0].modules_c) / seconds)

    def _learn(self, block: list[_Sample], rate_k_per_s: float) -> None:
        gap_k, air_error_k = _mean(block, lambda s: s.gap_k), _mean(block, lambda s: s.air_error_k)
        sums, known_k = self._lag_sums, 0.0 if self.offset_k is None else self.offset_k
        if abs(gap_k + known_k) > _RAMPING_K and gap_k * rate_k_per_s > 0:
            sums[0] += (gap_k + known_k) * rate_k_per_s
            sums[1] += rate_k_per_s**2
        catching_up_k = sums[0] / sums[1] * rate_k_per_s
        # Thermocouples that are stuck would lead the setpoint away step by step.
        alive = self.offset_k is None or not any(sample.is_stuck for sample in block)
        if abs(catching_up_k) > _CATCHING_UP_K or abs(air_error_k) > _AT_SETPOINT_K or not alive:
            return
        self._offsets.append(
            (catching_up_k - gap_k, _BLOCK_ERROR_K + _LAG_ERROR * abs(catching_up_k))
        )
        mean_k = fmean([k for k, _ in self._offsets], [error**-2 for _, error in self._offsets])
        offset_k = max(-_MOST_TRIM_K, min(_MOST_TRIM_K, round(mean_k, 1)))
        self.offset_k = offset_k if abs(offset_k - known_k) > _WORTH_A_WRITE_K else known_k


def _mean(block: list[_Sample], value: Callable[[_Sample], float]) -> float:
    """Over time, by trapezoids."""
    area = sum((b.at_s - a.at_s) * (value(a) + value(b)) / 2 for a, b in pairwise(block))
    return area / (block[-1].at_s - block[0].at_s)
