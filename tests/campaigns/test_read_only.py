"""`bench watch --read-only` looks at a chamber that other software is driving."""

import csv
import json
import os
from itertools import islice
from pathlib import Path

import pytest

from controller.campaigns.bench.read_only import ReadOnlyWatch, _read_only_chamber
from controller.records.errors import UserError
from controller.simulation.settings import parse_fault
from controller.simulation.site import open_site
from drivers.errors import NotHarmless
from drivers.registry import builtin_names
from tests.support import bench, eventually, lab_for, pvstress

CHAMBERS = [name for name in builtin_names("chamber") if name not in ("manual", "modbus")]


def in_damp_heat(world):
    air = world.air
    air.running = air.humidity_running = True
    air.target_c = air.working_c = air.celsius = 85.0
    air.target_pct = 85.0


def saved(twin):
    Path("b.yaml").write_text(json.dumps(twin.document.data))
    return "b.yaml"


@pytest.mark.parametrize("driver", CHAMBERS)
def test_only_the_chamber_is_asked_even_under_its_own_program_and_it_is_let_go(mocker, driver):
    with lab_for(bench(slots=1, chamber={"driver": driver})) as (sim, twin, _):
        in_damp_heat(sim.world)
        sim.world.add_fault(parse_fault("program-started"))
        mocker.patch("controller.simulation.link._IDLE_SPEED", 1e6)
        others = [
            mocker.spy(sim.devices[role], "answer")
            for role in ("hv", "source", "scanner", "switch")
        ]
        for look in islice(ReadOnlyWatch(twin).looks(), 2):
            assert (look.error, look.air_c) == ("", pytest.approx(sim.world.air.celsius, abs=3))
            eventually(lambda: not sim._servers["chamber"]._connections)
    assert [spy.call_count for spy in others] == [0] * 4


@pytest.mark.parametrize("driver", CHAMBERS)
def test_the_link_itself_keeps_a_setting_from_the_chamber(driver):
    with (
        lab_for(bench(slots=1, chamber={"driver": driver})) as (sim, twin, _),
        open_site(twin) as site,
    ):
        before, chamber = dict(vars(sim.world.air)), _read_only_chamber(site)
        chamber.connect()
        with pytest.raises(NotHarmless):
            chamber.set_temperature(60, 60)
        chamber.close()
        assert [vars(sim.world.air)[key] for key in ("target_c", "ramp_k_per_s")] == [
            before["target_c"],
            before["ramp_k_per_s"],
        ]


def test_a_serial_line_is_refused():
    with pytest.raises(UserError, match="serial line"):
        ReadOnlyWatch(bench(chamber={"address": "serial:///no/such/port"}))


def test_the_log_grows_across_restarts_and_outages_and_nothing_is_called_safe():
    with lab_for(bench(slots=1, poll="5 s")) as (sim, twin, _):
        in_damp_heat(sim.world)
        command = "bench", "watch", saved(twin), "--read-only", "-o", "log.csv"
        done, as_json = pvstress(*command, "--count", 2), pvstress(*command, "--json")
        sim.world.add_fault(parse_fault("chamber-offline"))
        pvstress(*command, "--count", 1, expect=1)
        assert (sim.world.air.target_c, sim.world.air.running) == (85, True)
    with Path("log.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = [(row["setpoint_c"], bool(row["error"])) for row in csv.DictReader(file)]
    assert rows == [("85.0", False)] * 3 + [("", True)]
    assert ("safe" in done.stdout + done.stderr + str(as_json), "one client" in done.stderr) == (
        False,
        True,
    )
    Path("other.csv").write_text("my,data\n")
    pvstress(*command[:-1], "other.csv", expect=2)
    assert Path("other.csv").read_text() == "my,data\n"


@pytest.mark.skipif(os.name != "posix", reason="needs a POSIX terminal")
@pytest.mark.parametrize("is_running", [True, False])
def test_a_plain_watch_asks_before_it_ends_what_the_chamber_is_doing(start, is_running):
    with lab_for(bench(slots=1)) as (sim, twin, _):
        if is_running:
            in_damp_heat(sim.world)
        master, slave = os.openpty()
        os.write(master, b"n\n")
        watch = start("bench", "watch", saved(twin), "--count", 1, stdin=slave, stderr=slave)
        assert (watch.wait(), sim.world.air.target_c) == ((2, 85) if is_running else (0, 25))
