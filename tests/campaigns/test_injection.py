"""Cycling under current, and LeTID."""

from dataclasses import replace

import pytest

from controller.campaigns.read.stored import StoredCampaign
from controller.campaigns.run.assemble import assemble
from controller.campaigns.run.starting import starting
from controller.outputs.conditions_plot import dark_voltage_plot
from controller.outputs.report import Report
from controller.records.entries import Ask, Request
from controller.setup.bench import bench_from, load_bench
from controller.setup.modules import modules_from
from controller.simulation.settings import SimulationOptions
from profiles import DocumentError, load_profile
from profiles.currents import read_current
from simulators.world import sensors
from simulators.world.injection import Injection
from tests.service.test_api import client_of
from tests.support import Ran, modern, on_event, profile, resume_request, simulate, topcons

CYCLES = """
name: cycles
sweep: {points: 20}
steps:
  - measure: {at: 25 °C}
  - repeat:
      times: 2
      steps:
        - ramp: {to: 60 °C, rate: 60 K/h, current: 1 Imp, current_between: [30 °C, 55 °C], current_otherwise: 1 % Imp}
        - stress: {temperature: 60 °C, duration: 20 min, current: 1 % Imp}
        - ramp: {to: 25 °C, current: 1 % Imp}
  - measure: {at: 25 °C}
"""
MODULES = ("", "", "control")
# The second cycle is under its full current then.
HEATING = "2.85h"


def cycle(lab, *faults, on=None, **options):
    return simulate(
        lab, profile(CYCLES), on or modern(3), modules=topcons(*MODULES), faults=faults, **options
    )


def assert_completed(ran):
    assert (ran.status["status"], ran.status["violations"]) == ("completed", []), ran.status[
        "message"
    ]


def resumes(mocker, *kinds):
    def watch(runner):
        for kind in kinds:
            on_event(mocker, kind, lambda: runner.ask(resume_request(runner)))

    return watch


def test_the_current_follows_its_window_with_no_break_and_heats_its_module(lab):
    ran = cycle(lab, world="ideal")
    assert_completed(ran)
    assert {event["level"] for event in ran.rows("events")} == {"info"}
    cycling = [row for row in ran.rows("readings") if 1 <= row["step"] <= 6][2:]
    assert all(row["injection_v"] and row["injection_v"][0] > 20 for row in cycling)
    assert {row["injection_a"][2] for row in cycling} == {None}
    full = [row for row in cycling if row["injection_a"][0] > 1]
    assert {row["step"] for row in full} == {1, 4}
    assert all(row["injection_a"][0] == pytest.approx(13.2, abs=0.06) for row in full)
    assert 30 <= min(r["module_c"][0] for r in full) < max(r["module_c"][0] for r in full) < 56.5
    assert 3 < max(row["module_c"][0] - row["module_c"][2] for row in full) < 8
    assert [m["stress_hours"] for m in ran.modules.values()] == [0.667, 0.667, 0]
    record = StoredCampaign(lab, ran.campaign).conformance()
    assert all(step.met for step in record.steps)
    assert record.steps[1].mean_current_a == pytest.approx(0.132, abs=0.01)
    assert record.modules[0].injected_ah == pytest.approx(13.2 * len(full) / 60, rel=0.15)


