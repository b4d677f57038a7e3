"""A module passes only on evidence that it had its stress."""

from dataclasses import replace
from datetime import datetime, timedelta
from statistics import median

import pytest

from analysis import Flash
from controller.campaigns.bench.bench_check import check_bench
from controller.campaigns.read.attention import needs
from controller.campaigns.read.stored import StoredCampaign
from controller.campaigns.record.continuity import confirm_continuity
from controller.campaigns.record.flash import add_flashes
from controller.outputs.report import Report
from controller.records.dew import dew_point_c
from controller.records.errors import UserError
from controller.rig.trials.commissioning import Commissioning
from controller.setup.modules import modules_from
from simulators.world.faults import Fault
from simulators.world.world import World
from tests.campaigns.test_manual_chamber import BLIND, manual
from tests.service.test_api import client_of
from tests.support import (
    bench,
    lab_for,
    modern,
    on_event,
    on_lab,
    profile,
    pvstress,
    rig_on,
    simulate,
    topcons,
    warm_the_modules,
)

# The stress begins after about 1.2 h.
PID = """
name: pid
flash_within: 4 h
sweep: {points: 20}
steps:
  - measure: {at: 25 °C}
  - stress: {temperature: 50 °C, humidity: 85 %RH, bias: -1000 V, duration: 2 h}
  - measure: {at: 25 °C, bias: -1000 V}
"""
WITH_A_CONTROL = modules_from(
    b"module,slot,role,cells,isc_a,pmax_w\nA,1,test,4,5.5,10.4\nB,2,test,4,5.5,10.4\n"
    b"C,3,control,4,5.5,10.4\n",
    "m.csv",
)
WITHOUT_A_CONTROL = modules_from(
    b"module,slot,cells,isc_a,pmax_w\nA,1,4,5.5,10.4\nB,2,4,5.5,10.4\nC,3,4,5.5,10.4\n", "m.csv"
)
PASS = "within-limit"


def night(lab, *faults, text=PID, on=None, **options):
    ran = simulate(lab, profile(text), on, faults=faults, **{"modules": WITH_A_CONTROL} | options)
    assert (ran.status["status"], ran.status["violations"]) == ("completed", [])
    return ran


def stress_rows(ran):
    return {row["module"]: row for row in ran.table("dose") if row["kind"] == "stress"}


def report(ran):
    return Report(StoredCampaign(ran.lab, ran.campaign)).html()


def warnings(ran):
    return [event["kind"] for event in ran.rows("events") if event["level"] != "info"]


def test_a_module_whose_lead_is_off_gets_no_hours_and_the_operator_hears_in_minutes(lab, mocker):
    seen, runners = [], []
    on_event(mocker, "no-leakage", lambda: seen.append(runners[0].status()))
    ran = night(lab, "hv-lead-off:2", watch=runners.append)
    assert ran.codes() == {1: PASS, 2: "no-leakage", 3: None}
    assert (ran.modules[2]["stress_hours"], ran.modules[2]["true_stress_hours"]) == (0, 0)
    assert [row["bias_evidence"] for row in stress_rows(ran).values()] == [
        "at-module",
        "missing",
        None,
    ]
    (told,) = ran.told("no-leakage")
    biased_h = next(row["hours"] for row in ran.rows("readings") if row["hv_on"])
    assert (told["alert_due"], told["hours"] - biased_h < 5 / 60) == (True, True)
    assert "whole test is not shown for B" in report(ran)
    assert not StoredCampaign(lab, ran.campaign).conformance().steps[0].met
    mocker.patch.object(lab, "statuses", return_value=seen)
    assert [need.word for need in needs(lab, [])] == ["bias not shown"]


def test_with_every_lead_off_nothing_passes_and_it_is_said_once(lab):
    ran = night(lab, "hv-lead-off:1", "hv-lead-off:2")
    assert (ran.codes(), warnings(ran)) == (
        {1: "no-leakage", 2: "no-leakage", 3: None},
        ["no-leakage"],
    )


