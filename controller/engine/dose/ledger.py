"""Enters each interval between two polls in the dose of every module, in exactly one column."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta

from controller.engine.dose.stressors import Switched, best_evidence
from controller.records.cursor import Cursor
from controller.records.dose import Lack, Stressor
from controller.records.module_state import ModuleState
from controller.records.slots import by_slot
from controller.records.system.clock import Clock, stamp
from controller.rig.observation import Observation
from controller.setup.recipe import Recipe
from profiles.plan import Action

# Below this, PID heals too slowly to matter within days.
HOT_C = 40.0
_LAGS_TO_COOL = 3
# With these the bus has its voltage, but the module has none.
_UNBIASED = (Lack.LEAKAGE_LOST, Lack.WRONG_SLOT)


@dataclass(frozen=True)
class Break:
    """An interval in which the step's time did not run."""

    seconds: float
    on_bus: frozenset[int] = frozenset()
    biased_s: float = 0.0
    """For how much of it those slots may have had their bias."""
    may_be_stressed: frozenset[int] = frozenset()
    is_planned: bool = False
    """It is a sweep, a prompt, or settling that has not taken too long."""
    was_cooling: bool = False


class Ledger:
    def __init__(self, recipe: Recipe, cursor: Cursor, clock: Clock) -> None:
        self._bench, self._cursor, self._clock = recipe.bench, cursor, clock
        self._max_recovery_s = recipe.profile.profile.max_recovery
        self.states = {s: cursor.module(info.module) for s, info in by_slot(recipe.modules).items()}
        self._controls = {info.module for info in recipe.modules if info.is_control}
        keys = recipe.bench.keys
        ramp_s = 3600 * max(keys.limits.max_temperature - HOT_C, 0) / keys.limits.max_ramp
        self._cooling_s = ramp_s + _LAGS_TO_COOL * keys.chamber.module_lag

    def ask_for(self, action: Action) -> None:
        """What the present step asks of each module. A control gets no bias and no current."""
        cursor = self._cursor
        asked_s = cursor.counted_s if cursor.step in cursor.ended_at_minimum else action.duration_s
        for state in self.states.values():
            is_spared = state.name in self._controls and (action.bias_v or action.injection)
            state.dose.asked_s = 0.0 if is_spared else asked_s

    def add_step_time(
        self,
        seconds: float,
        action: Action,
        switched: Switched,
        lacks: dict[int, Lack],
        seen: Observation,
    ) -> None:
        """The step's time has run, with every stressor in band at the bench."""
        for slot, state in self.states.items():
            if slot in switched.strays:
                _add_stray_bias(state, seconds, action)
                continue
            if not switched.reaches(slot, action):
                self._add_break(slot, state, Break(seconds), seen)
                continue
            if not state.dose.evidence:
                state.dose.evidence = best_evidence(action, self._bench, slot)
            lack = lacks.get(slot)
            _add_to_dose(state, seconds, lack)
            if action.kind == "stress":
                _add_to_totals(state, seconds, lack)
            recovery = state.recovery
            recovery.is_hot = _is_hot(seen, slot, state)
            if lack in _UNBIASED:
                self._add_to_stretch(state, seconds, seconds if recovery.is_hot else 0.0)
            else:
                recovery.has_had_bias |= bool(action.bias_v)
                recovery.stretch_s, recovery.bias_lost_at = 0.0, None

    def add_break(self, interval: Break, seen: Observation) -> None:
        for slot, state in self.states.items():
            self._add_break(slot, state, interval, seen)

    def doubt(self, slots: Iterable[int], seconds: float) -> None:
        """A reading has shown that the latest counted time may not have been stress."""
        for slot in slots:
            state = self.states[slot]
            doubted_s = max(min(seconds, state.dose.counted_s - state.dose.doubted_s), 0.0)
            state.dose.doubted_s += doubted_s
            state.unverified_s += doubted_s

    def add_charge(self, slots: Iterable[int], seconds: float, seen: Observation) -> None:
        for slot in slots:
            amps, signal = seen.leakage_a.get(slot), seen.shunts.get(slot)
            if amps and signal and signal.is_seen:
                self.states[slot].charge_c += amps * seconds

    def _add_break(self, slot: int, state: ModuleState, interval: Break, seen: Observation) -> None:
        recovery, dose = state.recovery, state.dose
        biased_s = interval.biased_s if slot in interval.on_bus else 0.0
        state.other_bias_s += biased_s
        if biased_s and state.lead.lack not in _UNBIASED:
            recovery.stretch_s = 0.0
            if recovery.longest_s <= self._max_recovery_s:
                recovery.bias_lost_at = None
        was_hot, recovery.is_hot = recovery.is_hot, _is_hot(seen, slot, state)
        unbiased_s, recovery_s = interval.seconds - biased_s, 0.0
        if recovery.has_had_bias and unbiased_s and not interval.is_planned:
            if recovery.is_hot:
                recovery_s = unbiased_s
            elif was_hot:
                # Unless the chamber was told to cool, nothing says when it did.
                recovery_s = (
                    min(unbiased_s, self._cooling_s) if interval.was_cooling else unbiased_s
                )
            self._add_to_stretch(state, unbiased_s, recovery_s)
        if not recovery.is_hot:
            recovery.stretch_s = 0.0
        dose.recovery_s += recovery_s
        if slot in interval.may_be_stressed:
            dose.unverified_s += interval.seconds - recovery_s
        else:
            dose.other_s += interval.seconds - recovery_s

    def _add_to_stretch(self, state: ModuleState, unbiased_s: float, hot_s: float) -> None:
        recovery = state.recovery
        if not recovery.has_had_bias:
            return
        if recovery.bias_lost_at is None:
            recovery.bias_lost_at = stamp(self._clock.utc() - timedelta(seconds=unbiased_s))
        recovery.stretch_s += hot_s
        recovery.longest_s = max(recovery.longest_s, recovery.stretch_s)


def _add_to_dose(state: ModuleState, seconds: float, lack: Lack | None) -> None:
    dose = state.dose
    if lack is None:
        dose.counted_s += seconds
    else:
        dose.unverified_s += seconds
        dose.lacks_s[lack] = dose.lacks_s.get(lack, 0.0) + seconds


def _add_to_totals(state: ModuleState, seconds: float, lack: Lack | None) -> None:
    if lack is None:
        state.stress_s += seconds
        if Stressor.BIAS in state.dose.evidence:
            state.lead.unseen_s += seconds
    elif lack is Lack.NO_LEAKAGE:
        state.stress_s += seconds
        state.lead.unseen_s += seconds
        state.no_leakage_s += seconds
    else:
        state.unverified_s += seconds


def _add_stray_bias(state: ModuleState, seconds: float, action: Action) -> None:
    """Either it has another module's bias, or its shunt has another module's leakage."""
    state.dose.unverified_s += seconds
    if action.kind == "stress":
        state.unverified_s += seconds


def _is_hot(seen: Observation, slot: int, state: ModuleState) -> bool:
    """By its own thermocouple, or else by the others, the air, or what was last known."""
    for celsius in (seen.module_c.get(slot), seen.median_c, seen.air_c):
        if celsius is not None:
            return celsius > HOT_C
    return state.recovery.is_hot
