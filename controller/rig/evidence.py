"""Holds the air, the modules, the humidity and the leakage against one another.

A value that physics forbids is its sensor's fault, and so is one that fails to follow what
independent sensors show. Such a sensor is set aside until it has agreed with the others again.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from statistics import median

from controller.rig.tracks import Noise, Track

_SURPRISE_K = 2.0
_STRAYS_K = 0.1
_SURPRISE_PCT = 6.0
_JUMP_K, _FASTEST_K_PER_S = 6.0, 0.1
_STEADY_AIR_K = 1.5
_APART_K, _TOGETHER_K = 1.9, 1.2
_PERSISTS_S = 600.0
# A module that merely lags closes a quarter of its gap in that time.
_STILL_APART = 0.75
_MOVED_K, _SHOULD_HAVE_MOVED_K = 0.9, 2.5
_AIR_LEFT_BEHIND_K = 4.0
_AGAINST_K = 3.0
_SATURATED_PCT, _DRIES_WITHIN_S = 98.0, 900.0
_LEAKAGE_WINDOW_S, _MOST_MISLED_S = 1800.0, 3600.0
# A wet bulb serves from 3 to 95 °C. The rest allows for its own thermometer.
_HUMIDITY_EXISTS_C = (5.0, 93.0)


class Why(StrEnum):
    """Each completes "The thermocouple of slot 3 ..."."""

    OPEN = "is open"
    STEPPED = "has jumped away from the others"
    APART = "stays apart from the others"
    FROZEN = "does not follow the air"
    REVERSED = "moves against the air, so its two wires are probably swapped"


@dataclass(frozen=True)
class Doubt:
    why: Why
    since_s: float
    celsius: float | None


@dataclass(frozen=True)
class Sensed:
    """Calibrated, and nothing more. `module_c` is empty while the scanner is away."""

    at_s: float
    air_c: float | None
    humidity_pct: float | None
    module_c: Mapping[int, float | None]
    leakage_a: float | None = None
    """The modules' median, under a steady bias."""
    drying: bool = False


@dataclass(frozen=True)
class Weighed:
    """What can be believed. A sensor that is set aside gives None, and its reason."""

    air_c: float | None
    humidity_pct: float | None
    module_c: Mapping[int, float | None]
    doubts: Mapping[int, Doubt] = field(default_factory=dict)
    air_doubt: str | None = None
    humidity_doubt: str | None = None
    misled_s: float = 0.0
    """For how long a sensor that has only now been found stuck may have been believed."""


def humidity_can_exist(air_c: float | None) -> bool:
    return air_c is None or _HUMIDITY_EXISTS_C[0] <= air_c <= _HUMIDITY_EXISTS_C[1]


def disagree(first: Sequence[float | None], second: Sequence[float | None]) -> bool:
    """Whether two readings of the same sensors, a moment apart, cannot both be right."""
    return any(_surprising(a, b, _SURPRISE_K) for a, b in zip(first, second, strict=True))


def voted(readings: Iterable[float | None]) -> float | None:
    """The middle one of three, or the later of two."""
    known = [value for value in readings if value is not None]
    return median(known) if len(known) > 2 else known[-1] if len(known) == 2 else None


@dataclass(frozen=True)
class _Apart:
    at_s: float
    by_k: float
    air_c: float
    others_c: float


@dataclass
class _Thermocouple:
    track: Track
    why: Why | None = None
    since_s: float = 0.0
    agrees_since_s: float | None = None
    last_c: float | None = None
    apart: _Apart | None = None
    anchor: tuple[float, float] | None = None
    """Its reading and the air, when it last moved."""
    slow_change_k: float = 0.0
    together: tuple[float, float] | None = None
    """Its reading and the air, when they last agreed."""


