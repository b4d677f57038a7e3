"""Each fault has its outcome, leaves an event, and draws no violation."""

import errno
import math
import os
from dataclasses import replace

import pytest

from controller.campaigns.read.stored import StoredCampaign
from controller.engine.inbox import Inbox
from controller.records.entries import Ask, Request
from controller.records.status import Phase
from controller.setup.equipment import in_words
from controller.simulation.link import SimulatedClock
from controller.store import catalogue
from controller.store.journal import Journal
from drivers import HighVoltageReading
from drivers.supplies.iseg import Iseg
from simulators.world.circuit import Circuit
from tests.support import (
    SHORT,
    UNBIASED,
    bench,
    lab_for,
    on_event,
    on_lab,
    profile,
    resume_request,
    rig_on,
    simulate,
)

pytestmark = pytest.mark.long


def assert_told(ran, kind):
    event = ran.events[kind]
    assert all(event[part] for part in ("message", "action", "advice")), event


@pytest.mark.parametrize(
    "fault",
    [
        "door-open",
        "chamber-offline",
        "hv-offline",
        "source-offline",
        "scanner-offline",
        "switch-offline",
        "power-cut",
    ],
)
@pytest.mark.parametrize("text", [SHORT, UNBIASED], ids=["biased", "unbiased"])
def test_a_passing_fault_is_sat_out_and_the_time_made_up(lab, fault, text):
    ran = simulate(lab, profile(text), faults=[f"{fault}@2h+50min"])
    ran.assert_completed_cleanly()
    assert_told(ran, fault)
    assert len(ran.power) == 21


def test_unbiased_stress_that_overruns_while_settling_after_a_hold_is_counted(lab):
    ran = simulate(lab, profile(UNBIASED), faults=["switch-offline@4.11h+100s"], world="ideal")
    module = ran.modules[2]
    assert module["true_stress_hours"] > 3.05
    uncounted = module["true_stress_hours"] - module["stress_hours"]
    assert 0 <= uncounted < 0.02 + ran.status["unsupervised_hours"]


@pytest.mark.parametrize("role", ["chamber", "scanner", "source"])
def test_a_short_outage_is_ridden_out_with_the_bias_on(lab, role):
    ran = simulate(lab, faults=[f"{role}-offline@1.7h+200s"])
    ran.assert_completed_cleanly()
    assert "holding" not in {reading["phase"] for reading in ran.rows("readings")}


def test_the_bias_waits_for_a_person_after_the_door_unless_the_bench_allows_it(lab, mocker):
    runners = []
    on_event(mocker, "door-shut", lambda: runners[0].ask(resume_request(runners[0])))
    ran = simulate(
        lab,
        on=bench(resume_after_door="false"),
        faults=["door-open@2h+10min"],
        watch=runners.append,
    )
    ran.assert_completed_cleanly()
    assert ran.events["resumed"]["message"] == "Resumed by Ada."


def test_a_late_reply_leaves_no_wrong_value(lab):
    quick = {
        role: {"timeout": "0.3 s"} for role in ("chamber", "hv", "source", "scanner", "switch")
    }
    ran = simulate(
        lab, on=bench(**quick), faults=["late-reply@1.7h"], world="ideal", link="sockets"
    )
    ran.assert_completed_cleanly()
    assert_told(ran, "late-reply")
    around = [r for r in ran.rows("readings") if 1.6 < r["hours"] < 1.9]
    assert {(round(r["bias_v"]), round(r["air_c"]), round(r["module_max_c"])) for r in around} == {
        (-1000, 60, 60)
    }


def test_a_dry_humidifier_stops_the_clock_and_is_recorded_as_an_excursion(lab):
    ran = simulate(lab, faults=["humidifier-dry@2h+1h"])
    ran.assert_completed_cleanly()
    assert_told(ran, "out-of-band")
    (excursion,) = StoredCampaign(lab, ran.campaign).conformance().excursions
    assert excursion.hours == pytest.approx(1.1, abs=0.15)
    assert excursion.lowest_humidity_pct < 60


