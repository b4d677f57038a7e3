"""The steps that need a person: prompts, exchanging modules, and a humidity that nobody measures."""

from collections.abc import Sequence
from dataclasses import replace

from analysis.records import ModuleInfo
from controller.engine.estimates import Estimates
from controller.engine.observer import Observer
from controller.engine.polling import Poller
from controller.engine.recording import Recording
from controller.records.entries import Arrival
from controller.records.module_state import ModuleState, Place
from controller.records.slots import by_slot
from controller.records.system.clock import stamp
from controller.rig.rig import Rig
from controller.setup.manual_chamber import dew_is_unguarded
from controller.setup.recipe import Recipe
from profiles.plan import ROOM_C, Action

_SIMULATED = "The simulator played the operator."


class NeedsOperator(Exception):
    """`Operating.answered` goes on once a person has."""

    def __init__(self, message: str) -> None:
        self.message = message


class NeedsConfirmation(NeedsOperator):
    """The chamber stays as it is, and `Operating.confirm_humidity` goes on."""


class LoadChanged(Exception):
    """Other modules are in the chamber now, so the rig and the engine have to be built again."""

    def __init__(self, arrived: Sequence[ModuleInfo]) -> None:
        self.arrived = arrived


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
        self._plan = recipe.profile.plan
        self._slots = {module.module: slot for slot, module in by_slot(recipe.modules).items()}
        self.dew_is_unguarded = dew_is_unguarded(recipe.profile.plan, recipe.bench)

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
        inside = {state.name: state for state in cursor.modules if state.is_inside}
        for flash in flashes:
            if state := inside.get(flash.module):
                placed = replace(
                    flash, stress_hours=state.stress_hours, ladder=cursor.ladder, time=time
                )
                self._recording.write(placed)
                self._estimates.add_flash(placed)

    @property
    def has_an_exchange(self) -> bool:
        return bool(self._cursor.names_at(Place.LEAVING) or self._cursor.arriving)

    def exchange_prompt(self, during: Action) -> Action:
        sentences = []
        if leaving := self._cursor.names_at(Place.LEAVING):
            places = ", ".join(f"{name} from slot {self._slots[name]}" for name in leaving)
            sentences.append(f"Take out {places}.")
        if arriving := self._cursor.arriving:
            places = ", ".join(f"{info.module} into slot {info.slot}" for info in arriving)
            sentences.append(f"Put {places}.")
        message = " ".join([*sentences, "Cap the loose cables, and shut the door."])
        return Action("prompt", during.source, ROOM_C, message=message)

    def have_modules_exchanged(self, prompt: Action) -> None:
        """Raises NeedsOperator, or LoadChanged once it is done."""
        for name in self._cursor.names_at(Place.LEAVING):
            self._rig.sensors.ignore(self._slots[name])
        self.prompt(prompt)
        self.answered()

    def answered(self) -> None:
        """The prompt was for an exchange if one is under way, and otherwise the plan's own."""
        if not self.has_an_exchange:
            self._recording.next_step()
            return
        cursor, now = self._cursor, stamp(self._rig.clock.utc())
        gone, arrived = cursor.names_at(Place.LEAVING), cursor.arriving
        for name in gone:
            cursor.module(name).place, cursor.module(name).left_at = Place.REMOVED, now
            self._observer.emptied(self._slots[name])
        for info in arrived:
            state = ModuleState.of(info, cursor.step)
            state.entered_at, state.needs_baseline = now, self._rig.bench.source is not None
            cursor.modules.append(state)
            self._observer.loaded(info)
        if arrived:
            cursor.ladder, cursor.ladder_c, cursor.ladder_ended = cursor.ladder + 1, [], False
        # Other slots have other thermocouples, in other places.
        cursor.compare_sensors_again(self._plan)
        self._recording.write(Arrival(arrived))
        if gone:
            self._recording.event("removed", f"Taken out: {', '.join(gone)}.", "The others go on.")
        if arrived:
            self._recording.event("added", f"Put in: {', '.join(m.module for m in arrived)}.")
        raise LoadChanged(arrived)

    def ask_for_humidity(self, action: Action) -> None:
        matters = action.humidity_pct or (action.bias_v and action.kind == "stress")
        if not (self.dew_is_unguarded and matters) or self._rig.climate.is_humidity_confirmed:
            return
        self._poller.poll()
        air = f"{action.humidity_pct:g} %RH" if action.humidity_pct else "dry air"
        message = (
            f"The humidity is not measured. Go on once the chamber shows {action.temperature_c:g} °C "
            f"and {air}, and no module is wet."
        )
        if self._observer.operate(Action("prompt", action.source, ROOM_C)) is None:
            raise NeedsConfirmation(message)
        self._poller.expect_a_gap()
        self._recording.event("prompt", message, _SIMULATED)
        self.confirm_humidity()
        self._poller.poll()

    def confirm_humidity(self) -> None:
        self._rig.climate.is_humidity_confirmed = True
