"""Starts queued campaigns when their time has come, each in a process, and looks after idle benches."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial

from controller.campaigns.admin.backup import disk_warning
from controller.campaigns.admin.tokens import digest
from controller.campaigns.bench import make_safe
from controller.campaigns.bench.benches import BenchStatus, Place, while_preconditioned
from controller.campaigns.bench.preconditioning import (
    climate_text,
    modules_at_risk,
    preconditioning,
)
from controller.campaigns.control import steering
from controller.campaigns.control.confirmation import local_bench
from controller.campaigns.free_text import clean_text
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.read.status import LatestReading
from controller.campaigns.read.timing import in_queue_order, waits_for_earlier
from controller.campaigns.run.starting import reassemble
from controller.records.campaign import Campaign
from controller.records.entries import Ask, Request
from controller.records.errors import Conflict, DatabaseDown, NotFound
from controller.records.status import OCCUPYING, UNDER_WAY, Status
from controller.records.system.clock import stamp
from controller.records.system.station import station_name
from controller.service.idle_benches import Check, IdleBenches
from controller.service.workers.process import Preconditioning, QueuedCampaign
from controller.service.workers.worker import Worker, prepare, survivors
from controller.setup.bench import LoadedBench
from controller.simulation.settings import SimulationOptions

_log = logging.getLogger("pvstress")

_ANSWER_WITHIN_S = 15.0
_TRY_AGAIN_AFTER_S = 5.0


@dataclass(frozen=True)
class Stopped:
    campaigns: Sequence[str]
    benches: Sequence[BenchStatus]
    problem: str | None
    """Why other stations could not be asked."""


def bench_named(name: str, benches: Mapping[str, LoadedBench]) -> LoadedBench:
    if name not in benches:
        known = ", ".join(benches) or "none; start it with --bench FILE"
        raise NotFound(f"The service has no bench '{name}'. It has {known}.")
    return benches[name]


class Dispatcher:
    def __init__(
        self, lab: LabRecords, benches: Mapping[str, LoadedBench], speed: float | None = None
    ) -> None:
        """`speed` is that of the built-in benches."""
        self.lab, self.benches = lab, benches
        self._workers: dict[Place, Worker] = {}
        self._folder = lab.spool / f"benches-{digest(lab.name + station_name())[:16]}"
        self._idle = IdleBenches(benches, speed)
        self._busy: dict[Place, threading.Thread] = {}
        self._lock = threading.RLock()
        self._closing = False
        self._stops_on_their_way = 0
        self._stop_pending_from: str | None = None
        self._not_before_s: dict[str, float] = {}
        self._crashed: set[str] = set()

    @property
    def running(self) -> dict[str, Worker]:
        """By campaign."""
        workers = list(self._workers.values())
        return {each.address.campaign: each for each in workers if each.address.campaign}

    def bench_statuses(self) -> list[BenchStatus]:
        found = self._idle.statuses(self._latest(), self.lab.status)
        return list(map(self._with_preconditioning, found))

    def note_a_viewer(self) -> None:
        self._idle.note_a_viewer()

    def storage_problems(self) -> dict[str, str]:
        """What keeps records from being stored, by campaign or station. It reads no database."""
        found = {name: worker.report.storage_problem for name, worker in self.running.items()}
        found[station_name()] = disk_warning(self.lab)
        return {subject: text for subject, text in found.items() if text}

    def alarms(self) -> dict[str, str]:
        return self._idle.all_alarms()

    def recover(self) -> None:
        """At start-up. What still runs goes on, and so may what was cut short. The rest is made safe."""
        for worker in survivors(self._folder):
            self._attend(worker, worker.follow)
        for campaign in steering.reviewed(self.lab, UNDER_WAY):
            if survivor := self.running.get(campaign.name):
                survivor.campaign = campaign
            elif campaign.status is Status.QUEUED:
                continue
            if campaign.status is Status.INTERRUPTED and campaign.confirmed_by:
                self._launch(campaign)
            if bench := local_bench(campaign):
                self._idle.real.setdefault(campaign.bench, bench)
        for name in self._idle.real:
            self._check(name, make_safe.secure_if_idle)
        self._latest()
        self._look_at_twins()

    def dispatch(self) -> None:
        with suppress(DatabaseDown):
            # A stop that could not reach the database comes before anything that was queued.
            if who := self._stop_pending_from:
                steering.stop_all(self.lab, who)
                self._stop_pending_from = None
            campaigns = steering.reviewed(self.lab, UNDER_WAY)
            for campaign in campaigns:
                is_cut_short = campaign.status is Status.INTERRUPTED and campaign.confirmed_by
                if is_cut_short and campaign.name in self._crashed:
                    self._launch(campaign)
            taken = {campaign.place for campaign in campaigns if campaign.status in OCCUPYING}
            due = [
                campaign
                for campaign in campaigns
                if campaign.status is Status.QUEUED and campaign.confirmed_by
                # One that was due when it was queued stays so, if the clock is set back.
                if campaign.start_at
                and campaign.start_at <= max(stamp(), campaign.confirmed_at or "")
            ]
            if any(campaign.continues for campaign in due):
                campaigns = self.lab.campaigns(UNDER_WAY)
            for campaign in in_queue_order(due):
                if campaign.place not in taken and not waits_for_earlier(campaign, campaigns):
                    taken.add(campaign.place)
                    self._launch(campaign)

    def look_after_idle_benches(self) -> None:
        with suppress(DatabaseDown):
            for status in self.bench_statuses():
                if status.station != station_name() or status.is_in_use or status.preconditioning:
                    continue
                name, is_twin = status.place
                if is_twin and name in self._idle.twins:
                    self._idle.look_after_twin(name, status)
                elif (
                    not is_twin
                    and name in self._idle.real
                    and (check := self._idle.due_check(status))
                ):
                    self._check(name, check)

    def precondition(
        self,
        name: str,
        temperature: str,
        humidity: str | None,
        simulating: SimulationOptions,
        who: str,
        reason: str | None,
    ) -> str:
        """Returns the setting, as it was understood."""
        bench, reason = bench_named(name, self.benches), clean_text(reason, "reason")
        place, twin = (name, bench.builtin), simulating if bench.builtin else None
        run = preconditioning(bench, temperature, humidity, simulate=twin)
        for campaign in self.lab.campaigns(OCCUPYING, here=True):
            if campaign.place == place:
                raise Conflict(f"{campaign.name} has the bench {name}. Wait for it, or stop it.")
        if not twin and not self._setting_of(place):
            if taken := make_safe.in_other_hands(bench):
                raise Conflict(f"The bench {name} cannot be set: {taken.doubts[0]}.")
            if warning := modules_at_risk(bench, self.lab):
                raise Conflict(f"{warning} Take them out, and make the bench safe first.")
        self._free(place, who)
        twin = twin and replace(twin, warmth=self._idle.twins.warmth(name))
        setting, work = climate_text(run), Preconditioning(bench, temperature, humidity, twin)
        with self._lock:
            if self._closing or self._is_busy(place):
                raise Conflict(f"The bench {name} is busy. Try again in a moment.")
            self._idle.alarms.pop(name, None)
            self._attend(*prepare(work, self._folder, place, setting=setting))
        self.lab.record_action(who, f"set {setting}", name, reason)
        return setting

    def end_preconditioning(self, name: str, who: str, seen: str | None = None) -> None:
        place = name, bench_named(name, self.benches).builtin
        if not self._setting_of(place):
            raise Conflict(f"This service is not keeping the chamber of {name} at any setting.")
        if seen not in (None, self._setting_of(place)):
            raise Conflict(f"{name} is now kept at {self._setting_of(place)}. Look again.")
        self._free(place, who)
        self.lab.record_action(who, "end the setting", name)

    def make_safe(self, name: str, who: str, reason: str | None, *, if_idle: bool = False) -> None:
        """It stops the campaign that has the bench, unless the asker saw none there."""
        for each in self.bench_statuses() if if_idle else ():
            if (each.bench, each.station) == (name, station_name()) and each.is_in_use:
                raise Conflict(
                    f"A campaign has started on {name}, and would be stopped. Look again."
                )
        bench, reason = (
            bench_named(name, {**self.benches, **self._idle.real}),
            clean_text(reason, "reason"),
        )
        self._idle.alarms.pop(name, None)
        if bench.builtin:
            if worker := self._workers.get((name, True)):
                worker.ask(Request(Ask.STOP, who))
            self._free((name, True), who)
        else:
            self._idle.checks[name, False] = make_safe.make_bench_safe(bench, who)
        with suppress(DatabaseDown):
            self.lab.record_action(who, "safe", name, reason)

    def stop_everything(self, who: str) -> Stopped:
        """Its own campaigns are told first and directly, since the database may be down."""
        problem = None
        self._idle.doubt_all()
        try:
            with self._queue_blocked(who):
                workers = list(self._workers.values())
                for worker in workers:
                    worker.ask(Request(Ask.STOP, who))
                asked = list(self.running)
                own = {worker.address.place for worker in workers if worker.address.campaign}
                idle = {name for name in self._idle.real if (name, False) not in own}
                for name in idle:
                    make_safe.withdraw_confirmations(
                        self._idle.real[name], f"Stop everything by {who}"
                    )
                asked += [campaign.name for campaign in steering.stop_all(self.lab, who)]
        except DatabaseDown as error:
            problem = f"Only this service's benches were stopped. {error}"
            _log.warning("%s", problem)
        # Whoever has one of these with another database, or with none, hears of it as of `safe`.
        secure = partial(make_safe.stop_and_secure, who=who)
        deadline, checking = time.monotonic() + _ANSWER_WITHIN_S, set(idle)
        self._look_at_twins()
        while True:
            idle = {name for name in idle if not self._check(name, secure)}
            checking = {name for name in checking if name in idle or self._is_busy((name, False))}
            answers = self._answers(workers, use_database=not problem)
            has_setting = any(map(self._setting_of, list(self._workers)))
            waiting = checking or has_setting or any(bench.is_in_use for bench in answers)
            if not waiting or time.monotonic() > deadline:
                return Stopped(list(dict.fromkeys(asked)), answers, problem)
            time.sleep(0.1)

    def shut_down(self, cause: str) -> None:
        """It only asks, so a signal handler may call it."""
        self._closing = True
        for worker in list(self._workers.values()):
            worker.ask(Request(Ask.SHUTDOWN, cause))

    def close(self) -> None:
        with self._lock:
            self.shut_down("the service's shutdown")
        for thread in list(self._busy.values()):
            thread.join()

    @contextmanager
    def _queue_blocked(self, who: str) -> Iterator[None]:
        """While a stop is on its way. One that any error cuts short stays pending."""
        pending_from: str | None = who
        with self._lock:
            self._stops_on_their_way += 1
        try:
            yield
            pending_from = None
        finally:
            with self._lock:
                self._stop_pending_from = pending_from
                self._stops_on_their_way -= 1

    def _answers(self, workers: Sequence[Worker], *, use_database: bool) -> list[BenchStatus]:
        latest: list[Campaign] = []
        with suppress(DatabaseDown):
            latest = self.lab.latest_on_each_bench() if use_database else []
        own = {each.id: each for worker in workers if (each := worker.campaign_as_reported())}
        others = [campaign for campaign in latest if campaign.id not in own]
        return self._idle.statuses([*others, *own.values()])

    def _with_preconditioning(self, status: BenchStatus) -> BenchStatus:
        bench = self.benches.get(status.bench) or self._idle.real.get(status.bench)
        if not bench or status.station != station_name() or status.is_in_use:
            return status
        worker = self._workers.get((status.bench, bench.builtin))
        if worker and worker.address.setting:
            return while_preconditioned(status, worker.address.setting, worker.report.progress)
        return self._idle.with_its_alarm(status)

    def _setting_of(self, place: Place) -> str | None:
        worker = self._workers.get(place)
        return worker.address.setting if worker else None

    def _end_setting(self, place: Place, who: str) -> None:
        if (worker := self._workers.get(place)) and worker.address.setting:
            worker.ask(Request(Ask.STOP, who))

    def _free(self, place: Place, who: str) -> None:
        """Ends what it is set to, and waits for that or for a brief look."""
        self._end_setting(place, who)
        if thread := self._busy.get(place):
            thread.join(_ANSWER_WITHIN_S)

    def _is_busy(self, place: Place) -> bool:
        return place in self._busy and self._busy[place].is_alive()

    def _in_thread(self, place: Place, work: Callable[[], None]) -> bool:
        with self._lock:
            if self._closing or self._is_busy(place):
                return False
            self._busy[place] = threading.Thread(target=work, name=f"bench {place[0]}", daemon=True)
            self._busy[place].start()
            return True

    def _check(self, name: str, check: Check) -> bool:
        return self._in_thread((name, False), partial(self._idle.check, name, check))

    def _look_at_twins(self) -> None:
        for name, bench in self.benches.items():
            if bench.builtin and (name, True) not in self._workers:
                self._idle.twins.look(name)

    def _latest(self) -> list[Campaign]:
        latest = self.lab.latest_on_each_bench()
        self._idle.note_last_uses(each for each in latest if each.station == station_name())
        return latest

    def _launch(self, campaign: Campaign) -> None:
        name, place = campaign.name, campaign.place
        if time.monotonic() < self._not_before_s.get(name, 0):
            return
        try:
            bench = reassemble(self.lab, campaign).recipe.bench
        except ValueError as error:
            steering.give_up(self.lab, campaign, error)
            return
        if campaign.status is Status.INTERRUPTED and not bench.keys.resume_after_restart:
            self._crashed.discard(name)
            return
        self._end_setting(place, f"the campaign {name}")
        with self._lock:
            is_blocked = self._stops_on_their_way or self._stop_pending_from or self._closing
            if is_blocked or self._is_busy(place):
                return
            self._crashed.discard(name)
            self._idle.checks.pop(place, None)
            if not campaign.has_twin:
                self._idle.real = {campaign.bench: bench} | self._idle.real
            warmth = self._idle.twins.warmth(campaign.bench) if campaign.has_twin else None
            work = QueuedCampaign(self.lab.location, campaign, warmth)
            worker, run = prepare(work, self._folder, place, campaign=name)
            worker.campaign = campaign
            self._attend(worker, run)

    def _attend(self, worker: Worker, follow: Callable[[], None]) -> None:
        place = worker.address.place

        def work() -> None:
            try:
                follow()
            finally:
                self._note_the_end(worker)
                with self._lock:
                    del self._workers[place]

        with self._lock:
            if self._in_thread(place, work):
                self._workers[place] = worker

    def _note_the_end(self, worker: Worker) -> None:
        bench_name, is_twin = worker.address.place
        campaign, has_crashed = worker.address.campaign, not worker.report.is_last
        failure = "Its process has crashed." if has_crashed else worker.report.refusal
        if campaign and failure:
            self._not_before_s[campaign] = time.monotonic() + _TRY_AGAIN_AFTER_S
        elif failure:
            self._idle.alarms[bench_name] = (
                f"Keeping it at {worker.address.setting} failed. {failure}"
            )
        if campaign and has_crashed:
            self._crashed.add(campaign)
        if is_twin and bench_name in self._idle.twins and (last := worker.report.progress):
            self._idle.twins.was_left(bench_name, last.written_at, LatestReading.of(last))
            self._idle.twins.look(bench_name)
        bench = None if is_twin else self._idle.real.get(bench_name)
        if bench and (has_crashed or not campaign):
            # After a crash nothing has turned the chamber down. A campaign that goes on keeps it.
            goes_on = bool(campaign and bench.keys.resume_after_restart)
            secure = partial(make_safe.secure_if_idle, with_chamber=has_crashed and not goes_on)
            self._idle.check(bench_name, secure)
