"""Everything that one dark curve, and perhaps a light curve, can tell."""

from dataclasses import dataclass, field

import numpy as np

from analysis.errors import AnalysisError
from analysis.files.shapes import as_forward
from analysis.methods.dark_curve import OVERFLOW, clean_curve
from analysis.methods.series_resistance import top_slope
from analysis.methods.superposition import superpose
from analysis.methods.two_diode import POOR_FIT, TwoDiode, fit_curve
from analysis.records import STC_C, Array

_VOLTS_PER_CELL = 0.68
_STRAIGHT_SHARE = 0.25


@dataclass
class CurveFigures:
    """What cannot be had is None, and `warnings` says why."""

    points: int
    isc_a: float | None
    superposed_pmax_w: float | None = None
    measured_pmax_w: float | None = None
    rs_div_ohm: float | None = None
    rsh_ohm: float | None = None
    two_diode: TwoDiode | None = None
    warnings: list[str] = field(default_factory=list)


def light_figures(volts: Array, amps: Array) -> tuple[float, float]:
    """Isc and Pmax of a light curve, in either sign convention."""
    known = (np.abs(volts) < OVERFLOW) & (np.abs(amps) < OVERFLOW)
    volts, amps = volts[known], amps[known]
    if len(volts) < 5 or np.abs(volts).min() > 0.3 * np.abs(volts).max():
        raise AnalysisError("The light curve needs points near 0 V. Give --isc in its place.")
    volts, amps = as_forward(volts, amps)
    delivered_a = -amps
    delivers = (volts > 0) & (delivered_a > 0)
    open_v = float(volts[delivers].max()) if delivers.any() else 0.0
    # Over a few close points, noise would decide the slope.
    near = np.abs(volts) <= max(_STRAIGHT_SHARE * open_v, np.sort(np.abs(volts))[2])
    isc_a = float(np.median(delivered_a[near]))
    if np.ptp(volts[near]) > np.abs(volts[near]).min():
        isc_a = float(np.polyfit(volts[near], delivered_a[near], 1)[1])
    scatter_a = float(np.std(delivered_a[near]))
    if (bent_a := _reading_of_bent_curve(volts[near], delivered_a[near])) is not None:
        isc_a, scatter_a = bent_a, 0.0
    if not open_v or isc_a < 1e-3 * np.abs(amps).max():
        raise AnalysisError("The light curve delivers no power. Are the two files swapped?")
    pmax_w = _peak_w(volts[delivers], (volts * delivered_a)[delivers])
    if (
        isc_a > 1.05 * delivered_a.max()
        or pmax_w > 1.02 * isc_a * open_v
        or scatter_a > 0.15 * isc_a
    ):
        raise AnalysisError(
            "The light file is not one solar cell's curve: its current near 0 V does not fit the "
            "rest. Keep one sweep to a file, check its columns, or give --isc in its place."
        )
    return isc_a, pmax_w


def _reading_of_bent_curve(volts: Array, amps: Array) -> float | None:
    """At 0 V, if the points miss a straight line by far more than their noise."""
    order = np.argsort(volts)
    volts, amps = volts[order], amps[order]
    if len(np.unique(volts)) < max(len(volts), 6) or not volts[0] <= 0 <= volts[-1]:
        return None
    miss_a = np.std(amps - np.polyval(np.polyfit(volts, amps, 1), volts))
    noise_a = np.std(np.diff(amps, 2)) / np.sqrt(6)
    is_bent = miss_a > max(4 * noise_a, 0.003 * np.abs(amps).max())
    return float(np.interp(0, volts, amps)) if is_bent else None


def _peak_w(volts: Array, watts: Array) -> float:
    """The highest of many noisy points is too high, so those get a polynomial through the top."""
    top = watts > 0.85 * watts.max()
    if len(np.unique(volts[top])) < 20:
        return float(watts.max())
    smooth = np.polynomial.Polynomial.fit(volts[top], watts[top], 4)(volts[top])
    is_noisy = np.std(watts[top] - smooth) > 0.003 * watts.max()
    return float((smooth if is_noisy else watts).max())


def describe_curve(
    volts: Array,
    amps: Array,
    *,
    isc_a: float | None,
    cells: int | None,
    temperature_c: float = STC_C,
    area_cm2: float | None = None,
) -> CurveFigures:
    result = CurveFigures(len(volts), isc_a)
    warnings = result.warnings
    try:
        curve = clean_curve(volts, amps, isc_a=isc_a, cells=cells)
    except AnalysisError as error:
        warnings.append(str(error))
        return result
    result.rs_div_ohm, result.rsh_ohm = top_slope(curve, float(curve.amps[-1])), curve.rsh_ohm
    if curve.rsh_ohm is None:
        warnings.append(
            "No Rsh is given, since it needs several points near 0 V with a clear slope."
        )
    if curve.clipped:
        warnings.append("Points in compliance were left out.")
    try:
        if not isc_a:
            raise AnalysisError("No power is given without a photocurrent. Add --light or --isc.")
        result.superposed_pmax_w = superpose(curve, isc_a)
    except AnalysisError as error:
        warnings.append(str(error))
    if cells is None:
        cells = max(1, round(float(curve.volts[-1]) / _VOLTS_PER_CELL))
        warnings.append(
            f"The two-diode fit assumes that the number of cells in series is {cells}. Set it with --cells."
        )
    try:
        result.two_diode = fit_curve(curve, cells, temperature_c, area_cm2)
        if result.two_diode.residual > POOR_FIT:
            warnings.append("The two-diode model fits poorly, so its parameters mean little.")
    except AnalysisError as error:
        warnings.append(str(error))
    return result
