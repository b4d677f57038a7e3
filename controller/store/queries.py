"""Reads what campaigns have stored. Long tables are streamed, so memory stays flat."""

import statistics
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import fields
from typing import Any

import sqlalchemy as sa
from pydantic import JsonValue

from analysis.records import Sweep
from controller.records.campaign import Campaign, Trend
from controller.records.dose import Dose
from controller.records.entries import Event, Reading
from controller.records.levels import LOGGED_LEVELS
from controller.records.results.estimate import Estimate
from controller.records.results.flashes import StoredFlash
from controller.records.results.logbook import EarlierResult
from controller.records.status import WAITING_PHASES, Phase, Status
from controller.records.truth import Truth
from controller.store import rows as convert
from controller.store import schema
from controller.store.database import Database
from controller.store.transfer import ESTIMATE_COLUMNS

_TREND_COLUMNS = (
    *("hours", "air_c", "module_min_c", "module_max_c"),
    *("humidity_pct", "module_humidity_pct", "dew_point_c", "bias_v", "leakage_max_a", "step"),
    *(level.field for level in LOGGED_LEVELS),
)
_READING_COLUMNS = tuple(field.name for field in fields(Reading))
_PER_MODULE = ("module_c", "leakage_a", "raw_module_c", "injection_v", "dark_voltage_v")
_ORDER = {
    "sweeps": "sweep",
    "estimates": "sweep",
    "readings": "seq",
    "events": "id",
    "flashes": "id",
    "earlier_results": "id",
}


def rows(
    database: Database,
    table_name: str,
    campaign_id: int,
    *conditions: sa.ColumnElement[bool],
    columns: Sequence[str] = (),
) -> Iterator[Mapping[str, Any]]:
    """In the order of arrival, a page at a time, so that no transaction outlasts a slow reader."""
    table = schema.metadata.tables[table_name]
    key = table.c[_ORDER[table_name]]
    chosen = [table.c[name] for name in dict.fromkeys((key.name, *columns))] if columns else [table]
    query = sa.select(*chosen).where(table.c.campaign_id == campaign_id, *conditions)
    size, after = 200 if table_name == "sweeps" and not columns else 5000, -1
    while True:
        with database.transaction() as connection:
            found = connection.execute(query.where(key > after).order_by(key).limit(size))
            # SQLAlchemy's own mappings take three times as long to read from.
            names = list(map(str, found.keys()))
            page = [dict(zip(names, row, strict=True)) for row in found.all()]
        yield from page
        if len(page) < size:
            return
        after = page[-1][key.name]


def sweeps(
    database: Database, campaign_id: int, numbers: Collection[int] | None = None
) -> Iterator[Sweep]:
    chosen = [] if numbers is None else [schema.sweeps.c.sweep.in_(numbers)]
    return map(convert.sweep_from, rows(database, "sweeps", campaign_id, *chosen))


def sweep_temperatures(database: Database, campaign_id: int, module: str) -> dict[int, float]:
    """The nominal temperature of each whole sweep of a module, by its number.

    An imported one that has none gets its own, rounded so that 25 and 60 °C are far from an edge.
    """
    own = (schema.sweeps.c.module == module, schema.sweeps.c.kind == "sweep")
    taken = rows(database, "sweeps", campaign_id, *own, columns=("nominal_c", "temperature_c"))
    return {row["sweep"]: _nominal_c(row["nominal_c"], row["temperature_c"]) for row in taken}


def _nominal_c(stored_c: float, measured_c: float | None) -> float:
    if stored_c != convert.NO_NOMINAL_C:
        return stored_c
    return 0.0 if measured_c is None else 10.0 * round(measured_c / 10 + 0.25)


def estimates(database: Database, campaign_id: int, *, brief: bool = False) -> Iterator[Estimate]:
    """A brief one has the figure and its interval only, and is far quicker to read."""
    found = rows(
        database, "estimates", campaign_id, columns=ESTIMATE_COLUMNS if brief else ("details",)
    )
    return (Estimate.from_row(row if brief else row["details"]) for row in found)


def readings(database: Database, campaign_id: int, *, brief: bool = False) -> Iterator[Reading]:
    """A brief one has no value for each module but its current."""
    columns = [name for name in _READING_COLUMNS if not (brief and name in _PER_MODULE)]
    return map(convert.reading_from, rows(database, "readings", campaign_id, columns=columns))


def latest_reading(database: Database, campaign_id: int) -> Reading | None:
    table = schema.readings
    query = sa.select(*table.c["seq", *_READING_COLUMNS]).where(table.c.campaign_id == campaign_id)
    query = query.order_by(table.c.seq.desc())
    with database.transaction() as connection:
        row = connection.execute(query.limit(1)).mappings().first()
    return convert.reading_from(row) if row else None


def judged_since(database: Database, time: str) -> set[int]:
    """The ids of those campaigns."""
    verdicts = schema.verdicts.c
    with database.transaction() as connection:
        return set(connection.scalars(sa.select(verdicts.campaign_id).where(verdicts.time >= time)))


def events(database: Database, campaign_id: int) -> Iterator[Event]:
    return map(convert.event_from, rows(database, "events", campaign_id))


def latest_events(database: Database, campaign_id: int, count: int) -> list[Event]:
    table = schema.events
    query = table.select().where(table.c.campaign_id == campaign_id).order_by(table.c.id.desc())
    with database.transaction() as connection:
        return list(map(convert.event_from, connection.execute(query.limit(count)).mappings()))


