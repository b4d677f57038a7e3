"""One bench: each poll compares it with what is declared, and there is one way to its safe state."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from analysis.records import ModuleInfo
from controller.records.instruction import Instruction
from controller.records.slots import by_slot
from controller.records.status import HighVoltage
from controller.records.system.clock import Clock
from controller.rig import faults
from controller.rig.chamber.climate import ClimateControl
from controller.rig.lines.instruments import Instruments
from controller.rig.observation import Observation
from controller.rig.outputs import Difference, Outputs, differences
from controller.rig.sensors.observing import Sensors
from controller.rig.sensors.shunts import Shunts
from controller.rig.switches.injection import Injectors
from controller.rig.switches.switchboard import Switchboard
from controller.rig.switches.switching import DISCHARGE_TIMEOUT_S, Switching
from controller.setup.sweep_levels import highest_volts, needed_volts
from drivers import InstrumentError
from drivers.roles import kind_of

BRIEF_TIMEOUT_S = 10.0
"""For making safe where ordinary polls follow, and go on with whatever is still in doubt."""
_PROBE_A = 0.2
_LOOK_AGAIN_S = 0.25
_UNDECIDED_FOR_S = 60.0


@dataclass(frozen=True)
class Poll:
    """`wanted` is the declaration at the reading. The last three are as the corrections left them."""

    seen: Observation
    wanted: Outputs = field(default_factory=Outputs)
    differences: Mapping[str, Difference] = field(default_factory=dict)
    high_voltage: HighVoltage = HighVoltage.UNKNOWN
    wrong_identities: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """The identity that answered, and the one that should have."""
    retried_errors: Mapping[str, InstrumentError] = field(default_factory=dict)
    warmest_setpoint_c: float | None = None
    humidifying: bool = False
    doubts: tuple[str, ...] = ()
    """Empty only when everything that should be off is known to be."""
    bias_is_cut: bool = False
    starves_watchdog: bool = False
    instruction: Instruction | None = None


class Rig:
    def __init__(
        self,
        instruments: Instruments,
        clock: Clock,
        modules: Sequence[ModuleInfo] = (),
        *,
        pc_step_k: float = 2.0,
        setpoint_writes: int = 0,
        offset_k: float | None = None,
        sensor_error_k: float | None = None,
        shunt_signs: Mapping[int, int] | None = None,
    ) -> None:
        """With no modules, every slot counts as filled with a test module."""
        bench = instruments.bench
        self.instruments, self.clock = instruments, clock
        self.bench, self.has_humidity = bench.keys, bench.measures_humidity
        slots = list(by_slot(modules) or self.bench.slots)
        controls = {module.slot for module in modules if module.is_control}
        signs = {module.slot: module.polarity for module in modules}
        needed_v = [needed_volts(module, 0) for module in modules if module.cells]
        most_v = highest_volts(bench, _PROBE_A)
        self.board = Switchboard(instruments, clock)
        self.shunts = Shunts(instruments, clock, slots, shunt_signs or {})
        self.switching = Switching(
            instruments,
            self.board,
            clock,
            {slot: signs.get(slot) for slot in slots if slot not in controls},
            round(min(max(needed_v, default=most_v), most_v), 2),
            Injectors(instruments, self.board, clock, modules),
            self.shunts,
        )
        self.climate = ClimateControl(
            instruments, clock, pc_step_k, setpoint_writes, offset_k, sensor_error_k
        )
        self.sensors = Sensors(instruments, clock, self.board.outputs, slots, self.shunts)

    def poll(self) -> Poll:
        board, climate, lines = self.board, self.climate, self.instruments.lines
        wanted = replace(board.wanted, climate=climate.confirmed())
        with_relays, heated = not board.keeps_silent(), self.switching.injectors.heated()
        seen = self.sensors.observe(wanted, climate.offset, heated, with_relays=with_relays)
        found = differences(board.outputs, wanted, seen.outputs, board.known_off)
        if "program" in map(kind_of, seen.alarms):
            # Its setpoints are the program's. Ours are written again once that has been stopped.
            found = {name: fault for name, fault in found.items() if name in board.outputs}
        high_voltage = board.high_voltage(seen.outputs)
        board.correct(found, seen.outputs, seen.offline)
        climate.correct(found, seen.offline.get("chamber"))
        if climate.error:
            seen = replace(seen, offline={**seen.offline, "chamber": climate.error})
        if climate.is_humidity_confirmed:
            seen = replace(seen, is_humidity_confirmed=True)
        retried_errors = {
            role: line.retried_error for role, line in lines.items() if line.retried_error
        }
        for role in retried_errors:
            lines[role].retried_error = None
        if found or retried_errors:
            self.sensors.look_closely()
        return Poll(
            seen,
            wanted,
            found,
            high_voltage,
            {
                role: (to.wrong_identity, to.identity or "")
                for role, to in lines.items()
                if to.wrong_identity
            },
            retried_errors,
            climate.warmest_setpoint_c(),
            humidifying=climate.humidity_pct is not None,
            doubts=self._doubts(seen),
            bias_is_cut=all(board.is_dead(bus.supply) for bus in self.bench.hv_buses),
            starves_watchdog=board.keeps_silent(),
            instruction=climate.instruction(),
        )

    def make_safe(
        self,
        timeout_s: float = DISCHARGE_TIMEOUT_S,
        meanwhile: Callable[[Poll], object] | None = None,
    ) -> Poll:
        """Declares every output off, and polls for as long as that is getting nearer.

        Call `climate.release` first for the chamber to go with it. What is still in doubt is tried
        again at every later poll.
        """
        self.board.switch_everything_off()
        started_s = self.clock.monotonic()
        while True:
            self.sensors.look_closely()
            before = len(self.board.known_off)
            poll = self.poll()
            waited_s = self.clock.monotonic() - started_s
            charged = (poll.seen.outputs.on.get(bus.charge) for bus in self.bench.hv_buses)
            discharging = poll.bias_is_cut and any(charged)
            # An instrument that is slow to connect has not failed yet.
            slow = any(self.instruments.lines[role].failure is None for role in poll.seen.offline)
            is_changing = (
                slow or len(self.board.known_off) > before
            ) and waited_s < _UNDECIDED_FOR_S
            settled = not (poll.doubts or poll.differences)
            if settled or not (discharging or is_changing) or waited_s >= timeout_s:
                return poll
            if meanwhile:
                meanwhile(poll)
            self.clock.sleep(_LOOK_AGAIN_S)

    def _doubts(self, seen: Observation) -> tuple[str, ...]:
        board, climate = self.board, self.climate
        left = board.unconfirmed()
        errors = {o.role: board.errors[o.role] for o in left if o.role and o.role in board.errors}
        if board.keeps_silent():
            errors["switch"] = faults.LEFT_TO_WATCHDOG
        if climate.wanted and climate.target_c is None and climate.confirmed() is None:
            errors["chamber"] = climate.error or ""
        return faults.doubts(errors, [output.name for output in left], seen.outputs.on, self.bench)
