"""Curves from another rig become a campaign, which is checked against its flash tests."""

import os
import signal
import subprocess
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from analysis import Flash, power_table
from analysis.files.named_curves import Naming
from analysis.files.sweeps import CurveChoice
from benchmarks.synthetic import case_of
from controller.campaigns.admin.backup import verify
from controller.campaigns.imports import source as sources
from controller.campaigns.imports.importing import Request, import_sweeps
from controller.campaigns.imports.source import Found, Source
from controller.campaigns.imports.stated import stated_recipe
from controller.campaigns.read.history import comparison
from controller.campaigns.read.stored import StoredCampaign
from controller.campaigns.read.validation import validate
from controller.campaigns.record.flash import add_flashes
from controller.outputs.report import Report
from controller.records.campaign import Order
from controller.records.errors import Conflict, UserError
from profiles import load_profile
from tests.service.test_api import client_of
from tests.support import COMMAND, Ran, eventually, pvstress


@cache
def case(loss=0.1, seed=1):
    found = case_of("shunting", seed, loss, steps=3).without_the_flash()
    return replace(found, info=replace(found.info, design="EVA"))


def imported(lab, cases, name="rig", *, profile=None, is_last=True, sweeps=None):
    recipe = stated_recipe(profile, [each.info for each in cases], None)
    found = Found([s for each in cases for s in each.sweeps] if sweeps is None else [*sweeps])
    request = Request(name, "imported", recipe, Order(), "Ada", "s.csv")
    return import_sweeps(lab, request, found, is_last=is_last)


def curve_text(sweep):
    points = zip(sweep.voltage_v, sweep.current_a, strict=True)
    return "U (V);I (A)\n" + "".join(f"{v:.6f};{i:.8f}\n" for v, i in points)


def write_folder(
    sweeps, name=lambda s: f"{s.module}_{s.stress_hours:g}h_{s.temperature_c:.1f}C.csv"
):
    info = case().info
    Path("m.csv").write_text(
        f"module,cells,isc_a\n{info.module},{info.cells},{info.isc_a}\nS10,60,8\n"
    )
    Path("rig").mkdir(exist_ok=True)
    for sweep in sweeps:
        Path("rig", name(sweep)).write_text(curve_text(sweep))


def test_it_has_the_figures_of_analyze_a_stated_dose_a_page_and_a_report(either_lab):
    lab, cases = either_lab, [case(), case(0.005, 2)]
    assert imported(lab, cases).added == sum(len(each.sweeps) for each in cases)
    ran = Ran(lab, "rig")
    expected = power_table(case().sweeps, [case().info])[-1]["remaining"]
    assert ran.status["modules"][0]["remaining"] == pytest.approx(expected, abs=1e-6)
    assert [(m["verdict"], m["stress_hours"]) for m in ran.status["modules"]] == [
        ("fail", 96),
        ("pass", 96),
    ]
    assert "as the lab stated" in ran.status["modules"][1]["verdict_reason"]
    assert {row["temperature_evidence"] for row in ran.table("dose")} == {"stated"}
    assert (imported(lab, cases).added, ran.campaign.verdicts["S1"].number) == (0, 1)
    assert verify(lab)[0][0].problems == ()
    page = Report(StoredCampaign(lab, ran.campaign), annex=True).html()
    assert "stated by the lab" in page and "γ against the loss" in page
    client = client_of(lab)
    for path in ("/", "/campaigns", "/campaigns/rig", "/campaigns/rig/plots", "/module?name=S1"):
        assert client.get(f"http://127.0.0.1{path}").status_code == 200
    for action in ("resume", "amend"):
        body = {"extend": "1 h"} if action == "amend" else None
        assert client.post(f"/campaigns/rig/{action}", json=body).status_code == 409


def test_no_pass_before_the_end_or_on_less_than_the_stated_profile(lab):
    healthy = case(0.005, 2)
    imported(lab, [healthy], is_last=False, sweeps=healthy.sweeps[:4])
    ran = Ran(lab, "rig")
    assert (ran.status["status"], ran.status["modules"][0]["verdict"]) == ("importing", None)
    imported(lab, [healthy], sweeps=healthy.sweeps)
    assert ran.status["modules"][0]["verdict"] == "pass"
    longer = load_profile("pid-60-85", {"duration": "192 h"})
    imported(lab, [healthy], "short", profile=longer)
    imported(lab, [healthy], "new", sweeps=[s for s in healthy.sweeps if not s.stress_hours])
    codes = [Ran(lab, name).status["modules"][0]["verdict_code"] for name in ("short", "new")]
    assert codes == ["dose-short", "no-stress"]
    with pytest.raises(Conflict, match="other modules"):
        imported(lab, [case()])


def test_a_sweep_that_was_cut_off_is_replaced_and_a_late_one_takes_its_place(lab):
    whole = case().sweeps
    cut = replace(whole[-1], voltage_v=whole[-1].voltage_v[:95], current_a=whole[-1].current_a[:95])
    imported(lab, [case()], is_last=False, sweeps=[*whole[1:-1], cut])
    assert imported(lab, [case()]).added == 2
    imported(lab, [case()], "at once")
    found, expected = Ran(lab, "rig"), Ran(lab, "at once")
    assert len(found.table("sweeps")) == len(expected.table("sweeps"))
    assert found.status["modules"][0]["remaining"] == expected.status["modules"][0]["remaining"]


