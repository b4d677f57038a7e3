"""Keeps the declared outputs and what is known of them, and moves them toward safe (rules 6, 7)."""

from collections.abc import Callable, Mapping

from controller.records.status import HighVoltage
from controller.records.system.clock import Clock
from controller.rig import faults
from controller.rig.lines.instruments import Instruments
from controller.rig.outputs import Difference, Measured, Output, Outputs, wiring
from controller.rig.sensors.readback import (
    door_is_open,
    relay_states,
    stuck_injections,
    stuck_slots,
)
from drivers import HighVoltageSupply, InjectionSupply, InstrumentError, Source, SwitchReading

# A relay module may count its watchdog in whole seconds.
_WATCHDOG_SLACK_S = 1.0


class Switchboard:
    """An output is `known_off` from its measurement until it is next declared on, or found on."""

    def __init__(self, instruments: Instruments, clock: Clock) -> None:
        self._instruments, self._clock, self._bench = instruments, clock, instruments.bench.keys
        self.outputs = wiring(self._bench)
        self.wanted = Outputs()
        self.known_off: set[str] = set()
        self.errors: dict[str, str] = {}
        """Why each instrument last failed to switch something off."""
        self.before_switching_on: Callable[[], None] = lambda: None
        """It raises if the bench's owner has been told to stop."""
        self._silent_until_s: float | None = None
        self._was_talking = False

    def declare(self, wanted: Outputs) -> None:
        if (wanted.on | wanted.moving) - self.wanted.on - self.wanted.moving:
            self.before_switching_on()
        self.wanted = wanted
        self.known_off -= wanted.on | wanted.moving

    def switch_on(self, *names: str) -> None:
        """Relays only. Those that the bench lacks are passed over."""
        self._move([name for name in names if not self.wanted.allows(name)], on=True)

    def switch_off(self, *names: str) -> None:
        self._move([name for name in names if self.wanted.allows(name)], on=False)

    def measured_off(self, name: str) -> None:
        self.declare(self.wanted.without(name))
        self.known_off.add(name)

    def switch_everything_off(self) -> None:
        """Trusts nothing from before, and waits for no reading. The polls do the rest."""
        self.declare(Outputs())
        self.known_off.clear()
        self._move_toward_safe(Measured(), {})

    def correct(
        self, found: Mapping[str, Difference], measured: Measured, offline: Mapping[str, str]
    ) -> None:
        """Any difference ends the whole declaration: an output returns only by its sequence."""
        differs = not self.outputs.keys().isdisjoint(found)
        if differs:
            self.declare(Outputs())
            self.known_off.clear()
        for name, output in self.outputs.items():
            believable = output.role is not None or self._may_be_off(output)
            if measured.on.get(name) is False and believable and not self.wanted.allows(name):
                self.known_off.add(name)
        if differs:
            self._move_toward_safe(measured, offline)

    def unconfirmed(self) -> list[Output]:
        """Those that should be off, and are not known to be."""
        return [
            output
            for name, output in self.outputs.items()
            if name not in self.known_off and not self.wanted.allows(name)
        ]

    def is_dead(self, name: str) -> bool:
        """Off, or cut by its relay."""
        output = self.outputs.get(name)
        return output is None or name in self.known_off or output.cut_by in self.known_off

    def high_voltage(self, measured: Measured) -> HighVoltage:
        buses = self._bench.hv_buses
        found = [measured.on.get(name) for bus in buses for name in (bus.supply, bus.charge)]
        if any(found):
            return HighVoltage.ON
        may_be_on = None in found or any(self.wanted.allows(bus.supply) for bus in buses)
        return HighVoltage.UNKNOWN if may_be_on else HighVoltage.OFF

    def read_as_declared(self) -> SwitchReading:
        """Raises unless the relays are as they were set, and none is welded."""
        if not (switch := self._instruments.switch):
            return SwitchReading({}, {})
        reading = switch.ask(lambda relays: relays.read())
        states = relay_states(self.outputs, reading)
        if any(on != (name in self.wanted.on) for name, on in states.items()):
            raise faults.relays_differ()
        if stuck := stuck_slots(self._bench, reading):
            raise faults.relay_stuck(stuck[0])
        if stuck := stuck_injections(self._bench, reading):
            raise faults.relay_stuck(stuck[0], "injection")
        return reading

    def require_door_shut(self) -> None:
        if door_is_open(self._bench, self.read_as_declared()):
            raise faults.door_open()

    def keeps_silent(self) -> bool:
        """Whether the relay module is being left alone, since any request would feed its watchdog."""
        if self._silent_until_s is None:
            return False
        # A call that was given up may still get through, so the silence counts from its end.
        if self._was_talking:
            self._fall_silent()
        elif self._clock.monotonic() >= self._silent_until_s:
            self._silent_until_s = None
        return self._silent_until_s is not None

    def _move(self, names: list[str], *, on: bool) -> None:
        outputs = [self.outputs[name] for name in names if name in self.outputs]
        for output in outputs:
            self.declare(
                self.wanted.with_on(output.name) if on else self.wanted.without(output.name)
            )
            self._command(output, on)
        if outputs:
            self._let_relays_settle()

    def _move_toward_safe(self, measured: Measured, offline: Mapping[str, str]) -> None:
        self.errors = dict(offline)
        silent, moved = self.keeps_silent(), False
        failed_modules: set[str] = set()
        for output in self.unconfirmed():
            # One that must wait for others is worth a command only if it is seen to be on.
            is_due = not output.after or (measured.on.get(output.name) and self._may_be_off(output))
            if output.role is None or not is_due:
                continue
            if output.coil and (silent or output.coil[0] in failed_modules):
                continue
            # The reading of a supply or a source has only just been tried on a fresh link.
            if not output.coil and output.role in offline:
                continue
            try:
                self._command(output, False)
                moved = True
            except InstrumentError as error:
                self.errors[output.role] = str(error)
                if output.coil:
                    failed_modules.add(output.coil[0])
        if moved:
            self._let_relays_settle()
        if not silent and self._needs_watchdog(bool(failed_modules)):
            self._fall_silent()

    def _needs_watchdog(self, relay_failed: bool) -> bool:
        left = self.unconfirmed()
        uncut = any(output.cut_by and not self.is_dead(output.name) for output in left)
        return any(output.coil for output in left) and (relay_failed or uncut)

    def _fall_silent(self) -> None:
        self._was_talking = self._instruments.lines["switch"].busy
        self._silent_until_s = self._clock.monotonic() + self._bench.watchdog_s + _WATCHDOG_SLACK_S

    def _may_be_off(self, output: Output) -> bool:
        return all(map(self.is_dead, output.after))

    def _command(self, output: Output, on: bool) -> None:
        """Raises unless it reads back."""
        lines = self._instruments.lines
        if coil := output.coil:
            lines["switch"].ask(lambda relays: relays.set(coil, on), partly=not on)
        else:
            lines[output.name].ask(
                _switch_source_off if output.role == "source" else _switch_supply_off
            )
        if not on:
            self.known_off.add(output.name)

    def _let_relays_settle(self) -> None:
        if self._bench.switch:
            self._clock.sleep(self._bench.switch.settle)


def _switch_supply_off(supply: HighVoltageSupply | InjectionSupply) -> None:
    supply.switch_off()
    if supply.read().on:
        raise InstrumentError(faults.STAYS_ON)


def _switch_source_off(source: Source) -> None:
    source.switch_off()
    if source.is_on():
        raise InstrumentError(faults.STAYS_ON)
