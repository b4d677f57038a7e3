"""Each module's voltage under a steady current, hour by hour. LeTID shows in it as a minimum."""

from collections.abc import Sequence
from statistics import fmean

from analysis.records import ModuleInfo
from controller.engine.recording import Recording
from controller.records.module_state import DarkVoltage
from controller.records.slots import by_slot
from controller.rig.observation import Observation
from controller.setup.forward_voltage import at_temperature
from profiles.plan import Action

_HOUR_S = 3600.0
_LEAST_READINGS = 10


class DarkVoltages:
    def __init__(self, modules: Sequence[ModuleInfo], recording: Recording) -> None:
        self._modules, self._recording, self._cursor = modules, recording, recording.cursor
        self._hour = (-1, 0)
        self._volts: dict[str, list[float]] = {}

    def add(self, seen: Observation, action: Action) -> None:
        """From a poll that counted as stress."""
        cursor, injection = self._cursor, action.injection
        if not injection or injection.between_c:
            return
        hour = cursor.step, int((cursor.counted_s + 1e-3) // _HOUR_S)
        if hour != self._hour:
            if hour[0] == self._hour[0]:
                self._close_hour(action)
            self._hour, self._volts = hour, {}
        for slot, module in by_slot(self._modules).items():
            reading, celsius = seen.injection.get(slot), seen.module_c.get(slot)
            if reading is None or celsius is None:
                continue
            if reading.on and not reading.limited and reading.volts:
                amps = injection.current.amps(module.initial_isc_a, module.imp_a)
                volts = at_temperature(module, amps, reading.volts, celsius, action.temperature_c)
                self._volts.setdefault(module.module, []).append(volts)

    def has_passed_minimum(self, module: str, action: Action) -> bool:
        course, for_s = self._cursor.module(module).dark_voltage, action.stop_after_minimum_s
        return bool(course and for_s and course.hours_above >= max(for_s / _HOUR_S, 2))

    def _close_hour(self, action: Action) -> None:
        means = {n: round(fmean(v), 4) for n, v in self._volts.items() if len(v) >= _LEAST_READINGS}
        if means:
            self._recording.dark_voltage_v = [means.get(module.module) for module in self._modules]
        for name, volts in means.items():
            if self.has_passed_minimum(name, action):
                continue
            state = self._cursor.module(name)
            course = state.dark_voltage = state.dark_voltage or DarkVoltage(volts, volts)
            if volts <= course.lowest_v:
                course.lowest_v = volts
                state.lowest_dark_voltage_hours[self._cursor.step] = state.stress_hours
            clear_v = course.lowest_v
            if action.minimum_margin_pct:
                clear_v *= 1 + action.minimum_margin_pct / 100
            # A voltage that only rises, as other defects heal, has had no minimum yet.
            course.hours_above = (
                course.hours_above + 1 if min(volts, course.first_v) > clear_v else 0
            )
            # A thermocouple that shifts lifts a voltage that is still falling.
            if course.hours_above == 1 or (course.hours_above and volts < course.above_from_v):
                course.hours_above, course.above_from_v = 1, volts
            if self.has_passed_minimum(name, action):
                fall_pct = 100 * (1 - course.lowest_v / course.first_v)
                message = (
                    f"The dark voltage of {name} has passed its minimum, {fall_pct:.2f} % down."
                )
                self._recording.event("past-minimum", message)
