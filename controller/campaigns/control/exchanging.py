"""Checks an exchange of modules: who goes out, and whether the newcomers can go in."""

from collections.abc import Sequence
from dataclasses import replace

from analysis.records import ModuleInfo
from controller.campaigns.read.exchange import all_amendments, due_modules, staying, takes_modules
from controller.records.amendments import Change, arrivals, removal_of, shared_step
from controller.records.campaign import Campaign
from controller.records.errors import Conflict, UserError
from controller.setup.modules import LoadedModules


def leaving_modules(campaign: Campaign, names: Sequence[str], *, with_arrivals: bool) -> list[str]:
    """Those that were named, and all that are due, since the chamber cools for them anyway."""
    named = [campaign.module(name) for name in names]
    for info in named:
        if removal_of(info.module, all_amendments(campaign)) or info not in campaign.inside:
            raise Conflict(f"{info.module} is being removed already, or is out.")
    leaving = list(dict.fromkeys([*(info.module for info in named), *due_modules(campaign)]))
    others = [m for m in staying(campaign) if not m.is_control and m.module not in leaving]
    if leaving and not (others or with_arrivals):
        raise Conflict(f"No test module would be left in {campaign.name}. End the step instead.")
    return leaving


def step_for_newcomers(campaign: Campaign, newcomers: LoadedModules) -> int:
    name, step = campaign.name, shared_step(campaign.recipe.plan)
    if step is None:
        why = "it has several stress steps, and a newcomer would miss some"
        if any(action.is_switched for action in campaign.recipe.plan):
            why = "it needs more than a climate, and that wiring is checked only at the start"
        raise Conflict(f"No module can be added to {name}, since {why}. Start a new campaign.")
    amendments = all_amendments(campaign)
    is_ended = any(each.kind is Change.END_STEP and each.step == step for each in amendments)
    if is_ended or not takes_modules(campaign):
        raise Conflict(f"The stress of {name} is over. Start a new campaign for these modules.")
    known = [*campaign.recipe.modules, *arrivals(amendments)]
    for info, place in zip(newcomers.infos, newcomers.places, strict=True):
        if info.slot is None:
            raise UserError(f"{place}: slot: {info.module} needs a free slot. Add it.")
        if twin := next((each for each in known if _is_namesake(each, info)), None):
            raise UserError(
                f"{place}: {name} already has a module {twin.module} with this name or serial. "
                "Give the newcomer another."
            )
    return step


def load_after(
    campaign: Campaign, leaving: Sequence[str], newcomers: LoadedModules | None
) -> LoadedModules:
    kept = tuple(info for info in staying(campaign) if info.module not in leaving)
    load = LoadedModules.of_campaign(campaign.name, kept)
    if newcomers is None:
        return load
    return replace(load, infos=kept + newcomers.infos, places=load.places + newcomers.places)


def _is_namesake(one: ModuleInfo, other: ModuleInfo) -> bool:
    return one.module == other.module or bool(one.serial and one.serial == other.serial)
