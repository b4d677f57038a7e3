"""What the chambers with a text protocol share."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import ClassVar

from drivers.chambers.values import Scale, floored_rate
from drivers.errors import InstrumentError, confirm
from drivers.links.addresses import parse_text_address
from drivers.links.text import TextLink
from drivers.roles import ChamberAlarm, ChamberReading, ChamberSetting
from drivers.setup import Setup

NUMBER = r"[+-]?\d+(?:\.\d*)?"
_DRY_PCT = 10.0
_ACTS_WITHIN_S = 1.0


class TextChamber(ABC):
    """Each setting is read first, written only if it differs, and read back."""

    port: ClassVar[int]
    baud: ClassVar[int] = 9600
    parity: ClassVar[str] = "N"
    ramps: ClassVar[bool] = True
    harmless: ClassVar[tuple[bytes, ...]]

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._link = TextLink(
            setup, parse_text_address(setup.address, self.port, self.baud, self.parity)
        )
        self._scale, self._dry_pct = Scale(bool(setup.fahrenheit)), _DRY_PCT

    def connect(self) -> str:
        self._link.open()
        try:
            return self._examine()
        except InstrumentError:
            self._link.close()
            raise

    def close(self) -> None:
        self._link.close()

    def start(self) -> None:
        self._require_no_program()
        self._start()

    def set_temperature(self, celsius: float, rate_k_per_h: float) -> None:
        self._require_no_program()
        per_minute = floored_rate(rate_k_per_h / 60 * self._scale.degrees_per_kelvin, 1)
        self._set_ramp(per_minute if self._setup.own_ramp else None)
        self._set_degrees(round(self._scale.degrees(celsius), 1))

    def set_humidity(self, percent: float | None) -> None:
        if self._setup.humidity:
            self._require_no_program()
            self._set_percent(self._dry_pct if percent is None else round(percent, 1))
        elif percent is not None:
            raise InstrumentError(f"{self._setup.address} has no humidity loop")

    @abstractmethod
    def _examine(self) -> str:
        """Checks that it is this kind of chamber, and gives its identity."""

    @abstractmethod
    def _set_ramp(self, degrees_per_minute: float | None) -> None:
        """None is as fast as it can."""

    @abstractmethod
    def _set_degrees(self, degrees: float) -> None: ...
    @abstractmethod
    def _set_percent(self, percent: float) -> None: ...

    @abstractmethod
    def _start(self) -> None: ...
    @abstractmethod
    def _runs_program(self) -> bool: ...

    def _require_no_program(self) -> None:
        if self._runs_program():
            raise InstrumentError(
                f"{self._setup.address} runs a program of its own. Stop that at its panel"
            )

    def _keep(
        self,
        what: str,
        wanted: float,
        read: Callable[[], float | None],
        write: Callable[[], object],
    ) -> None:
        def is_set() -> bool:
            return (found := read()) is not None and abs(found - wanted) < 0.051

        if is_set():
            return
        write()
        if not is_set():
            self._setup.sleep(_ACTS_WITHIN_S)
            confirm(f"{self._setup.address}: {what}", wanted, read(), 0.051)

    def _match(self, request: str, reply: str, form: str) -> re.Match[str]:
        if not (match := re.fullmatch(form, reply, re.DOTALL)):
            raise self._link.broken(f"'{request}' got the unexpected reply '{reply[:80]}'")
        return match

    def _no_humidity(self) -> InstrumentError:
        return InstrumentError(
            f"{self._setup.address} has no humidity loop. Give the chamber `humidity: false`"
        )

    def _reading(
        self, degrees: float, percent: float | None, alarms: Iterable[str]
    ) -> ChamberReading:
        if self._runs_program():
            alarms = [*alarms, ChamberAlarm("a program of its own is running", "program")]
        counted = (alarm for alarm in alarms if alarm not in self._setup.ignore_alarms)
        return self._scale.reading(degrees, percent, counted)

    def _setting(self, degrees: float, percent: float | None, running: bool) -> ChamberSetting:
        return self._scale.setting(degrees, percent, self._dry_pct, running=running)
