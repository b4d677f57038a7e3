"""A verdict as it is stored. A new judgement is a new row."""

from dataclasses import dataclass
from typing import Literal

from analysis.records import Basis, DecisionRule, Inspection

Outcome = Literal["pass", "fail", "inconclusive"]

UNSEEN = "Dark curves do not see lost cell area or optical losses."


@dataclass(frozen=True)
class FlashSeen:
    stage: str
    stress_hours: float | None
    pmax_w: float
    isc_a: float | None


@dataclass(frozen=True)
class Inputs:
    """What may still change once a campaign is complete, as one module's verdict saw it."""

    flashes: tuple[FlashSeen, ...] = ()
    has_continuity_test: bool = False
    lost_sweeps: int = 0
    earlier_verdict: int = 0
    """The number of its verdict in the campaign that it comes from."""
    inspections: tuple[Inspection, ...] = ()
    area_m2: float | None = None
    """If it has any inspection."""
    cupboard_moved_pct: float | None = None
    """The most that the flash result of a control in the cupboard has moved."""

    def differences(self, now: "Inputs") -> list[str]:
        """In words, what the verdict has not seen."""
        changed = {
            "the flash results": {*self.flashes} != {*now.flashes},
            "the continuity test": self.has_continuity_test != now.has_continuity_test,
            "the inspections": {*self.inspections} != {*now.inspections},
            "the area": self.area_m2 != now.area_m2,
            "the control's flash results": self.cupboard_moved_pct != now.cupboard_moved_pct,
            "the loss of sweeps": self.lost_sweeps != now.lost_sweeps,
            "the verdict of the earlier campaign": self.earlier_verdict < now.earlier_verdict,
        }
        return [words for words, has_changed in changed.items() if has_changed]


@dataclass(frozen=True)
class Verdict:
    module: str
    number: int
    """Of this module's judgements in this campaign, from 1. The highest one stands."""
    time: str
    outcome: Outcome
    code: str
    """Of the rule that decided."""
    reason: str
    basis: Basis | None
    shortfall: str | None
    """Why its test was less than the profile's, whichever rule decided."""
    follows_last_figures: bool
    """Its last figures alone would give the same outcome."""
    decision_rule: DecisionRule
    inputs: Inputs

    @property
    def reason_with_caveat(self) -> str:
        return f"{self.reason} {UNSEEN}" if self.basis == "dark" else self.reason
