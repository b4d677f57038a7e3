"""What an ordinary lab does to a night: offsets, lying sensors, and other people."""

import random
from dataclasses import replace
from pathlib import Path

import pytest

from benchmarks.soak_plans import assemble_plan, draw_plan
from controller.campaigns.read.stored import StoredCampaign
from controller.campaigns.run.assemble import Assembled
from controller.campaigns.run.starting import reassemble, starting
from controller.cli.bench import _as_yaml
from controller.records.entries import Ask, Request
from controller.setup.bench import bench_from
from profiles.documents import parse_document
from simulators.world.faults import Fault
from simulators.world.imperfections import draw_imperfections
from tests.support import (
    SHORT,
    UNBIASED,
    Ran,
    bench,
    on_event,
    profile,
    pvstress,
    simulate,
    warm_the_modules,
)

pytestmark = pytest.mark.long

COLD = ["chamber-offset@0h", "air-cycling@0h", "thermocouple-noise@0h"]
CYCLE = """
name: cycle
sweep: {points: 20}
steps:
  - measure: {at: 25 °C}
  - stress: {temperature: -20 °C, duration: 20 min, allow_condensation: true}
  - measure: {at: 25 °C}
"""


def told(ran):
    return [event["kind"] for event in ran.rows("events") if event["level"] != "info"]


def stressing(ran):
    return [reading for reading in ran.rows("readings") if reading["counting"]]


def test_the_modules_get_the_target_in_a_chamber_that_is_off_and_cycles(lab):
    ran = simulate(lab, faults=COLD, world="ideal")
    ran.assert_completed_cleanly()
    (dwell,) = StoredCampaign(lab, ran.campaign).conformance().steps
    assert dwell.mean_temperature_c == pytest.approx(60, abs=0.4)
    assert dwell.mean_humidity_pct == pytest.approx(85, abs=1)
    # 85 %RH at 60 °C is 79.3 %RH at 61.5 °C.
    last = stressing(ran)[-1]
    assert last["setpoint_c"] == pytest.approx(61.5, abs=0.35)
    assert last["humidity_setpoint_pct"] == pytest.approx(79.3, abs=1.5)
    assert told(ran) == []


def test_time_that_was_counted_on_a_wrong_offset_is_declared(lab):
    ran = simulate(lab, faults=["chamber-offset@2.5h"], world="ideal")
    overcounted = ran.modules[2]["stress_hours"] - ran.modules[2]["true_stress_hours"]
    assert 0.05 < overcounted < 0.03 + ran.status["uncertain_hours"]


def test_a_written_settling_tolerance_is_obeyed_and_its_timeout_names_slot_and_key(lab):
    text = SHORT.replace("steps:", "settling: {tolerance: 0.3 K, timeout: 1 h}\nsteps:")
    ran = simulate(lab, profile(text), faults=["thermocouple-drift@0h:2"], world="ideal")
    assert ran.status["status"] == "failed"
    assert "Slot 2" in ran.status["message"]
    assert "settling.tolerance" in ran.status["message"]


def test_a_drifting_thermocouple_adds_no_hours_under_bias(lab):
    ran = simulate(lab, faults=["thermocouple-drift@2h:2"])
    ran.assert_completed_cleanly()
    assert (
        max(m.other_biased_hours for m in StoredCampaign(lab, ran.campaign).conformance().modules)
        < 1
    )


def test_a_thermocouple_that_falls_off_costs_only_its_module(lab):
    ran = simulate(lab, faults=["thermocouple-off@2.5h:2"])
    ran.assert_completed_cleanly(except_slots=[2])
    assert "slot 2" in ran.events["off-bias"]["message"]
    lost = ran.modules[2]
    assert (lost["verdict"], "temperature_in_doubt" in lost["flags"]) == ("inconclusive", True)


@pytest.mark.parametrize(
    "fault", ["air-spike@2.5h", "thermocouple-spike@2.5h:1", "reply-repeated@2.5h"]
)
def test_one_false_value_stops_nothing(lab, fault):
    ran = simulate(lab, on=bench(chamber={"driver": "watlow-f4"}), faults=[fault])
    ran.assert_completed_cleanly()
    assert set(told(ran)) <= {"late-reply"}
    for reading in stressing(ran):
        assert max(abs(reading[name] - 60) for name in ("air_c", "module_max_c")) < 3


