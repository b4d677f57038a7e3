"""ESPEC chambers with a P-300 or an SCP-220."""

from functools import partial

from drivers.chambers.text_chamber import NUMBER, TextChamber
from drivers.errors import InstrumentError
from drivers.roles import ChamberReading, ChamberSetting

_REST_AFTER_QUERY_S, _REST_AFTER_SETTING_S = 0.2, 0.5
_WET_BULB_RANGE_C = (3, 95)
_ADVICE = {
    "PROTECT ON": "Allow remote writes at its panel",
    "DATA OUT OF RANGE": "It must lie within the high and low alarm limits set at its panel",
    "CONT NOT READY-1": "It has no humidity loop, so give it `humidity: false`",
}


class EspecP300(TextChamber):
    """It ramps only within a program, which would end by itself, so it is ramped from the PC."""

    port = 57732
    ramps = False
    harmless = (rb"(ROM|TYPE|MON|ALARM|MODE|TEMP|HUMI)\?\r\n",)
    _has_wet_bulb = False

    def stop(self) -> None:
        self._set_mode("STANDBY")

    def read(self) -> ChamberReading:
        degrees, percent, count = self._ask("MON?", rf"({NUMBER}),(?:({NUMBER})?,)?[A-Z ]+,(\d+)")
        alarms = []
        if int(count):
            codes = self._ask("ALARM?", r"\d+((?:,\d+)*)")[0].split(",")[1:]
            alarms = [f"alarm {code}" for code in codes] or ["an alarm on its panel"]
        coldest_c, hottest_c = _WET_BULB_RANGE_C
        serves = percent and self._setup.humidity and coldest_c <= float(degrees) <= hottest_c
        return self._reading(float(degrees), float(percent) if serves else None, alarms)

    def read_setting(self) -> ChamberSetting:
        percent = self._percent() if self._setup.humidity else None
        controls_humidity = percent is not None or not self._setup.humidity
        running = self._mode() == "CONSTANT" and controls_humidity
        return self._setting(self._degrees(), percent, running)

    def _examine(self) -> str:
        (rom,) = self._ask("ROM?", r"([ -~]+)")
        (wet_bulb,) = self._ask("TYPE?", rf"\w+,(\w+,)?[\w -]+,{NUMBER}")
        self._has_wet_bulb = bool(wet_bulb)
        if self._setup.humidity:
            if not wet_bulb:
                raise self._no_humidity()
            (lowest,) = self._ask("HUMI?", rf".*,({NUMBER})")
            self._dry_pct = max(self._dry_pct, float(lowest))
        return f"ESPEC {rom}"

    def _start(self) -> None:
        if self._has_wet_bulb and not self._setup.humidity:
            write = partial(self._tell, "HUMI,SOFF")
            self._keep("humidity off", True, lambda: self._percent() is None, write)
        self._set_mode("CONSTANT")

    def _runs_program(self) -> bool:
        return "RUN" in self._mode()

    def _set_ramp(self, degrees_per_minute: float | None) -> None:
        return None

    def _set_degrees(self, degrees: float) -> None:
        write = partial(self._tell, f"TEMP, S{degrees:.1f}")
        self._keep("the temperature setpoint", degrees, self._degrees, write)

    def _set_percent(self, percent: float) -> None:
        # Some models keep whole percents only.
        percent = round(percent)
        write = partial(self._tell, f"HUMI, S{percent:.1f}")
        self._keep("the humidity setpoint", percent, self._percent, write)

    def _set_mode(self, mode: str) -> None:
        write = partial(self._tell, f"MODE,{mode}")
        self._keep(f"the mode {mode}", True, lambda: self._mode() == mode, write)

    def _mode(self) -> str:
        return self._ask("MODE?", r"([A-Z ]+)")[0]

    def _degrees(self) -> float:
        return float(self._ask("TEMP?", rf"{NUMBER},({NUMBER}),{NUMBER},{NUMBER}")[0])

    def _percent(self) -> float | None:
        """None while the loop is off."""
        (text,) = self._ask("HUMI?", rf"(?:{NUMBER})?,(?:({NUMBER})|[A-Z-]*),{NUMBER},{NUMBER}")
        return float(text) if text else None

    def _tell(self, command: str) -> None:
        self._ask(command, r"OK.*", _REST_AFTER_SETTING_S)

    def _ask(self, request: str, form: str, rest_s: float = _REST_AFTER_QUERY_S) -> tuple[str, ...]:
        raw = self._link.exchange(f"{request}\r\n".encode(), b"\n", rest_s)
        reply = raw.decode("latin-1").strip().replace(", ", ",")
        if reply.startswith("NA:"):
            advice = _ADVICE.get(reply[3:].strip(), "Look at its panel")
            raise InstrumentError(
                f"{self._setup.address} refused '{request}': {reply[3:]}. {advice}"
            )
        return self._match(request, reply, form).groups("")
