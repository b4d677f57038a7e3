"""Quantities as people type them, and the pydantic types that read them."""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BeforeValidator, WithJsonSchema

_NUMBER = r"[+-]?\s*(?:\d+(?:[ '’]\d{3})*(?:[.,]\d*)*|[.,]\d+)(?:[eE][+-]?\d+)?"
_QUANTITY = re.compile(rf"({_NUMBER})\s*(.*)")
_DURATION_PART = re.compile(r"(\d+(?:[.,]\d+)?)\s*([a-z]+)\s*", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3}|\.000)")
_LOOKALIKES = str.maketrans(
    {"−": "-", "–": "-", "—": "-", "‐": "-", "‑": "-", "º": "°", "˚": "°", "\u200b": None}
)
# The degree sign of GBK, Korean and Big5 files. Alone, it is too little to tell their encoding by.
_MISREAD_DEGREE = re.compile("¡ã|¡Æ|∑|¢X")
_LONGEST_TEXT = 60


@dataclass(frozen=True)
class Dimension:
    """One kind of quantity. Each unit maps to its size in the base unit, or to a conversion."""

    name: str
    example: str
    base_unit: str
    units: Mapping[str, float | Callable[[float], float]]

    def parse(self, value: object) -> float:
        """The value in the base unit. Raises ValueError with the cause and the fix."""
        if not isinstance(value, str | int | float) or len(str(value)) > _LONGEST_TEXT:
            raise ValueError(f"expected {self.name}, such as {self.example}")
        # Translate first, since NFKC would turn the ordinal º into a letter.
        text = unicodedata.normalize("NFKC", str(value).translate(_LOOKALIKES)).strip()
        parts = _DURATION_PART.findall(text)
        if self is DURATION and len(parts) > 1 and not _DURATION_PART.sub("", text):
            return sum(self.parse(number + unit) for number, unit in parts)
        match = _QUANTITY.fullmatch(text)
        if not match:
            raise ValueError(f"'{text}' is not {self.name}. Write it like {self.example}")
        number, unit = _number(match[1], text), _unit_key(match[2])
        if not unit and self is HUMIDITY and number > 1:
            return number
        if not unit and self is VOLTAGE and number == 0:
            return 0.0
        if not unit:
            raise ValueError(f"{text} has no unit. Write {self.name} like {self.example}")
        if unit not in self.units:
            raise ValueError(
                f"'{match[2]}' is not a unit for {self.name}. Write it like {self.example}"
            )
        scale = self.units[unit]
        return round(scale(number) if callable(scale) else number * scale, 12)


def _number(digits: str, whole_text: str) -> float:
    digits = re.sub(r"[\s'’]", "", digits)
    if _GROUPED.fullmatch(digits) or digits.count(",") + digits.count(".") > 1:
        raise ValueError(
            f"'{whole_text}' is ambiguous: the mark may group thousands or start decimals. "
            "Write the number without a thousands separator, as in 1000 or 1.5"
        )
    number = float(digits.replace(",", "."))
    if not math.isfinite(number):
        raise ValueError(f"'{whole_text}' is too large")
    return number


def _unit_key(unit: str) -> str:
    # Before case is folded: M is mega and m is milli.
    unit = re.sub(r"^M(?=V|Ω|[oO]hm)", "mega", unit)
    unit = _MISREAD_DEGREE.sub("", unit)
    unit = re.sub(r"degrees?|deg|[°\s.*×]", "", unit.lower())
    return unit.replace("μ", "u").replace("ω", "ohm").replace("celsius", "c")


def _spelt(spellings: str, size: float) -> dict[str, float]:
    return dict.fromkeys(spellings.split(), size)


_SECONDS = (
    _spelt("ms", 1e-3)
    | _spelt("s sec secs second seconds", 1)
    | _spelt("m min mins minute minutes", 60)
    | _spelt("h hr hrs hour hours", 3600)
    | _spelt("d day days", 86400)
)
_KELVIN = _spelt("k c", 1) | _spelt("f", 5 / 9)

