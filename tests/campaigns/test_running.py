"""Whole campaigns, through the production drivers."""

import itertools
import shutil
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from pypdf import PdfReader

from analysis.lifetime import Condition, fit_power_law, fit_shunt_kinetics
from analysis.lifetime.models import model_from
from analysis.series.tracker import Tracker
from controller.campaigns.read.lifetime_series import campaign_series
from controller.campaigns.read.stored import StoredCampaign
from controller.setup.bench import bench_from, load_bench
from controller.simulation.link import SimulatedClock
from profiles import load_profile
from tests.support import (
    SHORT,
    UNBIASED,
    bench,
    impatient,
    lab_for,
    on_lab,
    profile,
    pvstress,
    simulate,
)

pytestmark = pytest.mark.long

TABLE_I_REMAINING = [0.679, 0.771, 0.801, 0.74, 0.865, 0.947, 0.767, 0.791, 0.898, 0.91]
SHORTENED = {
    "pid-60-85": {"duration": "3 h", "soak": "1 h"},
    "pid-85-85": {"duration": "3 h", "soak": "1 h"},
    "pid-foil-25": {"duration": "6 h"},
    "pid-foil-50": {"duration": "4 h"},
    "damp-heat-1000": {"duration": "4 h", "sweep_every": "2 h"},
    "thermal-cycling-200": {"cycles": "2"},
    "humidity-freeze-10": {"cycles": "2", "hot_dwell": "1 h"},
}


def test_the_demo_reproduces_the_paper_and_its_report_fits_on_six_pages(need):
    need(shutil.which("chromium") or shutil.which("google-chrome"), "Chromium")
    status = pvstress("demo", "--json")
    assert (status["status"], status["violations"]) == ("completed", [])
    truth = [module["true_remaining"] for module in status["modules"]]
    assert truth == pytest.approx(TABLE_I_REMAINING, abs=0.02)
    assert [module["remaining"] for module in status["modules"]] == pytest.approx(truth, abs=0.015)
    assert "SIMULATED" in Path(status["report"]).read_text(encoding="utf-8")
    pvstress("report", status["campaign"], "-o", "r.pdf")
    texts = [page.extract_text() for page in PdfReader("r.pdf").pages]
    assert len(texts) <= 6
    assert any("stress hours" in text for text in texts) and "End of report" in texts[-1]


@pytest.mark.parametrize("name", SHORTENED)
def test_a_built_in_profile_completes_and_receives_what_it_asked(lab, name):
    ran = simulate(lab, load_profile(name, SHORTENED[name]), bench(slots=2))
    assert (ran.status["status"], ran.status["violations"]) == ("completed", [])
    record = StoredCampaign(lab, ran.campaign).conformance()
    assert record.excursions == []
    assert {step.met for step in record.steps} == {True}
    assert sum(ran.campaign.recipe.outline.expected_s) / 3600 == pytest.approx(
        ran.status["elapsed_hours"], rel=0.3
    )


def test_the_same_seed_gives_the_same_numbers_and_another_does_not(lab):
    first, again, other = (
        [row["remaining"] for row in simulate(lab, seed=seed).power] for seed in (7, 7, 8)
    )
    assert first == again != other


def test_a_control_is_never_biased_and_leakage_is_logged_for_the_rest(lab):
    ran = simulate(lab, profile(SHORT.replace("3 h", "1 h")), load_bench("modules"))
    ran.assert_completed_cleanly(1.0)
    assert (ran.modules[10]["stress_hours"], ran.modules[10]["verdict"]) == (0, None)
    charges = [
        module.charge_c for module in StoredCampaign(lab, ran.campaign).conformance().modules
    ]
    assert min(charges[:9]) > 1e-3
    assert charges[9] is None


def test_recovery_shows_in_the_probes_but_not_in_the_verdict(lab):
    settings = {
        "duration": "24 h",
        "recovery": "18 h",
        "recovery_bias": "1000 V",
        "temperature": "85 °C",
        "probe_every": "1 h",
    }
    ran = simulate(lab, load_profile("pid-recovery", settings), bench(slots=3))
    ran.assert_completed_cleanly(42.0)
    worst = ran.modules[3]
    probes = [row for row in ran.power if row["kind"] == "probe"]
    shunts = [row["rsh_ohm"] for row in probes if row["module"] == worst["module"]]
    assert len(shunts) == 42
    assert shunts[23] < min(shunts[0], shunts[-1]) / 3
    assert (worst["verdict"], worst["remaining"] > 0.99) == ("fail", True)
    *_, (_, series) = campaign_series(lab, ran.campaign, "rsh_ohm", [])
    (phases,) = fit_shunt_kinetics(
        [series], fixed={"shunting": 0.8, "regeneration": 0.7, "transition": 0.7}
    ).summary["series"]
    assert phases["bias_until_h"] == pytest.approx(24.5, abs=0.6)
    assert "regeneration_h" in phases


def test_the_thermo_mechanical_stages_give_the_papers_order_of_errors(lab):
    settings = {
        "thermal_cycles": "3",
        "first_freezes": "1",
        "second_freezes": "3",
        "third_freezes": "2",
        "hot_dwell": "10 min",
    }
    with lab_for(bench(slots=2)) as (sim, twin, infos):
        truth = []
        sim.world.on_sweep = lambda module: truth.append(module.true_remaining())
        ran = on_lab(lab, twin, infos, load_profile("thermo-mechanical", settings))
    assert (ran.status["status"], ran.status["violations"]) == ("completed", [])
    # Each sweep is followed by the one point that checks its leads.
    truth = truth[::2]
    plain, corrected, scaled = (
        np.sqrt(
            np.mean([(row[method] - true) ** 2 for row, true in zip(ran.power, truth, strict=True)])
        )
        for method in ("superposition", "series_resistance", "series_resistance_scaled")
    )
    assert plain > corrected > scaled
    assert plain > 3 * scaled


