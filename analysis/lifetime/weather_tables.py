"""Weather in a table with named columns: a logger's, pandas', SAM, PVGIS, Open-Meteo or NASA POWER."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, timedelta, timezone
from itertools import islice, pairwise, product
from typing import Any

import numpy as np

from analysis.files.cells import Heading, number
from analysis.files.columns import Column, Records
from analysis.files.tables import Table
from analysis.files.text import Row
from analysis.records import Array

_IRRADIANCES = ("poa_global", "ghi", "dni", "dhi")
_VALUES = {
    "temp_air": Column(
        "tempair airtemperature temperature temp air tair ambient drybulb",
        "C",
        required=True,
        fallbacks="t2m temperature2m tdry tamb ambienttemperature",
    ),
    "relative_humidity": Column(
        "relativehumidity humidity rh", "%", fallbacks="rh2m relativehumidity2m rhum"
    ),
    "temp_dew": Column("tempdew dewpoint", "C", fallbacks="t2mdew dewpoint2m tdew"),
    "poa_global": Column(
        "poaglobal poa irradiance poam poaglobalm irradiancem",
        "",
        fallbacks="gi globaltiltedirradiance",
    ),
    "ghi": Column(
        "ghi ghim",
        "",
        fallbacks="globalhorizontalirradianceghi gh allskysfcswdwn shortwaveradiation",
    ),
    "dni": Column(
        "dni dnim",
        "",
        fallbacks="directnormalirradiancedni gbn allskysfcswdni directnormalirradiance",
    ),
    "dhi": Column(
        "dhi dhim",
        "",
        fallbacks="diffusehorizontalirradiancedif gdh allskysfcswdiff diffuseradiation",
    ),
    "rain": Column("rain rainmm", "", fallbacks="precipitation precipitationmm prectotcorr"),
}
_TIMES = {
    "time": Column("time timestamp datetime", fallbacks="observationtime periodstart unnamed0"),
    "date": Column("date"),
    "year": Column("year yr", ""),
    "month": Column("month mo", ""),
    "day": Column("day dy", ""),
    "hour": Column("hour hr", ""),
    "minute": Column("minute", ""),
}
_DATES = ("%d.%m.%Y", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y", "%d.%m.%y")
_NAMED_MONTHS = ("%d %b %Y", "%d-%b-%Y", "%d-%b-%y", "%b %d, %Y", "%d %B %Y", "%B %d, %Y")
_CLOCKS = ("%H:%M", "%H:%M:%S", "%I:%M %p", "%I:%M:%S %p")
_FORMS = ("ISO8601", "%Y%m%d:%H%M", *map(" ".join, product(_DATES + _NAMED_MONTHS, _CLOCKS)))
_HAS_ZONE = re.compile(r":\d\d(\.\d+)? ?(Z|[+-]\d\d:?\d\d)$")
_ZONE = re.compile(r"(?<![a-z])(?:utc|gmt) ?(?:([+-])(\d\d?):?(\d\d)?)?(?![a-z])", re.IGNORECASE)
_ROWS_AT_ONCE = 50_000


@dataclass(frozen=True, eq=False)
class WeatherFile:
    """As it was read. `frame` is pandas', with pvlib's names."""

    frame: Any
    latitude: float | None = None
    longitude: float | None = None
    place: str = ""
    step_h: float | None = None
    """None if only the times can tell."""


def weather_table(table: Table) -> WeatherFile:
    import pandas as pd

    records = Records(table, _TIMES | _VALUES)
    # An unnamed first column is the time only if nothing else is.
    has_parts = {"year", "month", "day", "hour"} <= records.keys
    by_parts = has_parts and not records.heading("time").strip()
    texts = [key for key in ("date", "time") if records.heading(key)] or ["time"]
    records.require(*([] if by_parts else texts))
    parts: dict[str, list[Array]] = {key: [] for key in _VALUES if key in records.keys}
    times, form, zoned = [], None, False
    for rows in _stretches(records):
        if by_parts:
            times.append(_from_parts(records, rows))
        else:
            stamps = list(map(" ".join, zip(*(records.texts(k, rows) for k in texts), strict=True)))
            if stamps[0].isdecimal() and len(stamps[0]) < 8:
                message = "no time column was found. Add one, with times like 2027-01-08 18:00"
                raise table.error(records.header_line, message)
            form, zoned = form or _form_of(stamps), zoned or bool(_HAS_ZONE.search(stamps[0]))
            times.append(_from_text(table, rows, stamps, form))
        for key, own in parts.items():
            own.append(records.numbers(key, rows) * _scale(records, key))
    if not times:
        raise table.error(records.header_line, "there is no weather below the header")
    settings = _settings(records.above)
    if records.above and records.heading("time").startswith("ObservationTime"):
        # SolarAnywhere's first line is that of a TMY3 file, which names none of its values.
        settings = _settings([["", "", "", "timezone", "latitude", "longitude"], records.above[0]])
    zone = (
        UTC if zoned else _zone(" ".join(map(records.heading, (*texts, "hour"))), settings, records)
    )
    index = pd.DatetimeIndex(np.concatenate(times)).tz_localize(zone)
    columns = {key: np.concatenate(parts.pop(key)) for key in list(parts)}
    latitude, longitude = settings.get("latitude"), settings.get("longitude")
    placed = (
        latitude is not None and longitude is not None and abs(latitude) <= 90 >= abs(longitude) / 2
    )
    frame = pd.DataFrame(columns, index, copy=False)
    return WeatherFile(frame, latitude, longitude) if placed else WeatherFile(frame)


def _stretches(records: Records) -> Iterator[list[Row]]:
    """A legend below the data has no number where a row's first value would be."""
    rows = (row for row in records.rows() if not _is_legend(row[1], len(records.header)))
    while stretch := list(islice(rows, _ROWS_AT_ONCE)):
        yield stretch