TEMPERATURE = Dimension(
    "a temperature",
    "60 °C",
    "°C",
    {"c": 1, "f": lambda f: (f - 32) * 5 / 9, "k": lambda k: k - 273.15},
)
TEMPERATURE_DIFFERENCE = Dimension("a temperature difference", "2 K", "K", _KELVIN)
RAMP_RATE = Dimension(
    "a ramp rate",
    "100 K/h",
    "K/h",
    {
        f"{degree}/{time}": kelvin * 3600 / seconds
        for degree, kelvin in _KELVIN.items()
        for time, seconds in _SECONDS.items()
    },
)
HUMIDITY = Dimension("a humidity", "85 %RH", "%RH", _spelt("% %rh rh% rh %rf", 1))
PERCENT = Dimension("a percentage", "5 %", "%", _spelt("% percent", 1))
VOLTAGE = Dimension(
    "a voltage", "-1000 V", "V", _spelt("v volt volts vdc", 1) | {"kv": 1e3, "mv": 1e-3}
)
VOLTAGE_RATE = Dimension("a voltage ramp", "100 V/s", "V/s", {"v/s": 1, "kv/s": 1e3})
CURRENT = Dimension(
    "a current", "1 mA", "A", _spelt("a amp amps", 1) | {"ma": 1e-3, "ua": 1e-6, "na": 1e-9}
)
ISC_MULTIPLE = Dimension(
    "a current", "1.1 Isc or 9 A", "Isc", _spelt("isc xisc", 1) | {"%isc": 0.01}
)
RESISTANCE = Dimension(
    "a resistance",
    "10 kohm",
    "ohm",
    _spelt("ohm ohms", 1) | {"mohm": 1e-3, "kohm": 1e3, "megaohm": 1e6},
)
IRRADIANCE = Dimension(
    "an irradiance", "3 W/m²", "W/m²", _spelt("w/m2 w/m^2 wm-2", 1) | _spelt("mw/cm2 mw/cm^2", 10)
)
DURATION = Dimension("a duration", "96 h or 90 min", "s", _SECONDS)

TEXT_SCHEMA = WithJsonSchema({"type": ["string", "number"]})


def within(
    dimension: Dimension, low: float, high: float, *, positive: bool = False
) -> BeforeValidator:
    """A validator that reads a quantity and refuses what cannot be meant."""

    def read(value: Any) -> float:
        number = dimension.parse(value)
        if positive and number <= 0:
            raise ValueError(f"{value} must be more than zero. Write it like {dimension.example}")
        if not low <= number <= high:
            raise ValueError(
                f"{value} is not possible here. "
                f"Give a value from {low:g} to {high:g} {dimension.base_unit}"
            )
        return number

    return BeforeValidator(read)


LONGEST_S = 3650 * 86400

Celsius = Annotated[float, within(TEMPERATURE, -100, 250), TEXT_SCHEMA]
Kelvin = Annotated[float, within(TEMPERATURE_DIFFERENCE, 0, 50, positive=True), TEXT_SCHEMA]
KelvinOffset = Annotated[float, within(TEMPERATURE_DIFFERENCE, -10, 10), TEXT_SCHEMA]
HumidityOffset = Annotated[float, within(HUMIDITY, -15, 15), TEXT_SCHEMA]
KelvinPerHour = Annotated[float, within(RAMP_RATE, 0.1, 3600, positive=True), TEXT_SCHEMA]
PercentHumidity = Annotated[float, within(HUMIDITY, 0, 100), TEXT_SCHEMA]
Percent = Annotated[float, within(PERCENT, 0, 100, positive=True), TEXT_SCHEMA]
Volts = Annotated[float, within(VOLTAGE, -10000, 10000), TEXT_SCHEMA]
VoltsPerSecond = Annotated[float, within(VOLTAGE_RATE, 1, 5000, positive=True), TEXT_SCHEMA]
Amps = Annotated[float, within(CURRENT, 0, 100, positive=True), TEXT_SCHEMA]
Ohms = Annotated[float, within(RESISTANCE, 0, 1e9, positive=True), TEXT_SCHEMA]
Irradiance = Annotated[float, within(IRRADIANCE, 0, 5000, positive=True), TEXT_SCHEMA]
Seconds = Annotated[float, within(DURATION, 0, LONGEST_S), TEXT_SCHEMA]
Interval = Annotated[float, within(DURATION, 0, LONGEST_S, positive=True), TEXT_SCHEMA]


def describe_duration(seconds: float) -> str:
    """A duration in the unit that a person would choose."""
    if seconds < 120:
        return f"{seconds:.3g} s"
    if seconds < 3600:
        return f"{seconds / 60:.0f} min"
    return f"{round(seconds / 3600, 1):g} h"
