"""Runs a step's time, and enters every interval between two polls in the modules' doses.

The time runs only between two polls that both found every stressor of the step in band.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from controller.engine.dose import stressors
from controller.engine.dose.band import Answer, Band
from controller.engine.dose.dry_air import DryAir
from controller.engine.dose.humidity_review import HumidityReview
from controller.engine.dose.lead_notices import LeadNotices
from controller.engine.dose.leads import Leads
from controller.engine.dose.ledger import HOT_C, Break, Ledger
from controller.engine.dose.stressors import Switched
from controller.engine.recording import Recording
from controller.records.dose import Lack
from controller.records.status import Phase
from controller.rig.observation import Observation
from controller.rig.rig import Poll, Rig
from controller.setup.recipe import Recipe
from profiles.plan import Action

_HEALTHY_AFTER_S = 3600.0
# The humidity has one sensor, so for this long it may be the sensor that is out of band.
_ONE_SENSOR_FOR_S = 600.0
# Settling may take this much longer than the timeline expects, and still be as planned.
_SETTLING_SLACK_S = 1800.0
_AS_PLANNED = (Phase.SOAKING, Phase.STRESSING, Phase.SWEEPING)


@dataclass(frozen=True)
class _Look:
    """What one poll found."""

    at_s: float
    seen: Observation = field(default_factory=Observation)
    switched: Switched = field(default_factory=Switched)
    stress: Answer = Answer.OUT_OF_BAND
    """Of all the step's stressors together. With no step to count, it is out of band."""
    lacks: dict[int, Lack] = field(default_factory=dict)
    """By slot, where a module's own sensors do not show that stress."""
    is_cooling: bool = False
    """The chamber has taken a setpoint at which nothing heals."""
    is_restart: bool = False
    """It stands for the last poll of an earlier process."""


