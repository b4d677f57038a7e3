"""The plots of `fit` and `forecast`."""

from collections.abc import Sequence

import numpy as np

from analysis.lifetime.fits import Fit, PowerLawFit, ShuntFit
from analysis.lifetime.forecast import LossCourse, SiteForecast
from analysis.lifetime.models import Arrhenius
from analysis.records import Array
from controller.outputs.figures import (
    Figure,
    axis,
    dots,
    figure,
    level,
    line,
    pairs,
    with_residuals,
)
from controller.outputs.stress_plots import stress_plots


def fit_plots(fit: Fit) -> dict[str, Figure]:
    data = []
    for index, (series, fitted) in enumerate(zip(fit.series, fit.fitted, strict=True)):
        measured, x = series.values, series.hours.tolist()
        if isinstance(fit, ShuntFit):
            residuals = 100 * (measured / fitted - 1)
        else:
            if isinstance(fit, PowerLawFit):
                measured, fitted = 1 - measured, 1 - fitted
            measured, fitted = 100 * measured, 100 * fitted
            residuals = measured - fitted
        follower = {"legendgroup": str(index), "showlegend": False}
        data += [
            dots(series.name, x, _known(measured), index, legendgroup=str(index)),
            line(series.name, x, _known(fitted), index, **follower),
            dots(series.name, x, _known(residuals), index, yaxis="y2", **follower),
        ]
    title = "Data, fit and residuals"
    if isinstance(fit, ShuntFit):
        return {
            title: with_residuals(data, "hours", axis("Rsh, Ω", type="log"), "%"),
            "Arrhenius lines": _arrhenius_plot(fit),
        }
    y = axis("power loss, %" if isinstance(fit, PowerLawFit) else "failed, %")
    plots = {title: with_residuals(data, "hours", y, "points")}
    return plots | (stress_plots(fit) if isinstance(fit, PowerLawFit) else {})


def forecast_plots(sites: Sequence[SiteForecast]) -> dict[str, Figure]:
    if losses := [(s.site, s.course) for s in sites if isinstance(s.course, LossCourse)]:
        return _loss_plots(losses)
    data = [line(s.site, **pairs(s.course.curve), index=index) for index, s in enumerate(sites)]
    plot = figure(data, xaxis=axis("years"), yaxis=axis("Rsh, Ω", type="log"))
    return {"Lowest Rsh of each week": plot}


def _loss_plots(sites: Sequence[tuple[str, LossCourse]]) -> dict[str, Figure]:
    losses, strings = [], []
    for index, (site, course) in enumerate(sites):
        years, loss = np.array(course.curve).T
        beyond = loss > course.highest_fitted_loss
        within = ~np.append(False, beyond[:-1])
        dotted = line(
            site, years[beyond].tolist(), (100 * loss[beyond]).tolist(), index, showlegend=False
        )
        dotted["line"]["dash"] = "dot"
        losses += [line(site, years[within].tolist(), (100 * loss[within]).tolist(), index), dotted]
        positions = [(at.position, 100 * at.first_year_loss) for at in course.string]
        strings.append(line(site, **pairs(positions), index=index))
    last_year = sites[0][1].curve[-1][0]
    shown_years = min(last_year, 2.5 * max(course.years_to_5_percent for _, course in sites))
    return {
        "Power loss (dotted where it passes the fitted range)": figure(
            losses,
            xaxis=axis("years", range=[0, shown_years]),
            yaxis=axis("loss, %", autorangeoptions={"clipmax": 40}),
            shapes=[level(5, "5 %")],
        ),
        "First-year loss along the string": figure(
            strings, 300, xaxis=axis("position from the grounded end"), yaxis=axis("loss, %")
        ),
    }


def _arrhenius_plot(fit: ShuntFit) -> Figure:
    data = []
    for index, (phase, found) in enumerate(fit.arrhenius.items()):
        points = sorted(
            (each.temperature_c, abs(constant_h))
            for each in fit.constants
            if (constant_h := each.time_constant_h(phase)) is not None
        )
        if found:
            celsius, hours = np.array(points).T
            x = (1000 / (celsius + 273.15)).tolist()
            fitted = Arrhenius(abs(found.hours_at_60_c), found.ea_ev).hours(celsius).tolist()
            data += [
                dots(phase, x, hours.tolist(), index),
                line(phase, x, fitted, index, showlegend=False),
            ]
    return figure(data, xaxis=axis("1000 / T, 1/K"), yaxis=axis("time constant, h", type="log"))


def _known(values: Array) -> list[float | None]:
    return [value if np.isfinite(value) else None for value in values.tolist()]
