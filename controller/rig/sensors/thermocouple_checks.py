"""One check for each way in which a module's thermocouple can be wrong."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import median
from typing import Protocol

from controller.rig.sensors.doubts import Why
from controller.rig.sensors.surprises import SURPRISE_K

APART_K, TOGETHER_K = 1.9, 1.2
PERSISTS_S = 600.0
MOVED_K = 0.9
_SHOULD_HAVE_MOVED_K = 2.5
# A module that merely lags closes a quarter of its gap within PERSISTS_S.
_STILL_APART = 0.75
_AGAINST_K = 3.0


@dataclass(frozen=True)
class Comparison:
    """One thermocouple at one poll, with what it is compared with."""

    at_s: float
    since_last_poll_s: float
    own_c: float
    air_c: float
    others_c: float

    @property
    def from_others_k(self) -> float:
        return self.own_c - self.others_c


class ThermocoupleCheck(Protocol):
    def check(self, now: Comparison) -> Why | None: ...


def check_for_step(slot: int, misses_k: Mapping[int, float]) -> Why | None:
    """One that jumps alone has come off its module. `misses_k` are against what was expected."""
    own_k = misses_k[slot]
    others_k = [miss_k for other, miss_k in misses_k.items() if other != slot]
    shared_k = median(others_k) if others_k else 0.0
    is_alone = abs(shared_k) < abs(own_k) / 2 and abs(own_k - shared_k) > SURPRISE_K
    return Why.STEPPED if is_alone else None


class ApartCheck:
    """Modules differ in their lag, so they are compared only while they and the air are steady."""

    def __init__(self) -> None:
        self._first: Comparison | None = None

    def check(self, now: Comparison) -> Why | None:
        first, gap_k = self._first, abs(now.from_others_k)
        if first and gap_k < TOGETHER_K:
            self._first = None
        elif first is None or not _is_steady(first, now):
            self._first = now if gap_k > APART_K else None
        elif now.at_s - first.at_s >= PERSISTS_S:
            self._first = None
            if gap_k > max(_STILL_APART * abs(first.from_others_k), APART_K):
                return Why.APART
        return None


def _is_steady(first: Comparison, now: Comparison) -> bool:
    moved_k = max(abs(now.air_c - first.air_c), abs(now.others_c - first.others_c))
    return moved_k <= _SHOULD_HAVE_MOVED_K


class ReversedCheck:
    """A module may lag behind its air, but it never goes the other way."""

    def __init__(self) -> None:
        self._last_agreed: Comparison | None = None

    def check(self, now: Comparison) -> Why | None:
        if abs(now.own_c - now.air_c) < APART_K:
            self._last_agreed = now
        elif agreed := self._last_agreed:
            own_k, air_k = now.own_c - agreed.own_c, now.air_c - agreed.air_c
            if own_k * air_k < 0 and min(abs(own_k), abs(air_k)) > _AGAINST_K:
                return Why.REVERSED
        return None


class FrozenCheck:
    """However slow a module is, it has moved once a slower one would have moved far."""

    def __init__(self, module_lag_s: float) -> None:
        self._slow_lag_s = 2 * module_lag_s
        self._last_moved: Comparison | None = None
        self._slow_change_k = 0.0

    def check(self, now: Comparison) -> Why | None:
        if self._last_moved is None or abs(now.own_c - self._last_moved.own_c) > MOVED_K:
            self._last_moved, self._slow_change_k = now, 0.0
        air_change_k = now.air_c - self._last_moved.air_c
        share = -math.expm1(-now.since_last_poll_s / self._slow_lag_s)
        self._slow_change_k += share * (air_change_k - self._slow_change_k)
        changes_k = (air_change_k, self._slow_change_k)
        if min(changes_k) > _SHOULD_HAVE_MOVED_K or max(changes_k) < -_SHOULD_HAVE_MOVED_K:
            return Why.FROZEN
        return None
