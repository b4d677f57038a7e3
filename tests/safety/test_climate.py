"""The chamber's part of the declared outputs."""

from dataclasses import replace

import pytest

from controller.records.instruction import Instruction
from controller.rig.faults import FatalFault
from controller.rig.observation import Observation
from controller.rig.outputs import HUMIDITY, LOOPS, TEMPERATURE
from tests.safety.fake_bench import small_bench
from tests.support import bench


def humid(fake):
    climate = fake.ready().rig.climate
    climate.start(23.4)
    assert fake.log == ["dry", "23 C at 120", "start"]
    climate.head_for(60, 23, 90)
    climate.set_humidity(85)
    poll = fake.rig.poll()
    assert (fake.log[3:], poll.humidifying, poll.warmest_setpoint_c) == (
        ["85 %", "60 C at 90"],
        True,
        60,
    )
    fake.rig.sensors.look_closely()
    return fake.forget().rig.climate


def test_nothing_is_written_until_something_is_declared_and_then_only_once(fake):
    poll = fake.ready().rig.poll()
    assert (fake.log, poll.humidifying, poll.warmest_setpoint_c) == ([], False, None)
    humid(fake).set_humidity(85)
    assert (fake.rig.poll().differences, fake.log) == ({}, [])


@pytest.mark.parametrize(
    ("change", "part", "written"),
    [({"celsius": 70}, TEMPERATURE, "60 C at 90"), ({"humidity_pct": 95}, HUMIDITY, "85 %")],
)
def test_a_setpoint_that_was_changed_is_written_again_and_the_bias_stays(
    fake, change, part, written
):
    humid(fake)
    fake.switching.bias_on(-1000, [1], fake.wait)
    fake.forget().setting = replace(fake.setting, **change)
    assert (list(fake.rig.poll().differences), fake.log, fake.hv_on) == ([part], [written], True)


def test_a_chamber_found_off_is_dried_and_is_started_by_no_poll(fake):
    climate = humid(fake)
    fake.setting = replace(fake.setting, running=False)
    assert list(fake.rig.poll().differences) == [LOOPS]
    assert (fake.rig.poll().differences, fake.log) == ({}, ["dry"])
    climate.start(41)
    assert fake.log == ["dry", "dry", "41 C at 120", "start"]


def test_a_chamber_that_has_run_on_humid_keeps_its_climate_at_a_restart(fake):
    humid(fake).start(59)
    assert fake.log == ["85 %", "60 C at 90", "start"]


def test_what_was_declared_during_an_outage_is_written_when_it_ends(fake):
    climate = humid(fake)
    fake.away = {"chamber"}
    climate.release()
    poll = fake.rig.make_safe()
    assert (poll.doubts, poll.warmest_setpoint_c) == (
        ("the chamber did not confirm the safe state: no chamber",),
        60,
    )
    fake.forget().away = set()
    poll = fake.rig.poll()
    assert (fake.log, poll.doubts, poll.warmest_setpoint_c) == (["dry", "25 C at 120"], (), 60)
    # It ramps down by itself, at no less than 80 % of that rate.
    for seconds, setpoint_c in ((900, 36), (900, 25)):
        fake.sleep(seconds)
        assert fake.rig.poll().warmest_setpoint_c == pytest.approx(setpoint_c)


def test_setpoints_are_written_again_after_a_lost_link(fake):
    humid(fake)
    fake.away = {"chamber"}
    assert fake.rig.poll().doubts == ()
    fake.away = set()
    fake.rig.poll()
    fake.rig.poll()
    assert fake.log == ["85 %", "60 C at 90"]


def test_a_chamber_that_takes_no_write_counts_as_lost_and_every_part_is_tried(fake):
    humid(fake).release(stop=True)
    fake.deaf = {"chamber"}
    poll = fake.rig.poll()
    assert (poll.seen.offline, poll.seen.air_c) == ({"chamber": "it is write-protected"}, 23)
    assert poll.doubts == ("the chamber did not confirm the safe state: it is write-protected",)
    assert list(dict.fromkeys(fake.log)) == ["dry", "25 C at 120", "stop"]


