"""`bench check` on healthy and on miswired benches."""

from contextlib import closing
from pathlib import Path

import pytest

from controller.campaigns.bench.bench_check import check_bench
from controller.rig.trials.commissioning import Commissioning
from controller.simulation.settings import parse_fault
from tests.support import bench, lab_for, pvstress, rig_on

SRS = {
    "hv": {"driver": "srs-ps325", "outside_cut": "true"},
    "scanner": {"bus_monitor": {"channel": "302", "ratio": "1000"}},
}


def commission(fault=None, bias_v=None, **changes):
    with lab_for(bench(**changes)) as (sim, twin, _):
        if fault:
            sim.world.add_fault(parse_fault(fault))
        highest = []
        step = sim.world.circuit.step
        sim.world.circuit.step = lambda seconds: (
            step(seconds),
            highest.append(abs(sim.world.circuit.buses["hv"].volts)),
        )
        checks = list(Commissioning(rig_on(sim, twin), (), bias_v).run())
        assert sim.world.referee.violations == []
        assert not sim.world.circuit.energised
        return [check for check in checks if check.result == "fail"], max(highest, default=0)


@pytest.mark.parametrize("base", ["modules", "minimodules"])
def test_a_healthy_bench_passes_and_gets_high_voltage_only_when_asked(base):
    assert commission(base=base) == ([], 0)
    assert commission(base=base, bias_v=-200) == ([], 200)


@pytest.mark.parametrize(
    ("fault", "check", "changes"),
    [
        ("hv-offline", "hv link", {}),
        ("tsp-mode", "source command language", {}),
        ("word-order-swapped", "chamber word order", {}),
        ("chamber-fahrenheit", "chamber units", {"chamber": {"driver": "csz-ezt-570i"}}),
        ("thermocouple-open:2", "slot 2 thermocouple", {}),
        ("door-open", "interlock", {}),
        ("interlock-bridged", "interlock", {}),
        ("interlock-bridged", "interlock", SRS),
        (None, "interlock", {"hv": {"driver": "srs-ps325"}}),
        ("interlock-flag-only", "interlock", {}),
        ("chamber-write-protected", "chamber setpoint", {}),
        ("enable-bridged", "source enable line", {}),
        ("enable-bridged", "source enable line", {"base": "modules"}),
        ("module-reversed:2", "slot 2 relays", {}),
        ("relay-dead:3", "slot 3 relays", {}),
        ("relay-stuck:3", "slot 3 relays", {}),
        ("slow-discharge", "discharge time", {}),
        ("watchdog-off", "watchdog", {}),
        ("ground-loop", "thermocouples under bias", {}),
    ],
)
def test_a_miswiring_is_found_and_given_a_mend(fault, check, changes):
    failed, _ = commission(fault, -200, **changes)
    assert failed[0].check.startswith(check)
    assert failed[0].mend


@pytest.mark.parametrize(("bias_v", "result"), [(None, "warn"), (-200, "pass")])
def test_an_interlock_that_is_not_reported_is_proved_only_under_bias(bias_v, result):
    assert commission(bias_v=bias_v, **SRS) == ([], abs(bias_v or 0))
    with lab_for(bench(slots=1, **SRS)) as (sim, twin, _):
        checks = {c.check: c.result for c in Commissioning(rig_on(sim, twin), (), bias_v).run()}
    assert checks["interlock"] == result


def test_a_failed_check_exits_with_1_and_the_trace_shows_the_wire():
    found = pvstress(
        "bench",
        "check",
        "minimodules",
        "--fault",
        "relay-dead:1",
        "--trace",
        "wire.log",
        "--json",
        expect=1,
    )
    assert not found["passed"]
    trace = Path("wire.log").read_text(encoding="utf-8")
    assert "> '*IDN?'" in trace
    assert "01 03 00 00 00 02" in trace


@pytest.mark.parametrize(
    ("driver", "result"),
    [("watlow-f4t", "pass"), ("watlow-f4", "warn"), ("eurotherm-3500", "warn")],
)
def test_a_chamber_that_cannot_be_stopped_draws_a_warning(driver, result):
    checks = check_bench(bench(slots=1, chamber={"driver": driver}), None, None, simulate=True)
    with closing(checks):
        assert next(check for check in checks if check.check == "chamber stop").result == result


def test_a_reply_that_cannot_be_parsed_is_quoted_and_no_sensor_is_blamed():
    with lab_for(bench(slots=1, chamber={"driver": "espec-p300"})) as (sim, twin, _):
        device = sim.devices["chamber"]
        reply_to = device.reply_to
        device.reply_to = lambda text: "23,0;45\r\n" if "MON?" in text else reply_to(text)
        with closing(Commissioning(rig_on(sim, twin), (), None).run()) as checks:
            found = next(check for check in checks if check.check == "chamber sensors")
    assert (found.result, "'23,0;45'" in found.found, "alarms" in found.mend) == (
        "fail",
        True,
        False,
    )
