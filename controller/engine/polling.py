"""Every wait goes through here, so the bench is polled and the guards run while time passes."""

import math
from collections.abc import Callable

from controller.engine.dose.band import Answer
from controller.engine.dose.stress_clock import StressClock
from controller.engine.guards import Guards
from controller.engine.inbox import Inbox
from controller.engine.notices import Notices
from controller.engine.recording import Recording
from controller.records.status import IDLE_PHASES, WAITING_PHASES, Phase
from controller.rig import faults
from controller.rig.faults import RecoverableFault
from controller.rig.observation import Observation
from controller.rig.rig import Poll, Rig

_SHORT_S = 1.0


class Poller:
    """While the plan is walked, a fault is raised out of the wait. Otherwise it is `obstacle`."""

    def __init__(
        self,
        rig: Rig,
        guards: Guards,
        recording: Recording,
        stress_clock: StressClock,
        inbox: Inbox,
        max_recovery_s: float,
    ) -> None:
        self._rig, self._guards, self._recording = rig, guards, recording
        self._stress_clock, self._inbox, self._cursor = stress_clock, inbox, recording.cursor
        self._clock, self._notices = rig.clock, Notices(rig.bench, recording, max_recovery_s)
        self.may_condense = False
        self.after_each: Callable[[Observation], None] | None = None
        """Of the polls that let the plan go on."""
        self.seen = Observation()
        self.excursion: RecoverableFault | None = None
        """It lasts until the conditions are back in band."""
        self._had_fault = False
        self.obstacle: RecoverableFault | None = None
        self.doubts: tuple[str, ...] = ()
        self._due_s = 0.0

    def poll(self) -> Observation:
        climate, at_work = self._rig.climate, self._recording.phase not in IDLE_PHASES
        if at_work:
            climate.follow_ramp()
        seen = self.judge(self._rig.poll())
        if at_work and self._rig.bench.scanner:
            climate.learn(seen)
        self._cursor.offset_k = climate.offset_k
        self._cursor.sensor_error_k = climate.sensor_error_k
        if at_work and self.after_each:
            self.after_each(seen)
        return seen

    def judge(self, poll: Poll) -> Observation:
        """Every poll of the bench comes through here, whoever made it."""
        guards, recording, seen = self._guards, self._recording, poll.seen
        self.seen, self._due_s, self.doubts = seen, seen.at_s + self._rig.bench.poll, poll.doubts
        self._stress_clock.add(poll)
        self._cursor.setpoint_writes = self._rig.climate.writes
        found = guards.recoverable_faults(poll, may_condense=self.may_condense)
        if failure := recording.recorder.failure:
            found.append(faults.disk_full(failure))
        for fault in found:
            self.remember(fault)
        # A reading that drops out once is no news.
        recording.stall = found[0] if found and self._had_fault else self.excursion
        self._had_fault = bool(found)
        # The reading that ends a stretch is kept, so that the log shows its whole length.
        counting = self._stress_clock.counting
        ends = counting and self._cursor.counted_s > self._stress_clock.limit_s - 1
        climate = self._stress_clock.climate
        in_band = None if climate is Answer.UNKNOWN else climate is Answer.IN_BAND
        recording.reading(poll, in_band=in_band, counting=counting, keep=ends)
        self._notices.note(poll)
        if fatal_fault := guards.fatal_fault(poll):
            raise fatal_fault
        if recording.phase in IDLE_PHASES:
            self.obstacle = guards.obstacle(poll, found)
        elif recording.phase is Phase.STARTING and (first := guards.obstacle(poll, found)):
            raise first
        elif due := guards.due(found, seen.at_s):
            raise due
        return seen

    def expect_a_gap(self) -> None:
        """The time since the last poll has gone on a prompt."""
        self._notices.forget_the_last_poll()

    def maybe_wet(self) -> dict[int, str]:
        return self._guards.maybe_wet(self.seen, humidifying=bool(self._rig.climate.humidity_pct))

    def remember(self, fault: RecoverableFault) -> None:
        if self._guards.needs_person(fault) and not self._cursor.needs_person:
            door = "The door or the interlock was opened. Check that nobody is at the chamber."
            cut = f"{fault.message} It has cleared. Find out why it acted before you resume."
            self._cursor.needs_person = cut if fault.latches else door

    def next_poll(self, within_s: float = math.inf) -> Observation:
        """Sleep until a poll is due, or for `within_s` if that is sooner, and poll."""
        wait = self._cursor.waits if self._recording.phase in WAITING_PHASES else None
        self._inbox.check(wait)
        seconds = max(min(within_s, self._due_s - self._clock.monotonic()), 0)
        (self._clock.sleep if wait is None else self._clock.idle)(seconds, self._inbox.wake)
        self._inbox.check(wait)
        return self.poll()

    def wait(self, seconds: float) -> None:
        if seconds > _SHORT_S:
            end_s = self._clock.monotonic() + seconds
            while (left_s := end_s - self._clock.monotonic()) > 0:
                self.next_poll(left_s)
            return
        if self._inbox.wake.is_set():
            self._inbox.check()
        if self._clock.sleep(seconds) >= self._due_s:
            self.poll()
