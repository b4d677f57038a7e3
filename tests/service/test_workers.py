"""Each running bench has a process of its own, which does not need the service."""

import json
import os
import signal
import socket
from datetime import UTC, datetime

import pytest

from controller.campaigns.admin.tokens import create_token, revoke_token
from controller.campaigns.run.assemble import Assembled
from controller.campaigns.run.create import create
from controller.service import dispatcher
from controller.service.dispatcher import Dispatcher
from controller.setup.recipe import Recipe
from tests.support import Ran, bench, eventually, lab_for, profile

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

ENDLESS = "{name: on, steps: [stress: {temperature: 40 C, bias: -1000 V, duration: 9999 h}]}"


def queue(lab, twin, infos):
    create(lab, Assembled(Recipe(profile(ENDLESS), twin, infos)), "night", "Ada", datetime.now(UTC))
    return Ran(lab, "night")


def stress_goes_on(sim):
    def hours():
        return sim.control.call("state")["modules"][0]["stress_hours"]

    before = hours()
    eventually(lambda: hours() > before + 1)


@pytest.mark.long
def test_a_test_goes_on_while_the_service_hangs_or_is_dead_and_the_next_one_stops_it(lab, serve):
    with lab_for(bench(slots=1)) as (sim, twin, infos):
        night = queue(lab, twin, infos)
        process, _ = serve()
        stress_goes_on(sim)
        for number in (signal.SIGSTOP, signal.SIGKILL):
            process.send_signal(number)
            stress_goes_on(sim)
        process, client = serve()
        assert client.get("/api/v1/health").json()["running"] == ["night"]
        process.terminate()
        assert process.wait() == 0
        state = sim.control.call("state")
    assert (state["hv_on"], state["violations"], sim.world.watchdog_fired) == (False, [], False)
    assert [len(night.told(kind)) for kind in ("interrupted", "resumed")] == [1, 0]


@pytest.mark.parametrize("resumes", [True, False])
def test_a_process_that_crashes_is_started_again_only_if_the_bench_allows(lab, mocker, resumes):
    mocker.patch.object(dispatcher, "_TRY_AGAIN_AFTER_S", 0)
    with lab_for(bench(slots=1, resume_after_restart=str(resumes).lower())) as (sim, twin, infos):
        night, service = queue(lab, twin, infos), Dispatcher(lab, {twin.keys.name: twin})
        service.dispatch()
        try:
            stress_goes_on(sim)
            os.kill(service.running["night"].pid, signal.SIGKILL)
            eventually(lambda: not service.running)
            eventually(lambda: night.status["status"] == "interrupted")
            state = sim.control.call("state")
            assert (state["hv_on"], state["setpoint_c"] > 35) == (False, resumes)
            service.dispatch()
            assert list(service.running) == ["night"] * resumes
            if resumes:
                stress_goes_on(sim)
        finally:
            service.close()


def test_a_process_takes_no_order_without_its_key(lab):
    with lab_for(bench(slots=1)) as (sim, twin, infos):
        night, service = queue(lab, twin, infos), Dispatcher(lab, {})
        service.dispatch()
        try:
            stress_goes_on(sim)
            with socket.create_connection(
                ("127.0.0.1", service.running["night"].address.port)
            ) as s:
                s.sendall(
                    b"wrong\n" + json.dumps({"request": {"kind": "stop", "who": "x"}}).encode()
                )
                assert s.recv(100) == b""
            stress_goes_on(sim)
            assert night.status["status"] == "running"
        finally:
            service.close()


@pytest.mark.parametrize("ending", ["revoked", "signed out"])
def test_an_event_stream_ends_with_its_token_or_its_session(lab, serve, ending):
    token, (_, client) = create_token(lab, "wall", "view", "me"), serve()
    client.post("/login", data={"token": token})
    with client.stream("GET", "/api/v1/events") as stream:
        lines = stream.iter_lines()
        assert next(lines) == ": alive"
        if ending == "revoked":
            revoke_token(lab, "wall", "me")
        else:
            client.post("/logout")
        assert any(next(lines, None) is None for _ in range(100))
