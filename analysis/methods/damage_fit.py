"""Splits the change in a dark curve into shunts, recombination and series resistance.

Cells in series add their voltages. So the change is a sum, with no negative share, of what each
kind and strength of damage would do to one cell of the first curve.
"""

import math
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from analysis.methods.dark_curve import DarkCurve
from analysis.methods.interpolation import rising_cubic
from analysis.records import Array

_POINTS = 40
_FEWEST_POINTS = 12
_THERMAL_V_PER_K = 8.617333e-5
# A junction's voltage heads for this at 0 K, which gives its temperature coefficient.
_GAP_V = 1.24
_SENSOR_K = 0.25
_COEFFICIENT_ERROR = 0.12
_VOLTAGE_NOISE_V = 2e-4
_CURRENT_NOISE = 0.003
_SHAPE_ERROR = 0.02
# The rise in χ² that leaving a part out must cause for it to count.
_EVIDENCE = 12.0
# Shunts bring junction recombination with them. If they need explain less than the first share
# of the loss, the recombination is damage of its own, and below the second it may be.
_SHUNTS_SHARES = 0.2, 0.55


class _Part(IntEnum):
    SHUNT = 0
    JUNCTION = 1
    DIFFUSION = 2
    SERIES = 3
    TEMPERATURE = 4


# Each path's ideality, or None for an ohmic one, and its currents at the knee as shares of Isc.
_PATHS = (
    (_Part.SHUNT, None, np.geomspace(1e-4, 30, 34)),
    (_Part.SHUNT, 3.0, np.geomspace(1e-3, 3, 7)),
    (_Part.JUNCTION, 2.0, np.geomspace(1e-3, 1, 17)),
    (_Part.DIFFUSION, 1.0, np.geomspace(3e-3, 1, 11)),
)
_PARTS = np.array(
    [part for part, _, strengths in _PATHS for _ in strengths]
    + [_Part.SERIES, _Part.TEMPERATURE, _Part.TEMPERATURE]
)
_COLUMNS_OF = np.equal.outer(list(_Part), _PARTS)
_OTHER_DAMAGE = ~(_COLUMNS_OF[_Part.SHUNT] | _COLUMNS_OF[_Part.TEMPERATURE])
_GRADIENT = np.gradient(np.eye(_POINTS), axis=0)
_IN_THE_CELL = np.less(_PARTS, _Part.SERIES)


@dataclass(frozen=True, slots=True)
class Split:
    """Losses are shares of the first curve's superposed power, at the sweep's temperature."""

    shunt_loss: float
    recombination_loss: float
    junction_share: float
    """Of the recombination: with an ideality of 2, as in LeTID, rather than 1, as in PID-p."""
    voc_loss: float
    """The share of Voc that recombination takes."""
    added_ohm: float
    hidden_voc_loss: float
    """How much more there could be, for all that the curve shows. So is `hidden_ohm`."""
    hidden_ohm: float
    gain: float
    """A rise in voltage at all currents, as a share of Voc. It is cold, or better passivation."""
    misfit: float
    """The RMS of what is left unexplained, as a share of the voltage."""

    def agrees_with(self, other: "Split") -> bool:
        """On how the loss is shared between shunts and recombination."""
        losses = [each.shunt_loss + each.recombination_loss for each in (self, other)]
        apart = abs(self.shunt_loss * losses[1] - other.shunt_loss * losses[0])
        return min(losses) < 0.005 or apart < 0.15 * losses[0] * losses[1]


