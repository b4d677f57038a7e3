"""Finds and changes campaigns, and tells a live one from one whose process has died."""

import difflib
import uuid
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import TypedDict, Unpack

import sqlalchemy as sa
from filelock import Timeout
from pydantic import JsonValue

from controller.records.amendments import Amendment
from controller.records.campaign import Campaign, Order, StoredRecipe
from controller.records.entries import Event, Level, Request
from controller.records.errors import DatabaseDown, NotFound
from controller.records.instruction import AT_REST
from controller.records.status import ACTIVE, Status
from controller.records.system.clock import seconds_since, stamp
from controller.records.system.station import station_name
from controller.records.version import __version__
from controller.store import members, schema
from controller.store.database import Database
from controller.store.entries import UnknownJournal
from controller.store.recovery import drain
from controller.store.rows import campaign_from
from controller.store.spool import Spool

_SILENT_FOR_S = 45.0
_DIED = "Its process ended without warning. The watchdog drops the high voltage. Resume to go on."
_SILENT = "Its station has fallen silent: it is down, or cannot reach the database."
_COLUMN = schema.campaigns.c


class Columns(TypedDict, total=False):
    """What may change in a campaign, besides its status."""

    message: str | None
    station: str
    start_at: str | None
    ended_at: str | None
    heartbeat_at: str
    confirmed_by: str | None
    confirmed_at: str | None
    bench_log_lines: int
    archived_at: str | None
    amendments: tuple[Amendment, ...]
    recipe: StoredRecipe


def insert(
    database: Database,
    name: str,
    profile: str,
    bench: str,
    *,
    simulated: bool,
    twin: JsonValue,
    order: Order,
    status: Status = Status.QUEUED,
    **columns: Unpack[Columns],
) -> Campaign:
    """A campaign of this station. Raises NameTaken."""
    row = {"uid": uuid.uuid4().hex, "name": name, "profile": profile, "bench": bench}
    row |= {"status": status.value, "station": station_name(), "version": __version__}
    flags = {"simulated": simulated, "has_twin": twin is not None, "journal_seq": 0}
    with database.transaction() as connection:
        number = connection.execute(
            schema.campaigns.insert().returning(_COLUMN.id),
            {**row, **flags, **vars(order), "created_at": stamp(), **columns},
        ).scalar_one()
        members.enter(connection, number)
        if simulated:
            connection.execute(schema.simulations.insert(), {"campaign_id": number, "twin": twin})
    return reload(database, number)


def find(database: Database, name: str) -> Campaign:
    if found := _where(database, _COLUMN.name == name.replace("\0", "")):
        return found[0]
    with database.transaction() as connection:
        names = connection.scalars(sa.select(_COLUMN.name)).all()
    close = difflib.get_close_matches(name, names, n=1)
    advice = f"Did you mean {close[0]}?" if close else "`pvstress list` shows those that there are."
    raise NotFound(f"There is no campaign '{name}' in {database.name}. {advice}")


def select(
    database: Database,
    statuses: Collection[Status] = (),
    *,
    station: str | None = None,
    bench: str | None = None,
    ids: Collection[int] | None = None,
    continuing: str | None = None,
    heard_since: str | None = None,
) -> list[Campaign]:
    """Oldest first. `statuses` are the stored ones, so an active one may turn out interrupted."""
    conditions = [
        _COLUMN.status.in_([status.value for status in statuses]) if statuses else None,
        _COLUMN.station == station if station else None,
        _COLUMN.bench == bench if bench else None,
        _COLUMN.id.in_(ids) if ids is not None else None,
        _COLUMN.continues == continuing if continuing else None,
        _COLUMN.heartbeat_at > heard_since if heard_since else None,
    ]
    return _where(database, *(each for each in conditions if each is not None))


def latest_on_each_bench(database: Database) -> list[Campaign]:
    """The one that is at work there, or else the one that was there last."""
    begun = sa.select(*_COLUMN["id", "station", "bench", "has_twin", "status", "heartbeat_at"])
    with database.transaction() as connection:
        rows = connection.execute(begun.where(_COLUMN.heartbeat_at.is_not(None))).all()
    ordered = sorted(rows, key=lambda row: (row.status in ACTIVE, row.heartbeat_at, row.id))
    latest = {(row.station, row.bench, row.has_twin): row.id for row in ordered}
    return select(database, ids=latest.values())


