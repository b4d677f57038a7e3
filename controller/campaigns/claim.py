"""Among stations that share a database, one at a time may run a bench of a given name."""

import sqlalchemy as sa

from controller.records.errors import Conflict
from controller.setup.recipe import Recipe
from controller.store import catalogue, schema
from controller.store.catalogue import Campaign
from controller.store.database import Database


def claim_bench(database: Database, campaign: Campaign) -> None:
    """A claim needs no release: it lapses when its campaign ends or its station falls silent."""
    claims, bench = schema.claims, campaign["bench"]
    with database.engine.connect() as connection:
        holder_id = connection.scalar(
            sa.select(claims.c.campaign_id).where(claims.c.bench == bench)
        )
    if holder_id is not None and holder_id != campaign["id"]:
        (holder,) = catalogue.select(database, schema.campaigns.c.id == holder_id)
        # On this station, the locks on the instruments themselves have already decided.
        if holder["status"] in catalogue.ACTIVE and holder["station"] != campaign["station"]:
            raise Conflict(
                f"The station {holder['station']} is running {holder['name']} on a bench named "
                f"{bench}. Wait for it, or if this is another bench, give it another name."
            )
    taken = {"bench": bench, "campaign_id": campaign["id"]}
    unchanged = (claims.c.bench == bench) & (claims.c.campaign_id == holder_id)
    try:
        with database.engine.begin() as connection:
            statement = claims.insert() if holder_id is None else claims.update().where(unchanged)
            won = connection.execute(statement.values(taken)).rowcount != 0
    except sa.exc.IntegrityError:
        won = False
    if not won:
        claim_bench(database, campaign)


def interrupted_on(database: Database, recipe: Recipe) -> list[str]:
    """The campaigns whose modules may still be in this recipe's chamber."""
    column = schema.campaigns.c
    on_bench = column.bench == recipe.bench.keys.name
    return [
        campaign["name"]
        for campaign in catalogue.select(database, on_bench, column.status.in_(catalogue.OCCUPYING))
        if campaign["status"] == "interrupted"
        and not (recipe.simulation or campaign["recipe"]["simulation"])
    ]
