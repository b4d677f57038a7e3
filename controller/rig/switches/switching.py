"""The sequences that move relays, high voltage and the source: safety rules 1 to 3.

Each declares an output before it commands it. Their `wait` lets the owner poll, and must raise
if that poll finds a difference, since the declaration has then been withdrawn.
"""

from collections.abc import Mapping, Sequence

from controller.records.system.clock import Clock
from controller.rig import faults
from controller.rig.lines.instruments import Instruments
from controller.rig.outputs import (
    CHARGE,
    PERMIT,
    SAFE_V,
    SOURCE,
    SOURCE_ENABLE,
    slot_hv,
    slot_source,
)
from controller.rig.sensors.readback import finite, monitored_volts
from controller.rig.sensors.shunts import Shunts
from controller.rig.switches.injection import Injectors
from controller.rig.switches.lamps import Lamps
from controller.rig.switches.switchboard import Switchboard
from controller.setup.bench_schema import Bus
from drivers import Curve, InstrumentError, SweepRequest
from drivers.roles import Wait

DISCHARGE_TIMEOUT_S = 1800.0
_CHECK_S = 0.5
# A bus that bleeds down by itself spares the grounding relay its arc.
_GROUND_AFTER_S = 20.0
_RAMP_SLACK_S = 30.0
_STILL_RISING_V = 30.0
_BIAS_REACHED = 0.01
_PROBE_A = 0.05


