"""Instrument drivers. The names here are what a driver in another package is written against."""

from drivers.errors import InstrumentError, LinkError
from drivers.links.modbus import ModbusLink
from drivers.links.scpi import ScpiLink
from drivers.roles import (
    Chamber,
    ChamberAlarm,
    ChamberReading,
    Curve,
    HighVoltageReading,
    HighVoltageSupply,
    InjectionReading,
    InjectionSupply,
    Scanner,
    Source,
    SweepRequest,
    Switch,
    SwitchReading,
)
from drivers.setup import Driver, Setup

__all__ = [
    "Chamber",
    "ChamberAlarm",
    "ChamberReading",
    "Curve",
    "Driver",
    "HighVoltageReading",
    "HighVoltageSupply",
    "InjectionReading",
    "InjectionSupply",
    "InstrumentError",
    "LinkError",
    "ModbusLink",
    "Scanner",
    "ScpiLink",
    "Setup",
    "Source",
    "SweepRequest",
    "Switch",
    "SwitchReading",
]
