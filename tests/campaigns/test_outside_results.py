"""Insulation, wet leakage and appearance, a control in a cupboard, and stabilisation."""

from pathlib import Path

import pytest

from analysis import Flash
from controller.campaigns.read.stored import StoredCampaign
from controller.campaigns.record.flash import add_flashes
from tests.jobs import HEADER, modules
from tests.support import SHORT, pvstress, simulate

pytestmark = pytest.mark.long

ROWS = "A,SA,1,4,5.5,10,0.2,,\nB,SB,2,4,5.5,10,,,"


@pytest.fixture
def night(lab):
    return simulate(lab, modules=modules(HEADER + ROWS), name="night")


def flash(text, *options, expect=0):
    Path("r.csv").write_text(text, encoding="utf-8")
    return pvstress("flash", "night", "r.csv", *options, expect=expect)


def test_each_inspection_can_fail_a_module_and_be_corrected(night):
    cases = [
        ("insulation_mohm", "199", "low-insulation"),
        ("insulation_mohm", "201", "within-limit"),
        ("Wet leakage (MΩ)", "150", "low-wet-leakage"),
        ("wet_leakage_mohm", ">100", "resistance-unjudged"),
        ("wet_leakage_mohm", ">9999", "within-limit"),
        ("visual", "FAIL: the backsheet has cracked", "visual-defect"),
    ]
    for column, cell, code in cases:
        flash(f"module,{column}\nA,{cell}")
        assert night.codes()[1] == code
    assert "the backsheet has cracked" in night.modules[1]["verdict_reason"]
    Path("p.yaml").write_text(SHORT, encoding="utf-8")
    queued = pvstress(
        "run", "p.yaml", "--simulate", "--bench=minimodules", "--continues=night", "--at=now"
    )
    assert "A failed in night" in queued.stderr
    pvstress(
        "flash", "night", "--withdraw=A", "--test=visual", "--stage=final", "--reason=it was B"
    )
    assert night.codes()[1] == "within-limit"
    assert [row["withdrawn"] for row in night.table("inspections")] == [False] * 6 + [True]


def test_a_limit_needs_the_area_unless_the_value_is_enough_for_any(night):
    flash("module,insulation_mohm\nB,400")
    assert night.codes()[2] == "within-limit"
    flash("module,insulation_mohm\nB,100")
    assert night.codes()[2] == "resistance-unjudged"
    pvstress("correct", "night", "B", "--area-m2=1.6", "--reason=measured")
    assert night.codes()[2] == "within-limit"


def test_unknown_columns_are_named_and_bad_cells_refused(night):
    assert "not used: hipot" in flash("module,pmax_w,hipot\nA,9.9,ok").stderr
    assert "r.csv:2: visual" in flash("module,visual\nA,fine", expect=2).stderr
    assert "r.csv:2: pmax_w" in flash("module,isc_a,pmax_w,visual\nA,5.5,,pass", expect=2).stderr


def test_a_control_in_the_cupboard_that_moves_puts_the_flash_results_in_doubt(lab):
    rows = "module,slot,cells,isc_a,pmax_w,role\nC,,,,10,control\nA,1,4,5.5,10,\nB,2,4,5.5,10,"
    ran = simulate(lab, modules=modules(rows))
    assert [value is None for value in next(lab.readings(ran.campaign)).module_c] == [
        True,
        False,
        False,
    ]
    add_flashes(lab, ran.campaign, [Flash("A", 9.9), Flash("B", 9.3)], "Ada")
    for watts, codes in ((9.8, ["flash-in-doubt"] * 2), (9.95, ["within-limit", "below-limit"])):
        add_flashes(lab, ran.campaign, [Flash("C", watts)], "Ada")
        assert [ran.codes()[slot] for slot in (1, 2)] == codes


@pytest.mark.parametrize(
    ("watts", "spread_pct"), [("10.2 10.0 10.05 10.02", 0.499), ("10.3 10.1 10.0", 2.961)]
)
def test_several_initial_results_show_the_stabilisation(lab, night, watts, spread_pct):
    done = flash(
        "module,pmax_w\n" + "\n".join(f"A,{each}" for each in watts.split()), "--stage=initial"
    )
    found = StoredCampaign(lab, night.campaign).stabilisation("A")
    assert (found.spread_pct, found.is_stable) == (spread_pct, spread_pct < 1)
    assert found.text in done.stderr


def test_a_correction_is_no_further_result_of_the_series(lab, night):
    for watts in (10.1, 10.2, 10.3):
        add_flashes(lab, night.campaign, [Flash("A", watts, "initial")], "Ada")
    assert StoredCampaign(lab, night.campaign).stabilisation("A") is None


def test_a_stage_done_elsewhere_is_in_the_history_and_needs_a_flash_after_it(lab, night):
    Path("p.yaml").write_text(SHORT.replace("3 h", "1 h"), encoding="utf-8")
    run = ("run", "p.yaml", "--simulate", "--bench=minimodules", "--continues=night", "--json")
    pvstress("stage", "SA", "static load, 2400 Pa")
    assert "static load" in pvstress("module", "SA").stdout
    assert [m["verdict_code"] for m in pvstress(*run)["modules"]] == [
        "needs-final-flash",
        "within-limit",
    ]
