"""Encodings, units and layouts that instruments and weather services really write."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from analysis import AnalysisError, read_curve, read_flashes, read_modules, read_series
from analysis.files.notes import collected_notes
from analysis.lifetime import read_results, read_weather
from analysis.single_curve import light_figures
from profiles import load_profile
from tests.analysis.test_files import AMPS, VOLTS, lines, saved
from tests.support import SHORT, profile, pvstress

CURVES = {
    "a line of facts above": (
        "device: Q7\tsize: 2\nvoltage in V\tcurrent density in mA/cm²\n" + lines("{v}\t{i}", i=500),
        [],
    ),
    "a monitor cell": ("Voltage [V],Current [A],Monitor [V]\n" + lines("{v},{i},0.1"), []),
    "no unit": (
        "Voltage,Current\n" + lines("{v},{i}"),
        ["volts were assumed", "amps were assumed"],
    ),
    "a density that gives the unit": (
        "x_V,x_J,x_I,x_Meaning\n"
        + "".join(f"{v},{500 * i},{1000 * i},mA/cm2\n" for v, i in zip(VOLTS, AMPS, strict=True)),
        ["that it is mA"],
    ),
}


@pytest.mark.parametrize(("content", "said"), CURVES.values(), ids=CURVES)
def test_a_curve_is_read_in_its_own_units(content, said):
    found = read_curve(saved(content), area_cm2=2)
    assert (found.voltage_v, found.current_a) == (
        pytest.approx(VOLTS, rel=1e-4),
        pytest.approx(AMPS, rel=1e-4),
    )
    assert len(found.notes) == len(said) and all(map(str.__contains__, found.notes, said))


def test_a_first_row_with_an_empty_cell_keeps_the_header_and_is_told_of():
    found = read_curve(saved("V (V),I (mA)\n,-0.06\n" + lines("{v},{i}", i=1e3)))
    assert found.current_a[1:] == pytest.approx(AMPS, rel=1e-4)
    assert ": 1 " in found.notes[0]


def test_a_light_curve_that_bends_near_zero_gives_its_own_reading():
    volts = np.linspace(-0.3, 0.6, 46)
    amps = (
        -0.032 / (1 + np.exp((volts - 0.15) / 0.055)) - 0.004 + 0.004 * np.exp((volts - 0.6) / 0.05)
    )
    assert light_figures(volts, amps)[0] == pytest.approx(-amps[15], rel=1e-6)


def test_a_curve_in_rows_is_said_to_be():
    book = openpyxl.Workbook()
    book.active.append(["Voltage (V)", *VOLTS])
    book.active.append(["Current (A)", *AMPS])
    book.save("c.xlsx")
    with pytest.raises(AnalysisError, match="in rows"):
        read_curve("c.xlsx")


def test_a_date_and_a_time_in_two_columns_are_one_time():
    (flash,) = read_flashes(saved("Module,Date,Time,Pmax_W\nA,2026-12-26,09:15:00,16.2\n"))
    assert flash.time == "2026-12-26 09:15:00"


def test_rows_that_are_left_out_are_told_of_and_nan_is_not_called_empty():
    with collected_notes() as notes:
        read_modules(saved("module,cells,isc_a\nA,60,8.7\nB\nC,60,8.7\n"))
        read_results(saved("temperature_c,hours,remaining\n60,1,0.99\n60,2,n/a\n"))
    assert [note.split(": ")[0][-2:] for note in notes] == [":3", ":3"]
    with pytest.raises(AnalysisError, match="isc_a: this cell has no value"):
        read_modules(saved("module,cells,isc_a\nA,60,NaN\n"))


def test_time_stamps_stand_in_for_hours_and_a_ladder_is_one_state():
    taken = [("01 08:00", 25), ("01 10:00", 60), ("02 10:00", 60), ("02 12:30", 25)]
    rows = "".join(lines(f"A,2026-07-{when},{celsius},{{v}},{{i}}") for when, celsius in taken)
    sweeps = read_series(saved("module,time,temperature_c,voltage_v,current_a\n" + rows))
    assert [sweep.stress_hours for sweep in sweeps] == [0, 0, 24, 24]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"inputs": {' + '"a": 1, ' * 600 + "}}", "JSON"),
        ("Ort : X\n\n  RW HW MM DD HH t\n***\n1 2 6 1 1 18.0\n", "German test reference year"),
        ("Unnamed: 0,Year,DOY,MST,ghi,temp_air,rh\n0,2021,150,0,0,21,55\n", "no time column"),
    ],
    ids=["JSON", "TRY", "DOY"],
)
def test_weather_that_is_not_read_gets_its_true_cause(content, cause):
    with pytest.raises(AnalysisError, match=cause):
        read_weather(saved(content))


def test_solaranywhere_gives_its_place_and_its_zone():
    head = (
        "0,Nowhere,NA,-5,40.0,-75.0,50\nObservationTime(LST),Global Horizontal Irradiance (GHI) W/m2,"
        "AmbientTemperature (deg C),Relative Humidity (%)\n"
    )
    times = pd.date_range("2021-06-01", periods=48, freq="h")
    found = read_weather(saved(head + "".join(f"{t:%m/%d/%Y %H:%M},500,18,80\n" for t in times)))
    assert (found.latitude, found.longitude, str(found.times[0])) == (
        40,
        -75,
        "2021-06-01 00:00:00-05:00",
    )


def test_a_typical_year_may_change_its_years_at_midnight_utc():
    times = pd.date_range("2001-01-01 00:30", periods=8760, freq="h")
    years = 2001 + (times + pd.Timedelta(hours=7)).month * 5 % 12
    rows = (f"{year}-{t:%m-%d %H:%M},500,18,80\n" for year, t in zip(years, times, strict=True))
    found = read_weather(saved("time,ghi,temp_air,rh\n" + "".join(rows)))
    assert (len(found.times), found.absent_steps, found.step_h) == (8760, 0, 1)


@pytest.mark.parametrize("encoding", ["gbk", "cp949", "big5"])
def test_a_profile_whose_only_sign_is_a_degree_loads(encoding):
    for text in (SHORT, "name: a\nsteps:\n - measure: {at: 25 °C}\n"):
        Path("p.yaml").write_bytes(text.encode(encoding))
        assert load_profile("p.yaml").plan == profile(text).plan


def test_a_name_far_down_a_long_file_is_still_utf_8():
    rows = "".join(f"module number {n:06},60,8.7\n" for n in range(9000))
    assert read_modules(saved(f"module,cells,isc_a\n{rows}Müller,60,8.7\n"))[-1].module == "Müller"


def test_an_encoding_that_cannot_be_told_can_be_given():
    Path("m.csv").write_bytes("module,cells,isc_a\nŁódź,1,3\n".encode("cp1250"))
    Path("s.csv").write_text(
        "module,stress_hours,temperature_c,voltage_v,current_a\n" + lines("Łódź,0,25,{v},{i}"),
        "utf-8",
    )
    command = "analyze", "s.csv", "--modules", "m.csv"
    assert "--encoding" in pvstress(*command, expect=2).stderr
    assert pvstress(*command, "--encoding=cp1250", "--json")["modules"][0]["module"] == "Łódź"
    assert "cp1250" in pvstress(*command, "--encoding=polish", expect=2).stderr
