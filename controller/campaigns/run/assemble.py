"""Puts a campaign together from what the user named, with defaults for the rest."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

from analysis.series.estimator import METHODS
from controller.records.amendments import Amendment
from controller.records.campaign import Order
from controller.records.errors import UserError
from controller.setup.bench import LoadedBench, bench_from, load_bench
from controller.setup.compatibility import cautions, require_compatible
from controller.setup.equipment import in_words
from controller.setup.modules import LoadedModules
from controller.setup.recipe import Recipe
from controller.setup.stressors import usual_bench
from controller.simulation.modules import choose_modules
from controller.simulation.settings import Simulation, SimulationOptions
from controller.simulation.twin import stand_ins
from profiles.loading import LoadedProfile


@dataclass(frozen=True)
class Assembled:
    """A recipe that fits its bench, and the twin to run it on if it has one."""

    recipe: Recipe
    simulation: Simulation | None = None
    cautions: tuple[str, ...] = ()
    order: Order = field(default_factory=Order)
    amendments: tuple[Amendment, ...] = ()
    """Those of the campaign that it replays."""

    @property
    def is_simulated(self) -> bool:
        return bool(self.simulation or self.recipe.bench.keys.clock)

    def on_a_bench_of_its_own(self) -> "Assembled":
        """Under another name, a trial neither waits for the real bench nor keeps it waiting."""
        bench = self.recipe.bench
        data = bench.document.data | {"name": f"twin of {bench.keys.name}"[:100]}
        twin = bench_from(replace(bench.document, data=data))
        return replace(self, recipe=replace(self.recipe, bench=twin))


def assemble(
    profile: LoadedProfile,
    bench: str | Path | LoadedBench | None,
    modules: str | LoadedModules | None,
    *,
    method: str | None = None,
    simulate: SimulationOptions | None = None,
    only_to_check: bool = False,
    start: datetime | None = None,
) -> Assembled:
    if not isinstance(bench, LoadedBench):
        bench = load_bench(bench) if bench else usual_bench(profile)
    if method is not None and method not in METHODS:
        raise UserError(f"There is no method '{method}'. Choose from {', '.join(METHODS)}.")
    loaded, specs = choose_modules(profile, bench, modules, simulate.seed if simulate else 0)
    # A lab's own bench need not suit any built-in modules, which it never asked for.
    if only_to_check and modules is None and not bench.builtin:
        loaded = LoadedModules((), ())
    require_compatible(profile, bench, loaded)
    simulation = simulate.for_modules(specs, bench) if simulate else None
    notes = cautions(profile, bench, loaded, start)
    for role, model in stand_ins(bench).items() if simulate else ():
        notes.append(
            f"This {in_words(role)} has no simulator of its own, so a {model} stands in for it."
        )
    return Assembled(Recipe(profile, bench, loaded.infos, method), simulation, tuple(notes))
