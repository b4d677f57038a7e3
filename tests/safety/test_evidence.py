"""Sensors compared with one another, on readings that are made up."""

import math
import random

import pytest

from controller.rig.chamber.trim import Trim
from controller.rig.sensors.chamber_checks import Calibrated
from controller.rig.sensors.doubts import Why
from controller.rig.sensors.evidence import Evidence


def validate(minutes, air=lambda m: 60, modules=lambda m, slot: 60, humidity=lambda m: 85, **more):
    """What is believed after each minute. A little noise tells a live sensor from a stuck one."""
    evidence, noise = Evidence(60, 300), random.Random(1).gauss
    return [
        evidence.validate(
            Calibrated(
                60.0 * m,
                air(m),
                humidity(m),
                {s: (c := modules(m, s)) and c + noise(0, 0.02) for s in (1, 2, 3)},
                **{name: value(m) for name, value in more.items()},
            )
        )
        for m in range(minutes)
    ]


def doubts(validated):
    return {slot: doubt.why for slot, doubt in validated.doubts.items()}


def test_a_steady_value_and_a_lagging_module_are_not_in_doubt():
    def air(minute):
        return min(25 + 2 * minute, 85)

    def lagging(minute, slot):
        lag = 3 + slot
        behind = 2 * lag * -math.expm1(-min(minute, 30) / lag)
        return air(minute) - behind * math.exp(-max(minute - 30, 0) / lag)

    assert not any(each.doubts or each.air_doubt for each in validate(300, air, lagging))


def test_modules_are_not_compared_while_they_are_still_catching_up_with_steady_air():
    def warming(minute, slot):
        return 60 - 24 * math.exp(-minute / 8) + 2.1 * (slot == 3 and minute < 20)

    assert not any(each.doubts for each in validate(60, modules=warming))


def test_one_that_steps_away_is_set_aside_at_once_and_returns_once_it_has_agreed():
    found = validate(60, modules=lambda m, slot: 57 if slot == 2 and 10 <= m < 30 else 60)
    assert [doubts(found[m]) for m in (9, 10, 35, 59)] == [{}, *[{2: Why.STEPPED}] * 2, {}]
    assert (found[10].module_c[2], found[10].doubts[2].celsius) == (
        None,
        pytest.approx(57, abs=0.1),
    )


def test_one_that_creeps_away_is_set_aside_and_a_small_drift_is_not():
    def drifting(most_k):
        return validate(90, modules=lambda m, slot: 60 - min(m / 10, most_k) * (slot == 3))[-1]

    assert (doubts(drifting(3)), doubts(drifting(0.8))) == ({3: Why.APART}, {})


def test_thermocouples_that_do_not_follow_the_air_are_frozen():
    assert set(doubts(validate(30, air=lambda m: max(60 - m, 50))[-1]).values()) == {Why.FROZEN}


def test_thermocouples_that_froze_on_a_ramp_are_believed_again_once_they_agree_with_the_air():
    def modules(minute, slot):
        """They settle 0.8 K below the air, are left behind by its ramp, and thaw at minute 100."""
        return 59.2 if minute < 100 else 39.2

    found = validate(130, air=lambda m: 60 - min(max(m - 40, 0) / 2, 20), modules=modules)
    assert (len(found[99].doubts), found[-1].doubts) == (3, {})


def test_air_that_stays_while_every_module_leaves_is_frozen():
    last = validate(30, modules=lambda m, slot: max(60 - m / 2, 50))[-1]
    assert (last.air_c, bool(last.air_doubt), last.doubts) == (None, True, {})


def test_an_impossible_jump_is_believed_only_once_it_is_confirmed():
    assert [w.air_c for w in validate(4, air=lambda m: 60 if m < 2 else 75)] == [60, 60, None, 75]


def test_saturation_in_a_chamber_that_dries_is_the_sensor():
    found = validate(20, humidity=lambda m: 100, drying=lambda m: True)
    assert (found[14].humidity_pct, found[15].humidity_pct) == (100, None)
    assert validate(20, humidity=lambda m: 100)[-1].humidity_doubt is None


def test_humidity_that_stays_while_the_leakage_halves_is_stuck():
    def leakage(minute):
        return 1e-6 * 0.9 ** max(minute - 10, 0)

    assert validate(30, leakage_a=leakage)[-1].humidity_doubt is Why.HUMIDITY_STUCK
    assert validate(30, humidity=lambda m: 85 - m, leakage_a=leakage)[-1].humidity_doubt is None


@pytest.mark.parametrize(("offset_k", "trimmed_k"), [(-1.5, -1.5), (0.1, 0), (7, 3)])
def test_the_trim_finds_the_offset_through_cycling_and_is_bounded(offset_k, trimmed_k):
    trim = Trim()
    for at_s in range(0, 3600, 30):
        phase = math.tau * at_s / 1200
        modules_c = 60 + offset_k + 0.54 * math.sin(phase - 1)
        trim.add(at_s, 60 + math.sin(phase), modules_c, [modules_c], 60, 60)
    assert trim.offset_k == pytest.approx(trimmed_k, abs=0.15)


def test_one_thermocouple_that_leaps_while_the_others_waver_is_set_aside():
    def modules(minute, slot):
        return 60 if minute < 9 else 75 if slot == 1 else 58.8

    assert doubts(validate(10, modules=modules)[-1]) == {1: Why.STEPPED}


@pytest.mark.parametrize(("minutes", "sensor_error_k"), [(6, 0.2), (21, -0.7)])
def test_only_a_whole_comparison_replaces_the_one_from_before_a_resume(minutes, sensor_error_k):
    trim = Trim(offset_k=0.2, sensor_error_k=0.2)
    for at_s in range(0, 60 * minutes, 30):
        trim.add(at_s, 25, 24.3, [at_s], 25, 25)
    assert trim.sensor_error_k == sensor_error_k
