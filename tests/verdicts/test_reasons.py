"""The reason of a verdict goes into the report, so each is held to its words."""

from dataclasses import replace
from functools import partial

import pytest

from analysis.records import RESISTANCE_STEP
from controller.records.dose import Lack
from controller.verdicts.dose import doses_of, main_lack
from tests.verdicts.records import campaign, dose
from tests.verdicts.test_rules import (
    COLD,
    PID,
    ROUND,
    WARM,
    H,
    dark,
    flash,
    ruling,
    whole,
    with_dose,
)

FLASH_IT = "A final flash test, with the initial pmax_w, would settle it."
ONLY_WHOLE = "Only a whole test can pass it."
HEALING = (ROUND, PID, WARM)


@pytest.mark.parametrize(
    ("decide", "reason"),
    [
        (
            partial(ruling, flash(0.9)),
            "The flash test gives 90.0 % (89.0 to 91.0 %), below the limit of 95 %.",
        ),
        (
            partial(ruling, dark(0.9, width=0)),
            "Dark curves give 90.0 % after 100 h, below the limit of 95 %.",
        ),
        (
            partial(ruling, result={"measured_at_hours": None}),
            f"It has no usable sweep. {FLASH_IT}",
        ),
        (
            partial(ruling, flash(1.1)),
            "The flash test gives 110.0 % (109.0 to 111.0 %), which is more than a healthy module "
            "gains. Check that result and the initial pmax_w, and add the right one.",
        ),
        (
            partial(ruling, flash(0.95)),
            "The flash test gives 95.0 % (94.0 to 96.0 %), which spans the limit of 95 %. "
            "Repeated flash tests that justify a smaller flash_reproducibility may settle it.",
        ),
        (
            partial(ruling, dark(0.95, 50), dark(0.99)),
            "Dark curves give 95.0 % (94.5 to 95.5 %) after 50 h, which spans the limit of 95 %. "
            "It may have recovered since. A flash test at that stress would settle it.",
        ),
        (
            partial(ruling, dark(0.95), dark(0.99)),
            "Dark curves give 95.0 % (94.5 to 95.5 %) after 100 h, which spans the limit of 95 %. "
            + FLASH_IT,
        ),
        (
            partial(ruling, dark(0.96, width=0.05, dark_alone=0.91)),
            "Dark curves give 91.0 % after 100 h, and the flash test gives 96.0 %. The two lie on "
            "different sides of the limit of 95 %. The module may have recovered before its flash "
            "test, or one of the two is wrong.",
        ),
        (
            partial(ruling, dark(doubt=RESISTANCE_STEP)),
            f"Its resistance rose in one step, which may be a crack or a lead. {FLASH_IT}",
        ),
        (
            partial(ruling, plan=(ROUND, COLD)),
            "Dark curves give 99.0 % (98.5 to 99.5 %) after 1 h. Cycling and loads can crack a "
            "part off a cell, so a pass needs a final flash test.",
        ),
        (
            partial(with_dose, counted_s=50 * H),
            f"It received 50 h of stress in step 2, and the profile asks for 100 h. {ONLY_WHOLE}",
        ),
        (
            partial(with_dose, plan=(ROUND, replace(PID, stop_at_loss_pct=1)), counted_s=50 * H),
            "It reached stop_at_loss. It received 50 h of stress in step 2, and the profile asks "
            f"for 100 h. {ONLY_WHOLE}",
        ),
        (
            partial(with_dose, doubted_s=9.996 * H),
            f"For 10 h of step 2, a sensor may have shown a stress that it did not get. {ONLY_WHOLE}",
        ),
        (
            partial(ruling, flash(), plan=HEALING, has_sweeps=False),
            "This test lets a module heal, and nothing measured it at its worst. It needs an "
            "intermediate flash result from 98 to 100 h of stress.",
        ),
    ],
)
def test_a_reason_gives_its_figures_and_what_would_settle_it(decide, reason):
    assert decide().reason == reason


def test_a_moved_control_is_named_where_it_leaves_the_worst_state_unseen():
    assert ruling(flash(), plan=HEALING, moved_control="C moved.").reason.startswith(
        "C moved. This"
    )


def test_a_doubtful_curve_is_the_basis_even_beside_a_final_flash():
    assert ruling(dark(doubt=RESISTANCE_STEP), flash()).basis == "dark"


def test_each_step_has_its_own_share_of_unverified_time():
    doses = whole(HEALING)
    doses[2] = replace(doses[2], doubted_s=H)
    assert ruling(plan=HEALING, doses=doses).code == "stress-in-doubt"


def test_the_lack_that_is_named_is_the_longest_of_all_repeats():
    lost, hot = {Lack.LEAKAGE_LOST: 2.0}, {Lack.NO_TEMPERATURE: 3.0}
    assert main_lack([dose(lacks_s=each) for each in (hot, lost, lost)]) is Lack.LEAKAGE_LOST


def test_a_lead_that_was_off_makes_its_silent_time_lost_time():
    made = campaign()
    made.cursor.module("A").lead.was_off = True
    (found,) = doses_of(made, [dose(lacks_s={Lack.NO_LEAKAGE: 60.0})])
    assert found.lacks_s == {Lack.LEAKAGE_LOST: 60.0}


def test_a_running_campaign_has_the_doses_of_its_earlier_steps_too():
    made = campaign("{name: p, steps: [ramp: {to: 30 C}, ramp: {to: 25 C}]}")
    made.cursor.step = 1
    assert len(doses_of(made, [dose()])) == 3