@pytest.mark.parametrize(
    ("fault", "why"),
    [
        ("module-open", "the circuit broke"),
        ("joint-failing", "the voltage jumped by +2.0 V"),
        ("joint-hot", "the module is hot"),
        ("thermocouple-open", "its thermocouple cannot be believed"),
    ],
)
def test_a_fault_latches_its_slot_and_is_in_the_report(lab, fault, why):
    ran = cycle(lab, f"{fault}@2.7h+10min:2")
    assert_completed(ran)
    (cut,) = StoredCampaign(lab, ran.campaign).conformance().current_cuts
    assert (cut.module, cut.why, cut.cycle, cut.step) == ("T2", why, 2, 5)
    assert cut.temperature_c is None if "thermocouple" in fault else 30 < cut.temperature_c < 80
    after = [
        row["injection_a"]
        for row in ran.rows("readings")
        if row["time"] > cut.time and row["step"] < 7
    ]
    assert after and all(amps[0] and amps[1] is None for amps in after)
    assert (ran.modules[1]["verdict"], ran.modules[2]["verdict"]) == ("pass", "inconclusive")
    assert [row["module"] for row in ran.rows("sweeps") if row["step"]] == ["T1", "T3"]
    assert why in Report(StoredCampaign(lab, ran.campaign)).html()


def test_only_a_persons_resume_brings_a_latched_slot_back(lab, mocker):
    def watch(runner):
        on_event(mocker, "current-cut", lambda: runner.ask(Request(Ask.PAUSE, "Ada")))
        resumes(mocker, "paused")(runner)

    ran = cycle(lab, f"joint-failing@{HEATING}+1min:2", watch=watch)
    assert_completed(ran)
    assert (ran.modules[2]["stress_hours"], ran.modules[2]["verdict"]) == (0.667, "inconclusive")


def test_a_hold_keeps_the_latch_and_with_no_module_left_it_waits_for_a_person(lab, mocker):
    faults = f"module-open@{HEATING}+2min:1", "door-open@2.95h+3min", "module-open@3.25h+2min:2"
    ran = cycle(lab, *faults, watch=resumes(mocker, "door-shut"))
    assert_completed(ran)
    assert "Every test module" in ran.events["door-shut"]["message"]
    between = ran.events["door-shut"]["hours"]
    assert not any(
        r["injection_a"][0]
        for r in ran.rows("readings")
        if r["injection_a"] and 2.95 < r["hours"] < between
    )


@pytest.mark.parametrize(
    ("fault", "kind", "needs_person"),
    [
        ("door-open", "door-open", False),
        ("limiter-tripped", "injection-cut", True),
        *((f"injection-{form}", "injection-offline", False) for form in ("offline", "refused")),
        ("switch-offline", "switch-offline", False),
        ("power-cut", "power-cut", False),
        ("pc-sleep", "relays-dropped", False),
    ],
)
def test_a_trouble_drops_every_current_and_it_comes_back(lab, mocker, fault, kind, needs_person):
    ran = cycle(lab, f"{fault}@{HEATING}+6min", watch=resumes(mocker, "door-shut"))
    assert_completed(ran)
    assert kind in ran.events and ("door-shut" in ran.events) == needs_person
    assert [m["stress_hours"] for m in ran.modules.values()] == [0.667, 0.667, 0]


@pytest.mark.parametrize("form", ["silent", "one-way"])
def test_a_supply_that_does_not_answer_is_cut_by_its_relay(lab, form):
    on = modern(2)
    for slot in on.document.data["slots"].values():
        slot["injection"]["timeout"] = "0.1 s"
    faults = [f"injection-{form}@{HEATING}+100s"]
    ran = simulate(
        lab, profile(CYCLES), bench_from(on.document), modules=topcons(""), faults=faults
    )
    assert_completed(ran)
    assert ran.events["hold-ended"]["hours"] > ran.events["injection-offline"]["hours"]


def test_a_welded_injection_relay_fails_the_campaign_before_the_source_meets_it(lab):
    ran = cycle(lab, "injection-stuck@1h:1")
    assert (ran.status["status"], ran.status["violations"]) == ("failed", [])
    assert "The injection relay of slot 1 is closed" in ran.status["message"]
    assert len(ran.rows("sweeps")) == 3


