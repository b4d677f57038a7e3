"""Copies of an SQLite file, which appear whole or not at all."""

import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path


@contextmanager
def replacing(file: Path) -> Iterator[Path]:
    """Gives a new file to fill, which then takes this one's place."""
    with tempfile.TemporaryDirectory(prefix=".backup-", dir=file.parent) as folder:
        yield (partial := Path(folder) / "backup.db")
        # SQLite would apply what a crash has left of the old file to the new one.
        for ending in ("-wal", "-shm", "-journal"):
            Path(f"{file}{ending}").unlink(missing_ok=True)
        partial.replace(file)


def copy_sqlite(source: sqlite3.Connection, file: Path) -> None:
    with closing(sqlite3.connect(file)) as copy:
        source.backup(copy)
