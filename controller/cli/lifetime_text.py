"""Fits and forecasts on the terminal."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from itertools import combinations

from analysis.lifetime.fits import (
    SHUNT_PHASES,
    AnyFit,
    DesignFactor,
    Interval,
    Parameter,
    PowerLawFit,
    ShuntFit,
    SurvivalFit,
)
from analysis.lifetime.forecast import SiteForecast
from analysis.lifetime.models import PowerLaw
from analysis.lifetime.power_law_fit import REFERENCE
from analysis.lifetime.shunt_forecast import ShuntCourse
from controller.cli.printing import aligned, shown

_LABELS = {
    "a": "A",
    "ea": "Ea of the loss, eV",
    "b": "B",
    "voltage": "voltage exponent",
    "time": "time exponent",
}
_YEARS_SHOWN = (1, 2, 3, 5, 10, 15, 20, 25, 30, 40, 50, 100)


def fit_text(fit: AnyFit) -> str:
    if isinstance(fit, PowerLawFit):
        return _power_law(fit)
    return _shunt(fit) if isinstance(fit, ShuntFit) else _survival(fit)


def forecast_text(forecast: SiteForecast) -> str:
    course = forecast.course
    chamber = " or ".join(
        f"{h:.3g} h at {name}" for name, h in course.chamber_hours_per_year.items()
    )
    equal = f"One year there equals {chamber}."
    if isinstance(course, ShuntCourse):
        phases = ", ".join(
            f"{h:.0f} h of {phase}" for phase, h in course.phase_hours_per_year.items()
        )
        columns = {
            "Rsh at its end, ohm": course.rsh_ohm_by_year,
            "lowest, ohm": course.lowest_rsh_ohm_by_year,
        }
        return f"{forecast.site}: each year has {phases}.\n{equal}\n{_by_year(columns, '.3g')}"
    interval = f"{course.years_to_5_percent_low:.3g} to {course.years_to_5_percent_high:.3g}"
    string = course.string[:: -max(len(course.string) // 4, 1)]
    along = ", ".join(f"{at.years_to_5_percent:.3g} at {at.voltage_v:.0f} V" for at in string)
    return "\n".join(
        [
            f"{forecast.site}: 5 % loss after {course.years_to_5_percent:.3g} years ({interval}).",
            equal,
            f"Years to 5 % along the string: {along}.",
            _by_year({"loss, %": [100 * loss for loss in course.loss_by_year]}, ".1f"),
        ]
    )


def _by_year(columns: Mapping[str, list[float]], spec: str) -> str:
    last = len(next(iter(columns.values())))
    years = [*(year for year in _YEARS_SHOWN if year < last), last]
    rows = [
        [name, *(format(values[year - 1], spec) for year in years)]
        for name, values in columns.items()
    ]
    return aligned(["year", *(f">{year}" for year in years)], rows)


def rounded(estimate: Interval) -> str:
    """With no more digits than its interval allows."""
    nearer = min(estimate.value - estimate.low, estimate.high - estimate.value)
    if nearer <= 1e-9 * abs(estimate.value):
        return f"{estimate.value:.3g}"
    # A step of the last digit is at most half of the way to the nearer bound.
    places = -math.floor(math.log10(nearer / 2))
    places = min(places, 2 - math.floor(math.log10(abs(estimate.value) or nearer)))

    def text(value: float) -> str:
        short = round(value, places)
        return f"{short:.{max(places, 0)}f}" if short else f"{value:.1g}"

    return f"{text(estimate.value)} ({text(estimate.low)} to {text(estimate.high)})"


def _interval(estimate: Interval) -> str:
    is_fixed = isinstance(estimate, Parameter) and estimate.fixed
    bounds = "fixed" if is_fixed else f"{estimate.low:.3g} to {estimate.high:.3g}"
    return f"{estimate.value:.4g} ({bounds})"


def _ranking(designs: list[DesignFactor]) -> list[str]:
    rows = []
    for rank, each in enumerate(designs, 1):
        factor, hours = f"{each.factor:.2g} (no interval)", "-"
        if each.model is None:
            factor = f"no loss seen (under {each.high:.1g})"
        elif each.low is not None and each.high is not None:
            factor = rounded(Interval(each.factor, each.low, each.high))
            bounds = each.model.bounds(_hours_to_5_percent)
            hours = rounded(Interval(_hours_to_5_percent(each.model), *bounds))
        rows.append([str(rank), each.design, str(each.modules), factor, hours])
    header = [
        ">rank",
        "design",
        ">modules",
        "loss against the mean design",
        "h to 5 % at 60/85/-1000",
    ]
    pairs = [
        f"{one.design} and {other.design}"
        for one, other in combinations(designs, 2)
        if other.design in one.not_told_apart_from
    ]
    verdict = "Each design can be told apart from the others."
    if pairs:
        verdict = (
            f"These cannot be told apart: {'; '.join(pairs)}. More modules of each would help."
        )
    return [aligned(header, rows), verdict, ""]


def _hours_to_5_percent(law: PowerLaw) -> float:
    return law.hours_to(0.05, REFERENCE)


def _power_law(fit: PowerLawFit) -> str:
    parameters = [[_LABELS[name], _interval(found)] for name, found in fit.parameters.items()]
    of_time = fit.ea_of_time_ev
    is_fixed = fit.parameters["ea"].fixed and fit.parameters["time"].fixed
    parameters.insert(
        2,
        ["Ea of the time to failure, eV", _interval(Parameter(**asdict(of_time), fixed=is_fixed))],
    )
    conditions = [
        [
            c.condition,
            f"{c.hours_to_5_percent:.1f}",
            rounded(Interval(c.acceleration, c.acceleration_low, c.acceleration_high)),
        ]
        for c in fit.conditions
    ]
    lines = _ranking(fit.designs) if fit.designs else []
    lines += [aligned(["parameter", "value (95 % interval)"], parameters), ""]
    lines += [aligned(["condition", ">h to 5 %", "times faster than 60/85/-1000"], conditions), ""]
    if any(each.fixed for each in fit.parameters.values()):
        lines.append("The intervals take the fixed parameters as exact.")
    lines.append(
        f"{fit.points} points; {fit.points_beyond_early_regime} more lie beyond the early regime."
    )
    if fit.leakage_ea_ev is not None:
        lines.append(f"The leakage current has an activation energy of {fit.leakage_ea_ev:.2f} eV.")
    return "\n".join(lines)


def _shunt(fit: ShuntFit) -> str:
    series = [
        [
            *(found.series, f"{found.temperature_c:.1f}"),
            *(shown(found.time_constant_h(phase), ".3g") for phase in SHUNT_PHASES),
        ]
        for found in fit.constants
    ]
    lines = [
        [
            *(phase, f"{line.hours_at_60_c:.3g}", f"{line.ea_ev:.3f}"),
            *(shown(line.ea_low, ".3f"), shown(line.ea_high, ".3f")),
        ]
        for phase, line in fit.arrhenius.items()
        if line
    ]
    first = aligned(["series", ">°C", *(f">{phase}, h" for phase in SHUNT_PHASES)], series)
    return f"{first}\n\n{aligned(['phase', '>h at 60 °C', '>Ea, eV', '>low', '>high'], lines)}"


def _survival(fit: SurvivalFit) -> str:
    rows = [
        [
            *(c.condition, str(c.failed), str(c.censored)),
            *map(_interval, (c.shape, c.median_hours, c.b10_hours)),
        ]
        for c in fit.conditions
    ]
    return aligned(
        ["condition", ">failed", ">censored", fit.shape_name, "median, h", "B10, h"], rows
    )
