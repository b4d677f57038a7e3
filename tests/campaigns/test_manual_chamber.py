"""A chamber that a person sets."""

import pytest

from controller.campaigns.bench.preconditioning import preconditioning
from controller.campaigns.read.attention import needs
from controller.campaigns.read.stored import StoredCampaign
from controller.campaigns.run.assemble import assemble
from controller.outputs.report import Report
from controller.records.entries import Ask, Request
from controller.records.errors import UserError
from controller.rig.trials.commissioning import Commissioning
from controller.simulation.link import WorldLink
from profiles import DocumentError
from tests.support import (
    UNBIASED,
    bench,
    lab_for,
    on_event,
    profile,
    resume_request,
    rig_on,
    simulate,
)

pytestmark = pytest.mark.long

MANUAL = {"driver": "manual", "address": ""}
SENSORS = {"thermocouple": "120", "transmitter": {"channel": "220", "full_scale": "10 V"}}
BLIND = {"allow_unmeasured_humidity": "true"}
DRY_25 = "With the humidifier off and the air dry, set the chamber to bring the modules to 25 °C."
HUMID = "Set the chamber to bring the modules to 60 °C and 85 %RH."


def manual(keys=SENSORS, **changes):
    return bench(chamber=MANUAL | keys, **changes)


def test_the_operator_is_told_each_setting_and_the_stress_is_counted(lab):
    ran = simulate(lab, on=manual())
    ran.assert_completed_cleanly()
    dry_60 = DRY_25.replace("25", "60")
    assert [event["message"] for event in ran.told("set-chamber")] == [
        DRY_25,
        dry_60,
        HUMID,
        dry_60,
        DRY_25,
    ]
    assert all(event["alert_due"] for event in ran.told("set-chamber"))
    assert "not measured" not in Report(StoredCampaign(lab, ran.campaign)).html()


def test_it_waits_out_a_weekend_with_no_bias_and_reminds(lab, mocker):
    waiting = []
    on_event(mocker, "not-settled", lambda: waiting.append(runners[0].status()))
    runners = []
    ran = simulate(lab, on=manual(), faults=["operator-away@0+10h"], watch=runners.append)
    ran.assert_completed_cleanly()
    assert [event["level"] for event in ran.told("not-settled")] == ["alarm"] * 2
    assert {(each.set_chamber[:24], each.high_voltage) for each in waiting} == {
        (DRY_25[:24], "off")
    }
    mocker.patch.object(lab, "statuses", return_value=waiting[:1])
    mocker.patch.object(lab, "latest_on_each_bench", return_value=[ran.campaign])
    assert [need.word for need in needs(lab, [])] == ["set the chamber"]


def test_a_stop_says_what_to_set(lab, mocker):
    def watch(runner):
        on_event(mocker, "loss-limit", lambda: runner.ask(Request(Ask.STOP, "Ada")))

    text = UNBIASED.replace("duration: 3 h", "bias: -1000 V, duration: 96 h")
    ran = simulate(lab, profile(text.replace("1 h", "40 h")), manual(), watch=watch)
    assert (ran.status["status"], ran.status["violations"]) == ("stopped", [])
    assert DRY_25 in ran.status["message"]
    assert [event["message"] for event in ran.told("set-chamber")][-2:] == [HUMID, DRY_25]


def test_a_humid_bias_with_no_reading_needs_the_opt_in():
    with pytest.raises(DocumentError, match=r"steps\[1\].stress.bias: .*allow_unmeasured_humidity"):
        assemble(profile(), manual({}), None)
    assemble(profile(UNBIASED), manual({}), None)
    assert "dew is not guarded" in " ".join(assemble(profile(), manual(BLIND), None).cautions)


