"""Opens SQLite or PostgreSQL, and refuses a database that it must not touch."""

import math
import os
import re
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

import sqlalchemy as sa
from pydantic_core import from_json, to_json

from controller.records.errors import DatabaseDown, NotFound, UserError
from controller.records.system.station import data_folder
from controller.store.schema import REVISION

# A dead server must show as an error within seconds, and not as a hang.
_POSTGRES_OPTIONS: dict[str, int | None] = {
    "connect_timeout": 5,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    # A pooler hands each transaction another session, so no statement may be prepared.
    "prepare_threshold": None,
}
# PostgreSQL's classes of error for a bad value, a broken constraint, and a value that is too large.
_SQLSTATES_OF_DATA = ("22", "23", "54")
_ESCAPED_NUL = re.compile(r"(?<!\\)((?:\\\\)*)\\u0000")
FULL_BYTES = 1_000_000


class Refused(DatabaseDown):
    """The database is there, and will never take this row."""


class NameTaken(Refused):
    """A row has this key already."""


class Database:
    """`name` has no password in it. `spool` is where this PC keeps journals for this database."""

    def __init__(self, location: str | Path | None = None, *, create: bool = True) -> None:
        url = _url(str(location or os.environ.get("PVSTRESS_DB") or data_folder() / "pvstress.db"))
        self._secrets = [str(text) for text in (url.password, url.query.get("password")) if text]
        self.file = Path(url.database or "") if url.get_backend_name() == "sqlite" else None
        self.name = str(self.file or url.set(query={}, drivername="postgresql"))
        self.location = str(self.file or url.render_as_string(hide_password=False))
        """It opens the database again, and may contain a password."""
        self.spool = Path(f"{self.file}-spool") if self.file else data_folder() / "spool"
        options: dict[str, Any] = {
            "json_serializer": _json_text,
            "json_deserializer": self._from_json,
        }
        if self.file:
            # With no connection left open, the file alone is the whole database. So it survives
            # being copied, moved or replaced, as sync clients do.
            options |= {"poolclass": sa.NullPool, "creator": partial(_open_sqlite, self.file)}
        else:
            options |= {"connect_args": _POSTGRES_OPTIONS, "pool_pre_ping": True}
            options |= {"pool_size": 2, "max_overflow": 30}
        self.engine = sa.create_engine(url, **options)
        try:
            self._bring_up_to_date(create)
        except (sa.exc.SQLAlchemyError, sqlite3.Error, OSError) as error:
            self.engine.dispose()
            raise DatabaseDown(self.explain(error)) from None

    @contextmanager
    def transaction(self) -> Iterator[sa.Connection]:
        """Raises DatabaseDown, or one of its kinds where the fault is the statement's."""
        try:
            with self.engine.begin() as connection:
                yield connection
        except sa.exc.IntegrityError as error:
            raise NameTaken(self.explain(error)) from None
        except sa.exc.SQLAlchemyError as error:
            raise (Refused if _lies_in_the_data(error) else DatabaseDown)(
                self.explain(error)
            ) from None

    def explain(self, error: Exception) -> str:
        cause = " ".join(str(getattr(error, "orig", None) or error).split())[:300]
        for secret in self._secrets:
            cause = cause.replace(secret, "***")
        advice = "Check it, or --db"
        code = getattr(getattr(error, "orig", error), "sqlite_errorcode", None)
        if self.file and (code == sqlite3.SQLITE_FULL or self.free_bytes() < FULL_BYTES):
            cause, advice = "its disk is full", "Free some space"
        elif self.file and not self.file.exists() and self.spool.exists():
            cause, advice = "it has been moved or deleted", "Put it back beside its -spool folder"
        return f"The database {self.name} cannot be used: {cause}. {advice}."

    def free_bytes(self) -> float:
        """On the spool's disk."""
        for folder in (self.spool, *self.spool.parents):
            with suppress(OSError):
                return shutil.disk_usage(folder).free
        return math.inf

    def faults(self) -> list[str]:
        """What is wrong with an SQLite file's own structure."""
        if not self.file:
            return []
        with self.transaction() as connection:
            found = connection.exec_driver_sql("PRAGMA quick_check(3)").scalars()
            return [" ".join(text.split()) for text in found if text != "ok"]

    def close(self) -> None:
        self.engine.dispose()

    def _from_json(self, stored: str | bytes) -> Any:
        try:
            return from_json(stored)
        except ValueError:
            raise DatabaseDown(f"The database {self.name} is damaged. Restore a backup.") from None

    def _bring_up_to_date(self, create: bool) -> None:
        absent = NotFound(f"There is no database at {self.name}. Check --db, or PVSTRESS_DB.")
        if self.file and not self.file.exists():
            if not create:
                raise absent
            self.file.parent.mkdir(parents=True, exist_ok=True)
            self.file.touch()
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
        if revision is None and self.file and not create:
            raise absent
        self.spool.mkdir(parents=True, exist_ok=True)
        migrations.upgrade(self.engine, self.file)


def _lies_in_the_data(error: sa.exc.SQLAlchemyError) -> bool:
    """Whatever else goes wrong may pass, and must not cost a record."""
    if not isinstance(error, sa.exc.DBAPIError):
        return isinstance(error, sa.exc.StatementError | sa.exc.CompileError)
    if state := getattr(error.orig, "sqlstate", None):
        return bool(state[:2] in _SQLSTATES_OF_DATA)
    # The driver itself could not send a value.
    return isinstance(error, sa.exc.DataError | sa.exc.ProgrammingError)


def _url(location: str) -> sa.URL:
    # A mistyped address must not become a file's name, with its password in it.
    if not re.match(r"[a-z][\w+]+://|.*(://|:[^/\\]*@|password=)", location, re.IGNORECASE):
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
    text = to_json(value, inf_nan_mode="null").decode()
    return _ESCAPED_NUL.sub(r"\1\\ufffd", text) if "\\u0000" in text else text


def _open_sqlite(file: Path) -> sqlite3.Connection:
    """It never makes the file. With no room for its scratch files, it can still be read."""
    path = quote(("/" if file.drive else "") + file.as_posix(), safe="/:")
    connection = sqlite3.connect(f"file://{path}?mode=rw", timeout=5, uri=True)
    try:
        connection.execute("PRAGMA synchronous=FULL")
        connection.execute("PRAGMA foreign_keys=ON")
        # SQLite's own leaves all but ASCII as it is, and a search for müller would miss Müller.
        connection.create_function("lower", 1, lambda text: text and text.lower())
    except sqlite3.Error as error:
        connection.close()
        log = Path(f"{file}-wal")
        no_room = error.sqlite_errorname.startswith(("SQLITE_IOERR", "SQLITE_FULL"))
        if not no_room or (log.exists() and log.stat().st_size):
            raise
        return sqlite3.connect(f"file://{path}?immutable=1", uri=True)
    return connection
