"""A campaign's tables, as rows with fixed columns."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields

from analysis.records import Inspection, ModuleInfo
from analysis.sequences import start_share
from analysis.series.tracker import POWER_COLUMNS
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.read.results import RESULT_COLUMNS, results_of
from controller.records.campaign import Campaign
from controller.records.dose import Stressor
from controller.records.entries import Event, Reading
from controller.records.errors import UserError
from controller.records.results.flashes import StoredFlash
from controller.records.results.logbook import EarlierResult, Note
from controller.records.table import Cell, Table
from controller.verdicts.dose import main_lack

Content = tuple[tuple[str, ...], Iterator[Mapping[str, Cell]]]

_SWEEP_COLUMNS = (
    *("module", "stress_hours", "temperature_c", "voltage_v", "current_a", "sweep", "time"),
    *("ladder", "nominal_c", "kind", "limited", "flags"),
)
_DOSE_SECONDS = ("asked_s", "counted_s", "unverified_s", "recovery_s", "other_s", "doubted_s")
_PER_MODULE = {
    "module_c": "temperature_c",
    "leakage_a": "leakage_a",
    "raw_module_c": "raw_temperature_c",
}
# Only a campaign with a current has these.
_INJECTED = {name: name for name in ("injection_a", "injection_v", "dark_voltage_v")}
_SPREAD = {*_PER_MODULE, *_INJECTED, "buses_v"}


def campaign_table(lab: LabRecords, campaign: Campaign, name: str) -> Table:
    if name not in TABLES:
        raise UserError(f"There is no table '{name}'. Choose from {', '.join(TABLES)}.")
    columns, rows = TABLES[name](lab, campaign)
    marked = ({**row, "simulated": campaign.simulated} for row in rows)
    return Table(name, (*columns, "simulated"), marked)


def _names(
    kind: type[Event | EarlierResult | StoredFlash | ModuleInfo | Reading | Note],
) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind) if field.name not in _SPREAD)


def _power(lab: LabRecords, campaign: Campaign) -> Content:
    def rows() -> Iterator[Mapping[str, Cell]]:
        for row in lab.estimates(campaign):
            share = start_share(campaign.result(row.module))
            of_new = row.remaining and share and float(f"{row.remaining * share:.6g}")
            yield {**row.columns, "remaining_overall": of_new}

    return POWER_COLUMNS, rows()


def _sweeps(lab: LabRecords, campaign: Campaign) -> Content:
    def rows() -> Iterator[Mapping[str, Cell]]:
        for sweep in lab.sweeps(campaign):
            shared = vars(sweep) | {"flags": " ".join(sweep.flags)}
            limits = [] if sweep.limited is None else sweep.limited.tolist()
            points = zip(sweep.voltage_v.tolist(), sweep.current_a.tolist(), limits, strict=True)
            for volts, amps, limited in points:
                yield shared | {"voltage_v": volts, "current_a": amps, "limited": limited}

    return _SWEEP_COLUMNS, rows()


def _readings(lab: LabRecords, campaign: Campaign) -> Content:
    modules = [module.module for module in campaign.recipe.modules]
    labels = _PER_MODULE | (_INJECTED if any(a.injection for a in campaign.recipe.plan) else {})
    spread = {key: [f"{label}:{module}" for module in modules] for key, label in labels.items()}
    buses = {f"bias_v:{name}": name for name in campaign.recipe.further_buses}

    def rows() -> Iterator[Mapping[str, Cell]]:
        for reading in lab.readings(campaign):
            row = vars(reading) | {"step": reading.step + 1}
            for key, names in spread.items():
                row.update(zip(names, getattr(reading, key) or (), strict=False))
            yield row | {column: reading.volts_on(name) for column, name in buses.items()}

    return (
        *_names(Reading),
        *(column for names in spread.values() for column in names),
        *buses,
    ), rows()


def _results(lab: LabRecords, campaign: Campaign) -> Content:
    return RESULT_COLUMNS[:-1], map(vars, results_of(campaign))


def _inspections(lab: LabRecords, campaign: Campaign) -> Content:
    own = ("stress_hours", "who", "added_at", "reason", "withdrawn")
    rows = (
        vars(row.result) | {name: getattr(row, name) for name in own}
        for row in campaign.inspections or ()
    )
    return (*(field.name for field in fields(Inspection)), *own), rows


def _dose(lab: LabRecords, campaign: Campaign) -> Content:
    order = [info.module for info in campaign.recipe.modules]
    doses = sorted(lab.doses(campaign), key=lambda dose: (dose.step, order.index(dose.module)))
    evidence = {f"{stressor}_evidence": stressor for stressor in Stressor}

    def rows() -> Iterator[Mapping[str, Cell]]:
        for dose in doses:
            yield {
                "module": dose.module,
                "step": dose.step + 1,
                "kind": campaign.recipe.plan[dose.step].kind,
                **{name: round(getattr(dose, name), 1) + 0.0 for name in _DOSE_SECONDS},
                **{name: dose.evidence.get(stressor) for name, stressor in evidence.items()},
                "lack": main_lack([dose]),
            }

    return ("module", "step", "kind", *_DOSE_SECONDS, *evidence, "lack"), rows()


TABLES: Mapping[str, Callable[[LabRecords, Campaign], Content]] = {
    "results": _results,
    "dose": _dose,
    "power": _power,
    "sweeps": _sweeps,
    "readings": _readings,
    "events": lambda lab, c: (_names(Event), map(vars, lab.events(c))),
    "flashes": lambda lab, c: (_names(StoredFlash), map(vars, lab.flashes(c))),
    "inspections": _inspections,
    "notes": lambda lab, c: (_names(Note), map(vars, lab.notes(c))),
    "earlier_results": lambda lab, c: (_names(EarlierResult), map(vars, lab.earlier_results(c))),
    "modules": lambda _, c: (_names(ModuleInfo), map(vars, c.recipe.modules)),
}
