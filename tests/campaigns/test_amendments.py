"""A test is changed while it runs, or while it stands."""

import json
import sys
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from controller.campaigns.control.amend import AmendmentRequest, amend
from controller.campaigns.read.stored import StoredCampaign
from controller.campaigns.run.assemble import assemble
from controller.campaigns.run.create import create
from controller.campaigns.run.starting import replay_of, starting
from controller.engine.polling import Poller
from controller.outputs.report import Report
from controller.records.entries import Ask, Request
from controller.records.errors import Conflict, UserError
from controller.simulation.settings import SimulationOptions
from controller.store import catalogue
from tests.support import (
    SHORT,
    UNBIASED,
    Ran,
    bench,
    eventually,
    on_event,
    profile,
    pvstress,
    resume_request,
    simulate,
)

pytestmark = pytest.mark.long

HEALTHY = "pass_limit: 20 %" + SHORT
DAMP_HEAT = """
name: damp
sweep: {points: 30}
steps:
  - measure: {at: 25 °C}
  - stress: {temperature: 60 °C, humidity: 85 %RH, duration: 3 h}
  - measure: {at: 25 °C}
"""


def at_stress(mocker, runners, hours, act):
    """Calls `act` once, at the first poll after this much stress."""
    poll, done = Poller.poll, []

    def watched(poller):
        seen = poll(poller)
        if (
            not done
            and max(m.stress_s for m in runners[-1].campaign.cursor.modules) >= 3600 * hours
        ):
            done.append(act())
        return seen

    mocker.patch.object(Poller, "poll", watched)


def amended_live(lab, mocker, text=HEALTHY, hours=1.5, plays_operator=True, world=None, **wishes):
    """It goes through the database, as from another terminal."""
    runners = []

    def ask():
        eventually(lambda: lab.campaign("night").stress_hours >= hours - 0.1)
        amend(lab, lab.campaign("night"), AmendmentRequest(**wishes), "Ada", "the customer asked")
        eventually(lambda: runners[0].inbox.amendments)

    at_stress(mocker, runners, hours, ask)
    if not plays_operator:
        on_event(mocker, "prompt", lambda: runners[0].ask(resume_request(runners[0])))
    twin = SimulationOptions(plays_operator=plays_operator, world=world)
    with starting(
        lab, assemble(profile(text), bench(), None, simulate=twin), "night", "me"
    ) as runner:
        runners.append(runner)
        runner.run()
    mocker.stopall()
    return Ran(lab, "night")


def stopped_at(lab, mocker, hours=1.5, text=HEALTHY, on=None):
    runners = []
    at_stress(mocker, runners, hours, lambda: runners[0].ask(Request(Ask.STOP, "Bo")))
    ran = simulate(lab, profile(text), on, name="night", watch=runners.append)
    mocker.stopall()
    return ran


def sweeps_of(ran, slot):
    name = ran.modules[slot]["module"]
    own = [row for row in ran.rows("sweeps") if row["module"] == name]
    return [(round(row["stress_hours"], 1), row["nominal_c"]) for row in own][2:]


def test_an_extension_adds_stress_and_rounds_and_leaves_the_bias_on(either_lab, mocker):
    ran = amended_live(either_lab, mocker, extend="2h")
    ran.assert_completed_cleanly(stress_hours=5)
    assert sweeps_of(ran, 1) == [*((hours, 60) for hours in range(1, 6)), (5, 60), (5, 25)]
    assert {module["verdict"] for module in ran.modules.values()} == {"pass"}
    (deviation,) = StoredCampaign(either_lab, ran.campaign).conformance().deviations
    assert (deviation.change, deviation.who) == ("extend step 3 by 2 h", "Ada")
    around = [r for r in ran.rows("readings") if r["counting"] and r["time"] >= deviation.time][:9]
    assert all(
        r["hv_on"]
        for r in ran.rows("readings")
        if around[0]["seq"] <= r["seq"] <= around[-1]["seq"]
    )
    assert "the customer asked" in Report(StoredCampaign(either_lab, ran.campaign)).html()
    assert either_lab.actions(1)[0].reason == "the customer asked"


