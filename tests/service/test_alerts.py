"""Alerts, to a server of our own on loopback."""

import errno
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from fastapi.testclient import TestClient

from controller.records.entries import Level
from controller.service import alerts
from controller.service.access import Access
from controller.service.app import build_app
from controller.service.dispatcher import Dispatcher
from controller.service.workers.messages import Address
from controller.simulation.settings import SimulationOptions
from controller.store import catalogue
from tests.support import SHORT, bench, eventually, lab_for, on_event, on_lab, profile, simulate


@pytest.fixture
def phone(monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            server.received += [] if server.down else [body]
            self.send_response(500 if server.down else 200)
            self.end_headers()

        def do_GET(self):
            server.beats += 1
            self.send_response(200)
            self.end_headers()

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.received, server.beats, server.down = [], 0, False
        server.place = f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def test_the_service_tells_of_a_fault_a_loss_and_the_end_and_sends_its_heartbeat(lab, phone, serve):
    text = "flash_within: 4 h\npass_limit: 0.1 %" + SHORT.replace("60 °C", "85 °C")
    with lab_for(bench()) as (sim, twin, infos):
        sim.control.call("fault", "door-open", 3 * 3600, 300, None)
        on_lab(lab, twin, infos, profile(text), name="night")
    serve("--alert", f"json://{phone.place}", "--heartbeat", f"http://{phone.place}/beat")
    (alert,) = eventually(lambda: phone.beats and phone.received)
    assert alert["title"] == "night (simulated): door-open"
    for part in ("Shut the door", "0.1 %: mini-4", "Flash the modules before"):
        assert part in alert["message"]


def test_a_failed_delivery_is_retried_and_repeats_are_folded(lab, phone, monkeypatch):
    campaign = simulate(lab, name="night").campaign
    sender = alerts.Alerts(lab, [f"json://{phone.place}"])
    phone.down = True
    sender.deliver()
    phone.down = False
    eventually(lambda: sender.deliver() or phone.received)
    for _ in range(4):
        catalogue.note(lab.database, campaign, "door-open", "The door is open.", Level.ALARM)
        sender.deliver()
    assert len(phone.received) == 2
    monkeypatch.setattr(alerts, "FOLD_S", 0)
    sender.deliver()
    sender.digest()
    sender.deliver()
    folded, digest = phone.received[2:]
    assert folded["message"] == "The door is open. (3 times)"
    assert "night (simulated): completed" in digest["message"]


def test_a_disk_that_stays_full_is_told_once_and_shown_without_the_disk(lab, phone, mocker):
    dispatcher = Dispatcher(lab, {})
    app = build_app(dispatcher, Access(lab, "127.0.0.1"), SimulationOptions())
    client = TestClient(app, "http://127.0.0.1:8350")
    sender = alerts.Alerts(lab, [f"json://{phone.place}"], dispatcher.storage_problems)

    def look():
        for _ in range(3):
            sender.deliver()
        pages.extend(client.get(path).text for path in ("/", "/?live=1", "/api/v1/health"))
        failing.side_effect = None

    def fill(runner):
        worker = mocker.Mock(report=runner, address=Address(0, "", ("b", True), "night"))
        dispatcher._workers[worker.address.place] = worker
        on_event(mocker, "started", lambda: setattr(failing, "side_effect", full))
        on_event(mocker, "disk-full", look)

    pages, full = [], OSError(errno.ENOSPC, "No space left on device")
    failing = mocker.patch("controller.store.journal._sync_data")
    assert simulate(lab, watch=fill).status["status"] == "completed"
    (alert,) = phone.received
    assert all("No space left" in text for text in (alert["message"], *pages)) and len(pages) == 3


def test_a_runaway_while_preconditioning_is_an_alert_and_the_bench_is_not_safe(lab, phone):
    with lab_for(bench(slots=1, chamber={"driver": "watlow-f4"})) as (sim, twin, _):
        sim.control.call("fault", "chamber-runaway", 600, None, None)
        service = Dispatcher(lab, {twin.keys.name: twin})
        sender = alerts.Alerts(
            lab, [f"json://{phone.place}"], service.storage_problems, service.alarms
        )
        service.precondition(twin.keys.name, "60 C", None, SimulationOptions(), "Ada", None)
        (alert,) = eventually(lambda: sender.deliver() or phone.received)
        service.close()
        (shown,) = service.bench_statuses()
    assert "cut its power by hand" in alert["message"].lower()
    assert (shown.state, shown.alarm) == ("unknown", alert["message"])
