"""Runs one campaign to its next end. Starting and resuming are the same path."""

import logging
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime, timedelta
from typing import cast

from filelock import Timeout

from controller.campaigns.claim import claim_bench
from controller.campaigns.flash import FLASH_REMINDER, recompute, stored_estimates
from controller.engine.engine import Engine
from controller.engine.inbox import Inbox, Kind, Request
from controller.engine.recording import Recording
from controller.records.clock import local_text, stamp
from controller.records.cursor import Cursor
from controller.records.errors import Conflict, UserError
from controller.records.station import station_name
from controller.rig.ownership import own_bench, stop_flags
from controller.rig.rig import Rig
from controller.rig.troubles import Breakdown
from controller.setup.recipe import Recipe
from controller.setup.timeline import pc_step_k
from controller.simulation.site import Site, open_site
from controller.store import catalogue, queries, schema
from controller.store.catalogue import Campaign
from controller.store.database import Database
from controller.store.journal import Journal
from controller.store.sync import Sync
from controller.store.transfer import campaign_lock, drain, journal_path
from drivers import InstrumentError
from profiles.quantities import describe_duration

_log = logging.getLogger("pvstress")

_DATABASE_PATIENCE_S = 300.0


@contextmanager
def bench_reserved(recipe: Recipe, name: str) -> Iterator[None]:
    """Take this before a runner's `run`. A twin of its own needs no reserving."""
    with ExitStack() as stack:
        if not recipe.simulation:
            stack.enter_context(own_bench(recipe.bench, f"the campaign {name}"))
        yield


