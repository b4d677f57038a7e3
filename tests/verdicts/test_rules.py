"""Each rule of a verdict, on a case that differs from a plain pass in one thing."""

from dataclasses import replace

import pytest

from analysis.records import Finding, ModuleResult, Start
from controller.records.amendments import Amendment, Change
from controller.records.cursor import CurrentCut
from controller.records.dose import Dose, Lack
from controller.records.module_state import ModuleState, Recovery
from controller.verdicts.case import Case
from controller.verdicts.rules import decide
from profiles.currents import Injection, read_current
from profiles.plan import Action

H = 3600.0
ROUND = Action("round", (), 25.0)
PID = Action("stress", ("pid",), 85.0, 85.0, -1000.0, duration_s=100 * H)
WARM = Action("stress", ("warm",), 60.0, duration_s=10 * H)
LETID = Action("stress", (), 75.0, duration_s=100 * H, injection=Injection(read_current("1 A")))
COLD = Action("stress", ("cold",), -40.0, duration_s=H)


def dark(remaining=0.99, hours=100.0, width=0.005, **more):
    return Finding(remaining, remaining - width, remaining + width, "dark", hours, **more)


def flash(remaining=0.99, hours=None):
    return Finding(remaining, remaining - 0.01, remaining + 0.01, "flash", hours)


def whole(plan):
    return [Dose("A", step, a.duration_s, a.duration_s) for step, a in enumerate(plan)]


def ruling(*findings, plan=(ROUND, PID), result=(), state=(), **facts):
    hours = sum(action.duration_s for action in plan) / H
    own = ModuleResult(findings=findings or (dark(hours=hours),), measured_at_hours=hours)
    module = ModuleState("A", Dose("A", 9), stress_s=hours * H)
    case = Case(
        replace(own, **dict(result)),
        5,
        "guarded",
        plan=plan,
        doses=whole(plan),
        state=replace(module, **dict(state)),
    )
    return decide(replace(case, **facts))


def with_dose(*findings, plan=(ROUND, PID), **changes):
    doses = whole(plan)
    return ruling(*findings, plan=plan, doses=[*doses[:-1], replace(doses[-1], **changes)])


def amendment(kind, **more):
    return Amendment("1", kind, "Ada", None, "", **{"from_step": 1, "from_s": 50 * H} | more)


def test_a_whole_test_within_the_limit_passes_and_names_its_figures():
    found = ruling(dark(0.98), dark(0.97, 50))
    assert (found.outcome, found.code, found.basis) == ("pass", "within-limit", "dark")
    assert "97.0 % (96.5 to 97.5 %) after 50 h" in found.reason
    assert "95 %" in found.reason


def test_a_pass_with_a_final_flash_names_the_flash():
    found = ruling(dark(0.97, 50), flash(0.99))
    assert (found.outcome, found.basis, "99.0 %" in found.reason) == ("pass", "flash", True)


@pytest.mark.parametrize(
    ("rule", "finding", "outcome"),
    [
        ("guarded", Finding(0.96, 0.95, 0.97, "dark", 100), "pass"),
        ("guarded", Finding(0.96, 0.9499, 0.97, "dark", 100), "inconclusive"),
        ("guarded", Finding(0.94, 0.93, 0.95, "dark", 100), "inconclusive"),
        ("guarded", Finding(0.94, 0.93, 0.9499, "dark", 100), "fail"),
        ("simple", Finding(0.95, 0.9, 0.97, "dark", 100), "pass"),
        ("simple", Finding(0.9499, 0.9, 0.97, "dark", 100), "fail"),
    ],
)
def test_the_limit_itself_is_within(rule, finding, outcome):
    assert ruling(finding, decision_rule=rule).outcome == outcome


def test_a_module_fails_whatever_its_test_lacked_and_a_flash_is_named_first():
    found = ruling(dark(0.8, 50), flash(0.9), flash(0.92, 20), doses=[], lost_sweeps=3)
    assert (found.outcome, found.code, found.basis) == ("fail", "below-limit", "flash")
    assert ("90.0 %" in found.reason, found.reason.count("90.0")) == (True, 1)


def test_a_fail_on_dark_curves_gives_the_final_flash_too():
    found = ruling(dark(0.9, 50), flash(0.99))
    assert (found.basis, "90.0 %" in found.reason, "99.0 %" in found.reason) == ("dark", True, True)


def test_with_no_dose_on_record_there_is_no_pass():
    found = ruling(doses=[])
    assert (found.outcome, found.code) == ("inconclusive", "dose-short")
    assert "0 h of stress in step 2, and the profile asks for 100 h" in found.reason


@pytest.mark.parametrize(("short_s", "code"), [(1, "within-limit"), (1.5, "dose-short")])
def test_a_step_needs_its_whole_time(short_s, code):
    assert with_dose(counted_s=100 * H - short_s).code == code


