"""Modules come and go in a damp-heat chamber, and each has its own clock."""

import random

import pytest

from analysis import Flash
from benchmarks.soak_plans import assemble_plan, draw_plan, exchanges_of
from controller.campaigns.admin.backup import verify
from controller.campaigns.control.amend import AmendmentRequest, amend
from controller.campaigns.read.attention import needs
from controller.campaigns.read.stored import StoredCampaign
from controller.campaigns.record.flash import add_flashes
from controller.campaigns.run.assemble import Assembled
from controller.campaigns.run.starting import replay_of, starting
from controller.records.errors import Conflict, UserError
from controller.setup.bench import bench_from
from profiles import DocumentError
from profiles.documents import parse_document
from tests.jobs import ACME, BOLT, DAMP_HEAT, modules, shared_chamber, stop_after
from tests.support import Ran, bench, eventually, on_event, profile, simulate

pytestmark = pytest.mark.long

SIMPLEST = """
name: oven
limits: {min_temperature: 10 °C, max_temperature: 90 °C}
chamber: {driver: watlow-f4t, address: 127.0.0.1}
poll: 60 s
"""
WITH_THERMOCOUPLES = """
scanner: {driver: keysight-34972a, address: 127.0.0.1}
slots: {count: 20, 1: {thermocouple: 101}}
"""


def by_name(ran):
    return {module["module"]: module for module in ran.status["modules"]}


def test_each_module_has_its_own_clock_and_its_verdict_when_it_leaves(either_lab, mocker):
    lab = either_lab
    ran = shared_chamber(lab, mocker, finish=False)
    found = by_name(ran)
    assert ran.status["status"] == "stopped"
    assert [found[name]["verdict"] for name in ("A-1", "A-2", "B-1")] == ["pass", "pass", None]
    assert found["A-1"]["stress_hours"] == pytest.approx(7, abs=0.1)
    assert (ran.status["free_slots"], found["B-1"]["is_due"]) == ([1, 2], False)
    (told,) = ran.told("modules-due")
    assert "A-1, A-2" in told["message"] and told["alert_due"]

    add_flashes(lab, ran.campaign, [Flash("A-2", 9.0)], "Ada")
    found = by_name(ran.resume())
    assert (ran.status["status"], ran.status["violations"]) == ("completed", [])
    assert [module["verdict"] for module in found.values()] == ["pass", "fail", "pass"]
    assert found["B-1"]["stress_hours"] == pytest.approx(6, abs=0.05)
    for module in found.values():
        assert module["stress_hours"] == pytest.approx(module["true_stress_hours"], abs=0.1)
    own = [s for s in lab.sweeps(ran.campaign) if s.module == "B-1" and s.stress_hours == 0]
    assert [sweep.nominal_c for sweep in own] == [25, 85]
    record = StoredCampaign(lab, ran.campaign).conformance()
    assert [len(each.interruptions) for each in record.modules] == [1, 1, 2]
    assert record.deviations == []
    assert verify(lab)[0][0].problems == ()
    assert len(ran.table("readings")[-1]) > len(ran.table("readings")[0])


def test_a_replay_has_the_same_arrivals_and_judges_them_while_it_runs(lab, mocker):
    ran, seen = shared_chamber(lab, mocker), []
    on_event(
        mocker, "removed", lambda: seen.append(eventually(lambda: lab.campaign("again").verdicts))
    )
    with starting(lab, replay_of(lab, ran.campaign, None, None, (), None), "again", "me") as runner:
        runner.run()
    assert [*seen[0]] == ["A-1", "A-2"]
    assert {name: m["verdict"] for name, m in by_name(Ran(lab, "again")).items()} == dict.fromkeys(
        by_name(ran), "pass"
    )


