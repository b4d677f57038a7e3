"""Converts a campaign that was stored in database format 0006 or earlier.

The migration uses it, and so does a journal that such a release has left behind. Like a migration,
it works on the stored JSON, imports none of today's records, and must not change once released.
"""

from collections.abc import Mapping
from typing import Any

import sqlalchemy as sa

from controller.store.format_6.doses import converted
from controller.store.format_6.verdicts import verdicts_as_shown

_JSON = ("recipe", "cursor", "results", "lacks_s", "evidence", "inputs")


def _table(name: str, columns: str) -> sa.TableClause:
    return sa.table(name, *(sa.column(c, sa.JSON if c in _JSON else None) for c in columns.split()))


_CAMPAIGNS = _table("campaigns", "id status message ended_at created_at recipe cursor results")
_FLASHES = _table("flashes", "id campaign_id module stage stress_hours ladder pmax_w isc_a")
_SWEEPS = _table("sweeps", "campaign_id")
_DOSES = _table(
    "doses",
    "campaign_id step module asked_s counted_s unverified_s recovery_s other_s doubted_s "
    "lacks_s evidence",
)
_VERDICTS = _table(
    "verdicts",
    "campaign_id module number time outcome code reason decision_rule basis shortfall "
    "follows_last_figures inputs",
)


def has_its_form(cursor: Mapping[str, Any] | None) -> bool:
    return cursor is not None and "stress_s" in cursor


def convert(connection: sa.Connection, campaign_id: int) -> None:
    """Gives it today's cursor, its doses, and if it is complete the verdicts that it showed."""
    this = _CAMPAIGNS.c.id == campaign_id
    campaign = dict(connection.execute(_CAMPAIGNS.select().where(this)).mappings().one())
    if not has_its_form(campaign["cursor"]):
        return
    cursor, doses = converted(campaign["recipe"], campaign["cursor"])
    # That format kept the reminder in the message. It is now added when the status is read.
    message = campaign["message"] and campaign["message"].partition(" Flash the modules before")[0]
    connection.execute(_CAMPAIGNS.update().where(this).values(cursor=cursor, message=message))
    connection.execute(_DOSES.delete().where(_DOSES.c.campaign_id == campaign_id))
    if doses:
        connection.execute(_DOSES.insert().values(campaign_id=campaign_id), doses)
    has_verdicts = connection.execute(
        _VERDICTS.select().where(_VERDICTS.c.campaign_id == campaign_id)
    ).first()
    if campaign["status"] != "completed" or has_verdicts:
        return
    own_flashes = _FLASHES.select().where(_FLASHES.c.campaign_id == campaign_id)
    flashes = [dict(row) for row in connection.execute(own_flashes.order_by("id")).mappings()]
    stored_sweeps = connection.execute(
        sa.select(sa.func.count()).where(_SWEEPS.c.campaign_id == campaign_id)
    ).scalar_one()
    lost_sweeps = max(campaign["cursor"]["sweeps"] - stored_sweeps, 0)
    if verdicts := verdicts_as_shown(campaign, flashes, lost_sweeps):
        connection.execute(_VERDICTS.insert().values(campaign_id=campaign_id), verdicts)
