"""Time to failure across replicates. A module that has not failed counts as censored."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.errors import AnalysisError
from analysis.lifetime.fits import Distribution, Interval, SurvivalFit, TimeToFailure
from analysis.lifetime.results import Series, coordinates
from analysis.records import Array


def fit_time_to_failure(
    series: Sequence[Series], distribution: Distribution = "weibull", loss: float = 0.05
) -> SurvivalFit:
    """One distribution for each condition, by maximum likelihood."""
    groups: dict[tuple[int, ...], list[Series]] = {}
    for one in series:
        celsius, humidity_pct, bias_v = coordinates(one.condition)
        key = round(celsius / 5), round(humidity_pct / 5), round(bias_v / 50)
        groups.setdefault(key, []).append(one)
    conditions, shown, fitted, warnings = [], [], [], []
    for group in groups.values():
        condition = group[0].condition
        hours, failed = np.array(sorted(_lifetime(one, loss) for one in group)).T
        if len(set(hours[failed > 0])) < 2:
            warnings.append(f"{condition}: fewer than two modules failed, so nothing was fitted.")
            continue
        found, curve = _fit(str(condition), hours, failed > 0, distribution)
        conditions.append(found)
        surviving = np.cumprod(1 - failed / np.arange(len(hours), 0, -1))
        # Midway up each step of the Kaplan-Meier curve, as on probability paper.
        observed = 1 - (surviving + np.append(1, surviving[:-1])) / 2
        shown.append(Series(str(condition), condition, hours[failed > 0], observed[failed > 0]))
        fitted.append(curve[failed > 0])
    if not conditions:
        raise AnalysisError(
            f"At no condition have two or more modules lost {100 * loss:g} %. "
            "Add replicates, stress for longer, or lower --loss."
        )
    return SurvivalFit(
        series=shown,
        fitted=fitted,
        warnings=warnings,
        distribution=distribution,
        loss=loss,
        conditions=conditions,
    )


def _lifetime(series: Series, loss: float) -> tuple[float, bool]:
    hours, losses = np.append(0, series.hours), np.append(0, 1 - series.values)
    if not (losses >= loss).any():
        return max(float(hours[-1]), 1e-6), False
    at = int(np.argmax(losses >= loss))
    return max(float(np.interp(loss, losses[at - 1 : at + 1], hours[at - 1 : at + 1])), 1e-6), True


def _fit(
    condition: str, hours: Array, failed: NDArray[np.bool_], distribution: Distribution
) -> tuple[TimeToFailure, Array]:
    from scipy import stats
    from scipy.optimize import minimize

    # Both are a location and a scale in ln t.
    family, logs = stats.gumbel_l if distribution == "weibull" else stats.norm, np.log(hours)

    def cost(p: Array) -> float:
        z = (logs - p[0]) / math.exp(p[1])
        return float(-(family.logpdf(z[failed]) - p[1]).sum() - family.logsf(z[~failed]).sum())

    best = minimize(cost, [logs.mean(), math.log(logs.std() + 0.1)], method="Nelder-Mead").x
    scale = math.exp(best[1])
    steps = np.diag([scale, 1]) * 1e-3
    curvature = [
        [
            (cost(best + a + b) - cost(best + a - b) - cost(best - a + b) + cost(best - a - b))
            / (4 * a.sum() * b.sum())
            for b in steps
        ]
        for a in steps
    ]
    covariance = np.linalg.pinv(curvature) * stats.t.ppf(0.975, failed.sum() - 1) ** 2

    def estimate(log_value: float, *gradient: float) -> Interval:
        half = min(math.sqrt(max(np.array(gradient) @ covariance @ gradient, 0)), 50)
        return Interval(math.exp(log_value), math.exp(log_value - half), math.exp(log_value + half))

    def quantile(share: float) -> Interval:
        reach = scale * family.ppf(share)
        return estimate(best[0] + reach, 1, reach)

    found = TimeToFailure(
        condition,
        failed=int(failed.sum()),
        censored=int((~failed).sum()),
        shape=estimate(-best[1] if distribution == "weibull" else best[1], 0, 1),
        scale_hours=estimate(best[0], 1, 0),
        median_hours=quantile(0.5),
        b10_hours=quantile(0.1),
    )
    return found, family.cdf((logs - best[0]) / scale)
