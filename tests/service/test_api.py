"""An operator's week, through the API."""

import base64
import json
import re
from pathlib import Path
from urllib.parse import quote

import pytest
from fastapi.testclient import TestClient

from controller.campaigns.admin import tokens
from controller.records.errors import DatabaseDown
from controller.service.access import COOKIE, Access
from controller.service.app import build_app
from controller.service.dispatcher import Dispatcher
from controller.setup.bench import load_bench
from controller.simulation.settings import SimulationOptions
from tests.support import Ran, bench, eventually, lab_for, simulate

ENDLESS = "{name: on, steps: [stress: {temperature: 25 C, bias: -1000 V, duration: 9999 h}]}"
JSON = {"Content-Type": "application/json"}
NEW = {"profile": "pid-60-85", "bench": "minimodules"}


def client_of(lab, benches=None):
    dispatcher = Dispatcher(lab, benches or {"minimodules": load_bench("minimodules")})
    app = build_app(dispatcher, Access(lab, "127.0.0.1"), SimulationOptions(speed=600))
    return TestClient(app, "http://127.0.0.1/api/v1", follow_redirects=False)


def test_the_order_goes_in_and_finds_its_campaign_again(lab):
    api, order = client_of(lab), {"operator": "Ada", "customer": "Acme", "job": "42"}
    assert order.items() <= api.post("/campaigns", json=NEW | order | {"name": "a"}).json().items()
    assert (
        api.post("/campaigns", json=NEW | {"continues": "a", "name": "b"}).json()["continues"]
        == "a"
    )
    assert (
        api.post("/campaigns/a/amend", json={"extend": "1 h"}).json()["amendments"][0]["seconds"]
        == 3600
    )
    assert api.post("/campaigns/b/amend", json={"before": "a"}).status_code == 409
    found = api.get("/campaigns", params={"search": "acme", "status": "queued"}).json()
    assert ([each["campaign"] for each in found["campaigns"]], found["total"]) == (["a", "b"], 2)
    assert api.get("/campaigns", params={"search": "bolt"}).json()["total"] == 0
    assert len(api.get("/modules/mini-1").json()["campaigns"]) == 2
    assert len(api.get("/compare", params={"campaign": ["a", "b"]}).json()["groups"]) == 2
    api.post("/campaigns/b/stop")
    assert api.post("/campaigns/b/archive", json={"reason": "done"}).json()["archived_at"]
    assert api.post("/campaigns/b/delete").json() == {"deleted": "b"}
    assert [each["reason"] for each in api.get("/actions").json()["actions"][:2]] == [None, "done"]


@pytest.mark.parametrize("name", ["x.html", "x.svg", 'x".png\r\nSet-Cookie: a=b'])
def test_an_attachment_can_never_run_as_a_page(lab, name):
    api, page = client_of(lab), b"<svg><script>alert(1)</script></svg>" + bytes(3_000_000)
    api.post("/campaigns", json=NEW | {"name": "a"})
    attachment = {"file": name, "base64": base64.b64encode(page).decode()}
    assert (
        api.post("/campaigns/a/notes", json={"text": "x", "attachment": attachment}).status_code
        == 201
    )
    served = api.get("/campaigns/a/notes/1/attachment")
    assert (served.content, served.headers["content-type"]) == (page, "application/octet-stream")
    assert served.headers["content-disposition"].startswith("attachment;")
    assert "sandbox" in served.headers["content-security-policy"]
    assert (served.headers["x-content-type-options"], "set-cookie" in served.headers) == (
        "nosniff",
        False,
    )
    assert api.get("/campaigns/a/notes/1/preview").status_code == 404
    assert api.post("/campaigns/a/notes", content=bytes(29_000_000)).status_code == 413


def signed_in(lab, token):
    browser = client_of(lab)
    browser.base_url = "http://127.0.0.1"
    assert browser.post("/login", data={"token": token}).status_code == 303
    return browser


def sees(browser, key=None):
    headers = {"Cookie": f"{COOKIE}={key}"} if key else {}
    return browser.get("/api/v1/benches", headers=headers).status_code == 200


