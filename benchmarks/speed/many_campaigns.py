"""The pages of a database with years of campaigns."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import sqlalchemy as sa

from benchmarks.postgres import ThrowawayPostgres
from benchmarks.speed.measuring import Row, median_seconds, pvstress
from controller.store import members, schema
from controller.store.database import Database

_CAMPAIGNS = 2000
_CAMPAIGNS_OF_A_MODULE = 4
_BATCH = "batch-0000"
_PAGES = {
    "list": "/campaigns",
    "search": "/campaigns?search=batch-01",
    "history": "/module?name=batch-0123-1",
}


def measure(folder: Path) -> Iterator[Row]:
    with ThrowawayPostgres() as server:
        for kind, location in (
            ("SQLite", str(folder / "lab.db")),
            ("PostgreSQL", server.new_database()),
        ):
            _fill(folder, location)
            with pvstress.serving(location) as client:

                def load(path: str) -> None:
                    client.get(path).raise_for_status()

                pages = [
                    f"{name} {median_seconds(partial(load, path), 5):.2f} s"
                    for name, path in _PAGES.items()
                ]
            whole_s = pvstress("list", "--db", location).seconds
            yield Row(
                f"pages of {_CAMPAIGNS:,} campaigns, {kind}",
                ", ".join(pages),
                f"`pvstress list` of them all: {whole_s:.1f} s",
            )


def _fill(folder: Path, location: str) -> None:
    """Copies of one campaign of ten modules, under new names. Their curves and readings are left out."""
    rows = (f"{_BATCH}-{slot},{slot},A,60,8.7,37.2,248" for slot in range(1, 11))
    (modules := folder / "modules.csv").write_text(
        "\n".join(["module,slot,design,cells,isc_a,voc_v,pmax_w", *rows])
    )
    pvstress(
        *("run", "pid-60-85", "--simulate", "--modules", modules, "--db", location),
        *("--set", "soak=0h", "--set", "duration=3h"),
    )
    database = Database(location)
    with database.transaction() as connection:
        first = dict(connection.execute(schema.campaigns.select()).mappings().one())
        first_id, text = first.pop("id"), json.dumps(first)
        for number in range(1, _CAMPAIGNS):
            batch = f"batch-{number // _CAMPAIGNS_OF_A_MODULE:04}"
            copy = json.loads(text.replace(_BATCH, batch)) | {
                "uid": f"u{number}",
                "name": f"job-{number}",
            }
            new_id = connection.execute(
                schema.campaigns.insert().returning(schema.campaigns.c.id), copy
            ).scalar_one()
            members.enter(connection, new_id)
            for table in (schema.simulations, schema.sweeps, schema.estimates):
                _copy_rows(connection, table, first_id, new_id, batch)
    database.close()


def _copy_rows(
    connection: sa.Connection, table: sa.Table, from_id: int, to_id: int, batch: str
) -> None:
    changed: dict[str, sa.ColumnElement[object]] = {
        "campaign_id": sa.literal(to_id),
        "points": sa.literal(b""),
    }
    if "module" in table.c:
        changed["module"] = sa.func.replace(table.c.module, _BATCH, batch)
    rows = sa.select(*(changed.get(column.name, column) for column in table.c))
    connection.execute(
        table.insert().from_select(list(table.c), rows.where(table.c.campaign_id == from_id))
    )
