"""Where the methods hold: the first curve against the flash values, silicon, and a drifting room."""

from dataclasses import replace

import numpy as np
import pytest

from analysis import ModuleInfo, Sweep, power_table
from analysis.series.summary import summarise
from analysis.series.tracker import Tracker
from benchmarks.outside_cells import OutsideModule
from benchmarks.synthetic import SimulatedModule, case_of
from tests.analysis.test_damage import judge, outside, result_of

AMPS = np.geomspace(1e-3, 9.9, 60)


def diode_sweep(hours, celsius, amps=AMPS, ohms=0.24):
    """Sixty ideal silicon cells."""
    kelvin = celsius + 273.15
    dark_a = 1e-10 * (kelvin / 298.15) ** 3 * np.exp(1.12 / 8.617e-5 * (1 / 298.15 - 1 / kelvin))
    volts = 60 * 8.617e-5 * kelvin * np.log1p(amps / dark_a) + amps * ohms
    return Sweep("m", hours, celsius, volts, amps)


def tracked(case, **options):
    tracker = Tracker(case.info, **options)
    tracker.extend(case.sweeps)
    return summarise(tracker, list(tracker.rows()))[1]


@pytest.mark.parametrize("share", [130 / 270, 0.7, 1.15])
def test_a_flash_power_that_does_not_fit_the_first_curve_hides_no_loss_and_gives_no_pass(share):
    corroded, healthy = (
        outside(kind, 0.1).without_the_flash() for kind in ("corrosion", "healthy")
    )

    def mistyped(case):
        return replace(case, info=replace(case.info, pmax_w=share * case.info.pmax_w))

    found = result_of(mistyped(corroded))
    assert "outside_range" in found.flags and "pmax_w" in " ".join(found.warnings)
    assert found.remaining == pytest.approx(result_of(corroded).remaining, abs=0.01)
    assert judge(result_of(mistyped(healthy)).findings, 5, "guarded").code == "curve-in-doubt"
    assert judge(result_of(healthy).findings, 5, "guarded").outcome == "pass"


def test_a_cell_with_the_voltage_of_cdte_is_flagged_and_a_flash_still_judges_it():
    case = outside("healthy", 0.0)
    sweeps = [replace(each, voltage_v=1.3 * each.voltage_v) for each in case.sweeps]
    watts = 1.3 * case.info.pmax_w
    case = replace(
        case, sweeps=sweeps, info=replace(case.info, voc_v=None, pmax_w=watts, final_pmax_w=watts)
    )
    assert judge(result_of(case).findings, 5, "guarded").outcome == "pass"
    dark = result_of(case.without_the_flash())
    assert "outside_range" in dark.flags
    assert judge(dark.findings, 5, "guarded").outcome == "inconclusive"


@pytest.mark.parametrize("source", [OutsideModule, SimulatedModule])
def test_no_silicon_design_is_flagged(source):
    for seed in range(8):
        assert "outside_range" not in result_of(case_of("healthy", seed, 0.0, source, 1)).flags


def test_added_resistance_costs_twice_what_the_dark_curve_shows_except_in_an_old_campaign():
    case = outside("corrosion", 0.05).without_the_flash()
    today, before = tracked(case), tracked(case, version=2)
    assert (1 - today.remaining) / (1 - before.remaining) == pytest.approx(2, abs=0.1)
    assert (today.low, today.high) == pytest.approx((before.low, before.high), abs=0.003)


@pytest.mark.parametrize("amps", [AMPS, np.geomspace(1e-3, 12, 14)], ids=["dense", "sparse"])
def test_sweeps_in_a_room_that_warms_keep_their_number_with_a_wider_interval(amps):
    celsius = (24.0, 26.0, 30.0, 36.0, 45.0)
    sweeps = [diode_sweep(24 * n, c, amps * (1 + n / 20)) for n, c in enumerate(celsius)]
    *near, far = power_table(sweeps, [ModuleInfo("m", 60, 9.0)])
    assert [row["remaining"] for row in near] == pytest.approx([1] * 4, abs=0.008)
    assert [row["flags"] for row in near] == ["", "", "translated", "translated"]
    assert all(row["low"] < 1 < row["high"] for row in near)
    assert near[3]["high"] - near[3]["low"] > 3 * (near[0]["high"] - near[0]["low"])
    assert (far["remaining"], "no_baseline" in far["flags"]) == (None, True)


def test_a_first_ladder_keeps_its_own_temperatures():
    sweeps = [diode_sweep(hours, celsius) for hours in (0, 24) for celsius in (25.0, 35.0)]
    assert [
        row["flags"]
        for row in power_table(sweeps, [ModuleInfo("m", 60, 9.0, alpha_pct_per_k=0.05)])
    ] == [""] * 4


def test_no_method_is_scored_on_the_ladder_that_anchors_it():
    errors = result_of(case_of("shunting", 3, 0.2, steps=4).without_the_flash()).errors
    assert errors.keys().isdisjoint({"error_compensation", "average", "curve_mapping"})
    assert 0.1 < errors["damage_fit"].rmse_points < errors["superposition"].rmse_points
    assert errors["gamma_tracking"].rmse_points > 0.1


def test_the_published_corrections_are_scored_on_the_ladders_in_between():
    case, module = case_of("shunting", 1, 0.2, steps=1), SimulatedModule("shunting", 0.2, 1)
    amps, sweeps = np.geomspace(1e-4, 1.1, 100) * case.info.isc_a, []
    for step in range(5):
        module.age(step / 4, 0)
        for celsius in (60.0, 45.0, 25.0):
            volts = module.dark_volts(amps, celsius)
            sweeps.append(Sweep(case.info.module, 24 * step, celsius, volts, amps))
    errors = result_of(replace(case.without_the_flash(), sweeps=sweeps)).errors
    # Luo et al. 2017 measured an RMSE of up to 1.5 points. On its own anchor, a method would have none.
    assert 0.1 < errors["average"].rmse_points < 1.5 < errors["superposition"].rmse_points