class Evidence:
    def __init__(self, poll_s: float, module_lag_s: float) -> None:
        self._lag_s, self._poll_s, self._slow_lag_s = max(60, 2 * poll_s), poll_s, 2 * module_lag_s
        self.noise = Noise()
        self._slots: dict[int, _Thermocouple] = {}
        self._air = Track(self._lag_s, Noise())
        self._last = Sensed(-math.inf, None, None, {})
        self._above_air_k = 0.0
        self._air_anchor: tuple[float, float] | None = None
        self._air_frozen = False
        self._saturated_since_s: float | None = None
        self._leakages: list[tuple[float, float, float]] = []
        self._humidity_moved_s = -math.inf
        self._frozen_pct: float | None = None

    def forget(self, slot: int) -> None:
        self._slots.pop(slot, None)

    def air_surprises(self, at_s: float, air_c: float | None, humidity_pct: float | None) -> bool:
        """Whether the chamber should be read again before this is acted on."""
        last = self._last
        return _surprising(
            air_c, None if last.air_c is None else self._air.expected(at_s), _SURPRISE_K
        ) or (_surprising(humidity_pct, last.humidity_pct, _SURPRISE_PCT))

    def air_strays(self, air_c: float | None, setpoint_c: float | None) -> bool:
        """Whether it is moving away from where it should be, as after a change at the panel."""
        before_c = self._last.air_c
        if air_c is None or setpoint_c is None or before_c is None:
            return False
        return abs(air_c - setpoint_c) > max(_TOGETHER_K, abs(before_c - setpoint_c) + _STRAYS_K)

    def modules_surprise(self, at_s: float, module_c: Mapping[int, float | None]) -> bool:
        return any(
            _surprising(celsius, sensor.track.expected(at_s) if sensor else None, _SURPRISE_K)
            for slot, celsius in module_c.items()
            if not (sensor := self._slots.get(slot))
            or sensor.why is not Why.OPEN
            or celsius is not None
        )

    def modules_jump(self, at_s: float, module_c: Mapping[int, float | None]) -> bool:
        """Whether most have moved further than any module can."""
        misses_k = [
            abs(celsius - expected)
            for slot, celsius in module_c.items()
            if celsius is not None and (sensor := self._slots.get(slot))
            if (expected := sensor.track.expected(at_s)) is not None
        ]
        return bool(misses_k) and median(misses_k) > _JUMP_K

    def weigh(self, now: Sensed, *, heated: bool = False) -> Weighed:
        """Modules that a current has heated need follow neither the air nor one another."""
        air_c, air_doubt = self._plausible_air(now), None
        module_c = self._modules(now, air_c, heated) if now.module_c else {}
        trusted = [celsius for celsius in module_c.values() if celsius is not None and not heated]
        if self._air_is_frozen(now, air_c, median(trusted) if trusted else None):
            air_c, air_doubt = None, "stays where it is while the modules move away from it"
        was_stuck, humidity_doubt = self._frozen_pct is not None, self._humidity_doubt(now)
        if now.humidity_pct != self._last.humidity_pct:
            self._humidity_moved_s = now.at_s
        found_stuck = self._frozen_pct is not None and not was_stuck
        misled_s = min(now.at_s - self._humidity_moved_s, _MOST_MISLED_S) if found_stuck else 0.0
        doubts = {
            slot: Doubt(sensor.why, sensor.since_s, sensor.last_c)
            for slot, sensor in self._slots.items()
            if sensor.why
        }
        self._last = now
        humidity_pct = None if humidity_doubt else now.humidity_pct
        return Weighed(air_c, humidity_pct, module_c, doubts, air_doubt, humidity_doubt, misled_s)

    def _plausible_air(self, now: Sensed) -> float | None:
        """A jump is set aside once. If the next reading bears it out, it is believed."""
        air_c, last = now.air_c, self._last
        if air_c is None:
            return None
        seconds = now.at_s - last.at_s
        if (
            last.air_c is not None
            and abs(air_c - last.air_c) > _JUMP_K + _FASTEST_K_PER_S * seconds
        ):
            self._air.restart()
            return None
        self._air.add(air_c, now.at_s)
        return air_c

    def _modules(self, now: Sensed, air_c: float | None, heated: bool) -> dict[int, float | None]:
        for slot in now.module_c.keys() - self._slots.keys():
            self._slots[slot] = _Thermocouple(Track(self._lag_s, self.noise))
        self._find_steps(now, air_c)
        values = {}
        for slot, reading in now.module_c.items():
            sensor = self._slots[slot]
            if reading is None:
                sensor.last_c = None
                _set_aside(sensor, Why.OPEN, now.at_s)
            else:
                sensor.why = None if sensor.why is Why.OPEN else sensor.why
                values[slot] = sensor.track.add(reading, now.at_s)
        trusted = [celsius for slot, celsius in values.items() if not self._slots[slot].why]
        # Of two that disagree, the air tells which is wrong.
        voters = [*trusted, air_c] if len(trusted) == 2 and air_c is not None else trusted
        middle_c = (
            median(voters) if voters else None if air_c is None else air_c + self._above_air_k
        )
        for slot, celsius in values.items():
            sensor = self._slots[slot]
            if sensor.why:
                varies = now.module_c[slot] != self._last.module_c.get(slot)
                _reconsider(sensor, celsius, middle_c if varies else None, now.at_s)
            elif heated:
                sensor.apart = sensor.anchor = sensor.together = None
            elif air_c is not None and middle_c is not None:
                _find_apart(sensor, _Apart(now.at_s, celsius - middle_c, air_c, middle_c))
                _find_reversed(sensor, celsius, air_c, now.at_s)
                self._find_frozen(sensor, celsius, air_c, now.at_s)
            sensor.last_c = celsius
        if trusted and air_c is not None and abs(above_k := median(trusted) - air_c) < _APART_K:
            # Slowly, since the gap passes through every small value as a ramp begins.
            share = -math.expm1((self._last.at_s - now.at_s) / _PERSISTS_S)
            self._above_air_k += share * (above_k - self._above_air_k)
        return {slot: None if self._slots[slot].why else values[slot] for slot in now.module_c}

    def _find_steps(self, now: Sensed, air_c: float | None) -> None:
        """One that jumps alone, in air that has not, has come off its module."""
        last = self._last
        if air_c is None or last.air_c is None or abs(air_c - last.air_c) > _STEADY_AIR_K:
            return
        if now.at_s - last.at_s > 2 * self._poll_s:
            return
        misses = {
            slot: reading - expected
            for slot, reading in now.module_c.items()
            if reading is not None and not self._slots[slot].why
            if (expected := self._slots[slot].track.expected(now.at_s)) is not None
        }
        for slot, miss in misses.items():
            if abs(miss) > _SURPRISE_K:
                others = [each for other, each in misses.items() if other != slot] or [0.0]
                self._slots[slot].track.restart()
                shared_k = median(others)
                if abs(shared_k) < abs(miss) / 2 and abs(miss - shared_k) > _SURPRISE_K:
                    _set_aside(self._slots[slot], Why.STEPPED, now.at_s)

    def _find_frozen(
        self, sensor: _Thermocouple, celsius: float, air_c: float, at_s: float
    ) -> None:
        """However slow a module is, it has moved once a slower one would have moved far."""
        if sensor.anchor is None or abs(celsius - sensor.anchor[0]) > _MOVED_K:
            sensor.anchor, sensor.slow_change_k = (celsius, air_c), 0.0
        change_k, seconds = air_c - sensor.anchor[1], at_s - self._last.at_s
        sensor.slow_change_k -= (change_k - sensor.slow_change_k) * math.expm1(
            -seconds / self._slow_lag_s
        )
        changes = (change_k, sensor.slow_change_k)
        if min(changes) > _SHOULD_HAVE_MOVED_K or max(changes) < -_SHOULD_HAVE_MOVED_K:
            _set_aside(sensor, Why.FROZEN, at_s)

    def _air_is_frozen(self, now: Sensed, air_c: float | None, modules_c: float | None) -> bool:
        if air_c is None or modules_c is None:
            return self._air_frozen and air_c is not None
        gap_k = abs(modules_c - air_c)
        if self._air_anchor is None or abs(air_c - self._air_anchor[0]) > _MOVED_K:
            self._air_anchor, self._air_frozen = (air_c, gap_k), False
        self._air_anchor = self._air_anchor[0], min(self._air_anchor[1], gap_k)
        if gap_k - self._air_anchor[1] > _AIR_LEFT_BEHIND_K:
            self._air_frozen = True
        elif gap_k < _APART_K and now.air_c != self._last.air_c:
            self._air_frozen = False
        return self._air_frozen

    def _humidity_doubt(self, now: Sensed) -> str | None:
        percent = now.humidity_pct
        if percent is None:
            return None
        saturated = now.drying and percent >= _SATURATED_PCT and humidity_can_exist(now.air_c)
        if not saturated:
            self._saturated_since_s = None
        elif self._saturated_since_s is None:
            self._saturated_since_s = now.at_s
        elif now.at_s - self._saturated_since_s >= _DRIES_WITHIN_S:
            return f"reads {percent:.0f} %RH although the chamber is drying"
        if self._frozen_pct != percent:
            self._frozen_pct = percent if self._leakage_disagrees(now, percent) else None
        if self._frozen_pct is not None:
            return f"stays at {percent:.1f} %RH while the leakage has halved"
        return None

    def _leakage_disagrees(self, now: Sensed, percent: float) -> bool:
        """At one temperature and bias, leakage falls steeply with humidity, and else only slowly."""
        kept = self._leakages
        if now.leakage_a is None or now.air_c is None:
            return False
        if percent != self._last.humidity_pct or (kept and abs(now.air_c - kept[0][2]) > 2.5):
            kept.clear()
        if not kept or now.at_s - kept[-1][0] >= 60:
            kept.append((now.at_s, now.leakage_a, now.air_c))
        while now.at_s - kept[0][0] > _LEAKAGE_WINDOW_S:
            kept.pop(0)
        return now.leakage_a < max(amps for _, amps, _ in kept) / 2


