"""The service's own chores, under a wrong clock, an odd time zone and a full disk."""

import base64
import threading
import time
from datetime import UTC, datetime, timedelta
from datetime import time as clock_time
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from controller.campaigns.times import parse_start
from controller.records.errors import UserError
from controller.service import jobs
from controller.service.heartbeat import Heartbeat
from tests.support import eventually


def test_a_job_goes_on_after_a_failure_and_beside_one_that_hangs():
    turns, released = [], threading.Event()
    with jobs.repeating([(released.wait, 0.01), (lambda: turns.append(1) or 1 / 0, 0.01)]):
        eventually(lambda: len(turns) > 2)
    released.set()
    assert len(turns) > 2


def test_the_digest_comes_once_a_day_however_the_clock_is_set(mocker):
    start, sent, now = (
        datetime(2027, 1, 8, 6).astimezone(UTC),
        [],
        mocker.patch.object(jobs, "datetime").now,
    )
    now.return_value = start
    daily = jobs.Daily(lambda: sent.append(hours), clock_time(7, 30))
    for hours in (1, 2, 3, 1, 2, 25, 26, 9000, 30, 50):
        now.return_value = start + timedelta(hours=hours)
        daily()
    assert sent == [2, 26, 9000, 30, 50]


def test_a_posix_time_zone_is_obeyed(monkeypatch):
    monkeypatch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
    time.tzset()
    try:
        assert parse_start("2037-07-01 12:00") == datetime(2037, 7, 1, 10, tzinfo=UTC)
        for text in ("2037-03-29 02:30", "2037-10-25 02:30"):
            with pytest.raises(UserError, match="daylight saving"):
                parse_start(text)
    finally:
        monkeypatch.undo()
        time.tzset()


def test_a_heartbeats_password_is_sent_and_never_shown(caplog):
    heard = []

    class Monitor(BaseHTTPRequestHandler):
        def do_GET(self):
            heard.append(self.headers["Authorization"])
            self.send_error(401)

    with HTTPServer(("127.0.0.1", 0), Monitor) as server:
        threading.Thread(target=server.handle_request).start()
        Heartbeat(f"http://ada:hush%21@127.0.0.1:{server.server_port}/hush")()
    assert heard == [f"Basic {base64.b64encode(b'ada:hush!').decode()}"]
    with pytest.raises(UserError) as refused:
        Heartbeat("http://ada:hush/@127.0.0.1/")
    assert ("401" in caplog.text, "hush" in caplog.text + str(refused.value)) == (True, False)


@pytest.mark.parametrize("step", [timedelta(hours=-1), timedelta(days=400)], ids=["back", "on"])
def test_jobs_keep_their_turns_when_the_clock_is_set(mocker, step):
    class SetClock(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) + step * (len(turns) >= 2)

    turns = []
    mocker.patch("apscheduler.schedulers.base.datetime", SetClock)
    with jobs.repeating([(lambda: turns.append(1), 0.02)]):
        assert eventually(lambda: len(turns) > 6, seconds=30)


def test_jobs_run_in_a_posix_time_zone(serve, monkeypatch):
    monkeypatch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
    _, client = serve("--bench", "minimodules")
    body = {"profile": "pid-60-85", "bench": "minimodules", "name": "night"}
    client.post("/api/v1/campaigns", json=body).raise_for_status()
    assert eventually(lambda: client.get("/api/v1/health").json()["running"]) == ["night"]
