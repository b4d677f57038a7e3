"""How each module stood when it came from an earlier campaign."""

from collections.abc import Sequence
from dataclasses import replace

from analysis.records import ModuleInfo, ModuleResult, Start
from analysis.sequences import overall, overall_findings
from analysis.verdicts import judge, without_caveat
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.shortfalls import shortfall, unseen_end
from controller.records.campaign import Campaign
from controller.records.status import Status
from controller.simulation.modules import aged
from controller.simulation.settings import Simulation
from controller.store import catalogue, queries

_FLASH_BETWEEN = "An initial flash test for this campaign would settle it."


def same_module(info: ModuleInfo, earlier: Campaign) -> ModuleInfo | None:
    """By serial where both have one, and otherwise by name."""
    modules, serial = earlier.recipe.modules, (info.serial or "").lower()
    by_serial = (each for each in modules if serial and (each.serial or "").lower() == serial)
    by_name = (e for e in modules if e.module == info.module and not (e.serial and info.serial))
    return next(by_serial, None) or next(by_name, None)


def sequence_up_to(
    lab: LabRecords, name: str | None, read: dict[str, Campaign] | None = None
) -> list[Campaign]:
    """That campaign and those that it continues in turn, the latest first.

    `read` holds campaigns by name, and gains each that had to be fetched.
    """
    found: list[Campaign] = []
    read = {} if read is None else read
    while name is not None:
        if name not in read:
            read[name] = lab.campaign(name)
        found.append(read[name])
        name = found[-1].continues
    return found


def last_met(info: ModuleInfo, earlier: Sequence[Campaign]) -> tuple[Campaign, ModuleInfo] | None:
    """A module may sit out some campaigns of its sequence."""
    return next(((each, same) for each in earlier if (same := same_module(info, each))), None)


def starts(lab: LabRecords, campaign: Campaign) -> dict[str, Start]:
    if not (sequence := sequence_up_to(lab, campaign.continues)):
        return {}
    found, flashed_w = {}, _initial_flashes_w(lab, campaign)
    missing = queries.count_missing_sweeps(lab.database, sequence)
    margin = campaign.recipe.outline.flash_reproducibility_pct / 100
    for info in campaign.recipe.modules:
        if (met := last_met(info, sequence)) is None:
            continue
        earlier, before = met
        result, index = earlier.result(before.module), earlier.recipe.modules.index(before)
        before_w = _initial_flashes_w(lab, earlier).get(before.module, before.pmax_w)
        new_w = result.start.new_pmax_w if result.start else before_w
        doubt = _incomplete(earlier, index, missing.get(earlier.id, 0)) or _failed(earlier, result)
        start = Start(*overall(result), new_w, doubt)
        # A modules file that is used again still holds the flash result of the new module.
        is_stale = info.pmax_w in (new_w, before_w, before.pmax_w)
        own_w = flashed_w.get(info.module, None if is_stale else info.pmax_w)
        if new_w and own_w:
            share = own_w / new_w
            start = Start(share, share * (1 - margin), share * (1 + margin), new_w, start.doubt)
        elif start.doubt is None:
            start = replace(start, doubt=_unseen(earlier, index))
        found[info.module] = start
    return found


def carried_over(lab: LabRecords, campaign: Campaign, simulation: Simulation) -> Simulation:
    """A twin that continues another gets that one's modules, with the damage that they have."""
    if campaign.continues is None or campaign.cursor:
        return simulation
    specs = list(simulation.modules)
    for earlier in reversed(sequence_up_to(lab, campaign.continues)):
        twin, world = queries.twin(lab.database, earlier.id)
        if not (twin and world):
            continue
        before = {spec.name: spec for spec in aged(Simulation.from_stored(twin), world)}
        specs = [
            replace(before[same.module], name=spec.name, slot=spec.slot, control=spec.control)
            if (same := same_module(info, earlier))
            else spec
            for info, spec in zip(campaign.recipe.modules, specs, strict=True)
        ]
    simulation = replace(simulation, modules=tuple(specs))
    catalogue.change_twin(lab.database, campaign, simulation.stored())
    return simulation


def _initial_flashes_w(lab: LabRecords, campaign: Campaign) -> dict[str, float]:
    return {f.module: f.pmax_w for f in lab.flashes(campaign) if f.stage == "initial"}


def _incomplete(earlier: Campaign, index: int, missing_sweeps: int) -> str | None:
    if earlier.status is not Status.COMPLETED:
        return (
            f"It comes from {earlier.name}, which was not completed. Only a whole test can pass it."
        )
    lack = shortfall(earlier, index, missing_sweeps)
    return lack and f"In {earlier.name}: {lack}"


def _failed(earlier: Campaign, result: ModuleResult) -> str | None:
    """A verdict rests on the most degraded state, also if the module has recovered since."""
    outline = earlier.recipe.outline
    verdict = judge(overall_findings(result), outline.pass_limit_pct, outline.decision_rule)
    reason = without_caveat(verdict.reason)
    return f"It failed in {earlier.name}. {reason}" if verdict.outcome == "fail" else None


def _unseen(earlier: Campaign, index: int) -> str | None:
    result = earlier.result(earlier.recipe.modules[index].module)
    if any(finding.is_final_flash for finding in result.findings):
        return None
    hours = earlier.cursor.stress_s[index] / 3600 if earlier.cursor else 0.0
    in_doubt = any(finding.doubt for finding in result.findings)
    if result.remaining is None or in_doubt or unseen_end(result, hours):
        return f"It is not known how it stood after {earlier.name}. {_FLASH_BETWEEN}"
    return None
