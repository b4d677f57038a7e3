"""Every field of every form, in headless Chromium, against what is stored."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from controller.records.status import Status
from controller.setup.modules import modules_from
from tests.jobs import DAMP_HEAT
from tests.service.browsing import ENDLESS, MODULES, Person
from tests.support import SHORT, Ran, eventually, pvstress, simulate

pytestmark = pytest.mark.long
LATER = "2037-01-09T18:00"
WITH_A_SOAK = ENDLESS.replace("duration:", "soak: 9000 h, duration:")


@pytest.fixture
def ada(page, serve, monkeypatch):
    monkeypatch.setenv("TZ", "Europe/Berlin")
    pvstress("init", "lab")
    benches = ("--bench", "modules", "--bench", "minimodules")
    person = Person(page, serve(*benches, "--speed", "3000", "--lab", "lab/lab.yaml")[1])
    yield person
    assert person.errors == []


@pytest.fixture
def night(lab):
    return simulate(lab, modules=modules_from(MODULES.encode(), "m.csv"), name="night")


def test_a_new_campaign_is_what_was_shown_and_is_queued_once(lab, night, ada):
    ada.visit("/new")
    form, verdict = ada.page.locator("#new"), ada.page.locator("#verdict")
    ada.fill(form, {"Profile": "pid-85-85", "Bench": "minimodules", "Bias": ""})
    expect(verdict).to_contain_text("not a PID test")
    parameters = {}
    others = {"bias": "-900 V", "duration": "2 h", "soak": "1 h", "sweep_every": "30 min"}
    for field in form.locator("[data-parameter]:visible").all():
        key = field.get_attribute("data-parameter")
        parameters[key] = others.get(key) or {"temperature": "80 °C", "humidity": "80 %RH"}[key]
        field.fill(parameters[key])
    Path("m.csv").write_text(MODULES)
    ada.fill(form, {"Modules: type": MODULES.replace("5.4", "x"), "Or upload": Path("m.csv")})
    expect(verdict).to_contain_text("Clear one")
    form.get_by_label("Or upload").set_input_files([])
    expect(verdict).to_contain_text("Modules, line 3: isc_a")
    ada.fill(form, {"Modules: type": MODULES, "Start in": "2037-03-29T02:30"})
    expect(verdict).to_contain_text("daylight saving")
    words = {"Continues": "night", "Operator": "Ada", "Customer": "Acme", "Job": "J-7"}
    ada.fill(form, words | {"Start in": LATER})
    ada.leave_and_come_back()
    expect(verdict).to_contain_text("pid-85-85 fits minimodules: 3 modules, 2 h")
    expect(ada.page.locator("#slots")).to_contain_text("Slot 3: C")
    for _ in range(2):
        ada.click("Schedule")
        ada.page.wait_for_url("**/campaigns/*")
        ada.page.go_back()
    (queued,) = lab.campaigns([Status.QUEUED])
    assert (queued.profile, queued.bench, queued.start_at) == (
        "pid-85-85",
        "minimodules",
        "2037-01-09T17:00:00Z",
    )
    assert (queued.continues, queued.operator, queued.customer, queued.job) == (*words.values(),)
    assert queued.recipe.profile.parameters == parameters
    assert [info.serial for info in queued.recipe.modules] == ["SN1", "SN2", None]

    ada.fill(form, {"Profile": "My own YAML", "The profile": SHORT, "Modules: type": ""})
    ada.fill(form, {"Or upload": Path("m.csv"), "Name": "own"})
    ada.click("Try on the simulator")
    expect(verdict).to_contain_text("The trial is running")
    ada.click("Schedule")
    ada.page.wait_for_url("**/campaigns/own")
    assert lab.campaign("own").recipe.profile.text == SHORT
    assert len(lab.campaigns()) == 4


def test_the_forms_of_a_finished_campaign(lab, night, ada):
    ada.visit("/campaigns/night")
    ada.leave_and_come_back()
    Path("two.csv").write_text("module;pmax_w\nB;10,1\nC;0,1")
    fields = {"Pmax of A": "9,9", "Isc of A": "5.45", "A table": Path("two.csv")}
    fields |= {"Stage": "intermediate", "Flashed": "2026-01-05T10:00", "Reason": "broken"}
    assert "Check the value" in ada.send("flash", fields)
    assert night.rows("flashes") == []
    assert "Added 3 intermediate" in ada.send("flash", {"Take a power": True})
    assert all(words in ada.questions[-1] for words in ("A, intermediate: 9.9 W, 5.45 A", "C, "))
    stored = [
        (r["module"], r["pmax_w"], r["isc_a"], r["time"], r["reason"])
        for r in night.rows("flashes")
    ]
    assert stored == [
        (module, watts, amps, "2026-01-05T09:00:00Z", "broken")
        for module, watts, amps in (("A", 9.9, 5.45), ("B", 10.1, None), ("C", 0.1, None))
    ]
    assert "typed for A: pmax_w" in ada.send("flash", {"Pmax of A": "much"})
    for watts in ("9.8", "9.7"):
        assert "Added 1 final" in ada.send("flash", {"Pmax of A": watts})
    expect(ada.page.locator("#record .tag", has_text="replaced")).to_have_count(1)
    answer = ada.send("withdraw", {"Result": "A, final, 9.7 W", "Reason": "wrong module"})
    assert "9.8 W stands again" in answer
    assert [(r["pmax_w"], r["reason"]) for r in night.rows("flashes") if r["withdrawn"]] == [
        (9.7, "wrong module")
    ]

    ada.send("continuity", {"B": True, "Tested by": "Bo", "How": "ohmmeter"})
    (test,) = night.campaign.continuity_tests
    assert (test.module, test.who, test.remark) == ("B", "Bo", "ohmmeter")
    with ada.page.expect_download():
        ada.send("issue", {"What has changed": "first"})
    (issued,) = lab.report_issues(night.campaign)
    assert issued.reason == "first"
    expect(ada.page.locator("#record")).not_to_contain_text("out of date")
    ada.send("note", {"Note": "cracked", "About": "C", "Attach": Path("two.csv")})
    assert [(n.text, n.module, n.file) for n in lab.notes(night.campaign)] == [
        ("cracked", "C", "two.csv")
    ]
    expect(ada.page.locator("#record")).to_contain_text("out of date")

    ada.send("put-away", {"Why": "done"})
    assert night.campaign.archived_at and lab.actions(1)[0].reason == "done"
    ada.visit("/campaigns")
    ada.fill(ada.page, {"Search": issued.number, "Status": "completed", "Module or": "sn1"})
    ada.click("Search")
    ada.click("Show it")
    ada.page.get_by_role("link", name="night").click()
    ada.send("put-away", {"Action": "Take it out of the archive"})
    assert not night.campaign.archived_at
    ada.fill(form := ada.open_form("put-away"), {"Action": "Delete it for good"})
    form.get_by_role("button").dblclick()
    ada.page.wait_for_url("**/campaigns")
    assert "cannot be undone" in ada.questions[-1] and lab.campaigns() == []


def test_an_amendment_is_for_the_step_that_was_shown(lab, ada):
    ada.queue("long", WITH_A_SOAK)
    ada.await_status("long", phase="soaking")
    ada.visit("/campaigns/long")
    ada.fill(form := ada.open_form("amend"), {"Change": "End step 3", "Reason": "enough"})
    ada.client.post("/api/v1/campaigns/long/amend", json={"end_step": True})
    ada.await_status("long", phase="stressing")
    expect(ada.page.locator("#now")).to_contain_text("Step 4")
    assert "gone on to step 4" in ada.press(form)
    assert "Step 3" in ada.questions[-1] and "cannot be undone" in ada.questions[-1]
    expect(form).to_contain_text("Step 4")
    expect(ada.page.locator("#modules")).to_contain_text("Leakage, µA")

    ada.leave_and_come_back()
    ada.send("amend", {"Change": "Extend the stress", "By": "7 h", "Reason": "more"})
    ada.send("amend", {"Change": "Sweep now", "Reason": "look"})
    ada.send("amend", {"Change": "Remove a module", "Module to": "B", "Reason": "EL"})
    ada.click("Done, go on")
    ada.await_status("long", phase="stressing")
    ada.send("fault", {"Fault": "air-sag"})
    assert [a.action for a in lab.actions(5)].count("fault air-sag+2h") == 1
    ada.fill(form, {"Reason": "too late"})
    ada.client.post("/api/v1/campaigns/long/amend", json={"end_step": True})
    expect(form).to_have_count(0)
    expect(ada.page.locator("#toast")).to_contain_text("no longer applies")
    assert [(a.kind, a.seconds, a.module, a.reason) for a in lab.campaign("long").amendments][
        1:4
    ] == [
        ("extend", 7 * 3600, None, "more"),
        ("sweep-now", 0, None, "look"),
        ("remove", 0, "B", "EL"),
    ]


def test_the_forms_of_a_queued_campaign(lab, ada):
    ada.queue("first", start="2037-01-01 10:00")
    ada.queue("second", start="2037-01-01 10:01")
    ada.visit("/campaigns/second")
    assert "daylight saving" in ada.send(
        "amend", {"Change": "Move the start", "New start": "2037-03-29T02:30", "Reason": "x"}
    )
    ada.send("amend", {"New start": LATER})
    assert lab.campaign("second").start_at == "2037-01-09T17:00:00Z"
    ada.send("amend", {"Change": "Go ahead in the queue", "Ahead of": "first", "Reason": "urgent"})
    assert ada.status("first")["expected_start"] == ada.status("second")["expected_end"]

    ada.fill(form := ada.open_form("flash"), {"Pmax of A": "10.5"})
    ada.client.post("/api/v1/campaigns/second/amend", json={"at": "now"})
    expect(ada.page.locator("#head")).to_contain_text("completed")
    ada.press(form)
    assert [row["stage"] for row in Ran(lab, "second").rows("flashes")] == ["initial"]


def test_preconditioning_keeps_its_bench_and_the_chamber_its_warmth(lab, ada):
    ada.visit("/")
    card = ada.page.locator(".bench", has_text="minimodules")
    fields = {"Bench": "minimodules", "Temperature": "70", "Humidity": "40", "Reason": "early"}
    assert ada.send("precondition", fields) == "minimodules is being kept at 70 °C, 40 %RH."
    assert "minimodules is being kept at 85 °C" in ada.send("precondition", {"Temperature": "85"})
    assert [(a.action, a.target, a.reason) for a in lab.actions(9)] == [
        (f"set {celsius} °C, 40 %RH", "minimodules", "early") for celsius in (85, 70)
    ]
    end = card.get_by_role("button", name="End")
    end.focus()
    eventually(
        lambda: (
            (ada.client.get("/api/v1/benches").json()["benches"][1]["reading"]["air_c"] or 0) > 80
        )
    )
    expect(card.locator(".gauges")).to_contain_text("8")
    expect(end).to_be_focused()
    ada.click("End")
    expect(card.locator(".state")).to_contain_text("SAFE")


def test_ticks_survive_paging(lab, night, ada):
    for number in range(25):
        ada.queue(f"later-{number}", start="2037-01-01 10:00")
    ada.visit("/campaigns")
    ada.page.get_by_label("Compare later-24").check()
    ada.click("Older")
    ada.page.get_by_label("Compare night").check()
    ada.click("Compare on one plot")
    ada.page.wait_for_url("**/compare?*")
    assert "campaign=night" in ada.page.url and "campaign=later-24" in ada.page.url


def test_a_download_while_the_page_loads_leaves_its_forms_alive(lab, night, ada):
    held = []
    ada.page.route("**/plotly.min.js*", lambda route: held.append(route))
    ada.page.goto(f"{ada.home}/campaigns/night", wait_until="commit")
    with ada.page.expect_download():
        ada.page.get_by_role("link", name="CSV").first.click()
    assert ada.send("note", {"Note": "still alive"}) == "The note is added."
    held[0].continue_()
    expect(ada.page.locator("#plot-remaining .main-svg").first).to_be_attached()


def test_an_exchange_and_a_jobs_report(lab, ada):
    header = "module,serial,slot,cells,isc_a,pmax_w,customer,job\n"
    ada.queue(
        "damp",
        DAMP_HEAT.replace("6 h", "16 h"),
        modules={"text": header + "A,SA,1,4,5.5,10,Acme,J/1"},
    )

    def pause():
        """A form can take longer to fill in than the rest of the test takes to run."""
        assert ada.client.post("/api/v1/campaigns/damp/pause").is_success
        ada.await_status("damp", status="paused")

    def resume():
        assert ada.client.post("/api/v1/campaigns/damp/resume").is_success

    eventually(lambda: lab.campaign("damp").stress_hours_of("A") > 8)
    pause()
    ada.visit("/campaigns/damp")
    ada.send(
        "exchange", {"Modules to put in": header + "B,SB,2,4,5.5,10,Bolt,K-9", "Reason": "new"}
    )
    resume()
    ada.click("Done, go on")
    # Only a running campaign offers this link, so it is read before the pause.
    offer = re.compile('href="([^"]+)">Exchange modules</a>')
    link = eventually(lambda: offer.search(ada.client.get("/").text))[1]
    pause()
    ada.visit("/")
    ada.visit(link)
    expect(ada.page.locator("form#exchange")).to_be_visible()
    Path("c.csv").write_text(header + "C,SC,1,4,5.5,10,Bolt,K-9")
    expect(ada.open_form("exchange")).to_contain_text("come out: A")
    ada.send("exchange", {"Or upload": Path("c.csv"), "Reason": "due"})
    resume()
    ada.click("Done, go on")
    expect(ada.page.locator("#modules .tag.pass")).to_have_count(1)
    assert [(each.what, each.reason) for each in lab.campaign("damp").amendments] == [
        ("add B in slot 2", "new"),
        ("remove A", "due"),
        ("add C in slot 1", "due"),
    ]
    ada.send(
        "correct",
        {"A": True, "Customer": "Acme Ltd", "Job": "J/2", "Area": "0.5", "Reason": "slip"},
    )
    info = lab.campaign("damp").module("A")
    assert (info.customer, info.job, info.area_m2) == ("Acme Ltd", "J/2", 0.5)
    ada.send(
        "flash", {"Insulation of A": "900", "Wet leakage of A": "70", "Visual of A": "pass, clean"}
    )
    assert [
        (r.result.stage, r.result.mohm, r.result.words) for r in lab.campaign("damp").inspections
    ] == [
        ("final", 900, None),
        ("final", 70, None),
        ("final", None, "clean"),
    ]
    assert lab.campaign("damp").verdicts["A"].code == "low-wet-leakage"
    ada.send("withdraw", {"Result": "A, final wet", "Reason": "a wet plug"})
    assert lab.campaign("damp").verdicts["A"].outcome == "pass"

    ada.page.get_by_role("link", name="A", exact=True).click()
    ada.fill(form := ada.open_form("stage"), {"What was done": "hail", "When": LATER})
    form.locator("button").dblclick()
    expect(ada.page.locator("main")).to_contain_text("done elsewhere: hail")
    assert [(s.what, s.time) for s in lab.campaign("damp").stages_elsewhere] == [
        ("hail", "2037-01-09T17:00:00Z")
    ]
    ada.visit("/campaigns/damp")
    ada.page.get_by_role("link", name="J/2").click()
    with ada.page.expect_download() as download:
        ada.send("issue", {"What has": "first", "With the annex": True})
    assert "Annex" in download.value.path().read_text(encoding="utf-8")
    assert [issue.reason for issue in lab.report_issues("J/2")] == ["first"]
