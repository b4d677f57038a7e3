"""Frames and replies as the manuals print them, with no simulator in between."""

import pytest

from drivers import InstrumentError, ModbusLink, ScpiLink, Setup, SweepRequest
from drivers.chambers.register_map import RegisterMap, builtin_map
from drivers.errors import Busy
from drivers.registry import find_driver
from simulators.instruments.modbus import crc
from tests.drivers.scripted import Scripted, scpi

K2410 = "KEITHLEY INSTRUMENTS INC.,MODEL 2410,4090615,C33   Mar 31 2015 09:32:39/A02  /J/K"
K2461 = "KEITHLEY INSTRUMENTS,MODEL 2461,04110442,1.7.12b"


def connected(role, name, peer, **setup):
    driver = find_driver(role, name).build(Setup(peer.address, 1.0, lambda seconds: None, **setup))
    driver.connect()
    return driver


def registers(words, keeps_writes=True):
    """An RTU device that holds these registers."""

    def answer(frame):
        at, count = int.from_bytes(frame[2:4]), int.from_bytes(frame[4:6])
        if frame[1] == 3:
            body = (
                frame[:2]
                + bytes([2 * count])
                + b"".join(words.get(at + n, 0).to_bytes(2) for n in range(count))
            )
            return body + crc(body)
        written = (
            [count]
            if frame[1] == 6
            else [int.from_bytes(frame[7 + 2 * n : 9 + 2 * n]) for n in range(count)]
        )
        words.update(enumerate(written, at) if keeps_writes else ())
        return frame[:6] + crc(frame[:6])

    peer = Scripted(answer)
    peer.address = f"rtu+tcp://{peer.address}"
    return peer


def chamber(name, peer):
    return connected("chamber", name, peer, register_map=builtin_map(name))


def test_the_ezt_manuals_frames_read_and_write():
    write = bytes.fromhex("01 06 00 3C 00 C8 48 50")
    peer = Scripted(
        {
            bytes.fromhex("01 03 00 3D 00 01 15 C6"): bytes.fromhex("01 03 02 00 EC B9 C9"),
            write: write,
        }.get
    )
    link = ModbusLink(peer.address, framing="rtu+tcp")
    link.connect()
    assert link.read_registers(61) == [236]
    link.write_register(60, 200)
    assert peer.heard[-1] == write


def test_a_watlow_f4_gets_minus_40_in_the_manuals_frame():
    peer = registers({606: 1, 616: 1, 901: 1})
    chamber("watlow-f4", peer).set_temperature(-40, 60)
    assert bytes.fromhex("01 06 01 2C FE 70 08 7B") in peer.heard


def test_the_eurotherm_handbooks_frame_is_sent():
    peer = registers({})
    own = RegisterMap(name="E", numbers="s16", temperature={"value": 1, "setpoint": [2]})
    connected("chamber", "modbus", peer, register_map=own, unit=2).set_temperature(25, 60)
    assert bytes.fromhex("02 06 00 02 00 FA A8 7A") in peer.heard


def test_a_register_of_65535_is_minus_a_tenth():
    assert (
        chamber("watlow-f4", registers({606: 1, 616: 1, 901: 1, 100: 65535})).read().air_c == -0.1
    )


def test_a_real_binder_dump_reads_44_78():
    peer = registers({0x11A9: 0x1C12, 0x11AA: 0x4233, 0x1077: 0, 0x1078: 0x4234})
    assert chamber("binder-mb1", peer).read().air_c == pytest.approx(44.78, abs=0.005)


def test_a_float_setpoint_is_one_function_16_write_low_word_first():
    words = {0: 124, 14080: 15}
    peer = registers(words)
    chamber("watlow-f4t", peer).set_temperature(85, 60)
    assert [
        frame[1] for frame in peer.heard if frame[2:4] == (2782).to_bytes(2) and frame[1] != 3
    ] == [16]
    assert (words[2782], words[2783]) == (0x0000, 0x42AA)


def test_a_port_in_fahrenheit_is_converted():
    words = {0: 124, 14080: 30, 1328: 15}
    chamber("watlow-f4t", registers(words)).set_temperature(85, 60)
    assert (words[2782], words[2783]) == (0x0000, 0x4339)


def test_a_write_that_is_acknowledged_and_ignored_is_found():
    with pytest.raises(InstrumentError, match="reads back"):
        chamber("binder-mb2", registers({}, keeps_writes=False)).set_temperature(85, 60)


@pytest.mark.parametrize(
    ("name", "words"), [("watlow-f4t", {1: 124, 14080: 15}), ("binder-mb1", {0x11A9: 0x42AA})]
)
def test_a_swapped_word_order_is_refused_by_name(name, words):
    with pytest.raises(InstrumentError, match="word order"):
        chamber(name, registers(words))


def test_an_idle_binder_does_not_keep_a_stale_manual_setpoint():
    words = {0x1078: 0x41C8, 0x1570: 0x41C8, 0x1582: 0x42AA}
    chamber("binder-mb1", registers(words)).set_temperature(25, 60)
    assert words[0x1582] == 0x41C8


def test_an_f4t_that_runs_its_own_profile_is_refused():
    with pytest.raises(InstrumentError, match="profile of its own"):
        chamber("watlow-f4t", registers({0: 124, 14080: 15, 16568: 149}))


def test_an_unchanged_setpoint_is_not_written_again():
    peer = registers({606: 1, 616: 1, 901: 1})
    driver = chamber("watlow-f4", peer)
    for _ in range(5):
        driver.set_temperature(60, 60)
    assert [frame[1] for frame in peer.heard].count(6) == 1


