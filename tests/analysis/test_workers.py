import multiprocessing
import os
import signal
import sys
from contextlib import closing

import pytest

from analysis.series.workers import Workers


@pytest.mark.parametrize(("modules", "sweeps"), [(1, 100_000), (100, 500)])
def test_little_work_starts_no_process(modules, sweeps):
    workers = Workers(modules)
    workers.expect(sweeps)
    assert list(workers.map(lambda _: os.getpid(), [0])) == [os.getpid()]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot signal one process")
def test_ctrl_c_is_left_to_the_parent_even_while_the_workers_start(monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: 2)
    others, usual = set(multiprocessing.active_children()), signal.getsignal(signal.SIGINT)
    with closing(Workers(2)) as workers:
        workers.expect(100_000)
        started = set(multiprocessing.active_children()) - others
        assert len(started) == 2
        for process in started:
            os.kill(process.pid, signal.SIGINT)
        assert list(workers.map(abs, [-1, -2])) == [1, 2]
    assert signal.getsignal(signal.SIGINT) is usual
