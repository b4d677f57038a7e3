"""The sequences that move relays, high voltage and the source: safety rules 1 to 3."""

import math
from collections.abc import Callable, Iterable, Sequence

from controller.records.clock import Clock
from controller.rig import troubles
from controller.rig.instruments import Instruments
from controller.rig.troubles import Breakdown, Trouble
from drivers import Curve, InstrumentError, SweepRequest, SwitchReading
from drivers.roles import Contact, Wait

# The rule is 30 V. The rest allows for the error of the measurement.
SAFE_V = 27.0
DISCHARGE_TIMEOUT_S = 1800.0
_CHECK_S = 0.5
# A bus that bleeds down by itself spares the grounding relay its arc.
_GROUND_AFTER_S = 20.0
_RAMP_SLACK_S = 30.0
_BIAS_REACHED = 0.01
_PROBE_A = 0.05


class Switching:
    """`wait` lets the watch poll, and may raise. `energised` is what was last commanded."""

    def __init__(self, instruments: Instruments, clock: Clock, biasable: Sequence[int]) -> None:
        self._instruments, self._clock = instruments, clock
        self._bench = instruments.bench.keys
        self._biasable = biasable
        self.wait: Wait = self._plain_wait
        self.on_slow_discharge: Callable[[], None] = lambda: None
        self.probe_volts = 1.0
        """Enough to drive a current through any one module, for the isolation probe."""
        self.energised: set[Contact] = set()
        self.on_bus: Sequence[int] = ()
        self.on_source: int | None = None
        self.bias_v: float | None = None
        """Set once the bias has been reached."""
        self.sweeping = False

    def reset(self) -> None:
        """From any state, such as a crash leaves, to all off and every module proved discharged."""
        instruments, switch = self._instruments, self._bench.switch
        self.bias_v, self.on_bus, self.on_source = None, (), None
        if not (instruments.switch and switch):
            instruments.source.switch_off()
            return
        instruments.switch.arm_watchdog(self._bench.watchdog_s)
        self.energised = {coil for coil, on in instruments.switch.read().coils.items() if on}
        self._set(False, switch.permit)
        if instruments.hv:
            instruments.hv.switch_off()
        instruments.source.switch_off()
        self._set(False, switch.source_enable, switch.bus)
        self._set(False, *(slot.source for slot in self._bench.slots.values()))
        if instruments.hv:
            self._await_discharge()
            self._set(True, *self._hv_coils(self._biasable))
            self._discharge()
        self.prove_isolated()

    def bias_on(self, volts: float, slots: Sequence[int]) -> None:
        hv, keys, switch = self._instruments.hv, self._bench.hv, self._bench.switch
        if not (hv and keys and switch) or not set(slots) <= set(self._biasable):
            raise Breakdown("refused", "These slots may not be biased.", "Check the modules file.")
        self.bias_off()
        self._await_discharge()
        self.prove_isolated()
        self.on_bus = slots
        self._set(True, *self._hv_coils(slots), switch.bus, switch.permit)
        hv.set_trip(self._bench.limits.trip_current)
        if not (hv.read().interlock_closed and self.door_is_shut(self._read())):
            raise troubles.door_open()
        hv.ramp_to(volts, keys.ramp, self.wait)
        deadline_s = self._clock.monotonic() + abs(volts) / keys.ramp + _RAMP_SLACK_S
        while True:
            reading = hv.read()
            if reading.tripped:
                raise troubles.tripped()
            if reading.on and abs((reading.volts or 0) / volts - 1) < _BIAS_REACHED:
                break
            if not reading.on or self._clock.monotonic() > deadline_s:
                message = f"The supply did not reach {volts:g} V. It reads {reading.volts} V."
                raise Trouble("bias-lost", message, "Check the supply and its interlock.")
            self.wait(_CHECK_S)
        self.bias_v = volts

    def bias_off(self) -> None:
        """Returns once the bus has been measured safe with the modules on it, and is grounded."""
        hv, switch = self._instruments.hv, self._bench.switch
        if hv and switch and self.on_bus:
            self.bias_v = None
            hv.switch_off()
            self._set(False, switch.permit)
            self._discharge()

    def sweep(self, slot: int, request: SweepRequest) -> Curve:
        self.bias_off()
        wiring = self._bench.slots[slot]
        self.on_source = slot
        self._set(True, wiring.source)
        inputs = self._check_contacts().inputs
        followed = not wiring.source_contact or inputs[wiring.source_contact]
        curve = self._run_source(request)
        self._set(False, wiring.source)
        self.on_source = None
        self.prove_isolated()
        if not followed and curve.amps[-1] > request.max_amps / 2:
            raise Breakdown(
                "contact-dead",
                f"Slot {slot} took current, but its auxiliary contact stayed open. "
                "It could not show a welded relay either.",
                "Check its source_contact wiring, and then resume.",
            )
        return curve

    def prove_isolated(self) -> None:
        """A coil's readback only repeats the command, so contacts or a probe must show it."""
        self._check_contacts()
        slots = self._bench.slots.values()
        if any(slot.source and not slot.source_contact for slot in slots):
            curve = self._run_source(
                SweepRequest(
                    "voltage", [self.probe_volts], self.probe_volts, 4 * _PROBE_A, open_leads=True
                )
            )
            if curve.limited[0] or not abs(curve.amps[0]) < 2 * _PROBE_A:
                raise troubles.relay_stuck(None)

    def bus_volts(self) -> float:
        """Raises if it is not known, since that must never pass for zero."""
        instruments, keys = self._instruments, self._bench.scanner
        scanner, hv = instruments.scanner, instruments.hv
        volts = None
        if scanner and keys and (monitor := keys.bus_monitor):
            read = instruments.retrying("scanner", lambda: scanner.read((monitor.channel,)))
            volts = (divided := read[monitor.channel]) and divided * monitor.ratio
        elif hv:
            volts = instruments.retrying("hv", hv.read).volts
        if volts is None or math.isnan(volts):
            raise InstrumentError("the bus voltage cannot be measured")
        return volts

    def door_is_shut(self, reading: SwitchReading) -> bool:
        door = self._bench.wire("door")
        return reading.inputs[door] if door else True

    def stuck_slot(self, reading: SwitchReading) -> int | None:
        for number, slot in self._bench.slots.items():
            closed = slot.source_contact and reading.inputs[slot.source_contact]
            if closed and number != self.on_source and slot.source not in self.energised:
                return number
        return None

    def _run_source(self, request: SweepRequest) -> Curve:
        enable = self._bench.wire("source_enable")
        self._set(True, enable)
        self.sweeping = True
        try:
            curve = self._instruments.source.sweep(request, self.wait)
        finally:
            self.sweeping = False
        self._require_as_commanded(self._read())
        self._set(False, enable)
        return curve

    def _check_contacts(self) -> SwitchReading:
        reading = self._read()
        self._require_as_commanded(reading)
        if (stuck := self.stuck_slot(reading)) is not None:
            raise troubles.relay_stuck(stuck)
        return reading

    def _require_as_commanded(self, reading: SwitchReading) -> None:
        if problem := self.dropped(reading):
            raise problem

    def dropped(self, reading: SwitchReading) -> Trouble | None:
        if {coil for coil, on in reading.coils.items() if on} == self.energised:
            return None
        return Trouble(
            "relays-dropped",
            "The relays are not as they were set: the watchdog fired, or they lost power.",
            "If this recurs, look for a stalled PC or a loose supply.",
        )

    def _discharge(self) -> None:
        self._await_discharge()
        # The measurement proves nothing of a module whose relay dropped before it.
        self._require_as_commanded(self._read())
        self._set(False, self._bench.wire("bus"))
        self._set(False, *self._hv_coils(self._bench.slots))
        self.on_bus = ()

    def _await_discharge(self) -> None:
        started_s, grounded = self._clock.monotonic(), False
        while abs(volts := self.bus_volts()) >= SAFE_V:
            waited_s = self._clock.monotonic() - started_s
            if waited_s > DISCHARGE_TIMEOUT_S:
                raise Breakdown(
                    "no-discharge",
                    f"The bus still has {volts:.0f} V after {waited_s / 60:.0f} min.",
                    "Do not touch the modules. Ground the bus by hand, and check its resistors.",
                )
            if waited_s > _GROUND_AFTER_S and not grounded:
                self._set(False, self._bench.wire("bus"))
                self.on_slow_discharge()
                grounded = True
            self.wait(_CHECK_S)

    def _hv_coils(self, slots: Iterable[int]) -> list[Contact | None]:
        return [self._bench.slots[slot].hv for slot in slots]

    def _read(self) -> SwitchReading:
        switch = self._instruments.switch
        return (
            self._instruments.retrying("switch", switch.read) if switch else SwitchReading({}, {})
        )

    def _set(self, energised: bool, *coils: Contact | None) -> None:
        switch, keys = self._instruments.switch, self._bench.switch
        changing = [coil for coil in coils if coil and (coil in self.energised) != energised]
        if switch and keys and changing:
            for coil in changing:
                switch.set(coil, energised)
                self.energised ^= {coil}
            self._clock.sleep(keys.settle)

    def _plain_wait(self, seconds: float) -> None:
        self._clock.sleep(seconds)
        self._read()