def _is_legend(cells: list[str], width: int) -> bool:
    return len(cells) < width and cells[0][:1].isalpha() and number(cells[1]) is None


def _scale(records: Records, key: str) -> float:
    if key not in _IRRADIANCES:
        return 1.0
    heading = records.heading(key)
    # NASA POWER gives the unit in its preamble.
    told = " ".join(
        [heading, *(" ".join(row) for row in records.above if row[0].startswith(heading))]
    )
    words = set(Heading.of(told).words)
    return 1e6 / 3600 if "mj" in words else 1e3 if words & {"kw", "kwh"} else 1.0


def _from_parts(records: Records, rows: Sequence[Row]) -> Any:
    import pandas as pd

    parts = {key: records.numbers(key, rows) for key in list(_TIMES)[2:] if key in records.keys}
    hours = parts.pop("hour") + parts.pop("minute", 0) / 60
    known = (hours >= 0) & (hours <= 24) & np.all([np.abs(v) < 1e4 for v in parts.values()], axis=0)
    days = pd.to_datetime(pd.DataFrame(parts).where(pd.Series(known), 0, axis=0), errors="coerce")
    if days.isna().any():
        line = rows[int(np.argmax(days.isna()))][0]
        raise records.table.error(line, "its year, month, day and hour are no time. Correct them")
    return days.to_numpy("datetime64[s]") + np.round(3600 * hours).astype("timedelta64[s]")


def _form_of(stamps: Sequence[str]) -> str | None:
    """Where day and month could be swapped, only one reading has even steps. None if both have."""
    import pandas as pd

    spans = {}
    for form in _FORMS:
        if pd.notna(pd.to_datetime(stamps[0], format=form, errors="coerce", utc=True)):
            times = pd.to_datetime(stamps, format=form, errors="coerce", utc=True)
            spans[form] = int(times.isna().sum()), times.max() - times.min(), times.min()
    best, *others = sorted(spans, key=spans.__getitem__) or [_FORMS[0]]
    is_tie = any(spans[f][:2] == spans[best][:2] and spans[f] != spans[best] for f in others)
    return None if is_tie else best


def _from_text(table: Table, rows: Sequence[Row], stamps: Sequence[str], form: str | None) -> Any:
    import pandas as pd

    times = pd.to_datetime(stamps, format=form or _FORMS[0], errors="coerce", utc=True)
    if times.isna().any():
        at = int(np.argmax(times.isna()))
        message = f"time: '{stamps[at][:40]}' is not clear. Write it like 2027-01-08 18:00"
        raise table.error(rows[at][0], message)
    return times.tz_localize(None).to_numpy("datetime64[s]")


def _settings(above: Sequence[list[str]]) -> dict[str, float]:
    """Numbers in the preamble, each below its name or after it."""
    pairs = [p for names, values in pairwise(above) for p in zip(names, values, strict=False)]
    text = "\n".join(" ".join(row) for row in above)
    pairs += re.findall(r"(?i)(latitude|longitude)(?: \([^)]*\))?[ :=]+(-?[\d.]+)", text)
    values = {"".join(Heading.of(name).words): number(value) for name, value in pairs if value}
    return {name: value for name, value in values.items() if value is not None and abs(value) < 1e6}


def _zone(heading: str, settings: dict[str, float], records: Records) -> timezone | None:
    """None for local standard time."""
    preamble = " ".join(" ".join(row) for row in records.above)
    hours = settings.get("timezone")
    if "utcoffsetseconds" in settings:
        hours = settings["utcoffsetseconds"] / 3600
    if named := _ZONE.search(heading):
        sign, whole_hours, minutes = named.groups(default="0")
        hours = (int(whole_hours) + int(minutes) / 60) * (-1 if sign == "-" else 1)
    elif hours is None and (" in UTC" in preamble or "Latitude (decimal" in preamble):
        hours = 0
    return None if hours is None or abs(hours) > 14 else timezone(timedelta(hours=hours))