def test_a_chamber_with_no_ramp_is_stepped_within_the_budget(make):
    fake = make("no ramp", setpoint_writes=19_996)
    climate = fake.ready().rig.climate
    climate.head_for(30, 25, 60)
    for _ in range(8):
        poll = fake.rig.poll()
        fake.wait(50)
        climate.follow_ramp()
        assert poll.warmest_setpoint_c == 30
    climate.head_for(20, 30, 60)
    assert fake.rig.poll().warmest_setpoint_c == 28
    assert [line for line in fake.log if " C " in line] == [
        f"{c} C at 60" for c in (27, 29, 30, 28)
    ]
    fake.wait(125)
    with pytest.raises(FatalFault, match="its 20000 setpoint writes"):
        climate.follow_ramp()


def test_a_chamber_starts_dry_unless_it_has_run_on_humid(fake):
    climate = fake.ready().rig.climate
    climate.set_humidity(85)
    climate.start(30)
    climate.head_for(60, 30)
    climate.start(31)
    assert fake.log == ["dry", "30 C at 120", "start", "dry", "31 C at 120", "start"]


def test_a_chamber_that_could_not_be_read_costs_the_poll_no_second_wait(fake, mocker):
    humid(fake).release()
    fake.away = {"chamber"}
    asked = mocker.spy(fake.instruments.chamber, "ask")
    assert (fake.rig.poll().seen.offline, asked.call_count) == ({"chamber": "no chamber"}, 0)


def test_a_new_rate_is_written_even_for_the_same_setpoint(fake):
    humid(fake).head_for(60, 50, 30)
    fake.rig.poll()
    assert fake.log == ["60 C at 30"]


def test_there_is_no_ramp_to_follow_before_a_start_or_after_a_release(make):
    fake = make("no ramp").ready()
    fake.rig.climate.follow_ramp()
    fake.rig.climate.start(23.4)
    fake.rig.climate.head_for(60, 23.44)
    fake.rig.poll()
    fake.rig.climate.release()
    fake.rig.climate.follow_ramp()
    fake.rig.poll()
    assert [line for line in fake.log if " C " in line] == [f"{c} C at 120" for c in (23, 25.4, 25)]


def learn_that_modules_sit(climate, offset_k, **changes):
    for minute in range(12):
        seen = Observation(60 * minute, air_c=60, median_c=60 + offset_k + minute % 2 / 50)
        climate.learn(replace(seen, **changes))
    climate.follow_ramp()


@pytest.mark.parametrize(
    ("air_thermocouple_c", "written"),
    [(60, "79.3 %"), (58.5, None), (None, "82.1 %")],
    ids=["a gradient", "a sensor's error", "either"],
)
def test_the_humidity_is_trimmed_only_for_the_part_of_an_offset_that_is_real(
    fake, air_thermocouple_c, written
):
    climate = humid(fake)
    learn_that_modules_sit(climate, -1.5, air_thermocouple_c=air_thermocouple_c)
    poll = fake.rig.poll()
    # 85 % of 199.5 hPa at 60 °C is 79.3 % of 213.8 hPa at 61.5 °C, and 82.1 % of 206.5 at 60.75.
    assert {*fake.log} == {"61.5 C at 90", written} - {None}
    assert poll.seen.offset_k == -1.5


@pytest.mark.parametrize("unknown", [{"air_c": None}, {"median_c": None}])
def test_nothing_is_trimmed_on_what_is_not_known(fake, unknown):
    climate = humid(fake)
    learn_that_modules_sit(climate, -1.5, **unknown)
    assert (climate.offset_k, climate.wanted.celsius) == (None, 60)


@pytest.mark.parametrize(("writes", "offset_k"), [(17_999, -1.5), (18_000, None)])
def test_the_last_tenth_of_the_write_budget_is_not_spent_on_trimming(fake, writes, offset_k):
    climate = humid(fake)
    climate.writes = writes
    learn_that_modules_sit(climate, -1.5)
    assert climate.offset_k == offset_k


def test_a_trim_stays_within_the_limits(fake):
    climate = humid(fake)
    learn_that_modules_sit(climate, 3, air_thermocouple_c=60)
    assert (climate.wanted.celsius, climate.wanted.humidity_pct) == (57, 95)
    climate.head_for(-44, 57)
    assert climate.wanted.celsius == -45


