"""Stanford Research PS310, PS325 and PS350 high-voltage supplies."""

import math

from drivers.errors import InstrumentError, confirm
from drivers.links.scpi import ScpiInstrument, ScpiLink, known
from drivers.roles import HighVoltageReading, Wait
from drivers.setup import Setup
from drivers.supplies.stepping import step_up

_TRIPS = 0b110
_ON = 1 << 7
_REFUSED = 0b110000
_LOW_V, _CONFIRMATIONS, _CONFIRM_AFTER_S = 30.0, 2, 0.3


class SrsPs300(ScpiInstrument):
    """It appears to have no interlock input, so a relay outside it must cut the bus."""

    def __init__(self, setup: Setup, model: str) -> None:
        self._link = ScpiLink(setup)
        self._model = model
        self._signed_setpoint = setup.signed_setpoint
        # Reading the status byte may clear its trip bits.
        self._tripped = False
        self._sleep = setup.sleep
        self._low_while_on: bool | None = None
        """The output's state at the last reading, if that was low."""

    def connect(self) -> str:
        identity = self._link.connect(rf",\s*PS{self._model}\b", f"an SRS PS{self._model}")
        self._link.number("*ESR?")
        return identity

    def set_trip(self, amps: float) -> None:
        # The limit sits above the trip, or it would keep the current just short of tripping.
        self._send(f"TMOD 0;ILIM {amps * 1.05:.3E};ITRP {amps:.3E};TCLR")
        confirm("the HV current trip", amps, self._link.number("ITRP?"), amps * 0.02)
        confirm("the HV restart mode", 0, self._link.number("TMOD?"), 0)
        self._link.number("*STB?")
        self._tripped = False

    def ramp_to(self, volts: float, volts_per_s: float, wait: Wait) -> None:
        self._low_while_on = None
        sign = math.copysign(1, volts) if self._signed_setpoint else 1
        self._send(f"VSET 0;VLIM {sign * abs(volts):g};HVON")
        step_up(lambda v: self._send(f"VSET {sign * abs(v):g}"), volts, volts_per_s, wait)
        confirm("the HV setpoint", abs(volts), abs(self._link.number("VSET?")), 1)

    def switch_off(self) -> None:
        self._send("HVOF")
        confirm("the HV output", 0, self.read().on, 0)

    def read(self) -> HighVoltageReading:
        volts, amps = self._link.number("VOUT?"), self._link.number("IOUT?")
        status = int(self._link.number("*STB?"))
        self._tripped |= bool(status & _TRIPS)
        is_on = bool(status & _ON)
        # A supply that is on has been seen to give single readings near zero.
        if abs(volts) < _LOW_V and self._low_while_on != is_on:
            for _ in range(_CONFIRMATIONS):
                self._sleep(_CONFIRM_AFTER_S)
                volts = max(volts, self._link.number("VOUT?"), key=abs)
        self._low_while_on = is_on if abs(volts) < _LOW_V else None
        return HighVoltageReading(known(volts), known(abs(amps)), is_on, self._tripped, True)

    def _send(self, commands: str) -> None:
        if int(self._link.number(f"{commands};*ESR?")) & _REFUSED:
            raise InstrumentError(
                f"the PS{self._model} refused '{commands}'. "
                "Check its rear polarity selector and its front HV switch"
            )
