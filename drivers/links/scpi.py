"""SCPI over pyvisa.

After a timeout the next read would return the late reply, or the tail of one, which can parse as
a valid 0 V. So any failure closes the link, and only `connect` opens it again.
"""

import contextlib
import logging
import math
import re
import socket
import threading
from typing import TYPE_CHECKING, Any

from drivers.errors import InstrumentError, LinkError
from drivers.links import deadlines
from drivers.links.sockets import OTHER_CLIENT, closed_error, waiting_bytes, was_closed

if TYPE_CHECKING:
    from drivers.setup import Setup

_wire = logging.getLogger("pvstress.wire")
_HOST_AND_PORT = re.compile(r"(?:tcp://)?([\w.-]+)(?::(\d+))?")
_SEPARATORS = re.compile("[,;\t]")
# iseg supplies glue these to their numbers.
_UNITS = "VA/ms "
_FLOW_CONTROL = b"\x11\x13"
_LONGEST_REPLY_BYTES = 1 << 18
_EXTRAS = {"GPIB": "gpib", "USB": "usb"}
_OVERFLOW = 9e37
_MOST_STRAY_LINES = 8
_DEADLINE_SLACK_S = 0.3


def resource_name(address: str, default_port: int) -> str:
    """A VISA resource name as it is, or `host[:port]` as a raw socket. Raises ValueError."""
    if "::" in address:
        return address
    match = _HOST_AND_PORT.fullmatch(address)
    if not match or not 0 < int(match[2] or 1) < 65536:
        raise ValueError(
            f"'{address}' is not an address. Write host:port, or a VISA name "
            "such as GPIB0::24::INSTR or ASRL3::INSTR"
        )
    return f"TCPIP0::{match[1]}::{match[2] or default_port}::SOCKET"


