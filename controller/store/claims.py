"""Among stations that share a database, one at a time may run a bench of a given name."""

import sqlalchemy as sa

from controller.records.campaign import Campaign
from controller.records.errors import Conflict
from controller.store import catalogue, schema
from controller.store.database import Database, NameTaken


def claim_bench(database: Database, campaign: Campaign) -> None:
    """A claim needs no release: it lapses when its campaign ends, moves or falls silent."""
    claims, bench = schema.claims, campaign.bench
    with database.transaction() as connection:
        holder_id = connection.scalar(
            sa.select(claims.c.campaign_id).where(claims.c.bench == bench)
        )
    if holder_id is not None and holder_id != campaign.id:
        (holder,) = catalogue.select(database, ids=[holder_id])
        # On this station, the locks on the instruments themselves have already decided.
        if holder.status.is_active and holder.bench == bench and holder.station != campaign.station:
            raise Conflict(
                f"The station {holder.station} is running {holder.name} on a bench named "
                f"{bench}. Wait for it, or if this is another bench, give it another name."
            )
    taken = {"bench": bench, "campaign_id": campaign.id}
    unchanged = (claims.c.bench == bench) & (claims.c.campaign_id == holder_id)
    try:
        with database.transaction() as connection:
            statement = claims.insert() if holder_id is None else claims.update().where(unchanged)
            won = connection.execute(statement.values(taken)).rowcount != 0
    except NameTaken:
        won = False
    if not won:
        claim_bench(database, campaign)