@pytest.mark.parametrize(
    ("text", "extra"),
    [(HEALTHY, (1.5, 60)), (UNBIASED, (1.5, 60)), (DAMP_HEAT, (1.5, 25))],
    ids=["biased", "unbiased", "with a baseline at 25 °C only"],
)
def test_sweep_now_adds_one_round_that_gives_a_number(lab, mocker, text, extra):
    ran = amended_live(lab, mocker, text, sweep_now=True)
    ran.assert_completed_cleanly()
    added = [row for row in ran.power if abs(row["stress_hours"] - 1.5) < 0.06]
    assert [(round(r["stress_hours"], 1), round(r["temperature_c"] / 5) * 5) for r in added] == [
        extra
    ] * 3
    assert all(row["remaining"] for row in added)
    assert len(ran.power) == 3 * (sum(action.rounds for action in ran.campaign.plan) + 1)


def test_a_step_that_is_ended_early_can_fail_a_module_but_pass_none(lab, mocker):
    text = "pass_limit: 3.5 %" + SHORT.replace("60 °C", "85 °C").replace("3 h", "14 h")
    ran = amended_live(lab, mocker, text, hours=13.9, end_step=True)
    hours = ran.modules[1]["stress_hours"]
    assert hours == pytest.approx(13.9, abs=0.04)
    ran.assert_completed_cleanly(stress_hours=hours)
    assert (ran.modules[1]["verdict"], ran.modules[3]["verdict"]) == ("inconclusive", "fail")
    assert (
        f"It received {hours:.4g} h of stress in step 3, and the profile asks for 14 h"
        in ran.modules[1]["verdict_reason"]
    )


def test_an_extension_that_is_cut_short_has_still_given_the_whole_test(lab, mocker):
    ran = stopped_at(lab, mocker)
    amend(lab, ran.campaign, AmendmentRequest(extend="5 h"), "Ada", None)
    runners = []
    at_stress(mocker, runners, 3.5, lambda: runners[0].ask(Request(Ask.STOP, "Bo")))
    ran.resume(watch=runners.append)
    mocker.stopall()
    for wishes in (AmendmentRequest(remove=["mini-2"]), AmendmentRequest(end_step=True)):
        amend(lab, ran.campaign, wishes, "Ada", None)
    ran.resume()
    assert {module["verdict"] for module in ran.modules.values()} == {"pass"}


def test_more_of_one_step_does_not_make_up_for_another(lab, mocker):
    text = HEALTHY.replace(
        "  - measure: {at: [60",
        "  - stress: {temperature: 60 °C, duration: 1 h}\n  - measure: {at: [60",
    )
    ran = stopped_at(lab, mocker, text=text)
    amend(lab, ran.campaign, AmendmentRequest(end_step=True, extend="3 h"), "Ada", None)
    module = ran.resume().modules[1]
    assert (module["stress_hours"] > 5, module["verdict"]) == (True, "inconclusive")


@pytest.mark.parametrize(
    ("text", "world"),
    [
        (HEALTHY, "ideal"),
        (HEALTHY, "ordinary"),
        ("pass_limit: 20 %" + UNBIASED, "ordinary"),
    ],
    ids=["biased, ideal", "biased", "unbiased"],
)
def test_a_removed_module_is_swept_and_taken_out_safely_and_the_others_go_on(
    lab, mocker, text, world
):
    ran = amended_live(lab, mocker, text, plays_operator=False, world=world, remove=["mini-3"])
    ran.assert_completed_cleanly(except_slots=[2])
    gone = ran.modules[2]
    assert sweeps_of(ran, 2) == [(1, 60), (1.5, 60), (1.5, 25)]
    assert (gone["off_bias"], gone["verdict"], ran.modules[1]["verdict"]) == (
        "removed",
        "inconclusive",
        "pass",
    )
    assert f"received {gone['stress_hours']:.4g} h" in gone["verdict_reason"]
    assert gone["true_stress_hours"] == pytest.approx(gone["stress_hours"], abs=0.03)
    (waiting, *_) = [row for row in ran.rows("readings") if row["phase"] == "prompt"]
    assert (waiting["hv_on"], waiting["air_c"]) == (False, pytest.approx(25, abs=3))
    assert "mini-3 from slot 2" in ran.events["prompt"]["message"]
    assert [e["kind"] for e in ran.rows("events") if e["level"] == "warning"] == []


