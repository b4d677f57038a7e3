"""A model's loss or Rsh over the years at one site."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from analysis.errors import AnalysisError
from analysis.lifetime.models import Model, PowerLaw
from analysis.lifetime.results import Condition
from analysis.lifetime.shunt_forecast import ShuntCourse, shunt_course
from analysis.lifetime.site import HOURS_PER_YEAR, Site, site_of
from analysis.lifetime.weather import Weather

_FAILURE_LOSS = 0.05
_CHAMBERS = (Condition(60, 85, -1000), Condition(85, 85, -1000))
# How well a site's climate at the module is known, at 95 %. These two are our own allowances.
_NOCT_ERROR_K = 3.0
_HUMIDITY_ERROR = 0.05


@dataclass(frozen=True)
class StringPosition:
    position: int
    """From the grounded end."""
    voltage_v: float
    years_to_5_percent: float
    first_year_loss: float
    final_loss: float


@dataclass(frozen=True)
class LossCourse:
    years_to_5_percent: float
    years_to_5_percent_low: float
    years_to_5_percent_high: float
    loss_by_year: list[float]
    extrapolated_from_year: int | None
    highest_fitted_loss: float
    string: list[StringPosition]
    chamber_hours_per_year: dict[str, float]
    curve: list[tuple[float, float]]
    """Years and loss."""


@dataclass(frozen=True)
class SiteForecast:
    site: str
    course: LossCourse | ShuntCourse
    missing_hours: float
    warnings: list[str]

    def as_json(self) -> dict[str, Any]:
        """Every forecast has the two fields of loss, though the shunt model knows no power."""
        head = {"site": self.site, "years_to_5_percent": None, "loss_by_year": None}
        tail = {"missing_hours": self.missing_hours, "warnings": self.warnings}
        return head | asdict(self.course) | tail


def forecast(
    model: Model,
    weather: Weather,
    voltage_v: float,
    *,
    years: int = 25,
    tilt: float | None = None,
    azimuth: float | None = None,
    noct_c: float = 45.0,
    string_modules: int = 20,
) -> dict[str, Any]:
    """For the module at the string's end, with the bias on in daylight. Losses are fractions.

    The tilt defaults to the latitude, and the azimuth to the equator.
    """
    site = site_of(weather, tilt, azimuth)
    return forecast_site(model, site, voltage_v, noct_c, years, string_modules).as_json()


def forecast_site(
    model: Model, site: Site, voltage_v: float, noct_c: float, years: int, string_modules: int
) -> SiteForecast:
    if not 0 < abs(voltage_v) <= 10_000:
        raise AnalysisError("The system voltage must be more than 0 V, and at most 10 kV.")
    if not site.lit.any():
        raise AnalysisError(f"{site.name}: it has no daylight. Give the irradiance in W/m².")
    course = (
        _loss_course(model, site, voltage_v, noct_c, years, string_modules)
        if isinstance(model, PowerLaw)
        else shunt_course(model, site, noct_c, years)
    )
    warnings = [*site.warnings, *_limits(model, site, voltage_v, noct_c, course)]
    return SiteForecast(site.name, course, site.missing_hours, warnings)


def _yearly_pace(model: PowerLaw, site: Site, voltage_v: float, noct_c: float) -> float:
    """The growth of loss^(1 / time_exponent) in a year. The season of installation is averaged out."""
    return float(np.mean(model.pace(*site.surface(noct_c), voltage_v) * site.lit)) * HOURS_PER_YEAR


def _loss_course(
    model: PowerLaw, site: Site, voltage_v: float, noct_c: float, years: int, string_modules: int
) -> LossCourse:
    pace, exponent = _yearly_pace(model, site, voltage_v, noct_c), model.time_exponent
    if not 0 < pace < math.inf:
        raise AnalysisError("The model gives no finite loss at this site. Check its constants.")

    def loss_at(when: Any, share: float = 1.0) -> Any:
        return np.minimum((pace * when) ** exponent * share**model.voltage_exponent, 1.0)

    def years_to_failure(share: float = 1.0) -> float:
        return float((_FAILURE_LOSS / share**model.voltage_exponent) ** (1 / exponent) / pace)

    failure, factor = years_to_failure(), math.exp(_log_half_width(model, site, voltage_v, noct_c))
    by_year, highest = loss_at(np.arange(1, years + 1)), model.fitted_range.get("loss", [0, 1])[1]
    # Closer together at first, since a susceptible module fails within months.
    times = years * np.linspace(0, 1, 600) ** 2
    shares = np.arange(1, string_modules + 1) / string_modules
    return LossCourse(
        years_to_5_percent=failure,
        years_to_5_percent_low=failure / factor,
        years_to_5_percent_high=failure * factor,
        loss_by_year=by_year.tolist(),
        extrapolated_from_year=next(
            (y for y, loss in enumerate(by_year, 1) if loss > highest), None
        ),
        highest_fitted_loss=highest,
        string=[
            StringPosition(
                position,
                voltage_v=round(-abs(voltage_v) * share, 1),
                years_to_5_percent=years_to_failure(share),
                first_year_loss=float(loss_at(1.0, share)),
                final_loss=float(loss_at(float(years), share)),
            )
            for position, share in enumerate(shares.tolist(), 1)
        ],
        chamber_hours_per_year={
            str(chamber): model.hours_to(pace**exponent, chamber) for chamber in _CHAMBERS
        },
        curve=list(zip(times.tolist(), loss_at(times).tolist(), strict=True)),
    )


def _log_half_width(model: PowerLaw, site: Site, voltage_v: float, noct_c: float) -> float:
    """Of the time to failure: the fit's own uncertainty, and that of the climate at the module."""

    def log_years(law: PowerLaw, noct: float = noct_c) -> float:
        return math.log(
            _FAILURE_LOSS ** (1 / law.time_exponent) / _yearly_pace(law, site, voltage_v, noct)
        )

    variance = (log_years(model, noct_c + _NOCT_ERROR_K) - log_years(model)) ** 2
    variance += (_HUMIDITY_ERROR * model.b / model.time_exponent) ** 2
    variance += model.half_width(log_years) ** 2
    return min(math.sqrt(max(variance, 0)), 50)


