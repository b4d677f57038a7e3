"""Leaves an event for each change that a poll shows and that stops nothing by itself."""

from controller.engine.recording import Recording
from controller.records.entries import Level
from controller.rig import troubles
from controller.rig.outputs import BUS, CHARGE, HUMIDITY, TEMPERATURE
from controller.rig.rig import Poll
from controller.setup.bench_schema import Bench
from drivers.setup import Role
from profiles.quantities import describe_duration

_MOST_LOST_BY_CHANCE = 2


class Notices:
    def __init__(self, bench: Bench, recording: Recording) -> None:
        self._bench, self._recording = bench, recording
        self._offline: set[Role] = set()
        self._open_thermocouples: set[int] = set()
        self._told_of_watchdog = self._told_of_slow_discharge = False

    def note(self, poll: Poll) -> None:
        self._links(poll)
        self._watchdog(poll)
        self._discharge(poll)
        self._setpoints(poll)
        if self._bench.scanner and "scanner" not in poll.seen.offline:
            self._thermocouples(poll)

    def _warn(self, kind: str, message: str, action: str, advice: str) -> None:
        self._recording.event(kind, message, action, advice, Level.WARNING)

    def _links(self, poll: Poll) -> None:
        offline = poll.seen.offline
        if len(offline) > _MOST_LOST_BY_CHANCE and not self._offline:
            self._warn(
                "power-cut",
                "Most instruments stopped answering at once: a power cut or a network failure.",
                "They are set up again when they return.",
                "Check the mains and the network.",
            )
        for role, error in poll.hiccups.items():
            if role not in self._offline:
                self._warn(
                    "late-reply",
                    f"An exchange with the {troubles.NAMES.get(role, role)} failed: {error}.",
                    "The link was opened afresh and the value read again.",
                    "If this recurs, check the cable or raise the timeout.",
                )
        for role in (role for role in offline if role not in self._offline):
            lost = troubles.offline(role, offline[role])
            self._warn(lost.kind, lost.message, "It is tried again and again.", lost.advice)
        away = {*offline} | (set() if poll.seen.relays_read else self._offline & {"switch"})
        for role in sorted(self._offline - away):
            message = f"The {troubles.NAMES.get(role, role)} answers again."
            self._recording.event("reconnected", message, "Its identity was checked.")
        self._offline = away

    def _watchdog(self, poll: Poll) -> None:
        if poll.starves_watchdog and not self._told_of_watchdog:
            self._warn(
                "left-to-watchdog",
                "The relays cannot be confirmed open.",
                f"The relay module is left alone for {describe_duration(self._bench.watchdog_s)} "
                "at a time, so that its watchdog drops them.",
                "Keep the door shut.",
            )
        self._told_of_watchdog = bool(poll.doubts) and (
            self._told_of_watchdog or poll.starves_watchdog
        )

    def _discharge(self, poll: Poll) -> None:
        grounded = poll.wanted.allows(CHARGE) and not poll.wanted.allows(BUS)
        if grounded and poll.seen.outputs.on.get(CHARGE) and not self._told_of_slow_discharge:
            self._told_of_slow_discharge = True
            self._warn(
                "slow-discharge",
                "The bus is slow to discharge.",
                "No relay moves until it has been measured below 30 V.",
                "Check the bleed and grounding resistors.",
            )

    def _setpoints(self, poll: Poll) -> None:
        if changed := [part for part in (TEMPERATURE, HUMIDITY) if part in poll.differences]:
            self._warn(
                "setpoint-changed",
                f"The chamber's {' and '.join(changed)} had been changed.",
                "It is written again.",
                "Leave the chamber's panel alone during a test.",
            )

    def _thermocouples(self, poll: Poll) -> None:
        lost = {slot for slot, celsius in poll.seen.module_c.items() if celsius is None}
        for slot in sorted(lost - self._open_thermocouples):
            self._warn(
                "thermocouple-open",
                f"The thermocouple of slot {slot} is open.",
                "That module's sweeps are flagged, and the others go on.",
                "Mend it at the next pause.",
            )
        self._open_thermocouples = lost
