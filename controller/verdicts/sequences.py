"""How a module stood when it came from an earlier campaign."""

from collections.abc import Sequence
from dataclasses import dataclass

from analysis.records import ModuleInfo, Start
from analysis.sequences import overall
from controller.records.campaign import Campaign
from controller.verdicts.case import moved_control
from controller.verdicts.power_rules import unseen_end
from profiles.plan import may_crack


@dataclass(frozen=True)
class Part:
    """A module in one campaign of its sequence."""

    campaign: Campaign
    info: ModuleInfo


def same_module(info: ModuleInfo, earlier: Campaign) -> ModuleInfo | None:
    """By serial where both have one, and otherwise by name."""
    modules, serial = earlier.recipe.modules, (info.serial or "").lower()
    by_serial = (each for each in modules if serial and (each.serial or "").lower() == serial)
    by_name = (e for e in modules if e.module == info.module and not (e.serial and info.serial))
    return next(by_serial, None) or next(by_name, None)


def last_met(info: ModuleInfo, earlier: Sequence[Campaign]) -> Part | None:
    """`earlier` has the latest first. A module may sit out some campaigns of its sequence."""
    return next((Part(each, same) for each in earlier if (same := same_module(info, each))), None)


def start_of(
    now: Part, before: Part, flashed_now_w: float | None, flashed_before_w: float | None
) -> Start:
    """The watts are those of its initial flash results, where any were added."""
    result = before.campaign.result(before.info.module)
    before_w = flashed_before_w or before.info.pmax_w
    new_w = result.start.new_pmax_w if result.start else before_w
    # A modules file that is used again still has the flash result of the new module.
    is_stale = now.info.pmax_w in (new_w, before_w, before.info.pmax_w)
    own_w = flashed_now_w or (None if is_stale else now.info.pmax_w)
    if new_w and own_w:
        share, margin = own_w / new_w, now.campaign.recipe.outline.flash_reproducibility_pct / 100
        return Start(share, share * (1 - margin), share * (1 + margin), new_w, _no_pass(before))
    return Start(*overall(result), new_w, _no_pass(before) or _unseen(before), _needs_flash(before))


def _no_pass(part: Part) -> str | None:
    """A verdict rests on the most degraded state, also if the module has recovered since."""
    name, verdict = part.campaign.name, part.campaign.verdicts.get(part.info.module)
    if not part.campaign.is_over_for(part.info.module):
        return f"It comes from {name}, which was not completed. Only a whole test can pass it."
    if verdict and verdict.shortfall:
        return f"In {name}: {verdict.shortfall}"
    if verdict and verdict.outcome == "fail":
        return f"It failed in {name}. {verdict.reason}"
    return None


def _unseen(part: Part) -> str | None:
    campaign, module = part.campaign, part.info.module
    result = campaign.result(module)
    if result.final_flash:
        return None
    in_doubt = any(finding.doubt for finding in result.findings)
    if result.remaining is None or in_doubt or unseen_end(result, campaign.stress_hours_of(module)):
        return (
            f"It is not known how it stood after {campaign.name}. "
            "An initial flash test for this campaign would settle it."
        )
    return None


def _needs_flash(part: Part) -> str | None:
    campaign, result = part.campaign, part.campaign.result(part.info.module)
    if stages := campaign.stages_after(part.info.module):
        return f"It has had no flash test since this was done elsewhere: {stages[-1].what.rstrip('.')}."
    if result.final_flash:
        return None
    if may_crack(campaign.recipe.plan, campaign.recipe.outline.mechanism):
        return f"It was cycled or loaded in {campaign.name}, and has had no flash test since."
    if control := moved_control(campaign, part.info):
        return f"In {campaign.name}: {control}"
    return result.start.needs_flash if result.start else None