def flashes(database: Database, campaign_id: int) -> list[StoredFlash]:
    return [convert.flash_from(row) for row in rows(database, "flashes", campaign_id)]


def doses(database: Database, campaign_id: int) -> list[Dose]:
    """Of the steps that have ended, in their order."""
    table = schema.doses
    query = table.select().where(table.c.campaign_id == campaign_id).order_by(table.c.step)
    with database.transaction() as connection:
        return list(map(convert.dose_from, connection.execute(query).mappings()))


def count_missing_sweeps(database: Database, campaign: Campaign) -> int:
    """Its process must have ended, or its latest sweeps may only be on their way."""
    query = sa.select(sa.func.count()).where(schema.sweeps.c.campaign_id == campaign.id)
    with database.transaction() as connection:
        stored = connection.execute(query).scalar_one()
    return max(campaign.cursor.sweeps - stored, 0) if campaign.cursor else 0


def earlier_results(database: Database, campaign_id: int) -> list[EarlierResult]:
    stored = rows(database, "earlier_results", campaign_id)
    return [convert.record_from(EarlierResult, row) for row in stored]


def trends(database: Database, campaign_id: int, hours: float, buckets: int) -> list[Trend]:
    """Each quantity's lowest and highest value in each stretch of time, so that no spike is lost."""
    table, ends = schema.readings, ("low", "high")
    extremes: list[sa.Label[float]] = [
        sa.Function("min" if end == "low" else "max", table.c[name], type_=sa.Double()).label(
            f"{end}_{name}"
        )
        for name in _TREND_COLUMNS
        for end in ends
    ]
    phases = [phase.value for phase in (Phase.HOLDING, *WAITING_PHASES)]
    held = sa.func.max(sa.case((table.c.phase.in_(phases), 1), else_=0)).label("held")
    query = sa.select(*extremes, held).where(table.c.campaign_id == campaign_id)
    with database.transaction() as connection:
        grouped = query.group_by(_bucket(hours, buckets)).order_by("low_hours")
        return [
            Trend(
                {name: row[f"low_{name}"] for name in _TREND_COLUMNS},
                {name: row[f"high_{name}"] for name in _TREND_COLUMNS},
                bool(row["held"]),
            )
            for row in connection.execute(grouped).mappings()
        ]


def biased_readings(
    database: Database, campaign_id: int, hours: float, buckets: int
) -> list[Reading]:
    """The last under stress and bias in each stretch of time."""
    column = schema.readings.c
    return _last_of_each(
        database, campaign_id, _bucket(hours, buckets), column.counting, column.hv_on
    )


def sampled_readings(
    database: Database, campaign_id: int, having: str, hours: float, buckets: int
) -> list[Reading]:
    """Of those that have a value in this column, the last in each stretch of time."""
    column = schema.readings.c
    return _last_of_each(
        database, campaign_id, _bucket(hours, buckets), column[having].is_not(None)
    )


def _last_of_each(
    database: Database,
    campaign_id: int,
    bucket: sa.ColumnElement[int],
    *conditions: sa.ColumnElement[bool],
) -> list[Reading]:
    column = schema.readings.c
    lasts = sa.select(sa.func.max(column.seq)).where(column.campaign_id == campaign_id, *conditions)
    chosen = column.seq.in_(lasts.group_by(bucket).correlate(None))
    found = rows(database, "readings", campaign_id, chosen, columns=_READING_COLUMNS)
    return list(map(convert.reading_from, found))


def _bucket(hours: float, buckets: int) -> sa.ColumnElement[int]:
    per_hour: sa.ColumnClause[float] = sa.literal_column(
        repr(buckets / max(hours, 1e-3)), sa.Double()
    )
    return sa.cast(schema.readings.c.hours * per_hour, sa.Integer)


def truths(database: Database, campaigns: Iterable[Campaign]) -> dict[int, Truth]:
    """Of those that are simulated."""
    table, ids = schema.simulations, [campaign.id for campaign in campaigns if campaign.simulated]
    query = sa.select(table.c.campaign_id, table.c.truth).where(table.c.campaign_id.in_(ids))
    with database.transaction() as connection:
        return {number: convert.truth_from(truth) for number, truth in connection.execute(query)}


def twin(database: Database, campaign_id: int) -> tuple[JsonValue, JsonValue]:
    """A twin's settings, and the snapshot of its world. Only the simulation can read them."""
    table = schema.simulations
    query = sa.select(table.c.twin, table.c.world).where(table.c.campaign_id == campaign_id)
    with database.transaction() as connection:
        row = connection.execute(query).first()
    return (row.twin, row.world) if row else (None, None)


def design_priors(database: Database, before_id: int) -> dict[str, float]:
    """Each design's γ-tracking constant in the earlier campaigns on real benches."""
    table = schema.campaigns
    query = sa.select(table.c.recipe["modules"], table.c.results).where(
        table.c.id < before_id,
        table.c.simulated.is_(False),
        table.c.status == Status.COMPLETED.value,
    )
    found: dict[str, list[float]] = {}
    with database.transaction() as connection:
        for modules, results in connection.execute(query):
            for module in modules:
                k = (results or {}).get(module["module"], {}).get("tracking_k")
                if module["design"] and k and 0 < k < 6:
                    found.setdefault(module["design"], []).append(k)
    return {design: statistics.median(values) for design, values in found.items()}
