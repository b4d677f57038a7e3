"""The chamber's air, and the control loops that drive it."""

import math
from collections.abc import Container
from dataclasses import dataclass

from simulators.world.imperfections import ROOM_C, Imperfections

_HEATING_K_PER_S = 3 / 60
_COOLING_K_PER_S = 2 / 60
_RUNAWAY_K_PER_S = 1 / 60
_HUMIDIFIER_ABOVE_PCT = 15.0
_SAG_K = 10.0
_POOR_DRYING_PCT = 40.0
_OVERSHOOT_FADES_S = 300.0


def saturation_hpa(celsius: float) -> float:
    """Buck's equation, over water."""
    return 6.1121 * math.exp((18.678 - celsius / 234.5) * celsius / (257.14 + celsius))


_ROOM_HPA = 0.45 * saturation_hpa(ROOM_C)


def _towards(value: float, target: float, seconds: float, time_constant_s: float) -> float:
    return value + (target - value) * -math.expm1(-seconds / time_constant_s)


@dataclass
class Air:
    """`celsius` and `vapour_hpa` are means. The swing and the ripple come on top of them."""

    limiter_c: float
    has_humidity: bool
    celsius: float = ROOM_C
    vapour_hpa: float = _ROOM_HPA
    running: bool = False
    humidity_running: bool = False
    target_c: float = ROOM_C
    target_pct: float = 10.0
    working_c: float = ROOM_C
    """The setpoint in force, which moves towards the target during a ramp."""
    ramp_k_per_s: float | None = None
    swing_k: float = 0.0
    ripple_pct: float = 0.0
    _overshoot_pct: float = 0.0
    _liveliness: float = 0.0

    @property
    def at_sensor_c(self) -> float:
        return self.celsius + self.swing_k

    @property
    def rippled_pct(self) -> float:
        return min(self.humidity_pct + self.ripple_pct, 100)

    def humidity_at(self, celsius: float) -> float:
        """On a surface of this mean temperature."""
        return min(100 * self.vapour_hpa / saturation_hpa(celsius), 100)

    @property
    def humidity_pct(self) -> float:
        return 100 * self.vapour_hpa / saturation_hpa(self.celsius)

    @property
    def humidifying(self) -> bool:
        return self._controls_humidity and self.target_pct > _HUMIDIFIER_ABOVE_PCT

    @property
    def _controls_humidity(self) -> bool:
        return self.running and self.humidity_running and self.has_humidity

    def condenses_at(self, celsius: float) -> bool:
        return self.rippled_pct / 100 * saturation_hpa(self.at_sensor_c) > saturation_hpa(celsius)

    def step(
        self, seconds: float, now_s: float, lab: Imperfections, faults: Container[str]
    ) -> None:
        self._step_temperature(seconds, lab, faults)
        self._step_hunting(seconds, now_s, lab)
        saturated_hpa = saturation_hpa(self.celsius)
        wanted_pct = self.target_pct + self._overshoot_pct * self.humidifying
        driest_pct = _POOR_DRYING_PCT if "cannot-dry" in faults else 0.0
        wanted_hpa = saturated_hpa * max(wanted_pct, driest_pct) / 100
        has_water = self.humidifying and self.celsius > 5 and "humidifier-dry" not in faults
        # A controller that reads saturation adds no water.
        has_water &= "wick-dry" not in faults
        if "door-open" in faults:
            self.vapour_hpa = _towards(self.vapour_hpa, _ROOM_HPA, seconds, 60)
        else:
            controlled_hpa = _towards(self.vapour_hpa, wanted_hpa, seconds, 180)
            leaked_hpa = _towards(self.vapour_hpa, _ROOM_HPA, seconds, 3600)
            if has_water:
                self.vapour_hpa = controlled_hpa
            elif self._controls_humidity and self.vapour_hpa > wanted_hpa:
                # With no water it can only take away, and the leak does that too.
                self.vapour_hpa = min(controlled_hpa, leaked_hpa)
            else:
                self.vapour_hpa = leaked_hpa
        self.vapour_hpa = min(self.vapour_hpa, saturated_hpa)

    def _step_hunting(self, seconds: float, now_s: float, lab: Imperfections) -> None:
        self._liveliness = _towards(self._liveliness, self.running, seconds, 120)
        self.swing_k = (
            self._liveliness * lab.swing_k * math.sin(math.tau * now_s / lab.swing_period_s)
        )
        ripple = lab.ripple_pct * math.sin(math.tau * now_s / lab.ripple_period_s)
        self.ripple_pct = ripple * self.humidity_pct / 85 * self._liveliness
        # The loop winds up on its way, and unwinds once it has arrived.
        if self.humidifying and self.humidity_pct < self.target_pct - 10:
            self._overshoot_pct = lab.overshoot_pct
        elif self.humidity_pct > self.target_pct:
            self._overshoot_pct = _towards(self._overshoot_pct, 0, seconds, _OVERSHOOT_FADES_S)

    def _step_temperature(self, seconds: float, lab: Imperfections, faults: Container[str]) -> None:
        if not self.running or "limiter-tripped" in faults:
            self.celsius = self.working_c = _towards(self.celsius, ROOM_C, seconds, 3600)
            return
        reach_k = math.inf if self.ramp_k_per_s is None else self.ramp_k_per_s * seconds
        if "ramp-decimal" in faults:
            reach_k /= 10
        elif "ramp-ignored" in faults:
            reach_k = math.inf
        self.working_c += max(-reach_k, min(reach_k, self.target_c - self.working_c))
        if "chamber-runaway" in faults:
            self.celsius = min(self.celsius + _RUNAWAY_K_PER_S * seconds, self.limiter_c)
        elif "door-open" in faults:
            self.celsius = _towards(self.celsius, (ROOM_C + self.working_c) / 2, seconds, 300)
        else:
            # The controller steers by its own sensor.
            reached_c = self.working_c - lab.air_sensor_error_k
            if "air-sag" in faults:
                reached_c -= _SAG_K
            change_k = _towards(self.celsius, reached_c, seconds, 45) - self.celsius
            self.celsius += max(
                -_COOLING_K_PER_S * seconds, min(_HEATING_K_PER_S * seconds, change_k)
            )
