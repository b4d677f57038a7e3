"""Leaves an event for each change that a poll shows and that stops nothing by itself."""

import math
from collections import Counter

from controller.engine.recording import Recording
from controller.records.entries import Level
from controller.records.status import WAITING_PHASES
from controller.rig import faults
from controller.rig.outputs import HUMIDITY, TEMPERATURE
from controller.rig.rig import Poll
from controller.rig.sensors.bias_shift import GROUND_LOOP_ADVICE
from controller.rig.sensors.doubts import Why
from controller.setup.bench_schema import Bench
from controller.setup.equipment import in_words, role_of
from drivers.errors import InstrumentError, LinkClosed
from profiles.quantities import describe_duration

_MOST_LOST_BY_CHANCE = 2


class Notices:
    def __init__(self, bench: Bench, recording: Recording, max_recovery_s: float) -> None:
        self._max_recovery_s = max_recovery_s
        self._bench, self._recording = bench, recording
        self._offline: set[str] = set()
        self._in_doubt: set[int] = set()
        self._retried_errors: Counter[tuple[str, bool]] = Counter()
        self._last_s = math.inf
        self._told_of_watchdog = self._told_of_slow_discharge = False
        self._told_of_ground_loop = False
        self._recovered = self._beyond_max_recovery()

    def forget_the_last_poll(self) -> None:
        self._last_s = math.inf

    def note(self, poll: Poll) -> None:
        self._gap(poll.seen.at_s)
        self._recovery()
        self._links(poll)
        self._watchdog(poll)
        self._discharge(poll)
        self._setpoints(poll)
        self._scanner(poll)
        if self._bench.scanner and "scanner" not in poll.seen.offline:
            self._thermocouples(poll)

    def _warn(self, kind: str, message: str, action: str, advice: str) -> None:
        self._recording.event(kind, message, action, advice, Level.WARNING)

    def _links(self, poll: Poll) -> None:
        offline = poll.seen.offline
        if len(set(map(role_of, offline))) > _MOST_LOST_BY_CHANCE and not self._offline:
            self._warn(
                "power-cut",
                "Most instruments stopped answering at once: a power cut or a network failure.",
                "They are set up again when they return.",
                "Check the mains and the network.",
            )
        for role, error in poll.retried_errors.items():
            if role not in self._offline:
                self._retried_error(role, error)
        for role in (role for role in offline if role not in self._offline):
            lost = faults.offline(role, offline[role])
            self._warn(lost.kind, lost.message, "pvstress keeps trying to reach it.", lost.advice)
        away = {*offline} | (set() if poll.seen.relays_read else self._offline & {"switch"})
        for role in sorted(self._offline - away):
            message = f"The {in_words(role)} answers again."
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
        wanted, on = poll.wanted, poll.seen.outputs.on
        grounded = (
            b
            for b in self._bench.hv_buses
            if wanted.allows(b.charge) and not wanted.allows(b.relay)
        )
        if any(on.get(bus.charge) for bus in grounded) and not self._told_of_slow_discharge:
            self._told_of_slow_discharge = True
            self._warn(
                "slow-discharge",
                "The bus is slow to discharge.",
                "No relay moves until it has been measured below 30 V.",
                "Check the bleed and grounding resistors.",
            )

    def _setpoints(self, poll: Poll) -> None:
        found = poll.seen.outputs.climate
        levels = {TEMPERATURE: found.celsius, HUMIDITY: found.humidity_pct} if found else {}
        for part in (part for part in levels if part in poll.differences):
            level = "" if levels[part] is None else f" to {levels[part]:.1f}"
            self._warn(
                "setpoint-changed",
                f"The chamber's {part} had been changed{level}.",
                "It is written again.",
                "Either it lost power, or somebody used its panel. Do not use the panel during a test.",
            )

    def _scanner(self, poll: Poll) -> None:
        if poll.seen.scanner_was_set_up_again:
            self._recording.event(
                "scanner-set-up",
                "The thermocouples' readings jumped, as after a change of units at the scanner's panel.",
                "The scanner was set up again, and they are back.",
            )
        if (shift_k := poll.seen.bias_shift_k) and not self._told_of_ground_loop:
            self._told_of_ground_loop = True
            message = faults.moves_with_the_bias(shift_k)
            self._warn(
                "ground-loop", message, "The readings are used as they are.", GROUND_LOOP_ADVICE
            )

    def _retried_error(self, role: str, error: InstrumentError) -> None:
        """Told the first time, and then at each tenfold count."""
        name, closed = in_words(role), isinstance(error, LinkClosed)
        self._retried_errors[role, closed] += 1
        count = self._retried_errors[role, closed]
        if not math.log10(count).is_integer():
            return
        times = f" This has now happened {count} times." if count > 1 else ""
        if closed:
            message = f"The {name} closed its connection, as many do.{times}"
            self._recording.event("reconnected", message, "The link was opened again.")
        else:
            self._warn(
                "late-reply",
                f"An exchange with the {name} failed: {error}.{times}",
                "The link was opened again, and the value was read again.",
                "If this recurs, check the cable or raise the timeout.",
            )

    def _gap(self, at_s: float) -> None:
        is_watching = self._recording.phase not in WAITING_PHASES
        if is_watching and at_s - self._last_s > self._bench.longest_gap_s:
            self._warn(
                "gap",
                f"Nothing was polled for {describe_duration(at_s - self._last_s)}.",
                "That time counts as unsupervised, and not as stress.",
                "Keep the PC from sleeping.",
            )
        self._last_s = at_s

    def _beyond_max_recovery(self) -> set[str]:
        return {
            state.name
            for state in self._recording.cursor.modules
            if state.recovery.longest_s > self._max_recovery_s and not state.is_off_bias
        }

    def _recovery(self) -> None:
        if not (names := self._beyond_max_recovery() - self._recovered):
            return
        self._recovered |= names
        self._warn(
            "recovery",
            f"{', '.join(sorted(names))} stayed hot with no bias for more than "
            f"{describe_duration(self._max_recovery_s)}, which is the profile's max_recovery.",
            "PID heals in that time, so these modules can still fail, but cannot pass.",
            "Decide whether the test is worth finishing.",
        )

    def _thermocouples(self, poll: Poll) -> None:
        """A reading that drops out once is no news."""
        seen = poll.seen
        lasting = {slot: doubt for slot, doubt in seen.doubts.items() if seen.at_s > doubt.since_s}
        new = sorted(lasting.keys() - self._in_doubt)
        for why in dict.fromkeys(lasting[slot].why for slot in new):
            self._warn(
                "thermocouple-open" if why is Why.OPEN else "thermocouple-in-doubt",
                f"{_thermocouple_of([slot for slot in new if lasting[slot].why is why])} {why}.",
                "Meanwhile, that module's stress is not counted and its sweeps are flagged.",
                "Repair it at the next pause.",
            )
        if back := sorted(self._in_doubt - seen.doubts.keys()):
            self._recording.event("thermocouple-back", f"{_thermocouple_of(back)} works again.")
        self._in_doubt = (self._in_doubt & seen.doubts.keys()) | lasting.keys()


def _thermocouple_of(slots: list[int]) -> str:
    if len(slots) == 1:
        return f"The thermocouple of slot {slots[0]}"
    return f"In each of the slots {', '.join(map(str, slots))}, the thermocouple"
