"""The chambers that speak text: their bytes, their traps, and a bench that misbehaves."""

import contextlib
import os

import pytest

from controller.rig.trials.commissioning import Commissioning
from controller.simulation.settings import parse_fault
from drivers import InstrumentError, LinkError, Setup, contracts
from drivers.registry import find_driver
from profiles import DocumentError
from tests.drivers.serial_port import on_a_pty
from tests.support import SHORT, bench, lab_for, profile, rig_on, simulate

NAMES = ["cts", "espec-p300", "thermotron-8800", "weiss-simserv"]


@contextlib.contextmanager
def chamber_of(name, fault=None, address=None, **keys):
    """The driver, the device, and every request that reached it."""
    with lab_for(bench(slots=1, chamber={"driver": name})) as (sim, _, _):
        world, device, heard = sim.world, sim.devices["chamber"], []
        if fault:
            world.add_fault(parse_fault(fault))
        answer = device.answer
        device.answer = lambda request: heard.append(request) or answer(request)
        at = address(device) if address else sim.addresses["chamber"]
        setup = Setup(at, 2, world.advance, monotonic=lambda: world.now_s, **keys)
        with contextlib.closing(find_driver("chamber", name).build(setup)) as chamber:
            yield chamber, device, heard


@pytest.mark.parametrize(
    ("name", "requests"),
    [
        ("weiss-simserv", ["11068¶1¶1¶1.5", "11072¶1¶1¶1.5", "11001¶1¶1¶-40", "14001¶1¶1¶1"]),
        ("espec-p300", ["TEMP, S-40.0", "HUMI, S85.0", "MODE,CONSTANT"]),
        ("thermotron-8800", ["MRMP1,1.5", "SETP1,-40", "SETP2,85", "OPTN010", "RUNM"]),
        ("cts", ["u0 001.5", "d0 001.5", "d1 999.9", "a0 -40.0", "a1 085.0", "s1 1"]),
    ],
)
def test_the_requests_are_those_of_the_protocol_and_none_is_written_twice(name, requests):
    with chamber_of(name) as (chamber, device, heard):
        chamber.connect()
        for _ in range(2):
            chamber.set_temperature(-40, 95)
            chamber.set_humidity(85)
            chamber.start()
        setting = chamber.read_setting()
    assert [heard.count(request.encode("latin-1")) for request in requests] == [1] * len(requests)
    assert (setting.celsius, setting.humidity_pct, setting.running) == (-40, 85, True)
    assert device.world.air.humidity_running


@pytest.mark.parametrize(
    ("name", "alarm", "words"),
    [
        ("weiss-simserv", "Test space limiter", "Test space limiter"),
        ("espec-p300", "21", "alarm 21"),
        ("thermotron-8800", "10", "stopped by Therm-Alarm, until it is run from its panel"),
        ("cts", "Water lack", "Water lack"),
    ],
)
def test_an_alarm_is_read_and_never_cleared(name, alarm, words):
    with chamber_of(name) as (chamber, device, _):
        chamber.connect()
        assert chamber.read().alarms == ()
        device.alarm = alarm
        assert chamber.read().alarms == chamber.read().alarms == (words,)
        assert device.alarm == alarm
    with chamber_of(name, ignore_alarms=[words]) as (chamber, device, _):
        chamber.connect()
        device.alarm = alarm
        assert chamber.read().alarms == ()


@pytest.mark.parametrize("name", NAMES)
def test_a_reply_that_comes_twice_is_never_taken_for_the_next(name):
    with chamber_of(name) as (chamber, device, _):
        chamber.connect()
        device.world.repeats_a_reply = True
        with pytest.raises(LinkError):
            chamber.read(), chamber.read()
        chamber.connect()
        assert chamber.read().air_c == pytest.approx(23, abs=2)


@pytest.mark.parametrize("name", NAMES)
def test_bench_check_finds_a_chamber_that_takes_no_setpoint(name):
    for fault, failed in ((None, []), ("chamber-write-protected", ["chamber setpoint"])):
        with lab_for(bench(slots=1, chamber={"driver": name})) as (sim, twin, _):
            rig = rig_on(sim, twin)
            rig.make_safe()
            if fault:
                sim.world.add_fault(parse_fault(fault))
            checks = Commissioning(rig, (), None).run()
            assert [check.check for check in checks if check.result == "fail"][:1] == failed
            rig.instruments.close()


@pytest.mark.parametrize(
    ("name", "keys"), [("weiss-simserv", {}), ("thermotron-8800", {"fahrenheit": True})]
)
def test_a_panel_in_fahrenheit_gets_the_same_climate(name, keys):
    with chamber_of(name, "chamber-fahrenheit", **keys) as (chamber, device, _):
        chamber.connect()
        chamber.set_temperature(60, 60)
        assert device.world.air.target_c == pytest.approx(60)
        assert device.world.air.ramp_k_per_s == pytest.approx(1 / 60)
        assert chamber.read().air_c == pytest.approx(23, abs=2)


