"""Works a stored campaign's estimates out again: as it was analysed, or as it would be today."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from analysis.records import DecisionRule, Flash, Mechanism
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.read.sequences import starts
from controller.engine.estimates import Estimates
from controller.records.campaign import Campaign, EarlierResult
from controller.records.clock import stamp
from controller.records.errors import Conflict
from controller.records.estimate import Estimate
from controller.setup.recipe import Recipe
from controller.store import catalogue, queries, results

_KEPT = ("remaining", "low", "high", "lowest", "method", "verdict", "verdict_reason")


def reanalyze(
    lab: LabRecords,
    campaign: Campaign,
    who: str,
    *,
    mechanism: Mechanism | None = None,
    decision_rule: DecisionRule | None = None,
    flash_reproducibility_pct: float | None = None,
) -> Campaign:
    """The results that it replaces are kept."""
    if campaign.status.is_active:
        raise Conflict(f"{campaign.name} is {campaign.status}. Wait for its end, or stop it first.")
    before, now = campaign.recipe.outline, stamp()
    earlier = [
        EarlierResult(
            *(now, who, module.module),
            analysis_version=before.analysis_version,
            mechanism=before.mechanism,
            decision_rule=before.decision_rule,
            **{name: getattr(module, name) for name in _KEPT},
        )
        for module in lab.status(campaign).modules
    ]
    today = Recipe.from_stored(campaign.recipe).as_of_today().stored().outline
    outline = replace(
        before,
        analysis_version=today.analysis_version,
        mechanism=mechanism or today.mechanism,
        decision_rule=decision_rule or today.decision_rule,
        flash_reproducibility_pct=flash_reproducibility_pct or today.flash_reproducibility_pct,
    )
    campaign = replace(campaign, recipe=replace(campaign.recipe, outline=outline))
    campaign = recompute(lab, campaign, earlier)
    lab.record_action(who, "reanalyze", campaign.name)
    message = (
        f"{who} had it analysed again, with mechanism {outline.mechanism}, the "
        f"{outline.decision_rule} rule and flashes good to {outline.flash_reproducibility_pct:g} %."
    )
    catalogue.note(lab.database, campaign, "reanalyzed", message)
    return campaign


def stored_estimates(
    lab: LabRecords, campaign: Campaign, recipe: Recipe, incoming: deque[Flash] | None = None
) -> Estimates:
    """They have seen the campaign's stored sweeps and flash results."""
    priors = {} if campaign.simulated else queries.design_priors(lab.database, campaign.id)
    flashes = queries.flashes(lab.database, campaign.id)
    estimates = Estimates(recipe, flashes, priors, incoming, starts(lab, campaign))
    shown = {row.sweep: row.live for row in lab.estimates(campaign, brief=True) if row.sweep}
    estimates.catch_up(lab.sweeps(campaign), shown)
    return estimates


def recompute(
    lab: LabRecords, campaign: Campaign, earlier: Sequence[EarlierResult] = ()
) -> Campaign:
    estimates = stored_estimates(lab, campaign, Recipe.from_stored(campaign.recipe))
    finals = {flash.module: flash for flash in lab.flashes(campaign) if flash.stage == "final"}
    late = {name for name, flash in finals.items() if flash.late}
    rows = []
    for own in estimates.revise(everything=True):
        if own and own[-1].module in late:
            flags = f"{own[-1].flags} late_flash".strip()
            own[-1] = Estimate.from_row({**own[-1].columns, "flags": flags})
        rows += own
    for name in late:
        result = estimates.results[name]
        estimates.results[name] = replace(
            result,
            flags=f"{result.flags} late_flash".strip(),
            warnings=(*result.warnings, "Its final flash test was late."),
        )
    campaign = replace(campaign, results=estimates.results)
    results.replace_results(lab.database, campaign, rows, earlier)
    # One that is at work catches up at its end.
    for later in catalogue.select(lab.database, continuing=campaign.name):
        if later.cursor and not later.status.is_active and recompute(lab, later) != later:
            message = f"Its results were worked out again, after those of {campaign.name}."
            catalogue.note(lab.database, later, "recomputed", message)
    return campaign
