"""Seeded campaigns with overlapping faults, pauses, a queue and real kills. It needs POSIX.

python -m benchmarks.soak [RUNS [FIRST_SEED [WORKERS]]]
"""

import multiprocessing
import os
import random
import signal
import sys
import tempfile
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from itertools import combinations
from pathlib import Path
from typing import Any

from analysis.records import Sweep
from benchmarks.soak_plans import (
    LASTING,
    SENSOR_ERRORS,
    SENSOR_FAULTS,
    Plan,
    assemble_plan,
    draw_faults,
    draw_miswirings,
    draw_plan,
    exchanges_of,
    is_documented_failure,
)
from benchmarks.soak_service import serving
from controller.campaigns.admin.backup import verify
from controller.campaigns.control import steering
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.run.assemble import Assembled
from controller.campaigns.run.create import create
from controller.campaigns.run.runner import Runner
from controller.campaigns.run.starting import bench_reserved, reassemble, resuming, starting
from controller.engine.recording import Recording
from controller.records.campaign import Campaign
from controller.records.entries import Ask, Event, Level, Request
from controller.records.status import WAITING_PHASES, Status
from controller.simulation.link import SimulatedClock
from controller.simulation.twin import build_twin
from controller.store import transfer
from simulators.lab import Lab as Simulator
from simulators.world.faults import Fault

_MOST_LIVES = 15
_CLEARING, _UNAIDED = "runs whose faults all clear", "of those, completed with no repair"
_MARGINAL = 0.005
# A pass allows 2 % of unverified stress, and a fault may begin just after a poll.
_WHOLE_DOSE = 0.97
_HANG_S = 180.0
_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(
    [
        "controller.campaigns.run.starting",
        "scipy.optimize",
        "pyvisa_py",
        "drivers.links.pymodbus_parts",
    ]
)


@dataclass
class Outcome:
    seed: int
    counts: Counter[str] = field(default_factory=Counter)
    faults: list[Fault] = field(default_factory=list)
    """Those that were in force while the controller was at work."""
    has_new_sensors: bool = False
    """A repair has recalibrated them, so the manual asks for `resume --accept-instruments`."""
    problems: list[str] = field(default_factory=list)
    worst_miss_pct: float = 0.0


def soak_once(seed: int) -> Outcome:
    draw, outcome = random.Random(seed), Outcome(seed)
    plan = draw_plan(draw)
    recipe, simulation = assemble_plan(plan, seed, "rough")
    sim, twin = build_twin(plan.bench, simulation)
    recipe = replace(recipe, bench=twin)
    expected_s = sum(recipe.expected_seconds())
    faults = list(draw_faults(draw, expected_s, plan.kind))
    faults += draw_miswirings(random.Random(f"wiring {seed}"), expected_s)
    with sim, tempfile.TemporaryDirectory() as folder, LabRecords(Path(folder) / "soak.db") as lab:
        for fault in faults:
            sim.world.add_fault(fault)
        create(
            lab,
            Assembled(recipe, amendments=exchanges_of(plan, recipe)),
            "soak",
            "soak",
            datetime.now(UTC),
        )
        if plan.has_follower:
            others = tuple(replace(each, module=f"next {each.module}") for each in recipe.modules)
            create(
                lab, Assembled(replace(recipe, modules=others)), "next", "soak", datetime.now(UTC)
            )
        live = _serve_until_complete if plan.is_under_the_service else _live_until_complete
        acknowledged = live(sim, lab, plan, draw, outcome)
        outcome.counts["runs with a lab's defaults"] += plan.has_lab_defaults
        outcome.counts["runs with an arrival and a departure"] += plan.is_shared
        outcome.faults = [fault for fault in faults if fault.key in sim.world.struck]
        _judge(sim, lab, acknowledged, outcome)
        _judge_verdicts(lab, plan, outcome)
        if plan.has_follower:
            _judge_follower(lab, outcome)
    if not any(fault.name in LASTING for fault in outcome.faults):
        outcome.counts[_CLEARING] += 1
        outcome.counts[_UNAIDED] += not any(name.startswith("failed") for name in outcome.counts)
    overlaps = sum(
        a.start_s < b.end_s and b.start_s < a.end_s for a, b in combinations(outcome.faults, 2)
    )
    outcome.counts.update(
        {plan.kind: 1, "faults": len(outcome.faults), "overlapping pairs": overlaps}
    )
    return outcome


