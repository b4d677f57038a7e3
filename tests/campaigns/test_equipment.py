"""`init` for a lab's own equipment, and `drivers`."""

import pytest

from controller.campaigns.run.assemble import assemble
from controller.setup.bench import bench_from
from controller.setup.modules import modules_from
from controller.setup.starter_files import starter_files
from controller.simulation.settings import SimulationOptions
from drivers.registry import builtin_names
from profiles.documents import parse_document
from tests.support import profile, pvstress


@pytest.mark.parametrize("role", ["chamber", "source", "hv"])
def test_the_starter_files_fit_each_other_for_every_driver(role):
    for name in {*builtin_names(role), *["none"] * (role != "chamber")} - {"modbus"}:
        files = starter_files(**dict.fromkeys(["chamber", "source", "hv"]) | {role: name})
        bench = bench_from(parse_document(files["bench.yaml"], "bench.yaml"))
        modules = modules_from(files["modules.csv"].encode(), "modules.csv")
        assemble(profile(files["profile.yaml"]), bench, modules, simulate=SimulationOptions(0))
        assert getattr(getattr(bench.keys, role), "driver", "none") == name


def test_init_writes_a_bench_that_passes_its_check(tmp_path):
    flags = ["--chamber", "ESPEC-P300", "--source", "keithley-2651a", "--hv", "keithley-2470"]
    pvstress("init", tmp_path, *flags)
    said = pvstress("bench", "check", tmp_path / "bench.yaml", "--simulate", "--hv=-200V").stdout
    assert all(model in said for model in ("ESPEC", "2651A", "2470"))


def test_init_names_the_drivers_that_there_are_and_writes_nothing(tmp_path):
    assert "weiss-simserv" in pvstress("init", tmp_path, "--chamber", "weiss", expect=2).stderr
    assert not any(tmp_path.iterdir())


def test_drivers_lists_envelopes():
    found = {
        (d["role"], d["name"]): d["envelope"] for d in pvstress("drivers", "--json")["drivers"]
    }
    assert found["source", "keithley-2401"] == [{"volts": 21, "amps": 1.05}]
    assert found["chamber", "cts"] == []
