"""Which modules were in which campaigns."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import sqlalchemy as sa

from controller.records.campaign import Member, job_of
from controller.store import schema
from controller.store.database import Database
from controller.store.rows import record_from

_MEMBER, _CAMPAIGN = schema.members.c, schema.campaigns.c


def enter(connection: sa.Connection, campaign_id: int) -> None:
    """For a campaign that this transaction has just inserted, or whose modules it has changed."""
    own = sa.select(_CAMPAIGN.recipe["modules"], _CAMPAIGN.customer, _CAMPAIGN.job)
    modules, customer, job = connection.execute(own.where(_CAMPAIGN.id == campaign_id)).one()
    rows = [
        {name: each.get(name) for name in ("module", "serial", "design")}
        | {
            "customer": each.get("customer") or customer,
            "job": job_of(each.get("customer"), each.get("job"), customer, job),
        }
        for each in modules
    ]
    connection.execute(schema.members.delete().where(_MEMBER.campaign_id == campaign_id))
    if rows:
        connection.execute(schema.members.insert().values(campaign_id=campaign_id), rows)


def change(
    connection: sa.Connection, campaign_id: int, modules: Iterable[Mapping[str, Any]]
) -> None:
    """Each adds a module to the stored recipe, or changes the given keys of the one with its name."""
    this = schema.campaigns.update().where(_CAMPAIGN.id == campaign_id)
    # Writing first takes the lock.
    recipe = connection.execute(
        this.values(id=campaign_id).returning(_CAMPAIGN.recipe)
    ).scalar_one()
    by_name = {each["module"]: each for each in recipe["modules"]}
    for each in modules:
        by_name[each["module"]] = {**by_name.get(each["module"], {}), **each}
    connection.execute(this, {"recipe": recipe | {"modules": list(by_name.values())}})
    enter(connection, campaign_id)


def assign(
    database: Database, campaign_id: int, modules: Iterable[Mapping[str, Any]], **order: str | None
) -> None:
    """`order` changes the campaign's own customer or job."""
    with database.transaction() as connection:
        if order:
            connection.execute(schema.campaigns.update().where(_CAMPAIGN.id == campaign_id), order)
        change(connection, campaign_id, modules)


def jobs(database: Database) -> list[str]:
    query = sa.select(_MEMBER.job).where(_MEMBER.job.is_not(None)).distinct()
    with database.transaction() as connection:
        return sorted(connection.scalars(query))


def has_serial(serials: Collection[str]) -> sa.ColumnElement[bool]:
    """A serial is typed in either case."""
    lowered = [serial.lower() for serial in serials]
    return _MEMBER.serial.in_(serials) | sa.func.lower(
        _MEMBER.serial, type_=_MEMBER.serial.type
    ).in_(lowered)


def select(
    database: Database,
    *,
    names: Collection[str] = (),
    serials: Collection[str] = (),
    designs: Collection[str] = (),
    jobs: Collection[str] = (),
) -> list[Member]:
    """Those that match any, oldest first."""
    matches = _MEMBER.module.in_(names) | has_serial(serials) | _MEMBER.design.in_(designs)
    matches |= _MEMBER.job.in_(jobs)
    query = schema.members.select().where(matches).order_by(_MEMBER.campaign_id)
    with database.transaction() as connection:
        return [record_from(Member, row) for row in connection.execute(query).mappings()]


def designs(database: Database) -> list[str]:
    query = sa.select(_MEMBER.design).where(_MEMBER.design.is_not(None)).distinct()
    with database.transaction() as connection:
        return sorted(connection.scalars(query))
