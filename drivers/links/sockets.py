"""What both links need to know of a connection, and say of one that fails."""

import select
import socket

from drivers.errors import LinkClosed, LinkError

OTHER_CLIENT = "If other software is connected to it, close that: many take one client at a time"


def waiting_bytes(sock: socket.socket) -> bytes:
    """What has arrived unasked, left in place. Raises ConnectionError if the other end has closed."""
    if not select.select([sock], [], [], 0)[0]:
        return b""
    if not (waiting := sock.recv(1, socket.MSG_PEEK)):
        raise ConnectionResetError
    return waiting


def was_closed(error: BaseException | None) -> bool:
    """pymodbus and pyvisa wrap the socket's error, or put it into words of their own."""
    while error is not None:
        if isinstance(error, ConnectionResetError | ConnectionAbortedError | BrokenPipeError):
            return True
        if "unexpectedly closed" in str(error):
            return True
        error = error.__cause__ or error.__context__
    return False


def closed_error(address: str) -> LinkError:
    return LinkClosed(f"{address} closed the connection. {OTHER_CLIENT}")
