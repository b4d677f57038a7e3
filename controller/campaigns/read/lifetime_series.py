"""A stored campaign as series for the lifetime fits, at the conditions that its modules really saw."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from analysis.lifetime.results import Condition, Series
from analysis.records import ModuleInfo
from controller.campaigns.read.flash_lines import flash_lines
from controller.campaigns.read.lab_records import LabRecords
from controller.records.campaign import Campaign
from controller.records.dose import PID_STRESSORS, Evidence, Stressor, stressors_of
from controller.records.entries import Reading
from controller.records.errors import UserError
from controller.records.results.estimate import Estimate
from controller.verdicts.sequences import same_module
from profiles.plan import Action

_SAME_TEMPERATURE_K = 3.0


@dataclass(frozen=True)
class ModuleSeries:
    campaign: Campaign
    info: ModuleInfo
    series: Series


def series_of(
    lab: LabRecords, campaigns: Sequence[Campaign], quantity: str, warnings: list[str]
) -> list[ModuleSeries]:
    """Each test module's. One that goes on under the same stress in a later campaign stays one series."""
    found: list[ModuleSeries] = []
    for campaign in sorted(campaigns, key=lambda each: each.id):
        for info, series in campaign_series(lab, campaign, quantity, warnings):
            earlier = (each for each in found if each.campaign.name == campaign.continues)
            before = next((e for e in earlier if same_module(info, e.campaign) == e.info), None)
            if before and quantity == "remaining" and _goes_on(before, campaign):
                found.remove(before)
                series = _joined(before, series)
            elif campaign.result(info.module).start:
                warnings.append(
                    f"{campaign.name}: its hours and losses count from its own start, "
                    f"and not from that of {campaign.continues}."
                )
            found.append(ModuleSeries(campaign, info, series))
    return found


def _goes_on(before: ModuleSeries, later: Campaign) -> bool:
    plans = before.campaign.plan, later.plan
    conditions = {
        tuple(stressors_of(action).items())
        for plan in plans
        for action in plan
        if action.kind == "stress"
    }
    return len(conditions) == 1


def _joined(before: ModuleSeries, later: Series) -> Series:
    first, new = before.series, later.hours > 0
    return replace(
        first,
        hours=np.append(first.hours, first.hours[-1] + later.hours[new]),
        values=np.append(first.values, first.values[-1] * later.values[new]),
    )


def campaign_series(
    lab: LabRecords, campaign: Campaign, quantity: str, warnings: list[str]
) -> Iterator[tuple[ModuleInfo, Series]]:
    """Each test module's. They end where the stress changes."""
    name, plan = campaign.name, campaign.plan
    if campaign.recipe.is_undescribed:
        raise UserError(f"{name} has no conditions. Import it with --profile, under a new name.")
    steps = _first_stress(campaign, warnings, follows_recovery=quantity == "rsh_ohm")
    readings = [each for each in lab.readings(campaign) if each.counting and each.step in steps]
    if not (steps and campaign.stress_hours):
        raise UserError(f"{name} has had no stress yet, so there is nothing to fit.")
    rows, asked = list(lab.estimates(campaign)), plan[steps[0]]
    warnings += _cautions(campaign, asked)
    unverified = {
        dose.module
        for dose in lab.doses(campaign)
        if dose.step in steps and dose.evidence.get(Stressor.BIAS) is Evidence.MISSING
    }
    if unverified:
        warnings.append(
            f"{name}: left out, since no bias was shown: {', '.join(sorted(unverified))}."
        )
    last_h = sum(plan[step].duration_s for step in steps) / 3600
    for index, module in enumerate(campaign.recipe.modules):
        if module.is_control or module.module in unverified:
            continue
        own = [r for r in rows if r.module == module.module and r.number(quantity) is not None]
        condition = _condition_of(campaign, index, asked, readings)
        label = f"{name}: {module.module}"
        if quantity == "rsh_ohm":
            if own and readings:
                series = _shunt_series(label, condition, own, readings[0].time, readings[-1].time)
                yield module, replace(series, design=module.design)
            continue
        if any(row.provisional for row in own):
            warnings.append(f"{name}: some of its estimates are provisional.")
        points = [(row.stress_hours, row.remaining) for row in own]
        points = points or _flashed(lab, campaign, module.module)
        # Later results at the same stress hours show recovery, not more stress.
        first = {h: share for h, share in reversed(points) if h <= last_h + 0.01}
        if not first:
            warnings.append(f"{label} is left out: it has no sweep, and no flash after its stress.")
            continue
        hours, values = np.array(sorted(first.items())).reshape(-1, 2).T
        leakage_a = _mean([reading.of_module("leakage_a", index) for reading in readings])
        yield module, Series(label, condition, hours, values, None, leakage_a, module.design)


def _cautions(campaign: Campaign, asked: Action) -> Iterator[str]:
    if others := [each for each in stressors_of(asked) if each not in PID_STRESSORS]:
        yield f"{campaign.name}: the models know nothing of its {' or its '.join(others)}."
    if campaign.recipe.outline.is_imported:
        yield f"{campaign.name}: its conditions are as stated by the lab."
    elif campaign.recipe.humidity_is_unmeasured:
        yield f"{campaign.name}: its humidity was not measured, so the profile's is used."


def _condition_of(
    campaign: Campaign, index: int, asked: Action, readings: Sequence[Reading]
) -> Condition:
    """What was not measured is taken as it was asked."""
    module = campaign.recipe.modules[index]
    bus = campaign.recipe.bus_of(module)
    celsius = _mean([reading.of_module("module_c", index) for reading in readings])
    humidity_pct = _mean([reading.humidity_on_modules_pct for reading in readings])
    volts = _mean([reading.volts_on(bus) for reading in readings])
    return Condition(
        asked.temperature_c if celsius is None else celsius,
        asked.humidity_pct if humidity_pct is None else humidity_pct,
        (volts or module.signed(asked.bias_v)) if asked.bias_v else 0,
    )


def _flashed(lab: LabRecords, campaign: Campaign, module: str) -> list[tuple[float, float | None]]:
    lines = flash_lines(campaign, module, lab.flashes(campaign))
    return [
        (line.flash.stress_hours, line.remaining)
        for line in lines
        if line.flash.stress_hours and line.remaining
    ]


def _first_stress(campaign: Campaign, warnings: list[str], *, follows_recovery: bool) -> list[int]:
    plan = campaign.recipe.plan
    stresses = [step for step, action in enumerate(plan) if action.kind == "stress"]
    same: list[int] = []
    for step in stresses:
        if stressors_of(plan[step]) != stressors_of(plan[stresses[0]]):
            if not follows_recovery:
                warnings.append(f"{campaign.name}: only the stress before step {step + 1} is used.")
            break
        same.append(step)
    return same


def _shunt_series(
    label: str, condition: Condition, rows: Sequence[Estimate], start: str, end: str
) -> Series:
    def hours(time: str) -> float:
        return (datetime.fromisoformat(time) - datetime.fromisoformat(start)).total_seconds() / 3600

    # Rsh depends on temperature, and probes read it over other points than sweeps do.
    warm = [
        row
        for row in rows
        if row.temperature_c is not None
        and abs(row.temperature_c - condition.temperature_c) < _SAME_TEMPERATURE_K
    ]
    chosen = [row for row in warm if row.kind == "probe"] or warm
    times = np.array([max(hours(row.time or start), 0) for row in chosen])
    ohms = np.array([row.number("rsh_ohm") for row in chosen])
    return Series(label, condition, times, ohms, hours(end) + 0.05)


def _mean(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(np.mean(known)) if known else None
