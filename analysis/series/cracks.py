"""The series-resistance methods over one module's sweeps at 25 °C."""

from collections.abc import Mapping, Sequence

from analysis.methods.series_resistance import added_ohm_for, series_corrected_power
from analysis.records import STC_C, ModuleInfo
from analysis.series.features import Features
from analysis.series.states import Baseline, State

# As a share of Vmp / Imp. Less than this is within the noise of a slope.
_SMALLEST_GROWTH = 0.002


class Cracks:
    """`knots` pairs each flashed state with its dark growth and the lit growth that explains it."""

    def __init__(
        self,
        info: ModuleInfo,
        baseline: Baseline,
        states: Sequence[State],
        flashes: Mapping[int, float],
    ) -> None:
        self._baseline = baseline
        values = {name: getattr(info, name) for name in ("imp_a", "vmp_v", "voc_v", "isc_a")}
        self._flash_values = values if all(values.values()) else None
        self.knots = [(0, 0.0, 0.0)]
        self.last_state = 0
        for index, ratio in sorted(flashes.items()):
            if found := states[index].ladder_steps.get(STC_C):
                self._add_knot(found, ratio)

    @property
    def scale(self) -> float | None:
        _, dark_ohm, lit_ohm = self.knots[-1]
        return lit_ohm / dark_ohm if dark_ohm else None

    def remaining(self, found: Features, scale: float = 1.0) -> float | None:
        if not ((measured := self._measure(found)) and self._flash_values):
            return None
        watts, first_watts, growth_ohm = measured
        return series_corrected_power(watts, scale * growth_ohm, **self._flash_values) / first_watts

    def scaled(self, found: Features) -> float | None:
        if not (self.scale and (measured := self._measure(found))):
            return None
        growth_ohm = measured[2]
        upper = next((i for i, knot in enumerate(self.knots) if knot[0] >= found.state), None)
        if not upper or not growth_ohm:
            return self.remaining(found, self.scale)
        (_, dark0, lit0), (_, dark1, lit1) = self.knots[upper - 1 : upper + 1]
        lit_ohm = lit0 + (lit1 - lit0) * (growth_ohm - dark0) / (dark1 - dark0)
        return self.remaining(found, lit_ohm / growth_ohm)

    def _add_knot(self, found: Features, flash_ratio: float) -> None:
        if not ((measured := self._measure(found)) and (values := self._flash_values)):
            return
        watts, first_watts, growth_ohm = measured
        self.last_state = found.state
        lit_ohm = added_ohm_for(watts, flash_ratio * first_watts, **values)
        smallest_ohm = _SMALLEST_GROWTH * values["vmp_v"] / values["imp_a"]
        if lit_ohm is None or growth_ohm < smallest_ohm:
            return
        # Two flashes with no growth between them give no slope, so the later one stands for both.
        while growth_ohm - self.knots[-1][1] < smallest_ohm:
            self.knots.pop()
        self.knots.append((found.state, growth_ohm, lit_ohm))

    def _measure(self, found: Features) -> tuple[float, float, float] | None:
        """The superposed power now and at first, and the growth of Rs_DIV."""
        first = self._baseline.ladder_steps.get(STC_C)
        ratio = self._baseline.ratio(found, "initial_isc_power_w")
        if not (found.is_reference and first and first.initial_isc_power_w and ratio):
            return None
        if found.rs_div_ohm is None or first.rs_div_ohm is None:
            return None
        first_watts = first.initial_isc_power_w
        return ratio * first_watts, first_watts, found.rs_div_ohm - first.rs_div_ohm
