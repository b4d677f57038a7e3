"""What one seeded run of the soak is made of, and the outcomes that the manual allows it."""

import random
from collections.abc import Iterator, Set
from dataclasses import dataclass, replace
from functools import reduce
from operator import getitem

from controller.campaigns.run.assemble import assemble
from controller.records.amendments import Amendment, Change, shared_step
from controller.records.system.clock import stamp
from controller.setup.bench import LoadedBench, bench_from, load_bench
from controller.setup.equipment import key_path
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
_LIT = """
name: soak
electrode: mesh
tolerance: {temperature: 3 K}
sweep: {points: 20}
steps:
  - measure: {at: [25 °C, 50 °C]}
  - stress: {temperature: 50 °C, bias: -1500 V, light: 3 W/m², duration: 2 h, sweep_every: [30 min, 90 min]}
  - stress: {temperature: 50 °C, light: 100 W/m², duration: 30 min}
  - measure: {at: [50 °C, 25 °C]}
"""
_INJECTED = """
name: soak
sweep: {points: 20}
steps:
  - measure: {at: 25 °C}
  - ramp: {to: 0 °C, current: 1 % Imp, allow_condensation: true}
  - ramp: {to: 75 °C, rate: 100 K/h, current: 1 Imp, current_between: [0 °C, 70 °C], allow_condensation: true}
  - stress: {temperature: 75 °C, current: 2 (Isc-Imp), duration: 90 min}
  - measure: {at: 25 °C}
"""
MODERN_PROFILES = {
    "both polarities": _HUMID.replace("BIAS", "-1500 V"),
    "light": _LIT,
    "current": _INJECTED,
}
PROFILES = {
    "PID": _HUMID.replace("BIAS", "-1000 V"),
    "damp heat": _HUMID.replace("BIAS", "0 V"),
    "cycling": _CYCLING,
    **MODERN_PROFILES,
}
LASTING = (
    "relay-stuck",
    "chamber-runaway",
    "insulation-breakdown",
    "injection-stuck",
    "bus-breakdown",
)
SENSOR_FAULTS = ("thermocouple", "air-spike", "air-frozen", "humidity-", "wick-dry", "sense-lead")
# The PID profile's dose, in hours at 60 °C.
_DOSE_H = 2.2
# These are waited out by the wall clock, a timeout at a time.
_UNANSWERED = ("silent", "one-way")
# The failures that docs/safety.md gives, by the faults that may lead to them.
_FAILURES = {
    "relay-stuck": {"relay-stuck", "injection-stuck"},
    "no-module-left": {"bus-breakdown", "insulation-breakdown"},
    "chamber-runaway": {"chamber-runaway"},
    "bad-baseline": {"module-open", "sense-lead-off"},
}
# The faults of the parts that only one kind of run uses.
_OWN_FAULTS = {
    "both polarities": ("bus-breakdown",),
    "light": ("lamp-",),
    "current": ("injection-", "joint-", "limiter-"),
}
# Each is there from the start, and the first of them may also come later.
_LEAD_FAULTS = ("hv-lead-off", "wrong-bus", "hv-leads-swapped", "shunt-reversed", "shunt-bypassed")
SENSOR_ERRORS = ("air-sensor-high", "thermocouples-low")
# How many times less than usual the sample in the last slot leaks. At 3000 it draws under 1 nA.
_INSULATIONS = (1, 1, 300, 3000)
_CONVENIENCES = ("poll", "grace", "resume_after_door", "resume_after_restart")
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
    has_lab_defaults: bool
    """Its bench has the poll of 5 s and resumes nothing by itself, as one from `init`."""
    is_under_the_service: bool
    is_shared: bool
    """Its last module comes in late, and its first leaves once it is due."""