def _live_until_complete(
    sim: Simulator, lab: LabRecords, plan: Plan, draw: random.Random, outcome: Outcome
) -> set[int]:
    log = Path(f"{lab.name}.acknowledged")
    log.touch()
    for _ in range(_MOST_LIVES):
        how = plan.interruptions.pop() if plan.interruptions else None
        fatal_commit = draw.randint(1, 4) if how == "commit" else 0
        pause_at = draw.randint(1, 300) if how == "pause" else 0
        arguments = lab.name, log, fatal_commit, pause_at, outcome.has_new_sensors
        child = _CONTEXT.Process(target=_one_life, args=arguments)
        child.start()
        disarm = _arm_kill(sim, how, draw, child.kill)
        child.join(_HANG_S)
        disarm()
        if child.is_alive():
            child.kill()
            outcome.problems.append("it hung")
            break
        status = lab.campaign("soak").status
        if child.exitcode == -signal.SIGKILL and status not in (Status.COMPLETED, Status.FAILED):
            outcome.counts["kills"] += 1
            _leave_unattended(sim, status, draw, outcome)
        elif status is Status.FAILED:
            _repair(sim, lab, outcome)
        else:
            break
    return set(map(int, log.read_text().split()))


def _serve_until_complete(
    sim: Simulator, lab: LabRecords, plan: Plan, draw: random.Random, outcome: Outcome
) -> set[int]:
    """The service is killed in each life, and that must interrupt nothing."""
    outcome.counts["runs under the service"] += 1
    for _ in range(_MOST_LIVES):
        with serving(lab) as service:
            disarm = _arm_kill(sim, draw.choice(["request", "switch"]), draw, service.kill)
            if not service.attend("soak", _HANG_S):
                outcome.problems.append("it hung")
            disarm()
        outcome.counts["kills of the service"] += service.kills
        if lab.campaign("soak").status is not Status.FAILED:
            break
        _repair(sim, lab, outcome)
        if outcome.has_new_sensors:
            # Only a terminal can accept them.
            _live_until_complete(sim, lab, replace(plan, interruptions=[]), draw, outcome)
            break
        steering.requeue(lab, lab.campaign("soak"), "soak")
    if any(event.kind == "interrupted" for event in lab.events(lab.campaign("soak"))):
        outcome.problems.append("a kill of the service interrupted it")
    # Nothing is acknowledged to the soak here. `_judge` still counts the sweeps.
    return set()


def _one_life(
    location: str, log: Path, fatal_commit: int, pause_at: int, has_new_sensors: bool
) -> None:
    """An operator asks for a pause at a given entry, and resumes whatever waits for a person."""
    write, apply = Recording._write, vars(transfer)["apply"]
    entries, commits, waited = iter(range(1, 10**9)), iter(range(1, 10**9)), Counter[int]()

    def write_and_act(recording: Recording, records: Any, *arguments: Any, **options: Any) -> None:
        write(recording, records, *arguments, **options)
        for sweep in (record for record in records if isinstance(record, Sweep)):
            with log.open("a") as file:
                print(sweep.sweep, file=file)
        if next(entries) == pause_at:
            runner.ask(Request(Ask.PAUSE, "soak"))
        if recording.phase in WAITING_PHASES and not any(isinstance(r, Event) for r in records):
            wait = recording.cursor.waits
            waited[wait] += 1
            # Long enough for a watchdog to run out, and delivered more than once.
            if waited[wait] > 6:
                runner.ask(Request(Ask.RESUME, "soak", wait))

    def die_before_commit(*arguments: Any) -> None:
        apply(*arguments)
        if next(commits) == fatal_commit:
            os.kill(os.getpid(), signal.SIGKILL)

    def hurry(clock: Any, seconds: float, wake: threading.Event) -> Any:
        return clock.sleep(seconds, wake)

    vars(transfer)["apply"] = die_before_commit
    for owner, name, stand_in in (
        (Recording, "_write", write_and_act),
        (SimulatedClock, "idle", hurry),
    ):
        setattr(owner, name, stand_in)
    lab = LabRecords(location)
    with resuming(lab, lab.campaign("soak"), "soak", accepts_instruments=has_new_sensors) as runner:
        runner.run()


