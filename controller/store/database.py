"""Opens SQLite or PostgreSQL, and refuses a database that it must not touch."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from pydantic_core import from_json, to_json

from controller.records.errors import DatabaseDown, UserError
from controller.records.station import data_folder
from controller.store.schema import REVISION

# A dead server must show as an error within seconds, and not as a hang.
_POSTGRES_OPTIONS = {"connect_timeout": 5, "keepalives_idle": 10, "keepalives_interval": 5}


class NameTaken(DatabaseDown):
    """A row has this key already."""


class Database:
    """`name` has no password in it. `spool` is where this PC keeps journals for this database."""

    def __init__(self, location: str | Path | None = None) -> None:
        url = _url(str(location or os.environ.get("PVSTRESS_DB") or data_folder() / "pvstress.db"))
        self._secrets = [str(text) for text in (url.password, url.query.get("password")) if text]
        self.file = Path(url.database or "") if url.get_backend_name() == "sqlite" else None
        self.name = str(self.file or url.set(query={}, drivername="postgresql"))
        self.spool = Path(f"{self.file}-spool") if self.file else data_folder() / "spool"
        options = {"timeout": 5} if self.file else _POSTGRES_OPTIONS
        self.engine = sa.create_engine(
            url,
            connect_args=options,
            pool_pre_ping=not self.file,
            pool_size=2,
            max_overflow=30,
            json_serializer=_json_text,
            json_deserializer=from_json,
        )
        if self.file:
            sa.event.listen(self.engine, "connect", _configure_sqlite)
        try:
            self._bring_up_to_date()
        except (sa.exc.SQLAlchemyError, OSError) as error:
            self.engine.dispose()
            raise DatabaseDown(self.explain(error)) from None

    @contextmanager
    def transaction(self) -> Iterator[sa.Connection]:
        """Raises NameTaken for a key that exists already, and DatabaseDown for anything else."""
        try:
            with self.engine.begin() as connection:
                yield connection
        except sa.exc.SQLAlchemyError as error:
            kind = NameTaken if isinstance(error, sa.exc.IntegrityError) else DatabaseDown
            raise kind(self.explain(error)) from None

    def explain(self, error: Exception) -> str:
        cause = " ".join(str(getattr(error, "orig", None) or error).split())[:300]
        for secret in self._secrets:
            cause = cause.replace(secret, "***")
        return f"The database {self.name} cannot be used: {cause}. Check it, or --db."

    def close(self) -> None:
        self.engine.dispose()

    def _bring_up_to_date(self) -> None:
        if self.file:
            self.file.parent.mkdir(parents=True, exist_ok=True)
        with self.engine.connect() as connection:
            tables = sa.inspect(connection).get_table_names()
            version = sa.text("SELECT version_num FROM alembic_version")
            revision = connection.scalar(version) if "alembic_version" in tables else None
        if revision == REVISION:
            return
        from controller.store import migrations

        if revision is not None and not migrations.is_known(revision):
            raise UserError(
                f"The database {self.name} is from a newer version of pvstress (format {revision}), "
                "and was left untouched. Upgrade pvstress."
            )
        if revision is None and tables and self.file:
            raise UserError(f"{self.name} belongs to another program. Give --db a new file.")
        self.spool.mkdir(parents=True, exist_ok=True)
        migrations.upgrade(self.engine, self.file, revision)


def _url(location: str) -> sa.URL:
    if not re.match(r"[a-z][\w+]+://", location):
        return sa.URL.create("sqlite", database=str(Path(location).expanduser().resolve()))
    try:
        url = sa.make_url(location)
    except (sa.exc.ArgumentError, ValueError):
        url = sa.URL.create("unknown")
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return _url(url.database or "")
    if url.get_backend_name() not in ("postgresql", "postgres") or "@" in (url.host or ""):
        raise UserError(
            "--db takes a file's path, or postgresql://USER:PASSWORD@HOST/DATABASE. "
            "In a password, write @ as %40."
        )
    return url.set(drivername="postgresql+psycopg")


def _json_text(value: Any) -> str:
    return to_json(value, inf_nan_mode="null").decode()


def _configure_sqlite(connection: Any, _: Any) -> None:
    connection.execute("PRAGMA synchronous=FULL")
    connection.execute("PRAGMA foreign_keys=ON")
