"""Seeded campaigns with faults, pauses and real kills at random moments. It needs POSIX.

python -m benchmarks.soak [RUNS [FIRST_SEED [WORKERS]]]
"""

import multiprocessing
import os
import random
import signal
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from controller.campaigns.assemble import SimulationOptions, assemble
from controller.campaigns.create import create
from controller.campaigns.runner import Runner, bench_reserved
from controller.campaigns.status import describe
from controller.campaigns.steering import steer
from controller.engine.recording import Recording
from controller.records.errors import Conflict
from controller.setup.bench import bench_from, load_bench
from controller.setup.recipe import Recipe
from controller.simulation.twin import build_twin
from controller.store import catalogue, queries, sync
from controller.store.database import Database
from profiles.documents import parse_document
from profiles.loading import profile_from
from simulators.lab import Lab
from simulators.world.faults import FAULTS, SLOT_FAULTS, Fault

_PROFILE = """
name: soak
sweep: {points: 20}
steps:
  - measure: {at: [25 °C, 50 °C]}
  - stress: {temperature: 50 °C, humidity: 85 %RH, bias: BIAS, duration: 3 h, sweep_every: 1 h}
  - measure: {at: [50 °C, 25 °C], bias: BIAS}
"""
_ROUNDS = 7
_MOST_LIVES = 15
_HANG_S = 120.0
_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(
    [
        "controller.campaigns.runner",
        "scipy.interpolate",
        "scipy.optimize",
        "pyvisa_py",
        "pymodbus.client",
    ]
)


@dataclass
class Outcome:
    seed: int
    events: Counter[str] = field(default_factory=Counter)
    problems: list[str] = field(default_factory=list)
    worst_miss_pct: float = 0.0


def soak_once(seed: int) -> Outcome:
    draw, outcome = random.Random(seed), Outcome(seed)
    text = _PROFILE.replace("BIAS", "-1000 V" if draw.random() < 0.85 else "0 V")
    bench = load_bench(draw.choice(["minimodules", "minimodules", "modules"]))
    data = bench.document.data | {"slots": dict(list(bench.document.data["slots"].items())[:3])}
    for role in bench.connections:
        data[role]["timeout"] = "0.5 s"
    bench = bench_from(replace(bench.document, data=data))
    profile = profile_from(parse_document(text, "soak.yaml"), {})
    recipe, _ = assemble(profile, bench, None, simulate=SimulationOptions(seed))
    lab, twin = build_twin(bench, recipe.simulation or sys.exit())
    with lab, tempfile.TemporaryDirectory() as folder:
        for fault in _faults(draw):
            lab.world.add_fault(fault)
            outcome.events[fault.name] += 1
        database = Database(Path(folder) / "soak.db")
        create(database, replace(recipe, bench=twin, simulation=None), "soak", "soak")
        acknowledged = _live_until_complete(lab, database, draw, outcome)
        _judge(lab, database, acknowledged, outcome)
        database.close()
    return outcome


def _faults(draw: random.Random) -> Iterator[Fault]:
    spoilable = [1, 2]
    for name in draw.sample(FAULTS + SLOT_FAULTS, draw.randint(1, 3)):
        lasting = name in ("relay-stuck", "chamber-runaway", "insulation-breakdown")
        length_s = None if lasting else draw.choice([20, 100, 400, 2000]) * draw.uniform(1, 2)
        slot = draw.choice(spoilable) if name in SLOT_FAULTS else None
        yield Fault(name, draw.uniform(60, 7 * 3600), length_s, slot)


def _live_until_complete(
    lab: Lab, database: Database, draw: random.Random, outcome: Outcome
) -> set[int]:
    plans = draw.choices(["request", "switch", "sweep", "commit", "pause"], k=draw.randint(0, 3))
    log = Path(f"{database.file}.acknowledged")
    log.touch()
    for _ in range(_MOST_LIVES):
        plan = plans.pop() if plans else None
        commits = draw.randint(1, 4) if plan == "commit" else 0
        child = _CONTEXT.Process(target=_one_life, args=(database.name, log, commits))
        child.start()
        disarm = _arm_kill(lab, plan, draw, child.kill)
        if plan == "pause":
            _pause_a_while(database, draw, outcome)
        child.join(_HANG_S)
        disarm()
        if child.is_alive():
            child.kill()
            outcome.problems.append("it hung")
            break
        status = catalogue.find(database, "soak")["status"]
        if child.exitcode == -signal.SIGKILL and status != "completed":
            outcome.events[f"kill in {plan}"] += 1
            _leave_unattended(lab, status, draw, outcome)
        elif status == "failed":
            outcome.events["failed, and resumed after repair"] += 1
            lab.control.call("repair")
            # A resume is rightly refused while the chamber is still above its limit.
            if lab.world.air.celsius > lab.world.layout.temperature_range_c[1]:
                lab.control.call("advance", 3600)
        else:
            break
    return set(map(int, log.read_text().split()))


