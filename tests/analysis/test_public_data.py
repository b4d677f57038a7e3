"""Measured cell curves, and a series from a model that is not our simulator."""

import csv
import io

import numpy as np
import pytest

from tests.support import pvstress


@pytest.mark.parametrize(
    ("dark", "light", "measured_w", "superposed_w"),
    [
        ("unsw/example_darkIV.drk", "unsw/example_lightIV.lgt", 0.12618, 0.12883),
        ("kickstart-2450/dunkel.csv", "kickstart-2450/helllampe.xlsx", 10.125e-3, 10.314e-3),
        ("kickstart-2450/dunkel.xlsx", "kickstart-2450/hellled.xlsx", 14.853e-3, 15.396e-3),
        ("kickstart-2450/dunkel.xlsx", "kickstart-2450/helllampe2.xlsx", 38.906e-3, 41.935e-3),
        (
            "pv-textbook/Dark_I_V_curve.csv",
            "pv-textbook/Illumination_I_V_curve.csv",
            0.16746,
            0.16999,
        ),
    ],
)
def test_a_measured_pair_gives_its_known_powers(public_data, dark, light, measured_w, superposed_w):
    found = pvstress("curve", public_data / dark, "--light", public_data / light, "--json")
    assert (found["measured_pmax_w"], found["superposed_pmax_w"]) == pytest.approx(
        (measured_w, superposed_w), rel=0.005
    )


def test_a_file_that_is_no_solar_cell_is_read_and_given_no_power(public_data):
    found = pvstress("curve", public_data / "kickstart-2461/VO2_data_RvsV_transition.csv", "--json")
    assert (found["points"], found["superposed_pmax_w"]) == (419, None)


def test_another_models_series_is_estimated_within_its_bounds(public_data):
    folder = public_data / "series"
    printed = pvstress(
        "analyze", folder / "sweeps.csv", "--modules", folder / "modules.csv", "--plot", "p.html"
    ).stdout
    table = csv.DictReader(io.StringIO((folder / "truth.csv").read_text()))
    truth = {
        (row["module"], float(row["stress_hours"])): float(row["true_remaining"]) for row in table
    }
    warm = [row for row in csv.DictReader(io.StringIO(printed)) if float(row["temperature_c"]) > 55]
    for module in ("P-1", "P-2"):
        misses = [
            float(r["remaining"]) - truth[module, float(r["stress_hours"])]
            for r in warm
            if r["module"] == module
        ]
        assert len(misses) == 13
        assert 100 * np.sqrt(np.mean(np.square(misses))) <= 0.35


def test_a_real_typical_year_gives_its_forecast(public_data):
    found = pvstress("forecast", "--weather", public_data / "nsrdb/phoenix_tmy.csv", "--json")
    assert (found["years_to_5_percent"], found["missing_hours"]) == pytest.approx(
        (4.21, 0), abs=0.01
    )


def test_measured_modules_in_a_drifting_room_all_get_a_number_whose_interval_holds(public_data):
    folder = public_data / "ucf-load"
    found = pvstress(
        "analyze", folder / "series-as-measured.csv", "--modules", folder / "modules.csv", "--json"
    )
    rows = {(row["module"], row["stress_hours"]): row for row in found["rows"]}
    assert all(row["remaining"] for row in rows.values())
    truths = csv.DictReader(io.StringIO((folder / "truth.csv").read_text()))
    healthy = [
        (rows[each["module"], hours], float(each["true_remaining"]))
        for each in truths
        if (hours := float(each["stress_hours"])) and abs(float(each["true_remaining"]) - 1) <= 0.01
    ]
    assert len(healthy) == 45
    assert all(row["low"] <= true <= row["high"] for row, true in healthy)
    assert max(abs(row["remaining"] - true) for row, true in healthy) < 0.01
