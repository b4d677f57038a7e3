"""Which modules get the injected current, and the record of each that is taken off it."""

from collections.abc import Callable, Mapping

from controller.engine.dark_voltage import DarkVoltages
from controller.engine.dose.stress_clock import StressClock
from controller.engine.polling import Poller
from controller.engine.recording import Recording
from controller.records.cursor import CurrentCut
from controller.records.entries import Level
from controller.records.slots import by_slot
from controller.records.system.clock import stamp
from controller.rig import faults
from controller.rig.observation import Observation
from controller.rig.rig import Rig
from controller.rig.switches.injection import Cut
from controller.setup.recipe import Recipe
from profiles.plan import Action

_MOST_WITHOUT_CURRENT_K = 5.0


class Current:
    """It flows on from one step into the next, for as long as each asks for one."""

    def __init__(
        self,
        recipe: Recipe,
        rig: Rig,
        recording: Recording,
        poller: Poller,
        stress_clock: StressClock,
        under_test: Callable[[], Mapping[int, str]],
    ) -> None:
        self._plan, self._rig, self._recording = recipe.profile.plan, rig, recording
        self._names = {slot: module.module for slot, module in by_slot(recipe.modules).items()}
        self._poller, self._stress_clock, self._cursor = poller, stress_clock, recording.cursor
        self._under_test, self._injectors = under_test, rig.switching.injectors
        self._injectors.fed_voltages = {
            slot: self._cursor.module(name).fed_voltages for slot, name in self._names.items()
        }
        self._dark_voltages = DarkVoltages(recipe.modules, recording)
        self._action: Action | None = None
        poller.after_each = self._follow

    def take_up(self, action: Action) -> None:
        """A dwell's own current waits for its climate, unless one is flowing already."""
        if not action.injection or action.kind in ("round", "prompt"):
            self.off()
        elif action.kind == "ramp" or self._injectors.connected:
            self.on(action)

    def on(self, action: Action) -> None:
        cut = {state.name for state in self._cursor.modules if state.current_is_cut}
        slots = [slot for slot, name in self._under_test().items() if name not in cut]
        self._action = action
        if not slots and cut:
            self._wait_for_a_person()
        if action.kind == "ramp":
            self._note_progress(action, self._poller.seen, was_off=not self._injectors.connected)
        if slots != self._injectors.connected:
            self._rig.switching.connect_injection(slots, self._poller.wait)
            self._poller.poll()

    def off(self) -> None:
        if self._injectors.connected:
            self._stress_clock.outputs_end()
            self._injectors.disconnect()
            self._poller.poll()

    def is_past_minimum(self, action: Action) -> bool:
        """Every module is, and the step asks to end then."""
        if not (action.stop_after_minimum_s and (names := self._under_test().values())):
            return False
        return all(self._dark_voltages.has_passed_minimum(name, action) for name in names)

    def _follow(self, seen: Observation) -> None:
        action = self._action
        if not (action and action.injection and self._injectors.connected):
            return
        if action.kind == "ramp":
            self._note_progress(action, seen)
        elif self._stress_clock.counting:
            self._dark_voltages.add(seen, action)
        self._injectors.follow(seen, action.injection, self._latch)
        if not self._injectors.connected:
            self._wait_for_a_person()

    def _note_progress(self, ramp: Action, seen: Observation, *, was_off: bool = False) -> None:
        """A ramp is not extended as a dwell is, since the chamber goes on through a hold."""
        cursor, now_c, before_c = self._cursor, seen.median_c, self._cursor.fed_at_c
        if now_c is None:
            return
        cursor.fed_at_c = now_c
        if not was_off or before_c is None or cursor.step in cursor.unfed_ramps:
            return
        if (
            abs(ramp.temperature_c - before_c) - abs(ramp.temperature_c - now_c)
            > _MOST_WITHOUT_CURRENT_K
        ):
            cursor.unfed_ramps.append(cursor.step)
            self._recording.event(
                "ramp-without-current",
                f"The modules went from {before_c:.0f} to {now_c:.0f} °C with their current off.",
                "This ramp is recorded as not met, and is not repeated.",
                level=Level.WARNING,
            )

    def _wait_for_a_person(self) -> None:
        fault = faults.no_current()
        self._cursor.needs_person = f"{fault.message} {fault.advice}"
        raise fault

    def _latch(self, cut: Cut) -> None:
        cursor, name = self._cursor, self._names[cut.slot]
        here = self._plan[cursor.step]
        repeats = [step for step, action in enumerate(self._plan) if action == here]
        cycle = repeats.index(cursor.step) + 1 if len(repeats) > 1 else None
        celsius = None if cut.celsius is None else round(cut.celsius, 1)
        time = stamp(self._rig.clock.utc())
        cursor.module(name).current_is_cut = True
        cursor.current_cuts.append(
            CurrentCut(name, cut.why, time, cursor.step + 1, cycle, celsius, cut.volts)
        )
        when = "" if celsius is None else f" at {celsius:g} °C"
        when += f" in cycle {cycle}" if cycle else ""
        self._recording.event(
            "current-cut",
            f"The current of {name} in slot {cut.slot} was cut{when}, since {cut.why}.",
            "It stays off until a person resumes, and the others go on.",
            "Pause the campaign, inspect that module and its cables, and resume.",
            Level.ALARM,
        )