def test_a_newcomer_takes_the_slot_of_one_that_is_due_or_leaves_early(lab, mocker):
    stop = stop_after(mocker)
    ran = simulate(lab, profile(DAMP_HEAT), modules=ACME, watch=stop(2))
    into_slot_1 = modules("module,slot,cells,isc_a\nC,1,4,5.5")
    with pytest.raises(UserError, match="A-1 is in slot 1"):
        amend(lab, ran.campaign, AmendmentRequest(add=into_slot_1), "Ada", None)
    amend(lab, ran.campaign, AmendmentRequest(add=into_slot_1, remove=["A-1"]), "Ada", None)
    ran.resume(stop(7))
    running = lab.campaign(ran.name)
    assert [m["is_due"] for m in by_name(ran).values()] == [False, True, False]
    found = by_name(ran.resume())
    assert [m["verdict_code"] for m in found.values()] == [
        "removed",
        "within-limit",
        "within-limit",
    ]
    assert (running.departed, ran.status["violations"], needs(lab, [])) == (["A-1"], [], [])


def test_a_newcomer_with_an_open_lead_costs_the_others_nothing(lab, mocker):
    ran = simulate(
        lab,
        profile(DAMP_HEAT),
        modules=ACME,
        faults=["module-open@6h:3"],
        watch=stop_after(mocker)(1),
    )
    amend(lab, ran.campaign, AmendmentRequest(add=BOLT), "Ada", None)
    ran.resume(lambda runner: on_event(mocker, "added", lambda: runner.add_fault("module-open:3")))
    assert [m["verdict"] for m in by_name(ran).values()] == ["pass", "pass", "inconclusive"]


def test_what_cannot_take_a_module_says_why(lab, mocker):
    stop = stop_after(mocker)
    biased = simulate(lab, modules=ACME, watch=stop(1))
    with pytest.raises(Conflict, match="wiring"):
        amend(lab, biased.campaign, AmendmentRequest(add=BOLT), "Ada", None)
    damp = simulate(lab, profile(DAMP_HEAT), modules=ACME, watch=stop(1))
    with pytest.raises(UserError, match="already has a module A-1"):
        amend(lab, damp.campaign, AmendmentRequest(add=ACME), "Ada", None)
    with pytest.raises(Conflict, match="is due yet"):
        amend(lab, damp.campaign, AmendmentRequest(remove_due=True), "Ada", None)


@pytest.mark.parametrize(
    ("more", "evidence"),
    [("slots: 20", ["at-bench"] * 2), (WITH_THERMOCOUPLES, ["at-module", "at-bench"])],
    ids=["a chamber alone", "one thermocouple"],
)
def test_the_simplest_bench_needs_only_names_and_slots(lab, more, evidence):
    oven = bench_from(parse_document(SIMPLEST + more, "bench.yaml"))
    ran = simulate(
        lab, profile(DAMP_HEAT), oven, modules=modules("module,slot,pmax_w\nA,1,300\nB,20,300")
    )
    add_flashes(lab, ran.campaign, [Flash("A", 299), Flash("B", 270)], "Ada")
    assert [m["verdict"] for m in ran.status["modules"]] == ["pass", "fail"]
    assert [
        row["temperature_evidence"] for row in ran.table("dose") if row["kind"] == "stress"
    ] == evidence
    assert all(row["other_s"] < 1 for row in ran.table("dose") if row["step"] == 2)


def test_a_bench_with_a_source_still_needs_cells_and_isc(lab):
    with pytest.raises(DocumentError, match=":2: A needs `cells` and `isc_a`"):
        simulate(lab, on=bench(), modules=modules("module,slot\nA,1"))


def test_the_sensors_are_compared_again_for_each_new_load(lab):
    """This lab's slots differ by 1 K, so the old load's comparison would be 4 %RH out."""
    plan = draw_plan(random.Random(112))
    recipe, simulation = assemble_plan(plan, 112, "rough")
    assembled = Assembled(recipe, simulation, amendments=exchanges_of(plan, recipe))
    with starting(lab, assembled, "shared", "Ada") as runner:
        found = by_name(Ran(lab, runner.run().name))
    assert found["newcomer"]["verdict"] == "pass"
    for module in found.values():
        assert module["true_stress_hours"] == pytest.approx(module["stress_hours"], abs=0.05)
