"""A chamber's own text protocol, over a socket or a serial port.

These replies do not say which request they answer. So a byte that nobody asked for, or a reply of
the wrong form, closes the link until the next `open`.
"""

import contextlib
import math
import time

from drivers.errors import LinkError
from drivers.links.addresses import Endpoint
from drivers.links.ports import Port, open_logged, quoted
from drivers.links.sockets import OTHER_CLIENT, SerialPort, SocketPort, closed_error
from drivers.setup import Setup

_LONGEST_REPLY_BYTES = 4096


class TextLink:
    def __init__(self, setup: Setup, end: Endpoint) -> None:
        self._setup, self._end = setup, end
        self._port: Port | None = None
        self._rested_at_s = -math.inf

    @property
    def is_serial(self) -> bool:
        return self._end.framing == "serial"

    def open(self) -> None:
        self.close()
        try:
            self._port = open_logged(self._setup.open_port, self._setup.address, self._open_real)
        except OSError as error:
            raise self.broken(f"cannot be opened: {error}. {OTHER_CLIENT}") from error

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with contextlib.suppress(OSError):
                port.close()

    def exchange(self, request: bytes, ends: bytes | int, rest_s: float = 0.0) -> bytes:
        """The reply `ends` with these bytes, or at this length. `rest_s` must then pass."""
        setup = self._setup
        if self._port is None:
            raise LinkError(f"{setup.address} is not connected")
        if (early_s := self._rested_at_s - setup.monotonic()) > 0:
            setup.sleep(early_s)
        try:
            return self._talk(self._port, request, ends)
        except ConnectionError as error:
            self.close()
            raise closed_error(setup.address) from error
        except OSError as error:
            raise self.broken(f"no usable reply: {error}") from error
        finally:
            self._rested_at_s = setup.monotonic() + rest_s if rest_s else -math.inf

    def broken(self, cause: str) -> LinkError:
        self.close()
        return LinkError(f"{self._setup.address}: {cause}")

    def _open_real(self) -> Port:
        end = self._end
        if self.is_serial:
            return SerialPort(end.place, end.baud, end.parity, end.stop_bits)
        return SocketPort(end.place, end.port, self._setup.timeout_s)

    def _talk(self, port: Port, request: bytes, ends: bytes | int) -> bytes:
        timeout_s = self._setup.timeout_s
        if port.has_unread() and (unasked := port.receive(timeout_s)).strip():
            raise OSError(f"{quoted(unasked)} came unasked")
        port.send(request)
        reply, due_s = b"", time.monotonic() + timeout_s
        try:
            while (length := _whole_length(reply, ends)) is None:
                if (left_s := due_s - time.monotonic()) <= 0 or len(reply) > _LONGEST_REPLY_BYTES:
                    raise TimeoutError
                reply += port.receive(left_s)
        except TimeoutError:
            raise TimeoutError(self._timeout_text(reply)) from None
        if reply[length:].strip():
            raise OSError(f"more than one reply came: {quoted(reply)}")
        return reply[:length]

    def _timeout_text(self, reply: bytes) -> str:
        text = f"timed out after {quoted(reply)}" if reply else "timed out"
        if self.is_serial:
            return f"{text}. Check the baud, the parity and the line ending in its own menu"
        return text


def _whole_length(reply: bytes, ends: bytes | int) -> int | None:
    if isinstance(ends, int):
        return ends if len(reply) >= ends else None
    return reply.index(ends) + len(ends) if ends in reply else None
