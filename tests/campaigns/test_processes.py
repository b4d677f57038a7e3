"""Signals, kills and other terminals, against a `sim serve` in a process of its own."""

import json
import os
import signal
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest

from benchmarks.soak import soak_once
from controller.campaigns.run.assemble import Assembled
from controller.campaigns.run.create import create
from controller.engine.bias import Bias
from controller.records.status import Status
from controller.setup.bench import bench_from, load_bench
from controller.setup.recipe import Recipe
from controller.simulation.remote import RemoteWorld
from controller.store import catalogue
from tests.support import SHORT, bench, eventually, lab_for, on_lab, profile, pvstress

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

RUN = (
    "run",
    "p.yaml",
    "--bench",
    "lab/bench.yaml",
    "--modules",
    "lab/modules.csv",
    "--name",
    "night",
)
SAFE = {
    "hv_on": False,
    "source_on": False,
    "relays_energised": 0,
    "humidifying": False,
    "violations": [],
}


@pytest.fixture
def serve(start):
    def serve(text=SHORT, *options):
        Path("p.yaml").write_text(text, encoding="utf-8")
        start("sim", "serve", "lab", "--bench", "minimodules", *options)
        eventually(Path("lab/bench.yaml").exists)
        return closing(RemoteWorld(load_bench("lab/bench.yaml").keys.clock))

    return serve


def assert_safe():
    state = pvstress("sim", "state", "lab", "--json")
    assert {key: state[key] for key in SAFE} == SAFE
    assert abs(state["bus_volts"]) < 30


@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGINT, "stopped"), (signal.SIGTERM, "interrupted")]
)
@pytest.mark.parametrize("output", ["hv_on", "source_on"], ids=["mid-stress", "mid-sweep"])
@pytest.mark.long
def test_a_signal_leaves_the_bench_safe_even_when_repeated(serve, start, number, status, output):
    text = SHORT.replace("3 h", "999 h").replace(
        "points: 30", "points: 2000" if output == "source_on" else "points: 20"
    )
    with serve(text, "--speed", "600" if output == "source_on" else "20000") as world:
        campaign = start(*RUN, "--json")
        eventually(lambda: world("state")[output])
    for _ in range(3):
        campaign.send_signal(number)
    assert json.loads(campaign.communicate()[0])["status"] == status
    assert campaign.returncode == 1
    assert_safe()


@pytest.mark.long
def test_five_kills_cost_no_stress_time_and_no_sweep(serve, start, lab):
    with serve(
        SHORT.replace("3 h, sweep_every: 1 h", "24 h, sweep_every: 3 h"), "--speed", "20000"
    ) as world:
        for life in range(5):
            campaign = start(*(("resume", "night") if life else RUN))
            eventually(
                lambda hours=4 * life + 2: world("state")["modules"][0]["stress_hours"] > hours
            )
            campaign.kill()
            campaign.wait()
            assert lab.campaign("night").status == "interrupted"
            if life % 2:
                assert pvstress("sim", "advance", "lab", "20min", "--json")["hv_on"] is False
    status = pvstress("resume", "night", "--json")
    assert (status["status"], status["violations"]) == ("completed", [])
    assert [module["stress_hours"] for module in status["modules"]] == [24.0] * 4
    assert status["modules"][0]["true_stress_hours"] == pytest.approx(24, rel=0.01)
    assert status["unsupervised_hours"] > 0.6
    assert len(pvstress("export", "night", "--json")["rows"]) == 4 * (2 + 8 + 2)
    assert_safe()


@pytest.mark.long
def test_another_terminal_can_pause_resume_stop_and_make_safe(serve, start):
    with serve(SHORT.replace("3 h, sweep_every: 1 h", "999 h"), "--speed", "10000") as world:
        campaign = start(*RUN)
        eventually(lambda: world("state")["hv_on"])
        assert "in use by the campaign night" in pvstress(*RUN, "--db", "other.db", expect=2).stderr
        assert pvstress("pause", "night", "--json")["status"] == "paused"
        assert_safe()
        assert pvstress("resume", "night", "--json")["status"] == "running"
        eventually(lambda: world("state")["hv_on"])
        assert pvstress("stop", "night", "--json")["status"] == "stopped"
        assert campaign.wait() == 1
        assert_safe()
        campaign = start("resume", "night")
        eventually(lambda: world("state")["hv_on"])
        # Progress is printed a few times a second, so it may lag behind the bench.
        assert any("step 3 of 5, " in line for line in campaign.stdout)
        assert pvstress("safe", "--bench", "lab/bench.yaml", "--json")["safe"]
        campaign.communicate()
        assert pvstress("status", "night", "--json")["status"] == "stopped"
        assert_safe()


