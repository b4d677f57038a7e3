"""A campaign's write-ahead file. The control thread writes only here, so it never waits on a server.

Each line is one numbered, all-or-nothing entry. docs/architecture.md gives the format.
"""

import contextlib
import os
import threading
import time
from pathlib import Path
from typing import Any

from pydantic_core import from_json, to_json

TableRow = tuple[str, dict[str, Any]]
"""A table's name and a row of it, as JSON."""
Entry = tuple[int, list[TableRow]]

FORMAT = 1
_SYNC_EVERY_S = 1.0
_BATCH_BYTES = 1_000_000
_MOST_WAITING = 200
# A sync inside the file takes a third of the time of one that lengthens it, so zeros go ahead.
_ROOM_BYTES = 256 * 1024
_sync_data = getattr(os, "fdatasync", os.fsync)


class Journal:
    """`failure` is set while the disk refuses. Entries then wait in memory, in order."""

    def __init__(self, path: Path, last_seq: int) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        self.path, self.seq = path, last_seq
        self.failure: str | None = None
        self.urgent = threading.Event()
        self._file = path.open("wb", buffering=0)
        self._size = self._length = 0
        self._waiting: list[bytes] = []
        self._synced_at = 0.0
        self._lock = threading.Lock()
        _sync_folder(path.parent)

    def append(self, records: list[TableRow], *, durable: bool) -> None:
        """Any entry survives a killed process, and a durable one a power cut as well."""
        with self._lock:
            if durable or len(self._waiting) < _MOST_WAITING:
                self.seq += 1
                line = to_json([FORMAT, self.seq, records], inf_nan_mode="null")
                self._waiting.append(line + b"\n")
            try:
                self._flush(durable or time.monotonic() - self._synced_at > _SYNC_EVERY_S)
            except OSError as error:
                self.failure = f"{error.strerror} ({self.path.parent})"
                with contextlib.suppress(OSError):
                    self._cut_at(self._size)
        if durable or records[0][0] == "estimates":
            self.urgent.set()

    def forget(self, offset: int) -> int:
        """Empties the file if all of it has been stored. Returns where to read on."""
        with self._lock:
            if offset != self._size or offset < _BATCH_BYTES:
                return offset
            self._cut_at(0)
            return 0

    def read(self, offset: int) -> tuple[list[Entry], int]:
        return read_entries(self.path, offset, self._size)

    def close(self) -> None:
        self._file.close()

    def _cut_at(self, size: int) -> None:
        self._file.truncate(size)
        self._size = self._length = size

    def _flush(self, sync: bool) -> None:
        data = b"".join(self._waiting)
        size = self._size + len(data)
        if size > self._length:
            data += bytes(_ROOM_BYTES)
        self._file.seek(self._size)
        written = 0
        while written < len(data):
            written += self._file.write(data[written:]) or 0
        if sync:
            _sync_data(self._file.fileno())
            self._synced_at = time.monotonic()
        self._size, self._length = size, max(self._length, self._size + len(data))
        self._waiting, self.failure = [], None


def read_entries(path: Path, offset: int, end: int | None = None) -> tuple[list[Entry], int]:
    """A batch of entries and the offset after it. Zeros or a torn line end the journal."""
    entries: list[Entry] = []
    with path.open("rb") as file:
        file.seek(offset)
        for line in file.readlines(_BATCH_BYTES):
            if not line.endswith(b"\n") or (end is not None and offset + len(line) > end):
                break
            try:
                _, seq, records = from_json(line)
            except ValueError:
                break
            entries.append((seq, records))
            offset += len(line)
    return entries, offset


def _sync_folder(folder: Path) -> None:
    """A new file's name is durable only once its folder is. Windows has no such call."""
    with contextlib.suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
