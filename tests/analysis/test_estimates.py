"""Estimates against the simulator's truth."""

from contextlib import closing
from dataclasses import replace
from statistics import fmean

import numpy as np
import pytest

from analysis import Flash, power_table
from analysis.series.estimator import METHODS
from analysis.series.summary import summarise, time_to_failure
from analysis.series.table import Settings, analyse_modules, track
from analysis.series.tracker import Tracker
from analysis.series.workers import Workers
from benchmarks.accuracy import trial
from benchmarks.synthetic import case_of


def pid_case(seed, loss=None):
    drawn = np.random.default_rng(seed).uniform(0.05, 0.5)
    return case_of("shunting", seed, drawn if loss is None else loss)


@pytest.fixture(scope="module")
def cases():
    return [pid_case(seed) for seed in range(30)]


def findings(case, **options):
    tracker = track(case.sweeps, case.info, options.pop("flashes", ()), Settings(**options))
    return summarise(tracker, list(tracker.rows()))[1]


def test_final_estimates_are_accurate_and_their_interval_holds(cases):
    best, average, superposition = (
        [trial(case.without_the_flash(), column) for case in cases]
        for column in ("remaining", "average", "superposition")
    )
    errors = [fmean(each.rmse for each in trials) for trials in (best, average, superposition)]
    assert errors[0] <= 0.35
    assert max(each.rmse for each in best) <= 0.6
    assert fmean(each.coverage for each in best) >= 0.93
    assert errors == sorted(errors)


def test_provisional_estimates_are_marked_and_their_interval_holds(cases):
    cut = [case.without_the_end() for case in cases]
    trials = list(map(trial, cut))
    assert fmean(each.rmse for each in trials) <= 1.0
    assert fmean(each.coverage for each in trials) >= 0.9
    # It spans shunts that cost a quarter less at 25 °C than at 60 °C, and half as much again.
    assert fmean(each.width for each in trials) < 9
    assert [row["provisional"] for row in power_table(cut[0].sweeps, [cut[0].info])] == [
        False
    ] * 3 + [True] * 12


def test_live_keeps_what_was_known_at_the_time(cases):
    case = cases[1].without_the_flash()
    final, early = (power_table(c.sweeps, [c.info]) for c in (case, case.without_the_end()))
    assert final[10]["live"] == early[10]["remaining"] != final[10]["remaining"]


def test_the_scaled_method_follows_cracking():
    trials = [trial(case_of("cracks", seed, 0.1), "series_resistance_scaled") for seed in range(15)]
    assert max(each.rmse for each in trials) <= 0.6


@pytest.mark.parametrize("seed", range(3))
def test_a_module_that_did_not_degrade_reads_one_under_every_method(seed):
    case = pid_case(seed, loss=0)
    values = [
        row[m]
        for row in power_table(case.sweeps, [case.info])
        for m in METHODS
        if row[m] is not None
    ]
    assert len(values) > 100
    assert values == pytest.approx([1.0] * len(values), abs=0.006)


def test_with_no_growth_there_is_no_scale_and_it_says_so():
    case = pid_case(1, loss=0)
    assert "no scale" in " ".join(findings(case, mechanism="cracking").warnings)


def test_a_final_flash_stands_in_for_the_last_ladder(cases):
    rows = power_table(cases[2].without_the_end().sweeps, [cases[2].info])
    assert (rows[-1]["method"], rows[-1]["provisional"]) == ("average", False)
    assert rows[-1]["remaining"] == pytest.approx(cases[2].truth[-1], abs=0.005)


def test_an_intermediate_flash_anchors_the_sweeps_before_it(cases):
    case = cases[4].without_the_end()
    flash = Flash(
        case.info.module,
        case.truth[9] * case.info.pmax_w,
        "intermediate",
        stress_hours=case.sweeps[9].stress_hours,
    )
    rows = power_table(case.sweeps, [case.info], [flash])
    assert rows[9]["remaining"] == pytest.approx(case.truth[9], abs=1e-4)
    assert [row["provisional"] for row in rows[8:11]] == [False, False, True]


def test_a_flash_that_disagrees_wins_and_draws_warnings(cases):
    info = cases[5].info
    info = replace(info, final_pmax_w=info.final_pmax_w * 0.92, final_isc_a=info.isc_a * 0.95)
    last = power_table(cases[5].sweeps, [info])[-1]
    assert last["remaining"] == pytest.approx(info.final_pmax_w / info.pmax_w, abs=0.002)
    assert {"flash_disagrees", "isc_changed"} <= set(last["flags"].split())
    assert len(findings(replace(cases[5], info=info)).warnings) == 2


def test_a_drifting_control_is_flagged(cases):
    rows = power_table(cases[0].sweeps, [replace(cases[0].info, role="control")])
    assert ["control_drift" in row["flags"] for row in (rows[0], rows[-1])] == [False, True]


