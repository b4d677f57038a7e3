"""The socket to the world of a `sim serve`."""

import json
import socket
import threading
from typing import Any

from controller.records.errors import UserError


class SimulatorGone(UserError):
    def __init__(self, address: str) -> None:
        super().__init__(f"No simulator answers at {address}. Start one with `pvstress sim serve`.")


class RemoteWorld:
    """Calls into the world of a `sim serve`."""

    def __init__(self, address: str) -> None:
        self._address = address
        host, _, port = address.rpartition(":")
        try:
            self._socket = socket.create_connection((host, int(port)), timeout=120)
        except (OSError, ValueError, OverflowError):
            raise SimulatorGone(address) from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._lines = self._socket.makefile("rb")
        self._lock = threading.Lock()

    def __call__(self, *request: Any) -> Any:
        try:
            with self._lock:
                self._socket.sendall(json.dumps(request).encode() + b"\n")
                reply = json.loads(self._lines.readline())
        except (OSError, ValueError):
            raise SimulatorGone(self._address) from None
        if "error" in reply:
            raise UserError(f"The simulator refused: {reply['error']}.")
        return reply["result"]

    def close(self) -> None:
        self._lines.close()
        self._socket.close()
