"""Where a campaign takes place: a real bench, the world of a `sim serve`, or a twin of its own."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from typing import Any

from controller.engine.observer import NoObserver, Observer
from controller.records.clock import Clock, WallClock
from controller.setup.bench import LoadedBench
from controller.setup.recipe import Simulation
from controller.simulation.affinity import on_one_core
from controller.simulation.link import Call, SimulatedClock, WorldObserver
from controller.simulation.remote import RemoteWorld
from controller.simulation.twin import build_twin


@dataclass(frozen=True)
class Site:
    bench: LoadedBench
    clock: Clock
    observer: Observer
    world: Call | None = None


@contextmanager
def open_site(
    bench: LoadedBench, simulation: Simulation | None = None, snapshot: Any = None
) -> Iterator[Site]:
    if simulation:
        with ExitStack() as stack:
            if not simulation.speed:
                stack.enter_context(on_one_core())
            lab, twin = build_twin(bench, simulation)
            stack.enter_context(lab)
            if snapshot:
                lab.control.restore(snapshot)
            for fault in () if snapshot else simulation.faults:
                lab.world.add_fault(fault)
            call = lab.control.call
            observer = WorldObserver(
                call, lab.control.snapshot, plays_operator=simulation.plays_operator
            )
            yield Site(twin, SimulatedClock(call), observer, call)
    elif bench.keys.clock:
        with closing(RemoteWorld(bench.keys.clock)) as remote:
            yield Site(bench, SimulatedClock(remote), WorldObserver(remote), remote)
    else:
        yield Site(bench, WallClock(), NoObserver())