def test_with_no_reading_the_bias_waits_for_the_operators_word(lab, mocker):
    mocker.patch.object(WorldLink, "operate", return_value=None)

    def watch(runner):
        on_event(mocker, "prompt", lambda: runner.ask(resume_request(runner)))

    ran = simulate(lab, on=manual(BLIND), watch=watch)
    assert (ran.status["status"], ran.status["violations"]) == ("completed", [])
    (asked,), (answered,) = ran.told("prompt"), ran.told("resumed")
    assert "60 °C and 85 %RH" in asked["message"]
    readings = ran.rows("readings")
    biased = [row for row in readings if row["hv_on"]]
    assert biased[0]["hours"] > answered["hours"]
    assert {row["step"] for row in biased} == {2}
    assert {(row["air_c"], row["humidity_pct"]) for row in readings} == {(None, None)}
    assert [event["message"] for event in ran.told("set-chamber")].count(HUMID) == 1
    assert ran.modules[1]["stress_hours"] == 3
    html = Report(StoredCampaign(lab, ran.campaign)).html()
    assert "The humidity was not measured, and dew was not guarded" in html


@pytest.mark.parametrize(
    ("fault", "sign"),
    [("module-wet@3h+10min:2", "leakage of slot 2 has jumped"), ("air-sag@3h+10min", "has cooled")],
)
def test_a_sign_of_dew_drops_the_bias_until_the_word_is_given_again(lab, fault, sign):
    ran = simulate(lab, on=manual(BLIND), faults=[fault])
    (dew,) = ran.told("dew")
    assert sign in dew["message"] and dew["hours"] < 3.1
    assert len(ran.told("prompt")) == 2
    assert (ran.status["status"], ran.status["violations"]) == ("completed", [])


@pytest.mark.parametrize("seed", range(1, 4))
def test_an_ordinary_chamber_gives_no_false_sign(lab, seed):
    ran = simulate(lab, on=manual(BLIND), seed=seed)
    assert (ran.status["status"], ran.told("dew")) == ("completed", [])


def test_a_foil_test_runs_in_an_unheated_cabinet(lab):
    text = """
    name: cabinet
    foil: true
    tolerance: {temperature: 4 K}
    sweep: {points: 30}
    steps:
      - measure: {at: 25 °C}
      - stress: {temperature: 25 °C, bias: -1000 V, duration: 3 h}
      - measure: {at: 25 °C}
    """
    ran = simulate(lab, profile(text), manual({"humidity": "false"}), faults=["operator-away"])
    ran.assert_completed_cleanly()
    assert not ran.told("prompt")


def test_a_lost_scanner_drops_the_bias_and_is_named(lab):
    ran = simulate(lab, on=manual(), faults=["scanner-offline@3h+10min"])
    assert (ran.status["status"], ran.status["violations"]) == ("completed", [])
    assert "scanner-offline" in ran.events and "chamber-offline" not in ran.events


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"chamber": MANUAL, "without": ["scanner", "thermocouple", "leakage"]}, "Add a `scanner`"),
        ({"chamber": MANUAL, "switch": {"door": None}}, "`permit` and `door`"),
        ({"chamber": {"driver": "manual"}}, "has no link"),
        ({"chamber": MANUAL | SENSORS | {"thermocouple": None}}, "Add chamber.thermocouple"),
        ({"chamber": MANUAL | {"thermocouple": "101"}}, "also used by"),
        ({"chamber": BLIND}, "for `driver: manual` only"),
        ({"chamber": {"address": ""}}, "address: this key is required"),
    ],
)
def test_a_bench_that_cannot_work_is_refused(changes, message):
    with pytest.raises(DocumentError, match=message):
        bench(**changes)


def test_bench_check_passes_and_bench_set_is_refused():
    with lab_for(manual()) as (sim, twin, infos):
        checks = {
            c.check: c.result for c in Commissioning(rig_on(sim, twin, infos), infos, -200).run()
        }
    assert "fail" not in checks.values()
    assert (checks["chamber stop"], checks["chamber setpoint"]) == ("warn", "skipped")
    with pytest.raises(UserError, match="Set it at its panel"):
        preconditioning(manual(), "60")
