"""What the service knows of the benches on which no campaign runs, and how it finds out."""

import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from controller.campaigns.bench import bench_log, make_safe
from controller.campaigns.bench.benches import (
    BenchStatus,
    Place,
    after_a_failure,
    bench_statuses,
)
from controller.campaigns.bench.make_safe import Secured
from controller.campaigns.read.status import CampaignStatus, LatestReading, describe
from controller.records.campaign import Campaign
from controller.records.sign import IDLE_GOOD_FOR_S
from controller.records.system.clock import seconds_since, stamp
from controller.service.idle_twins import IdleTwins
from controller.setup.bench import LoadedBench

Check = Callable[[LoadedBench], Secured | None]

_CHECK_EVERY_S = IDLE_GOOD_FOR_S / 2
_VIEWED_FOR_S = 10.0


class IdleBenches:
    def __init__(self, benches: Mapping[str, LoadedBench], speed: float | None) -> None:
        self._given = benches
        self.real = {name: bench for name, bench in benches.items() if not bench.builtin}
        """Also those that the service has met in a campaign."""
        self.twins = IdleTwins(benches, speed)
        self.checks: dict[Place, Secured] = {}
        self.alarms: dict[str, str] = {}
        self._since, self._viewed_until = stamp(), 0.0

    def doubt_all(self) -> None:
        """Each is unknown until it has been measured again."""
        self._since = stamp()
        self.checks.clear()
        self.twins.checks.clear()

    def note_a_viewer(self) -> None:
        """They are then read more often."""
        self._viewed_until = time.monotonic() + _VIEWED_FOR_S

    def statuses(
        self, latest: Iterable[Campaign], status_of: Callable[[Campaign], CampaignStatus] = describe
    ) -> list[BenchStatus]:
        checks = self.twins.checks | self.checks
        return bench_statuses(self._given, latest, checks, self._since, status_of)

    def all_alarms(self) -> dict[str, str]:
        """By bench: the failure of a run that has no campaign, even one from a terminal."""
        events = {name: bench_log.latest(bench) for name, bench in self.real.items()}
        return self.alarms | {name: e.alarm for name, e in events.items() if e and e.alarm}

    def with_its_alarm(self, status: BenchStatus) -> BenchStatus:
        bench = self.real.get(status.bench)
        if bench and (event := bench_log.latest(bench)) and event.alarm:
            return after_a_failure(status, event.alarm, event.undone)
        return replace(status, alarm=self.alarms.get(status.bench))

    def check(self, name: str, check: Check) -> None:
        if found := check(self.real[name]):
            self.checks[name, False] = found

    def due_check(self, status: BenchStatus) -> Check | None:
        """One that is unconfirmed is made safe again, and a safe one may turn hot or be taken."""
        bench = self.real[status.bench]
        if not status.was_safe:
            # Each try feeds the watchdog, which must have time to run out.
            rest_s = max(_CHECK_EVERY_S, bench.keys.watchdog_s + bench.keys.poll)
            is_due = status.measured is None or _is_older(status, rest_s)
            return make_safe.secure_if_idle if is_due else None
        if taken := make_safe.in_other_hands(bench):
            self.checks[status.bench, False] = taken
            return None
        return make_safe.look_if_idle if self._wants_a_look(status) else None

    def look_after_twin(self, name: str, status: BenchStatus) -> None:
        if status.reading is None or self._wants_a_look(status):
            self.twins.look(name)

    def note_last_uses(self, latest: Iterable[Campaign]) -> None:
        for campaign in latest:
            if campaign.has_twin and (progress := campaign.progress):
                self.twins.was_left(campaign.bench, progress.written_at, LatestReading.of(progress))

    def _wants_a_look(self, status: BenchStatus) -> bool:
        is_viewed = time.monotonic() < self._viewed_until
        return is_viewed or bool(status.unfit_to_touch) or _is_older(status, _CHECK_EVERY_S)


def _is_older(status: BenchStatus, seconds: float) -> bool:
    return status.as_of is None or abs(seconds_since(status.as_of)) > seconds
