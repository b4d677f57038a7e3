"""The units of a curve's two columns."""

import numpy as np

from analysis.files.cells import UNITS, Heading, number
from analysis.files.notes import note
from analysis.files.tables import Table
from analysis.files.text import Row

# In brackets, these name a channel or a kind of reading, and no unit.
_NO_UNITS = {"meas", "measured", "dark", "light", "raw", "dc", "smu", "ch", "channel", "source"}
_DENSITY_WORDS = {"j", "density"}


def scales(
    table: Table,
    headings: list[Heading],
    rows: list[Row],
    pair: tuple[int, int],
    area_cm2: float | None,
) -> tuple[float, float]:
    """What turns the two columns into volts and amps."""
    line, cells = rows[0][0], rows[-1][1]
    voltage, current = (headings[at] for at in pair)
    for heading, units in ((voltage, ("V",)), (current, ("A", "A/cm2"))):
        if _has_unknown_unit(heading, units):
            message = f"the unit of '{heading.text}' is not known. Write one like {units[0]} or m{units[0]}"
            raise table.error(line, message)
    v_scale, i_scale, density = voltage.scale("V"), current.scale("A"), current.scale("A/cm2")
    if density or (not i_scale and _DENSITY_WORDS & set(current.words)):
        advice = "Give one cell's area with --area" if density else "Add its unit to the heading"
        if not (density and area_cm2):
            raise table.error(line, f"'{current.text}' is a current density. {advice}")
        i_scale = density * area_cm2
    if not i_scale and _is_in_milliamps(table, headings, rows, pair[1], area_cm2):
        note(
            f"{table.name}: '{current.text}' names no unit. Its density and area show that it is mA."
        )
        i_scale = 1e-3
    for at, scale, unit in ((pair[0], v_scale, "volts"), (pair[1], i_scale, "amps")):
        is_in_the_cells = at < len(cells) and number(cells[at]) is None
        if headings[at].text.strip() and not (scale or is_in_the_cells):
            note(f"{table.name}: '{headings[at].text}' names no unit, so {unit} were assumed.")
    return v_scale or 1.0, i_scale or 1.0


def _has_unknown_unit(heading: Heading, units: tuple[str, ...]) -> bool:
    stated = Heading.of(heading.stated_unit or "").words
    before = Heading("", heading.words[1 : len(heading.words) - len(stated)])
    words = [word for word in stated if word in UNITS or (word.isalpha() and word not in _NO_UNITS)]
    is_known = all(UNITS.get(word, ("",))[0] in units for word in words)
    return not (is_known or any(map(before.scale, units)))


def _is_in_milliamps(
    table: Table, headings: list[Heading], rows: list[Row], at: int, area_cm2: float | None
) -> bool:
    """The file speaks of mA/cm², and the current is a density beside it times the area."""
    labels = [
        (Heading.of(cell), cells[index - 1 : index] + cells[index + 1 : index + 2])
        for _, cells in table.head[:50]
        for index, cell in enumerate(cells)
        if number(cell) is None
    ]
    if not any("macm2" in label.words for label, _ in labels):
        return False
    areas = [area_cm2] + [
        number(cell)
        for label, beside in labels
        if {"area", "cm2"} <= {*label.words}
        for cell in beside
    ]
    for index, heading in enumerate(headings):
        if _DENSITY_WORDS & set(heading.words) and heading.scale("A/cm2") in (None, 1e-3):
            values = [[table.value(row, each, None, 1) for each in (at, index)] for row in rows]
            currents, densities = np.nansum(np.abs(np.array(values, dtype=float)), axis=0)
            if any(area and np.isclose(currents, area * densities, rtol=0.01) for area in areas):
                return True
    return False
