"""Faults that overlap, or come in their worst form, through the real drivers."""

from functools import partial

import pytest

from controller.records.entries import Ask, Request
from controller.setup.bench import bench_from
from controller.simulation.link import SimulatedClock
from controller.simulation.settings import parse_fault
from simulators.world.faults import ROLES
from tests.safety.fake_bench import MONITOR
from tests.support import (
    bench,
    impatient,
    lab_for,
    on_event,
    on_lab,
    profile,
    resume_request,
)
from tests.support import simulate as simulate_by_any_link

pytestmark = pytest.mark.long

simulate = partial(simulate_by_any_link, link="sockets")

BRIEF = """
name: brief
sweep: {points: 20}
settling: {time: 0 s}
steps:
  - measure: {at: 25 °C}
  - stress: {temperature: 30 °C, humidity: 70 %RH, bias: -1000 V, duration: 1 h}
  - measure: {at: 25 °C}
"""
COLD = """
name: cold
sweep: {points: 20}
steps:
  - measure: {at: 25 °C}
  - stress: {temperature: -40 °C, duration: 1 h}
  - measure: {at: 25 °C}
"""
DEAD_WITHIN_S = 180 + 60


@pytest.fixture(autouse=True)
def _nobody_waits_by_the_wall_clock(mocker):
    mocker.patch.object(SimulatedClock, "idle", SimulatedClock.sleep)


def live_spans(sim):
    """Grows by each moment at which the world finds the bus live."""
    moments, watch = [], sim.world.referee.watch

    def watch_and_note(seconds):
        moments.extend([sim.world.now_s] if sim.world.circuit.live else [])
        watch(seconds)

    sim.world.referee.watch = watch_and_note
    return moments


def test_with_supply_and_relays_lost_the_bus_dies_and_nothing_says_off_before(lab):
    with lab_for(bench(slots=1)) as (sim, twin, infos):
        live = live_spans(sim)
        for fault in ("hv-offline@1h+2h", "switch-offline@1h+70s"):
            sim.world.add_fault(parse_fault(fault))
        ran = on_lab(lab, twin, infos, profile(BRIEF))
    ran.assert_completed_cleanly(1.0)
    assert 3600 < max(at_s for at_s in live if at_s < 3 * 3600) < 3600 + DEAD_WITHIN_S
    unconfirmed = [event for event in ran.rows("events") if 1 <= event["hours"] < 3]
    assert "NOT confirmed safe" in ran.events["switch-offline"]["action"]
    assert not any("measured off" in event["action"] + event["message"] for event in unconfirmed)
    assert ran.events["confirmed-off"]["hours"] == pytest.approx(3, abs=0.02)


def test_a_pause_that_lands_in_an_outage_still_ends_the_bias(lab, mocker):
    runners, sleep, pauses = [], SimulatedClock.sleep, [Request(Ask.PAUSE, "Ada")]
    with lab_for(bench(slots=1)) as (sim, twin, infos):

        def sleep_and_ask(clock, seconds, wake=None):
            now_s = sleep(clock, seconds, wake)
            if now_s > 3600 and pauses:
                for role in ("hv", "switch"):
                    sim.control.call("fault", f"{role}-offline", 0, 20, None)
                runners[0].ask(pauses.pop())
            elif now_s > 2 * 3600:
                runners[0].ask(resume_request(runners[0]))
            return now_s

        mocker.patch.multiple(SimulatedClock, sleep=sleep_and_ask, idle=sleep_and_ask)
        live = live_spans(sim)
        ran = on_lab(lab, twin, infos, profile(BRIEF), runners.append)
    ran.assert_completed_cleanly(1.0)
    assert max(at_s for at_s in live if at_s < 2 * 3600) < 3660 + DEAD_WITHIN_S
    assert (ran.events["paused"]["level"], "NOT confirmed" in ran.events["paused"]["action"]) == (
        "alarm",
        True,
    )
    assert ran.events["confirmed-off"]["hours"] < 1.1


@pytest.mark.parametrize("form", ["refused", "silent", "one-way"])
@pytest.mark.parametrize("role", [role for role in ROLES if role != "injection"])
def test_an_outage_of_any_form_has_the_outcome_of_a_reset(lab, role, form):
    on = bench(slots=1, **impatient() | {"grace": "10 min"})
    fault = f"{role}-{form}@1h+{330 if role == 'source' else 130}s"
    ran = simulate(lab, profile(BRIEF), on, faults=[fault])
    ran.assert_completed_cleanly(1.0)
    assert f"{role}-offline" in ran.events
    assert ("hold-ended" in ran.events) == (role in ("hv", "switch"))


@pytest.mark.parametrize(
    "faults",
    [["switch-deaf@1h+1h"], ["hv-deaf@1h+1h"], ["hv-deaf@1h+1h", "switch-deaf@1h+1h"]],
)
def test_instruments_that_answer_and_do_not_obey_cannot_keep_the_bias_on(lab, faults):
    simulate(lab, profile(BRIEF), bench(slots=1), faults=faults).assert_completed_cleanly(1.0)


