"""One check for each way in which the chamber's own sensors can be wrong."""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from controller.rig.sensors.doubts import Why
from controller.rig.sensors.thermocouple_checks import APART_K, MOVED_K

_AIR_LEFT_BEHIND_K = 4.0
_SATURATED_PCT, _DRIES_WITHIN_S = 98.0, 900.0
_LEAKAGE_WINDOW_S, _LEAKAGE_EVERY_S, _SAME_AIR_K = 1800.0, 60.0, 2.5
# A wet bulb serves from 3 to 95 °C. The rest allows for its own thermometer.
_HUMIDITY_FROM_C, _HUMIDITY_UP_TO_C = 5.0, 93.0


@dataclass(frozen=True)
class Calibrated:
    """One poll's readings, before any check. `module_c` is empty while the scanner is away."""

    at_s: float
    air_c: float | None
    humidity_pct: float | None
    module_c: Mapping[int, float | None]
    leakage_a: float | None = None
    """The modules' median, under a steady bias."""
    drying: bool = False


def humidity_can_exist(air_c: float | None) -> bool:
    return air_c is None or _HUMIDITY_FROM_C <= air_c <= _HUMIDITY_UP_TO_C


class FrozenAirCheck:
    """The modules cannot move away from air that stays where it is."""

    def __init__(self) -> None:
        self._stays_at_c: float | None = None
        self._least_gap_k = math.inf
        self._why: Why | None = None

    def check(self, air_c: float, modules_c: float | None, *, air_varies: bool) -> Why | None:
        if modules_c is None:
            return self._why
        gap_k = abs(modules_c - air_c)
        if self._stays_at_c is None or abs(air_c - self._stays_at_c) > MOVED_K:
            self._stays_at_c, self._least_gap_k, self._why = air_c, gap_k, None
        self._least_gap_k = min(self._least_gap_k, gap_k)
        if gap_k - self._least_gap_k > _AIR_LEFT_BEHIND_K:
            self._why = Why.AIR_FROZEN
        elif gap_k < APART_K and air_varies:
            self._why = None
        return self._why


class SaturationCheck:
    """A wet bulb whose wick is dry reads 100 %RH, whatever the chamber does."""

    def __init__(self) -> None:
        self._since_s: float | None = None

    def check(self, now: Calibrated, percent: float) -> Why | None:
        if not (now.drying and percent >= _SATURATED_PCT and humidity_can_exist(now.air_c)):
            self._since_s = None
        elif self._since_s is None:
            self._since_s = now.at_s
        elif now.at_s - self._since_s >= _DRIES_WITHIN_S:
            return Why.SATURATED
        return None


class _Leakage(NamedTuple):
    at_s: float
    amps: float
    air_c: float


class StuckHumidityCheck:
    """At one temperature and bias, leakage falls steeply with humidity, and otherwise slowly."""

    def __init__(self) -> None:
        self._leakages: deque[_Leakage] = deque()
        self._stuck_at_pct: float | None = None

    @property
    def is_stuck(self) -> bool:
        return self._stuck_at_pct is not None

    def check(self, now: Calibrated, percent: float, *, has_moved: bool) -> Why | None:
        if percent != self._stuck_at_pct:
            self._stuck_at_pct = percent if self._leakage_has_halved(now, has_moved) else None
        return Why.HUMIDITY_STUCK if self.is_stuck else None

    def _leakage_has_halved(self, now: Calibrated, has_moved: bool) -> bool:
        kept = self._leakages
        if now.leakage_a is None or now.air_c is None:
            return False
        if has_moved or (kept and abs(now.air_c - kept[0].air_c) > _SAME_AIR_K):
            kept.clear()
        if not kept or now.at_s - kept[-1].at_s >= _LEAKAGE_EVERY_S:
            kept.append(_Leakage(now.at_s, now.leakage_a, now.air_c))
        while now.at_s - kept[0].at_s > _LEAKAGE_WINDOW_S:
            kept.popleft()
        return now.leakage_a < max(each.amps for each in kept) / 2
