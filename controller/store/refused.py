"""Gives the records that the database once refused another try. The caller holds the lock."""

import sqlalchemy as sa

from controller.store import schema
from controller.store.database import Database
from controller.store.entries import Entry, batches
from controller.store.spool import Spool
from controller.store.transfer import BAD_RECORD, MISSING, insert_rows, row_of

# A later entry has replaced what these said, so they must not be stored over it.
_REPLACED_LATER = ("campaigns", "estimates")
_KEYS = {"sweeps": "sweep", "readings": "seq"}


def retry_refused(database: Database, uid: str, campaign_id: int) -> None:
    spool = Spool(database.spool, uid)
    entries = [entry for batch in batches(spool.refused) for entry in batch.entries]
    left = [entry for entry in entries if not _store(database, campaign_id, entry)]
    if len(left) == len(entries):
        return
    if not left:
        # Each event that told of a refusal names the file, and no longer tells of a loss.
        events = schema.events.c
        told = (events.kind == MISSING) & events.message.contains(spool.refused.name)
        with database.transaction() as connection:
            update = schema.events.update().where(events.campaign_id == campaign_id, told)
            connection.execute(update.values(kind="records-stored-later"))
    spool.keep_only_refused(left)


def _store(database: Database, campaign_id: int, entry: Entry) -> bool:
    seq, records = entry
    if any(table in _REPLACED_LATER for table, _ in records):
        return False
    try:
        with database.transaction() as connection:
            for table, record in records:
                row, columns = row_of(table, seq, record), schema.metadata.tables[table].c
                if key := _KEYS.get(table):
                    same = columns.campaign_id == campaign_id, columns[key] == row[key]
                    if connection.execute(sa.select(columns[key]).where(*same)).first():
                        continue
                insert_rows(connection, campaign_id, {table: [row]})
    except BAD_RECORD:
        return False
    return True
