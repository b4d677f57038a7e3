"""Every wait goes through here, so the bench is polled and the watchdog fed while time passes."""

from collections.abc import Callable

from controller.engine.guards import Guards
from controller.engine.inbox import Inbox
from controller.engine.recording import Recording
from controller.engine.stress_clock import StressClock
from controller.rig.rig import Rig
from controller.rig.sensing import Observation

_SHORT_S = 1.0


class Poller:
    """While `armed`, an observation that the guards dislike raises Trouble out of the wait."""

    def __init__(
        self, rig: Rig, recording: Recording, stress_clock: StressClock, inbox: Inbox
    ) -> None:
        self._rig, self._recording, self._stress_clock, self._inbox = (
            rig,
            recording,
            stress_clock,
            inbox,
        )
        self._clock, self._poll_s = rig.clock, rig.bench.poll
        self.guards = Guards(rig, recording)
        self.armed = False
        self.in_band: bool | None = None
        self._due_s = 0.0
        rig.switching.wait = self.wait

    def poll(self) -> Observation:
        rig, switching = self._rig, self._rig.switching
        seen = rig.observe()
        self._due_s = seen.at_s + self._poll_s
        self.in_band = self._stress_clock.add(seen, switching.bias_v, switching.on_bus)
        self._recording.cursor.setpoint_writes = rig.climate.writes
        # The reading that ends a stretch is kept, so that the log shows its whole length.
        counting = self._stress_clock.counting
        ends = counting and self._recording.cursor.counted_s > self._stress_clock.limit_s - 1
        self._recording.reading(seen, in_band=self.in_band, counting=counting, keep=ends)
        self.guards.note(seen)
        self.guards.require_intact(seen)
        if self.armed:
            self.guards.require_sound(seen)
            if "chamber" not in seen.offline:
                rig.climate.follow_ramp(seen.at_s)
        return seen

    def next_poll(self, within_s: float = float("inf"), *, paused: bool = False) -> Observation:
        """Sleep until a poll is due, or for `within_s` if that is sooner, and poll."""
        self._inbox.check(paused=paused)
        seconds = max(min(within_s, self._due_s - self._clock.monotonic()), 0)
        (self._clock.idle if paused else self._clock.sleep)(seconds, self._inbox.wake)
        self._inbox.check(paused=paused)
        return self.poll()

    def wait(self, seconds: float) -> None:
        if seconds > _SHORT_S:
            end_s = self._clock.monotonic() + seconds
            while (left_s := end_s - self._clock.monotonic()) > 0:
                self.next_poll(left_s)
            return
        self._inbox.check()
        if self._clock.sleep(seconds) >= self._due_s:
            self.poll()

    def until(
        self, holds: Callable[[Observation], bool], timeout_s: float, for_s: float = 0
    ) -> bool:
        """Whether it came true, and stayed true for `for_s`, before the time ran out."""
        seen = self.poll()
        deadline_s, since_s = seen.at_s + timeout_s + for_s, None
        while seen.at_s <= deadline_s:
            if holds(seen):
                since_s = seen.at_s if since_s is None else since_s
                if seen.at_s - since_s >= for_s:
                    return True
            else:
                since_s = None
            seen = self.next_poll()
        return False