def test_stop_at_loss_takes_each_module_off_at_its_own_time(lab):
    text = SHORT.replace("60 °C", "85 °C").replace(
        "duration: 3 h", "duration: 90 h, stop_at_loss: 6 %"
    )
    ran = simulate(lab, profile(text), bench(slots=2))
    assert (ran.status["status"], ran.status["violations"]) == ("completed", [])
    slow, fast = ran.modules.values()
    assert fast["stress_hours"] + 2 < slow["stress_hours"] < 30
    assert fast["remaining"] > fast["lowest"] + 0.005
    for module in (slow, fast):
        assert (module["verdict"], 0.92 < module["lowest"] < 0.95) == ("fail", True)
        assert module["hours_to_5_percent"] < module["stress_hours"]


def test_a_fit_to_campaigns_predicts_a_condition_that_it_has_not_seen(lab):
    def run(celsius, humidity):
        text = SHORT.replace("60 °C", f"{celsius} °C").replace("85 %RH", f"{humidity} %RH")
        text = text.replace("3 h, sweep_every: 1 h", "99 h, sweep_every: 3 h, stop_at_loss: 7 %")
        return simulate(lab, profile(text), bench(slots=1, poll="120 s"))

    fitted = [run(*condition).campaign for condition in ((70, 85), (85, 85), (85, 65))]
    series = [
        one for campaign in fitted for _, one in campaign_series(lab, campaign, "remaining", [])
    ]
    law = model_from(fit_power_law(series).summary)
    assert law.hours_to(0.05, Condition(78, 74, -1000)) == pytest.approx(
        run(78, 74).modules[1]["hours_to_5_percent"], rel=0.15
    )


@pytest.mark.parametrize(
    ("text", "changes"),
    [
        (SHORT, {"without": ["scanner", "thermocouple", "leakage"]}),
        (SHORT, {"without": ["source_contact"]}),
        (
            SHORT.replace(" humidity: 85 %RH,", "").replace("name:", "foil: true\nname:"),
            {"chamber": {"humidity": "false"}},
        ),
        (UNBIASED, {"without": ["hv"]}),
        (UNBIASED, {"slots": 1, "without": ["hv", "switch", "source", "source_contact"]}),
    ],
    ids=[
        "no scanner",
        "no auxiliary contacts",
        "an oven with foil",
        "no supply",
        "one module and no relays",
    ],
)
def test_a_small_bench_works(lab, text, changes):
    # With no thermocouples, nothing can show that the chamber's own sensor is off.
    world = "ideal" if "scanner" in changes.get("without", ()) else "ordinary"
    simulate(lab, profile(text), bench(**changes), world=world).assert_completed_cleanly()


def test_a_labs_own_register_map_and_a_second_relay_module_work(lab):
    own = {"name": "Own", "numbers": "s16", "temperature": {"value": "100", "setpoint": ["300"]}}
    own["humidity"] = {"value": "104", "setpoint": ["319"]}
    wiring = {
        "hv": "annex:0",
        "source": "annex:1",
        "source_contact": "annex:0",
        "thermocouple": "101",
    }
    loaded = bench(
        slots=1, chamber={"driver": "watlow-f4"}, switch={"extensions": {"annex": "127.0.0.1"}}
    )
    loaded.document.data["slots"] = {"1": wiring}
    with lab_for(bench_from(loaded.document)) as (sim, twin, infos):
        twin.document.data["chamber"] |= {"driver": "modbus", "map": own}
        ran = on_lab(lab, bench_from(twin.document), infos)
    ran.assert_completed_cleanly()
    assert (
        30 < sim.devices["chamber"].setpoint_writes <= ran.campaign.cursor.setpoint_writes + 1 < 50
    )


def test_a_failure_in_the_analysis_does_not_stop_the_test(lab, mocker):
    mocker.patch.object(Tracker, "add", side_effect=RuntimeError("a bug"))
    ran = simulate(lab)
    assert (ran.status["status"], len(ran.rows("sweeps"))) == ("completed", 21)
    assert "analysis-failed" in ran.events


def test_a_step_of_the_pcs_clock_changes_no_duration(lab, mocker):
    calls, start = itertools.count(), datetime(2027, 1, 1, tzinfo=UTC)
    mocker.patch.object(
        SimulatedClock, "utc", lambda _: start + timedelta(hours=(0, -5, 9)[next(calls) // 150 % 3])
    )
    ran = simulate(lab)
    ran.assert_completed_cleanly()
    assert ran.status["elapsed_hours"] < 6


@pytest.mark.parametrize(("world", "faults"), [("ordinary", []), ("rough", ["power-cut@2h"])])
def test_both_links_give_the_same_tables(lab, world, faults):
    def tables(link):
        on = bench(**impatient("0.5 s"))
        ran = simulate(lab, on=on, world=world, faults=faults, link=link)
        rows = [row for name in ("sweeps", "readings", "power", "dose") for row in ran.table(name)]
        events = [(event["hours"], event["kind"]) for event in ran.rows("events")]
        return [row | {"time": None} for row in rows], events

    assert tables("direct") == tables("sockets")
