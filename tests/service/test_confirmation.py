"""Nothing starts by itself on modules that nobody has confirmed."""

import json
import signal
import threading
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from controller.campaigns.bench import bench_log, make_safe
from controller.campaigns.bench.make_safe import make_bench_safe
from controller.campaigns.control import steering
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.run.assemble import Assembled, assemble
from controller.campaigns.run.create import create
from controller.campaigns.run.starting import resuming
from controller.records.entries import Ask
from controller.records.errors import DatabaseDown
from controller.records.status import Status
from controller.records.system.exits import on_console_event
from controller.rig.ownership import ask_owner_to_stop, last_owner
from controller.service.access import Access
from controller.service.app import build_app
from controller.service.dispatcher import Dispatcher
from controller.setup.bench import bench_from
from controller.setup.recipe import Recipe
from controller.simulation.settings import SimulationOptions, parse_fault
from controller.store import catalogue
from tests.support import Ran, bench, eventually, lab_for, on_lab, profile, pvstress, simulate

pytestmark = pytest.mark.long

LOOK = "{name: look, sweep: {points: 20}, settling: {time: 0 s}, steps: [measure: {at: 25 C}]}"
ENDLESS = "{name: on, steps: [stress: {temperature: 70 C, bias: -1000 V, duration: 9999 h}]}"


class Station:
    def __init__(self, lab, sim, twin, infos):
        self.lab, self.sim, self.twin, self.infos = lab, sim, twin, infos
        self.service = Dispatcher(lab, {twin.keys.name: twin})
        app = build_app(self.service, Access(lab, "127.0.0.1"), SimulationOptions())
        self.client = TestClient(app, base_url="http://127.0.0.1")

    def queue(self, name="next", infos=None, text=LOOK, in_days=0):
        assembled = Assembled(Recipe(profile(text), self.twin, infos or self.infos))
        create(self.lab, assembled, name, "Ada", datetime.now(UTC) + timedelta(days=in_days))
        return Ran(self.lab, name)

    def work_off_the_queue(self):
        self.service.dispatch()
        eventually(lambda: not self.service.running)

    def run_until_hot_and_biased(self):
        running = self.queue("first", text=ENDLESS)
        self.service.dispatch()
        eventually(lambda: running.status["high_voltage"] == "on")
        return running

    def assert_waits(self, ran, cause):
        for _ in range(2):
            self.work_off_the_queue()
        assert (ran.status["status"], ran.status["waiting_for"]) == ("queued", "confirmation")
        (alert,) = [event for event in ran.rows("events") if event["alert_due"]]
        assert cause in alert["message"]
        assert all(
            f"{m['module']} in slot {m['slot']}" in alert["advice"] for m in ran.status["modules"]
        )


@pytest.fixture
def station(lab):
    with lab_for(bench(slots=2)) as parts:
        station = Station(lab, *parts)
        yield station
        station.service.close()


def test_after_safe_the_queue_waits_until_somebody_confirms_and_records_who(station):
    first, waiting = station.run_until_hot_and_biased(), station.queue()
    secured = make_bench_safe(station.twin, "Bo")
    assert (secured.doubts, secured.unfit_to_touch) == ((), "hot")
    eventually(lambda: first.status["status"] == "stopped")
    station.assert_waits(waiting, "`pvstress safe` by Bo")
    for page in ("/", "/campaigns/next"):
        assert "/api/v1/campaigns/next/confirm" in station.client.get(page).text
    assert station.client.post("/api/v1/campaigns/first/confirm").status_code == 409
    confirmed = station.client.post("/api/v1/campaigns/next/confirm").json()
    assert (confirmed["waiting_for"], confirmed["confirmed_by"]) == (None, "this PC's dashboard")
    station.work_off_the_queue()
    assert (waiting.status["status"], station.lab.actions(1)[0].action) == ("completed", "confirm")


def test_safe_needs_no_database_and_no_service_and_spares_what_is_queued_later(station):
    waiting = station.queue()
    Path("b.yaml").write_text(json.dumps(station.twin.document.data | {"name": "a copy"}))
    pvstress(
        "safe",
        "--bench",
        "b.yaml",
        env={
            "PVSTRESS_DB": "postgresql://x@127.0.0.1:1/x",
            "PYTHONPATH": str(Path(__file__).parents[2]),
        },
    )
    later = station.queue("later", in_days=1)
    assert "pvstress confirm next" in pvstress("status", "next").stdout
    station.assert_waits(waiting, "pvstress safe")
    assert later.status["waiting_for"] is None
    assert station.infos[0].module in pvstress("confirm", "next").stdout
    station.work_off_the_queue()
    assert waiting.status["status"] == "completed"


