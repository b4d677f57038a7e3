"""A shared chamber: which slots are free, and when each module is due out."""

from analysis.records import ModuleInfo
from controller.records.amendments import Amendment, arrivals, due_at_s, removal_of, shared_step
from controller.records.campaign import Campaign
from controller.records.status import Status


def all_amendments(campaign: Campaign) -> list[Amendment]:
    return [*campaign.taken_amendments, *campaign.waiting_amendments]


def takes_modules(campaign: Campaign) -> bool:
    step, cursor = shared_step(campaign.recipe.plan), campaign.cursor
    return step is not None and cursor is not None and cursor.step <= step


def staying(campaign: Campaign) -> list[ModuleInfo]:
    """Those that are in the chamber once every amendment has been carried out."""
    amendments = all_amendments(campaign)
    known = {info.module for info in campaign.recipe.modules}
    coming = [info for info in arrivals(amendments) if info.module not in known]
    return [m for m in (*campaign.inside, *coming) if not removal_of(m.module, amendments)]


def free_slots(campaign: Campaign) -> list[int]:
    return sorted({*campaign.recipe.slots} - {info.slot for info in staying(campaign)})


def stress_left_s(campaign: Campaign, info: ModuleInfo) -> float | None:
    """Of a test module in a shared step. It is negative once the module is due."""
    step, cursor = shared_step(campaign.recipe.plan), campaign.cursor
    if step is None or cursor is None or cursor.step != step or info.is_control:
        return None
    if campaign.status is Status.COMPLETED or not campaign.state_of(info).is_inside:
        return None
    action = campaign.recipe.plan[step]
    return due_at_s(info.module, step, action, all_amendments(campaign)) - cursor.counted_s


def due_modules(campaign: Campaign) -> list[str]:
    """Those that have had their time, and that nobody has asked to take out yet."""
    amendments = all_amendments(campaign)
    left = {info.module: stress_left_s(campaign, info) for info in campaign.inside}
    due = (name for name, seconds in left.items() if seconds is not None and seconds <= 0)
    return [name for name in due if arrivals(amendments) and not removal_of(name, amendments)]
