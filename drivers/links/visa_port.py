"""A port through pyvisa: a socket, a serial line, VXI-11, GPIB or USB."""

import contextlib
import socket
from typing import Any

from drivers.links import deadlines
from drivers.links.sockets import has_unread

LONGEST_REPLY_BYTES = 1 << 18
_DEADLINE_SLACK_S = 0.3


class VisaPort:
    """What it receives is one whole line, which ends with `last_byte`."""

    def __init__(
        self,
        name: str,
        library: str,
        timeout_s: float,
        last_byte: bytes,
        *,
        baud: int | None = None,
        obeys_xoff: bool = False,
    ) -> None:
        import pyvisa

        self._timeout_s, self._last_byte = timeout_s, last_byte
        self._resource: Any = None
        self._socket: socket.socket | None = None
        try:
            # The manager is shared by the whole process, so it is never closed.
            manager = pyvisa.ResourceManager(library)
            self._resource = manager.open_resource(name, open_timeout=round(timeout_s * 1000))
            self._resource.timeout = round(timeout_s * 1000)
            self._resource.read_termination = last_byte.decode()
            if baud:
                self._resource.baud_rate = baud
            if obeys_xoff:
                self._resource.flow_control = pyvisa.constants.ControlFlow.xon_xoff
        except Exception as error:  # pyvisa-py raises bare Exception here
            self.close()
            raise OSError(" ".join(str(error).split()).rstrip(".")) from error
        # The library's own calls skip a third of the time that a resource spends on each.
        self._visa, self._session = self._resource.visalib, self._resource.session
        # Private to pyvisa-py, whose public switch for Nagle's 44 ms stall does not work.
        with contextlib.suppress(AttributeError, KeyError, OSError):
            interface = self._visa.sessions[self._session].interface
            if isinstance(interface, socket.socket):
                interface.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._socket = interface

    def send(self, data: bytes) -> None:
        self._call(self._visa.write, data, self._timeout_s)

    def receive(self, within_s: float) -> bytes:
        line: bytes = self._call(self._visa.read, LONGEST_REPLY_BYTES, within_s)[0]
        # GPIB and USB can end a message with a signal in place of a character.
        is_ended = line.endswith(self._last_byte) or len(line) >= LONGEST_REPLY_BYTES
        return line if is_ended else line + self._last_byte

    def has_unread(self) -> bool:
        """It is known only of a socket."""
        return self._socket is not None and has_unread(self._socket)

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self._resource.close()

    def _call(self, function: Any, argument: bytes | int, timeout_s: float) -> Any:
        if self._socket:
            deadlines.watch(self._socket, timeout_s + _DEADLINE_SLACK_S)
        try:
            if timeout_s != self._timeout_s:
                self._resource.timeout, self._timeout_s = round(timeout_s * 1000), timeout_s
            return function(self._session, argument)
        except Exception as error:  # VISA's errors, and each backend's own
            raise _as_os_error(error) from error
        finally:
            if self._socket:
                deadlines.release(self._socket)


def _as_os_error(error: Exception) -> OSError:
    from pyvisa.constants import StatusCode

    if getattr(error, "error_code", None) == StatusCode.error_timeout:
        return TimeoutError("timed out")
    cause: BaseException | None = error
    while cause and not isinstance(cause, ConnectionError):
        cause = cause.__cause__ or cause.__context__
    return cause if isinstance(cause, ConnectionError) else OSError(str(error))
