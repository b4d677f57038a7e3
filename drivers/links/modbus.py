"""Modbus over pymodbus: TCP, RTU over TCP, and RTU on a serial port.

pymodbus resends writes, returns errors as truthy objects and accepts any reply. Here no write is
resent unread, every reply is checked, and a failure closes the link until the next `connect`.
"""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from drivers.errors import Busy, InstrumentError, LinkError
from drivers.links.addresses import Framing, parse_address
from drivers.links.ports import OpenPort, Port, open_logged, real_port
from drivers.links.sockets import OTHER_CLIENT, closed_error

if TYPE_CHECKING:
    from drivers.links.pymodbus_parts import Frames

READS = (rb"..\x00\x00\x00\x06.[\x01-\x04].{4}", rb".[\x01-\x04].{6}")
"""The requests that only read, over TCP and over RTU."""
# Acknowledged but not done; busy; a gateway with no path; a gateway that got no answer.
_BUSY_CODES = (5, 6, 10, 11)
_TRIES, _BUSY_REST_S = 5, 0.05
_LONGEST_FRAME_BYTES = 260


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
        open_port: OpenPort = real_port,
    ) -> None:
        self.endpoint = parse_address(address, framing, parity)
        self._address = address
        self.unit = unit
        self._timeout_s = timeout_s
        self._pause_s = pause_s
        self._sleep, self._monotonic = sleep, monotonic
        self._rested_at_s = -math.inf
        self._open_port = open_port
        self._port: Port | None = None
        self._frames: Frames
        self._reply_may_be_due = False

    def connect(self) -> None:
        # pymodbus is slow to import, and most commands never need it.
        from drivers.links.pymodbus_parts import Frames, PymodbusPort

        self.close()
        end = self.endpoint
        if self._reply_may_be_due and end.framing != "tcp":
            # RTU replies carry no transaction number, so a late one would pass for the next.
            self._sleep(self._timeout_s)
        self._reply_may_be_due = False
        self._frames = Frames(is_rtu=end.framing != "tcp")
        open_real = partial(PymodbusPort, end, self._timeout_s)
        try:
            self._port = open_logged(self._open_port, self._address, open_real)
        except OSError as error:
            raise LinkError(f"{self._address}: cannot be opened. {OTHER_CLIENT}") from error

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            port.close()

    @property
    def is_connected(self) -> bool:
        return self._port is not None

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
        if self._port is None:
            raise LinkError(f"{self._address} is not connected")
        if self._pause_s and (rest_s := self._rested_at_s - self._monotonic()) > 0:
            self._sleep(rest_s)
        request = self._frames.request(method, self.unit, address, *values, **count)
        try:
            reply = self._exchange(self._port, request)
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

    def _exchange(self, port: Port, request: bytes) -> Any:
        received, due_s = b"", time.monotonic() + self._timeout_s
        try:
            # RTU replies carry no number, so one too many would put each value on the next register.
            if port.has_unread():
                raise self._broken("a reply came twice, so the one before may have been false")
            port.send(request)
            while True:
                received += port.receive(self._timeout_s)
                if reply := self._frames.reply_in(received):
                    return reply
                if time.monotonic() > due_s or len(received) > 2 * _LONGEST_FRAME_BYTES:
                    raise TimeoutError
        except ConnectionError as error:
            self.close()
            raise closed_error(self._address) from error
        except OSError as error:
            raise self._broken(self._silence(received)) from error

    def _silence(self, received: bytes) -> str:
        end, text = self.endpoint, f"no usable reply from unit {self.unit}"
        if received:
            # A TCP frame begins with its number, which says nothing of the fault.
            text += (
                f" (it sent {(received[2:] if end.framing == 'tcp' else received)[:40].hex(' ')})"
            )
        if end.framing == "serial":
            settings = f"{end.baud} baud, parity {end.parity}, stop bits {end.stop_bits}"
            return f"{text} at {settings}. Compare the unit, baud and parity with its own menu"
        if end.framing == "rtu+tcp":
            return f"{text}. Compare the unit, and the gateway's baud and parity, with its own menu"
        return f"{text}. Check the unit, and behind a gateway the baud and parity too"

    def _expect(self, matches: bool) -> None:
        if not matches:
            raise self._broken("the reply does not belong to the request")

    def _broken(self, cause: str) -> LinkError:
        self.close()
        self._reply_may_be_due = True
        return LinkError(f"{self._address}: {cause}")