def _one_life(location: str, log: Path, fatal_commit: int) -> None:
    store_sweep, ship, commits = Recording.sweep, vars(sync)["apply"], iter(range(1, 10**9))

    def acknowledge(recording: Recording, sweep: Any) -> None:
        store_sweep(recording, sweep)
        with log.open("a") as file:
            print(sweep.sweep, file=file)

    def die_before_commit(*arguments: Any) -> None:
        ship(*arguments)
        if next(commits) == fatal_commit:
            os.kill(os.getpid(), signal.SIGKILL)

    Recording.sweep = acknowledge  # type: ignore[method-assign,assignment]
    vars(sync)["apply"] = die_before_commit
    database = Database(location)
    campaign = catalogue.find(database, "soak")
    recipe = Recipe.from_data(campaign["recipe"])
    with bench_reserved(recipe, "soak"):
        Runner(database, campaign, recipe, "soak").run()


def _arm_kill(
    lab: Lab, plan: str | None, draw: random.Random, kill: Callable[[], None]
) -> Callable[[], None]:
    """The instrument acts on the fatal request, and the controller never sees the answer."""
    targets = {"request": ("hv", "answer", 300), "switch": ("switch", "write_coil", 150)}
    targets["sweep"] = ("source", "answer", 400)
    if plan not in targets:
        return lambda: None
    role, name, most = targets[plan]
    device, countdown = lab.devices[role], iter(range(draw.randint(1, most), -(10**9), -1))
    method = getattr(device, name)

    def counted(*arguments: Any) -> Any:
        if next(countdown) == 0:
            kill()
        return method(*arguments)

    setattr(device, name, counted)
    return lambda: delattr(device, name)


def _pause_a_while(database: Database, draw: random.Random, outcome: Outcome) -> None:
    time.sleep(draw.uniform(0.2, 1.2))
    with suppress(Conflict):
        paused = steer(database, catalogue.find(database, "soak"), "pause", "soak", _HANG_S)
        steer(database, paused, "resume", "soak", _HANG_S)
        outcome.events["pause"] += 1


def _leave_unattended(lab: Lab, status: str, draw: random.Random, outcome: Outcome) -> None:
    if status not in ("interrupted", "queued", "failed"):
        outcome.problems.append(f"after a kill it shows as {status}")
    seconds = draw.choice([0, 20, 200, 3000])
    lab.control.call("advance", seconds)
    state = lab.control.call("state")
    if seconds > lab.world.layout.watchdog_s and (state["hv_on"] or state["source_on"]):
        outcome.problems.append("the watchdog left an output on")


def _judge(lab: Lab, database: Database, acknowledged: set[int], outcome: Outcome) -> None:
    campaign = catalogue.find(database, "soak")
    status, state = describe(campaign), lab.control.call("state")
    sweeps = list(queries.sweeps(database, campaign["id"]))
    # A bad baseline is swept again on purpose.
    rounds = Counter((s.module, s.ladder, s.nominal_c) for s in sweeps)
    checks = {
        f"it ended as {status['status']}: {status['message']}": status["status"] == "completed",
        "an output or relay is on": not (
            state["hv_on"] or state["source_on"] or state["relays_energised"]
        ),
        "an acknowledged sweep is lost": acknowledged <= {sweep.sweep for sweep in sweeps},
        "a sweep is missing": len(rounds) == _ROUNDS * len(status["modules"]),
        "a sweep is doubled": all(count == 1 for key, count in rounds.items() if key[1]),
    }
    outcome.problems += [text for text, holds in checks.items() if not holds] + state["violations"]
    for counted, true in zip(status["modules"], state["modules"], strict=True):
        true_h, extra_h = true["stress_hours"], true["stress_hours"] - counted["stress_hours"]
        allowed_h = 0.01 * max(true_h, 1)
        outcome.worst_miss_pct = max(outcome.worst_miss_pct, 100 * abs(extra_h) / max(true_h, 1))
        if not -allowed_h <= extra_h <= allowed_h + status["unsupervised_hours"]:
            outcome.problems.append(
                f"{true['module']} had {true_h} h, and {extra_h:.3f} h are not accounted for"
            )


def main(runs: int = 500, first_seed: int = 0, workers: int = 2) -> int:
    events: Counter[str] = Counter()
    failed = within_one_percent = 0
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        for outcome in pool.map(soak_once, range(first_seed, first_seed + runs)):
            events += outcome.events
            failed += bool(outcome.problems)
            within_one_percent += outcome.worst_miss_pct <= 1
            if outcome.problems:
                print(
                    f"seed {outcome.seed}: {dict(outcome.events)}: {outcome.problems}", flush=True
                )
    print(f"{runs} runs, {failed} with a problem; stress time within 1 % in {within_one_percent}")
    print(", ".join(f"{name} {count}" for name, count in sorted(events.items())))
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
