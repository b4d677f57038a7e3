"""Puts a recipe together from what the user named, with defaults for the rest."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from analysis.records import ModuleInfo
from analysis.series.estimator import METHODS
from controller.records.errors import UserError
from controller.setup.bench import LoadedBench
from controller.setup.compatibility import cautions, module_problems, require_compatible
from controller.setup.modules import LoadedModules, load_modules
from controller.setup.recipe import Recipe, Simulation
from controller.simulation.twin import stand_ins
from profiles.loading import LoadedProfile, load_profile
from profiles.quantities import DURATION
from simulators.layout import ModuleSpec
from simulators.module_sets import MODULE_SETS
from simulators.world.faults import Fault
from simulators.world.module import Module

_FAULT = re.compile(r"([a-z-]+)(?:@([^+:]+))?(?:\+([^:]+))?(?::(\d+))?")


@dataclass(frozen=True)
class SimulationOptions:
    seed: int = 0
    speed: float | None = None
    faults: Sequence[str] = ()
    plays_operator: bool = True

    def for_modules(self, specs: Sequence[ModuleSpec], bench: LoadedBench) -> Simulation:
        faults = tuple(map(parse_fault, self.faults))
        for fault in faults:
            if fault.slot is not None and fault.slot not in bench.keys.slots:
                raise UserError(f"{fault.name}: the bench has no slot {fault.slot}.")
        return Simulation(tuple(specs), self.seed, self.speed, faults, self.plays_operator)


def assemble(
    profile: LoadedProfile,
    bench: LoadedBench,
    modules: str | LoadedModules | None,
    *,
    method: str | None = None,
    simulate: SimulationOptions | None = None,
    only_to_check: bool = False,
) -> tuple[Recipe, list[str]]:
    """A recipe that fits its bench, and any cautions about it."""
    if method is not None and method not in METHODS:
        raise UserError(f"There is no method '{method}'. Choose from {', '.join(METHODS)}.")
    loaded, specs = choose_modules(profile, bench, modules, simulate.seed if simulate else 0)
    # A lab's own bench need not suit any built-in modules, which it never asked for.
    if only_to_check and modules is None and not bench.builtin:
        loaded = LoadedModules((), ())
    require_compatible(profile, bench, loaded)
    simulation = simulate.for_modules(specs, bench) if simulate else None
    notes = cautions(profile, bench, loaded)
    for role, model in stand_ins(bench).items() if simulate else ():
        notes.append(f"This {role} has no simulator of its own, so a {model} stands in for it.")
    return Recipe(profile, bench, loaded.infos, method, simulation), notes


def choose_modules(
    profile: LoadedProfile, bench: LoadedBench, modules: str | LoadedModules | None, seed: int
) -> tuple[LoadedModules, list[ModuleSpec]]:
    """The modules as the controller knows them, and as a world would build them."""
    if modules is None:
        default = "paper" if profile.profile.name == "pid-ladder" else "mixed"
        sets = [_builtin_set(name, bench, seed, trim=True) for name in (default, "mini")]
        return next((s for s in sets if not any(module_problems(profile, bench, s[0]))), sets[0])
    if isinstance(modules, str):
        if not Path(modules).is_file():
            if modules in MODULE_SETS:
                return _builtin_set(modules, bench, seed, trim=False)
            sets_text = ", ".join(MODULE_SETS)
            raise UserError(f"{modules}: there is no such file. The built-in sets are {sets_text}.")
        modules = load_modules(Path(modules))
    return modules, [spec_of(info) for info in modules.infos]


def modules_for_bench(
    bench: LoadedBench, modules: str | LoadedModules | None, seed: int
) -> tuple[tuple[ModuleInfo, ...], list[ModuleSpec]]:
    """For a bench with no campaign yet, as a usual PID profile would choose them."""
    loaded, specs = choose_modules(load_profile("pid-60-85"), bench, modules, seed)
    for info, place in zip(loaded.infos, loaded.places, strict=True):
        if info.slot not in bench.keys.slots:
            raise UserError(f"{place}: slot: {info.module} needs one of this bench's slots.")
    return loaded.infos, specs


def spec_of(info: ModuleInfo) -> ModuleSpec:
    pmax_w = info.pmax_w or (info.imp_a * info.vmp_v if info.imp_a and info.vmp_v else None)
    return ModuleSpec(
        info.module,
        info.slot or 0,
        info.cells,
        info.isc_a,
        info.voc_v,
        pmax_w,
        control=info.is_control,
    )


def parse_fault(text: str) -> Fault:
    match = _FAULT.fullmatch(text.strip())
    try:
        if not match:
            raise ValueError("write NAME@START[+LENGTH][:SLOT], as in door-open@10h+30min")
        name, start, length, slot = match.groups()
        start_s = 0.0 if start in (None, "0", "now") else DURATION.parse(start)
        length_s = DURATION.parse(length) if length else None
        if start_s < 0 or (length_s is not None and length_s <= 0):
            raise ValueError("its start cannot be negative, and its length must be more than zero")
        return Fault(name, start_s, length_s, int(slot) if slot else None)
    except ValueError as error:
        raise UserError(f"The fault '{text}' cannot be used: {error}.") from None


def _builtin_set(
    name: str, bench: LoadedBench, seed: int, *, trim: bool
) -> tuple[LoadedModules, list[ModuleSpec]]:
    specs, slots = list(MODULE_SETS[name]), list(bench.keys.slots)
    if trim and slots[: len(specs)] != [spec.slot for spec in specs]:
        # A small bench gets the modules that degrade most, since they show the most.
        chosen = [spec for spec in specs if not spec.control][-len(slots) :]
        specs = [replace(spec, slot=slot) for spec, slot in zip(chosen, slots, strict=False)]
    infos = []
    for spec in specs:
        flash = Module(replace(spec, pid_loss=0), seed).initial
        infos.append(
            ModuleInfo(
                spec.name,
                spec.cells,
                spec.isc_a,
                slot=spec.slot,
                design=spec.design or None,
                role="control" if spec.control else "test",
                voc_v=round(flash["voc_v"], 3),
                imp_a=round(flash["imp_a"], 3),
                vmp_v=round(flash["vmp_v"], 3),
                pmax_w=round(flash["pmax_w"], 3),
                alpha_pct_per_k=spec.alpha_pct_per_k,
            )
        )
    places = tuple(f"built-in set {name}:{line}" for line in range(1, len(infos) + 1))
    return LoadedModules(tuple(infos), places), specs
