"""The reports that were issued, of a campaign or of a job."""

import zlib
from dataclasses import fields

import sqlalchemy as sa

from controller.records.campaign import Campaign
from controller.records.results.logbook import ReportIssue
from controller.store import schema
from controller.store.database import Database, NameTaken
from controller.store.rows import record_from

Subject = Campaign | str
"""A campaign, or a job's name."""


def issues(database: Database, subject: Subject) -> list[ReportIssue]:
    table, key = _place(subject)
    columns = [table.c[field.name] for field in fields(ReportIssue)]
    query = sa.select(*columns).filter_by(**key).order_by(table.c.revision)
    with database.transaction() as connection:
        return [record_from(ReportIssue, row) for row in connection.execute(query).mappings()]


def page(database: Database, subject: Subject, revision: int) -> str | None:
    table, key = _place(subject)
    with database.transaction() as connection:
        stored = connection.scalar(sa.select(table.c.page).filter_by(**key, revision=revision))
    return zlib.decompress(stored).decode() if stored else None


def add_issue(database: Database, subject: Subject, issue: ReportIssue, page: str) -> bool:
    """False if somebody else has taken its revision."""
    table, key = _place(subject)
    packed = zlib.compress(page.encode(errors="replace"))
    try:
        with database.transaction() as connection:
            connection.execute(table.insert(), vars(issue) | key | {"page": packed})
    except NameTaken:
        return False
    return True


def _place(subject: Subject) -> tuple[sa.Table, dict[str, int | str]]:
    if isinstance(subject, str):
        return schema.job_reports, {"job": subject}
    return schema.reports, {"campaign_id": subject.id}
