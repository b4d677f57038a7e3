"""A campaign's write-ahead file. The control thread writes only here, so it never waits on a server."""

import contextlib
import os
import threading
import time
from pathlib import Path

from controller.store.entries import BATCH_BYTES, Batch, TableRow, encode, read_entries

_SYNC_EVERY_S = 1.0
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
        sync_folder(path.parent)

    def append(self, records: list[TableRow], *, durable: bool) -> None:
        """Any entry survives a killed process, and a durable one a power cut as well."""
        with self._lock:
            if durable or len(self._waiting) < _MOST_WAITING:
                self.seq += 1
                self._waiting.append(encode(self.seq, records))
            is_due = time.monotonic() - self._synced_at > _SYNC_EVERY_S
            try:
                # A disk may take a write and refuse its sync, so only a sync ends a failure.
                self._flush(durable or is_due or self.failure is not None)
            except OSError as error:
                self.failure = f"{error.strerror} ({self.path.parent})"
                with contextlib.suppress(OSError):
                    self._cut_at(self._size)
        if durable or records[0][0] == "estimates":
            self.urgent.set()

    def may_forget(self, offset: int) -> bool:
        """Whether it is long, and `offset` is its end."""
        return offset == self._size >= BATCH_BYTES

    def forget(self, offset: int) -> int:
        """Empties the file if all of it is kept elsewhere. Returns where to read on."""
        with self._lock:
            if not self.may_forget(offset):
                return offset
            self._cut_at(0)
            return 0

    def read(self, offset: int) -> Batch:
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
            # None is a write that took nothing.
            if count := self._file.write(data[written:]):
                written += count
        if sync:
            _sync_data(self._file.fileno())
            self._synced_at = time.monotonic()
        self._size, self._length = size, max(self._length, self._size + len(data))
        self._waiting, self.failure = [], None


def sync_folder(folder: Path) -> None:
    """A new file's name is durable only once its folder is. Windows has no such call."""
    with contextlib.suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
