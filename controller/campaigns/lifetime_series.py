"""A stored campaign as series for the lifetime fits, at the conditions that its modules really saw."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

import numpy as np

from analysis.lifetime.results import Condition, Series
from controller.records.errors import UserError
from controller.store import queries, schema
from controller.store.catalogue import Campaign
from controller.store.database import Database

_CLIMATE = ("temperature_c", "humidity_pct", "bias_v")


def campaign_series(
    database: Database, campaign: Campaign, quantity: str, warnings: list[str]
) -> Iterator[tuple[dict[str, Any], Series]]:
    """Each test module's, with its row of the modules file. They end where the stress changes."""
    name, recipe = campaign["name"], campaign["recipe"]
    steps = _first_stress(campaign, warnings, follows_recovery=quantity == "rsh_ohm")
    counted = schema.readings.c.step.in_(steps) & schema.readings.c.counting
    columns = ("time", "humidity_pct", "bias_v", "module_c", "leakage_a")
    readings = list(queries.rows(database, "readings", campaign["id"], counted, columns=columns))
    if not readings:
        raise UserError(f"{name} has had no stress yet, so there is nothing to fit.")
    rows = list(queries.power_rows(database, campaign["id"]))
    last_h = sum(recipe["plan"][step]["duration_s"] for step in steps) / 3600
    for index, module in enumerate(recipe["modules"]):
        own = [
            row for row in rows if row["module"] == module["module"] and row[quantity] is not None
        ]
        if module["role"] == "control" or not own:
            continue
        celsius = _mean([reading["module_c"][index] for reading in readings])
        asked_c = recipe["plan"][steps[0]]["temperature_c"]
        condition = Condition(
            asked_c if celsius is None else celsius,
            _mean([reading["humidity_pct"] for reading in readings]),
            _mean([reading["bias_v"] for reading in readings])
            if recipe["plan"][steps[0]].get("bias_v")
            else 0,
        )
        label = f"{name}: {module['module']}"
        if quantity == "rsh_ohm":
            yield (
                module,
                _shunt_series(label, condition, own, readings[0]["time"], readings[-1]["time"]),
            )
            continue
        if any(row["provisional"] for row in own):
            warnings.append(f"{name}: some of its estimates are provisional.")
        # Later sweeps at the same stress hours show recovery, not more stress.
        first = {
            row["stress_hours"]: row["remaining"]
            for row in reversed(own)
            if row["stress_hours"] <= last_h + 0.01
        }
        hours, values = np.array(sorted(first.items())).reshape(-1, 2).T
        leakage_a = _mean([reading["leakage_a"][index] for reading in readings])
        yield module, Series(label, condition, hours, values, leakage_a=leakage_a)


def _first_stress(campaign: Campaign, warnings: list[str], *, follows_recovery: bool) -> list[int]:
    plan = campaign["recipe"]["plan"]
    stresses = [step for step, action in enumerate(plan) if action["kind"] == "stress"]
    same: list[int] = []
    for step in stresses:
        if any(plan[step].get(key) != plan[stresses[0]].get(key) for key in _CLIMATE):
            if not follows_recovery:
                warnings.append(
                    f"{campaign['name']}: only the stress before step {step + 1} is used."
                )
            break
        same.append(step)
    return same


def _shunt_series(
    label: str, condition: Condition, rows: list[dict[str, Any]], start: str, end: str
) -> Series:
    def hours(time: str) -> float:
        return (datetime.fromisoformat(time) - datetime.fromisoformat(start)).total_seconds() / 3600

    # Rsh depends on temperature, and probes read it over other points than sweeps do.
    warm = [
        row for row in rows if abs((row["temperature_c"] or -273) - condition.temperature_c) < 3
    ]
    chosen = [row for row in warm if row["kind"] == "probe"] or warm
    times = np.array([max(hours(row["time"]), 0) for row in chosen])
    return Series(
        label, condition, times, np.array([row["rsh_ohm"] for row in chosen]), hours(end) + 0.05
    )


def _mean(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(np.mean(known)) if known else None
