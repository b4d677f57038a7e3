"""Why a module's test was less than its profile's, so that it can fail but not pass."""

from collections import Counter

from analysis.records import ModuleResult
from analysis.verdicts import FLASH_IT
from controller.records.amendments import Change, amended_plan, removal_of
from controller.records.campaign import Campaign
from profiles.plan import heals

_UNSHOWN_SHARE = 0.02
_SLACK_S = 1.0
_MEND = "Only a whole test can pass it."


def shortfall(campaign: Campaign, index: int, missing_sweeps: int) -> str | None:
    cursor, name = campaign.cursor, campaign.recipe.modules[index].module
    if cursor is None:
        return None
    hours = cursor.stress_hours_of(index)
    unshown_hours = round(cursor.unshown_s.get(name, 0) / 3600, 3)
    asked_s = sum(action.duration_s for action in campaign.recipe.plan if action.kind == "stress")
    beside = f"and the profile asks for {asked_s / 3600:.4g} h"
    if cursor.stress_s[index] > asked_s - _SLACK_S:
        beside = "but more of one step makes up for none of another"
    received = f"It received {hours:.4g} h of stress, {beside}."
    start = campaign.result(name).start
    if missing_sweeps:
        return f"{missing_sweeps} of the campaign's sweeps are lost. See `pvstress verify`."
    if cause := _cut_short(campaign, name):
        return f"{cause} {received} {_MEND}"
    if isolated := cursor.isolated.get(name):
        return f"It came off the bias ({isolated}) after {hours:.4g} h. {_MEND}"
    if cut := next((each for each in cursor.current_cuts if each.module == name), None):
        return f"Its current was cut in step {cut.step}, since {cut.why}. {_MEND}"
    plan = campaign.recipe.plan
    for ramp, count in Counter(plan[step] for step in cursor.unfed_ramps).items():
        if count > _UNSHOWN_SHARE * plan.count(ramp):
            return f"In {count} of {plan.count(ramp)} ramps to {ramp.temperature_c:g} °C the current was off. {_MEND}"
    flashed_between = any(not each.is_final_flash for each in campaign.result(name).findings)
    if (
        not campaign.recipe.has_source
        and heals(plan, campaign.recipe.outline.mechanism)
        and not flashed_between
    ):
        return "This test lets a module heal, and nothing measured it at its worst. It needs a flash then."
    if unshown_hours > _UNSHOWN_SHARE * hours:
        return f"For {unshown_hours:.3g} h a sensor could not show its stress. {_MEND}"
    # The first analysis passed such a module, and its verdicts stand.
    stopped = name in cursor.retired and campaign.recipe.outline.analysis_version > 1
    if stopped and cursor.stress_s[index] < asked_s - _SLACK_S:
        return f"It reached stop_at_loss. {received} {_MEND}"
    return start.doubt if start else None


def unseen_end(result: ModuleResult, stress_hours: float) -> str | None:
    seen_hours = result.measured_at_hours or 0.0
    if stress_hours - seen_hours <= 0.02 * stress_hours + 0.01:
        return None
    if result.measured_at_hours is None:
        return f"It has no usable sweep. {FLASH_IT}"
    return f"Its last usable sweep was after {seen_hours:.4g} of {stress_hours:.4g} h. {FLASH_IT}"


def _cut_short(campaign: Campaign, module: str) -> str | None:
    """Step by step, since more of one stress makes up for none of another."""
    amendments, asked = campaign.taken_amendments, campaign.recipe.plan
    if not any(each.kind in (Change.END_STEP, Change.REMOVE) for each in amendments):
        return None
    removal = removal_of(module, amendments)
    for step, action in enumerate(amended_plan(asked, amendments)):
        if action.kind != "stress":
            continue
        needed_s = asked[step].duration_s - _SLACK_S
        if removal and (removal.from_step, removal.from_s) < (step, needed_s):
            return f"It was removed before the end of step {step + 1}."
        if action.duration_s < needed_s:
            return f"Step {step + 1} was ended early."
    return None
