"""The published corrections from the stress temperature to 25 °C. A ratio is P(t) / P(t0)."""

from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from analysis.errors import AnalysisError
from analysis.records import STC_C, Array

Values = TypeVar("Values", float, Array)

SMALLEST_LOSS = 0.01
"""Below this final loss a correction would be noise over noise, so none is made."""


def fit_gamma(temperature_c: ArrayLike, power_w: ArrayLike) -> float:
    """γ in %/K from a ladder: P(T) / P(25) − 1 = γ (T − 25) (Spataru et al. 2015, eq. 3).

    The line goes through the ladder_step at 25 °C. A ladder without one gets a free line.
    """
    above = np.asarray(temperature_c, dtype=float) - STC_C
    power = np.asarray(power_w, dtype=float)
    if len(above) < 2 or np.ptp(above) < 5:
        raise AnalysisError("γ needs sweeps at temperatures that are 5 K or more apart.")
    nearest = int(np.argmin(np.abs(above)))
    pivot = (above[nearest], power[nearest]) if abs(above[nearest]) < 4 else None
    pivot_k, pivot_w = pivot or (above.mean(), power.mean())
    slope = (above - pivot_k) @ (power - pivot_w) / ((above - pivot_k) @ (above - pivot_k))
    return float(100 * slope / (pivot_w - slope * pivot_k))


def fixed_gamma(power_w: Values, temperature_c: float, gamma_pct_per_k: float) -> Values:
    """P(25) = P(T) / (1 + γ (T − 25)) (Spataru et al. 2015, eq. 4)."""
    return power_w / (1 + gamma_pct_per_k / 100 * (temperature_c - STC_C))


def error_compensation(ratio: Values, final_ratio: float, final_ratio_25: float) -> Values:
    """Remaining power, with the final error spread in proportion to the loss.

    `ratio` and `final_ratio` are at the stress temperature (Spataru et al. 2015, eq. 12).
    """
    if 1 - final_ratio < SMALLEST_LOSS:
        return ratio
    return ratio - (final_ratio - final_ratio_25) * (ratio - 1) / (final_ratio - 1)


def tracking_constant(gamma0_pct_per_k: float, gammas: ArrayLike, ratios: ArrayLike) -> float:
    """k in 1 − γ/γ0 = k (1 − ratio), through the origin over one or more ladders (Luo et al. 2017).

    The ratios are at the stress temperature. It is 0 for a module that hardly degraded.
    """
    loss = 1 - np.atleast_1d(np.asarray(ratios, dtype=float))
    shrinkage = 1 - np.atleast_1d(np.asarray(gammas, dtype=float)) / gamma0_pct_per_k
    return float(loss @ shrinkage / (loss @ loss)) if loss.max() >= SMALLEST_LOSS else 0.0


def gamma_tracking(
    ratio: Values, temperature_c: float, gamma0_pct_per_k: float, k: float
) -> Values:
    """Remaining power, with γ(t) = γ0 (1 − k (1 − ratio)) (Luo et al. 2017, eq. 4 to 7)."""
    initial = gamma0_pct_per_k / 100 * (temperature_c - STC_C)
    return ratio * (1 + initial) / (1 + initial * (1 - k * (1 - ratio)))
