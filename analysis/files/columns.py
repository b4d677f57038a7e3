"""Tables with named columns: finds the header, and reads each cell as its column says."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, islice
from operator import itemgetter
from typing import Any

import numpy as np

from analysis.files.cells import UNITS, Heading, number, statistics_label, true_statistics
from analysis.files.notes import note
from analysis.files.tables import Table, as_text
from analysis.files.text import Row
from analysis.records import Array

_HEADER_WITHIN_ROWS = 200
_LONGEST_RUN = 10_000
_FILLER = frozenset(
    {"pct", "per", "k", "f", "degf", "deg", "in", "rh", "utc", "gmt", "lst", "stc", "at"}
)
_OTHER_DEGREES = {"f": (5 / 9, -160 / 9), "degf": (5 / 9, -160 / 9), "k": (1.0, -273.15)}
_ALSO_FITS = {"%": {"pct"}, "C": set(_OTHER_DEGREES)}


@dataclass(frozen=True)
class Column:
    """`names` are its headings with no unit and no spaces. `unit` is None for text.

    The first of `fallbacks` that a file has is used if it has none of `names`. One that `shares`
    also takes a heading that an earlier column has claimed.
    """

    names: str
    unit: str | None = None
    required: bool = False
    fallbacks: str = ""
    shares: bool = False


@dataclass(frozen=True)
class _Found:
    key: str
    index: int
    unit: str | None
    scale: float
    offset: float
    has_unit: bool


class Records:
    """The rows below the header, as values by column key. A missing value is None."""

    def __init__(
        self, table: Table, columns: Mapping[str, Column], area_cm2: float | None = None
    ) -> None:
        self.table = table
        self._columns, self._area_cm2 = columns, area_cm2
        self._has_told_of_remarks = False
        candidates = table.head[:_HEADER_WITHIN_ROWS]
        counts = [
            len({key for cell in cells for key, _ in self._matches(cell)[:1]})
            for _, cells in candidates
        ]
        self._start = start = counts.index(max(counts))
        self.header_line, self.header = table.head[start]
        self.above = [cells for _, cells in table.head[:start]]
        units = next((cells for _, cells in table.head[start + 1 : start + 2]), [])
        # A heading that is merged with the cell below it is there twice.
        units = ["" if cell in self.header else cell for cell in units]
        is_unit_row = any(units) and _is_unit_row(units)
        self._start += 1 + is_unit_row
        self._found = list(self._locate(units if is_unit_row else []))
        self.keys = {found.key for found in self._found}
        self.require(*(key for key, column in columns.items() if column.required))

    def heading(self, key: str) -> str:
        return next((self.header[each.index] for each in self._found if each.key == key), "")

    def note_assumed_unit(self, key: str) -> None:
        for found in self._found:
            if found.key == key and not found.has_unit:
                text = self.header[found.index]
                note(f"{self.table.name}: '{text}' names no unit, so {found.unit} was assumed.")

    def unread(self) -> list[str]:
        read = {found.index for found in self._found}
        return [text for index, text in enumerate(self.header) if text and index not in read]

    def require(self, *keys: str) -> None:
        if missing := [key for key in keys if key not in self.keys]:
            raise self.table.error(
                self.header_line,
                f"the header lacks {' and '.join(missing)}. "
                f"It has {', '.join(self.header)[:200]}. Add or rename the column",
            )

    def __iter__(self) -> Iterator[tuple[int, dict[str, Any]]]:
        for row in self.rows():
            yield row[0], {found.key: self._value(found, row) for found in self._found}

    def runs(self, *varying: str) -> Iterator[tuple[dict[str, Any], list[Row]]]:
        """Neighbouring rows that differ only in those columns, and what the others say."""
        others = [found for found in self._found if found.key not in varying]
        pick, padding = itemgetter(*(found.index for found in others)), [""] * len(self.header)
        for _, run in groupby(self.rows(), lambda row: pick(row[1] + padding)):
            while rows := list(islice(run, _LONGEST_RUN)):
                yield {found.key: self._value(found, rows[0]) for found in others}, rows

    def rows(self) -> Iterator[Row]:
        first, label, is_remark, header = "", None, False, self.header
        for line, cells in islice(self.table, self._start, None):
            # A long file has the same first cell in row after row.
            if not first or cells[0] != first:
                first, label = cells[0], not cells[0][:1].isdigit() and statistics_label(cells)
                is_remark = first.startswith("# ")
            is_note = len(cells) == 1 or (is_remark and number(cells[1]) is None)
            if len(cells) == 1 and cells[0][0] != "#" and not self._has_told_of_remarks:
                self._has_told_of_remarks = True
                note(
                    f"{self.table.name}:{line}: this row, and any other with one cell, is left out."
                )
            if is_note or cells == header or (label and label in self._statistics):
                continue
            if len(cells) > len(header) and number(cells[-1]) is not None:
                raise self.table.error(
                    line,
                    "this row has more cells than the header. If its numbers have decimal commas, "
                    "separate the columns with semicolons",
                )
            yield line, cells

    def numbers(self, key: str, rows: Sequence[Row]) -> Array:
        """One column of many rows at once, with NaN for what is missing."""
        found = next(each for each in self._found if each.key == key)
        texts = self.texts(key, rows)
        if not (self.table.has_decimal_commas or "_" in "".join(texts)):
            with suppress(ValueError):
                plain = np.array(texts, dtype=float) * found.scale + found.offset
                return np.where(np.isfinite(plain), plain, np.nan)
        return np.array([self._value(found, row) for row in rows], dtype=float)

    def texts(self, key: str, rows: Sequence[Row]) -> list[str]:
        index = next(each.index for each in self._found if each.key == key)
        return [cells[index] if index < len(cells) else "" for _, cells in rows]

    @cached_property
    def _statistics(self) -> set[str]:
        """The first row has nothing above it to sum up."""
        labels = (statistics_label(cells) for _, cells in islice(self.table, self._start + 1, None))
        if found := true_statistics(set(filter(None, labels))):
            note(
                f"{self.table.name}: the rows {', '.join(sorted(found))} were left out as statistics."
            )
        return found

    def _matches(self, text: str) -> list[tuple[str, int]]:
        """Each key, and 0 for one of its names or the place among its fallbacks."""
        heading = Heading.of(text[:200])
        words = heading.words
        bare = "".join(word for word in words if word not in UNITS and word not in _FILLER)
        spellings = (
            "".join(words),
            bare or "".join(words[:1]),
            "" if bare else "".join(words[-1:]),
        )
        for spelling in spellings:
            found: list[tuple[str, int]] = []
            for key, column in self._columns.items():
                ranks = {name: n for n, name in enumerate(column.fallbacks.split(), 1)}
                ranks |= dict.fromkeys(column.names.split(), 0)
                if spelling in ranks and (column.shares or not found):
                    found.append((key, ranks[spelling]))
            if found:
                return [each for each in found if _unit_fits(heading, self._columns[each[0]].unit)]
        return []

    def _locate(self, units: Sequence[str]) -> Iterator[_Found]:
        by_key: dict[str, list[tuple[int, int, Heading]]] = {}
        for index, text in enumerate(self.header):
            heading = Heading.of(f"{text} {units[index] if index < len(units) else ''}")
            # This is what pandas calls a first column with no name.
            name = "Unnamed: 0" if index == 0 and not text else text
            for key, rank in self._matches(name):
                if _unit_fits(heading, self._columns[key].unit):
                    by_key.setdefault(key, []).append((rank, index, heading))
        for key, matches in by_key.items():
            (rank, index, heading), *others = sorted(matches, key=lambda match: match[:2])
            text, unit = self.header[index], self._columns[key].unit
            if others and others[0][0] == rank and not self._columns[key].shares:
                other = self.header[others[0][1]]
                message = f"both '{text}' and '{other}' could be {key}. Rename or remove one"
                raise self.table.error(self.header_line, message)
            scale, offset = heading.scale(unit) or 1.0, 0.0
            has_unit = bool(heading.scale(unit) or heading.scale("A/cm2"))
            if unit == "C":
                degrees = (_OTHER_DEGREES[w] for w in heading.words if w in _OTHER_DEGREES)
                scale, offset = next(degrees, (1.0, 0.0))
            if unit == "A" and (density := heading.scale("A/cm2")):
                if not self._area_cm2:
                    advice = "one cell's area with --area" if key == "current_a" else "it in A"
                    message = f"'{text}' is a current density. Give {advice}"
                    raise self.table.error(self.header_line, message)
                scale = density * self._area_cm2
            yield _Found(key, index, unit, scale, offset, has_unit)

    def _value(self, found: _Found, row: Row) -> Any:
        line, cells = row
        cell = cells[found.index] if found.index < len(cells) else ""
        if found.unit is None:
            return as_text(cell) or None
        value = self.table.value(row, found.index, found.unit, found.scale)
        if value is None:
            raise self.table.error(line, f"{found.key}: '{cell[:40]}' is not a number. Correct it")
        return value + found.offset if math.isfinite(value) else None


def _unit_fits(heading: Heading, unit: str | None) -> bool:
    """`Pmax (%)` is a change, and no power."""
    words = set(heading.words[1:])
    named = {UNITS[word][0].partition("/")[0] for word in words if word in UNITS}
    if not unit or unit in named or words & _ALSO_FITS.get(unit, set()):
        return True
    return not ((named - {"C"} if unit == "%" else named) or "pct" in words)


def _is_unit_row(cells: list[str]) -> bool:
    words = [word for cell in cells for word in Heading.of(cell).words]
    return all(word in UNITS or word in _FILLER for word in words)
