"""Enters a campaign in the store, ready to be run now or later."""

import uuid
from datetime import UTC, datetime

import sqlalchemy as sa

from controller import __version__
from controller.records.clock import stamp
from controller.records.errors import Conflict, UserError
from controller.records.station import station_name
from controller.setup.recipe import Recipe
from controller.store import catalogue, schema
from controller.store.catalogue import Campaign
from controller.store.database import Database

_LONGEST_NAME = 100


def create(
    database: Database, recipe: Recipe, name: str | None, who: str, start_at: datetime | None = None
) -> Campaign:
    """With a start time it is the service's to run. Without one, the caller runs it."""
    if recipe.bench.builtin and not recipe.simulation:
        raise UserError("A built-in bench has no hardware. Add --simulate, or give a bench file.")
    if name is not None and not (_is_plain(name) and len(name) <= _LONGEST_NAME):
        raise UserError(
            f"A campaign's name is one line of up to {_LONGEST_NAME} characters, with no slash."
        )
    profile = recipe.profile.profile.name
    stem = "".join(c if _is_plain(f"x{c}x") else "-" for c in profile[:70])
    stem += datetime.now(UTC).astimezone().strftime("-%Y%m%d-%H%M%S")
    columns = {
        "uid": uuid.uuid4().hex,
        "status": "queued",
        "profile": profile,
        "bench": recipe.bench.keys.name,
        "station": station_name(),
        "simulated": recipe.is_simulated,
        "version": __version__,
        "created_at": stamp(),
        "start_at": start_at and stamp(start_at),
        "journal_seq": 0,
        "recipe": recipe.to_data(),
    }
    for candidate in [name] if name else [stem, *(f"{stem}-{n}" for n in range(2, 100))]:
        try:
            with database.engine.begin() as connection:
                insert = schema.campaigns.insert().returning(schema.campaigns.c.id)
                campaign_id = connection.execute(insert, columns | {"name": candidate}).scalar_one()
        except sa.exc.IntegrityError:
            continue
        catalogue.record_action(database, who, "queue" if start_at else "run", candidate)
        return catalogue.reload(database, campaign_id)
    raise Conflict(
        f"There is already a campaign '{name}'. Choose another name, or resume that one."
    )


def _is_plain(name: str) -> bool:
    return name.isprintable() and bool(name.strip(". ")) and not {"/", "\\"} & set(name)
