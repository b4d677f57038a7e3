import csv
import io
from pathlib import Path

import openpyxl
import pytest

from analysis import read_modules
from controller.outputs.figures import thin
from controller.setup.modules import modules_from
from tests.support import SHORT, profile, pvstress, simulate

NAMES = ["=1+1", "<img src=x>", "'; DROP--</script>"]
MODULES = "module,slot,cells,isc_a,pmax_w\n" + "".join(
    f'"{n}",{i},4,5.5,10.4\n' for i, n in enumerate(NAMES, 1)
)


@pytest.fixture
def ran(lab):
    text = SHORT.replace("1 h}", "1 h, probe_every: 90 min}").replace("60 °C", "85 °C")
    faults = ["thermocouple-open@3h+1h:2"]
    return simulate(
        lab,
        profile(text),
        modules=modules_from(MODULES.encode(), "m"),
        name="<b>",
        faults=faults,
    )


def table(*arguments):
    return list(csv.DictReader(io.StringIO(pvstress(*arguments).stdout)))


def test_exported_sweeps_give_the_campaigns_own_power_table(ran):
    pvstress("export", "<b>", "--table", "sweeps", "-o", "sweeps.csv")
    pvstress("export", "<b>", "--table", "modules", "-o", "modules.csv")
    own = sorted(table("export", "<b>"), key=lambda row: int(row["sweep"]))
    again = sorted(
        table("analyze", "sweeps.csv", "--modules", "modules.csv"),
        key=lambda row: int(row["sweep"]),
    )
    assert len(own) == 27
    assert again == own


def test_text_stays_text_in_csv_xlsx_and_the_report(ran):
    printed = pvstress("export", "<b>").stdout
    assert printed.startswith("module,")
    assert next(
        (row["module"], row["simulated"]) for row in csv.DictReader(io.StringIO(printed))
    ) == ("'=1+1", "true")
    pvstress("export", "<b>", "--table", "modules", "-o", "m.csv")
    assert Path("m.csv").read_bytes().startswith(b"\xef\xbb\xbfmodule")
    assert [module.module for module in read_modules("m.csv")] == NAMES
    pvstress("export", "<b>", "--table", "power", "-o", "p.xlsx")
    cell = openpyxl.load_workbook("p.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    pvstress("report", "<b>", "-o", "r.html")
    page = Path("r.html").read_text(encoding="utf-8").split("</main>")[0]
    assert "&lt;img src=x&gt;" in page
    assert not any(text in page for text in ("<img src=x>", "--</script>", "<b>"))


def test_readings_and_events_export_and_a_replay_gives_the_same_modules(ran):
    readings = table("export", "<b>", "--table", "readings")
    assert max(float(row["leakage_a:=1+1"] or 0) for row in readings) > 1e-7
    assert "thermocouple-open" in {
        row["kind"] for row in table("export", "<b>", "--table", "events")
    }
    replayed = pvstress("replay", "<b>", "--json")
    assert replayed["modules"][0]["remaining"] == pytest.approx(
        ran.modules[1]["remaining"], abs=0.002
    )
    assert [c["campaign"] for c in pvstress("list", "--json")["campaigns"]] == [
        "<b>",
        replayed["campaign"],
    ]


def test_a_failed_export_keeps_the_file_that_was_there(ran):
    Path("kept.csv").write_text("old")
    assert (
        "no format"
        in pvstress("export", "<b>", "--format", "pdf", "-o", "kept.csv", expect=2).stderr
    )
    assert "cannot be written" in pvstress("export", "<b>", "-o", "no/such/f.csv", expect=2).stderr
    assert Path("kept.csv").read_text() == "old"


def test_thinning_keeps_a_spike():
    values = [0.0] * 50_000
    values[31_337], values[7] = 9.0, -9.0
    kept = thin(values, float, 200)
    assert (len(kept) <= 202, min(kept), max(kept)) == (True, -9, 9)
