"""A campaign's tables, as rows with fixed columns."""

from collections.abc import Callable, Iterator
from typing import Any

from analysis.series.tracker import POWER_COLUMNS
from controller.outputs.formats import Table
from controller.records.errors import UserError
from controller.store import queries, schema
from controller.store.catalogue import Campaign
from controller.store.database import Database

Rows = Iterator[dict[str, Any]]

_SWEEP_COLUMNS = (
    "module",
    "stress_hours",
    "temperature_c",
    "voltage_v",
    "current_a",
    "sweep",
    "time",
)
_SWEEP_COLUMNS_ADDED = ("ladder", "nominal_c", "kind", "limited", "flags")
_PER_MODULE = {"module_c": "temperature_c", "leakage_a": "leakage_a"}
_INTERNAL = ("id", "seq", "campaign_id", "alert_due", *_PER_MODULE)
TABLES = ("power", "sweeps", "readings", "events", "flashes", "modules")


def campaign_table(database: Database, campaign: Campaign, name: str) -> Table:
    if name not in TABLES:
        raise UserError(f"There is no table '{name}'. Choose from {', '.join(TABLES)}.")
    columns, rows = _BUILDERS.get(name, _stored)(database, campaign, name)
    mark = {"simulated": campaign["simulated"]}
    return Table(name, (*columns, "simulated"), (row | mark for row in rows))


def _stored(database: Database, campaign: Campaign, name: str) -> tuple[tuple[str, ...], Rows]:
    columns = tuple(c.name for c in schema.metadata.tables[name].c if c.name not in _INTERNAL)
    return columns, map(dict, queries.rows(database, name, campaign["id"]))


def _power(database: Database, campaign: Campaign, _: str) -> tuple[tuple[str, ...], Rows]:
    return POWER_COLUMNS, queries.power_rows(database, campaign["id"])


def _modules(_: Database, campaign: Campaign, __: str) -> tuple[tuple[str, ...], Rows]:
    modules = campaign["recipe"]["modules"]
    return tuple(modules[0]), iter(modules)


def _sweeps(database: Database, campaign: Campaign, _: str) -> tuple[tuple[str, ...], Rows]:
    def rows() -> Rows:
        for sweep in queries.sweeps(database, campaign["id"]):
            shared = vars(sweep) | {"flags": " ".join(sweep.flags)}
            limits = [] if sweep.limited is None else sweep.limited.tolist()
            points = zip(sweep.voltage_v.tolist(), sweep.current_a.tolist(), limits, strict=True)
            for volts, amps, limited in points:
                yield shared | {"voltage_v": volts, "current_a": amps, "limited": limited}

    return _SWEEP_COLUMNS + _SWEEP_COLUMNS_ADDED, rows()


def _readings(database: Database, campaign: Campaign, name: str) -> tuple[tuple[str, ...], Rows]:
    modules = [module["module"] for module in campaign["recipe"]["modules"]]
    spread = {
        key: [f"{label}:{module}" for module in modules] for key, label in _PER_MODULE.items()
    }
    columns, stored = _stored(database, campaign, name)

    def rows() -> Rows:
        for row in stored:
            for key, names in spread.items():
                row.update(zip(names, row[key], strict=True))
            yield row | {"step": row["step"] + 1}

    return (*columns, *(column for names in spread.values() for column in names)), rows()


_BUILDERS: dict[str, Callable[[Database, Campaign, str], tuple[tuple[str, ...], Rows]]] = {
    "power": _power,
    "sweeps": _sweeps,
    "readings": _readings,
    "modules": _modules,
}