class Runner:
    """Other threads may use `inbox`, and read `campaign`, `recording` and `site`."""

    def __init__(self, database: Database, campaign: Campaign, recipe: Recipe, who: str) -> None:
        self._database, self.recipe, self._who = database, recipe, who
        self.campaign = campaign
        self.inbox = Inbox()
        self.recording: Recording | None = None
        self.site: Site | None = None
        self.accepts_instruments = False
        self.stays_paused = False
        self.impatient = False
        """Set to leave without waiting for a database that is down."""

    def run(self) -> Campaign:
        database, recipe, uid = self._database, self.recipe, self.campaign["uid"]
        with ExitStack() as stack:
            try:
                stack.enter_context(campaign_lock(database, uid, 3))
            except Timeout:
                raise Conflict(f"{self.campaign['name']} is already running.") from None
            drain(database, self.campaign["id"], uid)
            was_queued = self.campaign["status"] == "queued"
            campaign = self.campaign = catalogue.reload(database, self.campaign["id"])
            if campaign["status"] == "completed" or (
                was_queued and campaign["status"] == "stopped"
            ):
                return campaign
            site = stack.enter_context(
                open_site(recipe.bench, recipe.simulation, campaign["world"])
            )
            self.site = site
            self._take_over(campaign)
            journal = Journal(journal_path(database, uid), campaign["journal_seq"])
            sync = Sync(database, campaign["id"], journal, self._ask, self.inbox.flashes.append)
            sync.start()
            try:
                with self._listening_for_safe():
                    self._conduct(site, journal)
            finally:
                arrived = sync.finish(_DATABASE_PATIENCE_S, lambda: self.impatient)
                journal.close()
            if arrived:
                journal.path.unlink()
                self._account_for_flashes()
        (database.spool / f"{uid}.lock").unlink(missing_ok=True)
        return self.campaign

    def _take_over(self, campaign: Campaign) -> None:
        database, before = self._database, dict(campaign)
        catalogue.change(
            database,
            campaign,
            status="running",
            message=None,
            station=station_name(),
            heartbeat_at=stamp(),
            ended_at=None,
        )
        try:
            if not self.recipe.is_simulated:
                claim_bench(database, campaign)
        except Conflict as conflict:
            status = before["status"] if before["cursor"] or before["start_at"] else "failed"
            catalogue.change(database, campaign, status=status, message=str(conflict))
            raise
        if campaign["cursor"]:
            with database.engine.begin() as connection:
                stale = schema.requests.c.campaign_id == campaign["id"]
                connection.execute(schema.requests.delete().where(stale))

    def _conduct(self, site: Site, journal: Journal) -> None:
        recipe, campaign = self.recipe, self.campaign
        stored = campaign["cursor"]
        cursor = Cursor(**stored) if stored else Cursor.at_start(len(recipe.modules))
        cursor.paused &= self.stays_paused
        gap_s = _account_for_gap(cursor, campaign, site)
        recording = self.recording = Recording(campaign, cursor, journal, site.clock, site.observer)
        rig = Rig(
            site.bench,
            site.clock,
            recipe.modules,
            identities={} if self.accepts_instruments else dict(campaign["identities"] or {}),
            pc_step_k=pc_step_k(recipe.profile.plan, recipe.bench.keys.limits.setpoint_writes),
            setpoint_writes=cursor.setpoint_writes,
        )
        engine, ending = None, cast(Exception | None, None)
        try:
            self._connect(rig, recording, gap_s)
            estimates = stored_estimates(self._database, campaign["id"], recipe, self.inbox.flashes)
            engine = Engine(recipe, rig, recording, estimates, site.observer, self.inbox)
            if cursor.sweeps:
                engine.steps.rounds.publish(everything=True)
            engine.run()
        except Exception as error:
            ending = error
        try:
            runaway = isinstance(ending, Breakdown) and ending.kind == "chamber-runaway"
            doubts = rig.make_safe(stop_chamber=runaway)
            rig.instruments.on_reconnect = lambda role, error: None
            recording.phase = "unconfirmed" if doubts else "safe"
            if engine:
                recording.reading(rig.observe(), in_band=None, counting=False)
                engine.steps.rounds.publish(everything=True)
            self._conclude(recording, site, ending, doubts)
        finally:
            rig.instruments.close()

    def _connect(self, rig: Rig, recording: Recording, gap_s: float | None) -> None:
        """A first start needs every instrument. A resume holds for any that is still away."""
        campaign, failures = self.campaign, []
        for role in rig.instruments.by_role:
            try:
                rig.instruments.connect(role)
            except InstrumentError:
                try:
                    rig.instruments.connect(role)
                except InstrumentError as error:
                    failures.append(f"{role}: {error}")
        if failures and not campaign["identities"]:
            message = f"Not every instrument can be used. {'; '.join(failures)}."
            raise Breakdown(
                "not-connected", message, "`pvstress bench check` says more. Then resume."
            )
        rig.make_safe(chamber=False)
        started_at = campaign["started_at"] or stamp(rig.clock.utc())
        recording.update(identities=rig.instruments.identities, started_at=started_at)
        if gap_s is None:
            recording.event("started", f"Started by {self._who}.")
        else:
            message = f"Resumed by {self._who} after a gap of {describe_duration(gap_s)}."
            recording.event("resumed", message, "The bench was made safe, and is set up again.")

    def _conclude(
        self, recording: Recording, site: Site, ending: Exception | None, doubts: list[str]
    ) -> None:
        now, advice, kind = site.clock.utc(), "Resume to go on.", None
        if ending is None:
            status, message, advice = "completed", "The campaign is complete.", ""
            if within_s := self.recipe.profile.profile.flash_within:
                advice = f"{FLASH_REMINDER} {local_text(now + timedelta(seconds=within_s))}."
        elif isinstance(ending, Request):
            status = "stopped" if ending.kind == "stop" else "interrupted"
            message = f"{status.capitalize()} by {ending.who}."
        elif isinstance(ending, Breakdown):
            status, message, advice, kind = "failed", ending.message, ending.advice, ending.kind
        else:
            if not isinstance(ending, UserError):
                _log.error("The campaign failed unexpectedly.", exc_info=ending)
            status, message = "failed", f"An unexpected error: {type(ending).__name__}: {ending}"
        action = "The bench is safe: high voltage and source off, and the modules grounded."
        if doubts:
            action = f"The bench is NOT confirmed safe: {'; '.join(doubts)}."
            advice = f"Check it by hand before opening the door. {advice}"
        level = "alarm" if doubts or status == "failed" else "info"
        recording.alarm = (action if doubts else message) if level == "alarm" else None
        recording.event(kind or status, message, action, advice, level)
        text = " ".join(filter(None, (message, action if doubts else "", advice)))
        recording.update(status=status, message=text, ended_at=stamp(now))

    def _account_for_flashes(self) -> None:
        """A flash that was added in mid-run may change what every sweep means."""
        flashes = queries.flashes(self._database, self.campaign["id"])
        if any(flash.stage != "intermediate" for flash in flashes) or self.inbox.flashes:
            recompute(self._database, self.campaign)

    def _ask(self, kind: str, who: str) -> None:
        self.inbox.send(cast(Kind, kind), who)

    @contextmanager
    def _listening_for_safe(self) -> Iterator[None]:
        flags = [] if self.recipe.simulation else stop_flags(self.recipe.bench)
        done = threading.Event()

        def listen() -> None:
            while flags and not done.wait(0.1):
                if any(flag.exists() for flag in flags):
                    self.inbox.send("stop", "`pvstress safe`")
                    return

        threading.Thread(target=listen, name="safe listener", daemon=True).start()
        try:
            yield
        finally:
            done.set()


def _account_for_gap(cursor: Cursor, campaign: Campaign, site: Site) -> float | None:
    if cursor.saved_at is None:
        return None
    # Only the wall clock spans a restart. If it was set back, the gap counts as nothing.
    gap_s = max((site.clock.utc() - datetime.fromisoformat(cursor.saved_at)).total_seconds(), 0)
    cursor.elapsed_s += gap_s
    if (campaign["progress"] or {}).get("phase") != "safe":
        cursor.unsupervised_s += gap_s
    return gap_s
