"""Work that repeats, timed by a clock that cannot be set back."""

import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, date, datetime, time

_log = logging.getLogger("pvstress")

Job = tuple[Callable[[], None], float]
"""The work, and the seconds between its turns."""


@contextmanager
def repeating(jobs: Sequence[Job]) -> Iterator[None]:
    """Each has a thread, so that a slow one delays no other."""
    ended = threading.Event()

    def repeat(work: Callable[[], None], seconds: float) -> None:
        while not ended.is_set():
            try:
                work()
            except Exception:
                _log.exception("A job of the service failed, and will be tried again.")
            ended.wait(seconds)

    for job in jobs:
        threading.Thread(target=repeat, args=job, name="job", daemon=True).start()
    try:
        yield
    finally:
        ended.set()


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
        return date.fromordinal(now.toordinal() - (now.time() < self._at))