def test_after_a_runaway_the_faulty_chamber_is_not_started_again(station):
    station.sim.world.add_fault(parse_fault("chamber-runaway@1h"))
    station.queue("first", text=ENDLESS)
    waiting = station.queue()
    station.assert_waits(waiting, "the failure of first")
    assert not station.sim.world.air.running


@pytest.mark.parametrize(
    "change",
    [
        lambda a, b: (a, replace(b, module="another")),
        lambda a, b: (replace(a, slot=2), replace(b, slot=1)),
        lambda a, b: (a, replace(b, role="control")),
        lambda a, b: (a,),
    ],
    ids=["another module", "other slots", "another role", "fewer"],
)
def test_a_normal_end_lets_only_the_same_load_follow(station, change):
    station.queue("first")
    other, same = (
        station.queue("other", change(*station.infos)),
        station.queue("same", station.infos[::-1]),
    )
    station.assert_waits(other, "the end of first")
    assert same.status["status"] == "completed"


def test_a_run_with_another_database_counts_and_a_twins_does_not(station):
    waiting = station.queue(infos=station.infos[:1])
    simulate(station.lab, profile(LOOK), faults=["module-open:1"])
    assert waiting.status["waiting_for"] is None
    with LabRecords("other.db") as other:
        on_lab(other, station.twin, station.infos, profile(LOOK), name="elsewhere")
    station.assert_waits(waiting, "the end of elsewhere")


def test_a_bench_log_that_cannot_be_written_does_not_let_the_next_one_go(station, mocker):
    mocker.patch.object(bench_log, "append", side_effect=OSError("full"))
    waiting = station.queue(infos=station.infos[:1])
    on_lab(station.lab, station.twin, station.infos, profile(LOOK), name="first")
    station.assert_waits(waiting, "the end of first")


def test_a_bench_log_that_is_lost_voids_a_confirmation(station):
    make_bench_safe(station.twin, "Bo")
    waiting = station.queue()
    assert waiting.status["waiting_for"] is None
    bench_log._path(station.twin).unlink()
    station.assert_waits(waiting, "the loss of the bench's log")


def interrupted(station):
    first = station.run_until_hot_and_biased()
    station.service.close()
    assert first.status["status"] == "interrupted"
    station.service = Dispatcher(station.lab, station.service.benches)
    return first


def test_stopping_an_interrupted_campaign_does_not_hand_its_modules_to_the_next(station):
    waiting, first = station.queue(in_days=1), interrupted(station)
    assert waiting.status["waiting_for"] is None
    steering.steer(station.lab, first.campaign, Ask.STOP, "Bo", 0)
    station.assert_waits(waiting, "the stop of first")


def test_after_safe_a_restart_resumes_nothing_by_itself(station):
    first = interrupted(station)
    make_bench_safe(station.twin, "Bo")
    station.service.recover()
    assert (station.service.running, first.status["status"]) == ({}, "interrupted")
    assert "pvstress resume first" in first.events["confirmation-needed"]["advice"]


def test_a_stop_and_resume_in_the_queue_keep_the_start_time_and_void_nothing(station):
    tomorrow, other = station.queue("tomorrow", in_days=1), station.queue(in_days=1)
    start_at = tomorrow.status["start_at"]
    for resume in (
        lambda: station.client.post("/api/v1/campaigns/tomorrow/resume").json(),
        lambda: pvstress("resume", "tomorrow", "--json"),
    ):
        station.client.post("/api/v1/campaigns/tomorrow/stop").raise_for_status()
        assert [(s["status"], s["start_at"]) for s in (resume(), resume())] == [
            ("queued", start_at)
        ] * 2
    assert other.status["waiting_for"] is None


