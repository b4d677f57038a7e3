"""A measured dark curve made fit to compute with, or the reason why it is not."""

import math
from dataclasses import dataclass
from statistics import median

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.errors import AnalysisError
from analysis.methods.interpolation import rising_cubic
from analysis.records import Array

OVERFLOW = 9e37
_FEWEST_POINTS = 10
_GRID_STEP = 0.02
_GRID_DECADES = 3.5
_WIDEST_GAP = 2.0
_MOST_V_PER_CELL, _MOST_OF_ISC = 3.5, 200.0
_NEAR_ZERO_SHARE = 0.16
_SMOOTHING_POINTS = 41
# A quadratic least-squares filter: it averages noise, but leaves the knee where it is.
_SMOOTHING = np.linalg.pinv(np.vander(np.linspace(-1, 1, _SMOOTHING_POINTS), 3))[-1]

_CAUSES = {
    "overflow": "too many of its points are overflows or missing. Check the instrument's range",
    "open_circuit": "almost no current flowed, next to Isc. Check the leads, and the unit of Isc",
    "short_circuit": "almost no voltage built up. Check the leads, their polarity, and `cells`",
    "stray_light": "it carries a photocurrent, or the meter has a zero offset. "
    "Darken the module, zero the meter, or check that it is the dark file",
    "implausible": "its voltage or current is far too high for this module. Check the file's units, Isc and `cells`",
    "too_few_points": f"it needs {_FEWEST_POINTS} or more forward points, some near the knee",
    "inconsistent": "its points do not lie on one curve. Keep one sweep to a file, or pick one",
    "compliance": "it ran into compliance before the maximum power point. Raise the limit",
    "maximum_outside": "the maximum power point lies beyond its ends. Sweep a wider range",
}


class BadSweep(AnalysisError):
    def __init__(self, flag: str) -> None:
        super().__init__(f"The dark curve gives no power: {_CAUSES[flag]}.")
        self.flag = flag


@dataclass(frozen=True, eq=False)
class DarkCurve:
    """`volts` and `amps` are the usable points in rising order; the grid is even in log current."""

    volts: Array
    amps: Array
    grid_v: Array
    grid_a: Array
    rsh_ohm: float | None
    clipped: bool
    """Points in compliance were dropped."""
    lost_points: bool

    def peak(self, powers: Array) -> float:
        """The maximum of a power curve on the grid, which must lie among measured points."""
        best = int(np.argmax(powers))
        if not 0 < best < len(powers) - 1:
            raise BadSweep("compliance" if self.clipped else "maximum_outside")
        above = min(max(int(np.searchsorted(self.amps, self.grid_a[best])), 1), len(self.amps) - 1)
        if math.log(self.amps[above] / self.amps[above - 1]) > _WIDEST_GAP:
            raise BadSweep("overflow" if self.lost_points else "too_few_points")
        return float(powers[best])


def clean_curve(
    voltage_v: ArrayLike,
    current_a: ArrayLike,
    *,
    isc_a: float | None = None,
    cells: int | None = None,
    limited: NDArray[np.bool_] | None = None,
) -> DarkCurve:
    """Raises BadSweep. `isc_a` and `cells` give the scales by which faults are told."""
    volts, amps = np.asarray(voltage_v, dtype=float), np.asarray(current_a, dtype=float)
    if volts.shape != amps.shape or volts.ndim != 1:
        raise AnalysisError("Voltage and current must be two sequences of the same length.")
    known = (np.abs(volts) < OVERFLOW) & (np.abs(amps) < OVERFLOW)
    if known.sum() < 0.8 * len(known):
        raise BadSweep("overflow")
    volts, amps = volts[known], amps[known]
    if len(volts) < 3:
        raise BadSweep("too_few_points")
    _refuse_faults(volts, amps, isc_a or float(np.abs(amps).max()), cells)
    clipped = _plateau(volts, amps) | (False if limited is None else limited[known])
    volts, amps = volts[~clipped], amps[~clipped]
    rising_v, rising_a = _rising(volts, amps)
    if len(rising_a) < _FEWEST_POINTS:
        raise BadSweep("compliance" if clipped.any() else "too_few_points")
    log_a = np.log(rising_a)
    span = min(log_a[-1] - log_a[0], _GRID_DECADES * math.log(10))
    grid = log_a[-1] - _GRID_STEP * np.arange(int(span / _GRID_STEP), -1, -1)
    grid_v = rising_cubic(log_a, rising_v, grid)
    if len(grid) > _SMOOTHING_POINTS:
        edge = _SMOOTHING_POINTS // 2
        grid_v[edge:-edge] = np.convolve(grid_v, _SMOOTHING, "valid")
    rsh_ohm = shunt_resistance(volts, amps, _NEAR_ZERO_SHARE * rising_v[-1])
    return DarkCurve(
        rising_v, rising_a, grid_v, np.exp(grid), rsh_ohm, bool(clipped.any()), not known.all()
    )


