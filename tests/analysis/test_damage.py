"""Every kind of damage, on cells that we did not write and on ours: its name, interval and verdict."""

from dataclasses import replace
from functools import cache
from statistics import fmean

import pytest

from analysis import Flash, power_table
from analysis.records import Finding, ModuleResult
from analysis.series.summary import summarise
from analysis.series.table import Settings, track
from analysis.series.tracker import Tracker
from benchmarks.accuracy import NAMES, SOURCES, stages, trial
from benchmarks.outside_cells import OutsideModule
from benchmarks.synthetic import case_of
from controller.verdicts.case import Case as Judged
from controller.verdicts.rules import decide

SEEN = [(s, kind) for s, kinds in SOURCES.values() for kind in kinds if kind != "dead area"]


@cache
def outside(kind, loss, seed=5):
    return case_of(kind, seed, loss, OutsideModule, steps=6)


def result_of(case, flashes=(), **options):
    tracker = track(case.sweeps, case.info, flashes, Settings(**options))
    return summarise(tracker, list(tracker.rows()))[1]


def judge(findings, limit_pct, rule, **facts):
    return decide(Judged(ModuleResult(findings=tuple(findings)), limit_pct, rule, **facts))


def verdict_of(case, rule="guarded", **options):
    return judge(result_of(case, **options).findings, 5, rule)


def flashed_at(case, ratio):
    info = replace(case.info, final_pmax_w=ratio * case.info.pmax_w, final_isc_a=None)
    return replace(case, info=info)


@pytest.mark.parametrize(("source", "kind"), SEEN)
def test_a_module_that_failed_is_named_and_never_passes_and_the_interval_holds(source, kind):
    cases = [case_of(kind, seed, 0.075, source, steps=6) for seed in (3, 4, 6)]
    assert kind == "healthy" or max(min(case.truth) for case in cases) < 0.96
    for stage in ("live", "finished", "finished, flash"):
        trials = [trial(stages(case)[stage]) for case in cases]
        assert fmean(each.coverage for each in trials) >= 0.9
        assert sum(each.damage == NAMES[kind] for each in trials) >= (2 if stage == "live" else 3)
        assert not any(each.is_false_pass for each in trials)
        assert kind != "healthy" or {each.outcome for each in trials} == {"pass"}


@pytest.mark.parametrize(
    ("kind", "stage", "most"),
    [
        ("shunting", "finished", 0.25),
        ("PID-p", "finished", 1.0),
        ("LeTID", "finished", 1.0),
        ("PID-p", "finished, flash", 0.4),
        ("corrosion", "finished, flash", 0.5),
    ],
)
def test_the_estimate_is_near_the_truth(kind, stage, most):
    assert fmean(trial(stages(outside(kind, 0.07, s))[stage]).rmse for s in range(4)) <= most


@pytest.mark.parametrize("mechanism", ["pid", "cracking"])
@pytest.mark.parametrize("kind", ["corrosion", "PID-p", "shunting"])
def test_a_mechanism_hides_no_other_damage_on_warm_sweeps(mechanism, kind):
    case = outside(kind, 0.12).without_the_end()
    last = power_table(case.sweeps, [case.info], mechanism=mechanism)[-1]
    assert last["damage"] == NAMES[kind]
    assert last["low"] <= case.truth[-1] <= last["high"] < 1


def test_cracking_heeds_a_flash_on_warm_sweeps():
    case = stages(outside("corrosion", 0.12))["no last ladder, flash"]
    rows = power_table(case.sweeps, [case.info], mechanism="cracking")
    assert [row["remaining"] for row in rows] == pytest.approx(case.truth, abs=0.01)


def test_resistance_costs_less_in_low_light_and_is_never_a_gain():
    case = outside("corrosion", 0.12)
    last = power_table(case.sweeps, [case.info])[-1]
    assert last["remaining"] < last["superposition_600"] < last["superposition_200"] < 0.998


def test_weak_shunts_do_not_hide_recombination():
    case = outside("LeTID", 0.06).without_the_flash()

    def leaking(sweep):
        siemens = 0.005 * case.info.isc_a / case.info.vmp_v * (sweep.stress_hours > 0)
        return replace(sweep, current_a=sweep.current_a + siemens * sweep.voltage_v)

    result = result_of(replace(case, sweeps=list(map(leaking, case.sweeps))))
    assert result.low < case.truth[-1] - 0.005
    assert judge(result.findings, 5, "guarded").outcome != "pass"


def test_healing_in_the_last_ladder_is_judged_by_the_state_before_it():
    case = outside("shunting that heals", 0.2)
    result = result_of(case)
    assert result.remaining == pytest.approx(case.truth[-1], abs=0.008)
    assert result.lowest == pytest.approx(min(case.truth), abs=0.008)
    assert "healed" in " ".join(result.warnings)
    assert "healed" not in " ".join(result_of(outside("shunting", 0.2)).warnings)


def test_damage_that_turned_back_fails_although_the_final_flash_passes():
    case = outside("PID-p", 0.1)
    # The last ladder is that of a module which has all but recovered.
    mild = outside("PID-p", 0.02)
    case = replace(mild, sweeps=[*case.sweeps[:-3], *mild.sweeps[-3:]])
    verdict = verdict_of(case)
    assert (verdict.outcome, verdict.basis) == ("fail", "dark")


