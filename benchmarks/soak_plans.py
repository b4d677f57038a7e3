"""What one seeded run of the soak is made of, and the outcomes that the manual allows it."""

import random
from collections.abc import Iterator, Set
from dataclasses import dataclass, replace

from controller.campaigns.assemble import assemble
from controller.setup.bench import LoadedBench, bench_from, load_bench
from controller.setup.recipe import Recipe
from controller.simulation.settings import Simulation, SimulationOptions
from profiles.documents import parse_document
from profiles.loading import LoadedProfile, profile_from
from simulators.world.faults import FAULTS, OUTAGES, SLOT_FAULTS, Fault

_HUMID = """
name: soak
sweep: {points: 20}
steps:
  - measure: {at: [25 °C, 50 °C]}
  - stress: {temperature: 50 °C, humidity: 85 %RH, bias: BIAS, duration: 3 h, sweep_every: 1 h}
  - measure: {at: [50 °C, 25 °C], bias: BIAS}
"""
_CYCLING = """
name: soak
sweep: {points: 20}
steps:
  - measure: {at: 25 °C}
  - ramp: {to: -40 °C, rate: 100 K/h, allow_condensation: true}
  - stress: {temperature: -40 °C, duration: 1 h, allow_condensation: true}
  - ramp: {to: 85 °C, rate: 100 K/h, allow_condensation: true}
  - stress: {temperature: 85 °C, duration: 30 min}
  - measure: {at: 25 °C}
"""
PROFILES = {
    "PID": _HUMID.replace("BIAS", "-1000 V"),
    "damp heat": _HUMID.replace("BIAS", "0 V"),
    "cycling": _CYCLING,
}
LASTING = ("relay-stuck", "chamber-runaway", "insulation-breakdown")
SENSOR_FAULTS = ("thermocouple", "air-spike", "air-frozen", "humidity-", "wick-dry", "sense-lead")
# The PID profile's dose, in hours at 60 °C.
_DOSE_H = 2.2
# These are waited out by the wall clock, a timeout at a time.
_UNANSWERED = ("silent", "one-way")
# The failures that docs/safety.md gives, by the faults that may lead to them.
_FAILURES = {
    "relay-stuck": {"relay-stuck"},
    "chamber-runaway": {"chamber-runaway"},
    "bad-baseline": {"module-open", "sense-lead-off"},
}
_AWAY = {name for name in FAULTS if name.endswith((*OUTAGES, "power-cut", "late-reply"))}


@dataclass(frozen=True)
class Plan:
    kind: str
    profile: LoadedProfile
    bench: LoadedBench
    interruptions: list[str]
    """One for each life of the controller, until they run out."""
    losses: list[float]
    """What each module would lose in the PID profile, on both sides of the pass limit."""
    has_follower: bool
    """A campaign with other modules waits in the queue."""


def draw_plan(draw: random.Random, timeout_s: float = 0.3) -> Plan:
    kind = draw.choices(list(PROFILES), (6, 2, 2))[0]
    bench = load_bench(draw.choice(["minimodules", "minimodules", "modules"]))
    data = bench.document.data | {"slots": dict(list(bench.document.data["slots"].items())[:3])}
    data["resume_after_door"] = draw.choice(["true", "false"])
    for role in bench.connections:
        data[role]["timeout"] = f"{timeout_s} s"
    return Plan(
        kind,
        profile_from(parse_document(PROFILES[kind], "soak.yaml"), {}),
        bench_from(replace(bench.document, data=data)),
        draw.choices(["request", "switch", "sweep", "commit", "pause"], k=draw.randint(0, 3)),
        [draw.uniform(0, 0.12) for _ in range(3)],
        has_follower=draw.random() < 0.3,
    )


def assemble_plan(plan: Plan, seed: int, world: str) -> tuple[Recipe, Simulation]:
    options = SimulationOptions(seed, world=world)
    assembled = assemble(plan.profile, plan.bench, None, simulate=options)
    specs = assembled.simulation.modules if assembled.simulation else ()
    quick = [
        replace(spec, pid_loss=loss, pid_hours=_DOSE_H)
        for spec, loss in zip(specs, plan.losses, strict=True)
    ]
    return assembled.recipe, options.for_modules(quick, plan.bench)


def draw_faults(draw: random.Random, expected_s: float) -> Iterator[Fault]:
    """Each after the first begins, more often than not, while the one before it is in force."""
    names = [*FAULTS, *SLOT_FAULTS]
    # Twenty of the names are outages, which must not crowd the others out.
    weights = [1 if name.endswith(OUTAGES) else 2 for name in names]
    start_s, length_s = 0.0, 0.0
    for name in dict.fromkeys(draw.choices(names, weights, k=draw.randint(1, 4))):
        overlaps = length_s and draw.random() < 0.6
        start_s = start_s + draw.uniform(0, length_s) if overlaps else draw.uniform(60, expected_s)
        lengths_s = [20, 100, 300] if name.endswith(_UNANSWERED) else [20, 100, 400, 2000]
        length_s = draw.choice(lengths_s) * draw.uniform(1, 2)
        slot = draw.choice([1, 2]) if name in SLOT_FAULTS else None
        yield Fault(name, start_s, None if name in LASTING else length_s, slot)


def is_documented_failure(kind: str, faults: Set[str], *, had_connected: bool) -> bool:
    if kind == "not-connected":
        return not had_connected and not faults.isdisjoint(_AWAY)
    return not faults.isdisjoint(_FAILURES.get(kind, ()))