def test_pid_hurts_more_in_low_light_and_breaks_the_lumped_model():
    case = pid_case(0, loss=0.3)
    first, *_, last = power_table(case.sweeps, [case.info])
    assert last["superposition_200"] < last["superposition_600"] < last["superposition"]
    assert last["diode_rsh_ohm"] < first["diode_rsh_ohm"]
    assert "two_diode_poor_fit" not in last["flags"]
    first, *_, last = power_table(case.sweeps, [case.info], method="two_diode")
    assert ["two_diode_poor_fit" in row["flags"] for row in (first, last)] == [False, True]


def test_the_papers_error_figures_are_given_where_references_exist(cases):
    errors = findings(cases[1]).errors
    assert errors["superposition"].rss_norm_pct == 100
    assert errors["superposition"].delta_p_deg_pct > 1
    assert errors["gamma_tracking"].rss_norm_pct < 25


def test_a_named_method_gives_remaining(cases):
    rows = power_table(cases[0].sweeps, [cases[0].info], method="error_compensation")
    assert all(row["remaining"] == row["error_compensation"] for row in rows)


def test_an_earlier_campaigns_constant_replaces_the_default():
    case, tracker = pid_case(1).without_the_end(), Tracker(pid_case(1).info, prior_k=0)
    last = [tracker.add(sweep) for sweep in case.sweeps][-1]
    assert last["remaining"] == last["superposition"]


def test_time_to_five_percent_is_interpolated_or_projected():
    assert time_to_failure([(0, 0), (10, 0.04), (20, 0.08)]) == (12.5, False)
    assert time_to_failure([(0, 0), (5, 0.005), (10, 0.02)]) == (15.81, True)
    assert time_to_failure([(0, 0), (10, 0.001)]) == (None, False)


def spoilt(sweep, how):
    volts, amps = sweep.voltage_v, sweep.current_a
    changes = {
        "open_circuit": {"current_a": amps * 1e-7},
        "short_circuit": {"voltage_v": amps * 0.01},
        "compliance": {"current_a": np.minimum(amps, 0.1)},
        "overflow": {"voltage_v": np.where(amps > 0.1, 9.9e37, volts)},
        "stray_light": {"current_a": amps - 0.8},
        "too_few_points": {"voltage_v": volts[::20], "current_a": amps[::20]},
        "maximum_outside": {"voltage_v": volts[:45], "current_a": amps[:45]},
        "unsettled_temperature": {"temperature_c": 54.0, "nominal_c": 60.0},
    }
    return replace(sweep, **changes[how])


@pytest.mark.parametrize(
    "flag",
    [
        "open_circuit",
        "short_circuit",
        "compliance",
        "overflow",
        "stray_light",
        "too_few_points",
        "maximum_outside",
        "unsettled_temperature",
    ],
)
def test_a_bad_sweep_gets_a_flag_and_no_number_and_spoils_no_other(cases, flag):
    case = cases[1]
    clean = power_table(case.sweeps, [case.info])
    rows = power_table(
        [*case.sweeps[:6], spoilt(case.sweeps[6], flag), *case.sweeps[7:]], [case.info]
    )
    assert rows[6]["flags"] == flag
    assert all(rows[6][column] is None for column in ("remaining", *METHODS))
    assert [row["remaining"] for row in rows[7:]] == [row["remaining"] for row in clean[7:]]


@pytest.mark.parametrize("index", [0, 2, 14, 16])
def test_a_bad_step_in_a_ladder_does_not_spoil_the_series(cases, index):
    case, sweeps = cases[1], list(cases[1].sweeps)
    sweeps[index] = spoilt(sweeps[index], "open_circuit")
    rows = power_table(sweeps, [case.info])
    assert [row["remaining"] for row in rows[3:14]] == pytest.approx(case.truth[3:14], abs=0.025)


def test_modules_analysed_side_by_side_give_the_same_rows_in_the_same_order(monkeypatch):
    cases = [case_of("shunting", seed, steps=3) for seed in (2, 0, 1)]
    sweeps = [
        sweep for both in zip(*(case.sweeps for case in cases), strict=True) for sweep in both
    ]
    infos = [*(case.info for case in cases), replace(cases[0].info, module="never swept")]
    settings = Settings("auto", None, 1.0)
    alone = list(analyse_modules(sweeps, infos, [], settings, Workers(len(infos))))
    monkeypatch.setattr("analysis.series.workers._SWEEPS_WORTH_A_PROCESS", 1)
    monkeypatch.setattr("os.cpu_count", lambda: 2)
    # Only a worker, which imports afresh, can still do the work.
    monkeypatch.setattr("analysis.series.table.summarise", None)
    with closing(Workers(len(infos))) as workers:
        assert list(analyse_modules(sweeps, infos, [], settings, workers)) == alone
    assert [name for name, _, _ in alone] == ["S2", "S0", "S1"]
