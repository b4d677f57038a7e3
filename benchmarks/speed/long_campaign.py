"""24 modules for 1000 h: memory, time, and how quickly the result can be looked at."""

import json
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.speed.campaigns import bench_with
from benchmarks.speed.measuring import Row, Version, last_release, median_seconds, pvstress

_MODULES = 24
# A child starts with its parent's peak memory, so a small process must stand between.
_PRINT_PEAK_KB = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def measure(folder: Path) -> Iterator[Row]:
    (folder / "bench.yaml").write_text(json.dumps(bench_with("modules", _MODULES).document.data))
    rows = (f"M{slot:02},{slot},60,8.7,37.2,248" for slot in range(1, _MODULES + 1))
    (folder / "modules.csv").write_text("\n".join(["module,slot,cells,isc_a,voc_v,pmax_w", *rows]))
    now = _figures(pvstress, folder, folder / "now.db")
    before = _figures(last_release(folder), folder, folder / "before.db")
    for what, measured in now.items():
        yield Row(what, measured, f"1.1.0: {before[what]}")


def _figures(version: Version, folder: Path, database: Path) -> dict[str, str]:
    short, long = (
        version(
            *("run", "pid-60-85", "--simulate", "--db", database, "--name", f"{hours}h"),
            *("--bench", folder / "bench.yaml", "--modules", folder / "modules.csv"),
            # A low bias keeps the modules alive for 1000 h, so that every sweep is analysed in full.
            *("--set", "bias=-50V", "--set", "temperature=40C", "--set", "soak=0h"),
            *("--set", f"duration={hours}h"),
            launcher=(sys.executable, "-c", _PRINT_PEAK_KB),
        )
        for hours in (100, 1000)
    )
    short_mb, long_mb = int(short.output) / 1024, int(long.output) / 1024
    report = version("report", "1000h", "-o", database.with_suffix(".html"), "--db", database)
    help_s = median_seconds(partial(version, "--help"), 9)
    status_s = median_seconds(partial(version, "status", "1000h", "--db", database), 9)
    return {
        "1000 h of 24 modules: peak memory": f"{long_mb:.0f} MB (100 h: {short_mb:.0f} MB)",
        "its time": f"{long.seconds:.0f} s (100 h: {short.seconds:.0f} s)",
        "its page with the plots": _page(version, database),
        "its report": f"{report.seconds:.1f} s",
        "`--help`; its `status`": f"{help_s:.2f} s; {status_s:.2f} s",
    }


def _page(version: Version, database: Path) -> str:
    with version.serving(database) as client:

        def load() -> int:
            paths = ("/campaigns/1000h", "/campaigns/1000h/plots")
            return sum(len(client.get(path).raise_for_status().content) for path in paths)

        size, seconds = load(), median_seconds(load, 5)
    return f"{seconds:.2f} s, {size / 1e6:.2f} MB"
