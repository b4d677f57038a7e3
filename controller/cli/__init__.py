"""The command line. Each command imports what it needs when it runs, so that start-up is quick."""

import gc
import json
import logging
import os
import sys
from typing import Annotated

import typer

from controller.cli import (
    analysis,
    backup,
    bench,
    flash,
    importing,
    lifetime,
    preparing,
    record,
    reports,
    results,
    running,
    service,
    sim,
    support,
    terminal,
)
from controller.cli.tasks import CommandsByTask
from controller.records.errors import UserError
from controller.records.version import __version__

_PARTS = (
    preparing,
    running,
    reports,
    results,
    flash,
    record,
    backup,
    analysis,
    importing,
    lifetime,
    bench,
    support,
    sim,
    service,
)

app = typer.Typer(
    name="pvstress",
    cls=CommandsByTask,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for part in _PARTS:
    app.add_typer(part.commands)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"pvstress {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Unattended stress tests of PV modules, with power loss from dark I-V curves.

    Example: pvstress demo
    """


def main() -> None:
    # At Python's default of 700, looking for cycles takes a tenth of a replay's time.
    gc.set_threshold(50_000)
    # Our matrices are small, and numpy's idle threads spin on the cores that the work needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    terminal.protect_streams()
    logging.basicConfig(format="%(message)s", handlers=[_own_warnings()])
    try:
        app()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (UserError, ValueError, OSError) as error:
        if not _is_users_mistake(error):
            raise
        message = (
            f"{error.filename}: {error.strerror}." if isinstance(error, OSError) else str(error)
        )
        print(message, file=sys.stderr)
        if "--json" in sys.argv:
            print(json.dumps({"error": message}))
        sys.exit(2)


def _own_warnings() -> logging.Handler:
    handler = terminal.without_waiting(logging.StreamHandler())
    handler.setLevel(logging.WARNING)
    # The links turn these libraries' complaints into errors of their own.
    handler.addFilter(
        lambda record: not record.name.startswith(("pymodbus", "pyvisa", "sqlalchemy"))
    )
    return handler


def _is_users_mistake(error: Exception) -> bool:
    if isinstance(error, OSError):
        return error.filename is not None
    from analysis.errors import AnalysisError
    from profiles.documents import DocumentError

    return isinstance(error, UserError | AnalysisError | DocumentError)
