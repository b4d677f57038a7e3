"""The campaign's one loop: perform the step, and on any interruption deal with it and go on."""

from analysis.records import polarities_of
from controller.engine.amending import Amending
from controller.engine.dose.stress_clock import StressClock
from controller.engine.estimates import Estimates
from controller.engine.guards import Guards
from controller.engine.holds import Holds
from controller.engine.inbox import Inbox, Requested
from controller.engine.observer import Observer
from controller.engine.operating import NeedsConfirmation, NeedsOperator
from controller.engine.polling import Poller
from controller.engine.recording import Recording
from controller.engine.steps import Steps
from controller.records.amendments import amended_step
from controller.records.entries import Ask
from controller.records.status import Phase
from controller.rig import faults
from controller.rig.faults import RecoverableFault
from controller.rig.rig import Rig
from controller.setup.manual_chamber import dew_is_unguarded
from controller.setup.recipe import Recipe
from drivers import InstrumentError
from profiles.quantities import describe_duration

Interruption = RecoverableFault | Requested | NeedsOperator


class Engine:
    def __init__(
        self,
        recipe: Recipe,
        rig: Rig,
        recording: Recording,
        estimates: Estimates,
        observer: Observer,
        inbox: Inbox,
        *,
        was_left_safe: bool = False,
    ) -> None:
        self._plan, self._profile = recipe.profile.plan, recipe.profile.profile
        self._rig, self._recording, self._cursor = rig, recording, recording.cursor
        has_bias = any(action.is_switched for action in self._plan)
        unguarded = dew_is_unguarded(self._plan, recipe.bench)
        guards = Guards(
            rig.bench, has_humidity=rig.has_humidity, has_bias=has_bias, dew_unguarded=unguarded
        )
        clock = self._stress_clock = StressClock(recipe, rig, recording, was_left_safe)
        self._poller = Poller(rig, guards, recording, clock, inbox, self._profile.max_recovery)
        self._holds = Holds(rig, recording, self._poller, self._profile.hold_timeout)
        amending = Amending(self._plan, recording, rig.clock, inbox.amendments)
        self.steps = Steps(
            recipe, rig, recording, self._poller, clock, estimates, observer, amending
        )
        rig.board.before_switching_on = inbox.check_before_switching_on
        self._announced_step, self._polarities = -1, polarities_of(recipe.modules)

    def run(self) -> None:
        """Returns when the plan is done. Raises Breakdown, or Asked for a request that ends it."""
        interruption: Interruption | None = None
        while self._cursor.step < len(self._plan):
            try:
                self.steps.take_up(self._plan[self._cursor.step])
                self._deal_with(interruption)
                self._prepare()
                while self._cursor.step < len(self._plan):
                    self._perform_step()
            except InstrumentError as error:
                interruption = faults.instrument_failed(error)
            except (RecoverableFault, NeedsOperator) as error:
                interruption = error
            except Requested as asked:
                self._stress_clock.outputs_end()
                if asked.request.kind is not Ask.PAUSE:
                    raise
                interruption = asked

    def _perform_step(self) -> None:
        cursor = self._cursor
        action = self._plan[cursor.step]
        if cursor.step != self._announced_step:
            self._announced_step = cursor.step
            text = amended_step(cursor.step, action, cursor.amendments).describe(self._polarities)
            self._recording.event("step", f"Step {cursor.step + 1} of {len(self._plan)}: {text}")
        self.steps.perform(action)
        self._recording.next_step()

    def _prepare(self) -> None:
        """Starting, resuming and leaving a hold are the same: trust nothing, and set it all up."""
        self._recording.phase, self._recording.alarm = Phase.STARTING, None
        self._rig.sensors.look_closely()
        air_c = self._poller.poll().air_c
        if air_c is None:
            raise faults.sensor_lost(has_grace=False)
        self._rig.switching.prepare(self._poller.wait)
        self._rig.board.before_switching_on()
        self._rig.climate.start(air_c)

    def _deal_with(self, interruption: Interruption | None) -> None:
        cursor, holds = self._cursor, self._holds
        if isinstance(interruption, RecoverableFault):
            self.steps.bias.isolate(interruption)
            if interruption.kind == faults.DRY_AIR:
                self._rig.climate.is_humidity_confirmed = False
            lasted = describe_duration(holds.hold(interruption))
            if not (cursor.needs_person or self._poller.excursion):
                message = f"The hold ended after {lasted}."
                self._recording.event("hold-ended", message, "The bench is set up again.")
        elif isinstance(interruption, NeedsConfirmation):
            holds.wait_for_person(Phase.PROMPT, interruption.message, keeps_climate=True)
            self.steps.operating.confirm_humidity()
        elif isinstance(interruption, NeedsOperator):
            holds.wait_for_person(Phase.PROMPT, interruption.message)
            self.steps.operating.answered()
        elif isinstance(interruption, Requested):
            holds.wait_for_person(Phase.PAUSED, f"Paused by {interruption.request.who}.")
        if cursor.needs_person:
            holds.wait_for_person(Phase.DOOR_SHUT, cursor.needs_person)
        elif cursor.paused:
            holds.wait_for_person(Phase.PAUSED, "Paused.")
