"""Weiss and Vötsch chambers, through SimServ."""

import re
from contextlib import suppress
from enum import IntEnum
from functools import partial

from drivers.chambers.text_chamber import NUMBER, TextChamber
from drivers.chambers.values import Scale
from drivers.errors import InstrumentError, Misconfigured
from drivers.roles import ChamberReading, ChamberSetting
from drivers.setup import Setup

_PART = "\xb6"
_REFUSALS = {
    "-5": "it does not know it",
    "-6": "its arguments are wrong",
    "-8": "it cannot be read",
}
_HUMIDITY_CHANNEL = re.compile(r"\b(humidit|humedad|feuchte|umidit)", re.IGNORECASE)
_START_CHANNEL, _MOST_CHANNELS, _SWITCH_REST_S = 1, 32, 1.0
_IN_ALARM, _ALARM_TYPE = 8, 1


class _Refused(InstrumentError):
    pass


class _Command(IntEnum):
    # 17012 looks like one more query, and resets every error. It is never sent.
    STATUS = 10012
    SET, SETPOINT, ACTUAL = 11001, 11002, 11004
    LOWEST, HIGHEST = 11007, 11009
    LOOPS, UNIT = 11018, 11023
    RAMP_UP, SET_RAMP_UP, RAMP_DOWN, SET_RAMP_DOWN = 11066, 11068, 11070, 11072
    SWITCH, IS_ON, CHANNEL_NAME = 14001, 14003, 14010
    MESSAGES, MESSAGE_TYPE, MESSAGE_TEXT, MESSAGE_IS_ACTIVE = 17002, 17005, 17007, 17009
    STOP_PROGRAM, PROGRAM = 19015, 19210
    IDENTITY = 99997


_QUERIES = (
    *(_Command.IDENTITY, _Command.STATUS, _Command.PROGRAM, _Command.LOOPS, _Command.UNIT),
    *(_Command.SETPOINT, _Command.ACTUAL, _Command.LOWEST, _Command.IS_ON, _Command.CHANNEL_NAME),
    *(_Command.MESSAGES, _Command.MESSAGE_TYPE, _Command.MESSAGE_TEXT, _Command.MESSAGE_IS_ACTIVE),
)


