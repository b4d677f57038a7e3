"""A verdict is stored with the inputs that it saw, and changes only together with them."""

from datetime import datetime, timedelta
from pathlib import Path

import pytest

from analysis import Flash
from controller import Lab
from controller.campaigns.admin.backup import verify
from controller.campaigns.read.stored import StoredCampaign
from controller.campaigns.record import judging
from controller.campaigns.record.flash import add_flashes, withdraw_flash
from controller.campaigns.record.reanalysis import reanalyze
from controller.outputs.report import Report
from controller.records.errors import NotFound, UserError, ValueQueried
from controller.setup.modules import modules_from
from controller.store import results, schema
from tests.campaigns.test_sequences import on_twin
from tests.service.test_api import client_of
from tests.support import bench, profile, pvstress, simulate

QUICK = """
name: quick
flash_within: 4 h
sweep: {points: 20}
steps:
  - measure: {at: 25 °C}
  - stress: {temperature: 25 °C, bias: -1000 V, duration: 20 min}
  - measure: {at: 25 °C}
"""
MODULES = modules_from(b"module,slot,cells,isc_a,pmax_w\nA,1,4,5.5,10.4\nB,2,4,5.5,10.4\n", "m.csv")


def night(lab):
    return simulate(lab, profile(QUICK), bench(slots=2), modules=MODULES, name="night")


@pytest.fixture
def ran(lab):
    return night(lab)


def flash(ran, *flashes, **options):
    return add_flashes(ran.lab, ran.campaign, flashes, "Ada", **options)


def verdicts(ran):
    return [module["verdict"] for module in ran.modules.values()]


def test_reading_a_campaign_judges_nothing(ran, mocker):
    mocker.patch("controller.verdicts.rules.RULES", None)
    assert verdicts(ran) == ["pass", "pass"]
    assert "2 passed" in Report(StoredCampaign(ran.lab, ran.campaign)).html()
    assert verify(ran.lab)[0][0].problems == ()


@pytest.mark.parametrize("where", ["store_estimates", "insert_event"])
def test_a_flash_that_is_cut_short_stores_nothing_in_any_campaign(either_lab, mocker, where):
    first = on_twin(either_lab, "first", QUICK, MODULES)
    second = on_twin(either_lab, "second", QUICK, MODULES, "first")
    mocker.patch.object(results, where, side_effect=[None, KeyboardInterrupt])
    with pytest.raises(KeyboardInterrupt):
        flash(first, Flash("A", 8.1))
    assert (first.rows("flashes"), verdicts(first), verdicts(second)) == ([], *[["pass"] * 2] * 2)
    mocker.stopall()
    flash(first, Flash("A", 8.1))
    assert verdicts(first) == verdicts(second) == ["fail", "pass"]
    assert [each.number for each in second.campaign.verdicts.values()] in ([2, 1], [1, 2])


def test_of_two_flash_commands_at_once_the_slower_sees_the_faster(either_lab, mocker):
    ran, store = night(either_lab), results.store

    def overtaken(*arguments):
        mocker.stopall()
        flash(ran, Flash("A", 8.1, "intermediate", stress_hours=0.333))
        store(*arguments)

    mocker.patch.object(judging.results, "store", overtaken)
    flash(ran, Flash("A", 10.3), Flash("B", 10.3))
    assert (verdicts(ran), len(ran.rows("flashes"))) == (["fail", "pass"], 3)
    assert verify(either_lab)[0][0].problems == ()


def test_verify_notices_a_verdict_that_has_not_seen_a_flash_result(ran):
    row = {"campaign_id": ran.campaign.id, "module": "A", "stage": "final", "pmax_w": 8.1}
    with ran.lab.database.transaction() as connection:
        connection.execute(schema.flashes.insert(), row | {"late": False})
    assert "reanalyze" in pvstress("verify", expect=1).stdout
    assert verdicts(ran) == ["pass", "pass"]
    reanalyze(ran.lab, ran.campaign, "Ada")
    assert (verdicts(ran), verify(ran.lab)[0][0].problems) == (["fail", "pass"], ())


def test_a_result_under_the_wrong_module_is_withdrawn_and_the_one_before_stands_again(ran):
    Path("f.csv").write_text("module,pmax_w\nA,10.3\n")
    assert "1 final flash result" in pvstress("flash", "night", "f.csv").stdout
    flash(ran, Flash("A", 8.1))
    withdraw = ("flash", "night", "--withdraw", "A", "--stage", "final")
    for refused in (withdraw, withdraw[:-2], (*withdraw, "f.csv", "--reason=x"), withdraw[:2]):
        pvstress(*refused, expect=2)
    assert verdicts(ran) == ["fail", "pass"]
    reply = pvstress(*withdraw, "--reason", "it was B's", "--json")
    assert (reply["stages"], reply["flashes_withdrawn"]) == ({"A": "final"}, 1)
    assert (verdicts(ran), ran.modules[1]["remaining"]) == (["pass", "pass"], round(10.3 / 10.4, 6))
    assert [row["withdrawn"] for row in ran.table("flashes")] == [False, False, True]
    assert "withdrew 8.10 W" in Report(StoredCampaign(ran.lab, ran.campaign)).html()