@pytest.mark.parametrize(
    ("faults", "changes"),
    [
        (["scanner-offline@0.9h+50min", "door-open@1.2h+10min"], {}),
        (["chamber-offline@0.9h+50min", "door-open@0.91h+2min"], {}),
        (["door-open@1h+1s"], {}),
        (
            ["door-open@1h+1s"],
            {"hv": {"driver": "keithley-2410"}, "scanner": MONITOR},
        ),
    ],
    ids=[
        "in a hold",
        "in the grace",
        "latched between polls",
        "with a supply that latches nothing",
    ],
)
def test_every_door_that_any_instrument_shows_waits_for_a_person(lab, mocker, faults, changes):
    runners = []
    on_event(mocker, "door-shut", lambda: runners[0].ask(resume_request(runners[0])))
    on = bench(slots=1, resume_after_door="false", **changes)
    ran = simulate(lab, profile(BRIEF), on, faults=faults, watch=runners.append)
    ran.assert_completed_cleanly(1.0)
    assert [event["kind"] for event in ran.rows("events")].count("door-shut") == 1


def test_a_resume_that_is_delivered_twice_does_not_end_a_later_wait(lab, mocker):
    runners, first, sleep = [], [], SimulatedClock.sleep

    def at_the_door():
        first.extend([] if first else [resume_request(runners[0]), resume_request(runners[0])])
        for request in first:
            runners[0].ask(request)

    def stop_at_last(clock, seconds, wake=None):
        if clock.monotonic() > 3 * 3600:
            runners[0].ask(Request(Ask.STOP, "Ada"))
        return sleep(clock, seconds, wake)

    on_event(mocker, "door-shut", at_the_door)
    mocker.patch.object(SimulatedClock, "idle", stop_at_last)
    faults = ["door-open@0.9h+5min", "door-open@1.5h+5min"]
    ran = simulate(
        lab,
        profile(BRIEF),
        bench(slots=1, resume_after_door="false"),
        faults=faults,
        watch=runners.append,
    )
    kinds = [event["kind"] for event in ran.rows("events")]
    assert (kinds.count("door-shut"), kinds.count("resumed"), kinds[-1]) == (2, 1, "stopped")


@pytest.mark.parametrize(
    "fault", ["power-cut@1.4h+10min", "door-open@1.4h+2min", "power-cut@1.4h+3h"]
)
def test_a_cold_dwell_that_drifts_to_the_room_is_held_and_completes(lab, fault):
    ran = simulate(lab, profile(COLD), bench(slots=1), faults=[fault])
    ran.assert_completed_cleanly(1.0)
    assert "hold-ended" in ran.events


@pytest.mark.parametrize(
    ("driver", "stopped"), [("watlow-f4t", True), ("watlow-f4", False), ("eurotherm-3500", False)]
)
def test_a_runaway_says_whether_the_chamber_was_switched_off(lab, driver, stopped):
    with lab_for(bench(slots=1, chamber={"driver": driver})) as (sim, twin, infos):
        sim.world.add_fault(parse_fault("chamber-runaway@1h"))
        ran = on_lab(lab, twin, infos, profile(BRIEF))
        air = sim.world.air
    assert (air.running, air.target_c, air.humidifying) == (not stopped, 25, False)
    assert ("The chamber is switched off" in ran.events["chamber-runaway"]["action"]) == stopped
    assert ("could NOT be switched off" in ran.status["message"]) != stopped


def own_program(at, word):
    return lambda sim: sim.devices["chamber"]._words.update({at: word})


@pytest.mark.parametrize(
    ("driver", "spoil", "cause"),
    [
        (
            "watlow-f4t",
            lambda sim: sim.world.add_fault(parse_fault("word-order-swapped")),
            "word order",
        ),
        ("watlow-f4t", own_program(0, 7), "Check the address"),
        ("watlow-f4t", own_program(16568, 149), "a profile of its own"),
        ("watlow-f4", own_program(200, 2), "a profile of its own"),
    ],
)
def test_a_refused_chamber_is_never_written_to(lab, mocker, driver, spoil, cause):
    with lab_for(bench(slots=1, chamber={"driver": driver})) as (sim, twin, infos):
        spoil(sim)
        writes = mocker.spy(sim.devices["chamber"], "write_registers")
        ran = on_lab(lab, twin, infos, profile(BRIEF))
    assert (ran.status["status"], ran.status["phase"], writes.call_count) == (
        "failed",
        "unconfirmed",
        0,
    )
    assert cause in ran.status["message"]


def test_a_supply_of_another_model_is_cut_by_the_permit_and_stays_unconfirmed(lab):
    with lab_for(bench(slots=1)) as (sim, twin, infos):
        twin.document.data["hv"]["driver"] = "srs-ps310"
        sim.world.set_coil(sim.world.layout.permit_coil, True)
        sim.world.circuit.buses["hv"].supply.on = True
        ran = on_lab(lab, bench_from(twin.document), infos, profile(BRIEF))
        assert not sim.world.circuit.hv_on
    assert (ran.status["phase"], ran.status["high_voltage"]) == ("unconfirmed", "unknown")
