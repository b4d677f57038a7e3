"""What the links must survive."""

import contextlib
import os
import socket
import time

import pytest

from drivers import InstrumentError, LinkError, ModbusLink, ScpiLink, Setup
from simulators.instruments.modbus import crc
from tests.drivers.scripted import Scripted

IDENTITY = b"Maker,Model,1,1\n"


def link_to(replies):
    peer = Scripted(lambda packet: IDENTITY if packet.startswith(b"*IDN?") else replies.pop(0))
    link = ScpiLink(Setup(peer.address, timeout_s=0.3))
    link.connect("Maker", "it")
    return link


@pytest.mark.parametrize("start", [b"", b"-1.00"], ids=["late", "split"])
def test_a_late_reply_or_its_tail_is_never_taken_for_the_next(start):
    link = link_to([start, b"-1.000E+03\n"])
    with pytest.raises(LinkError):
        link.number("VOLT?")
    with pytest.raises(LinkError, match="not connected"):
        link.number("VOLT?")
    link.connect("Maker", "it")
    assert link.number("VOLT?") == -1000


def test_a_peer_that_hangs_up_can_be_reconnected():
    link = link_to([None, b"1\n"])
    with pytest.raises(LinkError):
        link.number("A?")
    link.connect("Maker", "it")
    assert link.number("A?") == 1


@pytest.mark.parametrize("reply", [b"\xff\xfe\n", b"1,2\n", b"ON\n"])
def test_a_garbled_reply_is_a_link_fault(reply):
    with pytest.raises(LinkError):
        link_to([reply]).number("A?")


def test_a_refused_connection_is_not_taken_for_an_open_one():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(LinkError):
            ScpiLink(Setup(f"127.0.0.1:{unused.getsockname()[1]}")).connect(".", "it")


def test_an_endless_trickle_meets_a_deadline():
    class Trickling(Scripted):
        def _talk(self, connection):
            with connection, contextlib.suppress(OSError):
                while connection.send(b"1"):
                    time.sleep(0.02)

    with pytest.raises(LinkError):
        ScpiLink(Setup(Trickling(None).address, timeout_s=0.2)).connect(".", "it")


def test_a_complaint_in_the_error_queue_is_raised():
    with pytest.raises(InstrumentError, match="-113"):
        link_to([b'-113,"Undefined header"\n', b"1\n"]).send(":NO:SUCH")


def test_nagles_delay_is_off():
    assert link_to([])._port._socket.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


def rtu(*bodies):
    replies = [body and body + crc(body) for body in map(bytes.fromhex, bodies)]
    peer = Scripted(lambda packet: replies.pop(0))
    link = ModbusLink(f"rtu+tcp://{peer.address}", timeout_s=0.3, sleep=float)
    link.connect()
    return link, peer


def test_a_modbus_write_is_never_sent_twice():
    link, peer = rtu("")
    with pytest.raises(LinkError):
        link.write_register(6850, 1457)
    assert len(peer.heard) == 1


def test_a_modbus_exception_is_raised():
    with pytest.raises(InstrumentError, match="exception 2"):
        rtu("01 83 02")[0].read_registers(5)


def test_a_short_reply_and_a_wrong_echo_are_refused():
    with pytest.raises(LinkError):
        rtu("01 03 02 00 01")[0].read_registers(5, 2)
    with pytest.raises(LinkError):
        rtu("01 06 00 05 00 02")[0].write_register(5, 1)


@pytest.mark.parametrize(("reply", "shown"), [(b"\xff\xfe\n", "ff fe"), (b"ON\n", "'ON'")])
def test_a_reply_that_cannot_be_parsed_is_quoted(reply, shown):
    with pytest.raises(LinkError, match=shown):
        link_to([reply]).number("A?")


def test_a_damaged_modbus_reply_is_quoted():
    link = ModbusLink(f"rtu+tcp://{Scripted(lambda _: b'HELLO!!').address}", timeout_s=0.1)
    link.connect()
    with pytest.raises(LinkError, match="48 45 4c 4c 4f"):
        link.read_registers(5)


@pytest.mark.skipif(os.name != "posix", reason="needs a POSIX terminal")
def test_a_silent_serial_line_points_to_its_line_ending():
    _, slave = os.openpty()
    with pytest.raises(LinkError, match="line_ending"):
        ScpiLink(Setup(f"ASRL{os.ttyname(slave)}::INSTR", 0.1)).connect(".", "it")
