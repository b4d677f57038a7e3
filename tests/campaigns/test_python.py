"""The public way into a lab from Python."""

import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from analysis import power_table, read_modules
from analysis.lifetime import load_model
from controller import Lab, UserError
from controller.campaigns.read.tables import TABLES
from tests.support import SHORT, pvstress

EXAMPLE = Path(__file__).parents[2] / "examples" / "compare_designs.py"


def test_a_simulated_campaign_reads_as_its_exports_do():
    Path("p.yaml").write_text(SHORT, encoding="utf-8")
    with Lab() as lab:
        trial = lab.simulate(Path("p.yaml"), bench="minimodules", name="night")
        tables = {name: trial.table(name) for name in TABLES}
        sweeps = list(trial.sweeps())
        assert (trial.status.status, trial.conformance().steps[0].met) == ("completed", True)
        assert [c.name for c in lab.campaigns("nig", status="completed", module="mini-1")] == [
            "night"
        ]
        for wrong in (lambda: lab.campaign("nite"), lambda: trial.table("powers")):
            with pytest.raises(UserError):
                wrong()
    for name in ("power", "modules", "notes"):
        pvstress("export", "night", "--table", name, "-o", f"{name}.csv")
        assert list(tables[name].columns) == list(pd.read_csv(f"{name}.csv").columns)
    power = tables["power"].sort_values("sweep")
    assert list(power.remaining) == list(pd.read_csv("power.csv").remaining)
    assert (power.time.is_monotonic_increasing, str(power.time.dt.tz)) == (True, "UTC")
    again = pd.DataFrame(power_table(sweeps, read_modules("modules.csv"))).sort_values("sweep")
    assert list(again.remaining) == list(power.remaining)


def test_the_command_line_starts_without_the_python_api():
    code = "import sys, controller.cli; sys.exit('numpy' in sys.modules or 'pandas' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.long
def test_the_example_compares_two_designs():
    printed = subprocess.check_output([sys.executable, EXAMPLE], encoding="utf-8")
    assert "A kept" in printed
    assert printed.index("C kept") < printed.index("A kept")
    assert "design C" in Path("designs.html").read_text(encoding="utf-8")


@pytest.mark.long
@pytest.mark.soak
@pytest.mark.timeout(900)
def test_the_lifetime_example_finds_the_simulators_own_constants(tmp_path):
    subprocess.run([sys.executable, EXAMPLE.parent / "lifetime" / "run.py", tmp_path], check=True)
    law = load_model(tmp_path / "model.json")
    assert (law.ea_ev, law.b) == pytest.approx((0.80, 4.0), rel=0.1)
    assert (tmp_path / "forecast.html").exists()
