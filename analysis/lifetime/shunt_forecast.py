"""Steps Rsh through the years, phase by phase (Taubitz et al.)."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.lifetime.fits import SHUNT_PHASES
from analysis.lifetime.models import ShuntKinetics
from analysis.lifetime.site import HOURS_PER_YEAR, Site

_WET_PCT = 85.0
_SAMPLE_H = 24 * 7
_FLOOR = 1e-9


@dataclass(frozen=True)
class ShuntCourse:
    rsh_ohm_by_year: list[float]
    """At each year's end."""
    lowest_rsh_ohm_by_year: list[float]
    phase_hours_per_year: dict[str, float]
    chamber_hours_per_year: dict[str, float]
    curve: list[tuple[float, float]]
    """Years, and the lowest Rsh of each week."""


def shunt_course(model: ShuntKinetics, site: Site, noct_c: float, years: int) -> ShuntCourse:
    spells = _spells(model, site, noct_c)
    level, elapsed_h, in_transition = 1.0, 0.0, False
    phase_h = dict.fromkeys(SHUNT_PHASES, 0.0)
    weekly, lowest_by_year, last_by_year = {0: 1.0}, [1.0] * years, [1.0] * years
    while elapsed_h < years * HOURS_PER_YEAR:
        for hours, shunts, shunting, transition, regeneration in spells:
            if elapsed_h >= years * HOURS_PER_YEAR:
                break
            if shunts:
                phase, in_transition = "shunting", True
                level = max(level * math.exp(-shunting), _FLOOR)
            elif in_transition and model.c_t < level <= model.c_t + model.transition_depth:
                left = max(math.sqrt((level - model.c_t) / model.transition_depth) - transition, 0)
                phase, level = "transition", model.c_t + model.transition_depth * left**2
            else:
                phase, in_transition = "regeneration", False
                level = _regenerated(model, level, regeneration)
            year, week = int(elapsed_h // HOURS_PER_YEAR), int(elapsed_h // _SAMPLE_H) + 1
            lowest_by_year[year], last_by_year[year] = min(lowest_by_year[year], level), level
            weekly[week] = min(weekly.get(week, 1.0), level)
            phase_h[phase] += hours
            elapsed_h += hours
    chamber_h = sum(s[2] for s in spells if s[1]) * model.shunting.hours_at_60_c / site.years
    return ShuntCourse(
        rsh_ohm_by_year=[model.initial_ohm * value for value in last_by_year],
        lowest_rsh_ohm_by_year=[model.initial_ohm * value for value in lowest_by_year],
        phase_hours_per_year={phase: round(hours / years, 1) for phase, hours in phase_h.items()},
        chamber_hours_per_year={"60 °C, shunting": chamber_h},
        curve=[
            (week * _SAMPLE_H / HOURS_PER_YEAR, model.initial_ohm * value)
            for week, value in weekly.items()
        ],
    )


def _spells(model: ShuntKinetics, site: Site, noct_c: float) -> list[tuple[float, ...]]:
    """Steps of one kind within an hour are joined, since their shares of a time constant add up."""
    module_c, humidity_pct = site.surface(noct_c)
    shunts = site.lit & ((humidity_pct > _WET_PCT) | site.raining)
    hour = (np.arange(len(shunts)) * site.step_h + 1e-9).astype(int)
    starts = np.flatnonzero(np.diff(2 * hour + shunts, prepend=-1))
    shares = [
        np.add.reduceat(site.step_h / line.hours(module_c), starts)
        if line
        else np.zeros(len(starts))
        for line in (model.shunting, model.transition, model.regeneration)
    ]
    hours = np.diff(starts, append=len(shunts)) * site.step_h
    return list(zip(*(column.tolist() for column in (hours, shunts[starts], *shares)), strict=True))


def _regenerated(model: ShuntKinetics, level: float, share: float) -> float:
    start = model.c_r + model.a_r
    if share > 0 and level < start:
        # Below where the fitted curve begins, Rsh grows at the relative rate that it begins with.
        return min(level * math.exp(min(share * model.a_r / start, 50)), 1.0)
    return min(max(model.c_r + (level - model.c_r) * math.exp(min(share, 50)), level), 1.0)
