"""The report that a lab sends to its customer."""

from collections.abc import Sequence
from typing import Any

from controller.campaigns.conformance import conformance
from controller.campaigns.status import describe
from controller.outputs import campaign_plots as plots
from controller.outputs.pages import standalone
from controller.records.clock import stamp
from controller.store import queries, schema
from controller.store.catalogue import Campaign
from controller.store.database import Database

_CLIMATE_BUCKETS = 600


def report_html(database: Database, campaign: Campaign) -> str:
    recipe, campaign_id, status = campaign["recipe"], campaign["id"], describe(campaign)
    rows = plots.by_module(queries.power_rows(database, campaign_id))
    flashes = _flashes(database, campaign)
    cracking = recipe["outline"]["mechanism"] == "cracking"
    modules = []
    for info, shown in zip(recipe["modules"], status["modules"], strict=True):
        name, own = info["module"], rows.get(info["module"], [])
        points = [
            (flash["stress_hours"], 100 * flash["remaining"])
            for flash in flashes
            if flash["module"] == name and flash["remaining"] and flash["stage"] != "initial"
        ]
        modules.append(
            {"gammas": [], "errors": {}}
            | (campaign["results"] or {}).get(name, {})
            | shown
            | {"info": info, "ends": _ends(own), "plot": plots.methods_plot(own, points, cracking)}
        )
    trends = queries.trends(database, campaign_id, status["elapsed_hours"], _CLIMATE_BUCKETS)
    record = conformance(database, campaign)
    return standalone(
        "report.html",
        title=f"Test report: {campaign['name']}",
        campaign=campaign,
        status=status,
        modules=modules,
        flashes=flashes,
        conformance=record,
        conformance_groups=_grouped(record["steps"]),
        events=list(queries.rows(database, "events", campaign_id, schema.events.c.kind != "step")),
        remaining_plot=plots.remaining_plot(rows, status["pass_limit_pct"]),
        shunt_plot=plots.shunt_plot(rows),
        climate_plot=plots.climate_plot(trends),
        written_at=stamp(),
    )


def _ends(rows: Sequence[Any]) -> list[Any]:
    """The first and the last sweep at the coolest temperature."""
    coolest_c = min((row["temperature_c"] for row in rows), default=0)
    cool = [row for row in rows if row["temperature_c"] < coolest_c + 4]
    return cool[:1] + cool[1:][-1:]


def _flashes(database: Database, campaign: Campaign) -> list[dict[str, Any]]:
    stored = [dict(row) for row in queries.rows(database, "flashes", campaign["id"])]
    found = []
    for info, module in zip(
        campaign["recipe"]["modules"], describe(campaign)["modules"], strict=True
    ):
        blank: dict[str, Any] = {
            "module": info["module"],
            "time": None,
            "late": False,
            "ladder": None,
            "stress_hours": None,
        }
        own = [blank | {"stage": "initial", "pmax_w": info["pmax_w"], "isc_a": info["isc_a"]}]
        own.append(
            blank | {"stage": "final", "pmax_w": info["final_pmax_w"], "isc_a": info["final_isc_a"]}
        )
        own += [flash for flash in stored if flash["module"] == info["module"]]
        hours = {"initial": 0.0, "final": module["stress_hours"]}
        latest: dict[Any, dict[str, Any]] = {}
        for flash in (flash for flash in own if flash["pmax_w"]):
            place = (flash["stress_hours"], flash["ladder"]) if flash["stage"] not in hours else ()
            latest[flash["stage"], place] = flash | {
                "stress_hours": hours.get(flash["stage"], flash["stress_hours"])
            }
        initial_w = latest.get(("initial", ()), {}).get("pmax_w")
        ordered = sorted(latest.values(), key=lambda f: (f["stage"] == "final", f["stress_hours"]))
        found += [f | {"remaining": initial_w and f["pmax_w"] / initial_w} for f in ordered]
    return found


def _grouped(steps: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """Repeats of one step share a line, which shows the worst of them."""
    groups: dict[str, list[dict[str, Any]]] = {}
    for step in steps:
        groups.setdefault(step["asked"], []).append(step)
    return [
        min(group, key=lambda step: step.get("in_band_hours", -step.get("fastest_k_per_h", 0)))
        | {"times": len(group), "met": all(step["met"] for step in group)}
        for group in groups.values()
    ]
