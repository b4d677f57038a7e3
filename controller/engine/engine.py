"""The campaign's one loop: perform the step, and on any interruption deal with it and go on."""

import contextlib
import logging

from controller.engine.estimates import Estimates
from controller.engine.inbox import Inbox, Request
from controller.engine.observer import Observer
from controller.engine.polling import Poller
from controller.engine.recording import Recording
from controller.engine.steps import NeedsOperator, Steps
from controller.engine.stress_clock import StressClock
from controller.rig.rig import Rig
from controller.rig.troubles import Breakdown, Trouble
from controller.setup.recipe import Recipe
from drivers import InstrumentError
from profiles.quantities import describe_duration

_log = logging.getLogger("pvstress")

_MOST_HOLDS_IN_A_ROW = 10


class Engine:
    def __init__(
        self,
        recipe: Recipe,
        rig: Rig,
        recording: Recording,
        estimates: Estimates,
        observer: Observer,
        inbox: Inbox,
    ) -> None:
        self._plan, self._profile = recipe.profile.plan, recipe.profile.profile
        self._rig, self._recording, self._cursor = rig, recording, recording.cursor
        self._stress_clock = StressClock(self._cursor, recipe.modules, self._profile.tolerance)
        self._poller = Poller(rig, recording, self._stress_clock, inbox)
        self.steps = Steps(
            recipe, rig, recording, self._poller, self._stress_clock, estimates, observer
        )
        self._announced_step = -1
        self._told_of_slow_discharge = False
        rig.switching.on_slow_discharge = self._slow_discharge

    def run(self) -> None:
        """Returns when the plan is done. Raises Breakdown, or the Request that ends it."""
        interruption: Exception | None = Request("pause", "") if self._cursor.paused else None
        while self._cursor.step < len(self._plan):
            try:
                self._deal_with(interruption)
                self._prepare()
                while self._cursor.step < len(self._plan):
                    self._perform_step()
            except (Trouble, InstrumentError, Request, NeedsOperator) as error:
                self._poller.armed, interruption = False, error
                if isinstance(error, Request):
                    self._stress_clock.bias_ends(self._rig.clock.monotonic())
                    if error.kind != "pause":
                        raise

    def _perform_step(self) -> None:
        cursor = self._cursor
        action = self._plan[cursor.step]
        if cursor.step != self._announced_step:
            self._announced_step = cursor.step
            self._recording.event(
                "step", f"Step {cursor.step + 1} of {len(self._plan)}: {action.describe()}"
            )
        self.steps.perform(action)
        cursor.next_step()

    def _prepare(self) -> None:
        """Starting, resuming and leaving a hold are the same: trust nothing, and set it all up."""
        self._recording.phase, self._recording.alarm = "starting", None
        seen = self._poller.poll()
        if obstacle := self._poller.guards.obstacle(seen):
            raise obstacle
        self._rig.switching.reset()
        climate = self._rig.climate
        if climate.humidity_pct is None:
            climate.restart(seen.air_c or 0.0)
        self._poller.armed = True

    def _deal_with(self, interruption: Exception | None) -> None:
        if isinstance(interruption, InstrumentError):
            message = f"An instrument failed: {interruption}."
            self._hold(Trouble("instrument-error", message, "Check its power and its cable."))
        elif isinstance(interruption, Trouble):
            self._hold(interruption)
        elif isinstance(interruption, NeedsOperator):
            self._pause("prompt", interruption.message)
            self._cursor.next_step()
        elif isinstance(interruption, Request):
            self._pause(
                "paused", f"Paused by {interruption.who}." if interruption.who else "Paused."
            )

    def _hold(self, trouble: Trouble) -> None:
        rig, recording, cursor = self._rig, self._recording, self._cursor
        rig.make_safe(chamber=False)
        # An excursion is sat out with the humidifier on, or nobody would see it come back.
        if trouble.kind not in ("excursion", "hv-trip", "instrument-error"):
            self._dry()
        cursor.owes_search |= trouble.kind == "hv-trip"
        cursor.holds_in_a_row += 1
        recording.phase, recording.alarm = "holding", trouble.message
        action = "The bias is off and the stress clock is stopped until it clears."
        recording.event(trouble.kind, trouble.message, action, trouble.advice, "alarm")
        if trouble.kind == "disk-full":
            _log.error("%s %s %s", trouble.message, action, trouble.advice)
        if cursor.holds_in_a_row > _MOST_HOLDS_IN_A_ROW:
            cursor.holds_in_a_row = 0
            message = f"The campaign keeps being held. The last cause: {trouble.message}"
            raise Breakdown("repeated-holds", message, f"{trouble.advice} Then resume.")
        seen = self._poller.poll()
        started_s, door_opened = seen.at_s, trouble.kind == "door-open"
        while obstacle := self._poller.guards.obstacle(seen):
            door_opened |= obstacle.kind == "door-open"
            self._require_within_limit(seen.at_s - started_s, obstacle)
            self._dry()
            seen = self._poller.next_poll()
        if door_opened and not rig.bench.resume_after_door and any(a.bias_v for a in self._plan):
            self._pause("door-shut", "The door was opened. Check that nobody is at the chamber.")
        elif trouble.kind == "excursion":
            self.steps.timeout_s = self._profile.hold_timeout
        else:
            lasted = describe_duration(seen.at_s - started_s)
            recording.event(
                "hold-ended", f"The hold ended after {lasted}.", "The bench is set up again."
            )

    def _require_within_limit(self, held_s: float, obstacle: Trouble) -> None:
        if held_s > self._profile.hold_timeout:
            limit = describe_duration(self._profile.hold_timeout)
            message = f"The hold has lasted longer than {limit}. {obstacle.message}"
            raise Breakdown("hold-timeout", message, f"{obstacle.advice} Then resume.")

    def _dry(self) -> None:
        # If the chamber cannot be reached, it gets this when it is back.
        with contextlib.suppress(InstrumentError):
            self._rig.climate.set_humidity(None)

    def _pause(self, kind: str, message: str) -> None:
        recording, cursor = self._recording, self._cursor
        doubts = self._rig.make_safe()
        cursor.paused = kind != "prompt"
        recording.phase, recording.alarm = kind, None if kind == "paused" else message
        self._poller.poll()
        recording.update(status="paused", message=message)
        action = f"Not confirmed safe: {'; '.join(doubts)}." if doubts else "The bench is safe."
        level = "info" if kind == "paused" and not doubts else "alarm"
        advice = f"To go on, use the dashboard or `pvstress resume {recording.campaign['name']}`."
        recording.event(kind, message, action, advice, level)
        try:
            while True:
                self._poller.next_poll(paused=True)
        except Request as request:
            if request.kind != "resume":
                raise
            cursor.paused = False
            recording.update(status="running", message=None)
            recording.event("resumed", f"Resumed by {request.who}.")

    def _slow_discharge(self) -> None:
        if not self._told_of_slow_discharge:
            self._told_of_slow_discharge = True
            self._recording.event(
                "slow-discharge",
                "The bus is slow to discharge.",
                "No relay moves until it has been measured below 30 V.",
                "Check the bleed and grounding resistors.",
                "warning",
            )
