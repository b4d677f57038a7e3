"""Timers, the two versions that are timed, and the row that every part reports."""

import json
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import httpx

LAST_RELEASE = "6844953"
_COMMAND = [sys.executable, "-m", "controller"]


@dataclass(frozen=True)
class Row:
    what: str
    measured: str
    beside: str = ""

    def __str__(self) -> str:
        return f"| {self.what} | {self.measured} | {self.beside} |"


@dataclass(frozen=True)
class Process:
    seconds: float
    cpu_seconds: float
    output: bytes

    @property
    def status(self) -> Any:
        return json.loads(self.output)


@dataclass(frozen=True)
class Version:
    """A tree of the source, run with this interpreter and its packages."""

    source: Path

    def __call__(self, *arguments: object, launcher: Sequence[str] = ()) -> Process:
        """One whole process, from its start to its exit."""
        command = [*launcher, *_COMMAND, *map(str, arguments)]
        started, used_s = time.perf_counter(), _children_cpu_s()
        output = subprocess.check_output(command, stderr=subprocess.DEVNULL, cwd=self.source)
        return Process(time.perf_counter() - started, _children_cpu_s() - used_s, output)

    @contextmanager
    def serving(self, database: Path | str) -> Iterator[httpx.Client]:
        command = [*_COMMAND, "serve", "--port", "0", "--db", str(database)]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, text=True, cwd=self.source
        ) as service:
            try:
                words = service.stdout.readline().split() if service.stdout else []
                address = next(word for word in words if word.startswith("http"))
                with httpx.Client(base_url=address, trust_env=False, timeout=60) as client:
                    yield client
            finally:
                service.terminate()


pvstress = Version(Path(__file__).parents[2])


def last_release(folder: Path) -> Version:
    """It is taken from this checkout's history."""
    (source := folder / LAST_RELEASE).mkdir()
    archive = subprocess.check_output(["git", "archive", LAST_RELEASE], cwd=pvstress.source)
    subprocess.run(["tar", "-x"], input=archive, cwd=source, check=True)
    return Version(source)


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def in_turns(*works: Callable[[], Process], repeats: int = 3) -> list[Process]:
    """The median run of each. They take turns, since a shared machine's speed drifts."""
    rounds = [[work() for work in works] for _ in range(repeats)]
    return [
        sorted(runs, key=lambda run: run.seconds)[repeats // 2]
        for runs in zip(*rounds, strict=True)
    ]


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
