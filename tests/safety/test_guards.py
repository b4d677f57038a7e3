"""Each guard, on polls that are made up for it."""

import math
from dataclasses import replace

import pytest

from controller.engine.guards import Guards
from controller.rig import faults
from controller.rig.observation import Observation
from controller.rig.outputs import (
    CHARGE,
    HUMIDITY,
    HV,
    LOOPS,
    PERMIT,
    SOURCE,
    TEMPERATURE,
    Difference,
    Outputs,
    slot_hv,
)
from controller.rig.rig import Poll
from controller.rig.sensors.doubts import Doubt, Why
from drivers import ChamberAlarm, HighVoltageReading
from tests.safety.fake_bench import small_bench

BIASED = Outputs().with_volts(HV, -1000)
RAMPING = Outputs().with_moving(HV)
SUPPLY = HighVoltageReading(-1000, 1e-6, True, False, True)
HEALTHY = Observation(
    supplies={HV: SUPPLY}, air_c=60, humidity_pct=85, dew_point_c=56.5, coldest_c=60, warmest_c=60
)
NO_CHAMBER = {
    "offline": {"chamber": "gone"},
    "air_c": None,
    "humidity_pct": None,
    "dew_point_c": None,
}
NO_SCANNER = {"offline": {"scanner": "gone"}, "coldest_c": None, "warmest_c": None}
NO_SENSOR = NO_CHAMBER | NO_SCANNER | {"offline": {"chamber": "gone", "scanner": "gone"}}


def guards(*, has_humidity=True, has_bias=True, **keys):
    return Guards(
        small_bench().keys.model_copy(update=keys), has_humidity=has_humidity, has_bias=has_bias
    )


def poll(wanted=BIASED, differences=None, supply=None, **changes):
    own = {
        key: changes.pop(key)
        for key in ("doubts", "humidifying", "warmest_setpoint_c", "wrong_identities")
        if key in changes
    }
    changes["doubts"] = changes.pop("doubts_of", {})
    seen = replace(HEALTHY, **{"supplies": {HV: replace(SUPPLY, **supply or {})}} | changes)
    return Poll(seen, wanted, differences or {}, **own)


def kinds(found, **options):
    return " ".join(fault.kind for fault in guards().recoverable_faults(found, **options))


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        (poll(), ""),
        (poll(door_open=True), "door-open"),
        (poll(Outputs(), door_open=True), "door-open"),
        (poll(alarms=(ChamberAlarm("Tür", "door"), "sensor break")), "door-open chamber-alarm"),
        (poll(supply={"interlock_closed": False}), "door-open"),
        (poll(Outputs(), supply={"interlock_closed": False, "tripped": True}), ""),
        (poll(RAMPING, supply={"on": False}), ""),
        (poll(RAMPING, supply={"tripped": True}), "hv-trip"),
        (poll(supply={"amps": 1e-3}), ""),
        (poll(supply={"amps": 1.01e-3}), "hv-trip"),
        (poll(supply={"amps": None}), "bias-lost"),
        (poll(supply={"amps": math.nan}), "bias-lost"),
        (poll(BIASED, {HV: Difference.WRONG_LEVEL}), "bias-lost"),
        (poll(BIASED, {HV: Difference.DROPPED}, {"on": False}), "door-open bias-lost"),
        (
            poll(BIASED, {HV: Difference.DROPPED}, {"on": False, "tripped": True}),
            "hv-trip bias-lost",
        ),
        (
            poll(
                BIASED,
                {HV: Difference.DROPPED},
                {"on": False, "tripped": True, "interlock_opened": True},
            ),
            "hv-trip door-open bias-lost",
        ),
        (
            poll(
                BIASED,
                {HV: Difference.DROPPED, PERMIT: Difference.DROPPED},
                {"on": False, "interlock_closed": False},
            ),
            "relays-dropped bias-lost",
        ),
        (poll(BIASED, {"slot 1 source": Difference.UNASKED}), "relays-dropped"),
        (poll(BIASED, {SOURCE: Difference.UNASKED}), "source-on"),
        (poll(Outputs(), {HV: Difference.UNASKED}), "hv-on"),
        (poll(Outputs(), {CHARGE: Difference.UNASKED}), "hv-on"),
        (poll(Outputs(), {PERMIT: Difference.UNCONFIRMED}), "unconfirmed"),
        (poll(BIASED, {HV: Difference.UNSEEN}, supplies={}, offline={"hv": "gone"}), "hv-offline"),
        (poll(Outputs(), supplies={}, offline={"hv": "gone", "source": "gone"}), ""),
        (poll(BIASED, {PERMIT: Difference.UNSEEN}, offline={"switch": "gone"}), "switch-offline"),
        (poll(BIASED, {LOOPS: Difference.DROPPED}), "chamber-stopped"),
        (poll(BIASED, {TEMPERATURE: Difference.WRONG_LEVEL}), ""),
        (poll(humidity_pct=None, dew_point_c=None), "sensor-lost"),
        (poll(air_c=None), "sensor-lost"),
        (poll(Outputs(), air_c=-20, humidity_pct=None), ""),
        (poll(Outputs(), humidity_pct=None), "sensor-lost"),
        (poll(air_c=-20, humidity_pct=None), "sensor-lost"),
        (poll(coldest_c=None), "sensor-lost"),
        (poll(door_open=True, **NO_SCANNER), "door-open scanner-offline sensor-lost"),
        (poll(**NO_CHAMBER), "chamber-offline sensor-lost"),
    ],
)
def test_all_that_is_wrong_is_found_with_the_cause_first(found, expected):
    assert kinds(found) == expected


