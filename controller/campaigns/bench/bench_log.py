"""What has happened on each of this PC's benches, in a file that needs no database.

There is one for each chamber, since that is where the modules are, with a JSON line an event.
"""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from analysis.records import ModuleInfo
from controller.records.system.station import bench_log_folder
from controller.rig.ownership import place_name
from controller.setup.bench import LoadedBench

Load = tuple[tuple[int | None, str, str], ...]
"""Slot, module and role of everything in a chamber."""


@dataclass(frozen=True)
class BenchEvent:
    text: str
    load: Load | None = None
    """What is known to be in the chamber afterwards. None if anything may be."""
    is_start: bool = False
    alarm: str | None = None
    """Why a run that has no campaign has failed. It stands until the next event."""
    undone: str = ""
    """What that run could not make safe."""


_BENCH_EVENT = TypeAdapter(BenchEvent)


def load_of(modules: Iterable[ModuleInfo]) -> Load:
    return tuple(sorted((m.slot, m.module, m.role) for m in modules if m.slot))


def append(bench: LoadedBench, event: BenchEvent) -> None:
    """Raises OSError."""
    path = _path(bench)
    with path.open("ab") as file:
        file.write(_BENCH_EVENT.dump_json(event) + b"\n")
        file.flush()
        os.fsync(file.fileno())
    # The service and the operators may be different users.
    with suppress(OSError):
        path.chmod(0o666)


def read(bench: LoadedBench) -> list[BenchEvent]:
    try:
        return list(map(_parsed, _path(bench).read_bytes().splitlines()))
    except FileNotFoundError:
        return []


def latest(bench: LoadedBench) -> BenchEvent | None:
    with suppress(OSError):
        return next(reversed(read(bench)), None)
    return None


def _parsed(line: bytes) -> BenchEvent:
    try:
        return _BENCH_EVENT.validate_json(line)
    except ValidationError:
        return BenchEvent("something that the bench's log no longer tells")


def _path(bench: LoadedBench) -> Path:
    return bench_log_folder() / f"{place_name(bench, 'chamber')}.log"
