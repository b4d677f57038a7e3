"""Ranking designs with one power law."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from analysis import AnalysisError
from analysis.lifetime import fit_power_law, load_model
from analysis.lifetime.fits import Interval
from benchmarks.coverage import FACTORS, LAW, design_series
from controller.cli.lifetime_text import rounded
from tests.support import pvstress


def ranked(series, **fixed):
    return fit_power_law(series, fixed={"b": LAW.b} | fixed, by_design=True)


def table(series):
    rows = [
        f"{one.name},{one.design},{one.condition.temperature_c},85,-1000,{hours},{value:.5f}\n"
        for one in series
        for hours, value in zip(one.hours, one.values, strict=True)
    ]
    Path("r.csv").write_text(
        "module,design,temperature_c,rh,voltage_v,hours,remaining\n" + "".join(rows)
    )
    return "r.csv"


def test_the_factors_hold_the_truth_and_equal_designs_are_not_told_apart():
    fit = ranked(design_series(1, FACTORS, 3))
    assert all(each.low < FACTORS[each.design] < each.high for each in fit.designs)
    assert [sorted([d.design, *d.not_told_apart_from]) for d in fit.designs] == [
        ["EPE", "POE"],
        ["EPE", "POE"],
        ["EVA"],
    ]
    assert fit.parameters["ea"].low < LAW.ea_ev < fit.parameters["ea"].high
    assert fit.ea_of_time_ev.value == pytest.approx(fit.parameters["ea"].value / 2)


def test_replicates_are_modules_and_not_sweeps():
    series = design_series(2, FACTORS)
    swept_often = [replace(s, hours=s.hours.repeat(8), values=s.values.repeat(8)) for s in series]

    def width(of):
        return np.log(ranked(of).designs[-1].high / ranked(of).designs[-1].low)

    assert width(swept_often) > 0.7 * width(series) > width(design_series(2, FACTORS, 12))
    lone = ranked(series[::4], ea=LAW.ea_ev).designs
    assert [(d.low, len(d.not_told_apart_from)) for d in lone] == [(None, 2)] * 3


def test_a_design_with_no_loss_gets_a_bound_and_no_model():
    best, *others = ranked(design_series(3, {"EVA": 2.0, "EPE": 0.5, "glass": 0.0})).designs
    assert (best.design, best.factor, best.model, best.not_told_apart_from) == (
        "glass",
        0,
        None,
        [],
    )
    assert 0 < best.high < others[0].low


def test_a_design_that_had_one_temperature_of_its_own_cannot_give_the_activation_energy():
    series = design_series(0, {"EVA": 1.0, "POE": 1.0})
    apart = [s for s in series if (s.design == "EVA") == (s.condition.temperature_c == 60)]
    with pytest.raises(AnalysisError, match="--fix ea="):
        ranked(apart)


def test_a_table_goes_to_a_ranking_and_a_model_for_each_design():
    fit = "fit", table(design_series(1, FACTORS)), "--fix=b=4.43"
    between = "--between", "60C,85%,1kV", "85C,85%,1kV"
    found = pvstress(*fit, "--by=design", *between, "-o", "m.json", "--plot", "p.html", "--json")
    assert found["designs"][-1]["design"] == "EVA"
    assert found["acceleration_low"] < found["acceleration"] < found["acceleration_high"]
    assert "Arrhenius plot" in Path("p.html").read_text("utf-8")
    eva = found["designs"][-1]
    assert load_model("m.json", "EVA").a == pytest.approx(eva["factor"] * found["model"]["a"])
    with pytest.raises(AnalysisError, match="Choose from"):
        load_model("m.json")
    assert json.loads(Path("m.json").read_text("utf-8"))["format"] == 1
    assert "cannot be told apart" in pvstress(*fit, "--by=design").stdout


def test_no_option_is_ignored_in_silence():
    fit = "fit", table(design_series(1, FACTORS)), "--fix=b=4.43", "--json"
    pooled, poe = pvstress(*fit, "--loss=4"), pvstress(*fit, "--only=POE", "--only=PVB")
    assert [c["hours_to_5_percent"] for c in poe["conditions"]] > [
        1.2 * c["hours_to_5_percent"] for c in pooled["conditions"]
    ]
    assert "--loss" in pooled["warnings"][0] and "pooled" in " ".join(pooled["warnings"])
    assert "PVB" in poe["warnings"][0]


@pytest.mark.parametrize(
    ("values", "text"),
    [
        ((1234.5, 410.2, 3712.9), "1200 (400 to 3700)"),
        ((2.3456, 2.301, 2.392), "2.35 (2.30 to 2.39)"),
        ((0.5, 0.003, 80.0), "0.5 (0.003 to 80.0)"),
        ((7.0, 7.0, 7.0), "7"),
    ],
)
def test_a_figure_has_no_more_digits_than_its_interval_allows(values, text):
    assert rounded(Interval(*values)) == text
