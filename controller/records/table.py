"""Rows with fixed columns, on their way to a file or a notebook."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

Cell = str | float | bool | None


@dataclass(frozen=True)
class Table:
    name: str
    columns: tuple[str, ...]
    rows: Iterator[Mapping[str, Cell]]
