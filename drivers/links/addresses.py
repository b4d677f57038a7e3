"""The addresses of Modbus devices, and of chambers that speak text."""

import contextlib
import re
from dataclasses import dataclass
from typing import Literal
from urllib.parse import parse_qsl

_NETWORK = re.compile(r"(?:(tcp|rtu\+tcp)://)?([\w.-]+)(?::(\d+))?")
_SERIAL = re.compile(r"serial://([^?]+)(?:\?((?:(?:baud=\d+|parity=[NEO]|stop=[12])&?)*))?")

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


def parse_text_address(address: str, port: int, baud: int = 9600, parity: str = "N") -> Endpoint:
    """The arguments apply where the address does not say. Raises ValueError."""
    if address.startswith("serial://"):
        spelt = (
            address
            if "baud=" in address
            else f"{address}{'&' if '?' in address else '?'}baud={baud}"
        )
    else:
        spelt = address if re.search(r":\d+$", address) else f"{address}:{port}"
    with contextlib.suppress(ValueError):
        if (end := parse_address(spelt, "tcp", parity)).framing != "rtu+tcp":
            return end
    raise ValueError(f"'{address}' is not an address. Write host, host:port or serial://COM3")
