"""One campaign's files beside the database.

What has left the journal is kept in an archive, until the completed campaign is found whole.
"""

import contextlib
import os
import shutil
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from filelock import BaseFileLock, FileLock

from controller.store.entries import BATCH_BYTES, Entry, encode, read_entries
from controller.store.journal import sync_folder


class Spool:
    def __init__(self, folder: Path, uid: str) -> None:
        self.journal, self.archive = folder / f"{uid}.journal", folder / f"{uid}.archive"
        self.refused = folder / f"{uid}.refused"
        self.trace = folder / f"{uid}.trace"
        self._lock = folder / f"{uid}.lock"

    def lock(self, timeout_s: float) -> BaseFileLock:
        """Held for as long as the campaign's process lives."""
        return FileLock(self._lock, timeout=timeout_s, thread_local=False)

    def archived_seq(self) -> int:
        """The number of the archive's last entry, which is an empty one, and so is near its end."""
        with contextlib.suppress(OSError):
            size = self.archive.stat().st_size
            for back in (100, BATCH_BYTES):
                if entries := read_entries(self.archive, max(size - back, 0)).entries:
                    return entries[-1][0]
        return 0

    def keep(self, entries: list[Entry]) -> None:
        """Of what each entry says of the campaign itself, only the latest is worth the room."""
        known = self.archived_seq()
        if not (entries := [entry for entry in entries if entry[0] > known]):
            return
        latest: dict[str, Any] = {}
        slim: list[Entry] = []
        for seq, records in entries:
            for row in (row for table, row in records if table == "campaigns"):
                latest |= row
            slim.append((seq, [record for record in records if record[0] != "campaigns"]))
        slim[-1][1].append(("campaigns", latest))
        self._append(self.archive, [*slim, (slim[-1][0], [])])

    def keep_damaged(self) -> Path | None:
        """A copy of the journal, or None if there is one already."""
        copy = self.journal.with_suffix(f".{zlib.crc32(self.journal.read_bytes()):08x}.damaged")
        return None if copy.exists() else Path(shutil.copyfile(self.journal, copy))

    def keep_refused(self, entry: Entry) -> Path:
        self._append(self.refused, [entry])
        return self.refused

    def keep_only_refused(self, entries: list[Entry]) -> None:
        if not entries:
            self.refused.unlink()
            return
        partial = self.refused.with_suffix(".partial")
        partial.unlink(missing_ok=True)
        self._append(partial, entries)
        partial.replace(self.refused)

    def forget_lock(self) -> None:
        with contextlib.suppress(OSError):
            self._lock.unlink()

    def tidy(self, *, archive: bool = False) -> None:
        """What cannot be removed, as on Windows while it is open, is found again at the next look."""
        for path in [self.journal, self.archive] if archive else [self.journal]:
            with contextlib.suppress(OSError):
                path.unlink()

    @staticmethod
    def _append(path: Path, entries: Iterable[Entry]) -> None:
        with path.open("ab") as file:
            # The first line break ends whatever a crash has left unfinished.
            file.write(b"".join([b"\n", *(encode(*entry) for entry in entries)]))
            file.flush()
            os.fsync(file.fileno())
        sync_folder(path.parent)
