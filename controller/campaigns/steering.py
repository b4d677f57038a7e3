"""Pauses, resumes or stops a campaign from outside its own process."""

import time
from dataclasses import replace

from controller.records.clock import stamp
from controller.records.errors import Conflict
from controller.records.station import station_name
from controller.setup.bench import LoadedBench
from controller.setup.compatibility import require_compatible
from controller.setup.modules import LoadedModules
from controller.setup.recipe import Recipe
from controller.store import catalogue, schema
from controller.store.catalogue import Campaign
from controller.store.database import Database

# The one table of what may be asked when: the states that allow a request, and where it leads.
_REQUESTS = {
    "pause": (("running", "paused"), "paused"),
    "resume": (("paused",), "running"),
    "stop": (("running", "paused", "queued", "interrupted"), "stopped"),
}


def steer(
    database: Database, campaign: Campaign, kind: str, who: str, patience_s: float
) -> Campaign:
    """Returns the campaign once it has obeyed, or as it is when patience runs out."""
    name, status = campaign["name"], campaign["status"]
    allowed, outcome = _REQUESTS[kind]
    if status not in allowed:
        raise Conflict(f"{name} is {status}, so there is nothing to {kind}.")
    catalogue.record_action(database, who, kind, name)
    # A silent station may still be running, and finds the request when it is back.
    if status != "queued":
        with database.engine.begin() as connection:
            request = {"campaign_id": campaign["id"], "kind": kind, "who": who}
            connection.execute(schema.requests.insert(), request)
    if status not in catalogue.ACTIVE:
        message, idle = f"Stopped by {who}.", schema.campaigns.c.status != "running"
        ending = {"status": "stopped", "message": message, "ended_at": stamp()}
        if catalogue.change(database, campaign, idle, **ending):
            catalogue.note(database, campaign, "stopped", message)
        elif status == "queued":
            return steer(database, catalogue.find(database, name), kind, who, patience_s)
        return campaign
    deadline = time.monotonic() + patience_s
    while campaign["status"] in catalogue.ACTIVE and campaign["status"] != outcome:
        if time.monotonic() >= deadline:
            break
        time.sleep(0.05)
        campaign = catalogue.find(database, name)
    return campaign


def recipe_to_resume(
    campaign: Campaign, bench: LoadedBench | None = None, speed: float | None = None
) -> Recipe:
    name, recipe = campaign["name"], Recipe.from_data(campaign["recipe"])
    if campaign["status"] == "completed":
        raise Conflict(f"{name} is complete. `pvstress replay` runs it again on the simulator.")
    if campaign["station"] != station_name() and not (bench or recipe.simulation):
        raise Conflict(
            f"{name} belongs to the station {campaign['station']}. Resume it there, "
            "or if its bench is now wired to this PC, give --bench."
        )
    if bench:
        if not recipe.simulation and (
            bench.builtin or bool(bench.keys.clock) != recipe.is_simulated
        ):
            raise Conflict(f"{name} cannot move between a real bench and a simulated one.")
        require_compatible(
            recipe.profile, bench, LoadedModules(recipe.modules, (name,) * len(recipe.modules))
        )
        recipe = replace(recipe, bench=bench)
    if speed and recipe.simulation:
        recipe = replace(recipe, simulation=replace(recipe.simulation, speed=speed))
    return recipe