class WeissSimServ(TextChamber):
    port = 2049
    harmless = tuple(rb"%d(\xb6\d+){1,2}\r" % query for query in _QUERIES)

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._humidity_loop: int | None = None
        self._channels = [_START_CHANNEL]
        self._alarms: dict[int, str] = {}

    def stop(self) -> None:
        if self._runs_program():
            self._ask(_Command.STOP_PROGRAM)
        for channel in self._channels:
            self._switch(channel, 0)

    def read(self) -> ChamberReading:
        in_alarm = int(self._number(_Command.STATUS)) & _IN_ALARM
        self._alarms = self._active_alarms() if in_alarm else {}
        alarms = list(self._alarms.values())
        if in_alarm and not alarms:
            alarms = ["an alarm on its panel"]
        return self._reading(*self._loops(_Command.ACTUAL), alarms)

    def read_setting(self) -> ChamberSetting:
        needed = self._channels if self._setup.humidity else [_START_CHANNEL]
        running = all(self._number(_Command.IS_ON, channel) for channel in needed)
        return self._setting(*self._loops(_Command.SETPOINT), running)

    def _examine(self) -> str:
        model, serial = self._ask(_Command.IDENTITY, 1), self._ask(_Command.IDENTITY, 3)
        count = int(self._number(_Command.LOOPS))
        units = [self._ask(_Command.UNIT, loop) for loop in range(1, count + 1)]
        if not (units and units[0].endswith(("C", "F"))):
            raise Misconfigured(
                "units", f"its first loop has the units {units[:1]}", "Set it to °C"
            )
        self._scale = Scale(units[0].endswith("F"))
        if self._setup.humidity:
            loops = [n for n, unit in enumerate(units, 1) if re.search(r"%\s*(r|h)", unit, re.I)]
            loops = loops or [n for n, unit in enumerate(units[:2], 1) if "%" in unit]
            if not loops:
                raise self._no_humidity()
            self._humidity_loop = loops[0]
            self._dry_pct = max(self._dry_pct, self._number(_Command.LOWEST, loops[0]))
        if channel := self._setup.humidity_switch or self._find_humidity_channel():
            self._channels[1:] = [channel]
        elif self._setup.humidity and not self._setup.read_only:
            raise InstrumentError(
                "none of its channels is named for humidity. Give its number as humidity_switch"
            )
        return f"Weiss {model}, serial {serial}"

    def _start(self) -> None:
        for channel in self._channels[1:]:
            self._switch(channel, self._setup.humidity)
        self._switch(_START_CHANNEL, 1)

    def _runs_program(self) -> bool:
        return bool(self._number(_Command.PROGRAM))

    def _find_humidity_channel(self) -> int | None:
        """Channels differ between chambers, and their names are numbered one lower than they are."""
        for index in range(1, _MOST_CHANNELS):
            with suppress(_Refused):
                if _HUMIDITY_CHANNEL.match(self._ask(_Command.CHANNEL_NAME, index)):
                    return index + 1
        return None

    def _active_alarms(self) -> dict[int, str]:
        """The list is long, so it is gone through only while it can change the outcome."""
        is_active = partial(self._number, _Command.MESSAGE_IS_ACTIVE)
        try:
            known = {n: text for n, text in self._alarms.items() if is_active(n)}
            if {*known.values()} - {*self._setup.ignore_alarms}:
                return known
            return {
                n: self._ask(_Command.MESSAGE_TEXT, n)
                for n in range(1, int(self._number(_Command.MESSAGES)) + 1)
                if is_active(n) and int(self._number(_Command.MESSAGE_TYPE, n)) & _ALARM_TYPE
            }
        except _Refused:
            return {}

    def _loops(self, command: _Command) -> tuple[float, float | None]:
        loop = self._humidity_loop
        return self._number(command, 1), self._number(command, loop) if loop else None

    def _set_ramp(self, degrees_per_minute: float | None) -> None:
        # A rate of 0 turns the ramp off.
        rate = 0.0 if degrees_per_minute is None else degrees_per_minute
        self._set("the heating rate", _Command.RAMP_UP, _Command.SET_RAMP_UP, 1, rate)
        self._set("the cooling rate", _Command.RAMP_DOWN, _Command.SET_RAMP_DOWN, 1, rate)

    def _set_degrees(self, degrees: float) -> None:
        lowest, highest = self._number(_Command.LOWEST, 1), self._number(_Command.HIGHEST, 1)
        if not lowest <= degrees <= highest:
            raise InstrumentError(
                f"{self._setup.address} takes {lowest:g} to {highest:g}, and not {degrees:g}. "
                "Change its limits at the panel, or those of the bench file"
            )
        self._set("the temperature setpoint", _Command.SETPOINT, _Command.SET, 1, degrees)

    def _set_percent(self, percent: float) -> None:
        if loop := self._humidity_loop:
            self._set("the humidity setpoint", _Command.SETPOINT, _Command.SET, loop, percent)

    def _switch(self, channel: int, on: int) -> None:
        self._set(f"channel {channel}", _Command.IS_ON, _Command.SWITCH, channel, on)

    def _set(self, what: str, read: _Command, write: _Command, index: int, value: float) -> None:
        self._keep(
            what, value, partial(self._number, read, index), partial(self._ask, write, index, value)
        )

    def _number(self, command: _Command, *arguments: float) -> float:
        return float(self._match(str(command.value), self._ask(command, *arguments), NUMBER)[0])

    def _ask(self, command: _Command, *arguments: float) -> str:
        parts = [command.value, self._setup.unit, *arguments]
        request = _PART.join(f"{part:g}" for part in parts)
        rest_s = _SWITCH_REST_S if command == _Command.SWITCH else 0.0
        reply = self._link.exchange(f"{request}\r".encode("latin-1"), b"\n", rest_s)
        text = "-8" if b"read failed" in reply else reply.decode("latin-1").strip()
        code, value = self._match(request, text, rf"(1|-\d+)(?:{_PART}(.*))?").groups("")
        if code != "1":
            cause = _REFUSALS.get(code, "see that its panel allows remote control")
            raise _Refused(f"{self._setup.address} refused '{request}' with {code}: {cause}")
        return value
