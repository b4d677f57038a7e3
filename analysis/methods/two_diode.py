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
# The ideality factors trade off against the saturation currents, so they are held near 1 and 2.
_IDEALITIES = np.array([1.0, 2.0])
_PRIOR_WEIGHTS = np.array([0.5, 0.5])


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


class _Terms(NamedTuple):
    junction_v: Array
    slopes: Array
    saturation_a: Array
    diodes_a: Array
    siemens: float
    total_a: Array


class _LogModel:
    """The parameters are ln of each diode's current at a pivot voltage, ln G, ln Rs, n1 and n2.

    The measured current goes into Vj, so no root has to be found. Pivots inside the curve keep the
    currents from trading off against the ideality factors.
    """

    def __init__(self, volts: Array, amps: Array, thermal_v: float, least_siemens: float) -> None:
        self._volts, self._amps, self._log_amps = volts, amps, np.log(amps)
        self._thermal_v, self._least_siemens = thermal_v, least_siemens
        self._pivots_v = volts[-1] * np.array([0.85, 0.65])
        self._derivatives = np.zeros((6, len(volts) + 2))
        self._derivatives[[4, 5], [-2, -1]] = _PRIOR_WEIGHTS
        self._last: tuple[bytes, _Terms] | None = None

    def start(self) -> Array:
        volts, amps, thermal_v = self._volts, self._amps, self._thermal_v
        lower = min(int(np.searchsorted(amps, amps[-1] / 2)), len(amps) - 2)
        diode_v = 1.2 * thermal_v * math.log(amps[-1] / amps[lower])
        ohms = max(volts[-1] - volts[lower] - diode_v, 1e-3) / (amps[-1] - amps[lower])
        ohms = min(ohms, 0.5 * volts[-1] / amps[-1])
        junction_v = np.maximum(volts - amps * ohms, 1e-3)
        # No term can exceed the measured current anywhere, which bounds each from above.
        scaled = (junction_v - self._pivots_v[:, None]) / (_IDEALITIES[:, None] * thermal_v)
        first, second = (self._log_amps - scaled).min(axis=1) - [0.2, 0.7]
        shunt = math.log(0.8 * (amps / junction_v).min())
        return np.array([first, second, shunt, math.log(ohms), *_IDEALITIES])

    def residuals(self, parameters: Array) -> Array:
        residuals = np.empty(len(self._amps) + 2)
        residuals[:-2] = np.log(self._terms(parameters).total_a) - self._log_amps
        residuals[-2:] = (parameters[4:] - _IDEALITIES) * _PRIOR_WEIGHTS
        return residuals

    def jacobian(self, parameters: Array) -> Array:
        junction_v, slopes, saturation_a, diodes_a, siemens, total_a = self._terms(parameters)
        exponentials = diodes_a + saturation_a[:, None]
        rows = self._derivatives[:, :-2]
        rows[:2] = diodes_a
        rows[2] = (siemens - self._least_siemens) * junction_v
        rows[3] = -(slopes @ exponentials + siemens) * self._amps * np.exp(parameters[3])
        rows[4:] = (diodes_a * self._pivots_v[:, None] - exponentials * junction_v) * (
            slopes / parameters[4:]
        )[:, None]
        rows /= total_a
        return self._derivatives

    def result(self, found: Array, residuals: Array, cells: int, celsius: float) -> TwoDiode:
        i01_a, i02_a = np.maximum(self._terms(found).saturation_a, 1e-60).tolist()
        return TwoDiode(
            i01_a=i01_a,
            i02_a=i02_a,
            n1=float(found[4]),
            n2=float(found[5]),
            rs_ohm=math.exp(found[3]) * cells,
            rsh_ohm=cells / (math.exp(found[2]) + float(self._least_siemens)),
            cells=cells,
            temperature_c=celsius,
            residual=float(np.sqrt(np.mean(residuals[:-2] ** 2))),
        )

    def _terms(self, parameters: Array) -> _Terms:
        """The solver asks for the residuals and the derivatives at the same place."""
        if not self._last or self._last[0] != parameters.tobytes():
            junction_v = np.maximum(self._volts - self._amps * np.exp(parameters[3]), 1e-6)
            thermal_v = parameters[4:] * self._thermal_v
            slopes, saturation_a = (
                1 / thermal_v,
                np.exp(parameters[:2] - self._pivots_v / thermal_v),
            )
            diodes_a = saturation_a[:, None] * np.expm1(slopes[:, None] * junction_v)
            siemens = float(np.exp(parameters[2])) + self._least_siemens
            total_a = diodes_a[0] + diodes_a[1] + siemens * junction_v
            terms = _Terms(junction_v, slopes, saturation_a, diodes_a, siemens, total_a)
            self._last = parameters.tobytes(), terms
        return self._last[1]
