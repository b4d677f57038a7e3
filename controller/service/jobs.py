"""Work that repeats, timed by APScheduler."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, date, datetime, time, timedelta
from time import monotonic

from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.job import Job as ScheduledJob
from apscheduler.jobstores.memory import MemoryJobStore
from apscheduler.schedulers.background import BackgroundScheduler

# It warns of each turn that a slow job skips, which is what we want of such a job.
logging.getLogger("apscheduler").setLevel(logging.ERROR)

_CLOCK_STEP_S = 2.0

Job = tuple[Callable[[], None], float]
"""The work, and the seconds between its turns."""


class _RearmingStore(MemoryJobStore):  # type: ignore[misc]
    """Makes every job due when the PC's clock is set.

    After a step back the jobs would stall. After one forward, each missed turn would be counted.
    """

    _wall_offset_s: float | None = None

    def get_due_jobs(self, now: datetime) -> list[ScheduledJob]:
        before_s, self._wall_offset_s = self._wall_offset_s, now.timestamp() - monotonic()
        if before_s is None or abs(self._wall_offset_s - before_s) > _CLOCK_STEP_S:
            for job in self.get_all_jobs():
                job.modify(next_run_time=now)
        return list(super().get_due_jobs(now))


@contextmanager
def repeating(jobs: Sequence[Job]) -> Iterator[None]:
    """Each starts at once. A slow one delays no other, and one that fails keeps its turns."""
    scheduler = BackgroundScheduler(
        # It cannot read a POSIX TZ. `Daily` deals with local time.
        timezone=UTC,
        jobstores={"default": _RearmingStore()},
        executors={"default": ThreadPoolExecutor(len(jobs))},
        job_defaults={"coalesce": True, "misfire_grace_time": None},
    )
    for work, seconds in jobs:
        scheduler.add_job(work, "interval", seconds=seconds)
    scheduler.start()
    try:
        yield
    finally:
        scheduler.shutdown(wait=False)


class Daily:
    """Does its work once on each local day, when first called at or after the time."""

    def __init__(self, work: Callable[[], None], at: time) -> None:
        self._work, self._at = work, at.replace(tzinfo=None)
        self._last = self._due_day()

    def __call__(self) -> None:
        day = self._due_day()
        # A clock that was days fast must not silence it until those days have come.
        if day > self._last or (self._last - day).days > 1:
            self._work()
            self._last = day

    def _due_day(self) -> date:
        now = datetime.now(UTC).astimezone()
        return now.date() if now.time() >= self._at else now.date() - timedelta(days=1)