@pytest.mark.long
def test_safe_works_on_a_bench_whose_controller_hangs(serve, start):
    with serve(SHORT.replace("3 h, sweep_every: 1 h", "999 h"), "--speed", "10000") as world:
        campaign = start(*RUN)
        eventually(lambda: world("state")["modules"][0]["stress_hours"])
    campaign.send_signal(signal.SIGSTOP)
    assert pvstress("safe", "--bench", "lab/bench.yaml", "--json")["safe"]
    assert_safe()


def test_a_terminal_gets_a_live_display(start):
    master, slave = os.openpty()
    Path("p.yaml").write_text(SHORT, encoding="utf-8")
    campaign = start(
        "run",
        "p.yaml",
        "--simulate",
        "--bench",
        "minimodules",
        "--speed",
        "9000",
        stdout=slave,
        env=os.environ | {"TERM": "xterm"},
    )
    shown = b""
    while b"elapsed" not in shown:
        shown += os.read(master, 65536)
    assert campaign.wait() == 0
    assert all(part in shown for part in (b"\x1b[", b"HV ON", b"h left", b"mini-4"))


@pytest.mark.parametrize("seed", [3])
@pytest.mark.long
def test_a_mix_of_faults_pauses_and_kills_does_no_harm(seed):
    assert soak_once(seed).problems == []


def test_a_folder_has_one_simulator_and_a_run_that_finds_none_has_failed(start):
    Path("p.yaml").write_text(SHORT, encoding="utf-8")
    simulator = start("sim", "serve", "lab", "--bench", "minimodules")
    eventually(Path("lab/bench.yaml").exists)
    assert "already serves" in pvstress("sim", "serve", "lab", expect=2).stderr
    simulator.terminate()
    simulator.wait()
    assert "No simulator answers" in pvstress(*RUN, expect=2).stderr
    assert pvstress("status", "night", "--json")["status"] == "failed"


def test_a_run_warns_of_an_interrupted_campaign_on_its_bench(serve, start):
    with serve(SHORT.replace("3 h", "9999 h")) as world:
        campaign = start(*RUN, "--json")
        eventually(lambda: world("state")["hv_on"])
    campaign.kill()
    campaign.wait()
    Path("p.yaml").write_text("{name: look, steps: [measure: {at: 60 C}]}", encoding="utf-8")
    assert "night was interrupted" in pvstress(*RUN[:-1], "next").stderr


@pytest.mark.parametrize(("answer", "status"), [(b"n\n", 2), (b"y\n", 0)])
def test_at_a_terminal_a_run_asks_about_an_interrupted_campaign(lab, start, answer, status):
    with lab_for(bench(slots=1)) as (_, twin, infos):
        night = create(lab, Assembled(Recipe(profile(), twin, infos)), "night", "me")
        running = catalogue.change_status(lab.database, night, Status.RUNNING)
        catalogue.change_status(lab.database, running, Status.INTERRUPTED)
        Path("b.yaml").write_text(json.dumps(twin.document.data))
        Path("m.csv").write_text("module,slot,cells,isc_a\nA,1,4,5.5\n")
        Path("p.yaml").write_text("{name: look, steps: [measure: {at: 25 C}]}")
        master, slave = os.openpty()
        os.write(master, answer)
        run = start(
            "run", "p.yaml", "--bench", "b.yaml", "--modules", "m.csv", stdin=slave, stderr=slave
        )
        run.communicate()
    assert (run.returncode, b"Are its modules out" in os.read(master, 65536)) == (status, True)
    assert len(lab.campaigns()) == (1 if status else 2)


@pytest.mark.long
def test_a_campaign_runs_by_the_wall_clock_and_rides_out_a_silent_chamber(lab, mocker):
    """With the default poll and watchdog, and a timeout that twice over would starve the watchdog."""
    text = "{name: now, settling: {time: 0 s}, tolerance: {temperature: 5 K}, steps: [STEP]}"
    step = "stress: {temperature: 23 °C, bias: -200 V, duration: 22 s}"
    real = bench(slots=1, chamber={"timeout": "8 s"}, source={"timeout": "2 s"})
    del real.document.data["poll"]
    with lab_for(bench_from(real.document), wall_clock=True) as (sim, twin, infos):
        switch_on = Bias._switch_on
        silence = partial(sim.control.call, "fault", "chamber-silent", 0, 18, None)
        mocker.patch.object(Bias, "_switch_on", lambda *given: (switch_on(*given), silence()))
        ran = on_lab(lab, twin, infos, profile(text.replace("STEP", step)))
        assert (twin.keys.poll, twin.keys.watchdog_s, sim.world.watchdog_fired) == (5, 15, False)
    assert (ran.status["status"], ran.status["violations"]) == ("completed", [])
    assert "chamber-offline" in ran.events
    assert "holding" not in {reading["phase"] for reading in ran.rows("readings")}
    assert [m.stress_s for m in ran.campaign.cursor.modules] == [pytest.approx(22, abs=0.01)]
