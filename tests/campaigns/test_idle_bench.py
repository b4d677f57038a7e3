"""A bench with no campaign is watched or preconditioned, and gives way to whoever needs it."""

import json
import os
import signal
import threading
from pathlib import Path

import pytest

from controller.campaigns.bench import bench_log
from controller.campaigns.bench.make_safe import Watch, look_if_idle, make_bench_safe
from controller.campaigns.bench.preconditioning import preconditioning
from controller.campaigns.run.assemble import Assembled
from controller.campaigns.run.create import create
from controller.records.errors import Conflict, UserError
from controller.records.status import Status
from controller.rig.ownership import last_owner
from controller.setup.recipe import Recipe
from controller.store import catalogue
from tests.support import bench, eventually, lab_for, on_lab, profile, pvstress, rig_on

pytestmark = pytest.mark.long

LOOK = "{name: look, sweep: {points: 20}, settling: {time: 0 s}, steps: [measure: {at: 25 C}]}"


@pytest.fixture
def idle():
    with lab_for(bench(slots=2)) as parts:
        yield parts


def in_thread(work, *arguments):
    results = []
    thread = threading.Thread(target=lambda: results.append(work(*arguments)), daemon=True)
    thread.start()
    return lambda: eventually(lambda: results)[0]


def state(sim):
    return sim.control.call("state")


def test_a_watcher_switches_off_what_a_dead_process_left_on_before_it_shows_anything(idle):
    sim, twin, infos = idle
    rig = rig_on(sim, twin, infos)
    rig.make_safe()
    rig.switching.prepare(rig.clock.sleep)
    rig.switching.bias_on(-1000, [1], rig.clock.sleep)
    rig.instruments.close()
    assert state(sim)["hv_on"]
    looks = Watch(twin).looks()
    first = next(looks)
    assert (state(sim)["hv_on"], state(sim)["relays_energised"], first.doubts) == (False, 0, ())
    assert (first.reading.air_c, list(first.slots_c)) == (pytest.approx(25, abs=3), [1, 2])
    # The chamber is its panel's from then on.
    next(looks)
    sim.world.air.target_c = 40
    for _ in range(6):
        next(looks)
    assert (state(sim)["setpoint_c"], state(sim)["violations"]) == (40, [])
    looks.close()


@pytest.mark.parametrize("claimant", ["campaign", "safe"])
@pytest.mark.parametrize("owner", ["watch", "set"])
def test_both_give_way(lab, idle, owner, claimant):
    _, twin, infos = idle
    watcher, run = Watch(twin), preconditioning(twin, "40")
    ended = in_thread(list, watcher.looks()) if owner == "watch" else in_thread(run.run, id)
    eventually(lambda: last_owner(twin))
    assert f"bench {owner}" in look_if_idle(twin).doubts[0]
    with pytest.raises(Conflict, match=f"bench {owner}"):
        next(Watch(twin).looks())
    if claimant == "safe":
        assert make_bench_safe(twin, "Bo").doubts == ()
    else:
        on_lab(lab, twin, infos, profile(LOOK), name="next").assert_completed_cleanly(0)
    ending = ended()
    assert claimant in (watcher.ended_by if owner == "watch" else ending.text)


def test_set_keeps_the_temperature_with_no_bias_until_it_is_ended(lab, idle, start):
    sim, twin, _ = idle
    Path("b.yaml").write_text(json.dumps(twin.document.data))
    happened = len(bench_log.read(twin))
    process = start("bench", "set", "b.yaml", "--temperature", "60C", "--reason", "warm up")
    in_thread(process.stdout.read)
    eventually(lambda: state(sim)["hours"] > 5)
    assert (state(sim)["air_c"], state(sim)["hv_on"]) == (pytest.approx(60, abs=3), False)
    process.send_signal(signal.SIGINT)
    assert process.wait() == 0
    assert (state(sim)["setpoint_c"], state(sim)["violations"]) == (25, [])
    assert len(bench_log.read(twin)) == happened
    assert (lab.actions(1)[0].action, lab.actions(1)[0].reason) == ("set 60 °C", "warm up")
    assert pvstress("bench", "watch", "b.yaml", "--json")["safe"]


def test_set_is_under_the_guards_and_its_failure_voids_confirmations(idle):
    sim, twin, _ = idle
    for celsius, words in (
        ("200", "temperature: 200 °C is beyond"),
        ("60, bias: -1 kV", "temperature"),
    ):
        with pytest.raises(UserError, match=f"^{words}"):
            preconditioning(twin, celsius)
    sim.control.call("fault", "chamber-runaway", 3600, None, None)
    ending = preconditioning(twin, "60 C").run(id)
    assert (ending.failed, state(sim)["violations"]) == (True, [])
    assert "failure" in bench_log.read(twin)[-1].text


def saved(twin):
    Path("b.yaml").write_text(json.dumps(twin.document.data))
    return "b.yaml"


@pytest.mark.parametrize("command", [["set", "--temperature", "60C"], ["learn"]])
def test_a_chamber_that_runs_away_and_cannot_be_stopped_must_be_cut_by_hand(command):
    with lab_for(bench(slots=1, chamber={"driver": "watlow-f4"})) as (sim, twin, _):
        sim.control.call("fault", "chamber-runaway", 600, None, None)
        done = pvstress("bench", *command, saved(twin), expect=1 if "set" in command else 2)
    assert "cut its power by hand" in (done.stdout + done.stderr).lower()
    assert bench_log.latest(twin).undone


@pytest.mark.skipif(os.name != "posix", reason="needs a POSIX terminal")
def test_ctrl_s_in_the_terminal_does_not_stop_the_guards(idle, start):
    sim, twin, _ = idle
    master, slave = os.openpty()
    os.write(master, b"\x13")
    sim.control.call("fault", "chamber-runaway", 3600, None, None)
    process = start("bench", "set", saved(twin), "--temperature", "60C", stdout=slave, stderr=slave)
    eventually(lambda: (event := bench_log.latest(twin)) and event.alarm)
    assert (sim.world.air.running, process.poll()) == (False, None)
    os.write(master, b"\x11")
    in_thread(lambda: [os.read(master, 65536) for _ in iter(process.poll, 1)])
    assert process.wait() == 1


def test_the_modules_of_an_interrupted_campaign_are_not_heated_unasked(lab, idle):
    sim, twin, infos = idle
    night = create(lab, Assembled(Recipe(profile(), twin, infos)), "night", "me")
    running = catalogue.change_status(lab.database, night, Status.RUNNING)
    catalogue.change_status(lab.database, running, Status.INTERRUPTED)
    refused = pvstress("bench", "set", saved(twin), "--temperature", "60C", expect=2)
    assert ("night" in refused.stderr, sim.world.air.running) == (True, False)


@pytest.mark.skipif(os.name != "posix", reason="needs a POSIX terminal")
def test_a_check_under_bias_names_its_slots_and_asks_first(idle, start):
    sim, twin, _ = idle
    Path("m.csv").write_text("module,slot,cells,isc_a,role\nA,1,4,5.5,control\nB,2,4,5.5,test\n")
    master, slave = os.openpty()
    os.write(master, b"n\n")
    arguments = "bench", "check", saved(twin), "--hv=-200V", "--modules", "m.csv"
    assert start(*arguments, stdin=slave, stderr=slave).wait() == 2
    assert (b"-200 V on the slots 2." in os.read(master, 65536), sim.world.now_s) == (True, 0)
