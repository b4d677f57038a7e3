"""A rig with only a supply and leakage shunts."""

from pathlib import Path

import pytest

from analysis import Flash
from controller.campaigns.control.amend import AmendmentRequest, amend
from controller.campaigns.read.stored import StoredCampaign
from controller.campaigns.record.flash import add_flashes
from controller.campaigns.run.assemble import assemble
from controller.campaigns.run.starting import resuming
from controller.outputs.report import Report
from controller.records.entries import Ask, Request
from controller.records.errors import Conflict
from controller.rig.trials.commissioning import Commissioning
from controller.setup.bench import bench_from
from controller.setup.modules import modules_from
from controller.setup.starter_files import starter_files
from controller.simulation.settings import SimulationOptions
from profiles import DocumentError
from profiles.documents import parse_document
from tests.service.test_api import client_of
from tests.support import SHORT, bench, lab_for, on_event, profile, pvstress, rig_on, simulate

TEXT = starter_files(None, "none", None)["bench.yaml"].replace("poll: 5 s", "poll: 60 s")


def rig(text=TEXT):
    return bench_from(parse_document(text, "rig.yaml"))


def test_it_runs_the_stress_logs_leakage_and_takes_verdicts_from_flashes(lab):
    ran = simulate(lab, on=rig())
    assert (ran.status["status"], ran.status["violations"]) == ("completed", [])
    assert not list(ran.rows("sweeps"))
    assert {(m["stress_hours"], m["verdict"]) for m in ran.modules.values()} == {
        (3, "inconclusive")
    }
    assert all(
        module.charge_c > 0 for module in StoredCampaign(lab, ran.campaign).conformance().modules
    )
    good, bad, _ = ran.campaign.recipe.modules
    flashes = [Flash(good.module, 0.99 * good.pmax_w), Flash(bad.module, 0.9 * bad.pmax_w)]
    add_flashes(lab, ran.campaign, flashes, "Ada")
    assert [(m["remaining"], m["method"], m["verdict"]) for m in ran.modules.values()] == [
        (0.99, "flash", "pass"),
        (0.9, "flash", "fail"),
        (None, None, "inconclusive"),
    ]
    page = Report(StoredCampaign(lab, ran.campaign), None).html()
    assert "no dark I-V curve was taken" in page
    assert "curve is taken in the chamber" not in page
    assert "The flash test gives 90.0 %" in page
    pages = (f"campaigns/{ran.name}", f"module?name={good.module}")
    assert [client_of(lab).get(f"http://127.0.0.1/{at}").status_code for at in pages] == [200, 200]


@pytest.mark.parametrize("fault", ["door-open@2h+10min", "hv-offline@2h+10min", "power-cut@2h"])
def test_a_fault_is_ridden_out_safely(lab, fault):
    ran = simulate(lab, on=rig(TEXT.replace("door: false", "door: true")), faults=[fault])
    assert (ran.status["status"], ran.status["violations"]) == ("completed", [])
    assert "hold-ended" in ran.events


def test_check_says_which_sweeps_are_left_out_and_refuses_what_needs_them(lab, mocker):
    cautions = assemble(profile(), rig(), None, simulate=SimulationOptions()).cautions
    assert "the sweeps of steps 1, 2, 3, 4, 5 are left out" in cautions[0]
    with pytest.raises(DocumentError, match="cannot see a loss"):
        assemble(
            profile(SHORT.replace("1 h}", "1 h, stop_at_loss: 5 %}")),
            rig(),
            None,
            simulate=SimulationOptions(),
        )
    runners = []
    on_event(mocker, "step", lambda: runners[0].ask(Request(Ask.STOP, "Bo")))
    ran = simulate(lab, on=rig(), watch=runners.append)
    with pytest.raises(Conflict, match="no source"):
        amend(lab, ran.campaign, AmendmentRequest(sweep_now=True), "Ada", None)
    with (
        pytest.raises(Conflict, match="no baseline"),
        resuming(lab, ran.campaign, "Ada", bench("modules")),
    ):
        pass


def test_bench_check_passes_it():
    with lab_for(rig()) as (sim, twin, _):
        results = {c.check: c.result for c in Commissioning(rig_on(sim, twin), (), -200).run()}
    assert "fail" not in results.values()
    assert results["watchdog"] == results["discharge time"] == "pass"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("{hv: 0,", "{hv: 0, source: 16,", "has no `source`"),
        ("  bus: 32", "  source_enable: 34\n  bus: 32", "has no `source`"),
        ("\nhv:", "\nsource: {driver: keithley-2400, address: 127.0.0.1}\nhv:", "needs this limit"),
    ],
)
def test_half_a_source_is_refused(old, new, words):
    with pytest.raises(DocumentError, match=words):
        rig(TEXT.replace(old, new))


def test_a_test_that_lets_modules_heal_gives_no_pass_on_a_final_flash_alone(lab):
    text = SHORT.replace(
        "  - measure: {at: [60 °C, 25 °C], bias: -1000 V}",
        "  - stress: {temperature: 60 °C, duration: 1 h}",
    )
    assert "lets modules heal" in " ".join(
        assemble(profile(text), rig(), None, simulate=SimulationOptions()).cautions
    )
    ran = simulate(lab, profile(text), rig())
    first = ran.campaign.recipe.modules[0]
    add_flashes(lab, ran.campaign, [Flash(first.module, first.pmax_w)], "Ada")
    assert ran.modules[1]["verdict"] == "inconclusive"
    assert "nothing measured it at its worst" in ran.modules[1]["verdict_reason"]


def test_the_terminal_ends_on_the_safe_state_and_speaks_of_no_dark_curves():
    pvstress("init", "lab", "--source", "none")
    Path("warm.yaml").write_text(
        "{name: warm, steps: [stress: {temperature: 30 C, duration: 5 min}]}"
    )
    said = pvstress(
        "run",
        "warm.yaml",
        "--bench",
        "lab/bench.yaml",
        "--modules",
        "lab/modules.csv",
        "--simulate",
    ).stdout
    assert "complete. Every output is measured off" in said
    assert "inconclusive" in said
    assert "dark" not in said.lower()


def test_a_slip_in_a_flash_result_gives_no_pass_and_a_control_that_moved_is_named(lab):
    listed = b"module,slot,role,cells,isc_a,pmax_w\nA,1,test,60,8.7,248\nC,2,control,60,8.7,248\n"
    ran = simulate(lab, on=rig(), modules=modules_from(listed, "m"))
    slipped, control = ran.campaign.recipe.modules

    def flash(test_share, control_share):
        shares = (slipped, test_share), (control, control_share)
        flashes = [Flash(info.module, share * info.pmax_w) for info, share in shares]
        warnings = add_flashes(lab, ran.campaign, flashes, "Ada").warnings
        return ran.modules[1], [text for text in warnings if "control module" in text]

    module, (warning,) = flash(1.188, 0.93)
    assert module["verdict"] == "inconclusive"
    assert "118.8 %" in module["verdict_reason"] and "moved by -7.0 %" in warning
    module, warnings = flash(1.02, 0.995)
    assert (module["verdict"], warnings) == ("pass", [])
