"""The actions of a plan. Each can be cut short and begun again, and then goes on by the cursor."""

import math
from dataclasses import dataclass, replace
from enum import Enum, auto

from controller.engine import loss_limits
from controller.engine.amending import Amending
from controller.engine.bias import Bias
from controller.engine.current import Current
from controller.engine.dose.band import Answer
from controller.engine.dose.stress_clock import StressClock
from controller.engine.estimates import Estimates
from controller.engine.observer import Observer
from controller.engine.operating import Operating
from controller.engine.polling import Poller
from controller.engine.recording import Recording
from controller.engine.rounds import Rounds
from controller.engine.settling import Settling
from controller.records.amendments import amended_step, has_baseline_at
from controller.records.cursor import Pending
from controller.records.entries import Level
from controller.records.levels import levels_on
from controller.records.status import Phase
from controller.rig import faults
from controller.rig.observation import Observation
from controller.rig.rig import Rig
from controller.setup.recipe import Recipe
from controller.setup.stressors import lamp_for
from controller.setup.timeline import is_needless
from profiles.plan import ROOM_C, Action

_SLACK_S = 1e-3
# Shorter than this, an excursion only stops the clock.
_WORTH_A_WARNING_S = 150.0


class _Work(Enum):
    SWEEP = auto()
    EXTRA_SWEEP = auto()
    """One that an amendment has asked for."""
    PROBE = auto()
    END = auto()


@dataclass(frozen=True)
class _Stop:
    """What is due next in a dwell, and at which counted time."""

    work: _Work
    due_s: float


