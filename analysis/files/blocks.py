"""The stretches of numbers in an instrument's export, each with the headings above it."""

import math
import re
from dataclasses import dataclass, field

from analysis.files.cells import Heading, number, statistics_label
from analysis.files.tables import Table
from analysis.files.text import Row

MAX_CELLS = 3_000_000
_SHORTEST_BLOCK = 3
_CURVE_NUMBER_WORDS = {"sweep", "curve", "run", "module", "sample"}
_LABEL = re.compile(r"label ?(\d{1,2}):?", re.IGNORECASE)
_FACT = re.compile(r"[^:=]+[:=]\s+\S")
_LABVIEW_UNITS = "Y_Unit_Label"


@dataclass
class Block:
    above: list[Row]
    rows: list[Row] = field(default_factory=list)

    def add(self, line: int, cells: list[str]) -> None:
        # Some programs line their columns up with a second tab.
        first = self.rows[0][1] if self.rows else self.above[-1][1] if self.above else cells
        filled = list(filter(None, cells))
        self.rows.append((line, filled if len(filled) == len(first) and all(first) else cells))

    def headings(self) -> list[Heading]:
        """Names and units may stand in up to three rows."""
        filled = [i for i, cell in enumerate(self.rows[0][1]) if cell]
        tiers: list[list[str]] = []
        for _, cells in reversed(self.above[-3:]):
            if len(cells) == 1 and len(spaced := re.split(r"\s{2,}", cells[0])) == filled[-1] + 1:
                cells = spaced
            if sum(map(bool, cells)) < 2 or any(cell.endswith((":", "=")) for cell in cells):
                break
            if tiers and all(_FACT.match(cell) for cell in cells if cell):
                break
            if tiers and len(cells) < min(filled[-1] + 1, len(tiers[0])):
                break
            tiers.insert(0, cells)
        # LOANA lists the columns in its preamble, and LabVIEW their units.
        labels = {
            int(m[1]): " ".join(c[1:]) for _, c in self.above if (m := _LABEL.fullmatch(c[0]))
        }
        tiers = [[labels.get(n, "") for n in range(1, max(labels) + 1)]] if labels else tiers
        units = [cells[1:] for _, cells in self.above if cells[0] == _LABVIEW_UNITS]
        tiers += [["", *(f"({unit})" if unit else "" for unit in cells)] for cells in units[-1:]]
        width = max(filled[-1] + 1, *map(len, tiers), 0)
        return [Heading.of(" ".join(t[i] for t in tiers if i < len(t))) for i in range(width)]


def blocks_in(table: Table) -> list[Block]:
    blocks = [Block([])]
    text: list[Row] = []
    rows, count = [], 0
    for row in table:
        if (count := count + len(row[1])) > MAX_CELLS:
            raise table.error(row[0], f"a curve's file may have {MAX_CELLS} cells. Split it")
        rows += [] if statistics_label(row[1]) else [row]
    summary = _summary_lines(rows)
    for line, cells in rows:
        is_point = _is_numeric(cells, continuing=bool(blocks[-1].rows) and not text)
        if line in summary or not (is_point or (text and _is_half_a_point(text[-1][1], cells))):
            text.append((line, cells))
            continue
        # A remark between the points does not start another curve; a header does.
        if text and (len(blocks[-1].rows) < _SHORTEST_BLOCK or any(len(c) > 1 for _, c in text)):
            blocks.append(Block(text))
        blocks[-1].add(line, cells)
        text = []
    for block in blocks:
        # A log of one value may go on below the curve.
        while block.rows and sum(map(bool, block.rows[-1][1])) == 1:
            block.rows.pop()
    longest = max(len(block.rows) for block in blocks)
    return [block for block in blocks if len(block.rows) >= max(_SHORTEST_BLOCK, longest / 10)]


def _summary_lines(rows: list[Row]) -> set[int]:
    """In a table of results or settings each row has a name of its own. A point's label repeats."""
    names = {line: re.sub(r"\d", "", cells[0]) for line, cells in rows if cells[0][:1].isalpha()}
    lines = [line for line, _ in rows]
    beside = zip(lines, [0, *lines], [*lines[1:], 0], strict=False)
    return {
        line
        for line, before, after in beside
        if line in names and names[line] not in (names.get(before), names.get(after))
        if number(names[line]) is None
    }


def _is_numeric(cells: list[str], *, continuing: bool) -> bool:
    values = [number(cell) or number(cell.rstrip("VvAamuµn ")) for cell in cells if cell]
    count = sum(value is not None and (continuing or not math.isnan(value)) for value in values)
    return count >= 2 or (continuing and number(cells[0] or cells[-1]) is not None)


def _is_half_a_point(above: list[str], cells: list[str]) -> bool:
    """A first row with a value missing must not part the header from the rest."""
    is_header = sum(map(bool, above)) > 1 and all(number(cell) is None for cell in above if cell)
    return (
        is_header and all(number(cell) is not None for cell in cells) and any(map(_is_known, cells))
    )


def _is_known(cell: str) -> bool:
    value = number(cell)
    return value is not None and not math.isnan(value)


def split_by_number(block: Block) -> list[list[Row]]:
    curves = [block.rows]
    for index, heading in enumerate(block.headings()):
        if heading.words and set(heading.words) - {"no", "id", "number"} <= _CURVE_NUMBER_WORDS:
            groups: dict[tuple[object, ...], list[Row]] = {}
            for curve, rows in enumerate(curves):
                for row in rows:
                    groups.setdefault((curve, *row[1][index : index + 1]), []).append(row)
            if len(groups) <= len(block.rows) / _SHORTEST_BLOCK:
                curves = list(groups.values())
    return curves
