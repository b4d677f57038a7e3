"""Keeps a replay over sockets on one processor core.

The controller and its simulated instruments take turns, over 100,000 times in a campaign. Waking
another core for each turn costs a third of a replay's time. As batch work, a thread that is woken
also waits for its turn, where it would else cut in only to find the interpreter's lock taken.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from filelock import BaseFileLock, FileLock

from controller.records.system.station import lock_folder


@contextmanager
def on_one_core() -> Iterator[None]:
    """For this thread and those that it starts. Does nothing if other replays use every core."""
    if sys.platform != "linux":
        yield
        return
    allowed = os.sched_getaffinity(0)
    for core in sorted(allowed, reverse=True):
        if lock := _claim(core):
            try:
                os.sched_setaffinity(0, {core})
                with _as_batch_work():
                    yield
            finally:
                os.sched_setaffinity(0, allowed)
                lock.release()
            return
    yield


@contextmanager
def _as_batch_work() -> Iterator[None]:
    with ExitStack() as stack:
        # A sandbox may refuse, and a policy that the user chose stays.
        with suppress(OSError):
            if sys.platform == "linux" and os.sched_getscheduler(0) == os.SCHED_OTHER:
                os.sched_setscheduler(0, os.SCHED_BATCH, usual := os.sched_param(0))
                stack.callback(os.sched_setscheduler, 0, os.SCHED_OTHER, usual)
        yield


def _claim(core: int) -> BaseFileLock | None:
    try:
        lock = FileLock(lock_folder() / f"core-{core}.lock", timeout=0)
        lock.acquire()
    except OSError:
        return None
    return lock
