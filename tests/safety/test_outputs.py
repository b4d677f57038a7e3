"""The one comparison of what is wanted with what is found."""

import pytest

from controller.rig.outputs import (
    HUMIDITY,
    HV,
    LOOPS,
    TEMPERATURE,
    Climate,
    Difference,
    Measured,
    Outputs,
    differences,
    wiring,
)
from drivers.roles import ChamberSetting
from tests.safety.fake_bench import small_bench

OFF, ON, MOVING = Outputs(), Outputs().with_on("x"), Outputs().with_moving("x")


@pytest.mark.parametrize(
    ("wanted", "found", "known_off", "fault"),
    [
        (OFF, False, False, None),
        (OFF, True, False, Difference.UNASKED),
        (OFF, True, True, Difference.UNASKED),
        (OFF, None, False, Difference.UNCONFIRMED),
        (OFF, None, True, None),
        (ON, True, False, None),
        (ON, False, False, Difference.DROPPED),
        (ON, None, False, Difference.UNSEEN),
        (MOVING, True, False, None),
        (MOVING, False, False, None),
        (MOVING, None, False, None),
    ],
)
def test_each_way_in_which_an_output_can_differ(wanted, found, known_off, fault):
    measured = Measured({} if found is None else {"x": found})
    expected = {"x": fault} if fault else {}
    assert differences(["x"], wanted, measured, {"x"} if known_off else set()) == expected


@pytest.mark.parametrize(
    ("volts", "wrong"),
    [
        (-1000, False),
        (-905, False),
        (-1095, False),
        (-895, True),
        (-1105, True),
        (1000, True),
        (None, True),
    ],
)
def test_a_bias_must_be_within_a_tenth_of_what_is_wanted(volts, wrong):
    measured = Measured({HV: True}, {} if volts is None else {HV: volts})
    found = differences([HV], Outputs().with_volts(HV, -1000), measured, set())
    assert found == ({HV: Difference.WRONG_LEVEL} if wrong else {})


@pytest.mark.parametrize(
    ("wanted", "found", "faults"),
    [
        (Climate(60, 120, 85, True), (60.5, 84.5, True), {}),
        (Climate(60, 120, 85, True), (60.7, 85, True), {TEMPERATURE: Difference.WRONG_LEVEL}),
        (Climate(60, 120, 85, True), (None, 85, True), {TEMPERATURE: Difference.WRONG_LEVEL}),
        (Climate(60, 120, 85, True), (60, None, True), {HUMIDITY: Difference.WRONG_LEVEL}),
        (Climate(60, 120, None, True), (60, 85, True), {HUMIDITY: Difference.WRONG_LEVEL}),
        (Climate(60, 120, None, True), (60, None, False), {LOOPS: Difference.DROPPED}),
        (Climate(), (99, None, False), {}),
        (None, (99, 85, False), {}),
    ],
)
def test_the_chambers_setting_is_compared_too(wanted, found, faults):
    assert (
        differences([], Outputs(climate=wanted), Measured(climate=ChamberSetting(*found)), set())
        == faults
    )
    assert differences([], Outputs(climate=wanted), Measured(), set()) == {}


def test_a_name_is_declared_in_one_way_at_a_time():
    wanted = Outputs().with_on("a").with_moving("b").with_volts("c", 5).with_volts("d", 6)
    assert wanted == Outputs(frozenset("acd"), frozenset("b"), {"c": 5, "d": 6})
    assert wanted.with_moving("c") == Outputs(frozenset("ad"), frozenset("bc"), {"d": 6})
    assert wanted.with_on("b").without("a", "d") == Outputs(frozenset("bc"), frozenset(), {"c": 5})


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("no relays", "source"),
        ("no supply", "permit, source_enable, source, bus, slot 1 source, slot 2 source"),
        (
            "usual",
            "permit, source_enable, hv, charge on the bus, source, bus, "
            "slot 1 source, slot 2 source, slot 1 hv, slot 2 hv",
        ),
    ],
)
def test_a_bench_has_the_outputs_that_are_wired_in_the_order_of_switching_off(kind, names):
    assert ", ".join(wiring(small_bench(kind).keys)) == names
