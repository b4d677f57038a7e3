"""What cannot run safely is refused before any instrument is touched."""

import json
from pathlib import Path

import jsonschema
import pytest
from ruamel.yaml import YAML

import controller.setup
import profiles
from analysis import AnalysisError
from controller.campaigns.run.assemble import assemble
from controller.campaigns.times import parse_start
from controller.records.errors import UserError
from controller.setup.bench import load_bench
from controller.setup.modules import modules_from
from controller.setup.schemas import schema_text
from controller.setup.starter_files import starter_files
from controller.setup.stressors import usual_bench
from controller.simulation.settings import parse_fault
from profiles import DocumentError, load_profile
from tests.support import SHORT, bench, profile, pvstress

SETUP = Path(controller.setup.__file__).parent
STARTER = starter_files()["bench.yaml"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "-1000 V, d",
            "-1500 V, d",
            r"test.yaml:6: steps\[1\].stress.bias: "
            r"-1500 V is beyond this bench's limit of -1100 V \(minimodules.yaml:7\)",
        ),
        ("[25 °C, 60", "[25 °C, 120", r"test.yaml:5: .*120 °C is beyond"),
        ("85 %RH", "94 %RH", "dew margin"),
        ("{points: 30}", "{max_current: 1.5 Isc}", "source_current limit"),
        ("  - stress", "  - ramp: {to: 60 °C, rate: 10 K/min}\n  - stress", "600 K/h is beyond"),
    ],
)
def test_a_profile_beyond_the_bench_is_refused_with_both_places(old, new, message):
    with pytest.raises(DocumentError, match=message):
        assemble(profile(SHORT.replace(old, new)), bench(slots=4), "mini")


@pytest.mark.parametrize(
    ("changes", "lack"),
    [
        ({"without": ["hv"]}, "no high-voltage supply"),
        ({"chamber": {"humidity": "false"}}, "no humidity control"),
        ({"source": {"driver": "keithley-2450"}}, "envelope of the keithley-2450"),
        ({"slots": 2}, "needs one of this bench's slots"),
        (
            {"chamber": {"driver": "watlow-f4"}, "limits": {"setpoint_writes": "12"}},
            "setpoint writes",
        ),
    ],
)
def test_it_says_what_the_bench_lacks(changes, lack):
    with pytest.raises(DocumentError, match=lack):
        assemble(profile(), bench(**{"slots": 4} | changes), "mini")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("driver: iseg", "driver: isge", r"b.yaml:\d+: hv.driver: .*Choose from iseg"),
        ("poll: 5 s", "poll: 5", "b.yaml:5: poll: 5 has no unit"),
        ("max_bias:", "max_bais:", "Did you mean 'max_bias'"),
        ("{hv: 1,", "{hv: 0,", "also used by slots.1.hv"),
        ("{hv: 1,", "{hv: annex:1,", "no relay module 'annex'"),
        ("  permit: 33", "  # permit: 33", "needs a `switch` with"),
        ("driver: iseg", "driver: keithley-2410", "bus_monitor"),
        ("127.0.0.1:5020", "what is this", "not a Modbus address"),
    ],
)
def test_a_mistake_in_a_bench_file_is_refused_by_line(old, new, message):
    Path("b.yaml").write_text(STARTER.replace(old, new), encoding="utf-16")
    with pytest.raises(DocumentError, match=message):
        load_bench("b.yaml")


def test_a_modules_file_may_be_yaml():
    text = b"""modules:
      - {module: '007', slot: 1, cells: 60, isc_a: 8.7}
      - {module: B, slot: 2, cells: 60, isc_a: x}"""
    assert modules_from(text.replace(b"x}", b"8}"), "m.yaml").infos[0].module == "007"
    with pytest.raises(AnalysisError, match=r"m\.yaml:3: isc_a"):
        modules_from(text, "m.yaml")


@pytest.mark.parametrize(
    "text", ["door-opened@1h", "door-open@1", "module-open@1h", "door-open@1h:2", "door-open@1h+0s"]
)
def test_a_malformed_fault_is_refused(text):
    with pytest.raises(UserError, match="cannot be used"):
        parse_fault(text)


