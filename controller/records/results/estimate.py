"""What one sweep says of its module's power."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from controller.records.table import Cell


@dataclass(frozen=True)
class Estimate:
    """A row of the `power` table. The fields are the columns that the controller works with."""

    sweep: int | None
    module: str
    stress_hours: float
    remaining: float | None
    low: float | None
    high: float | None
    provisional: bool
    live: float | None
    kind: str = "sweep"
    time: str | None = None
    temperature_c: float | None = None
    method: str | None = None
    flags: str = ""
    damage: str | None = None
    columns: Mapping[str, Cell] = field(default_factory=dict)

    @classmethod
    def from_row(cls, row: Mapping[Any, Any]) -> "Estimate":
        return cls(**{name: row[name] for name in _NAMES if name in row}, columns=row)

    def number(self, column: str) -> float | None:
        value = self.columns.get(column)
        return None if isinstance(value, str) else value


_NAMES = tuple(each.name for each in fields(Estimate))
