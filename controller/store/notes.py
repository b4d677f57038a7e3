"""Notes, with their attachments."""

from dataclasses import fields, replace
from typing import Literal

import sqlalchemy as sa

from controller.records.results.logbook import Note
from controller.store import schema
from controller.store.database import Database
from controller.store.rows import record_from

_NOTE = schema.notes.c


def add(
    database: Database, campaign_id: int, note: Note, content: bytes | None, preview: bytes | None
) -> Note:
    """It gets the campaign's next number."""
    own = schema.campaigns.c.id == campaign_id
    last = sa.select(sa.func.coalesce(sa.func.max(_NOTE.note), 0)).where(
        _NOTE.campaign_id == campaign_id
    )
    with database.transaction() as connection:
        # Writing first takes the lock that keeps two writers from reading the same number.
        connection.execute(schema.campaigns.update().where(own).values(id=campaign_id))
        note = replace(note, note=connection.execute(last).scalar_one() + 1)
        files = {"campaign_id": campaign_id, "content": content, "preview": preview}
        connection.execute(schema.notes.insert(), vars(note) | files)
    return note


def select(database: Database, campaign_id: int) -> list[Note]:
    query = sa.select(*(_NOTE[field.name] for field in fields(Note)))
    query = query.where(_NOTE.campaign_id == campaign_id).order_by(_NOTE.note)
    with database.transaction() as connection:
        return [record_from(Note, row) for row in connection.execute(query).mappings()]


def attached(
    database: Database, campaign_id: int, note: int, part: Literal["content", "preview"]
) -> bytes | None:
    query = sa.select(_NOTE[part]).where(_NOTE.campaign_id == campaign_id, _NOTE.note == note)
    with database.transaction() as connection:
        found: bytes | None = connection.scalar(query)
    return found
