"""A campaign's modules, from a table or a YAML file."""

from dataclasses import dataclass
from pathlib import Path

from analysis.files.modules import MODULE_COLUMNS, modules_in
from analysis.files.notes import collected_notes
from analysis.files.tables import Table, parse_table, read_bytes
from analysis.records import ModuleInfo
from controller.records.errors import UserError
from profiles.documents import DocumentError, KeyPath, parse_document
from profiles.validation import unknown_key


@dataclass(frozen=True)
class LoadedModules:
    infos: tuple[ModuleInfo, ...]
    places: tuple[str, ...]
    """`file:line` of each."""
    notes: tuple[str, ...] = ()

    @classmethod
    def of_campaign(cls, name: str, infos: tuple[ModuleInfo, ...]) -> "LoadedModules":
        """They have no file, so a message names the campaign."""
        return cls(infos, (name,) * len(infos))

    @property
    def cell_area_cm2(self) -> float | None:
        """If all have the same."""
        areas = {info.area_cm2 for info in self.infos}
        return areas.pop() if len(areas) == 1 else None

    def require_curve_values(self) -> None:
        for info, place in zip(self.infos, self.places, strict=True):
            if missing := [key for key in ("cells", "isc_a") if getattr(info, key) is None]:
                raise UserError(
                    f"{place}: {info.module} needs {' and '.join(missing)} for its dark curves. Add that."
                )


def load_modules(path: Path) -> LoadedModules:
    return modules_from(read_bytes(path), str(path))


def modules_from(content: bytes, name: str) -> LoadedModules:
    is_yaml = name.lower().endswith((".yaml", ".yml"))
    with collected_notes() as notes:
        found = modules_in(
            _yaml_table(content, name) if is_yaml else parse_table(content, name), for_curves=False
        )
    return LoadedModules(
        tuple(info for _, info in found), tuple(f"{name}:{line}" for line, _ in found), tuple(notes)
    )


def _yaml_table(content: bytes, name: str) -> Table:
    document = parse_document(content, name)
    nested = isinstance(document.data, dict) and "modules" in document.data
    root: KeyPath = ("modules",) if nested else ()
    entries = document.data["modules"] if nested else document.data
    if not (isinstance(entries, list) and all(isinstance(entry, dict) for entry in entries)):
        message = (
            "expected a list of modules, as in `- {module: A-1, slot: 1, cells: 60, isc_a: 8.7}`"
        )
        raise DocumentError(document.problem(root, message))
    rows = [(1, list(MODULE_COLUMNS))]
    for index, entry in enumerate(entries):
        for key, value in entry.items():
            if key not in MODULE_COLUMNS:
                message = unknown_key(str(key), list(MODULE_COLUMNS))
                raise DocumentError(document.problem((*root, index, key), message))
            if isinstance(value, dict | list):
                message = "this key takes one value. Remove the list or the nested keys"
                raise DocumentError(document.problem((*root, index, key), message))
        rows.append((document.lines[(*root, index)], [entry.get(k) or "" for k in MODULE_COLUMNS]))
    return Table(name, rows)
