"""The sequences that move relays, high voltage and the source: safety rules 1 to 3.

Each declares an output before it commands it. Their `wait` lets the owner poll, and must raise
if that poll finds a difference, since the declaration has then been withdrawn.
"""

from collections.abc import Sequence

from controller.records.clock import Clock
from controller.rig import troubles
from controller.rig.instruments import Instruments
from controller.rig.outputs import (
    BUS,
    CHARGE,
    HV,
    PERMIT,
    SAFE_V,
    SOURCE,
    SOURCE_ENABLE,
    slot_hv,
    slot_source,
)
from controller.rig.sensing import door_is_open, finite, relay_states, stuck_slots
from controller.rig.switchboard import Switchboard
from drivers import Curve, InstrumentError, SweepRequest, SwitchReading
from drivers.roles import Wait

DISCHARGE_TIMEOUT_S = 1800.0
_CHECK_S = 0.5
# A bus that bleeds down by itself spares the grounding relay its arc.
_GROUND_AFTER_S = 20.0
_RAMP_SLACK_S = 30.0
_BIAS_REACHED = 0.01
_PROBE_A = 0.05


class Switching:
    """`probe_volts` is enough to drive a current through any one module."""

    def __init__(
        self,
        instruments: Instruments,
        board: Switchboard,
        clock: Clock,
        biasable: Sequence[int],
        probe_volts: float,
    ) -> None:
        self._instruments, self._board, self._clock = instruments, board, clock
        self._bench = instruments.bench.keys
        self._biasable, self._probe_volts = biasable, probe_volts

    @property
    def bias_v(self) -> float | None:
        """Once the bias has been reached."""
        return self._board.wanted.volts.get(HV)

    @property
    def bus_in_use(self) -> bool:
        return self._board.wanted.allows(CHARGE)

    def prepare(self, wait: Wait) -> None:
        """From the safe state, to a watchdog that is armed and every module proved discharged."""
        if self._board.unconfirmed():
            raise troubles.unconfirmed([])
        if switch := self._instruments.switch:
            switch.ask(lambda relays: relays.arm_watchdog(self._bench.watchdog_s))
        if self._instruments.hv:
            self._board.declare(self._board.wanted.with_moving(CHARGE))
            self._board.switch_on(*map(slot_hv, self._biasable))
            self._discharge(wait)
        self._prove_isolated(wait)

    def bias_on(self, volts: float, slots: Sequence[int], wait: Wait) -> None:
        hv, keys, board = self._instruments.hv, self._bench.hv, self._board
        if not (hv and keys and set(slots) <= set(self._biasable)):
            raise troubles.not_biasable()
        self.bias_off(wait)
        self._prove_isolated(wait)
        board.declare(board.wanted.with_moving(CHARGE))
        self._await_discharge(wait)
        board.switch_on(*map(slot_hv, slots), BUS, PERMIT)
        hv.ask(lambda supply: supply.set_trip(self._bench.limits.trip_current))
        closed = hv.ask(lambda supply: supply.read()).interlock_closed
        if door_is_open(self._bench, self._read_as_declared()) or not closed:
            raise troubles.door_open()
        board.declare(board.wanted.with_moving(HV))
        hv.direct().ramp_to(volts, keys.ramp, wait)
        deadline_s = self._clock.monotonic() + abs(volts) / keys.ramp + _RAMP_SLACK_S
        while True:
            reading = hv.ask(lambda supply: supply.read())
            if reading.tripped:
                raise troubles.tripped()
            if not reading.on:
                self._read_as_declared()
                raise troubles.supply_cut(reading)
            if reading.volts is not None and abs(reading.volts / volts - 1) < _BIAS_REACHED:
                break
            if self._clock.monotonic() > deadline_s:
                raise troubles.bias_lost(reading.volts, volts)
            wait(_CHECK_S)
        board.declare(board.wanted.with_volts(HV, volts))

    def bias_off(self, wait: Wait) -> None:
        """Returns once the bus has been measured safe with the modules on it, and is grounded."""
        if self.bus_in_use:
            self._board.switch_off(HV, PERMIT)
            self._discharge(wait)

    def sweep(self, slot: int, request: SweepRequest, wait: Wait) -> Curve:
        self.bias_off(wait)
        self._require_source_off()
        self._board.switch_on(slot_source(slot))
        contact = self._bench.slots[slot].source_contact
        inputs = self._read_as_declared().inputs
        curve = self._run_source(request, wait)
        self._board.switch_off(slot_source(slot))
        self._prove_isolated(wait)
        if contact and not inputs[contact] and curve.amps[-1] > request.max_amps / 2:
            raise troubles.contact_dead(slot)
        return curve

    def _prove_isolated(self, wait: Wait) -> None:
        """A coil's readback only repeats the command, so contacts or a probe must show it."""
        self._read_as_declared()
        if any(slot.source and not slot.source_contact for slot in self._bench.slots.values()):
            volts = self._probe_volts
            probe = SweepRequest("voltage", [volts], volts, 4 * _PROBE_A, open_leads=True)
            curve = self._run_source(probe, wait)
            if curve.limited[0] or not abs(curve.amps[0]) < 2 * _PROBE_A:
                raise troubles.relay_stuck(None)

    def _run_source(self, request: SweepRequest, wait: Wait) -> Curve:
        board = self._board
        board.declare(board.wanted.with_moving(SOURCE))
        board.switch_on(SOURCE_ENABLE)
        curve = self._instruments.source.direct().sweep(request, wait)
        self._require_source_off()
        self._read_as_declared()
        board.switch_off(SOURCE_ENABLE)
        return curve

    def _require_source_off(self) -> None:
        if self._instruments.source.ask(lambda source: source.is_on()):
            raise troubles.on_unasked(SOURCE)
        self._board.measured_off(SOURCE)

    def _read_as_declared(self) -> SwitchReading:
        if not (switch := self._instruments.switch):
            return SwitchReading({}, {})
        reading = switch.ask(lambda relays: relays.read())
        closed = {name for name, on in relay_states(self._board.outputs, reading).items() if on}
        if closed != self._board.wanted.on - {HV}:
            raise troubles.relays_differ()
        if stuck := stuck_slots(self._bench, reading):
            raise troubles.relay_stuck(stuck[0])
        return reading

    def _discharge(self, wait: Wait) -> None:
        self._await_discharge(wait)
        # The measurement proves nothing of a module whose relay dropped before it.
        self._read_as_declared()
        self._board.switch_off(BUS)
        self._board.switch_off(*map(slot_hv, self._bench.slots))
        self._board.measured_off(CHARGE)

    def _await_discharge(self, wait: Wait) -> None:
        started_s = self._clock.monotonic()
        while abs(volts := self._bus_volts()) >= SAFE_V:
            waited_s = self._clock.monotonic() - started_s
            if waited_s > DISCHARGE_TIMEOUT_S:
                raise troubles.no_discharge(volts, waited_s)
            if waited_s > _GROUND_AFTER_S:
                self._board.switch_off(BUS)
            wait(_CHECK_S)

    def _bus_volts(self) -> float:
        """Raises if it is not known, since that must never pass for zero."""
        line, keys = self._instruments.scanner, self._bench.scanner
        if line and keys and (monitor := keys.bus_monitor):
            divided = line.ask(lambda scanner: scanner.read((monitor.channel,)))[monitor.channel]
            volts = divided and divided * monitor.ratio
        else:
            volts = self._instruments.lines["hv"].ask(lambda supply: supply.read()).volts
        if (volts := finite(volts)) is None:
            raise InstrumentError(troubles.BUS_UNMEASURED)
        return volts
