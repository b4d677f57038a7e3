"""Campaigns in the ordinary world with no fault. None should hold, and none should warn.

python -m benchmarks.false_alarms [RUNS [FIRST_SEED [WORKERS]]]
"""

import multiprocessing
import random
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.soak_plans import assemble_plan, draw_plan
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.run.assemble import Assembled
from controller.campaigns.run.starting import starting
from controller.records.entries import Level
from controller.records.status import Status

# News of a module's damage, and not of the bench.
_TRUE_ALARMS = ("loss-limit",)


def alarms_in(seed: int) -> list[str]:
    plan = draw_plan(random.Random(seed), timeout_s=2)
    assembled = Assembled(*assemble_plan(plan, seed, "ordinary"))
    with tempfile.TemporaryDirectory() as folder, LabRecords(Path(folder) / "calm.db") as lab:
        with starting(lab, assembled, None, "a benchmark") as runner:
            campaign = runner.run()
        status, events = lab.status(campaign), list(lab.events(campaign))
    found = [e.message for e in events if e.level is not Level.INFO and e.kind not in _TRUE_ALARMS]
    found += [text for module in status.modules for text in module.warnings]
    return [*found, *status.violations, *[status.status] * (status.status is not Status.COMPLETED)]


def main(runs: int = 100, first_seed: int = 0, workers: int = 2) -> int:
    seeds, alarmed = range(first_seed, first_seed + runs), 0
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        for seed, found in zip(seeds, pool.map(alarms_in, seeds), strict=True):
            alarmed += bool(found)
            if found:
                print(f"seed {seed}: {found}", flush=True)
    print(f"{runs} runs, {alarmed} with a hold, a warning or a violation")
    return int(alarmed > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