UNDAMAGED = Split(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


class DamageFit:
    """Keeps the first curve at one temperature. Voltages here are one cell's."""

    def __init__(
        self,
        first: DarkCurve,
        celsius: float,
        cells: int,
        isc_a: float,
        series_ohm: float,
        sparse_gap: float = math.inf,
    ) -> None:
        self._series_ohm, self._sparse_gap = series_ohm, sparse_gap
        self._cells, self._isc_a, self._celsius = cells, isc_a, celsius
        self._log_a = np.linspace(math.log(first.grid_a[0]), math.log(first.grid_a[-1]), _POINTS)
        self._amps = np.exp(self._log_a)
        self._volts = self._sample(first)
        self._noise_of = _CURRENT_NOISE / (self._log_a[1] - self._log_a[0]) * _GRADIENT
        amps, volts = _one_junction(first, cells, series_ohm)
        self._junction_v = junction_v = np.interp(self._amps, amps, volts)
        kelvin, knee_v = celsius + 273.15, float(np.interp(0.05 * isc_a, amps, volts))
        columns = []
        for _, ideality, strengths in _PATHS:
            path = volts / knee_v
            if ideality:
                path = np.expm1(volts / (ideality * _THERMAL_V_PER_K * kelvin))
                path /= math.expm1(knee_v / (ideality * _THERMAL_V_PER_K * kelvin))
            totals_a = amps + strengths[:, None] * isc_a * path
            columns += [np.interp(self._amps, total_a, volts) for total_a in totals_a]
        # Where a shunt carries the current, the junction's temperature does not matter.
        siemens = float(np.min(first.amps / first.volts)) * cells
        in_junction = np.clip(1 - siemens * np.gradient(junction_v, self._amps), 0, 1)
        self._per_k = -(_GAP_V - junction_v) / kelvin * in_junction
        self._columns = np.column_stack(
            [*(np.array(columns) - junction_v), self._amps / isc_a, self._per_k, -self._per_k]
        )
        self._log_fine_a = np.linspace(self._log_a[0], self._log_a[-1], 8 * _POINTS)
        self._drawn_a = isc_a - np.exp(self._log_fine_a)
        self._first_w = self._power(np.zeros(_POINTS))
        knee = int(np.searchsorted(self._amps, 0.05 * isc_a)) % _POINTS
        self._knee_losses = np.maximum(-self._columns[knee], 0) * _IN_THE_CELL

    def split(self, curve: DarkCurve, celsius: float) -> tuple[Split, DarkCurve] | None:
        """Also gives the curve as the shunts alone would leave it. None if it is too short."""
        shared = (self._amps >= curve.grid_a[0] * 0.95) & (self._amps <= curve.grid_a[-1] * 1.003)
        if shared.sum() < _FEWEST_POINTS:
            return None
        volts, warmer_k = self._sample(curve), celsius - self._celsius
        change = volts - self._volts - warmer_k * self._per_k
        noise = self._noise_of @ volts
        shape = _SHAPE_ERROR * np.minimum(change, 0)
        error = np.sqrt(_VOLTAGE_NOISE_V**2 + noise**2 + shape**2)
        doubt_k = math.hypot(_SENSOR_K, _COEFFICIENT_ERROR * warmer_k)
        prior = _COLUMNS_OF[_Part.TEMPERATURE] / doubt_k
        fit = _Fit((self._columns / error[:, None])[shared], (change / error)[shared], prior)
        shares, rival = self._explain(fit)
        left = ((change - self._columns @ shares) / np.maximum(volts, 0.3))[shared]
        changes = self._changes(shares)
        other = changes[_Part.JUNCTION] + changes[_Part.DIFFUSION] + changes[_Part.SERIES]
        other_v = np.interp(np.log(curve.grid_a), self._log_a, other * self._cells)
        shunted = replace(curve, grid_v=curve.grid_v - other_v)
        return self._summary(shares, changes, rival, math.sqrt(left @ left / len(left))), shunted

    def _explain(self, fit: "_Fit") -> tuple[Array, Array]:
        """The plainest explanation, and a rival that leaves nothing out and spares the shunts.

        Enough shunts of the right strengths can mimic any recombination, but not the reverse.
        """
        used = np.ones(len(_PARTS), dtype=bool)
        shares, chi2 = fit.solve(used)
        evidence = _EVIDENCE * max(chi2 / len(fit.wanted), 1)
        shunts, rival = self._knee_losses * _COLUMNS_OF[_Part.SHUNT], shares
        order = [_Part.SHUNT, _Part.SERIES, _Part.JUNCTION, _Part.DIFFUSION]
        if shunts @ shares > 0:
            loss = self._knee_losses @ shares
            sparing = fit.with_prior(shunts * math.sqrt(evidence) / loss)
            spare, spare_chi2 = sparing.solve(used)
            weight = float(np.interp(shunts @ spare / loss, _SHUNTS_SHARES, (1, 0)))
            rival = np.where(_IN_THE_CELL, weight * spare, shares)
            if weight == 1:
                fit, shares, chi2 = sparing, spare, spare_chi2
            else:
                order.reverse()
                # If all the others can go at once, each could have gone in its turn.
                if shares[_OTHER_DAMAGE].any():
                    trial = fit.solve(~_OTHER_DAMAGE)
                    if trial[1] - chi2 < evidence:
                        used, (shares, chi2) = ~_OTHER_DAMAGE, trial
        for part in order:
            fewer, trial = used & ~_COLUMNS_OF[part], (shares, chi2)
            if shares[_COLUMNS_OF[part]].any():
                trial = fit.solve(fewer)
            if trial[1] - chi2 < evidence:
                used, (shares, chi2) = fewer, trial
        return shares, rival

    def _summary(self, shares: Array, changes: Array, rival: Array, misfit: float) -> Split:
        in_cell = changes[: _Part.SERIES]
        alone = [max(self._first_w - self._power(each), 0) if each.any() else 0 for each in in_cell]
        loss = 1 - self._power(in_cell.sum(axis=0)) / self._first_w
        shunt, junction, diffusion = (loss * each / sum(alone) if each else 0.0 for each in alone)
        voc_loss, rival_voc_loss = (
            self._voc_loss(each[_Part.JUNCTION] + each[_Part.DIFFUSION])
            for each in (changes, self._changes(rival))
        )
        warmth = self._voc_loss(changes[_Part.TEMPERATURE])
        ohms, rival_ohms = (float(each[-3]) * self._cells / self._isc_a for each in (shares, rival))
        return Split(
            shunt_loss=shunt,
            recombination_loss=junction + diffusion,
            junction_share=junction / (junction + diffusion) if junction else 0.0,
            voc_loss=voc_loss,
            added_ohm=ohms,
            hidden_voc_loss=max(rival_voc_loss - voc_loss, warmth, 0),
            hidden_ohm=max(rival_ohms - ohms, 0),
            gain=max(-warmth, 0),
            misfit=misfit,
        )

    def _changes(self, shares: Array) -> Array:
        """What each part does to the voltage, a row each."""
        return np.asarray((_COLUMNS_OF * shares) @ self._columns.T)

    def _voc_loss(self, change: Array) -> float:
        return float(-np.interp(self._isc_a, self._amps, change / self._junction_v))

    def _sample(self, curve: DarkCurve) -> Array:
        volts = np.interp(self._log_a, np.log(curve.grid_a), curve.grid_v)
        log_a = np.log(curve.amps)
        junction_v = curve.volts - curve.amps * self._series_ohm
        if log_a[-1] - log_a[-2] > self._sparse_gap and (np.diff(junction_v) > 0).all():
            # Between distant points, a cubic misses the resistor's bend, which would read as damage.
            inside = np.clip(self._log_a, log_a[0], log_a[-1])
            volts = rising_cubic(log_a, junction_v, inside) + np.exp(inside) * self._series_ohm
        return np.asarray(volts / self._cells)

    def _power(self, change: Array) -> float:
        volts = np.interp(self._log_fine_a, self._log_a, self._volts + change)
        return float((self._drawn_a * volts).max())


def _one_junction(curve: DarkCurve, cells: int, series_ohm: float) -> tuple[Array, Array]:
    """Currents and voltages from 0, since damage takes a cell below where it was first measured."""
    below = curve.amps < curve.grid_a[0]
    amps = np.append(curve.amps[below], curve.grid_a)
    volts = (np.append(curve.volts[below], curve.grid_v) - amps * series_ohm) / cells
    volts = np.maximum.accumulate(np.maximum(volts, 1e-9))
    power = math.log(3) / max(math.log(np.interp(3 * amps[0], amps, volts) / volts[0]), 0.05)
    shares = np.linspace(0, 1, 30, endpoint=False)
    return np.append(amps[0] * shares ** max(power, 1), amps), np.append(volts[0] * shares, volts)


class _Fit:
    """Rows are in standard deviations. Each prior is a further row, which should come to 0."""

    def __init__(self, matrix: Array, wanted: Array, *priors: Array) -> None:
        self._given = matrix, wanted, *priors
        self.wanted = np.concatenate([wanted, np.zeros(len(priors))])
        rows = np.concatenate([matrix, priors])
        # With columns of one length, the solver tries a third fewer of them.
        self._lengths = np.sqrt(np.maximum((rows * rows).sum(axis=0), 1e-300))
        self._matrix = rows / self._lengths

    def with_prior(self, row: Array) -> "_Fit":
        return _Fit(*self._given, row)

    def solve(self, used: NDArray[np.bool_]) -> tuple[Array, float]:
        """Each column's share, and χ²."""
        from scipy.optimize import nnls

        shares = np.zeros(len(used))
        shares[used], norm = nnls(self._matrix.compress(used, axis=1), self.wanted, maxiter=3000)
        return shares / self._lengths, norm**2
