"""Pauses, resumes, confirms or stops a campaign from outside its own process."""

import time
from collections.abc import Collection, Mapping
from contextlib import suppress

from controller.campaigns.control import confirmation
from controller.campaigns.read.lab_records import LabRecords
from controller.records.campaign import Campaign
from controller.records.entries import Ask, Level, Request
from controller.records.errors import Conflict
from controller.records.status import ACTIVE, UNDER_WAY, Status
from controller.records.system.clock import stamp
from controller.records.system.station import station_name
from controller.store import catalogue

# The states in which each request means something, and where it leads.
_REQUESTS: Mapping[Ask, tuple[tuple[Status, ...], Status]] = {
    Ask.PAUSE: (ACTIVE, Status.PAUSED),
    Ask.RESUME: ((Status.PAUSED,), Status.RUNNING),
    Ask.STOP: (UNDER_WAY, Status.STOPPED),
}


def steer(
    lab: LabRecords,
    campaign: Campaign,
    kind: Ask,
    who: str,
    timeout_s: float,
    wait: int | None = None,
) -> Campaign:
    """Returns the campaign once it has obeyed, or as it is after `timeout_s`.

    A resume ends the wait with the number `wait`, or else the one that `campaign` is in.
    """
    name = campaign.name
    if campaign.status not in _REQUESTS[kind][0]:
        raise Conflict(f"{name} is {campaign.status}, so there is nothing to {kind}.")
    waits = _waits(campaign)
    if wait not in (None, waits):
        raise Conflict(f"{name} has gone on since then, and waits for something else. Look again.")
    lab.record_action(who, kind, name)
    # A silent station may still be running, and finds the request when it is back.
    if campaign.status.is_active or campaign.silent:
        catalogue.send(lab.database, campaign, Request(kind, who, waits))
    if not campaign.status.is_active:
        return campaign if campaign.silent else _stop_idle(lab, campaign, who, timeout_s)
    deadline = time.monotonic() + timeout_s
    while not has_obeyed(campaign.status, kind):
        if time.monotonic() >= deadline or (kind is Ask.RESUME and _waits(campaign) != waits):
            break
        time.sleep(0.05)
        campaign = lab.campaign(name)
    return campaign


def has_obeyed(status: Status, kind: Ask) -> bool:
    return status is _REQUESTS[kind][1] or not status.is_active


def confirm(lab: LabRecords, campaign: Campaign, who: str) -> Campaign:
    return confirmation.confirm(lab.database, campaign, who)


def reviewed(lab: LabRecords, statuses: Collection[Status]) -> list[Campaign]:
    """This station's, for whoever starts them. A confirmation that has lapsed is voided."""
    return [confirmation.review(lab.database, each) for each in lab.campaigns(statuses, here=True)]


def resume(
    lab: LabRecords, campaign: Campaign, who: str, timeout_s: float, wait: int | None = None
) -> Campaign:
    """Ends the wait of a campaign that has a process. Any other goes into the service's queue."""
    if campaign.status.is_active or wait is not None:
        return steer(lab, campaign, Ask.RESUME, who, timeout_s, wait)
    return requeue(lab, campaign, who)


def needs_a_process(campaign: Campaign) -> bool:
    """Whether a resume would start it now. A terminal then runs it, in place of the service."""
    is_for_later = not campaign.cursor and campaign.start_at and campaign.start_at > stamp()
    return not (campaign.status.is_active or is_for_later)


def require_resumable(campaign: Campaign, *, moves: bool = False) -> None:
    name = campaign.name
    campaign.require_run_here()
    if campaign.status is Status.COMPLETED:
        raise Conflict(f"{name} is complete. `pvstress replay` runs it again on the simulator.")
    if campaign.station != station_name() and not (moves or campaign.has_twin):
        raise Conflict(
            f"{name} belongs to the station {campaign.station}. Resume it there, "
            "or if its bench is now wired to this PC, give --bench."
        )


def requeue(lab: LabRecords, campaign: Campaign, who: str) -> Campaign:
    """A person's resume, for the service to carry out. One that has never run keeps its time.

    It waits for confirmation if its modules may never have gone in, or may have come out.
    """
    require_resumable(campaign)
    # It may be the repeat of one from before a `safe`, so it confirms nothing.
    if campaign.status is Status.QUEUED:
        return campaign
    lab.record_action(who, "resume", campaign.name)
    columns = confirmation.confirmed_by_columns(who, confirmation.local_bench(campaign))
    if not _modules_are_inside(lab, campaign):
        columns |= {"confirmed_by": None, "confirmed_at": None}
    start_at = stamp() if campaign.cursor or not campaign.start_at else campaign.start_at
    columns |= {"start_at": start_at, "message": None, "ended_at": None, "station": station_name()}
    columns["archived_at"] = None
    queued = catalogue.change_status(lab.database, campaign, Status.QUEUED, **columns)
    return queued or lab.campaign(campaign.name)


def stop_all(lab: LabRecords, who: str) -> list[Campaign]:
    """Asks every running and queued campaign to stop, on every station, and waits for none."""
    lab.record_action(who, "stop everything", "")
    asked = []
    # The queue comes first, so that nothing starts on a bench that is being freed.
    for statuses in ((Status.QUEUED,), ACTIVE):
        for campaign in lab.campaigns(statuses):
            with suppress(Conflict):
                asked.append(steer(lab, campaign, Ask.STOP, who, 0))
    return asked


def give_up(lab: LabRecords, campaign: Campaign, error: Exception) -> None:
    """For one in the queue whose stored files can no longer be used."""
    message = f"It could not be started: {error}"
    if catalogue.change_status(
        lab.database, campaign, Status.FAILED, message=message, ended_at=stamp()
    ):
        catalogue.note(lab.database, campaign, "failed", message, Level.ALARM)


def _modules_are_inside(lab: LabRecords, campaign: Campaign) -> bool:
    """As far as the records show. A twin comes with its own."""
    was_there_last = any(each.id == campaign.id for each in lab.latest_on_each_bench())
    return campaign.has_twin or (campaign.cursor is not None and was_there_last)


def _waits(campaign: Campaign) -> int | None:
    return campaign.cursor.waits if campaign.cursor else None


def _stop_idle(lab: LabRecords, campaign: Campaign, who: str, timeout_s: float) -> Campaign:
    event = confirmation.bench_event_at_end(campaign, Status.STOPPED)
    # Before the status changes, since that frees the bench for the queue.
    if event and campaign.cursor and not campaign.has_twin:
        if bench := confirmation.local_bench(campaign):
            confirmation.log_bench_event(bench, event)
        confirmation.review_queue(lab.database, campaign, event)
    message = f"Stopped by {who}."
    stopped = catalogue.change_status(
        lab.database, campaign, Status.STOPPED, message=message, ended_at=stamp()
    )
    if stopped is None:
        return steer(lab, lab.campaign(campaign.name), Ask.STOP, who, timeout_s)
    catalogue.note(lab.database, stopped, "stopped", message)
    return stopped
