"""The reports that were issued."""

from controller.records.campaign import ReportIssue
from controller.store import schema
from controller.store.database import Database, NameTaken
from controller.store.rows import record_from


def issues(database: Database, campaign_id: int) -> list[ReportIssue]:
    table = schema.reports
    query = table.select().where(table.c.campaign_id == campaign_id).order_by(table.c.revision)
    with database.transaction() as connection:
        return [record_from(ReportIssue, row) for row in connection.execute(query).mappings()]


def add_issue(database: Database, campaign_id: int, issue: ReportIssue) -> bool:
    """False if somebody else has taken its revision."""
    try:
        with database.transaction() as connection:
            connection.execute(schema.reports.insert(), vars(issue) | {"campaign_id": campaign_id})
    except NameTaken:
        return False
    return True
