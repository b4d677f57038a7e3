"""A report that a lab can issue."""

import html
import re
from pathlib import Path

import pytest

from analysis import Flash
from controller.campaigns.admin.archive import archive
from controller.campaigns.read.stored import StoredCampaign
from controller.campaigns.record.flash import add_flashes
from controller.campaigns.record.notes import add_note
from controller.campaigns.run.assemble import assemble
from controller.campaigns.run.create import create
from controller.cli.writing import write_page
from controller.outputs.report import Report
from controller.records.errors import Conflict, UserError
from controller.setup.letterhead import load_letterhead
from controller.setup.modules import modules_from
from controller.simulation.settings import SimulationOptions
from profiles import DocumentError
from tests.support import bench, profile, pvstress, simulate

MODULES = modules_from(
    b"module,serial,slot,cells,isc_a,pmax_w\nA,SN1,1,4,5.5,10\nB,SN2,2,4,5.5,10\n", "m"
)
LAB = "name: <i>Sun</i> Lab\naddress: 1 Road\nreport_prefix: SL\n"


def letterhead(text=LAB):
    Path("lab.yaml").write_text(text, encoding="utf-8")
    return load_letterhead(Path("lab.yaml"))


def words(report):
    body = re.sub(r"<(script|style).*?</\1>", "", report.html(), flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", body)).split())


def test_a_report_keeps_its_number_and_gets_a_revision_when_it_says_something_new(either_lab):
    lab, ran = either_lab, simulate(either_lab, modules=MODULES)

    def report():
        return Report(StoredCampaign(lab, ran.campaign), letterhead())

    assert "draft, not issued" in words(report())
    first = report().be_issued("Ada")
    assert re.fullmatch(r"SIM-SL-\d{4}-0001-[0-9A-F]{4}", first.number)
    archive(lab, ran.campaign, "Bo", None)
    assert report().issue == report().be_issued("Bo") == first
    add_note(lab, ran.campaign, "a scratch", "Bo")
    assert report().issue is None
    second = report().be_issued("Bo", "A note was added.")
    assert (second.number, second.revision) == (first.number, 2)
    assert re.search(
        r"Revision 2 of \S+ It replaces revision 1 of \S+ A note was added", words(report())
    )


def test_page_one_gives_watts_and_percent_with_their_uncertainty(lab):
    expired = bench(source={"calibration": {"id": "K-7", "due": "2020-01-31"}})
    ran = simulate(lab, on=expired, modules=MODULES)
    add_flashes(lab, ran.campaign, [Flash("A", 9.0)], "Ada")
    text = words(Report(StoredCampaign(lab, ran.campaign), letterhead()))
    first, _, rest = text.partition("Items tested")
    for part in (
        "<i>Sun</i> Lab 1 Road",
        "Of 2 test modules, 1 passed and 1 failed.",
        "3 h at 60 °C, 85 % relative humidity and −1000 V",
        "A SN1 10.00 9.00 8.91 to 9.09 90.0 89.1 to 90.9 fail",
        "* Estimated from dark I-V curves",
        "A calibration had expired",
        "not insulation, wet leakage or appearance",
        "No accreditation",
    ):
        assert part in first
    assert "K-7 2020-01-31 expired" in rest


def test_a_campaign_that_is_under_way_has_only_a_draft(lab):
    queued = create(
        lab, assemble(profile(), bench(), MODULES, simulate=SimulationOptions()), "night", "me"
    )
    with pytest.raises(Conflict, match="only be a draft"):
        Report(StoredCampaign(lab, queued), letterhead()).be_issued("Ada")
    assert pvstress("report", "night", "--lab", "lab.yaml", "--json")["number"] is None


@pytest.mark.parametrize(
    ("more", "problem"),
    [
        ("logo: none.png", "lab.yaml:4: logo: none.png cannot be read"),
        ("logo: lab.yaml", "PNG, JPEG or SVG"),
        ("adress: x", "Did you mean 'address'"),
    ],
)
def test_a_mistake_in_the_lab_file_is_named(more, problem):
    with pytest.raises(DocumentError, match=problem):
        letterhead(LAB + more)


def test_a_prefix_cannot_break_out_of_the_pages_margin():
    with pytest.raises(DocumentError, match="report_prefix"):
        letterhead(LAB.replace("SL", "'\";}'"))


def test_a_report_that_cannot_be_written_costs_no_revision(lab, tmp_path):
    ran = simulate(lab, modules=MODULES)
    pvstress("init", tmp_path / "lab")
    report = ("report", ran.name, "--lab", tmp_path / "lab" / "lab.yaml", "-o")
    pvstress(*report, tmp_path / "missing" / "r.html", expect=2)
    assert not lab.report_issues(ran.campaign)
    assert pvstress(*report, tmp_path / "r.html", "--json")["revision"] == 1


def test_page_one_marks_a_verdict_that_its_last_figures_do_not_give(lab):
    ran = simulate(lab, modules=MODULES)
    worst = Flash("A", 9.0, "intermediate", stress_hours=1)
    add_flashes(lab, ran.campaign, [worst, Flash("A", 9.45), Flash("B", 9.0)], "Ada")
    campaign = StoredCampaign(lab, ran.campaign)
    first = words(Report(campaign, None)).partition("Items tested")[0]
    assert "94.5 93.6 to 95.4 fail † B" in first and "89.1 to 90.9 fail Power" in first
    assert "† This verdict rests on more than these last figures" in first
    assert campaign.status.verdict_notes()[0].startswith("A: The flash test gives 90.0 %")


@pytest.mark.parametrize("name", ["flashed.csv", "lab.DB", "bench.yaml"])
def test_a_page_overwrites_no_file_of_data(tmp_path, name):
    (path := tmp_path / name).write_text("kept")
    with pytest.raises(UserError, match="would be overwritten"):
        write_page(path, [b"<html>"])
    assert path.read_text() == "kept"
    for page in (b"old", b"new"):
        write_page(path.with_suffix(".html"), [page])
    assert path.with_suffix(".html").read_bytes() == b"new"
