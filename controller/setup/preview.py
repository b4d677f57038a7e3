"""What `check` shows of a recipe: its steps in time, and when it should end."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import accumulate

from analysis.records import polarities_of
from controller.records.system.clock import stamp
from controller.setup.recipe import Recipe
from profiles.plan import highest_bias_v


@dataclass(frozen=True)
class PlannedStep:
    step: int
    start_hours: float
    action: str


@dataclass(frozen=True)
class Preview:
    profile: str
    bench: str
    modules: list[str]
    parameters: Mapping[str, str | None]
    expected_hours: float
    stress_hours: float
    highest_bias_v: float
    """In any step, and whatever its sign."""
    sweeps: int
    expected_end: str
    flash_by: str | None
    timeline: list[PlannedStep]
    warnings: Sequence[str]


def preview(recipe: Recipe, cautions: Sequence[str], start: datetime | None = None) -> Preview:
    profile, plan = recipe.profile.profile, recipe.profile.plan
    expected_s, within_s = recipe.expected_seconds(), profile.flash_within
    end = (start or datetime.now(UTC)) + timedelta(seconds=min(sum(expected_s), 1e10))
    starts_s = accumulate(expected_s, initial=0.0)
    polarities = polarities_of(recipe.modules)
    return Preview(
        profile=profile.name,
        bench=recipe.bench.keys.name,
        modules=[module.module for module in recipe.modules],
        parameters=profile.parameters,
        expected_hours=round(sum(expected_s) / 3600, 2),
        stress_hours=round(sum(a.duration_s for a in plan if a.kind == "stress") / 3600, 3),
        highest_bias_v=highest_bias_v(plan),
        sweeps=sum(action.rounds for action in plan if recipe.bench.keys.source)
        * len(recipe.modules),
        expected_end=stamp(end),
        flash_by=stamp(end + timedelta(seconds=within_s)) if within_s else None,
        timeline=[
            PlannedStep(number, round(start_s / 3600, 2), action.describe(polarities))
            for number, (action, start_s) in enumerate(zip(plan, starts_s, strict=False), 1)
        ],
        warnings=cautions,
    )