def test_a_lead_that_comes_off_or_was_put_back_cannot_be_confirmed(lab):
    ran = night(lab, "hv-lead-off@2h:1", "hv-lead-off@0+2h:2")
    confirm_continuity(lab, ran.campaign, ["A", "B"], "Ada", "Bo")
    assert ran.codes() == {1: "leakage-lost", 2: "leakage-lost", 3: None}
    for slot in (1, 2):
        module = ran.modules[slot]
        assert module["stress_hours"] == pytest.approx(module["true_stress_hours"], abs=0.06)
    lost_at, ended = (datetime.fromisoformat(ran.modules[n]["flash_by"]) for n in (1, 2))
    assert ended - lost_at > timedelta(hours=1)


def test_samples_that_leak_under_a_nanoampere_pass_on_their_charging_current(lab):
    ran = night(lab, on=bench(slots=4), modules="polyolefin")
    assert ({*ran.codes().values()}, warnings(ran)) == ({PASS}, [])
    assert max(row["leakage_a"][3] or 0 for row in ran.rows("readings") if row["counting"]) < 1e-9


def test_a_lead_that_comes_off_such_a_sample_shows_at_the_next_ramp(lab):
    text = PID.replace("2 h", "2 h, probe_every: 30 min")
    ran = night(lab, "hv-lead-off@2h:4", text=text, on=bench(slots=4), modules="polyolefin")
    assert (ran.codes()[3], ran.codes()[4]) == (PASS, "leakage-lost")
    row = stress_rows(ran)["POE-4"]
    assert row["counted_s"] - row["doubted_s"] <= 3600 * ran.modules[4]["true_stress_hours"]


def test_a_lead_that_comes_off_after_the_last_sweep_shows_at_a_closing_ramp(lab):
    ran = night(lab, "hv-lead-off@2h:4", on=bench(slots=4), modules="polyolefin")
    assert (ran.codes()[3], ran.codes()[4]) == (PASS, "stress-in-doubt")
    assert warnings(ran) == ["leakage-lost"]


def test_a_person_can_confirm_a_silent_shunt_afterwards_and_the_report_says_so(lab):
    ran = night(lab, "shunt-bypassed:1", name="night")
    assert ran.codes()[1] == "no-leakage"
    for arguments in (["C", "--by=Ada"], ["A", "--by= "], ["Z", "--by=Ada"]):
        pvstress("continuity", "night", *arguments, expect=2)
    after = pvstress("continuity", "night", "A", "--by", "Ada <L>", "--json")["modules"][0]
    assert (after["verdict"], after["stress_hours"], after["continuity_tested_by"]) == (
        "pass",
        2,
        "Ada <L>",
    )
    assert stress_rows(ran)["A"]["bias_evidence"] == "by-person"
    assert "Ada &lt;L&gt; tested the leads of A with the supply unplugged" in report(ran)
    with pytest.raises(UserError, match="already"):
        confirm_continuity(lab, ran.campaign, ["A"], "Bo", "Bo")


def test_a_person_can_confirm_it_while_the_test_runs(lab, mocker):
    body, api = {"modules": ["A"], "by": "Ada"}, client_of(lab)
    on_event(mocker, "no-leakage", lambda: api.post("/campaigns/night/continuity", json=body))
    runners = []
    ran = night(lab, "shunt-bypassed:1", name="night", watch=runners.append)
    assert ran.codes()[1] == runners[0].status().modules[0].verdict_code == PASS


def test_a_bench_with_no_shunts_can_pass_and_its_report_says_what_it_measured(lab):
    ran = night(lab, on=bench(without=["leakage"]))
    assert (ran.codes()[1], stress_rows(ran)["A"]["bias_evidence"]) == (PASS, "at-bench")
    page = report(ran)
    assert ("measured only at the supply" in page, "Charge leaked" in page) == (True, False)


def test_a_bench_with_no_wire_to_a_module_claims_no_grounding_and_no_charge(lab):
    bare = bench(
        slots=1,
        without=["hv", "switch", "source", "source_contact", "scanner", "thermocouple", "leakage"],
    )
    text = "{name: warm, steps: [stress: {temperature: 30 C, duration: 5 min}]}"
    ran = night(lab, text=text, on=bare, modules=None)
    page = report(ran)
    assert [words for words in ("grounded", "Charge leaked", "biased time") if words in page] == []
    assert ("for the bench as a whole" in page, ran.table("dose")[0]["temperature_evidence"]) == (
        True,
        "at-bench",
    )


