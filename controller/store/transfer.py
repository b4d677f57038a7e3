"""Carries journal entries into the database, each exactly once."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from filelock import BaseFileLock, FileLock

from controller.records.clock import stamp
from controller.store import schema
from controller.store.database import Database
from controller.store.journal import Entry, read_entries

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
_ALERTED_KINDS = ("completed", "stopped", "interrupted", "hold-ended", "confirmed-off")


def journal_path(database: Database, uid: str) -> Path:
    return database.spool / f"{uid}.journal"


def campaign_lock(database: Database, uid: str, timeout_s: float) -> BaseFileLock:
    """Held for as long as the campaign's process lives."""
    return FileLock(database.spool / f"{uid}.lock", timeout=timeout_s, thread_local=False)


def apply(connection: sa.Connection, campaign_id: int, entries: Sequence[Entry]) -> None:
    """The high-water mark moves in the same transaction, so a repeat changes nothing."""
    campaigns = schema.campaigns
    this = campaigns.c.id == campaign_id
    # Writing first takes the lock that keeps two shippers from reading the same mark.
    touch = campaigns.update().where(this).values(heartbeat_at=stamp())
    stored_seq = connection.execute(touch.returning(campaigns.c.journal_seq)).scalar_one()
    columns: dict[str, Any] = {}
    rows: dict[str, list[dict[str, Any]]] = {}
    for seq, records in entries:
        if seq <= stored_seq:
            continue
        columns["journal_seq"] = seq
        for table, record in records:
            if table == "campaigns":
                columns |= record
            else:
                rows.setdefault(table, []).append(_row(table, seq, record))
    store_estimates(connection, campaign_id, rows.pop("estimates", ()))
    for table, batch in rows.items():
        insert = schema.metadata.tables[table].insert().values(campaign_id=campaign_id)
        connection.execute(insert, batch)
    if beside := {name: columns.pop(name) for name in _OF_THE_SIMULATION if name in columns}:
        simulations = schema.simulations
        connection.execute(
            simulations.update().where(simulations.c.campaign_id == campaign_id), beside
        )
    if columns:
        connection.execute(campaigns.update().where(this), columns)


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


def drain(database: Database, campaign_id: int, uid: str) -> None:
    """Stores what a dead or finished process left behind. The caller holds the campaign's lock."""
    path, offset = journal_path(database, uid), 0
    while path.exists():
        entries, offset = read_entries(path, offset)
        if not entries:
            path.unlink()
            return
        with database.transaction() as connection:
            apply(connection, campaign_id, entries)


def _row(table: str, seq: int, record: dict[str, Any]) -> dict[str, Any]:
    if table == "sweeps":
        return record | {"points": base64.b64decode(record["points"])}
    if table == "events":
        return record | {"alert_due": record["level"] != "info" or record["kind"] in _ALERTED_KINDS}
    return record | {"seq": seq} if table == "readings" else record