def test_the_cookie_holds_a_key_that_ends_with_a_sign_out_its_token_or_its_time(lab, mocker):
    token = tokens.create_token(lab, "Ada", "view", "me")
    first, second = signed_in(lab, token), signed_in(lab, token)
    key = first.cookies[COOKIE]
    assert token not in key
    assert key not in repr(tokens.all_sessions(lab))
    assert (sees(first), sees(second, key), sees(second, token)) == (True, True, False)
    assert (
        first.get("/api/v1/benches", headers={"Authorization": f"Bearer {key}"}).status_code == 401
    )
    first.post("/logout")
    second.app.state.access.refresh()
    assert (sees(first, key), sees(second, key), sees(second)) == (False, False, True)
    late = mocker.patch("controller.service.access.stamp", return_value="2999-01-01T00:00:00Z")
    assert not sees(second)
    mocker.stop(late)
    tokens.revoke_token(lab, "Ada", "me")
    second.app.state.access.refresh()
    assert not sees(second)


def test_signing_in_and_out_work_while_the_database_is_down(lab, mocker):
    token = tokens.create_token(lab, "Ada", "operate", "me")
    browser = signed_in(lab, token)
    old = browser.cookies[COOKIE]
    down = mocker.patch("controller.store.tokens.tokens", side_effect=DatabaseDown("It is down."))
    browser.post("/logout")
    browser.post("/login", data={"token": token})
    assert (sees(browser, old), sees(browser)) == (False, True)
    mocker.stop(down)
    browser.app.state.access.refresh()
    assert [each.digest for each in tokens.all_sessions(lab)] == [
        tokens.digest(browser.cookies[COOKIE])
    ]


def test_nobody_learns_of_the_lab_before_signing_in(lab):
    simulate(lab, faults=["door-open@2h"], name="secret")
    tokens.create_token(lab, "Ada", "view", "me")
    browser = client_of(lab)
    assert all(
        "secret" not in browser.get(f"http://127.0.0.1{path}").text
        for path in ("/login", "/static/x")
    )


ODD_TEXTS = ["", "\0", "\ud800", "nan", "1e999 h", "0001-01-01", "9999-12-31", str(10**30)]
ODD_VALUES = [*ODD_TEXTS, float("nan"), 10**30, None, [float("inf"), "\ud800"]]


@pytest.mark.long
def test_no_input_gives_a_500(either_lab):
    api = client_of(either_lab)
    api.post("/campaigns", json=NEW | {"name": "a", "start": "2040-01-01"})
    described = api.get("http://127.0.0.1/openapi.json").json()
    healthy = NEW | {"text": "module,pmax_w\nmini-1,10", "temperature": "40", "fault": "door-open"}
    calls = []
    for path, methods in described["paths"].items():
        for method, operation in methods.items():
            model = re.search(r"schemas/(\w+)", json.dumps(operation.get("requestBody", "")))
            keys = list(described["components"]["schemas"][model[1]]["properties"]) if model else []
            calls += [(method, path, keys, "body", key) for key in keys]
            calls += [
                (method, path, keys, p["in"], p["name"]) for p in operation.get("parameters", ())
            ]
    pages = {
        "/campaigns": "search status module page archived",
        "/module": "name",
        "/compare": "campaign design",
    }
    calls += [
        ("get", path, [], "query", key) for path, keys in pages.items() for key in keys.split()
    ]

    for method, path, keys, place, key in (call for call in calls if "events" not in call[1]):
        for value in ODD_VALUES if place == "body" else ODD_TEXTS:
            text = quote(str(value), safe="", errors="surrogatepass")
            names = {
                "name": "minimodules" if "benches" in path else "a",
                "table": "power",
                "note": 1,
                "job": "42",
            }
            address = path.format(**names | ({key: text} if place == "path" else {}))
            address += f"?{key}={text}" * (place == "query")
            body = {k: v for k, v in healthy.items() if k in keys} | (
                {key: value} if place == "body" else {}
            )
            reply = api.request(
                method, f"http://127.0.0.1{address}", content=json.dumps(body), headers=JSON
            )
            assert reply.status_code < 500, (address, body)
    api.app.state.dispatcher.close()
    assert len(calls) > 80