def _arm_kill(
    sim: Simulator, how: str | None, draw: random.Random, kill: Callable[[], None]
) -> Callable[[], None]:
    """The instrument acts on the fatal request, and the controller never sees the answer."""
    targets = {"request": ("hv", "answer", 300), "switch": ("switch", "write_coil", 100)}
    targets["sweep"] = ("source", "answer", 400)
    if how not in targets:
        return lambda: None
    role, name, most = targets[how]
    device, countdown = sim.devices[role], iter(range(draw.randint(1, most), -(10**9), -1))
    method = getattr(device, name)

    def counted(*arguments: Any) -> Any:
        if next(countdown) == 0:
            kill()
        return method(*arguments)

    setattr(device, name, counted)
    return lambda: delattr(device, name)


def _leave_unattended(
    sim: Simulator, status: Status, draw: random.Random, outcome: Outcome
) -> None:
    if status not in (Status.INTERRUPTED, Status.QUEUED):
        outcome.problems.append(f"after a kill it shows as {status}")
    seconds = draw.choice([0, 20, 200, 3000])
    sim.control.call("advance", seconds)
    state = sim.control.call("state")
    is_on = (
        state["hv_on"] or state["source_on"] or state["injection_on"] or state["relays_energised"]
    )
    if seconds > sim.world.layout.watchdog_s and is_on:
        outcome.problems.append("the watchdog left an output on")


def _repair(sim: Simulator, lab: LabRecords, outcome: Outcome) -> None:
    campaign = lab.campaign("soak")
    failure = next(event for event in lab.latest_events(campaign, 9) if event.level is Level.ALARM)
    faults = {key.partition(":")[0] for key in sim.world.struck}
    if not is_documented_failure(failure.kind, faults, had_connected=bool(campaign.identities)):
        outcome.problems.append(f"it failed as the manual does not say: {failure.message}")
    outcome.counts[f"failed as {failure.kind}"] += 1
    outcome.has_new_sensors |= not sim.world.active.isdisjoint(SENSOR_ERRORS)
    sim.control.call("repair")
    # A resume is rightly refused while the chamber is still above its limit.
    if sim.world.air.celsius > sim.world.layout.temperature_range_c[1] - 10:
        sim.control.call("advance", 3600)


def _judge(sim: Simulator, lab: LabRecords, acknowledged: set[int], outcome: Outcome) -> None:
    campaign = lab.campaign("soak")
    status, sweeps = lab.status(campaign), list(lab.sweeps(campaign))
    # An exit that could not be confirmed leaves the rest to the watchdog.
    sim.control.call("advance", sim.world.layout.watchdog_s + 1 if status.unconfirmed else 0)
    state = sim.control.call("state")
    # A bad baseline is swept again on purpose.
    rounds = Counter((s.module, s.ladder, s.nominal_c) for s in sweeps)
    checks = {
        f"it ended as {status.status}: {status.message}": status.status is Status.COMPLETED,
        "an output or relay is on": not (
            state["hv_on"]
            or state["source_on"]
            or state["injection_on"]
            or state["relays_energised"]
        ),
        "an acknowledged sweep is lost": acknowledged <= {sweep.sweep for sweep in sweeps},
        "a sweep is missing": _has_every_sweep(campaign, sweeps),
        "a sweep is doubled": all(count == 1 for key, count in rounds.items() if key[1]),
    }
    outcome.problems += verify(lab, "soak")[0][0].problems
    outcome.problems += [text for text, is_true in checks.items() if not is_true] + state[
        "violations"
    ]
    kinds = Counter(event.kind for event in lab.events(campaign))
    outcome.counts["uncertain minutes"] += round(60 * status.uncertain_hours)
    outcome.counts["stress minutes"] += round(60 * max(m.stress_hours for m in status.modules))
    outcome.counts.update({"pauses": kinds["paused"], "waits at the door": kinds["door-shut"]})
    asked_h = sum(a.duration_s for a in campaign.recipe.plan if a.kind == "stress") / 3600
    for counted, true in zip(status.modules, state["modules"], strict=True):
        true_h, extra_h = true["stress_hours"], true["stress_hours"] - counted.stress_hours
        allowed_h = 0.01 * max(true_h, 1)
        outcome.worst_miss_pct = max(outcome.worst_miss_pct, 100 * abs(extra_h) / max(true_h, 1))
        allowed_h += counted.unshown_hours + status.uncertain_hours
        # No sensor can tell on which side of the band's edge those hours lay.
        least_h = -allowed_h - true["barely_out_hours"]
        most_h = allowed_h + status.unsupervised_hours + true["barely_in_hours"]
        if not least_h <= extra_h <= most_h:
            outcome.problems.append(
                f"{true['module']} had {true_h} h, and {extra_h:.3f} h are not accounted for"
            )
        dose_h = true_h + true["barely_out_hours"]
        if counted.verdict == "pass" and dose_h < _WHOLE_DOSE * asked_h:
            outcome.problems.append(f"{true['module']} passed on {dose_h:.3f} of {asked_h:g} h")


