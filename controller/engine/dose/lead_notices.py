"""Tells the operator what the shunts show of the wiring."""

from collections.abc import Iterable, Mapping

from controller.engine.dose.leads import Leads
from controller.engine.recording import Recording
from controller.records.dose import Lack
from controller.records.entries import Level
from controller.records.lead_advice import UNPLUG, lack_in_words
from controller.records.module_state import ModuleState

# A weak leakage needs a few polls to show, and one false reading is no news.
_LASTS_POLLS = 4
_NOT_COUNTED = "The test goes on, but this time does not count towards a pass."
_NEEDS_A_TEST = "The test goes on. This time counts towards a pass only with a continuity test."


class LeadNotices:
    def __init__(
        self, leads: Leads, states: Mapping[int, ModuleState], recording: Recording
    ) -> None:
        self._leads, self._states, self._recording = leads, states, recording
        self._polls: dict[int, int] = {}
        self._told_strays: set[int] = set()
        self._told_signs: set[int] = set()

    def note(self, biased: Iterable[int], *, at_once: bool = False) -> None:
        """After each poll of a stress step under bias."""
        news: dict[Lack | None, list[int]] = {}
        for slot in sorted(self._states.keys() & biased):
            lack = self._leads.lack(slot)
            is_new = lack != self._states[slot].lead.told
            self._polls[slot] = self._polls.get(slot, 0) + 1 if is_new else 0
            if self._polls[slot] >= (1 if at_once else _LASTS_POLLS):
                news.setdefault(lack, []).append(slot)
        for lack, slots in news.items():
            self._tell(lack, slots)
        self._tell_strays(sorted(self._leads.strays - self._told_strays))
        self._tell_signs([s for s in self._leads.odd_signs() if s not in self._told_signs])

    def _tell(self, lack: Lack | None, slots: list[int]) -> None:
        event, modules = self._recording.event, self._listed(slots)
        for slot in slots:
            self._states[slot].lead.told = lack
        if lack is None:
            event("bias-shown", f"The shunts show the bias on {modules}.")
            return
        message, advice = lack_in_words(lack, modules, self._recording.name)
        if lack is Lack.NO_LEAKAGE:
            event(lack.value, message, _NEEDS_A_TEST, advice, Level.WARNING)
        else:
            event(lack.value, message, _NOT_COUNTED, advice, Level.ALARM)

    def _tell_strays(self, slots: list[int]) -> None:
        if not slots:
            return
        self._told_strays.update(slots)
        self._recording.event(
            "stray-leakage",
            f"The shunts show a current through {self._listed(slots)}, which should have no bias.",
            "The test goes on.",
            f"{UNPLUG} Then check that each high-voltage lead and shunt is on its own slot.",
            Level.ALARM,
        )

    def _tell_signs(self, slots: list[int]) -> None:
        if not slots:
            return
        self._told_signs.update(slots)
        self._recording.event(
            "leakage-sign",
            f"The leakage of {self._listed(slots)} has another sign than that of the other modules. "
            "The shunt may be wired the other way, or the module may get the wrong polarity.",
            "The test goes on, and this time is counted.",
            "After the test, run `pvstress bench check --hv`, which learns each shunt's sign.",
            Level.WARNING,
        )

    def _listed(self, slots: Iterable[int]) -> str:
        return ", ".join(f"{self._states[slot].name} in slot {slot}" for slot in slots)