def test_a_breakdown_is_found_and_isolated_and_the_others_finish(lab):
    ran = simulate(lab, faults=["insulation-breakdown@2h:2"])
    ran.assert_completed_cleanly(except_slots=[2])
    assert "slot 2" in ran.events["insulation-breakdown"]["message"]
    assert (ran.modules[2]["stress_hours"] < 1, ran.modules[2]["verdict"]) == (True, "inconclusive")


@pytest.mark.parametrize(
    ("fault", "flag"), [("thermocouple-open", "thermocouple_open"), ("module-open", "open_circuit")]
)
def test_a_lost_module_is_flagged_and_the_others_finish(lab, fault, flag):
    ran = simulate(lab, faults=[f"{fault}@2h:3"])
    ran.assert_completed_cleanly(except_slots=[3])
    assert_told(ran, fault)
    later = [
        row
        for row in ran.power
        if row["module"] == ran.modules[3]["module"] and row["stress_hours"]
    ]
    assert {(flag in row["flags"], row["remaining"]) for row in later} == {(True, None)}
    assert ran.modules[3]["verdict"] == "inconclusive"


def test_a_slow_discharge_is_waited_for(lab):
    ran = simulate(lab, faults=["slow-discharge@0h"])
    ran.assert_completed_cleanly()
    assert_told(ran, "slow-discharge")


@pytest.mark.parametrize(
    ("fault", "kind", "without"),
    [
        ("relay-stuck@2h:2", "relay-stuck", []),
        ("relay-stuck@2h:2", "relay-stuck", ["source_contact"]),
        ("chamber-runaway@2h", "chamber-runaway", []),
        ("module-open@0h:2", "bad-baseline", []),
        ("door-open@2h", "hold-timeout", []),
        ("humidifier-dry@2h", "not-settled", []),
    ],
)
def test_a_lasting_fault_fails_safely_and_resumes_after_repair(lab, fault, kind, without):
    ran = simulate(
        lab, profile("hold_timeout: 1 h" + SHORT), bench(without=without), faults=[fault]
    )
    assert (ran.status["status"], ran.status["violations"], ran.status["phase"]) == (
        "failed",
        [],
        "safe",
    )
    assert_told(ran, kind)
    assert ran.status["elapsed_hours"] < 3.5
    assert kind != "bad-baseline" or ran.modules[1]["stress_hours"] == 0
    ran.resume().assert_completed_cleanly()


def test_trips_that_no_slot_explains_end_in_failure(lab, mocker):
    mocker.patch.object(Circuit, "_fault_siemens", lambda _, bus: 1e-5 * (len(bus.on_it) > 1))
    ran = simulate(lab)
    assert (ran.status["status"], ran.status["violations"]) == ("failed", [])
    assert_told(ran, "repeated-trips")


def test_a_fault_that_keeps_coming_back_ends_in_failure(lab):
    ran = simulate(lab, faults=[f"door-open@{100 + 6 * n}min+2min" for n in range(40)])
    assert (ran.status["status"], ran.status["violations"]) == ("failed", [])
    assert_told(ran, "repeated-holds")


@pytest.mark.parametrize(("on", "kind"), [(True, "bias-lost"), (False, "instrument-error")])
def test_a_bus_that_reads_nan_is_neither_biased_nor_discharged(lab, mocker, on, kind):
    read, count = Iseg.read, iter(range(10**6))

    def once_unknown(supply):
        reading = read(supply)
        if reading.on == on and abs(reading.volts) > 500 and next(count) == (30 if on else 3):
            return HighVoltageReading(math.nan, math.nan, on, False, True)
        return reading

    mocker.patch.object(Iseg, "read", once_unknown)
    ran = simulate(lab)
    ran.assert_completed_cleanly()
    assert_told(ran, kind)