def test_a_slot_on_the_bus_of_the_other_polarity_cannot_pass(lab):
    ran = night(lab, "wrong-bus:1", "wrong-bus:4", on=modern(), modules=topcons("-", "-", "+", "+"))
    assert ran.codes() == {1: "wrong-polarity", 2: PASS, 3: PASS, 4: "wrong-polarity"}
    assert warnings(ran) == ["wrong-polarity"]


@pytest.mark.parametrize(
    ("keys", "code", "told"),
    [({}, PASS, "leakage-sign"), ({"leakage_sign": "-"}, "wrong-polarity", "wrong-polarity")],
)
def test_a_sign_only_warns_until_the_bench_file_gives_it(lab, keys, code, told):
    ran = night(lab, "shunt-reversed:2", on=bench(scanner=keys), modules=None)
    assert (ran.codes(), warnings(ran)) == ({1: PASS, 2: code, 3: PASS}, [told])


def test_bench_check_learns_each_shunts_sign(lab, monkeypatch, tmp_path):
    monkeypatch.setenv("PROGRAMDATA", str(tmp_path))
    with lab_for(bench()) as (sim, twin, infos):
        sim.world.add_fault(Fault("shunt-reversed", 0, slot=1))
        assert "fail" not in {each.result for each in check_bench(twin, None, -200, simulate=False)}
        sim.world.add_fault(Fault("shunt-reversed", 0, slot=2))
        ran = on_lab(lab, twin, infos, profile(PID))
    assert (ran.codes(), warnings(ran)) == (
        {1: PASS, 2: "wrong-polarity", 3: PASS},
        ["wrong-polarity"],
    )


@pytest.mark.parametrize(
    ("fault", "keys", "results"),
    [
        (None, {}, ["pass", "pass", "pass"]),
        ("hv-lead-off:2", {}, ["pass", "warn", "pass"]),
        ("wrong-bus:3", {}, ["pass", "pass", "warn"]),
        ("hv-leads-swapped:2", {}, ["fail", "fail", "pass"]),
        ("shunt-reversed:1", {"leakage_sign": "+"}, ["fail", "pass", "pass"]),
    ],
)
def test_bench_check_tries_the_high_voltage_of_every_slot(fault, keys, results):
    with lab_for(bench(scanner=keys)) as (sim, twin, infos):
        sim.world.active.update(filter(None, [fault]))
        checks = Commissioning(rig_on(sim, twin, infos), infos, -200).run()
        found = {each.check: each.result for each in checks}
        assert sim.world.referee.violations == []
    assert [found[f"slot {slot} high voltage"] for slot in (1, 2, 3)] == results


def test_a_bias_that_goes_to_the_control_is_named_and_cannot_be_confirmed(lab):
    ran = night(lab, "hv-leads-swapped:1")
    confirm_continuity(lab, ran.campaign, ["A"], "Ada", "Ada")
    assert (ran.codes()[1], sorted(warnings(ran))) == (
        "wrong-slot",
        ["stray-leakage", "wrong-slot"],
    )


@pytest.mark.parametrize(
    ("faults", "modules", "stray"),
    [
        (["hv-leads-swapped:1"], WITH_A_CONTROL, "C"),
        (["hv-leads-swapped:1", "insulation-breakdown:2"], WITHOUT_A_CONTROL, "B"),
    ],
    ids=["a control", "a module that was taken off the bias"],
)
def test_a_bias_on_a_module_that_should_have_none_is_in_its_dose(lab, faults, modules, stray):
    ran = night(lab, *faults, modules=modules)
    [module] = [each for each in ran.status["modules"] if each["module"] == stray]
    row = stress_rows(ran)[stray]
    assert (module["stress_hours"], row["counted_s"]) == (0, 0)
    assert module["unshown_hours"] == pytest.approx(2, abs=0.05)
    assert row["unverified_s"] == pytest.approx(2 * 3600, abs=180)


def test_modules_that_healed_while_the_pc_slept_cannot_pass_their_flash_test(lab):
    ran = night(lab, "pc-sleep@2h+5h")
    add_flashes(lab, ran.campaign, [Flash("A", 10.3)], "Ada")
    assert (ran.codes()[1], "recovery" in warnings(ran)) == ("recovery", True)
    assert stress_rows(ran)["A"]["recovery_s"] == pytest.approx(5 * 3600, abs=300)