def test_a_resume_for_an_earlier_wait_is_refused(station):
    first, url = station.run_until_hot_and_biased(), "/api/v1/campaigns/first"
    for wait in (1, 2):
        station.client.post(f"{url}/pause")
        eventually(lambda wait=wait: first.status["wait"] == wait)
        station.client.post(f"{url}/resume?wait=1")
        eventually(lambda wait=wait: wait == 2 or first.status["status"] == "running")
    assert (station.client.post(f"{url}/resume?wait=1").status_code, first.status["status"]) == (
        409,
        "paused",
    )


def test_stop_everything_says_that_a_bench_is_off_but_hot_until_it_has_cooled(station):
    station.run_until_hot_and_biased()
    (answer,) = station.client.post("/api/v1/stop-everything").json()["benches"]
    assert (answer["confirmed"], answer["state"], answer["unfit_to_touch"]) == (True, "safe", "hot")
    eventually(lambda: not station.service.running)
    page = station.client.get("/").text
    assert (">HOT<" in page, ">SAFE<" in page) == (True, False)
    station.sim.control.call("advance", 3600)
    eventually(
        lambda: (
            station.service.look_after_idle_benches() or ">SAFE<" in station.client.get("/").text
        )
    )


@pytest.mark.parametrize("running", [True, False])
def test_stop_everything_says_which_bench_did_not_answer(station, running):
    if running:
        station.run_until_hot_and_biased()
    station.sim.control.call("fault", "source-offline", 0, None, None)
    (answer,) = station.client.post("/api/v1/stop-everything").json()["benches"]
    assert (answer["confirmed"], answer["state"]) == (False, "unknown")
    assert "the source did not confirm the safe state" in answer["doubts"][0]


def test_a_stop_that_found_the_database_down_is_made_up_before_anything_starts(station, mocker):
    waiting = station.queue()
    down = mocker.patch.object(catalogue, "select", side_effect=DatabaseDown("It is down."))
    reply = station.client.post("/api/v1/stop-everything").json()
    assert ("It is down." in reply["problem"], reply["benches"][0]["confirmed"]) == (True, True)
    mocker.stop(down)
    assert waiting.status["waiting_for"] == "confirmation"
    station.work_off_the_queue()
    assert waiting.campaign.status is Status.STOPPED


def test_a_stop_that_any_other_error_cut_short_is_made_up_too(station, mocker):
    waiting = station.queue()
    mocker.patch.object(make_safe, "withdraw_confirmations", side_effect=RuntimeError)
    with pytest.raises(RuntimeError):
        station.service.stop_everything("Bo")
    station.work_off_the_queue()
    assert waiting.campaign.status is Status.STOPPED


def test_the_queue_neither_starts_nor_repeats_a_stop_while_one_is_on_its_way(station, mocker):
    twin = assemble(profile(ENDLESS), bench(slots=2), None, simulate=SimulationOptions(speed=1))
    create(station.lab, twin, "trial", "Ada", datetime.now(UTC))
    started = []

    def look_at_the_queue(*_):
        station.service.dispatch()
        started.extend(station.service.running)

    mocker.patch.object(make_safe, "withdraw_confirmations", look_at_the_queue)
    reply = station.client.post("/api/v1/stop-everything").json()
    assert (reply["stopped"], started) == (["trial"], [])
    assert [entry.action for entry in station.lab.actions(9)].count("stop everything") == 1


@pytest.mark.parametrize("name", ["SIGHUP", "SIGQUIT"])
def test_the_service_leaves_the_bench_safe_on_any_signal(station, serve, name, request):
    # Under nohup, the service would inherit that the signal is to be ignored.
    number = getattr(signal, name)
    request.addfinalizer(partial(signal.signal, number, signal.signal(number, signal.SIG_DFL)))
    first, (process, _) = station.queue("first", text=ENDLESS), serve()
    eventually(lambda: first.status["high_voltage"] == "on")
    process.send_signal(getattr(signal, name, None) or pytest.skip("needs POSIX"))
    assert process.wait() == 0
    assert (first.status["status"], first.status["phase"], first.status["violations"]) == (
        "interrupted",
        "safe",
        [],
    )


@pytest.mark.parametrize(
    ("event", "ours"), [(0, False), (1, False), (2, True), (5, True), (6, True)]
)
def test_a_closed_window_a_log_off_and_a_shutdown_wait_for_the_safe_state(mocker, event, ours):
    done = mocker.Mock(threading.Event)
    interrupt = mocker.patch("_thread.interrupt_main")
    mocker.patch("controller.records.system.exits._at_work", [done])
    assert on_console_event(event) == ours
    assert (interrupt.call_args_list, done.wait.called) == (
        [mocker.call(signal.SIGTERM)] * ours,
        ours,
    )


