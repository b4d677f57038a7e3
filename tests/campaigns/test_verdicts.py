"""Whole campaigns on damage other than shunts, and verdicts that outlast an upgrade."""

import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from analysis import Flash
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.read.stored import StoredCampaign
from controller.campaigns.record.flash import add_flashes
from controller.campaigns.record.reanalysis import reanalyze
from controller.campaigns.run.starting import replay_of
from controller.cli.printing import status_text
from controller.outputs.report import Report
from controller.records.errors import Conflict
from controller.records.results.verdict import UNSEEN
from controller.records.status import Status
from profiles.documents import DocumentError
from tests.support import SHORT, UNBIASED, Ran, bench, on_event, profile, pvstress, simulate

LOADED = """
name: loaded
sweep: {points: 40}
steps:
  - measure: {at: [25 °C, 85 °C]}
  - repeat: {times: 6, steps: [{prompt: {message: Load them, action: load}}]}
  - stress: {temperature: 85 °C, humidity: 85 %RH, duration: 2 h}
  - measure: {at: [85 °C, 25 °C]}
"""


def true_flashes(ran):
    watts = {info.module: info.pmax_w for info in ran.campaign.recipe.modules}
    return [
        Flash(m["module"], m["true_remaining"] * watts[m["module"]]) for m in ran.modules.values()
    ]


def test_cracked_modules_never_pass_and_a_flash_settles_them(lab):
    ran = simulate(lab, profile(LOADED), bench(slots=4), seed=1)
    for module in ran.modules.values():
        assert module["low"] <= module["true_remaining"] <= module["high"] < 0.99
        assert (module["damage"], module["verdict_basis"]) == ("series_resistance", "dark")
        assert module["verdict"] != "pass"
    assert UNSEEN in status_text(lab.status(ran.campaign))
    assert UNSEEN in Report(StoredCampaign(lab, ran.campaign)).html()
    add_flashes(lab, ran.campaign, true_flashes(ran), "Ada")
    worst = min(ran.modules.values(), key=lambda module: module["true_remaining"])
    assert (worst["verdict"], worst["verdict_basis"]) == ("fail", "flash")
    assert UNSEEN not in status_text(lab.status(ran.campaign))


@pytest.mark.parametrize(("bias", "harmed"), [("-1000 V", {1, 5}), ("1000 V", {2, 7})])
@pytest.mark.long
def test_each_polarity_harms_its_own_modern_modules(lab, bias, harmed):
    text = SHORT.replace("-1000 V", bias).replace("3 h", "12 h").replace("1 h", "6 h")
    ran = simulate(lab, profile(text), bench("modern", 10), modules="modern")
    assert {slot for slot, m in ran.modules.items() if m["true_remaining"] < 0.975} == harmed
    for slot, module in ran.modules.items():
        assert module["low"] <= module["true_remaining"] <= module["high"]
        assert slot not in harmed or module["damage"] == "recombination"


@pytest.mark.parametrize("text", [SHORT, UNBIASED])
def test_anchor_at_loss_takes_one_ladder_when_the_first_module_gets_there(lab, mocker, text):
    hot = text.replace("60 °C", "85 °C").replace("85 %RH", "85 %RH, anchor_at_loss: 1 %")
    hours = 18
    hot = hot.replace("3 h", f"{hours} h").replace("every: 1 h", f"every: {hours // 6} h")
    mocker.patch("simulators.world.module._DAMP_HEAT_H", 30.0)
    ran = simulate(lab, profile(hot), bench(slots=2))
    own = [row for row in ran.rows("sweeps") if row["module"] == ran.modules[2]["module"]]
    _, anchor, _ = (row for row in own if row["nominal_c"] == 25)
    assert 0 < anchor["stress_hours"] < hours
    assert {row["nominal_c"] for row in own if row["ladder"] == anchor["ladder"]} == {25, 85}
    assert ran.modules[2]["stress_hours"] == pytest.approx(hours, abs=0.01)
    assert "anchor" in ran.events


def test_anchor_at_loss_needs_sweeps():
    with pytest.raises(DocumentError, match="anchor_at_loss needs sweeps"):
        profile(SHORT.replace("sweep_every: 1 h", "anchor_at_loss: 3 %"))


def test_a_campaign_of_the_first_release_keeps_its_rule_until_it_is_analysed_again():
    script = (Path(__file__).parents[1] / "store" / "format-1.sql").read_text(encoding="utf-8")
    with closing(sqlite3.connect("old.db")) as connection:
        connection.executescript(script)
    ran = Ran(LabRecords("old.db"), "format-1").resume()
    before = ran.modules[1]
    assert (ran.status["decision_rule"], ran.campaign.recipe.outline.mechanism) == ("simple", "pid")
    assert (before["verdict"], before["verdict_basis"], before["damage"]) == ("pass", "dark", None)
    replay = replay_of(ran.lab, ran.campaign, None, None, (), None).recipe.profile.profile
    assert (replay.decision_rule, replay.mechanism) == ("guarded", "auto")
    initial = Flash(before["module"], 10.0, "initial")
    add_flashes(ran.lab, ran.campaign, [initial, Flash(before["module"], 9.55)], "Ada")
    assert (ran.modules[1]["verdict"], ran.modules[1]["verdict_basis"]) == ("pass", "flash")
    after = pvstress("reanalyze", "format-1", "--db", "old.db", "--json")
    assert (after["decision_rule"], after["modules"][0]["verdict"]) == ("guarded", "inconclusive")
    assert after["changes"] == [f"{before['module']}: pass became inconclusive."]
    (kept,) = ran.lab.earlier_results(ran.campaign)
    assert (kept.verdict, kept.decision_rule, kept.analysis_version) == ("pass", "simple", 1)
    assert "Earlier results" in Report(StoredCampaign(ran.lab, ran.campaign)).html()
    reanalyze(ran.lab, ran.campaign, "Ada", flash_reproducibility_pct=0.3)
    assert (ran.modules[1]["verdict"], len(ran.lab.earlier_results(ran.campaign))) == ("pass", 2)


def test_a_running_campaign_is_not_analysed_again(lab, mocker):
    refusals = []

    def try_it():
        with pytest.raises(Conflict) as refusal:
            reanalyze(lab, lab.campaign("night"), "Ada")
        refusals.append(refusal)

    on_event(mocker, "started", try_it)
    simulate(lab, name="night")
    assert len(refusals) == 1


def test_figures_that_the_stress_has_outrun_say_when_they_are_from(lab):
    ran = simulate(lab)
    assert "has gone on" not in status_text(lab.status(ran.campaign))
    cursor = ran.campaign.cursor
    for state in cursor.modules:
        state.stress_s = 3600 * 5.5
    later = lab.status(replace(ran.campaign, status=Status.RUNNING, cursor=cursor))
    assert "The stress has gone on since the sweeps at 3.0 h" in status_text(later)
