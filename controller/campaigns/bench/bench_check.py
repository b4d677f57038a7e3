"""Commissions a bench, real or simulated."""

import _thread
import shutil
from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from pydantic_core import to_json

from controller.campaigns.bench.shunt_signs import keep_signs
from controller.campaigns.support.tracing import traced
from controller.records.errors import UserError
from controller.records.slots import by_slot
from controller.rig.ownership import listening_for_safe, own_bench
from controller.rig.rig import Rig
from controller.rig.trials.check import Check
from controller.rig.trials.commissioning import Commissioning
from controller.setup.bench import LoadedBench
from controller.simulation.modules import modules_for_bench
from controller.simulation.settings import SimulationOptions
from controller.simulation.site import open_site

_LOWEST_BIAS_V = 50


def check_bench(
    bench: LoadedBench,
    modules: str | None,
    bias_v: float | None,
    *,
    simulate: bool,
    faults: Sequence[str] = (),
    world: str | None = None,
    trace_folder: Path | None = None,
) -> Generator[Check, None, None]:
    """Closing it early still leaves the bench safe. A `safe` ends it as Ctrl-C does."""
    simulate = simulate or bench.builtin
    if bias_v is not None:
        _require_possible(bench, bias_v)
    if (faults or world) and not simulate:
        raise UserError("--fault and --world need --simulate.")
    infos, specs = modules_for_bench(bench, modules, 0)
    simulation = (
        SimulationOptions(
            faults=faults, world=world, link="sockets" if trace_folder else None
        ).for_modules(specs, bench)
        if simulate
        else None
    )
    with ExitStack() as stack:
        look_for_stop = None
        if not simulation:
            stack.enter_context(own_bench(bench, "`pvstress bench check`"))
            look_for_stop = stack.enter_context(
                listening_for_safe(bench, lambda who: _thread.interrupt_main())
            )
        site = stack.enter_context(open_site(bench, simulation))
        checks: list[Check] = []
        if trace_folder:
            shutil.rmtree(trace_folder, ignore_errors=True)
            stack.callback(_keep_beside_the_trace, checks, trace_folder)
            site, _ = stack.enter_context(traced(site, trace_folder))
        known = infos if modules or simulation else ()
        instruments = stack.enter_context(closing(site.instruments()))
        rig = Rig(instruments, site.clock, known)
        if look_for_stop:
            rig.board.before_switching_on = look_for_stop
        commissioning = Commissioning(rig, known, bias_v)
        for check in stack.enter_context(closing(commissioning.run())):
            checks.append(check)
            yield check
        if commissioning.shunt_signs and not simulation:
            keep_signs(bench, commissioning.shunt_signs)


def _keep_beside_the_trace(checks: Sequence[Check], folder: Path) -> None:
    with suppress(OSError):
        (folder / "checks.json").write_bytes(to_json(checks, indent=1))


def slots_to_bias(bench: LoadedBench, modules: str | None, bias_v: float) -> list[int]:
    """With no modules file, every slot is taken to have a test module."""
    _require_possible(bench, bias_v)
    if not modules:
        return list(bench.keys.slots)
    loaded = by_slot(modules_for_bench(bench, modules, 0)[0])
    return [slot for slot, module in loaded.items() if not module.is_control]


def _require_possible(bench: LoadedBench, bias_v: float) -> None:
    limits = bench.keys.limits
    if not bench.keys.hv:
        raise UserError("--hv: this bench has no high-voltage supply. Leave it out.")
    if not (abs(bias_v) >= _LOWEST_BIAS_V and limits.min_bias <= bias_v <= limits.max_bias):
        raise UserError(
            f"--hv: give {limits.min_bias:g} to {limits.max_bias:g} V, and at least 50 V from zero, "
            "as in --hv=-200V."
        )
