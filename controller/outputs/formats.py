"""Writes a table as CSV, JSON or xlsx, such that users' text stays text."""

import csv
import io
import json
import math
import re
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

from controller.records.errors import UserError
from controller.records.table import Table

FORMATS = ("csv", "json", "xlsx")
_RUNS_IN_A_SPREADSHEET = tuple("=+-@\t\r'")
_ROWS_PER_CHUNK = 1000
_ROWS_PER_SHEET = 1_000_000
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def render(
    table: Table, kind: str, *, for_excel: bool, extra: Mapping[str, Any]
) -> Iterator[bytes]:
    """`for_excel` adds the byte-order mark to CSV. `extra` goes into JSON beside the rows."""
    if kind not in FORMATS:
        raise UserError(f"There is no format '{kind}'. Choose from {', '.join(FORMATS)}.")
    rows = ([_known(row.get(column)) for column in table.columns] for row in table.rows)
    if kind == "json":
        return _json(table, rows, extra)
    return _csv(table, rows, for_excel) if kind == "csv" else _xlsx(table, rows)


def _known(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _csv(table: Table, rows: Iterator[list[Any]], for_excel: bool) -> Iterator[bytes]:
    def cell(value: Any) -> Any:
        if isinstance(value, bool):
            return str(value).lower()
        runs = isinstance(value, str) and value.startswith(_RUNS_IN_A_SPREADSHEET)
        return f"'{value}" if runs else value

    chunk, mark = [list(table.columns)], "\ufeff" if for_excel else ""
    while chunk:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(map(cell, row) for row in chunk)
        yield (mark + text.getvalue()).encode()
        chunk, mark = list(islice(rows, _ROWS_PER_CHUNK)), ""


def _json(table: Table, rows: Iterator[list[Any]], extra: Mapping[str, Any]) -> Iterator[bytes]:
    yield json.dumps({**extra, "table": table.name})[:-1].encode() + b', "rows": ['
    separator = "\n"
    while chunk := list(islice(rows, _ROWS_PER_CHUNK)):
        lines = (json.dumps(dict(zip(table.columns, row, strict=True))) for row in chunk)
        yield (separator + ",\n".join(lines)).encode()
        separator = ",\n"
    yield b"\n]}\n"


def _xlsx(table: Table, rows: Iterator[list[Any]]) -> Iterator[bytes]:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)

    def new_sheet() -> Any:
        sheet = book.create_sheet(table.name)
        sheet.freeze_panes = "A2"
        for index, name in enumerate(table.columns, 1):
            sheet.column_dimensions[get_column_letter(index)].width = (
                22 if name == "time" else len(name) + 4
            )
        sheet.append([_NOT_IN_XML.sub("", name) for name in table.columns])
        return sheet

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        # openpyxl would take a leading = for a formula.
        text = WriteOnlyCell(sheet, _NOT_IN_XML.sub("", value))
        text.data_type = "s"
        return text

    sheet = new_sheet()
    for count, row in enumerate(rows):
        sheet = new_sheet() if count and count % _ROWS_PER_SHEET == 0 else sheet
        sheet.append(list(map(cell, row)))
    content = io.BytesIO()
    book.save(content)
    yield content.getvalue()
