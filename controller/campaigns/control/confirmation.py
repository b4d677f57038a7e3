"""Nothing starts by itself on modules that nobody has confirmed.

Queuing a campaign is a confirmation, which stands until something happens on its bench.
"""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from controller.campaigns.bench import bench_log
from controller.campaigns.bench.bench_log import BenchEvent, load_of
from controller.records.campaign import Campaign
from controller.records.entries import Level
from controller.records.errors import Conflict
from controller.records.status import Status
from controller.records.system.clock import stamp
from controller.records.system.commands import command
from controller.records.system.station import station_name
from controller.setup.bench import LoadedBench, stored_bench
from controller.store import audit, catalogue
from controller.store.database import Database
from profiles.documents import DocumentError

_log = logging.getLogger("pvstress")

_MAY_START_BY_ITSELF = (Status.QUEUED, Status.INTERRUPTED)


def confirmed_by_columns(who: str, bench: LoadedBench | None) -> catalogue.Columns:
    """A confirmation as it is stored. Give the bench if its log is on this PC."""
    columns: catalogue.Columns = {"confirmed_by": who, "confirmed_at": stamp()}
    if bench:
        columns["bench_log_lines"] = len(bench_log.read(bench))
    return columns


def local_bench(campaign: Campaign) -> LoadedBench | None:
    """None for a twin, which comes with its own modules, and for another station's bench."""
    if not campaign.has_twin and campaign.station == station_name():
        # Its plug-in driver may be missing here, and then it cannot be started here either.
        with suppress(DocumentError):
            return stored_bench(campaign.recipe.bench)
    return None


def confirm(database: Database, campaign: Campaign, who: str) -> Campaign:
    if campaign.status is not Status.QUEUED:
        raise Conflict(f"{campaign.name} is {campaign.status}. Only a queued one needs confirming.")
    confirmed = catalogue.change(
        database, campaign, **confirmed_by_columns(who, local_bench(campaign))
    )
    audit.record_action(database, who, "confirm", campaign.name)
    catalogue.note(database, campaign, "confirmed", f"{who} confirmed: {slots_text(campaign)}.")
    return replace(confirmed, confirmation_lapsed=False)


def as_it_stands(campaign: Campaign) -> Campaign:
    """For readers. It shows a confirmation that has lapsed, and stores nothing."""
    log = _log_with_news(campaign)
    if log is None or not _causes(campaign, _news(campaign, log)):
        return campaign
    return replace(campaign, confirmation_lapsed=True)


def review(database: Database, campaign: Campaign) -> Campaign:
    """Voids a confirmation that has lapsed, with an alert. Whatever starts a campaign calls this."""
    if (log := _log_with_news(campaign)) is None:
        return campaign
    if campaign.confirmed_by is None:
        # Another station cannot see the log, and its confirmation must not fall to old news.
        return catalogue.change(database, campaign, bench_log_lines=len(log))
    return _void_for(database, campaign, _news(campaign, log), len(log))


def _log_with_news(campaign: Campaign) -> list[BenchEvent] | None:
    bench = local_bench(campaign) if campaign.status in _MAY_START_BY_ITSELF else None
    log = bench_log.read(bench) if bench else None
    return None if log is None or len(log) == campaign.bench_log_lines else log


def _news(campaign: Campaign, log: Sequence[BenchEvent]) -> Sequence[BenchEvent]:
    return log[campaign.bench_log_lines :] or [BenchEvent("the loss of the bench's log")]


def _causes(campaign: Campaign, news: Sequence[BenchEvent]) -> list[BenchEvent]:
    """What waits in the queue is judged by how another campaign ends, not by its start."""
    queued, load = campaign.status is Status.QUEUED, load_of(campaign.first_modules)
    return [each for each in news if each.load != load and not (queued and each.is_start)]


def log_bench_event(bench: LoadedBench, event: BenchEvent) -> bool:
    try:
        bench_log.append(bench, event)
    except OSError as error:
        _log.warning("The bench's log cannot be written (%s). Check its queue by hand.", error)
        return False
    return True


def review_queue(database: Database, ended: Campaign, event: BenchEvent) -> None:
    """For what waits behind a campaign, even if that bench's log is out of reach."""
    for waiting in catalogue.select(
        database, [Status.QUEUED], station=ended.station, bench=ended.bench
    ):
        reviewed = review(database, waiting)
        if not waiting.has_twin and waiting.id != ended.id:
            _void_for(database, reviewed, [event], reviewed.bench_log_lines)


def bench_event_at_end(campaign: Campaign, status: Status) -> BenchEvent | None:
    """An interruption is none: the modules are as they were, and their campaign keeps the bench."""
    if status is Status.COMPLETED:
        text = f"the end of {campaign.name}, which had other modules or slots"
        return BenchEvent(text, load_of(campaign.inside))
    if status is Status.INTERRUPTED:
        return None
    return BenchEvent(f"the {'failure' if status is Status.FAILED else 'stop'} of {campaign.name}")


def slots_text(campaign: Campaign) -> str:
    return ", ".join(
        f"{module} in slot {slot} (control)" if role == "control" else f"{module} in slot {slot}"
        for slot, module, role in load_of(campaign.inside)
    )


def _void_for(
    database: Database, campaign: Campaign, news: Sequence[BenchEvent], log_lines: int
) -> Campaign:
    queued, causes = campaign.status is Status.QUEUED, _causes(campaign, news)
    if not causes or campaign.confirmed_by is None:
        return campaign
    alert = catalogue.event_now(
        campaign,
        "confirmation-needed",
        f"After {causes[0].text}, it does not start by itself.",
        Level.ALARM,
        f"Check the chamber for {slots_text(campaign)}. Then use the dashboard, or "
        f"{command('confirm' if queued else 'resume', campaign.name)}.",
    )
    catalogue.void_confirmation(database, campaign, log_lines, alert)
    return catalogue.reload(database, campaign.id)
