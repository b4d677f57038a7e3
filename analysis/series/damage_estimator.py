"""Lets the damage pick the method, and puts what dark curves cannot see into the interval.

`python -m benchmarks.accuracy` measures how often the interval contains the truth.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from analysis.methods.corrections import SMALLEST_LOSS
from analysis.records import DAMAGE_UNREAD, HEALED_SINCE, STC_C
from analysis.series.anchors import Anchor, Correction, FlashPoint, spread
from analysis.series.estimator import Estimate, Estimator
from analysis.series.features import Features
from analysis.series.losses import Losses, LossModel, name_damage
from analysis.series.states import Baseline, State

# One standard deviation of each, as a share of the initial power.
_DARK_ERROR, _FLASH_ERROR = 0.002, 0.004
# Of a flash's disagreement, what earlier sweeps widen by.
_WIDENING = 0.4
# Junctions, or shunts that are activated by 0.05 eV, cost up to this much less at 25 °C than at 60.
_LESS_WHEN_COOL = 0.24
_SMALLEST_OTHER_LOSS = 0.001
_UNSEEN_LOSS = 0.02


@dataclass(frozen=True)
class _Dark:
    """What the dark curves alone say. `under` and `over` are the error of what they can see."""

    remaining: float
    under: float
    over: float
    losses: Losses

    @property
    def unseen_under(self) -> float:
        return max(self.losses.most - self.losses.total, 0)

    @property
    def unseen_over(self) -> float:
        return max(self.losses.total - self.losses.least, 0)

    @property
    def low(self) -> float:
        return self.remaining - self.under - self.unseen_under

    @property
    def high(self) -> float:
        return self.remaining + self.over + self.unseen_over


@dataclass(frozen=True)
class _Flashed:
    state: int
    ratio: float
    dark: _Dark
    per_loss: float
    """What it adds for each share lost to resistance and recombination."""
    unexplained: float


class DamageEstimator:
    """Built again whenever an anchor arrives, so that one estimate takes constant time."""

    def __init__(
        self,
        methods: Estimator,
        model: LossModel,
        baseline: Baseline,
        states: Sequence[State],
        ladders: Mapping[float, Mapping[int, Anchor]],
        flashes: Mapping[int, float],
        prior_k: float,
        reproducibility: float,
        error_per_translated_k: float,
    ) -> None:
        self._methods, self._model, self._baseline, self._states = methods, model, baseline, states
        self._reproducibility = reproducibility
        self._error_per_translated_k = error_per_translated_k
        self.corrections, self.cracks = methods.corrections, methods.cracks
        self._shunt_corrections = {
            nominal_c: Correction(
                nominal_c, baseline.gamma, list(ladders.get(nominal_c, {}).values()), prior_k
            )
            for nominal_c in methods.corrections
        }
        self._healings = {
            state.index: state.healing() for state in states if len(state.ladder_steps) > 2
        }
        self.disagreements: dict[int, float] = {}
        self._flashed: list[_Flashed] = []
        self._points = [FlashPoint(0, states[0].stress_hours if states else 0.0, 1.0, 0.0)]
        for index, ratio in sorted(flashes.items()):
            self._add_flash(states[index], ratio)

    def estimate(self, found: Features, noise: float, method: str | None) -> Estimate:
        result = self._methods.estimate(found, noise, None)
        if result.remaining is None or (dark := self._dark(found, noise)) is None:
            return result
        value, low, high = self._with_flashes(found, dark)
        result.by_method["damage_fit"] = value
        result.damage = name_damage(found.split, dark.losses)
        if result.damage == "none" and dark.remaining - value > _UNSEEN_LOSS:
            result.damage = "unknown"
        if found.split is None:
            result.flags.append(DAMAGE_UNREAD)
        if self._healed_since(found):
            result.flags.append(HEALED_SINCE)
        if dark.losses.total > _SMALLEST_OTHER_LOSS or self._healed_since(found):
            result.method = "damage_fit"
        result.method = method or result.method or ""
        result.remaining = result.by_method[result.method]
        if result.remaining is None:
            result.flags.append(f"no_{method}")
            result.low = result.high = None
        else:
            result.low, result.high = min(low, result.remaining), max(high, result.remaining)
        return result

    def _healed_since(self, found: Features) -> bool:
        healing = self._healings.get(found.state)
        return bool(healing and healing.factor > 1 and found is self._states[found.state].first)

    def _dark(self, found: Features, noise: float) -> _Dark | None:
        ratio = self._baseline.ratio(found, "mapped_w") or self._baseline.ratio(found)
        if ratio is None:
            return None
        shunted, reach, anchored = ratio, abs(found.nominal_c - STC_C) / 35, 1.0
        if correction := self._shunt_corrections.get(found.nominal_c):
            provisional = found.state > correction.last_state
            shunted = correction.mapped(ratio, provisional)
            known = correction.mapped_loss
            if not known and correction.has_maps and not provisional:
                known = SMALLEST_LOSS
            anchored = (0.8 if provisional else 1) * min(known / max(1 - ratio, 1e-9), 1) ** 0.5
        loss, corrected = abs(1 - shunted), abs(ratio - shunted)
        error = 0.002 + 0.008 * loss + 0.13 * corrected
        # k is near 3 at small losses and under 2 at large ones, hence the root.
        under = max(error, (1 - anchored) * (0.001 + 0.06 * reach * math.sqrt(loss)))
        over = max(error, (1 - anchored) * (corrected + _LESS_WHEN_COOL * reach * abs(1 - ratio)))
        ahead = [each.doubt for state, each in self._healings.items() if state >= found.state]
        if ahead and not found.is_reference:
            worst = correction.mapped_loss if correction else 0
            under += ahead[0] * min(abs(1 - ratio) / worst, 1) if worst else ahead[0]
        misfit = found.split.misfit if found.split else 0.0
        losses = self._model.losses(found)
        apart_k = found.celsius - self._baseline.ladder_steps[found.nominal_c].celsius
        translated = self._error_per_translated_k * apart_k
        under, over = (math.hypot(2.8 * noise, each, misfit, translated) for each in (under, over))
        return _Dark(shunted * (1 - losses.total), under, over, losses)

    def _add_flash(self, state: State, ratio: float) -> None:
        found = state.nearest_stc
        if not (found and (dark := self._dark(found, 0.0))):
            return
        miss, other = ratio - dark.remaining, dark.losses.total
        unseen = dark.unseen_under + dark.unseen_over if other > _SMALLEST_OTHER_LOSS else 0.0
        seen = math.hypot(_DARK_ERROR, (dark.under + dark.over) / 4)
        # Each takes a share of the miss by how uncertain it was. The flash wins a large one.
        explained = miss * unseen**2 / (unseen**2 + (3.5 * seen) ** 2 + (3.5 * _FLASH_ERROR) ** 2)
        explained = min(max(explained, -dark.unseen_under), dark.unseen_over)
        rest = miss - explained
        applied = rest * (rest**2 + seen**2) / (rest**2 + seen**2 + _FLASH_ERROR**2)
        if not dark.low <= ratio <= dark.high:
            self.disagreements[state.index] = miss
        self._flashed.append(_Flashed(state.index, ratio, dark, explained / (other or 1), rest))
        self._points.append(FlashPoint(state.index, state.stress_hours, dark.remaining, applied))

    def _with_flashes(self, found: Features, dark: _Dark) -> tuple[float, float, float]:
        if not (self._flashed and found.state):
            return dark.remaining, dark.low, dark.high
        flash = next((f for f in self._flashed if f.state >= found.state), self._flashed[-1])
        if flash.state == found.state and not self._healed_since(found):
            margin = self._reproducibility * flash.ratio
            low = flash.ratio - margin
            # A module may recover on its way to the flash, or under it.
            return (
                flash.ratio,
                flash.dark.remaining if low > flash.dark.high else low,
                low + 2 * margin,
            )
        learnt = flash.per_loss * dark.losses.total
        shift = spread(self._points, found.state, found.stress_hours, dark.remaining)
        value = dark.remaining + learnt + shift
        widening = _WIDENING * abs(flash.unexplained)
        if flash.state < found.state:
            low, high = dark.low + shift - widening, dark.high + shift + widening
            return value, min(low, value - dark.under), max(high, value + dark.over)
        # The flash pins down what the curves cannot see, all but this share of it.
        slack = self._reproducibility / 2 + _WIDENING / 2 * abs(flash.ratio - flash.dark.remaining)
        left = dark.unseen_under * slack / max(flash.dark.unseen_under, slack, 1e-9)
        traded = max(dark.losses.traded, flash.dark.losses.traded / 2) * (1 + abs(flash.per_loss))
        under = dark.under + left + traded
        over = dark.over + min(left, dark.unseen_over + abs(learnt)) + traded
        return value, value - under - widening, value + over + widening
