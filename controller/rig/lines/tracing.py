"""Notes each call to a driver, with the bytes that it sent and received."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from controller.records.traffic import DriverCall, Failure, Transfer
from controller.rig.lines.transport import Transport
from drivers import LinkError
from drivers.links.ports import Operation, Port, TracedPort
from drivers.roles import Instrument, Wait

METHODS = (
    *("connect", "read", "switch_off", "arm_enable_line"),
    *("start", "stop", "set_temperature", "set_humidity", "read_setting"),
    *("set_trip", "ramp_to", "regulate", "switch_on", "sweep", "is_on", "arm_watchdog", "set"),
)


def with_tracing(transport: Transport, keep: Callable[[DriverCall], None]) -> Transport:
    """`keep` is called in the lines' threads, and must not wait."""
    listener = _Listener(transport, keep)
    return Transport(listener.open_port, transport.may_block, listener.trace)


class _Current(threading.local):
    call: DriverCall | None = None


class _Listener:
    def __init__(self, transport: Transport, keep: Callable[[DriverCall], None]) -> None:
        self._transport, self._keep, self._current = transport, keep, _Current()

    def open_port(self, address: str, open_real: Callable[[], Port]) -> Port:
        open_it = partial(self._transport.open_port, address, open_real)
        return TracedPort(open_it, partial(self._hear, address))

    def trace(self, instrument: str, driver: Instrument) -> None:
        for name in METHODS:
            # A driver lacks most of these, and a plug-in may forbid the change.
            with suppress(AttributeError):
                setattr(driver, name, partial(self._call, instrument, name, getattr(driver, name)))

    def _hear(self, address: str, operation: Operation, data: bytes, error: OSError | None) -> None:
        if call := self._current.call:
            text = str(error) if error and operation != "send" else data.decode("latin-1")
            call.transfers.append(Transfer(address, operation, text, _failure(error)))

    def _call(
        self, instrument: str, name: str, method: Callable[..., Any], *given: Any, **named: Any
    ) -> Any:
        # What a driver asks of itself, or of the scanner, belongs to the call that is under way.
        if self._current.call:
            return method(*given, **named)
        stored = [None if callable(each) else each for each in given]
        call = self._current.call = DriverCall(time.time(), instrument, name, stored)
        arguments = [partial(self._wait, call, each) if callable(each) else each for each in given]
        try:
            return method(*arguments, **named)
        except Exception as error:
            # A link that an earlier call has closed is no news of the instrument.
            call.was_cut_short |= isinstance(error, LinkError) and not call.transfers
            call.error = None if call.was_cut_short else f"{type(error).__name__}: {error}"
            raise
        finally:
            self._current.call = None
            self._keep(call)

    def _wait(self, call: DriverCall, wait: Wait, seconds: float) -> None:
        """The controller polls meanwhile, and may raise."""
        self._current.call, call.was_cut_short = None, True
        try:
            wait(seconds)
            call.was_cut_short = False
        finally:
            self._current.call = call


def _failure(error: OSError | None) -> Failure | None:
    if error is None:
        return None
    if isinstance(error, TimeoutError):
        return "timeout"
    return "closed" if isinstance(error, ConnectionError) else "other"