@pytest.mark.parametrize("name", ["thermal-cycling-200-current", "humidity-freeze-10-current"])
def test_the_built_in_cycles_run_with_no_false_cut_on_a_bad_day(lab, name):
    settings = {"cycles": "1"} | ({"hot_dwell": "1 h"} if "freeze" in name else {})
    ran = simulate(
        lab, load_profile(name, settings), modern(3), modules=topcons(*MODULES), world="rough"
    )
    assert_completed(ran)
    assert "current-cut" not in ran.events
    assert all(step.met for step in StoredCampaign(lab, ran.campaign).conformance().steps)


def letid(lab, loss, settings, faults=()):
    on, options = (
        modern(2, poll="120 s", switch={"watchdog": "6 min"}),
        SimulationOptions(faults=faults),
    )
    assembled = assemble(
        load_profile("letid", settings), on, topcons("", "control"), simulate=options
    )
    twin = assembled.simulation
    specs = tuple(replace(spec, letid_loss=loss * (not spec.control)) for spec in twin.modules)
    # The times that are expected hold at the true temperature, and 1 K moves them by 7 %.
    twin = replace(twin, modules=specs, sensor_errors=False)
    with starting(lab, replace(assembled, simulation=twin), "x", "a test") as runner:
        return Ran(lab, runner.run().name)


def test_a_thermocouple_that_shifts_is_no_minimum(lab, mocker):
    mocker.patch.object(sensors, "_DRIFT_K", -1.5)
    ran = letid(
        lab, 0.04, {"duration": "22 h", "stop_after_minimum": "6 h"}, ["thermocouple-drift@8h:1"]
    )
    assert (ran.modules[1]["stress_hours"], ran.told("past-minimum")) == (22, [])


def test_a_ramp_that_went_on_with_no_current_is_not_met_and_gives_no_pass(lab):
    ran = cycle(lab, "injection-offline@2.65h+30min")
    assert_completed(ran)
    assert [
        step.step for step in StoredCampaign(lab, ran.campaign).conformance().steps if not step.met
    ] == [5]
    assert "In 1 of 2 ramps to 60 °C the current was off" in ran.modules[1]["verdict_reason"]
    assert ran.modules[1]["verdict"] == "inconclusive"


def test_a_dwell_counts_only_while_its_current_flows(lab):
    stress = "{temperature: 40 C, duration: 1 h, current: 1 A, current_between: [0 C, 42 C]}"
    text = f"{{name: edge, steps: [stress: {stress}]}}"
    module = simulate(lab, profile(text), modern(2), modules=topcons(""), world="ideal").modules[1]
    assert module["stress_hours"] == pytest.approx(module["true_stress_hours"], abs=0.01) == 1


def test_a_supply_that_gives_another_current_is_cut(lab, mocker):
    point = Injection.point

    def turned_down(injection, slot):
        volts, amps, regulates = point(injection, slot)
        return volts, amps * (0.9 if slot == 2 else 1), regulates

    mocker.patch.object(Injection, "point", turned_down)
    (cut,) = StoredCampaign(lab, cycle(lab).campaign).conformance().current_cuts
    assert (cut.module, cut.why) == ("T2", "the supply gave 11.9 A in place of 13.2 A")


def test_check_warns_of_a_current_that_heats_a_module_out_of_band():
    text = CYCLES.replace("to: 25 °C, current: 1 % Imp", "to: 25 °C, current: 1 Imp")
    assert "by about 6 K" in " ".join(assemble(profile(text), modern(), topcons("")).cautions)
    assert "by about" not in " ".join(assemble(profile(CYCLES), modern(), topcons("")).cautions)


