"""Holds, pauses and the end: the phases that want every output off, and say only what is confirmed."""

import logging
from collections.abc import Sequence

from controller.engine.inbox import Requested
from controller.engine.polling import Poller
from controller.engine.recording import Recording
from controller.records.cursor import Pending
from controller.records.entries import Ask, Level
from controller.records.status import Phase, Status
from controller.records.system.commands import command
from controller.rig import faults
from controller.rig.faults import FatalFault, RecoverableFault
from controller.rig.rig import BRIEF_TIMEOUT_S, Rig
from controller.setup.bench_schema import Bench
from profiles.quantities import describe_duration

_log = logging.getLogger("pvstress")

_MOST_HOLDS_IN_A_ROW = 10
_FIRST_REST_S = 60.0
_LONGEST_REST_S = 900.0
_CLOCK_STOPPED = "The stress clock is stopped until it clears."


def outputs_text(doubts: Sequence[str], bench: Bench) -> str:
    if doubts:
        return f"The bench is NOT confirmed safe: {'; '.join(doubts)}."
    if bench.grounds_modules:
        return "Every output is measured off, and the modules are grounded."
    return "Every output is measured off."


def _rest_s(holds_in_a_row: int) -> float:
    """A fault that shows only when something is switched on must not use up every try at once."""
    if holds_in_a_row < 2:
        return 0.0
    return min(_FIRST_REST_S * 2.0 ** (holds_in_a_row - 2), _LONGEST_REST_S)


class Holds:
    def __init__(self, rig: Rig, recording: Recording, poller: Poller, timeout_s: float) -> None:
        self._rig, self._recording, self._poller = rig, recording, poller
        self._cursor, self._timeout_s = recording.cursor, timeout_s
        self._told_doubts = False

    def hold(self, fault: RecoverableFault) -> float:
        """Returns how long it lasted, once nothing is wrong any more."""
        recording, cursor, poller = self._recording, self._cursor, self._poller
        poller.remember(fault)
        if fault.kind == faults.TRIP:
            cursor.pending.add(Pending.SEARCH)
        cursor.holds_in_a_row += 1
        if fault.dries:
            self._rig.climate.set_humidity(None)
        recording.advice = fault.advice
        started_s = now_s = self._enter(Phase.HOLDING, fault.message)
        action = f"{outputs_text(poller.doubts, self._rig.bench)} {_CLOCK_STOPPED}"
        recording.event(fault.kind, fault.message, action, fault.advice, Level.ALARM)
        if recording.recorder.failure:
            _log.error("%s %s %s", fault.message, action, fault.advice)
        if cursor.holds_in_a_row > _MOST_HOLDS_IN_A_ROW:
            cursor.holds_in_a_row = 0
            message = f"The campaign has gone on hold too many times in a row. {fault.message}"
            raise FatalFault("repeated-holds", message, fault.advice)
        told = {fault.kind}
        while (obstacle := poller.obstacle) or now_s - started_s < _rest_s(cursor.holds_in_a_row):
            if obstacle and now_s - started_s > self._timeout_s:
                limit = describe_duration(self._timeout_s)
                message = f"The hold has lasted longer than {limit}. {obstacle.message}"
                raise FatalFault("hold-timeout", message, obstacle.advice)
            if obstacle:
                self._rig.climate.set_humidity(None)
                self._show(obstacle, told)
            now_s = self._next_poll()
        return now_s - started_s

    def _show(self, obstacle: RecoverableFault, told: set[str]) -> None:
        """The status names what keeps the hold now. Each kind of fault gets one event."""
        # Outages and doubts about the outputs have events of their own.
        if obstacle.is_outage or obstacle.kind == faults.unconfirmed(()).kind:
            return
        self._recording.alarm, self._recording.advice = obstacle.message, obstacle.advice
        if obstacle.kind not in told:
            told.add(obstacle.kind)
            self._recording.event(
                obstacle.kind, obstacle.message, "The hold goes on.", obstacle.advice, Level.ALARM
            )

    def wait_for_person(self, phase: Phase, message: str, *, keeps_climate: bool = False) -> None:
        recording, cursor = self._recording, self._cursor
        cursor.paused, cursor.waits = phase is not Phase.PROMPT, cursor.waits + 1
        if not keeps_climate:
            self._rig.climate.release()
        recording.advice = None
        self._enter(phase, None if phase is Phase.PAUSED else message)
        recording.change_status(Status.PAUSED, message)
        level = Level.INFO if phase is Phase.PAUSED and not self._poller.doubts else Level.ALARM
        advice = f"To go on, use the dashboard or {command('resume', recording.name)}."
        recording.event(
            phase, message, outputs_text(self._poller.doubts, self._rig.bench), advice, level
        )
        try:
            while True:
                self._next_poll()
        except Requested as asked:
            if asked.request.kind is not Ask.RESUME:
                raise
            cursor.resumed_by_a_person()
            recording.phase, recording.alarm = Phase.STARTING, None
            recording.change_status(Status.RUNNING, None)
            recording.event("resumed", f"Resumed by {asked.request.who}.")

    def _enter(self, phase: Phase, alarm: str | None) -> float:
        self._recording.phase, self._recording.alarm = Phase.HOLDING, alarm
        poll = self._rig.make_safe(BRIEF_TIMEOUT_S, self._poller.judge)
        self._recording.phase, self._told_doubts = phase, bool(poll.doubts)
        return self._poller.judge(poll).at_s

    def _next_poll(self) -> float:
        at_s, doubts = self._poller.next_poll().at_s, self._poller.doubts
        if doubts and not self._told_doubts:
            lost = faults.unconfirmed(doubts)
            action = "Switching off is tried again at every poll."
            self._recording.event(lost.kind, lost.message, action, lost.advice, Level.ALARM)
        elif self._told_doubts and not doubts:
            self._recording.event("confirmed-off", outputs_text(doubts, self._rig.bench))
        self._told_doubts = bool(doubts)
        return at_s
