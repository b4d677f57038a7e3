"""A run's traffic in bounded space: its start, its latest minutes, and those around each fault.

A segment is a file of JSON lines: its head, and then a call a line. An empty file beside it marks
a fault.
"""

import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import suppress
from pathlib import Path
from typing import Self

from pydantic import JsonValue, TypeAdapter, ValidationError

from controller.records.traffic import (
    DriverCall,
    Segment,
    SegmentHead,
    Transfer,
    exchanges_of,
    without_number,
)

MOST_BYTES = 48_000_000
_SEGMENT_S, _SEGMENT_BYTES = 300.0, 500_000
_FIRST_SEGMENTS, _LAST_SEGMENTS = 2, 3
_WRITE_EVERY_S, _CLOSING_S = 1.0, 2.0
_MOST_UNWRITTEN_CALLS, _REMEMBERED_REQUESTS = 20_000, 40
_HEAD, _CALL = TypeAdapter(SegmentHead), TypeAdapter(DriverCall)


class TraceWriter:
    """Another thread writes. If the disk is slow or full, only the trace is lost."""

    def __init__(self, folder: Path, bench: dict[str, JsonValue]) -> None:
        self._folder, self._bench = folder, bench
        self._unwritten: deque[DriverCall | None] = deque(maxlen=_MOST_UNWRITTEN_CALLS)
        self._memory = _Memory()
        self._segment: Path | None = None
        self._began_s, self._size = 0.0, 0
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._work, name="trace", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._thread.join(_CLOSING_S)

    def keep(self, call: DriverCall) -> None:
        self._unwritten.append(call)

    def mark_fault(self) -> None:
        self._unwritten.append(None)

    def _work(self) -> None:
        is_last = False
        while not is_last:
            is_last = self._ended.wait(_WRITE_EVERY_S)
            try:
                while self._unwritten:
                    self._write_some()
            except (OSError, ValueError):
                self._segment = None

    def _write_some(self) -> None:
        is_old = time.monotonic() - self._began_s > _SEGMENT_S
        if self._segment is None or is_old or self._size > _SEGMENT_BYTES:
            self._segment = self._begin_a_segment()
        with self._segment.open("ab") as file:
            while self._unwritten and self._size <= _SEGMENT_BYTES:
                call = self._unwritten.popleft()
                if call is None or call.error:
                    self._segment.with_suffix(".fault").touch()
                if call:
                    self._size += file.write(call_line(call))
                    self._memory.learn(call)

    def _begin_a_segment(self) -> Path:
        self._folder.mkdir(parents=True, exist_ok=True)
        paths = {int(path.stem): path for path in _segment_paths(self._folder)}
        sizes = {number: path.stat().st_size for number, path in paths.items()}
        faults = {int(path.stem) for path in self._folder.glob("[0-9]*.fault")}
        for number in sizes.keys() - worth_keeping(sizes, faults):
            with suppress(OSError):
                paths[number].unlink()
                paths[number].with_suffix(".fault").unlink(missing_ok=True)
        segment = self._folder / f"{max(paths, default=0) + 1:08d}.jsonl"
        segment.write_bytes(head_line(SegmentHead(self._bench, self._memory.exchanges())))
        self._began_s, self._size = time.monotonic(), 0
        return segment


def worth_keeping(sizes: Mapping[int, int], faults: Set[int]) -> set[int]:
    """Of too many faults, the first ones and the last ones stay."""
    numbers = sorted(sizes)
    kept = {*numbers[:_FIRST_SEGMENTS], *numbers[-_LAST_SEGMENTS:]}
    near = deque(n for n in numbers if n not in kept and not faults.isdisjoint((n - 1, n, n + 1)))
    room = MOST_BYTES - sum(sizes[number] for number in kept)
    while near and (room := room - sizes[near[-1]]) >= 0:
        kept.add(near.pop())
        near.reverse()
    return kept


class _Memory:
    """A driver that is replayed from the middle of a run first asks what it had asked long before."""

    def __init__(self) -> None:
        self._of_connecting: dict[tuple[str, str], list[Transfer]] = {}
        self._latest: dict[str, dict[str, list[Transfer]]] = {}

    def learn(self, call: DriverCall) -> None:
        for exchange in () if call.error else exchanges_of(call.transfers):
            address, request = exchange[0].address, without_number(exchange[0].data)
            if call.method == "connect":
                self._of_connecting[address, request] = exchange
                continue
            latest = self._latest.setdefault(address, {})
            latest.pop(request, None)
            latest[request] = exchange
            if len(latest) > _REMEMBERED_REQUESTS:
                del latest[next(iter(latest))]

    def exchanges(self) -> list[list[Transfer]]:
        latest = (each for requests in self._latest.values() for each in requests.values())
        return [*latest, *self._of_connecting.values()]


def head_line(head: SegmentHead) -> bytes:
    return _HEAD.dump_json(head) + b"\n"


def call_line(call: DriverCall) -> bytes:
    return _CALL.dump_json(call, exclude_defaults=True, fallback=repr) + b"\n"


def segment_from(name: str, lines: Iterable[bytes]) -> Segment:
    """Raises ValueError if its head cannot be read. A line that a crash has torn is left out."""
    rest = iter(lines)
    head, calls = _HEAD.validate_json(next(rest, b"")), []
    for line in rest:
        with suppress(ValidationError):
            calls.append(_CALL.validate_json(line))
    return Segment(name, head, calls)


def read_trace(folder: Path) -> Iterator[Segment]:
    """Its run may be removing segments meanwhile."""
    for path in _segment_paths(folder):
        with suppress(FileNotFoundError, ValueError):
            yield segment_from(path.name, path.read_bytes().splitlines())


def _segment_paths(folder: Path) -> list[Path]:
    return sorted(folder.glob(f"{'[0-9]' * 8}.jsonl"))
