from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from controller.campaigns.admin.tokens import all_tokens, create_token, revoke_token
from controller.records.errors import UserError
from controller.service.access import Access
from controller.service.app import build_app
from controller.service.dispatcher import Dispatcher
from controller.setup.bench import load_bench
from controller.setup.starter_files import starter_files
from controller.simulation.settings import SimulationOptions
from tests.support import pvstress

NEW = {"profile": "pid-60-85", "bench": "modules", "name": "night"}
PAGES = [
    "/",
    "/new",
    "/campaigns/x",
    "/campaigns/x/plots",
    "/campaigns",
    "/needs",
    "/module",
    "/compare",
    "/job",
]


@pytest.fixture
def client(lab):
    dispatcher = Dispatcher(lab, {"modules": load_bench("modules")})
    return TestClient(
        build_app(dispatcher, Access(lab, "127.0.0.1"), SimulationOptions(speed=600)),
        "http://127.0.0.1:8350",
    )


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def test_each_route_refuses_a_missing_or_view_only_token(client, lab):
    view, operate = (create_token(lab, scope, scope, "me") for scope in ("view", "operate"))
    client.app.state.access.refresh()
    paths = client.get("/openapi.json").json()["paths"]
    routes = [
        (m.upper(), p.format(name="x", table="power", note=1, job="x"))
        for p, methods in paths.items()
        for m in methods
    ]
    assert len(routes) > 18
    for method, path in [*routes, ("POST", "/check-form"), *(("GET", page) for page in PAGES)]:
        for headers in ({}, bearer("wrong")):
            assert client.request(method, path, headers=headers).status_code == 401, path
        if path != "/api/v1/events":
            assert (client.request(method, path, headers=bearer(view)).status_code == 403) == (
                method == "POST"
            ), path
            assert client.request(method, path, headers=bearer(operate)).status_code in (
                200,
                404,
                422,
            ), path


def test_tokens_are_stored_hashed_and_actions_are_logged_by_name(client, lab):
    token = create_token(lab, "Ada", "operate", "me")
    assert token not in repr(all_tokens(lab))
    assert client.post("/api/v1/campaigns", json=NEW, headers=bearer(token)).status_code == 201
    assert (
        client.post("/api/v1/campaigns/night/stop", headers=bearer(token)).json()["status"]
        == "stopped"
    )
    actions = client.get("/api/v1/actions", headers=bearer(token)).json()["actions"]
    assert [(a["who"], a["action"], a["target"]) for a in actions] == [
        ("Ada", "stop", "night"),
        ("Ada", "queue", "night"),
        ("me", "create a token to operate", "Ada"),
    ]
    revoke_token(lab, "Ada", "me")
    client.app.state.access.refresh()
    assert [client.get("/api/v1/benches", headers=h).status_code for h in (bearer(token), {})] == [
        401,
        401,
    ]


def test_a_browser_signs_in_with_a_token(client, lab):
    token = create_token(lab, "wall", "view", "me")
    assert client.post("/login", data={"token": "wrong"}).status_code == 401
    assert client.get("/", headers={"Accept": "text/html"}).url.path == "/login"
    assert "Signed in as wall" in client.post("/login", data={"token": token}).text


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://evil.example"},
        {"Origin": "http://127.0.0.1:9"},
        {"Origin": "null"},
        {"Host": "evil.example"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_another_sites_page_cannot_drive_it(client, headers):
    assert client.post("/api/v1/stop-everything", headers=headers).status_code == 403
    assert (
        client.post(
            "/api/v1/stop-everything", headers={"Origin": "http://127.0.0.1:8350"}
        ).status_code
        == 200
    )


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({"profile": "lab/profile.yaml"}, 422),
        ({"bench": "lab/bench.yaml"}, 404),
        ({"modules": "lab/modules.csv"}, 422),
        ({"modules": {"text": "lab/modules.csv"}}, 422),
        ({"address": "127.0.0.1:5025"}, 422),
        ({"name": "../x"}, 422),
        ({"modules": {"text": "x" * 3_000_000}}, 413),
    ],
)
def test_a_request_cannot_name_a_file_or_address_or_be_huge(client, change, status):
    Path("lab").mkdir()
    for name, text in starter_files().items():
        Path("lab", name).write_text(text, encoding="utf-8")
    assert client.post("/api/v1/campaigns", json=NEW | change).status_code == status


def test_it_refuses_to_listen_beyond_loopback_without_tokens(lab):
    # Access opens no socket, so even a broken guard leaves this test on loopback.
    with pytest.raises(UserError, match="needs tokens"):
        Access(lab, "0.0.0.0")
    assert "needs tokens" in pvstress("serve", "--allow-host", "lab-pc", expect=2).stderr


def test_signing_in_leads_to_the_page_that_was_asked_for_and_never_off_this_site(client, lab):
    form = {"token": create_token(lab, "wall", "view", "me")}
    client.app.state.access.refresh()
    login = client.get("/module?name=A%261", headers={"Accept": "text/html"}).url
    foreign = (f"/login?then={to}" for to in ("//a.invalid", "/%5Ca.invalid", "http://a.invalid"))
    places = [
        client.post(url, data=form, follow_redirects=False).headers["location"]
        for url in (login, *foreign)
    ]
    assert places == ["/module?name=A%261", "/", "/", "/"]
