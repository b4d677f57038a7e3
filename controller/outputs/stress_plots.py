"""How the loss depends on each stress: the Arrhenius, humidity and voltage plots of a power law."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from analysis.lifetime.fits import PowerLawFit
from analysis.lifetime.power_law_fit import REFERENCE
from analysis.lifetime.results import Series
from analysis.records import Array
from controller.outputs.figures import Figure, axis, dots, figure, line

_HOURS = 96.0


@dataclass(frozen=True)
class _Stress:
    title: str
    field: str
    axis: str
    least_span: float
    """Less than this is the scatter of one setpoint."""
    shown: Callable[[float], float] = abs


_STRESSES = (
    _Stress("Arrhenius plot", "temperature_c", "1000 / T, 1/K", 3, lambda c: 1000 / (c + 273.15)),
    _Stress("Humidity", "humidity_pct", "relative humidity, %", 4),
    _Stress("Voltage", "voltage_v", "voltage, V", 30),
)


def stress_plots(fit: PowerLawFit) -> dict[str, Figure]:
    """A dot is a module, taken by the law to 96 h, and to 60 °C, 85 %RH or 1000 V in the other two."""
    return {
        f"{stress.title}: each module, with the other stresses at 60/85/-1000": _plot(fit, stress)
        for stress in _STRESSES
        if np.ptp([getattr(one.condition, stress.field) for one in fit.series]) > stress.least_span
    }


def _plot(fit: PowerLawFit, stress: _Stress) -> Figure:
    groups: dict[str | None, list[tuple[float, float]]] = {}
    for one, fitted in zip(fit.series, fit.fitted, strict=True):
        own = getattr(one.condition, stress.field), _measured_over_fitted(one, fitted)
        groups.setdefault(one.design if fit.designs else None, []).append(own)
    data = []
    for index, (design, points) in enumerate(groups.items()):
        levels, ratios = np.array(points).T
        along = np.linspace(levels.min(), levels.max(), 20)
        measured = ratios * _loss_pct(fit, design, stress, levels)
        fitted_pct = _loss_pct(fit, design, stress, along).tolist()
        name = design or "modules"
        data += [
            dots(name, list(map(stress.shown, levels.tolist())), measured.tolist(), index),
            line(
                name, list(map(stress.shown, along.tolist())), fitted_pct, index, showlegend=False
            ),
        ]
    y = axis(f"loss after {_HOURS:g} h, %", type="log")
    return figure(data, 340, xaxis=axis(stress.axis), yaxis=y)


def _loss_pct(fit: PowerLawFit, design: str | None, stress: _Stress, levels: Array) -> Array:
    law = fit.model_of(design)
    conditions = (replace(REFERENCE, **{stress.field: level}) for level in levels.tolist())
    return np.array([100 * law.loss((condition, _HOURS)) for condition in conditions])


def _measured_over_fitted(series: Series, fitted: Array) -> float:
    used = np.isfinite(fitted)
    measured, expected = 1 - series.values[used], 1 - fitted[used]
    return float(measured @ expected / (expected @ expected))