def _has_every_sweep(campaign: Campaign, sweeps: Sequence[Sweep]) -> bool:
    modules = [info.module for info in campaign.recipe.modules]
    if campaign.amendments:
        # An exchange adds rounds, so each module is asked for its first and its last.
        cool = {(s.module, s.stress_hours) for s in sweeps if s.nominal_c == 25}
        return all({(m, 0), (m, campaign.stress_hours_of(m))} <= cool for m in modules)
    rounds = {(s.module, s.ladder, s.nominal_c) for s in sweeps}
    planned = sum(action.rounds for action in campaign.recipe.plan) * len(modules)
    # A module whose current is cut is not swept until a person resumes.
    return (
        0 <= planned - len(rounds) <= len(campaign.cursor.current_cuts if campaign.cursor else ())
    )


def _judge_verdicts(lab: LabRecords, plan: Plan, outcome: Outcome) -> None:
    """A module that passed although it is beyond the limit is run again in the ideal world."""
    status = lab.status(lab.campaign("soak"))
    outcome.counts.update(f"verdict {module.verdict}" for module in status.modules)
    limit = 1 - status.pass_limit_pct / 100
    beyond = {
        m.module: limit - m.true_remaining
        for m in status.modules
        if m.verdict == "pass" and m.true_remaining is not None and m.true_remaining < limit
    }
    outcome.counts["passes less than half a point beyond the limit"] += len(beyond)
    outcome.problems += [
        f"{name} passed, {100 * by:.1f} points beyond"
        for name, by in beyond.items()
        if by > _MARGINAL
    ]
    if beyond and any(fault.name.startswith(SENSOR_FAULTS) for fault in outcome.faults):
        ideal = Assembled(*assemble_plan(plan, outcome.seed, "ideal"))
        with starting(lab, ideal, "ideal", "soak") as runner:
            failed = {m.module for m in lab.status(runner.run()).modules if m.verdict == "fail"}
        outcome.problems += [
            f"{name} passed, and fails in the ideal world" for name in failed & {*beyond}
        ]


def _judge_follower(lab: LabRecords, outcome: Outcome) -> None:
    """It is offered the bench as the service would, with its modules not loaded."""
    outcome.counts["queued behind"] += 1
    campaign = lab.campaign("next")
    assembled = reassemble(lab, campaign)
    with bench_reserved(assembled, "next"):
        Runner(lab, campaign, assembled, None).run()
    alerts = [event.kind for event in lab.events(campaign)]
    if not lab.campaign("next").awaits_confirmation or alerts != ["confirmation-needed"]:
        outcome.problems.append(f"the next campaign did not wait, with one alert: {alerts}")


def main(runs: int = 1000, first_seed: int = 0, workers: int = 2) -> int:
    counts, faults = Counter[str](), Counter[str]()
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        for done, outcome in enumerate(
            pool.map(soak_once, range(first_seed, first_seed + runs)), 1
        ):
            if done % 50 == 0:
                print(f"{done} of {runs}", file=sys.stderr, flush=True)
            counts += outcome.counts
            faults.update(fault.name for fault in outcome.faults)
            counts["runs with a problem"] += bool(outcome.problems)
            counts["runs with stress time within 1 %"] += outcome.worst_miss_pct <= 1
            if outcome.problems:
                print(f"seed {outcome.seed}: {outcome.faults}: {outcome.problems}", flush=True)
    print(f"{runs} runs, {counts['runs with a problem']} with a problem")
    for found in (counts, faults):
        print(", ".join(f"{name} {count}" for name, count in sorted(found.items())))
    return int(counts["runs with a problem"] > 0 or counts[_UNAIDED] < 0.99 * counts[_CLEARING])


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