def test_a_start_time_is_local_and_daylight_saving_is_handled(monkeypatch):
    monkeypatch.setenv("TZ", "Europe/Berlin")
    ends = [
        pvstress("check", "pid-60-85", "--at", at, "--json")["expected_end"]
        for at in ("2099-01-08 18:00", "2099-07-08 18:00")
    ]
    assert (int(ends[0][11:13]) - int(ends[1][11:13])) % 24 == 1
    for at in ("2099-03-29 02:30", "2099-10-25 02:30"):
        assert "daylight saving" in pvstress("check", "pid-60-85", "--at", at, expect=2).stderr
    with pytest.raises(UserError, match="has passed"):
        parse_start("2001-01-01 12:00")


def test_check_prints_the_timeline_and_the_flash_window():
    printed = pvstress("check", "pid-60-85", "--set", "temperature=75C").stdout
    assert "stress for 96 h at 75 °C, 85 %RH, -1000 V" in printed
    assert "flash test is then due" in printed


def test_a_refusal_exits_with_2_and_keeps_json_output_json():
    assert (
        "beyond"
        in pvstress("check", "pid-60-85", "--set", "bias=-2kV", "--json", expect=2)["error"]
    )


def test_init_does_not_overwrite():
    pvstress("init", "lab")
    assert "already has" in pvstress("init", "lab", expect=2).stderr


@pytest.mark.parametrize(
    ("kind", "files"),
    [
        ("profile", [*Path(profiles.__file__).parent.glob("builtin/*")]),
        ("bench", [*SETUP.glob("benches/*")]),
    ],
)
def test_the_published_schema_is_current_and_takes_every_shipped_file(kind, files):
    schema = json.loads(schema_text(kind))
    published = json.loads(
        (SETUP.parent.parent / "docs" / f"{kind}.schema.json").read_text(encoding="utf-8")
    )
    assert {name: set(part["properties"]) for name, part in published["$defs"].items()} == {
        name: set(part["properties"]) for name, part in schema["$defs"].items()
    }
    assert published["properties"].keys() == schema["properties"].keys()
    for file in (*files, starter_files()[f"{kind}.yaml"]):
        data = json.loads(json.dumps(YAML(typ="safe").load(file)))
        jsonschema.validate(data, published)
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(data | {"misspelt": 1}, published)


@pytest.mark.parametrize("name", profiles.builtin_names())
def test_every_built_in_profile_fits_its_built_in_benches(name):
    is_new = name.endswith(("-current", "-light", "-both", "letid"))
    assert usual_bench(load_profile(name)).keys.name == ("modern" if is_new else "modules")
    older = [] if is_new else [("modules", 10), ("minimodules", 4)]
    for built_in, count in (*older, ("modern", 5 if name.endswith("-both") else 10)):
        assert len(assemble(load_profile(name), load_bench(built_in), None).recipe.modules) == count


@pytest.mark.parametrize(
    "text", ["31.01.2037 18:00", "2037/01/31 18:00", "1/31/2037 6:00 PM", "31/01/2037 18:00:00"]
)
def test_a_time_is_read_as_a_spreadsheet_saves_it(text):
    assert parse_start(text) == parse_start("2037-01-31 18:00")


def test_a_date_that_reads_both_ways_is_refused():
    with pytest.raises(UserError, match="swapped"):
        parse_start("01/02/2037 18:00")


@pytest.mark.parametrize("role", ["chamber", "hv", "source", "scanner", "switch"])
def test_a_timeout_that_cannot_fit_within_the_watchdog_is_refused(role):
    assemble(profile(), bench(poll="5 s", **{role: {"timeout": "10 s"}}), None)
    with pytest.raises(
        DocumentError, match=rf"{role}.timeout: .* Give 10 s or less, or raise switch"
    ):
        assemble(profile(), bench(poll="5 s", **{role: {"timeout": "16 s"}}), None)


def test_the_starters_bias_is_one_parameter_and_check_names_the_highest_voltage():
    pvstress("init", "lab")
    files = "lab/profile.yaml", "--bench", "lab/bench.yaml", "--modules", "lab/modules.csv"
    assert pvstress("check", *files, "--json")["highest_bias_v"] == 1000
    assert pvstress("check", *files, "--set", "bias=-200V", "--json")["highest_bias_v"] == 200
    Path("p.yaml").write_text(SHORT.replace("-1000 V", "-200 V", 1), encoding="utf-8")
    assert "applies is 1000 V" in pvstress("check", "p.yaml", "--bench", "minimodules").stdout
