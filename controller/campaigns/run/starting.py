"""The ways to a runner: a new campaign, a replay, a resume, and the queue."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import UTC, datetime

from controller.campaigns.control.steering import require_resumable
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.run.assemble import Assembled
from controller.campaigns.run.create import create
from controller.campaigns.run.runner import Runner
from controller.records.campaign import Campaign, Order
from controller.records.entries import Level
from controller.records.errors import Conflict
from controller.records.status import OCCUPYING, Status
from controller.records.system.clock import local_text
from controller.rig.ownership import own_bench
from controller.setup.bench import LoadedBench
from controller.setup.compatibility import require_compatible
from controller.setup.modules import LoadedModules
from controller.setup.recipe import Recipe
from controller.simulation.modules import spec_of
from controller.simulation.settings import Simulation, SimulationOptions, Warmth
from controller.store import catalogue, queries
from profiles.quantities import describe_duration

_LATE_S = 5.0
_VERY_LATE_S = 300.0


@contextmanager
def bench_reserved(assembled: Assembled, name: str) -> Iterator[None]:
    """For as long as a runner runs. A twin of its own needs no reserving."""
    with ExitStack() as stack:
        if not assembled.simulation:
            stack.enter_context(own_bench(assembled.recipe.bench, f"the campaign {name}"))
        yield


@contextmanager
def starting(lab: LabRecords, assembled: Assembled, name: str | None, who: str) -> Iterator[Runner]:
    """If the bench is in use, no campaign is left behind."""
    with bench_reserved(assembled, name or assembled.recipe.profile.profile.name):
        yield Runner(lab, create(lab, assembled, name, who), assembled, who)


@contextmanager
def resuming(
    lab: LabRecords,
    campaign: Campaign,
    who: str,
    bench: LoadedBench | None = None,
    speed: float | None = None,
    *,
    accepts_instruments: bool = False,
) -> Iterator[Runner]:
    assembled = reassemble(lab, campaign)
    recipe, simulation, name = assembled.recipe, assembled.simulation, campaign.name
    require_resumable(campaign, moves=bench is not None)
    if bench:
        if not simulation and (bench.builtin or bool(bench.keys.clock) != campaign.simulated):
            raise Conflict(f"{name} cannot move between a real bench and a simulated one.")
        if campaign.cursor and bench.keys.source and not recipe.bench.keys.source:
            raise Conflict(
                f"{name} began with no source, so its sweeps would have no baseline. "
                "Resume it on a bench with none."
            )
        modules = LoadedModules.of_campaign(name, tuple(campaign.inside))
        require_compatible(recipe.profile, bench, modules)
        assembled = replace(assembled, recipe=replace(recipe, bench=bench))
    if speed and simulation:
        assembled = replace(assembled, simulation=replace(simulation, speed=speed))
    with bench_reserved(assembled, name):
        lab.record_action(who, "resume", name)
        if bench:
            stored = assembled.recipe.stored()
            campaign = catalogue.move_to_bench(lab.database, campaign, bench.keys.name, stored)
        yield Runner(lab, campaign, assembled, who, accepts_instruments=accepts_instruments)


@contextmanager
def from_the_queue(
    lab: LabRecords, campaign: Campaign, warmth: Warmth | None = None
) -> Iterator[Runner]:
    """No person is asking, so it runs only if its confirmation still stands."""
    assembled = reassemble(lab, campaign)
    if assembled.simulation:
        assembled = replace(assembled, simulation=replace(assembled.simulation, warmth=warmth))
    with bench_reserved(assembled, campaign.name):
        _note_lateness(lab, campaign)
        yield Runner(lab, campaign, assembled, None)


def reassemble(lab: LabRecords, campaign: Campaign) -> Assembled:
    campaign.require_run_here()
    twin = queries.twin(lab.database, campaign.id)[0] if campaign.has_twin else None
    return Assembled(
        Recipe.from_stored(campaign.recipe), Simulation.from_stored(twin) if twin else None
    )


def replay_of(
    lab: LabRecords,
    campaign: Campaign,
    seed: int | None,
    speed: float | None,
    faults: Sequence[str],
    world: str | None,
    link: str | None = None,
) -> Assembled:
    assembled = reassemble(lab, campaign)
    recipe = replace(assembled.recipe, modules=tuple(campaign.first_modules))
    before = assembled.simulation
    specs = before.modules if before else [spec_of(each) for each in recipe.modules if each.slot]
    seed = seed if seed is not None else before.seed if before else 0
    options = SimulationOptions(
        seed, speed, faults, world=world or (before and before.world) or None, link=link
    )
    followed = [each for each in campaign.taken_amendments if not each.lapsed]
    return Assembled(
        recipe.as_of_today(),
        options.for_modules(specs, recipe.bench),
        order=Order(continues=campaign.continues),
        amendments=tuple(replace(each, taken_at=None, stress_hours=None) for each in followed),
    )


def interrupted_on(lab: LabRecords, assembled: Assembled) -> list[str]:
    """The campaigns whose modules may still be in this one's chamber."""
    on_bench = catalogue.select(lab.database, OCCUPYING, bench=assembled.recipe.bench.keys.name)
    return [
        campaign.name
        for campaign in on_bench
        if campaign.status is Status.INTERRUPTED and not (assembled.simulation or campaign.has_twin)
    ]


def _note_lateness(lab: LabRecords, campaign: Campaign) -> None:
    if campaign.cursor or not campaign.start_at:
        return
    late_s = (datetime.now(UTC) - datetime.fromisoformat(campaign.start_at)).total_seconds()
    if late_s > _LATE_S:
        due = local_text(campaign.start_at)
        message = f"It starts {describe_duration(late_s)} late: it was due at {due}."
        level = Level.WARNING if late_s > _VERY_LATE_S else Level.INFO
        catalogue.note(lab.database, campaign, "late-start", message, level)
