"""Ports on a plain socket and on a serial line, and the words for a connection that fails."""

import select
import socket
import time
from typing import Any

from drivers.errors import LinkClosed, LinkError

OTHER_CLIENT = "If other software is connected to it, close that: many take one client at a time"
_CHUNK_BYTES = 4096
_SERIAL_LOOK_S = 0.1


def has_unread(sock: socket.socket) -> bool:
    """Raises ConnectionError if the other end has closed."""
    if not select.select([sock], [], [], 0)[0]:
        return False
    if not sock.recv(1, socket.MSG_PEEK):
        raise ConnectionResetError
    return True


def closed_error(address: str) -> LinkError:
    return LinkClosed(f"{address} closed the connection. {OTHER_CLIENT}")


class SocketPort:
    def __init__(self, host: str, port: int, timeout_s: float) -> None:
        self._socket = socket.create_connection((host, port), timeout_s)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def send(self, data: bytes) -> None:
        self._socket.sendall(data)

    def receive(self, within_s: float) -> bytes:
        self._socket.settimeout(within_s)
        if not (received := self._socket.recv(_CHUNK_BYTES)):
            raise ConnectionResetError
        return received

    def has_unread(self) -> bool:
        return has_unread(self._socket)

    def close(self) -> None:
        self._socket.close()


class SerialPort:
    def __init__(self, name: str, baud: int, parity: str, stop_bits: int) -> None:
        import serial

        try:
            self._line: Any = serial.Serial(name, baud, 8, parity, stop_bits, _SERIAL_LOOK_S)
        except ValueError as error:
            raise OSError(error) from error

    def send(self, data: bytes) -> None:
        self._line.write(data)

    def receive(self, within_s: float) -> bytes:
        due_s = time.monotonic() + within_s
        while not (received := self._line.read(max(self._line.in_waiting, 1))):
            if time.monotonic() > due_s:
                raise TimeoutError("timed out")
        return bytes(received)

    def has_unread(self) -> bool:
        return bool(self._line.in_waiting)

    def close(self) -> None:
        self._line.close()
