"""Every way out of a campaign's process: the safe state first, and then the message."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

from controller.engine.holds import outputs_text
from controller.engine.inbox import Requested
from controller.engine.recording import Recording
from controller.records.entries import Ask, Level
from controller.records.errors import UserError
from controller.records.results.flash_window import first_flash_due, flash_reminder
from controller.records.results.verdict import Verdict
from controller.records.status import Phase, Status
from controller.records.system.clock import stamp
from controller.records.touch import unfit_to_touch
from controller.rig import faults
from controller.rig.faults import FatalFault
from controller.rig.rig import BRIEF_TIMEOUT_S, Poll, Rig

_log = logging.getLogger("pvstress")

_DRYING_S, _LOOK_EVERY_S, _DRY_PCT, _BELOW_LIMIT_K = 300.0, 10.0, 50.0, 2.0


def leave(rig: Rig, recording: Recording, cause: BaseException | None) -> Poll:
    recording.phase = Phase.LEAVING
    rig.climate.release()
    if _is_runaway(cause):
        _dry_before_stopping(rig, recording)
        rig.climate.release(stop=True)
    poll = rig.make_safe(meanwhile=recording.reading)
    recording.phase = Phase.UNCONFIRMED if poll.doubts else Phase.SAFE
    recording.reading(poll)
    return poll


def status_after(cause: BaseException | None) -> Status:
    if isinstance(cause, Requested):
        return Status.STOPPED if cause.request.kind is Ask.STOP else Status.INTERRUPTED
    return Status.COMPLETED if cause is None else Status.FAILED


@dataclass(frozen=True)
class ExitMessage:
    kind: str
    message: str
    action: str
    advice: str
    undone: str
    """The part of `action` that a person must still do by hand. It is empty if all is safe."""


def conclude(
    rig: Rig,
    recording: Recording,
    cause: BaseException | None,
    last: Poll,
    flash_within_s: float | None,
    verdicts: Sequence[Verdict] = (),
) -> None:
    """The verdicts of a complete campaign are stored in one entry with its status."""
    now, status, words = rig.clock.utc(), status_after(cause), exit_message(rig, cause, last)
    advice = words.advice
    if cause is None and flash_within_s:
        due = first_flash_due(recording.cursor, stamp(now), flash_within_s)
        advice = f"{advice} {flash_reminder(due)}".strip()
    elif cause:
        resume = "Then resume." if isinstance(cause, FatalFault) else "Resume to go on."
        advice = f"{advice} {resume}".strip()
    level = Level.ALARM if words.undone or status is Status.FAILED else Level.INFO
    recording.alarm = (words.undone or words.message) if level is Level.ALARM else None
    recording.advice = advice
    recording.event(words.kind, words.message, words.action, advice, level)
    # The flash reminder is left out, since it ends with the flash test. The status adds it.
    lasting = words.advice if cause is None else advice
    message = " ".join(filter(None, (words.message, words.undone, lasting)))
    recording.change_status(status, message, stamp(now), verdicts)


def exit_message(rig: Rig, cause: BaseException | None, last: Poll) -> ExitMessage:
    status = status_after(cause)
    kind, advice = status.value, ""
    if cause is None:
        message = "The campaign is complete."
    elif isinstance(cause, Requested):
        message = f"{status.capitalize()} by {cause.request.who}."
    elif isinstance(cause, FatalFault):
        kind, message, advice = cause.kind, cause.message, cause.advice
    else:
        if not isinstance(cause, UserError):
            _log.error("The campaign failed unexpectedly.", exc_info=cause)
        message = f"An unexpected error: {type(cause).__name__}: {cause}"
    undone = outputs_text(last.doubts, rig.bench) if last.doubts else ""
    action = outputs_text(last.doubts, rig.bench)
    if _is_runaway(cause):
        stopped = rig.instruments.bench.can_stop_chamber and rig.climate.confirmed() is not None
        not_stopped = "The chamber could NOT be switched off from here: cut its power by hand."
        action = f"{action} {'The chamber is switched off.' if stopped else not_stopped}"
        undone = undone if stopped else f"{undone} {not_stopped}".strip()
    if unfit := unfit_to_touch(last.seen.air_c, last.seen.coldest_c, last.seen.warmest_c):
        action = f"{action} {unfit.advice}"
    if last.instruction:
        advice = f"{last.instruction.text} {advice}".strip()
    if last.doubts:
        advice = f"Check it by hand before opening the door. {advice}"
    return ExitMessage(kind, message, action, advice.strip(), undone)


def _dry_before_stopping(rig: Rig, recording: Recording) -> None:
    """A chamber that is stopped wet stays wet. Heat comes first, though: it waits only below the limit."""
    poll, limit_c = rig.make_safe(BRIEF_TIMEOUT_S), rig.bench.limits.max_temperature
    deadline_s = poll.seen.at_s + _DRYING_S
    while (seen := poll.seen).at_s < deadline_s and rig.instruments.bench.can_stop_chamber:
        if seen.air_c is None or seen.air_c >= limit_c - _BELOW_LIMIT_K:
            return
        if seen.humidity_pct is None or seen.humidity_pct <= _DRY_PCT:
            return
        recording.reading(poll)
        rig.clock.sleep(min(rig.bench.poll, _LOOK_EVERY_S))
        poll = rig.poll()


def _is_runaway(cause: BaseException | None) -> bool:
    return isinstance(cause, FatalFault) and cause.kind == faults.RUNAWAY
