"""Alerts, to a server of our own on loopback."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from controller.records.entries import Level
from controller.service import alerts
from controller.store import catalogue
from tests.support import SHORT, eventually, profile, simulate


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
    simulate(lab, profile(text), faults=["door-open@3h+5min"], name="night")
    serve("--alert", f"json://{phone.place}", "--heartbeat", f"http://{phone.place}/beat")
    (alert,) = eventually(lambda: phone.beats and phone.received)
    assert alert["title"] == "night (simulated): door-open"
    for part in ("Shut the door", "past the limit", "Flash the modules before"):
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
