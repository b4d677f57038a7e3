"""Traps that the manuals describe, each of which a driver once fell into."""

from contextlib import contextmanager
from dataclasses import replace

import pytest

from controller.rig.trials.commissioning import Commissioning
from controller.setup.bench import bench_from
from controller.setup.modules import modules_from
from controller.simulation.settings import parse_fault
from drivers import InstrumentError, LinkError, ScpiLink, Setup, SweepRequest, contracts
from drivers.registry import find_driver
from profiles import DocumentError
from simulators.instruments.modbus import Refusal, crc
from tests.drivers.scripted import Scripted, scpi
from tests.support import bench, lab_for, profile, rig_on, simulate

SMALL = modules_from(b"module,slot,cells,isc_a\nA,1,4,0.9\n", "m.csv")
MONITOR = {"bus_monitor": {"channel": "302", "ratio": "1000"}}
HOUR = """
name: hour
sweep: {points: 20}
settling: {time: 0 s}
steps: [{measure: {at: 25 °C}}, {stress: {temperature: 25 °C, bias: -500 V, duration: 5 min}}]
"""
PRESETS = ["adam-6060", "icpdas-et7000", "icpdas-m7000", "moxa-e1214", "wago-750"]


@contextmanager
def rig_of(loaded, fault=None):
    with lab_for(loaded, SMALL) as (sim, twin, infos):
        if fault:
            sim.world.add_fault(parse_fault(fault))
        rig = rig_on(sim, twin, infos)
        assert rig.make_safe().doubts == ()
        rig.switching.prepare(rig.clock.sleep)
        yield rig, sim
        rig.instruments.close()


def checks(loaded, fault=None):
    with rig_of(loaded, fault) as (rig, _):
        return {check.check: check for check in Commissioning(rig, (), -200).run()}


@pytest.mark.parametrize(
    ("model", "fault"), [("2400", None), ("2400", "old-firmware"), ("2460", None)]
)
def test_the_watchdog_cuts_a_keithley_source(model, fault):
    with rig_of(bench(slots=1, source={"driver": f"keithley-{model}"}), fault) as (rig, sim):
        was_on = []

        def hang(seconds):
            was_on.append(sim.world.circuit.source_on)
            rig.clock.sleep(rig.bench.watchdog_s + 1)
            was_on.append(sim.world.circuit.source_on)
            raise SystemExit

        with pytest.raises(SystemExit):
            rig.switching.sweep(1, SweepRequest("current", [0.1, 0.2], 4, 0.2), hang)
    assert was_on == [True, False]


def test_bench_check_says_where_the_enable_line_cannot_be_had():
    old = bench(slots=1, hv={"driver": "keithley-2470"}, scanner=MONITOR)
    assert {check.result for check in checks(old).values()} == {"pass"}
    found = checks(old, "old-firmware")
    assert (found["source enable line"].result, found["interlock"].result) == ("warn", "warn")
    assert ("42 V" in found["interlock"].found, found["watchdog"].result) == (True, "fail")
    unwired = checks(bench(slots=1, source={"enable_line": False}))["source enable line"]
    assert (unwired.result, "enable_line" in unwired.mend) == ("warn", True)


@pytest.mark.parametrize(
    ("model", "fault"), [("2410", None), ("2410", "old-firmware"), ("2470", None)]
)
def test_the_door_cuts_a_keithley_supply(model, fault):
    loaded = bench(slots=1, hv={"driver": f"keithley-{model}"}, scanner=MONITOR)
    with rig_of(loaded, fault) as (rig, sim):
        rig.switching.bias_on(-500, [1], rig.clock.sleep)
        sim.world.add_fault(parse_fault("door-open"))
        assert not sim.world.circuit.hv_on


def test_one_low_reading_of_an_srs_is_no_proof_of_discharge():
    replies = {"*IDN?": "StanfordResearchSystems,PS310,2067,1.40", "*ESR?": "0", "IOUT?": "0"}
    peer = scpi(replies | {"*STB?": "0", "VOUT?": ["0", "-8.0E2", "-7.0E2", "-3", "-2", "-1", "0"]})
    supply = find_driver("hv", "srs-ps310").build(Setup(peer.address, sleep=float))
    supply.connect()
    assert [supply.read().volts for _ in range(3)] == [-800, -3, 0]


