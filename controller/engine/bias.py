"""Which modules get the bias, and the search for the one that trips the supply."""

from collections.abc import Sequence

from analysis.records import ModuleInfo
from controller.engine.polling import Poller
from controller.engine.recording import Recording
from controller.engine.stress_clock import StressClock
from controller.records.cursor import Pending
from controller.records.entries import Level
from controller.records.status import Phase
from controller.rig import troubles
from controller.rig.rig import Rig
from controller.rig.troubles import Breakdown, Trouble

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
        self._modules, self._rig, self._recording = modules, rig, recording
        self._poller, self._stress_clock, self._cursor = poller, stress_clock, recording.cursor
        self._tripped: str | None = None

    def under_test(self) -> list[ModuleInfo]:
        out = {state.name for state in self._cursor.modules if state.is_off_bias}
        return [m for m in self._modules if not m.is_control and m.module not in out]

    def on(self, volts: float) -> None:
        doubts = self._poller.maybe_wet()
        for module in (module for module in self.under_test() if module.slot in doubts):
            self.isolate(troubles.may_be_wet(module.slot or 0, doubts[module.slot or 0]))
        if Pending.SEARCH in self._cursor.pending:
            self._search(volts)
        slots = [module.slot or 0 for module in self.under_test()]
        if not slots and not any(state.stopped_at_loss_pct for state in self._cursor.modules):
            raise Breakdown(
                "no-module-left",
                "Every test module has been taken off the bias.",
                "Check the modules' insulation and the high-voltage wiring.",
            )
        if slots and self._rig.switching.bias_v != volts:
            self._switch_on(volts, slots)
            self._poller.poll()

    def isolate(self, trouble: Trouble) -> None:
        """For a trouble that is one slot's. A trip tells on which bus to search."""
        self._tripped = trouble.supply or self._tripped
        for module in (module for module in self.under_test() if module.slot == trouble.slot):
            self._cursor.module(module.module).isolated = "temperature in doubt"
            message = f"{module.module} is taken off the bias. {trouble.message}"
            self._recording.event(
                "off-bias", message, "The others go on.", "Check its thermocouple.", Level.WARNING
            )

    def off(self) -> None:
        """And the light with it."""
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
        suspects = [
            m for m in self.under_test() if self._tripped in (None, bus_of(m.slot or 0).supply)
        ]
        try:
            culprits = [module for module in suspects if self._trips(module, volts)]
        finally:
            self._stress_clock.begin(action)
        cursor.pending.discard(Pending.SEARCH)
        if not culprits:
            cursor.unexplained_trips += 1
        if cursor.unexplained_trips >= _MOST_UNEXPLAINED_TRIPS:
            cursor.unexplained_trips = 0
            if len(suspects) < len(self.under_test()):
                return self._give_up(suspects)
            raise Breakdown(
                "repeated-trips",
                f"The supply has tripped {_MOST_UNEXPLAINED_TRIPS} times, and no one slot explains it.",
                "Check the bus, and the total leakage against limits.trip_current.",
            )
        return None

    def _give_up(self, modules: Sequence[ModuleInfo]) -> None:
        names = [module.module for module in modules]
        for name in names:
            self._cursor.module(name).isolated = "its bus keeps tripping"
        self._recording.event(
            "insulation-breakdown",
            f"The bus of {', '.join(names)} keeps tripping, and no one slot explains it.",
            "It stays off, and the others go on.",
            "Check that bus, and its total leakage against limits.trip_current.",
            Level.WARNING,
        )

    def _trips(self, module: ModuleInfo, volts: float) -> bool:
        try:
            self._switch_on(volts, [module.slot or 0])
            self._poller.wait(_PROOF_S)
        except Trouble as trouble:
            if trouble.kind != troubles.TRIP:
                raise
            self._cursor.module(module.module).isolated = "insulation breakdown"
            self._recording.event(
                "insulation-breakdown",
                f"The insulation of {module.module} in slot {module.slot} has broken down.",
                "It is isolated from the bias, and the others go on.",
                "Inspect that module and its cables after the test.",
                Level.WARNING,
            )
            # The poll that found the trip has withdrawn the declaration.
            self._rig.make_safe()
            self._poller.poll()
        self._rig.switching.bias_off(self._poller.wait)
        return self._cursor.module(module.module).isolated is not None