@pytest.mark.parametrize(
    ("found", "words"),
    [
        (poll(offline={"switch": "gone"}), "The relay module does not answer properly: gone."),
        (poll(supplies={}, offline={"hv": "gone"}), "supply does not answer properly: gone."),
        (poll(**NO_SCANNER), "The scanner does not answer properly: gone."),
        (poll(Outputs(), {HV: Difference.UNASKED}), "The supply is on"),
        (poll(Outputs(), {HV: Difference.UNCONFIRMED}, doubts=("why",)), "confirmed off: why."),
        (poll(BIASED, {HV: Difference.WRONG_LEVEL}, {"volts": -700}), "-700 V"),
        (poll(supply={"on": False, "interlock_opened": True}), "The supply reports that the door"),
        (poll(air_doubt="is stuck"), "temperature is stuck."),
        (poll(humidity_doubt="is stuck"), "humidity sensor is stuck."),
        (poll(coldest_c=None, doubts_of={1: Doubt(Why.OPEN, 0, None)}), "thermocouple is open."),
        (poll(coldest_c=56.6), "at 56.6 °C is near the dew point of 56.5 °C"),
    ],
)
def test_a_trouble_names_what_was_found(found, words):
    assert words in guards().recoverable_faults(found)[0].message


def test_an_oven_needs_no_humidity_reading():
    assert (
        guards(has_humidity=False).recoverable_faults(poll(humidity_pct=None, dew_point_c=None))
        == []
    )


@pytest.mark.parametrize(
    ("wanted", "humidifying", "may_condense", "guarded"),
    [
        (BIASED, False, True, True),
        (RAMPING, False, False, True),
        (Outputs(), True, False, True),
        (Outputs(), True, True, False),
        (Outputs(), False, False, False),
    ],
)
def test_dew_is_guarded_under_bias_and_while_humidifying(
    wanted, humidifying, may_condense, guarded
):
    options = {"may_condense": True} if may_condense else {}
    assert (
        kinds(poll(wanted, humidifying=humidifying, coldest_c=56.99), **options) == "dew" * guarded
    )
    assert kinds(poll(wanted, humidifying=humidifying, coldest_c=57.0), **options) == ""


