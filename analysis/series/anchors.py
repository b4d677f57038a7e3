"""What ladders and flash tests teach about one temperature's sweeps."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.methods.corrections import SMALLEST_LOSS, gamma_tracking, tracking_constant
from analysis.methods.curve_mapping import mapping
from analysis.records import STC_C, Array
from analysis.series.states import Baseline, State

# A ladder at this loss counts as much as the prior does, for what lies beyond it.
_TRUSTED_LOSS = 0.02


@dataclass(frozen=True, eq=False)
class Anchor:
    """One state seen both at the stress temperature and at 25 °C, in the dark or by a flash."""

    state: int
    ratio: float
    ratio_25: float
    gamma: float
    curve_map: tuple[Array, Array] | None = None

    @property
    def mapped_ratio(self) -> float:
        return float(self.curve_map[0][0]) if self.curve_map else self.ratio


def ladder_anchor(baseline: Baseline, state: State, nominal_c: float) -> Anchor | None:
    warm, cool = state.ladder_steps[nominal_c], state.ladder_steps[STC_C]
    ratio, ratio_25 = baseline.ratio(warm), baseline.ratio(cool)
    if not (ratio and ratio_25):
        return None
    ratios, ratios_25 = baseline.ratios_by_suns(warm), baseline.ratios_by_suns(cool)
    if ratios_25 is not None and warm is state.first:
        ratios_25 = 1 - (1 - ratios_25) * state.healing().factor
    curve_map = None if ratios is None or ratios_25 is None else mapping(ratios, ratios_25)
    if warm.split and cool.split and not warm.split.agrees_with(cool.split):
        curve_map = None
    gamma = state.gamma() or baseline.gamma
    return Anchor(state.index, ratio, ratio_25, gamma, curve_map)


def flash_anchor(baseline: Baseline, state: State, nominal_c: float, flash: float) -> Anchor | None:
    ratio = baseline.ratio(state.ladder_steps[nominal_c])
    if not ratio:
        return None
    above_k = (nominal_c - STC_C) / 100
    gamma = ((1 + baseline.gamma * above_k) * ratio / flash - 1) / above_k
    return Anchor(state.index, ratio, flash, gamma)


class Correction:
    """From one nominal temperature to 25 °C, with all the anchors that there are so far."""

    def __init__(
        self, nominal_c: float, gamma0: float, anchors: Sequence[Anchor], prior_k: float
    ) -> None:
        self._nominal_c, self._gamma0, self._prior_k = nominal_c, gamma0, prior_k
        self.last_state = max((anchor.state for anchor in anchors), default=0)
        self.end = min(anchors, key=lambda anchor: anchor.ratio, default=None)
        self.k = prior_k
        if anchors:
            gammas, ratios = zip(*((a.gamma, a.ratio) for a in anchors), strict=True)
            self.k = tracking_constant(gamma0, gammas, ratios)
        self.has_maps = any(anchor.curve_map for anchor in anchors)
        # Once a module recovers it follows another path, so later ladders map nothing.
        worst = min(anchors, key=lambda anchor: anchor.mapped_ratio, default=None)
        maps = [a.curve_map for a in anchors if a.curve_map and worst and a.state <= worst.state]
        self._maps = sorted(
            (pair for pair in maps if 1 - pair[0][0] >= SMALLEST_LOSS), key=lambda pair: pair[0][0]
        )
        self._starts = [float(ratios[0]) for ratios, _ in self._maps]

    @property
    def mapped_loss(self) -> float:
        """How far the ladders' maps reach."""
        return 1 - self._starts[0] if self._starts else 0.0

    def tracked(self, ratio: float, k: float) -> float:
        return gamma_tracking(ratio, self._nominal_c, self._gamma0, k)

    def mapped(self, ratio: float, provisional: bool) -> float:
        """Reads the map of the next more degraded ladder, bent to meet the one before it."""
        if not self._maps:
            uncorrected = self.has_maps and not provisional
            return ratio if uncorrected else ratio - self._prior_excess(ratio)
        deeper = bisect_left(self._starts, ratio) - 1
        if deeper < 0:
            return ratio - self._beyond(ratio)
        excess = float(np.interp(ratio, *self._maps[deeper]))
        if deeper + 1 < len(self._maps):
            start, next_start = self._starts[deeper : deeper + 2]
            miss = self._maps[deeper + 1][1][0] - np.interp(next_start, *self._maps[deeper])
            excess += float(miss) * (ratio - start) / (next_start - start)
        return ratio - excess

    def _beyond(self, ratio: float) -> float:
        start, excess = self._starts[0], float(self._maps[0][1][0])
        trust = (1 - start) ** 2 / ((1 - start) ** 2 + _TRUSTED_LOSS**2)
        expected = self._prior_excess(start)
        scale = 1 + trust * (excess / expected - 1) if abs(expected) > 1e-6 else 1
        return excess + scale * (self._prior_excess(ratio) - expected)

    def _prior_excess(self, ratio: float) -> float:
        return ratio - self.tracked(ratio, self._prior_k)


@dataclass(frozen=True)
class FlashPoint:
    """A flash test, beside what the dark curves said of the same state."""

    state: int
    stress_hours: float
    dark: float
    value: float


def spread(points: Sequence[FlashPoint], state: int, stress_hours: float, dark: float) -> float:
    """The points' values, interpolated along the dark estimate, or along time where that is flat.

    The first point stands for the initial state.
    """
    after = next((point for point in points if point.state >= state), None)
    if after is None or after.state == state:
        return (after or points[-1]).value
    before = points[points.index(after) - 1]
    if abs(after.dark - before.dark) >= SMALLEST_LOSS:
        share = (dark - before.dark) / (after.dark - before.dark)
    elif after.stress_hours > before.stress_hours:
        share = (stress_hours - before.stress_hours) / (after.stress_hours - before.stress_hours)
    else:
        share = (state - before.state) / (after.state - before.state)
    return before.value + (after.value - before.value) * min(max(share, 0), 1)
