import gc
import os
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import settings

from controller.campaigns.read.lab_records import LabRecords

pytest.register_assert_rewrite("tests.support")

collect_ignore = [] if os.name == "nt" else ["windows"]

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")
# As in the command: a replay makes millions of small objects, and few cycles.
gc.set_threshold(50_000)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """Many tests wait by the wall clock, so there is one more worker than there are cores."""
    return min(os.cpu_count() or 1, 8) + 1


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PVSTRESS_DB", str(tmp_path / "test.db"))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parent.parent))
    monkeypatch.delenv("PVSTRESS_ALERTS", raising=False)
    # Else each of some hundred commands would compile the source again.
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)


@pytest.fixture
def need():
    """Skips for a missing tool, except in CI, where nothing may be skipped."""
    return _need


def _need(found, what):
    if not found:
        (pytest.fail if os.environ.get("PVSTRESS_SKIP_NOTHING") else pytest.skip)(f"needs {what}")
    return found


@pytest.fixture
def public_data():
    folder = os.environ.get("PVSTRESS_PUBLIC_DATA")
    if not folder:
        pytest.skip("needs PVSTRESS_PUBLIC_DATA")
    return Path(folder)


@pytest.fixture
def lab():
    opened = LabRecords()
    yield opened
    opened.close()


@pytest.fixture
def start():
    """Starts pvstress commands, and ends those that are left."""
    from tests.support import COMMAND

    started = []

    def begin(*arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True} | options
        started.append(subprocess.Popen([*COMMAND, *map(str, arguments)], **options))
        return started[-1]

    yield begin
    for process in started:
        # A service that is killed leaves its benches running.
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(10 if "serve" in process.args[3:4] else 0)
        process.kill()
        process.wait()


@pytest.fixture(scope="session")
def postgres():
    from benchmarks.postgres import ThrowawayPostgres

    _need(ThrowawayPostgres.binaries(), "PostgreSQL")
    with ThrowawayPostgres() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def either_lab(request):
    opened = LabRecords(
        request.getfixturevalue("postgres").new_database()
        if request.param == "postgresql"
        else None
    )
    yield opened
    opened.close()
