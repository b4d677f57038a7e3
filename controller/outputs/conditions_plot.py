"""What a campaign's modules were given, by the clock, against what was asked."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta
from itertools import groupby

from controller.campaigns.read.stored import StoredCampaign
from controller.outputs.figures import Figure, Part, axis, figure, line, mark, shade, stacked
from controller.records.campaign import Trend
from controller.records.dose import stressors_of
from controller.records.entries import Reading
from controller.records.levels import LOGGED_LEVELS
from controller.setup.equipment import bus_name
from controller.setup.recipe import profile_as_written

Clock = Callable[[float | None], str]

_PANELS = {
    "temperature, °C": {
        "air_c": "air",
        "module_min_c": "coldest module",
        "module_max_c": "warmest module",
        "dew_point_c": "dew point",
    },
    "%RH": {"humidity_pct": "%RH of the air", "module_humidity_pct": "%RH on the modules"},
}
_BIAS_PANEL = {"bias, V": {"bias_v": "bias"}}
_LEAKAGE_POINTS = 120
_MOST_HOURS = 1000


def conditions_plot(campaign: StoredCampaign, buckets: int) -> Figure:
    """Each stretch of time is drawn from its lowest to its highest value."""
    record = campaign.record
    began = datetime.fromisoformat(record.started_at or record.created_at)

    def clock(hours: float | None) -> str:
        moment = began if hours is None else began + timedelta(hours=hours)
        return moment.astimezone().strftime("%Y-%m-%d %H:%M:%S")

    trends = campaign.records.trends(record, buckets)
    x = [clock(end["hours"]) for trend in trends for end in (trend.low, trend.high)]
    data: list[Part] = []
    is_biased = any(action.bias_v for action in record.recipe.plan)
    panels = _PANELS | (_BIAS_PANEL if is_biased else {})
    for panel, columns in enumerate(panels.values(), 1):
        for column, name in columns.items():
            is_first_bus = column == "bias_v" and bool(record.recipe.further_buses)
            place = {
                "yaxis": f"y{panel}".removesuffix("1"),
                "showlegend": len(columns) > 1 or is_first_bus,
            }
            data.append(
                line(
                    bus_name(None) if is_first_bus else name,
                    x,
                    _zigzag(trends, column),
                    len(data),
                    **place,
                )
            )
    shapes = [*_tolerances(campaign, trends, clock), *_holds(trends, clock)]
    for taken in (each for each in record.taken_amendments if each.taken_at and not each.lapsed):
        after = datetime.fromisoformat(taken.taken_at or "") - began
        shapes.append(mark(clock(after.total_seconds() / 3600), taken.what))
    x_axis = axis(f"time, {began.astimezone().tzname()}", type="date")
    titles = list(panels)
    if is_biased:
        titles.append("leakage, µA")
        data += [*_leakages(campaign, trends, x, clock), *_further_buses(campaign, buckets, clock)]
    asked = {stressor for action in set(record.recipe.plan) for stressor in stressors_of(action)}
    for level in LOGGED_LEVELS:
        if level.stressor in asked:
            titles.append(f"{level.stressor}, {level.unit}")
            y, y_axis = _zigzag(trends, level.field), f"y{len(titles)}"
            data.append(line(level.stressor.value, x, y, 0, yaxis=y_axis, showlegend=False))
    if any(action.injection for action in record.recipe.plan):
        samples = campaign.records.samples(record, "injection_v", buckets)
        for title, column in (("current, A", "injection_a"), ("voltage, V", "injection_v")):
            titles.append(title)
            data += _by_module(campaign, samples, column, clock, f"y{len(titles)}")
    return stacked(data, titles, x_axis, 560 + 90 * (len(titles) - 4), shapes=shapes)


def dark_voltage_plot(campaign: StoredCampaign) -> Figure | None:
    """Only for a campaign that injects a current for hours."""
    record = campaign.record
    if not record.recipe.has_steady_current:
        return None
    samples, data = campaign.records.samples(record, "dark_voltage_v", _MOST_HOURS), []
    for index, info in enumerate(record.recipe.modules):
        known = [
            (r.hours, volts)
            for r in samples
            if r.dark_voltage_v and (volts := r.dark_voltage_v[index])
        ]
        if known:
            y = [round(100 * (volts / known[0][1] - 1), 3) for _, volts in known]
            data.append(line(info.module, [hours for hours, _ in known], y, index))
    return figure(data, 300, xaxis=axis("elapsed hours"), yaxis=axis("change of dark voltage, %"))


def _further_buses(campaign: StoredCampaign, buckets: int, clock: Clock) -> Iterator[Part]:
    names = campaign.record.recipe.further_buses
    samples = campaign.records.samples(campaign.record, "buses_v", buckets) if names else []
    for index, name in enumerate(names, 7):
        x, y = [clock(each.hours) for each in samples], [each.volts_on(name) for each in samples]
        yield line(bus_name(name), x, y, index, yaxis="y3")


def _by_module(
    campaign: StoredCampaign,
    samples: Sequence[Reading],
    column: str,
    clock: Clock,
    yaxis: str,
    scale: float = 1.0,
) -> Iterator[Part]:
    """Each has its colour of the other plots."""
    for index, info in enumerate(campaign.record.recipe.modules):
        known = [
            (each.hours, value) for each in samples if (value := each.of_module(column, index))
        ]
        times, y = [clock(hours) for hours, _ in known], [round(scale * v, 3) for _, v in known]
        if known:
            trace = line(
                info.module, times, y, index, yaxis=yaxis, showlegend=False, mode="markers"
            )
            yield trace | {"marker": {"size": 3, "color": trace["line"]["color"]}}


def _zigzag(trends: Sequence[Trend], column: str, scale: float = 1.0) -> list[float | None]:
    y: list[float | None] = []
    for trend in trends:
        last, low, high = y[-1] if y else None, trend.low[column], trend.high[column]
        falls = last and low is not None and high is not None and abs(last - high) < abs(last - low)
        y += [high, low] if falls else [low, high]
    return [value and round(value * scale, 3) for value in y]


def _leakages(
    campaign: StoredCampaign, trends: Sequence[Trend], x: Sequence[str], clock: Clock
) -> Iterator[Part]:
    """Each module is sampled. The highest keeps every spike."""
    grey = {"color": "#d0d5dd", "width": 1}
    highest = _zigzag(trends, "leakage_max_a", 1e6)
    yield line("highest leakage", x, highest, 0, yaxis="y4", showlegend=False, line=grey)
    samples = campaign.records.leakage_samples(campaign.record, _LEAKAGE_POINTS)
    yield from _by_module(campaign, samples, "leakage_a", clock, "y4", 1e6)


def _tolerances(campaign: StoredCampaign, trends: Sequence[Trend], clock: Clock) -> Iterator[Part]:
    recipe = campaign.record.recipe
    band = profile_as_written(recipe).profile.tolerance
    for step, group in groupby(trends, lambda trend: trend.high["step"]):
        if step is None or step >= len(recipe.plan):
            continue
        if (asked := recipe.plan[int(step)]).kind not in ("soak", "stress"):
            continue
        during = list(group)
        span = {"x0": clock(during[0].low["hours"]), "x1": clock(during[-1].high["hours"])}
        style = {"type": "rect", "layer": "below", "fillcolor": "#abefc6", "line": {"width": 0}}
        volts = {
            m.signed(asked.bias_v) for m in recipe.modules if asked.bias_v and not m.is_control
        }
        for yref, middle, within in (
            ("y", asked.temperature_c, band.temperature),
            ("y2", asked.humidity_pct, band.humidity),
            *(("y3", each, abs(each) * band.bias / 100) for each in sorted(volts)),
        ):
            if middle is not None:
                yield span | style | {"yref": yref, "y0": middle - within, "y1": middle + within}


def _holds(trends: Sequence[Trend], clock: Clock) -> Iterator[Part]:
    for held, group in groupby(trends, lambda trend: trend.held):
        if held:
            during = list(group)
            yield shade(clock(during[0].low["hours"]), clock(during[-1].high["hours"]))
