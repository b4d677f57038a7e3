"""Adds flash results to a campaign, and works its estimates out again."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

from analysis.records import Flash
from controller.campaigns.lab_records import LabRecords
from controller.campaigns.reanalysis import recompute
from controller.campaigns.times import parse_time
from controller.engine.ending import FLASH_REMINDER
from controller.records.campaign import Campaign
from controller.records.clock import stamp
from controller.records.errors import UserError
from controller.records.status import Status
from controller.store import catalogue, results
from profiles.quantities import describe_duration

# A flash result further than this from the initial one is more likely a slip of the unit.
_PLAUSIBLE_RATIO = (0.02, 1.5)


def default_stage(campaign: Campaign) -> str:
    if not campaign.cursor:
        return "initial"
    return "final" if campaign.status is Status.COMPLETED else "intermediate"


def add_flashes(
    lab: LabRecords, campaign: Campaign, flashes: Sequence[Flash], who: str, time: str | None = None
) -> tuple[Campaign, list[str]]:
    """Also gives the warnings. A later result for the same module and state replaces the earlier."""
    modules = [module.module for module in campaign.recipe.modules]
    within_s, cursor = campaign.recipe.outline.flash_within_s, campaign.cursor
    warnings, added = [], []
    for flash in flashes:
        if flash.module not in modules:
            raise UserError(
                f"{campaign.name} has no module '{flash.module}'. It has {', '.join(modules)}. "
                "Nothing was added."
            )
        index = modules.index(flash.module)
        _require_plausible(flash, campaign.recipe.modules[index].pmax_w)
        moment = parse_time(given) if (given := flash.time or time) else datetime.now(UTC)
        flash = replace(flash, time=stamp(moment))
        if flash.stage == "final" and campaign.status is not Status.COMPLETED:
            flash = replace(flash, stage="intermediate")
            warnings.append(
                "The campaign can still go on, so a final flash counts as intermediate."
            )
        if flash.stage == "intermediate" and flash.stress_hours is None:
            hours = round(cursor.stress_s[index] / 3600, 3) if cursor else 0.0
            flash = replace(flash, stress_hours=hours, ladder=cursor.ladder if cursor else 0)
        ended = campaign.ended_at
        after_s = (moment - datetime.fromisoformat(ended)).total_seconds() if ended else 0
        late = False
        if flash.stage == "final" and within_s and after_s > within_s:
            late = True
            warnings.append(
                f"{flash.module}: The flash test is late: {describe_duration(after_s)} after the end, "
                f"where {describe_duration(within_s)} are allowed. The module may have recovered."
            )
        added.append((flash, late))
    results.add_flashes(lab.database, campaign.id, added)
    lab.record_action(who, "flash", campaign.name)
    catalogue.note(lab.database, campaign, "flash", f"{who} added {len(added)} flash result(s).")
    if campaign.message and any(flash.stage == "final" for flash, _ in added):
        message = campaign.message.partition(f" {FLASH_REMINDER}")[0]
        campaign = catalogue.change(lab.database, campaign, message=message)
    campaign = recompute(lab, campaign)
    found = [f"{name}: {text}" for name in modules for text in campaign.result(name).warnings]
    return campaign, list(dict.fromkeys(warnings + found))


def _require_plausible(flash: Flash, initial_w: float | None) -> None:
    low, high = _PLAUSIBLE_RATIO
    if initial_w and flash.stage != "initial" and not low < flash.pmax_w / initial_w < high:
        raise UserError(
            f"{flash.module}: pmax_w is {flash.pmax_w:g} W, but was {initial_w:g} W at first. "
            "Check the value and its unit. Nothing was added."
        )
