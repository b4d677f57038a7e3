"""The lumped two-diode model: its fit, and its translation to 25 °C (Spataru et al. 2015)."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from analysis.errors import AnalysisError
from analysis.methods.dark_curve import DarkCurve, clean_curve
from analysis.records import STC_C, Array

POOR_FIT = 0.03
"""The RMS residual in ln I above which one lumped cell no longer describes the module."""

_BOLTZMANN_EV = 8.617333e-5
_STC_K = 298.15
_GAP_EV = 1.14
_GAP_PER_K = 0.0002677
_HIGHEST_SHUNT_OHM_CM2 = 5e5
_TYPICAL_A_PER_CM2 = 0.036
_MOST_POINTS = 64
_SHARES_OF_TOP = np.linspace(0, 1, 400)
# The ideality factors trade off against the saturation currents, so they are kept near 1 and 2.
_IDEALITIES = 1.0, 2.0
_PRIOR_WEIGHT = 0.5


@dataclass(frozen=True, slots=True)
class TwoDiode:
    """I = I01 (exp(Vj / n1 Vt) − 1) + I02 (exp(Vj / n2 Vt) − 1) + Vj · cells / Rsh.

    Vj = (V − I · Rs) / cells, so the resistances are the whole module's.
    """

    i01_a: float
    i02_a: float
    n1: float
    n2: float
    rs_ohm: float
    rsh_ohm: float
    cells: int
    temperature_c: float
    residual: float
    """RMS, in ln I."""

    def at_25_c(self) -> "TwoDiode":
        """Translates the saturation currents (eq. 6 to 9)."""
        kelvin = self.temperature_c + 273.15
        gap_ev = _GAP_EV * (1 - _GAP_PER_K * (kelvin - _STC_K))
        exponent = (gap_ev / kelvin - _GAP_EV / _STC_K) / _BOLTZMANN_EV * 1.07
        return replace(
            self,
            i01_a=self.i01_a * (_STC_K / kelvin) ** 3 * math.exp(exponent / self.n1),
            i02_a=self.i02_a * (_STC_K / kelvin) ** 1.5 * math.exp(exponent / self.n2),
            temperature_c=STC_C,
        )

    def superposed_pmax(self, photocurrent_a: float) -> float:
        """The superposed power of the rebuilt dark curve, in watts."""
        thermal_v = _BOLTZMANN_EV * (self.temperature_c + 273.15)
        top_v = min(
            n * thermal_v * math.log1p(photocurrent_a / saturation_a)
            for n, saturation_a in ((self.n1, self.i01_a), (self.n2, self.i02_a))
        )
        junction_v = top_v * _SHARES_OF_TOP
        amps = (
            self.i01_a * np.expm1(junction_v / (self.n1 * thermal_v))
            + self.i02_a * np.expm1(junction_v / (self.n2 * thermal_v))
            + junction_v * self.cells / self.rsh_ohm
        )
        return float(
            np.max((photocurrent_a - amps) * (junction_v * self.cells + amps * self.rs_ohm))
        )


def fit_two_diode(
    voltage_v: ArrayLike,
    current_a: ArrayLike,
    *,
    cells: int,
    temperature_c: float = STC_C,
    area_cm2: float | None = None,
) -> TwoDiode:
    """Fit a dark curve. It needs no starting values, and raises AnalysisError if it finds none."""
    return fit_curve(clean_curve(voltage_v, current_a, cells=cells), cells, temperature_c, area_cm2)


def fit_curve(
    curve: DarkCurve, cells: int, temperature_c: float, area_cm2: float | None
) -> TwoDiode:
    from scipy.optimize import leastsq

    # Below 50 mV a cell, offsets and noise outweigh what the points say.
    usable = np.flatnonzero((curve.volts > 0.05 * cells) & (curve.amps > 1e-6 * curve.amps[-1]))
    if len(usable) < 8 or not 0.3 < curve.volts[-1] / cells < 1.6:
        raise AnalysisError("The two-diode model does not fit this curve. Check `cells`.")
    chosen = usable[np.linspace(0, len(usable) - 1, min(len(usable), _MOST_POINTS)).astype(int)]
    area_cm2 = area_cm2 or curve.amps[-1] / _TYPICAL_A_PER_CM2
    model = _LogModel(
        curve.volts[chosen] / cells,
        curve.amps[chosen],
        _BOLTZMANN_EV * (temperature_c + 273.15),
        area_cm2 / _HIGHEST_SHUNT_OHM_CM2,
    )
    with np.errstate(all="ignore"):
        found, _, report, _, _ = leastsq(
            model.residuals,
            model.start(),
            Dfun=model.jacobian,
            col_deriv=True,
            full_output=True,
            ftol=1e-4,
            maxfev=60,
            factor=0.5,
            diag=[1, 1, 1, 10, 50, 5],
        )
    if not (np.isfinite(report["fvec"]).all() and 0.5 < found[4] < 3 and 1 < found[5] < 20):
        raise AnalysisError("The two-diode model does not fit this curve. Check `cells`.")
    return model.result(found, report["fvec"], cells, temperature_c)


class _Diode(NamedTuple):
    per_v: float
    saturation_a: float
    amps: Array


class _Terms(NamedTuple):
    junction_v: Array
    diodes: list[_Diode]
    siemens: float
    ohms: float
    total_a: Array


class _LogModel:
    """The parameters are ln of each diode's current at a pivot voltage, ln G, ln Rs, n1 and n2.

    The measured current goes into Vj, so no root has to be found. Pivots inside the curve keep the
    currents from trading off against the ideality factors.
    """

    def __init__(self, volts: Array, amps: Array, thermal_v: float, least_siemens: float) -> None:
        self._volts, self._amps, self._log_amps = volts, amps, np.log(amps)
        self._thermal_v, self._least_siemens = thermal_v, float(least_siemens)
        self._pivots_v = [share * float(volts[-1]) for share in (0.85, 0.65)]
        self._derivatives = np.zeros((6, len(volts) + 2))
        self._derivatives[4, -2] = self._derivatives[5, -1] = _PRIOR_WEIGHT
        self._last: tuple[list[float], _Terms] | None = None

    def start(self) -> Array:
        volts, amps, thermal_v = self._volts, self._amps, self._thermal_v
        lower = min(int(amps.searchsorted(amps[-1] / 2)), len(amps) - 2)
        diode_v = 1.2 * thermal_v * math.log(amps[-1] / amps[lower])
        ohms = max(volts[-1] - volts[lower] - diode_v, 1e-3) / (amps[-1] - amps[lower])
        ohms = min(ohms, 0.5 * volts[-1] / amps[-1])
        junction_v = np.maximum(volts - amps * ohms, 1e-3)
        # No term can exceed the measured current anywhere, which bounds each from above.
        first, second = (
            (self._log_amps - (junction_v - pivot_v) / (n * thermal_v)).min()
            for pivot_v, n in zip(self._pivots_v, _IDEALITIES, strict=True)
        )
        shunt = math.log(0.8 * (amps / junction_v).min())
        return np.array([first - 0.2, second - 0.7, shunt, math.log(ohms), *_IDEALITIES])

    def residuals(self, parameters: Array) -> Array:
        values = parameters.tolist()
        residuals = np.empty(len(self._amps) + 2)
        residuals[:-2] = np.log(self._terms(values).total_a) - self._log_amps
        residuals[-2] = (values[4] - _IDEALITIES[0]) * _PRIOR_WEIGHT
        residuals[-1] = (values[5] - _IDEALITIES[1]) * _PRIOR_WEIGHT
        return residuals

    def jacobian(self, parameters: Array) -> Array:
        values = parameters.tolist()
        junction_v, diodes, siemens, ohms, total_a = self._terms(values)
        rows, slope = self._derivatives[:, :-2], np.full(len(total_a), siemens)
        for k, (per_v, saturation_a, amps) in enumerate(diodes):
            exponential = amps + saturation_a
            slope += per_v * exponential
            rows[k] = amps
            rows[4 + k] = (amps * self._pivots_v[k] - exponential * junction_v) * (
                per_v / values[4 + k]
            )
        rows[2] = (siemens - self._least_siemens) * junction_v
        rows[3] = slope * self._amps * -ohms
        rows /= total_a
        return self._derivatives

    def result(self, found: Array, residuals: Array, cells: int, celsius: float) -> TwoDiode:
        values, misses = found.tolist(), residuals[:-2]
        terms = self._terms(values)
        i01_a, i02_a = (max(diode.saturation_a, 1e-60) for diode in terms.diodes)
        return TwoDiode(
            i01_a=i01_a,
            i02_a=i02_a,
            n1=values[4],
            n2=values[5],
            rs_ohm=terms.ohms * cells,
            rsh_ohm=cells / terms.siemens,
            cells=cells,
            temperature_c=celsius,
            residual=math.sqrt(misses @ misses / len(misses)),
        )

    def _terms(self, values: list[float]) -> _Terms:
        """The solver asks for the residuals and the derivatives at the same place."""
        if not self._last or self._last[0] != values:
            siemens, ohms = _exp(values[2]) + self._least_siemens, _exp(values[3])
            junction_v = np.maximum(self._volts - self._amps * ohms, 1e-6)
            diodes = []
            for k, pivot_v in enumerate(self._pivots_v):
                per_v = 1 / (values[4 + k] * self._thermal_v)
                saturation_a = _exp(values[k] - pivot_v * per_v)
                amps = saturation_a * np.expm1(per_v * junction_v)
                diodes.append(_Diode(per_v, saturation_a, amps))
            total_a = diodes[0].amps + diodes[1].amps + siemens * junction_v
            self._last = values, _Terms(junction_v, diodes, siemens, ohms, total_a)
        return self._last[1]


def _exp(exponent: float) -> float:
    """A wild step of the solver's must fail as a step, and not as the fit."""
    return math.inf if exponent > 700 else math.exp(exponent)