def reload(database: Database, campaign_id: int) -> Campaign:
    (campaign,) = _read(database, _COLUMN.id == campaign_id)
    return campaign


def change(database: Database, campaign: Campaign, **columns: Unpack[Columns]) -> Campaign:
    _update(database, campaign, columns)
    return replace(campaign, **columns)


def change_status(
    database: Database, campaign: Campaign, status: Status, **columns: Unpack[Columns]
) -> Campaign | None:
    """None if another process has changed its status or its confirmation in the meantime."""
    campaign.status.require_change_to(status, campaign.name)
    stored = ACTIVE if campaign.silent else (campaign.status,)
    unchanged = _COLUMN.status.in_([each.value for each in stored]) & (
        _COLUMN.confirmed_by.is_not_distinct_from(campaign.confirmed_by)
    )
    changed = _update(database, campaign, {**columns, "status": status.value}, unchanged)
    return replace(campaign, status=status, silent=False, **columns) if changed else None


def move_to_bench(
    database: Database, campaign: Campaign, bench: str, recipe: StoredRecipe
) -> Campaign:
    """The queue and other stations know by that name which bench it takes up."""
    _update(database, campaign, {"bench": bench, "recipe": recipe})
    return replace(campaign, bench=bench, recipe=recipe)


def reschedule(database: Database, campaign: Campaign, start_at: str) -> bool:
    """False if it has left the queue in the meantime."""
    return _update(
        database, campaign, {"start_at": start_at}, _COLUMN.status == Status.QUEUED.value
    )


def add_amendments(database: Database, campaign: Campaign, added: Sequence[Amendment]) -> bool:
    """False if another has been added in the meantime, so that these were checked without it."""
    this = schema.campaigns.update().where(_COLUMN.id == campaign.id)
    with database.transaction() as connection:
        # Writing first takes the lock.
        stored = connection.scalar(this.values(id=campaign.id).returning(_COLUMN.amendments))
        if len(stored or ()) != len(campaign.amendments or ()):
            return False
        connection.execute(this, {"amendments": [*(campaign.amendments or ()), *added]})
    return True


def change_twin(database: Database, campaign: Campaign, twin: JsonValue) -> None:
    this = schema.simulations.c.campaign_id == campaign.id
    with database.transaction() as connection:
        connection.execute(schema.simulations.update().where(this), {"twin": twin})


def delete(database: Database, campaign: Campaign) -> None:
    """The caller holds its lock. Its files go first, or a later look would enter it again."""
    Spool(database.spool, campaign.uid).tidy(archive=True)
    with database.transaction() as connection:
        for table in schema.metadata.sorted_tables:
            if "campaign_id" in table.c:
                connection.execute(table.delete().where(table.c.campaign_id == campaign.id))
        connection.execute(schema.campaigns.delete().where(_COLUMN.id == campaign.id))


def void_confirmation(
    database: Database, campaign: Campaign, bench_log_lines: int, alert: Event | None
) -> None:
    """Of several processes that find the same cause, one voids it and leaves the alert."""
    still_stands = _COLUMN.confirmed_by.is_not(None) & (
        _COLUMN.bench_log_lines == campaign.bench_log_lines
    )
    void = {"confirmed_by": None, "confirmed_at": None, "bench_log_lines": bench_log_lines}
    update = schema.campaigns.update().where(_COLUMN.id == campaign.id, still_stands)
    with database.transaction() as connection:
        if connection.execute(update, void).rowcount and alert:
            insert_event(connection, campaign, alert)


def event_now(
    campaign: Campaign, kind: str, message: str, level: Level = Level.INFO, advice: str = ""
) -> Event:
    return Event(stamp(), round(campaign.elapsed_hours, 5), level, kind, message, "", advice)