def test_a_real_2400_reply_parses_and_its_missing_value_is_not_a_number():
    reply = "-2.000000E+00,-1.470096E-08,+9.910000E+37,+6.860023E+03,+2.151000E+04"
    link = ScpiLink(Setup(scpi({"*IDN?": K2410, ":READ?": reply}, "\r\n").address))
    link.connect("2410", "a 2410")
    assert link.numbers(":READ?", 5) == pytest.approx(
        [-2, -1.470096e-8, float("nan"), 6860.023, 21510], nan_ok=True
    )


def test_a_2410_with_its_output_off_is_not_read_or_switched_on():
    peer = scpi({"*IDN?": K2410, ":OUTP?": "0", ":OUTP:ENAB:TRIP?": "1", ":OUTP:ENAB?": "1"})
    assert connected("hv", "keithley-2410", peer).read().volts is None
    assert not any(word in peer.text for word in ("READ?", "MEAS", "OUTP ON"))


def test_a_2400_whose_limit_did_not_take_is_not_switched_on():
    peer = scpi({"*IDN?": K2410, ":SENS:CURR:PROT?": "1.050000E-04", ":OUTP?": "0"})
    with pytest.raises(InstrumentError, match="limit"):
        connected("source", "keithley-2410", peer).sweep(
            SweepRequest("voltage", [1], 1, 1e-6), print
        )
    assert "OUTP ON" not in peer.text
    assert "MEAS" not in peer.text


def test_a_2461_in_tsp_mode_is_refused():
    with pytest.raises(InstrumentError, match="command language is TSP"):
        connected("source", "keithley-2461", scpi({"*IDN?": K2461, "*LANG?": "TSP"}))


def test_a_sweep_that_never_ends_is_aborted_and_switched_off():
    replies = {
        "*IDN?": K2461,
        "*LANG?": "SCPI",
        ":SOUR:CURR:VLIM?": "3",
        ":SOUR:LIST:CURR:POIN?": "2",
    }
    peer = scpi(replies | {":TRIG:STAT?": "RUNNING;RUNNING;4", ":OUTP?": "0"})
    with pytest.raises(InstrumentError, match="did not end"):
        connected("source", "keithley-2461", peer).sweep(
            SweepRequest("current", [1, 2], 3, 2), float
        )
    assert ":ABOR\n:SYST:ERR?\n:OUTP OFF" in peer.text.split(":INIT")[1]


def test_another_model_at_the_address_is_refused():
    with pytest.raises(InstrumentError, match=r"MODEL 2410.*not a Keithley 2460"):
        connected("source", "keithley-2460", scpi({"*IDN?": K2410}))


def test_iseg_replies_carry_units_and_status_bits():
    def answer(packet):
        words = {
            b"*IDN?": b"iseg Spezialelektronik GmbH,NR040060r4050000200,8200005,1.74",
            b":MEAS:VOLT?": b"1.00000E3V",
            b":MEAS:CURR?": b"50.000E-6A",
            b":READ:CHAN:STAT?": b"152",
            b":READ:CHAN:EVENT:STAT?": b"0",
            b":READ:MODULE:STATUS?": b"30464",
        }
        return b"\r\n" + b";".join(words[part.split()[0]] for part in packet.split(b";")) + b"\r\n"

    reading = connected("hv", "iseg", Scripted(answer)).read()
    assert (reading.volts, reading.amps) == (-1000, 50e-6)
    assert (reading.on, reading.tripped, reading.interlock_closed) == (True, False, True)


def test_a_ps300_trip_is_remembered_after_its_status_byte_clears():
    replies = {
        "*IDN?": "StanfordResearchSystems,PS310,2067,1.40",
        "*ESR?": "0",
        "VOUT?": "-1.8998E2",
    }
    supply = connected("hv", "srs-ps310", scpi(replies | {"IOUT?": "4.78E-4", "*STB?": ["4", "0"]}))
    assert [supply.read().tripped, supply.read().tripped] == [True, True]


def test_a_scanners_overload_is_a_gap():
    identity = "Agilent Technologies,34972A,MY49018071,1.16-1.12-02-02"
    peer = scpi({"*IDN?": identity, ":READ?": "+2.87536000E-04,101,-9.90000000E+37,102"})
    assert connected("scanner", "keysight-34972a", peer).read([102, 101]) == {
        101: 2.87536e-4,
        102: None,
    }


def busy(peer, code, is_busy, *, acts=False):
    """Answers with this exception while `is_busy(frame)`. With `acts`, the request is carried out."""
    answer = peer._answer

    def sometimes(frame):
        if not is_busy(frame):
            return answer(frame)
        if acts:
            answer(frame)
        body = bytes([frame[0], frame[1] | 0x80, code])
        return body + crc(body)

    peer._answer = sometimes


@pytest.mark.parametrize("code", [6, 11])
def test_a_busy_read_is_repeated_and_one_that_stays_busy_does_not_blame_the_map(code):
    peer, turns = registers({606: 1, 616: 1, 901: 1, 100: 600}), iter([True, True])
    driver = chamber("watlow-f4", peer)
    busy(peer, code, lambda frame: next(turns, False))
    assert driver.read().air_c == 60
    busy(peer, code, lambda frame: True)
    with pytest.raises(Busy):
        driver.read()


@pytest.mark.parametrize(("acts", "writes"), [(True, 1), (False, 2)])
def test_a_busy_write_is_read_back_before_it_is_repeated(acts, writes):
    words, turns = {606: 1, 616: 1, 901: 1}, iter([True])
    driver = chamber("watlow-f4", peer := registers(words))
    busy(peer, 11, lambda frame: frame[1] == 6 and next(turns, False), acts=acts)
    driver.set_temperature(60, 60)
    assert (words[300], [frame[1] for frame in peer.heard].count(6)) == (600, writes)