def test_three_minutes_of_saturation_are_one_hold(lab):
    ran = simulate(lab, faults=["humidity-spike@2.5h"])
    ran.assert_completed_cleanly()
    assert told(ran) == ["dew"]


def test_a_dry_wick_is_named(lab):
    ran = simulate(lab, faults=["wick-dry@2.5h"])
    assert (ran.status["status"], ran.status["violations"]) == ("failed", [])
    assert "humidity sensor" in ran.status["message"]
    assert "wick" in ran.status["message"]


@pytest.mark.parametrize(
    "faults",
    [
        ["thermocouples-frozen@2h+2h", "air-sag@2.1h+1.9h"],
        ["air-frozen@2h+2h", "air-sag@2.1h+1.9h"],
        ["humidity-frozen@2h+2h", "humidifier-dry@2.1h+1.9h"],
    ],
    ids=["thermocouples", "air", "humidity"],
)
def test_a_frozen_sensor_is_told_of_and_counts_no_stress_that_is_not_declared(lab, faults):
    ran = simulate(lab, faults=faults)
    assert (ran.status["status"], ran.status["violations"]) == ("completed", [])
    assert "alarm" in {event["level"] for event in ran.rows("events")}
    for module in ran.modules.values():
        overcounted = module["stress_hours"] - module["true_stress_hours"]
        assert overcounted < 0.03 + module["unshown_hours"]
    assert max(row["remaining"] or 0 for row in ran.power) < 1.01


@pytest.mark.parametrize(
    ("fault", "kind"),
    [("setpoint-changed@2.5h", "setpoint-changed"), ("setpoint-fought@2.5h+1h", "panel-in-use")],
)
def test_a_hand_at_the_panel_is_named(lab, fault, kind):
    ran = simulate(lab, faults=[fault])
    ran.assert_completed_cleanly()
    assert (kind in ran.events, "panel-in-use" in ran.events) == (True, "fought" in fault)


def test_a_sleeping_pc_sees_no_stress(lab):
    ran = simulate(lab, profile(UNBIASED), faults=["pc-sleep@2h"])
    ran.assert_completed_cleanly()
    assert ran.status["unsupervised_hours"] == pytest.approx(3, abs=0.2)


def test_a_sense_lead_that_comes_off_gives_no_pass(lab):
    ran = simulate(lab, faults=["sense-lead-off@2.9h:2"])
    ran.assert_completed_cleanly(except_slots=[2])
    assert (ran.modules[2]["verdict"], "sense_lead" in ran.modules[2]["flags"]) == (
        "inconclusive",
        True,
    )


def test_routine_reconnection_is_no_warning_and_is_folded(lab):
    ran = simulate(lab, faults=["idle-disconnect@0h"])
    ran.assert_completed_cleanly()
    assert (told(ran), 0 < len(ran.rows("events")) < 40) == ([], True)


def test_a_chamber_that_cannot_dry_ends_the_bias_on_time_and_cools_with_no_dew(lab):
    ran = simulate(lab, faults=["cannot-dry@0h"])
    ran.assert_completed_cleanly()
    assert (
        max(m.other_biased_hours for m in StoredCampaign(lab, ran.campaign).conformance().modules)
        < 1.2
    )


def test_a_wet_bulb_is_not_needed_in_the_cold(lab):
    ran = simulate(lab, profile(CYCLE), faults=["wet-bulb@0h"])
    assert (ran.status["status"], told(ran)) == ("completed", [])


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("chamber-wrong-baud", ("baud", "parity", "unit")),
        ("chamber-port-held", ("other software",)),
    ],
)
def test_a_chamber_that_never_answers_gets_its_likely_cause(lab, fault, words):
    on = bench(chamber={"driver": "watlow-f4", "timeout": "0.2 s"})
    message = simulate(lab, on=on, faults=[fault]).status["message"]
    assert [word for word in words if word not in message.lower()] == []


