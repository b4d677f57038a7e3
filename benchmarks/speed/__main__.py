"""python -m benchmarks.speed [PART...]. It needs Linux, git, PostgreSQL and the `bench` extra."""

import os
import platform
import sys
import tempfile
from pathlib import Path

from benchmarks.speed import (
    analyze,
    long_campaign,
    many_campaigns,
    numerics,
    replay,
    rounds,
    stations,
    storing,
)

PARTS = {
    "replay": replay.measure,
    "poll": replay.measure_poll,
    "analyze": analyze.measure,
    "storing": storing.measure,
    "latency": rounds.measure_latency,
    "two-diode": numerics.measure_two_diode,
    "forecast": numerics.measure_forecast,
    "bias-off": rounds.measure_bias_off,
    "long-campaign": long_campaign.measure,
    "many-campaigns": many_campaigns.measure,
    "stations": stations.measure,
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(PARTS):
        sys.exit(f"There is no part '{unknown.pop()}'. Choose from {', '.join(PARTS)}.")
    print(f"{os.cpu_count()} cores, {platform.platform()}, Python {platform.python_version()}\n")
    print("| what | measured | beside |\n| --- | --- | --- |")
    for name in names or PARTS:
        with tempfile.TemporaryDirectory() as folder:
            for row in PARTS[name](Path(folder)):
                print(row, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
