"""This PC: its name, its user, and where it keeps things."""

import contextlib
import functools
import getpass
import os
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path


def station_name() -> str:
    return os.environ.get("PVSTRESS_STATION") or socket.gethostname()


def user_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unknown"


def data_folder() -> Path:
    from platformdirs import user_data_path

    return user_data_path("pvstress", appauthor=False)


def lock_folder() -> Path:
    """One for every user and database, since they all share the instruments."""
    return _shared_folder("/tmp", "pvstress-locks")


def bench_log_folder() -> Path:
    """Shared in the same way, and kept across a restart of the PC."""
    return _shared_folder("/var/tmp", "pvstress-benches")


def _shared_folder(on_posix: str, name: str) -> Path:
    # Not the user's temporary folder, which differs between accounts and services.
    shared = os.environ.get("PROGRAMDATA") or (on_posix if os.name == "posix" else None)
    folder = Path(shared or tempfile.gettempdir()) / name
    folder.mkdir(exist_ok=True)
    with contextlib.suppress(OSError):
        folder.chmod(0o777)
        if sys.platform == "win32":
            _let_all_users_write(folder)
    return folder


@functools.cache
def _let_all_users_write(folder: Path) -> None:
    """In ProgramData, a file is otherwise its maker's alone. The number is that of the group Users."""
    command = ["icacls", str(folder), "/grant", "*S-1-5-32-545:(OI)(CI)M", "/T", "/C", "/Q"]
    subprocess.run(command, capture_output=True, check=False)


@contextlib.contextmanager
def kept_awake() -> Iterator[bool]:
    """Asks the system not to sleep, and tells whether it agreed. A PC with no desktop has no say."""
    from wakepy import keep

    with keep.running(on_fail="pass") as mode:
        yield bool(mode.active)
