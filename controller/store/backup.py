"""One moment of a database in use, as an SQLite file that `--db` opens."""

import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from controller.store import schema
from controller.store.database import Database

_ROWS_AT_ONCE = 2000


def back_up(database: Database, file: Path) -> None:
    """The file appears whole or not at all. Raises OSError or sqlite3.Error."""
    with tempfile.TemporaryDirectory(prefix=".backup-", dir=file.parent) as folder:
        partial = Path(folder) / "backup.db"
        if database.file:
            with database.transaction() as source, closing(sqlite3.connect(partial)) as copy:
                source.connection.backup(copy)
        else:
            _copy_tables(database, partial)
        partial.replace(file)


def _copy_tables(database: Database, file: Path) -> None:
    with closing(Database(file)) as copy, database.transaction() as source:
        source.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        with copy.transaction() as target:
            for table in schema.metadata.sorted_tables:
                query = table.select().execution_options(yield_per=_ROWS_AT_ONCE)
                for rows in source.execute(query).mappings().partitions():
                    target.execute(table.insert(), list(map(dict, rows)))
