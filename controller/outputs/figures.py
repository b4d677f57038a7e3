"""What all plots share. A figure is plain data for plotly.js."""

import html
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

Part = dict[str, Any]
"""A trace, an axis or a shape, as JSON."""
Figure = Part
Item = TypeVar("Item")

# Tol's muted and bright sets, which stay apart for colour-blind readers.
_COLOURS = (
    *("#4477aa", "#ee6677", "#228833", "#cc9900", "#aa3377", "#33aacc"),
    *("#332288", "#999933", "#882255", "#44aa99", "#ee7733", "#777777"),
)
_GRID = "#e4e7ec"
_PANEL_GAP = 0.04


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def axis(title: str, **more: Any) -> Part:
    style = {"gridcolor": _GRID, "zeroline": False, "automargin": True, "exponentformat": "power"}
    return {"title": {"text": title, "standoff": 6}, **style, **more}


def line(name: str, x: Sequence[Any], y: Sequence[Any], index: int, **more: Any) -> Part:
    """Plotly reads tags in names, so a name is escaped."""
    style = {"mode": "lines", "line": {"color": colour(index), "width": 1.8}}
    return {"name": html.escape(name, quote=False), "x": list(x), "y": list(y), **style, **more}


def pairs(points: Sequence[Sequence[float]]) -> Part:
    """Pairs, as the `x` and `y` of a trace."""
    return {"x": [point[0] for point in points], "y": [point[1] for point in points]}


def dots(name: str, x: Sequence[Any], y: Sequence[Any], index: int, **more: Any) -> Part:
    return (
        line(name, x, y, index, mode="markers", marker={"color": colour(index), "size": 6}) | more
    )


def band(
    x: Sequence[Any], low: Sequence[Any], high: Sequence[Any], index: int, **more: Any
) -> Part:
    fill = {"fill": "toself", "fillcolor": colour(index), "opacity": 0.15, "line": {"width": 0}}
    outline = line("", [*x, *reversed(x)], [*high, *reversed(low)], index)
    return outline | fill | {"showlegend": False, "hoverinfo": "skip"} | more


def level(y: float, label: str) -> Part:
    """A dashed line across the plot."""
    return {
        "type": "line",
        "xref": "paper",
        "x0": 0,
        "x1": 1,
        "y0": y,
        "y1": y,
        "line": {"color": "#b42318", "width": 1.2, "dash": "dash"},
    } | _in_the_legend(label)


def mark(x: float | str, label: str) -> Part:
    """A dotted line down the plot."""
    style = {"color": "#5b21b6", "width": 1.2, "dash": "dot"}
    return _down_the_plot(x, x) | {"type": "line", "line": style} | _in_the_legend(label)


def _in_the_legend(label: str) -> Part:
    """On the plot, a label would overprint the curves."""
    return {"name": html.escape(label, quote=False), "showlegend": True}


def shade(x0: float | str, x1: float | str) -> Part:
    fill = {"fillcolor": "#f04438", "opacity": 0.18, "line": {"width": 1, "color": "#f04438"}}
    return _down_the_plot(x0, x1) | {"type": "rect", "layer": "below"} | fill


def _down_the_plot(x0: float | str, x1: float | str) -> Part:
    return {"yref": "paper", "y0": 0, "y1": 1, "x0": x0, "x1": x1}


def figure(data: list[Part], height: int = 380, **layout: Any) -> Figure:
    shared = {
        "height": height,
        "margin": {"l": 8, "r": 8, "t": 8, "b": 8},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#344054"},
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom", "x": 0},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "uirevision": "kept",
    }
    return {"data": data, "layout": shared | layout}


def stacked(data: list[Part], titles: list[str], x: Part, height: int, **layout: Any) -> Figure:
    """Panels over one x axis. The first is twice as high as the others."""
    share = 1 / (len(titles) + 1)
    for index, title in enumerate(titles):
        top = 1 - share * (index + 1) - _PANEL_GAP if index else 1
        domain = [max(1 - share * (index + 2), 0), top]
        mode = "tozero" if index else "normal"
        layout[f"yaxis{index + 1}".removesuffix("1")] = axis(title, domain=domain, rangemode=mode)
    return figure(data, height, xaxis=x | {"anchor": f"y{len(titles)}"}, **layout)


def with_residuals(data: list[Part], x: str, y: Part, residual: str) -> Figure:
    """Traces with `yaxis="y2"` go into a strip below."""
    return figure(
        data,
        520,
        xaxis=axis(x, anchor="y2"),
        yaxis=y | {"domain": [0.3, 1]},
        yaxis2=axis(residual, domain=[0, 0.24], zeroline=True),
    )


def thin(items: Sequence[Item], value: Callable[[Item], float], most: int) -> list[Item]:
    """The lowest and the highest of each stretch, so that no spike is hidden."""
    if len(items) <= most:
        return list(items)
    size, kept = -(-2 * len(items) // most), {0, len(items) - 1}
    for start in range(0, len(items), size):
        stretch = range(start, min(start + size, len(items)))
        kept |= {pick(stretch, key=lambda index: value(items[index])) for pick in (min, max)}
    return [items[index] for index in sorted(kept)]