def test_a_repeated_resume_is_no_confirmation(station):
    waiting = station.queue(in_days=1)
    make_bench_safe(station.twin, "Bo")
    assert station.client.post("/api/v1/campaigns/next/resume").status_code == 200
    assert waiting.status["waiting_for"] == "confirmation"


def shown_state(station):
    station.service.look_after_idle_benches()
    (real,) = [each for each in station.service.bench_statuses() if each.bench == "minimodules"]
    return real.unfit_to_touch or real.state


def test_a_run_with_another_database_is_not_shown_safe_and_obeys_stop_everything(station):
    eventually(lambda: shown_state(station) == "safe")
    with LabRecords("other.db") as other:
        arguments = other, station.twin, station.infos, profile(ENDLESS), None, "elsewhere"
        thread = threading.Thread(target=on_lab, args=arguments)
        thread.start()
        eventually(lambda: station.sim.control.call("state")["hv_on"])
        try:
            assert shown_state(station) == "unknown"
        finally:
            (answer,) = station.client.post("/api/v1/stop-everything").json()["benches"]
        assert not station.sim.control.call("state")["hv_on"]
        thread.join()
        assert (answer["confirmed"], other.campaign("elsewhere").status) == (True, "stopped")


def test_an_idle_bench_that_heats_up_does_not_stay_safe(station, mocker):
    eventually(lambda: shown_state(station) == "safe")
    mocker.patch("controller.service.idle_benches._is_older", return_value=True)
    station.sim.world.air.running = True
    station.sim.control.call("fault", "chamber-runaway", 0, None, None)
    station.sim.control.call("advance", 3600)
    eventually(lambda: shown_state(station) == "hot")


def test_a_twin_neither_speaks_for_the_real_bench_nor_keeps_it_waiting(station):
    twin = assemble(profile(ENDLESS), bench(slots=2), None, simulate=SimulationOptions(speed=1))
    create(station.lab, twin, "trial", "Ada", datetime.now(UTC))
    station.service.dispatch()
    eventually(lambda: Ran(station.lab, "trial").status["status"] == "running")
    shown = {each.bench: each.is_in_use for each in station.service.bench_statuses()}
    assert shown == {"minimodules": False, "twin of minimodules": True}
    real = station.queue()
    eventually(lambda: station.service.dispatch() or real.status["status"] == "completed")


def test_safe_ends_a_bench_check(station, start):
    Path("b.yaml").write_text(json.dumps(station.twin.document.data))
    station.sim.control.call("fault", "scanner-silent", 0, None, None)
    checking = start("bench", "check", "b.yaml", "--hv=-200V")
    eventually(lambda: last_owner(station.twin))
    ask_owner_to_stop(station.twin, "Bo")
    assert (checking.wait(), "check(s) failed" in checking.stdout.read()) == (130, False)


def test_a_campaign_that_was_moved_keeps_its_new_bench_when_it_is_interrupted(station):
    lab, document = station.lab, station.twin.document
    old_bench = bench_from(replace(document, data=document.data | {"name": "old"}))
    moved = create(lab, Assembled(Recipe(profile(ENDLESS), old_bench, station.infos)), "m", "Ada")
    moved = steering.steer(lab, moved, Ask.STOP, "Ada", 0)
    waiting = station.queue()
    with resuming(lab, moved, "Ada", station.twin) as runner:
        # As a process that dies leaves it.
        catalogue.change_status(lab.database, runner.campaign, Status.RUNNING)
    station.work_off_the_queue()
    assert (lab.campaign("m").status, waiting.status["status"]) == ("interrupted", "queued")


def test_reading_shows_that_a_confirmation_is_void_and_writes_nothing(station):
    waiting = station.queue()
    make_bench_safe(station.twin, "Bo")
    assert pvstress("status", "next", "--json")["waiting_for"] == "confirmation"
    assert station.client.get("/api/v1/campaigns/next").json()["waiting_for"] == "confirmation"
    assert (waiting.told("confirmation-needed"), waiting.campaign.confirmed_by) == ([], "Ada")
