"""The plots by which Spataru et al. 2015 and Luo et al. 2017 explain their corrections."""

from collections.abc import Mapping, Sequence

from analysis.methods.two_diode import POOR_FIT
from analysis.records import STC_C
from controller.outputs.campaign_plots import Point, same_temperature
from controller.outputs.figures import Figure, axis, dots, figure, line, pairs, stacked, thin

_Modules = Mapping[str, Sequence[Point]]
_DIODE = {
    "diode_i02_a": "I02, A",
    "diode_i01_a": "I01, A",
    "diode_n2": "n2",
    "diode_rs_ohm": "Rs, Ω",
}
_LOSS = "loss at 25 °C, %"
_MOST_POINTS, _NEAR_K = 200, 4.0


def method_plots(modules: _Modules) -> dict[str, Figure]:
    """Those that there is data for, by their headings."""
    plots = {
        "The temperature coefficient γ against the loss": _gamma_plot(modules),
        "The error of superposition at the stress temperature, against the loss": _error_plot(
            modules
        ),
        "The two-diode parameters, where that model fits": _diode_plot(modules),
    }
    return {heading: plot for heading, plot in plots.items() if plot["data"]}


def _ladders(points: Sequence[Point]) -> list[tuple[float, float, float | None]]:
    """Of each measurement at several temperatures: the loss at 25 °C, the loss at the hottest, and γ."""
    by_hours: dict[float, list[tuple[float, float, float | None]]] = {}
    for point in points:
        row = point.row
        if (ratio := row.number("superposition")) and row.temperature_c is not None:
            ladder_step = row.temperature_c, 100 * (1 - ratio), row.number("gamma_pct_per_k")
            by_hours.setdefault(point.hours, []).append(ladder_step)
    found = []
    for ladder_steps in by_hours.values():
        cool = min(ladder_steps, key=lambda ladder_step: abs(ladder_step[0] - STC_C))
        hot = max(ladder_steps, key=lambda ladder_step: ladder_step[0])
        if abs(cool[0] - STC_C) < _NEAR_K < hot[0] - cool[0]:
            found.append((round(cool[1], 3), round(hot[1], 3), cool[2]))
    return found


def _gamma_plot(modules: _Modules) -> Figure:
    data = []
    for index, (name, points) in enumerate(modules.items()):
        if known := [(loss, gamma) for loss, _, gamma in _ladders(points) if gamma]:
            data.append(dots(name, **pairs(known), index=index, mode="lines+markers"))
    return figure(data, 300, xaxis=axis(_LOSS), yaxis=axis("γ, %/K"))


def _error_plot(modules: _Modules) -> Figure:
    data = []
    for index, (name, points) in enumerate(modules.items()):
        if known := [(loss, round(loss - hot, 3)) for loss, hot, _ in _ladders(points)]:
            data.append(dots(name, **pairs(known), index=index, mode="lines+markers"))
    return figure(data, 300, xaxis=axis(_LOSS), yaxis=axis("loss that it misses, points"))


def _diode_plot(modules: _Modules) -> Figure:
    data = []
    for index, (name, points) in enumerate(modules.items()):
        fitting = [
            point
            for point in thin(same_temperature(points, max), lambda p: p.remaining, _MOST_POINTS)
            if (residual := point.row.number("diode_residual")) is not None and residual <= POOR_FIT
        ]
        for panel, column in enumerate(_DIODE if len(fitting) > 1 else (), 1):
            x, y = [p.hours for p in fitting], [p.row.number(column) for p in fitting]
            place = {"yaxis": f"y{panel}".removesuffix("1"), "showlegend": panel == 1}
            data.append(line(name, x, y, index, legendgroup=str(index), **place))
    plot = stacked(data, list(_DIODE.values()), axis("stress hours"), 520)
    for name in ("yaxis", "yaxis2"):
        plot["layout"][name]["type"] = "log"
    return plot
