"""A series of sweeps: a row a point, or a row a file."""

import math
import statistics
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from analysis.files.cells import joined_time, number
from analysis.files.columns import Column, Records
from analysis.files.curves import CurveFile, read_curve
from analysis.files.modules import MODULE
from analysis.files.notes import note
from analysis.files.shapes import as_forward
from analysis.files.tables import read_table
from analysis.files.text import Row
from analysis.files.times import with_hours_from_times
from analysis.records import Array, Sweep

_COLUMNS = {
    "module": MODULE,
    "stress_hours": Column("stresshours stress hours stresstime", "h"),
    "temperature_c": Column("temperature temp t moduletemperature", "C", required=True),
    "voltage_v": Column("voltage v u", "V"),
    "current_a": Column("current i j currentdensity", "A"),
    "file": Column("file filename path"),
    "sweep": Column("sweep"),
    "time": Column("time timestamp datetime"),
    "date": Column("date"),
    "ladder": Column("ladder", ""),
    "nominal_c": Column("nominal", "C"),
    "kind": Column("kind"),
    "limited": Column("limited"),
    "flags": Column("flags"),
    "simulated": Column("simulated"),
}
_POINT = "voltage_v", "current_a", "limited"
_STEP_GAP_K = 2.0
_FEWEST_POINTS = 9
_MOST_GROUPS = 400_000


@dataclass
class _Group:
    """The rows that agree in everything but voltage and current."""

    row: dict[str, Any]
    points: "array[float]" = field(default_factory=lambda: array("d"))
    """Volts, amps and 1 if in compliance, for each in turn."""


@dataclass(frozen=True)
class CurveChoice:
    """What settles a curve file that is ambiguous."""

    area_cm2: float | None = None
    curve: int | None = None
    columns: tuple[str, str] | None = None
    sheet: str | None = None

    def read(self, path: Path) -> CurveFile:
        return read_curve(
            path, area_cm2=self.area_cm2, curve=self.curve, columns=self.columns, sheet=self.sheet
        )


@dataclass(frozen=True)
class SeriesFile:
    sweeps: list[Sweep]
    has_hours: bool
    """Otherwise they are all 0, and the sweeps have times."""


def read_series(
    path: str | Path,
    *,
    area_cm2: float | None = None,
    curve: int | None = None,
    columns: tuple[str, str] | None = None,
    sheet: str | None = None,
) -> list[Sweep]:
    """The sweeps of a series file, each module's in time order. Raises AnalysisError.

    The last three are for the files that it names, as in `read_curve`.
    """
    series = series_in(path, CurveChoice(area_cm2, curve, columns, sheet))
    return series.sweeps if series.has_hours else with_hours_from_times(series.sweeps)


def series_in(path: str | Path, choice: CurveChoice) -> SeriesFile:
    records = Records(read_table(path), _COLUMNS, choice.area_cm2)
    has_hours = "stress_hours" in records.keys or "time" not in records.keys
    if has_hours:
        records.require("stress_hours")
    for column in _POINT[:2]:
        records.note_assumed_unit(column)
    records.require(*(["file"] if "file" in records.keys else ["voltage_v", "current_a"]))
    groups: dict[tuple[Any, ...], _Group] = {}
    for row, run in records.runs(*_POINT):
        line = run[0][0]
        row["time"] = joined_time(row.pop("date", None), row.get("time"))
        row.setdefault("stress_hours", 0.0)
        if row["module"] is None or row["stress_hours"] is None or row["stress_hours"] < 0:
            message = "this row needs a module, and stress_hours of 0 or more. Fill them in"
            raise records.table.error(line, message)
        points = _points(records, run)
        if row.get("file"):
            file = Path(path).parent / row["file"].replace("\\", "/")
            found = choice.read(file)
            points = np.c_[found.voltage_v, found.current_a, np.zeros(len(found.voltage_v))]
            points = np.tile(points, (len(run), 1))
            for text in found.notes:
                note(text)
        if (key := tuple(row.values())) not in groups:
            if len(groups) >= _MOST_GROUPS:
                message = (
                    f"over {_MOST_GROUPS} rows differ in more than their point. Split the file"
                )
                raise records.table.error(line, message)
            groups[key] = _Group(row)
        groups[key].points.frombytes(points.tobytes())
    if not groups:
        raise records.table.error(records.header_line, "there are no sweeps below the header")
    if not (has_hours or _are_whole(groups.values()) or {"sweep", "file"} & records.keys):
        message = "each point has its own time. Add a column sweep, or one of stress_hours"
        raise records.table.error(records.header_line, message)
    merged = sorted(_merge(list(groups.values())), key=_order)
    return SeriesFile([_sweep(parts, index) for index, parts in enumerate(merged, 1)], has_hours)


