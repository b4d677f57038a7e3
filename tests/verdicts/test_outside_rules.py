"""The rules on what was not measured here: inspections, the cupboard's control, and imports."""

from dataclasses import replace

import pytest

from analysis.records import Finding, Inspection
from tests.verdicts.records import PROFILE, campaign, result
from tests.verdicts.test_judgements import FLASHED, verdict

LIMITS = "min_insulation_mohm_m2: 40\nmin_wet_leakage_mohm_m2: 20" + PROFILE


def resistance(kind, mohm, words=None):
    return Inspection("A", kind, "final", mohm, words=words)


@pytest.mark.parametrize(
    ("inspection", "area_m2", "outcome", "code", "said"),
    [
        (resistance("insulation", 20), 2, "pass", "within-limit", ""),
        (
            resistance("insulation", 19.9),
            2,
            "fail",
            "low-insulation",
            "19.9 MΩ, and its area needs 20",
        ),
        (resistance("wet_leakage", 10), 2, "pass", "within-limit", ""),
        (
            resistance("wet_leakage", 9),
            2,
            "fail",
            "low-wet-leakage",
            "final wet leakage test gave 9",
        ),
        (resistance("insulation", 400), 0.01, "pass", "within-limit", ""),
        (resistance("insulation", 400), None, "pass", "within-limit", ""),
        (
            resistance("insulation", 399),
            None,
            "inconclusive",
            "resistance-unjudged",
            "399 MΩ. Its limit",
        ),
        (
            resistance("insulation", 10, "or more"),
            2,
            "inconclusive",
            "resistance-unjudged",
            "higher range",
        ),
        (Inspection("A", "visual", "final", None, False), None, "pass", "within-limit", ""),
        (
            Inspection("A", "visual", "initial", None, True),
            None,
            "fail",
            "visual-defect",
            "major defect.",
        ),
        (
            Inspection("A", "visual", "final", None, True, "burnt."),
            2,
            "fail",
            "visual-defect",
            "final visual inspection found a major defect: burnt.",
        ),
    ],
)
def test_an_inspection_is_held_against_the_limit_of_its_kind_and_area(
    inspection, area_m2, outcome, code, said
):
    found = verdict(campaign(LIMITS), inspections=(inspection,), area_m2=area_m2)
    assert (found.outcome, found.code) == (outcome, code)
    assert said in found.reason and ".." not in found.reason


@pytest.mark.parametrize(
    ("moved_pct", "findings", "code"),
    [
        (2.0, FLASHED, "within-limit"),
        (2.1, FLASHED, "flash-in-doubt"),
        (-2.1, (Finding(0.8, 0.79, 0.81, "flash", 50.0),), "flash-in-doubt"),
        (5.0, result().findings, "within-limit"),
    ],
)
def test_a_flash_tester_that_has_drifted_decides_nothing(moved_pct, findings, code):
    made = campaign(
        "flash_reproducibility: 2 %" + PROFILE, results={"A": result(findings=findings)}
    )
    found = verdict(made, cupboard_moved_pct=moved_pct)
    assert found.code == code
    if code == "flash-in-doubt":
        assert (found.outcome, found.basis) == ("inconclusive", "flash")
        assert f"{moved_pct:+} %, and 2 % is allowed" in found.reason


def test_an_imported_module_passes_on_stated_stress_but_not_on_none():
    made = campaign()
    outline = replace(made.recipe.outline, is_imported=True)
    made = replace(made, recipe=replace(made.recipe, outline=outline))
    assert verdict(made).reason.startswith(f"{verdict(campaign()).reason} Its stress is as the lab")
    made.cursor.module("A").stress_s = 0
    found = verdict(made)
    assert (found.outcome, found.code) == ("inconclusive", "no-stress")
    assert "imported" in found.reason
