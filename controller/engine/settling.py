"""Takes the modules to an action's climate without dew (safety rule 4), and tells when they are there."""

import math
from collections import deque
from collections.abc import Callable

from controller.engine.bias import Bias
from controller.engine.dose.band import Answer, Band
from controller.engine.polling import Poller
from controller.engine.recording import Recording
from controller.records.cursor import Pending
from controller.records.dew import dew_point_c, humidity_at
from controller.records.entries import Level
from controller.rig.faults import FatalFault
from controller.rig.observation import Observation
from controller.rig.rig import Rig
from controller.rig.sensors.bias_shift import GROUND_LOOP_ADVICE
from controller.rig.sensors.chamber_checks import humidity_can_exist
from controller.setup.timeline import needs_settling
from profiles.loading import LoadedProfile
from profiles.plan import Action
from profiles.quantities import describe_duration

_DRY_PCT = 35.0
_DRIES_WITHIN_S = 600.0
_SMALLEST_COOLING_STEP_K = 1.0
_SENSED_AGAIN_C = 90.0
_CENTRED_K = 0.5
_STEADY_K = 0.75
# In band for this long, the modules are as near as this chamber will bring them.
_AS_GOOD_AS_IT_GETS_S = 1200.0
_BIASED_LAGS, _BIASED_SLACK_S = 3, 600.0


class _Overdue(Exception):
    """The modules have waited long enough under bias, and can be swept as they are."""


