"""Fits the power law to the early part of each series."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from analysis.errors import AnalysisError
from analysis.lifetime.designs import Designs
from analysis.lifetime.fits import Acceleration, Interval, Parameter, PowerLawFit
from analysis.lifetime.mixed_model import MixedFit, fit_mixed
from analysis.lifetime.models import PowerLaw
from analysis.lifetime.results import Condition, Series, inverse_kt, of_one_polarity
from analysis.records import Array

REFERENCE = Condition(60, 85, -1000)
EARLY_LOSS = 0.10
_NAMES = ("a", "ea", "b", "voltage", "time")
# What varies with each parameter, the least variation of its column that says anything, and an example.
_NEEDS = {
    "ea": ("temperature", 0.15, 0.86),
    "b": ("humidity", 0.02, 4.43),
    "voltage": ("voltage", 0.03, 1),
    "time": ("time", 0.05, 2),
}
_IN_WORDS = {
    "ea": "the activation energy (ea)",
    "b": "the humidity exponent (b)",
    "voltage": "the voltage exponent",
    "time": "the time exponent",
}
_NEEDS_CONDITIONS = "The power law needs biased series, each with a humidity and a voltage."
_VISIBLE_LOSS = 0.003
_WIDE_SCATTER = 0.4


def fit_power_law(
    series: Sequence[Series],
    *,
    fixed: Mapping[str, float] | None = None,
    free: Collection[str] = (),
    early_loss: float = EARLY_LOSS,
    by_design: bool = False,
) -> PowerLawFit:
    """`fixed` may give `ea`, `b`, `voltage` and `time`; `free` may name the last two, the exponents.

    With `by_design`, each design has a factor of its own, and the rest is shared.
    Raises AnalysisError where the data cannot determine a parameter.
    """
    if unknown := {*(fixed or {}), *free} - set(_NEEDS):
        raise AnalysisError(
            f"The power law has no '{unknown.pop()}'. Choose from {', '.join(_NEEDS)}."
        )
    constants = {
        name: value for name, value in (("voltage", 1.0), ("time", 2.0)) if name not in free
    }
    constants |= fixed or {}
    series, left_out = of_one_polarity(series)
    series = [replace(s, hours=s.hours[s.hours > 0], values=s.values[s.hours > 0]) for s in series]
    series = [s for s in series if len(s.hours) and s.condition.voltage_v != 0]
    if not series or not all(s.condition.humidity_pct and s.condition.voltage_v for s in series):
        raise AnalysisError(_NEEDS_CONDITIONS)
    designs = Designs(series) if by_design else None
    if designs:
        series = [s for s in series if s.design in designs.losing]
    index = np.repeat(np.arange(len(series)), [len(s.hours) for s in series])
    loss = 1 - np.concatenate([s.values for s in series])
    columns = np.vstack([_columns(s.condition, s.hours) for s in series])
    chosen = [at for at, name in enumerate(_NAMES) if name not in constants]
    theta = np.array([constants.get(name, 0.0) for name in _NAMES])
    matrix, offset = columns[:, chosen], columns @ theta
    if designs:
        matrix = np.column_stack([matrix, [designs.columns(series[at].design) for at in index]])
    visible = loss > _VISIBLE_LOSS
    if visible.sum() < matrix.shape[1] + 2:
        raise AnalysisError("Too few points show a loss. Stress for longer, or add results.")
    _require_determined(matrix[visible], [_NAMES[at] for at in chosen])
    found, used = _fit_early(matrix, offset, loss, index, early_loss)
    _require_determined(matrix[used], [_NAMES[at] for at in chosen])
    ranges = _ranges(series, float(loss[used].max()))

    def law_with(effects: Array, freedom: float) -> PowerLaw:
        to_theta = np.eye(5)[:, chosen]
        to_theta = np.column_stack([to_theta, np.outer(np.eye(5)[0], effects)])
        covariance = to_theta @ found.covariance @ to_theta.T
        return _model(theta + to_theta @ found.beta, covariance, freedom, ranges)

    model = law_with(np.zeros(matrix.shape[1] - len(chosen)), found.degrees_of_freedom)
    fitted = np.where(used, 1 - np.exp(matrix @ found.beta + offset), np.nan)
    parameters = _parameters(model, constants)
    pooled = set() if designs else {s.design for s in series if s.design}
    return PowerLawFit(
        series=series,
        fitted=[fitted[index == at] for at in range(len(series))],
        warnings=[*_warnings(parameters, found, loss[used], pooled), *left_out],
        model=model,
        parameters=parameters,
        conditions=_accelerations(model, series),
        leakage_ea_ev=_leakage_energy(series),
        points=int(used.sum()),
        points_beyond_early_regime=int((~used).sum()),
        ea_of_time_ev=_ea_of_time(model),
        designs=designs.ranked(found, model, law_with) if designs else [],
    )


def _accelerations(model: PowerLaw, series: Sequence[Series]) -> list[Acceleration]:
    return [
        Acceleration(
            text,
            model.hours_to(0.05, condition),
            model.acceleration(REFERENCE, condition),
            *model.acceleration_bounds(REFERENCE, condition),
        )
        for text, condition in {str(s.condition): s.condition for s in series}.items()
    ]


def _ea_of_time(model: PowerLaw) -> Interval:
    def ea_ev(law: PowerLaw) -> float:
        return law.ea_ev / law.time_exponent

    half_width = model.half_width(ea_ev)
    return Interval(ea_ev(model), ea_ev(model) - half_width, ea_ev(model) + half_width)


def _columns(condition: Condition, hours: Array) -> Array:
    """Taken from the reference condition, so that the columns are not near multiples of each other."""
    warmth = inverse_kt(REFERENCE.temperature_c) - inverse_kt(condition.temperature_c)
    if not (condition.humidity_pct and condition.voltage_v):
        raise AnalysisError(_NEEDS_CONDITIONS)
    humidity, voltage = condition.humidity_pct / 85, abs(condition.voltage_v) / 1000
    fixed = np.tile([1, warmth, math.log(humidity), math.log(voltage)], (len(hours), 1))
    return np.column_stack([fixed, np.log(hours / 100)])


def _require_determined(matrix: Array, names: Sequence[str]) -> None:
    lacking = []
    for at, name in enumerate(names[1:], 1):
        others = np.delete(matrix, at, axis=1)
        # Scatter in a column that was kept constant must not seem to explain another.
        others = others[:, [0, *np.flatnonzero(np.ptp(others, axis=0) > 0.1)]]
        own = matrix[:, at] - others @ np.linalg.lstsq(others, matrix[:, at])[0]
        if np.ptp(own) < 3 * _NEEDS[name][1]:
            lacking.append(name)
    if lacking:
        conditions = " and ".join(_NEEDS[name][0] for name in lacking)
        parameters = " and ".join(_IN_WORDS[name] for name in lacking)
        flags = " ".join(f"--fix {name}={_NEEDS[name][2]}" for name in lacking)
        raise AnalysisError(
            f"The results do not differ enough in {conditions} alone, so {parameters} "
            f"cannot be fitted. Add a test at another {conditions}, or give `{flags}`."
        )


def _fit_early(
    matrix: Array, offset: Array, loss: Array, index: NDArray[np.intp], early_loss: float
) -> tuple[MixedFit, NDArray[np.bool_]]:
    """Points are chosen by their fitted loss. Choosing by the measured one would bias the fit."""
    visible = loss > _VISIBLE_LOSS
    weights = np.minimum(loss[visible], 0.03)
    beta = np.linalg.lstsq(
        matrix[visible] * weights[:, None], (np.log(loss[visible]) - offset[visible]) * weights
    )[0]
    first = np.diff(index, prepend=-1) != 0
    used = first | (loss < 1.5 * early_loss)
    for _ in range(2):
        predicted = np.exp(matrix @ beta + offset)
        own = np.bincount(index, loss * predicted * used) / np.bincount(index, predicted**2 * used)
        used = first | (predicted * own[index] <= early_loss)
        if used.sum() < matrix.shape[1] + 2:
            raise AnalysisError(
                f"Too few points lie below {100 * early_loss:g} % loss. Raise --early-loss, or add earlier ones."
            )
        found = fit_mixed(matrix[used], offset[used], loss[used], index[used], beta.astype(float))
        beta = found.beta
    return found, used


def _ranges(series: Sequence[Series], most_loss: float) -> dict[str, list[float]]:
    ranges = {
        name: [min(values), max(values)]
        for name in ("temperature_c", "humidity_pct", "voltage_v")
        if (values := [round(abs(getattr(s.condition, name)), 1) for s in series])
    }
    return ranges | {"loss": [0, round(most_loss, 4)]}


def _model(
    theta: Array, covariance: Array, freedom: float, ranges: dict[str, list[float]]
) -> PowerLaw:
    from scipy.special import stdtrit

    covariance = covariance * stdtrit(freedom, 0.975) ** 2
    to_absolute = np.eye(5)
    to_absolute[0, 1:] = [inverse_kt(60), -math.log(85), -math.log(1000), -math.log(100)]
    log_a, ea_ev, b, voltage_exponent, time_exponent = (to_absolute @ theta).tolist()
    if not (abs(log_a) < 500 and time_exponent > 0.1):
        raise AnalysisError("The power law does not describe these results. Check their units.")
    spread = (to_absolute @ covariance @ to_absolute.T).tolist()
    return PowerLaw(math.exp(log_a), ea_ev, b, voltage_exponent, time_exponent, spread, ranges)


def _parameters(model: PowerLaw, constants: Collection[str]) -> dict[str, Parameter]:
    values = (math.log(model.a), model.ea_ev, model.b, model.voltage_exponent, model.time_exponent)
    parameters = {}
    for name, value, variance in zip(_NAMES, values, np.diag(model.spread or []), strict=True):
        bounds = np.array([value, value - math.sqrt(variance), value + math.sqrt(variance)])
        centre, low, high = (np.exp(bounds.clip(-700, 700)) if name == "a" else bounds).tolist()
        parameters[name] = Parameter(centre, low, high, fixed=name in constants)
    return parameters


def _warnings(
    parameters: Mapping[str, Parameter], found: MixedFit, loss: Array, pooled: Collection[str]
) -> Iterator[str]:
    for name in _NEEDS:
        if parameters[name].high - parameters[name].low > abs(parameters[name].value):
            yield f"{name} is poorly determined. Add conditions or replicates, or fix it with --fix."
    if len(pooled) > 1:
        yield f"The designs {', '.join(sorted(pooled))} are pooled. --by design gives each a factor."
    if found.series_sd > _WIDE_SCATTER:
        yield f"The modules differ by {100 * found.series_sd:.0f} % in loss, so their mean says little of each."
    if loss.max() > 2.5 * EARLY_LOSS:
        yield f"Losses up to {100 * loss.max():.0f} % were used. Real modules level off well before."


def _leakage_energy(series: Sequence[Series]) -> float | None:
    """From leakage per volt, at a constant humidity or with humidity as a second factor."""
    leaking = [s for s in series if s.leakage_a]
    if len(leaking) < 2:
        return None
    columns = np.vstack([_columns(s.condition, np.ones(1)) for s in leaking])
    matrix = columns[:, : 3 if np.ptp(columns[:, 2]) > 0.06 else 2]
    if np.ptp(matrix[:, 1]) < 0.45 or np.linalg.matrix_rank(matrix, tol=0.01) < matrix.shape[1]:
        return None
    conductance = np.log([abs(s.leakage_a) for s in series if s.leakage_a]) - columns[:, 3]
    return float(np.linalg.lstsq(matrix, conductance)[0][1])