def _limits(
    model: Model, site: Site, voltage_v: float, noct_c: float, course: LossCourse | ShuntCourse
) -> Iterator[str]:
    if model.simulated:
        yield "The model was fitted to simulated campaigns, and says nothing of real modules."
    if isinstance(model, PowerLaw):
        yield "The power law has no recovery and no ceiling, so this is a worst case, clamped at 100 %."
        if not model.spread:
            yield "The model has no fitted uncertainty, so the interval covers only the site's climate."
        if isinstance(course, LossCourse) and (year := course.extrapolated_from_year):
            yield f"From year {year}, the loss is extrapolated beyond the fitted range."
    else:
        yield "The shunt model's forms are recalled from Taubitz et al., and not checked against the original."
        yield "The shunt model gives Rsh and no power, at the voltage of its tests whatever --voltage says."
        if not site.raining.any():
            yield "The weather has no rain in it, so only humidity starts shunting."
    module_c, humidity_pct = site.surface(noct_c)
    met: dict[str, Any] = {
        "temperature_c": module_c[site.lit],
        "humidity_pct": humidity_pct[site.lit],
        "voltage_v": abs(voltage_v),
    }
    for (name, values), unit in zip(met.items(), ("°C", "%RH", "V"), strict=True):
        low, high = model.fitted_range.get(name, (-math.inf, math.inf))
        if share := float(np.mean((values < 0.98 * low) | (values > 1.02 * high))):
            yield (
                f"In {100 * share:.0f} % of the biased hours, the {name.split('_')[0]} is extrapolated beyond "
                f"the fitted range of {low:g} to {high:g} {unit}."
            )
