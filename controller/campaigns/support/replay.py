"""Makes a trace's calls again on today's drivers, which get the recorded replies. No line is opened."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from threading import Event
from typing import Any

from controller.campaigns.support.packing import segments_in
from controller.records.campaign import BenchFile
from controller.records.system.clock import Done, stamp
from controller.records.traffic import DriverCall, Segment, Transfer, exchanges_of, without_number
from controller.rig.lines.instruments import Instruments
from controller.rig.lines.tracing import METHODS
from controller.rig.lines.transport import Transport
from controller.setup.bench import LoadedBench, stored_bench
from controller.setup.equipment import role_of
from drivers import InstrumentError, SweepRequest
from drivers.links.ports import Port, quoted
from drivers.registry import builtin_names

_ERRORS = {"timeout": TimeoutError, "closed": ConnectionResetError, "other": OSError}


@dataclass(frozen=True)
class Replayed:
    """A call that had failed."""

    time: str
    instrument: str
    method: str
    recorded: str
    now: str | None
    """None if it no longer fails."""


def replay(file: str | Path) -> list[Replayed]:
    return [each for segment in segments_in(file) for each in _replay(segment)]


def _replay(segment: Segment) -> Iterator[Replayed]:
    if not any(call.error for call in segment.calls):
        return
    bench, tape = stored_bench(BenchFile(segment.name, segment.head.bench)), _Tape(segment)
    names = [name for name in bench.connections if _stays_behind_the_seam(bench, name)]
    transport = Transport(tape.open_port, may_block=False)
    with closing(Instruments(bench, _StillClock(), transport=transport)) as instruments:
        for name in names:
            with suppress(InstrumentError):
                instruments.connect(name)
        for call in segment.calls:
            if call.was_cut_short or call.method not in METHODS or call.instrument not in names:
                continue
            tape.wind_to(call)
            now = _error_of(call, instruments)
            if call.error:
                time = stamp(datetime.fromtimestamp(call.time, UTC))
                yield Replayed(time, call.instrument, call.method, call.error, now)


def _stays_behind_the_seam(bench: LoadedBench, name: str) -> bool:
    """A plug-in with a link of its own would reach the real instrument."""
    is_built_in = bench.connections[name].driver in builtin_names(role_of(name))
    return is_built_in or bench.driver(name).is_traced


def _error_of(call: DriverCall, instruments: Instruments) -> str | None:
    try:
        driver = instruments.lines[call.instrument].driver
        getattr(driver, call.method)(*_arguments(call))
    except Exception as error:
        return f"{type(error).__name__}: {error}"
    return None


def _arguments(call: DriverCall) -> Sequence[Any]:
    given = call.arguments
    if call.method == "sweep":
        return SweepRequest(**given[0]), _no_wait
    if call.method == "ramp_to":
        return *given[:2], _no_wait
    return [tuple(each) if isinstance(each, list) else each for each in given]


def _no_wait(seconds: float) -> None:
    return None


class _Tape:
    """A driver that has been changed may ask in another order, so a reply is found by its request."""

    def __init__(self, segment: Segment) -> None:
        self._known: dict[tuple[str, str], Sequence[Transfer]] = {}
        self._ahead: deque[Transfer] = deque()
        self._learn(segment.head.earlier)

    def wind_to(self, call: DriverCall) -> None:
        self._ahead = deque(call.transfers)
        if not call.error:
            self._learn(exchanges_of(call.transfers))

    def open_port(self, address: str, open_real: Callable[[], Port]) -> Port:
        self.take(address, "open")
        return _RecordedPort(self, address)

    def take(self, address: str, operation: str) -> Transfer | None:
        """The next transfer of this address, if it is of this kind. A failure is raised again."""
        found = next((each for each in self._ahead if each.address == address), None)
        if found is None or found.operation != operation:
            return None
        self._ahead.remove(found)
        if found.failure:
            raise _ERRORS[found.failure](found.data)
        return found

    def answer(self, address: str, request: str) -> Sequence[Transfer]:
        """The recorded request. If it is from an earlier call, its reply follows."""
        wanted = without_number(request)
        for index, each in enumerate(self._ahead):
            if (each.address, each.operation, without_number(each.data)) == (
                address,
                "send",
                wanted,
            ):
                ahead = list(self._ahead)
                others = [other for other in ahead[:index] if other.address != address]
                self._ahead = deque([*others, *ahead[index + 1 :]])
                return [each]
        if known := self._known.get((address, wanted)):
            return known
        raise OSError(f"the trace has no reply to {quoted(request.encode('latin-1'))}")

    def _learn(self, exchanges: Sequence[Sequence[Transfer]]) -> None:
        self._known |= {(e[0].address, without_number(e[0].data)): e for e in exchanges if e}


class _RecordedPort:
    def __init__(self, tape: _Tape, address: str) -> None:
        self._tape, self._address = tape, address
        self._earlier: deque[Transfer] = deque()
        self._numbers = "", ""
        """That of the recorded Modbus TCP request, and that of today's."""

    def send(self, data: bytes) -> None:
        request = data.decode("latin-1")
        recorded, *earlier = self._tape.answer(self._address, request)
        if recorded.failure:
            raise _ERRORS[recorded.failure]
        self._earlier = deque(earlier)
        is_numbered = without_number(request) != request
        self._numbers = (recorded.data[:2], request[:2]) if is_numbered else ("", "")

    def receive(self, within_s: float) -> bytes:
        found = (
            self._earlier.popleft() if self._earlier else self._tape.take(self._address, "receive")
        )
        if found is None or found.failure:
            raise TimeoutError("timed out")
        (then, now), self._numbers = self._numbers, ("", "")
        text = now + found.data[len(then) :] if found.data.startswith(then) else found.data
        return text.encode("latin-1")

    def has_unread(self) -> bool:
        return self._tape.take(self._address, "unread") is not None

    def close(self) -> None:
        self._earlier.clear()


class _StillClock:
    """It moves only when it is slept on."""

    def __init__(self) -> None:
        self._now_s = 0.0

    def monotonic(self) -> float:
        return self._now_s

    def utc(self) -> datetime:
        return datetime.fromtimestamp(self._now_s, UTC)

    def sleep(self, seconds: float, wake: Event | None = None) -> float:
        self._now_s += seconds
        return self._now_s

    def idle(self, seconds: float, wake: Event) -> float:
        return self.sleep(seconds)

    def wait_for(self, done: Done, seconds: float) -> bool:
        return done.is_set