def test_every_second_of_a_night_with_a_sleeping_pc_is_in_one_column(lab):
    ran = night(lab, "pc-sleep@2h+2h")
    assert ran.codes()[1] == PASS
    columns = ("counted_s", "unverified_s", "recovery_s", "other_s")
    total_s = sum(
        row[name] for row in ran.table("dose") if row["module"] == "A" for name in columns
    )
    assert total_s == pytest.approx(3600 * ran.status["elapsed_hours"], abs=30)
    row, true_s = stress_rows(ran)["A"], 3600 * ran.modules[1]["true_stress_hours"]
    assert row["counted_s"] < true_s < row["counted_s"] + row["unverified_s"] + 10
    gap = StoredCampaign(lab, ran.campaign).conformance().excursions[0]
    assert gap.hours == pytest.approx(2, abs=0.1)


def test_an_operator_who_is_away_at_the_end_costs_the_pass_and_the_flash_is_late(lab):
    ran = night(lab, "operator-away@2h+9h", on=manual())
    assert (ran.codes()[1], ran.modules[1]["stress_hours"]) == ("recovery", 2)
    assert ran.status["flash_by"] < ran.status["ended_at"]
    (row,) = add_flashes(lab, ran.campaign, [Flash("A", 10.3)], "Ada", ran.status["ended_at"]).rows
    assert row.late


def test_sweeps_and_a_planned_recovery_are_no_recovery(lab):
    recover = "  - stress: {temperature: 50 °C, duration: 5 h}\n  - measure: {at: 25 °C}"
    text = PID.replace("2 h", "2 h, probe_every: 20 min").replace(
        "  - measure: {at: 25 °C, bias: -1000 V}", recover
    )
    ran = night(lab, text=text)
    assert (ran.codes()[1], {row["recovery_s"] for row in ran.table("dose")}) == (PASS, {0})


HOT = PID.replace("50 °C", "85 °C").replace("2 h", "12 h, sweep_every: 4 h")


def test_a_later_step_does_not_hide_a_stop_at_loss(lab):
    text = HOT.replace(
        "4 h}", "2 h, stop_at_loss: 0.6 %}\n  - stress: {temperature: 25 °C, duration: 12 h}"
    )
    ran = night(lab, text=text, modules=None, on=bench(slots=1))
    assert (ran.codes(), ran.modules[1]["stress_hours"] > 12) == ({1: "stop-at-loss"}, True)


def test_dark_curves_give_no_pass_while_the_control_has_moved(lab):
    with lab_for(bench(), WITH_A_CONTROL) as (sim, twin, infos):
        sim.world.add_fault(Fault("source-leads-swapped", 0, slot=1))
        weak = sim.world.modules[1]
        weak.spec = replace(weak.spec, pid_hours=0.7)
        ran = on_lab(lab, twin, infos, profile(PID))
    assert ran.modules[1]["true_remaining"] < 0.95 < ran.modules[1]["low"]
    assert ran.codes() == {1: "control-moved", 2: "control-moved", 3: None}
    add_flashes(lab, ran.campaign, [Flash("B", 10.38), Flash("C", 10.4)], "Ada")
    assert ran.codes() == {1: "control-moved", 2: PASS, 3: None}


def test_a_chamber_with_no_humidity_sensor_that_runs_dry_stops_the_clock(lab):
    ran = simulate(lab, profile(HOT), manual(BLIND), faults=["humidifier-dry@4h"])
    assert (ran.status["status"], ran.told("dry-air")[0]["level"]) == ("failed", "alarm")
    for module in ran.modules.values():
        assert module["stress_hours"] == pytest.approx(module["true_stress_hours"], abs=0.5)
        assert module["stress_hours"] - module["unshown_hours"] < module["true_stress_hours"] + 0.05


