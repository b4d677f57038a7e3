"""The edge: records become rows and journal entries here, and rows become records."""

import base64
from collections.abc import Sequence
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np
from pydantic import JsonValue, TypeAdapter

from analysis.records import Flash, Sweep
from controller.records.amendments import Amendment
from controller.records.campaign import Campaign
from controller.records.cursor import Cursor
from controller.records.dose import Dose
from controller.records.entries import (
    Arrival,
    Ask,
    Event,
    Level,
    Progress,
    Reading,
    Record,
    Request,
)
from controller.records.results.estimate import Estimate
from controller.records.results.flashes import StoredFlash
from controller.records.results.verdict import Verdict
from controller.records.status import Phase
from controller.records.truth import Truth
from controller.store.entries import TableRow

Kind = TypeVar("Kind")

NO_NOMINAL_C = -273.15
_CAMPAIGN, _TRUTH = TypeAdapter(Campaign), TypeAdapter(Truth)
_DOSE, _VERDICT = TypeAdapter(Dose), TypeAdapter(Verdict)
_AMENDMENTS = TypeAdapter(list[Amendment])
_PLAIN = ("sweep", "module", "kind", "time", "ladder", "stress_hours", "temperature_c", "nominal_c")
# These columns cannot be empty, and an imported sweep may lack them.
_UNKNOWN = {"time": "", "ladder": -1, "nominal_c": NO_NOMINAL_C}


def journal_rows(
    cursor: Cursor,
    progress: Progress,
    records: Sequence[Record],
    world: JsonValue = None,
    truth: Truth | None = None,
) -> list[TableRow]:
    """One entry: its rows, and last what changes in the campaign's own."""
    rows: list[TableRow] = []
    changes: dict[str, Any] = {"cursor": cursor, "progress": progress}
    changes |= {name: value for name, value in (("world", world), ("truth", truth)) if value}
    for record in records:
        match record:
            case Reading():
                rows.append(("readings", vars(record)))
            case Estimate():
                rows.append(("estimates", dict(record.columns)))
            case Sweep():
                rows.append(("sweeps", sweep_row(record, cursor.step)))
            case Event():
                rows.append(("events", vars(record)))
            case Flash():
                rows.append(("flashes", vars(record) | {"late": False}))
            case Dose():
                rows.append(("doses", vars(record)))
            case Verdict():
                rows.append(("verdicts", vars(record)))
            case Arrival():
                rows += [("members", vars(info)) for info in record.arrived]
            case _:
                changes |= vars(record)
    return [*rows, ("campaigns", changes)]


def campaign_from(row: Any, verdicts: Sequence[Any] = ()) -> Campaign:
    """Of several verdicts on one module, the last is kept."""
    return _CAMPAIGN.validate_python({**row, "verdicts": {v["module"]: dict(v) for v in verdicts}})


def verdict_from(row: Any) -> Verdict:
    return _VERDICT.validate_python(dict(row))


def dose_from(row: Any) -> Dose:
    return _DOSE.validate_python(dict(row))


def amendments_from(stored: JsonValue) -> list[Amendment]:
    return _AMENDMENTS.validate_python(stored or [])


def truth_from(stored: JsonValue) -> Truth:
    return _TRUTH.validate_python(stored or {})


def record_from(kind: type[Kind], row: Any) -> Kind:
    """For a record whose fields are plain columns."""
    return kind(**{name: row[name] for name in _names(kind)})


def event_from(row: Any) -> Event:
    return record_from(Event, {**row, "level": Level(row["level"])})


def reading_from(row: Any) -> Reading:
    values = {**row, "phase": Phase(row["phase"])}
    del values["seq"]
    return Reading(**values)


def request_from(row: Any) -> Request:
    return Request(Ask(row.kind), row.who, row.wait, row.uid or f"row {row.id}")


def flash_from(row: Any) -> StoredFlash:
    return record_from(StoredFlash, row)


def sweep_from(row: Any) -> Sweep:
    volts, amps, limited = np.frombuffer(row["points"], dtype="<f8").reshape(3, -1)
    plain = {name: row[name] for name in _PLAIN}
    plain |= {name: None for name, mark in _UNKNOWN.items() if plain[name] == mark}
    return Sweep(
        voltage_v=volts,
        current_a=amps,
        limited=limited.astype(bool),
        flags=tuple(row["flags"].split()),
        **plain,
    )


def sweep_row(sweep: Sweep, step: int) -> dict[str, Any]:
    limited = np.zeros(len(sweep.voltage_v)) if sweep.limited is None else sweep.limited
    points = np.array([sweep.voltage_v, sweep.current_a, limited], dtype="<f8").tobytes()
    plain = {name: getattr(sweep, name) for name in _PLAIN}
    plain |= {name: mark for name, mark in _UNKNOWN.items() if plain[name] is None}
    return plain | {
        "step": step,
        "flags": " ".join(sweep.flags),
        "points": base64.b64encode(points).decode(),
    }


def _names(kind: Any) -> list[str]:
    return [field.name for field in fields(kind)]
