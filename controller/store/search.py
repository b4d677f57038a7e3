"""Finds campaigns by their words, status and modules, a page at a time."""

from collections.abc import Collection, Sequence

import sqlalchemy as sa

from controller.records.errors import UserError
from controller.records.listing import AS_STORED, ListedCampaign
from controller.records.status import ACTIVE, UNDER_WAY, Status
from controller.store import catalogue, schema
from controller.store.database import Database
from controller.store.members import has_serial

_CAMPAIGN, _MEMBER, _NOTE = schema.campaigns.c, schema.members.c, schema.notes.c
_REPORT = schema.reports.c
_MOST_WORDS, _LONGEST_TEXT = 50, 2000


def matching_ids(
    database: Database,
    text: str,
    statuses: Collection[Status],
    module: str | None,
    *,
    with_archived: bool,
) -> Sequence[int]:
    """Newest first. Each word of `text` must be found."""
    words = text.split()
    if len(words) > _MOST_WORDS or len(text) > _LONGEST_TEXT:
        raise UserError(f"A search has {_MOST_WORDS} words and {_LONGEST_TEXT} characters at most.")
    conditions = [_mentions(database, word) for word in words]
    if statuses:
        # One that is stored as active may turn out interrupted, so it is looked at first.
        active = [c.id for c in catalogue.select(database, ACTIVE) if c.status in statuses]
        idle = [status.value for status in statuses if not status.is_active]
        conditions.append(_CAMPAIGN.status.in_(idle) | _CAMPAIGN.id.in_(active))
    if module:
        named = (_MEMBER.module == module) | has_serial([module])
        conditions.append(_CAMPAIGN.id.in_(sa.select(_MEMBER.campaign_id).where(named)))
    if not with_archived:
        conditions.append(_CAMPAIGN.archived_at.is_(None))
    query = sa.select(_CAMPAIGN.id).where(*conditions).order_by(_CAMPAIGN.id.desc())
    with database.transaction() as connection:
        return connection.scalars(query).all()


def ended(database: Database, ids: Collection[int]) -> list[ListedCampaign]:
    """Those of them whose rows are the last word. The others have to be read whole."""
    elapsed_s = sa.func.coalesce(_CAMPAIGN.cursor["elapsed_s"].as_float(), 0.0).label("elapsed_s")
    query = sa.select(*_CAMPAIGN[*AS_STORED, "uid", "journal_seq", "status"], elapsed_s).where(
        _CAMPAIGN.id.in_(ids), _CAMPAIGN.status.not_in([status.value for status in UNDER_WAY])
    )
    with database.transaction() as connection:
        rows = connection.execute(query).mappings().all()
    return [
        ListedCampaign(
            **{name: row[name] for name in AS_STORED},
            state_word=row["status"],
            elapsed_hours=row["elapsed_s"] / 3600,
        )
        for row in rows
        if not catalogue.has_unstored_entries(database, row["uid"], row["journal_seq"])
    ]


def _mentions(database: Database, word: str) -> sa.ColumnElement[bool]:
    # SQLite's LIKE ignores the case of ASCII by itself, and our `lower` runs in Python.
    folds_itself = database.file and word.isascii()
    contains = sa.ColumnElement.contains if folds_itself else sa.ColumnElement.icontains

    def in_any_of(*columns: sa.ColumnElement[str]) -> sa.ColumnElement[bool]:
        return sa.or_(*(contains(column, word, autoescape=True) for column in columns))

    of_modules = sa.select(_MEMBER.campaign_id).where(
        in_any_of(*_MEMBER["module", "serial", "design", "customer", "job"])
    )
    of_notes = sa.select(_NOTE.campaign_id).where(in_any_of(_NOTE.text))
    own = in_any_of(*_CAMPAIGN["name", "profile", "bench", "operator", "customer", "job"])
    of_reports = sa.select(_REPORT.campaign_id).where(in_any_of(_REPORT.number))
    jobs = sa.select(schema.job_reports.c.job).where(in_any_of(schema.job_reports.c.number))
    of_jobs = sa.select(_MEMBER.campaign_id).where(_MEMBER.job.in_(jobs))
    return sa.or_(own, *map(_CAMPAIGN.id.in_, (of_modules, of_notes, of_reports, of_jobs)))
