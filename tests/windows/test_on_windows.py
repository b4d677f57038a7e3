"""What only Windows does. `make test-windows` runs these under Wine."""

import json
from contextlib import closing
from pathlib import Path

import pytest

from controller.records.system import windows_session
from controller.rig import ownership
from controller.setup.bench import load_bench
from controller.simulation.remote import RemoteWorld
from tests.support import SHORT, bench, eventually, pvstress

RUN = "run", "p.yaml", "--bench", "lab/bench.yaml", "--modules", "lab/modules.csv", "--name", "n"


@pytest.fixture
def world(start):
    Path("p.yaml").write_text(SHORT, encoding="utf-8")
    start("sim", "serve", "lab", "--bench", "minimodules", "--speed", "2000")
    eventually(Path("lab/bench.yaml").exists)
    with closing(RemoteWorld(load_bench("lab/bench.yaml").keys.clock)) as call:
        yield call


def test_a_campaign_that_is_killed_is_resumed_to_its_end(world, start):
    campaign = start(*RUN, "--json")
    eventually(lambda: world("state")["modules"][0]["stress_hours"] > 0.5)
    campaign.kill()
    campaign.wait()
    assert pvstress("status", "n", "--json")["status"] == "interrupted"
    status = pvstress("resume", "n", "--json")
    assert (status["status"], status["violations"]) == ("completed", [])
    assert [module["stress_hours"] for module in status["modules"]] == [3.0] * 4


def test_the_end_of_the_session_waits_for_a_safe_bench_and_a_dry_chamber(world, start):
    import win32gui
    import win32process

    campaign = start(*RUN, "--json")
    eventually(lambda: world("state")["hv_on"])
    windows = []
    win32gui.EnumWindows(lambda each, _: windows.append(each) or True, None)
    own = [w for w in windows if win32process.GetWindowThreadProcessId(w)[1] == campaign.pid]
    (window,) = [w for w in own if win32gui.GetClassName(w) == windows_session.WINDOW_CLASS]
    assert win32gui.SendMessage(window, windows_session.QUERY_END_SESSION, 0, 0) == 1
    assert world("state")["hv_on"]
    win32gui.SendMessage(window, windows_session.END_SESSION, 1, 0)
    state = world("state")
    assert (state["hv_on"], state["humidifying"], state["setpoint_c"]) == (False, False, 25)
    assert json.loads(campaign.communicate()[0])["status"] == "interrupted"


def test_a_bench_is_let_go_while_a_reader_has_its_owner_file_open():
    loaded = bench()
    with ownership.own_bench(loaded, "a test"):
        reader = ownership._lock_paths(loaded)[0].with_suffix(".owner").open()
        assert ownership.last_owner(loaded) == "a test"
    with reader:
        assert ownership.last_owner(loaded) is None
