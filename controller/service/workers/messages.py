"""What the service and a bench's process tell each other: a JSON line a message, on loopback.

Neither the disk nor the database is needed for it, so a stop arrives when both have failed.
"""

from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock
from pydantic import TypeAdapter

from controller.campaigns.bench.benches import Place
from controller.records.entries import Progress, Request
from controller.records.status import Status

LOOPBACK = "127.0.0.1"


@dataclass(frozen=True)
class Address:
    """Kept in a file, so that a service that starts again finds the process."""

    port: int
    key: str
    """The first line that a caller sends."""
    place: Place
    campaign: str | None = None
    setting: str | None = None
    """What the chamber is kept at, if it runs no campaign."""


@dataclass(frozen=True)
class Order:
    request: Request | None = None
    fault: str | None = None


@dataclass(frozen=True)
class Report:
    status: Status | None = None
    progress: Progress | None = None
    storage_problem: str | None = None
    """Why its records are not being stored."""
    warnings: tuple[str, ...] = ()
    """What it has logged since the last report."""
    refusal: str | None = None
    """Why it could not start, or why a setting has failed."""
    is_last: bool = False


ADDRESS, ORDER, REPORT = TypeAdapter(Address), TypeAdapter(Order), TypeAdapter(Report)


def lock_of(address_file: Path) -> FileLock:
    """The process keeps it for as long as it lives."""
    return FileLock(address_file.with_suffix(".lock"), timeout=0, thread_local=False)
