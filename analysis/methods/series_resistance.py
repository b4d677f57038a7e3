"""Power loss from growing series resistance, as in cracked cells (Spataru et al. 2021)."""

import math

import numpy as np

from analysis.methods.dark_curve import DarkCurve

_WINDOW_SLACK = 0.03
_WINDOW = np.linspace(0.45, 1 - _WINDOW_SLACK, 40)
# Those of a straight line by least squares.
_SLOPE_WEIGHTS = np.linalg.pinv(np.vander(_WINDOW, 2))[0]


def top_slope(curve: DarkCurve, top_a: float) -> float | None:
    """Rs_DIV in ohms: dV/dI over the top of the curve, in the same window for every sweep."""
    if curve.grid_a[-1] < top_a * (1 - _WINDOW_SLACK):
        return None
    return float(_SLOPE_WEIGHTS @ np.interp(_WINDOW * top_a, curve.grid_a, curve.grid_v)) / top_a


def series_corrected_power(
    power_w: float, added_ohm: float, *, imp_a: float, vmp_v: float, voc_v: float, isc_a: float
) -> float:
    """P (1 − 1.1 rs) + rs² / 5.4 · Voc · Isc, with rs = added_ohm · Imp / Vmp (eq. 3 to 7).

    `power_w` is the superposed power at 25 °C, and the rest are the initial flash values.
    """
    rs = added_ohm * imp_a / vmp_v
    return power_w * (1 - 1.1 * rs) + rs**2 / 5.4 * voc_v * isc_a


def added_ohm_for(
    power_w: float, target_w: float, *, imp_a: float, vmp_v: float, voc_v: float, isc_a: float
) -> float | None:
    """The inverse: the resistance that brings the superposed power down to `target_w`."""
    square, linear = voc_v * isc_a / 5.4, 1.1 * power_w
    discriminant = linear**2 - 4 * square * (power_w - target_w)
    if discriminant < 0:
        return None
    return (linear - math.sqrt(discriminant)) / (2 * square) * vmp_v / imp_a
