"""A person's statement that a module's leads are whole, for a shunt that shows nothing."""

from collections.abc import Sequence
from dataclasses import replace

from controller.campaigns.free_text import clean_text
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.record.judging import Change, revise
from controller.records.campaign import Campaign
from controller.records.dose import ContinuityTest
from controller.records.errors import Conflict, UserError
from controller.records.system.clock import stamp
from controller.store import catalogue


def confirm_continuity(
    lab: LabRecords,
    campaign: Campaign,
    modules: Sequence[str],
    tested_by: str,
    who: str,
    remark: str | None = None,
) -> Campaign:
    """`tested_by` tested the leads with the supply unplugged, and `who` is entering that."""
    person, remark = clean_text(tested_by, "name"), clean_text(remark, "remark")
    if person is None:
        raise UserError("Give the name of the person who tested the leads.")
    names = _checked_names(campaign, modules)
    message = (
        f"{person} tested the leads of {', '.join(names)} with the supply unplugged, "
        f"and found them whole. {remark or ''}"
    ).strip()

    def change(campaign: Campaign) -> Change:
        for name in names:
            if earlier := campaign.continuity_test_of(name):
                raise Conflict(f"{earlier.who} has already confirmed the leads of {name}.")
        added = (ContinuityTest(name, person, stamp(), remark) for name in names)
        tested = replace(campaign, continuity_tests=(*(campaign.continuity_tests or ()), *added))
        return Change(tested, names, events=[catalogue.event_now(campaign, "continuity", message)])

    campaign = revise(lab, campaign.name, change)
    lab.record_action(who, f"continuity of {', '.join(names)}", campaign.name, remark)
    return campaign


def _checked_names(campaign: Campaign, modules: Sequence[str]) -> list[str]:
    if not campaign.recipe.has_bias:
        raise Conflict(f"{campaign.name} has no bias, so its leads need no continuity test.")
    infos = [campaign.module(name) for name in modules]
    if not infos:
        raise UserError("Name each module whose leads were tested.")
    for info in infos:
        if info.is_control:
            raise UserError(f"{info.module} is a control, and gets no bias. Leave it out.")
    return list(dict.fromkeys(info.module for info in infos))
