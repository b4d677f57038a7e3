"""Thermotron chambers with an 8800."""

import re
from collections.abc import Iterator
from functools import partial

from drivers.chambers.text_chamber import NUMBER, TextChamber
from drivers.errors import InstrumentError
from drivers.roles import ChamberAlarm, ChamberReading, ChamberSetting

_RUNNING = 1
_DEVIATION_BITS, _PROCESS_BITS = 0b11, 0b110000
_PRODUCT_CONTROL, _HUMIDITY = 1, 2
# A stop by key, computer or power failure is no alarm: the chamber may simply be started again.
_STOPPED_BY = {
    6: "an open sensor",
    7: "a process alarm",
    8: "its system monitor",
    10: "Therm-Alarm",
}


class Thermotron8800(TextChamber):
    """What it replies to a setting is unconfirmed, so only the value read back counts."""

    port = 8888
    harmless = (rb"(IDEN|SCOD|OPTN|(ALRM|PVAR|SETP)[12])\?\r",)

    def stop(self) -> None:
        self._keep("running", False, self._is_running, partial(self._ask, "STOP"))

    def read(self) -> ChamberReading:
        alarms: list[str] = [*self._alarms_of(1, "")]
        if self._setup.humidity:
            alarms += self._alarms_of(2, "humidity ")
        if cause := _STOPPED_BY.get(int(self._number("SCOD?"))):
            text = f"stopped by {cause}, until it is run from its panel"
            alarms.append(ChamberAlarm(text, "cut-out"))
        return self._reading(*self._channels("PVAR"), alarms)

    def read_setting(self) -> ChamberSetting:
        options = int(self._number("OPTN?")) & (_PRODUCT_CONTROL | _HUMIDITY)
        running = self._is_running() and options == _HUMIDITY * self._setup.humidity
        return self._setting(*self._channels("SETP"), running)

    def _alarms_of(self, channel: int, of_what: str) -> Iterator[ChamberAlarm]:
        word = int(self._number(f"ALRM{channel}?"))
        if word & _PROCESS_BITS:
            yield ChamberAlarm(f"a {of_what}process alarm", "cut-out")
        if word & ~(_PROCESS_BITS | _DEVIATION_BITS):
            yield ChamberAlarm(f"the {of_what}alarm word {word}")
        # Few chambers reach the setpoint that stands for dry air.
        if word & _DEVIATION_BITS and (channel == 1 or self._number("SETP2?") > self._dry_pct):
            yield ChamberAlarm(f"a {of_what}deviation alarm", "passing")

    def _examine(self) -> str:
        identity = self._match("IDEN?", self._ask("IDEN?"), r"[\w .,/-]+")[0]
        if not re.search(r"8[28]00", identity):
            raise InstrumentError(
                f"{self._setup.address} is '{identity}', not a Thermotron 8800. "
                "Correct the address or the driver in the bench file"
            )
        return identity

    def _start(self) -> None:
        self._set_options(_HUMIDITY if self._setup.humidity else 0)
        self._keep("manual running", True, self._is_running, partial(self._ask, "RUNM"))

    def _runs_program(self) -> bool:
        """It is not known how to ask. Under a program, a setpoint does not read back."""
        return False

    def _set_options(self, wanted: int) -> None:
        """With product control on, the setpoint would be another sensor's. The rest are the lab's."""
        word = int(self._number("OPTN?")) & ~(_PRODUCT_CONTROL | _HUMIDITY) | wanted
        write = partial(self._ask, f"OPTN{word:03d}")
        self._keep("the options word", word, partial(self._number, "OPTN?"), write)

    def _set_ramp(self, degrees_per_minute: float | None) -> None:
        # A rate of 0 turns the ramp off.
        self._set("the ramp rate", "MRMP1", 0 if degrees_per_minute is None else degrees_per_minute)

    def _set_degrees(self, degrees: float) -> None:
        self._set("the temperature setpoint", "SETP1", degrees)

    def _set_percent(self, percent: float) -> None:
        if not self._is_running():
            self._set_options(_HUMIDITY)
        self._set("the humidity setpoint", "SETP2", percent)

    def _set(self, what: str, command: str, value: float) -> None:
        write = partial(self._ask, f"{command},{value:g}")
        self._keep(what, value, partial(self._number, f"{command}?"), write)

    def _is_running(self) -> bool:
        return self._number("SCOD?") == _RUNNING

    def _channels(self, command: str) -> tuple[float, float | None]:
        degrees = self._number(f"{command}1?")
        return degrees, self._number(f"{command}2?") if self._setup.humidity else None

    def _number(self, request: str) -> float:
        return float(self._match(request, self._ask(request), NUMBER)[0])

    def _ask(self, request: str) -> str:
        return self._link.exchange(f"{request}\r".encode(), b"\r").decode("latin-1").strip()