def note(
    database: Database, campaign: Campaign, kind: str, message: str, level: Level = Level.INFO
) -> None:
    """An event from outside the campaign's own process."""
    with database.transaction() as connection:
        insert_event(connection, campaign, event_now(campaign, kind, message, level))


def send(database: Database, campaign: Campaign, request: Request) -> None:
    row = vars(request) | {"campaign_id": campaign.id, "kind": request.kind.value}
    with database.transaction() as connection:
        connection.execute(schema.requests.insert(), row)


def drop_requests(database: Database, campaign: Campaign) -> None:
    stale = schema.requests.c.campaign_id == campaign.id
    with database.transaction() as connection:
        connection.execute(schema.requests.delete().where(stale))


def has_unstored_entries(database: Database, uid: str, journal_seq: int) -> bool:
    """Whether this PC's files may know more of a campaign than the database does."""
    spool = Spool(database.spool, uid)
    return spool.journal.exists() or spool.archived_seq() > journal_seq


def insert_event(connection: sa.Connection, campaign: Campaign, event: Event) -> None:
    row = vars(event) | {"campaign_id": campaign.id, "level": event.level.value}
    connection.execute(schema.events.insert(), row | {"alert_due": event.level is not Level.INFO})


def _update(
    database: Database,
    campaign: Campaign,
    columns: Mapping[str, object],
    *conditions: sa.ColumnElement[bool],
) -> bool:
    update = schema.campaigns.update().where(_COLUMN.id == campaign.id, *conditions)
    with database.transaction() as connection:
        return connection.execute(update, columns).rowcount == 1


def _where(database: Database, *conditions: sa.ColumnElement[bool]) -> list[Campaign]:
    """Looking also stores what a dead process left in its journal."""
    return [_settled(database, campaign) for campaign in _read(database, *conditions)]


def _read(database: Database, *conditions: sa.ColumnElement[bool]) -> list[Campaign]:
    query = schema.campaigns.select().where(*conditions).order_by(_COLUMN.id)
    judged = schema.verdicts.select().join(schema.campaigns).where(*conditions)
    verdicts: dict[int, list[sa.RowMapping]] = {}
    with database.transaction() as connection:
        rows = connection.execute(query).mappings().all()
        # A campaign that is found complete has its verdicts, since they are stored together.
        if rows:
            for row in connection.execute(judged.order_by(schema.verdicts.c.number)).mappings():
                verdicts.setdefault(row["campaign_id"], []).append(row)
    return [_as_of_its_row(campaign_from(row, verdicts.get(row["id"], ()))) for row in rows]


def _as_of_its_row(campaign: Campaign) -> Campaign:
    """The verdicts were read a moment later, and may be ahead of it."""
    verdicts = {
        name: each for name, each in campaign.verdicts.items() if campaign.is_over_for(name)
    }
    return replace(campaign, verdicts=verdicts)


def _settled(database: Database, campaign: Campaign) -> Campaign:
    has_news = has_unstored_entries(database, campaign.uid, campaign.journal_seq)
    if not (campaign.status.is_active or has_news):
        return campaign
    ours = campaign.station == station_name()
    # Another station's or another user's process shows only by its heartbeat.
    if not has_news and not (database.file and ours):
        if seconds_since(campaign.heartbeat_at or campaign.created_at) > _SILENT_FOR_S:
            return replace(campaign, status=Status.INTERRUPTED, message=_SILENT, silent=True)
        return campaign
    try:
        with Spool(database.spool, campaign.uid).lock(0):
            if ours:
                drain(database, campaign.uid)
            campaign = reload(database, campaign.id)
            if campaign.status.is_active and ours:
                died = f"{_DIED} {AT_REST}" if campaign.recipe.has_manual_chamber else _DIED
                dead = change_status(database, campaign, Status.INTERRUPTED, message=died)
                note(database, campaign, "interrupted", died, Level.ALARM)
                return dead or campaign
    except (UnknownJournal, DatabaseDown) as error:
        # It is shown as it stands, and nothing is stored.
        dead = replace(campaign, status=Status.INTERRUPTED, silent=True)
        return replace(dead if campaign.status.is_active else campaign, message=str(error))
    except (Timeout, OSError):
        pass
    return campaign