def test_an_iseg_is_left_to_reach_zero_before_its_polarity_changes():
    with rig_of(bench(slots=1), "slow-discharge") as (rig, sim):

        def wait(seconds):
            rig.clock.sleep(seconds)
            rig.poll()

        for volts in (-200, 200):
            rig.switching.bias_on(volts, [1], wait)
        assert (round(sim.world.circuit.buses["hv"].volts, -1), sim.world.referee.violations) == (
            200,
            [],
        )


def with_relays(driver, **keys):
    first = 16 * (driver == "adam-6060")
    document = bench(slots=1).document
    wiring = {"bus": first, "permit": first + 1, "source_enable": first + 2, "door": 1}
    data = document.data | {"poll": "5 s"}
    data["switch"] = {"driver": driver, "address": "127.0.0.1", **wiring, **keys}
    data["slots"]["1"] |= {"hv": first + 3, "source": first + 4}
    return bench_from(replace(document, data=data))


@pytest.mark.parametrize("driver", PRESETS)
def test_a_relay_preset_keeps_its_time_and_comes_back_after_a_trip(lab, driver):
    loaded = with_relays(driver)
    with rig_of(loaded) as (rig, sim):
        assert sim.world.watchdog_s == 15
        relays = rig.instruments.switch.driver
        for _ in range(2):
            contracts.check_switch(relays, loaded.keys.switch.source_enable, rig.clock.sleep)
        rig.instruments.switch.connected = False
        assert not rig.make_safe().seen.door_open
        sim.world.add_fault(parse_fault("door-open"))
        assert rig.poll().seen.door_open
    assert {check.result for check in checks(loaded).values()} == {"pass"}
    status = simulate(lab, profile(HOUR), loaded, modules=SMALL, world="ideal").status
    assert (status["status"], status["violations"]) == ("completed", [])


@pytest.mark.parametrize(
    ("driver", "keys", "problem"),
    [
        ("icpdas-m7000", {"watchdog": "30 s"}, "0 to 25.5 s"),
        ("adam-6060", {"bus": 0}, "coils are 16 to 21"),
        ("moxa-e1214", {"door": 6}, "inputs are 0 to 5"),
    ],
)
def test_what_a_relay_module_cannot_do_is_refused_in_the_file(driver, keys, problem):
    with pytest.raises(DocumentError, match=problem):
        with_relays(driver, **keys)


def test_an_et7000_is_never_given_a_time_that_switches_its_watchdog_off():
    with pytest.raises(InstrumentError, match="cannot keep 4 s"):
        find_driver("switch", "icpdas-et7000").build(Setup("127.0.0.1")).arm_watchdog(4)


def test_modules_share_one_line_and_a_dead_one_keeps_no_other_on():
    def answer(frame):
        body = frame[:6] if frame[1] == 5 else frame[:2] + b"\x01\x00"
        return b"" if frame[0] == 3 else body + crc(body)

    peer = Scripted(answer)
    coils, further = (("b", 0), ("c", 0)), {"b": "unit 2", "c": "unit 3"}
    setup = Setup(f"rtu+tcp://{peer.address}", 0.2, float, extensions=further, coils=coils)
    relays = find_driver("switch", "modbus-relays").build(setup)
    with pytest.raises(LinkError, match="unit 3"):
        relays.connect()
    relays.set(("b", 0), False)
    assert peer.heard[-2][:2] == bytes([2, 5])


@pytest.mark.parametrize(
    ("driver", "at", "word", "alarm"),
    [
        ("binder-mb1", 0x123D, 1, "an alarm on its panel"),
        ("binder-mb1", 0x1007, 1, "door open"),
        ("watlow-f4t", 1456, 7, "alarm 2"),
        ("watlow-f4t", 11490, 28, "limit 5 tripped"),
        ("espec-f4t", 11528, 65, "limit 5 sensor error"),
        ("csz-ezt-570i", 56, 4, "input alarm"),
        ("csz-ezt-570i", 57, 1 << 5, "motor overload"),
    ],
)
def test_a_chambers_alarm_is_read_until_it_clears(driver, at, word, alarm):
    with rig_of(bench(slots=1, chamber={"driver": driver})) as (rig, sim):
        chamber, device = rig.instruments.chamber.driver, sim.devices["chamber"]
        healthy = device.read_registers(at, 1)[0]
        device.set_word(at, word)
        assert [chamber.read().alarms for _ in range(9)][-4:] == [(alarm,)] * 4
        device.set_word(at, healthy)
        assert chamber.read().alarms == ()