class StressClock:
    """`was_left_safe` says how the process before this one ended."""

    def __init__(self, recipe: Recipe, rig: Rig, recording: Recording, was_left_safe: bool) -> None:
        self._rig, self._recording, self._cursor = rig, recording, recording.cursor
        self._plan, self._expected_s = recipe.profile.plan, recipe.expected_seconds()
        self.band = Band(recipe.profile.profile.tolerance)
        self.ledger = Ledger(recipe, self._cursor, rig.clock)
        self._slots = list(self.ledger.states)
        with_shunts = {slot: self.ledger.states[slot] for slot in rig.shunts.channels}
        self._leads = Leads(with_shunts, rig.shunts.signs)
        self._lead_notices = LeadNotices(self._leads, with_shunts, recording)
        self._dry_air = DryAir(self._cursor)
        self.action: Action | None = None
        """The step whose time is being counted."""
        self.limit_s = 0.0
        """The step's time runs no further than this."""
        self.climate = Answer.UNKNOWN
        self.air_is_dry = False
        self._before = self._before_this_process(was_left_safe)
        self._in_band_at_s = self._before.at_s
        self._since_hold_s = 0.0
        self._humidity_review = HumidityReview(self.band.tolerance.humidity)

    @property
    def counting(self) -> bool:
        return self._before.stress is Answer.IN_BAND

    def begin(self, action: Action | None) -> None:
        """Counts this step from the next poll on. None stops counting."""
        self.action = action
        if not self._before.is_restart:
            self._before = replace(self._before, stress=Answer.OUT_OF_BAND)
        self._humidity_review.forget()

    def add(self, poll: Poll) -> None:
        self.band.remember(poll.seen)
        before, now = self._before, self._look_at(poll)
        self._enter(before, now)
        self._before = now
        self.ledger.doubt(before.switched.on_bus, poll.seen.stuck_for_s + self._dry_air.stuck_for_s)
        action = self.action
        if action and now.switched.serves(action) and self.band.is_at_the_edge(poll.seen, action):
            self._cursor.uncertain_s += min(now.at_s - before.at_s, self._rig.bench.longest_gap_s)
        if self._is_biased_stress(now.switched):
            self._lead_notices.note(now.switched.on_bus)

    def outputs_end(self) -> None:
        """The controller itself ends them now, so the interval since the last poll is known."""
        before = self._before
        if before.switched.is_any_on and not before.is_restart:
            now = replace(before, at_s=self._rig.clock.monotonic())
            self._enter(before, now)
            self._before = _Look(now.at_s, now.seen)

    def needs_a_closing_ramp(self, slots: Iterable[int]) -> bool:
        """A sample that leaks too little shows its lead only while the bias rises."""
        return any(self._leads.unseen_s(slot) > self._rig.bench.longest_gap_s for slot in slots)

    def tell_of_leads(self) -> None:
        """No more polls under bias will follow."""
        self._lead_notices.note(self._before.switched.on_bus, at_once=True)

    def _before_this_process(self, was_left_safe: bool) -> _Look:
        cursor, bench = self._cursor, self._rig.bench
        at_s = self._recording.monotonic_at(cursor.dosed_s)
        if was_left_safe or not cursor.dosed_s:
            return _Look(at_s, is_cooling=not bench.chamber.is_manual, is_restart=True)
        on_bus: frozenset[int] = frozenset()
        if cursor.step < len(self._plan) and self._plan[cursor.step].bias_v:
            states = self.ledger.states.items()
            on_bus = frozenset(s for s, state in states if state.may_be_on_the_bus)
        return _Look(at_s, switched=Switched(on_bus), stress=Answer.UNKNOWN, is_restart=True)

    def _look_at(self, poll: Poll) -> _Look:
        seen, action, setting = poll.seen, self.action, poll.wanted.climate
        switched = Switched.at(poll, self._slots)
        is_cooling = bool(setting and setting.celsius is not None and setting.celsius < HOT_C)
        look = _Look(seen.at_s, seen, switched, is_cooling=is_cooling and not poll.instruction)
        self._read_shunts(poll, switched)
        if action is None:
            self.climate = Answer.UNKNOWN
            return look
        self.climate = stressors.climate(poll, action, self.band)
        if self.air_is_dry:
            self.climate = Answer.OUT_OF_BAND
        stress = self.climate
        if action.is_switched:
            outputs = stressors.outputs(poll, action, switched, self.band.tolerance)
            stress = Answer.of_all(stress, outputs)
        if self._only_humidity_is_out(look, action):
            stress = Answer.UNKNOWN
        return replace(look, stress=stress, lacks=self._lacks(seen, action))

    def _is_biased_stress(self, switched: Switched) -> bool:
        return bool(self.action and self.action.bias_v and switched.on_bus)

    def _read_shunts(self, poll: Poll, switched: Switched) -> None:
        """Only a steady bias in a stress step says anything of the leads or of the air."""
        seen, action, bench = poll.seen, self.action, self._rig.bench
        ramps = self._rig.shunts.take_ramps() if switched.on_bus else []
        self.air_is_dry = False
        if not (action and self._is_biased_stress(switched)) or poll.differences:
            self._dry_air.bias_is_off()
            return
        if ramps:
            volts = {s: poll.wanted.volts[bench.bus_of(s).supply] for s in switched.on_bus}
            self._leads.take_ramps(ramps, volts, action, seen.at_s)
        self._leads.take_poll(seen.shunts, seen.at_s)
        if action.humidity_pct and seen.is_humidity_confirmed:
            shown = [slot for slot in switched.on_bus if self._leads.lack(slot) is None]
            self.air_is_dry = self._dry_air.is_dry(seen, shown)

    def _only_humidity_is_out(self, look: _Look, action: Action) -> bool:
        if self.climate is not Answer.OUT_OF_BAND or self.counting:
            self._in_band_at_s = look.at_s
        return (
            self.climate is Answer.OUT_OF_BAND
            and look.at_s - self._in_band_at_s < _ONE_SENSOR_FOR_S
            and look.switched.serves(action)
            and self.band.has_modules(look.seen, action.temperature_c)
        )

    def _lacks(self, seen: Observation, action: Action) -> dict[int, Lack]:
        lacks = {slot: self._leads.lack(slot) for slot in self._slots} if action.bias_v else {}
        found = {slot: lack for slot, lack in lacks.items() if lack}
        return found | dict.fromkeys(seen.doubts, Lack.NO_TEMPERATURE)

    def _enter(self, before: _Look, now: _Look) -> None:
        seconds, action = max(now.at_s - before.at_s, 0.0), self.action
        self._cursor.dosed_s += seconds
        is_gap = before.is_restart or seconds > self._rig.bench.longest_gap_s
        if not is_gap:
            self.ledger.add_charge(before.switched.on_bus, seconds, now.seen)
        if action and before.stress is now.stress is Answer.IN_BAND and not is_gap:
            self._run(seconds, action, before, now)
        else:
            self._stand_still(seconds, before, now, is_gap=is_gap)

    def _run(self, seconds: float, action: Action, before: _Look, now: _Look) -> None:
        cursor, left_s = self._cursor, max(self.limit_s - self._cursor.counted_s, 0.0)
        cursor.counted_s += min(seconds, left_s)
        # A climate cannot be switched off, so its stress goes on once the step's time is full.
        stress_s = min(seconds, left_s) if left_s or action.is_switched else seconds
        if stress_s:
            switched = replace(
                before.switched,
                under_current=before.switched.under_current & now.switched.under_current,
                strays=frozenset(self._leads.strays if action.bias_v else ()),
            )
            self.ledger.add_step_time(stress_s, action, switched, now.lacks, now.seen)
            cursor.ladder_ended |= action.kind == "stress"
        if beyond_s := seconds - stress_s:
            overrun = Break(beyond_s, before.switched.on_bus, beyond_s, is_planned=True)
            self.ledger.add_break(overrun, now.seen)
        self._reconsider_humidity(now.seen, seconds, action)
        self._since_hold_s = self._since_hold_s + stress_s if cursor.holds_in_a_row else 0.0
        if self._since_hold_s > _HEALTHY_AFTER_S:
            cursor.holds_in_a_row = 0

    def _stand_still(self, seconds: float, before: _Look, now: _Look, *, is_gap: bool) -> None:
        may_be_stressed = self._may_have_been_stressed(before, now, is_gap=is_gap)
        # Whoever resumes the campaign has added the time between two processes.
        if may_be_stressed and not before.is_restart:
            self._cursor.unsupervised_s += seconds
        # With nobody to feed it, the watchdog drops the bias, and nothing switches it on again.
        was_dropped = is_gap and not now.seen.hv_on
        interval = Break(
            seconds,
            before.switched.on_bus,
            biased_s=min(seconds, self._rig.bench.watchdog_s) if was_dropped else seconds,
            may_be_stressed=may_be_stressed,
            is_planned=self._is_planned(seconds, is_gap=is_gap),
            was_cooling=before.is_cooling,
        )
        self.ledger.add_break(interval, now.seen)

    def _may_have_been_stressed(self, before: _Look, now: _Look, *, is_gap: bool) -> frozenset[int]:
        """The slots on which the stress may have gone on for some part of the interval."""
        action = self.action
        if action is None:
            return frozenset()
        if is_gap and not before.is_cooling:
            return frozenset(self._slots)
        has_returned = now.stress is Answer.IN_BAND and before.switched.serves(action)
        if before.stress is Answer.OUT_OF_BAND and not has_returned:
            return frozenset()
        reached = [slot for slot in self._slots if before.switched.reaches(slot, action)]
        # With nothing declared on, an output was not confirmed off, and that may be any.
        return frozenset(reached or self._slots)

    def _is_planned(self, seconds: float, *, is_gap: bool) -> bool:
        cursor, phase = self._cursor, self._recording.phase
        if phase is Phase.PROMPT:
            return self._plan[cursor.step].kind == "prompt"
        if phase not in (Phase.RAMPING, Phase.SETTLING):
            return phase in _AS_PLANNED and not is_gap
        cursor.settling_s += seconds
        expected_s = self._expected_s[cursor.step] - self._plan[cursor.step].duration_s
        return cursor.settling_s <= expected_s + _SETTLING_SLACK_S

    def _reconsider_humidity(self, seen: Observation, seconds: float, action: Action) -> None:
        if action.humidity_pct:
            second_look = self._humidity_review.add(seen, seconds, action.humidity_pct)
            self._cursor.uncertain_s += second_look.uncertain_s
            self.ledger.doubt(self._slots, second_look.off_s)