@pytest.mark.parametrize("lost", [NO_CHAMBER, NO_SCANNER, {"humidity_pct": None}])
def test_one_lost_sensor_is_ridden_out_for_the_grace_and_no_longer(lost):
    guard = guards()
    found = guard.recoverable_faults(poll(**lost))
    assert [guard.due(found, at_s) for at_s in (0, 299, 300)] == [None, None, found[0]]
    assert [guard.due([], 301), guard.due(found, 400), guard.due(found, 699)] == [None] * 3
    guard.obstacle(poll(), [])
    assert [guard.due(found, 900), guard.due(found, 1200)] == [None, found[0]]


@pytest.mark.parametrize(
    "changes",
    [
        NO_SENSOR,
        {"air_c": None, "coldest_c": None},
        NO_SCANNER | {"door_open": True},
        NO_SCANNER | {"alarms": ("x",)},
    ],
)
def test_blindness_a_door_and_an_alarm_have_no_grace(changes):
    guard = guards()
    found = guard.recoverable_faults(poll(**changes))
    assert guard.due(found, 0) is found[0]


def test_a_hold_ends_only_with_everything_there_confirmed_and_healthy():
    guard, door, dew = guards(), faults.door_open(), faults.dew(HEALTHY)
    assert guard.obstacle(poll(), []) is None
    assert guard.obstacle(poll(), [door, dew]) is door
    assert guard.obstacle(poll(doubts=("why",)), [door]).message.endswith("confirmed off: why.")
    assert (
        guard.obstacle(poll(offline={"source": "gone"}), []).message
        == "The source does not answer properly: gone."
    )


@pytest.mark.parametrize(
    ("fault", "options", "needed"),
    [
        (faults.door_open(), {}, True),
        (faults.door_open(), {"resume_after_door": True}, False),
        (faults.door_open(), {"has_bias": False}, False),
        (faults.tripped(HV), {}, False),
        (faults.chamber_alarm(ChamberAlarm("water limit", "passing"), ()), {}, False),
        (faults.chamber_alarm(ChamberAlarm("P1", "program"), ()), {}, False),
        (faults.chamber_alarm(ChamberAlarm("STB", "cut-out"), ["STB"]), {}, True),
        (faults.chamber_alarm("over temperature", ()), {"resume_after_door": True}, True),
        (faults.chamber_alarm("Not-Aus", ["alarm 1"]), {"has_bias": False}, True),
        (faults.chamber_alarm("alarm 1", ["alarm 1"]), {}, False),
    ],
)
def test_a_door_a_cut_out_and_an_unknown_alarm_wait_for_a_person(fault, options, needed):
    assert guards(**options).needs_person(fault) == needed


def runs_away(*course):
    """Each is a setpoint and a temperature. Gives the first that ends the campaign."""
    guard = guards()
    for setpoint_c, celsius in course:
        if found := guard.fatal_fault(poll(warmest_setpoint_c=setpoint_c, air_c=celsius)):
            assert (found.kind, f"{celsius:.1f} °C" in found.message) == ("chamber-runaway", True)
            return celsius
    return None


def test_a_runaway_is_8_k_above_the_setpoint_or_1_k_above_the_limit():
    assert runs_away((60, 25), (60, 68), (60, 68.1)) == 68.1
    assert runs_away((90, 90), (90, 96), (90, 96.1)) == 96.1
    assert runs_away((None, 20), (None, None), (None, 96), (None, 96.1)) == 96.1


def test_the_ceiling_follows_a_chamber_down_and_rises_with_a_warmer_setpoint():
    assert runs_away((85, 85), (25, 85), (25, 50), (25, 58), (25, 58.1)) == 58.1
    assert runs_away((25, 25), (85, 25), (85, 85), (85, 93), (85, 93.1)) == 93.1


def test_cold_air_that_drifts_to_the_room_is_no_runaway():
    assert runs_away((-40, -40), (-40, -10), (-40, 25), (-40, 33), (-40, 33.1)) == 33.1


def test_a_runaway_is_seen_by_the_modules_alone():
    assert guards().fatal_fault(poll(**NO_CHAMBER, module_c={1: 97})).kind == "chamber-runaway"


