"""Every driver passes its role's contract, and runs a campaign, against its simulator."""

import contextlib
import os
import re
from dataclasses import replace

import pytest

from controller.rig.lines.instruments import Instruments
from controller.setup.bench import bench_from
from controller.setup.modules import modules_from
from controller.simulation.link import SimulatedClock
from drivers import contracts
from drivers.registry import builtin_names, find_driver
from tests.drivers.serial_port import on_a_pty
from tests.support import SHORT, bench, lab_for, modern, on_lab, profile, simulate

CHAMBERS = [name for name in builtin_names("chamber") if name not in ("modbus", "manual")]
MONITOR = {"bus_monitor": {"channel": "220", "ratio": "1000"}}
SMALL_CELLS = b"module,slot,cells,isc_a\nA,1,4,0.9\nB,2,4,0.8\n"


def with_driver(role, name):
    changes = {"scanner": MONITOR, "source": {"shunt": {"channel": "219", "resistance": "0.1 ohm"}}}
    return bench(slots=2, **changes | {role: changes.get(role, {}) | {"driver": name}})


@contextlib.contextmanager
def driver_of(role, name):
    with lab_for(with_driver(role, name), modules_from(SMALL_CELLS, "m.csv")) as (sim, twin, _):
        clock = SimulatedClock(sim.control.call)
        instruments = Instruments(twin, clock, {})
        if role == "source":
            instruments.connect("scanner")  # it reads the shunt
        yield instruments.lines[role].driver, sim.world, clock.sleep, twin


@pytest.mark.parametrize("name", CHAMBERS)
def test_a_chamber_keeps_its_contract(name):
    with driver_of("chamber", name) as (chamber, world, wait, twin):
        contracts.check_chamber(chamber, wait, humidity=twin.has_humidity)
        assert world.air.target_c == pytest.approx(25)


@pytest.mark.parametrize("name", builtin_names("hv"))
def test_a_supply_keeps_its_contract(name):
    with driver_of("hv", name) as (supply, world, wait, _):
        world.set_coil(world.layout.buses["hv"].coil, True)
        world.set_coil(world.layout.permit_coil, True)
        contracts.check_hv(supply, wait)
        assert not world.circuit.hv_on


@pytest.mark.parametrize("name", builtin_names("source"))
def test_a_source_keeps_its_contract(name):
    with driver_of("source", name) as (source, world, wait, _):
        world.set_coil(world.layout.slots[1].source_coil, True)
        world.set_coil(world.layout.source_enable_coil, True)
        contracts.check_source(source, wait, max_volts=4, max_amps=1)
        assert not world.circuit.source_on


def test_an_injection_supply_keeps_its_contract():
    with lab_for(modern()) as (sim, twin, _):
        clock = SimulatedClock(sim.control.call)
        for coil in (
            sim.world.layout.slots[1].injection_coil,
            sim.world.layout.injection_enable_coil,
        ):
            sim.world.set_coil(coil, True)
        supply = Instruments(twin, clock).lines["injection:1"].driver
        contracts.check_injection(supply, clock.sleep, max_volts=46, amps=5)
        assert not sim.world.circuit.injection.on


@pytest.mark.parametrize("name", builtin_names("scanner"))
def test_a_scanner_keeps_its_contract(name):
    with driver_of("scanner", name) as (scanner, *_):
        contracts.check_scanner(scanner, [101, 102], celsius=23)
        with pytest.raises(AssertionError, match="it reads"):
            contracts.check_scanner(scanner, [101, 102], celsius=60)


def test_the_relays_keep_their_contract_unless_the_watchdog_is_off():
    with driver_of("switch", "modbus-relays") as (switch, world, wait, _):
        contracts.check_switch(switch, ("", 0), wait)
        world.active.add("watchdog-off")
        with pytest.raises(AssertionError, match="did not drop"):
            contracts.check_switch(switch, ("", 0), wait)


@pytest.mark.parametrize(
    ("role", "name"),
    [("chamber", name) for name in CHAMBERS]
    + [
        (role, name)
        for role in ("hv", "source", "scanner")
        for name in builtin_names(role)
        # These siblings differ only in their ratings, which the contract tries for each.
        if not re.search("n57|26..[ab]|bop-", name) or name[-3:] in ("47a", "67a", "68a", "36b")
    ],
)
@pytest.mark.long
def test_a_short_campaign_completes_on_each_driver(lab, role, name):
    loaded = with_driver(role, name)
    text = SHORT.replace("3 h", "1 h").replace("60 °C", "40 °C")
    text = text if loaded.has_humidity else text.replace(" humidity: 85 %RH,", "")
    modules = modules_from(SMALL_CELLS, "m.csv")
    simulate(lab, profile(text), loaded, modules=modules, link="sockets").assert_completed_cleanly(
        1.0
    )


@pytest.mark.skipif(os.name != "posix", reason="needs a pty")
def test_a_campaign_runs_over_serial_ports(lab):
    loaded = bench(slots=1, chamber={"driver": "watlow-f4"}, hv={"driver": "srs-ps310"})
    with lab_for(loaded) as (sim, twin, infos):
        data = twin.document.data
        data["chamber"]["address"] = f"serial://{on_a_pty(sim.devices['chamber'])}?baud=115200"
        data["hv"] |= {"address": f"ASRL{on_a_pty(sim.devices['hv'])}::INSTR", "baud": "19200"}
        text = SHORT.replace("3 h", "1 h").replace("60 °C", "30 °C")
        ran = on_lab(lab, bench_from(replace(twin.document, data=data)), infos, profile(text))
    ran.assert_completed_cleanly(1.0)


def test_a_driver_from_another_package_is_found_by_its_entry_point(tmp_path, monkeypatch):
    (tmp_path / "acme.py").write_text(
        "from drivers import Driver\nHV = Driver('hv', object, corners=((500, 1),))"
    )
    (info := tmp_path / "acme-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: acme\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[pvstress.drivers]\nacme-hv = acme:HV\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert not find_driver("hv", "acme-hv").reaches(1000, 1e-3)
    with pytest.raises(LookupError, match="no source driver"):
        find_driver("source", "acme-hv")
