"""A file as people save it gives the same result as a clean one."""

import io
import random
from contextvars import copy_context
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis import (
    AnalysisError,
    power_table,
    read_curve,
    read_flashes,
    read_modules,
    read_series,
    superposed_pmax,
)
from analysis.files import tables
from analysis.files.encodings import code_pages
from analysis.files.notes import collected_notes
from analysis.files.shapes import as_forward
from analysis.lifetime import read_results
from benchmarks.synthetic import case_of

AMPS = np.geomspace(1e-4, 0.3, 40)
VOLTS = 0.03 * np.log1p(AMPS / 2e-10) + 0.1 * AMPS
PMAX_W = superposed_pmax(VOLTS, AMPS, 0.27)
MODULES = "module,slot,cells,isc_a,voc_v,pmax_w\nMüller-1,1,60,8.7,37.2,245.5\nB,2,72,5.25,,\n"


def lines(template, v=1, i=1):
    return "".join(
        template.format(v=float(volts * v), i=float(amps * i)) + "\n"
        for volts, amps in zip(VOLTS, AMPS, strict=True)
    )


def saved(content, name="f.csv"):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def power_of(content, **options):
    curve = read_curve(saved(content), **options)
    return superposed_pmax(*as_forward(curve.voltage_v, curve.current_a), 0.27)


PLAIN = "V,I\n" + lines("{v},{i}")
POINTS = [["Voltage (V)", "Current (A)"], *zip(VOLTS.tolist(), AMPS.tolist(), strict=True)]
FORMS = {
    "utf-16": PLAIN.replace("\n", "\r\n").encode("utf-16"),
    "decimal commas": ("U [V];I [µA]\n" + lines("{v};{i}", i=1e6).replace(".", ",")).encode(
        "cp1252"
    ),
    "quoted commas": "V,I\n" + lines('"{v}","{i}"').replace(".", ","),
    "spaces": "# Voltage (mV)  Current (mA)\n" + lines("  {v}   {i}", 1e3, 1e3),
    "unit first": "mA Current\tmV Voltage\n" + lines("{i}\t{v}", 1e3, 1e3),
    "unit row": "n,U,I\n,mV,mA\n" + lines("1,{v},{i}", 1e3, 1e3),
    "preamble and no header": "Cell:\tA 1\nArea:\t6.9\nPoints:\t40\n" + lines("{v}\t{i}"),
    "a second tab": "V\tI\n" + lines("{v}\t\t{i}"),
    "settings and statistics": 'Source,"\tVoltage"\nLimit,0.4\n\n'
    + "Index,SMU-1 Voltage (V),SMU-1 Current (A),Resistance (Ω)\n"
    + lines("1,{v},{i},5")
    + "Min,0,0,5\nMax,9,9,5\nMean,4,4,5\n",
    "generator signs": "V,I\n" + lines("{v},{i}", i=-1),
    "reversed leads": "V,I\n" + lines("{v},{i}", -1, -1),
    "up and down": PLAIN + "".join(reversed(PLAIN.splitlines(keepends=True)[1:])),
    "compliance plateau": PLAIN + "".join(f"{0.7 + n / 20},0.3\n" for n in range(6)),
    "an overflow": PLAIN + "0.7,9.9E+37\n",
    "xlsx": workbook(notes=[["made by", "someone"]], data=POINTS),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_curve_reads_the_same_in_every_form(form):
    assert power_of(FORMS[form]) == pytest.approx(PMAX_W, rel=1e-4)


@pytest.mark.parametrize(
    ("content", "option", "settled"),
    [
        ("V,J (mA/cm²)\n" + lines("{v},{i}", i=1000 / 6.9), "--area", {"area_cm2": 6.9}),
        ("V,I\n" + lines("{v},{i}", 0.5) + PLAIN, "--curve", {"curve": 2}),
        ("V1,I1,V2,I2\n" + lines("1,1,{v},{i}"), "--curve", {"curve": 2}),
        ("sweep,V,I\n" + lines("a,{v},{i}") + lines("b,{v},{i}", 2), "--curve", {"curve": 1}),
        (lines("{v},{v},{i}"), "--columns", {"columns": ("2", "3")}),
        (workbook(a=POINTS, b=POINTS), "--sheet", {"sheet": "b"}),
    ],
    ids=["density", "blocks", "side by side", "numbered", "no names", "sheets"],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(content, option, settled):
    with pytest.raises(AnalysisError, match=option):
        power_of(content)
    assert power_of(content, **settled) == pytest.approx(PMAX_W, rel=1e-4)


def test_a_guess_at_the_columns_is_said():
    assert "no header" in read_curve(saved(lines("{v},{i}"))).notes[0]


def test_a_file_past_the_size_limit_is_refused_unread(monkeypatch):
    monkeypatch.setattr(tables, "MAX_BYTES", 100)
    with pytest.raises(AnalysisError, match="Split it"):
        read_curve(saved(PLAIN))


@pytest.mark.parametrize(
    "content",
    [
        MODULES.encode("cp1252"),
        MODULES.encode("utf-16"),
        "Lot 7\n\n" + MODULES.replace(",", ";").replace(".", ",") + ";;;;;\n",
        "Module,Slot,Cells,Isc (mA),Voc [V],Pmax,Note\nMüller-1,1,60,8700,37.2 V,245.5,x\nB,2.0,72,5250,n/a,,\n",
        workbook(modules=[line.split(",") for line in MODULES.splitlines()]),
    ],
    ids=["cp1252", "utf-16", "german", "other headings", "xlsx"],
)
def test_a_modules_file_reads_the_same_in_every_form(content):
    assert read_modules(saved(content)) == read_modules(saved(MODULES))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("isc_a", "is", "f.csv:1: the header lacks isc_a"),
        ("B,2", "B,1", "f.csv:3: slot: 1 is also on line 2"),
        ("8.7", "eight", "f.csv:2: isc_a: 'eight' is not a number"),
        ("8.7", "8,7", "f.csv:2: .*decimal commas"),
        ("245.5", "245500", "f.csv:2: pmax_w"),
        (",72,", ",0,", "f.csv:3: cells"),
        (",60,", ",120,", "0.31 V a cell. `cells` counts those in series"),
    ],
)
def test_a_mistake_in_a_modules_file_is_refused_by_line(old, new, message):
    with pytest.raises(AnalysisError, match=message):
        read_modules(saved(MODULES.replace(old, new)))


