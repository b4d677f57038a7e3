"""Counted time is looked at again as the modules' gradient is learned."""

from dataclasses import replace

import pytest

from controller.engine.dose.humidity_review import HumidityReview, SecondLook
from controller.rig.chamber.trim import Trim
from controller.rig.observation import Observation


def seen(at_s, gradient_k):
    return Observation(at_s=at_s, air_c=50.0, humidity_pct=85.0, gradient_k=gradient_k)


# At 50 °C, a kelvin is 4.1 %RH. So the edge of ±3 %RH lies near 0.72 K, and is clearly passed at 0.92 K.
@pytest.mark.parametrize(
    ("gradient_k", "found"),
    [
        (0.4, (0, 0)),
        (0.6, (60, 0)),
        (-0.6, (60, 0)),
        (0.85, (60, 0)),
        (1, (60, 60)),
        (-1, (60, 60)),
    ],
)
def test_time_is_uncertain_near_the_edge_and_in_doubt_beyond_it(gradient_k, found):
    hindsight = HumidityReview(3.0)
    assert hindsight.add(seen(0, 0.0), 60, 85) == SecondLook()
    assert hindsight.add(seen(60, gradient_k), 0, 85) == SecondLook(*found)


def test_each_interval_is_found_once_and_the_findings_add_up():
    hindsight = HumidityReview(3.0)
    for at_s in (0, 60):
        hindsight.add(seen(at_s, 0.0), 60, 85)
    found = [hindsight.add(seen(120 + n, k), 0, 85) for n, k in enumerate((0.6, 1.0, 1.2))]
    assert found == [SecondLook(120, 0), SecondLook(0, 120), SecondLook(0, 0)]


@pytest.mark.parametrize(("later_s", "off_s"), [(5400, 60), (5401, 0)])
def test_only_the_time_in_which_a_gradient_is_learned_is_looked_at(later_s, off_s):
    hindsight = HumidityReview(3.0)
    hindsight.add(seen(0, 0.0), 60, 85)
    assert hindsight.add(seen(later_s, 1.0), 0, 85).off_s == off_s


@pytest.mark.parametrize(("gradient_k", "off_s"), [(0.5, 60), (-0.5, 0)])
def test_warmer_modules_are_drier(gradient_k, off_s):
    hindsight = HumidityReview(3.0)
    hindsight.add(seen(0, 0.0), 60, 87)
    assert hindsight.add(seen(60, gradient_k), 0, 87).off_s == off_s


@pytest.mark.parametrize("unknown", ["air_c", "humidity_pct"])
def test_time_with_no_reading_of_the_air_is_not_found_off(unknown):
    hindsight = HumidityReview(3.0)
    hindsight.add(replace(seen(0, 0.0), **{unknown: None}), 60, 85)
    assert hindsight.add(seen(60, 2.0), 0, 85) == SecondLook()


@pytest.mark.parametrize(("shift_k", "off_s"), [(0.6, 0), (0.8, 360), (-0.8, 360)])
def test_a_shift_puts_only_its_own_five_minutes_in_doubt_and_only_once(shift_k, off_s):
    review = HumidityReview(3.0)
    for minute in range(10):
        review.add(seen(60 * minute, 0.0), 60, 85)
    shifted = replace(seen(600, 0.0), gradient_shift_k=shift_k)
    assert review.add(shifted, 60, 85).off_s == off_s
    assert review.add(shifted, 0, 85).off_s == 0
    # All that is left is still there for a later gradient.
    assert review.add(seen(600, 2.0), 0, 85).off_s == 660 - off_s


@pytest.mark.parametrize(("gradient_k", "off_s"), [(0.4, 60), (-0.4, 0)])
def test_a_shift_adds_to_the_gradient(gradient_k, off_s):
    shifted = replace(seen(0, gradient_k), gradient_shift_k=0.4)
    assert HumidityReview(3.0).add(shifted, 60, 85).off_s == off_s


def shifts_k(step_k, lasts_s):
    """The modules follow a step in their air, with the lag of 300 s that the trim assumes."""
    trim, modules_c, found = Trim(), 50.0, []
    for at_s in range(0, 6000, 10):
        around_c = 50.0 + (step_k if 3150 <= at_s < 3150 + lasts_s else 0.0)
        modules_c += (around_c - modules_c) * 10 / 300
        trim.add(at_s, 50.0, modules_c, [at_s], 50.0, 50.0)
        found.append(trim.shift_k)
    return found


@pytest.mark.parametrize("step_k", [-2.0, 2.0])
def test_a_short_shift_between_two_blocks_shows_while_it_lasts(step_k):
    found = shifts_k(step_k, 400)
    assert max(found, key=abs) == pytest.approx(step_k, abs=0.5)
    assert found[-1] == 0


def test_a_shift_within_the_sensors_noise_is_not_reported():
    assert set(shifts_k(0.7, 400)) == {0}
