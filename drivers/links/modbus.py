"""Modbus over pymodbus: TCP, RTU over TCP, and RTU on a serial port.

pymodbus resends writes, returns errors as truthy objects and accepts any reply. Here no write is
resent unread, every reply is checked, and a failure closes the link until the next `connect`.
"""

import logging
import math
import re
import socket
import struct
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal
from urllib.parse import parse_qsl

from drivers.errors import Busy, InstrumentError, LinkError
from drivers.links.sockets import OTHER_CLIENT, closed_error, waiting_bytes, was_closed

_wire = logging.getLogger("pvstress.wire")
# pymodbus logs each failure itself; they reach the user as LinkError instead.
logging.getLogger("pymodbus").addHandler(logging.NullHandler())

_NETWORK = re.compile(r"(?:(tcp|rtu\+tcp)://)?([\w.-]+)(?::(\d+))?")
_SERIAL = re.compile(r"serial://([^?]+)(?:\?((?:(?:baud=\d+|parity=[NEO]|stop=[12])&?)*))?")

# Acknowledged but not done; busy; a gateway with no path; a gateway that got no answer.
_BUSY_CODES = (5, 6, 10, 11)
_TRIES, _BUSY_REST_S = 5, 0.05

Framing = Literal["tcp", "rtu+tcp", "serial"]


@dataclass(frozen=True)
class Endpoint:
    framing: str
    place: str
    port: int = 0
    baud: int = 9600
    parity: str = "N"
    stop_bits: int = 1


def parse_address(address: str, framing: Framing = "tcp", parity: str = "N") -> Endpoint:
    """`framing` and `parity` apply where the address does not say. Raises ValueError."""
    if match := _SERIAL.fullmatch(address):
        given = {"baud": "9600", "parity": parity, "stop": "1"} | dict(parse_qsl(match[2] or ""))
        return Endpoint(
            "serial", match[1], 0, int(given["baud"]), given["parity"], int(given["stop"])
        )
    match = _NETWORK.fullmatch(address)
    if not match or not 0 < int(match[3] or 1) < 65536:
        raise ValueError(
            f"'{address}' is not a Modbus address. Write host:port, tcp://host:port, "
            "rtu+tcp://host:port or serial://COM3?baud=9600&parity=N"
        )
    kind = match[1] or ("tcp" if framing == "tcp" else "rtu+tcp")
    return Endpoint(kind, match[2], int(match[3] or (502 if kind == "tcp" else 10001)))


