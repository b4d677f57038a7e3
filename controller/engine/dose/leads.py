"""Whether each module's own shunt shows its bias. Evidence stands until a reading contradicts it."""

from collections import deque
from collections.abc import Mapping, Sequence
from statistics import median

from controller.records.dose import Lack
from controller.records.module_state import Lead, ModuleState
from controller.rig.sensors.shunts import Ramp, Signal, answering_ramp
from profiles.plan import Action

# A change counts once this many polls in a row have shown it.
_POLLS = 3
# A lead that is off may still pick up this share of the signal from its neighbours.
_STRAY_SHARE = 0.1
# By the first poll, the bias has been on for at least this long.
_RAMP_S = 5.0
# Longer than the first few polls that a signal may need.
_LONG_UNSEEN_S = 600.0


class Leads:
    """It touches nothing: ramps and polls go in, and each module's `lead` follows them.

    `signs` has each slot whose shunt is known to read + or - under a positive bias.
    """

    def __init__(self, states: Mapping[int, ModuleState], signs: Mapping[int, int]) -> None:
        self._states, self._signs = states, signs
        self.strays: set[int] = set()
        """The slots that should have no bias, and whose shunts show a current."""
        self._volts: Mapping[int, float] = {}
        self._recent: dict[int, deque[Signal]] = {}
        self._level_v: dict[int, float] = {}
        self._on_wrong_bus: set[int] = set()
        self._began_s = self._last_s = 0.0

    def take_ramps(
        self, ramps: Sequence[Ramp], volts: Mapping[int, float], action: Action, at_s: float
    ) -> None:
        """After each switch-on for a stress step. `volts` has the bias of each biased slot."""
        self._volts = volts
        self._began_s = self._last_s = at_s - _RAMP_S
        self._recent = {slot: deque(maxlen=_POLLS) for slot in self._states}
        self._level_v, self._on_wrong_bus = {}, set()
        answers = {slot: answering_ramp(slot, ramps) for slot in self._states}
        responses = {slot: ramp.responses[slot] for slot, ramp in answers.items() if ramp}
        self.strays = self._strays_among(responses)
        bias_v = abs(action.bias_v) if action.bias_v else 0
        conditions = f"{action.temperature_c} {action.humidity_pct} {bias_v}"
        for slot in volts.keys() & self._states.keys():
            lead = self._states[slot].lead
            if lead.conditions != conditions:
                self._begin_conditions(lead, conditions)
            if heard := [ramp.responses[slot] for ramp in ramps if slot in ramp.responses]:
                self._take_ramp(slot, answers[slot], max(heard, key=lambda each: abs(each.volts)))

    def take_poll(self, signals: Mapping[int, Signal], at_s: float) -> None:
        """From each poll of a stress step in which the bias is at its level."""
        # While the glass polarises, a leakage may fall as fast as 1 over the time under bias.
        decay = (self._last_s - self._began_s) / max(at_s - self._began_s, 1e-9)
        self._last_s = at_s
        for slot in signals.keys() & self._recent.keys():
            self._recent[slot].append(signals[slot])
            if slot in self._volts and slot not in self._on_wrong_bus:
                self._take_signal(slot, signals[slot], decay)
        weakest = {
            slot: min(recent, key=lambda signal: abs(signal.volts))
            for slot, recent in self._recent.items()
            if len(recent) == _POLLS
        }
        self.strays |= self._strays_among(weakest)

    def lack(self, slot: int) -> Lack | None:
        """None while the evidence stands, and for a slot with no shunt."""
        lack = self._states[slot].lead.lack if slot in self._states else None
        return Lack.WRONG_SLOT if lack is Lack.NO_LEAKAGE and self.strays else lack

    def unseen_s(self, slot: int) -> float:
        """For how long the evidence has stood with no new sign of the bias."""
        state = self._states.get(slot)
        return state.lead.unseen_s if state and state.lead.lack is None else 0.0

    def odd_signs(self) -> list[int]:
        """Of the slots whose shunts have no known sign, those that differ from most others."""
        leads = {slot: state.lead for slot, state in self._states.items()}
        signs = {
            slot: lead.sign for slot, lead in leads.items() if lead.sign and slot not in self._signs
        }
        return [
            slot
            for slot, sign in signs.items()
            if 2 * sum(other == sign for other in signs.values()) <= len(signs)
        ]

    def _begin_conditions(self, lead: Lead, conditions: str) -> None:
        """What showed in another climate says nothing of what should show in this one."""
        lead.conditions, lead.ramp_v, lead.unseen_s = conditions, None, 0.0
        if lead.lack is None:
            lead.lack = Lack.NO_LEAKAGE

    def _take_ramp(self, slot: int, answered: Ramp | None, signal: Signal) -> None:
        lead, now_v = self._states[slot].lead, abs(signal.volts)
        earlier = Signal(0.0 if lead.ramp_v is None else lead.ramp_v, signal.noise_v)
        if answered and answered.volts != self._volts[slot]:
            self._on_wrong_bus.add(slot)
            self._contradict(slot, Lack.WRONG_POLARITY)
        elif earlier.is_strong and now_v < max(signal.noise_v, _STRAY_SHARE * earlier.volts):
            self._contradict(slot, Lack.LEAKAGE_LOST)
        elif signal.is_seen:
            lead.ramp_v = now_v
            self._show(slot, signal)
        elif lead.lack is None and now_v < earlier.volts / 2:
            self._fade(slot)

    def _take_signal(self, slot: int, signal: Signal, decay: float) -> None:
        lead, recent = self._states[slot].lead, self._recent[slot]
        if lead.lack is None and slot in self._level_v:
            self._level_v[slot] *= decay
        expected = Signal(self._level_v.get(slot, 0.0), signal.noise_v)
        least_v = max(signal.noise_v, _STRAY_SHARE * expected.volts)
        if abs(signal.volts) <= least_v:
            if expected.is_strong:
                self._contradict(slot, Lack.LEAKAGE_LOST)
            return
        is_lasting = len(recent) == _POLLS and all(
            abs(each.volts) > least_v and each.volts * signal.volts > 0 for each in recent
        )
        if is_lasting:
            self._show(slot, signal)
        elif lead.lack is None and signal.is_strong:
            lead.unseen_s = 0.0
        # One spike must not raise what is expected of the next polls.
        if is_lasting or len(recent) < _POLLS:
            self._level_v[slot] = min(abs(each.volts) for each in recent)

    def _show(self, slot: int, signal: Signal) -> None:
        """The shunt carries a current. Its sign must fit what is known, or what it showed first."""
        lead = self._states[slot].lead
        sign = 1 if signal.volts * self._volts[slot] > 0 else -1
        if sign != self._signs.get(slot, lead.sign or sign):
            self._contradict(slot, Lack.WRONG_POLARITY)
            return
        if lead.lack is Lack.NO_LEAKAGE and signal.is_strong and lead.unseen_s > _LONG_UNSEEN_S:
            lead.was_off = True
        lead.lack, lead.sign, lead.unseen_s = None, sign, 0.0

    def _contradict(self, slot: int, lack: Lack) -> None:
        """It is not known when it began, so the time since the last sign of the bias is in doubt."""
        state = self._states[slot]
        if state.lead.lack is None:
            state.dose.doubted_s += state.lead.unseen_s
            state.unverified_s += state.lead.unseen_s
        state.lead.lack, state.lead.unseen_s = lack, 0.0

    def _fade(self, slot: int) -> None:
        """A weak signal has gone. The lead may be off, or the sample may only have dried."""
        state = self._states[slot]
        dose, lack = state.dose, Lack.NO_LEAKAGE
        unseen_s = min(state.lead.unseen_s, dose.counted_s - dose.doubted_s)
        dose.counted_s -= unseen_s
        dose.unverified_s += unseen_s
        dose.lacks_s[lack] = dose.lacks_s.get(lack, 0.0) + unseen_s
        state.no_leakage_s += unseen_s
        state.lead.lack = lack

    def _strays_among(self, signals: Mapping[int, Signal]) -> set[int]:
        biased_v = [abs(signal.volts) for slot, signal in signals.items() if slot in self._volts]
        least_v = _STRAY_SHARE * median(biased_v) if biased_v else 0.0
        return {
            slot
            for slot, signal in signals.items()
            if slot not in self._volts and signal.is_strong and abs(signal.volts) > least_v
        }
