"""Fits loss = exp(X · β) to noisy series, with intervals that allow for scatter between modules.

A point's error has a constant part, a part in proportion to the loss, and a factor that its whole
series shares. Their sizes come from the data, by restricted maximum likelihood.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.records import Array

_ROUNDS = 4
_SMALLEST_SD = 1e-6
_LONGEST_STEP = 1.0


@dataclass(frozen=True, eq=False)
class MixedFit:
    beta: Array
    covariance: Array
    degrees_of_freedom: float
    series_sd: float
    """The relative scatter of loss between series."""
    spare_series: int
    """How many more series there are than it takes to fix what differs between them."""


def fit_mixed(
    matrix: Array, offset: Array, loss: Array, series: NDArray[np.intp], start: Array
) -> MixedFit:
    from scipy.optimize import minimize

    _, series = np.unique(series, return_inverse=True)
    points, parameters = matrix.shape
    between = series.max() + 1 - np.linalg.matrix_rank(_means(matrix, series), tol=1e-3)
    beta, log_sds = start, np.log([0.002, 0.05, 0.05 if between > 0 else _SMALLEST_SD])
    bounds = [(np.log(_SMALLEST_SD), 1.0)] * 2 + [
        (np.log(_SMALLEST_SD), 1.0 if between > 0 else log_sds[2])
    ]

    def solve(sds: Array, predicted: Array) -> tuple[float, Array, Array]:
        """The deviance, a Gauss-Newton step, and the information matrix."""
        weights = 1 / (sds[0] ** 2 + (sds[1] * predicted) ** 2)
        columns = np.column_stack([matrix * predicted[:, None], loss - predicted])
        # Sherman-Morrison, series by series, for the shared factor.
        shared = _sums(columns * (weights * predicted)[:, None], series)
        inflation = 1 + sds[2] ** 2 * np.bincount(series, weights * predicted**2)
        products = (
            columns.T @ (columns * weights[:, None]) - sds[2] ** 2 * (shared.T / inflation) @ shared
        )
        information, pull = products[:-1, :-1], products[:-1, -1]
        step = np.linalg.lstsq(information, pull)[0]
        deviance = products[-1, -1] - pull @ step + np.log(inflation).sum() - np.log(weights).sum()
        return float(deviance + np.linalg.slogdet(information)[1]), step, information

    for last in np.arange(_ROUNDS) == _ROUNDS - 1:
        for _ in range(30):
            predicted = np.exp(matrix @ beta + offset)
            _, step, information = solve(np.exp(log_sds), predicted)
            reach = float(np.abs(matrix @ step).max())
            beta = beta + step * min(1, _LONGEST_STEP / max(reach, 1e-12))
            if reach < 1e-7:
                break
        if not last:
            log_sds = minimize(
                lambda logs, at: solve(np.exp(logs), at)[0],
                log_sds,
                args=(predicted,),
                method="Nelder-Mead",
                bounds=bounds,
                options={"fatol": 0.01, "xatol": 0.2},
            ).x
    sds = np.exp(log_sds)
    # Satterthwaite's rule, by how much of a series' uncertainty the shared factor makes up.
    ratio = sds[2] ** 2 * np.bincount(
        series, predicted**2 / (sds[0] ** 2 + (sds[1] * predicted) ** 2)
    )
    share = float(np.mean(ratio / (1 + ratio)))
    freedom = 1 / (share**2 / max(between, 1) + (1 - share) ** 2 / max(points - parameters, 1))
    return MixedFit(
        beta, np.linalg.pinv(information).astype(float), freedom, float(sds[2]), int(between)
    )


def _sums(columns: Array, series: NDArray[np.intp]) -> Array:
    return np.column_stack([np.bincount(series, column) for column in columns.T])


def _means(columns: Array, series: NDArray[np.intp]) -> Array:
    return _sums(columns, series) / np.bincount(series)[:, None]
