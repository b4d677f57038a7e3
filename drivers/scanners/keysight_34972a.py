"""Keysight 34970A, 34972A, DAQ970A and DAQ973A scanners."""

from collections.abc import Iterator, Sequence

from drivers.errors import confirm
from drivers.links.scpi import ScpiInstrument, ScpiLink
from drivers.scanners.channels import LONGEST_CHANNEL_S, by_channel, channel_list
from drivers.setup import Setup

# A 34970A's serial port may have no flow control. Each line shares its buffer with an error query.
_LONGEST_SERIAL_LINE = 128 - len("\r\n:SYST:ERR?\r\n")
_CHANNELS_AT_ONCE = 16


class Keysight34972A(ScpiInstrument):
    def __init__(self, setup: Setup, model: str) -> None:
        self._link = ScpiLink(setup)
        self._setup, self._model = setup, model
        self._scanning: Sequence[int] = ()
        self._has_small_buffer = False

    def connect(self) -> str:
        pattern = "3497[02]A" if self._model.startswith("3497") else "DAQ97[03]A"
        identity = self._link.connect(rf",\s*{pattern}\b", f"a Keysight {self._model}")
        setup, self._scanning, self._has_small_buffer = self._setup, (), "34970A" in identity
        # No *RST: it would open any relays on a switch card in the same mainframe.
        self._link.send("*CLS", ":ABOR")
        for channels in _groups(setup.thermocouples):
            at = channel_list(channels)
            self._link.send_each(
                f":CONF:TEMP TC,{setup.thermocouple_type},{at}",
                f":UNIT:TEMP C,{at}",
                f":SENS:TEMP:TRAN:TC:RJUN:TYPE INT,{at}",
                f":SENS:TEMP:TRAN:TC:CHEC ON,{at}",
                f":SENS:TEMP:NPLC 1,{at}",
            )
            # Without this check, an open thermocouple reads as a plausible temperature.
            checked = self._link.numbers(f":SENS:TEMP:TRAN:TC:CHEC? {at}", len(channels))
            confirm("the open-thermocouple check", 1, min(checked), 0)
        for at in map(channel_list, _groups(setup.voltmeters)):
            # A DAQ970A may start at ten cycles, which would outlast a poll.
            self._link.send_each(f":CONF:VOLT:DC AUTO,DEF,{at}", f":SENS:VOLT:DC:NPLC 1,{at}")
        self._link.send(
            ":FORM:READ:CHAN ON",
            ":FORM:READ:TIME OFF",
            ":FORM:READ:UNIT OFF",
            ":FORM:READ:ALAR OFF",
        )
        return identity

    def read(self, channels: Sequence[int]) -> dict[int, float | None]:
        if channels != self._scanning:
            command = f":ROUT:SCAN {channel_list(channels)}"
            if self._has_small_buffer and len(command) > _LONGEST_SERIAL_LINE:
                half = len(channels) // 2
                return self.read(channels[:half]) | self.read(channels[half:])
            self._link.send(command)
            self._scanning = channels
        extra_s = LONGEST_CHANNEL_S * (len(channels) - 1)
        pairs = self._link.numbers(":READ?", 2 * len(channels), extra_s=extra_s)
        return by_channel(pairs, channels)


def _groups(channels: Sequence[int]) -> Iterator[Sequence[int]]:
    for start in range(0, len(channels), _CHANNELS_AT_ONCE):
        yield channels[start : start + _CHANNELS_AT_ONCE]
