"""One I-V curve from an instrument's export."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.errors import AnalysisError
from analysis.files.blocks import Block, blocks_in, split_by_number
from analysis.files.cells import Heading, number
from analysis.files.curve_units import scales
from analysis.files.notes import collected_notes, note
from analysis.files.shapes import is_current_first, separate_sweeps
from analysis.files.tables import Table, read_table
from analysis.files.text import Row
from analysis.methods.dark_curve import OVERFLOW
from analysis.records import Array

MAX_POINTS = 200_000
_FEWEST_IN_A_ROW = 8
_VOLTAGE_WORDS = {"v", "u", "voltage", "volt", "volts", "spannung", "vmeas", "bias", "mv"}
_CURRENT_WORDS = {"i", "j", "current", "curr", "amps", "strom", "imeas", "a", "ma", "macm2"}
_NOT_MEASURED = {"limit", "compliance", "range", "set", "setpoint", "programmed", "p", "power", "r"}


@dataclass(frozen=True, eq=False)
class CurveFile:
    """Volts and amps in the file's order and signs. `notes` says what had to be assumed."""

    voltage_v: Array
    current_a: Array
    notes: tuple[str, ...] = ()


def read_curve(
    path: str | Path,
    *,
    area_cm2: float | None = None,
    curve: int | None = None,
    columns: tuple[str, str] | None = None,
    sheet: str | None = None,
) -> CurveFile:
    """Read a CSV, text or xlsx file. The keywords settle what a file leaves ambiguous.

    `curve` counts from 1, and `columns` gives voltage and current by heading or by number.
    """
    with collected_notes() as notes:
        table = read_table(path, sheet, "--sheet")
        _refuse_curve_in_rows(table)
        found = [
            sweep
            for block in blocks_in(table)
            for rows in split_by_number(block)
            for pair in _column_pairs(table, block, columns)
            for sweep in _sweeps(table, block, rows, pair)
        ]
        if not found:
            message = "no block of numbers was found. A curve needs a voltage and a current column"
            raise table.error(table.head[0][0], message)
        if not (1 <= curve <= len(found) if curve is not None else len(found) == 1):
            message = f"the number of curves in the file is {len(found)}. Choose one with --curve N, counted from 1"
            raise table.error(found[-1][1][0][0], message)
        block, rows, pair = found[(curve or 1) - 1]
        volts, amps = _points(table, block.headings(), rows, pair, area_cm2)
        if not _is_voltage(block.headings()[pair[0]]) and not columns:
            note(
                f"{table.name} has no header, so its columns {pair[0] + 1} and {pair[1] + 1} were "
                "taken as volts and amps."
            )
    return CurveFile(volts, amps, tuple(notes))


def _refuse_curve_in_rows(table: Table) -> None:
    long = [
        (line, Heading.of(cells[0]))
        for line, cells in table.head[:20]
        if len(cells) > _FEWEST_IN_A_ROW and all(number(cell) is not None for cell in cells[1:])
    ]
    is_few = len(table.head) < 20
    if is_few and all(
        any(is_it(label) for _, label in long) for is_it in (_is_voltage, _is_current)
    ):
        raise table.error(
            long[0][0], "the curve is in rows. Transpose it, so that it is in columns"
        )


def _sweeps(
    table: Table, block: Block, rows: list[Row], pair: tuple[int, int]
) -> list[tuple[Block, list[Row], tuple[int, int]]]:
    try:
        parts = separate_sweeps(
            _values(table, rows, pair[0], "V"), _values(table, rows, pair[1], "A")
        )
    except AnalysisError:
        # It matters only if this is the curve that is asked for.
        parts = [slice(None)]
    return [(block, rows[part], pair) for part in parts]


def _points(
    table: Table,
    headings: list[Heading],
    rows: list[Row],
    pair: tuple[int, int],
    area_cm2: float | None,
) -> tuple[Array, Array]:
    if len(rows) > MAX_POINTS:
        raise table.error(rows[0][0], f"the curve has over {MAX_POINTS} points. Thin it out")
    v_scale, i_scale = scales(table, headings, rows, pair, area_cm2)
    volts = _values(table, rows, pair[0], "V", v_scale)
    amps = _values(table, rows, pair[1], "A", i_scale)
    present = np.isfinite(volts) | np.isfinite(amps)
    if missing := int(np.isnan(volts[present] + amps[present]).sum()):
        note(f"{table.name} has points with an overflow or a missing value: {missing} in all.")
    return volts[present], amps[present]


