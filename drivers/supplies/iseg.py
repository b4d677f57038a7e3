"""iseg high-voltage supplies that speak SCPI (SHR, NHR)."""

import math
from typing import Self

from drivers.errors import InstrumentError, confirm
from drivers.links.scpi import ScpiInstrument, ScpiLink, known
from drivers.roles import HighVoltageReading, Wait
from drivers.setup import Setup

_POSITIVE = 1 << 0
_ON = 1 << 3
_TRIP = 1 << 13
_INHIBIT = 1 << 12
_SAFETY_LOOP_CLOSED = 1 << 10
_SAFETY_LOOP_OPENED = 1 << 10
_CUT_THE_CHANNEL = 2
_TRIP_DELAY_MS = 10
_POLARITY_WITHIN_S = 5
_READ_BACK_TRIES, _READ_BACK_REST_S = 16, 0.25
_NEAR_ZERO_V, _FALLS_WITHIN_S = 2.0, 300


class Iseg(ScpiInstrument):
    def __init__(self, setup: Setup) -> None:
        self._link = ScpiLink(setup, port=10001, line_ending="\r\n")
        self._channel = f"(@{setup.channel})"
        self._signed_setpoint, self._sleep = setup.signed_setpoint, setup.sleep

    def share_link_of(self, other: Self) -> None:
        self._link = other._link

    def connect(self) -> str:
        # Other series do not show their polarity in the status word.
        return self._link.connect(r"^iseg[^,]*,\s*[SN]R", "an iseg SHR or NHR")

    def arm_enable_line(self) -> bool:
        """Its inhibit input may be set to raise a flag only."""
        self._set(f":CONF:INH:ACTION {_CUT_THE_CHANNEL}")
        self._await("the HV inhibit action", _CUT_THE_CHANNEL, ":CONF:INH:ACTION?", 0, self._sleep)
        return True

    def set_trip(self, amps: float) -> None:
        self._set(f":CURR {amps:.6E}")
        self._set(f":CONF:TRIP:TIME {_TRIP_DELAY_MS}")
        self._set(f":CONF:TRIP:ACTION {_CUT_THE_CHANNEL}")
        self.arm_enable_line()
        self._await("the HV current trip", amps, ":READ:CURR?", amps * 0.01, self._sleep)
        self._await("the HV trip delay", _TRIP_DELAY_MS, ":CONF:TRIP:TIME?", 0, self._sleep)
        self._await("the HV trip action", _CUT_THE_CHANNEL, ":CONF:TRIP:ACTION?", 0, self._sleep)
        self._clear_events()

    def ramp_to(self, volts: float, volts_per_s: float, wait: Wait) -> None:
        if self._is(_POSITIVE) != (volts > 0):
            self._set_polarity(volts > 0, wait)
        # Without the channel, these would be in percent of the nominal voltage.
        for command in (":CONF:RAMP:VOLT:UP", ":CONF:RAMP:VOLT:DOWN"):
            self._set(f"{command} {volts_per_s:g}")
            # It limits its ramp while a trip is armed, so any slower one will do.
            self._await(
                "the HV ramp", volts_per_s, f"{command}?", volts_per_s * 0.02, wait, least=0
            )
        self._set(f":VOLT {volts if self._signed_setpoint else abs(volts):g}")
        self._await("the HV setpoint", abs(volts), ":READ:VOLT?", 0.5, wait)
        self._set(":VOLT ON")
        self._await("the HV output", 1, ":READ:VOLT:ON?", 0, wait)

    def switch_off(self) -> None:
        self._set(":VOLT OFF")
        self._await("the HV output", 0, ":READ:VOLT:ON?", 0, self._sleep)

    def read(self) -> HighVoltageReading:
        # Its receive buffer may take no more than 80 bytes.
        at, link = self._channel, self._link
        volts, amps, word = link.numbers(
            f":MEAS:VOLT? {at};:MEAS:CURR? {at};:READ:CHAN:STAT? {at}", 3
        )
        status, events, module, module_events = int(word), 0, _SAFETY_LOOP_CLOSED, 0
        # A trip or an open loop cuts the channel, so one that is on has neither.
        if not status & _ON:
            query = f":READ:CHAN:EVENT:STAT? {at};:READ:MODULE:STATUS?;:READ:MODULE:EVENT:STATUS?"
            events, module, module_events = map(int, link.numbers(query, 3))
        # Whether measured values carry a sign differs between models.
        return HighVoltageReading(
            volts=known(abs(volts) if status & _POSITIVE else -abs(volts)),
            amps=known(abs(amps)),
            on=bool(status & _ON),
            tripped=bool((status | events) & _TRIP),
            interlock_closed=bool(module & _SAFETY_LOOP_CLOSED) and not status & _INHIBIT,
            interlock_opened=bool(module_events & _SAFETY_LOOP_OPENED or events & _INHIBIT),
        )

    def _set_polarity(self, positive: bool, wait: Wait) -> None:
        """It ignores the command unless its output is near 0 V, which is far below a safe bus."""
        for _ in range(_FALLS_WITHIN_S):
            if abs(self._get(":MEAS:VOLT?")) < _NEAR_ZERO_V:
                break
            wait(1.0)
        self._set(f":CONF:OUTP:POL {'p' if positive else 'n'}")
        for _ in range(_POLARITY_WITHIN_S):
            wait(1.0)
            if self._is(_POSITIVE) == positive:
                self._clear_events()
                return
        raise InstrumentError("the iseg supply does not take the polarity of this bias")

    def _await(
        self,
        what: str,
        wanted: float,
        query: str,
        tolerance: float,
        wait: Wait,
        least: float = math.inf,
    ) -> None:
        """A setting may take seconds to read back. A value between `least` and it is taken too."""
        found = abs(self._get(query))
        for _ in range(_READ_BACK_TRIES):
            if abs(found - wanted) <= tolerance or least < found < wanted:
                return
            wait(_READ_BACK_REST_S)
            found = abs(self._get(query))
        confirm(what, wanted, found, tolerance)

    def _clear_events(self) -> None:
        self._link.number(":CONF:EVENT CLEAR;*OPC?")
        self._set(":EVENT CLEAR")

    def _is(self, bit: int) -> bool:
        return bool(int(self._get(":READ:CHAN:STAT?")) & bit)

    def _set(self, command: str) -> None:
        self._link.number(f"{command},{self._channel};*OPC?")

    def _get(self, query: str) -> float:
        return self._link.number(f"{query} {self._channel}")