class Settling:
    def __init__(
        self,
        rig: Rig,
        recording: Recording,
        poller: Poller,
        band: Band,
        bias: Bias,
        loaded: LoadedProfile,
        ask_for_confirmation: Callable[[Action], None],
    ) -> None:
        profile, self._ask_for_confirmation = loaded.profile, ask_for_confirmation
        self._is_humid = any(action.humidity_pct for action in loaded.plan)
        self._rig, self._recording, self._poller = rig, recording, poller
        self._band, self._bias, self._profile = band, bias, profile
        self._margin_k = rig.bench.limits.dew_margin
        written = "tolerance" in profile.settling.model_fields_set
        self._own_tolerance_k = profile.settling.tolerance if written else None
        self._biased_until_s = math.inf
        self._in_band: deque[tuple[float, float]] = deque()
        self._in_band_since_s: float | None = None

    def reach(self, action: Action, timeout_s: float) -> bool:
        """False if it was cut short, so as to add no more stress, with the modules only in band."""
        climate, celsius, bench = self._rig.climate, action.temperature_c, self._rig.bench
        if climate.target_c != celsius or action.humidity_pct is None:
            climate.set_humidity(None)
        seen = self._poller.poll()
        change_k = 0.0 if seen.air_c is None else abs(celsius - seen.air_c)
        ramp_s = 3600 * change_k / (action.rate_k_per_h or bench.limits.max_ramp)
        self._in_band_since_s, self._biased_until_s = None, math.inf
        if self._rig.switching.bias_v:
            self._biased_until_s = seen.at_s + ramp_s + self._profile.settling.time
            self._biased_until_s += _BIASED_LAGS * bench.chamber.module_lag
            self._biased_until_s += _BIASED_SLACK_S * (2 if action.humidity_pct else 1)
        try:
            self._approach(action, seen.at_s, timeout_s + ramp_s)
        except _Overdue:
            return False
        finally:
            self._biased_until_s = math.inf
        return True

    def await_dry_modules(self, action: Action, timeout_s: float) -> None:
        """Before a bias that stays on while the climate changes."""
        self._poller.poll()
        self._require(
            self._is_above_dew, action, timeout_s, "The modules stayed near the dew point"
        )

    def _approach(self, action: Action, started_s: float, timeout_s: float) -> None:
        def heads_there(seen: Observation, action: Action) -> bool:
            return self._head_for(seen, action, seen.at_s - started_s)

        self._require(heads_there, action, timeout_s, "The air did not dry")
        if action.humidity_pct is not None:
            self._require(self._may_humidify, action, timeout_s, "The modules did not warm up")
            self._rig.climate.set_humidity(action.humidity_pct)
        self._ask_for_confirmation(action)
        self._in_band_since_s = None
        self._require(self._is_settled, action, timeout_s, "The climate did not settle")

    def _require(
        self,
        test: Callable[[Observation, Action], bool],
        action: Action,
        timeout_s: float,
        failure: str,
    ) -> None:
        seen = self._poller.seen
        deadline_s = seen.at_s + timeout_s + self._profile.settling.time
        while not test(seen, action):
            if seen.at_s > deadline_s:
                message = f"{failure} within {describe_duration(timeout_s)}. {self._obstacle(seen, action)}"
                if not (instruction := self._rig.climate.instruction()):
                    advice = "Check the chamber, its water and the sensors."
                    advice = GROUND_LOOP_ADVICE if seen.bias_shift_k else advice
                    raise FatalFault("not-settled", message, advice)
                # Its operator may be away for the weekend.
                self._recording.event(
                    "not-settled", message, "The wait goes on.", instruction.text, Level.ALARM
                )
                deadline_s = seen.at_s + timeout_s
            if seen.at_s > self._biased_until_s:
                self._end_biased_wait(seen, action)
            seen = self._poller.next_poll()

    def _end_biased_wait(self, seen: Observation, action: Action) -> None:
        may_sweep = self._own_tolerance_k is None and self._is_in_band(seen, action)
        self._recording.event(
            "slow-to-settle",
            f"The climate is slow to settle under bias. {self._obstacle(seen, action)}",
            "The modules are swept now, and flagged."
            if may_sweep
            else "The wait goes on with no bias.",
            "`pvstress bench learn` measures what this chamber can do.",
            Level.WARNING,
        )
        if may_sweep:
            raise _Overdue
        self._biased_until_s = math.inf
        self._bias.off()

    def _obstacle(self, seen: Observation, action: Action) -> str:
        """What stands in the way, with the key that asks for it."""
        celsius, band = action.temperature_c, self._profile.tolerance
        key, most_k = "tolerance.temperature", band.temperature
        if self._own_tolerance_k is not None and action.kind == "round":
            key, most_k = "settling.tolerance", self._own_tolerance_k
        known = {slot: each for slot, each in seen.module_c.items() if each is not None}
        parts = []
        if seen.air_c is not None and seen.air_is_measured:
            parts.append(f"The air is at {seen.air_c:.1f} °C.")
        if known:
            worst = max(known, key=lambda slot: abs(known[slot] - celsius))
            asks = f"{key} asks for {celsius:g} °C ± {most_k:g} K"
            parts.append(f"Slot {worst} is at {known[worst]:.1f} °C, and {asks}.")
        if seen.module_humidity_pct is not None:
            humidity = f"The humidity is {seen.module_humidity_pct:.0f} %RH"
            if action.humidity_pct:
                humidity += (
                    f", and tolerance.humidity asks for {action.humidity_pct} ± {band.humidity:g}"
                )
            parts.append(f"{humidity}.")
        limit_pct, percent = self._rig.bench.limits.max_humidity, action.humidity_pct
        if percent and humidity_at(celsius - seen.gradient_k, celsius, percent) > limit_pct:
            parts.append(
                f"The modules settle {seen.gradient_k:.1f} K warmer than the chamber's sensor, "
                f"which would have to read more than limits.max_humidity, {limit_pct:g} %RH."
            )
        return " ".join(parts)

    def _head_for(self, seen: Observation, action: Action, waited_s: float) -> bool:
        """A chamber that dries poorly is cooled in steps, each as far as the dew point allows."""
        climate, celsius = self._rig.climate, action.temperature_c
        if climate.target_c == celsius:
            return True
        if seen.air_c is None:
            return False
        coolest_c = self._coolest_safe_c(seen, seen.air_c, action)
        if coolest_c is not None and coolest_c <= celsius:
            climate.head_for(celsius, seen.air_c, action.rate_k_per_h)
            return True
        may_step = waited_s > _DRIES_WITHIN_S or seen.humidity_pct is None
        if coolest_c is not None and may_step:
            heading_c = seen.air_c if climate.target_c is None else climate.target_c
            if coolest_c < heading_c - _SMALLEST_COOLING_STEP_K:
                climate.head_for(round(coolest_c, 1), seen.air_c, action.rate_k_per_h)
        return False

    def _coolest_safe_c(self, seen: Observation, air_c: float, action: Action) -> float | None:
        cooling = action.temperature_c < air_c + seen.offset_k - self._margin_k
        if not (cooling and self._rig.has_humidity) or action.allow_condensation:
            return -math.inf
        if seen.humidity_pct is None or seen.dew_point_c is None:
            if humidity_can_exist(air_c):
                return None
            # Above its range, it cools to where the sensor serves again.
            return _SENSED_AGAIN_C if air_c > _SENSED_AGAIN_C else -math.inf
        return -math.inf if seen.humidity_pct <= _DRY_PCT else seen.dew_point_c + self._margin_k

    def _may_humidify(self, seen: Observation, action: Action) -> bool:
        if action.allow_condensation:
            return True
        if seen.air_c is None or action.humidity_pct is None:
            return False
        # Air that is still cooling would carry more water at this humidity than it will at the end.
        air_c = max(action.temperature_c, seen.air_c + seen.offset_k)
        dry = seen.above_dew_point(dew_point_c(air_c, action.humidity_pct), self._margin_k)
        near = self._band.has_modules(seen, action.temperature_c)
        return self._is_trimmed(self._seconds_in_band(seen, near)) and near and dry

    def _is_in_band(self, seen: Observation, action: Action) -> bool:
        return self._band.climate(seen, action) is Answer.IN_BAND

    def _is_above_dew(self, seen: Observation, _: Action) -> bool:
        return not self._rig.has_humidity or seen.above_dew_point(
            seen.dew_point_c, self._margin_k / 2
        )

    def _is_settled(self, seen: Observation, action: Action) -> bool:
        """In band and known. For a round, steady too: its sweeps carry their own temperatures."""
        celsius, own_k = action.temperature_c, self._own_tolerance_k
        in_band = self._is_in_band(seen, action)
        if action.bias_v and not self._is_above_dew(seen, action):
            in_band = False
        if own_k is not None and action.kind == "round" and not seen.modules_within(celsius, own_k):
            in_band = False
        for_s = self._seconds_in_band(seen, in_band)
        if not in_band or seen.median_c is None:
            return False
        if for_s < (self._profile.settling.time if needs_settling(action) else 0):
            return False
        if for_s >= _AS_GOOD_AS_IT_GETS_S or (own_k is not None and action.kind == "round"):
            return True
        if action.kind == "round":
            if self._waits_for_the_sensors():
                return False
            steady = abs(seen.median_c - self._in_band[0][1]) <= _STEADY_K
            middle_c = self._rig.climate.centred(seen, seen.median_c)
            return steady and abs(middle_c - celsius) <= _CENTRED_K
        # Clear of the band's edge, or noise would take the modules out again.
        tolerance_k = self._profile.tolerance.temperature
        return seen.modules_within(celsius, tolerance_k - min(3 * seen.noise_k, tolerance_k / 2))

    def _waits_for_the_sensors(self) -> bool:
        """The humidity at the modules rests on their comparison, so each load needs one."""
        cursor = self._recording.cursor
        is_new_load = not cursor.has_stressed or Pending.SENSOR_COMPARISON in cursor.pending
        if not (self._is_humid and is_new_load) or self._rig.switching.bias_v:
            return False
        return self._rig.climate.is_comparing_sensors

    def _is_trimmed(self, in_band_s: float) -> bool:
        return self._rig.climate.is_trimmed or in_band_s >= _AS_GOOD_AS_IT_GETS_S

    def _seconds_in_band(self, seen: Observation, in_band: bool) -> float:
        """It also keeps the modules' middle temperature over the last `settling.time`."""
        history = self._in_band
        if not in_band or seen.median_c is None:
            self._in_band_since_s = None
            return 0.0
        if self._in_band_since_s is None:
            self._in_band_since_s = seen.at_s
            history.clear()
        history.append((seen.at_s, seen.median_c))
        while len(history) > 1 and seen.at_s - history[1][0] >= self._profile.settling.time:
            history.popleft()
        return seen.at_s - self._in_band_since_s
