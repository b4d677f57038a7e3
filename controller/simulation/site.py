"""Where a campaign takes place: a real bench, the world of a `sim serve`, or a twin of its own."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import astuple, dataclass
from typing import Any

from controller.records.system.clock import Clock, WallClock
from controller.rig.lines.instruments import Instruments
from controller.rig.lines.transport import REAL, Transport
from controller.setup.bench import LoadedBench
from controller.simulation.affinity import on_one_core
from controller.simulation.link import SimulatedClock, WorldLink
from controller.simulation.remote import RemoteWorld
from controller.simulation.settings import Simulation
from controller.simulation.twin import build_twin


@dataclass(frozen=True)
class Site:
    bench: LoadedBench
    clock: Clock
    world: WorldLink | None = None
    transport: Transport = REAL

    def instruments(self, identities: Mapping[str, str] | None = None) -> Instruments:
        """The caller closes them."""
        return Instruments(self.bench, self.clock, identities, transport=self.transport)


@contextmanager
def open_site(
    bench: LoadedBench,
    simulation: Simulation | None = None,
    snapshot: Any = None,
    *,
    wall_clock: bool = False,
) -> Iterator[Site]:
    with ExitStack() as stack:
        transport = REAL
        if simulation:
            if simulation.link == "sockets" and not (simulation.speed or wall_clock):
                stack.enter_context(on_one_core())
            lab, bench = build_twin(bench, simulation, wall_clock=wall_clock)
            stack.enter_context(lab)
            if simulation.link == "direct":
                transport = Transport(lab.open_directly, may_block=False)
            if snapshot:
                lab.control.restore(snapshot)
            if simulation.warmth:
                lab.control.warm(*astuple(simulation.warmth))
            for fault in () if snapshot else simulation.faults:
                lab.world.add_fault(fault)
            world = WorldLink(
                lab.control.call, lab.control.snapshot, plays_operator=simulation.plays_operator
            )
        elif bench.keys.clock:
            world = WorldLink(stack.enter_context(closing(RemoteWorld(bench.keys.clock))))
        else:
            yield Site(bench, WallClock())
            return
        by_wall = world.call("describe").get("wall_clock")
        yield Site(bench, WallClock() if by_wall else SimulatedClock(world.call), world, transport)
