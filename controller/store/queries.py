"""Reads what campaigns have stored. Long tables are streamed, so memory stays flat."""

import statistics
from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa

from analysis.records import Flash, Sweep
from controller.store import schema
from controller.store.database import Database
from controller.store.rows import flash_from, sweep_from

TREND_COLUMNS = (
    "air_c",
    "module_min_c",
    "module_max_c",
    "humidity_pct",
    "dew_point_c",
    "bias_v",
    "leakage_max_a",
)
_ORDER = {
    "sweeps": "sweep",
    "estimates": "sweep",
    "readings": "seq",
    "events": "id",
    "flashes": "id",
}


def rows(
    database: Database,
    table_name: str,
    campaign_id: int,
    *conditions: Any,
    columns: tuple[str, ...] = (),
) -> Iterator[Any]:
    """In the order of arrival, a page at a time, so that no transaction outlasts a slow reader."""
    table = schema.metadata.tables[table_name]
    key = table.c[_ORDER[table_name]]
    chosen = [table.c[name] for name in dict.fromkeys((key.name, *columns))] if columns else [table]
    query = sa.select(*chosen).where(table.c.campaign_id == campaign_id, *conditions)
    size, after = 200 if table_name == "sweeps" and not columns else 5000, -1
    while True:
        with database.engine.connect() as connection:
            page = (
                connection.execute(query.where(key > after).order_by(key).limit(size))
                .mappings()
                .all()
            )
        yield from page
        if len(page) < size:
            return
        after = page[-1][key.name]


def sweeps(database: Database, campaign_id: int, *conditions: Any) -> Iterator[Sweep]:
    return map(sweep_from, rows(database, "sweeps", campaign_id, *conditions))


def power_rows(database: Database, campaign_id: int) -> Iterator[dict[str, Any]]:
    return (
        row["details"] for row in rows(database, "estimates", campaign_id, columns=("details",))
    )


def shown_live(database: Database, campaign_id: int) -> dict[int, float | None]:
    return {
        r["sweep"]: r["live"] for r in rows(database, "estimates", campaign_id, columns=("live",))
    }


def flashes(database: Database, campaign_id: int) -> list[Flash]:
    return [flash_from(row) for row in rows(database, "flashes", campaign_id)]


def latest_events(database: Database, campaign_id: int, count: int) -> list[Any]:
    table = schema.events
    query = table.select().where(table.c.campaign_id == campaign_id).order_by(table.c.id.desc())
    with database.engine.connect() as connection:
        return list(connection.execute(query.limit(count)).mappings())


def trends(database: Database, campaign_id: int, hours: float, buckets: int) -> list[Any]:
    """Each quantity's lowest and highest value in each stretch of time, so that no spike is lost."""
    table = schema.readings
    scaled = table.c.hours * sa.literal_column(repr(buckets / max(hours, 1e-3)))
    extremes = [
        function(table.c[name]).label(f"{label}_{name}")
        for name in ("hours", *TREND_COLUMNS)
        for label, function in (("low", sa.func.min), ("high", sa.func.max))
    ]
    query = sa.select(*extremes).where(table.c.campaign_id == campaign_id)
    with database.engine.connect() as connection:
        grouped = query.group_by(sa.cast(scaled, sa.Integer)).order_by("low_hours")
        return list(connection.execute(grouped).mappings())


def design_priors(database: Database, before_id: int) -> dict[str, float]:
    """Each design's γ-tracking constant in the earlier campaigns on real benches."""
    table = schema.campaigns
    query = sa.select(table.c.recipe["modules"], table.c.results).where(
        table.c.id < before_id, table.c.simulated.is_(False), table.c.status == "completed"
    )
    found: dict[str, list[float]] = {}
    with database.engine.connect() as connection:
        for modules, results in connection.execute(query):
            for module in modules:
                k = (results or {}).get(module["module"], {}).get("tracking_k")
                if module["design"] and k and 0 < k < 6:
                    found.setdefault(module["design"], []).append(k)
    return {design: statistics.median(values) for design, values in found.items()}
