"""Which modules get the bias, and the search for the one that trips the supply."""

from collections.abc import Sequence

from analysis.records import ModuleInfo
from controller.engine.dose.stress_clock import StressClock
from controller.engine.polling import Poller
from controller.engine.recording import Recording
from controller.records.cursor import Pending
from controller.records.entries import Level
from controller.records.slots import by_slot
from controller.records.status import Phase
from controller.rig import faults
from controller.rig.faults import FatalFault, RecoverableFault
from controller.rig.rig import Rig

_MOST_UNEXPLAINED_TRIPS = 3
_PROOF_S = 2.0


class Bias:
    def __init__(
        self,
        modules: Sequence[ModuleInfo],
        rig: Rig,
        recording: Recording,
        poller: Poller,
        stress_clock: StressClock,
    ) -> None:
        self._modules, self._rig, self._recording = by_slot(modules), rig, recording
        self._poller, self._stress_clock, self._cursor = poller, stress_clock, recording.cursor
        self._tripped: str | None = None

    def under_test(self) -> dict[int, str]:
        """By slot, the names of the test modules that are still in the test."""
        out = {state.name for state in self._cursor.modules if state.is_off_bias}
        return {
            slot: module.module
            for slot, module in self._modules.items()
            if not module.is_control and module.module not in out
        }

    def on(self, volts: float) -> None:
        for slot, why in self._poller.maybe_wet().items():
            self.isolate(faults.may_be_wet(slot, why))
        if Pending.SEARCH in self._cursor.pending:
            self._search(volts)
        slots = list(self.under_test())
        if not slots and not any(state.stopped_at_loss_pct for state in self._cursor.modules):
            raise FatalFault(
                "no-module-left",
                "Every test module has been taken off the bias.",
                "Check the modules' insulation and the high-voltage wiring.",
            )
        if slots and self._rig.switching.bias_v != volts:
            self._switch_on(volts, slots)
            self._poller.poll()

    def isolate(self, fault: RecoverableFault) -> None:
        """Takes the fault's slot off the bias, if it has one. A trip tells on which bus to search."""
        self._tripped = fault.supply or self._tripped
        if fault.slot is not None and (name := self.under_test().get(fault.slot)):
            self._cursor.module(name).isolated = "temperature in doubt"
            message = f"{name} is taken off the bias. {fault.message}"
            self._recording.event(
                "off-bias", message, "The others go on.", "Check its thermocouple.", Level.WARNING
            )

    def off(self) -> None:
        """The light goes off with it."""
        switching = self._rig.switching
        if switching.bus_in_use or switching.lamps.is_on:
            self._stress_clock.outputs_end()
            switching.bias_off(self._poller.wait)
            self._poller.poll()

    def _switch_on(self, volts: float, slots: Sequence[int]) -> None:
        self._recording.expect_high_voltage()
        self._rig.switching.bias_on(volts, slots, self._poller.wait)

    def _search(self, volts: float) -> None:
        """Each module in turn has the supply to itself. This time is not counted as stress."""
        cursor, action = self._cursor, self._stress_clock.action
        self._recording.phase = Phase.SEARCHING
        self._stress_clock.begin(None)
        bus_of = self._rig.bench.bus_of
        suspects = {
            slot: name
            for slot, name in self.under_test().items()
            if self._tripped in (None, bus_of(slot).supply)
        }
        try:
            culprits = [name for slot, name in suspects.items() if self._trips(slot, name, volts)]
        finally:
            self._stress_clock.begin(action)
        cursor.pending.discard(Pending.SEARCH)
        if not culprits:
            cursor.unexplained_trips += 1
        if cursor.unexplained_trips < _MOST_UNEXPLAINED_TRIPS:
            return
        cursor.unexplained_trips = 0
        if len(suspects) >= len(self.under_test()):
            raise FatalFault(
                "repeated-trips",
                f"The supply has tripped {_MOST_UNEXPLAINED_TRIPS} times, and no one slot explains it.",
                "Check the bus, and the total leakage against limits.trip_current.",
            )
        self._give_up(list(suspects.values()))

    def _give_up(self, names: Sequence[str]) -> None:
        for name in names:
            self._cursor.module(name).isolated = "its bus keeps tripping"
        self._recording.event(
            "insulation-breakdown",
            f"The bus of {', '.join(names)} keeps tripping, and no one slot explains it.",
            "It stays off, and the others go on.",
            "Check that bus, and its total leakage against limits.trip_current.",
            Level.WARNING,
        )

    def _trips(self, slot: int, name: str, volts: float) -> bool:
        try:
            self._switch_on(volts, [slot])
            self._poller.wait(_PROOF_S)
        except RecoverableFault as fault:
            if fault.kind != faults.TRIP:
                raise
            self._cursor.module(name).isolated = "insulation breakdown"
            self._recording.event(
                "insulation-breakdown",
                f"The insulation of {name} in slot {slot} has broken down.",
                "It is isolated from the bias, and the others go on.",
                "Inspect that module and its cables after the test.",
                Level.WARNING,
            )
            # The poll that found the trip has withdrawn the declaration.
            self._rig.make_safe()
            self._poller.poll()
        self._rig.switching.bias_off(self._poller.wait)
        return self._cursor.module(name).isolated is not None
