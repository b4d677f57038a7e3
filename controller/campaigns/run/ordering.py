"""For whom a new campaign is run, and which earlier one its modules come from."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from analysis.records import ModuleInfo
from controller.campaigns.free_text import clean_text
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.read.sequences import sequence_up_to
from controller.campaigns.run.assemble import Assembled
from controller.records.campaign import Campaign, Order
from controller.records.errors import Conflict, UserError
from controller.records.status import UNDER_WAY
from controller.setup.modules import LoadedModules
from controller.store import catalogue, members
from controller.verdicts.sequences import last_met


def modules_left_by(lab: LabRecords, name: str, job: str | None = None) -> LoadedModules:
    """For a campaign that continues this one, and has no modules file of its own.

    Of a shared chamber's modules, `job` chooses its own.
    """
    earlier = lab.campaign(name)
    removed = {each.module for each in earlier.amendments or ()}
    whole = {name for name, verdict in earlier.verdicts.items() if not verdict.shortfall}
    infos = [info for info in earlier.recipe.modules if info.module not in removed - whole]
    if of_the_job := [info for info in infos if job and earlier.job_of(info) == job]:
        infos = of_the_job
    kept = tuple(replace(info, final_pmax_w=None, final_isc_a=None) for info in infos)
    return LoadedModules.of_campaign(name, kept)


def ordered(lab: LabRecords, assembled: Assembled, order: Order) -> Assembled:
    """Adds the order, and the cautions that only the lab's records can give."""
    words = {
        name: clean_text(getattr(order, name), name) for name in ("operator", "customer", "job")
    }
    assembled = replace(assembled, order=Order(**words, continues=order.continues or None))
    sequence = sequence_up_to(lab, assembled.order.continues)
    cautions = (
        *_newcomers(assembled, sequence),
        *_failed_before(assembled, sequence),
        *tested_before(lab, assembled, sequence),
    )
    modules = tuple(_with_its_order(m, assembled.order, sequence) for m in assembled.recipe.modules)
    recipe = replace(assembled.recipe, modules=modules)
    return replace(assembled, recipe=recipe, cautions=assembled.cautions + cautions)


def _with_its_order(info: ModuleInfo, order: Order, sequence: Sequence[Campaign]) -> ModuleInfo:
    """What neither its row nor the new order gives, it keeps from its earlier campaign."""
    if not (before := last_met(info, sequence)):
        return info
    customer, job = before.campaign.customer_of(before.info), before.campaign.job_of(before.info)
    return replace(
        info,
        customer=info.customer or (None if order.customer else customer),
        job=info.job or (None if order.job else job),
        area_m2=info.area_m2 or before.info.area_m2,
    )


def _failed_before(assembled: Assembled, sequence: Sequence[Campaign]) -> Iterator[str]:
    for info in assembled.recipe.modules:
        before = last_met(info, sequence)
        verdict = before.campaign.verdicts.get(before.info.module) if before else None
        if before and verdict and verdict.outcome == "fail":
            yield (
                f"{info.module} failed in {before.campaign.name}. {verdict.reason} "
                "It cannot pass, and may not be safe under high voltage."
            )


def tested_before(lab: LabRecords, assembled: Assembled, sequence: Sequence[Campaign]) -> list[str]:
    """Warns of serials whose latest campaign is not in the sequence that this continues."""
    spelt = {info.serial.lower(): info.serial for info in assembled.recipe.modules if info.serial}
    known = members.select(lab.database, serials=list(spelt.values()))
    campaigns = {
        campaign.id: campaign.name
        for campaign in catalogue.select(lab.database, ids={m.campaign_id for m in known})
        if campaign.simulated == assembled.is_simulated
        if campaign.stress_hours or campaign.status in UNDER_WAY
    }
    latest = {
        spelt[(m.serial or "").lower()]: campaigns[m.campaign_id]
        for m in known
        if m.campaign_id in campaigns
    }
    continued = {campaign.name for campaign in sequence}
    by_campaign: dict[str, list[str]] = {}
    for serial, name in latest.items():
        if name not in continued:
            by_campaign.setdefault(name, []).append(serial)
    return [
        f"{', '.join(found)}: tested before, in {name}, whose loss is not counted here. "
        f"To judge against new, name {name} as the campaign that this one continues."
        for name, found in by_campaign.items()
    ]


def _newcomers(assembled: Assembled, sequence: Sequence[Campaign]) -> list[str]:
    if not sequence:
        return []
    earlier, modules = sequence[0], assembled.recipe.modules
    if earlier.simulated and not assembled.is_simulated:
        raise Conflict(f"{earlier.name} is simulated, so a real campaign cannot continue it.")
    new = [info.module for info in modules if last_met(info, sequence) is None]
    if len(new) == len(modules):
        raise UserError(
            f"None of these modules was in {earlier.name}. Give them the serials or the names "
            "that they had there, or leave the modules out to take the same ones."
        )
    return [f"Not in {earlier.name}, and so taken as new: {', '.join(new)}."] if new else []
