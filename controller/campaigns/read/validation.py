"""Dark curves alone against the final flash test, as Spataru et al. 2015 advise for each new design."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean

from analysis.records import ANALYSIS_VERSION, ModuleResult
from controller.campaigns.read.lab_records import LabRecords
from controller.engine.estimates import Estimates
from controller.records.campaign import Campaign
from controller.records.errors import UserError
from controller.records.results.flashes import not_withdrawn, standing
from controller.records.status import Status

_UNSWEPT_SHARE = 0.02


@dataclass(frozen=True)
class Pair:
    """One module. The four figures are shares of its power at the campaign's start."""

    campaign: str
    module: str
    design: str
    damage: str
    simulated: bool
    dark: float
    low: float
    high: float
    flash: float


@dataclass(frozen=True)
class Score:
    by: str
    group: str
    simulated: bool
    modules: int
    bias_points: float
    """Positive where the dark curves give more power than the flash test."""
    rmse_points: float
    held: int
    """How many flash results lie inside the dark curves' interval."""


@dataclass
class Validation:
    pairs: list[Pair] = field(default_factory=list)
    scores: list[Score] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def validate(lab: LabRecords, names: Sequence[str], designs: Collection[str]) -> Validation:
    campaigns = [lab.campaign(name) for name in dict.fromkeys(names)]
    campaigns = campaigns or [c for c in lab.campaigns([Status.COMPLETED]) if not c.archived_at]
    found = Validation()
    for campaign in campaigns:
        found.pairs += _pairs(lab, campaign, designs, found.warnings)
    if not found.pairs:
        raise UserError(
            "No module has dark curves, an initial and a final flash result. "
            + " ".join([*found.warnings[:3], "Add the results with `pvstress flash`."])
        )
    # Simulated modules say nothing of real ones, so the two never share a figure.
    for simulated in sorted({pair.simulated for pair in found.pairs}):
        pairs = [pair for pair in found.pairs if pair.simulated == simulated]
        found.scores.append(_score("all", "all", pairs))
        for by in ("design", "damage"):
            for group in sorted({getattr(pair, by) for pair in pairs}):
                found.scores.append(
                    _score(by, group, [p for p in pairs if getattr(p, by) == group])
                )
    return found


def _pairs(
    lab: LabRecords, campaign: Campaign, designs: Collection[str], warnings: list[str]
) -> Iterator[Pair]:
    flashed = {
        info.module: final.remaining
        for info in campaign.recipe.modules
        if (final := campaign.result(info.module).final_flash)
        and not info.is_control
        and (not designs or info.design in designs)
    }
    if not (flashed and campaign.cursor and campaign.cursor.sweeps):
        return
    late = {flash.module for flash in standing(lab.flashes(campaign)) if flash.late}
    for name, dark in _from_dark_curves(lab, campaign, flashed).items():
        needed_h = (1 - _UNSWEPT_SHARE) * campaign.stress_hours_of(name) - 0.01
        is_unswept = dark.measured_at_hours is None or dark.measured_at_hours < needed_h
        if dark.remaining is None or dark.low is None or dark.high is None or is_unswept:
            warnings.append(f"{campaign.name}: {name} is left out: it has no usable last sweep.")
        elif name in late:
            warnings.append(f"{campaign.name}: {name} is left out: its flash test was late.")
        else:
            yield Pair(
                campaign.name,
                name,
                campaign.module(name).design or "no design",
                dark.damage or "unknown",
                campaign.simulated,
                dark.remaining,
                dark.low,
                dark.high,
                round(flashed[name], 6),
            )


def _from_dark_curves(
    lab: LabRecords, campaign: Campaign, names: Collection[str]
) -> dict[str, ModuleResult]:
    """By today's analysis, which knows only the initial flash test."""
    modules = tuple(
        replace(campaign.module(name), final_pmax_w=None, final_isc_a=None) for name in names
    )
    outline = replace(campaign.recipe.outline, analysis_version=ANALYSIS_VERSION)
    estimates = Estimates(
        replace(campaign.recipe, modules=modules, outline=outline, method=None),
        [row.as_flash() for row in not_withdrawn(lab.flashes(campaign)) if row.stage == "initial"],
        starts={name: start for name in names if (start := campaign.result(name).start)},
    )
    estimates.catch_up(lab.series(campaign, names), {})
    list(estimates.revise(everything=True))
    return estimates.results


def _score(by: str, group: str, pairs: Sequence[Pair]) -> Score:
    misses = [100 * (pair.dark - pair.flash) for pair in pairs]
    return Score(
        by,
        group,
        pairs[0].simulated,
        len(pairs),
        bias_points=round(fmean(misses), 3),
        rmse_points=round(math.sqrt(fmean(miss**2 for miss in misses)), 3),
        held=sum(pair.low <= pair.flash <= pair.high for pair in pairs),
    )
