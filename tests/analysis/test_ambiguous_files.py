"""Files that could give a wrong number in silence. Each gives the right one, or says why not."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis import AnalysisError, read_curve, read_flashes, read_modules, read_series
from analysis.files import tables
from analysis.files.notes import collected_notes
from analysis.files.shapes import as_forward
from analysis.lifetime import read_results, read_weather
from analysis.lifetime.site import site_of
from analysis.single_curve import describe_curve, light_figures
from controller.outputs.formats import render
from controller.records.table import Table
from tests.analysis.test_files import AMPS, PLAIN, PMAX_W, VOLTS, lines, power_of, saved
from tests.support import pvstress

TABS = lines("{v}\t{i}")
LAYOUTS = {
    "a long reverse branch": "V,I\n"
    + "".join(f"{-n / 2},{-n / 40}\n" for n in range(24, 0, -1))
    + lines("{v},{i}"),
    "units in words": "Voltage (millivolts),Current (microamps)\n" + lines("{v},{i}", 1e3, 1e6),
    "a spaced header over tabs": "voltage / V   current / mA   time\n"
    + lines("{v}\t{i}\t1.5", i=1e3),
    "LOANA": "[Data]\nLabel1:\tVoltage\t[V]\nLabel2:\tCurrent\t[mA]\nLabel3:\tTemperature\t[C]\n**Data**\n"
    + lines("{v}\t{i}\t25.1", i=1e3)
    + "\t\t25.2\n" * 300,
    "LabVIEW": "LabVIEW Measurement\t\nWriter_Version\t2\n***End_of_Header***\t\n\nChannels\t2\t\n"
    "Samples\t40\t40\nY_Unit_Label\tVolts\tmA\nX0\t0.0\t0.0\nDelta_X\t1.0\t1.0\n***End_of_Header***\t\n"
    "X_Value\tUntitled\tUntitled 1\tComment\n" + lines("\t{v}\t{i}", i=1e3),
    "a summary above": "Result\ta\tb\nJsc:\t22\t21\nVoc:\t0.6\t0.7\nFF:\t79\t78\nEta:\t20\t21\nU [V]\tI [A]\n"
    + TABS,
    "a log below": "V I\n" + lines("{v} {i}") + "25.2\n" * 300,
    "a density beside the current": "V,I (A),J (mA/cm2)\n" + lines("{v},{i},7"),
    "no names, and a temperature": lines("{v},{i},25.1"),
    "no names, and the current first": lines("{i},{v}"),
    "the same sweep twice": PLAIN + lines("{v},{i}"),
    "a label on each point": "kind,V,I\n" + lines("dark,{v},{i}"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_tracers_layout_needs_no_option(layout):
    assert power_of(LAYOUTS[layout]) == pytest.approx(PMAX_W, rel=1e-3)


def test_light_sweeps_there_and_back_at_two_irradiances_are_not_merged():
    there, back = (
        [f"{v},{isc - i}\n" for v, i in zip(VOLTS - 0.39, AMPS, strict=True)]
        for isc in (0.27, 0.25)
    )
    with pytest.raises(AnalysisError, match=r"\b2\. .*--curve"):
        read_curve(saved("".join(["V,I\n", *there, *back[::-1]])))


def test_sweeps_that_differ_are_not_merged():
    content = PLAIN + lines("{v},{i}", i=2)
    with pytest.raises(AnalysisError, match=r"\b2\. .*--curve"):
        power_of(content)
    assert power_of(content, curve=1) == pytest.approx(PMAX_W, rel=1e-3)


@pytest.mark.parametrize("heading", ["I (fA)", "Current [a.u.]", "current / nanoamperi", "I (%)"])
def test_an_unknown_unit_is_named(heading):
    with pytest.raises(AnalysisError, match=r"the unit of .* is not known"):
        read_curve(saved(f"V,{heading}\n" + lines("{v},{i}")))


@pytest.mark.parametrize(("volts", "amps"), [(1000 * VOLTS, AMPS), (VOLTS, 1000 * AMPS)])
def test_a_curve_in_the_wrong_unit_gives_no_power(volts, amps):
    found = describe_curve(volts, amps, isc_a=0.27, cells=1)
    assert (found.superposed_pmax_w, "units" in found.warnings[0]) == (None, True)


def test_noise_among_close_points_does_not_decide_isc():
    noise = np.random.default_rng(3).normal
    volts = np.append(noise(0.04, 2e-4, 8), np.linspace(0.05, 0.65, 400))
    clean_a = 3 - 1e-10 * np.expm1(volts / 0.0257)
    isc_a, pmax_w = light_figures(volts, clean_a + noise(0, 0.02, len(volts)))
    assert (isc_a, pmax_w) == pytest.approx((3, (volts * clean_a).max()), rel=0.005)


def test_two_light_curves_shuffled_together_are_refused():
    volts = np.repeat(np.linspace(0, 0.6, 40), 2)
    with pytest.raises(AnalysisError, match="not one solar cell"):
        light_figures(volts, np.tile([3, 1.5], 40) - 1e-10 * np.expm1(volts / 0.0257))


def test_each_error_names_a_flag_that_its_command_has():
    saved(PLAIN + lines("{v},{i}", i=2), "two.csv")
    refused = pvstress("curve", saved(PLAIN), "--light", "two.csv", expect=2)
    assert "--light-curve N" in refused.stderr
    saved("module,cells,isc_a\nA,1,0.27\n", "m.csv")
    series = saved("module,stress_hours,temperature_c,file\nA,0,25,two.csv\n", "s.csv")
    found = pvstress("analyze", series, "--modules", "m.csv", "--curve", 1, "--json")
    assert found["rows"][0]["superposed_pmax_w"] == pytest.approx(PMAX_W, rel=1e-3)


def test_a_warning_that_modules_share_is_told_once():
    saved(PLAIN, "a.csv")
    saved("module,cells,isc_a\nA,1,0.27\nB,1,0.27\n", "m.csv")
    rows = "module,stress_hours,temperature_c,file\nA,5,60,a.csv\nB,5,60,a.csv\n"
    told = pvstress("analyze", saved(rows, "s.csv"), "--modules", "m.csv").stderr.splitlines()
    assert [line.count("A, B: ") for line in told if "alpha_pct_per_k" in line] == [1]


@pytest.mark.parametrize(
    ("rows", "hours"),
    [
        ('60,"1,000",0.96\n60,500,0.99', 1000),
        ("60;1.000;0,96\n60;500;0,99", 1000),
        ("60;1,000;0,96\n60;0,5;0,99", 1),
        ("60,1.000,0.96\n60,0.5,0.99", 1),
        ('60,"1,000 h",0.96\n60,500,0.99', 1000),
    ],
)
def test_the_rest_of_the_file_tells_thousands_from_decimals(rows, hours):
    header = "temperature_c,hours,remaining\n".replace(",", ";" if ";" in rows else ",")
    assert read_results(saved(header + rows))[0].hours[-1] == hours


def test_thousands_that_nothing_settles_are_refused():
    with pytest.raises(AnalysisError, match=r"f\.csv:2: '1,000' could be 1000 or 1\.000"):
        read_results(saved('temperature_c,hours,remaining\n60,"1,000",96\n'))


def test_merged_cells_stand_for_each_of_their_rows_and_empty_ones_are_refused():
    rows = [
        ["temperature_c", "hours", "remaining"],
        [60, 1, 0.99],
        [None, 2, 0.98],
        [None, 3, 0.97],
    ]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("f.xlsx")
    with pytest.raises(AnalysisError, match=r"f\.xlsx:3: temperature_c: this cell has no value"):
        read_results("f.xlsx")
    book.active.merge_cells("A2:A4")
    book.save("f.xlsx")
    assert read_results("f.xlsx")[0].hours.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (
            "module,cells,isc_a\n组件,60,8.7\n".encode("gbk"),
            "gb18030 was assumed, which gives '组件'",
        ),
        ("module,cells,isc_a,bias\nA,60,8.7,1000\n", "not used: bias"),
        ("module,cells,isc_a,Pmax (%)\nA,60,8.7,98\n", "not used: Pmax (%)"),
        ("module,cells,isc_a,Area (cm2)\nA,60,8.7,16400\n", "a whole module's"),
    ],
)
def test_what_is_assumed_or_left_out_is_said(content, said):
    with collected_notes() as notes:
        (info,) = read_modules(saved(content))
    assert (info.pmax_w, info.area_cm2, said in " ".join(notes)) == (None, None, True)


def test_a_series_passes_on_the_notes_of_its_files():
    saved(lines("{v},{i}"), "bare.csv")
    with collected_notes() as notes:
        read_series(saved("module,stress_hours,temperature_c,file\nA,0,25,bare.csv\n"))
    assert "no header" in notes[0]


@pytest.mark.parametrize(
    "header",
    [
        "Serial No.,x,Pm",
        "S/N,x,Power (W)",
        "SN,x,Pmax STC (W)",
        "Barcode,Pmax (%),Pmax (W)",
        "Sample ID,Power,Pmpp",
        "Seriennummer,x,Pmpp [W]",
        "Module ID,Serial Number,Pmax",
    ],
)
def test_a_flashers_headings_are_read(header):
    (flash,) = read_flashes(saved(f"{header}\nA,7,245.5\n"))
    assert (flash.module, flash.pmax_w) == ("A", 245.5)


def test_the_limits_are_named(monkeypatch):
    with pytest.raises(AnalysisError, match="over 500 columns"):
        read_modules(saved("module,cells,isc_a" + ",x" * 498 + "\nA,60,8.7\n"))
    monkeypatch.setattr(tables, "MAX_ROWS", 30)
    with pytest.raises(AnalysisError, match="over 30 rows"):
        read_curve(saved(PLAIN))


START = pd.Timestamp("2027-01-01 00:00-05:00")
WEATHER = {
    "a UTC heading": ("time (UTC),temp_air,rh,ghi", "{utc:%Y-%m-%d %H:%M}"),
    "an offset heading": ("Time (UTC-5),temp_air,rh,ghi", "{t:%Y-%m-%d %H:%M}"),
    "pandas": (",temp_air,relative_humidity,ghi", "{t}"),
    "PVGIS": (
        "Latitude (decimal degrees): 25\nLongitude (decimal degrees): -80\ntime(UTC),T2m,RH,G(h)",
        "{utc:%Y%m%d:%H%M}",
    ),
    "SAM": (
        "Source,Latitude,Longitude,Time Zone\nx,25,-80,-5\nYear,Month,Day,Hour,Tdry,RH,GHI",
        "{t:%Y,%m,%d,%H}",
    ),
    "Open-Meteo": (
        "latitude,longitude,utc_offset_seconds\n25,-80,3600\n\n"
        "time,temperature_2m (°C),relative_humidity_2m (%),shortwave_radiation (W/m²)",
        "{cet:%Y-%m-%dT%H:%M}",
    ),
    "NASA POWER": (
        "-BEGIN HEADER-\nDates: 01/01/2027 through 01/03/2027 in UTC\nLocation: Latitude  25.0   Longitude -80.0\n"
        "-END HEADER-\nYEAR,MO,DY,HR,T2M,RH2M,ALLSKY_SFC_SW_DWN",
        "{utc:%Y,%m,%d,%H}",
    ),
    "day first": ("date,time (UTC),temp_air,rh,ghi", "{utc:%d/%m/%Y,%H:%M}"),
    "month first": ("time (UTC),temp_air,rh,ghi", "{utc:%m/%d/%Y %I:%M %p}"),
}


def weather_text(header, stamp, times):
    zones = ({"t": t, "utc": t.tz_convert("UTC"), "cet": t.tz_convert("+01:00")} for t in times)
    return header + "\n" + "".join(f"{stamp.format(**each)},20.5,80,300\n" for each in zones)


@pytest.mark.parametrize("kind", WEATHER)
def test_weather_keeps_its_times_in_every_layout(kind):
    times = pd.date_range(START, periods=72, freq="h")
    legend = "\nT2m: air temperature\nPVGIS (c) European Union, 2001-2027\n"
    weather = read_weather(saved(weather_text(*WEATHER[kind], times) + legend))
    assert list(weather.times) == list(times)
    assert [set(weather.columns[key]) for key in ("temp_air", "relative_humidity", "ghi")] == [
        {20.5},
        {80},
        {300},
    ]
    assert weather.longitude == (-80 if "ongitude" in WEATHER[kind][0] else None)


@pytest.mark.parametrize("years", [range(2005, 2017), [2010, 2011] * 6])
def test_a_typical_years_months_come_from_different_years(years):
    times = [
        t.replace(year=years[t.month - 1]) for t in pd.date_range(START, periods=8760, freq="h")
    ]
    site = site_of(read_weather(saved(weather_text(*WEATHER["SAM"], times))), None, None)
    assert (site.missing_hours, site.years) == (0, 1)


NAMES = st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=12)


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
@given(
    name=NAMES | st.sampled_from(["=1+1", "-1", "1,000", "# x", "Mean", "'a"]),
    watts=st.floats(1e-3, 9e4),
)
def test_what_we_write_reads_back_the_same(kind, name, watts):
    name = tables.as_text(f" {name}").strip()
    table = Table("flashes", ("module", "pmax_w"), iter([{"module": name, "pmax_w": watts}]))
    (flash,) = read_flashes(saved(b"".join(render(table, kind, for_excel=True, extra={}))))
    assert (flash.module, flash.pmax_w) == (name, pytest.approx(watts))


@given(
    sample=st.sampled_from(
        [*LAYOUTS.values(), *(weather_text(*w, [START] * 3) for w in WEATHER.values())]
    ),
    at=st.integers(0, 300),
    cut=st.integers(0, 40),
    junk=st.text(',;"\n\t-.:e9 ', max_size=8),
)
def test_no_mangled_curve_or_weather_raises_anything_but_our_error(sample, at, cut, junk):
    path, outcomes = saved(sample[:at] + junk + sample[at + cut :]), []
    for read in (read_weather, lambda p: as_forward((c := read_curve(p)).voltage_v, c.current_a)):
        try:
            outcomes.append(bool(read(path)))
        except AnalysisError as error:
            outcomes.append(path in str(error))
    assert all(outcomes)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_long_file_is_read_from_the_disk_and_counted_exactly(monkeypatch, encoding):
    monkeypatch.setattr(tables, "_LONG_BYTES", 10)
    monkeypatch.setattr(tables, "MAX_ROWS", 41)
    content = PLAIN.replace("\n", "\r\n\r\n")
    assert power_of(content.encode(encoding)) == pytest.approx(PMAX_W)
    with pytest.raises(AnalysisError, match="over 41 rows"):
        power_of((content + "1,1").encode("utf-8"))


def test_a_bias_of_one_volt_is_refused():
    with pytest.raises(AnalysisError, match="voltage_v: -1 V"):
        read_results(saved("temperature_c,voltage_v,hours,remaining\n60,-1.000,96,0.96\n"))
