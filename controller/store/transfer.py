"""Carries journal entries into the database, each exactly once. No record can block the rest."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sqlalchemy as sa

from controller.records.errors import DatabaseDown
from controller.records.system.clock import stamp
from controller.store import format_6, members, schema
from controller.store.database import Database, Refused
from controller.store.entries import Entry, TableRow
from controller.store.spool import Spool

OPENING = "opening"
"""The first record of each process: the whole campaign, for a database that has lost it."""
MISSING = "records-missing"
ESTIMATE_COLUMNS = (
    "sweep",
    "module",
    "stress_hours",
    "remaining",
    "low",
    "high",
    "provisional",
    "live",
)
_OF_THE_SIMULATION: tuple[str, ...] = ("world", "truth")
_SET_ON_OPENING = ("status", "message", "station", "ended_at", "recipe")
BAD_RECORD = (Refused, LookupError, TypeError, ValueError, AttributeError, OverflowError)
# Rows are inserted together, and those that an earlier version journalled lack some columns.
_NO_READING = {column.name: None for column in schema.readings.c if column.nullable}
_ALERTED_KINDS = ("completed", "stopped", "interrupted", "hold-ended", "confirmed-off")


def deliver(database: Database, uid: str, entries: Sequence[Entry], after: int | None) -> bool:
    """False, with nothing stored, if the database has not got as far as the entry `after`.

    With no `after`, a gap cannot be filled, and an event says so.
    """
    try:
        return _deliver(database, uid, entries, after)
    except BAD_RECORD:
        return all(_deliver_apart(database, uid, entry, after) for entry in entries)


def _deliver(database: Database, uid: str, entries: Sequence[Entry], after: int | None) -> bool:
    campaigns = schema.campaigns
    # Writing first takes the lock that keeps two shippers from reading the same mark.
    touch = campaigns.update().where(campaigns.c.uid == uid).values(heartbeat_at=stamp())
    with database.transaction() as connection:
        found = connection.execute(touch.returning(*campaigns.c["id", "journal_seq"])).first()
        if after and (found is None or found.journal_seq < after):
            return False
        campaign_id, stored_seq = found or _enter_again(database, connection, entries)
        apply(connection, campaign_id, stored_seq, entries)
    return True


def _deliver_apart(database: Database, uid: str, entry: Entry, after: int | None) -> bool:
    """Tries each record and takes it back, so that the valid ones can be stored together."""
    seq, records = entry
    try:
        return _deliver(database, uid, [entry], after)
    except BAD_RECORD:
        pass
    this = sa.select(schema.campaigns.c.id).where(schema.campaigns.c.uid == uid)
    valid: list[TableRow] = []
    for table, row in records:
        # The campaign's changes go one by one, so that a bad message cannot cost its status.
        for part in [{k: v} for k, v in row.items()] if table == "campaigns" else [row]:
            try:
                with database.transaction() as connection:
                    apply(connection, connection.scalar(this), seq - 1, [(seq, [(table, part)])])
                    connection.rollback()
            except BAD_RECORD:
                path = Spool(database.spool, uid).keep_refused((seq, [(table, part)]))
                valid.append(alarm(f"The database refused a record of {table}. It is in {path}."))
            else:
                valid.append((table, part))
    return _deliver(database, uid, [(seq, valid)], after)


def apply(
    connection: sa.Connection, campaign_id: int, stored_seq: int, entries: Sequence[Entry]
) -> None:
    """The high-water mark moves in the same transaction, so a repeat changes nothing."""
    columns: dict[str, Any] = {}
    results: dict[str, Any] = {}
    rows: dict[str, list[dict[str, Any]]] = {}
    for seq, records in entries:
        if seq <= stored_seq:
            continue
        if lost := seq - stored_seq - 1:
            records = [alarm(f"{lost} journal entries before number {seq} are lost."), *records]
        stored_seq = columns["journal_seq"] = seq
        for table, record in records:
            if table == OPENING:
                columns |= {name: record["campaigns"][name] for name in _SET_ON_OPENING}
            elif table == "campaigns":
                columns |= record
                results |= columns.pop("results", None) or {}
            else:
                rows.setdefault(table, []).append(row_of(table, seq, record))
    hours = (columns.get("cursor") or {}).get("elapsed_s", 0) / 3600
    for event in rows.get("events", ()):
        event.setdefault("hours", round(hours, 5))
    arrived = rows.pop("members", None)
    insert_rows(connection, campaign_id, rows)
    if results:
        columns["results"] = stored_results(connection, campaign_id) | results
    if beside := {name: columns.pop(name) for name in _OF_THE_SIMULATION if name in columns}:
        simulations = schema.simulations
        connection.execute(
            simulations.update().where(simulations.c.campaign_id == campaign_id), beside
        )
    if columns:
        this = schema.campaigns.c.id == campaign_id
        connection.execute(schema.campaigns.update().where(this).values(columns))
    if arrived:
        members.change(connection, campaign_id, arrived)
    if format_6.has_its_form(columns.get("cursor")):
        format_6.convert(connection, campaign_id)


def stored_results(connection: sa.Connection, campaign_id: int) -> dict[str, Any]:
    """A campaign's process and `revise` each write those of their own modules."""
    campaigns = schema.campaigns.c
    return connection.scalar(sa.select(campaigns.results).where(campaigns.id == campaign_id)) or {}


