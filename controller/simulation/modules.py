"""A campaign's modules, both as the controller knows them and as a world would build them."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis.records import ModuleInfo
from controller.records.errors import UserError
from controller.records.module_state import is_in_a_cupboard
from controller.setup.bench import LoadedBench
from controller.setup.compatibility import module_problems
from controller.setup.modules import LoadedModules, load_modules
from controller.simulation.settings import Simulation
from profiles.loading import LoadedProfile, load_profile
from simulators.control import added_in, ageing_in
from simulators.layout import ModuleSpec
from simulators.module_sets import MODULE_SETS
from simulators.world.module import Module

# For a module of which a bench with no source needs to know nothing.
_USUAL_CELLS, _USUAL_ISC_A, _USUAL_W_PER_CELL_AND_A = 60, 9.0, 0.48


def choose_modules(
    profile: LoadedProfile, bench: LoadedBench, modules: str | LoadedModules | None, seed: int
) -> tuple[LoadedModules, list[ModuleSpec]]:
    if modules is None:
        default = "paper" if profile.profile.name == "pid-ladder" else "mixed"
        if bench.keys.has_further_outputs:
            default = "both" if profile.profile.modules_per_polarity else "modern"
        sets = [
            _builtin_set(name, bench, seed, trim=True)
            for name in dict.fromkeys((default, "mixed", "mini"))
        ]
        return next((s for s in sets if not any(module_problems(profile, bench, s[0]))), sets[0])
    if isinstance(modules, str):
        if not Path(modules).is_file():
            if modules in MODULE_SETS:
                return _builtin_set(modules, bench, seed, trim=False)
            sets_text = ", ".join(MODULE_SETS)
            raise UserError(f"{modules}: there is no such file. The built-in sets are {sets_text}.")
        modules = load_modules(Path(modules))
    return modules, [spec_of(info) for info in modules.infos if info.slot]


def modules_for_bench(
    bench: LoadedBench, modules: str | LoadedModules | None, seed: int
) -> tuple[tuple[ModuleInfo, ...], list[ModuleSpec]]:
    """For a bench with no campaign yet, as a usual PID profile would choose them."""
    loaded, specs = choose_modules(load_profile("pid-60-85"), bench, modules, seed)
    for info, place in zip(loaded.infos, loaded.places, strict=True):
        if info.slot not in bench.keys.slots and not is_in_a_cupboard(info):
            raise UserError(f"{place}: slot: {info.module} needs one of this bench's slots.")
        if info.slot and bench.keys.source and not (info.cells and info.isc_a):
            raise UserError(f"{place}: {info.module} needs `cells` and `isc_a` on this bench.")
    return tuple(info for info in loaded.infos if info.slot), specs


def spec_of(info: ModuleInfo) -> ModuleSpec:
    if info.slot is None:
        raise ValueError(f"{info.module} has no slot, so it is not in the chamber")
    pmax_w = info.pmax_w or (info.imp_a * info.vmp_v if info.imp_a and info.vmp_v else None)
    cells = info.cells or _USUAL_CELLS
    return ModuleSpec(
        info.module,
        info.slot,
        cells,
        info.isc_a or (pmax_w / (_USUAL_W_PER_CELL_AND_A * cells) if pmax_w else _USUAL_ISC_A),
        info.voc_v,
        pmax_w,
        control=info.is_control,
        corrosion_loss=None,
        polarity=int(info.signed(1)) if info.polarity else 0,
    )


def aged(simulation: Simulation, snapshot: Any) -> list[ModuleSpec]:
    """Its modules as they were at the snapshot, such that any other world builds the same ones."""
    return [
        replace(spec, drawn_with=spec.drawn_with or (simulation.seed, spec.slot), ageing=ageing)
        for spec, ageing in zip(
            [*simulation.modules, *added_in(snapshot)], ageing_in(snapshot), strict=True
        )
    ]


def _builtin_set(
    name: str, bench: LoadedBench, seed: int, *, trim: bool
) -> tuple[LoadedModules, list[ModuleSpec]]:
    specs, slots = list(MODULE_SETS[name]), list(bench.keys.slots)
    if trim and name == "both":
        specs = _on_two_buses(specs, bench)
    elif trim and slots[: len(specs)] != [spec.slot for spec in specs]:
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
                polarity=None if not spec.polarity else "+" if spec.polarity > 0 else "-",
            )
        )
    places = tuple(f"built-in set {name}:{line}" for line in range(1, len(infos) + 1))
    return LoadedModules(tuple(infos), places), specs


def _on_two_buses(specs: list[ModuleSpec], bench: LoadedBench) -> list[ModuleSpec]:
    """Each polarity gets a bus that can give it, and the control any slot that is left."""
    buses = sorted(
        bench.keys.hv_buses, key=lambda bus: {"-": 0, None: 1, "+": 2}[bus.keys.polarity]
    )
    free, placed = list(bench.keys.slots), []
    for spec in specs:
        own = buses[-1 if spec.polarity > 0 else 0].slots if spec.polarity and buses else free
        if slot := next((slot for slot in own if slot in free), None):
            free.remove(slot)
            placed.append(replace(spec, slot=slot))
    return placed
