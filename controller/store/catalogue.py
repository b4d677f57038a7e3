"""Finds campaigns, and tells a live one from one whose process has died."""

import difflib
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa
from filelock import Timeout

from controller.records.clock import stamp
from controller.records.errors import NotFound
from controller.records.station import station_name
from controller.store import schema
from controller.store.database import Database
from controller.store.transfer import campaign_lock, drain, journal_path

Campaign = dict[str, Any]

ACTIVE = ("running", "paused")
# An interrupted campaign's modules are still in the chamber, so it keeps its bench.
OCCUPYING = (*ACTIVE, "interrupted")
_SILENT_FOR_S = 45.0


def find(database: Database, name: str) -> Campaign:
    found = select(database, schema.campaigns.c.name == name.replace("\0", ""))
    if found:
        return found[0]
    with database.engine.connect() as connection:
        names = connection.scalars(sa.select(schema.campaigns.c.name)).all()
    close = difflib.get_close_matches(name, names, n=1)
    mend = f"Did you mean {close[0]}?" if close else "`pvstress list` shows those that there are."
    raise NotFound(f"There is no campaign '{name}' in {database.name}. {mend}")


def select(database: Database, *conditions: Any, newest: int | None = None) -> list[Campaign]:
    """Oldest first. Looking also stores what a dead process left in its journal."""
    table = schema.campaigns
    query = table.select().where(*conditions).order_by(table.c.id.desc()).limit(newest)
    with database.engine.connect() as connection:
        rows = [dict(row) for row in connection.execute(query).mappings()]
    return [_settled(database, row) for row in reversed(rows)]


def reload(database: Database, campaign_id: int) -> Campaign:
    query = schema.campaigns.select().where(schema.campaigns.c.id == campaign_id)
    with database.engine.connect() as connection:
        return dict(connection.execute(query).mappings().one())


def change(database: Database, campaign: Campaign, *conditions: Any, **columns: Any) -> bool:
    """Whether the conditions held, so that the change was made."""
    update = schema.campaigns.update().where(schema.campaigns.c.id == campaign["id"], *conditions)
    with database.engine.begin() as connection:
        changed = connection.execute(update, columns).rowcount == 1
    campaign.update(columns if changed else {})
    return changed


def note(
    database: Database, campaign: Campaign, kind: str, message: str, level: str = "info"
) -> None:
    """An event from outside the campaign's own process."""
    hours = round((campaign["cursor"] or {}).get("elapsed_s", 0) / 3600, 5)
    event = {"campaign_id": campaign["id"], "time": stamp(), "hours": hours, "level": level}
    event |= {"kind": kind, "message": message, "action": "", "advice": ""}
    with database.engine.begin() as connection:
        connection.execute(schema.events.insert(), event | {"alert_due": level != "info"})


def record_action(database: Database, who: str, action: str, target: str) -> None:
    entry = {"time": stamp(), "who": who, "action": action, "target": target}
    with database.engine.begin() as connection:
        connection.execute(schema.audit.insert(), entry)


def seconds_since_heartbeat(campaign: Campaign) -> float:
    beat = datetime.fromisoformat(campaign["heartbeat_at"] or campaign["created_at"])
    return (datetime.now(UTC) - beat).total_seconds()


def _settled(database: Database, campaign: Campaign) -> Campaign:
    uid = campaign["uid"]
    has_journal = journal_path(database, uid).exists()
    if campaign["status"] not in ACTIVE and not has_journal:
        return campaign
    # Another station's or another user's process shows only by its heartbeat.
    if not has_journal and not (database.file and campaign["station"] == station_name()):
        silent = seconds_since_heartbeat(campaign) > _SILENT_FOR_S
        return campaign | {"status": "interrupted", "message": _SILENT} if silent else campaign
    try:
        with campaign_lock(database, uid, 0):
            if campaign["station"] == station_name():
                drain(database, campaign["id"], uid)
            campaign = reload(database, campaign["id"])
            if campaign["status"] in ACTIVE and campaign["station"] == station_name():
                change(database, campaign, status="interrupted", message=_DIED)
                note(database, campaign, "interrupted", _DIED, "alarm")
    except (Timeout, PermissionError):
        pass
    return campaign


_DIED = "Its process ended without warning. The watchdog drops the high voltage. Resume to go on."
_SILENT = "Its station has fallen silent: it is down, or cannot reach the database."