@pytest.mark.long
def test_letid_stops_after_its_minimum_and_is_judged_on_it(lab):
    settings = {
        "temperature": "90 °C",
        "current": "3 A",
        "stop_after_minimum": "3 h",
        "minimum_margin": "0.03 %",
    }
    ran = letid(lab, 0.06, settings)
    assert_completed(ran)
    module, (dwell,) = ran.modules[1], StoredCampaign(lab, ran.campaign).conformance().steps
    # The simulated defect is at its worst after 2.56 formation times, here of 9 h.
    assert 23 < module["stress_hours"] < 50
    assert (dwell.met, dwell.ended_at_minimum, module["verdict"]) == (True, True, "fail")
    (trace,) = dark_voltage_plot(StoredCampaign(lab, ran.campaign))["data"]
    assert len(trace["y"]) == pytest.approx(module["stress_hours"], abs=1.5)
    # Measured modules lost 7.9 mV a cell for 5 %, which here and at 90 °C comes to 2.2 %.
    assert -3.3 < min(trace["y"]) < -1.1 and trace["y"][-1] > min(trace["y"])
    with client_of(lab) as client:
        assert 'id="plot-dark-voltage"' in client.get("http://127.0.0.1/campaigns/x").text
        assert client.get("http://127.0.0.1/campaigns/x/plots").json()["dark-voltage"]["data"]


@pytest.mark.parametrize(
    ("text", "amps"),
    [
        ("9 A", 9),
        ("65 mA", 0.065),
        ("1 Imp", 13.2),
        ("Imp", 13.2),
        ("0.5 % Imp", 0.066),
        ("0,5% impp", 0.066),
        ("2 (Isc-Imp)", 1.6),
        ("2 × (Isc − Imp)", 1.6),
        ("1x Isc", 14),
    ],
)
def test_a_current_is_read_as_people_write_it(text, amps):
    assert read_current(text).amps(14, 13.2) == amps


@pytest.mark.parametrize("text", ["9", "2 Isc-Imp", "-1 A", "50 Imp", "1 V", "Voc", ["1 A"]])
def test_a_current_that_could_be_misread_is_refused(text):
    with pytest.raises(ValueError, match=r"Write|Give|expected"):
        read_current(text)


@pytest.mark.parametrize(
    ("old", "new", "on", "message"),
    [
        ("1 % Imp", "0.2 % Imp", modern, "0.0264 A for T1.*no less than 0.06 A"),
        ("1 Imp", "1.2 Imp", modern, "injection_current limit of 15"),
        (
            "to: 25 °C, current: 1 % Imp",
            "to: -40 °C, current: 1 Imp",
            lambda: modern(limits={"injection_voltage": "48 V"}),
            "V at -40 °C.*injection_voltage",
        ),
        ("x", "x", lambda: load_bench("modules"), "has no injection supply"),
        ("duration: 20 min", "duration: 1 h, bias: -1000 V", modern, "Give each a step"),
        (" current_between: [30 °C, 55 °C],", "", modern, "Add current_between"),
        ("[30 °C, 55 °C]", "[70 °C, 90 °C]", modern, "never comes into this window"),
        (
            "duration: 20 min",
            "duration: 1 h, current_between: [0 °C, 50 °C]",
            modern,
            "never comes into",
        ),
        (
            "x",
            "x",
            lambda: modern(chamber={"driver": "manual", "address": ""}),
            "Add chamber.thermocouple",
        ),
        ("[30 °C, 55 °C]", "[30 °C]", modern, "needs 2 entries"),
    ],
)
def test_check_refuses_a_current_that_cannot_be_given(old, new, on, message):
    with pytest.raises(DocumentError, match=message):
        assemble(profile(CYCLES.replace(old, new)), on(), topcons(*MODULES))


def test_check_refuses_a_supply_too_low_for_a_cold_module_and_a_module_with_no_imp():
    on = modern()
    on.document.data["slots"]["1"]["injection"]["driver"] = "keysight-n5746a"
    with pytest.raises(DocumentError, match="beyond the reach of the keysight-n5746a"):
        assemble(profile(CYCLES), bench_from(on.document), topcons(""))
    with pytest.raises(DocumentError, match="imp_a: injecting 1 Imp into A needs this"):
        assemble(
            profile(CYCLES),
            modern(),
            modules_from(b"module,slot,cells,isc_a,voc_v\nA,1,60,9,40", "m.csv"),
        )
