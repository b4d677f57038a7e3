"""Tables of results from outside the chamber: flash tests, insulation, wet leakage and appearance."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from analysis.files.cells import joined_time
from analysis.files.columns import Column, Records
from analysis.files.modules import FINAL_VALUES, FLASH_VALUES, MODULE, checked
from analysis.files.notes import note
from analysis.files.tables import Table, read_table
from analysis.records import Flash, Inspection, InspectionKind

_RESISTANCES: dict[str, InspectionKind] = {
    "insulation_mohm": "insulation",
    "wet_leakage_mohm": "wet_leakage",
}
_INSPECTIONS = {
    "insulation_mohm": Column("insulationmohm insulationmω"),
    "wet_leakage_mohm": Column("wetleakagemohm wetleakagemω"),
    "visual": Column("visual visualinspection"),
}
_COLUMNS = {
    "module": MODULE,
    "stage": Column("stage"),
    "stress_hours": Column("stresshours stress hours", "h"),
    "ladder": Column("ladder", ""),
    "time": Column("time timestamp datetime"),
    "date": Column("date"),
    **FLASH_VALUES,
    **FINAL_VALUES,
    **_INSPECTIONS,
}
_STAGES = ("initial", "intermediate", "final")
_VISUAL = re.compile(r"(pass|fail)(?:ed)?\b[\s:;,.\-–(]*(.*)", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class OutsideResults:
    flashes: Sequence[Flash] = ()
    inspections: Sequence[Inspection] = ()

    def __add__(self, other: "OutsideResults") -> "OutsideResults":
        return OutsideResults(
            (*self.flashes, *other.flashes), (*self.inspections, *other.inspections)
        )


def read_flashes(path: str | Path, stage: str | None = None) -> list[Flash]:
    """Flash results: `module`, `pmax_w`, and optionally `isc_a`, `stage`, `stress_hours`, `time`.

    A row with no stage of its own gets `stage`, or is intermediate if it has stress hours, or final.
    """
    return list(results_in(read_table(path), stage, lambda module: "final").flashes)


def results_in(
    table: Table, stage: str | None, usual_stage: Callable[[str], str]
) -> OutsideResults:
    """`usual_stage` gives a module's, for a row that has no stage and no stress hours."""
    flashes: list[Flash] = []
    inspections: list[Inspection] = []
    records = Records(table, _COLUMNS)
    is_modules_file = "final_pmax_w" in records.keys and stage != "initial"
    if records.keys.isdisjoint(_INSPECTIONS):
        records.require("final_pmax_w" if is_modules_file else "pmax_w")
    unread = records.unread()
    if "date" in records.keys and "time" not in records.keys:
        unread.append(records.heading("date"))
    if unread and not is_modules_file:
        note(f"{table.name}: these columns are not used: {', '.join(unread)[:200]}.")
    for line, row in records:
        row["time"] = joined_time(row.pop("date", None), row.get("time"))
        finals = {key.removeprefix("final_"): row.pop(key, None) for key in FINAL_VALUES}
        if is_modules_file:
            row = row | dict.fromkeys(FLASH_VALUES) | finals
        cells = {key: text for key in _INSPECTIONS if (text := row.pop(key, None))}
        is_flashed = not cells or any(row.get(key) for key in FLASH_VALUES)
        values = checked(table, line, row, ("module", "pmax_w") if is_flashed else ("module",))
        values["stage"] = _stage(table, line, values, stage, usual_stage)
        inspections += _inspections(table, line, values, cells)
        if is_flashed:
            flashes.append(Flash(**values))
    if not (flashes or inspections):
        raise table.error(
            records.header_line, "there is no result below the header. Add a row each"
        )
    return OutsideResults(flashes, inspections)


def _stage(
    table: Table, line: int, values: dict[str, Any], given: str | None, usual: Callable[[str], str]
) -> str:
    hours = values.get("stress_hours")
    by_hours = usual(values["module"]) if hours is None else "intermediate" if hours else "initial"
    stage = str(values.get("stage", given or by_hours)).lower()
    if stage not in _STAGES:
        raise table.error(line, f"stage: '{stage}' is unknown. Write {', '.join(_STAGES)}")
    return stage


def _inspections(
    table: Table, line: int, values: dict[str, Any], cells: dict[str, str]
) -> Iterator[Inspection]:
    module, stage, time = values["module"], values["stage"], values.get("time")
    for key, kind in _RESISTANCES.items():
        if text := cells.get(key):
            # A tester shows >9999 beyond its range, and the resistance is at least that.
            mohm = table.value((line, [text.lstrip(">≥ ")]), 0, None, 1.0)
            if mohm is None or mohm < 0 or math.isinf(mohm):
                raise table.error(line, f"{key}: '{text[:40]}' is not a resistance. Give it in MΩ")
            if not math.isnan(mohm):
                words = "or more" if text[0] in ">≥" else None
                yield Inspection(module, kind, stage, mohm, words=words, time=time)
    if text := cells.get("visual"):
        if not (found := _VISUAL.fullmatch(text)):
            message = (
                f"visual: '{text[:40]}' is not a result. Write pass or fail, and then what you saw"
            )
            raise table.error(line, message)
        has_defect = found[1].lower() == "fail"
        yield Inspection(module, "visual", stage, None, has_defect, found[2] or None, time)
