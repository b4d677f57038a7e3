"""Stores the sweeps of a campaign that was measured elsewhere. They need no journal: their files stay."""

from collections.abc import Sequence

from analysis.records import Sweep
from controller.records.campaign import Campaign
from controller.records.dose import Dose
from controller.records.entries import Event
from controller.store import schema
from controller.store.catalogue import insert_event
from controller.store.database import Database
from controller.store.rows import sweep_row
from controller.store.transfer import insert_rows, row_of


def store(
    database: Database,
    before: Campaign,
    after: Campaign,
    sweeps: Sequence[Sweep],
    doses: Sequence[Dose],
    events: Sequence[Event],
) -> bool:
    """A sweep replaces the one with its number. False if the campaign has changed since `before`."""
    column = schema.campaigns.c
    unchanged = (column.id == before.id) & (column.revision == before.revision)
    columns = {name: getattr(after, name) for name in ("cursor", "started_at", "ended_at")}
    columns |= {"status": after.status.value, "revision": before.revision + 1}
    stored = before.cursor.sweeps if before.cursor else 0
    again = [sweep.sweep for sweep in sweeps if sweep.sweep and sweep.sweep <= stored]
    rows = {
        "sweeps": [row_of("sweeps", 0, sweep_row(sweep, 0)) for sweep in sweeps],
        "doses": list(map(vars, doses)),
    }
    with database.transaction() as connection:
        if not connection.execute(schema.campaigns.update().where(unchanged), columns).rowcount:
            return False
        own = schema.sweeps.c.campaign_id == before.id
        connection.execute(schema.sweeps.delete().where(own, schema.sweeps.c.sweep.in_(again)))
        connection.execute(schema.doses.delete().where(schema.doses.c.campaign_id == before.id))
        insert_rows(connection, before.id, {table: each for table, each in rows.items() if each})
        for event in events:
            insert_event(connection, before, event)
    return True