def draw_plan(draw: random.Random, timeout_s: float = 0.3) -> Plan:
    kind = draw.choices(list(PROFILES), (8, 3, 3, 2, 2, 2))[0]
    older = draw.choice(["minimodules", "minimodules", "modules"])
    bench = load_bench("modern" if kind in MODERN_PROFILES else older)
    data = bench.document.data | {"slots": dict(list(bench.document.data["slots"].items())[:3])}
    data["resume_after_door"] = draw.choice(["true", "false"])
    has_lab_defaults = draw.random() < 0.1
    if has_lab_defaults:
        data = {key: value for key, value in data.items() if key not in _CONVENIENCES}
    for bus in data.get("buses", {}).values():
        bus["slots"] = ["3"]
    for name in bench_from(replace(bench.document, data=data)).connections:
        reduce(getitem, key_path(name), data)["timeout"] = f"{timeout_s} s"
    return Plan(
        kind,
        profile_from(parse_document(PROFILES[kind], "soak.yaml"), {}),
        bench_from(replace(bench.document, data=data)),
        draw.choices(["request", "switch", "sweep", "commit", "pause"], k=draw.randint(0, 3)),
        [draw.uniform(0, 0.12) for _ in range(3)],
        has_follower=draw.random() < 0.3,
        has_lab_defaults=has_lab_defaults,
        is_under_the_service=draw.random() < 0.1,
        is_shared=kind == "damp heat" and draw.random() < 0.6,
    )


def assemble_plan(plan: Plan, seed: int, world: str) -> tuple[Recipe, Simulation]:
    options = SimulationOptions(seed, world=world)
    assembled = assemble(plan.profile, plan.bench, None, simulate=options)
    specs = assembled.simulation.modules if assembled.simulation else ()
    quick = [
        replace(spec, pid_loss=loss, pid_hours=_DOSE_H)
        for spec, loss in zip(specs, plan.losses, strict=True)
    ]
    quick[-1] = replace(quick[-1], insulation=_INSULATIONS[seed % len(_INSULATIONS)])
    recipe = assembled.recipe
    if plan.kind == "both polarities":
        quick[-1] = replace(quick[-1], polarity=1)
        *others, last = recipe.modules
        recipe = replace(recipe, modules=(*others, replace(last, polarity="+")))
    if plan.is_shared:
        recipe, quick = replace(recipe, modules=recipe.modules[:-1]), quick[:-1]
    return recipe, options.for_modules(quick, plan.bench)


def exchanges_of(plan: Plan, recipe: Recipe) -> tuple[Amendment, ...]:
    step = shared_step(recipe.profile.plan)
    if not plan.is_shared or step is None:
        return ()
    newcomer = replace(recipe.modules[-1], module="newcomer", slot=3)
    asked = Amendment("in", Change.ADD, "soak", None, stamp(), step, 3600.0)
    leaving = recipe.modules[0].module
    return (
        replace(asked, step=step, arrival=newcomer),
        replace(asked, uid="out", kind=Change.REMOVE, from_s=3.2 * 3600, module=leaving),
    )


def draw_faults(draw: random.Random, expected_s: float, kind: str) -> Iterator[Fault]:
    """Each after the first begins, more often than not, while the one before it is in force."""
    own = _OWN_FAULTS.get(kind, ())
    others = (*(name for names in _OWN_FAULTS.values() for name in names), "operator-away")
    others += _LEAD_FAULTS
    names = [n for n in (*FAULTS, *SLOT_FAULTS) if n.startswith(own) or not n.startswith(others)]
    # The many outages must not crowd the others out.
    weights = [
        (1 if name.endswith(OUTAGES) else 2) * (3 if name.startswith(own) else 1) for name in names
    ]
    start_s, length_s = 0.0, 0.0
    for name in dict.fromkeys(draw.choices(names, weights, k=draw.randint(1, 4))):
        overlaps = length_s and draw.random() < 0.6
        start_s = start_s + draw.uniform(0, length_s) if overlaps else draw.uniform(60, expected_s)
        lengths_s = [20, 100, 300] if name.endswith(_UNANSWERED) else [20, 100, 400, 2000]
        length_s = draw.choice(lengths_s) * draw.uniform(1, 2)
        slot = draw.choice([1, 2]) if name in SLOT_FAULTS else None
        yield Fault(name, start_s, None if name in LASTING else length_s, slot)


def draw_miswirings(draw: random.Random, expected_s: float) -> Iterator[Fault]:
    if draw.random() < 0.2:
        yield Fault(draw.choice(_LEAD_FAULTS), 0.0, slot=draw.randint(1, 3))
    if draw.random() < 0.15:
        yield Fault("hv-lead-off", draw.uniform(60, expected_s), slot=draw.randint(1, 3))
    if draw.random() < 0.1:
        yield Fault(draw.choice(SENSOR_ERRORS), 0.0)


def is_documented_failure(kind: str, faults: Set[str], *, had_connected: bool) -> bool:
    if kind == "not-connected":
        return not had_connected and not faults.isdisjoint(_AWAY)
    return not faults.isdisjoint(_FAILURES.get(kind, ()))
