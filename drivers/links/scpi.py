"""SCPI over pyvisa.

After a timeout the next read would return the late reply, or the tail of one, which can parse as
a valid 0 V. So any failure closes the link, and only `connect` opens it again.
"""

import math
import re
import threading
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from drivers.errors import InstrumentError, LinkError
from drivers.links.ports import Port, open_logged, quoted
from drivers.links.sockets import OTHER_CLIENT, SocketPort, closed_error
from drivers.links.visa_port import LONGEST_REPLY_BYTES, VisaPort

if TYPE_CHECKING:
    from drivers.setup import Setup

_HOST_AND_PORT = re.compile(r"(?:tcp://)?([\w.-]+)(?::(\d+))?")
_SEPARATORS = re.compile("[,;\t]")
_ERROR_CODE = re.compile(r"([+-]?\d+),")
# iseg supplies glue these to their numbers.
_UNITS = "VA/ms "
_FLOW_CONTROL = b"\x11\x13"
_EXTRAS = {"GPIB": "gpib", "USB": "usb"}
_OVERFLOW = 9e37
_MOST_STRAY_LINES = 8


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

    def __init__(
        self,
        setup: "Setup",
        *,
        port: int = 5025,
        line_ending: str = "\n",
        sends_xoff: bool = False,
    ) -> None:
        """An instrument that `sends_xoff` after each line gets no line before it has answered."""
        self._setup, self._sends_xoff = setup, sends_xoff
        self._name = resource_name(setup.address, port)
        self._ending = setup.line_ending or line_ending
        self._last_byte = self._ending[-1].encode()
        self._lock = threading.RLock()
        self._port: Port | None = None
        self._unread = b""
        self._was_lost = False

    @property
    def interface(self) -> str:
        """As VISA names it: TCPIP, ASRL, GPIB or USB."""
        return re.split(r"\d|::|/|COM", self._name.upper())[0]

    def connect(self, identity_pattern: str, expected: str, *, first: str = "") -> str:
        """Open the link, and return the `*IDN?` reply if it matches the regular expression.

        `first` is a command without which it would not answer.
        """
        with self._lock:
            self.close()
            self._open()
            between = ";" if self._sends_xoff else self._ending
            identity = self.query(f"{first}{between}*IDN?" if first else "*IDN?")
            # A serial gateway can hand the last connection's late reply to this one.
            for _ in range(_MOST_STRAY_LINES):
                is_whole = identity.count(",") >= 2 or re.match(identity_pattern, identity, re.I)
                if is_whole and re.match(r"[A-Za-z]", identity):
                    break
                identity = self._line_after(identity)
            if not re.search(identity_pattern, identity, re.IGNORECASE):
                self.close()
                raise InstrumentError(
                    f"{self._setup.address} is '{identity}', not {expected}. "
                    "Correct the address or the driver in the bench file"
                )
            self._was_lost = False
            return identity

    def close(self) -> None:
        port, self._port, self._unread = self._port, None, b""
        if port is not None:
            port.close()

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
        if self._sends_xoff:
            self.query(f"{command};*OPC?")
            reply = self.query(":SYST:ERR?")
        else:
            reply = self.query(f"{command}{self._ending}:SYST:ERR?")
        code = _ERROR_CODE.match(reply)
        if not code:
            raise self._broken(f"the error queue gave the unexpected reply '{reply[:80]}'")
        if not int(code[1]):
            return None
        self.query("*CLS;*OPC?")
        return f"{self._setup.address} refused '{command[:60]}': {reply}"

    def _open(self) -> None:
        setup = self._setup
        if self._was_lost and setup.session_reset_port and self.interface == "TCPIP":
            self._end_dead_sessions(setup.session_reset_port)
        open_real = partial(
            VisaPort,
            self._name,
            setup.visa_library,
            setup.timeout_s,
            self._last_byte,
            baud=setup.baud,
            obeys_xoff=self._sends_xoff and self.interface == "ASRL",
        )
        try:
            self._port = open_logged(setup.open_port, setup.address, open_real)
        except OSError as error:
            raise self._broken(f"cannot be opened: {error}. {self._advice_to_open()}") from error

    def _end_dead_sessions(self, port: int) -> None:
        """After a pulled cable, it may still keep its one session for the old connection."""
        setup, host = self._setup, self._name.split("::")[1]
        open_real = partial(SocketPort, host, port, setup.timeout_s)
        with suppress(OSError):
            open_logged(setup.open_port, f"{host}:{port}", open_real).close()

    def _advice_to_open(self) -> str:
        extra = _EXTRAS.get(self.interface)
        if extra and self._setup.visa_library == "@py":
            return (
                f'It needs `pip install "pvstress[{extra}]"`, or its maker\'s VISA as visa_library'
            )
        return OTHER_CLIENT

    def _line_after(self, stray: str) -> str:
        try:
            return self._exchange(None, self._setup.timeout_s)
        except LinkError as error:
            raise self._broken(f"'*IDN?' got the unexpected reply '{stray[:80]}'") from error

    def _exchange(self, command: str | None, timeout_s: float) -> str:
        with self._lock:
            if (port := self._port) is None:
                raise LinkError(f"{self._setup.address} is not connected")
            try:
                if command is not None:
                    # pyvisa-py would wait out its timeout on a connection that has been closed.
                    port.has_unread()
                    port.send((command + self._ending).encode("ascii"))
                return self._reply_to(command, port, timeout_s)
            except OSError as error:
                self._was_lost = True
                broken = self._broken(f"no usable reply: {error}{self._advice_on(error)}")
                is_closed = isinstance(error, ConnectionError)
                raise closed_error(self._setup.address) if is_closed else broken from error

    def _reply_to(self, command: str | None, port: Port, timeout_s: float) -> str:
        for _turn in range(_MOST_STRAY_LINES):
            while self._last_byte not in self._unread:
                if len(self._unread) >= LONGEST_REPLY_BYTES:
                    raise OSError(f"{quoted(self._unread)} has no end")
                self._unread += port.receive(timeout_s)
            line, _, self._unread = self._unread.partition(self._last_byte)
            if not line.isascii():
                raise OSError(f"{quoted(line)} is not text")
            reply = line.translate(None, _FLOW_CONTROL).decode("ascii").strip()
            # iseg supplies add blank lines, and on a serial port echo the command.
            if reply and reply != command:
                return reply
        raise OSError("only blank lines arrived")

    def _advice_on(self, error: OSError) -> str:
        if isinstance(error, TimeoutError) and self.interface == "ASRL":
            return ". Compare `baud` and `line_ending` with the instrument's own menu"
        return ""

    def _broken(self, cause: str) -> LinkError:
        self.close()
        return LinkError(f"{self._setup.address}: {cause}")


class ScpiInstrument:
    """What every SCPI driver shares."""

    _link: ScpiLink

    def close(self) -> None:
        self._link.close()


def known(value: float) -> float | None:
    return None if math.isnan(value) else value
