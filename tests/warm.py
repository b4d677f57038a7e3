"""Runs a command in a process of its own, forked from one that has done the imports.

The imports take longer than most commands do, and the tests give some hundred commands.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CAN_FORK = sys.platform == "linux"
_IMPORTED = [
    __name__,
    "alembic.command",
    "analysis.lifetime",
    "analysis.series.table",
    "controller.campaigns.run.starting",
    "controller.cli",
    "controller.outputs.report",
    "controller.simulation.twin",
    "drivers.links.pymodbus_parts",
    "pyvisa_py",
    "sqlalchemy.dialects.sqlite",
]


def run(arguments):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_IMPORTED)
    with tempfile.TemporaryDirectory() as folder:
        outputs = [Path(folder, name) for name in ("stdout", "stderr")]
        process = context.Process(target=_command, args=(arguments, dict(os.environ), outputs))
        process.start()
        try:
            process.join()
        finally:
            process.kill()
        said = (path.read_text(encoding="utf-8") for path in outputs)
        return subprocess.CompletedProcess(arguments, process.exitcode, *said)


def _command(arguments, environment, outputs):
    from controller.cli import main

    os.environ.clear()
    os.environ.update(environment)
    time.tzset()
    for number, path in enumerate(outputs, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), number)
    sys.argv = ["pvstress", *arguments]
    main()
