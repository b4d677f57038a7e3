"""All that the rules may look at for one module, and what a rule answers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from analysis.records import (
    FLASH_REPRODUCIBILITY_PCT,
    Basis,
    DecisionRule,
    Finding,
    Inspection,
    Mechanism,
    ModuleInfo,
    ModuleResult,
)
from analysis.sequences import overall_findings
from analysis.series.tracker import CONTROL_DRIFT
from controller.records.amendments import Amendment
from controller.records.campaign import Campaign
from controller.records.cursor import CurrentCut
from controller.records.dose import Dose
from controller.records.module_state import ModuleState
from controller.records.results.verdict import Outcome
from profiles.plan import Action
from profiles.schema import MAX_RECOVERY_S

FLASH_IT = "A final flash test, with the initial pmax_w, would settle it."


@dataclass(frozen=True)
class Ruling:
    code: str
    reason: str
    outcome: Outcome = "inconclusive"
    basis: Basis | None = None
    """If it is left out, a final flash result is the basis, and else the dark curves."""


@dataclass(frozen=True)
class Case:
    result: ModuleResult
    pass_limit_pct: float
    decision_rule: DecisionRule
    mechanism: Mechanism = "auto"
    plan: Sequence[Action] = ()
    """As the profile asks for it, with no amendment."""
    doses: Sequence[Dose] = ()
    state: ModuleState = field(default_factory=lambda: ModuleState("", Dose("", 0)))
    amendments: Sequence[Amendment] = ()
    current_cuts: Sequence[CurrentCut] = ()
    unfed_ramps: Sequence[int] = ()
    max_recovery_s: float = MAX_RECOVERY_S
    has_sweeps: bool = True
    is_imported: bool = False
    lost_sweeps: int = 0
    moved_control: str | None = None
    """In words, the control whose dark curves have moved beyond their limit."""
    inspections: Sequence[Inspection] = ()
    least_mohm: Mapping[str, float] = field(default_factory=dict)
    """By the kind of inspection."""
    has_area: bool = False
    cupboard_moved_pct: float | None = None
    flash_reproducibility_pct: float = FLASH_REPRODUCIBILITY_PCT

    @cached_property
    def findings(self) -> Sequence[Finding]:
        """Against new."""
        return overall_findings(self.result)

    @property
    def final_flash(self) -> Finding | None:
        return next((finding for finding in self.findings if finding.is_final_flash), None)


def moved_control(campaign: Campaign, module: ModuleInfo) -> str | None:
    """A control of another job is not named, since the reason goes into this module's report."""
    for info in campaign.recipe.modules:
        drift = campaign.result(info.module).drift
        if drift is not None and drift > CONTROL_DRIFT:
            is_own = campaign.job_of(info) in (None, campaign.job_of(module))
            control = f"the control {info.module}" if is_own else "a control"
            return (
                f"The dark curves of {control} moved by {100 * drift:.1f} %, "
                f"and its limit is {100 * CONTROL_DRIFT:g} %."
            )
    return None