def test_a_flash_tables_stage_follows_from_its_columns():
    flashes = read_flashes(saved("module,pmax_w,stress_hours\nA,245,0\nA,230,48\nA,200,\n"))
    assert [flash.stage for flash in flashes] == ["initial", "intermediate", "final"]


CASE = case_of("shunting", 1, steps=2)


def series_rows(v=1, i=1):
    return [
        f"{s.module},{s.stress_hours},{s.temperature_c},{volts * v},{amps * i}"
        for s in CASE.sweeps
        for volts, amps in zip(s.voltage_v[::2].tolist(), s.current_a[::2].tolist(), strict=True)
    ]


def in_order(sweeps):
    return sorted(sweeps, key=lambda sweep: (sweep.stress_hours, sweep.temperature_c))


def remaining_in(text):
    return [row["remaining"] for row in power_table(read_series(saved(text)), [CASE.info])]


@given(
    st.integers(0, 99),
    st.sampled_from([("v", 1), ("mv", 1e3)]),
    st.sampled_from([("a", 1), ("ma", 1e3)]),
    st.sampled_from([1, -1]),
)
def test_units_row_order_and_sign_do_not_change_a_series(seed, voltage, current, sign):
    rows = series_rows(voltage[1], current[1] * sign)
    random.Random(seed).shuffle(rows)
    header = "module,stress_hours,temperature_c,voltage_{},current_{}\n"
    sweeps = read_series(saved(header.format(voltage[0], current[0]) + "\n".join(rows)))
    assert len(sweeps) == len(CASE.sweeps)
    for found, true in zip(in_order(sweeps), in_order(CASE.sweeps), strict=True):
        assert (found.stress_hours, found.temperature_c) == (true.stress_hours, true.temperature_c)
        volts, amps = as_forward(found.voltage_v, found.current_a)
        assert np.sort(volts) == pytest.approx(np.sort(true.voltage_v[::2]), rel=1e-9)
        assert amps[np.argsort(volts)] == pytest.approx(
            true.current_a[::2][np.argsort(true.voltage_v[::2])], rel=1e-9
        )


