"""Weather files: TMY3, TMY2, EPW, NSRDB and PVGIS through pvlib, and tables with named columns."""

import io
import re
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from analysis.errors import AnalysisError
from analysis.files.tables import read_table
from analysis.files.text import TextRows
from analysis.lifetime.weather_tables import WeatherFile, weather_table
from analysis.records import Array

# pvlib reads a file whole, and needs some ten times its size.
_MOST_BYTES_FOR_PVLIB = 30e6
_MOST_STEPS_IN_A_YEAR = 366 * 24 * 60 + 1
_GERMAN_YEAR = re.compile(r"(?m)^ *(?:RW +HW|RG +IS) +MM +DD +HH .*\n\*\*\*")
# Each format marks a missing value with a number outside these.
_POSSIBLE = {
    "temp_air": (-70, 70),
    "temp_dew": (-90, 50),
    "relative_humidity": (0, 105),
    "rain": (0, 500),
    **dict.fromkeys(("poa_global", "ghi", "dni", "dhi"), (-50, 2000)),
}


@dataclass(frozen=True, eq=False)
class Weather:
    """`columns` has pvlib's names, with NaN for what is missing. `times` are the steps' middles."""

    name: str
    times: Any
    step_h: float
    columns: dict[str, Array]
    absent_steps: int = 0
    latitude: float | None = None
    longitude: float | None = None


def saturation(celsius: Any) -> Any:
    """In proportion to the saturation pressure of water, by the Magnus formula."""
    return np.exp(17.62 * celsius / (243.12 + celsius))


def read_weather(path: str | Path) -> Weather:
    """The format is told from the content. Raises AnalysisError."""
    table = read_table(path)
    source = table.source if isinstance(table.source, TextRows) else None
    start = source.start().lstrip("\n") if source else ""
    first, second, *_ = [*start.split("\n", 2), ""]
    if _GERMAN_YEAR.search(start):
        raise AnalysisError(
            f"{path}: the format of the German test reference year is not read. Give a table "
            "with time, temp_air, relative_humidity and ghi, or an EPW file."
        )
    is_small = Path(path).stat().st_size < _MOST_BYTES_FOR_PVLIB
    formats = {
        "EPW": (first.startswith("LOCATION,"), _epw),
        "TMY3": (second.startswith("Date (MM/DD/YYYY)"), _tmy3),
        "NSRDB": (first.startswith("Source,") and "Local Time Zone" in first and is_small, _nsrdb),
        "TMY2": (bool(re.match(r" ?\d{5} .* [NS] +\d+ +\d+ [EW] ", first)), _tmy2),
        "PVGIS": (first.startswith("Latitude (decimal") and "\nmonth,year\n" in start, _pvgis),
    }
    for kind, (matches, reader) in formats.items():
        if matches and source:
            try:
                read = reader(source.whole().lstrip("\n"))
            except Exception as error:  # pvlib lets pandas' and its own errors through
                # A spreadsheet may have saved it again, and left the columns as they were.
                with suppress(AnalysisError):
                    if kind in ("NSRDB", "PVGIS"):
                        return _weather(path, weather_table(table))
                cause = " ".join(str(error).split())[:120]
                raise AnalysisError(
                    f"{path}: this {kind} file is damaged: {cause}. Fetch it again."
                ) from None
            return _weather(path, read)
    return _weather(path, weather_table(table))


