"""Starts queued campaigns when their time has come and their bench is free. Each has a thread."""

import logging
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC, datetime

from sqlalchemy.exc import SQLAlchemyError

from controller.campaigns.make_safe import secure
from controller.campaigns.runner import Runner, bench_reserved
from controller.campaigns.steering import recipe_to_resume, steer
from controller.records.clock import local_text, stamp
from controller.records.errors import Conflict, UserError
from controller.records.station import station_name
from controller.rig.ownership import own_bench
from controller.setup.bench import LoadedBench
from controller.setup.recipe import Recipe
from controller.store import catalogue, schema
from controller.store.catalogue import Campaign
from controller.store.database import Database
from profiles.quantities import describe_duration

_log = logging.getLogger("pvstress")

_LATE_S = 5.0
_COLUMN = schema.campaigns.c


class Dispatcher:
    """`secured` holds, for each idle bench, when the service made it safe and what it doubted."""

    def __init__(self, database: Database, benches: Mapping[str, LoadedBench]) -> None:
        self.database, self.benches = database, benches
        self.runners: dict[str, Runner] = {}
        self.secured: dict[str, tuple[str, list[str]]] = {}
        self._busy: dict[str, threading.Thread] = {}
        self._lock = threading.RLock()
        self._closing = False
        self._stopped_at = ""

    def recover(self) -> None:
        """At start-up: every bench is made safe, and what was cut short goes on where it may."""
        for campaign in self._own(catalogue.OCCUPYING):
            if campaign["status"] != "interrupted":
                continue
            recipe = Recipe.from_data(campaign["recipe"])
            if recipe.bench.keys.resume_after_restart:
                self._launch(campaign)
            elif not recipe.simulation:
                self._secure(recipe.bench)
        for bench in self.benches.values():
            self._secure(bench)

    def dispatch(self) -> None:
        with suppress(SQLAlchemyError):
            campaigns = self._own((*catalogue.OCCUPYING, "queued"))
            taken = {c["bench"] for c in campaigns if c["status"] in catalogue.OCCUPYING}
            due = [
                c
                for c in campaigns
                if c["status"] == "queued" and (c["start_at"] or "~") <= stamp()
            ]
            for campaign in sorted(due, key=lambda c: (not c["cursor"], c["start_at"])):
                if campaign["bench"] not in taken:
                    taken.add(campaign["bench"])
                    self._launch(campaign)

    def requeue(self, campaign: Campaign, who: str) -> Campaign:
        recipe_to_resume(campaign)
        catalogue.record_action(self.database, who, "resume", campaign["name"])
        queued = {
            "status": "queued",
            "start_at": stamp(),
            "message": None,
            "station": station_name(),
        }
        catalogue.change(self.database, campaign, _COLUMN.status.not_in(catalogue.ACTIVE), **queued)
        return campaign

    def stop_everything(self, who: str) -> list[str]:
        """Its own campaigns are told first and directly, since the database may be down."""
        with self._lock:
            self._stopped_at = stamp()
            for runner in self.runners.values():
                runner.inbox.send("stop", who)
            stopped = list(self.runners)
        for bench in self.benches.values():
            self._secure(bench)
        try:
            catalogue.record_action(self.database, who, "stop everything", "")
            for campaign in catalogue.select(
                self.database, _COLUMN.status.in_((*catalogue.ACTIVE, "queued"))
            ):
                with suppress(Conflict):
                    steer(self.database, campaign, "stop", who, 0)
                    stopped.append(campaign["name"])
            self._stopped_at = ""
        except SQLAlchemyError as error:
            _log.warning(
                "Only this service's campaigns were stopped. %s", self.database.explain(error)
            )
        return list(dict.fromkeys(stopped))

    def close(self) -> None:
        with self._lock:
            self._closing = True
            for runner in self.runners.values():
                runner.impatient = True
                runner.inbox.send("shutdown", "the service's shutdown")
        for thread in list(self._busy.values()):
            thread.join()

    def _own(self, statuses: tuple[str, ...]) -> list[Campaign]:
        return catalogue.select(
            self.database, _COLUMN.station == station_name(), _COLUMN.status.in_(statuses)
        )

    def _in_thread(self, bench: str, work: Callable[[], None]) -> bool:
        with self._lock:
            if self._closing or (bench in self._busy and self._busy[bench].is_alive()):
                return False
            self._busy[bench] = threading.Thread(target=work, name=f"bench {bench}", daemon=True)
            self._busy[bench].start()
            return True

    def _secure(self, bench: LoadedBench) -> None:
        def work() -> None:
            try:
                with own_bench(bench, "the service"):
                    self.secured[bench.keys.name] = stamp(), secure(bench)
            except Conflict:
                return
            except UserError as error:
                self.secured[bench.keys.name] = stamp(), [str(error)]

        if not bench.builtin:
            self._in_thread(bench.keys.name, work)

    def _launch(self, campaign: Campaign) -> None:
        runner = Runner(
            self.database, campaign, Recipe.from_data(campaign["recipe"]), "the service"
        )
        runner.stays_paused = campaign["status"] == "interrupted"
        with self._lock:
            # A stop that could not reach the database still holds what was queued before it.
            if (campaign["start_at"] or "~") > self._stopped_at and self._in_thread(
                campaign["bench"], lambda: self._run(runner)
            ):
                self.runners[campaign["name"]] = runner

    def _run(self, runner: Runner) -> None:
        campaign = runner.campaign
        try:
            with bench_reserved(runner.recipe, campaign["name"]):
                self._note_lateness(campaign)
                runner.run()
        except (Conflict, SQLAlchemyError):
            pass
        except Exception as error:
            if not isinstance(error, UserError):
                _log.exception("%s could not be run.", campaign["name"])
            catalogue.change(
                self.database, campaign, status="failed", message=str(error), ended_at=stamp()
            )
            catalogue.note(
                self.database, campaign, "failed", f"It could not be started: {error}", "alarm"
            )
        finally:
            with self._lock:
                self.runners.pop(campaign["name"], None)

    def _note_lateness(self, campaign: Campaign) -> None:
        if campaign["cursor"] or not campaign["start_at"]:
            return
        late_s = (datetime.now(UTC) - datetime.fromisoformat(campaign["start_at"])).total_seconds()
        if late_s > _LATE_S:
            message = f"It starts {describe_duration(late_s)} late: it was due at {local_text(campaign['start_at'])}."
            catalogue.note(
                self.database,
                campaign,
                "late-start",
                message,
                "warning" if late_s > 300 else "info",
            )
