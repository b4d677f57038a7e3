"""What `check` shows of a recipe: its steps in time, and when it should end."""

from datetime import UTC, datetime, timedelta
from itertools import accumulate
from typing import Any

from controller.records.clock import stamp
from controller.setup.recipe import Recipe


def preview(recipe: Recipe, cautions: list[str], start: datetime | None = None) -> dict[str, Any]:
    profile, plan, expected_s = (
        recipe.profile.profile,
        recipe.profile.plan,
        recipe.expected_seconds(),
    )
    end = (start or datetime.now(UTC)) + timedelta(seconds=min(sum(expected_s), 1e10))
    starts_s = accumulate(expected_s, initial=0.0)
    return {
        "profile": profile.name,
        "bench": recipe.bench.keys.name,
        "modules": [module.module for module in recipe.modules],
        "parameters": profile.parameters,
        "expected_hours": round(sum(expected_s) / 3600, 2),
        "stress_hours": round(sum(a.duration_s for a in plan if a.kind == "stress") / 3600, 3),
        "sweeps": sum(action.rounds for action in plan) * len(recipe.modules),
        "expected_end": stamp(end),
        "flash_by": profile.flash_within and stamp(end + timedelta(seconds=profile.flash_within)),
        "timeline": [
            {"step": number, "start_hours": round(start_s / 3600, 2), "action": action.describe()}
            for number, (action, start_s) in enumerate(zip(plan, starts_s, strict=False), 1)
        ],
        "warnings": cautions,
    }
