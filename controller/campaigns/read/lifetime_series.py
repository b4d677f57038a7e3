"""A stored campaign as series for the lifetime fits, at the conditions that its modules really saw."""

from collections.abc import Iterator, Sequence
from datetime import datetime

import numpy as np

from analysis.lifetime.results import Condition, Series
from analysis.records import ModuleInfo
from controller.campaigns.read.lab_records import LabRecords
from controller.records.campaign import Campaign
from controller.records.dose import Evidence, Stressor
from controller.records.errors import UserError
from controller.records.estimate import Estimate
from profiles.plan import Action

_SAME_TEMPERATURE_K = 3.0


def campaign_series(
    lab: LabRecords, campaign: Campaign, quantity: str, warnings: list[str]
) -> Iterator[tuple[ModuleInfo, Series]]:
    """Each test module's. They end where the stress changes."""
    name, plan = campaign.name, campaign.plan
    steps = _first_stress(campaign, warnings, follows_recovery=quantity == "rsh_ohm")
    readings = [each for each in lab.readings(campaign) if each.counting and each.step in steps]
    if not readings:
        raise UserError(f"{name} has had no stress yet, so there is nothing to fit.")
    rows, asked = list(lab.estimates(campaign)), plan[steps[0]]
    if asked.injection or asked.light:
        warnings.append(f"{name}: the models know nothing of its current or its light.")
    unshown = {
        dose.module
        for dose in lab.doses(campaign)
        if dose.step in steps and dose.evidence.get(Stressor.BIAS) is Evidence.MISSING
    }
    if unshown:
        warnings.append(f"{name}: left out, since no bias was shown: {', '.join(sorted(unshown))}.")
    last_h = sum(plan[step].duration_s for step in steps) / 3600
    for index, module in enumerate(campaign.recipe.modules):
        own = [r for r in rows if r.module == module.module and r.number(quantity) is not None]
        if module.is_control or module.module in unshown or not own:
            continue
        celsius = _mean([reading.of_module("module_c", index) for reading in readings])
        bus = campaign.recipe.bus_of(module)
        condition = Condition(
            asked.temperature_c if celsius is None else celsius,
            _mean([reading.humidity_on_modules_pct for reading in readings]),
            _mean([reading.volts_on(bus) for reading in readings]) if asked.bias_v else 0,
        )
        label = f"{name}: {module.module}"
        if quantity == "rsh_ohm":
            yield module, _shunt_series(label, condition, own, readings[0].time, readings[-1].time)
            continue
        if any(row.provisional for row in own):
            warnings.append(f"{name}: some of its estimates are provisional.")
        # Later sweeps at the same stress hours show recovery, not more stress.
        first = {
            row.stress_hours: row.remaining
            for row in reversed(own)
            if row.stress_hours <= last_h + 0.01
        }
        hours, values = np.array(sorted(first.items())).reshape(-1, 2).T
        leakage_a = _mean([reading.leakage_a[index] for reading in readings])
        yield module, Series(label, condition, hours, values, leakage_a=leakage_a)


def _first_stress(campaign: Campaign, warnings: list[str], *, follows_recovery: bool) -> list[int]:
    plan = campaign.recipe.plan
    stresses = [step for step, action in enumerate(plan) if action.kind == "stress"]
    same: list[int] = []
    for step in stresses:
        if _conditions(plan[step]) != _conditions(plan[stresses[0]]):
            if not follows_recovery:
                warnings.append(f"{campaign.name}: only the stress before step {step + 1} is used.")
            break
        same.append(step)
    return same


def _conditions(action: Action) -> tuple[object, ...]:
    return action.temperature_c, action.humidity_pct, action.bias_v, action.injection, action.light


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
