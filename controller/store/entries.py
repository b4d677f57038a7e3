"""Journal entries as bytes. Each is one line with a checksum; docs/architecture.md gives the format."""

import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic_core import from_json, to_json

from controller.records.errors import UserError

TableRow = tuple[str, dict[str, Any]]
"""A table's name and a row of it, as JSON."""
Entry = tuple[int, list[TableRow]]

FORMAT = 2
BATCH_BYTES = 1_000_000
_START = re.compile(rb"\[(\d+),\d+,\[")
_CHECKSUM = re.compile(rb"\t([0-9a-f]{8})")


class UnknownJournal(UserError):
    """It is from another version, and must be neither applied nor removed."""


@dataclass(frozen=True)
class Batch:
    entries: list[Entry]
    offset: int
    """Where to read on."""
    damaged: bool = False
    """Some of it is not a valid entry. A torn last entry does not count."""
    ends_damaged: bool = False


def encode(seq: int, records: list[TableRow]) -> bytes:
    body = to_json([FORMAT, seq, records], inf_nan_mode="null")
    return b"%b\t%08x\n" % (body, zlib.crc32(body))


def read_entries(path: Path, offset: int = 0, end: int | None = None) -> Batch:
    """Every valid entry of the next stretch. With `end`, the file is still being written."""
    entries: list[Entry] = []
    damaged = ends_damaged = False
    with path.open("rb") as file:
        file.seek(offset)
        lines = file.readlines(BATCH_BYTES)
    for line in lines:
        if end is not None:
            line = line[: max(end - offset, 0)]
        found, whole = _entries_in(line)
        entries += found
        offset += len(line)
        if line.strip(b"\0\n") and not whole and (found or line.endswith(b"\n") or end):
            damaged, ends_damaged = True, not found
        elif found:
            ends_damaged = False
    if damaged and not entries and (start := _START.match(lines[0])) and int(start[1]) > FORMAT:
        raise UnknownJournal(
            f"{path} is a journal of format {int(start[1])}, from a newer version of pvstress, "
            "and was left untouched. Upgrade pvstress."
        )
    return Batch(entries, offset, damaged, ends_damaged)


def batches(path: Path, offset: int = 0, end: int | None = None) -> Iterator[Batch]:
    while path.exists() and (batch := read_entries(path, offset, end)).offset > offset:
        offset = batch.offset
        yield batch


def _entries_in(line: bytes) -> tuple[list[Entry], bool]:
    """Also whether that is all of it. Damage to a line's end leaves two entries in one line."""
    body, tab, checksum = line.rstrip(b"\0\n").rpartition(b"\t")
    if tab and checksum == b"%08x" % zlib.crc32(body):
        return _parsed(body, FORMAT), body.startswith(b"[%d," % FORMAT)
    if not tab and line.endswith(b"\n") and (unchecked := _parsed(line, 1)):
        return unchecked, True
    found, after = [], 0
    for mark in _CHECKSUM.finditer(line):
        for start in _START.finditer(line, after, mark.start()):
            body = line[start.start() : mark.start()]
            if zlib.crc32(body) == int(mark[1], 16):
                found += _parsed(body, FORMAT)
        after = mark.end()
    return found, False


def _parsed(body: bytes, expected_format: int) -> list[Entry]:
    try:
        version, seq, records = from_json(body)
        rows = [(table, dict(row)) for table, row in records]
    except (ValueError, TypeError):
        return []
    return [(seq, rows)] if version == expected_format and isinstance(seq, int) else []