def test_a_module_whose_first_sweep_fails_can_be_removed(lab):
    ran = simulate(lab, profile(HEALTHY), faults=["module-open:2"])
    assert ran.status["status"] == "failed"
    amend(lab, ran.campaign, AmendmentRequest(remove=["mini-3"]), "Ada", "its cable is broken")
    ran.resume().assert_completed_cleanly(except_slots=[2])
    assert (ran.modules[2]["stress_hours"], ran.modules[2]["verdict"]) == (0, "inconclusive")


def test_amendments_of_a_stopped_campaign_wait_for_resume_and_are_replayed(lab, mocker):
    ran = stopped_at(lab, mocker)
    left_h, trip_h = ran.status["hours_left"], ran.campaign.recipe.outline.trip_s / 3600
    answer = pvstress("amend", "night", "--extend=1h", "--remove=mini-4", "--reason=x", "--json")
    assert answer["warnings"] == ["It takes effect at `pvstress resume night`."]
    assert answer["hours_left"] == pytest.approx(left_h + 1 + trip_h, abs=0.05)
    assert [each["taken_at"] for each in answer["amendments"]] == [None, None]
    ran.resume().assert_completed_cleanly(stress_hours=4, except_slots=[3])
    with starting(lab, replay_of(lab, ran.campaign, None, None, (), None), "again", "me") as runner:
        runner.run()
    again = Ran(lab, "again")
    again.assert_completed_cleanly(stress_hours=4, except_slots=[3])
    assert again.modules[3]["stress_hours"] == pytest.approx(
        ran.modules[3]["stress_hours"], abs=0.002
    )
    assert len(StoredCampaign(lab, again.campaign).conformance().deviations) == 2


def test_a_module_that_the_operator_was_told_to_take_out_is_never_swept_again(lab, mocker):
    ran = stopped_at(lab, mocker)
    amend(lab, ran.campaign, AmendmentRequest(remove=["mini-3"]), "Ada", None)
    on_event(mocker, "prompt", sys.exit)
    with pytest.raises(SystemExit):
        ran.resume()
    mocker.stopall()
    before = sweeps_of(ran, 2)
    assert ran.modules[2]["off_bias"] == "to be removed"
    amend(lab, ran.campaign, AmendmentRequest(sweep_now=True, remove=["mini-2"]), "Ada", None)
    assert ran.resume().status["status"] == "completed"
    assert sweeps_of(ran, 2) == before


@pytest.mark.parametrize("kind", ["amended", "prompt", "removed"])
def test_a_crash_neither_loses_nor_repeats_an_amendment(lab, mocker, kind):
    ran = stopped_at(lab, mocker)
    amend(lab, ran.campaign, AmendmentRequest(extend="1 h", remove=["mini-3"]), "Ada", None)

    def die():
        raise SystemExit

    on_event(mocker, kind, die)
    with pytest.raises(SystemExit):
        ran.resume()
    mocker.stopall()
    assert ran.status["status"] == "interrupted"
    ran.resume().assert_completed_cleanly(stress_hours=4, except_slots=[2])
    assert (len(ran.status["amendments"]), ran.modules[2]["stress_hours"] < 1.6) == (2, True)


def test_a_paused_campaign_stays_paused_until_it_is_resumed(lab, mocker):
    runners, seen = [], []

    def while_paused():
        eventually(lambda: lab.campaign("night").status == "paused")
        seen.append(
            amend(lab, lab.campaign("night"), AmendmentRequest(end_step=True), "Ada", None, 5)[1]
        )
        eventually(lambda: runners[0].inbox.amendments)
        seen.append(runners[0].campaign.taken_amendments)
        runners[0].ask(resume_request(runners[0]))

    at_stress(mocker, runners, 1.5, lambda: runners[0].ask(Request(Ask.PAUSE, "Bo")))
    on_event(mocker, "paused", while_paused)
    ran = simulate(lab, name="night", watch=runners.append)
    assert seen == [["It takes effect at `pvstress resume night`."], []]
    assert (ran.status["status"], round(ran.modules[1]["stress_hours"], 1)) == ("completed", 1.5)


