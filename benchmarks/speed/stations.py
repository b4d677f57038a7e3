"""Twenty stations on one PostgreSQL server, in real time, each polling five times as often as usual."""

import multiprocessing
import os
import time
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any
from unittest.mock import patch

import psycopg

from benchmarks.postgres import ThrowawayPostgres
from benchmarks.speed.campaigns import bench_with, runner_for
from benchmarks.speed.measuring import Row
from controller.campaigns.read.lab_records import LabRecords
from controller.engine.polling import Poller
from controller.records.status import Status
from controller.store import queries
from controller.store.journal import Journal

_STATIONS = 20
_POLL_S = 1.0
_TABLES = ("sweeps", "readings", "events")
_PROFILE = """
name: station
settling: {time: 0 s}
steps:
  - measure: {at: 23 °C}
  - stress: {temperature: 23 °C, bias: -1000 V, duration: 2 min, sweep_every: 1 min}
"""
_LOAD = "SELECT numbackends, xact_commit FROM pg_stat_database WHERE datname = current_database()"


def measure(folder: Path) -> Iterator[Row]:
    context = multiprocessing.get_context("forkserver")
    # Twenty stations importing at once would only measure this one PC.
    context.set_forkserver_preload(
        [__name__, "scipy.optimize", "pyvisa_py", "drivers.links.pymodbus_parts"]
    )
    with (
        patch.dict(os.environ, XDG_DATA_HOME=str(folder)),
        ThrowawayPostgres() as server,
        context.Pool(_STATIONS) as pool,
    ):
        LabRecords(url := server.new_database()).close()
        started, loads = time.monotonic(), []
        running = pool.starmap_async(_station, [(url, number) for number in range(_STATIONS)], 1)
        with psycopg.connect(url, autocommit=True) as connection:
            while not running.ready():
                loads += connection.execute(_LOAD).fetchall()
                running.wait(2)
        seconds, (lost, written, gaps_s) = (
            time.monotonic() - started,
            zip(*running.get(), strict=True),
        )
    yield Row(
        f"{_STATIONS} stations on one PostgreSQL",
        f"{sum(lost)} of {sum(written):,} records lost; at most {max(gaps_s):.2f} s between 1 s polls",
        f"{max(backends for backends, _ in loads) - 1} connections, {loads[-1][1] / seconds:.0f} commits/s",
    )


def _station(url: str, number: int) -> tuple[int, int, float]:
    """Records lost, records written, and the longest time between two polls."""
    os.environ["PVSTRESS_STATION"] = f"station-{number}"
    written: Counter[str] = Counter()
    polled_at: list[float] = []
    append, poll = Journal.append, Poller.poll

    def counted_append(journal: Journal, records: Any, *, durable: bool) -> None:
        written.update(table for table, _ in records if table in _TABLES)
        append(journal, records, durable=durable)

    def timed_poll(watch: Poller) -> Any:
        polled_at.append(time.monotonic())
        return poll(watch)

    time.sleep(number / 2)
    lab = LabRecords(url)
    with patch.object(Journal, "append", counted_append), patch.object(Poller, "poll", timed_poll):
        bench = bench_with("minimodules", 4, f"{_POLL_S} s")
        campaign = runner_for(lab, _PROFILE, bench, speed=1).run()
    if campaign.status is not Status.COMPLETED:
        raise RuntimeError(f"Station {number}: {campaign.message}")
    stored = sum(1 for table in _TABLES for _ in queries.rows(lab.database, table, campaign.id))
    longest_s = max(after - before for before, after in pairwise(polled_at))
    return written.total() - stored, written.total(), longest_s
