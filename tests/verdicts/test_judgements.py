"""From a campaign's record to its doses and verdicts, and on into the next campaign."""

from dataclasses import replace

import pytest

from analysis.records import Finding, ModuleResult, Start
from controller.records.amendments import Amendment, Change
from controller.records.cursor import CurrentCut
from controller.records.dose import ContinuityTest, Evidence, Lack, Stressor
from controller.records.results.verdict import FlashSeen, Inputs
from controller.records.status import Status
from controller.verdicts.dose import doses_of
from controller.verdicts.lost_sweeps import after_the_loss
from controller.verdicts.rules import judge
from controller.verdicts.sequences import Part, last_met, start_of
from tests.verdicts.records import MODULES, PROFILE, H, campaign, dose, result

TESTED = (ContinuityTest("A", "Ada", "now"),)
FLASHED = (Finding(0.99, 0.98, 1.0, "flash", None),)
CYCLED = "mechanism: cracking" + PROFILE


def lacking(lack, hours=100):
    return dose(counted_s=(100 - hours) * H, unverified_s=hours * H, lacks_s={lack: hours * H})


def verdict(made, *doses, **inputs):
    return judge(made, "A", doses_of(made, doses or [dose()]), Inputs(**inputs), "now")


def judged(made, *doses):
    return replace(made, verdicts={"A": verdict(made, *doses)})


def start_after(earlier, info=MODULES[0], now_w=None, before_w=None):
    return start_of(Part(campaign(), info), last_met(info, [earlier]), now_w, before_w)


@pytest.mark.parametrize(("hours", "evidence"), [(2, "at-module"), (2.1, "missing")])
@pytest.mark.parametrize("lack", Lack)
def test_evidence_is_missing_for_the_stressor_whose_sensor_showed_nothing(lack, hours, evidence):
    (found,) = doses_of(campaign(), [lacking(lack, hours)])
    own = "temperature" if lack is Lack.NO_TEMPERATURE else "bias"
    assert found.evidence == {"temperature": "at-module", "bias": "at-module", own: evidence}


@pytest.mark.parametrize(("hours", "evidence"), [(2, "at-module"), (60, "by-person")])
def test_a_continuity_test_counts_the_time_in_which_the_shunt_showed_nothing(hours, evidence):
    (found,) = doses_of(campaign(continuity_tests=TESTED), [lacking(Lack.NO_LEAKAGE, hours)])
    assert (found.counted_s, found.unverified_s, found.lacks_s) == (100 * H, 0, {})
    assert found.evidence == {"temperature": "at-module", "bias": evidence}


@pytest.mark.parametrize("lack", sorted({*Lack} - {Lack.NO_LEAKAGE}))
def test_a_continuity_test_overrules_no_reading(lack):
    both = replace(lacking(lack, 10), lacks_s={lack: 5 * H, Lack.NO_LEAKAGE: 5 * H})
    assert verdict(campaign(continuity_tests=TESTED), both).code == lack.value


def test_a_continuity_test_is_of_one_module():
    made = campaign(continuity_tests=(ContinuityTest("B", "Ada", "now"),))
    assert verdict(made, lacking(Lack.NO_LEAKAGE)).code == "no-leakage"


def test_a_lead_that_was_put_back_on_cannot_be_confirmed_for_the_time_before():
    made = campaign(continuity_tests=TESTED)
    made.cursor.module("A").lead.was_off = True
    both = replace(
        lacking(Lack.NO_LEAKAGE), lacks_s={Lack.NO_LEAKAGE: 60 * H, Lack.LEAKAGE_LOST: 40 * H}
    )
    (found,) = doses_of(made, [both])
    assert (found.lacks_s, found.evidence[Stressor.BIAS]) == (
        {"leakage-lost": 100 * H},
        Evidence.MISSING,
    )
    assert doses_of(made, [dose()]) == [dose()]


def test_the_present_step_has_the_doses_of_the_cursor():
    made = campaign()
    made.cursor.step = 0
    assert [(each.module, each.counted_s) for each in doses_of(made, [dose()])] == [
        ("A", 0),
        ("C", 0),
    ]
    assert doses_of(replace(made, cursor=None), []) == []


def test_a_verdict_names_its_inputs_and_follows_the_one_before():
    inputs = {"flashes": (FlashSeen("final", None, 9.9, None),), "earlier_verdict": 3}
    second = verdict(judged(campaign()), dose(), dose(module="C", counted_s=0), **inputs)
    assert (second.module, second.number, second.time, second.inputs) == (
        "A",
        2,
        "now",
        Inputs(**inputs),
    )
    assert (second.outcome, second.basis, second.shortfall) == ("pass", "dark", None)
    assert (second.decision_rule, "99.0 %" in second.reason) == ("guarded", True)
    assert verdict(campaign()).number == 1


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (lambda c: setattr(c.module("A").recovery, "longest_s", 2.1 * H), "recovery"),
        (
            lambda c: c.current_cuts.append(CurrentCut("A", "", "", 1, None, None, None)),
            "current-cut",
        ),
        (lambda c: c.unfed_ramps.append(0), "ramp-without-current"),
    ],
)
def test_the_rules_see_the_cursor_and_the_profile(change, code):
    made = campaign()
    change(made.cursor)
    assert verdict(made).code == code


