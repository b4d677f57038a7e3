"""Sweeps of 200 points, each made durable before the next, here and in two peers."""

import contextlib
import io
import os
import sqlite3
import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from analysis import Sweep
from benchmarks.speed.campaigns import bench_with, runner_for
from benchmarks.speed.measuring import Row
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.run.recorder import CampaignRecorder
from controller.engine.recording import Recording
from controller.records.cursor import Cursor
from controller.records.system.clock import WallClock, stamp
from controller.store.journal import Journal
from controller.store.sync import Sync

_SWEEPS = 500
_TRIALS = 5
_VOLTS = np.linspace(0, 40, 200)
_AMPS = 1e-8 * np.expm1(_VOLTS / 2)


def measure(folder: Path) -> Iterator[Row]:
    stores: dict[str, Callable[[Path], float]] = {
        "ours": _ours,
        "QCoDeS": partial(_qcodes, paramtype="numeric"),
        "QCoDeS with arrays": partial(_qcodes, paramtype="array"),
        "PyMeasure with fsync": _pymeasure,
        "bare sqlite3": partial(bare_sqlite, count=_SWEEPS),
    }
    times: dict[str, list[float]] = {name: [] for name in stores}
    # They take turns, since a disk's speed drifts.
    for trial in range(_TRIALS):
        (place := folder / str(trial)).mkdir()
        for name, store in stores.items():
            times[name].append(store(place))
    rates = {name: _SWEEPS / statistics.median(seconds) for name, seconds in times.items()}
    ours = rates.pop("ours")
    yield Row(
        "200-point sweeps stored durably",
        f"{ours:,.0f}/s: {ours / rates['QCoDeS']:.1f} times QCoDeS, "
        f"{ours / rates['QCoDeS with arrays']:.1f} times with arrays",
        ", ".join(f"{name} {rate:,.0f}/s" for name, rate in rates.items()),
    )


def bare_sqlite(folder: Path, count: int) -> float:
    with contextlib.closing(sqlite3.connect(folder / "bare.db")) as connection:
        connection.executescript(
            "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; CREATE TABLE sweeps (points BLOB)"
        )
        started = time.perf_counter()
        for _ in range(count):
            with connection:
                connection.execute("INSERT INTO sweeps VALUES (?)", [_VOLTS.tobytes() * 2])
        return time.perf_counter() - started


def _ours(folder: Path) -> float:
    """Each sweep is synced to the journal. The time ends once all are in the database too."""
    lab = LabRecords(folder / "ours.db")
    profile = "{name: storing, steps: [measure: {at: 25 C}]}"
    campaign = runner_for(lab, profile, bench_with("modules", 10)).campaign
    journal = Journal(folder / "ours.journal", 0)
    recording = Recording(
        campaign.name,
        Cursor.at_start(campaign.recipe.modules),
        CampaignRecorder(campaign, journal, None),
        WallClock(),
    )
    sync = Sync(lab.database, campaign, journal, print, print, print)
    sync.start()
    started = time.perf_counter()
    for n in range(_SWEEPS):
        recording.write(Sweep("M01", n, 25, _VOLTS, _AMPS, None, stamp(), n, n, nominal_c=25))
    sync.finish(60)
    seconds = time.perf_counter() - started
    if sum(1 for _ in lab.sweeps(campaign)) != _SWEEPS:
        raise RuntimeError("Not every sweep was stored.")
    journal.close()
    lab.close()
    return seconds


def _qcodes(folder: Path, paramtype: str) -> float:
    """Its default, "numeric", is a row a point. With "array" a curve is one row, as ours is."""
    from qcodes import dataset

    dataset.initialise_or_create_database_at(folder / f"qcodes-{paramtype}.db")
    measurement = dataset.Measurement(dataset.new_experiment("storing", "M01"))
    measurement.register_custom_parameter("volts", paramtype=paramtype)
    measurement.register_custom_parameter("amps", paramtype=paramtype, setpoints=["volts"])
    with contextlib.redirect_stdout(io.StringIO()), measurement.run() as saver:
        started = time.perf_counter()
        for _ in range(_SWEEPS):
            saver.add_result(("volts", _VOLTS), ("amps", _AMPS))
            saver.flush_data_to_database(block=True)
        return time.perf_counter() - started


def _pymeasure(folder: Path) -> float:
    from pymeasure.experiment import Procedure, Results

    procedure = type("Sweeping", (Procedure,), {"DATA_COLUMNS": ["volts", "amps"]})()
    results = Results(procedure, str(path := folder / "pymeasure.csv"))
    started = time.perf_counter()
    with path.open("a") as file:
        for _ in range(_SWEEPS):
            for volts, amps in zip(_VOLTS.tolist(), _AMPS.tolist(), strict=True):
                file.write(results.format({"volts": volts, "amps": amps}) + "\n")
            file.flush()
            os.fsync(file.fileno())
    return time.perf_counter() - started
