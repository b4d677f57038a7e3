"""One controller to a bench on this PC, whatever database it uses.

The locks are the operating system's, so they end with their process.
"""

import hashlib
import ipaddress
import re
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from controller.records.errors import Conflict
from controller.records.system.station import bench_log_folder, lock_folder
from controller.setup.bench import LoadedBench
from drivers.links.addresses import Endpoint, parse_address, parse_text_address
from drivers.links.scpi import resource_name

BRIEF_OWNER = "the service, which is checking it"
SAFE_COMMAND = "`pvstress safe`"
WATCHER, PRECONDITIONER = "`pvstress bench watch`", "`pvstress bench set`"
_BRIEF_TIMEOUT_S = 30.0
# Each gives way to those after it, and to any owner that is not listed.
_GIVES_WAY = (BRIEF_OWNER, WATCHER, PRECONDITIONER)


@contextmanager
def own_bench(bench: LoadedBench, owner: str, timeout_s: float = 0.5) -> Iterator[None]:
    """Raises Conflict if any of its instruments belongs to another controller."""
    with ExitStack() as locks:
        paths = _lock_paths(bench)
        for path in paths:
            if _gives_way(_owner(path), owner):
                timeout_s = _BRIEF_TIMEOUT_S
                with suppress(OSError):
                    path.with_suffix(".yield").write_text(owner, encoding="utf-8")
            try:
                locks.enter_context(
                    FileLock(path, timeout=timeout_s, mode=0o666, thread_local=False)
                )
            except Timeout:
                raise Conflict(
                    f"The bench {bench.keys.name} is in use by {_owner(path)}. "
                    "Wait for it, or stop it first."
                ) from None
        for path in paths:
            for flag in (".stop", ".yield", ".owner"):
                _lower(path.with_suffix(flag))
            path.with_suffix(".owner").write_text(owner, encoding="utf-8")
            locks.callback(_lower, path.with_suffix(".owner"))
        yield


def _lower(flag: Path) -> None:
    """Windows cannot delete a file that a reader has open, but can empty it."""
    try:
        flag.unlink(missing_ok=True)
    except PermissionError:
        flag.write_bytes(b"")


def _is_raised(flag: Path) -> bool:
    try:
        return flag.stat().st_size > 0
    except OSError:
        return False


def _gives_way(owner: str, claimant: str) -> bool:
    return owner in _GIVES_WAY and claimant not in _GIVES_WAY[: _GIVES_WAY.index(owner) + 1]


def last_owner(bench: LoadedBench) -> str | None:
    """Who has the bench, or died with it. A brief look by the service does not count."""
    owners = (_owner(path) for path in _lock_paths(bench) if _is_raised(path.with_suffix(".owner")))
    return next((owner for owner in owners if owner != BRIEF_OWNER), None)


def ask_owner_to_stop(bench: LoadedBench, who: str) -> None:
    """Through files, which work with any database and with none."""
    for flag in _stop_flags(bench):
        with suppress(OSError):
            flag.write_text(who or SAFE_COMMAND, encoding="utf-8")


def _stop_flags(bench: LoadedBench) -> list[Path]:
    return [path.with_suffix(".stop") for path in _lock_paths(bench)]


@contextmanager
def listening_for_safe(
    bench: LoadedBench, stop: Callable[[str], None], owner: str = ""
) -> Iterator[Callable[[], None]]:
    """Another thread calls `stop` with who asks, or with who claims it from an `owner` that yields.

    The function that it gives looks at once. So `stop` may be called more than once.
    """
    flags, done = _stop_flags(bench), threading.Event()
    flags += [flag.with_suffix(".yield") for flag in flags if owner in _GIVES_WAY]
    heard = threading.Event()

    def look() -> None:
        if raised := next((flag for flag in flags if _is_raised(flag)), None):
            who = ""
            with suppress(OSError):
                who = raised.read_text(encoding="utf-8", errors="replace")
            stop(who or SAFE_COMMAND)
            heard.set()

    def listen() -> None:
        while not (heard.is_set() or done.wait(0.1)):
            look()

    threading.Thread(target=listen, name="safe listener", daemon=True).start()
    try:
        yield look
    finally:
        done.set()


def _owner(path: Path) -> str:
    with suppress(OSError):
        return path.with_suffix(".owner").read_text(encoding="utf-8")
    return "another controller"


def place_name(bench: LoadedBench, role: str) -> str:
    """The same for every bench file that leads to this instrument, and fit to name a file."""
    keys, driver, registers = bench.connections[role], bench.driver(role), bench.register_map
    place = keys.address
    if driver.link == "modbus":
        framing = registers.framing if registers and role == "chamber" else "tcp"
        place = _place(parse_address(place, framing), getattr(keys, "unit", 1))
    elif driver.link == "text":
        place = _place(parse_text_address(place, driver.port))
    elif driver.link == "visa":
        place = resource_name(place, driver.port)
        if match := re.fullmatch(r"TCPIP\d*::([^:]+)::(\d+)::SOCKET", place, re.IGNORECASE):
            place = f"{_host(match[1])}:{match[2]}"
    digest = hashlib.sha256(f"{place.lower()}:{getattr(keys, 'channel', 0)}".encode())
    return digest.hexdigest()[:20]


def _place(end: Endpoint, *within: int) -> str:
    """A serial port has one owner, whatever units are on it."""
    return ":".join(map(str, (_host(end.place), end.port, *within))) if end.port else end.place


def _lock_paths(bench: LoadedBench) -> list[Path]:
    names = sorted(
        {place_name(bench, role) for role, keys in bench.connections.items() if keys.address}
    )
    return [lock_folder() / f"{name}.lock" for name in names]


def _host(name: str) -> str:
    """Two spellings of one host must meet at one lock.

    Its first answer is kept on this PC, so that no later look-up can rename a bench.
    """
    with suppress(ValueError):
        return str(ipaddress.IPv4Address(name))
    kept = bench_log_folder() / f"{hashlib.sha256(name.lower().encode()).hexdigest()[:20]}.host"
    with suppress(OSError, ValueError):
        return str(ipaddress.IPv4Address(kept.read_text(encoding="ascii")))
    try:
        address = socket.gethostbyname(name)
    except (OSError, UnicodeError):
        return name
    with suppress(OSError):
        kept.write_text(address, encoding="ascii")
        kept.chmod(0o644)
    return address
