"""Makes the database whole from the spool, and tells what is missing for good.

The caller holds the campaign's lock.
"""

import contextlib
from collections.abc import Collection, Iterable
from typing import Any

import sqlalchemy as sa

from controller.records.status import Status
from controller.records.system.clock import stamp
from controller.store import schema
from controller.store.database import Database, Refused
from controller.store.entries import batches
from controller.store.rows import verdict_from
from controller.store.spool import Spool
from controller.store.transfer import MISSING, alarm, deliver, insert_rows, row_of
from controller.verdicts.lost_sweeps import after_the_loss

_CAMPAIGN = schema.campaigns.c
_KEYS = {"sweeps": "sweep", "estimates": "sweep", "readings": "seq"}


def replay_archive(database: Database, uid: str) -> None:
    for batch in batches(Spool(database.spool, uid).archive):
        if batch.entries:
            deliver(database, uid, batch.entries, None)


def drain(database: Database, uid: str) -> None:
    """Stores what a dead or finished process left behind. Raises UnknownJournal."""
    spool, last_seq, damaged, ends_damaged = Spool(database.spool, uid), 0, False, False
    stored_seq = _column(database, uid, _CAMPAIGN.journal_seq)
    if stored_seq is None:
        stored_seq = 0
    if stored_seq < spool.archived_seq():
        replay_archive(database, uid)
    for batch in batches(spool.journal):
        damaged |= batch.damaged
        ends_damaged = batch.ends_damaged or (ends_damaged and not batch.entries)
        if batch.entries:
            deliver(database, uid, batch.entries, None)
            last_seq = batch.entries[-1][0]
    if damaged and (copy := spool.keep_damaged()):
        lost = ends_damaged and stored_seq <= max(last_seq, spool.archived_seq())
        report_damage(database, uid, str(copy), last_is_lost=lost)
    # Whatever keeps the archive from being written leaves the journal where it is.
    with contextlib.suppress(OSError):
        if not close_out(database, uid):
            for batch in batches(spool.journal):
                spool.keep(batch.entries)
            spool.tidy()


def close_out(database: Database, uid: str) -> bool:
    """Fills any gap. If the campaign is then complete and whole, its files go."""
    spool, campaign_id = Spool(database.spool, uid), _column(database, uid, _CAMPAIGN.id)
    if campaign_id is None:
        return False
    if missing_sweeps(database, campaign_id):
        _fill_gaps(database, spool, campaign_id)
    if _column(database, uid, _CAMPAIGN.status) != Status.COMPLETED or database.faults():
        return False
    if missing := missing_sweeps(database, campaign_id):
        _tell_once(database, campaign_id, alarm(sweeps_lost_text(missing))[1])
        _take_back_passes(database, campaign_id, len(missing))
        return False
    spool.tidy(archive=True)
    return True


def report_damage(database: Database, uid: str, copy: str, *, last_is_lost: bool = False) -> None:
    campaign_id = _column(database, uid, _CAMPAIGN.id)
    if campaign_id is None:
        return
    missing = missing_sweeps(database, campaign_id)
    lost = [f"the sweeps numbered {numbers_text(missing)}"] if missing else []
    if last_is_lost:
        lost.append("its last entry, which a resume does again")
    found = f"Lost: {' and '.join(lost)}." if lost else "No sweep is lost."
    message = f"The journal was damaged. Every valid entry is stored. {found} It is kept as {copy}."
    event = alarm(message)[1] | {"advice": "Check this PC's disk."}
    _tell_once(database, campaign_id, event | ({} if lost else {"kind": "journal-damaged"}))


def missing_sweeps(database: Database, campaign_id: int) -> list[int]:
    sweeps = schema.sweeps.c
    taken = sa.select(sa.func.coalesce(_CAMPAIGN.cursor["sweeps"].as_integer(), 0)).where(
        _CAMPAIGN.id == campaign_id
    )
    with database.transaction() as connection:
        count = connection.execute(taken).scalar_one()
        stored = connection.scalars(
            sa.select(sweeps.sweep).where(sweeps.campaign_id == campaign_id)
        )
        return sorted(set(range(1, count + 1)).difference(stored))


