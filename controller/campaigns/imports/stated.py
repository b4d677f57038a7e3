"""The recipe, the doses and the cursor of a campaign whose stress the lab states."""

from collections.abc import Sequence
from dataclasses import replace

from analysis.records import Mechanism, ModuleInfo, Sweep
from controller.records.campaign import BenchFile, ProfileFile, StoredRecipe
from controller.records.cursor import Cursor
from controller.records.dose import NOT_FOR_CONTROLS, Dose, Evidence, stressors_of
from controller.records.module_state import ModuleState
from controller.setup.recipe import outline_of
from profiles.documents import parse_document
from profiles.loading import LoadedProfile, profile_from
from profiles.plan import ROOM_C, Action

BENCH = "measured elsewhere"
_UNDESCRIBED = """name: imported
description: The lab has not described the stress.
steps:
  - measure: {at: 25 °C}
"""


def stated_recipe(
    profile: LoadedProfile | None, modules: Sequence[ModuleInfo], mechanism: Mechanism | None
) -> StoredRecipe:
    if profile is None:
        profile = profile_from(parse_document(_UNDESCRIBED, ""), {})
        profile = replace(profile, plan=(Action("stress", (), ROOM_C),))
    durations_s = [action.duration_s for action in profile.plan]
    outline = outline_of(profile, modules, durations_s)
    document = profile.document
    return StoredRecipe(
        ProfileFile(document.name, document.text, profile.profile.parameters),
        profile.plan,
        BenchFile(BENCH, {"slots": {}}),
        tuple(modules),
        None,
        # Nobody here saw the stress end, so no flash test can be called late.
        replace(
            outline, is_imported=True, flash_within_s=None, mechanism=mechanism or outline.mechanism
        ),
    )


def stated_progress(recipe: StoredRecipe, sweeps: Sequence[Sweep]) -> tuple[Cursor, list[Dose]]:
    """Each module has had the hours of its last sweep."""
    cursor, doses = Cursor([], step=len(recipe.plan), sweeps=len(sweeps)), []
    for info in recipe.modules:
        own = [sweep.stress_hours for sweep in sweeps if sweep.module == info.module]
        stress_s = 3600 * max(own, default=0.0)
        state = ModuleState.of(info, cursor.step) if not own else _inside(info, cursor.step)
        cursor.modules.append(replace(state, stress_s=stress_s))
        doses += _doses(recipe, info, stress_s)
    cursor.elapsed_s = 3600 * cursor.stress_hours
    return cursor, doses


def _inside(info: ModuleInfo, step: int) -> ModuleState:
    """An imported module needs no slot, so a control with none is not in a cupboard."""
    return ModuleState(info.module, Dose(info.module, step))


def _doses(recipe: StoredRecipe, info: ModuleInfo, stress_s: float) -> list[Dose]:
    """The hours fill the stress steps in their order."""
    steps = [step for step, action in enumerate(recipe.plan) if action.kind == "stress"]
    doses, left_s = [], stress_s
    for step in steps:
        action = recipe.plan[step]
        counted_s = left_s if step == steps[-1] else min(left_s, action.duration_s)
        left_s -= counted_s
        evidence = {
            stressor: Evidence.STATED
            for stressor in stressors_of(action)
            if not (info.is_control and stressor in NOT_FOR_CONTROLS)
        }
        asked_s = counted_s if recipe.is_undescribed else action.duration_s
        doses.append(Dose(info.module, step, asked_s, counted_s, evidence=evidence))
    return doses
