"""An open database of campaigns, and the reading of it. Pages, reports and commands all use this."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Literal, Self

from analysis.records import Sweep
from controller.campaigns.control.confirmation import as_it_stands
from controller.campaigns.read.status import CampaignStatus, describe
from controller.campaigns.read.timing import expected_starts
from controller.records.access import AuditEntry
from controller.records.campaign import Campaign, CampaignEvent, Trend
from controller.records.dose import Dose
from controller.records.entries import Event, Reading
from controller.records.errors import NotFound
from controller.records.listing import ListedCampaign
from controller.records.results.estimate import Estimate
from controller.records.results.flashes import StoredFlash
from controller.records.results.logbook import EarlierResult, Note, ReportIssue
from controller.records.status import UNDER_WAY, Status
from controller.records.system.station import station_name
from controller.store import audit, catalogue, feed, members, notes, queries, reports, search
from controller.store.database import Database
from controller.verdicts.dose import doses_of


class LabRecords:
    """Any call raises DatabaseDown while the database cannot be used."""

    def __init__(self, location: str | Path | None = None, *, create: bool = True) -> None:
        self.database = Database(location, create=create)
        self.name, self.spool = self.database.name, self.database.spool
        self.location = self.database.location

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.database.close()

    def require_up(self) -> None:
        feed.newest_id(self.database)

    def campaign(self, name: str) -> Campaign:
        return as_it_stands(catalogue.find(self.database, name))

    def campaigns(
        self,
        statuses: Collection[Status] = (),
        *,
        ids: Collection[int] | None = None,
        here: bool = False,
        heard_since: str | None = None,
    ) -> list[Campaign]:
        """Oldest first. `here` leaves out those of other stations."""
        station = station_name() if here else None
        found = catalogue.select(
            self.database, statuses, station=station, ids=ids, heard_since=heard_since
        )
        return list(map(as_it_stands, found))

    def search(
        self,
        text: str = "",
        statuses: Collection[Status] = (),
        module: str | None = None,
        *,
        with_archived: bool = False,
        skip: int = 0,
        most: int | None = None,
    ) -> tuple[list[ListedCampaign], int]:
        """Newest first, and how many match in all."""
        ids = search.matching_ids(
            self.database, text, statuses, module, with_archived=with_archived
        )
        page = ids[skip:][:most]
        listed = search.ended(self.database, page)
        if others := {*page} - {each.id for each in listed}:
            listed += self.listed(self.campaigns(ids=others))
        return sorted(listed, key=lambda each: -each.id), len(ids)

    def listed(self, campaigns: Iterable[Campaign]) -> list[ListedCampaign]:
        return list(map(ListedCampaign.of, campaigns))

    def in_full(self, listed: Iterable[ListedCampaign]) -> list[Campaign]:
        """Oldest first."""
        return self.campaigns(ids=[each.id for each in listed])

    def jobs(self) -> list[str]:
        return members.jobs(self.database)

    def designs(self) -> list[str]:
        return members.designs(self.database)

    def latest_on_each_bench(self) -> list[Campaign]:
        return catalogue.latest_on_each_bench(self.database)

    def status(self, campaign: Campaign) -> CampaignStatus:
        return self.statuses([campaign])[0]

    def statuses(self, campaigns: Sequence[Campaign]) -> list[CampaignStatus]:
        truths = queries.truths(self.database, campaigns)
        any_waits = any(campaign.status is Status.QUEUED for campaign in campaigns)
        starts = expected_starts(self.campaigns(UNDER_WAY)) if any_waits else {}
        return [
            describe(each, truths.get(each.id), starts.get(each.id))
            if each.status is Status.QUEUED
            else describe(each, truths.get(each.id))
            for each in campaigns
        ]

    def sweeps(self, campaign: Campaign, numbers: Collection[int] | None = None) -> Iterator[Sweep]:
        return queries.sweeps(self.database, campaign.id, numbers)

    def series(self, campaign: Campaign, modules: Collection[str]) -> Iterable[Sweep]:
        """Those modules' sweeps in the order of their stress. Imported ones may arrive in another."""
        own = (sweep for sweep in self.sweeps(campaign) if sweep.module in modules)
        if campaign.recipe.outline.is_imported:
            return sorted(own, key=lambda sweep: sweep.stress_hours)
        return own

    def sweep_temperatures(self, campaign: Campaign, module: str) -> dict[int, float]:
        return queries.sweep_temperatures(self.database, campaign.id, module)

    def estimates(self, campaign: Campaign, *, brief: bool = False) -> Iterator[Estimate]:
        return queries.estimates(self.database, campaign.id, brief=brief)

    def readings(self, campaign: Campaign, *, brief: bool = False) -> Iterator[Reading]:
        return queries.readings(self.database, campaign.id, brief=brief)

    def latest_reading(self, campaign: Campaign) -> Reading | None:
        return queries.latest_reading(self.database, campaign.id)

    def trends(self, campaign: Campaign, buckets: int) -> list[Trend]:
        return queries.trends(self.database, campaign.id, campaign.elapsed_hours, buckets)

    def flashes(self, campaign: Campaign) -> list[StoredFlash]:
        return queries.flashes(self.database, campaign.id)

    def doses(self, campaign: Campaign) -> list[Dose]:
        """Of each module in each step so far."""
        return doses_of(campaign, queries.doses(self.database, campaign.id))

    def leakage_samples(self, campaign: Campaign, buckets: int) -> list[Reading]:
        return queries.biased_readings(self.database, campaign.id, campaign.elapsed_hours, buckets)

    def samples(self, campaign: Campaign, having: str, buckets: int) -> list[Reading]:
        """Of the readings that have this field."""
        return queries.sampled_readings(
            self.database, campaign.id, having, campaign.elapsed_hours, buckets
        )

    def notes(self, campaign: Campaign) -> list[Note]:
        return notes.select(self.database, campaign.id)

    def attachment(self, campaign: Campaign, note: int, *, preview: bool = False) -> bytes:
        """As it was given, or as a JPEG that is fit to be shown."""
        part: Literal["preview", "content"] = "preview" if preview else "content"
        if (found := notes.attached(self.database, campaign.id, note, part)) is None:
            raise NotFound(f"Note {note} of {campaign.name} has no such attachment.")
        return found

    def report_issues(self, subject: reports.Subject) -> list[ReportIssue]:
        return reports.issues(self.database, subject)

    def earlier_results(self, campaign: Campaign) -> list[EarlierResult]:
        return queries.earlier_results(self.database, campaign.id)

    def events(self, campaign: Campaign) -> Iterator[Event]:
        return queries.events(self.database, campaign.id)

    def latest_events(self, campaign: Campaign, count: int) -> list[Event]:
        return queries.latest_events(self.database, campaign.id, count)

    def newest_event_id(self) -> int:
        return feed.newest_id(self.database)

    def events_after(self, last_id: int, count: int) -> list[CampaignEvent]:
        return feed.after(self.database, last_id, count)

    def due_alerts(self) -> list[CampaignEvent]:
        return feed.due_alerts(self.database, station_name())

    def mark_alerted(self, last: CampaignEvent) -> None:
        feed.mark_alerted(self.database, last)

    def actions(self, newest: int) -> list[AuditEntry]:
        return audit.actions(self.database, newest)

    def record_action(self, who: str, action: str, target: str, reason: str | None = None) -> None:
        audit.record_action(self.database, who, action, target, reason)