class Steps:
    def __init__(
        self,
        recipe: Recipe,
        rig: Rig,
        recording: Recording,
        poller: Poller,
        stress_clock: StressClock,
        estimates: Estimates,
        observer: Observer,
        amending: Amending,
    ) -> None:
        self._plan, self._profile = recipe.profile.plan, recipe.profile.profile
        self._rig, self._recording, self._cursor = rig, recording, recording.cursor
        self._poller, self._stress_clock, self._amending = poller, stress_clock, amending
        self._estimates, self._observer = estimates, observer
        self.bias = Bias(recipe.modules, rig, recording, poller, stress_clock)
        self._current = Current(recipe, rig, recording, poller, stress_clock, self.bias.under_test)
        self.operating = Operating(recipe, rig, recording, poller, estimates, observer)
        ask = self.operating.ask_for_humidity
        self._settling = Settling(
            rig, recording, poller, stress_clock.band, self.bias, recipe.profile, ask
        )
        self.rounds = Rounds(recipe, rig, recording, estimates, poller)

    @property
    def _timeout_s(self) -> float:
        """Settling after an excursion is a wait for a fault to clear."""
        return (
            self._profile.hold_timeout if self._poller.excursion else self._profile.settling.timeout
        )

    def take_up(self, action: Action) -> None:
        """A dwell that has begun is counted from the first poll, even one of a hold."""
        self._poller.may_condense = action.allow_condensation
        self._stress_clock.ledger.ask_for(action)
        if self._stress_clock.action is not action:
            self._stress_clock.limit_s = self._duration_s
            self._count(action, counting=self._cursor.counted_s > 0)

    def perform(self, action: Action) -> None:
        self.take_up(action)
        if action.kind in ("soak", "stress"):
            self._dwell(action)
            return
        self._do_pending_work(action)
        if action.kind == "round":
            self._round(action)
        else:
            self._reach(action)
        if action.kind == "prompt":
            self.operating.prompt(action)
            self.rounds.publish()

    @property
    def _duration_s(self) -> float:
        """Of the present step, as it has been amended."""
        step = self._cursor.step
        return amended_step(step, self._plan[step], self._cursor.amendments).duration_s

    def _has_counted(self, seconds: float) -> bool:
        return self._cursor.counted_s >= seconds - _SLACK_S

    def _reach(self, action: Action) -> bool:
        self._recording.phase = Phase.RAMPING if action.kind == "ramp" else Phase.SETTLING
        self._current.take_up(action)
        settled = self._settling.reach(action, self._timeout_s)
        if self._poller.excursion:
            self._poller.excursion = None
            self._recording.event("hold-ended", "The conditions are back in band.")
        return settled

    def _round(self, action: Action) -> None:
        if is_needless(action, self._rig.instruments.bench):
            return
        self._recording.phase = Phase.SETTLING
        # Unseen dew is most likely while the climate changes.
        if action.bias_v and not self.operating.dew_is_unguarded:
            self._settling.await_dry_modules(action, self._timeout_s)
            self.bias.on(action.bias_v)
        settled = self._reach(action)
        self.bias.off()
        self.rounds.sweep_all(action.temperature_c, settled=settled)

    def _dwell(self, action: Action) -> None:
        """Stress until the next round is due, take that round, and so on to the step's end."""
        if action.kind == "stress":
            loss_limits.release_stopped(self._cursor, action)
        has_its_climate = False
        while True:
            if self._do_pending_work(action):
                has_its_climate = False
            self._stress_clock.limit_s = self._duration_s
            stop = self._next_stop(action)
            if self._is_over(action, stop):
                break
            if not has_its_climate:
                self._reach(action)
                has_its_climate = True
            if self._stress_until(action, stop.due_s):
                self._break_for(action, stop.work)
        slots = list(self.bias.under_test())
        if action.bias_v and self._stress_clock.needs_a_closing_ramp(slots):
            if not has_its_climate:
                self._reach(action)
            self._take_closing_ramp(action, action.bias_v)
        self.bias.off()
        self._count(action, counting=False)

    def _take_closing_ramp(self, action: Action, bias_v: float) -> None:
        """It shows that each lead is still on at the end of the step."""
        self.bias.off()
        self._count(action, counting=True)
        self.bias.on(bias_v)
        self._stress_clock.tell_of_leads()

    def _next_stop(self, action: Action) -> _Stop:
        cursor, duration_s = self._cursor, self._duration_s
        if Pending.SWEEP in cursor.pending:
            return _Stop(_Work.EXTRA_SWEEP, cursor.counted_s)
        sweep_s = action.round_due_s(cursor.rounds + 1)
        probe_s = (cursor.probes + 1) * (action.probe_every_s or math.inf)
        if min(sweep_s, probe_s) > duration_s + _SLACK_S or not self._rig.bench.source:
            return _Stop(_Work.END, duration_s)
        return _Stop(_Work.PROBE, probe_s) if probe_s <= sweep_s else _Stop(_Work.SWEEP, sweep_s)

    def _is_over(self, action: Action, stop: _Stop) -> bool:
        if self._cursor.step in self._cursor.ended_at_minimum:
            return stop.work is not _Work.EXTRA_SWEEP
        if action.stop_at_loss_pct and not self.bias.under_test():
            return True
        return stop.work is _Work.END and self._has_counted(stop.due_s)

    def _stress_until(self, action: Action, due_s: float) -> bool:
        """False if an amendment or the minimum came first. The bias then stays as it is."""
        clock = self._stress_clock
        if not self._has_counted(due_s):
            if clock.action is not action:
                self._count(action, counting=True)
            # An unbiased module is under stress during a round too, so its time runs on.
            clock.limit_s = due_s if action.is_switched else self._duration_s
            self._switch_on(action)
            self._recording.phase = Phase.SOAKING if action.kind == "soak" else Phase.STRESSING
            if not self._poll_until(action, due_s):
                return False
        if self._has_counted(self._duration_s):
            clock.outputs_end()
            self._count(action, counting=False)
        return True

    def _poll_until(self, action: Action, due_s: float) -> bool:
        clock, amending, poller = self._stress_clock, self._amending, self._poller
        in_band_at_s = poller.poll().at_s
        while not self._has_counted(due_s):
            if clock.air_is_dry:
                raise faults.air_is_dry()
            amending.announce_due_modules()
            if amending.next_due() or self._ends_at_minimum(action):
                return False
            left_s = min(due_s - self._cursor.counted_s, amending.due_in_s())
            seen = poller.next_poll(left_s if clock.counting else math.inf)
            # A sensor that is away is the guards' matter.
            if clock.counting or clock.climate is Answer.UNKNOWN:
                in_band_at_s, poller.excursion = seen.at_s, None
            elif not poller.excursion and seen.at_s - in_band_at_s > _WORTH_A_WARNING_S:
                found = poller.excursion = faults.excursion(_describe(seen), seen.bias_shift_k)
                stopped = "The stress clock is stopped, and the test is extended by that time."
                self._recording.event(
                    "out-of-band", found.message, stopped, found.advice, Level.WARNING
                )
            elif poller.excursion and seen.at_s - in_band_at_s > self._rig.bench.grace:
                poller.excursion = faults.excursion(_describe(seen), seen.bias_shift_k)
                raise poller.excursion
        return True

    def _switch_on(self, action: Action) -> None:
        if action.bias_v:
            self.bias.on(action.bias_v)
        if action.injection:
            self._current.on(action)
        if action.light:
            lamp = lamp_for(action.light, self._rig.bench, self._profile.tolerance.light)
            if lamp is None:
                raise faults.no_lamp()
            self._rig.switching.lamps.on(lamp, self._poller.wait)

    def _ends_at_minimum(self, action: Action) -> bool:
        cursor = self._cursor
        if not self._current.is_past_minimum(action):
            return False
        cursor.ended_at_minimum.append(cursor.step)
        self._stress_clock.ledger.ask_for(action)
        message = "The dark voltage of every module has passed its minimum."
        self._recording.event("past-minimum", message, "The step ends.")
        return True

    def _break_for(self, action: Action, work: _Work) -> None:
        self.bias.off()
        if work is not _Work.END:
            self._current.off()
            self.rounds.sweep_all(action.temperature_c, "probe" if work is _Work.PROBE else "sweep")
            self._close_round(action, work)

    def _close_round(self, action: Action, work: _Work) -> None:
        cursor = self._cursor
        cursor.swept = None
        if work is _Work.PROBE:
            cursor.probes += 1
        elif work is _Work.SWEEP:
            cursor.rounds += 1
        else:
            cursor.pending.discard(Pending.SWEEP)
        losses_pct = {
            name: 100 * (1 - remaining)
            for name in self.bias.under_test().values()
            if (remaining := self._estimates.results[name].remaining)
        }
        reached = loss_limits.apply_limits(cursor, action, losses_pct)
        step_ends = not self.bias.under_test() or self._has_counted(self._duration_s)
        has_ladder = reached.wants_a_ladder(action) and loss_limits.ladder_would_tell(
            self._plan, cursor.step, step_ends=step_ends
        )
        if has_ladder:
            cursor.pending.add(Pending.LADDER)
        self._recording.write()
        loss_limits.announce(self._recording, action, reached, has_ladder=has_ladder)

    def _do_pending_work(self, action: Action) -> bool:
        """Takes amendments, and does their ladders and exchanges. True if that changed the climate."""
        cursor, has_changed = self._cursor, False
        if Pending.SENSOR_COMPARISON in cursor.pending:
            self._compare_sensors(action)
            has_changed = True
        if any(state.needs_baseline for state in cursor.modules):
            self._take_baselines(action)
            has_changed = True
        # Once the operator may have been told, a module may be out, so it must not be swept again.
        if self.operating.has_an_exchange and Pending.LADDER not in cursor.pending:
            self._have_modules_exchanged(action)
        self._amending.take()
        while Pending.LADDER in cursor.pending:
            self._take_ladder(action)
            self._amending.take()
            has_changed = True
        if self.operating.has_an_exchange:
            self._have_modules_exchanged(action)
        return has_changed

    def _have_modules_exchanged(self, action: Action) -> None:
        prompt = self.operating.exchange_prompt(action)
        self._leave_the_stress(action)
        self._reach(prompt)
        self.rounds.publish()
        self.operating.have_modules_exchanged(prompt)

    def _compare_sensors(self, action: Action) -> None:
        self._leave_the_stress(action)
        self._reach(Action("round", action.source, ROOM_C))
        self._cursor.pending.discard(Pending.SENSOR_COMPARISON)
        self._recording.write()

    def _take_baselines(self, action: Action) -> None:
        """Newcomers get the measurements that the plan has before its stress."""
        cursor = self._cursor
        self._leave_the_stress(action)
        for earlier in (each for each in self._plan[: cursor.step] if each.kind == "round"):
            done_c = cursor.ladder_c if cursor.swept is None else cursor.ladder_c[:-1]
            if earlier.temperature_c not in done_c:
                self._round(earlier)
                cursor.swept = None
        for state in cursor.modules:
            state.needs_baseline = False
        cursor.ladder_ended = True
        self._recording.write()

    def _take_ladder(self, action: Action) -> None:
        cursor, celsius = self._cursor, action.temperature_c
        warm = replace(action, kind="round", bias_v=None)
        bias_v = None if action.light else action.bias_v
        cool = replace(warm, temperature_c=ROOM_C, humidity_pct=None, bias_v=bias_v)
        self._leave_the_stress(action)
        # Unbiased stress ran on through the last round, so that round is no part of this ladder.
        is_open = cursor.swept is not None and ROOM_C not in cursor.ladder_c
        needs_warm_round = cursor.ladder_ended or is_open
        if needs_warm_round and celsius != ROOM_C and has_baseline_at(celsius, self._plan):
            self._round(warm)
            cursor.swept = None
        self._round(cool)
        cursor.swept = None
        cursor.pending.discard(Pending.LADDER)
        self._recording.write()

    def _leave_the_stress(self, action: Action) -> None:
        self.bias.off()
        self._current.off()
        self._count(action, counting=False)

    def _count(self, action: Action, *, counting: bool) -> None:
        self._stress_clock.begin(action if counting else None)
        self._observer.expect(self._profile, action, counting=counting and action.kind == "stress")


def _describe(seen: Observation) -> str:
    parts = []
    if seen.coldest_c is not None:
        parts.append(f"modules at {seen.coldest_c:.1f} to {seen.warmest_c:.1f} °C")
    if seen.humidity_pct is not None:
        parts.append(f"humidity {seen.module_humidity_pct:.0f} %RH")
    parts += [f"bias {hv.volts:.0f} V" for hv in seen.supplies.values() if hv.on and hv.volts]
    parts += [f"{level.stressor} {value}" for level, value in levels_on(seen)]
    return ", ".join(parts)
