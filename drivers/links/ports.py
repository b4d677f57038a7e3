"""The one seam under the drivers. A link sends bytes to a port, and gets bytes from it.

Behind it is a real line, a simulator in the same process, or a recorded trace.
"""

import logging
import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Literal, Protocol, TypeVar

from drivers.errors import NotHarmless

Result = TypeVar("Result")

_wire = logging.getLogger("pvstress.wire")
_MOST_QUOTED_BYTES = 80
_PRINTABLE = re.compile(rb"[ -~\t\r\n\x11\x13\xb0\xb6]*")


class Port(Protocol):
    """Every failure is an OSError. It is a ConnectionError if the other end has closed."""

    def send(self, data: bytes) -> None: ...
    def receive(self, within_s: float) -> bytes:
        """At least one byte. Raises TimeoutError if none comes."""

    def has_unread(self) -> bool: ...
    def close(self) -> None: ...


OpenPort = Callable[[str, Callable[[], Port]], Port]
"""Gives the port for an address. It may call the function, which opens the real line."""

Operation = Literal["open", "send", "receive", "unread"]
Hear = Callable[[Operation, bytes, OSError | None], None]


def real_port(address: str, open_real: Callable[[], Port]) -> Port:
    return open_real()


def open_logged(open_port: OpenPort, address: str, open_real: Callable[[], Port]) -> Port:
    """For a link. The traffic is logged if `--trace` has asked for it."""
    if not _wire.isEnabledFor(logging.DEBUG):
        return open_port(address, open_real)
    return TracedPort(partial(open_port, address, open_real), partial(_log, address))


def quoted(data: bytes) -> str:
    """As text if it is text, and else in hex."""
    return _shown(data[:_MOST_QUOTED_BYTES])


def _shown(data: bytes) -> str:
    return repr(data.decode("latin-1").strip()) if _PRINTABLE.fullmatch(data) else data.hex(" ")


def _log(address: str, operation: Operation, data: bytes, error: OSError | None) -> None:
    if error:
        _wire.debug("%s ! %s", address, str(error) or type(error).__name__)
    elif data:
        _wire.debug("%s %s %s", address, ">" if operation == "send" else "<", _shown(data))


class TracedPort:
    """Opens a port, and tells `hear` of all that passes through it."""

    def __init__(self, open_it: Callable[[], Port], hear: Hear) -> None:
        self._hear = hear
        self._port = self._tried("open", b"", open_it)
        hear("open", b"", None)

    def send(self, data: bytes) -> None:
        self._tried("send", data, partial(self._port.send, data))
        self._hear("send", data, None)

    def receive(self, within_s: float) -> bytes:
        data = self._tried("receive", b"", partial(self._port.receive, within_s))
        self._hear("receive", data, None)
        return data

    def has_unread(self) -> bool:
        if found := self._tried("unread", b"", self._port.has_unread):
            self._hear("unread", b"", None)
        return found

    def close(self) -> None:
        self._port.close()

    def _tried(self, operation: Operation, data: bytes, work: Callable[[], Result]) -> Result:
        try:
            return work()
        except OSError as error:
            self._hear(operation, data, error)
            raise


class ReadOnlyPort:
    """Sends only a request that matches one of these regular expressions as a whole."""

    def __init__(self, port: Port, harmless: Sequence[bytes]) -> None:
        self._port, self._harmless = port, harmless

    def send(self, data: bytes) -> None:
        if not any(re.fullmatch(pattern, data, re.DOTALL) for pattern in self._harmless):
            raise NotHarmless(f"{quoted(data)} was not sent, since it may change the instrument")
        self._port.send(data)

    def receive(self, within_s: float) -> bytes:
        return self._port.receive(within_s)

    def has_unread(self) -> bool:
        return self._port.has_unread()

    def close(self) -> None:
        self._port.close()
