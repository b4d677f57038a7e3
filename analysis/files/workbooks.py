"""The sheet of an xlsx file that contains the data, as rows of text."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from analysis.errors import AnalysisError
from analysis.files.text import NUMBER, Row

MAX_CELLS = 4_000_000
# Empty rows and cells take no room in the file, but each has to be walked.
_MOST_CELLS_WALKED, _CELLS_PER_EMPTY_ROW = 25_000_000, 15
_MOST_UNPACKED_BYTES = 300e6
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')


def sheet_rows(content: bytes, name: str, sheet: str | None, option: str | None) -> list[Row]:
    """`option` is the flag by which the user can choose a sheet, if there is one."""
    import openpyxl

    too_large = AnalysisError(f"{name}: the workbook is too large. Save the sheet as CSV.")
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED_BYTES:
            raise too_large
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        sheets: dict[str, list[Row]] = {page.title: [] for page in book.worksheets}
        cells = work = 0
        for page in book.worksheets:
            for row, width in _rows(page, archive):
                if row[1]:
                    sheets[page.title].append(row)
                cells, work = cells + len(row[1]), work + width + _CELLS_PER_EMPTY_ROW
                if cells > MAX_CELLS or work > _MOST_CELLS_WALKED:
                    raise too_large
    except AnalysisError:
        raise
    except Exception as error:  # openpyxl lets zip, XML and key errors through
        message = f"{name}: cannot be read as a workbook ({error}). Save it again as xlsx or CSV."
        raise AnalysisError(message) from None
    return _choose_sheet(sheets, name, sheet, option)


def _rows(page: Any, archive: zipfile.ZipFile) -> Iterator[tuple[Row, int]]:
    """Each row, and its width with empty cells. A merged cell's value stands for each of its rows."""
    from openpyxl.utils import column_index_from_string

    # A sheet that is read in a stream does not tell its merged cells.
    merges: dict[int, list[tuple[int, int]]] = {}
    for column, first, last in _MERGED.findall(archive.read(page._worksheet_path)):
        index = column_index_from_string(column.decode()) - 1
        merges.setdefault(int(first), []).append((index, int(last)))
    carried: dict[int, tuple[int, str]] = {}
    page.reset_dimensions()
    for line, values in enumerate(page.iter_rows(values_only=True), 1):
        cells = ["" if value is None else str(value) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        for index, (last, text) in carried.items() if cells else ():
            if line <= last and text:
                cells += [""] * (index + 1 - len(cells))
                cells[index] = text
        for index, last in merges.get(line, ()):
            carried[index] = last, "".join(cells[index : index + 1])
        yield (line, cells), len(values)


def _choose_sheet(
    sheets: dict[str, list[Row]], name: str, sheet: str | None, option: str | None
) -> list[Row]:
    if sheet is not None:
        if sheet not in sheets:
            raise AnalysisError(f"{name}: has no sheet '{sheet}'. It has {', '.join(sheets)}.")
        return sheets[sheet]
    sizes = {
        title: sum(
            sum(bool(re.fullmatch(NUMBER, c.strip())) for c in cells) >= 2 for _, cells in rows
        )
        for title, rows in sheets.items()
    }
    largest = max(sizes.values(), default=0)
    with_data = [title for title, size in sizes.items() if size > largest / 5]
    if len(with_data) > 1:
        advice = f"Choose one with {option}, or save it" if option else "Save the right one"
        raise AnalysisError(
            f"{name}: the sheets {', '.join(with_data)} all contain data. {advice} as a file of its own."
        )
    return sheets[with_data[0]] if with_data else next(filter(None, sheets.values()), [])
