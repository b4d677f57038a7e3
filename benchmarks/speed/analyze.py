"""`analyze` on a file of about 4,000 sweeps."""

import csv
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.speed.measuring import Process, Row, in_turns, last_release, pvstress

_COPIES = 10
_COLUMNS = {
    "sweeps": ("stress_hours", "temperature_c", "voltage_v", "current_a"),
    "modules": ("cells", "isc_a", "voc_v", "imp_a", "vmp_v", "pmax_w"),
}


def measure(folder: Path) -> Iterator[Row]:
    database = ("--db", folder / "source.db")
    pvstress("run", "pid-60-85", "--simulate", "--name", "source", *database)
    for table, columns in _COLUMNS.items():
        rows = pvstress("export", "source", "--table", table, "--json", *database).status["rows"]
        with (folder / f"{table}.csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(["module", *columns])
            for copy in range(_COPIES):
                writer.writerows(
                    [f"{row['module']}-{copy}", *map(row.get, columns)] for row in rows
                )
    command = ("analyze", folder / "sweeps.csv", "--modules", folder / "modules.csv", "--json")
    now, before = in_turns(partial(pvstress, *command), partial(last_release(folder), *command))
    yield Row(
        f"`analyze`, {len(now.status['rows']):,} sweeps",
        _cost(now),
        f"1.1.0: {_cost(before)}",
    )


def _cost(run: Process) -> str:
    return f"{run.seconds:.1f} s, with {run.cpu_seconds:.1f} s of CPU"
