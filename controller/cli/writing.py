"""The one place where commands write files. It overwrites no database, and none of their inputs."""

import os
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from controller.cli.terminal import harmless
from controller.records.errors import UserError

if TYPE_CHECKING:
    from controller.records.table import Table

_DATA_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".json", ".yaml", ".yml", ".db", ".sqlite")
_NEVER_WRITTEN = (".xls", ".ods", ".pdf", ".docx", ".png", ".jpg", ".svg")
_SQLITE_START = b"SQLite format 3\0"
_BESIDE_A_DATABASE = ("-wal", "-shm", "-spool")

_inputs: set[str] = set()


def note_inputs(output: Path | None) -> Path | None:
    """For an option that names an output. From now on, each file that is read counts as an input.

    That includes those which only another file names, such as the curves of a series.
    """
    if output:
        _start_noting()
    return output


@cache
def _start_noting() -> None:
    def note(event: str, arguments: tuple[Any, ...]) -> None:
        is_file = event == "open" and not isinstance(arguments[0], int)
        if is_file and not arguments[2] & (os.O_WRONLY | os.O_RDWR):
            _inputs.add(os.fsdecode(arguments[0]))

    sys.addaudithook(note)


def require_expendable(path: Path) -> None:
    if path.is_file() and any(_is_same_file(path, each) for each in tuple(_inputs)):
        raise UserError(f"{path} is an input of this command. Give the output another name.")
    real = path.resolve()
    owners = [
        Path(str(each).removesuffix(ending))
        for each in (real, real.parent)
        for ending in _BESIDE_A_DATABASE
    ]
    if any(map(_is_database, (real, *owners))):
        raise UserError(f"{path} is a database, or part of one. Give the output another name.")


def _is_same_file(path: Path, other: str) -> bool:
    with suppress(OSError, ValueError):
        return path.samefile(other)
    return False


def _is_database(path: Path) -> bool:
    if not path.is_file():
        return False
    # Opened for writing too, so that this look does not make it an input.
    with suppress(OSError), path.open("r+b") as file:
        return file.read(len(_SQLITE_START)) == _SQLITE_START
    return path.suffix.lower() in (".db", ".sqlite")


def write_bytes(path: Path, chunks: Iterable[bytes]) -> None:
    """The file appears whole or not at all, so a failure keeps the one that was there."""
    if path.is_dir():
        raise UserError(f"{path} is a folder. Give a file's name.")
    require_expendable(path)
    is_device = path.exists() and not path.is_file()
    partial = path if is_device else path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as file:
            file.writelines(chunks)
        if not is_device:
            partial.replace(path)
    except OSError as error:
        advice = "Close it in other programs" if path.exists() else "Check its folder"
        raise UserError(f"{path}: cannot be written: {error.strerror}. {advice}.") from None
    finally:
        if not is_device and partial.is_file():
            partial.unlink()


def write_file(path: Path, chunks: Iterable[bytes]) -> None:
    """For a table, a model or a page."""
    if path.suffix.lower() in _NEVER_WRITTEN and not path.is_dir():
        raise UserError(
            f"{path}: pvstress writes no {path.suffix} files. Tables are .csv, .json or .xlsx. "
            "Plots are .html, and a report is .html or .pdf."
        )
    write_bytes(path, chunks)


def write_page(path: Path, chunks: Iterable[bytes]) -> None:
    """A typing error must not cost a file of data."""
    if path.suffix.lower() in _DATA_ENDINGS and path.exists():
        raise UserError(
            f"{path} would be overwritten by a web page. Give a name that ends in .html."
        )
    write_file(path, chunks)


def require_fit_for_a_log(path: Path) -> None:
    if path.suffix.lower() in {*_DATA_ENDINGS} - {".txt"} and path.exists():
        raise UserError(f"{path} is a data file. Give the log a name that ends in .log.")
    require_expendable(path)


class CsvLog:
    """A table that grows by a row at a time, for weeks and across restarts."""

    def __init__(self, path: Path, columns: tuple[str, ...]) -> None:
        require_expendable(path)
        self._path, self._columns = path, columns
        self._unwritten: list[dict[str, Any]] = []
        with path.open("a+b") as file:
            file.seek(0)
            if (first := file.readline(1000)) and first != self._lines([])[0]:
                raise UserError(f"{path} contains something else. Give the log another name.")

    def add(self, row: dict[str, Any]) -> str | None:
        """Gives a warning when writing first fails. The rows wait, as while Excel has the file."""
        self._unwritten.append(row)
        head, *rows = self._lines(self._unwritten)
        try:
            with self._path.open("ab") as file:
                file.writelines(rows if file.tell() else [head, *rows])
        except OSError as error:
            is_news = len(self._unwritten) == 1
            return (
                f"{self._path} cannot be written: {error.strerror}. Its rows wait."
                if is_news
                else None
            )
        self._unwritten.clear()
        return None

    def _lines(self, rows: list[dict[str, Any]]) -> list[bytes]:
        from controller.outputs.formats import render
        from controller.records.table import Table

        chunks = render(Table("log", self._columns, iter(rows)), "csv", for_excel=True, extra={})
        return b"".join(chunks).splitlines(keepends=True)


def emit_table(
    table: "Table", kind: str | None, output: Path | None, extra: Mapping[str, Any]
) -> None:
    from controller.outputs.formats import FORMATS, render

    ending = output.suffix.lower().lstrip(".") if output else ""
    kind = kind or (ending if ending in FORMATS else "csv")
    if kind == "xlsx" and not output:
        raise UserError("An xlsx file cannot go to the terminal. Add -o FILE.xlsx.")
    chunks = render(table, kind, for_excel=bool(output), extra=extra)
    if output:
        write_file(output, chunks)
        return
    if sys.stdout.isatty():
        chunks = (harmless(chunk.decode()).encode() for chunk in chunks)
    sys.stdout.flush()
    sys.stdout.buffer.writelines(chunks)
    sys.stdout.flush()
