"""Takes the modules to an action's climate without dew (safety rule 4)."""

from collections.abc import Callable

from controller.engine.polling import Poller
from controller.engine.stress_clock import StressClock
from controller.rig.rig import Rig
from controller.rig.sensing import Observation
from controller.rig.troubles import Breakdown
from controller.setup.dew import dew_point_c
from controller.setup.timeline import needs_settling
from profiles.plan import Action
from profiles.quantities import describe_duration
from profiles.schema import Profile

Test = Callable[[Observation, Action], bool]

_DRY_PCT = 35.0


class Settling:
    def __init__(
        self, rig: Rig, poller: Poller, stress_clock: StressClock, profile: Profile
    ) -> None:
        self._rig, self._poller, self._stress_clock, self._profile = (
            rig,
            poller,
            stress_clock,
            profile,
        )
        self._margin_k = rig.bench.limits.dew_margin
        self._last = Observation()

    def reach(self, action: Action, timeout_s: float) -> None:
        climate, celsius = self._rig.climate, action.temperature_c
        if climate.target_c != celsius or action.humidity_pct is None:
            climate.set_humidity(None)
        self._require(self._is_dry_enough, action, timeout_s, "The air did not dry")
        air_c = celsius if self._last.air_c is None else self._last.air_c
        if climate.target_c != celsius:
            climate.head_for(celsius, air_c, action.rate_k_per_h)
        rate_k_per_h = action.rate_k_per_h or self._rig.bench.limits.max_ramp
        timeout_s += 3600 * abs(celsius - air_c) / rate_k_per_h
        if action.humidity_pct is not None:
            self._require(self._may_humidify, action, timeout_s, "The modules did not warm up")
            climate.set_humidity(action.humidity_pct)
        for_s = self._profile.settling.time if needs_settling(action) else 0
        self._require(self._is_settled, action, timeout_s, "The climate did not settle", for_s)

    def await_dry_modules(self, action: Action, timeout_s: float) -> None:
        """Before a bias that stays on while the climate changes."""
        self._require(
            self._is_above_dew, action, timeout_s, "The modules stayed near the dew point"
        )

    def _require(
        self, test: Test, action: Action, timeout_s: float, failure: str, for_s: float = 0
    ) -> None:
        def holds(seen: Observation) -> bool:
            self._last = seen
            return test(seen, action)

        if not self._poller.until(holds, timeout_s, for_s):
            seen = self._last
            found = {"air": seen.air_c, "coldest module": seen.coldest_c, "warmest": seen.warmest_c}
            state = [f"{name} {value:.1f} °C" for name, value in found.items() if value is not None]
            state += [f"{seen.humidity_pct:.0f} %RH"] if seen.humidity_pct is not None else []
            raise Breakdown(
                "not-settled",
                f"{failure} within {describe_duration(timeout_s)} ({', '.join(state)}).",
                "Check the chamber, its water and the thermocouples, and then resume.",
            )

    def _is_dry_enough(self, seen: Observation, action: Action) -> bool:
        if seen.air_c is None:
            return False
        cooling = action.temperature_c < seen.air_c - self._margin_k
        if not (cooling and self._rig.has_humidity) or action.allow_condensation:
            return True
        if seen.humidity_pct is None or seen.dew_point_c is None:
            return False
        return (
            seen.humidity_pct <= _DRY_PCT
            or seen.dew_point_c < action.temperature_c - self._margin_k
        )

    def _may_humidify(self, seen: Observation, action: Action) -> bool:
        if action.allow_condensation:
            return True
        if seen.air_c is None or action.humidity_pct is None:
            return False
        # Air that is still cooling would carry more water at this humidity than it will at the end.
        wanted_c = dew_point_c(max(action.temperature_c, seen.air_c), action.humidity_pct)
        near = seen.modules_within(action.temperature_c, self._profile.tolerance.temperature)
        return near and seen.above_dew_point(wanted_c, self._margin_k)

    def _is_above_dew(self, seen: Observation, _: Action) -> bool:
        return not self._rig.has_humidity or seen.above_dew_point(
            seen.dew_point_c, self._margin_k / 2
        )

    def _is_settled(self, seen: Observation, action: Action) -> bool:
        close = seen.modules_within(action.temperature_c, self._profile.settling.tolerance)
        in_band = bool(self._stress_clock.climate_in_band(seen, action))
        dry = not action.bias_v or self._is_above_dew(seen, action)
        return in_band and dry and (close or action.kind != "round")