def test_what_needs_a_person_comes_first_with_its_button(lab):
    with lab_for(bench(slots=2, resume_after_door=False)) as (sim, twin, _):
        api = client_of(lab, {"minimodules": twin})
        service = api.app.state.dispatcher
        modules = {"text": "module,slot,cells,isc_a\nA,1,4,5.5"}
        body = {
            "profile_yaml": ENDLESS.replace("steps", "hold_timeout: 9999 h, steps"),
            "bench": "minimodules",
        }
        api.post("/campaigns", json=body | {"modules": modules, "name": "Acme job 42"})
        service.dispatch()
        night = Ran(lab, "Acme job 42")
        eventually(lambda: night.status["high_voltage"] == "on")
        assert api.get("/attention").json() == {"needs": []}
        sim.control.call("fault", "door-open", 0, None, None)

        def needs():
            return [
                (need["word"], need["remedy"]) for need in api.get("/attention").json()["needs"]
            ]

        def page_of_the_hold():
            # The sign says HELD only once the bus has been measured off, some polls later.
            text = api.get("http://127.0.0.1/").text
            return text if "Shut the door" in text and ">HELD<" in text else None

        page = eventually(page_of_the_hold)
        assert needs() == [("held", "pause")]
        assert page.index("Acme%20job%2042/pause") < page.index(">HELD<")
        assert ('data-title="⚠ Acme job 42: held' in page, ">running<" in page) == (True, False)
        sim.control.call("repair")
        eventually(lambda: night.status["status"] == "paused")
        eventually(lambda: [remedy for _, remedy in needs()][:1] == ["resume"])
        assert (
            '`pvstress resume "Acme job 42"`'
            in eventually(lambda: night.events.get("door-shut"))["advice"]
        )
        service.close()


def test_the_service_preconditions_a_chamber_until_a_queued_campaign_starts(lab):
    with lab_for(bench(slots=2)) as (sim, twin, _):
        api = client_of(lab, {"minimodules": twin})
        service = api.app.state.dispatcher

        def shown():
            return api.get("/benches").json()["benches"][0]

        for end in ("end", "safe", "stop-everything", "campaign"):
            assert (
                api.post("/benches/minimodules/set", json={"temperature": "40"}).status_code == 200
            )
            eventually(
                lambda: shown()["state"] == "armed" and (shown()["reading"]["air_c"] or 0) > 38
            )
            if end == "campaign":
                modules = {"text": "module,slot,cells,isc_a\nA,1,4,5.5"}
                api.post(
                    "/campaigns",
                    json={"profile_yaml": ENDLESS, "bench": "minimodules", "modules": modules},
                )
                eventually(lambda: service.dispatch() or shown()["state"] == "hv-on")
            else:
                api.post(
                    "/stop-everything"
                    if end == "stop-everything"
                    else f"/benches/minimodules/{end}"
                )
                eventually(lambda: not shown()["preconditioning"])
                assert (shown()["state"], sim.control.call("state")["setpoint_c"]) == ("safe", 25)
        assert api.post("/benches/minimodules/set", json={"temperature": "40"}).status_code == 409
        service.close()
        assert sim.control.call("state")["violations"] == []


@pytest.mark.parametrize("database", ["test.db", "another.db"])
@pytest.mark.long
def test_a_killed_run_is_dead_within_one_watchdog_time_with_the_dashboard_open(
    serve, start, database
):
    quick = {"poll": "0.5 s", "switch": {"watchdog": "4 s"}, "hv": {"ramp": "2000 V/s"}}
    with lab_for(bench(slots=1, **quick), wall_clock=True) as (sim, twin, _):
        Path("b.yaml").write_text(json.dumps(twin.document.data))
        Path("p.yaml").write_text(
            ENDLESS.replace("steps", "settling: {time: 0 s}, tolerance: {temperature: 5 K}, steps")
        )
        Path("m.csv").write_text("module,slot,cells,isc_a\nA,1,4,5.5")
        _, client = serve("--bench", "b.yaml")

        def world():
            client.get("/?live=1")
            return sim.control.call("state")

        eventually(lambda: "Coldest module" in client.get("/").text)
        run = start("run", "p.yaml", "--bench=b.yaml", "--modules=m.csv", f"--db={database}")
        eventually(lambda: world()["bus_volts"] < -990)
        run.kill()
        run.wait()
        killed_h = sim.control.call("state")["hours"]
        while (now := world())["hv_on"] or abs(now["bus_volts"]) > 30:
            assert 3600 * (now["hours"] - killed_h) < 4.5
        assert now["violations"] == []