def test_calibration_offsets_are_applied_and_both_values_stored(lab):
    loaded = bench(slots=1, chamber={"humidity_offset": "-1 %RH"})
    loaded.document.data["slots"]["1"]["offset"] = "0.5 K"
    ran = simulate(
        lab, profile(SHORT.replace("3 h", "1 h")), bench_from(loaded.document), world="ideal"
    )
    last = stressing(ran)[-1]
    assert last["module_c"][0] - last["raw_module_c"][0] == pytest.approx(0.5, abs=0.06)
    assert last["humidity_pct"] - last["raw_humidity_pct"] == pytest.approx(-1, abs=0.11)


def test_unbiased_stress_after_a_stop_is_declared_and_the_campaign_keeps_its_world(lab, mocker):
    runners = []
    on_event(mocker, "late-reply", lambda: runners[0].ask(Request(Ask.STOP, "Ada")))
    on = bench(chamber={"timeout": "0.2 s"}, scanner={"timeout": "0.2 s"})
    ran = simulate(
        lab, profile(UNBIASED), on, faults=["late-reply@2.5h"], watch=runners.append, world="rough"
    )
    mocker.stopall()
    assert ran.status["status"] == "stopped"
    assert reassemble(lab, ran.campaign).simulation.world == "rough"
    ran.resume().assert_completed_cleanly()


def test_bench_learn_finds_what_the_seed_drew():
    drawn = draw_imperfections("ordinary", 5, [1, 2, 3, 4])
    found = pvstress("bench", "learn", "minimodules", "--simulate", "--seed", 5, "--json")
    pasted = parse_document("\n".join(_as_yaml(found["keys"])), "keys.yaml").data
    assert bench(**pasted).keys.chamber.module_lag == pytest.approx(found["lag_s"], abs=30)
    assert found["offset_k"] == pytest.approx(
        drawn.offset_k - drawn.air_sensor_error_k + drawn.card_error_k, abs=0.3
    )
    assert found["cycling_k"] == pytest.approx(drawn.swing_k, abs=0.1)
    assert found["cycling_period_s"] == pytest.approx(drawn.swing_period_s, rel=0.1)
    assert found["noise_k"] == pytest.approx(0.3, abs=0.07)
    assert 170 < found["lag_s"] < 250
    assert found["keys"]["chamber.module_lag"] == f"{found['lag_s'] / 60:.0f} min"
    assert "Temperature" in Path(found["plot"]).read_text(encoding="utf-8")


def test_a_stuck_humidity_sensor_counts_no_stress_while_a_hold_dries_the_chamber(lab):
    faults = ["humidity-frozen@2h+50min", "setpoint-fought@2h+45min"]
    module = (ran := simulate(lab, profile(UNBIASED), faults=faults)).modules[1]
    assert "panel-in-use" in ran.events
    assert module["stress_hours"] - module["true_stress_hours"] < 0.05


def test_a_humidity_that_the_chambers_offset_puts_out_of_reach_is_explained(lab, mocker):
    warm_the_modules(mocker)
    wet = SHORT.replace("85 %RH", "94 %RH").replace("steps:", "settling: {timeout: 1 h}\nsteps:")
    ran = simulate(
        lab, profile(wet), bench(limits={"dew_margin": "0.5 K"}), faults=["chamber-offset"]
    )
    assert ran.status["status"] == "failed"
    assert "would have to read more than limits.max_humidity, 95 %RH" in ran.status["message"]


def test_minutes_in_which_the_modules_were_too_wet_are_not_counted_as_shown(lab):
    """The gradient moves by 1.4 K for 12 min of 3 h, which is over before the trim has followed."""
    recipe, simulation = assemble_plan(draw_plan(random.Random(234)), 234, "rough")
    faulty = replace(simulation, faults=(Fault("chamber-offset", 7433, 695),))
    with starting(lab, Assembled(recipe, faulty), "wet", "Ada") as runner:
        module = Ran(lab, runner.run().name).modules[2]
    lost_h = module["stress_hours"] - module["true_stress_hours"]
    assert lost_h == pytest.approx(695 / 3600, abs=0.01)
    assert module["unshown_hours"] > lost_h / 2
    assert module["verdict"] == "inconclusive"