def _surprising(value: float | None, expected: float | None, most: float) -> bool:
    """A value with nothing to go by is a surprise too."""
    if value is None or expected is None:
        return value != expected
    return abs(value - expected) > most


def _set_aside(sensor: _Thermocouple, why: Why, at_s: float) -> None:
    if sensor.why is None:
        sensor.why, sensor.since_s = why, at_s
        sensor.agrees_since_s = sensor.apart = sensor.anchor = None


def _find_apart(sensor: _Thermocouple, now: _Apart) -> None:
    """Modules differ in their lag, so they are compared only while they and the air are steady."""
    first = sensor.apart
    if first and abs(now.by_k) < _TOGETHER_K:
        sensor.apart = None
    elif (
        first is None
        or max(abs(now.air_c - first.air_c), abs(now.others_c - first.others_c))
        > _SHOULD_HAVE_MOVED_K
    ):
        sensor.apart = now if abs(now.by_k) > _APART_K else None
    elif now.at_s - first.at_s >= _PERSISTS_S:
        if abs(now.by_k) > max(_STILL_APART * abs(first.by_k), _APART_K):
            _set_aside(sensor, Why.APART, now.at_s)
        sensor.apart = None


def _find_reversed(sensor: _Thermocouple, celsius: float, air_c: float, at_s: float) -> None:
    """A module may lag behind its air, but it never goes the other way."""
    if abs(celsius - air_c) < _APART_K:
        sensor.together = celsius, air_c
    elif sensor.together:
        own_k, air_k = celsius - sensor.together[0], air_c - sensor.together[1]
        if own_k * air_k < 0 and min(abs(own_k), abs(air_k)) > _AGAINST_K:
            _set_aside(sensor, Why.REVERSED, at_s)


def _reconsider(sensor: _Thermocouple, celsius: float, middle_c: float | None, at_s: float) -> None:
    """It must agree for as long as it had disagreed, up to ten minutes."""
    most_k = _TOGETHER_K if sensor.agrees_since_s is None else _APART_K
    if middle_c is None or abs(celsius - middle_c) > most_k:
        sensor.agrees_since_s = None
        return
    since_s = sensor.agrees_since_s = (
        at_s if sensor.agrees_since_s is None else sensor.agrees_since_s
    )
    if at_s - since_s >= min(since_s - sensor.since_s, _PERSISTS_S):
        sensor.why = None
