"""A whole replay, beside as many bare socket exchanges and commits; and the exchanges of a poll."""

import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from functools import partial
from pathlib import Path

import pyvisa

from benchmarks.speed.measuring import (
    Process,
    Row,
    Version,
    in_turns,
    last_release,
    median_seconds,
    pvstress,
)
from benchmarks.speed.storing import bare_sqlite
from controller.setup.bench import load_bench
from controller.simulation.affinity import on_one_core

_HOLD = "{{name: hold, steps: [stress: {{temperature: 60 C, humidity: 85 %RH, bias: -1000 V, duration: {} h}}]}}"
_QUERY = b":MEAS:VOLT?\n"

Exchange = Callable[[], object]


def measure(folder: Path) -> Iterator[Row]:
    run, database = ("run", "pid-60-85", "--simulate", "--json", "--db"), folder / "now.db"
    exchanges = _exchanges(pvstress, folder, *run, database, "--name", "traced")
    sweeps = len(pvstress("export", "traced", "--json", "--db", database).status["rows"])
    now, on_sockets, before = in_turns(
        partial(pvstress, *run, database),
        partial(pvstress, *run, database, "--link", "sockets"),
        partial(last_release(folder), *run, folder / "before.db"),
    )
    bare_s = _echoes(exchanges, _bare_client) + bare_sqlite(folder, sweeps)
    yield Row("replay of `pid-60-85`, ten modules", _pace(now), f"1.1.0: {_pace(before)}")
    yield Row(
        "the same with `--link sockets`",
        _pace(on_sockets),
        f"{exchanges:,} bare exchanges and {sweeps} commits: {bare_s:.1f} s. "
        f"As many echoes through pyvisa: {_echoes(exchanges, _visa_client):.1f} s",
    )


def measure_poll(folder: Path) -> Iterator[Row]:
    def per_poll(version: Version, database: Path) -> float:
        counts = []
        for hours in (2, 12):
            (profile := folder / "hold.yaml").write_text(_HOLD.format(hours))
            counts.append(
                _exchanges(version, folder, "run", profile, "--simulate", "--db", database)
            )
        return (counts[1] - counts[0]) / (10 * 3600 / load_bench("modules").keys.poll)

    now, before = (
        per_poll(pvstress, folder / "now.db"),
        per_poll(last_release(folder), folder / "before.db"),
    )
    yield Row("exchanges in a poll of `modules`, under bias", f"{now:.1f}", f"1.1.0: {before:.1f}")


def _pace(run: Process) -> str:
    hours = run.status["elapsed_hours"]
    return f"{round(3600 * hours / run.seconds, -2):,.0f} times real time, {hours:.0f} h in {run.seconds:.1f} s"


def _exchanges(version: Version, folder: Path, *arguments: object) -> int:
    (trace := folder / "wire.log").unlink(missing_ok=True)
    version(*arguments, "--trace", trace)
    with trace.open(encoding="utf-8") as log:
        return sum(" > " in line for line in log)


def _echoes(count: int, client: Callable[[int], AbstractContextManager[Exchange]]) -> float:
    def echo(connection: socket.socket) -> None:
        with connection:
            while data := connection.recv(256):
                connection.sendall(data)

    with (
        on_one_core(),
        socket.create_server(("127.0.0.1", 0)) as listener,
        client(listener.getsockname()[1]) as exchange,
    ):
        threading.Thread(target=echo, args=listener.accept()[:1]).start()

        def converse() -> None:
            for _ in range(count):
                exchange()

        return median_seconds(converse, 3)


@contextmanager
def _bare_client(port: int) -> Iterator[Exchange]:
    with socket.create_connection(("127.0.0.1", port)) as sock:
        yield lambda: (sock.send(_QUERY), sock.recv(256))


@contextmanager
def _visa_client(port: int) -> Iterator[Exchange]:
    """By the same calls as the product's link."""
    name = f"TCPIP0::127.0.0.1::{port}::SOCKET"
    with closing(pyvisa.ResourceManager("@py").open_resource(name, read_termination="\n")) as link:
        visa, session = link.visalib, link.session
        yield lambda: (visa.write(session, _QUERY), visa.read(session, 256))
