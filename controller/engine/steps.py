"""The actions of a plan. Each can be cut short and begun again, and then goes on by the cursor."""

import math
from dataclasses import replace

from controller.engine.amending import Amending
from controller.engine.bias import Bias
from controller.engine.current import Current
from controller.engine.estimates import Estimates
from controller.engine.observer import Observer
from controller.engine.polling import Poller
from controller.engine.recording import Recording
from controller.engine.rounds import Rounds
from controller.engine.settling import Settling
from controller.engine.stress_clock import StressClock
from controller.records.amendments import amended_step, has_baseline_at
from controller.records.clock import stamp
from controller.records.entries import DARK_W_M2, Level
from controller.records.status import Phase
from controller.rig import troubles
from controller.rig.observation import Observation
from controller.rig.rig import Rig
from controller.setup.manual_chamber import dew_is_unguarded
from controller.setup.recipe import Recipe
from controller.setup.stressors import lamp_for
from profiles.plan import ROOM_C, Action

_SLACK_S = 1e-3
# Shorter than this, an excursion only stops the clock.
_WORTH_A_WARNING_S = 150.0


class NeedsOperator(Exception):
    """`Steps.answered` goes on once a person has."""

    def __init__(self, message: str) -> None:
        self.message = message


class NeedsWord(NeedsOperator):
    """For a humidity that nobody measures. The chamber stays as it is, and `Steps.vouched` goes on."""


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
        self._poller, self._stress_clock, self._estimates, self._observer = (
            poller,
            stress_clock,
            estimates,
            observer,
        )
        self.bias = Bias(recipe.modules, rig, recording, poller, stress_clock)
        self._current = Current(recipe, rig, recording, poller, stress_clock, self.bias.under_test)
        self._dew_unguarded = dew_is_unguarded(self._plan, recipe.bench)
        self._settling = Settling(
            rig, recording, poller, stress_clock, self.bias, self._profile, self._ask_for_word
        )
        self.rounds = Rounds(recipe, rig, recording, estimates, poller)
        self.timeout_s = self._profile.settling.timeout
        self._amending, self._slots = amending, {m.module: m.slot or 0 for m in recipe.modules}
        for name in self._cursor.removed:
            rig.senses.ignore(self._slots[name])

    def take_up(self, action: Action) -> None:
        """A dwell that has begun is counted from the first poll, even one of a hold."""
        self._poller.may_condense = action.allow_condensation
        if self._stress_clock.action is not action:
            self._stress_clock.limit_s = self._duration_s
            self._count(action, counting=self._cursor.counted_s > 0)

    def perform(self, action: Action) -> None:
        self.take_up(action)
        if action.kind in ("soak", "stress"):
            self._dwell(action)
            return
        self._catch_up(action)
        if action.kind == "round":
            self._round(action)
        else:
            self._reach(action)
        if action.kind == "prompt":
            self._prompt(action)

    def answered(self) -> None:
        cursor = self._cursor
        if not cursor.leaving:
            cursor.next_step()
            return
        gone, cursor.leaving = cursor.leaving, []
        for name in gone:
            self._observer.emptied(self._slots[name])
        self._recording.event("removed", f"Taken out: {', '.join(gone)}.", "The others go on.")
        self._recording.write()

    def vouched(self) -> None:
        self._rig.climate.vouched = True

    def _ask_for_word(self, action: Action) -> None:
        matters = action.humidity_pct or (action.bias_v and action.kind == "stress")
        if not (self._dew_unguarded and matters) or self._rig.climate.vouched:
            return
        self._poller.poll()
        air = f"{action.humidity_pct:g} %RH" if action.humidity_pct else "dry air"
        message = (
            f"The humidity is not measured. Go on once the chamber shows {action.temperature_c:g} °C "
            f"and {air}, and no module is wet."
        )
        if self._observer.operate(Action("prompt", action.source, ROOM_C)) is None:
            raise NeedsWord(message)
        self._recording.event("prompt", message, "The simulator played the operator.")
        self.vouched()
        self._poller.poll()

    @property
    def _duration_s(self) -> float:
        """Of the present step, as it has been amended."""
        step = self._cursor.step
        return amended_step(step, self._plan[step], self._cursor.amendments).duration_s

    def _catch_up(self, action: Action) -> bool:
        """Takes amendments, and does what is owed. True if that took the climate away."""
        cursor = self._cursor
        # Once the operator may have been told, a module may be out, and no more sweeps can be owed.
        if left := bool(cursor.leaving and not cursor.owes_ladder):
            self._have_modules_taken_out(action)
        self._amending.take()
        while cursor.owes_ladder:
            self._take_ladder(action)
            self._amending.take()
            left = True
        if cursor.leaving:
            self._have_modules_taken_out(action)
            left = True
        return left

    def _have_modules_taken_out(self, action: Action) -> None:
        slots = {name: self._slots[name] for name in self._cursor.leaving}
        places = ", ".join(f"{name} from slot {slot}" for name, slot in slots.items())
        message = f"Take out {places}. Cap the loose cables, and shut the door."
        prompt = Action("prompt", action.source, ROOM_C, message=message)
        self.bias.off()
        self._current.off()
        self._count(action, counting=False)
        self._reach(prompt)
        for slot in slots.values():
            self._rig.senses.ignore(slot)
        self._prompt(prompt)
        self.answered()

    def _reach(self, action: Action) -> bool:
        self._recording.phase = Phase.RAMPING if action.kind == "ramp" else Phase.SETTLING
        self._current.take_up(action)
        settled = self._settling.reach(action, self.timeout_s)
        self.timeout_s = self._profile.settling.timeout
        return settled

    def _round(self, action: Action) -> None:
        self._recording.phase = Phase.SETTLING
        # Unseen dew is likeliest while the climate changes.
        if action.bias_v and not self._dew_unguarded:
            self._settling.await_dry_modules(action, self.timeout_s)
            self.bias.on(action.bias_v)
        settled = self._reach(action)
        self.bias.off()
        self.rounds.sweep_all(action.temperature_c, settled=settled)

    def _dwell(self, action: Action) -> None:
        cursor, limit = self._cursor, action.stop_at_loss_pct
        if action.kind == "stress":
            cursor.retired = {m: at for m, at in cursor.retired.items() if limit and at >= limit}
        settled = False
        while True:
            settled &= not self._catch_up(action)
            self._stress_clock.limit_s = self._duration_s
            kind, due_s = self._next_stop(action)
            if cursor.step in cursor.ended_at_minimum and not cursor.owes_sweep:
                break
            if (limit and not self.bias.under_test()) or (
                not kind and cursor.counted_s > due_s - _SLACK_S
            ):
                break
            if not settled:
                self._reach(action)
                settled = True
            if not self._hold_until(action, due_s):
                continue
            self.bias.off()
            if kind:
                self._current.off()
                self.rounds.sweep_all(action.temperature_c, kind)
                self._close_round(action, kind)
        self.bias.off()
        self._count(action, counting=False)

    def _next_stop(self, action: Action) -> tuple[str | None, float]:
        """What is due next in this step, and at which counted time."""
        cursor, duration_s = self._cursor, self._duration_s
        if cursor.owes_sweep:
            return "sweep", cursor.counted_s
        sweep_s = action.round_due_s(cursor.rounds + 1)
        probe_s = (cursor.probes + 1) * (action.probe_every_s or math.inf)
        if min(sweep_s, probe_s) > duration_s + _SLACK_S or not self._rig.bench.source:
            return None, duration_s
        return ("probe", probe_s) if probe_s <= sweep_s else ("sweep", sweep_s)

    def _hold_until(self, action: Action, due_s: float) -> bool:
        """False if an amendment or the minimum came first. The bias then stays as it is."""
        cursor, poller, amending = self._cursor, self._poller, self._amending
        if cursor.counted_s < due_s - _SLACK_S:
            if self._stress_clock.action is not action:
                self._count(action, counting=True)
            # An unbiased module is under stress during a round too, so its time runs on.
            self._stress_clock.limit_s = due_s if action.is_switched else self._duration_s
            self._switch_on(action)
            self._recording.phase = Phase.SOAKING if action.kind == "soak" else Phase.STRESSING
            seen = poller.poll()
            good_s, warned = seen.at_s, False
            while cursor.counted_s < due_s - _SLACK_S:
                if amending.next_due() or self._ends_at_minimum(action):
                    return False
                left_s = min(due_s - cursor.counted_s, amending.due_in_s())
                seen = poller.next_poll(left_s if self._stress_clock.counting else math.inf)
                if self._stress_clock.counting or poller.in_band is None:
                    good_s, warned = seen.at_s, False
                elif not warned and seen.at_s - good_s > _WORTH_A_WARNING_S:
                    warned = True
                    self._recording.event(
                        "out-of-band",
                        f"The conditions left their band: {_describe(seen)}.",
                        "The stress clock is stopped, and the time will be made up.",
                        "Check the chamber and its water supply.",
                        Level.WARNING,
                    )
                elif seen.at_s - good_s > self._rig.bench.grace:
                    raise troubles.excursion(_describe(seen))
        if cursor.counted_s >= self._duration_s - _SLACK_S:
            self._stress_clock.outputs_end(self._rig.clock.monotonic())
            self._count(action, counting=False)
        return True

    def _switch_on(self, action: Action) -> None:
        if action.bias_v:
            self.bias.on(action.bias_v)
        if action.injection:
            self._current.on(action)
        if action.light:
            lamp = lamp_for(action.light, self._rig.bench, self._profile.tolerance.light)
            self._rig.switching.lamps.on(lamp or 0, self._poller.wait)

    def _ends_at_minimum(self, action: Action) -> bool:
        if not self._current.is_past_minimum(action):
            return False
        self._cursor.ended_at_minimum.append(self._cursor.step)
        message = "The dark voltage of every module has passed its minimum."
        self._recording.event("past-minimum", message, "The step ends.")
        return True

    def _close_round(self, action: Action, kind: str) -> None:
        cursor = self._cursor
        cursor.swept = None
        cursor.probes += kind == "probe"
        cursor.rounds += kind == "sweep" and not cursor.owes_sweep
        cursor.owes_sweep = False
        limit, anchor = action.stop_at_loss_pct, action.anchor_at_loss_pct
        losses = {
            module.module: 100 * (1 - remaining)
            for module in self.bias.under_test()
            if (remaining := self._estimates.results[module.module].remaining)
        }
        reached = {name: loss for name, loss in losses.items() if limit and loss >= limit}
        cursor.retired |= dict.fromkeys(reached, limit or 0)
        anchors = not cursor.anchored and any(anchor and loss >= anchor for loss in losses.values())
        cursor.anchored |= anchors
        # PID heals while a module is warm and unbiased, so its ladder cannot wait for the end.
        wanted = anchors or bool(reached and action.bias_v)
        cursor.owes_ladder = wanted and self._ladder_would_tell(action)
        self._recording.write()
        if anchors and cursor.owes_ladder:
            message = f"A module has lost {anchor:g} %."
            self._recording.event(
                "anchor", message, "All are swept at 25 °C, and the step goes on."
            )
        for name, loss in reached.items():
            message = f"{name} has lost {loss:.1f} %, and so reached its stop at {limit:g} %."
            self._recording.event(
                "stop-at-loss", message, "It is off the bias.", level=Level.WARNING
            )

    def _ladder_would_tell(self, action: Action) -> bool:
        cursor = self._cursor
        at_25_c = [step.kind == "round" and step.temperature_c == ROOM_C for step in self._plan]
        ends = not self.bias.under_test() or cursor.counted_s >= self._duration_s - _SLACK_S
        following = [step.kind for step in self._plan[cursor.step + 1 : cursor.step + 2]]
        has_baseline = any(at_25_c[: cursor.step]) and action.temperature_c != ROOM_C
        return has_baseline and not (ends and following == ["round"])

    def _take_ladder(self, action: Action) -> None:
        cursor, rung = self._cursor, replace(action, kind="round", bias_v=None)
        self.bias.off()
        self._current.off()
        self._count(action, counting=False)
        # Unbiased stress ran on through the last round, so that is no rung of this ladder.
        is_due = cursor.ladder_ended or (cursor.swept is not None and ROOM_C not in cursor.ladder_c)
        celsius = action.temperature_c
        if is_due and celsius != ROOM_C and has_baseline_at(celsius, self._plan):
            self._round(rung)
            cursor.swept = None
        self._round(
            replace(
                rung,
                temperature_c=ROOM_C,
                humidity_pct=None,
                bias_v=None if action.light else action.bias_v,
            )
        )
        cursor.swept, cursor.owes_ladder = None, False
        self._recording.write()

    def _prompt(self, action: Action) -> None:
        cursor = self._cursor
        cursor.ladder_ended |= action.operator_action == "load"
        flashes = self._observer.operate(action)
        if flashes is None:
            raise NeedsOperator(action.message or "")
        self._recording.event("prompt", action.message or "", "The simulator played the operator.")
        time, names = stamp(self._rig.clock.utc()), list(self._estimates.results)
        for flash in (flash for flash in flashes if flash.module in {*names} - cursor.removed):
            hours = cursor.stress_hours_of(names.index(flash.module))
            placed = replace(flash, stress_hours=hours, ladder=cursor.ladder, time=time)
            self._recording.write(placed)
            self._estimates.add_flash(placed)
        self.rounds.publish()

    def _count(self, action: Action, *, counting: bool) -> None:
        self._stress_clock.begin(action if counting else None)
        self._observer.expect(self._profile, action, counting=counting and action.kind == "stress")


def _describe(seen: Observation) -> str:
    known = seen.coldest_c is not None
    parts = [f"modules at {seen.coldest_c:.1f} to {seen.warmest_c:.1f} °C"] if known else []
    parts += [] if seen.humidity_pct is None else [f"humidity {seen.module_humidity_pct:.0f} %RH"]
    parts += [f"bias {hv.volts:.0f} V" for hv in seen.supplies.values() if hv.on and hv.volts]
    if (w_m2 := seen.irradiance_w_m2 or 0) > DARK_W_M2:
        parts.append(f"light {w_m2:.3g} W/m²")
    return ", ".join(parts)
