from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

from analysis import AnalysisError
from analysis.lifetime import fit_power_law, fit_shunt_kinetics, forecast, load_model, read_weather
from analysis.lifetime.models import model_from
from benchmarks.coverage import power_law_series, shunt_series
from tests.support import pvstress

DATA = Path(pvlib.__file__).parent / "data"
LAW = load_model("annigoni-2016")


@pytest.fixture(scope="module")
def greensboro():
    return read_weather(DATA / "723170TYA.CSV")


def years(weather, law=LAW):
    return forecast(law, weather, 1000)["years_to_5_percent"]


def plain(days=4, step="h", **columns):
    times = pd.date_range("2027-06-01", f"2027-06-{days + 1:02}", freq=step, inclusive="left")
    day = np.where((times.hour >= 6) & (times.hour < 18), 400, 0)
    table = {
        "time": times,
        "temp_air": 20 + times.hour / 4,
        "relative_humidity": 80,
        "poa_global": day,
    }
    pd.DataFrame(table | columns).to_csv("w.csv", index=False)
    return read_weather("w.csv")


@pytest.mark.long
def test_three_sites_reach_five_percent_when_they_should():
    files = [f"--weather={DATA / name}" for name in ("12839.tm2", "723170TYA.CSV", "703165TY.csv")]
    found = pvstress(
        "forecast",
        *files,
        "--model",
        "annigoni-2016",
        "--voltage",
        "-1000",
        "--plot",
        "f.html",
        "--json",
    )
    assert [site["years_to_5_percent"] for site in found["sites"]] == pytest.approx(
        [0.54, 0.83, 1.17], rel=0.1
    )
    assert max(found["loss_by_year"]) == 1
    assert all(
        limit in " ".join(found["warnings"]) for limit in ("no recovery", "beyond the fitted range")
    )


def test_a_steady_climate_gives_the_value_worked_out_by_hand():
    rate = 6.0188e-5 * np.exp(-0.86 / 8.617333e-5 / 305.65) * 38.23**4.43 * 1000
    assert years(plain(temp_air=20)) == pytest.approx(np.sqrt(0.05 / rate) / (12 * 365), rel=1e-3)


def test_hourly_and_one_minute_weather_agree(greensboro):
    assert years(plain(step="min")) == pytest.approx(years(plain()), rel=1e-6)
    offsets = pd.to_timedelta(np.tile(np.arange(60) - 29.5, 8760), "min")
    columns = {name: values.repeat(60) for name, values in greensboro.columns.items()}
    fine = replace(
        greensboro, times=greensboro.times.repeat(60) + offsets, step_h=1 / 60, columns=columns
    )
    assert years(fine) == pytest.approx(years(greensboro), rel=0.02)


def test_missing_values_and_gaps_are_counted_and_never_read_as_numbers():
    whole = years(plain())
    lines = Path("w.csv").read_text().splitlines()
    marks = ["-9900", "", "NaN", "9999"] * 6
    spoilt = [
        f"{line.split(',')[0]},{mark},80,400"
        for line, mark in zip(lines[25:49], marks, strict=True)
    ]
    Path("w.csv").write_text("\n".join([*lines[:25], *spoilt, *lines[49:]]))
    assert forecast(LAW, read_weather("w.csv"), 1000)["missing_hours"] == 24
    assert years(read_weather("w.csv")) == pytest.approx(whole)
    Path("w.csv").write_text("\n".join(lines[:25] + lines[49:]))
    assert forecast(LAW, read_weather("w.csv"), 1000)["missing_hours"] == 24


def test_epw_and_nsrdb_files_give_what_tmy3_does(greensboro):
    c, middles = greensboro.columns, pd.date_range("2001-01-01 00:30", periods=8760, freq="h")
    rows = list(
        zip(
            middles,
            *(c[name] for name in ("temp_air", "relative_humidity", "ghi", "dni", "dhi")),
            strict=True,
        )
    )
    epw = [
        f"2001,{t.month},{t.day},{t.hour + 1},60,?,{a},99.9,{h},0,0,0,0,{g},{n},{d}" + ",999" * 19
        for t, a, h, g, n, d in rows
    ]
    Path("w.epw").write_text(
        "LOCATION,Town,NC,USA,TMY,1,36.1,-79.95,-5.0,273\n" + "X\n" * 7 + "\n".join(epw)
    )
    head = "Source,City,Latitude,Longitude,Time Zone,Elevation,Local Time Zone\nNSRDB,-,36.1,-79.95,-5,273,-5\n"
    nsrdb = [f"2001,{t.month},{t.day},{t.hour},30,{a},{h},{g},{n},{d}" for t, a, h, g, n, d in rows]
    Path("w.csv").write_text(
        head
        + "Year,Month,Day,Hour,Minute,Temperature,Relative Humidity,GHI,DNI,DHI\n"
        + "\n".join(nsrdb)
    )
    assert [years(read_weather(name)) for name in ("w.epw", "w.csv")] == pytest.approx(
        [years(greensboro)] * 2, rel=0.005
    )


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"step": "3h"}, "longer than an hour"), ({"relative_humidity": 0.8}, "percent")],
)
def test_unusable_weather_is_refused(change, cause):
    with pytest.raises(AnalysisError, match=cause):
        plain(**change)


def test_the_string_and_the_chamber_follow_from_the_law(greensboro):
    found = forecast(LAW, greensboro, 1000, string_modules=4)
    assert found["string"][0]["years_to_5_percent"] == pytest.approx(
        2 * found["years_to_5_percent"]
    )
    hours = found["chamber_hours_per_year"]["60 °C, 85 %RH, -1000 V"]
    assert hours * found["years_to_5_percent"] == pytest.approx(155.22, rel=1e-3)


def test_a_fits_uncertainty_widens_the_interval(greensboro):
    law = model_from(fit_power_law(power_law_series(0, 0.2)).summary)
    fitted, bare = (forecast(model, greensboro, 1000) for model in (law, replace(law, spread=None)))
    assert (
        fitted["years_to_5_percent_low"]
        < bare["years_to_5_percent_low"]
        < bare["years_to_5_percent"]
    )


def test_rsh_falls_only_when_lit_and_wet_and_then_regenerates():
    model = model_from(fit_shunt_kinetics(shunt_series(0)).summary)
    dry = forecast(model, plain(), 1000, years=2)
    assert dry["lowest_rsh_ohm_by_year"] == [model.initial_ohm] * 2
    rainy = forecast(model, plain(20, rain=(np.arange(480) < 120).astype(int)), 1000, years=2)
    assert rainy["phase_hours_per_year"]["shunting"] == pytest.approx(8760 / 8, rel=0.05)
    assert (
        rainy["lowest_rsh_ohm_by_year"][1] < rainy["rsh_ohm_by_year"][1] + 1e-9 < model.initial_ohm
    )
    assert rainy["phase_hours_per_year"]["regeneration"] > 6000
    assert "recalled" in " ".join(rainy["warnings"])
