"""Which modules get the bias, and the search for the one that trips the supply."""

from collections.abc import Sequence

from analysis.records import ModuleInfo
from controller.engine.polling import Poller
from controller.engine.recording import Recording
from controller.engine.stress_clock import StressClock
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

    def under_test(self) -> list[ModuleInfo]:
        out = {*self._cursor.isolated, *self._cursor.retired}
        return [m for m in self._modules if not m.is_control and m.module not in out]

    def on(self, volts: float) -> None:
        if self._cursor.owes_search:
            self._search(volts)
        slots = [module.slot or 0 for module in self.under_test()]
        if not slots and not self._cursor.retired:
            raise Breakdown(
                "no-module-left",
                "Every test module has been taken off the bias.",
                "Check the modules' insulation and the high-voltage wiring.",
            )
        if slots and self._rig.switching.bias_v != volts:
            self._rig.switching.bias_on(volts, slots)
            self._poller.poll()

    def off(self) -> None:
        switching = self._rig.switching
        if switching.on_bus:
            self._stress_clock.bias_ends(self._rig.clock.monotonic())
            switching.bias_off()
            self._poller.poll()

    def _search(self, volts: float) -> None:
        """Each module in turn has the supply to itself. This time is not counted as stress."""
        cursor, action = self._cursor, self._stress_clock.action
        self._recording.phase = "searching"
        self._stress_clock.begin(None)
        try:
            culprits = [module for module in self.under_test() if self._trips(module, volts)]
        finally:
            self._stress_clock.begin(action)
        cursor.owes_search = False
        cursor.unexplained_trips += not culprits
        if cursor.unexplained_trips >= _MOST_UNEXPLAINED_TRIPS:
            cursor.unexplained_trips = 0
            raise Breakdown(
                "repeated-trips",
                f"The supply has tripped {_MOST_UNEXPLAINED_TRIPS} times, and no one slot explains it.",
                "Check the bus, and the total leakage against limits.trip_current. Then resume.",
            )

    def _trips(self, module: ModuleInfo, volts: float) -> bool:
        try:
            self._rig.switching.bias_on(volts, [module.slot or 0])
            self._poller.wait(_PROOF_S)
        except Trouble as trouble:
            if trouble.kind != "hv-trip":
                raise
            self._cursor.isolated[module.module] = "insulation breakdown"
            self._recording.event(
                "insulation-breakdown",
                f"The insulation of {module.module} in slot {module.slot} has broken down.",
                "It is isolated from the bias, and the others go on.",
                "Inspect that module and its cables after the test.",
                "warning",
            )
        self._rig.switching.bias_off()
        return module.module in self._cursor.isolated
