"""Adds flash results to a campaign, and works its estimates out again."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

from analysis.records import Flash
from controller.campaigns.times import parse_time
from controller.engine.estimates import Estimates
from controller.records.clock import stamp
from controller.records.errors import UserError
from controller.setup.recipe import Recipe
from controller.store import catalogue, queries, schema
from controller.store.catalogue import Campaign
from controller.store.database import Database
from controller.store.rows import flash_record
from controller.store.transfer import store_estimates
from profiles.quantities import describe_duration

# A flash result further than this from the initial one is more likely a slip of the unit.
_PLAUSIBLE_RATIO = (0.02, 1.5)
FLASH_REMINDER = "Flash the modules before"


def default_stage(campaign: Campaign) -> str:
    if not campaign["cursor"]:
        return "initial"
    return "final" if campaign["status"] == "completed" else "intermediate"


def add_flashes(
    database: Database,
    campaign: Campaign,
    flashes: Sequence[Flash],
    who: str,
    time: str | None = None,
) -> list[str]:
    """Returns the warnings. A later result for the same module and state replaces the earlier one."""
    modules = [module["module"] for module in campaign["recipe"]["modules"]]
    within_s, warnings, records = campaign["recipe"]["outline"]["flash_within_s"], [], []
    for flash in flashes:
        if flash.module not in modules:
            raise UserError(
                f"{campaign['name']} has no module '{flash.module}'. It has {', '.join(modules)}. "
                "Nothing was added."
            )
        index = modules.index(flash.module)
        _require_plausible(flash, campaign["recipe"]["modules"][index]["pmax_w"])
        moment = parse_time(given) if (given := flash.time or time) else datetime.now(UTC)
        flash = replace(flash, time=stamp(moment))
        if flash.stage == "final" and campaign["status"] != "completed":
            flash = replace(flash, stage="intermediate")
            warnings.append(
                "The campaign can still go on, so a final flash counts as intermediate."
            )
        if flash.stage == "intermediate" and flash.stress_hours is None:
            cursor = campaign["cursor"] or {"stress_s": [0] * len(modules), "ladder": 0}
            hours = round(cursor["stress_s"][index] / 3600, 3)
            flash = replace(flash, stress_hours=hours, ladder=cursor["ladder"])
        ended = campaign["ended_at"]
        after_s = (moment - datetime.fromisoformat(ended)).total_seconds() if ended else 0
        late = bool(flash.stage == "final" and within_s and after_s > within_s)
        if late:
            warnings.append(
                f"{flash.module}: The flash test is late: {describe_duration(after_s)} after the end, "
                f"where {describe_duration(within_s)} are allowed. The module may have recovered."
            )
        records.append(flash_record(flash, late=late) | {"campaign_id": campaign["id"]})
    with database.engine.begin() as connection:
        connection.execute(schema.flashes.insert(), records)
    catalogue.record_action(database, who, "flash", campaign["name"])
    catalogue.note(database, campaign, "flash", f"{who} added {len(records)} flash result(s).")
    if any(record["stage"] == "final" for record in records):
        catalogue.change(database, campaign, message=_without_reminder(campaign["message"]))
    recompute(database, campaign)
    results = campaign["results"].items()
    found = [f"{name}: {text}" for name, result in results for text in result.get("warnings", ())]
    return list(dict.fromkeys(warnings + found))


def stored_estimates(
    database: Database, campaign_id: int, recipe: Recipe, incoming: deque[Flash] | None = None
) -> Estimates:
    """One that has seen the campaign's stored sweeps and flash results."""
    priors = {} if recipe.is_simulated else queries.design_priors(database, campaign_id)
    estimates = Estimates(recipe, queries.flashes(database, campaign_id), priors, incoming)
    shown = queries.shown_live(database, campaign_id)
    estimates.catch_up(queries.sweeps(database, campaign_id), shown)
    return estimates


def recompute(database: Database, campaign: Campaign) -> None:
    campaign_id = campaign["id"]
    estimates = stored_estimates(database, campaign_id, Recipe.from_data(campaign["recipe"]))
    rows = [row for module_rows in estimates.revise(everything=True) for row in module_rows]
    finals = (f for f in queries.rows(database, "flashes", campaign_id) if f["stage"] == "final")
    for name in (name for name, late in {f["module"]: f["late"] for f in finals}.items() if late):
        result = estimates.results[name]
        result["flags"] = f"{result.get('flags', '')} late_flash".strip()
        result["warnings"] = [*result.get("warnings", ()), "Its final flash test was late."]
        for row in [row for row in rows if row["module"] == name][-1:]:
            row["flags"] = f"{row['flags']} late_flash".strip()
    with database.engine.begin() as connection:
        this = schema.campaigns.c.id == campaign_id
        connection.execute(schema.campaigns.update().where(this), {"results": estimates.results})
        store_estimates(connection, campaign_id, rows)
    campaign["results"] = estimates.results


def _without_reminder(message: str) -> str:
    return message.partition(f" {FLASH_REMINDER}")[0]


def _require_plausible(flash: Flash, initial_w: float | None) -> None:
    low, high = _PLAUSIBLE_RATIO
    if initial_w and flash.stage != "initial" and not low < flash.pmax_w / initial_w < high:
        raise UserError(
            f"{flash.module}: pmax_w is {flash.pmax_w:g} W, but was {initial_w:g} W at first. "
            "Check the value and its unit. Nothing was added."
        )