def test_a_folder_is_read_by_its_names_and_says_what_it_leaves_out(lab):
    write_folder(case().sweeps)
    Path("rig/notes.txt").write_text("the door was open")
    found = pvstress("import", "rig", "--modules=m.csv", "--name=rig", "--job=7", "--json")
    assert (found["sweeps_added"], found["job"]) == (len(case().sweeps), "7")
    assert found["modules"][0]["remaining"] == pytest.approx(case().truth[-1], abs=0.01)
    assert found["modules"][1]["verdict_code"] == "no-stress"
    assert len(found["notes"]) == 1 and "notes.txt" in found["notes"][0]


def test_time_stamps_in_names_give_the_hours_and_an_earlier_one_is_refused(lab):
    cool = [sweep for sweep in case().sweeps if sweep.temperature_c < 28]
    write_folder(cool, lambda s: f"S1 2026-07-{2 + s.stress_hours / 24:02.0f}_0900.csv")
    command = "import", "rig", "--modules=m.csv", "--name=rig"
    assert "--temperature" in pvstress(*command, expect=2).stderr
    assert pvstress(*command, "--temperature=25", "--json")["modules"][0]["stress_hours"] == 96
    Path("rig/S1 2026-07-01_0900.csv").write_text(curve_text(cool[0]))
    assert "new name" in pvstress(*command, "--temperature=25", expect=2).stderr


def test_a_file_waits_while_it_changes_or_ends_short(mocker):
    first, second = case().sweeps[3:5]
    write_folder([first])
    clock = mocker.patch.object(sources.time, "monotonic", return_value=0.0)
    source = Source(Path("rig"), Naming([case().info]), CurveChoice(), is_growing=True)

    def ready():
        early = len(source.look().sweeps)
        clock.return_value += sources.QUIET_S
        return early, len(source.look().sweeps)

    assert ready() == (0, 1)
    for text, count in (
        (curve_text(second)[:8], 1),
        (curve_text(second)[:900], 1),
        (curve_text(second), 2),
    ):
        Path("rig/S1_64h_60C.csv").write_text(text)
        os.utime("rig/S1_64h_60C.csv", (4e9, 4e9))
        assert ready() == (1, count)


@pytest.mark.long
@pytest.mark.skipif(os.name == "nt", reason="needs signals")
def test_follow_takes_files_as_they_appear_until_it_is_ended(lab):
    write_folder(case().sweeps[:3])
    command = "import", "rig", "--modules=m.csv", "--name=rig"
    with subprocess.Popen([*COMMAND, *command, "--follow"], stdout=subprocess.DEVNULL) as process:
        try:
            eventually(lab.campaigns)
            write_folder(case().sweeps[3:])
            eventually(lambda: len(Ran(lab, "rig").table("power")) == len(case().sweeps))
        finally:
            process.send_signal(signal.SIGTERM)
    assert (process.returncode, Ran(lab, "rig").status["status"]) == (0, "importing")
    found = pvstress(*command, "--json")
    assert (found["sweeps_added"], found["modules"][0]["verdict"]) == (0, "fail")


def test_validate_holds_the_dark_curves_alone_against_the_flash(lab):
    cases = [case(), case(0.2, 3)]
    campaign = imported(lab, cases).campaign
    dark = [campaign.result(each.info.module).remaining for each in cases]
    with pytest.raises(UserError, match="final flash"):
        validate(lab, (), ())
    ratios = dark[0] - 0.001, dark[1] - 0.099
    flashes = [Flash(c.info.module, r * c.info.pmax_w) for c, r in zip(cases, ratios, strict=True)]
    add_flashes(lab, campaign, flashes, "Ada", "2026-01-01 10:00")
    found = pvstress("validate", "--json")
    assert [pair["dark"] for pair in found["pairs"]] == pytest.approx(dark, abs=1e-6)
    assert [(s["by"], s["group"], s["modules"], s["held"]) for s in found["scores"]] == [
        ("all", "all", 2, 1),
        ("design", "EVA", 2, 1),
        ("damage", "shunt", 2, 1),
    ]
    assert (found["scores"][0]["bias_points"], found["scores"][0]["rmse_points"]) == pytest.approx(
        (5, 7), abs=0.01
    )
    assert "dark curves alone" in Path("validation.html").read_text("utf-8")


def test_compare_keeps_conditions_apart_and_leaves_out_what_has_not_run(lab):
    for name, celsius in (("a", "60 °C"), ("b", "60 °C"), ("c", "75 °C")):
        imported(lab, [case()], name, profile=load_profile("pid-60-85", {"temperature": celsius}))
    imported(lab, [case()], "d", sweeps=case().sweeps[:3], is_last=False)
    groups = comparison(lab, (), ["EVA"])
    assert [(len(g.parts), "75 °C" in g.label, g.not_run) for g in groups] == [
        (2, False, ["S1"]),
        (1, True, ()),
    ]
