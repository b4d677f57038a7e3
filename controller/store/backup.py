"""One moment of a database in use, as an SQLite file that `--db` opens."""

import sqlite3
from contextlib import closing
from pathlib import Path
from typing import cast

from controller.store import schema
from controller.store.database import Database
from controller.store.sqlite_files import copy_sqlite, replacing

_ROWS_AT_ONCE = 2000


def back_up(database: Database, file: Path) -> None:
    """The file appears whole or not at all. Raises OSError or sqlite3.Error."""
    with replacing(file) as partial:
        if database.file:
            with database.transaction() as source:
                copy_sqlite(cast(sqlite3.Connection, source.connection.driver_connection), partial)
        else:
            _copy_tables(database, partial)


def _copy_tables(database: Database, file: Path) -> None:
    with closing(Database(file)) as copy, database.transaction() as source:
        source.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        with copy.transaction() as target:
            for table in schema.metadata.sorted_tables:
                query = table.select().execution_options(yield_per=_ROWS_AT_ONCE)
                for rows in source.execute(query).mappings().partitions():
                    target.execute(table.insert(), list(map(dict, rows)))