def test_a_result_under_the_wrong_stage_is_withdrawn_through_the_api(ran):
    api, body = client_of(ran.lab), {"module": "A", "stage": "intermediate", "reason": "a mistake"}
    flash(
        ran,
        *(
            Flash("A", watts, "intermediate", stress_hours=h)
            for h, watts in ((0.1, 8.1), (0.3, 10.3))
        ),
    )
    assert api.post("/campaigns/night/flashes/withdraw", json=body).status_code == 422
    reply = api.post("/campaigns/night/flashes/withdraw", json=body | {"stress_hours": 0.1}).json()
    assert (reply["modules"][0]["verdict"], reply["modules"][0]["verdict_basis"]) == (
        "pass",
        "dark",
    )
    with pytest.raises(NotFound):
        withdraw_flash(ran.lab, ran.campaign, "A", "final", "Ada", "why")
    with pytest.raises(UserError, match="modules file"):
        withdraw_flash(ran.lab, ran.campaign, "A", "initial", "Ada", "why")


def test_a_correction_keeps_what_it_does_not_change(ran, mocker):
    in_time = datetime.fromisoformat(ran.campaign.ended_at) + timedelta(hours=1)
    (first,) = flash(ran, Flash("A", 1.03, isc_a=5.49), time=in_time.isoformat()).rows
    mocker.patch("controller.campaigns.record.flash.stamp", return_value="2099-01-01T00:00:00Z")
    (second,) = flash(ran, Flash("A", 10.3)).rows
    assert (second.time, second.isc_a, second.late, second.pmax_w) == (
        first.time,
        5.49,
        False,
        10.3,
    )
    assert second.replaced_pmax_w == 1.03


def test_a_final_flash_is_the_one_headline_figure_everywhere(ran):
    flash(ran, Flash("A", 10.3))
    with Lab() as public:
        stored = public.campaign("night")
        figures = {stored.status.modules[0].remaining, stored.table("results").remaining[0]}
    figures |= {ran.modules[1][key] for key in ("remaining", "remaining_overall", "lowest")}
    figures.add(pvstress("module", "A", "--json")["campaigns"][0]["remaining"])
    assert figures == {round(10.3 / 10.4, 6)}


@pytest.mark.parametrize("watts", [0.0103, 10300])
def test_plausibility_goes_by_the_initial_result_that_stands(lab, watts):
    unflashed = modules_from(b"module,slot,cells,isc_a\nA,1,4,5.5\n", "m.csv")
    ran = simulate(lab, profile(QUICK), bench(slots=1), modules=unflashed)
    with pytest.raises(ValueQueried):
        flash(ran, Flash("A", watts), Flash("A", 10.4, "initial"))
    flash(ran, Flash("A", 1.04, "initial"))
    flash(ran, Flash("A", 10.4, "initial"))
    with pytest.raises(ValueQueried):
        flash(ran, Flash("A", watts))
    flash(ran, Flash("A", 10.3))
    with pytest.raises(ValueQueried):
        flash(ran, Flash("A", watts, "initial"))
    with pytest.raises(UserError, match="reason"):
        flash(ran, Flash("A", watts), accepts_value=True)
    flash(ran, Flash("A", watts), accepts_value=True, reason="it is broken")
    assert verdicts(ran) == ["fail" if watts < 1 else "inconclusive"]


def test_a_plain_reanalyze_returns_to_the_profiles_settings(ran):
    before = ran.campaign.recipe.outline
    changes = {"decision_rule": "simple", "mechanism": "cracking", "flash_reproducibility_pct": 3}
    assert (
        reanalyze(ran.lab, ran.campaign, "Ada", **changes).verdicts["A"].decision_rule == "simple"
    )
    assert reanalyze(ran.lab, ran.campaign, "Ada").recipe.outline == before


def test_a_loss_within_the_noise_is_not_projected(ran):
    assert {(m["damage"], m["hours_to_5_percent"]) for m in ran.modules.values()} == {
        ("none", None)
    }


def test_results_and_dose_are_tables_of_export_the_api_and_python(ran):
    api = client_of(ran.lab)
    for table, count in (("results", 2), ("dose", 6)):
        rows = pvstress("export", "night", "--table", table, "--json")["rows"]
        assert rows == api.get(f"/campaigns/night/tables/{table}").json()["rows"]
        with Lab() as public:
            assert len(rows) == len(public.campaign("night").table(table)) == count
    first = ran.table("results")[0]
    assert (first["verdict"], first["verdict_code"]) == ("pass", "within-limit")
    assert first["verdict_reason"] == ran.modules[1]["verdict_reason"]
