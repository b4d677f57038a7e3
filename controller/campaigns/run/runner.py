"""Runs one campaign to its next end. Starting and resuming are the same path."""

import logging
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial

from filelock import Timeout

from controller.campaigns.bench.bench_log import BenchEvent, load_of
from controller.campaigns.bench.shunt_signs import read_signs
from controller.campaigns.control import confirmation
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.read.status import CampaignStatus, describe
from controller.campaigns.record import judging
from controller.campaigns.run.assemble import Assembled
from controller.campaigns.run.departures import judging_departures
from controller.campaigns.run.recorder import CampaignRecorder
from controller.campaigns.run.session import Start, run_session
from controller.campaigns.run.twins import carried_over
from controller.campaigns.support.tracing import traced
from controller.engine.inbox import Inbox
from controller.records.amendments import Amendment
from controller.records.campaign import Campaign
from controller.records.entries import Ask, Event, Level, Request
from controller.records.errors import Conflict, DatabaseDown, UserError
from controller.records.status import Status
from controller.records.system.clock import stamp
from controller.records.system.station import kept_awake, station_name
from controller.rig.ownership import listening_for_safe
from controller.simulation.site import Site, open_site
from controller.store import catalogue, queries
from controller.store.claims import claim_bench
from controller.store.journal import Journal
from controller.store.recovery import close_out, drain
from controller.store.spool import Spool
from controller.store.sync import Sync
from controller.store.transfer import opening

_log = logging.getLogger("pvstress")

_DATABASE_TIMEOUT_S = 300.0
SERVICE = "the service"


