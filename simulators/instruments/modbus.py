"""Modbus framing for a device, written apart from pymodbus so that they check each other."""

import struct

from simulators.world.world import World

ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE = 1, 2, 3
_BUSY, _GATEWAY_GOT_NO_ANSWER, _BUSY_CHANCE = 6, 11, 0.05


class Refusal(Exception):
    """A Modbus exception code, or None for silence."""

    def __init__(self, code: int | None) -> None:
        self.code = code


def crc(frame: bytes) -> bytes:
    value = 0xFFFF
    for byte in frame:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ 0xA001 if value & 1 else value >> 1
    return value.to_bytes(2, "little")


class ModbusDevice:
    """Subclasses override the functions that their device has."""

    def __init__(self, world: World, role: str, unit: int, *, rtu: bool) -> None:
        self.world = world
        self.role = role
        self.rtu = rtu
        self._unit = unit

    def read_registers(self, address: int, count: int) -> list[int]:
        raise Refusal(ILLEGAL_FUNCTION)

    def write_registers(self, address: int, words: list[int], function: int) -> None:
        raise Refusal(ILLEGAL_FUNCTION)

    def read_bits(self, address: int, count: int, function: int) -> list[bool]:
        raise Refusal(ILLEGAL_FUNCTION)

    def write_coil(self, address: int, on: bool) -> None:
        raise Refusal(ILLEGAL_FUNCTION)

    def take_request(self, received: bytes) -> tuple[bytes | None, bytes]:
        if len(received) < 8:
            return None, received
        rtu_length = 9 + received[6] if received[1] in (15, 16) else 8
        length = rtu_length if self.rtu else 6 + int.from_bytes(received[4:6])
        return (
            (received[:length], received[length:]) if len(received) >= length else (None, received)
        )

    def answer(self, request: bytes) -> bytes:
        self.world.advance(0.03 if self.rtu else 0.004)
        body = request[:-2] if self.rtu else request[6:]
        if body[0] != self._unit or (self.rtu and crc(body) != request[-2:]):
            return b""
        try:
            is_busy = "modbus-busy" in self.world.active and self.world.sensors.happens(
                _BUSY_CHANCE
            )
            if is_busy and self.world.sensors.happens(0.5):
                raise Refusal(_BUSY)
            reply = body[:2] + self._serve(body[1], body[2:])
            # A gateway may lose the answer to a request that was carried out.
            if is_busy:
                raise Refusal(_GATEWAY_GOT_NO_ANSWER)
        except Refusal as refusal:
            if refusal.code is None:
                return b""
            reply = bytes([body[0], body[1] | 0x80, refusal.code])
        return reply + crc(reply) if self.rtu else request[:4] + len(reply).to_bytes(2) + reply

    def _serve(self, function: int, data: bytes) -> bytes:
        address, number = struct.unpack(">2H", data[:4])
        if function in (1, 2):
            bits = self.read_bits(address, number, function)
            packed = sum(bit << index for index, bit in enumerate(bits))
            size = (number + 7) // 8
            return bytes([size]) + packed.to_bytes(size, "little")
        if function in (3, 4):
            return struct.pack(f">B{number}H", 2 * number, *self.read_registers(address, number))
        if function == 5:
            self.write_coil(address, number == 0xFF00)
        elif function == 6:
            self.write_registers(address, [number], function)
        elif function == 16:
            self.write_registers(address, list(struct.unpack(f">{number}H", data[5:])), function)
        else:
            raise Refusal(ILLEGAL_FUNCTION)
        return data[:4]
