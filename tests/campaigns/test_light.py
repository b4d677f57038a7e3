"""PID under light, and sweeps by a schedule."""

import pytest

from controller.campaigns.read.stored import StoredCampaign
from controller.campaigns.run.assemble import assemble
from controller.outputs.report import Report
from controller.setup.bench import load_bench
from profiles import DocumentError
from tests.support import modern, profile, simulate

LIT = """
name: lit
electrode: mesh
tolerance: {temperature: 4 K}
sweep: {points: 20}
steps:
  - measure: {at: [25 °C, 60 °C]}
  - stress: {temperature: 60 °C, bias: -1500 V, light: 3 W/m², duration: 2 h, sweep_every: [15 min, 45 min, 1 h]}
  - stress: {temperature: 60 °C, light: 100 W/m², duration: 30 min}
  - measure: {at: [60 °C, 25 °C]}
"""
NO_SENSOR = {"scanner": {"light_sensor": None}}


def lit(lab, *faults, text=LIT, **changes):
    ran = simulate(lab, profile(text), modern(2, **changes), faults=faults)
    assert ran.status["violations"] == []
    return ran


@pytest.mark.parametrize("changes", [{}, NO_SENSOR])
def test_the_dose_is_recorded_and_the_sweeps_follow_their_schedule(lab, changes):
    ran = lit(lab, **changes)
    ran.assert_completed_cleanly(2.5)
    record = StoredCampaign(lab, ran.campaign).conformance()
    assert record.light_dose_wh_m2 == pytest.approx(2 * 3 + 0.5 * 100, rel=0.06)
    assert [step.mean_irradiance_w_m2 for step in record.steps] == pytest.approx([3, 100], rel=0.01)
    assert sorted({s["stress_hours"] for s in ran.rows("sweeps") if s["step"] == 2}) == [0.25, 1, 2]
    html = Report(StoredCampaign(lab, ran.campaign)).html()
    assert "in the band 290 to 400 nm" in html
    assert ("rests on the stated irradiance" in html) == bool(changes)


@pytest.mark.parametrize(
    ("fault", "kind"),
    [
        ("door-open", "door-open"),
        ("lamp-dead", "no-light"),
        ("lamp-stuck", "stray-light"),
        ("scanner-offline", "scanner-offline"),
    ],
)
def test_a_trouble_under_light_is_a_hold_and_its_time_is_made_up(lab, fault, kind):
    ran = lit(lab, f"{fault}@1.7h+30min")
    assert (ran.status["status"], ran.events[kind]["level"]) == ("completed", "alarm")
    assert {module["stress_hours"] for module in ran.modules.values()} == {2.5}
    assert len(ran.rows("sweeps")) == 14


def test_a_lamp_that_has_faded_counts_no_stress(lab):
    lamp = {"relay": "37", "band": "UV"}
    text = LIT.replace("3 W/m²", "4 W/m²").replace("100 W/m²", "true")
    ran = lit(lab, text=text, lamp=[lamp])
    assert (ran.status["status"], ran.modules[1]["stress_hours"]) == ("failed", 0)
    assert (
        "light 3" in ran.events["excursion"]["message"]
        or "light 2.9" in ran.events["excursion"]["message"]
    )


@pytest.mark.parametrize(
    ("old", "new", "on", "message"),
    [
        (
            "electrode: mesh",
            "foil: true",
            modern,
            r"steps\[1\].stress.light: no light passes through foil",
        ),
        ("3 W/m²", "10 W/m²", modern, "no lamp within 15 % of this. Give 3 W/m² or 100 W/m²"),
        ("3 W/m²", "3", modern, "has no unit"),
        ("-1500", "-1000", lambda: load_bench("modules"), "has no lamp"),
        ("15 min,", "15 s,", modern, "Give 1 min or more"),
        (
            "x",
            "x",
            lambda: modern(lamp=[{"relay": "37", "band": "UV"}], **NO_SENSOR),
            "give its `irradiance`",
        ),
    ],
)
def test_check_refuses_light_that_cannot_be_given(old, new, on, message):
    with pytest.raises(DocumentError, match=message):
        assemble(profile(LIT.replace(old, new)), on(), None)


@pytest.mark.parametrize(
    ("every", "hours"),
    [
        ("[15 min, 30 min]", [0.25, 0.75, 1.25, 1.75]),
        ("30 min then 1 h then 5 h", [0.5, 1.5]),
        ("[1 h]", [1, 2]),
    ],
)
def test_the_last_interval_of_a_schedule_repeats(every, hours):
    action = profile(LIT.replace("[15 min, 45 min, 1 h]", every)).plan[2]
    assert [action.round_due_s(n + 1) / 3600 for n in range(action.rounds)] == hours
