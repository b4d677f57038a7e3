"""One report for a job, with nothing of another job in it."""

import re
from pathlib import Path

import pytest

from analysis import Flash
from controller.campaigns.read.jobs import find_job
from controller.campaigns.read.stored import StoredCampaign
from controller.campaigns.record.flash import add_flashes
from controller.campaigns.record.notes import add_note
from controller.outputs.findings import stress_text
from controller.outputs.job_report import JobReport
from controller.outputs.report import Report
from controller.records.errors import Conflict
from controller.setup.bench import load_bench
from tests.campaigns.test_report import LAB, letterhead, words
from tests.jobs import ACME, shared_chamber
from tests.service.test_api import NEW, client_of
from tests.support import SHORT, pvstress, simulate

TESTER = "flash_tester: {name: Sunny, calibration: {id: %s, due: 2099-01-01}}\n"


def own_part(page):
    """Without the plotting library, in which any short word can be found."""
    return page.partition("</main>")[0]


@pytest.fixture
def two_jobs(lab, mocker):
    ran = shared_chamber(lab, mocker)
    add_note(lab, ran.campaign, "Bolt has phoned", "Ada")
    add_note(lab, ran.campaign, "a scratch", "Ada", "A-1")
    Path("p.yaml").write_text(SHORT, encoding="utf-8")
    then = ("--continues", ran.name, "--job=J-1", "--name=pid")
    pvstress("run", "p.yaml", "--simulate", "--bench=minimodules", *then)
    return ran


def test_a_jobs_report_follows_its_modules_and_shows_nothing_of_another(lab, two_jobs):
    acme, bolt = (JobReport(lab, find_job(lab, job), annex=True) for job in ("J-1", "K-9"))
    assert not re.findall("Bolt|bolt|B-1|SB1|K-9", own_part(acme.html()))
    assert not re.findall("Acme|acme|A-1|A-2|SA1|J-1|scratch", own_part(bolt.html()))
    first, _, rest = words(acme).partition("Each module A-1")
    assert "Of 2 test modules, 2 passed." in first and "Customer Acme" in first
    for part in (
        "Asked: 6 h at 85 °C",
        "h more than the method",
        "Interruptions",
        "−1000 V",
        "a scratch",
    ):
        assert part in rest
    assert rest.count("initial flash test") == 2
    with pytest.raises(Conflict, match="several jobs"):
        Report(StoredCampaign(lab, two_jobs.campaign), letterhead()).be_issued("Ada")

    rows = pvstress("export", "--job=J-1", "--json")["rows"]
    assert [(row["campaign"], row["module"]) for row in rows] == [
        (campaign, module) for campaign in (two_jobs.name, "pid") for module in ("A-1", "A-2")
    ]
    api = client_of(lab)
    assert len(api.get("/results").json()["results"]) == 5
    assert api.get("/results", params={"since": "2900-01-01"}).json() == {"results": []}
    newest = max(row["judged_at"] for row in rows)
    assert {
        row["judged_at"]
        for row in api.get("/results", params={"since": newest, "job": "J-1"}).json()["results"]
    } == {newest}
    schema = api.get("http://127.0.0.1/openapi.json").json()["components"]["schemas"]["ResultRow"]
    assert schema["required"] == list(rows[0])

    pvstress("correct", "pid", "A-2", "--job=J-2", "--reason=a slip")
    assert [len(module.parts) for module in find_job(lab, "J-1").modules] == [2, 1]
    assert lab.actions(1)[0].reason == "a slip"


def test_an_issued_report_is_kept_and_a_new_calibration_does_not_rewrite_it(either_lab):
    lab, ran = either_lab, simulate(either_lab, modules=ACME)
    old, new = (letterhead(LAB + TESTER % number) for number in ("C-1", "C-2"))
    for report_of in (
        lambda head: JobReport(lab, find_job(lab, "J-1"), head),
        lambda head: Report(StoredCampaign(lab, ran.campaign), head),
    ):
        first = report_of(old)
        issue = first.be_issued("Ada")
        assert report_of(new).issue == issue
        assert report_of(new).html() == first.html()
    page = JobReport(lab, find_job(lab, "J-1"), old).html()
    add_flashes(lab, ran.campaign, [Flash("A-1", 9.9)], "Ada", tester=new.keys.flash_tester)
    second = JobReport(lab, find_job(lab, "J-1"), new)
    assert second.be_issued("Ada").revision == 2
    assert "C-1" in words(second) and "C-2" in words(second)
    pvstress("report", "--job=J-1", "--revision=1", "-o", "was.html", "--db", lab.location)
    assert Path("was.html").read_bytes() == page.encode()


def test_cycling_is_counted_in_cycles(lab):
    body = NEW | {"name": "tc", "profile": "thermal-cycling-200", "bench": "modules"}
    client_of(lab, {"modules": load_bench("modules")}).post(
        "/campaigns", json=body | {"parameters": {"cycles": "50"}}
    )
    assert stress_text(lab.campaign("tc")) == "50 cycles of 10 min at −40 °C, then 10 min at 85 °C"


def test_with_no_browser_a_pdf_is_refused_before_anything_is_issued(lab, monkeypatch):
    ran = simulate(lab, modules=ACME)
    letterhead()
    monkeypatch.setenv("PVSTRESS_CHROMIUM", "none-such")
    assert (
        "Chrome, Edge or Chromium"
        in pvstress("report", ran.name, "--lab=lab.yaml", "-o", "r.pdf", expect=2).stderr
    )
    assert lab.report_issues(ran.campaign) == []