def test_one_that_arrives_after_its_step_lapses_and_says_so(lab, mocker):
    ran = stopped_at(lab, mocker)
    (asked,) = amend(lab, ran.campaign, AmendmentRequest(extend="1 h"), "Ada", None)[0].amendments
    catalogue.change(lab.database, ran.campaign, amendments=(replace(asked, step=1),))
    ran.resume().assert_completed_cleanly()
    assert (
        "amendment-lapsed" in ran.events,
        StoredCampaign(lab, ran.campaign).conformance().deviations,
    ) == (
        True,
        [],
    )


def test_what_cannot_be_done_is_refused_whole(lab, mocker):
    ran = stopped_at(lab, mocker)
    refusals = {
        "needs a unit|has no unit": AmendmentRequest(extend="24"),
        "more than zero": AmendmentRequest(extend="-1 h"),
        "ten years": AmendmentRequest(extend="90000 h"),
        "no module 'mini-9'": AmendmentRequest(extend="1 h", remove=["mini-9"]),
        "No test module would be left": AmendmentRequest(remove=["mini-2", "mini-3", "mini-4"]),
        "Only a queued one": AmendmentRequest(extend="1 h", at="now"),
        "gone on to step 3": AmendmentRequest(end_step=True, step=2),
        "Say what to change": AmendmentRequest(),
    }
    for words, wishes in refusals.items():
        with pytest.raises(UserError, match=words):
            amend(lab, ran.campaign, wishes, "Ada", None)
    assert ran.status["amendments"] == []
    stale = ran.campaign
    amend(lab, stale, AmendmentRequest(remove=["mini-2", "mini-3"]), "Ada", None)
    with pytest.raises(Conflict, match="just amended"):
        amend(lab, stale, AmendmentRequest(remove=["mini-4"]), "Bo", None)
    with pytest.raises(Conflict, match="continues it"):
        amend(lab, ran.resume().campaign, AmendmentRequest(extend="1 h"), "Ada", None)


def test_an_amendment_is_held_against_the_bench(lab, mocker):
    due = (datetime.now(UTC) + timedelta(days=5)).date().isoformat()
    oven = bench(limits={"min_temperature": "30 °C"}, hv={"calibration": {"id": "K-7", "due": due}})
    ran = stopped_at(lab, mocker, text=HEALTHY.replace("25 °C", "30 °C"), on=oven)
    with pytest.raises(UserError, match="25 °C is beyond this bench's limit of 30 °C"):
        amend(lab, ran.campaign, AmendmentRequest(remove=["mini-2"]), "Ada", None)
    assert "K-7" not in str(
        amend(lab, ran.campaign, AmendmentRequest(extend="1 h"), "Ada", None)[1]
    )
    assert "K-7" in amend(lab, ran.campaign, AmendmentRequest(extend="200 h"), "Ada", None)[1][0]


def test_a_queued_campaign_moves_in_time_and_order(lab):
    assembled = assemble(profile(), bench(), None, simulate=SimulationOptions())
    for days, name in enumerate(("first", "second"), 1):
        create(lab, assembled, name, "me", datetime.now(UTC) + timedelta(days=days))
    moved = pvstress("amend", "second", "--before", "first", "--reason", "urgent", "--json")
    assert moved["start_at"] < lab.campaign("first").start_at
    moved = pvstress("amend", "second", "--at", "2040-01-08 18:00Z", "--extend", "2 h", "--json")
    assert (moved["start_at"], moved["expected_end"][:10]) == ("2040-01-08T18:00:00Z", "2040-01-09")
    assert "urgent" in json.dumps([event.message for event in lab.events(lab.campaign("second"))])
    with pytest.raises(Conflict, match="has not begun"):
        amend(lab, lab.campaign("first"), AmendmentRequest(sweep_now=True), "Ada", None)


def test_a_module_that_stopped_at_a_small_loss_does_not_pass(lab):
    text = "pass_limit: 20 %" + SHORT.replace("60 °C", "85 °C").replace(
        "3 h", "8 h, stop_at_loss: 0.5 %"
    )
    module = simulate(lab, profile(text)).modules[3]
    assert (module["off_bias"], module["verdict"]) == ("stop_at_loss", "inconclusive")
