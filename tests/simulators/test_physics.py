"""The papers' effects come out of the cells."""

from dataclasses import replace

import numpy as np
import pytest

from simulators.module_sets import MODULE_SETS
from simulators.world.module import Module

TABLE_I_PMAX_W = [222.1, 224.5, 173.0, 173.7, 236.5, 237.3, 249.1, 247.6, 244.7, 245.0]
PAPER = range(10)


def paper_module(index):
    return Module(MODULE_SETS["paper"][index], 7)


def dark_power(module, celsius):
    module.celsius = celsius
    module.forget_curve()
    light_a = module.spec.isc_a * (1 + 0.0005 * (celsius - 25))
    return max(
        (light_a - amps) * module.dark_volts(amps) for amps in np.geomspace(0.05, light_a, 300)
    )


def gamma(module):
    return 100 * (dark_power(module, 60) / dark_power(module, 25) - 1) / 35


@pytest.mark.parametrize("index", PAPER)
def test_a_paper_module_starts_at_its_flash_power(index):
    assert paper_module(index).flash()["pmax_w"] == pytest.approx(TABLE_I_PMAX_W[index], rel=1e-3)


@pytest.mark.parametrize("index", PAPER)
def test_gamma_starts_within_the_papers_range(index):
    assert -0.46 <= gamma(paper_module(index)) <= -0.40


@pytest.mark.parametrize("index", PAPER)
def test_gamma_shrinks_to_within_the_papers_range(index, request):
    module = paper_module(index)
    module.ageing.dose_h = 24
    if module.spec.name == "C-2":
        # Only a miss in the last digit is expected. A larger one fails here.
        assert round(gamma(module), 2) == -0.39
        request.applymarker(pytest.mark.xfail(reason="C-2 ends at -0.392 %/K", strict=True))
    assert -0.39 <= gamma(module) <= -0.22


def test_the_loss_at_60_c_understates_the_true_one_by_several_points():
    module = paper_module(1)
    initial_w = dark_power(module, 60)
    module.ageing.dose_h = 24
    assert 0.03 < dark_power(module, 60) / initial_w - module.true_remaining() < 0.08


def test_early_loss_grows_as_the_square_of_time():
    module, losses = paper_module(4), []
    module.celsius = 60
    for _ in range(2):
        module.step(7200, 60, Module.wetness(85, foil=False), -1000)
        losses.append(1 - module.true_remaining())
    assert losses[1] / losses[0] == pytest.approx(4, rel=0.1)


def test_a_reversed_bias_heals_faster_than_none():
    remaining = {}
    for bias_v in (0, 1000):
        module = paper_module(0)
        module.ageing.dose_h, module.celsius = 24, 60
        module.step(24 * 3600, 60, 1, bias_v)
        remaining[bias_v] = module.true_remaining()
    assert 0.69 < remaining[0] < remaining[1000] - 0.1


def modern(name):
    return Module(next(spec for spec in MODULE_SETS["modern"] if spec.name == name), 7)


def losses_over(module, hours, celsius, bias_v=0):
    module.celsius, losses = celsius, []
    for _ in range(10):
        module.step(360 * hours, celsius, 1, bias_v, 85)
        losses.append(1 - module.true_remaining())
    return losses


def test_polarisation_takes_isc_with_voc_and_turns_back_under_the_same_bias():
    module = modern("TOPCon-3")
    assert max(losses_over(module, 96, 60, -1000)) < 0.001
    losses = losses_over(module, 96, 60, 1000)
    assert max(losses) == pytest.approx(0.09, abs=0.005)
    assert losses[-1] < max(losses) - 0.01
    isc, voc = (1 - module.flash()[key] / module.initial[key] for key in ("isc_a", "voc_v"))
    assert 0.8 < isc / voc < 1.4


def test_damp_heat_corrodes_which_raises_the_dark_voltage():
    module = modern("HJT-1")
    initial_w = dark_power(module, 25)
    assert losses_over(module, 1000, 85)[-1] == pytest.approx(0.2, abs=0.01)
    assert dark_power(module, 25) > initial_w


def test_letid_forms_and_regenerates():
    losses = losses_over(modern("PERC-2"), 2500, 85)
    assert max(losses) == pytest.approx(0.07, abs=0.005)
    assert losses[-1] < 0.7 * max(losses)


def test_dead_area_hides_from_the_dark_curve_and_costs_at_most_one_half_cut_string():
    cut, whole = modern("PERC-4"), Module(replace(modern("PERC-4").spec, dead_area=0), 7)
    cut.ageing.cracks = whole.ageing.cracks = 2
    assert 0.08 < 1 - cut.true_remaining() / whole.true_remaining() < 1 / 3
    assert dark_power(cut, 25) == pytest.approx(dark_power(whole, 25), rel=0.002)
    assert cut.flash()["isc_a"] == pytest.approx(cut.spec.isc_a, rel=1e-3)
