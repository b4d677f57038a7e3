"""How a driver is described to the controller, and what the controller hands to it."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from drivers.chambers.register_map import RegisterMap
from drivers.links.ports import OpenPort, real_port
from drivers.roles import Contact, Instrument

Role = Literal["chamber", "hv", "source", "scanner", "switch", "injection"]
Corners = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Setup:
    """One instrument's part of the bench file. A driver reads the fields that concern it."""

    address: str
    timeout_s: float = 2.0
    sleep: Callable[[float], None] = time.sleep
    options: Mapping[str, Any] = field(default_factory=dict)
    # SCPI
    visa_library: str = "@py"
    line_ending: str | None = None
    baud: int | None = None
    # Modbus
    unit: int = 1
    register_map: RegisterMap | None = None
    gateway: bool = False
    # High-voltage supplies
    channel: int = 0
    signed_setpoint: bool = True
    # Sources and scanners
    nplc: float = 1.0
    settle_s: float = 0.02
    four_wire: bool = True
    terminals: Literal["front", "rear"] = "front"
    ammeter: Callable[[], float | None] | None = None
    thermocouple_type: str = "K"
    thermocouples: tuple[int, ...] = ()
    voltmeters: tuple[int, ...] = ()
    # Relay modules
    extensions: Mapping[str, str] = field(default_factory=dict)
    coils: tuple[Contact, ...] = ()
    inputs: tuple[Contact, ...] = ()
    inputs_as_coils: bool = False
    watchdog_register: int | None = None
    watchdog_clear_coil: int | None = None
    # What is None here is the driver's own.
    watchdog_unit_s: float | None = None
    watchdog_enable_coil: int | None = None
    watchdog_clear_value: bool | None = None
    inputs_inverted: bool | None = None
    monotonic: Callable[[], float] = time.monotonic
    """The clock that `sleep` goes by."""
    enable_line: bool = False
    """Whether a relay is wired to a source's enable or interlock input."""
    # Chambers with no register map
    humidity: bool = True
    humidity_switch: int | None = None
    fahrenheit: bool | None = None
    own_ramp: bool = True
    ignore_alarms: Sequence[str] = ()
    ramp_channel: int | None = None
    # Any instrument
    open_port: OpenPort = real_port
    """Hand it to a `ModbusLink`, so that the traffic is traced. A `ScpiLink` takes it by itself."""
    read_only: bool = False
    """Nothing will be set, so a chamber that runs its own program need not be refused."""
    session_reset_port: int | None = None


@dataclass(frozen=True)
class Driver:
    """A model of instrument. A package offers one through the `pvstress.drivers` entry point."""

    role: Role
    build: Callable[[Setup], Instrument]
    link: Literal["visa", "modbus", "text", "other"] = "other"
    corners: Corners = ()
    """The envelope as (volts, amps) pairs. A point must fit under one of them."""
    measures_when_off: bool = True
    """False for a supply that cannot read the bus with its output off."""
    reports_interlock: bool = True
    settle_s: float = 0.02
    """What a source needs at each point, unless the bench says otherwise."""
    switches_sense: bool = False
    """Whether a source can be told to measure without its sense leads, which shows them."""
    needs_shunt: bool = False
    """True for a source that reads its current too coarsely for the foot of a curve."""
    has_enable_input: bool = True
    """False for a source that no relay can cut."""
    ramps: bool = False
    """Whether a chamber follows the rate that it is given. If not, it is ramped from the PC."""
    port: int = 5025
    """What an address means that names no port."""
    has_channels: bool = False
    """Whether a supply's `channel` chooses among several outputs."""
    smallest_a: float = 0.0
    """The least current that an injection supply can regulate."""
    is_traced: bool = False
    """For a plug-in: all its traffic goes through `Setup.open_port`, so a trace of it can be replayed."""
    harmless: tuple[bytes, ...] = ()
    """Regular expressions for the requests that change nothing, which a read-only link lets by."""

    def reaches(self, volts: float, amps: float) -> bool:
        return not self.corners or any(volts <= v and amps <= a for v, a in self.corners)
