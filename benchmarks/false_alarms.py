"""Campaigns in the ordinary world with no fault. None should hold or warn, and healthy modules pass.

python -m benchmarks.false_alarms [RUNS [FIRST_SEED [WORKERS]]]
"""

import multiprocessing
import random
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from analysis import Flash
from benchmarks.soak_plans import assemble_plan, draw_plan
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.read.status import CampaignStatus
from controller.campaigns.record.flash import add_flashes
from controller.campaigns.run.assemble import Assembled
from controller.campaigns.run.starting import starting
from controller.records.entries import Level
from controller.records.status import Status

# News of a module's damage, and not of the bench.
_TRUE_ALARMS = ("loss-limit",)
# Far enough from the limit for an interval of dark curves to be clear of it.
_HEALTHY = 0.985
_NEED_A_FLASH = ("cycling", "current")


def _final_flashes(status: CampaignStatus, assembled: Assembled) -> list[Flash]:
    initial_w = {module.module: module.pmax_w for module in assembled.recipe.modules}
    return [
        Flash(m.module, watts * m.true_remaining)
        for m in status.modules
        if (watts := initial_w[m.module]) and m.true_remaining
    ]


def alarms_in(seed: int) -> list[str]:
    plan = draw_plan(random.Random(seed), timeout_s=2)
    assembled = Assembled(*assemble_plan(plan, seed, "ordinary"))
    with tempfile.TemporaryDirectory() as folder, LabRecords(Path(folder) / "calm.db") as lab:
        with starting(lab, assembled, None, "a benchmark") as runner:
            campaign = runner.run()
        if plan.kind in _NEED_A_FLASH:
            add_flashes(
                lab, campaign, _final_flashes(lab.status(campaign), assembled), "a benchmark"
            )
        campaign = lab.campaign(campaign.name)
        status, events = lab.status(campaign), list(lab.events(campaign))
    found = [e.message for e in events if e.level is not Level.INFO and e.kind not in _TRUE_ALARMS]
    found += [text for module in status.modules for text in module.warnings]
    found += [
        f"{module.module} is healthy, and does not pass: {module.verdict_reason}"
        for module in status.modules
        if module.true_remaining and module.true_remaining > _HEALTHY and module.verdict != "pass"
    ]
    if status.status is not Status.COMPLETED:
        found.append(status.status)
    return [*found, *status.violations]


def main(runs: int = 100, first_seed: int = 0, workers: int = 2) -> int:
    seeds, alarmed = range(first_seed, first_seed + runs), 0
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        for seed, found in zip(seeds, pool.map(alarms_in, seeds), strict=True):
            alarmed += bool(found)
            if found:
                print(f"seed {seed}: {found}", flush=True)
    print(f"{runs} runs, {alarmed} with a hold, a warning, a violation or a lost pass")
    return int(alarmed > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
