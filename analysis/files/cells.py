"""Numbers and column headings as people write them."""

import math
import re
import unicodedata
from dataclasses import dataclass

_MISSING = re.compile(
    r"[-–—?]*|n/?a|#n/a|n\.a\.|none|null|nan|overflow|over|ovf|ovr|ovld|#num!|#value!|#div/0!",
    re.IGNORECASE,
)
_GROUPED = re.compile(r"[+-]?\d{1,3}(?:([.,' ’])\d{3})(?:\1\d{3})*(?!\1)[.,]\d+")
_SPACED = re.compile(r"[+-]?\d{1,3}(?:(?:[' ’]\d{3})+|(?:,\d{3}){2,})")
_DECIMAL = re.compile(r"[+\-−]?(?:[\d.,' ’]*\d)?([.,])\d+(?:[eE][+\-−]?\d+)?\s*[^\d.,:/\-]*")
_STATED_UNIT = re.compile(
    r"[(\[]([^)\]]+)[)\]]\s*$|(?:\s/\s*|\sin\s)(\S+)\s*$|^(?!.*\sin\s)[^/]+/(\w+)$"
)
_STATISTICS = re.compile(
    r"(min|max|minimum|maximum|mean|average|avg|median|std|stddev|std\.? ?dev\.?|stdev|cv|"
    r"standard deviation|sum|total|count|range|mittelwert|summe)\.?:?",
    re.IGNORECASE,
)
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AaPp][Mm])?")
_ALSO_NAMES = {"min", "max", "std", "cv", "range"}
UNITS: dict[str, tuple[str, float]] = {
    **dict.fromkeys(("v", "volt", "volts"), ("V", 1.0)),
    **dict.fromkeys(("a", "amp", "amps", "ampere", "amperes"), ("A", 1.0)),
    **dict.fromkeys(("w", "wp", "watt", "watts"), ("W", 1.0)),
    **dict.fromkeys(("h", "hr", "hrs", "hours"), ("h", 1.0)),
    **dict.fromkeys(("c", "degc"), ("C", 1.0)),
    **dict.fromkeys(("ohm", "ohms", "ω"), ("ohm", 1.0)),
    **{
        f"{prefix}{name}": (unit, size)
        for prefix, size in (("milli", 1e-3), ("micro", 1e-6), ("nano", 1e-9), ("kilo", 1e3))
        for unit, names in (
            ("V", "volt volts"),
            ("A", "amp amps ampere amperes"),
            ("W", "watt watts"),
        )
        for name in names.split()
    },
    **dict.fromkeys(("uv", "μv"), ("V", 1e-6)),
    **dict.fromkeys(("kohm", "kω"), ("ohm", 1e3)),
    "vdc": ("V", 1.0),
    "adc": ("A", 1.0),
    "pa": ("A", 1e-12),
    "mv": ("V", 1e-3),
    "kv": ("V", 1e3),
    "ma": ("A", 1e-3),
    "ua": ("A", 1e-6),
    "μa": ("A", 1e-6),
    "na": ("A", 1e-9),
    "mw": ("W", 1e-3),
    "kw": ("W", 1e3),
    "min": ("h", 1 / 60),
    "s": ("h", 1 / 3600),
    "days": ("h", 24.0),
    "acm2": ("A/cm2", 1.0),
    "macm2": ("A/cm2", 1e-3),
    "uacm2": ("A/cm2", 1e-6),
    "μacm2": ("A/cm2", 1e-6),
    "am2": ("A/cm2", 1e-4),
    "cm2": ("cm2", 1.0),
    "mm2": ("cm2", 0.01),
    "m2": ("cm2", 1e4),
}


def number(cell: str) -> float | None:
    """The value, NaN for a mark of a missing one, and None for anything else."""
    try:
        return float(cell) if "_" not in cell else None
    except ValueError:
        text = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")
    if _MISSING.fullmatch(text):
        return math.nan
    text = re.sub(r"""^(?:'|=")|"$""", "", text)
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    elif _SPACED.fullmatch(text):
        text = re.sub(r"[' ’,]", "", text)
    try:
        return float(text.replace(",", ".")) if "_" not in text else None
    except ValueError:
        return None


def decimal_mark(cell: str) -> str | None:
    found = _DECIMAL.fullmatch(cell)
    return found[1] if found and cell.count(found[1]) == 1 else None


def quantity(cell: str, base_unit: str | None, scale: float) -> float | None:
    """A number in the base unit. A unit in the cell itself overrides the column's `scale`."""
    value = number(cell)
    if value is not None:
        return value * scale
    match = re.fullmatch(r"(.*\d)\s*°?([^\d\s]+2?)", unicodedata.normalize("NFKC", cell))
    value = number(match[1]) if match else None
    if match is None or value is None:
        return None
    if base_unit == "%" and match[2].startswith("%"):
        return value
    unit, size = UNITS.get(match[2].lower(), ("", 0.0))
    return value * size if unit == base_unit else None


def statistics_label(cells: list[str]) -> str | None:
    label = next(cell for cell in cells if cell)
    return label if _STATISTICS.fullmatch(label) else None


def true_statistics(labels: set[str]) -> set[str]:
    """A module may be called STD or Max, so such a label needs another of its kind beside it."""
    doubtful = {label for label in labels if label.lower() in _ALSO_NAMES}
    return labels if len(doubtful) > 1 else labels - doubtful


@dataclass(frozen=True)
class Heading:
    """A column's heading as lower-case words, with a density's unit joined into one."""

    text: str
    words: tuple[str, ...]

    @classmethod
    def of(cls, text: str) -> "Heading":
        plain = unicodedata.normalize("NFKC", text).replace("−", "-")
        plain = re.sub(r"(?i)(utc|gmt) ?[+-][\d:]+", r"\1", plain)
        plain = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", plain).lower()
        plain = re.sub(r"(?<![a-z])([muμ]?a)[\s/_·*.]*(?:per_?)?(c?m)\^?-?2", r" \1\g<2>2 ", plain)
        return cls(text, tuple(re.findall(r"[^\W_]+", plain.replace("%", " pct "))))

    @property
    def stated_unit(self) -> str | None:
        """What stands where a unit would: in brackets at the end, or after a slash."""
        found = _STATED_UNIT.search(self.text)
        return next(filter(None, found.groups())).strip() if found else None

    def scale(self, base_unit: str | None) -> float | None:
        """The size of its unit, if it names one of this kind. In `V (mV)` the prefix wins."""
        sizes = [UNITS[w][1] for w in self.words if w in UNITS and UNITS[w][0] == base_unit]
        return next((size for size in sizes if size != 1), 1.0) if sizes else None


def joined_time(date: str | None, time: str | None) -> str | None:
    """Some programs write the date and the time of day in two columns."""
    return f"{date} {time}" if date and time and _TIME_OF_DAY.fullmatch(time) else time
