"""What the fits are given: series of results, each from one module under one condition."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from analysis.files.columns import Column, Records
from analysis.files.modules import MODULE
from analysis.files.notes import note
from analysis.files.tables import read_table
from analysis.records import Array

BOLTZMANN_EV = 8.617333e-5
_COLUMNS = {
    "module": replace(MODULE, required=False),
    "design": Column("design"),
    "temperature_c": Column("temperature temp", "C", required=True),
    "humidity_pct": Column("humidity relativehumidity rh", "%"),
    "voltage_v": Column("voltage bias v", "V"),
    "hours": Column("hours stresshours time duration t", "h", required=True),
    "remaining": Column("remaining remainingpower", "%"),
    "rsh_ohm": Column("rsh rshunt shuntresistance", "ohm"),
    "leakage_a": Column("leakage leakagecurrent", "A"),
}
# Less is kilovolts, or thousands that were written with a point.
_LEAST_BIAS_V = 10
_RANGES = {
    "temperature_c": (-60, 200),
    "humidity_pct": (1.01, 100),
    "hours": (0, 1e6),
    "remaining": (0, 120),
    "rsh_ohm": (1e-9, 1e15),
}


@dataclass(frozen=True)
class Condition:
    temperature_c: float
    humidity_pct: float | None = None
    voltage_v: float | None = None

    def __str__(self) -> str:
        values = (self.temperature_c, self.humidity_pct, self.voltage_v)
        return ", ".join(
            f"{v:.0f} {u}" for v, u in zip(values, ("°C", "%RH", "V"), strict=True) if v is not None
        )


@dataclass(frozen=True, eq=False)
class Series:
    """`values` is remaining power as a fraction, or Rsh in ohms, at rising `hours`."""

    name: str
    condition: Condition
    hours: Array
    values: Array
    bias_until_h: float | None = None
    """For Rsh: when the bias ended, if it did."""
    leakage_a: float | None = None
    design: str | None = None


def bias_of(condition: Condition) -> float:
    """In volts. With no voltage given, there is no bias."""
    return 0.0 if condition.voltage_v is None else condition.voltage_v


def coordinates(condition: Condition) -> tuple[float, float, float]:
    """°C, %RH and V, to compare conditions by. With no humidity given, the air is dry."""
    humidity_pct = 0.0 if condition.humidity_pct is None else condition.humidity_pct
    return condition.temperature_c, humidity_pct, bias_of(condition)


def of_one_polarity(series: Sequence[Series]) -> tuple[list[Series], list[str]]:
    """The two polarities harm in different ways. Of both, the negative is kept, with a warning."""
    volts = [bias_of(one.condition) for one in series]
    if not (volts and min(volts) < 0 < max(volts)):
        return list(series), []
    kept = [one for one, bias_v in zip(series, volts, strict=True) if bias_v <= 0]
    left_out = len(series) - len(kept)
    return kept, [f"{left_out} series at positive bias are left out. Fit them with --polarity +."]


def inverse_kt(celsius: Any) -> Any:
    return 1 / (BOLTZMANN_EV * (celsius + 273.15))


def read_results(path: str | Path, quantity: str = "remaining") -> list[Series]:
    """A table of `temperature_c`, `humidity_pct`, `voltage_v`, `hours`, and `remaining` or `rsh_ohm`.

    An optional `module` tells replicates apart, and `design` groups them.
    In an Rsh series the voltage is 0 once the bias is off.
    """
    records = Records(read_table(path), _COLUMNS)
    records.require(quantity)
    groups: dict[tuple[Any, ...], list[dict[str, Any]]] = {}
    left_out: list[int] = []
    for line, row in records:
        for key, (low, high) in _RANGES.items():
            if row.get(key) is not None and not low <= row[key] <= high:
                message = f"{key}: {row[key]:g} is not possible. Give {low:.0f} to {high:g}"
                raise records.table.error(line, message)
        if 1 <= abs(bias_of(_condition(row))) < _LEAST_BIAS_V and quantity == "remaining":
            message = f"voltage_v: {row['voltage_v']:g} V is too low for a bias. Write it in V, as in -1000"
            raise records.table.error(line, message)
        if row[quantity] is not None:
            if empty := [key for key in ("temperature_c", "hours") if row[key] is None]:
                raise records.table.error(line, f"{empty[0]}: this cell has no value. Fill it in")
            groups.setdefault(_key(groups, row, by_bias=quantity != "rsh_ohm"), []).append(row)
        else:
            left_out.append(line)
    if groups and left_out:
        note(
            f"{path}:{left_out[0]}: rows with no {quantity} were left out: {len(left_out)} in all."
        )
    if not groups:
        raise records.table.error(
            records.header_line, f"no row has a temperature, hours and {quantity}"
        )
    in_percent = (
        quantity == "remaining" and max(r[quantity] for g in groups.values() for r in g) > 1.5
    )
    return [_series(rows, quantity, 100 if in_percent else 1) for rows in groups.values()]


def _condition(row: dict[str, Any]) -> Condition:
    return Condition(row["temperature_c"], row.get("humidity_pct"), row.get("voltage_v"))


def _key(
    groups: dict[tuple[Any, ...], Any], row: dict[str, Any], *, by_bias: bool
) -> tuple[Any, ...]:
    """Logged conditions scatter, so a row joins a series whose condition is close to its own."""
    own = list(coordinates(_condition(row)))
    own, slack = own if by_bias else own[:1], (2, 3, 15)
    for name, *values in groups:
        close = all(abs(a - b) <= s for a, b, s in zip(values, own, slack, strict=False))
        if name == (row.get("module"), row.get("design")) and close:
            return (name, *values)
    return ((row.get("module"), row.get("design")), *own)


def _series(rows: list[dict[str, Any]], quantity: str, divisor: float) -> Series:
    rows.sort(key=lambda row: row["hours"])
    first_v = next((row["voltage_v"] for row in rows if row.get("voltage_v")), 0)
    biased = [row for row in rows if bias_of(_condition(row)) * first_v > 0]

    def mean(key: str) -> float | None:
        known = [row[key] for row in biased or rows if row.get(key) is not None]
        return float(np.mean(known)) if known else None

    celsius = float(np.mean([row["temperature_c"] for row in biased or rows]))
    condition = Condition(celsius, mean("humidity_pct"), mean("voltage_v"))
    return Series(
        rows[0].get("module") or str(condition),
        condition,
        np.array([row["hours"] for row in rows]),
        np.array([row[quantity] for row in rows]) / divisor,
        biased[-1]["hours"] if biased else None,
        mean("leakage_a"),
        rows[0].get("design"),
    )
