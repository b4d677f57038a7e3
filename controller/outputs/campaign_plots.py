"""The plots of sweeps, estimates and plans."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from analysis.records import Start, Sweep
from analysis.series.estimator import METHODS
from controller.outputs.figures import (
    Figure,
    Part,
    axis,
    band,
    colour,
    dots,
    figure,
    level,
    line,
    pairs,
    stacked,
    thin,
)
from controller.records.results.estimate import Estimate
from profiles.plan import ROOM_C, Action

_SAME_TEMPERATURE_K = 4.0
_MOST_POINTS_PER_MODULE = 200
# Without a least span, the noise of a healthy module would fill the plot and look like damage.
_REMAINING_AXIS = axis("remaining power, %", autorangeoptions={"include": [98, 100.2]})


class Point(NamedTuple):
    hours: float
    remaining: float
    row: Estimate


def by_module(estimates: Iterable[Estimate]) -> dict[str, list[Point]]:
    """Those with a number. A module that gets no stress follows the others' hours."""
    grouped: dict[str, list[Point]] = {}
    hours = 0.0
    for row in estimates:
        hours = max(hours, row.stress_hours)
        kept = grouped.setdefault(row.module, [])
        if row.remaining is not None:
            kept.append(Point(hours, row.remaining, row))
    return {
        name: [
            p._replace(hours=p.row.stress_hours) if kept[-1].row.stress_hours else p for p in kept
        ]
        for name, kept in grouped.items()
    }


def course(
    name: str, points: Sequence[Point], index: int, start: Start | None = None, from_h: float = 0.0
) -> list[Part]:
    """One module's interval and its line. With a `start`, they are against new."""
    points = thin(points, lambda point: point.remaining, _MOST_POINTS_PER_MODULE)
    x, group = [round(from_h + point.hours, 3) for point in points], {"legendgroup": str(index)}
    symbols = ["circle-open" if point.row.provisional else "circle" for point in points]
    marker = {"color": colour(index), "size": 6 if len(points) < 60 else 3, "symbol": symbols}
    low, y, high = (
        _percent(points, column, getattr(start, column, None) or 1.0)
        for column in ("low", "remaining", "high")
    )
    return [
        band(x, low, high, index, **group),
        line(name, x, y, index, mode="lines+markers", marker=marker, **group),
    ]


def flash_dots(flashes: Sequence[tuple[float, float]]) -> list[Part]:
    marker = {"color": "#101828", "size": 9, "symbol": "diamond"}
    return [dots("flash", **pairs(flashes), index=0, marker=marker)] if flashes else []


def remaining_plot(
    data: list[Part], pass_limit_pct: float | None, marks: Sequence[Part] = ()
) -> Figure:
    shapes = [level(100 - pass_limit_pct, "pass limit")] if pass_limit_pct else []
    return figure(
        data, 350, xaxis=axis("stress hours"), yaxis=_REMAINING_AXIS, shapes=[*shapes, *marks]
    )


def methods_plot(
    points: Sequence[Point], flashes: Sequence[tuple[float, float]], cracking: bool
) -> Figure:
    """One module under every method, at its stress temperature."""
    points = thin(same_temperature(points, max), lambda p: p.remaining, _MOST_POINTS_PER_MODULE)
    x, data, drawn = [point.hours for point in points], [], []
    cracking = cracking or points[-1].row.damage == "series_resistance" if points else False
    for index, method in enumerate(METHODS):
        y = _percent(points, method)
        is_result = any(y) and method == points[-1].row.method
        is_new = any(y) and y not in drawn
        if is_result or (is_new and (cracking or not method.startswith("series"))):
            drawn.append(y)
            data.append(line(method, x, y, index))
            data[-1]["line"]["width"] = 3 if is_result else 1.2
    data += flash_dots(flashes)
    beside = {"showlegend": True, "legend": {"font": {"size": 10}}}
    return figure(data, 225, xaxis=axis("stress hours"), yaxis=_REMAINING_AXIS, **beside)


def same_temperature(points: Sequence[Point], pick: Callable[[list[float]], float]) -> list[Point]:
    """Those at the temperature that `pick` chooses."""
    known = [(p, p.row.temperature_c) for p in points if p.row.temperature_c is not None]
    chosen_c = pick([celsius for _, celsius in known]) if known else 0.0
    return [point for point, celsius in known if abs(celsius - chosen_c) < _SAME_TEMPERATURE_K]


def shunt_plot(modules: Mapping[str, Sequence[Point]]) -> Figure:
    data = []
    for index, (name, points) in enumerate(modules.items()):
        known = [(point.hours, ohms) for point in points if (ohms := point.row.number("rsh_ohm"))]
        shown = thin(known, lambda pair: pair[1], _MOST_POINTS_PER_MODULE)
        data.append(line(name, [x for x, _ in shown], [y for _, y in shown], index))
    return figure(data, 320, xaxis=axis("stress hours"), yaxis=axis("Rsh, Ω", type="log"))


def curves_plot(sweeps: Sequence[Sweep], height: int = 380) -> Figure:
    """Darker is later."""
    data = []
    for index, sweep in enumerate(sweeps):
        forward = sweep.current_a > 0
        name = f"{sweep.stress_hours:g} h"
        if celsius := sweep.nominal_c or sweep.temperature_c:
            name += f", {celsius:g} °C"
        shade = f"hsl(212, 70%, {75 - 55 * (index + 1) // len(sweeps)}%)"
        volts, amps = (
            _short(values[forward].tolist()) for values in (sweep.voltage_v, sweep.current_a)
        )
        data.append(line(name, volts, amps, 0, line={"color": shade, "width": 1.6}))
    return figure(data, height, xaxis=axis("voltage, V"), yaxis=axis("dark current, A", type="log"))


def timeline_plot(plan: Sequence[Action], expected_s: Sequence[float]) -> Figure:
    ends_h = [seconds / 3600 for seconds in accumulate(expected_s)]
    x, points = [0.0], [Action("ramp", (), ROOM_C)]
    for action, end_h in zip(plan, ends_h, strict=True):
        x += [round(end_h - action.duration_s / 3600, 3), round(end_h, 3)]
        points += [action, action]
    # Dry air and no bias are drawn on the axis.
    columns = {
        "temperature": [point.temperature_c for point in points],
        "humidity": [0 if point.humidity_pct is None else point.humidity_pct for point in points],
        "bias": [0 if point.bias_v is None else point.bias_v for point in points],
    }
    data = [
        line(name, x, y, index, yaxis=("y", "y2", "y3")[index])
        for index, (name, y) in enumerate(columns.items())
    ]
    for trace in data[1:]:
        trace["line"]["shape"] = "hv"
    rounds = [
        (end_h, action.temperature_c)
        for action, end_h in zip(plan, ends_h, strict=True)
        if action.kind == "round"
    ]
    data += [dots("measurement", **pairs(rounds), index=3)] if rounds else []
    return stacked(data, ["°C", "%RH", "V"], axis("planned hours"), 400)


def _percent(points: Sequence[Point], column: str, share: float = 1.0) -> list[float | None]:
    return [
        (value := point.row.number(column)) and round(100 * share * value, 2) for point in points
    ]


def _short(values: list[float]) -> list[float | None]:
    return [float(f"{value:.5g}") if value == value else None for value in values]