def losses_told(database: Database, campaign_id: int) -> list[str]:
    events = schema.events.c
    query = sa.select(events.message).where(
        events.campaign_id == campaign_id, events.kind == MISSING
    )
    with database.transaction() as connection:
        return list(connection.scalars(query.order_by(events.id)))


def strays(database: Database) -> list[str]:
    """The ids of the spool's campaigns that the database lacks. One PC's servers share a spool."""
    files = [*database.spool.glob("*.journal"), *database.spool.glob("*.archive")]
    with database.transaction() as connection:
        known = set(connection.scalars(sa.select(_CAMPAIGN.uid)))
    return sorted({path.stem for path in files} - known) if database.file else []


def sweeps_lost_text(missing: Iterable[int]) -> str:
    return f"The sweeps numbered {numbers_text(missing)} are lost, so it can give no pass."


def numbers_text(numbers: Iterable[int]) -> str:
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][-1] == number - 1:
            runs[-1][1:] = [number]
        else:
            runs.append([number])
    shown = ", ".join(" to ".join(map(str, run)) for run in runs[:10])
    return f"{shown}, ..." if len(runs) > 10 else shown


def _take_back_passes(database: Database, campaign_id: int, lost_sweeps: int) -> None:
    table, campaign = schema.verdicts, schema.campaigns.update().where(_CAMPAIGN.id == campaign_id)
    own = table.select().where(table.c.campaign_id == campaign_id).order_by(table.c.number)
    with database.transaction() as connection:
        # Writing first takes the lock.
        connection.execute(campaign.values(id=campaign_id))
        latest = {row["module"]: verdict_from(row) for row in connection.execute(own).mappings()}
        later = [
            vars(after_the_loss(verdict, lost_sweeps, stamp()))
            for verdict in latest.values()
            if verdict.inputs.lost_sweeps < lost_sweeps
        ]
        if later:
            connection.execute(table.insert().values(campaign_id=campaign_id), later)
            connection.execute(campaign.values(revision=_CAMPAIGN.revision + 1))


def _fill_gaps(database: Database, spool: Spool, campaign_id: int) -> None:
    stored = {table: _keys(database, table, campaign_id) for table in _KEYS}
    for batch in (batch for path in (spool.archive, spool.journal) for batch in batches(path)):
        rows: dict[str, dict[int, dict[str, Any]]] = {}
        for seq, records in batch.entries:
            for table, record in (each for each in records if each[0] in _KEYS):
                with contextlib.suppress(LookupError, ValueError, TypeError):
                    row = row_of(table, seq, record)
                    if row[_KEYS[table]] not in stored[table]:
                        rows.setdefault(table, {})[row[_KEYS[table]]] = row
        with contextlib.suppress(Refused), database.transaction() as connection:
            insert_rows(connection, campaign_id, {t: list(own.values()) for t, own in rows.items()})
        # A later estimate replaces an earlier one.
        for table in rows.keys() - {"estimates"}:
            stored[table] = {*stored[table], *rows[table]}


def _keys(database: Database, name: str, campaign_id: int) -> Collection[int]:
    columns = schema.metadata.tables[name].c
    query = sa.select(columns[_KEYS[name]]).where(columns.campaign_id == campaign_id)
    with database.transaction() as connection:
        return set(connection.scalars(query))


def _column(database: Database, uid: str, column: sa.ColumnElement[Any]) -> Any:
    with database.transaction() as connection:
        return connection.scalar(sa.select(column).where(_CAMPAIGN.uid == uid))


def _tell_once(database: Database, campaign_id: int, event: dict[str, Any]) -> None:
    if event["message"] not in losses_told(database, campaign_id):
        elapsed = sa.func.coalesce(_CAMPAIGN.cursor["elapsed_s"].as_float(), 0.0)
        with database.transaction() as connection:
            query = sa.select(elapsed).where(_CAMPAIGN.id == campaign_id)
            seconds = connection.execute(query).scalar_one()
            row = row_of("events", 0, event | {"hours": round(seconds / 3600, 5)})
            insert_rows(connection, campaign_id, {"events": [row]})