class Switching:
    """`biasable` has each slot's polarity. `probe_volts` drives a current through any one module."""

    def __init__(
        self,
        instruments: Instruments,
        board: Switchboard,
        clock: Clock,
        biasable: Mapping[int, str | None],
        probe_volts: float,
        injectors: Injectors,
        shunts: Shunts,
    ) -> None:
        self._shunts = shunts
        self._instruments, self._board, self._clock = instruments, board, clock
        self._bench = instruments.bench.keys
        self._biasable, self._probe_volts = biasable, probe_volts
        self.injectors, self.lamps = injectors, Lamps(instruments, board, clock)
        self._buses, self._asked_v = self._bench.hv_buses, 0.0
        self._charges = [bus.charge for bus in self._buses]

    @property
    def bias_v(self) -> float | None:
        """As it was asked for, once it has been reached."""
        return self._asked_v if self._board.wanted.volts else None

    @property
    def bus_in_use(self) -> bool:
        return self._board.wanted.allows(CHARGE)

    def prepare(self, wait: Wait) -> None:
        """From the safe state, to a watchdog that is armed and every module proved discharged."""
        if self._board.unconfirmed():
            raise faults.unconfirmed([])
        if switch := self._instruments.switch:
            switch.ask(lambda relays: relays.arm_watchdog(self._bench.watchdog_s))
        if self._instruments.hv:
            self._board.declare(self._board.wanted.with_moving(*self._charges))
            self._board.switch_on(*map(slot_hv, self._biasable))
            self._discharge(wait)
        self._prove_isolated(wait)

    def bias_on(self, volts: float, slots: Sequence[int], wait: Wait) -> None:
        """Each module gets the magnitude of `volts` with its own polarity, if it has one."""
        board, by_bus = self._board, self._volts_by_bus(volts, slots)
        self.all_off(wait)
        self._shunts.read_zeros(wait)
        self._prove_isolated(wait)
        board.declare(board.wanted.with_moving(*self._charges))
        self._await_discharge(wait)
        board.switch_on(*map(slot_hv, slots), *(bus.relay for bus, _ in by_bus), PERMIT)
        lines = [self._instruments.supply(bus.supply) for bus, _ in by_bus]
        for line in lines:
            line.ask(lambda supply: supply.set_trip(self._bench.limits.trip_current))
        closed = [line.ask(lambda supply: supply.read()).interlock_closed for line in lines]
        board.require_door_shut()
        if not all(closed):
            raise faults.door_open()
        for bus, own_v in by_bus:
            self._ramp(bus, own_v, wait)
            self._shunts.end_ramp(bus.supply, own_v, wait)
        for bus, own_v in by_bus:
            board.declare(board.wanted.with_volts(bus.supply, own_v))
        self._asked_v = volts

    def bias_off(self, wait: Wait) -> None:
        """Returns once the buses have been measured safe with the modules on them, and are grounded."""
        self.lamps.off(wait)
        if self.bus_in_use:
            self._board.switch_off(*(bus.supply for bus in self._buses), PERMIT)
            self._discharge(wait)

    def all_off(self, wait: Wait) -> None:
        self.injectors.disconnect()
        self.bias_off(wait)

    def connect_injection(self, slots: Sequence[int], wait: Wait) -> None:
        self.all_off(wait)
        self._prove_isolated(wait)
        self.injectors.connect(slots)

    def sweep(self, slot: int, request: SweepRequest, wait: Wait) -> Curve:
        self.all_off(wait)
        self._require_source_off()
        self._board.switch_on(slot_source(slot))
        contact = self._bench.slots[slot].source_contact
        inputs = self._board.read_as_declared().inputs
        curve = self._run_source(request, wait)
        self._board.switch_off(slot_source(slot))
        self._prove_isolated(wait)
        if contact and not inputs[contact] and curve.amps[-1] > request.max_amps / 2:
            raise faults.contact_dead(slot)
        return curve

    def _volts_by_bus(self, volts: float, slots: Sequence[int]) -> list[tuple[Bus, float]]:
        if not (self._buses and set(slots) <= self._biasable.keys()):
            raise faults.not_biasable()
        found = []
        for bus in self._buses:
            usual = bus.keys.polarity or ("+" if volts > 0 else "-")
            signs = {self._biasable[slot] or usual for slot in slots if slot in bus.slots}
            if len(signs) > 1 or (bus.keys.polarity and signs - {usual}):
                raise faults.not_biasable()
            found += [(bus, abs(volts) * (1 if sign == "+" else -1)) for sign in signs]
        limits = self._bench.limits
        if not all(limits.min_bias <= own_v <= limits.max_bias for _, own_v in found):
            raise faults.not_biasable()
        return found

    def _ramp(self, bus: Bus, volts: float, wait: Wait) -> None:
        board, line = self._board, self._instruments.supply(bus.supply)
        board.declare(board.wanted.with_moving(bus.supply))
        line.direct().ramp_to(volts, bus.keys.ramp, wait)
        deadline_s = self._clock.monotonic() + abs(volts) / bus.keys.ramp + _RAMP_SLACK_S
        highest_v = 0.0
        while True:
            reading = line.ask(lambda supply: supply.read())
            if reading.tripped:
                raise faults.tripped(bus.supply)
            if not reading.on:
                board.read_as_declared()
                raise faults.supply_cut(reading)
            if reading.volts is not None and abs(reading.volts / volts - 1) < _BIAS_REACHED:
                return
            # A supply may limit its ramp, so it has time for as long as it rises.
            if reading.volts and highest_v + _STILL_RISING_V < abs(reading.volts) < abs(volts):
                highest_v = abs(reading.volts)
                deadline_s = max(deadline_s, self._clock.monotonic() + _RAMP_SLACK_S)
            if self._clock.monotonic() > deadline_s:
                raise faults.bias_lost(reading.volts, volts)
            self._shunts.read_charging(wait)
            wait(_CHECK_S)

    def _prove_isolated(self, wait: Wait) -> None:
        """A coil's readback only repeats the command, so contacts or a probe must show it."""
        self._board.read_as_declared()
        if any(slot.source and not slot.source_contact for slot in self._bench.slots.values()):
            volts = self._probe_volts
            probe = SweepRequest("voltage", [volts], volts, 4 * _PROBE_A, open_leads=True)
            curve = self._run_source(probe, wait)
            if curve.limited[0] or not abs(curve.amps[0]) < 2 * _PROBE_A:
                raise faults.relay_stuck(None)

    def _run_source(self, request: SweepRequest, wait: Wait) -> Curve:
        board = self._board
        board.declare(board.wanted.with_moving(SOURCE))
        board.switch_on(SOURCE_ENABLE)
        curve = self._instruments.source.direct().sweep(request, wait)
        self._require_source_off()
        self._board.read_as_declared()
        board.switch_off(SOURCE_ENABLE)
        return curve

    def _require_source_off(self) -> None:
        if self._instruments.source.ask(lambda source: source.is_on()):
            raise faults.on_unasked(SOURCE)
        self._board.measured_off(SOURCE)

    def _discharge(self, wait: Wait) -> None:
        self._await_discharge(wait)
        # The measurement proves nothing of a module whose relay dropped before it.
        self._board.read_as_declared()
        self._ground()
        self._board.switch_off(*map(slot_hv, self._bench.slots))
        for charge in self._charges:
            self._board.measured_off(charge)

    def _ground(self) -> None:
        self._board.switch_off(*(bus.relay for bus in self._buses))

    def _await_discharge(self, wait: Wait) -> None:
        started_s = self._clock.monotonic()
        while abs(volts := max(map(self.bus_volts, self._buses), key=abs)) >= SAFE_V:
            waited_s = self._clock.monotonic() - started_s
            if waited_s > DISCHARGE_TIMEOUT_S:
                raise faults.no_discharge(volts, waited_s)
            if waited_s > _GROUND_AFTER_S:
                self._ground()
            wait(_CHECK_S)

    def bus_volts(self, bus: Bus) -> float:
        """Raises if it is not known, since that must never pass for zero."""
        if (line := self._instruments.scanner) and (monitor := bus.monitor):
            volts = monitored_volts(bus, line.ask(lambda scanner: scanner.read((monitor.channel,))))
        else:
            volts = self._instruments.supply(bus.supply).ask(lambda supply: supply.read()).volts
        if (volts := finite(volts)) is None:
            raise InstrumentError(faults.BUS_UNMEASURED)
        return volts