def insert_rows(
    connection: sa.Connection, campaign_id: int, rows: Mapping[str, list[dict[str, Any]]]
) -> None:
    for table, batch in rows.items():
        if table == "estimates":
            store_estimates(connection, campaign_id, batch)
        else:
            insert = schema.metadata.tables[table].insert().values(campaign_id=campaign_id)
            connection.execute(insert, batch)


def opening(database: Database, campaign_id: int) -> TableRow:
    campaigns, simulations = schema.campaigns, schema.simulations
    queries = {
        "campaigns": campaigns.select().where(campaigns.c.id == campaign_id),
        "simulations": simulations.select().where(simulations.c.campaign_id == campaign_id),
    }
    with database.transaction() as connection:
        found = {
            name: connection.execute(each).mappings().first() for name, each in queries.items()
        }
    return OPENING, {name: dict(row) for name, row in found.items() if row}


def _enter_again(
    database: Database, connection: sa.Connection, entries: Sequence[Entry]
) -> tuple[int, int]:
    """Its number and name must be free, since its process still goes by them."""
    campaigns = schema.campaigns
    opened = next((row for _, rows in entries for table, row in rows if table == OPENING), None)
    if opened:
        own = opened["campaigns"]
        taken = (campaigns.c.id == own["id"]) | (campaigns.c.name == own["name"])
        if connection.execute(sa.select(campaigns.c.id).where(taken)).first() is None:
            for table in (name for name in ("campaigns", "simulations") if name in opened):
                connection.execute(schema.metadata.tables[table].insert(), opened[table])
            members.enter(connection, own["id"])
            format_6.convert(connection, own["id"])
            if not database.file:
                highest = sa.select(sa.func.max(campaigns.c.id)).scalar_subquery()
                connection.execute(sa.select(sa.func.setval("campaigns_id_seq", highest)))
            return own["id"], own["journal_seq"]
    raise DatabaseDown(
        f"The database {database.name} is not the one that this campaign began in. Put that back."
    )


def alarm(message: str) -> TableRow:
    advice = "`pvstress verify` says whether any sweep is missing."
    texts = {"kind": MISSING, "message": message, "action": "", "advice": advice}
    return "events", {"time": stamp(), "level": "alarm", **texts}


def store_estimates(
    connection: sa.Connection, campaign_id: int, rows: Iterable[Mapping[str, Any]]
) -> None:
    """Estimates are derived, so a later one replaces an earlier one of the same sweep."""
    table, latest = schema.estimates, list({row["sweep"]: row for row in rows}.values())
    for start in range(0, len(latest), 500):
        batch = latest[start : start + 500]
        same_sweeps = table.c.sweep.in_([row["sweep"] for row in batch])
        connection.execute(table.delete().where(table.c.campaign_id == campaign_id, same_sweeps))
        connection.execute(
            table.insert().values(campaign_id=campaign_id),
            [{name: row[name] for name in ESTIMATE_COLUMNS} | {"details": row} for row in batch],
        )


def row_of(table: str, seq: int, record: dict[str, Any]) -> dict[str, Any]:
    if table == "sweeps":
        return record | {"points": base64.b64decode(record["points"])}
    if table == "events":
        return record | {"alert_due": record["level"] != "info" or record["kind"] in _ALERTED_KINDS}
    return _NO_READING | record | {"seq": seq} if table == "readings" else record
