"""Troubles that a night should survive, or that should be named for what they are."""

import pytest

from controller.campaigns.read.status import describe
from controller.campaigns.run.recorder import CampaignRecorder
from controller.engine.bias import Bias
from controller.records.entries import Ask, Request
from controller.rig import ownership
from simulators.world.circuit import Circuit
from tests.support import (
    SHORT,
    bench,
    lab_for,
    on_lab,
    profile,
    resume_request,
    simulate,
)

pytestmark = pytest.mark.long

HOT = """
name: hot
sweep: {points: 20}
steps: [stress: {temperature: 85 °C, humidity: 85 %RH, bias: -1000 V, duration: 2 h}]
"""


def after_each_record(mocker, act):
    record = CampaignRecorder.record

    def record_and_act(recorder, *arguments, **options):
        record(recorder, *arguments, **options)
        act(recorder.campaign)

    mocker.patch.object(CampaignRecorder, "record", record_and_act)


@pytest.mark.parametrize("resumes_by_itself", [False, True], ids=["waits", "is paused"])
def test_air_that_reheats_after_a_long_open_door_is_no_runaway(lab, mocker, resumes_by_itself):
    runners, pauses = [], iter([resumes_by_itself])

    def act(campaign):
        hours = campaign.cursor.elapsed_s / 3600
        if hours > 2.25 and next(pauses, False):
            runners[0].ask(Request(Ask.PAUSE, "Ada"))
        if hours > 3.5 and campaign.status == "paused":
            runners[0].ask(resume_request(runners[0]))

    after_each_record(mocker, act)
    mocker.patch("controller.simulation.link._IDLE_SPEED", 1e6)
    on = bench(slots=1, resume_after_door=str(resumes_by_itself).lower())
    ran = simulate(lab, profile(HOT), on, faults=["door-open@2h+13min"], watch=runners.append)
    assert (ran.status["status"], ran.status["violations"]) == ("completed", [])
    assert ("paused" if resumes_by_itself else "door-shut") in ran.events


def test_a_dry_humidifier_is_never_shown_as_running(lab, mocker):
    shown = []

    def look(campaign):
        if 2.3 < campaign.cursor.elapsed_s / 3600 < 3.4:
            status = describe(campaign)
            shown.append((status.state_word, "water" in status.advice, bool(status.alarm)))

    after_each_record(mocker, look)
    ran = simulate(lab, faults=["humidifier-dry@2h+90min"])
    ran.assert_completed_cleanly()
    assert set(shown) - {("held", True, True)} == {("stalled", True, True)}
    assert (ran.status["alarm"], len(ran.told("hold-ended"))) == (None, 1)


@pytest.mark.parametrize("driver", ["watlow-f4t", "csz-ezt-570i"])
def test_a_busy_gateway_costs_no_hold(lab, driver):
    ran = simulate(lab, on=bench(chamber={"driver": driver}), faults=["modbus-busy@0h"])
    ran.assert_completed_cleanly()
    assert "holding" not in {reading["phase"] for reading in ran.rows("readings")}


@pytest.mark.parametrize(
    ("fault", "kind"),
    [
        ("thermocouples-reversed", "sensor-lost"),
        ("thermocouple-reversed:2", "thermocouple-in-doubt"),
    ],
)
def test_a_reversed_thermocouple_is_named_as_the_air_begins_to_warm(lab, fault, kind):
    ran = simulate(lab, profile("hold_timeout: 10 min" + HOT), faults=[fault])
    first = ran.told(kind)[0]
    assert ("swapped" in first["message"], first["hours"] < 0.4) == (True, True)


def test_readings_that_move_with_the_bias_are_blamed_on_a_ground_loop(lab):
    ran = simulate(lab, profile("hold_timeout: 10 min" + SHORT), faults=["ground-loop"])
    assert "ground loop" in ran.events["ground-loop"]["advice"]
    assert not any("water" in event["advice"] for event in ran.rows("events"))


@pytest.mark.parametrize("driver", ["keysight-34972a", "keithley-daq6510"])
def test_a_scanner_that_is_set_to_fahrenheit_is_set_up_again(lab, driver):
    on = bench(scanner={"driver": driver})
    ran = simulate(lab, on=on, faults=["scanner-fahrenheit@2h"])
    ran.assert_completed_cleanly()
    assert len(ran.told("scanner-set-up")) == 1
    assert max(reading["module_max_c"] or 0 for reading in ran.rows("readings")) < 63


COLD_THEN_WARM = """
name: cold
sweep: {points: 20}
steps:
  - stress: {temperature: -40 °C, duration: 1 h}
  - stress: {temperature: 40 °C, duration: 10 min}
"""


@pytest.mark.parametrize(
    ("first", "faults"),
    [
        ("-40 °C", ["scanner-fahrenheit@90min"]),
        ("30 °C", ["pc-sleep@20min+20min", "scanner-fahrenheit@30min"]),
    ],
    ids=["where both scales read the same", "while the PC sleeps"],
)
def test_a_change_to_fahrenheit_that_shows_no_jump_is_undone_too(lab, first, faults):
    ran = simulate(lab, profile(COLD_THEN_WARM.replace("-40 °C", first)), faults=faults)
    assert (ran.status["status"], ran.status["violations"]) == ("completed", [])
    assert max(reading["module_max_c"] or 0 for reading in ran.rows("readings")) < 43


@pytest.mark.parametrize("driver", ["watlow-f4t", "espec-p300"])
def test_a_program_that_is_started_at_the_panel_is_named_and_holds_the_test(lab, driver):
    on = bench(chamber={"driver": driver})
    ran = simulate(lab, on=on, faults=["program-started@2h+20min"])
    ran.assert_completed_cleanly()
    assert ran.events["chamber-program"]["level"] == "alarm"
    assert "panel-in-use" not in ran.events


def test_an_owner_that_wakes_after_safe_switches_nothing_on(lab, mocker):
    """Its control thread wakes before the one that listens for a stop."""
    with lab_for(bench(slots=1)) as (sim, twin, infos):
        switch_on, volts = Bias._switch_on, []
        mocker.patch.object(ownership, "threading", mocker.Mock(Event=ownership.threading.Event))

        def wake_late(*arguments):
            for flag in ownership._stop_flags(twin):
                flag.write_text("Bo")
            switch_on(*arguments)

        mocker.patch.object(Bias, "_switch_on", wake_late)
        step = Circuit.step
        mocker.patch.object(
            Circuit, "step", lambda *given: (step(*given), volts.append(sim.world.circuit.hv_on))
        )
        ran = on_lab(lab, twin, infos, profile(HOT))
    assert (ran.status["status"], any(volts)) == ("stopped", False)


def test_a_hold_names_what_keeps_it_now(lab, mocker):
    shown = []

    def note(campaign):
        status = describe(campaign)
        if status.is_held and shown[-1:] != [status.advice]:
            shown.append(status.advice)

    after_each_record(mocker, note)
    faults = ["program-started@2h+30min", "door-open@130min+5min"]
    on = bench(chamber={"driver": "watlow-f4t"}, resume_after_door="true")
    ran = simulate(lab, on=on, faults=faults)
    at_the_panel = ran.events["chamber-program"]["advice"]
    assert shown[:3] == [at_the_panel, ran.events["door-open"]["advice"], at_the_panel]
    assert len(ran.told("chamber-program")) == 1