def test_the_rules_see_amendments_sweeps_and_the_mechanism():
    made = campaign()
    made.cursor.amendments.append(Amendment("1", Change.END_STEP, "Ada", None, "", 0, H, step=0))
    assert verdict(made, dose(counted_s=H)).code == "step-ended"
    assert verdict(campaign(), lost_sweeps=1).code == "sweeps-lost"
    assert verdict(campaign(CYCLED)).code == "needs-final-flash"
    bases = []
    for made.cursor.sweeps in (0, 1):
        bases.append(verdict(made).basis)
    assert bases == [None, "dark"]


@pytest.mark.parametrize(("drift", "code"), [(0.01, "within-limit"), (0.011, "control-moved")])
def test_a_control_may_move_by_one_percent(drift, code):
    found = verdict(campaign(results={"A": result(), "C": ModuleResult(drift=drift)}))
    assert found.code == code
    assert code == "within-limit" or "C moved by 1.1 %, and its limit is 1 %" in found.reason


def test_a_verdict_says_whether_the_last_figures_explain_it():
    dipped = result(findings=(Finding(0.9, 0.89, 0.91, "dark", 50.0),))
    explained = [
        verdict(campaign(results={"A": each})).follows_last_figures
        for each in (result(), result(0.9), result(0.95), ModuleResult(), dipped)
    ]
    assert explained == [True, True, True, True, False]
    assert not verdict(campaign(), dose(counted_s=0)).follows_last_figures


@pytest.mark.parametrize(("remaining", "outcome"), [(0.99, "inconclusive"), (0.9, "fail")])
def test_sweeps_that_are_found_lost_take_back_a_pass_but_no_fail(remaining, outcome):
    first = verdict(campaign(results={"A": result(remaining)}))
    later = after_the_loss(first, 2, "later")
    assert (later.outcome, later.number, later.time, later.inputs.lost_sweeps) == (
        outcome,
        2,
        "later",
        2,
    )
    expected = verdict(campaign(results={"A": result(remaining)}), lost_sweeps=2)
    assert replace(later, number=1, time="now") == expected


@pytest.mark.parametrize(
    ("earlier", "fact"),
    [
        (lambda: judged(campaign(), dose(counted_s=50 * H)), "50 h"),
        (lambda: judged(campaign(), lacking(Lack.NO_LEAKAGE)), "shunt"),
        (lambda: judged(campaign(results={"A": result(0.9)})), "90.0 %"),
        (lambda: campaign(status=Status.STOPPED), "not completed"),
    ],
)
@pytest.mark.parametrize("flashed_w", [None, 9.9])
def test_what_an_earlier_campaign_lacked_carries_over(earlier, fact, flashed_w):
    doubt = start_after(earlier(), now_w=flashed_w).doubt
    assert ("first" in doubt, fact in doubt) == (True, True)


def test_a_module_starts_where_the_earlier_campaign_left_it():
    assert start_after(judged(campaign())) == Start(0.99, 0.985, 0.995, 10.0)
    assert start_after(judged(campaign()), before_w=11.0).new_pmax_w == 11.0
    second = campaign(results={"A": result(start=Start(1, 1, 1, 12.0))})
    assert start_after(judged(second)).new_pmax_w == 12.0


@pytest.mark.parametrize("given", [{"now_w": 9.0}, {"info": replace(MODULES[0], pmax_w=9.0)}])
def test_a_flash_between_two_campaigns_replaces_the_estimate(given):
    start = start_after(judged(campaign(CYCLED, results={"A": ModuleResult()})), **given)
    assert (start.remaining, start.low, start.high) == pytest.approx((0.9, 0.891, 0.909))
    assert (start.new_pmax_w, start.doubt, start.needs_flash) == (10.0, None, None)


@pytest.mark.parametrize(
    "own",
    [
        ModuleResult(measured_at_hours=100.0),
        result(measured_at_hours=50.0),
        result(findings=(Finding(0.99, 0.98, 1.0, "dark", 100.0, "resistance_step"),)),
    ],
)
def test_an_end_that_was_not_measured_gives_no_pass_later(own):
    assert "first" in start_after(judged(campaign(results={"A": own}))).doubt
    flashed = replace(own, findings=FLASHED)
    assert start_after(judged(campaign(results={"A": flashed}))).doubt is None


@pytest.mark.parametrize(
    ("text", "results"),
    [
        (CYCLED, {"A": result()}),
        (PROFILE, {"A": result(), "C": ModuleResult(drift=0.05)}),
        (PROFILE, {"A": result(start=Start(1, 1, 1, needs_flash="As before first."))}),
    ],
)
def test_the_need_for_a_flash_carries_over_until_there_is_one(text, results):
    assert "first" in start_after(judged(campaign(text, results=results))).needs_flash
    flashed = results | {"A": replace(results["A"], findings=FLASHED)}
    assert start_after(judged(campaign(text, results=flashed))).needs_flash is None


@pytest.mark.parametrize(
    ("before", "now", "is_same"),
    [
        ({"serial": "SN1"}, {"module": "B", "serial": "sn1"}, True),
        ({"serial": "SN1"}, {"serial": "SN2"}, False),
        ({"serial": "SN1"}, {}, True),
        ({}, {"serial": "SN1"}, True),
        ({}, {"module": "B"}, False),
    ],
)
def test_a_module_is_known_by_its_serial_or_else_by_its_name(before, now, is_same):
    made = campaign()
    made = replace(made, recipe=replace(made.recipe, modules=(replace(MODULES[0], **before),)))
    assert (last_met(replace(MODULES[0], **now), [made]) is not None) == is_same
