"""Fits and forecasts on the terminal."""

from collections.abc import Mapping

from analysis.lifetime.fits import (
    SHUNT_PHASES,
    AnyFit,
    Interval,
    Parameter,
    PowerLawFit,
    ShuntFit,
    SurvivalFit,
)
from analysis.lifetime.forecast import SiteForecast
from analysis.lifetime.shunt_forecast import ShuntCourse
from controller.cli.printing import aligned, shown

_LABELS = {
    "a": "A",
    "ea": "Ea, eV",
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


def _interval(estimate: Interval) -> str:
    is_fixed = isinstance(estimate, Parameter) and estimate.fixed
    bounds = "fixed" if is_fixed else f"{estimate.low:.3g} to {estimate.high:.3g}"
    return f"{estimate.value:.4g} ({bounds})"


def _power_law(fit: PowerLawFit) -> str:
    parameters = [[_LABELS[name], _interval(found)] for name, found in fit.parameters.items()]
    conditions = [
        [c.condition, f"{c.hours_to_5_percent:.1f}", f"{c.acceleration:.3g}"]
        for c in fit.conditions
    ]
    lines = [aligned(["parameter", "value (95 % interval)"], parameters), ""]
    lines += [aligned(["condition", ">h to 5 %", ">times faster than 60/85/-1000"], conditions), ""]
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