def _are_whole(groups: Iterable[_Group]) -> bool:
    return statistics.median(len(group.points) for group in groups) >= 3 * _FEWEST_POINTS


def _points(records: Records, rows: list[Row]) -> Array:
    points = np.full((len(rows), 3), (math.nan, math.nan, 0))
    for index, key in enumerate(_POINT[:2]):
        if key in records.keys:
            points[:, index] = records.numbers(key, rows)
    if "limited" in records.keys:
        points[:, 2] = list(map(_is_yes, records.texts("limited", rows)))
    return points


def _merge(groups: list[_Group]) -> Iterator[list[_Group]]:
    """Time and temperature tell sweeps apart, unless they were logged point by point."""
    if _are_whole(groups) and "sweep" not in groups[0].row:
        yield from ([group] for group in groups)
        return
    states: dict[tuple[Any, ...], list[_Group]] = {}
    for group in groups:
        key = tuple(group.row.get(name) for name in ("module", "stress_hours", "sweep", "file"))
        states.setdefault(key, []).append(group)
    for parts in states.values():
        parts.sort(key=_celsius)
        ladder_step = [parts[0]]
        for before, after in pairwise(parts):
            gap_k = _celsius(after) - _celsius(before)
            if gap_k > _STEP_GAP_K:
                yield ladder_step
                ladder_step = []
            ladder_step.append(after)
        yield ladder_step


def _celsius(group: _Group) -> float:
    """For sorting only. Points with no temperature go together, as if at 0 °C."""
    celsius = group.row["temperature_c"]
    return 0.0 if celsius is None else float(celsius)


def _order(parts: list[_Group]) -> tuple[Any, ...]:
    row = parts[0].row
    moment = min(_seconds(part.row.get("time")) for part in parts)
    numbered = _seconds(row.get("sweep"))
    warmest_first = -_celsius(parts[0])
    return (
        row["module"],
        0 if row.get("ladder") is None else row["ladder"],
        row["stress_hours"],
        moment,
        numbered,
        warmest_first,
    )


def _seconds(text: str | None) -> float:
    """A sortable number for a count or an ISO time, and 0 for anything else."""
    value = number(text or "0")
    if value is not None:
        return value if math.isfinite(value) else 0.0
    try:
        moment = datetime.fromisoformat(text or "")
    except ValueError:
        return 0.0
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _is_yes(text: str | None) -> bool:
    return (text or "").lower() in ("1", "true", "yes", "wahr")


def _sweep(parts: list[_Group], index: int) -> Sweep:
    row = parts[0].row
    volts, amps, limited = np.concatenate([part.points for part in parts]).reshape(-1, 3).T
    temperatures = [p.row["temperature_c"] for p in parts if p.row["temperature_c"] is not None]
    own_number = row.get("sweep") or ""
    return Sweep(
        row["module"],
        row["stress_hours"],
        statistics.fmean(temperatures) if temperatures else None,
        *as_forward(volts, amps),
        limited=limited.astype(bool),
        time=min((part.row["time"] for part in parts if part.row.get("time")), default=None),
        sweep=int(own_number) if own_number.isdecimal() and len(own_number) < 10 else index,
        ladder=None if row.get("ladder") is None else int(row["ladder"]),
        nominal_c=row.get("nominal_c"),
        kind="probe" if row.get("kind") == "probe" else "sweep",
        flags=tuple((row.get("flags") or "").split()),
        simulated=_is_yes(row.get("simulated")),
    )