@pytest.mark.parametrize("name", ["weiss-simserv", "cts", "espec-p300"])
def test_a_chamber_that_runs_its_own_program_is_not_written_to(name):
    with chamber_of(name) as (chamber, device, _):
        chamber.connect()
        device.program = 3
        for write in (chamber.start, lambda: chamber.set_temperature(60, 60)):
            with pytest.raises(InstrumentError, match="program of its own"):
                write()
        assert not (device.world.air.running or device.setpoint_writes)


@pytest.mark.parametrize("name", ["weiss-simserv", "espec-p300", "thermotron-8800"])
def test_a_humid_chamber_that_is_used_as_an_oven_has_its_humidifier_switched_off(name):
    with chamber_of(name, humidity=False) as (chamber, device, _):
        device.world.air.humidity_running, device.options = True, 2
        chamber.connect()
        chamber.start()
        assert chamber.read_setting().running
        assert not device.world.air.humidity_running


@pytest.mark.parametrize("name", ["weiss-simserv", "espec-p300"])
def test_dry_air_is_the_driest_that_the_panel_allows(name):
    with chamber_of(name) as (chamber, device, _):
        device.driest_pct = 15
        chamber.connect()
        chamber.set_humidity(None)
        assert (device.world.air.target_pct, chamber.read_setting().humidity_pct) == (15, None)


def test_a_weiss_whose_messages_cannot_be_read_is_still_in_alarm():
    with chamber_of("weiss-simserv") as (chamber, device, _):
        chamber.connect()
        device.alarm, reply_to = "Limiter", device.reply_to
        device.reply_to = lambda r: "read failed\r\n" if r.startswith("17") else reply_to(r)
        assert chamber.read().alarms == ("an alarm on its panel",)


@pytest.mark.parametrize(
    ("name", "celsius", "mend"),
    [("espec-p300", 105, "alarm limits"), ("weiss-simserv", -80, "-72")],
)
def test_the_limits_at_a_panel_are_named_and_left_alone(name, celsius, mend):
    with chamber_of(name) as (chamber, device, _):
        chamber.connect()
        with pytest.raises(InstrumentError, match=mend):
            chamber.set_temperature(celsius, 60)
        assert device.setpoint_writes == 0


@pytest.mark.parametrize("name", ["espec-p300", "weiss-simserv"])
def test_an_oven_must_be_declared_as_one(name):
    with chamber_of(name) as (chamber, device, _):
        device.world.air.has_humidity = False
        with pytest.raises(InstrumentError, match="humidity: false"):
            chamber.connect()
    with chamber_of(name, humidity=False) as (chamber, device, _):
        device.world.air.has_humidity = False
        contracts.check_chamber(chamber, device.world.advance, humidity=False)


def test_a_wet_bulb_is_not_believed_in_a_frost():
    with chamber_of("espec-p300") as (chamber, device, _):
        chamber.connect()
        chamber.set_temperature(-10, 60)
        chamber.start()
        device.world.advance(3600)
        reading = chamber.read()
    assert reading.air_c < 0
    assert reading.humidity_pct is None


@pytest.mark.skipif(os.name != "posix", reason="needs a pty")
def test_a_cts_on_a_serial_port_frames_its_text_and_switches_its_humidity():
    def address(device):
        return f"serial://{on_a_pty(device)}?parity=N"

    with chamber_of("cts", address=address, humidity_switch=4) as (chamber, device, heard):
        device.humidity_channel = 4
        contracts.check_chamber(chamber, device.world.advance)
    assert bytes.fromhex("02 81 C1 B0 F0 03") in heard


@pytest.mark.parametrize("name", NAMES)
def test_a_campaign_outlasts_a_lost_link_in_a_rough_world(lab, name):
    on = bench(slots=2, chamber={"driver": name})
    text = SHORT.replace("3 h", "1 h").replace("60 °C", "40 °C")
    ran = simulate(lab, profile(text), on, faults=["chamber-offline@2h+3min"], world="rough")
    assert (ran.status["status"], ran.status["violations"]) == ("completed", [])


@pytest.mark.parametrize("name", ["espec-p300", "weiss-simserv"])
def test_a_cycle_through_frost_completes(lab, name):
    steps = "[{measure: {at: 25 °C}}, {stress: {temperature: -20 °C, duration: 20 min}}]"
    text = f"name: frost\nsweep: {{points: 20}}\nsteps: {steps}"
    ran = simulate(lab, profile(text), bench(slots=1, chamber={"driver": name}))
    assert (ran.status["status"], ran.status["violations"]) == ("completed", [])


@pytest.mark.parametrize(
    ("name", "keys", "ramps"),
    [("cts", {}, True), ("espec-p300", {}, False)]
    + [(name, {"own_ramp": "false"}, False) for name in ("cts", "watlow-f4t")],
)
def test_whether_a_chamber_ramps_belongs_to_its_driver_and_its_bench(name, keys, ramps):
    assert bench(chamber={"driver": name, **keys}).ramps_itself is ramps


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"address": "rtu+tcp://127.0.0.1"}, "host:port"),
        ({"word_order": "low-first"}, "no registers"),
    ],
)
def test_modbus_keys_are_refused_for_a_text_chamber(keys, words):
    with pytest.raises(DocumentError, match=words):
        bench(chamber={"driver": "cts", **keys})
