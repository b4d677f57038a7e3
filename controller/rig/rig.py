"""The parts of one bench, put together for the modules that are in it."""

from collections.abc import Sequence

from analysis.records import ModuleInfo
from controller.records.clock import Clock
from controller.rig.climate import Climate
from controller.rig.instruments import Instruments
from controller.rig.safe_state import SafeState
from controller.rig.sensing import Observation, Senses
from controller.rig.switching import Switching
from controller.setup.bench import LoadedBench
from controller.setup.sweep_levels import highest_volts, needed_volts


class Rig:
    def __init__(
        self,
        bench: LoadedBench,
        clock: Clock,
        modules: Sequence[ModuleInfo] = (),
        *,
        identities: dict[str, str] | None = None,
        pc_step_k: float = 2.0,
        setpoint_writes: int = 0,
    ) -> None:
        """With no modules, every slot counts as filled with a test module."""
        self.bench, self.clock = bench.keys, clock
        self.has_humidity = bench.has_humidity
        self.instruments = Instruments(bench, clock, {} if identities is None else identities)
        slots = [module.slot or 0 for module in modules] or list(self.bench.slots)
        controls = {module.slot for module in modules if module.is_control}
        self.switching = Switching(self.instruments, clock, [s for s in slots if s not in controls])
        needed_v = max((needed_volts(module, 0) for module in modules), default=float("inf"))
        self.switching.probe_volts = round(min(needed_v, highest_volts(bench, 0.2)), 2)
        self.climate = Climate(self.instruments, clock, pc_step_k, setpoint_writes)
        self.senses = Senses(self.instruments, clock, slots)

    def observe(self) -> Observation:
        return self.senses.observe(self.switching.on_bus, sweeping=self.switching.sweeping)

    def make_safe(self, *, chamber: bool = True, stop_chamber: bool = False) -> list[str]:
        """Returns what could not be confirmed."""
        if chamber:
            self.climate.release()
        state = SafeState(self.instruments, self.switching, self.clock)
        return state.reach(chamber=chamber, stop_chamber=stop_chamber)
