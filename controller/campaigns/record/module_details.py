"""Corrects whose a module is and how large, and enters a stage that it had elsewhere."""

from collections.abc import Sequence
from dataclasses import replace

from controller.campaigns.free_text import clean_text
from controller.campaigns.read.history import module_history
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.record.judging import Change, revise
from controller.campaigns.times import parse_time
from controller.records.campaign import Campaign
from controller.records.errors import Conflict, UserError
from controller.records.results.outside import StageElsewhere
from controller.records.system.clock import stamp
from controller.store import catalogue, members

_LARGEST_M2 = 10.0


def correct(
    lab: LabRecords,
    campaign: Campaign,
    modules: Sequence[str],
    who: str,
    reason: str | None,
    *,
    customer: str | None = None,
    job: str | None = None,
    area_m2: float | None = None,
) -> Campaign:
    """With no modules named, it is for all of them."""
    order = {"customer": clean_text(customer, "customer"), "job": clean_text(job, "job")}
    order = {key: text for key, text in order.items() if text}
    if area_m2 is not None and not 0 < area_m2 <= _LARGEST_M2:
        raise UserError(
            f"An area of {area_m2:g} m² is not possible. Give the whole module's, in m²."
        )
    changes: dict[str, object] = {**order, **({"area_m2": area_m2} if area_m2 else {})}
    if not changes:
        raise UserError("Say what to correct: the customer, the job or the area.")
    if (reason := clean_text(reason, "reason")) is None:
        raise UserError("Give a reason for the correction. It goes on the record.")
    infos = [campaign.module(name) for name in modules] or campaign.recipe.modules
    names = [info.module for info in infos]
    rows = [{"module": name, **changes} for name in names]
    members.assign(lab.database, campaign.id, rows, **({} if modules else order))
    what = f"{', '.join(f'{key} {value}' for key, value in changes.items())} for {', '.join(names)}"
    lab.record_action(who, f"correct: {what}", campaign.name, reason)

    def change(campaign: Campaign) -> Change:
        event = catalogue.event_now(
            campaign,
            "corrected",
            f"{who} corrected the {' and '.join(changes)} of {', '.join(names)}. {reason}",
        )
        return Change(campaign, names, events=[event])

    return revise(lab, campaign.name, change)


def add_stage(
    lab: LabRecords,
    module: str,
    what: str,
    who: str,
    time: str | None = None,
    campaign_name: str | None = None,
) -> tuple[Campaign, StageElsewhere]:
    """It is kept with the last campaign that the module had left by then."""
    if (text := clean_text(what, "description")) is None:
        raise UserError("Say what was done, as in `static load, 2400 Pa`.")
    when = stamp(parse_time(time) if time else None)
    parts = module_history(lab, module, campaign_name)
    left = [part for part in parts if part.campaign.record.is_over_for(part.module.module)]
    begun = [part for part in left if not time or (part.campaign.record.started_at or "") <= when]
    if not begun:
        raise Conflict(f"{module} had finished no campaign by then. Add a note to its first one.")
    stage = StageElsewhere(begun[-1].module.module, text, when, who)

    def change(campaign: Campaign) -> Change:
        event = catalogue.event_now(campaign, "stage", f"{who} entered for {stage.module}: {text}")
        stages = (*(campaign.stages_elsewhere or ()), stage)
        return Change(replace(campaign, stages_elsewhere=stages), {stage.module}, events=[event])

    campaign = revise(lab, begun[-1].campaign.name, change)
    lab.record_action(who, f"stage of {stage.module}", campaign.name, text)
    return campaign, stage
