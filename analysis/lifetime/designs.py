"""A factor for each design, beside one activation energy and one set of exponents."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from analysis.errors import AnalysisError
from analysis.lifetime.fits import DesignFactor
from analysis.lifetime.mixed_model import MixedFit
from analysis.lifetime.models import PowerLaw
from analysis.lifetime.results import Series
from analysis.records import Array

# Less than this may be an error of the estimates.
_CLEAR_LOSS = 0.005


class Designs:
    """The logarithms of the factors add up to zero, so no design is the others' reference."""

    def __init__(self, series: Sequence[Series]) -> None:
        self._series: dict[str, list[Series]] = {}
        for one in series:
            if not one.design:
                raise AnalysisError(
                    f"{one.name} has no design. Add the column design, or leave it out with --only."
                )
            self._series.setdefault(one.design, []).append(one)
        self.losing = [name for name, own in self._series.items() if _shows_a_loss(own)]
        if len(self._series) < 2 or not self.losing:
            raise AnalysisError("A fit by design needs two designs, and a loss in one of them.")
        count = len(self.losing)
        self._effects = np.vstack([np.eye(count - 1), -np.ones(count - 1)])

    def columns(self, design: str | None) -> Array:
        """The last columns of its rows in the fit."""
        return np.asarray(self._effects[self.losing.index(design or "")])

    def ranked(
        self, found: MixedFit, mean: PowerLaw, law_with: Callable[[Array, float], PowerLaw]
    ) -> list[DesignFactor]:
        """`law_with` gives the law for a design's columns and a number of degrees of freedom."""
        from scipy.special import stdtrit

        first = len(found.beta) - len(self.losing) + 1
        beta, covariance = found.beta[first:], found.covariance[first:, first:]
        # More sweeps of one module say nothing of how modules differ.
        spare = found.spare_series
        quantile = float(stdtrit(spare, 0.975)) if spare > 0 else math.inf

        def half_width(weights: Array) -> float:
            variance = float(weights @ covariance @ weights)
            return quantile * math.sqrt(variance) if variance > 0 else 0.0

        def are_apart(one: str, other: str) -> bool:
            contrast = self.columns(one) - self.columns(other)
            return abs(float(contrast @ beta)) > half_width(contrast)

        factors = []
        for name in self.losing:
            own = self.columns(name)
            factor, reach = math.exp(own @ beta), math.exp(min(half_width(own), 50))
            low, high = (factor / reach, factor * reach) if spare > 0 else (None, None)
            alike = [other for other in self.losing if other != name and not are_apart(name, other)]
            law = law_with(own, max(spare, 1))
            factors.append(DesignFactor(name, factor, low, high, self._count(name), alike, law))
        factors += [self._lossless(name, mean) for name in self._series if name not in self.losing]
        return sorted((_with_overlaps(each, factors) for each in factors), key=lambda d: d.factor)

    def _count(self, design: str) -> int:
        return len(self._series[design])

    def _lossless(self, design: str, mean: PowerLaw) -> DesignFactor:
        """Its most that could have gone unseen, against what the mean design would have lost."""
        own = self._series[design]
        expected = max(mean.loss((one.condition, float(one.hours[-1]))) for one in own)
        # The law has no ceiling, and real modules have one.
        high = 2 * _CLEAR_LOSS / min(expected, 0.3)
        return DesignFactor(design, 0.0, 0.0, high, len(own), [], None)


def _shows_a_loss(series: Sequence[Series]) -> bool:
    return any(1 - one.values[-1] > 2 * _CLEAR_LOSS for one in series) or (
        float(np.mean([1 - one.values[-1] for one in series])) > _CLEAR_LOSS
    )


def _with_overlaps(own: DesignFactor, every: Sequence[DesignFactor]) -> DesignFactor:
    """A design with no loss is not in the fit, so it is told from another by their intervals."""
    alike = []
    for other in every:
        if other is not own and not (own.model and other.model):
            lower, upper = sorted((own, other), key=lambda each: each.factor)
            if upper.low is None or lower.high is None or upper.low <= lower.high:
                alike.append(other.design)
    return replace(own, not_told_apart_from=own.not_told_apart_from + alike)
