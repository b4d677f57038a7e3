"""Processes that analyse modules side by side."""

import os
import signal
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context
from typing import Any, TypeVar

Result = TypeVar("Result")

# Starting one costs as much as 400 sweeps.
_SWEEPS_WORTH_A_PROCESS = 600
_MOST_WORKERS = 16


class Workers:
    """For the main thread. Until enough sweeps are expected, that does the work itself."""

    def __init__(self, modules: int) -> None:
        self._most = min(os.cpu_count() or 1, modules, _MOST_WORKERS)
        self._pool: ProcessPoolExecutor | None = None

    def expect(self, sweeps: int) -> None:
        """Told early, they are ready by the time that a long file has been read."""
        count = min(self._most, sweeps // _SWEEPS_WORTH_A_PROCESS)
        if self._pool or count < 2:
            return
        self._pool = ProcessPoolExecutor(count, get_context("spawn"), _start_worker)
        # They inherit this, and so are deaf to Ctrl-C while they start, too.
        usual = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            # A pool starts a process for each task that finds none idle.
            for _ in range(count):
                self._pool.submit(int)
        finally:
            signal.signal(signal.SIGINT, usual)

    def map(self, work: Callable[..., Result], *arguments: Iterable[Any]) -> Iterator[Result]:
        return self._pool.map(work, *arguments) if self._pool else map(work, *arguments)

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    """Ctrl-C is for the parent to deal with."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    import_module("scipy.optimize")
