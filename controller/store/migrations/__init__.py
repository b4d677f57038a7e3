"""One migration for each change of the schema, applied when a database is opened."""

import sqlite3
from contextlib import closing
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from filelock import FileLock

from controller.store.sqlite_files import copy_sqlite, replacing

_POSTGRES_LOCK = 0x70767374


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    return config


def is_known(revision: str) -> bool:
    return revision in {s.revision for s in ScriptDirectory.from_config(_config()).walk_revisions()}


def upgrade(engine: sa.Engine, file: Path | None) -> None:
    """All or nothing, and one process at a time. An SQLite file is backed up first."""
    if file is None:
        with engine.begin() as connection:
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_POSTGRES_LOCK)))
            _run(connection)
        return
    with FileLock(f"{file}-spool/migration.lock", timeout=600):
        # Another process may have upgraded it while this one waited for the lock.
        with engine.connect() as connection:
            revision = MigrationContext.configure(connection).get_current_revision()
        if revision == ScriptDirectory.from_config(_config()).get_current_head():
            return
        with closing(sqlite3.connect(file, timeout=30)) as source:
            if revision is not None:
                with replacing(Path(f"{file}.before-upgrade-from-{revision}")) as partial:
                    copy_sqlite(source, partial)
            source.execute("PRAGMA journal_mode=WAL")
        with engine.begin() as connection:
            # sqlite3 opens no transaction for DDL by itself.
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            _run(connection)


def _run(connection: sa.Connection) -> None:
    config = _config()
    config.attributes["connection"] = connection
    command.upgrade(config, "head")
