"""Adds up a module's doses, and says on what evidence they rest."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from controller.records.campaign import Campaign
from controller.records.dose import Dose, Evidence, Lack, Stressor
from profiles.plan import Action

MOST_UNVERIFIED_SHARE = 0.02


def doses_of(campaign: Campaign, stored: Iterable[Dose]) -> list[Dose]:
    """Those of the steps that have ended and of the present one, with each continuity test."""
    cursor, doses = campaign.cursor, list(stored)
    if cursor and cursor.step < len(campaign.recipe.plan):
        doses = [dose for dose in doses if dose.step < cursor.step]
        doses += [state.dose for state in cursor.modules]
    was_off = {state.name for state in cursor.modules if state.lead.was_off} if cursor else set()
    found = []
    for dose in doses:
        if dose.module in was_off:
            dose = _with_its_lead_off(dose)
        elif campaign.continuity_test_of(dose.module):
            dose = _confirmed(dose)
        found.append(_with_gaps_named(dose))
    return found


def step_time_s(dose: Dose) -> float:
    """For how much of the step's own time the module was connected, shown or not."""
    return dose.counted_s + sum(dose.lacks_s.values())


def repeats(doses: Iterable[Dose], plan: Sequence[Action]) -> list[list[Dose]]:
    """The doses of each stress step of the profile. A repeated step has one for each repeat."""
    groups: dict[Action, list[Dose]] = {}
    for dose in doses:
        if plan[dose.step].kind == "stress":
            groups.setdefault(plan[dose.step], []).append(dose)
    return list(groups.values())


def unconfirmed_s(doses: Iterable[Dose]) -> float:
    """Time under stress that the module's sensors did not show, or showed wrongly."""
    return sum(sum(dose.lacks_s.values()) + dose.doubted_s for dose in doses)


def is_verified(doses: Sequence[Dose]) -> bool:
    return unconfirmed_s(doses) <= MOST_UNVERIFIED_SHARE * sum(map(step_time_s, doses))


def main_lack(doses: Iterable[Dose]) -> Lack | None:
    """The cause of most of the unconfirmed time."""
    totals: dict[Lack, float] = {}
    for dose in doses:
        for lack, seconds in dose.lacks_s.items():
            totals[lack] = totals.get(lack, 0.0) + seconds
    return max(totals, key=totals.__getitem__, default=None)


def _confirmed(dose: Dose) -> Dose:
    """A person's word stands in for a shunt that shows nothing. It overrules no reading."""
    if not (seconds := dose.lacks_s.get(Lack.NO_LEAKAGE)):
        return dose
    is_needed = seconds > MOST_UNVERIFIED_SHARE * step_time_s(dose)
    return replace(
        dose,
        counted_s=dose.counted_s + seconds,
        unverified_s=dose.unverified_s - seconds,
        lacks_s={lack: s for lack, s in dose.lacks_s.items() if lack is not Lack.NO_LEAKAGE},
        evidence=dose.evidence | ({Stressor.BIAS: Evidence.BY_PERSON} if is_needed else {}),
    )


def _with_its_lead_off(dose: Dose) -> Dose:
    lacks_s = dict(dose.lacks_s)
    if seconds := lacks_s.pop(Lack.NO_LEAKAGE, 0.0):
        lacks_s[Lack.LEAKAGE_LOST] = lacks_s.get(Lack.LEAKAGE_LOST, 0.0) + seconds
    return replace(dose, lacks_s=lacks_s)


def _with_gaps_named(dose: Dose) -> Dose:
    evidence = dict(dose.evidence)
    for stressor in evidence:
        lacking_s = sum(s for lack, s in dose.lacks_s.items() if lack.stressor is stressor)
        if lacking_s > MOST_UNVERIFIED_SHARE * step_time_s(dose):
            evidence[stressor] = Evidence.MISSING
    return replace(dose, evidence=evidence)
