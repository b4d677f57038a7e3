"""Archives campaigns. Only a simulated one can be deleted."""

import shutil

from filelock import Timeout

from controller.campaigns.free_text import clean_text
from controller.campaigns.read.lab_records import LabRecords
from controller.records.campaign import Campaign
from controller.records.errors import Conflict
from controller.records.status import UNDER_WAY
from controller.records.system.clock import stamp
from controller.records.system.commands import command
from controller.store import catalogue
from controller.store.spool import Spool


def archive(
    lab: LabRecords, campaign: Campaign, who: str, reason: str | None, *, undo: bool = False
) -> Campaign:
    reason = clean_text(reason, "reason")
    _require_ended(campaign)
    if undo == (campaign.archived_at is None):
        return campaign
    lab.record_action(who, "unarchive" if undo else "archive", campaign.name, reason)
    return catalogue.change(lab.database, campaign, archived_at=None if undo else stamp())


def delete(lab: LabRecords, campaign: Campaign, who: str, reason: str | None) -> None:
    name, reason = campaign.name, clean_text(reason, "reason")
    if not campaign.simulated:
        raise Conflict(f"{name} is a real test, and is kept. {command('archive', name)} hides it.")
    _require_ended(campaign)
    if later := catalogue.select(lab.database, continuing=name):
        raise Conflict(f"{later[0].name} continues {name}. Delete that one first.")
    spool = Spool(lab.spool, campaign.uid)
    try:
        with spool.lock(3):
            _require_ended(catalogue.reload(lab.database, campaign.id))
            catalogue.delete(lab.database, campaign)
    except Timeout:
        raise Conflict(f"{name} is in use. Try again once it has ended.") from None
    spool.forget_lock()
    shutil.rmtree(spool.trace, ignore_errors=True)
    lab.record_action(who, "delete", name, reason)


def _require_ended(campaign: Campaign) -> None:
    if campaign.status in UNDER_WAY:
        name = campaign.name
        raise Conflict(f"{name} is {campaign.status}. First end it, with {command('stop', name)}.")
