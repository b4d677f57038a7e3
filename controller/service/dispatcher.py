"""Starts queued campaigns when their time has come, and looks after idle benches. Each has a thread."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial

from controller.campaigns.admin.safekeeping import disk_trouble
from controller.campaigns.bench import make_safe
from controller.campaigns.bench.benches import (
    BenchState,
    BenchStatus,
    bench_statuses,
    while_preconditioned,
)
from controller.campaigns.bench.make_safe import Secured
from controller.campaigns.bench.preconditioning import climate_text, preconditioning
from controller.campaigns.bench.unrecorded import UnrecordedRun
from controller.campaigns.control import steering
from controller.campaigns.control.confirmation import local_bench
from controller.campaigns.free_text import clean_text
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.run.runner import Runner
from controller.campaigns.run.starting import bench_reserved, note_lateness, reassemble
from controller.records.campaign import Campaign
from controller.records.clock import stamp
from controller.records.entries import Ask, Request
from controller.records.errors import Conflict, DatabaseDown, NotFound, UserError
from controller.records.station import station_name
from controller.records.status import OCCUPYING, UNDER_WAY, Status
from controller.setup.bench import LoadedBench
from controller.simulation.settings import SimulationOptions

_log = logging.getLogger("pvstress")

_ANSWER_WITHIN_S = 15.0
_SECURE_EVERY_S = 30.0
_VIEWED_FOR_S = 10.0


@dataclass(frozen=True)
class Stopped:
    campaigns: Sequence[str]
    benches: Sequence[BenchStatus]
    problem: str | None
    """Why other stations could not be asked."""


@dataclass(frozen=True)
class _Preconditioned:
    run: UnrecordedRun
    setting: str


def bench_named(name: str, benches: Mapping[str, LoadedBench]) -> LoadedBench:
    if name not in benches:
        known = ", ".join(benches) or "none; start it with --bench FILE"
        raise NotFound(f"The service has no bench '{name}'. It has {known}.")
    return benches[name]


class Dispatcher:
    def __init__(self, lab: LabRecords, benches: Mapping[str, LoadedBench]) -> None:
        self.lab, self.benches = lab, benches
        self.runners: dict[str, Runner] = {}
        self._real = {name: bench for name, bench in benches.items() if not bench.builtin}
        self._secured: dict[str, Secured] = {}
        self._busy: dict[tuple[str, bool], threading.Thread] = {}
        self._lock = threading.RLock()
        self._closing = False
        self._stops_on_their_way = 0
        self._stop_owed_to: str | None = None
        self._preconditioned: dict[tuple[str, bool], _Preconditioned] = {}
        self._alarms: dict[str, str] = {}
        self._viewed_until = 0.0

    def bench_statuses(self) -> list[BenchStatus]:
        latest = self.lab.latest_on_each_bench()
        found = bench_statuses(self.benches, latest, dict(self._secured), self.lab.status)
        return list(map(self._with_preconditioning, found))

    def note_a_viewer(self) -> None:
        """Idle benches are then read more often."""
        self._viewed_until = time.monotonic() + _VIEWED_FOR_S

    def troubles(self) -> dict[str, str]:
        """What keeps records from being stored, by campaign or station. It reads no database."""
        found = {name: runner.trouble for name, runner in list(self.runners.items())}
        found[station_name()] = disk_trouble(self.lab)
        return {subject: text for subject, text in found.items() if text}

    def recover(self) -> None:
        """At start-up: every bench is made safe, and what was cut short goes on where it may."""
        for campaign in steering.reviewed(self.lab, OCCUPYING):
            if campaign.status is Status.INTERRUPTED and campaign.confirmed_by:
                self._launch(campaign)
            if bench := local_bench(campaign):
                self._real.setdefault(campaign.bench, bench)
        for name in self._real:
            self._check(name, make_safe.secure_if_idle)

    def dispatch(self) -> None:
        with suppress(DatabaseDown):
            # A stop that could not reach the database comes before anything that was queued.
            if who := self._stop_owed_to:
                steering.stop_all(self.lab, who)
                self._stop_owed_to = None
            campaigns = steering.reviewed(self.lab, UNDER_WAY)
            taken = {campaign.place for campaign in campaigns if campaign.status in OCCUPYING}
            due = [
                campaign
                for campaign in campaigns
                if campaign.status is Status.QUEUED and campaign.confirmed_by
                # One that was due when it was queued stays so, if the clock is set back.
                if campaign.start_at
                and campaign.start_at <= max(stamp(), campaign.confirmed_at or "")
            ]
            for campaign in steering.in_queue_order(due):
                if campaign.place not in taken:
                    taken.add(campaign.place)
                    self._launch(campaign)

    def look_after_idle_benches(self) -> None:
        """One that is unconfirmed is made safe again, and a safe one may turn hot or be taken."""
        with suppress(DatabaseDown):
            for status in self.bench_statuses():
                bench = self._real.get(status.bench)
                if (
                    not bench
                    or status.station != station_name()
                    or status.is_in_use
                    or status.preconditioning
                ):
                    continue
                is_due = _may_be_tried_again(status, bench)
                if status.state is not BenchState.SAFE:
                    if is_due:
                        self._check(status.bench, make_safe.secure_if_idle)
                elif taken := make_safe.in_other_hands(bench):
                    self._secured[status.bench] = taken
                elif is_due or status.unfit_to_touch or time.monotonic() < self._viewed_until:
                    self._check(status.bench, make_safe.look_if_idle)

    def precondition(
        self,
        name: str,
        temperature: str,
        humidity: str | None,
        simulating: SimulationOptions,
        who: str,
        reason: str | None,
    ) -> None:
        bench, reason = bench_named(name, self.benches), clean_text(reason, "reason")
        place, twin = (name, bench.builtin), simulating if bench.builtin else None
        run = preconditioning(bench, temperature, humidity, simulate=twin)
        for campaign in self.lab.campaigns(OCCUPYING, here=True):
            if campaign.place == place:
                raise Conflict(f"{campaign.name} has the bench {name}. Wait for it, or stop it.")
        if (
            not twin
            and (taken := make_safe.in_other_hands(bench))
            and place not in self._preconditioned
        ):
            raise Conflict(f"The bench {name} cannot be set: {taken.doubts[0]}.")
        setting = climate_text(run)

        def work() -> None:
            try:
                if (ending := run.run(lambda record: None)).failed:
                    self._alarms[name] = f"Keeping it at {setting} failed. {ending.text}"
            except UserError as error:
                self._alarms[name] = str(error)
            finally:
                if not twin and (found := make_safe.look_if_idle(bench)):
                    self._secured[name] = found
                with self._lock:
                    del self._preconditioned[place]

        self._free(place, who)
        with self._lock:
            if not self._in_thread(place, work):
                raise Conflict(f"The bench {name} is busy. Try again in a moment.")
            self._preconditioned[place] = _Preconditioned(run, setting)
            self._alarms.pop(name, None)
        self.lab.record_action(who, f"set {setting}", name, reason)

    def end_preconditioning(self, name: str, who: str) -> None:
        place = name, bench_named(name, self.benches).builtin
        if place not in self._preconditioned:
            raise Conflict(f"This service is not keeping the chamber of {name} at any setting.")
        self._free(place, who)
        self.lab.record_action(who, "end the setting", name)

    def make_safe(self, name: str, who: str, reason: str | None) -> None:
        bench, reason = (
            bench_named(name, {**self.benches, **self._real}),
            clean_text(reason, "reason"),
        )
        self._alarms.pop(name, None)
        if bench.builtin:
            for runner in list(self.runners.values()):
                if runner.campaign.place == (name, True):
                    runner.ask(Request(Ask.STOP, who))
            self._free((name, True), who)
        else:
            self._secured[name] = make_safe.make_bench_safe(bench, who)
        with suppress(DatabaseDown):
            self.lab.record_action(who, "safe", name, reason)

    def stop_everything(self, who: str) -> Stopped:
        """Its own campaigns are told first and directly, since the database may be down."""
        problem = None
        try:
            with self._queue_held(who):
                self._end_preconditioning(who)
                runners = list(self.runners.values())
                for runner in runners:
                    runner.ask(Request(Ask.STOP, who))
                asked = [runner.campaign for runner in runners]
                own = {campaign.place for campaign in asked}
                idle = {name for name in self._real if (name, False) not in own}
                for name in idle:
                    self._secured.pop(name, None)
                    make_safe.withdraw_confirmations(self._real[name], f"Stop everything by {who}")
                asked += steering.stop_all(self.lab, who)
        except DatabaseDown as error:
            problem = f"Only this service's benches were stopped. {error}"
            _log.warning("%s", problem)
        # Whoever has one of these with another database, or with none, hears of it as of `safe`.
        secure = partial(make_safe.stop_and_secure, who=who)
        deadline, checking = time.monotonic() + _ANSWER_WITHIN_S, set(idle)
        while True:
            idle = {name for name in idle if not self._check(name, secure)}
            checking = {name for name in checking if name in idle or self._is_busy((name, False))}
            answers = self._answers(runners, use_database=not problem)
            waiting = checking or self._preconditioned or any(bench.is_in_use for bench in answers)
            if not waiting or time.monotonic() > deadline:
                return Stopped(list(dict.fromkeys(c.name for c in asked)), answers, problem)
            time.sleep(0.1)

    def shut_down(self, cause: str) -> None:
        """It only asks, so a signal handler may call it."""
        self._closing = True
        self._end_preconditioning(cause)
        for runner in list(self.runners.values()):
            runner.end_process(Request(Ask.SHUTDOWN, cause))

    def close(self) -> None:
        with self._lock:
            self.shut_down("the service's shutdown")
        for thread in list(self._busy.values()):
            thread.join()

    @contextmanager
    def _queue_held(self, who: str) -> Iterator[None]:
        """While a stop is on its way. One that any error cuts short stays owed."""
        owed_to: str | None = who
        with self._lock:
            self._stops_on_their_way += 1
        try:
            yield
            owed_to = None
        finally:
            with self._lock:
                self._stop_owed_to = owed_to
                self._stops_on_their_way -= 1

    def _answers(self, runners: Sequence[Runner], *, use_database: bool) -> list[BenchStatus]:
        latest: list[Campaign] = []
        with suppress(DatabaseDown):
            latest = self.lab.latest_on_each_bench() if use_database else []
        own = {runner.campaign.id: runner.campaign for runner in runners}
        others = [campaign for campaign in latest if campaign.id not in own]
        return bench_statuses(self.benches, [*others, *own.values()], dict(self._secured))

    def _with_preconditioning(self, status: BenchStatus) -> BenchStatus:
        bench = self.benches.get(status.bench)
        if not bench or status.station != station_name() or status.is_in_use:
            return status
        if kept := self._preconditioned.get((status.bench, bench.builtin)):
            return while_preconditioned(status, kept.setting, kept.run.progress)
        return replace(status, alarm=self._alarms.get(status.bench))

    def _end_preconditioning(self, who: str, place: tuple[str, bool] | None = None) -> None:
        for where, kept in list(self._preconditioned.items()):
            if place in (None, where):
                kept.run.stop(who)

    def _free(self, place: tuple[str, bool], who: str) -> None:
        """Ends what it is set to, and waits for that or for a brief look."""
        self._end_preconditioning(who, place)
        if thread := self._busy.get(place):
            thread.join(_ANSWER_WITHIN_S)

    def _is_busy(self, place: tuple[str, bool]) -> bool:
        return place in self._busy and self._busy[place].is_alive()

    def _in_thread(self, place: tuple[str, bool], work: Callable[[], None]) -> bool:
        with self._lock:
            if self._closing or self._is_busy(place):
                return False
            self._busy[place] = threading.Thread(target=work, name=f"bench {place[0]}", daemon=True)
            self._busy[place].start()
            return True

    def _check(self, name: str, check: Callable[[LoadedBench], Secured | None]) -> bool:
        def work() -> None:
            if found := check(self._real[name]):
                self._secured[name] = found

        return self._in_thread((name, False), work)

    def _launch(self, campaign: Campaign) -> None:
        try:
            assembled = reassemble(self.lab, campaign)
        except ValueError as error:
            steering.give_up(self.lab, campaign, error)
            return
        bench = assembled.recipe.bench
        if campaign.status is Status.INTERRUPTED and not bench.keys.resume_after_restart:
            return
        runner = Runner(self.lab, campaign, assembled, None)
        self._end_preconditioning(f"the campaign {campaign.name}", campaign.place)

        def work() -> None:
            try:
                with bench_reserved(assembled, campaign.name):
                    if not campaign.has_twin:
                        self._secured.pop(campaign.bench, None)
                    note_lateness(self.lab, campaign)
                    runner.run()
            except UserError:
                # It has failed with this as its message, or it stays queued.
                pass
            finally:
                with self._lock:
                    self.runners.pop(campaign.name, None)

        with self._lock:
            is_held = self._stops_on_their_way or self._stop_owed_to
            if not is_held and self._in_thread(campaign.place, work):
                self.runners[campaign.name] = runner
                if not campaign.has_twin:
                    self._real = {campaign.bench: bench} | self._real


def _may_be_tried_again(status: BenchStatus, bench: LoadedBench) -> bool:
    """Not before its watchdog has had time to run out, since each try feeds it."""
    if status.as_of is None:
        return True
    age_s = (datetime.now(UTC) - datetime.fromisoformat(status.as_of)).total_seconds()
    return abs(age_s) > max(_SECURE_EVERY_S, bench.keys.watchdog_s + bench.keys.poll)