def test_the_humidity_sensors_calibration_is_taken_off_its_setpoint(make):
    loaded = small_bench()
    chamber = loaded.keys.chamber.model_copy(update={"humidity_offset": 2.0})
    fake = make(replace(loaded, keys=loaded.keys.model_copy(update={"chamber": chamber})))
    climate = fake.ready().rig.climate
    climate.head_for(60, 23)
    climate.set_humidity(85)
    assert climate.wanted.humidity_pct == 83


def test_a_resumed_campaign_keeps_its_trim(make):
    climate = make(offset_k=-1.5).ready().rig.climate
    climate.head_for(60, 23)
    climate.learn(Observation(0, air_c=60, median_c=58.5))
    assert (climate.offset_k, climate.wanted.celsius) == (-1.5, 61.5)


def test_a_chamber_that_was_let_go_is_left_to_its_panel(fake):
    climate = humid(fake)
    climate.set_humidity(60)
    climate.let_go()
    fake.setting = replace(fake.setting, celsius=70)
    assert (fake.rig.poll().differences, fake.log, climate.wanted) == ({}, [], None)


def test_a_manual_chamber_is_told_its_setting_and_a_new_one_voids_the_word(make):
    fake = make(bench(slots=2, poll="5 s", chamber={"driver": "manual", "address": ""}))
    climate = fake.rig.climate
    climate.start(23)
    assert fake.rig.poll().instruction is None
    climate.head_for(60, 23, 50)
    climate.set_humidity(85)
    climate.is_humidity_confirmed = True
    climate.set_humidity(85)
    climate.start(60)
    poll = fake.rig.poll()
    assert (poll.instruction, poll.seen.is_humidity_confirmed) == (
        Instruction(60, 85, 50, True),
        True,
    )
    for change in (
        lambda: climate.set_humidity(None),
        lambda: climate.head_for(40, 60),
        climate.release,
    ):
        climate.is_humidity_confirmed = True
        change()
        assert fake.rig.poll().seen.is_humidity_confirmed is False
    assert fake.rig.poll().instruction == Instruction(25, None, None, True)
    climate.start(30)
    assert climate.instruction() is None
    assert make().rig.poll().instruction is None


MANUAL = {"driver": "manual", "address": ""}


def test_no_word_is_taken_as_given_and_a_dry_cabinet_is_asked_for_no_humidity(make):
    climate = make(bench(slots=2, poll="5 s", chamber=MANUAL | {"humidity": "false"})).rig.climate
    climate.set_humidity(None)
    assert climate.is_humidity_confirmed is False
    climate.head_for(60, 23)
    assert climate.instruction() == Instruction(60, None, None, False)


@pytest.mark.parametrize(
    ("chamber", "heated", "offset_k"), [({}, [], -2), ({}, [1], None), (MANUAL, [], 0)]
)
def test_no_trim_is_learned_for_a_manual_chamber_or_from_heated_modules(
    make, chamber, heated, offset_k
):
    fake = make(bench(slots=2, poll="5 s", chamber=chamber)).ready()
    seen = replace(fake.rig.poll().seen, air_c=60, median_c=58, heated=frozenset(heated))
    fake.rig.climate.head_for(60, 60)
    for at_s in range(0, 900, 5):
        fake.rig.climate.learn(replace(seen, at_s=at_s))
    assert fake.rig.climate.offset_k == offset_k


def test_a_manual_chamber_is_never_told_a_trimmed_setpoint(make):
    assert make(bench(slots=2, chamber=MANUAL), offset_k=2).rig.climate.offset_k == 0


@pytest.mark.parametrize(("noise_k", "offset_k"), [(0, 0.7), (0.001, -0.5)])
def test_thermocouples_that_have_frozen_do_not_lead_the_trim_away(make, noise_k, offset_k):
    climate = make(offset_k=0.7).ready().rig.climate
    climate.head_for(50, 50)
    for poll in range(120):
        # The filtered value creeps on for a while.
        filtered_c, raw_c = 48.8 + 0.01 * (poll % 2), {1: 48.8 + noise_k * (poll % 2)}
        climate.learn(Observation(60 * poll, air_c=49.3, median_c=filtered_c, raw_module_c=raw_c))
    assert climate.offset_k == pytest.approx(offset_k, abs=0.21)
