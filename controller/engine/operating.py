"""The steps that need a person: prompts, taking modules out, and a humidity that nobody measures."""

from dataclasses import replace

from controller.engine.estimates import Estimates
from controller.engine.observer import Observer
from controller.engine.polling import Poller
from controller.engine.recording import Recording
from controller.records.clock import stamp
from controller.records.module_state import Place
from controller.rig.rig import Rig
from controller.setup.manual_chamber import dew_is_unguarded
from controller.setup.recipe import Recipe
from profiles.plan import ROOM_C, Action

_SIMULATED = "The simulator played the operator."


class NeedsOperator(Exception):
    """`Operating.answered` goes on once a person has."""

    def __init__(self, message: str) -> None:
        self.message = message


class NeedsWord(NeedsOperator):
    """The chamber stays as it is, and `Operating.humidity_confirmed` goes on."""


class Operating:
    def __init__(
        self,
        recipe: Recipe,
        rig: Rig,
        recording: Recording,
        poller: Poller,
        estimates: Estimates,
        observer: Observer,
    ) -> None:
        self._rig, self._recording, self._cursor = rig, recording, recording.cursor
        self._poller, self._estimates, self._observer = poller, estimates, observer
        self._slots = {module.module: module.slot or 0 for module in recipe.modules}
        self.dew_is_unguarded = dew_is_unguarded(recipe.profile.plan, recipe.bench)
        for name in self._cursor.names_at(Place.REMOVED):
            rig.senses.ignore(self._slots[name])

    def prompt(self, action: Action) -> None:
        """Raises NeedsOperator, unless the observer does what it asks."""
        cursor = self._cursor
        if action.operator_action == "load":
            cursor.ladder_ended = True
        flashes = self._observer.operate(action)
        if flashes is None:
            raise NeedsOperator(action.message or "")
        self._poller.expect_a_gap()
        self._recording.event("prompt", action.message or "", _SIMULATED)
        time = stamp(self._rig.clock.utc())
        inside = {state.name: state for state in cursor.modules if state.place is not Place.REMOVED}
        for flash in flashes:
            if state := inside.get(flash.module):
                placed = replace(
                    flash, stress_hours=state.stress_hours, ladder=cursor.ladder, time=time
                )
                self._recording.write(placed)
                self._estimates.add_flash(placed)

    def removal_prompt(self, during: Action) -> Action:
        leaving = self._cursor.names_at(Place.LEAVING)
        places = ", ".join(f"{name} from slot {self._slots[name]}" for name in leaving)
        message = f"Take out {places}. Cap the loose cables, and shut the door."
        return Action("prompt", during.source, ROOM_C, message=message)

    def have_modules_taken_out(self, prompt: Action) -> None:
        for name in self._cursor.names_at(Place.LEAVING):
            self._rig.senses.ignore(self._slots[name])
        self.prompt(prompt)
        self.answered()

    def answered(self) -> None:
        """The prompt was for a removal if any module is leaving, and otherwise the plan's own."""
        gone = self._cursor.names_at(Place.LEAVING)
        if not gone:
            self._recording.next_step()
            return
        for name in gone:
            self._cursor.module(name).place = Place.REMOVED
            self._observer.emptied(self._slots[name])
        self._recording.event("removed", f"Taken out: {', '.join(gone)}.", "The others go on.")
        self._recording.write()

    def ask_for_humidity(self, action: Action) -> None:
        matters = action.humidity_pct or (action.bias_v and action.kind == "stress")
        if not (self.dew_is_unguarded and matters) or self._rig.climate.vouched:
            return
        self._poller.poll()
        air = f"{action.humidity_pct:g} %RH" if action.humidity_pct else "dry air"
        message = (
            f"The humidity is not measured. Go on once the chamber shows {action.temperature_c:g} °C "
            f"and {air}, and no module is wet."
        )
        if self._observer.operate(Action("prompt", action.source, ROOM_C)) is None:
            raise NeedsWord(message)
        self._poller.expect_a_gap()
        self._recording.event("prompt", message, _SIMULATED)
        self.humidity_confirmed()
        self._poller.poll()

    def humidity_confirmed(self) -> None:
        self._rig.climate.vouched = True