def test_time_that_the_step_was_extended_by_replaces_none_of_its_dose():
    found = with_dose(counted_s=99 * H, unverified_s=5 * H)
    assert (found.code, "99 h" in found.reason) == ("dose-short", True)


def test_a_short_soak_is_only_a_deviation():
    plan = (replace(WARM, kind="soak"), PID)
    assert ruling(plan=plan, doses=[Dose("A", 0, 10 * H), whole(plan)[1]]).outcome == "pass"


def test_more_of_a_later_step_does_not_replace_a_stop_at_loss():
    plan = (replace(PID, stop_at_loss_pct=1), PID)
    doses = [Dose("A", 0, 100 * H, 18 * H), Dose("A", 1, 100 * H, 200 * H)]
    assert ruling(plan=plan, doses=doses).code == "stop-at-loss"


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (amendment(Change.REMOVE, module="A"), "removed"),
        (amendment(Change.REMOVE, module="A", from_step=2), "dose-short"),
        (amendment(Change.REMOVE, module="B"), "dose-short"),
        (amendment(Change.END_STEP, step=1), "step-ended"),
        (amendment(Change.END_STEP, step=0), "dose-short"),
        (amendment(Change.END_STEP, step=1, lapsed=True), "dose-short"),
        (amendment(Change.EXTEND, step=1), "dose-short"),
    ],
)
def test_a_short_step_names_its_cause(change, code):
    found = ruling(doses=[Dose("A", 1, 100 * H, 50 * H)], amendments=[change])
    assert (found.code, found.reason.count("tep 2")) == (code, 1 + (code != "dose-short"))


@pytest.mark.parametrize("lack", Lack)
@pytest.mark.parametrize(("hours", "passes"), [(2, True), (2.01, False)])
def test_two_percent_of_a_step_may_be_unverified(lack, hours, passes):
    found = with_dose(counted_s=(100 - hours) * H, lacks_s={lack: hours * H})
    assert found.code == ("within-limit" if passes else lack.value)
    assert passes or "2.01 h of step 2" in found.reason


def test_counted_time_that_was_put_in_doubt_adds_to_the_unverified():
    assert with_dose(doubted_s=2.5 * H).code == "stress-in-doubt"
    lacks_s = {Lack.NO_TEMPERATURE: 0.5 * H, Lack.LEAKAGE_LOST: H}
    assert with_dose(counted_s=98.5 * H, lacks_s=lacks_s, doubted_s=H).code == "leakage-lost"


@pytest.mark.parametrize(("lacking", "code"), [(2, "within-limit"), (3, "no-temperature")])
def test_the_repeats_of_a_step_share_their_two_percent(lacking, code):
    plan = [WARM] * 100 + [PID]
    doses = whole(plan)
    for step in range(lacking):
        doses[step] = Dose("A", step, 10 * H, lacks_s={Lack.NO_TEMPERATURE: 10 * H})
    assert ruling(plan=plan, doses=doses).code == code


@pytest.mark.parametrize(("hours", "code"), [(4, "within-limit"), (4.01, "recovery")])
def test_a_long_stretch_of_recovery_gives_no_pass_even_with_a_flash(hours, code):
    state = {"recovery": Recovery(longest_s=hours * H)}
    found = ruling(flash(), state=state)
    assert (found.code, code == "within-limit" or "4.01 h" in found.reason) == (code, True)
    assert ruling(state=state, max_recovery_s=5 * H).outcome == "pass"


def cut(module):
    return [CurrentCut(module, "the circuit broke", "", 2, None, None, None)]


@pytest.mark.parametrize(
    ("facts", "code", "fact"),
    [
        ({"lost_sweeps": 3}, "sweeps-lost", "3 of"),
        ({"state": {"isolated": "no baseline"}}, "off-bias", "no baseline"),
        ({"current_cuts": cut("A")}, "current-cut", "the circuit broke"),
        ({"current_cuts": cut("B")}, "within-limit", "99.0"),
        ({"result": {"start": Start(1, 1, 1, doubt="It failed.")}}, "earlier-campaign", "failed"),
        ({"result": {"start": Start(1, 1, 1, needs_flash="Why.")}}, "needs-final-flash", "Why."),
        ({"result": {"findings": ()}}, "no-estimate", "flash"),
        ({"result": {"measured_at_hours": None}}, "end-unseen", "no usable"),
        ({"result": {"measured_at_hours": 97.98}}, "end-unseen", "97.98 of 100 h"),
        ({"result": {"measured_at_hours": 98.0}}, "within-limit", "99.0"),
        ({"moved_control": "C moved."}, "control-moved", "C moved."),
        ({"mechanism": "cracking"}, "needs-final-flash", "99.0"),
        ({"plan": (COLD,)}, "needs-final-flash", "99.0"),
        (
            {"plan": (replace(ROUND, kind="prompt", operator_action="load"),)},
            "needs-final-flash",
            "",
        ),
    ],
)
def test_what_speaks_against_a_pass(facts, code, fact):
    found = ruling(**facts)
    assert (found.code, fact in found.reason) == (code, True)


