"""All waiting goes through one clock: monotonic for durations, UTC for stamps."""

import sys
import threading
import time
from datetime import UTC, datetime
from typing import Protocol


class Done:
    """The end of one call, for one thread to wait on. An Event costs as much as the exchange."""

    def __init__(self) -> None:
        self.is_set = False
        self._until_set = threading.Lock()
        self._until_set.acquire()

    def set(self) -> None:
        self.is_set = True
        self._until_set.release()

    def wait(self, seconds: float) -> bool:
        return self.is_set or self._until_set.acquire(timeout=seconds)


class Clock(Protocol):
    def monotonic(self) -> float: ...
    def utc(self) -> datetime: ...
    def sleep(self, seconds: float, wake: threading.Event | None = None) -> float:
        """Return the monotonic time afterwards. Setting `wake` ends the sleep early."""

    def idle(self, seconds: float, wake: threading.Event) -> float:
        """Sleep while waiting for a person, for whom even a simulation slows down."""

    def wait_for(self, done: Done, seconds: float) -> bool:
        """Whether an instrument's call came to an end in this time."""


class WallClock:
    def monotonic(self) -> float:
        # Linux's usual clock stands still while the PC sleeps, which would hide the gap.
        if sys.platform == "linux":
            return time.clock_gettime(time.CLOCK_BOOTTIME)
        return time.monotonic()

    def utc(self) -> datetime:
        return datetime.now(UTC)

    def sleep(self, seconds: float, wake: threading.Event | None = None) -> float:
        if wake:
            wake.wait(seconds)
        else:
            time.sleep(seconds)
        return self.monotonic()

    def idle(self, seconds: float, wake: threading.Event) -> float:
        return self.sleep(seconds, wake)

    def wait_for(self, done: Done, seconds: float) -> bool:
        return done.wait(seconds)


def stamp(moment: datetime | None = None) -> str:
    """A time as it is stored: ISO 8601 in UTC, which sorts as text."""
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(moment.timestamp() if moment else None))


def local_text(moment: datetime | str) -> str:
    parsed = datetime.fromisoformat(moment) if isinstance(moment, str) else moment
    return parsed.astimezone().strftime("%a %Y-%m-%d %H:%M %Z")


def seconds_since(time: str) -> float:
    """By the PC's clock."""
    return (datetime.now(UTC) - datetime.fromisoformat(time)).total_seconds()
