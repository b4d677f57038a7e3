"""What pymodbus does for the link: it builds and parses the frames, and drives the real line."""

import logging
import socket
from typing import Any

from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.client.mixin import ModbusClientMixin
from pymodbus.exceptions import ConnectionException, ModbusException
from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU

from drivers.links.addresses import Endpoint
from drivers.links.sockets import has_unread

# pymodbus logs each failure itself; they reach the user as LinkError instead.
logging.getLogger("pymodbus").addHandler(logging.NullHandler())


class _Requests(ModbusClientMixin[ModbusPDU]):
    """Each of a client's methods gives its request here, and sends nothing."""

    def execute(self, no_response_expected: bool, request: ModbusPDU) -> ModbusPDU:
        return request


class Frames:
    def __init__(self, *, is_rtu: bool) -> None:
        self._framer = (FramerRTU if is_rtu else FramerSocket)(DecodePDU(False))
        self._requests = _Requests()  # type: ignore[no-untyped-call]
        self._is_rtu = is_rtu
        self._unit = self._number = 0

    def request(self, method: str, unit: int, *values: Any, **count: int) -> bytes:
        request = getattr(self._requests, method)(*values, device_id=unit, **count)
        self._unit = unit
        if not self._is_rtu:
            request.transaction_id = self._number = self._framer.next_transaction_id(self._number)
        return self._framer.buildFrame(request)

    def reply_in(self, received: bytes) -> Any:
        """To the latest request, or None if it is not there yet. Raises OSError if it is damaged."""
        try:
            reply = self._framer.handleFrame(received, self._unit, self._number)[1]
        except (ModbusException, ValueError, IndexError) as error:
            raise OSError("it is damaged") from error
        if reply and (reply.dev_id, reply.transaction_id) != (self._unit, self._number):
            raise OSError("it belongs to another request")
        return reply


class PymodbusPort:
    """It waits for the timeout that it was opened with."""

    def __init__(self, end: Endpoint, timeout_s: float) -> None:
        self._is_serial = end.framing == "serial"
        self._client: Any
        if self._is_serial:
            self._client = ModbusSerialClient(
                end.place,
                baudrate=end.baud,
                parity=end.parity,
                stopbits=end.stop_bits,
                timeout=timeout_s,
            )
        else:
            self._client = ModbusTcpClient(end.place, port=end.port, timeout=timeout_s)
        if not self._client.connect():
            raise OSError("it cannot be opened")
        if not self._is_serial:
            self._client.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def send(self, data: bytes) -> None:
        try:
            self._client.send(data)
        except ConnectionException as error:
            raise ConnectionResetError from error

    def receive(self, within_s: float) -> bytes:
        try:
            received: bytes = self._client.recv(None)
        except ConnectionException as error:
            raise ConnectionResetError from error
        if not received:
            raise TimeoutError("timed out")
        return received

    def has_unread(self) -> bool:
        if (line := self._client.socket) is None:
            raise ConnectionResetError
        return bool(line.in_waiting) if self._is_serial else has_unread(line)

    def close(self) -> None:
        self._client.close()
