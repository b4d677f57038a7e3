import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from analysis import AnalysisError
from analysis.lifetime import (
    Condition,
    fit_power_law,
    fit_shunt_kinetics,
    fit_time_to_failure,
    load_model,
)
from benchmarks.coverage import PHASES, coverage, power_law_series, replicate_series, shunt_series
from tests.support import pvstress


@pytest.mark.long
def test_the_intervals_cover_the_truth_about_as_often_as_they_say():
    shares = coverage(range(25))
    assert min(shares.values()) >= 0.85
    assert sum(shares.values()) / len(shares) < 1


def test_the_power_law_recovers_its_constants_and_the_time_exponent():
    found = fit_power_law(power_law_series(0), free=["time"]).summary["parameters"]
    assert [found[name]["value"] for name in ("ea", "b", "time")] == pytest.approx(
        [0.86, 4.43, 2], rel=0.03
    )


@pytest.mark.parametrize(
    ("kept", "options", "asks"),
    [
        (lambda c: c.temperature_c == 85, {}, "--fix ea="),
        (lambda c: c.humidity_pct == 85, {}, "--fix b="),
        (
            lambda c: (c.temperature_c, c.humidity_pct) in ((60, 85), (85, 65)),
            {},
            "--fix ea=.* --fix b=",
        ),
        (lambda c: True, {"free": ["voltage"]}, "--fix voltage="),
    ],
    ids=["one temperature", "one humidity", "confounded", "one voltage"],
)
def test_what_the_data_cannot_determine_is_asked_for(kept, options, asks):
    with pytest.raises(AnalysisError, match=asks):
        fit_power_law([one for one in power_law_series(0) if kept(one.condition)], **options)


def test_a_fixed_value_lets_the_rest_be_fitted():
    hot = [one for one in power_law_series(0) if one.condition.temperature_c == 85]
    assert fit_power_law(hot, fixed={"ea": 0.86}).summary["model"]["b"] == pytest.approx(
        4.43, rel=0.05
    )


def test_losses_past_the_early_regime_do_not_bend_the_fit():
    levelled = [replace(one, values=one.values.clip(0.8)) for one in power_law_series(1)]
    assert fit_power_law(levelled).summary["model"]["ea_ev"] == pytest.approx(0.86, rel=0.03)


def test_the_shunt_fit_finds_each_phase_and_its_arrhenius_line():
    for phase, line in fit_shunt_kinetics(shunt_series(0)).summary["arrhenius"].items():
        truth = PHASES[phase]
        assert (line["hours_at_60_c"], line["ea_ev"]) == pytest.approx(
            (truth.hours_at_60_c, truth.ea_ev), rel=0.05
        )


def test_shunt_series_at_one_temperature_ask_for_a_fixed_energy():
    with pytest.raises(AnalysisError, match="--fix shunting="):
        fit_shunt_kinetics(shunt_series(0)[::3])


@pytest.mark.parametrize(
    ("distribution", "family"), [("weibull", stats.weibull_min), ("lognormal", stats.lognorm)]
)
def test_survivors_count_as_censored(distribution, family):
    series = [one for seed in range(5) for one in replicate_series(seed)]
    lives = np.array([float(one.name) for one in series])
    censored = stats.CensoredData.right_censored(np.minimum(lives, 110), lives > 110)
    (found,) = fit_time_to_failure(series, distribution).summary["conditions"]
    assert found["censored"] == (lives > 110).sum() > 5
    assert found["median_hours"]["value"] == pytest.approx(
        family(*family.fit(censored, floc=0)).median(), rel=0.002
    )


def test_a_weibull_fit_with_survivors_finds_the_true_median():
    series = [one for seed in range(25) for one in replicate_series(seed)]
    (found,) = fit_time_to_failure(series, "weibull").summary["conditions"]
    assert found["censored"] > 60
    assert found["median_hours"]["value"] == pytest.approx(100 * 0.6931 ** (1 / 3), rel=0.05)


def test_a_table_of_results_becomes_a_model_file_and_a_plot():
    rows = [
        f"{s.name};{s.condition.temperature_c};{s.condition.humidity_pct};-1000;{h};{100 * r};"
        f"{2.7182818 ** (-0.69 / 8.617333e-5 / (s.condition.temperature_c + 273.15)) * 1e10}".replace(
            ".", ","
        )
        for s in power_law_series(2)
        for h, r in zip(s.hours, s.values, strict=True)
    ]
    header = "Module;Temperature (°C);RH (%);Voltage (V);Hours;Remaining (%);Leakage (µA)\n"
    Path("r.csv").write_text(header + "\n".join(rows), encoding="cp1252")
    found = pvstress(
        "fit",
        "r.csv",
        "-o",
        "m.json",
        "--plot",
        "p.html",
        "--between",
        "60C,85%,1kV",
        "85C,85%,1kV",
        "--json",
    )
    assert (found["acceleration"], found["leakage_ea_ev"]) == pytest.approx(
        (2.8449, 0.69), rel=0.03
    )
    assert load_model("m.json").hours_to(0.05, Condition(60, 85, -1000)) == pytest.approx(
        155.22, rel=0.03
    )
    assert "residuals" in Path("p.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "content",
    ["", "[]", '{"format": 1, "kind": "power-law", "model": {"a": -1}}', json.dumps({"format": 9})],
)
def test_a_file_that_is_no_model_is_refused(content):
    Path("m.json").write_text(content)
    with pytest.raises(AnalysisError, match=r"m\.json"):
        load_model("m.json")


def test_the_two_polarities_are_never_pooled():
    negative = power_law_series(0)
    positive = [
        replace(one, condition=replace(one.condition, voltage_v=1000), values=one.values**0.1)
        for one in negative
    ]
    both, alone = (fit_power_law(series).summary for series in (negative + positive, negative))
    assert both["parameters"] == alone["parameters"]
    assert "12 series at positive bias are left out" in both["warnings"][-1]
