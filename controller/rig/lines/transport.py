"""How the lines reach their instruments."""

from collections.abc import Callable
from dataclasses import dataclass

from drivers.links.ports import OpenPort, real_port
from drivers.roles import Instrument


@dataclass(frozen=True)
class Transport:
    open_port: OpenPort = real_port
    may_block: bool = True
    """False if every call returns at once, so that a line needs no thread."""
    trace: Callable[[str, Instrument], None] | None = None
    """It is shown each driver, by the instrument's name, before its first call."""


REAL = Transport()
