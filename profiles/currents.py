"""Injected currents: in amps, or by each module's own flash values."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from profiles import quantities as q

_OF_MODULE = re.compile(
    r"(.*?)\s*[x*×·]?\s*(\(\s*isc\s*[-−–]\s*impp?\s*\)|impp?|isc)", re.IGNORECASE
)
_EXAMPLES = "9 A, 1 Imp, 0.5 % Imp or 2 (Isc-Imp)"
_MULTIPLE = q.Dimension("a current", _EXAMPLES, "", {"x": 1, "%x": 0.01})


@dataclass(frozen=True)
class Current:
    value: float
    of: Literal["A", "Isc", "Imp", "Isc-Imp"]

    @property
    def needs_imp(self) -> bool:
        return "Imp" in self.of

    def amps(self, isc_a: float, imp_a: float | None) -> float:
        """Raises ValueError for a module that lacks the Imp that it needs."""
        if not self.needs_imp:
            unit_a = isc_a if self.of == "Isc" else 1.0
        elif imp_a is None:
            raise ValueError(f"{self} needs the module's imp_a")
        else:
            unit_a = imp_a if self.of == "Imp" else isc_a - imp_a
        return round(self.value * unit_a, 4)

    def __str__(self) -> str:
        unit = "(Isc-Imp)" if self.of == "Isc-Imp" else self.of
        in_percent = self.of != "A" and self.value < 0.1
        return f"{100 * self.value:g} % {unit}" if in_percent else f"{self.value:g} {unit}"


@dataclass(frozen=True)
class Injection:
    """`otherwise` flows while a module is outside `between_c`."""

    current: Current
    between_c: tuple[float, float] | None = None
    otherwise: Current | None = None

    def amps(self, isc_a: float, imp_a: float | None, *, inside: bool) -> float:
        current = self.current if inside else self.otherwise
        return current.amps(isc_a, imp_a) if current else 0.0

    def at(self, celsius: float) -> Current | None:
        is_inside = not self.between_c or self.between_c[0] <= celsius <= self.between_c[1]
        return self.current if is_inside else self.otherwise

    def __str__(self) -> str:
        window = " from {:g} to {:g} °C".format(*self.between_c) if self.between_c else ""
        return f"{self.current}{window}" + (f", else {self.otherwise}" if self.otherwise else "")


def read_current(value: object) -> Current | None:
    """None for a current of zero."""
    if not isinstance(value, str):
        raise ValueError(f"expected a current, such as {_EXAMPLES}")
    text = unicodedata.normalize("NFKC", value).strip()
    if match := _OF_MODULE.fullmatch(text[:100]):
        # Without the brackets, "2 Isc-Imp" could be read in two ways.
        if not re.fullmatch(r"[\d.,+\s]*%?", match[1]):
            raise ValueError(f"'{text}' is not a current. Write it like {_EXAMPLES}")
        word, number = match[2].lower(), _MULTIPLE.parse(f"{match[1] or 1}x")
        current = Current(number, "Isc-Imp" if "(" in word else "Isc" if word == "isc" else "Imp")
    else:
        amps = q.Dimension("a current", _EXAMPLES, "A", q.CURRENT.units)
        current = Current(0 if text == "0" else amps.parse(text), "A")
    most = {"A": 100, "Isc-Imp": 30}.get(current.of, 2)
    if not 0 <= current.value <= most:
        raise ValueError(f"{text} is not possible. Give from 0 to {Current(most, current.of)}")
    return current if current.value else None