@pytest.mark.parametrize("rule", ["guarded", "simple"])
@pytest.mark.parametrize("method", [None, "superposition"])
def test_dark_curves_never_overrule_a_flash_that_fails(rule, method):
    case = flashed_at(outside("healthy", 0), 0.93)
    verdict = verdict_of(case, rule, method=method)
    assert (verdict.outcome, verdict.basis) == ("fail", "flash")
    assert result_of(case).damage == "unknown"


def test_an_intermediate_flash_that_fails_counts_even_with_no_sweep_near_it():
    case = outside("healthy", 0)
    flash = Flash(case.info.module, 0.9 * case.info.pmax_w, "intermediate", stress_hours=8)
    assert verdict_of(case, flashes=[flash]).outcome == "fail"


def test_a_flash_that_is_better_than_the_curves_allow_gives_no_pass():
    verdict = verdict_of(flashed_at(outside("shunting", 0.06), 0.99))
    assert verdict.outcome == "inconclusive"
    assert "may have recovered" in verdict.reason


@pytest.mark.parametrize(("percent", "outcome"), [(1, "inconclusive"), (0.4, "pass")])
def test_a_flash_has_the_labs_reproducibility_as_its_interval(percent, outcome):
    case = flashed_at(outside("shunting", 0.044), 0.956)
    result = result_of(case, flash_reproducibility_pct=percent)
    assert result.high - result.low == pytest.approx(2 * 0.956 * percent / 100, abs=1e-4)
    assert judge(result.findings, 5, "guarded").outcome == outcome


def test_a_flash_that_disagrees_widens_the_sweeps_before_it():
    case = outside("shunting", 0.05)
    agreeing, disagreeing = (
        power_table(case.sweeps, [flashed_at(case, ratio).info])[5] for ratio in (0.95, 0.90)
    )
    widths = [row["high"] - row["low"] for row in (agreeing, disagreeing)]
    assert widths[1] - widths[0] == pytest.approx(2 * 0.4 * 0.05, abs=0.005)


@pytest.mark.parametrize("first", [3, 6])
def test_a_step_in_resistance_may_be_the_module_or_a_lead(first):
    case = outside("healthy", 0).without_the_flash()
    ohms = 0.008 * case.info.vmp_v / case.info.imp_a
    stepped = [replace(s, voltage_v=s.voltage_v + ohms * s.current_a) for s in case.sweeps[first:]]
    case = replace(case, sweeps=[*case.sweeps[:first], *stepped])
    result = result_of(case)
    assert "resistance_step" in result.flags
    assert 0.95 < result.low < 0.975 < result.remaining < 0.995 < result.high
    assert verdict_of(case).outcome == "inconclusive"
    assert verdict_of(flashed_at(case, 1.0)).outcome == "pass"


def test_corrosion_is_no_step():
    assert "resistance_step" not in result_of(outside("corrosion", 0.25)).flags


def test_with_no_valid_first_curve_the_damage_is_unknown_and_there_is_no_pass():
    case = outside("corrosion", 0.12).without_the_end()
    first = replace(case.sweeps[0], current_a=case.sweeps[0].current_a * 1e-7)
    case = replace(case, sweeps=[first, *case.sweeps[1:]])
    assert (result_of(case).damage, verdict_of(case).outcome) == ("unknown", "inconclusive")


def test_half_cut_cells_counted_twice_are_caught_by_the_curve():
    case = outside("healthy", 0)
    case = replace(case, info=replace(case.info, cells=2 * case.info.cells, voc_v=None))
    assert "120 half-cut cells are 60" in " ".join(result_of(case).warnings)


def test_the_first_analysis_still_reads_as_it_did():
    case = outside("corrosion", 0.12).without_the_flash()
    tracker = Tracker(case.info, mechanism="pid", version=1)
    last = [tracker.add(sweep) for sweep in case.sweeps][-1]
    assert (last["damage"], last["method"]) == (None, "curve_mapping")
    assert last["remaining"] > 1


@pytest.mark.parametrize(
    ("low", "remaining", "high", "guarded", "simple"),
    [
        (0.95, 0.96, 0.97, "pass", "pass"),
        (0.949, 0.96, 0.97, "inconclusive", "pass"),
        (0.93, 0.94, 0.951, "inconclusive", "fail"),
        (0.93, 0.94, 0.949, "fail", "fail"),
    ],
)
def test_each_rule_decides_as_it_says(low, remaining, high, guarded, simple):
    findings = [Finding(remaining, low, high, "dark", 96.0)]
    verdicts = [judge(findings, 5, rule) for rule in ("guarded", "simple")]
    assert [verdict.outcome for verdict in verdicts] == [guarded, simple]
    assert {verdict.basis for verdict in verdicts} == {"dark"}
    assert ("would settle it" in verdicts[0].reason) == (guarded == "inconclusive")
    short = judge(findings, 5, "guarded", lost_sweeps=1)
    assert short.outcome == ("fail" if guarded == "fail" else "inconclusive")


@pytest.mark.parametrize(("last", "recovered"), [(0.931, False), (0.97, True)])
def test_noise_in_the_last_sweeps_is_no_recovery(last, recovered):
    findings = [
        Finding(0.93, 0.90, 0.96, "dark", 90.0),
        Finding(last, last - 0.03, last + 0.03, "dark", 96.0),
    ]
    reason = judge(findings, 5, "guarded").reason
    assert ("recovered" in reason, "A final flash" in reason) == (recovered, not recovered)