def test_after_cycling_a_pass_needs_a_final_flash_and_no_time_is_projected(lab):
    text = PID.replace(
        "{temperature: 50 °C, humidity: 85 %RH, bias: -1000 V, duration: 2 h}",
        "{temperature: -40 °C, duration: 10 min, allow_condensation: true}",
    ).replace(", bias: -1000 V", "")
    ran = night(lab, text=text)
    assert (ran.codes()[1], ran.modules[1]["hours_to_5_percent"]) == ("needs-final-flash", None)
    add_flashes(lab, ran.campaign, [Flash("A", 10.35)], "Ada")
    assert ran.codes() == {1: PASS, 2: "needs-final-flash", 3: None}


@pytest.fixture
def true_humidity(mocker):
    found, count = [], World._count_stress

    def spy(world, wanted, seconds):
        found.extend([world.humidity_among_modules()] if world.circuit.hv_on else [])
        count(world, wanted, seconds)

    mocker.patch.object(World, "_count_stress", spy)
    return found


AT_ONCE = (
    "{name: p, steps: [stress: {temperature: 85 C, humidity: 85 %RH, bias: -1 kV, duration: 1 h}]}"
)


@pytest.mark.parametrize("fault", ["air-sensor-high", "thermocouples-low", "chamber-offset"])
@pytest.mark.parametrize("told_by", ["the room", "a thermocouple"])
def test_a_gradient_is_told_from_a_sensors_error(lab, true_humidity, fault, told_by):
    if told_by == "the room":
        ran = night(
            lab, fault, text=PID.replace("50 °C", "85 °C").replace("2 h", "1 h"), world="ideal"
        )
    else:
        ran = night(
            lab, fault, text=AT_ONCE, on=bench(chamber={"thermocouple": "120"}), world="ideal"
        )
    # The trim is not renewed for less than 0.2 K, and a thermocouple is up to 0.08 K off.
    assert sum(true_humidity) / len(true_humidity) == pytest.approx(85, abs=1.2)
    (dwell,) = StoredCampaign(lab, ran.campaign).conformance().steps
    assert (dwell.humidity_range_pct, "an estimated" in report(ran)) == (None, True)


@pytest.mark.parametrize("fault", ["air-sensor-high@0s+100min", "thermocouples-low@0s+100min"])
def test_the_sensors_are_compared_again_once_new_ones_are_accepted(lab, true_humidity, fault):
    text = PID.replace("duration: 2 h", "duration: 2 h, sweep_every: 30 min")
    faults = [fault, "relay-stuck@90min:2"]
    ran = simulate(lab, profile(text), faults=faults, modules=WITH_A_CONTROL, world="ideal")
    assert ran.status["status"] == "failed"
    true_humidity.clear()
    ran.resume(accepts_instruments=True)
    assert (ran.status["status"], ran.codes()[1]) == ("completed", PASS)
    assert median(true_humidity) == pytest.approx(85, abs=1.2)


@pytest.mark.parametrize("fault", ["air-sensor-high", "chamber-offset"])
def test_an_offset_of_unknown_cause_gets_half_its_correction_and_a_range(lab, true_humidity, fault):
    ran = night(lab, fault, text=AT_ONCE, world="ideal")
    true_pct = sum(true_humidity) / len(true_humidity)
    # Half of 1.5 K is 2.5 %RH at 85 °C.
    assert abs(true_pct - 85) == pytest.approx(2.5, abs=0.8)
    (dwell,) = StoredCampaign(lab, ran.campaign).conformance().steps
    low, high = dwell.humidity_range_pct
    assert low - 0.5 < true_pct < high + 0.5
    assert (dwell.met, f"between {low} and {high} %RH" in report(ran)) == (True, True)


def test_dew_is_guarded_on_the_wetter_reading_while_an_offset_has_no_known_cause(lab, mocker):
    ran = night(lab, "thermocouples-low", text=AT_ONCE, world="ideal")
    drier = [row for row in ran.rows("readings") if row["counting"]][-1]
    warm_the_modules(mocker)
    ran = night(lab, "chamber-offset", text=AT_ONCE, world="ideal")
    wetter = [row for row in ran.rows("readings") if row["counting"]][-1]
    above_k = [
        row["dew_point_c"] - dew_point_c(row["air_c"], row["humidity_pct"])
        for row in (drier, wetter)
    ]
    assert above_k == pytest.approx([0, 1.5], abs=0.3)
