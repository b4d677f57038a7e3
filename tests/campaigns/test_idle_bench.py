"""A bench with no campaign is watched or preconditioned, and gives way to whoever needs it."""

import json
import signal
import threading
from pathlib import Path

import pytest

from controller.campaigns.bench import bench_log
from controller.campaigns.bench.make_safe import Watch, look_if_idle, make_bench_safe
from controller.campaigns.bench.preconditioning import preconditioning
from controller.records.errors import Conflict, UserError
from controller.rig.ownership import last_owner
from tests.support import bench, eventually, lab_for, on_lab, profile, pvstress, rig_on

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
    assert claimant in (watcher.ended_by if owner == "watch" else ending.why)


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