class ModbusLink:
    """One device's connection. Addresses are zero-based, as on the wire."""

    def __init__(
        self,
        address: str,
        *,
        unit: int = 1,
        timeout_s: float = 2.0,
        framing: Framing = "tcp",
        parity: str = "N",
        pause_s: float = 0.0,
        sleep: Callable[[float], None] = time.sleep,
        monotonic: Callable[[], float] = time.monotonic,
    ) -> None:
        self.endpoint = parse_address(address, framing, parity)
        self._address = address
        self.unit = unit
        self._timeout_s = timeout_s
        self._pause_s = pause_s
        self._sleep, self._monotonic = sleep, monotonic
        self._rested_at_s = -math.inf
        self._client: Any = None
        self._reply_may_be_due = False

    def connect(self) -> None:
        from pymodbus import FramerType
        from pymodbus.client import ModbusSerialClient, ModbusTcpClient

        self.close()
        end = self.endpoint
        if self._reply_may_be_due and end.framing != "tcp":
            # RTU replies carry no transaction number, so a late one would pass for the next.
            self._sleep(self._timeout_s)
        self._reply_may_be_due = False
        common: dict[str, Any] = {"timeout": self._timeout_s, "retries": 0}
        if _wire.isEnabledFor(logging.DEBUG):
            common["trace_packet"] = self._trace
        client: Any
        if end.framing == "serial":
            client = ModbusSerialClient(
                end.place, baudrate=end.baud, parity=end.parity, stopbits=end.stop_bits, **common
            )
        else:
            framer = FramerType.SOCKET if end.framing == "tcp" else FramerType.RTU
            client = ModbusTcpClient(end.place, port=end.port, framer=framer, **common)
        if not client.connect():
            raise LinkError(f"{self._address}: cannot be opened. {OTHER_CLIENT}")
        if end.framing != "serial":
            client.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._client = client

    def close(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            client.close()

    @property
    def is_connected(self) -> bool:
        return self._client is not None

    def read_registers(self, address: int, count: int = 1) -> list[int]:
        registers: list[int] = self._read(3, "read_holding_registers", address, count).registers
        self._expect(len(registers) == count)
        return registers

    def write_register(self, address: int, word: int) -> None:
        reply = self._ask(6, "write_register", address, word)
        self._expect((reply.address, reply.registers) == (address, [word]))

    def write_registers(self, address: int, words: list[int]) -> None:
        reply = self._ask(16, "write_registers", address, words)
        self._expect((reply.address, reply.count) == (address, len(words)))

    def read_coils(self, address: int, count: int = 1) -> list[bool]:
        return self._bits(1, "read_coils", address, count)

    def read_inputs(self, address: int, count: int = 1) -> list[bool]:
        return self._bits(2, "read_discrete_inputs", address, count)

    def write_coil(self, address: int, on: bool) -> None:
        reply = self._ask(5, "write_coil", address, on)
        self._expect((reply.address, reply.bits[:1]) == (address, [on]))

    def insist(self, write: Callable[[], None], has_acted: Callable[[], bool]) -> None:
        """A write that was answered with "busy" may have acted, so it is read back before a repeat."""
        for _ in range(_TRIES - 1):
            try:
                return write()
            except Busy:
                self._sleep(_BUSY_REST_S)
                if has_acted():
                    return None
        return write()

    def _read(self, function: int, method: str, address: int, count: int) -> Any:
        give_up_s = self._monotonic() + self._timeout_s
        for _ in range(_TRIES - 1):
            try:
                return self._ask(function, method, address, count=count)
            except Busy:
                if self._monotonic() > give_up_s:
                    raise
                self._sleep(_BUSY_REST_S)
        return self._ask(function, method, address, count=count)

    def _bits(self, function: int, method: str, address: int, count: int) -> list[bool]:
        bits: list[bool] = self._read(function, method, address, count).bits
        self._expect(count <= len(bits) < count + 8)
        return bits[:count]

    def _ask(self, function: int, method: str, address: int, *values: Any, **count: int) -> Any:
        if self._client is None:
            raise LinkError(f"{self._address} is not connected")
        if self._pause_s and (rest_s := self._rested_at_s - self._monotonic()) > 0:
            self._sleep(rest_s)
        try:
            if self._has_stale_bytes():
                raise self._broken("a reply came twice, so the one before may have been false")
            reply = getattr(self._client, method)(address, *values, device_id=self.unit, **count)
        except (struct.error, LinkError):
            raise
        except Exception as error:  # ModbusException, and bare OSErrors that escape it
            _wire.debug("%s ! %s", self._address, error)
            if was_closed(error):
                self.close()
                raise closed_error(self._address) from error
            raise self._broken(self._silence()) from error
        finally:
            if self._pause_s:
                self._rested_at_s = self._monotonic() + self._pause_s
        if reply.function_code == function | 0x80 and reply.exception_code in _BUSY_CODES:
            raise Busy(
                f"{self._address} or its gateway is busy (Modbus exception {reply.exception_code}). "
                "Look for another program that uses it, and check the gateway's serial line"
            )
        if reply.function_code == function | 0x80:
            raise InstrumentError(
                f"{self._address} refused function {function} at address {address} "
                f"(Modbus exception {reply.exception_code}). Check the driver and its register map"
            )
        self._expect(reply.function_code == function)
        return reply

    def _has_stale_bytes(self) -> bool:
        """RTU replies carry no number, so one too many would put each value on the next register."""
        line = self._client.socket
        if line is None:
            raise ConnectionResetError
        return bool(line.in_waiting if self.endpoint.framing == "serial" else waiting_bytes(line))

    def _silence(self) -> str:
        end, text = self.endpoint, f"no usable reply from unit {self.unit}"
        if end.framing == "serial":
            settings = f"{end.baud} baud, parity {end.parity} and {end.stop_bits} stop bit(s)"
            return f"{text} at {settings}. Hold the unit, baud and parity against its own menu"
        if end.framing == "rtu+tcp":
            return f"{text}. Hold the unit, and the gateway's baud and parity, against its own menu"
        return f"{text}. Check the unit, and behind a gateway the baud and parity too"

    def _expect(self, matches: bool) -> None:
        if not matches:
            raise self._broken("the reply does not belong to the request")

    def _broken(self, cause: str) -> LinkError:
        self.close()
        self._reply_may_be_due = True
        _wire.debug("%s ! %s", self._address, cause)
        return LinkError(f"{self._address}: {cause}")

    def _trace(self, sending: bool, packet: bytes) -> bytes:
        _wire.debug("%s %s %s", self._address, ">" if sending else "<", packet.hex(" "))
        return packet
