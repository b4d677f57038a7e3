"""Campaigns that release 1.1.0 stored. The expected words and figures are what it showed."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from analysis import Flash
from controller.campaigns.admin.backup import verify
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.record.flash import add_flashes
from tests.support import Ran, pvstress


@pytest.fixture
def old_lab():
    with closing(sqlite3.connect("old.db")) as connection:
        connection.executescript((Path(__file__).parent / "format-6.sql").read_text("utf-8"))
    with LabRecords("old.db") as lab:
        yield lab


def shown(ran):
    return [(m["verdict"], m["remaining"], m["verdict_reason"]) for m in ran.modules.values()]


def test_verdicts_and_figures_stay_as_they_were_shown(old_lab):
    assert shown(Ran(old_lab, "flashed")) == [
        (
            "pass",
            1.00055,
            "Dark curves give 100.1 % (99.7 to 100.3 %) after 0.167 h, within the limit of 95 %. "
            "Dark curves do not see lost cell area or optical losses.",
        ),
        (
            "fail",
            0.865503,
            "The flash test gives 86.5 % (85.7 to 87.4 %), below the limit of 95 %.",
        ),
    ]
    assert verify(old_lab, "flashed")[0][0].problems == ()


def test_the_stored_hours_become_a_dose_that_keeps_its_pass_at_a_later_flash(old_lab):
    ran = Ran(old_lab, "flashed")
    stress = [row for row in ran.table("dose") if row["kind"] == "stress"]
    assert [(row["counted_s"], row["bias_evidence"]) for row in stress] == [(600, "at-bench")] * 2
    add_flashes(old_lab, ran.campaign, [Flash("A", 10.3)], "Ada")
    assert ran.codes() == {1: "within-limit", 2: "below-limit"}


def test_verify_finds_a_flash_result_that_the_old_verdict_never_saw(old_lab):
    ran = Ran(old_lab, "stale")
    assert ran.modules[2]["verdict"] == "pass"
    assert "reanalyze" in pvstress("verify", "stale", "--db=old.db", expect=1).stdout
    pvstress("reanalyze", "stale", "--db=old.db")
    assert (ran.modules[2]["verdict"], verify(old_lab, "stale")[0][0].problems) == ("fail", ())


def test_an_unfinished_campaign_resumes_and_passes(old_lab):
    ran = Ran(old_lab, "unfinished")
    assert (ran.status["status"], ran.modules[1]["stress_hours"] > 0) == ("failed", True)
    assert ran.resume().codes() == {1: "within-limit", 2: "within-limit"}
    assert ran.modules[1]["stress_hours"] == 0.167
