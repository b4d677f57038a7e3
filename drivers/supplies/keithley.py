"""A Keithley 2410 or 2470 as the high-voltage supply.

Its limit clamps instead of tripping, so compliance is reported as a trip. It cannot measure with
its output off, so the bench needs a bus monitor.
"""

from abc import ABC, abstractmethod

from drivers.errors import InstrumentError, confirm
from drivers.links.scpi import ScpiInstrument, ScpiLink, known
from drivers.roles import HighVoltageReading, Wait
from drivers.setup import Setup
from drivers.sources.source_meter import (
    ENABLE_2400,
    ENABLE_2450,
    arm_enable_line,
    connect_keithley,
    require_scpi,
)
from drivers.supplies.stepping import step_up

_DISCHARGE_S = 0.2


class _SourceMeterSupply(ScpiInstrument, ABC):
    _limit: str
    _preparation: tuple[str, ...]
    _interlock = ":OUTP:INT"

    def __init__(self, setup: Setup) -> None:
        self._link = ScpiLink(setup)
        self._sleep = setup.sleep
        self._terminals = f":ROUT:TERM {setup.terminals[:4].upper()}"

    @abstractmethod
    def _measure(self) -> tuple[float, float]:
        """Volts and amps, with the output on."""

    def set_trip(self, amps: float) -> None:
        # A reset would also undo the interlock, so whatever a last user may have left is named.
        self._link.send_each(
            *self._preparation,
            self._terminals,
            ":SENS:CURR:RANG:AUTO ON",
            f"{self._limit} {amps:.6E}",
            ":SOUR:VOLT:RANG 1000",
        )
        confirm("the HV current limit", amps, self._link.number(f"{self._limit}?"), amps * 0.01)

    def ramp_to(self, volts: float, volts_per_s: float, wait: Wait) -> None:
        self._link.send_each(":SOUR:VOLT 0", ":OUTP ON")
        step_up(lambda v: self._link.send(f":SOUR:VOLT {v:g}"), volts, volts_per_s, wait)
        confirm("the HV setpoint", volts, self._link.number(":SOUR:VOLT?"), 1)

    def switch_off(self) -> None:
        # Sourcing 0 V discharges the bus, which switching off alone may not.
        if self._link.number(":OUTP?"):
            self._link.send(":SOUR:VOLT 0")
            self._sleep(_DISCHARGE_S)
        self._link.send(":OUTP OFF")
        confirm("the HV output", 0, self._link.number(":OUTP?"), 0)

    def read(self) -> HighVoltageReading:
        if not self._link.number(":OUTP?"):
            return HighVoltageReading(None, None, False, False, self._interlock_closed())
        volts, amps = self._measure()
        tripped = bool(self._link.number(f"{self._limit}:TRIP?"))
        return HighVoltageReading(
            known(volts), known(abs(amps)), True, tripped, self._interlock_closed()
        )

    def _interlock_closed(self) -> bool:
        # Despite the name, 1 means that the output is allowed.
        return bool(self._link.number(f"{self._interlock}:TRIP?"))


class Keithley2410Supply(_SourceMeterSupply):
    _limit = ":SENS:CURR:PROT"
    _preparation = (
        ":SOUR:FUNC VOLT",
        ":SOUR:VOLT:MODE FIX",
        ":SENS:FUNC:CONC ON",
        ':SENS:FUNC "VOLT","CURR"',
        ":FORM:ELEM VOLT,CURR",
        ":TRIG:COUN 1",
        ":OUTP:SMOD NORM",
        ":SYST:RSEN OFF",
        ":SOUR:CLE:AUTO OFF",
        ":ARM:COUN 1",
        ":FORM:DATA ASC",
        ':SENS:FUNC:OFF "RES"',
    )

    def connect(self) -> str:
        identity = connect_keithley(self._link, "2410")
        # It ignores its interlock until told otherwise.
        if (setting := arm_enable_line(self._link, ENABLE_2400)) is None:
            raise InstrumentError(
                "the 2410 cannot be told to obey its interlock. Update its firmware"
            )
        self._interlock = setting.removesuffix(":STAT")
        return identity

    def _measure(self) -> tuple[float, float]:
        volts, amps = self._link.numbers(":READ?", 2)
        return volts, amps


class Keithley2470Supply(_SourceMeterSupply):
    _limit = ":SOUR:VOLT:ILIM"
    _preparation = (
        ':SENS:FUNC "CURR"',
        ":SOUR:FUNC VOLT",
        ":SOUR:VOLT:READ:BACK ON",
        ":SENS:CURR:RSEN OFF",
        ":OUTP:SMOD NORM",
    )

    def connect(self) -> str:
        identity = connect_keithley(self._link, "2470", require_scpi)
        self.arm_enable_line()
        return identity

    def arm_enable_line(self) -> bool:
        return arm_enable_line(self._link, ENABLE_2450) is not None

    def _measure(self) -> tuple[float, float]:
        volts, amps = self._link.numbers(':READ? "defbuffer1",SOUR,READ', 2)
        return volts, amps