class Runner:
    """The caller has reserved the bench. Other threads may use all but `run`.

    With `who` None no person is asking, so it starts only on a confirmation that still stands.
    """

    def __init__(
        self,
        lab: LabRecords,
        campaign: Campaign,
        assembled: Assembled,
        who: str | None,
        *,
        accepts_instruments: bool = False,
    ) -> None:
        self._lab, self._database, self._stored = lab, lab.database, campaign
        self._assembled, self._recipe, self._who = assembled, assembled.recipe, who
        self._accepts_instruments = accepts_instruments
        self._real_bench = None if assembled.simulation else assembled.recipe.bench
        self._must_end_now = threading.Event()
        self._recorder: CampaignRecorder | None = None
        self._journal: Journal | None = None
        self._sync: Sync | None = None
        self.inbox = Inbox()
        self.site: Site | None = None

    @property
    def campaign(self) -> Campaign:
        return self._recorder.campaign if self._recorder else self._stored

    def status(self) -> CampaignStatus:
        """It needs no database."""
        truth = self._recorder.truth if self._recorder else None
        return describe(self.campaign, truth)

    @property
    def storage_problem(self) -> str | None:
        """Why its records are not being stored. It needs neither the disk nor the database."""
        if self._journal and self._journal.failure:
            return f"Nothing can be written: {self._journal.failure}. Free some disk space."
        return self._sync.storage_problem if self._sync else None

    def new_events(self) -> list[Event]:
        events = self._recorder.events if self._recorder else None
        return [events.popleft() for _ in range(len(events))] if events else []

    def ask(self, request: Request) -> None:
        self.inbox.send(request)

    def add_fault(self, fault: str) -> None:
        if not (self.site and self.site.world):
            raise Conflict(f"{self._stored.name} is not running on a simulator.")
        self.site.world.add_fault(fault)

    def end_process(self, request: Request) -> None:
        """As `ask`, and afterwards it does not wait for a database that is down."""
        self._must_end_now.set()
        self.ask(request)

    def run(self) -> Campaign:
        database, uid = self._database, self._stored.uid
        spool = Spool(database.spool, uid)
        with ExitStack() as stack:
            try:
                stack.enter_context(spool.lock(3))
            except Timeout:
                raise Conflict(f"{self._stored.name} is already running.") from None
            drain(database, uid)
            if not self._still_wanted():
                return self._stored
            was_interrupted = self._stored.status is Status.INTERRUPTED
            with self._failing_visibly():
                snapshot = queries.twin(database, self._stored.id)[1]
                twin = self._assembled.simulation
                twin = twin and carried_over(self._lab, self._stored, twin)
                site = self.site = stack.enter_context(
                    open_site(self._recipe.bench, twin, snapshot)
                )
                journal = self._journal = Journal(spool.journal, self._stored.journal_seq)
                stack.callback(journal.close)
                if not self._take_over():
                    return self._stored
                journal.append([opening(database, self._stored.id)], durable=False)
            for amendment in self._stored.waiting_amendments:
                self.inbox.amend(amendment)
            sync = self._sync = Sync(
                database, self._stored, journal, self.ask, self.inbox.flashes.append, self._amend
            )
            sync.start()
            try:
                self._run_on_the_bench(site, journal, was_interrupted)
            finally:
                arrived = sync.finish(_DATABASE_TIMEOUT_S, self._must_end_now.is_set)
                journal.close()
            if arrived:
                self._verify()
                self._catch_up()
        spool.forget_lock()
        return self.campaign

    def _amend(self, amendment: Amendment) -> None:
        if amendment not in (self._stored.amendments or ()):
            self.inbox.amend(amendment)

    def _still_wanted(self) -> bool:
        before = self._stored
        campaign = catalogue.reload(self._database, before.id)
        self._stored = campaign = confirmation.review(self._database, campaign)
        if self._who is None:
            as_it_was = (campaign.status, campaign.start_at) == (before.status, before.start_at)
            return as_it_was and campaign.confirmed_by is not None
        stopped_meanwhile = before.status is Status.QUEUED and campaign.status is Status.STOPPED
        return campaign.status is not Status.COMPLETED and not stopped_meanwhile

    @contextmanager
    def _failing_visibly(self) -> Iterator[None]:
        """One that cannot start has failed, unless the queue will try it again."""
        try:
            yield
        except Exception as error:
            campaign, message = self._stored, f"It could not be started: {error}"
            waits = campaign.status is not Status.RUNNING and (campaign.start_at or campaign.cursor)
            if isinstance(error, DatabaseDown) or (isinstance(error, Conflict) and waits):
                raise
            if not isinstance(error, UserError):
                _log.exception("%s could not be started.", campaign.name)
            if campaign.status not in (Status.STOPPED, Status.FAILED):
                self._log_end(Status.FAILED)
                failed = catalogue.change_status(
                    self._database, campaign, Status.FAILED, message=message, ended_at=stamp()
                )
                self._stored = failed or campaign
                catalogue.note(self._database, campaign, "failed", message, Level.ALARM)
            raise

    def _take_over(self) -> bool:
        database, campaign = self._database, replace(self._stored, station=station_name())
        if campaign.cursor and campaign.cursor.plan_version != self._recipe.plan_version:
            raise UserError(
                "It was begun with another version of its plan, so it cannot be resumed. Start a new campaign."
            )
        if not campaign.simulated:
            claim_bench(database, campaign)
        if campaign.status.is_active:
            # Its lock is ours, so its process is gone, or is on a station that has fallen silent.
            campaign = catalogue.change_status(database, campaign, Status.INTERRUPTED) or campaign
        if campaign.cursor:
            catalogue.drop_requests(database, campaign)
        columns = (
            confirmation.confirmed_by_columns(self._who, self._real_bench) if self._who else {}
        )
        columns |= {
            "message": None,
            "station": station_name(),
            "ended_at": None,
            "archived_at": None,
        }
        running = catalogue.change_status(
            database, campaign, Status.RUNNING, **columns | {"heartbeat_at": stamp()}
        )
        if running is None:
            return False
        self._stored = running
        # Two stations may both have claimed it while neither was running yet.
        if not campaign.simulated:
            claim_bench(database, running)
        if self._real_bench:
            text, load = f"the start of {running.name}", load_of(running.first_modules)
            confirmation.log_bench_event(self._real_bench, BenchEvent(text, load, is_start=True))
        return True

    def _run_on_the_bench(self, site: Site, journal: Journal, was_interrupted: bool) -> None:
        campaign, recipe, inbox = self._stored, self._recipe, self.inbox
        # Whatever comes from the queue was put there by a person.
        by_a_person = self._who is not None or not was_interrupted
        signs = read_signs(self._real_bench) if self._real_bench else {}
        start = Start(self._who or SERVICE, by_a_person, self._accepts_instruments, signs)
        recorder = self._recorder = CampaignRecorder(campaign, journal, site.world)
        read = partial(judging.on_record, self._lab, campaign, inbox.flashes)
        with ExitStack() as stack:
            stack.enter_context(judging_departures(self._lab, lambda: recorder.campaign))
            if self._real_bench:
                inbox.look_for_stop = stack.enter_context(
                    listening_for_safe(
                        self._real_bench, lambda who: self.ask(Request(Ask.STOP, who))
                    )
                )
                folder = Spool(self._database.spool, campaign.uid).trace
                site, trace = stack.enter_context(traced(site, folder))
                recorder.on_alarm = trace.mark_fault
            if not campaign.simulated:
                stack.enter_context(kept_awake())
            run_session(campaign, recipe, start, site, recorder, inbox, read, self._log_end)

    def _log_end(self, status: Status) -> None:
        event = confirmation.bench_event_at_end(self.campaign, status)
        bench = self._real_bench
        if bench and event and not confirmation.log_bench_event(bench, event):
            with suppress(DatabaseDown):
                confirmation.review_queue(self._database, self._stored, event)

    def _verify(self) -> None:
        """What fails here is tried again at the next look, and changes no outcome."""
        database, campaign = self._database, self._stored
        with suppress(UserError, OSError):
            if not close_out(database, campaign.uid):
                drain(database, campaign.uid)

    def _catch_up(self) -> None:
        """What was added in mid-run, here or to an earlier campaign, may change the verdicts."""
        with suppress(DatabaseDown):
            if self._recorder:
                self._recorder.show(judging.catch_up(self._lab, self._stored.name))
