"""The estimate of each method that knows one kind of damage, the best of them, and its interval."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from analysis.methods.corrections import error_compensation
from analysis.records import STC_C, Damage, Mechanism, ModuleInfo
from analysis.series.anchors import Anchor, Correction, FlashPoint, flash_anchor, spread
from analysis.series.cracks import Cracks
from analysis.series.features import Features
from analysis.series.states import Baseline, State

_FOR_ONE_MECHANISM = (
    "superposition",
    "fixed_gamma",
    "two_diode",
    "error_compensation",
    "gamma_tracking",
    "average",
    "series_resistance",
    "series_resistance_scaled",
    "curve_mapping",
)
METHODS = (*_FOR_ONE_MECHANISM, "damage_fit")
_FOR_SHUNTS = ("curve_mapping", "average", "gamma_tracking")
_FOR_CRACKS = ("series_resistance_scaled", "series_resistance", "gamma_tracking")
DEFAULT_K = 2.0
# One standard deviation of each, as a fraction of the initial power.
_DARK_ERROR = 0.003
_FLASH_ERROR = 0.004
# Times the root of the loss, twice what an unanchored correction may be out by.
_WARM_ERROR = 0.12
# Dark curves understate lit series resistance (Spataru et al. 2021), by up to this.
_STEEPEST_SCALE = 5.0


@dataclass
class Estimate:
    by_method: dict[str, float | None]
    method: str | None = None
    remaining: float | None = None
    low: float | None = None
    high: float | None = None
    provisional: bool = False
    flags: list[str] = field(default_factory=list)
    damage: Damage | None = None


class Estimator:
    """Built again whenever an anchor arrives, so that one estimate takes constant time."""

    def __init__(
        self,
        info: ModuleInfo,
        baseline: Baseline,
        states: Sequence[State],
        ladders: Mapping[float, Mapping[int, Anchor]],
        flashes: Mapping[int, float],
        mechanism: Mechanism,
        prior_k: float,
    ) -> None:
        self._baseline, self._mechanism = baseline, mechanism
        self.corrections: dict[float, Correction] = {}
        for nominal_c in baseline.ladder_steps.keys() - {STC_C}:
            anchors = dict(ladders.get(nominal_c, {}))
            for index, ratio in flashes.items():
                if index not in anchors and nominal_c in states[index].ladder_steps:
                    anchor = flash_anchor(baseline, states[index], nominal_c, ratio)
                    anchors |= {index: anchor} if anchor else {}
            self.corrections[nominal_c] = Correction(
                nominal_c, baseline.gamma, list(anchors.values()), prior_k
            )
        self.cracks = Cracks(info, baseline, states, flashes)
        self._has_intermediate_flash = any(index < len(states) - 1 for index in flashes)
        self.disagreements: dict[int, float] = {}
        self._flash_points = [FlashPoint(0, states[0].stress_hours if states else 0.0, 1.0, 0.0)]
        for index, ratio in sorted(flashes.items()):
            self._add_flash(states[index], ratio)

    def estimate(self, found: Features, noise: float, method: str | None) -> Estimate:
        ratio = self._baseline.ratio(found)
        if ratio is None:
            return Estimate(dict.fromkeys(METHODS))
        correction = self.corrections.get(found.nominal_c)
        provisional = correction is not None and found.state > correction.last_state
        result = Estimate(self._by_method(found, ratio), provisional=provisional)
        values = result.by_method
        preferred = _FOR_CRACKS if self._mechanism == "cracking" else _FOR_SHUNTS
        candidates = (*preferred, "superposition")
        best = next(name for name in candidates if values[name] is not None)
        result.method = method or best
        result.remaining = values[result.method]
        if result.remaining is None:
            result.flags.append(f"no_{method}")
            return result
        if best.startswith("series_resistance"):
            result.provisional = found.state > self.cracks.last_state
        low, high = self._bounds(found, result, best, noise)
        result.low, result.high = min(low, result.remaining), max(high, result.remaining)
        return result

    def _by_method(self, found: Features, ratio: float) -> dict[str, float | None]:
        first = self._baseline.ladder_steps[found.nominal_c]
        values: dict[str, float | None] = dict.fromkeys(METHODS)
        values["superposition"] = ratio
        correction = self.corrections.get(found.nominal_c)
        # Normalised, a fixed γ cancels. It is listed because the paper tries it.
        values["fixed_gamma"] = ratio if self._baseline.measured_gamma or not correction else None
        if found.diode_w and first.diode_w:
            values["two_diode"] = found.diode_w / first.diode_w
        if correction is None:
            values |= dict.fromkeys(("error_compensation", "gamma_tracking", "average"), ratio)
            values["series_resistance"] = self.cracks.remaining(found)
            values["series_resistance_scaled"] = self.cracks.scaled(found)
        else:
            tracked = values["gamma_tracking"] = correction.tracked(ratio, correction.k)
            if end := correction.end:
                compensated = error_compensation(ratio, end.ratio, end.ratio_25)
                values |= {
                    "error_compensation": compensated,
                    "average": (compensated + tracked) / 2,
                }
        mappable = correction is None or correction.has_maps or self._has_intermediate_flash
        if mappable and (dark := self._dark_estimate(found)):
            shift = spread(self._flash_points, found.state, found.stress_hours, dark)
            values["curve_mapping"] = dark + shift
        return values

    def _dark_estimate(self, found: Features) -> float | None:
        ratio = self._baseline.ratio(found, "mapped_w")
        correction = self.corrections.get(found.nominal_c)
        if ratio is None or correction is None:
            return ratio
        return correction.mapped(ratio, found.state > correction.last_state)

    def _add_flash(self, state: State, ratio: float) -> None:
        found = state.nearest_stc
        if not (found and (dark := self._dark_estimate(found))):
            return
        miss = ratio - dark
        if found.is_reference:
            # The flash wins once the two differ by more than their errors can explain.
            self.disagreements[state.index] = miss
            miss *= (miss**2 + _DARK_ERROR**2) / (miss**2 + _DARK_ERROR**2 + _FLASH_ERROR**2)
        elif abs(miss) > _WARM_ERROR * math.sqrt(abs(1 - dark)):
            self.disagreements[state.index] = miss
        self._flash_points.append(FlashPoint(state.index, state.stress_hours, dark, miss))

    def _bounds(
        self, found: Features, result: Estimate, best: str, noise: float
    ) -> tuple[float, float]:
        """The constants are set by the coverage that `python -m benchmarks.accuracy` measures."""
        known = {name: value for name, value in result.by_method.items() if value is not None}
        value, ratio = known[best], known["superposition"]
        loss, corrected = abs(1 - value), abs(ratio - value)
        if best == "series_resistance":
            steepest = self.cracks.remaining(found, _STEEPEST_SCALE) or value
            margin = 3 * noise + 0.001
            return min(steepest, value) - margin, max(ratio, value) + margin
        if best == "series_resistance_scaled":
            model = 0.005 + (0.2 if result.provisional else 0.03) * loss
        elif best == "curve_mapping" and not result.provisional:
            model = 0.002 + 0.008 * loss + 0.13 * corrected
        elif not result.provisional:
            model = 0.002 + 0.03 * loss + 0.25 * corrected
        else:
            # k is near 3 at small losses and under 2 at large ones, hence the root.
            reach = abs(found.nominal_c - STC_C) / 35 * (0.7 if best == "curve_mapping" else 1)
            model = 0.001 + 0.06 * reach * math.sqrt(loss)
        half_width = math.hypot(2.8 * noise, model)
        return value - half_width, value + half_width