class ScpiLink:
    """One instrument's connection. Every call ends in a reply, so no write is taken on trust."""

    def __init__(self, setup: "Setup", *, port: int = 5025, line_ending: str = "\n") -> None:
        self._setup = setup
        self._name = resource_name(setup.address, port)
        self._ending = setup.line_ending or line_ending
        self._lock = threading.RLock()
        self._resource: Any = None
        self._socket: socket.socket | None = None

    def connect(self, identity_pattern: str, expected: str, *, first: str = "") -> str:
        """Open the link, and return the `*IDN?` reply if it matches the regular expression.

        `first` is a command without which it would not answer.
        """
        with self._lock:
            self.close()
            self._open()
            identity = self.query(f"{first}{self._ending}*IDN?" if first else "*IDN?")
            # A serial gateway can hand the last connection's late reply to this one.
            for _ in range(_MOST_STRAY_LINES):
                is_whole = identity.count(",") >= 2 or re.match(identity_pattern, identity, re.I)
                if is_whole and re.match(r"[A-Za-z]", identity):
                    break
                identity = self._exchange(None, self._setup.timeout_s)
            if not re.search(identity_pattern, identity, re.IGNORECASE):
                self.close()
                raise InstrumentError(
                    f"{self._setup.address} is '{identity}', not {expected}. "
                    "Correct the address or the driver in the bench file"
                )
            return identity

    def close(self) -> None:
        resource, self._resource, self._socket = self._resource, None, None
        if resource is not None:
            with contextlib.suppress(Exception):
                resource.close()

    def query(self, command: str, *, extra_s: float = 0.0) -> str:
        """Send one line and return the reply. `extra_s` is the instrument's own working time."""
        return self._exchange(command, self._setup.timeout_s + extra_s)

    def numbers(self, command: str, count: int, *, extra_s: float = 0.0) -> list[float]:
        """Exactly `count` numbers. An overflow becomes NaN."""
        reply = self.query(command, extra_s=extra_s)
        try:
            values = [float(part.rstrip(_UNITS)) for part in _SEPARATORS.split(reply)]
        except ValueError:
            values = []
        if len(values) != count:
            raise self._broken(f"'{command}' got the unexpected reply '{reply[:80]}'")
        return [value if abs(value) < _OVERFLOW else math.nan for value in values]

    def number(self, command: str) -> float:
        return self.numbers(command, 1)[0]

    def send(self, *commands: str) -> None:
        """Send every setting, and then raise for the first that was refused."""
        if refusals := list(filter(None, map(self.refusal_of, commands))):
            raise InstrumentError(refusals[0])

    def send_each(self, *commands: str) -> None:
        """As `send`, but none follows one that was refused."""
        for command in commands:
            self.send(command)

    def refusal_of(self, command: str) -> str | None:
        """Sends it. The error queue is read each time, since its entries name no command."""
        reply = self.query(f"{command}{self._ending}:SYST:ERR?")
        code = re.match(r"([+-]?\d+),", reply)
        if not code:
            raise self._broken(f"the error queue gave the unexpected reply '{reply[:80]}'")
        if not int(code[1]):
            return None
        self.query("*CLS;*OPC?")
        return f"{self._setup.address} refused '{command[:60]}': {reply}"

    def _open(self) -> None:
        import pyvisa

        timeout_ms = round(self._setup.timeout_s * 1000)
        try:
            # The manager is shared by the whole process, so it is never closed.
            manager = pyvisa.ResourceManager(self._setup.visa_library)
            resource: Any = manager.open_resource(self._name, open_timeout=timeout_ms)
            self._resource = resource
            resource.timeout = timeout_ms
            resource.read_termination = self._ending[-1]
            if self._setup.baud:
                resource.baud_rate = self._setup.baud
        except Exception as error:  # pyvisa-py raises bare Exception here
            cause = " ".join(str(error).split()).rstrip(".")
            raise self._broken(f"cannot be opened: {cause}. {self._mend()}") from error
        # Private to pyvisa-py, whose public switch for Nagle's 44 ms stall does not work.
        with contextlib.suppress(AttributeError, KeyError, OSError):
            interface = resource.visalib.sessions[resource.session].interface
            if isinstance(interface, socket.socket):
                interface.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._socket = interface

    def _mend(self) -> str:
        extra = _EXTRAS.get(re.split(r"\d*::", self._name.upper())[0])
        if extra and self._setup.visa_library == "@py":
            return (
                f'It needs `pip install "pvstress[{extra}]"`, or its maker\'s VISA as visa_library'
            )
        return OTHER_CLIENT

    def _exchange(self, command: str | None, timeout_s: float) -> str:
        with self._lock:
            resource, sock = self._resource, self._socket
            if resource is None:
                raise LinkError(f"{self._setup.address} is not connected")
            if sock:
                deadlines.watch(sock, timeout_s + _DEADLINE_SLACK_S)
            try:
                # pyvisa-py would wait out its timeout on a connection that has been closed.
                if sock and command is not None:
                    waiting_bytes(sock)
                if timeout_s != self._setup.timeout_s:
                    resource.timeout = round(timeout_s * 1000)
                reply = self._talk(resource, command)
                if timeout_s != self._setup.timeout_s:
                    resource.timeout = round(self._setup.timeout_s * 1000)
                return reply
            except Exception as error:  # OSError, VISA and decoding errors, and backends' own
                broken = self._broken(f"no usable reply: {error}")
                raise closed_error(self._setup.address) if was_closed(error) else broken from error
            finally:
                if sock:
                    deadlines.release(sock)

    def _talk(self, resource: Any, command: str | None) -> str:
        # The library's own calls skip a third of the time that a resource spends on each.
        visa, session, tracing = (
            resource.visalib,
            resource.session,
            _wire.isEnabledFor(logging.DEBUG),
        )
        if command is not None:
            if tracing:
                _wire.debug("%s > %r", self._setup.address, command)
            visa.write(session, (command + self._ending).encode("ascii"))
        for _ in range(_MOST_STRAY_LINES):
            raw: bytes = visa.read(session, _LONGEST_REPLY_BYTES)[0]
            reply = raw.translate(None, _FLOW_CONTROL).decode("ascii").strip()
            if tracing:
                _wire.debug("%s < %r", self._setup.address, reply)
            # iseg supplies add blank lines, and on a serial port echo the command.
            if reply and reply != command:
                return reply
        raise ValueError("only blank lines arrived")

    def _broken(self, cause: str) -> LinkError:
        self.close()
        _wire.debug("%s ! %s", self._setup.address, cause)
        return LinkError(f"{self._setup.address}: {cause}")


class ScpiInstrument:
    """What every SCPI driver shares."""

    _link: ScpiLink

    def close(self) -> None:
        self._link.close()


def known(value: float) -> float | None:
    return None if math.isnan(value) else value