def test_an_alarm_that_serves_as_a_switch_can_be_ignored():
    with rig_of(bench(slots=1, chamber={"ignore_alarms": ["alarm 2"]})) as (rig, sim):
        sim.devices["chamber"].set_word(1456, 7)
        assert not any(rig.poll().seen.alarms for _ in range(6))


def test_an_especs_key_is_pressed_only_when_it_must_be():
    with rig_of(bench(slots=1, chamber={"driver": "espec-f4t"})) as (rig, sim):
        chamber, running = rig.instruments.chamber.driver, []
        for act in (chamber.stop, chamber.start, chamber.start, chamber.stop, chamber.stop):
            act()
            running.append(sim.world.air.running)
    assert running == [False, True, True, False, False]


@pytest.mark.parametrize("time_base", [0, 1, 2])
def test_a_eurotherm_2400_ramps_in_whatever_time_base_it_was_configured_with(time_base):
    with rig_of(bench(slots=1, chamber={"driver": "eurotherm-2400"})) as (rig, sim):
        sim.devices["chamber"].set_word(531, time_base)
        rig.instruments.chamber.driver.set_temperature(60, 10)
        assert 3600 * sim.world.air.ramp_k_per_s == pytest.approx(10)


def test_an_ezt_is_polled_with_one_rest():
    with rig_of(bench(slots=1, chamber={"driver": "csz-ezt-570i"})) as (rig, _):
        began_s = rig.clock.sleep(5)
        assert rig.instruments.chamber.driver.read().air_c == pytest.approx(23, abs=3)
        assert rig.clock.monotonic() - began_s < 0.6


def test_a_34970a_gets_no_more_than_its_buffer_holds():
    document = bench(slots=1, scanner={"driver": "keysight-34970a"}).document
    channels = [card + number for card in (100, 200, 300) for number in range(1, 21, 2)]
    document.data["slots"] = {
        str(n): {"hv": 40 + n, "source": 80 + n, "thermocouple": at}
        for n, at in enumerate(channels, 1)
    }
    with rig_of(bench_from(document)) as (rig, _):
        contracts.check_scanner(rig.instruments.scanner.driver, channels, celsius=23)


def test_an_error_is_blamed_on_the_command_that_drew_it():
    errors = ['0,"No error"', '-222,"Parameter data out of range"', '0,"No error"']
    peer = scpi({"*IDN?": "Maker,Model,1,1", ":SYST:ERR?": errors})
    link = ScpiLink(Setup(peer.address))
    link.connect("Maker", "it")
    with pytest.raises(InstrumentError, match="refused ':B 500'"):
        link.send(":A 1", ":B 500", ":OUTP OFF")
    assert ":OUTP OFF" in peer.text


@pytest.mark.parametrize(
    ("address", "extra"), [("GPIB0::24::INSTR", "gpib"), ("USB0::1::2::3::INSTR", "usb")]
)
def test_a_bus_that_needs_a_package_names_its_extra(mocker, address, extra):
    mocker.patch("pyvisa.ResourceManager", side_effect=ValueError("Please install it."))
    with pytest.raises(LinkError, match=rf"pvstress\[{extra}\]"):
        ScpiLink(Setup(address)).connect(".", "it")


@pytest.mark.parametrize(
    ("role", "name", "command"),
    [
        ("source", "keithley-2400", ":SENS:VOLT:NPLC 500"),
        ("source", "keithley-2400", ":SOUR:FUNC BANANA"),
        ("source", "keithley-2400", ":FORM:ELEM VOLT,BANANA"),
        ("source", "keithley-2400", ":SOUR:LIST:CURR 0.1,2"),
        ("source", "keithley-2450", ':SENS:FUNC "BANANA"'),
        ("source", "keithley-2450", ":SOUR:CURR 2"),
        ("source", "keysight-n5767a", ":CURR:PROT:STAT MAYBE"),
        ("scanner", "keysight-34972a", ":CONF:TEMP TC,K,(@999)"),
        ("scanner", "keysight-34972a", ":CONF:TEMP TC,Q,(@101)"),
        ("scanner", "keithley-daq6510", ":SENS:FUNC 'TEMP',(@301)"),
    ],
)
def test_a_simulator_refuses_what_its_instrument_would(role, name, command):
    with lab_for(bench(slots=1, **{role: {"driver": name}}), SMALL) as (sim, _, _):
        link = ScpiLink(Setup(sim.addresses[role]))
        link.connect(".", "anything")
        assert "refused" in link.refusal_of(command)
        link.close()


