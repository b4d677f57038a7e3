"""The modules file."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis.files.cells import Heading
from analysis.files.columns import Column, Records
from analysis.files.notes import note
from analysis.files.tables import Table, read_table
from analysis.records import COUNT_CELLS, ModuleInfo

_SERIALS = "serial serialnumber serialno sn seriennummer barcode"
MODULE = Column(
    "module modulename moduleid",
    required=True,
    fallbacks=f"modul name sample sampleid samplename {_SERIALS}",
)
_LONGEST_NAME, _LONGEST_ORDER = 100, 500
_MOST_MODULES = 100_000
# No cell for sunlight gives less.
_LEAST_A_PER_CM2 = 0.015
_NO_SERIAL = ("-", "–", "—", "?", "n/a", "na", "none", "unknown", "tbd")
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\ud800-\udfff\ufffe\uffff]")
FLASH_VALUES = {
    "isc_a": Column("isc", "A"),
    "voc_v": Column("voc uoc", "V"),
    "imp_a": Column("imp impp ipm", "A", fallbacks="im ipmax"),
    "vmp_v": Column("vmp vmpp vpm umpp", "V", fallbacks="vm vpmax"),
    "pmax_w": Column("pmax pmp pmpp", "W", fallbacks="pm maxpower maximumpower power leistung"),
}
FINAL_VALUES = {"final_isc_a": Column("finalisc", "A"), "final_pmax_w": Column("finalpmax", "W")}
MODULE_COLUMNS = {
    "module": MODULE,
    "slot": Column("slot", ""),
    "cells": Column("cells ncells cellsseries", ""),
    "design": Column("design"),
    "role": Column("role"),
    "area_m2": Column("aream2 modulearea moduleaream2", "cm2"),
    "area_cm2": Column("area cellarea", "cm2"),
    "alpha_pct_per_k": Column("alpha α", "%"),
    **FLASH_VALUES,
    **FINAL_VALUES,
    "serial": Column("", fallbacks=_SERIALS, shares=True),
    "max_system_voltage_v": Column("maxsystemvoltage maximumsystemvoltage systemvoltage", "V"),
    "polarity": Column("polarity polarität"),
    "customer": Column("customer"),
    "job": Column("job"),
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


def read_modules(path: str | Path) -> list[ModuleInfo]:
    """A modules file in CSV, text or xlsx. Raises AnalysisError, naming the line."""
    return [info for _, info in modules_in(read_table(path))]


def modules_in(table: Table, *, for_curves: bool = True) -> list[tuple[int, ModuleInfo]]:
    needed = ("module", "cells", "isc_a") if for_curves else ("module",)
    found: list[tuple[int, ModuleInfo]] = []
    taken: dict[tuple[str, Any], int] = {}
    records = Records(table, MODULE_COLUMNS)
    records.require(*needed)
    if unknown := [text for text in records.unread() if text != "simulated"]:
        note(f"{table.name}: these columns are not used: {', '.join(unknown)[:200]}.")
    for (line, row), (_, cells) in zip(records, records.rows(), strict=True):
        if len(found) >= _MOST_MODULES:
            raise table.error(line, f"there are over {_MOST_MODULES} modules. Split the file")
        values = checked(table, line, row, needed)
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
        for key in values.keys() & {"customer", "job"}:
            if len(values[key]) > _LONGEST_ORDER or _UNPRINTABLE.search(
                values[key].replace("\n", "")
            ):
                raise table.error(
                    line, f"{key}: give plain text of at most {_LONGEST_ORDER} characters"
                )
        cell_count, isc_a = values.pop("cells", None), values.pop("isc_a", None)
        info = _with_its_areas(table, records, ModuleInfo(cells=cell_count, isc_a=isc_a, **values))
        if problem := _implausible(info):
            raise table.error(line, f"{problem}. Check the values and their units")
        found.append((line, info))
    if not found:
        raise table.error(
            records.header_line, "there is no module below the header. Add a row each"
        )
    return _with_valid_serials(table, found)


def _with_valid_serials(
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


def checked(
    table: Table, line: int, row: dict[str, Any], required: tuple[str, ...]
) -> dict[str, Any]:
    values = {key: value for key, value in row.items() if value is not None}
    for key in required:
        if key not in values:
            raise table.error(line, f"{key}: this cell has no value. Fill it in")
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


def _with_its_areas(table: Table, records: Records, info: ModuleInfo) -> ModuleInfo:
    if info.area_m2:
        # The column is read in cm², unless its heading names no unit.
        is_in_cm2 = Heading.of(records.heading("area_m2")).scale("cm2") is not None
        area_cm2 = info.area_m2 if is_in_cm2 else info.area_m2 * 1e4
        is_of_one_cell = info.cells and info.isc_a and info.isc_a / area_cm2 >= _LEAST_A_PER_CM2
        return replace(
            info,
            area_m2=None if is_of_one_cell and info.cells != 1 else round(area_cm2 / 1e4, 8),
            area_cm2=info.area_cm2 or (area_cm2 if is_of_one_cell else None),
        )
    if _is_whole_area(info):
        note(
            f"{table.name}: its area is a whole module's, and is not used. Name that column area_m2."
        )
        return replace(info, area_cm2=None)
    return info


def _is_whole_area(info: ModuleInfo) -> bool:
    if not (info.area_cm2 and info.isc_a and info.cells):
        return False
    a_per_cm2 = info.isc_a / info.area_cm2
    return info.cells > 1 and a_per_cm2 < _LEAST_A_PER_CM2 < 2 * a_per_cm2 * info.cells


def _implausible(info: ModuleInfo) -> str | None:
    if info.cells is None or info.isc_a is None:
        return None
    if info.imp_a and info.imp_a > info.isc_a:
        return "imp_a is above isc_a"
    if info.vmp_v and info.voc_v and info.vmp_v > info.voc_v:
        return "vmp_v is above voc_v"
    if info.voc_v and not 0.45 < info.voc_v / info.cells < 3:
        return f"voc_v comes to {info.voc_v / info.cells:.3g} V a cell. {COUNT_CELLS}"
    most_w = info.isc_a * (info.voc_v or 3 * info.cells)
    for key in ("pmax_w", "final_pmax_w"):
        if (watts := getattr(info, key)) and watts > most_w:
            return f"{key} is more than Isc times Voc"
    return "pmax_w is far too low for this Isc" if (info.pmax_w or most_w) < most_w / 50 else None
