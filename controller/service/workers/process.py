"""A bench's process. It runs what a terminal would, and does not need the service to stay."""

import gc
import hmac
import logging
import os
import socket
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

from pydantic import ValidationError

from controller.campaigns.bench.preconditioning import preconditioning
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.run.runner import Runner
from controller.campaigns.run.starting import from_the_queue
from controller.records.campaign import Campaign
from controller.records.entries import Ask, Request
from controller.records.errors import UserError
from controller.records.system.exits import in_its_own_thread
from controller.service.workers.messages import ORDER, REPORT, Address, Order, Report, lock_of
from controller.setup.bench import LoadedBench
from controller.simulation.settings import SimulationOptions, Warmth

_log = logging.getLogger("pvstress")

_REPORT_EVERY_S = 0.2
_KEY_WITHIN_S, _LAST_REPORT_WITHIN_S = 5.0, 2.0
_MOST_UNSENT_WARNINGS = 100


@dataclass(frozen=True)
class Started:
    """Work that has its bench. Other threads may call all but `run`."""

    run: Callable[[], object]
    obey: Callable[[Order], None]
    report: Callable[[], Report]


class Work(Protocol):
    def start(self, stack: ExitStack) -> Started: ...


@dataclass(frozen=True)
class QueuedCampaign:
    location: str
    """Of the database, with its password. It goes through a pipe, and is on no command line."""
    campaign: Campaign
    warmth: Warmth | None = None

    def start(self, stack: ExitStack) -> Started:
        lab = stack.enter_context(LabRecords(self.location, create=False))
        runner = stack.enter_context(from_the_queue(lab, self.campaign, self.warmth))

        def report() -> Report:
            campaign = runner.campaign
            return Report(campaign.status, campaign.progress, runner.storage_problem)

        return Started(runner.run, lambda order: _obey(runner, order), report)


def _obey(runner: Runner, order: Order) -> None:
    if request := order.request:
        (runner.end_process if request.kind is Ask.SHUTDOWN else runner.ask)(request)
    if order.fault:
        runner.add_fault(order.fault)


@dataclass(frozen=True)
class Preconditioning:
    bench: LoadedBench
    temperature: str
    humidity: str | None
    simulate: SimulationOptions | None

    def start(self, stack: ExitStack) -> Started:
        run = preconditioning(self.bench, self.temperature, self.humidity, simulate=self.simulate)

        def keep() -> None:
            if (ending := run.run(lambda record: None)).failed:
                raise UserError(ending.text)

        def obey(order: Order) -> None:
            if order.request:
                run.stop(order.request.who)

        return Started(keep, obey, lambda: Report(progress=run.progress))


class _Listener(logging.Handler):
    """Answers whichever service calls. It takes the log too, since a terminal can block."""

    def __init__(self, listener: socket.socket, key: str) -> None:
        super().__init__(logging.WARNING)
        self._listener, self._key = listener, key.encode()
        self._warnings: deque[str] = deque(maxlen=_MOST_UNSENT_WARNINGS)
        self._early: list[Order] = []
        self._started: Started | None = None
        self._turn = threading.RLock()
        self._ended, self._last_is_sent = threading.Event(), threading.Event()
        self.refusal: str | None = None

    def emit(self, record: logging.LogRecord) -> None:
        self._warnings.append(self.format(record))

    @contextmanager
    def open(self) -> Iterator[None]:
        threading.Thread(target=self._accept, name="desk", daemon=True).start()
        try:
            yield
        finally:
            self._ended.set()
            self._last_is_sent.wait(_LAST_REPORT_WITHIN_S)

    def attend(self, started: Started) -> None:
        with self._turn:
            self._started = started
            for order in self._early:
                self.obey(order)

    def obey(self, order: Order) -> None:
        with self._turn:
            if self._started is None:
                self._early.append(order)
                return
        try:
            self._started.obey(order)
        except UserError as error:
            _log.warning("%s", error)

    def _accept(self) -> None:
        while True:
            with suppress(ConnectionError):
                line = self._listener.accept()[0]
                threading.Thread(target=self._hear, args=(line,), daemon=True).start()

    def _hear(self, line: socket.socket) -> None:
        with suppress(OSError), line, line.makefile("rb") as orders:
            line.settimeout(_KEY_WITHIN_S)
            if not hmac.compare_digest(orders.readline(len(self._key) + 1).strip(), self._key):
                return
            line.settimeout(None)
            threading.Thread(target=self._tell, args=(line,), daemon=True).start()
            for text in orders:
                with suppress(ValidationError):
                    self.obey(ORDER.validate_json(text))

    def _tell(self, line: socket.socket) -> None:
        with suppress(OSError):
            while True:
                is_last = self._ended.is_set()
                report = self._started.report() if self._started else Report()
                warnings = tuple(self._warnings.popleft() for _ in range(len(self._warnings)))
                report = replace(report, warnings=warnings, refusal=self.refusal, is_last=is_last)
                line.sendall(REPORT.dump_json(report) + b"\n")
                if is_last:
                    self._last_is_sent.set()
                    return
                self._ended.wait(_REPORT_EVERY_S)


def main(
    work: Work,
    listener: socket.socket,
    address: Address,
    address_file: Path,
    environment: Mapping[str, str],
) -> None:
    _leave_the_service(environment)
    service_end = _Listener(listener, address.key)
    _log.addHandler(service_end)

    def end(cause: str) -> None:
        service_end.obey(Order(Request(Ask.SHUTDOWN, cause)))

    with ExitStack() as findable, service_end.open():
        # On a full disk it cannot be found again, and must still run.
        with suppress(OSError):
            findable.enter_context(lock_of(address_file))
        in_its_own_thread(lambda: _do(work, service_end), end)


def _do(work: Work, service_end: _Listener) -> None:
    try:
        with ExitStack() as stack:
            started = work.start(stack)
            service_end.attend(started)
            started.run()
    except UserError as error:
        service_end.refusal = str(error)
    except Exception as error:
        _log.exception("A bench's process failed.")
        service_end.refusal = f"An unexpected error: {type(error).__name__}: {error}"


def _leave_the_service(environment: Mapping[str, str]) -> None:
    """Neither the service's terminal nor a signal to its process group reaches it any more."""
    os.environ.clear()
    os.environ.update(environment)
    if sys.platform != "win32":
        os.setsid()
    with Path(os.devnull).open("wb") as nowhere:
        for stream in (1, 2):
            os.dup2(nowhere.fileno(), stream)
    # At Python's default of 700, looking for cycles takes a tenth of a replay's time.
    gc.set_threshold(50_000)