def shunt_resistance(volts: Array, amps: Array, within_v: float) -> float | None:
    """The inverse slope near 0 V, or None where noise hides it."""
    ohms, best_fit = None, 0.95
    # A narrower window is taken only where the wide one is bent.
    for window_v in (within_v, within_v / 4):
        near = (np.abs(volts) <= window_v) & (np.abs(amps) < OVERFLOW)
        if near.sum() < 3 or best_fit > 0.995:
            break
        dv, di = (each - each.sum() / len(each) for each in (volts[near], amps[near]))
        spread = math.sqrt(float(dv @ dv) * float(di @ di))
        if dv @ di > best_fit * spread:
            ohms, best_fit = float(dv @ dv / (dv @ di)), float(dv @ di) / spread
    return ohms


def _refuse_faults(volts: Array, amps: Array, isc_a: float, cells: int | None) -> None:
    top_v, top_a = float(volts.max()), float(np.sort(np.abs(amps))[-2])
    if cells and top_v < 0.2 * cells and top_a > 0.3 * isc_a:
        raise BadSweep("short_circuit")
    only_noise = top_a <= 1e-3 * isc_a or (top_a <= 0.03 * isc_a and amps.min() < -0.3 * top_a)
    if only_noise and (not cells or top_v > 0.55 * cells):
        raise BadSweep("open_circuit")
    conducting_v = volts[amps > 0.05 * isc_a]
    too_many_volts = (
        cells and len(conducting_v) and median(conducting_v.tolist()) > _MOST_V_PER_CELL * cells
    )
    if too_many_volts or top_a > _MOST_OF_ISC * isc_a:
        raise BadSweep("implausible")
    foot = amps[(volts >= 0) & (volts < 0.3 * top_v)]
    if len(foot) and median(foot.tolist()) < -0.005 * isc_a:
        raise BadSweep("stray_light")
    # Forced with a tiny current, a lit module sits at its own open-circuit voltage.
    tiny = (amps > 0) & (amps < 2e-3 * isc_a)
    if tiny.sum() >= 5 and amps[tiny].max() > 8 * amps[tiny].min():
        lowest_v = volts[tiny].min()
        if lowest_v > 0.3 * top_v and np.ptp(volts[tiny]) < 0.03 * lowest_v:
            raise BadSweep("stray_light")


def _plateau(volts: Array, amps: Array) -> NDArray[np.bool_]:
    """Points where one quantity stands at its top while the other goes on."""
    found = np.zeros(len(volts), dtype=bool)
    for limited_quantity, moving, closeness in ((amps, volts, 2e-3), (volts, amps, 1e-4)):
        at_top = limited_quantity >= limited_quantity.max() * (1 - closeness)
        if at_top.sum() >= 3 and np.ptp(moving[at_top]) > 50 * closeness * abs(moving.max()):
            found |= at_top
    return found


def _rising(volts: Array, amps: Array) -> tuple[Array, Array]:
    """Forward points, pooled wherever repeats or noise would make the curve turn back."""
    from scipy.optimize import isotonic_regression

    order = np.lexsort((amps, volts))
    order = order[volts[order] > 0]
    volts, amps = volts[order], amps[order]
    if len(volts) < _FEWEST_POINTS:
        return volts[:0], amps[:0]
    fit = isotonic_regression(amps)
    upper = fit.x > 0.05 * fit.x[-1]
    if upper.any() and median(np.abs(amps[upper] / fit.x[upper] - 1).tolist()) > 0.08:
        raise BadSweep("inconsistent")
    forward = fit.x > 0
    # Repeats that differ in the last digit would make the interpolation ring.
    bins = np.round(np.log(fit.x[forward]) / (_GRID_STEP / 2))
    member = np.cumsum(bins != np.append(bins[:1], bins[:-1]))
    counts = np.bincount(member)
    return (
        np.bincount(member, volts[forward]) / counts,
        np.bincount(member, fit.x[forward]) / counts,
    )
