"""Values worked out by hand from the papers' equations."""

import numpy as np
import pytest

import analysis
from analysis.lifetime import Condition, load_model
from analysis.lifetime.site import surface_climate
from analysis.methods.series_resistance import added_ohm_for
from analysis.methods.two_diode import _LogModel

FLASH = {"imp_a": 8.1, "vmp_v": 30.2, "voc_v": 37.4, "isc_a": 8.7}


def two_diode_curve(rsh_ohm=900.0, rs_ohm=0.3):
    junction_v, thermal_v = np.linspace(0.02, 0.63, 90), 0.0256926
    amps = 2e-10 * np.expm1(junction_v / thermal_v) + 3e-6 * np.expm1(junction_v / thermal_v / 2)
    amps += 60 * junction_v / rsh_ohm
    return 60 * junction_v + amps * rs_ohm, amps


def test_fixed_gamma():
    assert analysis.fixed_gamma(200, 60, -0.43) == pytest.approx(235.43, abs=0.005)


def test_gamma_is_fitted_through_the_step_at_25_c():
    assert analysis.fit_gamma([60, 40, 25], [169.9, 187.1, 200]) == pytest.approx(-0.43)


def test_error_compensation():
    assert analysis.error_compensation(0.90, 0.80, 0.75) == pytest.approx(0.875)


def test_gamma_tracking():
    k = analysis.tracking_constant(-0.339, -0.170, 0.80)
    assert k == pytest.approx(2.4926, abs=5e-5)
    assert analysis.gamma_tracking(0.90, 50, -0.339, k) == pytest.approx(0.87970, abs=5e-6)


def test_a_module_that_hardly_degraded_gets_no_correction():
    assert analysis.error_compensation(0.999, 0.9995, 0.998) == 0.999
    assert analysis.tracking_constant(-0.43, -0.42, 0.9995) == 0


def test_series_resistance_and_its_inverse():
    assert analysis.series_corrected_power(245, 0.10, **FLASH) == pytest.approx(237.815, abs=5e-4)
    assert added_ohm_for(245, 237.815, **FLASH) == pytest.approx(0.10, abs=1e-5)


def test_saturation_currents_translate_from_60_c():
    cool = analysis.TwoDiode(1, 1, 1, 2, 0.3, 900, 60, 60, 0).at_25_c()
    assert (cool.i01_a, cool.i02_a) == pytest.approx((3.2834e-3, 5.7301e-2), rel=1e-4)


@pytest.mark.parametrize("rsh_ohm", [60, 900, 20_000])
def test_the_two_diode_fit_finds_known_parameters_with_no_start(rsh_ohm):
    fit = analysis.fit_two_diode(*two_diode_curve(rsh_ohm), cells=60)
    assert (fit.i01_a, fit.i02_a, fit.rs_ohm, fit.rsh_ohm) == pytest.approx(
        (2e-10, 3e-6, 0.3, rsh_ohm), rel=0.02
    )


def test_superposition_finds_the_maximum_between_sparse_points():
    def diode_v(amps):
        return 60 * 0.0257 * np.log(amps / 2e-10)

    dense, sparse = np.linspace(0.01, 8, 100_000), np.geomspace(1e-3, 9, 14)
    expected_w = np.max((8.7 * 1.0175 - dense) * diode_v(dense))
    assert analysis.superposed_pmax(
        diode_v(sparse), sparse, 8.7, temperature_c=60
    ) == pytest.approx(expected_w, rel=1e-4)


def test_the_power_law():
    law, mild, harsh = (
        load_model("annigoni-2016"),
        Condition(60, 85, -1000),
        Condition(85, 85, -1000),
    )
    assert law.loss((mild, 96)) == pytest.approx(0.019125, rel=1e-4)
    assert law.loss((harsh, 192)) == pytest.approx(0.61913, rel=1e-4)
    assert law.hours_to(0.05, mild) == pytest.approx(155.22, rel=1e-4)
    assert law.acceleration(mild, harsh) == pytest.approx(2.8449, rel=1e-4)
    assert law.loss((mild, 96), (harsh, 24)) == pytest.approx(0.056002, rel=1e-4)


def test_the_climate_at_a_modules_surface():
    assert surface_climate(20, 80, 400, 45) == pytest.approx((32.5, 38.23), abs=0.005)


@pytest.mark.parametrize("wild", range(4))
def test_a_wild_step_of_the_two_diode_solver_fits_badly_and_raises_nothing(wild):
    volts, amps = two_diode_curve()
    model = _LogModel(volts / 60, amps, 0.0256926, 1e-6)
    start = model.start()
    with np.errstate(all="ignore"):
        misses = model.residuals(start + 1000 * np.eye(6)[wild])
    assert np.abs(misses).max() > 5 * np.abs(model.residuals(start)).max()
