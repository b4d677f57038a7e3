"""Sweeps and flash results as journal records, and back from rows."""

import base64
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from analysis.records import Flash, Sweep

_PLAIN = ("sweep", "module", "kind", "time", "ladder", "stress_hours", "temperature_c", "nominal_c")


def sweep_record(sweep: Sweep, step: int) -> dict[str, Any]:
    limited = np.zeros(len(sweep.voltage_v)) if sweep.limited is None else sweep.limited
    points = np.array([sweep.voltage_v, sweep.current_a, limited], dtype="<f8").tobytes()
    return {name: getattr(sweep, name) for name in _PLAIN} | {
        "step": step,
        "flags": " ".join(sweep.flags),
        "points": base64.b64encode(points).decode(),
    }


def sweep_from(row: Any) -> Sweep:
    volts, amps, limited = np.frombuffer(row["points"], dtype="<f8").reshape(3, -1)
    return Sweep(
        voltage_v=volts,
        current_a=amps,
        limited=limited.astype(bool),
        flags=tuple(row["flags"].split()),
        **{name: row[name] for name in _PLAIN},
    )


def flash_record(flash: Flash, *, late: bool = False) -> dict[str, Any]:
    return asdict(flash) | {"late": late}


def flash_from(row: Any) -> Flash:
    return Flash(**{field.name: row[field.name] for field in fields(Flash)})