def _weather(path: str | Path, read: WeatherFile) -> Weather:
    import pandas as pd

    frame, step_h, absent = read.frame, read.step_h, 0
    if step_h is None:
        frame = _in_order(frame)
        gaps_h = np.asarray((frame.index[1:] - frame.index[:-1]).total_seconds()) / 3600
        step_h = float(np.median(gaps_h)) if len(gaps_h) else np.inf
        if step_h > 1.001:
            raise AnalysisError(
                f"{path}: the steps are longer than an hour. Give hourly or finer data."
            )
        # Years that a file leaves out are not missing.
        absent = int(np.sum(np.maximum(np.round(gaps_h[gaps_h < 24 * 300] / step_h) - 1, 0)))
    columns = {}
    for key, (low, high) in _POSSIBLE.items():
        if key in frame:
            values = pd.to_numeric(frame[key], errors="coerce").to_numpy(float)
            columns[key] = np.where((values >= low) & (values <= high), values, np.nan)
    if "relative_humidity" not in columns and {"temp_dew", "temp_air"} <= columns.keys():
        columns["relative_humidity"] = (
            100 * saturation(columns["temp_dew"]) / saturation(columns["temp_air"])
        )
    if not (
        {"temp_air", "relative_humidity"} <= columns.keys()
        and columns.keys() & {"ghi", "poa_global"}
    ):
        raise AnalysisError(
            f"{path}: it needs temp_air, relative_humidity (or temp_dew), and poa_global or ghi. "
            f"It has {', '.join(columns)}. Add or rename the column."
        )
    if np.all(~(columns["relative_humidity"] > 1.05)):
        raise AnalysisError(f"{path}: the humidity never passes 1. Give it in percent.")
    name = read.place or Path(path).stem
    return Weather(name, frame.index, step_h, columns, absent, read.latitude, read.longitude)


def _in_order(frame: Any) -> Any:
    """A typical year is put together from months of different years, and is made one year here."""
    import pandas as pd

    times = frame.index
    if len(times) < _MOST_STEPS_IN_A_YEAR and times.year.nunique() > 1:
        years = pd.Series(times.year).groupby(np.asarray(times.month)).nunique()
        # NSRDB changes the year at midnight UTC, so its local months contain two years each.
        in_the_year = pd.MultiIndex.from_arrays([times.month, times.day, times.hour, times.minute])
        if len(years) == 12 and (years.max() == 1 or in_the_year.is_unique):
            frame = frame[(times.month != 2) | (times.day != 29)]
            frame = frame.set_axis(frame.index.map(lambda time: time.replace(year=2001)))
    if (np.diff(frame.index.asi8) > 0).all():
        return frame
    return frame[~frame.index.duplicated()].sort_index()


def _shifted(frame: Any, minutes: float) -> Any:
    import pandas as pd

    return frame.set_axis(frame.index + pd.Timedelta(minutes=minutes))


def _from_pvlib(frame: Any, meta: Mapping[str, Any], step_h: float | None = None) -> WeatherFile:
    place = str(meta.get("Name") or meta.get("City") or meta.get("city") or "").strip('"- ')
    return WeatherFile(frame, meta.get("latitude"), meta.get("longitude"), place.title(), step_h)


def _tmy3(text: str) -> WeatherFile:
    from pvlib.iotools import read_tmy3

    frame, meta = read_tmy3(io.StringIO(text), map_variables=True)
    return _from_pvlib(
        _shifted(frame.rename(columns={"Lprecip depth (mm)": "rain"}), -30), meta, 1.0
    )


def _tmy2(text: str) -> WeatherFile:
    from pvlib.iotools import read_tmy2

    with tempfile.TemporaryDirectory() as folder:
        # pvlib splits the header at spaces, which fails for a city of two words.
        header = text[:7] + text[7:29].strip().replace(" ", "_").ljust(22) + text[29:]
        (clean := Path(folder) / "weather.tm2").write_text(
            header, encoding="ascii", errors="replace"
        )
        frame, meta = read_tmy2(str(clean))
    names = {"GHI": "ghi", "DNI": "dni", "DHI": "dhi", "RHum": "relative_humidity"}
    frame = frame.rename(columns=names).assign(temp_air=frame["DryBulb"] / 10)
    return _from_pvlib(_shifted(frame, 30), meta, 1.0)


def _epw(text: str) -> WeatherFile:
    from pvlib.iotools import read_epw

    frame, meta = read_epw(io.StringIO(text))
    per_hour = round(len(frame) / frame.index.nunique())
    frame = frame.rename(columns={"liquid_precipitation_depth": "rain"})
    return _from_pvlib(_shifted(frame, 30), meta, 1 / per_hour)


def _nsrdb(text: str) -> WeatherFile:
    from pvlib.iotools import read_nsrdb_psm4

    return _from_pvlib(*read_nsrdb_psm4(io.StringIO(text)))


def _pvgis(text: str) -> WeatherFile:
    from pvlib.iotools import read_pvgis_tmy

    frame, meta = read_pvgis_tmy(io.BytesIO(text.encode()), pvgis_format="csv")
    return _from_pvlib(frame, meta["inputs"])
