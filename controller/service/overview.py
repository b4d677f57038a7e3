"""Each bench's state. What is stale or unconfirmed shows as unknown, and never as safe."""

from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from controller.campaigns.status import describe
from controller.records.station import station_name
from controller.service.dispatcher import Dispatcher
from controller.store import catalogue, schema
from controller.store.catalogue import Campaign

_STALE_S = 12.0
_LIVE_V = 30.0


def bench_state(campaign: Campaign) -> str:
    """`hv-on`, `armed` (off, but it may come on by itself), `safe` or `unknown`."""
    progress, recipe = campaign["progress"] or {}, campaign["recipe"]
    if campaign["status"] not in catalogue.ACTIVE:
        return "safe" if progress.get("phase") == "safe" else "unknown"
    written_s = (
        datetime.now(UTC)
        - datetime.fromisoformat(progress.get("written_at") or campaign["created_at"])
    ).total_seconds()
    fresh = (
        catalogue.seconds_since_heartbeat(campaign) < _STALE_S
        and written_s < 2 * recipe["outline"]["poll_s"] + _STALE_S
    )
    if not fresh or (progress.get("hv_on") is None and "hv" in recipe["bench"]["data"]):
        return "unknown"
    if progress.get("hv_on") or abs(progress.get("bias_v") or 0) > _LIVE_V:
        return "hv-on"
    return "safe" if campaign["status"] == "paused" else "armed"


def benches(dispatcher: Dispatcher) -> list[dict[str, Any]]:
    """This service's benches, and any other that the database knows."""
    column, here = schema.campaigns.c, station_name()
    begun = sa.select(column.id, column.station, column.bench, column.status, column.heartbeat_at)
    with dispatcher.database.engine.connect() as connection:
        rows = connection.execute(begun.where(column.heartbeat_at.is_not(None))).all()
    ordered = sorted(
        rows, key=lambda row: (row.status in catalogue.ACTIVE, row.heartbeat_at, row.id)
    )
    latest = {(row.station, row.bench): row.id for row in ordered}
    found: dict[tuple[str, str], dict[str, Any]] = {
        (here, name): {
            "simulated": bench.builtin or bool(bench.keys.clock),
            "state": "safe" if bench.builtin else "unknown",
            "campaign": None,
        }
        for name, bench in dispatcher.benches.items()
    }
    for campaign in catalogue.select(dispatcher.database, column.id.in_(latest.values())):
        key, status = (campaign["station"], campaign["bench"]), describe(campaign)
        is_finished_twin = (
            campaign["recipe"]["simulation"] and campaign["status"] not in catalogue.ACTIVE
        )
        if key in found or not is_finished_twin:
            found[key] = {
                "simulated": campaign["simulated"],
                "state": bench_state(campaign),
                "campaign": status,
            }
            found[key]["as_of"] = campaign["heartbeat_at"]
    for name, (time, doubts) in dispatcher.secured.items():
        bench = found.get((here, name))
        running = bench and bench["campaign"] and bench["campaign"]["status"] in catalogue.ACTIVE
        if bench and not running and time >= bench.get("as_of", ""):
            bench |= {"state": "unknown" if doubts else "safe", "as_of": time, "doubts": doubts}
    blank: dict[str, Any] = {"as_of": None, "doubts": []}
    return [
        {"bench": name, "station": station} | blank | bench
        for (station, name), bench in found.items()
    ]
