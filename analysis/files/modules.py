"""The modules file, and tables of flash results."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis.files.columns import Column, Records
from analysis.files.notes import note
from analysis.files.tables import Table, read_table
from analysis.records import COUNT_CELLS, Flash, ModuleInfo

_SERIALS = "serial serialnumber serialno sn seriennummer barcode"
MODULE = Column(
    "module modulename moduleid",
    required=True,
    fallbacks=f"modul name sample sampleid samplename {_SERIALS}",
)
_LONGEST_NAME = 100
_MOST_MODULES = 100_000
_NO_SERIAL = ("-", "–", "—", "?", "n/a", "na", "none", "unknown", "tbd")
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\ud800-\udfff\ufffe\uffff]")
_FLASH_VALUES = {
    "isc_a": Column("isc", "A"),
    "voc_v": Column("voc uoc", "V"),
    "imp_a": Column("imp impp ipm", "A", fallbacks="im ipmax"),
    "vmp_v": Column("vmp vmpp vpm umpp", "V", fallbacks="vm vpmax"),
    "pmax_w": Column("pmax pmp pmpp", "W", fallbacks="pm maxpower maximumpower power leistung"),
}
_FINAL_VALUES = {"final_isc_a": Column("finalisc", "A"), "final_pmax_w": Column("finalpmax", "W")}
MODULE_COLUMNS = {
    "module": MODULE,
    "slot": Column("slot", ""),
    "cells": Column("cells ncells cellsseries", "", required=True),
    "design": Column("design"),
    "role": Column("role"),
    "area_cm2": Column("area cellarea", "cm2"),
    "alpha_pct_per_k": Column("alpha α", "%"),
    **_FLASH_VALUES,
    "isc_a": Column("isc", "A", required=True),
    **_FINAL_VALUES,
    "serial": Column("", fallbacks=_SERIALS, shares=True),
    "max_system_voltage_v": Column("maxsystemvoltage maximumsystemvoltage systemvoltage", "V"),
    "polarity": Column("polarity polarität"),
}
_FLASH_COLUMNS = {
    "module": MODULE,
    "stage": Column("stage"),
    "stress_hours": Column("stresshours stress hours", "h"),
    "ladder": Column("ladder", ""),
    "time": Column("time timestamp datetime"),
    **_FLASH_VALUES,
    **_FINAL_VALUES,
}
_RANGES = {
    "slot": (1, 1000),
    "cells": (1, 1000),
    "alpha_pct_per_k": (-0.2, 0.3),
    "stress_hours": (0, 1e6),
    "ladder": (0, 1e9),
    **dict.fromkeys(("isc_a", "imp_a", "final_isc_a"), (1e-6, 100)),
}
_POLARITIES = dict.fromkeys(("+", "pos", "positive", "positiv", "plus"), "+")
_POLARITIES |= dict.fromkeys(("-", "−", "–", "neg", "negative", "negativ", "minus"), "-")
_STAGES = ("initial", "intermediate", "final")


def read_modules(path: str | Path) -> list[ModuleInfo]:
    """A modules file in CSV, text or xlsx. Raises AnalysisError, naming the line."""
    return [info for _, info in modules_in(read_table(path))]


def modules_in(table: Table) -> list[tuple[int, ModuleInfo]]:
    found: list[tuple[int, ModuleInfo]] = []
    taken: dict[tuple[str, Any], int] = {}
    records = Records(table, MODULE_COLUMNS)
    if unknown := [text for text in records.unread() if text != "simulated"]:
        note(f"{table.name}: these columns are not used: {', '.join(unknown)[:200]}.")
    for (line, row), (_, cells) in zip(records, records.rows(), strict=True):
        if len(found) >= _MOST_MODULES:
            raise table.error(line, f"there are over {_MOST_MODULES} modules. Split the file")
        values = _checked(table, line, row, ("module", "cells", "isc_a"))
        # Other columns are ignored, but a control that goes unseen would be put under bias.
        unread = {cell.lower() for cell in cells if cell not in row.values()}
        if "role" not in row and "control" in unread:
            raise table.error(line, "'control' is in an unknown column. Name that column role")
        values["role"] = values.get("role", "test").lower()
        if values["role"] not in ("test", "control"):
            raise table.error(line, f"role: '{row['role']}' is unknown. Write test or control")
        if written := values.get("polarity"):
            # A spreadsheet keeps a bare sign as text only behind an apostrophe.
            values["polarity"] = _POLARITIES.get(written.lower().lstrip("'"))
            if not values["polarity"]:
                raise table.error(line, f"polarity: '{written}' is unknown. Write +, - or nothing")
        for key in values.keys() & {"module", "slot"}:
            if (first := taken.setdefault((key, values[key]), line)) != line:
                raise table.error(line, f"{key}: {values[key]} is also on line {first}. Change one")
        info = ModuleInfo(**values)
        if _is_whole_area(info):
            note(f"{table.name}: its area is a whole module's, and is not used. Give one cell's.")
            info = replace(info, area_cm2=None)
        if problem := _implausible(info):
            raise table.error(line, f"{problem}. Check the values and their units")
        found.append((line, info))
    if not found:
        raise table.error(
            records.header_line, "there is no module below the header. Add a row each"
        )
    return _with_sound_serials(table, found)


def _with_sound_serials(
    table: Table, found: list[tuple[int, ModuleInfo]]
) -> list[tuple[int, ModuleInfo]]:
    """One that identifies nothing would join the histories of different modules."""
    counts = Counter(info.serial for _, info in found if info.serial)
    blank = {s for s in counts if s.lower() in _NO_SERIAL or _UNPRINTABLE.search(s)}
    if repeated := [serial for serial in counts if counts[serial] > 1 and serial not in blank]:
        note(
            f"{table.name}: a serial is not used, since several rows have it: {repeated[0][:100]}."
        )
    unusable = {*blank, *repeated, *(serial for serial in counts if len(serial) > _LONGEST_NAME)}
    return [
        (line, replace(info, serial=None) if info.serial in unusable else info)
        for line, info in found
    ]


def read_flashes(path: str | Path, stage: str | None = None) -> list[Flash]:
    """Flash results: `module`, `pmax_w`, and optionally `isc_a`, `stage`, `stress_hours`, `time`.

    A row with no stage of its own gets `stage`, or is intermediate if it has stress hours, or final.
    """
    return flashes_in(read_table(path), stage)


def flashes_in(table: Table, stage: str | None, default: str = "final") -> list[Flash]:
    flashes = []
    records = Records(table, _FLASH_COLUMNS)
    is_modules_file = "final_pmax_w" in records.keys and stage != "initial"
    records.require("final_pmax_w" if is_modules_file else "pmax_w")
    for line, row in records:
        finals = {key.removeprefix("final_"): row.pop(key, None) for key in _FINAL_VALUES}
        if is_modules_file:
            row = row | dict.fromkeys(_FLASH_VALUES) | finals
        values = _checked(table, line, row, ("module", "pmax_w"))
        hours = values.get("stress_hours")
        by_hours = default if hours is None else "intermediate" if hours else "initial"
        values["stage"] = values.get("stage", stage or by_hours).lower()
        if values["stage"] not in _STAGES:
            message = f"stage: '{values['stage']}' is unknown. Write {', '.join(_STAGES)}"
            raise table.error(line, message)
        flashes.append(Flash(**values))
    if not flashes:
        raise table.error(
            records.header_line, "there is no result below the header. Add a row each"
        )
    return flashes


def _checked(
    table: Table, line: int, row: dict[str, Any], required: tuple[str, ...]
) -> dict[str, Any]:
    values = {key: value for key, value in row.items() if value is not None}
    for key in required:
        if key not in values:
            raise table.error(line, f"{key}: this cell is empty. Fill it in")
    if len(values["module"]) > _LONGEST_NAME or _UNPRINTABLE.search(values["module"]):
        raise table.error(line, f"module: give one line of at most {_LONGEST_NAME} characters")
    for key, value in values.items():
        if isinstance(value, str):
            continue
        low, high = _RANGES.get(key, (1e-9, 1e5))
        whole = key in ("slot", "cells", "ladder")
        if not low <= value <= high or (whole and value % 1):
            kind = "a whole number" if whole else "a value"
            message = f"{key}: {value:g} is not possible. Give {kind} from {low:g} to {high:g}"
            raise table.error(line, message)
        values[key] = int(value) if whole else round(value, 12)
    return values


def _is_whole_area(info: ModuleInfo) -> bool:
    """No cell for sunlight gives under 15 mA/cm²."""
    a_per_cm2 = info.isc_a / info.area_cm2 if info.area_cm2 else 1
    return info.cells > 1 and a_per_cm2 < 0.015 < 2 * a_per_cm2 * info.cells


def _implausible(info: ModuleInfo) -> str | None:
    if info.imp_a and info.imp_a > info.isc_a:
        return "imp_a is above isc_a"
    if info.vmp_v and info.voc_v and info.vmp_v > info.voc_v:
        return "vmp_v is above voc_v"
    if info.voc_v and not 0.45 < info.voc_v / info.cells < 3:
        return f"voc_v comes to {info.voc_v / info.cells:.3g} V a cell. {COUNT_CELLS}"
    most_w = info.isc_a * (info.voc_v or 3 * info.cells)
    for key in ("pmax_w", "final_pmax_w"):
        if (getattr(info, key) or 0) > most_w:
            return f"{key} is more than Isc times Voc"
    return "pmax_w is far too low for this Isc" if (info.pmax_w or most_w) < most_w / 50 else None
