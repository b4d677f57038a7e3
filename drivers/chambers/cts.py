"""CTS chambers. On the LAN a message is bare text of a fixed length; on a serial line it is framed."""

from functools import partial, reduce
from operator import xor

from drivers.chambers.text_chamber import NUMBER, TextChamber
from drivers.errors import InstrumentError, LinkClosed, LinkError
from drivers.roles import ChamberAlarm, ChamberReading, ChamberSetting
from drivers.setup import Setup

_STX, _ETX, _HIGH_BIT = b"\x02", b"\x03", 0x80
_FASTEST = 999.9
_RUNNING, _FAULT, _PAUSE = 1, 2, 3
_WARNINGS = range(1, 7)
_PAUSED = ChamberAlarm("it was paused at its panel", "passing")


class Cts(TextChamber):
    """Its analog channels count from 0. Their ramps count from 0 in some, and from 1 in others."""

    port, baud, parity = 1080, 19200, "O"
    harmless = (rb"[SFP]|[AEU][0-2]", rb"\x02.([\xd3\xc6\xd0]|[\xc1\xc5\xd5][\xb0-\xb2]).\x03")

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._ramp_channel = setup.ramp_channel
        self._digit_while_running: str | None = None

    def stop(self) -> None:
        for channel in self._channels:
            self._switch(channel, 0)

    def read(self) -> ChamberReading:
        status = self._status()
        alarms: list[str] = [_PAUSED] if self._is_paused(status) else []
        if status[_FAULT] == "1" and ord(status[-1]) not in _WARNINGS:
            alarms.append(self._ask("F", r"F(.{32})", 33)[0].strip(" \0") or "a fault on its panel")
        percent = self._analog(1)[0] if self._setup.humidity else None
        return self._reading(self._analog(0)[0], percent, alarms)

    def read_setting(self) -> ChamberSetting:
        status = self._status()
        percent = self._analog(1)[1] if self._setup.humidity else None
        running = all(status[channel] == "1" for channel in self._channels)
        return self._setting(self._target_degrees(), percent, running)

    @property
    def _channels(self) -> list[int]:
        humidity = self._setup.humidity_switch if self._setup.humidity else None
        return [_RUNNING, *([humidity] if humidity else [])]

    def _examine(self) -> str:
        """It has no identity, so the form of its replies has to do."""
        if not _FAULT < (self._setup.humidity_switch or 8) <= 8:
            raise InstrumentError("a CTS's channels are 3 to 8. Correct humidity_switch")
        self._status()
        self._analog(0)
        if self._ramp_channel is None:
            self._ramp_channel = 0 if self._has_ramp_channel_0() else 1
        return "CTS"

    def _has_ramp_channel_0(self) -> bool:
        """It does not answer what it does not know. One reply may also be lost."""
        for _ in range(2):
            try:
                self._pair("U0")
            except LinkClosed:
                raise
            except LinkError:
                self._link.open()
            else:
                return True
        self._status()
        return False

    def _is_paused(self, status: str) -> bool:
        """Which digit means a pause is disputed, so the first one of a running chamber does not."""
        if status[_RUNNING] != "1" or self._setup.humidity_switch == _PAUSE:
            return False
        self._digit_while_running = self._digit_while_running or status[_PAUSE]
        return status[_PAUSE] != self._digit_while_running

    def _start(self) -> None:
        if channel := self._setup.humidity_switch:
            self._switch(channel, self._setup.humidity)
        self._switch(_RUNNING, 1)

    def _runs_program(self) -> bool:
        return bool(int(self._ask("P", r"P(\d{3})", 4)[0]))

    def _set_ramp(self, degrees_per_minute: float | None) -> None:
        self._set_gradient("the ramp rate", 0, degrees_per_minute or _FASTEST)

    def _set_gradient(self, what: str, analog_channel: int, rate: float) -> None:
        channel = analog_channel + self._ramp_channel if self._ramp_channel else analog_channel
        for index, letter in enumerate("ud"):
            write = partial(self._ask, f"{letter}{channel} {rate:05.1f}", letter, 1)
            self._keep(what, rate, partial(self._value, f"U{channel}", index), write)

    def _set_degrees(self, degrees: float) -> None:
        write = partial(self._ask, f"a0 {degrees:05.1f}", "a", 1)
        self._keep("the temperature setpoint", degrees, self._target_degrees, write)

    def _set_percent(self, percent: float) -> None:
        # A gradient stays from the last user, and would slow the drying.
        self._set_gradient("the humidity's ramp rate", 1, _FASTEST)
        write = partial(self._ask, f"a1 {percent:05.1f}", "a", 1)
        self._keep("the humidity setpoint", percent, lambda: self._analog(1)[1], write)

    def _target_degrees(self) -> float:
        """During a ramp, `A` gives the moving setpoint, and `E` the one at its end."""
        if not self._setup.own_ramp:
            return self._analog(0)[1]
        request = f"E{self._ramp_channel}"
        return float(self._ask(request, rf"{request} ({NUMBER})", 8)[0])

    def _switch(self, channel: int, on: int) -> None:
        write = partial(self._ask, f"s{channel} {on:d}", f"s{channel}", 2)
        self._keep(f"channel {channel}", on, lambda: int(self._status()[channel]), write)

    def _status(self) -> str:
        return self._ask("S", r"(S[01]{8}.)", 10)[0]

    def _analog(self, channel: int) -> tuple[float, float]:
        """The actual value, and the setpoint in force."""
        return self._pair(f"A{channel}")

    def _value(self, request: str, index: int) -> float:
        return self._pair(request)[index]

    def _pair(self, request: str) -> tuple[float, float]:
        first, second = self._ask(request, rf"{request} ({NUMBER}) ({NUMBER})", 14)
        return float(first), float(second)

    def _ask(self, request: str, form: str, length: int) -> tuple[str, ...]:
        if self._link.is_serial or self._setup.gateway:
            reply = self._framed(request)
        else:
            reply = self._link.exchange(request.encode(), length).decode("latin-1")
        return self._match(request, reply, form).groups("")

    def _framed(self, request: str) -> str:
        body = bytes(byte | _HIGH_BIT for byte in (self._setup.unit, *request.encode()))
        frame = self._link.exchange(_STX + body + _check(body) + _ETX, _ETX)
        if frame[:2] != _STX + body[:1] or frame[-2:-1] != _check(frame[1:-2]):
            raise self._link.broken(f"'{request}' got the damaged frame {frame[:40]!r}")
        return bytes(byte & ~_HIGH_BIT for byte in frame[2:-2]).decode()


def _check(body: bytes) -> bytes:
    return bytes([reduce(xor, body, 0) | _HIGH_BIT])
