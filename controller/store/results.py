"""Stores flash results, and estimates that were worked out again, outside a campaign's process."""

from collections.abc import Iterable, Mapping

from analysis.records import Flash, ModuleResult
from controller.records.estimate import Estimate
from controller.store import schema
from controller.store.database import Database
from controller.store.transfer import store_estimates


def add_flashes(
    database: Database, campaign_id: int, flashes: Iterable[tuple[Flash, bool]]
) -> None:
    """Each comes with whether it was late."""
    rows = [vars(flash) | {"late": late, "campaign_id": campaign_id} for flash, late in flashes]
    with database.transaction() as connection:
        connection.execute(schema.flashes.insert(), rows)


def replace_results(
    database: Database,
    campaign_id: int,
    results: Mapping[str, ModuleResult],
    estimates: Iterable[Estimate],
) -> None:
    this = schema.campaigns.c.id == campaign_id
    with database.transaction() as connection:
        connection.execute(schema.campaigns.update().where(this), {"results": results})
        store_estimates(connection, campaign_id, (estimate.columns for estimate in estimates))
