"""The rules of a verdict, in their order. The first one that answers decides."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from analysis.records import Finding, ModuleResult
from analysis.sequences import overall
from controller.records.campaign import Campaign
from controller.records.dose import Dose
from controller.records.results.verdict import Inputs, Outcome, Verdict
from controller.verdicts import outside_rules, power_rules, stress_rules
from controller.verdicts.case import Case, Ruling, moved_control

Rule = Callable[[Case], Ruling | None]

WHOLE_TEST: Sequence[Rule] = (
    stress_rules.sweeps_are_lost,
    stress_rules.came_off_the_bias,
    stress_rules.current_was_cut,
    stress_rules.no_stress_is_stated,
    stress_rules.a_step_is_short,
    stress_rules.stress_is_unverified,
    stress_rules.ramps_had_no_current,
    stress_rules.may_have_recovered,
    stress_rules.worst_state_is_unseen,
    stress_rules.earlier_test_gives_no_pass,
)
RULES: Sequence[Rule] = (
    outside_rules.fails_an_inspection,
    outside_rules.the_flash_tester_has_drifted,
    # A module that has lost too much fails, however little stress it had.
    power_rules.is_below_the_limit,
    *WHOLE_TEST,
    power_rules.has_no_estimate,
    power_rules.end_is_unseen,
    power_rules.flash_gains_too_much,
    power_rules.spans_the_limit,
    power_rules.curves_are_in_doubt,
    power_rules.a_control_has_moved,
    power_rules.cracks_are_unseen,
    power_rules.start_is_unseen,
    outside_rules.a_resistance_cannot_be_judged,
)


def decide(case: Case) -> Ruling:
    ruling = _first_answer(RULES, case) or power_rules.is_within_the_limit(case)
    basis = ruling.basis or ("flash" if case.final_flash else "dark")
    return replace(ruling, basis=basis if basis == "flash" or case.has_sweeps else None)


def judge(
    campaign: Campaign, module: str, doses: Iterable[Dose], inputs: Inputs, time: str
) -> Verdict:
    """The next verdict on a test module, from the campaign's results and its final cursor."""
    case = _case(campaign, module, doses, inputs)
    ruling, shortfall = decide(case), _first_answer(WHOLE_TEST, case)
    before = campaign.verdicts.get(module)
    return Verdict(
        module=module,
        number=before.number + 1 if before else 1,
        time=time,
        outcome=ruling.outcome,
        code=ruling.code,
        reason=ruling.reason,
        basis=ruling.basis,
        shortfall=shortfall.reason if shortfall else None,
        follows_last_figures=_by_last_figures(case) in (None, ruling.outcome),
        decision_rule=case.decision_rule,
        inputs=inputs,
    )


def _first_answer(rules: Iterable[Rule], case: Case) -> Ruling | None:
    return next(filter(None, (rule(case) for rule in rules)), None)


def _case(campaign: Campaign, module: str, doses: Iterable[Dose], inputs: Inputs) -> Case:
    cursor, outline, info = campaign.cursor, campaign.recipe.outline, campaign.module(module)
    if cursor is None:
        raise ValueError(f"{campaign.name} has not run, so it cannot be judged")
    return Case(
        result=campaign.result(module),
        pass_limit_pct=outline.pass_limit_pct,
        decision_rule=outline.decision_rule,
        mechanism=outline.mechanism,
        plan=campaign.recipe.plan,
        doses=[dose for dose in doses if dose.module == module],
        state=cursor.module(module),
        amendments=cursor.amendments,
        current_cuts=cursor.current_cuts,
        unfed_ramps=cursor.unfed_ramps,
        max_recovery_s=outline.max_recovery_s,
        has_sweeps=cursor.sweeps > 0,
        is_imported=outline.is_imported,
        lost_sweeps=inputs.lost_sweeps,
        moved_control=moved_control(campaign, info),
        inspections=inputs.inspections,
        least_mohm={
            k: outline.least_mohm(k, inputs.area_m2) for k in ("insulation", "wet_leakage")
        },
        has_area=inputs.area_m2 is not None,
        cupboard_moved_pct=inputs.cupboard_moved_pct,
        flash_reproducibility_pct=outline.flash_reproducibility_pct,
    )


def _by_last_figures(case: Case) -> Outcome | None:
    """What a reader would expect who sees only the module's headline figure."""
    remaining, low, high = overall(case.result)
    if remaining is None or low is None or high is None:
        return None
    last = ModuleResult(findings=(Finding(remaining, low, high, "dark", None),))
    return decide(Case(last, case.pass_limit_pct, case.decision_rule)).outcome
