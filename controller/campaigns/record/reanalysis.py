"""Analyses and judges a stored campaign again, as it would be today."""

from dataclasses import replace

from analysis.records import DecisionRule, Mechanism
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.record.judging import Change, revise
from controller.records.campaign import Campaign
from controller.records.errors import Conflict
from controller.records.results.logbook import EarlierResult
from controller.records.system.clock import stamp
from controller.setup.recipe import outline_of, profile_as_written
from controller.store import catalogue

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
    """Each setting that is left out is the profile's. The results that it replaces are kept."""

    def change(campaign: Campaign) -> Change:
        if campaign.status.is_active:
            raise Conflict(
                f"{campaign.name} is {campaign.status}. Wait for its end, or stop it first."
            )
        today = outline_of(profile_as_written(campaign.recipe), (), ())
        if campaign.recipe.outline.is_imported:
            today = replace(today, mechanism=campaign.recipe.outline.mechanism)
        outline = replace(
            campaign.recipe.outline,
            analysis_version=today.analysis_version,
            mechanism=mechanism or today.mechanism,
            decision_rule=decision_rule or today.decision_rule,
            flash_reproducibility_pct=flash_reproducibility_pct or today.flash_reproducibility_pct,
        )
        message = (
            f"{who} had it analysed again, with mechanism {outline.mechanism}, the "
            f"{outline.decision_rule} rule and flashes good to {outline.flash_reproducibility_pct:g} %."
        )
        return Change(
            replace(campaign, recipe=replace(campaign.recipe, outline=outline)),
            [info.module for info in campaign.recipe.modules],
            earlier_results=_results_until_now(lab, campaign, who),
            events=[catalogue.event_now(campaign, "reanalyzed", message)],
        )

    campaign = revise(lab, campaign.name, change)
    lab.record_action(who, "reanalyze", campaign.name)
    return campaign


def _results_until_now(lab: LabRecords, campaign: Campaign, who: str) -> list[EarlierResult]:
    outline, now = campaign.recipe.outline, stamp()
    return [
        EarlierResult(
            *(now, who, module.module),
            analysis_version=outline.analysis_version,
            mechanism=outline.mechanism,
            decision_rule=outline.decision_rule,
            **{name: getattr(module, name) for name in _KEPT},
        )
        for module in lab.status(campaign).modules
    ]
