"""The events of all campaigns in the order of their arrival, for alerts and the event stream."""

import sqlalchemy as sa

from controller.records.campaign import CampaignEvent
from controller.store import schema
from controller.store.database import Database
from controller.store.rows import event_from

_EVENT, _CAMPAIGN = schema.events.c, schema.campaigns.c


def newest_id(database: Database) -> int:
    with database.transaction() as connection:
        return int(
            connection.execute(sa.select(sa.func.coalesce(sa.func.max(_EVENT.id), 0))).scalar_one()
        )


def after(database: Database, last_id: int, count: int) -> list[CampaignEvent]:
    return _select(database, _EVENT.id > last_id, count)


def due_alerts(database: Database, station: str) -> list[CampaignEvent]:
    return _select(database, _EVENT.alert_due & (_CAMPAIGN.station == station), None)


def mark_alerted(database: Database, last: CampaignEvent) -> None:
    """This event, and the earlier ones of its campaign."""
    sent = (_EVENT.campaign_id == last.campaign_id, _EVENT.id <= last.id, _EVENT.alert_due)
    with database.transaction() as connection:
        connection.execute(schema.events.update().where(*sent), {"alert_due": False})


def _select(
    database: Database, condition: sa.ColumnElement[bool], count: int | None
) -> list[CampaignEvent]:
    query = sa.select(schema.events, *_CAMPAIGN["name", "simulated", "heartbeat_at"])
    query = query.join(schema.campaigns).where(condition).order_by(_EVENT.id).limit(count)
    with database.transaction() as connection:
        return [
            CampaignEvent(
                row["id"],
                row["campaign_id"],
                row["name"],
                row["simulated"],
                row["heartbeat_at"],
                event_from(row),
            )
            for row in connection.execute(query).mappings()
        ]
