"""This PC: its name, its user, and where it keeps things."""

import contextlib
import getpass
import os
import socket
import tempfile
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
    # Not the user's temporary folder, which differs between accounts and services.
    shared = os.environ.get("PROGRAMDATA") or ("/tmp" if os.name == "posix" else None)
    folder = Path(shared or tempfile.gettempdir()) / "pvstress-locks"
    folder.mkdir(exist_ok=True)
    with contextlib.suppress(OSError):
        folder.chmod(0o777)
    return folder
