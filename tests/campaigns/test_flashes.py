"""Flash results that arrive during a campaign, or after it."""

from datetime import datetime, timedelta

import pytest

from analysis import Flash
from controller.campaigns.record.flash import add_flashes
from controller.engine.steps import Steps
from controller.records.errors import UserError
from controller.setup.modules import modules_from
from tests.support import SHORT, bench, eventually, lab_for, on_lab, profile, simulate

MODULES = modules_from(b"module,slot,cells,isc_a,pmax_w\nA,1,4,5.5,10.4\n", "m.csv")


def test_a_flash_recomputes_keeps_live_and_is_flagged_when_late(lab):
    with lab_for(bench(), MODULES) as (_, twin, infos):
        ran = on_lab(lab, twin, infos, profile("flash_within: 4 h" + SHORT))
    assert "Flash the modules" in ran.status["message"]
    before = ran.power
    late = datetime.fromisoformat(ran.campaign.ended_at) + timedelta(hours=5)
    with pytest.raises(UserError, match="no module 'B'"):
        add_flashes(lab, ran.campaign, [Flash("A", 9.0), Flash("B", 9.0)], "me")
    warnings = add_flashes(
        lab, ran.campaign, [Flash("A", 9.36, isc_a=5.2)], "me", late.isoformat()
    ).warnings
    assert all(word in " ".join(warnings) for word in ("late", "Isc moved", "disagree"))
    assert (ran.modules[1]["remaining"], ran.modules[1]["verdict"]) == (
        pytest.approx(0.9, abs=0.002),
        "fail",
    )
    assert [row["live"] for row in ran.power] == [row["live"] for row in before]
    assert [(row["late"], row["pmax_w"]) for row in ran.rows("flashes")] == [(True, 9.36)]
    assert "Flash the modules" not in ran.status["message"]


def test_a_flash_of_a_failed_campaign_does_not_stand_for_its_end(lab):
    ran = simulate(lab, modules=MODULES, faults=["door-open@1.7h"])
    assert ran.status["status"] == "failed"
    warnings = add_flashes(lab, ran.campaign, [Flash("A", 9.36, "final")], "me").warnings
    assert all(words in " ".join(warnings) for words in ("intermediate", "no sweep is near it"))
    ran.resume().assert_completed_cleanly()


def test_a_flash_in_mid_stress_counts_from_the_next_round(lab, mocker):
    runners, remaining, close = [], [], Steps._close_round

    def close_round(steps, *arguments):
        close(steps, *arguments)
        remaining.append(runners[0].campaign.results["A"].remaining)
        if len(remaining) == 1:
            flash = Flash("A", 9.36, "intermediate", stress_hours=1.0)
            add_flashes(lab, runners[0].campaign, [flash], "me")
            eventually(lambda: runners[0].inbox.flashes)

    mocker.patch.object(Steps, "_close_round", close_round)
    ran = simulate(lab, modules=MODULES, watch=runners.append)
    assert remaining[:2] == pytest.approx([1.0, 0.9], abs=0.02)
    assert "disagree" in " ".join(ran.modules[1]["warnings"])