@pytest.mark.parametrize(
    "facts",
    [
        {"result": {"measured_at_hours": None}},
        {"result": {"start": Start(1, 1, 1, 10.0, needs_flash="Why.")}},
        {"moved_control": "C moved."},
        {"mechanism": "cracking"},
        {"has_sweeps": False},
    ],
)
def test_a_final_flash_settles_what_dark_curves_cannot(facts):
    found = ruling(flash(), **facts)
    assert (found.outcome, found.basis) == ("pass", "flash")


def test_with_no_sweep_and_no_flash_a_verdict_has_no_basis():
    assert ruling(result={"findings": ()}, has_sweeps=False).basis is None


@pytest.mark.parametrize(("unfed", "code"), [(2, "within-limit"), (3, "ramp-without-current")])
def test_two_percent_of_the_ramps_may_have_lost_their_current(unfed, code):
    found = ruling(plan=[Action("ramp", (), 60.0)] * 100, unfed_ramps=range(unfed))
    assert (found.code, unfed == 2 or "3 of 100 ramps to 60" in found.reason) == (code, True)


@pytest.mark.parametrize("blind", [{"has_sweeps": False}, {"moved_control": "C moved."}])
@pytest.mark.parametrize(
    ("hours", "passes"),
    [(None, False), (0, False), (97.9, False), (98, True), (100, True), (100.1, False)],
)
def test_without_dark_curves_only_a_flash_at_the_worst_state_shows_it(blind, hours, passes):
    found = ruling(flash(), flash(0.98, hours), plan=(ROUND, PID, WARM), **blind)
    assert found.code == ("within-limit" if passes else "worst-state-unseen")
    assert passes or "98 to 100 h" in found.reason


def test_each_state_before_a_recovery_needs_its_flash():
    def code(*hours):
        flashes = (flash(0.98, each) for each in hours)
        return ruling(flash(), *flashes, plan=(PID, WARM, PID, WARM), has_sweeps=False).code

    assert [code(100), code(210), code(100, 210)] == [*["worst-state-unseen"] * 2, "within-limit"]


@pytest.mark.parametrize(
    ("lowest_h", "flashed_h", "passes"),
    [
        (50, 44, False),
        (50, 45, True),
        (50, 55, True),
        (50, 56, False),
        (110, None, True),
        (None, None, False),
        (None, 9, False),
        (None, 60, True),
    ],
)
def test_letid_is_worst_near_its_lowest_dark_voltage(lowest_h, flashed_h, passes):
    state = {"lowest_dark_voltage_hours": {1: lowest_h} if lowest_h else {}}
    flashes = flash(), flash(0.98, flashed_h)
    found = ruling(*flashes, plan=(WARM, LETID), state=state, has_sweeps=False)
    assert (found.outcome == "pass") == passes


@pytest.mark.parametrize(("ratio", "code"), [(1.05, "within-limit"), (1.051, "flash-gain")])
def test_a_flash_that_gains_too_much_may_be_a_typing_error(ratio, code):
    found = ruling(dark(1.06), flash(ratio, 50))
    assert (found.code, found.basis) == (code, "dark" if code == "within-limit" else "flash")


def test_a_flash_and_dark_curves_that_disagree_are_each_given_under_their_name():
    found = ruling(flash(0.967), Finding(0.967, 0.913, 0.977, "dark", 100, dark_alone=0.913))
    assert (found.outcome, found.code, found.basis) == ("inconclusive", "flash-disagrees", "dark")
    assert "Dark curves give 91.3 % after 100 h, and the flash test gives 96.7 %" in found.reason


@pytest.mark.parametrize(
    ("findings", "basis", "advice"),
    [
        ([dark(0.95)], "dark", "A final flash"),
        ([dark(0.95, 50), dark(0.954)], "dark", "A final flash"),
        ([dark(0.95, 50), dark(0.956)], "dark", "recovered"),
        ([dark(0.95, 50), flash()], "dark", "recovered"),
        ([flash(0.955)], "flash", "flash_reproducibility"),
        ([Finding(0.945, 0.91, 0.955, "dark", 100, dark_alone=0.91)], "dark", "Repeated"),
    ],
)
def test_an_interval_that_spans_the_limit_says_what_would_settle_it(findings, basis, advice):
    found = ruling(*findings)
    assert (found.code, found.basis, advice in found.reason) == ("spans-limit", basis, True)


@pytest.mark.parametrize("doubt", ["resistance_step", "damage_unread"])
def test_a_curve_in_doubt_gives_no_pass(doubt):
    found = ruling(dark(doubt=doubt))
    assert (found.code, found.basis) == ("curve-in-doubt", "dark")
