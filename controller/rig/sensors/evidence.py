"""Compares the air, the modules, the humidity and the leakage with one another.

A value that physics forbids is its sensor's fault, and so is one that does not follow what
independent sensors show. Such a sensor is set aside until it agrees with the others again.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import median

from controller.rig.sensors.chamber_checks import (
    Calibrated,
    FrozenAirCheck,
    SaturationCheck,
    StuckHumidityCheck,
)
from controller.rig.sensors.doubts import Doubt, Why
from controller.rig.sensors.surprises import SURPRISE_K, SURPRISE_PCT, is_surprising
from controller.rig.sensors.thermocouple import Thermocouple
from controller.rig.sensors.thermocouple_checks import (
    APART_K,
    PERSISTS_S,
    TOGETHER_K,
    Comparison,
    check_for_step,
)
from controller.rig.sensors.tracks import Noise, Track

_STRAYS_K = 0.1
_JUMP_K, _FASTEST_K_PER_S = 6.0, 0.1
_STEADY_AIR_K = 1.5
_LONGEST_STUCK_S = 3600.0


@dataclass(frozen=True)
class Validated:
    """What can be believed. A sensor that is set aside gives None, and its reason."""

    air_c: float | None
    humidity_pct: float | None
    module_c: Mapping[int, float | None]
    doubts: Mapping[int, Doubt] = field(default_factory=dict)
    air_doubt: Why | None = None
    humidity_doubt: Why | None = None
    stuck_for_s: float = 0.0
    """For how long a sensor that has only now been found stuck may have been believed."""


class Evidence:
    def __init__(self, poll_s: float, module_lag_s: float) -> None:
        self._poll_s, self._module_lag_s = poll_s, module_lag_s
        self._filter_lag_s = max(60, 2 * poll_s)
        self.noise = Noise()
        self._thermocouples: dict[int, Thermocouple] = {}
        self._air = Track(self._filter_lag_s, Noise())
        self._last = Calibrated(-math.inf, None, None, {})
        self._above_air_k = 0.0
        self._frozen_air = FrozenAirCheck()
        self._saturation = SaturationCheck()
        self._stuck_humidity = StuckHumidityCheck()
        self._humidity_moved_s = -math.inf

    def forget(self, slot: int) -> None:
        self._thermocouples.pop(slot, None)

    def air_surprises(self, at_s: float, air_c: float | None, humidity_pct: float | None) -> bool:
        """Whether the chamber should be read again before this is acted on."""
        expected_c = None if self._last.air_c is None else self._air.expected(at_s)
        if is_surprising(air_c, expected_c, SURPRISE_K):
            return True
        return is_surprising(humidity_pct, self._last.humidity_pct, SURPRISE_PCT)

    def air_strays(self, air_c: float | None, setpoint_c: float | None) -> bool:
        """Whether it is moving away from where it should be, as after a change at the panel."""
        before_c = self._last.air_c
        if air_c is None or setpoint_c is None or before_c is None:
            return False
        return abs(air_c - setpoint_c) > max(TOGETHER_K, abs(before_c - setpoint_c) + _STRAYS_K)

    def modules_surprise(self, at_s: float, module_c: Mapping[int, float | None]) -> bool:
        for slot, celsius in module_c.items():
            sensor = self._thermocouples.get(slot)
            if sensor and sensor.why is Why.OPEN and celsius is None:
                continue
            if is_surprising(celsius, sensor.track.expected(at_s) if sensor else None, SURPRISE_K):
                return True
        return False

    def modules_jump(self, at_s: float, module_c: Mapping[int, float | None]) -> bool:
        """Whether most have moved further than any module can."""
        misses_k = self._misses_k(at_s, module_c).values()
        return bool(misses_k) and median(map(abs, misses_k)) > _JUMP_K

    def validate(self, now: Calibrated, *, heated: bool = False) -> Validated:
        """Modules that a current has heated need follow neither the air nor one another."""
        air_c = self._plausible_air(now)
        module_c = self._validate_modules(now, air_c, heated) if now.module_c else {}
        air_doubt = self._check_air(now, air_c, {} if heated else module_c)
        was_stuck = self._stuck_humidity.is_stuck
        humidity_doubt = self._check_humidity(now)
        stuck_for_s = 0.0
        if self._stuck_humidity.is_stuck and not was_stuck:
            stuck_for_s = min(now.at_s - self._humidity_moved_s, _LONGEST_STUCK_S)
        self._last = now
        return Validated(
            air_c=None if air_doubt else air_c,
            humidity_pct=None if humidity_doubt else now.humidity_pct,
            module_c=module_c,
            doubts={s: doubt for s, each in self._thermocouples.items() if (doubt := each.doubt)},
            air_doubt=air_doubt,
            humidity_doubt=humidity_doubt,
            stuck_for_s=stuck_for_s,
        )

    def _plausible_air(self, now: Calibrated) -> float | None:
        """A jump is set aside once. If the next reading confirms it, it is believed."""
        air_c, last = now.air_c, self._last
        if air_c is None:
            return None
        most_k = _JUMP_K + _FASTEST_K_PER_S * (now.at_s - last.at_s)
        if last.air_c is not None and abs(air_c - last.air_c) > most_k:
            self._air.restart()
            return None
        self._air.add(air_c, now.at_s)
        return air_c

    def _check_air(
        self, now: Calibrated, air_c: float | None, module_c: Mapping[int, float | None]
    ) -> Why | None:
        if air_c is None:
            return None
        known_c = [celsius for celsius in module_c.values() if celsius is not None]
        modules_c = median(known_c) if known_c else None
        return self._frozen_air.check(air_c, modules_c, air_varies=now.air_c != self._last.air_c)

    def _check_humidity(self, now: Calibrated) -> Why | None:
        percent = now.humidity_pct
        has_moved = percent != self._last.humidity_pct
        if has_moved:
            self._humidity_moved_s = now.at_s
        if percent is None:
            return None
        why = self._saturation.check(now, percent)
        return why or self._stuck_humidity.check(now, percent, has_moved=has_moved)

    def _validate_modules(
        self, now: Calibrated, air_c: float | None, heated: bool
    ) -> dict[int, float | None]:
        sensors, last = self._thermocouples, self._last
        for slot in now.module_c.keys() - sensors.keys():
            sensors[slot] = Thermocouple(Track(self._filter_lag_s, self.noise), self._module_lag_s)
        self._check_for_steps(now, air_c)
        filtered_c = self._filter(now)
        trusted_c = [celsius for slot, celsius in filtered_c.items() if not sensors[slot].why]
        others_c = self._middle_c(trusted_c, air_c)
        for slot, own_c in filtered_c.items():
            sensor = sensors[slot]
            if sensor.why:
                varies = now.module_c[slot] != last.module_c.get(slot)
                sensor.reconsider(own_c, others_c if varies else None, now.at_s)
            elif heated:
                sensor.restart_checks()
            elif air_c is not None and others_c is not None:
                sensor.check(Comparison(now.at_s, now.at_s - last.at_s, own_c, air_c, others_c))
            sensor.last_c = own_c
        if trusted_c and air_c is not None:
            self._learn_the_gap(median(trusted_c) - air_c, now.at_s - last.at_s)
        return {slot: None if sensors[slot].why else filtered_c[slot] for slot in now.module_c}

    def _filter(self, now: Calibrated) -> dict[int, float]:
        """Those that are open are set aside, and left out."""
        filtered_c = {}
        for slot, reading in now.module_c.items():
            sensor = self._thermocouples[slot]
            if reading is None:
                sensor.last_c = None
                sensor.set_aside(Why.OPEN, now.at_s)
                continue
            if sensor.why is Why.OPEN:
                sensor.why = None
            filtered_c[slot] = sensor.track.add(reading, now.at_s)
        return filtered_c

    def _middle_c(self, trusted_c: list[float], air_c: float | None) -> float | None:
        if air_c is None:
            return median(trusted_c) if trusted_c else None
        if not trusted_c:
            return air_c + self._above_air_k
        # Of two that disagree, the air tells which is wrong.
        return median([*trusted_c, air_c] if len(trusted_c) == 2 else trusted_c)

    def _learn_the_gap(self, above_air_k: float, seconds: float) -> None:
        """Slowly, since the gap passes through every small value as a ramp begins."""
        if abs(above_air_k) < APART_K:
            share = -math.expm1(-seconds / PERSISTS_S)
            self._above_air_k += share * (above_air_k - self._above_air_k)

    def _check_for_steps(self, now: Calibrated, air_c: float | None) -> None:
        """Only in steady air, and between polls that are close together."""
        last, sensors = self._last, self._thermocouples
        if air_c is None or last.air_c is None or abs(air_c - last.air_c) > _STEADY_AIR_K:
            return
        if now.at_s - last.at_s > 2 * self._poll_s:
            return
        trusted_c = {slot: each for slot, each in now.module_c.items() if not sensors[slot].why}
        misses_k = self._misses_k(now.at_s, trusted_c)
        for slot, miss_k in misses_k.items():
            if abs(miss_k) > SURPRISE_K:
                sensors[slot].track.restart()
                if why := check_for_step(slot, misses_k):
                    sensors[slot].set_aside(why, now.at_s)

    def _misses_k(self, at_s: float, module_c: Mapping[int, float | None]) -> dict[int, float]:
        """How far each reading is from what its earlier ones lead to."""
        misses_k = {}
        for slot, celsius in module_c.items():
            sensor = self._thermocouples.get(slot)
            expected_c = sensor.track.expected(at_s) if sensor else None
            if celsius is not None and expected_c is not None:
                misses_k[slot] = celsius - expected_c
        return misses_k
