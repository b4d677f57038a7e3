"""Any CSV, text or xlsx file as rows of text, and the numbers in them."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import islice
from pathlib import Path

from analysis.errors import AnalysisError
from analysis.files.cells import decimal_mark, number, quantity
from analysis.files.text import Content, Row, TextRows, count_lines, first_bytes
from analysis.files.workbooks import sheet_rows

MAX_BYTES = 200_000_000
MAX_ROWS = 3_000_000
MAX_COLUMNS = 500
NO_LINE = 0
"""For a row that comes from a form."""
_SAMPLE_ROWS = 2000
_LONG_BYTES = 5_000_000
_GUARDED = tuple(f"'{start}" for start in "=+-@\t\r'")
_JSON = re.compile(r'\s*(?:\[\s*)?\{\s*"')
_MAYBE_THOUSANDS = re.compile(r"[+\-−]?[1-9]\d{0,2}([.,])\d{3}(?![\d.,eE])")


class Table:
    """Gives the rows that are not empty, each with its line in the file."""

    def __init__(self, name: str, rows: Iterable[Row]) -> None:
        self.name, self.source = name, rows
        self.head = list(islice(self, _SAMPLE_ROWS))
        if not self.head:
            raise AnalysisError(f"{name}: the file is empty. Check that it is the right one.")

    def __iter__(self) -> Iterator[Row]:
        for line, texts in self.source:
            cells = list(map(str.strip, texts))
            while cells and not cells[-1]:
                cells.pop()
            if len(cells) > MAX_COLUMNS:
                raise self.error(line, f"this row has over {MAX_COLUMNS} columns. Remove some")
            if cells:
                yield line, cells

    def error(self, line: int, message: str) -> AnalysisError:
        place = self.name if line == NO_LINE else f"{self.name}:{line}"
        return AnalysisError(f"{place}: {message}.")

    def value(self, row: Row, index: int, unit: str | None, scale: float) -> float | None:
        """In the base unit. NaN if it is missing, and None if it is no number."""
        line, cells = row
        cell = cells[index] if index < len(cells) else ""
        doubtful = ("," in cell or self.has_decimal_commas) and _MAYBE_THOUSANDS.match(cell)
        if doubtful and self._groups_thousands(doubtful[1], index, line, cell):
            cell = cell.replace(doubtful[1], "", 1)
        return quantity(cell, unit, scale)

    @cached_property
    def has_decimal_commas(self) -> bool:
        return any("," in marks for marks in self._marks.values())

    @cached_property
    def _marks(self) -> dict[int, set[str]]:
        """By column, the decimal marks of the numbers that leave no doubt."""
        found: dict[int, set[str]] = {}
        for _, cells in self.head:
            if sum(bool(cell) and number(cell) is not None for cell in cells) > (len(cells) < 3):
                for index, cell in enumerate(cells):
                    if not _MAYBE_THOUSANDS.match(cell) and (mark := decimal_mark(cell)):
                        found.setdefault(index, set()).add(mark)
        return found

    def _groups_thousands(self, mark: str, index: int, line: int, cell: str) -> bool:
        """Its own column knows best, and then the rest of the file."""
        is_text = isinstance(self.source, TextRows)
        known = self._marks.get(index) or set().union(*self._marks.values())
        if mark == ".":
            return is_text and known == {","}
        if not known and isinstance(self.source, TextRows) and self.source.delimiter == ";":
            return False
        if len(known) != 1:
            whole = cell.replace(",", "")
            message = (
                f"'{cell}' could be {whole} or {cell.replace(',', '.')}. Write it as one of those"
            )
            raise self.error(line, message)
        return known == {"."}


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise AnalysisError(f"{path}: the file is over {MAX_BYTES // 10**6} MB. Split it.")
        with path.open("rb") as file:
            return file.read(MAX_BYTES)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise AnalysisError(f"{path}: cannot be read: {cause}. Check the path.") from None


def read_table(path: str | Path, sheet: str | None = None, option: str | None = None) -> Table:
    file = Path(path)
    with suppress(OSError, ValueError):
        if _LONG_BYTES < file.stat().st_size <= MAX_BYTES and not first_bytes(file).startswith(
            b"PK"
        ):
            return _text_table(file, str(path))
    return parse_table(read_bytes(file), str(path), sheet, option)


def parse_table(
    content: bytes, name: str, sheet: str | None = None, option: str | None = None
) -> Table:
    """`option` is the flag by which the user can choose a sheet, if there is one."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise AnalysisError(f"{name}: this is an old or locked Excel file. Save it as xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        return Table(name, sheet_rows(content, name, sheet, option))
    return _text_table(content, name)


def _text_table(content: Content, name: str) -> Table:
    if count_lines(content) > MAX_ROWS:
        raise AnalysisError(f"{name}: the file has over {MAX_ROWS} rows. Split it.")
    rows = TextRows(content, name)
    if _JSON.match(rows.start()):
        raise AnalysisError(f"{name}: this is JSON, which is not read. Download or save it as CSV.")
    return Table(name, rows)


def as_text(cell: str) -> str:
    """Undoes the apostrophe that keeps a spreadsheet from running the text."""
    return unicodedata.normalize("NFC", cell[1:] if cell.startswith(_GUARDED) else cell)