def test_the_order_of_rows_does_not_change_the_power():
    header, rows = "module,stress_hours,temperature_c,voltage_v,current_a\n", series_rows(i=-1)
    random.Random(0).shuffle(rows)
    expected = remaining_in(header + "\n".join(series_rows()))
    assert remaining_in(header + "\n".join(rows)) == pytest.approx(expected, abs=1e-5)


def test_a_fault_deep_in_a_long_sweep_is_told_with_its_line():
    rows = ["module,stress_hours,temperature_c,voltage_v,current_a"]
    rows += [f"A,0,25,{n / 1e4},{n / 1e5}" for n in range(25_000)]
    assert [len(sweep.voltage_v) for sweep in read_series(saved("\n".join(rows)))] == [25_000]
    rows[20_000] = "A,0,25,2,much"
    with pytest.raises(AnalysisError, match="20001"):
        read_series(saved("\n".join(rows)))


def test_a_series_may_name_a_file_for_each_sweep():
    rows = ["module,stress_hours,temperature_c,file"]
    for number, s in enumerate(CASE.sweeps):
        np.savetxt(f"{number}.txt", np.column_stack([s.voltage_v, s.current_a]), header="V I")
        rows.append(f"{s.module},{s.stress_hours},{s.temperature_c},{number}.txt")
    expected = [row["remaining"] for row in power_table(CASE.sweeps, [CASE.info])]
    assert remaining_in("\n".join(rows)) == pytest.approx(expected, abs=1e-6)


SAMPLES = [
    PLAIN.encode(),
    MODULES.encode(),
    FORMS["xlsx"],
    b"module,stress_hours,temperature_c,v,i\nA,0,25,1,1\nA,0,25,2,2\n",
]


@pytest.mark.parametrize(
    "reader", [read_curve, read_modules, read_flashes, read_series, read_results]
)
@given(
    sample=st.sampled_from(SAMPLES),
    at=st.integers(0, 90),
    cut=st.integers(0, 2000),
    junk=st.binary(max_size=8) | st.text(',;"\n\t-.e9', max_size=8).map(str.encode),
)
def test_a_reader_raises_nothing_but_its_own_error(reader, sample, at, cut, junk):
    try:
        outcome = reader(saved(sample[:at] + junk + sample[at + cut :]))
    except AnalysisError as error:
        outcome = "f.csv" in str(error)
    assert outcome


@pytest.mark.parametrize("below", ["Total,3,132,13.95,37.2,245.5\n", "Min,,60,5.25\nMax,,72,8.7\n"])
def test_statistics_below_the_modules_are_not_modules(below):
    assert [info.module for info in read_modules(saved(MODULES + below))] == ["Müller-1", "B"]


@pytest.mark.parametrize("name", ["STD", "Max", "a;b", "👩\u200d🔬"])
def test_a_module_keeps_an_unusual_name(name):
    assert [info.module for info in read_modules(saved(MODULES.replace("B", name)))][1] == name


def test_a_stray_byte_in_a_utf_8_file_is_told_of_and_the_encoding_can_be_given():
    content = MODULES.replace("B", "Böß").encode() + b"# 25 \xb0C\n"
    with collected_notes() as notes:
        read_modules(saved(content))
    assert "--encoding" in notes[0]
    given = copy_context()
    given.run(code_pages.set, ("utf-8",))
    assert [info.module for info in given.run(read_modules, saved(content))] == ["Müller-1", "Böß"]


def test_a_control_under_a_misspelt_heading_is_refused():
    with pytest.raises(AnalysisError, match=r"f\.csv:3: .*Name that column role"):
        read_modules(saved("module,cells,isc_a,rol\ncontrol,60,8.7,\nB,60,8.7,Control\n"))


def test_curves_are_told_apart_by_module_and_sweep_together():
    curves = (lines(f"{module},{sweep},{{v}},{{i}}") for module in "AB" for sweep in (1, 2))
    with pytest.raises(AnalysisError, match=r"\b4\. .*--curve"):
        read_curve(saved("module,sweep,V,I\n" + "".join(curves)))
