"""Puts a device on a loopback port, or hands its bytes over within the process."""

import contextlib
import math
import socket
import struct
import threading
import time
from collections.abc import Callable
from typing import Protocol

from simulators.world.world import World

HOST = "127.0.0.1"
_TICK_S = 0.1
_IDLE_S = 30.0


class Device(Protocol):
    world: World
    role: str

    def take_request(self, received: bytes) -> tuple[bytes | None, bytes]:
        """The first whole request, if there is one, and the bytes after it."""

    def answer(self, request: bytes) -> bytes: ...


class Conversation:
    """One connection's bytes in and out, whatever carries them."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self._received = b""
        self._late = b""
        self._heard_s = math.inf

    def hear(self, data: bytes) -> bytes | None:
        """What the device says in return, or None if it is offline."""
        device, world = self._device, self._device.world
        # A late reply arrives just when it does most harm: after the next request.
        said, self._late = self._late, b""
        request, self._received = device.take_request(self._received + data)
        with world.lock:
            if device.role != "control" and self._hangs_up():
                return None
            while request is not None:
                outage = world.outages.get(device.role)
                if device.role != "control":
                    world.last_request_s = world.now_s
                    world.struck |= world.active
                if outage in ("offline", "refused"):
                    return None
                reply = b"" if outage == "silent" else device.answer(request)
                said += b"" if outage else reply
                request, self._received = device.take_request(self._received)
            if said and device.role in world.late_roles:
                world.late_roles.discard(device.role)
                split = len(said) // 3 if device.role == "hv" else 0
                said, self._late = said[:split], said[split:]
            elif said and device.role == "chamber" and world.repeats_a_reply:
                world.repeats_a_reply, self._late = False, said
            elif (
                said and device.role != "control" and world.sensors.happens(world.lab.garble_chance)
            ):
                at = world.sensors.luck.randrange(min(len(said), 6) - 1)
                said = said[:at] + b"#" + said[at + 1 :]
        return said

    def _hangs_up(self) -> bool:
        world = self._device.world
        idle_s, self._heard_s = world.now_s - self._heard_s, world.now_s
        closes = idle_s > _IDLE_S and "idle-disconnect" in world.active
        return closes or world.sensors.happens(world.lab.garble_chance)


class DirectPort:
    """A connection with no socket. What a device has not said at once, it will not say in time."""

    def __init__(self, device: Device) -> None:
        if device.world.outages.get(device.role) == "refused":
            raise ConnectionRefusedError("connection refused")
        self._conversation = Conversation(device)
        self._said: bytes | None = b""
        """None once it has hung up."""

    def send(self, data: bytes) -> None:
        if self._said is None:
            raise ConnectionResetError
        said = self._conversation.hear(data)
        self._said = None if said is None else self._said + said

    def receive(self, within_s: float) -> bytes:
        if self._said is None:
            raise ConnectionResetError
        if not self._said:
            raise TimeoutError("timed out")
        said, self._said = self._said, b""
        return said

    def has_unread(self) -> bool:
        if self._said is None:
            raise ConnectionResetError
        return bool(self._said)

    def close(self) -> None:
        self._said = None


class WallTime:
    """Makes a world follow the wall clock, as a real bench does, whether or not it is asked."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._origin_s = time.monotonic() - world.now_s
        self._closed = threading.Event()
        threading.Thread(target=self._tick, name="sim time", daemon=True).start()

    def keep_up(self) -> None:
        """An instrument's work puts the world ahead, and then its reply waits for the wall."""
        with self._world.lock:
            behind_s = time.monotonic() - self._origin_s - self._world.now_s
            self._world.advance(max(behind_s, 0))
        time.sleep(max(-behind_s, 0))

    def close(self) -> None:
        self._closed.set()

    def _tick(self) -> None:
        while not self._closed.wait(_TICK_S):
            self.keep_up()


class Server:
    """A thread for each connection. `keep_up` is called before and after each request."""

    def __init__(self, device: Device, keep_up: Callable[[], None] | None = None) -> None:
        self._device, self._keep_up = device, keep_up
        self._connections: set[socket.socket] = set()
        self._listener = _bound(0)
        self._port = self._listener.getsockname()[1]
        self.address = f"{HOST}:{self._port}"
        self._listening = False
        self._follow_outage()
        device.world.on_fault_change.append(self._follow_outage)

    def close(self) -> None:
        with self._device.world.lock:
            self._device.world.on_fault_change.remove(self._follow_outage)
        for sock in (self._listener, *self._connections.copy()):
            _shut(sock)
        self._listener.close()

    def _follow_outage(self) -> None:
        """A port that is bound but not listening refuses connections, and stays ours."""
        listens = self._device.world.outages.get(self._device.role) != "refused"
        if listens and not self._listening:
            self._listener.listen()
            name = f"sim {self._device.role}"
            threading.Thread(None, self._accept, name, (self._listener,), daemon=True).start()
        elif self._listening and not listens:
            _shut(self._listener)
            self._listener.close()
            self._listener = _bound(self._port)
        self._listening = listens

    def _accept(self, listener: socket.socket) -> None:
        with contextlib.suppress(OSError):
            while True:
                connection, _ = listener.accept()
                self._connections.add(connection)
                threading.Thread(target=self._converse, args=(connection,), daemon=True).start()

    def _converse(self, connection: socket.socket) -> None:
        conversation, keep_up = Conversation(self._device), self._keep_up
        with connection, contextlib.suppress(OSError):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := connection.recv(65536):
                if keep_up:
                    keep_up()
                said = conversation.hear(data)
                if keep_up:
                    keep_up()
                if said is None:
                    abrupt = struct.pack("ii", 1, 0)
                    connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, abrupt)
                    break
                if said:
                    connection.sendall(said)
        self._connections.discard(connection)


def _bound(port: int) -> socket.socket:
    sock = socket.socket()
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    sock.bind((HOST, port))
    return sock


def _shut(sock: socket.socket) -> None:
    with contextlib.suppress(OSError):
        sock.shutdown(socket.SHUT_RDWR)