@pytest.mark.parametrize("other_c", [None, 26], ids=["scanner away", "one thermocouple away"])
@pytest.mark.parametrize(
    ("setpoint_c", "back_c", "ends"),
    [(25, 40, False), (25, 58, False), (25, 58.1, True), (60, 68, False), (60, 68.1, True)],
)
def test_a_module_that_was_out_of_sight_need_not_have_cooled(other_c, setpoint_c, back_c, ends):
    guard = guards()
    course = [(50, 50, 50, 50), (setpoint_c, 26, None, other_c), (setpoint_c, 26, back_c, 26)]
    found = [
        guard.fatal_fault(poll(warmest_setpoint_c=wanted_c, air_c=air_c, module_c={1: one, 2: two}))
        for wanted_c, air_c, one, two in course
    ]
    assert [bool(each) for each in found] == [False, False, ends]


def test_a_weld_or_another_instrument_ends_the_campaign():
    assert "slot 3" in guards().fatal_fault(poll(stuck_slots=(3, 4))).message
    changed = guards().fatal_fault(poll(wrong_identities={"source": ("B", "A")}))
    assert changed.message == "The source is now 'B', but the campaign began with 'A'."


@pytest.mark.parametrize(
    ("celsius", "at_s", "humidifying", "wet"),
    [
        (56.9, 100, False, True),
        (58, 399, True, False),
        (58, 400, True, True),
        (58, 999, False, False),
    ],
)
def test_a_module_in_doubt_may_be_wet_if_it_reads_so_or_stays_in_doubt_in_humid_air(
    celsius, at_s, humidifying, wet
):
    seen = {"doubts_of": {2: Doubt(Why.APART, 100, celsius)}, "at_s": at_s}
    on_bus = replace(BIASED, on=BIASED.on | {slot_hv(2)})
    found = guards().recoverable_faults(poll(on_bus, humidifying=humidifying, **seen))
    assert [(each.slot, Why.APART in each.message) for each in found] == [(2, True)] * wet
    assert kinds(poll(humidifying=humidifying, **seen)) == ""


def test_thermocouples_that_are_all_in_doubt_have_grace_while_the_air_is_known():
    guard, doubt = guards(), {1: Doubt(Why.FROZEN, 0, 60)}
    found = guard.recoverable_faults(poll(coldest_c=None, doubts_of=doubt))
    assert [guard.due(found, at_s) for at_s in (0, 300)] == [None, found[0]]


def test_a_hold_for_dew_ends_only_once_the_whole_margin_is_back():
    guard = guards()
    assert guard.obstacle(poll(coldest_c=58.4), []) is None
    guard.recoverable_faults(poll(coldest_c=56.9))
    assert guard.obstacle(poll(coldest_c=58.4), []).kind == "dew"
    assert [guard.obstacle(poll(coldest_c=c), []) for c in (58.5, 58.4)] == [None, None]


@pytest.mark.parametrize("part", [TEMPERATURE, HUMIDITY])
def test_three_changes_in_half_an_hour_are_somebody_else_until_they_have_rested(part):
    def fights(changes_s, at_s):
        guard = guards()
        for each_s in changes_s:
            guard.recoverable_faults(poll(BIASED, {part: Difference.WRONG_LEVEL}, at_s=each_s))
        return [each.kind for each in guard.recoverable_faults(poll(at_s=at_s))] == ["panel-in-use"]

    assert [fights((100, 900, 1899), at_s) for at_s in (1899, 2798, 2799)] == [True, True, False]
    assert not fights((100, 900, 1900), 1900)


@pytest.mark.parametrize(("passing", "waits"), [([], True), (["alarm 1"], False)])
def test_a_bench_key_lets_an_unknown_alarm_clear_by_itself(passing, waits):
    chamber = small_bench().keys.chamber.model_copy(update={"passing_alarms": passing})
    (found,) = guards(chamber=chamber).recoverable_faults(poll(alarms=("alarm 1",)))
    assert (found.kind, found.latches) == ("chamber-alarm", waits)
