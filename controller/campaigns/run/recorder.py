"""Takes what the engine records to the journal, to a display, and to a simulated world's referee."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace

from controller.records.campaign import Campaign
from controller.records.cursor import Cursor
from controller.records.dose import Dose
from controller.records.entries import (
    Arrival,
    CampaignChange,
    Event,
    Level,
    Progress,
    Record,
    Results,
)
from controller.records.results.verdict import Verdict
from controller.records.truth import Truth
from controller.simulation.link import WorldLink
from controller.store.journal import Journal
from controller.store.rows import journal_rows

_MOST_UNREAD_EVENTS = 500


class CampaignRecorder:
    """Other threads may read `campaign`, `truth` and `events`, and need no database for them."""

    def __init__(self, campaign: Campaign, journal: Journal, world: WorldLink | None) -> None:
        self._campaign, self._journal, self._world = campaign, journal, world
        self._latest = campaign.cursor, campaign.progress
        self.truth: Truth | None = None
        self.doses: list[Dose] = []
        """Of the steps that have ended in this process."""
        self.events: deque[Event] = deque(maxlen=_MOST_UNREAD_EVENTS)
        self.on_alarm: Callable[[], None] = lambda: None

    @property
    def failure(self) -> str | None:
        return self._journal.failure

    @property
    def campaign(self) -> Campaign:
        cursor, progress = self._latest
        return replace(self._campaign, cursor=cursor, progress=progress)

    def record(
        self, cursor: Cursor, progress: Progress, records: Sequence[Record], *, durable: bool
    ) -> None:
        changes = [record for record in records if isinstance(record, CampaignChange)]
        snapshot, truth = None, None
        if world := self._world:
            world.tell(progress)
            snapshot, truth = world.snapshot(), world.truth() if changes else None
        self._journal.append(
            journal_rows(cursor, progress, records, snapshot, truth), durable=durable
        )
        self._latest, self.truth = (cursor, progress), truth or self.truth
        for event in (record for record in records if isinstance(record, Event)):
            self.events.append(event)
            if event.level is Level.ALARM:
                self.on_alarm()
        self.doses += [record for record in records if isinstance(record, Dose)]
        for record in records:
            self._take(record)

    def _take(self, record: Record) -> None:
        campaign = self._campaign
        if isinstance(record, Arrival):
            modules = (*campaign.recipe.modules, *record.arrived)
            self._campaign = replace(campaign, recipe=replace(campaign.recipe, modules=modules))
        elif isinstance(record, Results):
            self._campaign = replace(
                campaign, results={**(campaign.results or {}), **record.results}
            )
        elif isinstance(record, Verdict):
            self._campaign = replace(
                campaign, verdicts={**campaign.verdicts, record.module: record}
            )
        elif isinstance(record, CampaignChange):
            self._campaign = replace(campaign, **vars(record))

    def show(self, revised: Campaign) -> None:
        """After its results have been worked out again in the database."""
        self._campaign = replace(
            self._campaign,
            results=revised.results,
            verdicts=revised.verdicts,
            continuity_tests=revised.continuity_tests,
            inspections=revised.inspections,
        )
