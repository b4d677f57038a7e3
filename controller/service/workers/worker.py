"""The service's end of a bench's process. No call here waits for that process."""

import logging
import multiprocessing
import os
import secrets
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from queue import SimpleQueue

from filelock import Timeout
from pydantic import ValidationError

from controller.campaigns.bench.benches import Place
from controller.records.campaign import Campaign
from controller.records.entries import Request
from controller.records.status import Status
from controller.service.workers import process
from controller.service.workers.messages import (
    ADDRESS,
    LOOPBACK,
    ORDER,
    REPORT,
    Address,
    Order,
    Report,
    lock_of,
)

_log = logging.getLogger("pvstress")

if sys.platform == "win32":
    _PROCESSES = multiprocessing.get_context("spawn")
else:
    # A fresh interpreter would need seconds to start.
    _PROCESSES = multiprocessing.get_context("forkserver")
    _PROCESSES.set_forkserver_preload(
        [process.__name__, "scipy.optimize", "pyvisa_py", "drivers.links.pymodbus_parts"]
    )


class Worker:
    def __init__(self, address: Address, address_file: Path) -> None:
        self.address, self._address_file = address, address_file
        self.report = Report()
        """The latest. If the process has ended and this is not its last, it has crashed."""
        self.campaign: Campaign | None = None
        """As it was when the service took it up."""
        self.pid: int | None = None
        """Known only to the service that started it."""
        self._orders: SimpleQueue[Order | None] = SimpleQueue()

    def campaign_as_reported(self) -> Campaign | None:
        """It needs no database."""
        report = self.report
        if report.is_last and not report.status:
            return self.campaign
        if not (self.campaign and report.status):
            # It is about to start, so nothing that is stored of it says how its bench stands.
            return self.campaign and replace(self.campaign, status=Status.RUNNING, progress=None)
        return replace(self.campaign, status=report.status, progress=report.progress)

    def ask(self, request: Request) -> None:
        self._orders.put(Order(request))

    def add_fault(self, fault: str) -> None:
        self._orders.put(Order(fault=fault))

    def follow(self) -> None:
        """Passes orders on and takes reports, until the process has ended."""
        try:
            with suppress(OSError), socket.create_connection((LOOPBACK, self.address.port)) as line:
                line.sendall(f"{self.address.key}\n".encode())
                threading.Thread(target=self._send, args=(line,), daemon=True).start()
                with line.makefile("rb") as reports:
                    for text in reports:
                        self._take(text)
        finally:
            self._orders.put(None)
            _forget(self._address_file)

    def _take(self, text: bytes) -> None:
        with suppress(ValidationError):
            self.report = REPORT.validate_json(text)
            for warning in self.report.warnings:
                _log.warning("%s", warning)

    def _send(self, line: socket.socket) -> None:
        with suppress(OSError):
            while order := self._orders.get():
                line.sendall(ORDER.dump_json(order) + b"\n")


def prepare(
    work: process.Work,
    folder: Path,
    place: Place,
    *,
    campaign: str | None = None,
    setting: str | None = None,
) -> tuple[Worker, Callable[[], None]]:
    """It takes orders from now on. The function starts the process, and follows it to its end."""
    listener = socket.create_server((LOOPBACK, 0))
    address = Address(listener.getsockname()[1], secrets.token_hex(), place, campaign, setting)
    address_file = folder / f"{secrets.token_hex(8)}.json"
    worker = Worker(address, address_file)

    def run() -> None:
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            address_file.touch(0o600)
            address_file.write_bytes(ADDRESS.dump_json(address))
        arguments = work, listener, address, address_file, dict(os.environ)
        child = _PROCESSES.Process(target=process.main, args=arguments)
        with listener:
            child.start()
        worker.pid = child.pid
        worker.follow()
        child.join()

    return worker, run


def survivors(folder: Path) -> Iterator[Worker]:
    """The processes that an earlier service has left running."""
    for address_file in folder.glob("*.json"):
        try:
            lock_of(address_file).acquire().lock.release()
        except Timeout:
            with suppress(OSError, ValidationError):
                yield Worker(ADDRESS.validate_json(address_file.read_bytes()), address_file)
        except OSError as error:
            _log.warning("%s cannot be used: %s.", address_file, error.strerror)
        else:
            _forget(address_file)


def _forget(address_file: Path) -> None:
    for path in (address_file, address_file.with_suffix(".lock")):
        with suppress(OSError):
            path.unlink()
