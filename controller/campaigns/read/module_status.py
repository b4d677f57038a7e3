"""A module as it is shown: an entry of `modules` in `status --json`."""

from collections.abc import Sequence
from dataclasses import dataclass

from analysis.records import (
    Basis,
    Damage,
    ModuleInfo,
)
from analysis.sequences import overall
from controller.campaigns.read.exchange import due_modules, stress_left_s
from controller.campaigns.read.timing import later_by
from controller.records.campaign import Campaign
from controller.records.dose import Lack
from controller.records.module_state import ModuleState, Place
from controller.records.results.flash_window import first_flash_due, flash_due
from controller.records.results.outside import StoredInspection
from controller.records.results.verdict import Outcome
from controller.records.status import Status
from controller.records.system.clock import stamp
from controller.records.truth import Truth

_FROM_RESULT = (
    *("remaining", "low", "high", "method", "provisional", "lowest"),
    *("hours_to_5_percent", "projected", "flags", "warnings", "damage", "measured_at_hours"),
)


@dataclass(frozen=True)
class ModuleStatus:
    module: str
    slot: int | None
    role: str
    remaining: float | None
    low: float | None
    high: float | None
    method: str | None
    provisional: bool | None
    lowest: float | None
    hours_to_5_percent: float | None
    projected: bool | None
    stress_hours: float
    unshown_hours: float
    """Time under stress for which a sensor that should show it was in doubt."""
    off_bias: str | None
    flags: str
    damage: Damage | None
    verdict: Outcome | None
    verdict_basis: Basis | None
    verdict_reason: str | None
    warnings: Sequence[str]
    true_remaining: float | None
    true_stress_hours: float | None
    serial: str | None
    design: str | None
    remaining_overall: float | None
    """Against new. It differs from `remaining` if the module comes from an earlier campaign."""
    low_overall: float | None
    high_overall: float | None
    polarity: str | None = None
    measured_at_hours: float | None = None
    """Its stress at the sweep that the figures are from."""
    verdict_code: str | None = None
    """Of the rule that decided."""
    bias_lack: Lack | None = None
    """Why its shunt does not show its bias, while that is on."""
    continuity_tested_by: str | None = None
    flash_by: str | None = None
    is_inside: bool = True
    customer: str | None = None
    job: str | None = None
    entered_at: str | None = None
    left_at: str | None = None
    due_at: str | None = None
    """In a shared chamber: when it has had its whole stress, if nothing delays it."""
    is_due: bool = False
    inspections: Sequence[StoredInspection] = ()


def flash_by(campaign: Campaign, module: str | None = None) -> str | None:
    cursor, ended_at = campaign.cursor, campaign.ended_at
    within_s = campaign.recipe.outline.flash_within_s
    if module in campaign.departed:
        ended_at = ended_at or stamp()
    elif campaign.status is not Status.COMPLETED:
        return None
    if not (cursor and ended_at and within_s):
        return None
    if module:
        return flash_due(cursor, module, ended_at, within_s)
    return first_flash_due(cursor, ended_at, within_s)


def describe_module(campaign: Campaign, info: ModuleInfo, truth: Truth) -> ModuleStatus:
    name = info.module
    state = campaign.state_of(info)
    result, verdict = campaign.result(name), campaign.verdicts.get(name)
    continuity = campaign.continuity_test_of(name)
    shown_s = campaign.shown_stress_s(state)
    true = next((each for each in truth.modules if each.module == name), None)
    of_new, left_s = overall(result), stress_left_s(campaign, info)
    return ModuleStatus(
        module=name,
        slot=info.slot,
        role=info.role,
        stress_hours=round(shown_s / 3600, 3),
        unshown_hours=round((state.unverified_s + state.stress_s - shown_s) / 3600, 3),
        off_bias=_off_bias(state),
        is_inside=state.is_inside,
        customer=campaign.customer_of(info),
        job=campaign.job_of(info),
        entered_at=state.entered_at,
        left_at=state.left_at,
        due_at=_due_at(campaign, left_s),
        is_due=left_s is not None and left_s <= 0 and name in due_modules(campaign),
        inspections=campaign.inspections_of(name),
        serial=info.serial,
        design=info.design,
        polarity=info.polarity,
        remaining_overall=of_new[0],
        low_overall=of_new[1],
        high_overall=of_new[2],
        verdict=verdict.outcome if verdict else None,
        verdict_basis=verdict.basis if verdict else None,
        verdict_reason=verdict.reason_with_caveat if verdict else None,
        verdict_code=verdict.code if verdict else None,
        bias_lack=_bias_lack(campaign, state),
        continuity_tested_by=continuity.who if continuity else None,
        flash_by=flash_by(campaign, name),
        true_remaining=true.true_remaining if true else None,
        true_stress_hours=true.stress_hours if true else None,
        **{key: getattr(result, key) for key in _FROM_RESULT},
    )


def _due_at(campaign: Campaign, left_s: float | None) -> str | None:
    saved_at = campaign.cursor.saved_at if campaign.cursor else None
    return later_by(saved_at, left_s) if saved_at and left_s is not None else None


def _off_bias(state: ModuleState) -> str | None:
    if state.place is Place.CUPBOARD:
        return "in the cupboard"
    if state.place is not Place.INSIDE:
        return "to be removed" if state.place is Place.LEAVING else "removed"
    if state.current_is_cut:
        return "current cut"
    return state.isolated or ("stop_at_loss" if state.stopped_at_loss_pct else None)


def _bias_lack(campaign: Campaign, state: ModuleState) -> Lack | None:
    lack = state.lead.told
    is_confirmed = lack is Lack.NO_LEAKAGE and campaign.continuity_test_of(state.name)
    return None if is_confirmed or state.is_off_bias or not campaign.status.is_active else lack
