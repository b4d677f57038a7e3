"""Stores new inputs of a campaign together with the results and verdicts that follow from them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from controller.records.campaign import Campaign
from controller.records.entries import Event
from controller.records.module_state import Place
from controller.records.results.estimate import Estimate
from controller.records.results.flashes import StoredFlash
from controller.records.results.logbook import EarlierResult
from controller.records.results.verdict import Verdict
from controller.records.status import Status
from controller.store import schema
from controller.store.catalogue import insert_event
from controller.store.database import Database
from controller.store.transfer import store_estimates, stored_results

_CAMPAIGN = schema.campaigns.c


class Overtaken(Exception):
    """Another process has changed a campaign since it was read. Nothing was stored."""


@dataclass(frozen=True)
class Revision:
    campaign: Campaign
    """As it is to be, with the `revision` and the status that it had when it was read."""
    modules: Collection[str]
    """Those whose results are new."""
    flashes: Sequence[StoredFlash] = ()
    estimates: Sequence[Estimate] = ()
    verdicts: Sequence[Verdict] = ()
    earlier_results: Sequence[EarlierResult] = ()
    """With these, its recipe has changed too."""
    events: Sequence[Event] = ()


def store(database: Database, revisions: Sequence[Revision], relied_on: Sequence[Campaign]) -> None:
    """All of it or none. `relied_on` are the campaigns that were only read. Raises Overtaken."""
    campaigns = [*relied_on, *(revision.campaign for revision in revisions)]
    with database.transaction() as connection:
        # Writing takes each row's lock, and one order keeps two writers from a deadlock.
        for campaign in sorted(campaigns, key=lambda campaign: campaign.id):
            lock = (
                schema.campaigns.update().where(_CAMPAIGN.id == campaign.id).values(id=campaign.id)
            )
            found = connection.execute(
                lock.returning(*_CAMPAIGN["revision", "status", "cursor"])
            ).first()
            if (
                found is None
                or found.revision != campaign.revision
                or _has_gone_on(found, campaign)
            ):
                raise Overtaken
        for revision in revisions:
            _store(connection, revision)


def _has_gone_on(row: sa.Row[Any], campaign: Campaign) -> bool:
    """Whether the test of any of its modules has ended since it was read."""
    states = (row.cursor or {}).get("modules", ())
    departed = sum(state["place"] == Place.REMOVED for state in states)
    has_ended = (row.status == Status.COMPLETED) != (campaign.status is Status.COMPLETED)
    return has_ended or departed != len(campaign.departed)


def _store(connection: sa.Connection, revision: Revision) -> None:
    campaign = revision.campaign
    columns: dict[str, object] = {
        "revision": campaign.revision + 1,
        "results": stored_results(connection, campaign.id)
        | {name: campaign.result(name) for name in revision.modules},
        "continuity_tests": campaign.continuity_tests,
        "inspections": campaign.inspections,
        "stages_elsewhere": campaign.stages_elsewhere,
    }
    if revision.earlier_results:
        columns["recipe"] = campaign.recipe
    if campaign.status is Status.COMPLETED:
        columns["message"] = campaign.message
    connection.execute(schema.campaigns.update().where(_CAMPAIGN.id == campaign.id), columns)
    store_estimates(connection, campaign.id, (each.columns for each in revision.estimates))
    for table, records in (
        (schema.flashes, revision.flashes),
        (schema.verdicts, revision.verdicts),
        (schema.earlier_results, revision.earlier_results),
    ):
        if records:
            insert = table.insert().values(campaign_id=campaign.id)
            connection.execute(insert, [vars(record) for record in records])
    for event in revision.events:
        insert_event(connection, campaign, event)
