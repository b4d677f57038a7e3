"""The service as a process: its queue, its restart, and its stop button."""

import base64
import json
import socket
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from controller.campaigns.read.status import describe
from controller.records.status import HighVoltage, Phase, Status
from controller.service.app import _listen
from tests.support import SHORT, eventually, pvstress, simulate

ENDLESS = SHORT.replace("3 h, sweep_every: 1 h", "999 h")
PROMPTED = """
name: p
sweep: {points: 20}
steps: [measure: {at: 25 C}, prompt: {message: Flash them.}, measure: {at: 25 C}]
"""
SMALL = ("--simulate", "--bench", "minimodules")


def bench_state(campaign):
    return describe(campaign).sign.state


def status(client, name):
    return client.get(f"/api/v1/campaigns/{name}").json()


@pytest.mark.long
def test_a_kill_of_the_service_interrupts_nothing_and_the_queued_one_follows(serve):
    Path("p.yaml").write_text(SHORT, encoding="utf-8")
    for name in ("first", "second"):
        assert (
            pvstress(
                "run", "p.yaml", *SMALL, "--name", name, "--at", "now", "--speed", "5000", "--json"
            )["status"]
            == "queued"
        )
    later = (datetime.now(UTC) + timedelta(days=1)).isoformat()
    pvstress("run", "p.yaml", *SMALL, "--name", "tomorrow", "--at", later)
    process, client = serve()
    eventually(lambda: status(client, "first")["reading"]["hv_on"])
    process.kill()
    process.wait()
    _, client = serve()
    eventually(lambda: status(client, "second")["status"] == "completed")
    first, second = (
        client.get(f"/api/v1/campaigns/{name}/tables/events").json()["rows"]
        for name in ("first", "second")
    )
    assert {"interrupted", "resumed", "completed"} & {e["kind"] for e in first} == {"completed"}
    assert second[0]["kind"] == "late-start"
    assert (
        status(client, "first")["modules"][0]["stress_hours"],
        status(client, "first")["violations"],
    ) == (3.0, [])
    assert status(client, "tomorrow")["status"] == "queued"
    assert "already running" in pvstress("serve", "--port", "0", expect=2).stderr


@pytest.mark.long
def test_benches_run_at_once_and_one_button_stops_them_all(serve):
    process, client = serve("--bench", "modules", "--bench", "minimodules", "--speed", "4000")
    for name, bench in (("a", "modules"), ("b", "minimodules"), ("next", "modules")):
        client.post(
            "/api/v1/campaigns", json={"profile_yaml": ENDLESS, "bench": bench, "name": name}
        ).raise_for_status()

    def states():
        return [bench["state"] for bench in client.get("/api/v1/benches").json()["benches"]]

    eventually(lambda: states() == ["hv-on", "hv-on"])
    assert (
        'pvstress_bench_state{bench="modules",state="hv-on"' in client.get("/api/v1/metrics").text
    )
    with client.stream("GET", "/api/v1/events") as stream:
        assert sorted(client.post("/api/v1/stop-everything").json()["stopped"]) == [
            "a",
            "b",
            "next",
        ]
        event = next(
            json.loads(line[6:]) for line in stream.iter_lines() if line.startswith("data: ")
        )
    assert event["kind"] == "stopped"
    eventually(lambda: states() == ["safe", "safe"])
    eventually(
        lambda: [status(client, name)["status"] for name in ("a", "b", "next")] == ["stopped"] * 3
    )
    client.post("/api/v1/campaigns/b/resume").raise_for_status()
    eventually(lambda: states() == ["safe", "hv-on"])
    process.terminate()
    process.wait()
    ended = pvstress("status", "b", "--json")
    assert (ended["status"], ended["phase"]) == ("interrupted", "safe")


@pytest.mark.long
def test_a_prompt_waits_for_its_answer_and_takes_flash_results(serve):
    _, client = serve("--bench", "minimodules", "--speed", "1e6")
    modules = {
        "base64": base64.b64encode(
            "module;slot;cells;isc_a;pmax_w\nÄ;1;4;5,5;10".encode("utf-16")
        ).decode()
    }
    client.post(
        "/api/v1/campaigns",
        json={"profile_yaml": PROMPTED, "bench": "minimodules", "name": "p", "modules": modules},
    )
    eventually(lambda: status(client, "p")["status"] == "paused")
    assert status(client, "p")["alarm"] == "Flash them."
    assert (
        client.post("/api/v1/campaigns/p/flashes", json={"text": "module,pmax_w\nÄ,9.99"}).json()[
            "flashes_added"
        ]
        == 1
    )
    client.post("/api/v1/campaigns/p/answer").raise_for_status()
    eventually(lambda: status(client, "p")["status"] == "completed")
    assert client.post("/api/v1/campaigns/p/answer").status_code == 409
    assert (
        client.get("/api/v1/campaigns/p/tables/flashes").json()["rows"][0]["stage"]
        == "intermediate"
    )


def test_stale_data_never_looks_safe(lab):
    campaign = simulate(lab).campaign
    assert bench_state(campaign) == "safe"
    # A process that takes it up again has not measured anything yet.
    assert bench_state(replace(campaign, status=Status.PAUSED)) == "unknown"
    campaign = replace(campaign, progress=replace(campaign.progress, phase=Phase.PAUSED))
    paused = replace(campaign, status=Status.PAUSED)
    assert bench_state(paused) == "safe"
    assert bench_state(replace(paused, heartbeat_at="2020-01-01T00:00:00Z")) == "unknown"
    for changes in (
        {"written_at": "2020-01-01T00:00:00Z"},
        {"doubts": ("the source",)},
        {"high_voltage": HighVoltage.UNKNOWN},
    ):
        assert (
            bench_state(replace(paused, progress=replace(campaign.progress, **changes)))
            == "unknown"
        )
    stressing = replace(campaign.progress, phase=Phase.STRESSING)
    assert (
        bench_state(replace(campaign, status=Status.INTERRUPTED, progress=stressing)) == "unknown"
    )


def test_an_answers_body_does_not_wait_for_its_head_to_be_acknowledged():
    with (
        _listen("127.0.0.1", 0) as listener,
        socket.create_connection(listener.getsockname()),
        listener.accept()[0] as connection,
    ):
        assert connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
