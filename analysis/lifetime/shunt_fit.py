"""Splits each Rsh series into its phases, fits them, and draws Arrhenius lines through the results."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from analysis.errors import AnalysisError
from analysis.lifetime.fits import SHUNT_PHASES, ArrheniusLine, Recovery, ShuntConstants, ShuntFit
from analysis.lifetime.models import Arrhenius, ShuntKinetics
from analysis.lifetime.results import Series, inverse_kt, of_one_polarity
from analysis.records import Array

_FEWEST_POINTS = 4
_FEWEST_FOR_TRANSITION = 10
# Two more constants must lower n · ln(RSS) by this much, which chance does about once in 500.
_EVIDENCE = 12.0
_HEALED = 0.95
_POOR_FIT = 0.15


def fit_shunt_kinetics(
    series: Sequence[Series], *, fixed: Mapping[str, float] | None = None
) -> ShuntFit:
    """`fixed` may give a phase's activation energy in eV, under the phase's name."""
    if unknown := set(fixed or {}) - set(SHUNT_PHASES):
        raise AnalysisError(
            f"The shunt model has no '{unknown.pop()}'. Choose from {', '.join(SHUNT_PHASES)}."
        )
    series, warnings = of_one_polarity(series)
    fits = list(map(_fit_series, series))
    constants = [found for found, _ in fits]
    lines = {p: _arrhenius(p, constants, (fixed or {}).get(p)) for p in SHUNT_PHASES}

    def typical(ohms: Callable[[Recovery], float | None]) -> float:
        known = [own / c.a_s_ohm for c in constants if (own := ohms(c.recovery)) is not None]
        return float(np.median(known)) if known else 0.0

    def line(phase: str) -> Arrhenius | None:
        found = lines[phase]
        return Arrhenius(found.hours_at_60_c, found.ea_ev) if found else None

    temperatures = [found.temperature_c for found in constants]
    model = ShuntKinetics(
        initial_ohm=float(np.median([found.a_s_ohm for found in constants])),
        shunting=line("shunting") or Arrhenius(math.inf, 0),
        regeneration=line("regeneration"),
        c_r=typical(lambda recovery: recovery.c_r_ohm),
        a_r=typical(lambda recovery: recovery.a_r_ohm),
        transition=line("transition"),
        c_t=typical(lambda recovery: recovery.c_t_ohm),
        transition_depth=typical(lambda recovery: recovery.transition_depth_ohm),
        fitted_range={"temperature_c": [min(temperatures), max(temperatures)]},
    )
    warnings += [
        f"{found.series}: the forms miss Rsh by {100 * found.rms:.0f} % RMS, so its constants are rough."
        for found in constants
        if found.rms > _POOR_FIT
    ]
    if not model.regeneration:
        warnings.append("No series shows regeneration, so the model has none.")
    return ShuntFit(
        series=series,
        fitted=[fitted for _, fitted in fits],
        warnings=warnings,
        model=model,
        constants=constants,
        arrhenius=lines,
    )


def _fit_series(series: Series) -> tuple[ShuntConstants, Array]:
    hours, ohms = series.hours, series.values
    # With no voltages given, the bias is taken to end where Rsh is lowest.
    end_h = hours[np.argmin(ohms)] if series.bias_until_h is None else series.bias_until_h
    biased = hours <= end_h
    slope, log_start = (
        np.polyfit(hours[biased], np.log(ohms[biased]), 1)
        if len(set(hours[biased])) >= _FEWEST_POINTS
        else (0, 0)
    )
    if slope * end_h > -0.1:
        raise AnalysisError(
            f"{series.name}: Rsh does not fall over {_FEWEST_POINTS} or more points under bias, "
            "so it shows no shunting. Leave that module out."
        )
    initial_ohm, recovery = math.exp(log_start), Recovery()
    fitted = np.where(biased, np.exp(log_start + slope * np.minimum(hours, end_h)), np.nan)
    healed = ~biased & (ohms > _HEALED * initial_ohm)
    after = ~biased & (hours < (hours[healed][0] if healed.any() else np.inf))
    if after.sum() >= _FEWEST_POINTS and ohms[after][-1] > 1.05 * ohms[after].min():
        recovery, fitted[after] = _fit_recovery(hours[after] - end_h, ohms[after])
    constants = ShuntConstants(
        series=series.name,
        temperature_c=series.condition.temperature_c,
        a_s_ohm=initial_ohm,
        shunting_h=float(-1 / slope),
        bias_until_h=float(end_h),
        recovery=recovery,
        rms=float(np.sqrt(np.nanmean(np.log(fitted / ohms) ** 2))),
    )
    return constants, fitted


def _recovery(
    hours: Array, lowest: float, slope: float, rate: float, length: float = 0, depth: float = 0
) -> Array:
    """Written with the slope at the start, which stays finite where regeneration is nearly straight."""
    late = np.maximum(hours - length, 0)
    rise = slope * (np.expm1(rate * late) / rate if rate else late)
    return np.asarray(lowest + rise + depth * np.maximum(1 - hours / max(length, 1e-12), 0) ** 2)


def _fit_recovery(hours: Array, ohms: Array) -> tuple[Recovery, Array]:
    from scipy.optimize import least_squares

    span_h, scale = float(hours[-1]), float(ohms.min())
    times, values = hours / span_h, ohms / scale

    def fit(*start: float) -> Any:
        low, high = [1e-3, 0, -30, 1e-4, 0], [10, np.inf, 30, 0.9, np.inf]
        bounds = low[: len(start)], high[: len(start)]
        return least_squares(
            lambda p: np.log(_recovery(times, *p) / values), start, bounds=bounds, x_scale="jac"
        )

    best = fit(1, min(values[-1] - 1, 3), 1)
    if len(hours) >= _FEWEST_FOR_TRANSITION:
        lowest_at = float(np.clip(times[np.argmin(values)], 0.002, 0.6))
        starts = [
            (1, min(values[-1] - 1, 3), 1, lowest_at * k, max(values[0] - 1, 0.05))
            for k in (0.7, 1.4)
        ]
        richer = min((fit(*start) for start in starts), key=lambda result: result.cost)
        evident = len(hours) * math.log((best.cost + 1e-12) / (richer.cost + 1e-12)) > _EVIDENCE
        best = (
            richer if evident and richer.x[4] > 0.02 and (times < richer.x[3]).sum() >= 2 else best
        )
    lowest, slope, rate, *transition = best.x.tolist()
    rate = math.copysign(max(abs(rate), 1e-6), rate)
    a_r_ohm = scale * slope / rate
    found = Recovery(span_h / rate, a_r_ohm, c_r_ohm=scale * lowest - a_r_ohm)
    if transition:
        length_h, depth_ohm = transition[0] * span_h, transition[1] * scale
        found = replace(
            found,
            transition_h=length_h,
            transition_depth_ohm=depth_ohm,
            a_t_ohm_per_h2=depth_ohm / length_h**2,
            c_t_ohm=scale * lowest,
        )
    return found, scale * _recovery(times, *best.x)


def _arrhenius(
    phase: str, constants: Sequence[ShuntConstants], fixed_ev: float | None
) -> ArrheniusLine | None:
    from scipy.special import stdtrit

    having = [found for found in constants if found.time_constant_h(phase) is not None]
    if not having:
        return None
    hours = np.array([found.time_constant_h(phase) for found in having])
    if len(set(np.sign(hours))) > 1:
        raise AnalysisError(
            "Regeneration speeds up in some series and levels off in others, so no one form fits. "
            "Follow it for longer, or leave the short series out."
        )
    celsius = np.array([found.temperature_c for found in having])
    x, y = inverse_kt(celsius) - inverse_kt(60), np.log(np.abs(hours))
    if fixed_ev is None and np.ptp(celsius) < 5:
        raise AnalysisError(
            f"The {phase} phase was seen at one temperature only (time constant "
            f"{np.median(hours):.3g} h), so its activation energy is not determined. "
            f"Add another temperature, or give a fixed value, as in --fix {phase}=0.8."
        )
    ea_ev = float(np.polyfit(x, y, 1)[0]) if fixed_ev is None else fixed_ev
    intercept = float(np.mean(y - ea_ev * x))
    line = ArrheniusLine(math.copysign(math.exp(intercept), hours[0]), ea_ev)
    if fixed_ev is not None or len(x) < 3:
        return line
    variance = np.sum((y - intercept - ea_ev * x) ** 2) / (len(x) - 2) / np.sum((x - x.mean()) ** 2)
    half_width = float(stdtrit(len(x) - 2, 0.975) * math.sqrt(variance))
    return replace(line, ea_low=ea_ev - half_width, ea_high=ea_ev + half_width)
