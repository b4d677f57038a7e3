"""What passed between a driver and its instrument."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from pydantic import JsonValue

Failure = Literal["timeout", "closed", "other"]


@dataclass(frozen=True)
class Transfer:
    address: str
    operation: Literal["open", "send", "receive", "unread"]
    data: str = ""
    """Its bytes as Latin-1 text. For a receive that failed, the error's words."""
    failure: Failure | None = None


@dataclass
class DriverCall:
    time: float
    """In seconds since 1970."""
    instrument: str
    method: str
    arguments: Sequence[Any]
    """One that is a function is stored as null."""
    transfers: list[Transfer] = field(default_factory=list)
    error: str | None = None
    was_cut_short: bool = False
    """It ended with neither a result nor an error of its own."""


@dataclass(frozen=True)
class SegmentHead:
    """It makes some minutes of calls fit to be replayed alone."""

    bench: dict[str, JsonValue]
    earlier: Sequence[Sequence[Transfer]] = ()
    """Requests from before, each with its latest reply. Those of connecting are among them."""


@dataclass(frozen=True)
class Segment:
    name: str
    head: SegmentHead
    calls: Sequence[DriverCall]


def exchanges_of(transfers: Sequence[Transfer]) -> list[list[Transfer]]:
    """Each request that was sent, with what came from its address until the next."""
    exchanges: list[list[Transfer]] = []
    latest: dict[str, list[Transfer]] = {}
    for each in transfers:
        if each.operation == "send":
            exchanges.append([])
            latest[each.address] = exchanges[-1]
        if each.operation in ("send", "receive") and each.address in latest:
            latest[each.address].append(each)
    return exchanges


def without_number(request: str) -> str:
    """A Modbus TCP frame begins with a number, which differs each time."""
    is_numbered = (
        request[2:5] == "\0\0\0" and len(request) > 6 and ord(request[5]) == len(request) - 6
    )
    return request[2:] if is_numbered else request