def test_the_watchdog_cuts_a_2600_and_bench_check_says_that_a_kepco_has_no_such_input():
    assert checks(bench(source={"driver": "keithley-2602b"}))["source enable line"].result == "pass"
    check = checks(bench(source={"driver": "kepco-bop"}))["source enable line"]
    assert (check.result, check.mend) == ("warn", "It has no such input. Fuse its leads.")


def test_a_2600_names_the_line_that_it_refused():
    loaded = bench(source={"driver": "keithley-2602b"})
    with rig_of(loaded) as (rig, _), pytest.raises(InstrumentError, match=r"leveli = 3.*safe oper"):
        rig.instruments.source.direct().sweep(SweepRequest("current", [3], 7, 3), rig.clock.sleep)


def test_a_kepco_that_would_not_keep_its_limit_is_refused_or_stopped():
    with rig_of(bench(source={"driver": "kepco-bop"})) as (rig, sim):
        source, device = rig.instruments.source.direct(), sim.devices["source"]
        device.commands["MEAS:VOLT?"] = lambda _: "50"
        with pytest.raises(InstrumentError, match="does not keep its limit"):
            source.sweep(SweepRequest("current", [1], 4, 1), rig.clock.sleep)
        assert not sim.world.circuit.source_on
        for device.identity in ("KEPCO,BOP1KW,E1234,1.66", "KEPCO,BOP 50-20,E1234,2.6"):
            with pytest.raises(InstrumentError, match="1 kW model"):
                source.connect()
        device.identity = "KEPCO BOP BIT232 REV. 3.1"
        assert source.connect() == device.identity


def test_a_key_that_is_slow_to_show_is_not_pressed_again():
    with rig_of(bench(slots=1, chamber={"driver": "espec-f4t"})) as (rig, sim):
        device, presses = sim.devices["chamber"], []
        rig.instruments.chamber.driver.start()
        write = device.write_registers
        device.write_registers = lambda at, *rest: (
            presses.append(at) if at == 6850 else write(at, *rest)
        )
        with pytest.raises(InstrumentError, match="did not follow its key"):
            rig.instruments.chamber.ask(lambda chamber: chamber.stop())
    assert presses == [6850]


def test_a_chamber_is_stopped_although_its_humidity_cannot_be_switched_off():
    with rig_of(bench(slots=1)) as (rig, sim):
        device, chamber = sim.devices["chamber"], rig.instruments.chamber.driver
        chamber.start()
        write = device.write_registers
        device.write_registers = lambda at, *rest: None if at == 2890 else write(at, *rest)
        with pytest.raises(InstrumentError, match="2890"):
            chamber.stop()
        assert not sim.world.air.running


def test_a_wago_that_tripped_in_its_standard_mode_is_brought_back():
    with rig_of(bench(slots=1, switch={"driver": "wago-750"})) as (rig, sim):
        device = sim.devices["switch"]
        read_bits = device.read_bits

        def locked(*request):
            if not device._stopped:
                raise Refusal(4)
            return read_bits(*request)

        device.read_bits = locked
        assert "Modbus relays" in rig.instruments.switch.driver.connect()


def test_bench_check_says_whose_watchdog_it_could_not_try():
    slots = {1: {"hv": "0", "source": "far:0", "thermocouple": "101"}}
    loaded = bench(slots=1, switch={"extensions": {"far": "127.0.0.1:5099"}})
    loaded = bench_from(replace(loaded.document, data=loaded.document.data | {"slots": slots}))
    check = checks(loaded)["watchdog"]
    assert (check.result, "no relay of far" in check.found) == ("warn", True)