@pytest.mark.parametrize("world", ["ideal", "ordinary"])
def test_a_pause_does_not_repeat_the_dwell(lab, mocker, world):
    runners, sleep = [], SimulatedClock.sleep
    asks = iter([True])

    def sleep_then_ask(clock, seconds, wake=None):
        cursor = runners[0].campaign.cursor
        if cursor and cursor.counted_s > 5400 and next(asks, False):
            runners[0].ask(Request(Ask.PAUSE, "Ada"))
        return sleep(clock, seconds, wake)

    mocker.patch.object(SimulatedClock, "sleep", sleep_then_ask)
    on_event(mocker, "paused", lambda: runners[0].ask(resume_request(runners[0])))
    ran = simulate(
        lab,
        profile(SHORT.replace("3 h, sweep_every: 1 h", "2 h")),
        watch=runners.append,
        world=world,
    )
    ran.assert_completed_cleanly(2.0)
    assert ran.modules[1]["true_stress_hours"] == pytest.approx(2.0, abs=0.01)
    assert "paused" in ran.events


def test_a_full_disk_holds_the_test_and_loses_nothing(lab, mocker, caplog):
    flush, calls = Journal._flush, iter(range(10**6))

    def sometimes_full(journal, sync):
        if 200 < next(calls) < 240:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        flush(journal, sync)

    mocker.patch.object(Journal, "_flush", sometimes_full)
    ran = simulate(lab)
    ran.assert_completed_cleanly()
    assert_told(ran, "disk-full")
    assert len(ran.rows("sweeps")) == 21
    assert "Nothing can be written" in caplog.text


def test_a_bug_in_the_engine_still_ends_safe(lab, mocker):
    with lab_for(bench()) as (sim, twin, infos):
        mocker.patch.object(Inbox, "check", lambda *_, **__: 1 / (not sim.world.circuit.hv_on))
        ran = on_lab(lab, twin, infos)
        state = sim.control.state()
    assert ran.status["status"] == "failed"
    assert (state["hv_on"], state["relays_energised"], state["humidifying"]) == (False, 0, False)


@pytest.mark.parametrize("dead", ["hv", "switch", "chamber", "source", "scanner"])
def test_one_dead_instrument_does_not_keep_the_others_unsafe(dead):
    with lab_for(bench()) as (sim, twin, infos):
        rig = rig_on(sim, twin, infos)
        rig.make_safe()
        rig.switching.prepare(rig.clock.sleep)
        rig.switching.bias_on(-1000, [1, 2], rig.clock.sleep)
        sim.control.fault(f"{dead}-offline", 0, None, None)
        rig.climate.release()
        doubts = rig.make_safe().doubts
        state = sim.control.state()
    assert (state["hv_on"], state["violations"]) == (False, [])
    assert [in_words(dead) in doubt for doubt in doubts] == ([] if dead == "scanner" else [True])


def test_a_resume_refuses_another_instrument(lab, mocker):
    ran = simulate(lab, faults=["relay-stuck@2h:2"])
    mocker.patch("simulators.instruments.iseg.Iseg.identity", "iseg GmbH,SR020,999,1.74")
    assert "--accept-instruments" in ran.resume().status["message"]


@pytest.mark.parametrize(("died_in", "asks"), [(Phase.HOLDING, 1), (Phase.DOOR_SHUT, 0)])
def test_a_resume_after_a_crash_does_not_answer_a_question_that_was_never_put(
    lab, mocker, died_in, asks
):
    runners = []
    on_event(mocker, "door-open", lambda: runners[0].ask(Request(Ask.STOP, "Ada")))
    on_event(mocker, "door-shut", lambda: runners[1].ask(resume_request(runners[1])))
    strict, faults = bench(resume_after_door="false"), ["door-open@2h+10min"]
    ran = simulate(lab, on=strict, faults=faults, watch=runners.append)
    progress = replace(ran.campaign.progress, phase=died_in)
    catalogue.change(lab.database, ran.campaign, progress=progress)
    ran.resume(runners.append)
    assert (ran.status["status"], len(ran.told("door-shut"))) == ("completed", asks)