def _column_pairs(
    table: Table, block: Block, columns: tuple[str, str] | None
) -> list[tuple[int, int]]:
    headings, line = block.headings(), block.rows[0][0]
    if columns:
        v_at, i_at = (_named_column(table, line, headings, name) for name in columns)
        return [(v_at, i_at)]
    currents = [i for i, heading in enumerate(headings) if _is_current(heading)]
    voltages = [i for i, heading in enumerate(headings) if _is_voltage(heading)]
    # A column that is named for it wins over one that only has the unit, such as `Monitor [V]`.
    if len(voltages) != len(currents):
        voltages = [i for i in voltages if _is_named(headings[i], _is_voltage)] or voltages
        currents = [i for i in currents if _is_named(headings[i], _is_current)] or currents
    # A density beside a current is the same curve again.
    in_amps = [
        i for i in currents if "j" not in headings[i].words and not headings[i].scale("A/cm2")
    ]
    currents = in_amps if 2 * len(in_amps) == len(currents) else currents
    if currents and len(voltages) in (1, len(currents)):
        return list(zip(voltages * len(currents), currents, strict=False))
    if not voltages and not currents and (pair := _by_shape(table, block)):
        return [pair]
    listed = ", ".join(heading.text or str(i) for i, heading in enumerate(headings, 1))
    raise table.error(
        line,
        f"it is not clear which of the columns {listed[:200]} are voltage and current. "
        "Name them with --columns VOLTAGE,CURRENT",
    )


def _by_shape(table: Table, block: Block) -> tuple[int, int] | None:
    """Of unnamed columns, a count or a steady temperature is no part of the curve."""
    filled = [index for index, cell in enumerate(block.rows[0][1]) if cell]
    columns = {
        index: np.array([table.value(row, index, None, 1) for row in block.rows], dtype=float)
        for index in filled
    }

    def is_swept(values: Array) -> bool:
        values = values[np.abs(values) < OVERFLOW]
        if len(values) < 2 or (np.diff(values) == 1).all():
            return False
        return bool(np.ptp(values) > 0.1 * np.abs(values).max())

    swept = filled if len(filled) == 2 else [index for index in filled if is_swept(columns[index])]
    if len(swept) != 2:
        return None
    first, second = swept
    return (second, first) if is_current_first(columns[first], columns[second]) else (first, second)


def _named_column(table: Table, line: int, headings: list[Heading], name: str) -> int:
    for index, heading in enumerate(headings):
        if name.strip().lower() in (heading.text.strip().lower(), str(index + 1)):
            return index
    raise table.error(line, f"there is no column '{name}'. Give its heading, or its number from 1")


def _is_named(heading: Heading, is_it: Callable[[Heading], bool]) -> bool:
    stated = Heading.of(heading.stated_unit or "").words
    return is_it(Heading("", heading.words[: len(heading.words) - len(stated)]))


def _is_voltage(heading: Heading) -> bool:
    words = set(heading.words)
    named = words & _VOLTAGE_WORDS or heading.scale("V")
    named = named or any(w[0] in "vu" and w[1:].isdigit() for w in words)
    return bool(named) and not words & (_NOT_MEASURED | (_CURRENT_WORDS - {"a"}))


def _is_current(heading: Heading) -> bool:
    words = set(heading.words)
    numbered = any(word[0] == "i" and word[1:].isdigit() for word in words)
    named = words & _CURRENT_WORDS or numbered or heading.scale("A") or heading.scale("A/cm2")
    return bool(named) and not words & _NOT_MEASURED and not _is_voltage(heading)


def _values(table: Table, rows: list[Row], index: int, unit: str, scale: float = 1.0) -> Array:
    values = []
    for line, cells in rows:
        value = table.value((line, cells), index, unit, scale)
        if value is None:
            raise table.error(
                line, f"'{cells[index][:40]}' is not a number. Correct or remove the row"
            )
        values.append(value if abs(value) < OVERFLOW * scale else math.nan)
    return np.array(values)
