"""Keeps a replay on one processor core.

The controller and its simulated instruments take turns, over 100,000 times in a campaign. Waking
another core for each turn costs a third of a replay's time.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from filelock import BaseFileLock, FileLock

from controller.records.station import lock_folder


@contextmanager
def on_one_core() -> Iterator[None]:
    """For this thread and those that it starts. Does nothing if other replays hold every core."""
    if sys.platform != "linux":
        yield
        return
    allowed = os.sched_getaffinity(0)
    for core in sorted(allowed, reverse=True):
        if lock := _claim(core):
            try:
                os.sched_setaffinity(0, {core})
                yield
            finally:
                os.sched_setaffinity(0, allowed)
                lock.release()
            return
    yield


def _claim(core: int) -> BaseFileLock | None:
    try:
        lock = FileLock(lock_folder() / f"core-{core}.lock", timeout=0)
        lock.acquire()
    except OSError:
        return None
    return lock
