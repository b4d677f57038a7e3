"""The files that `init` writes, fitted to a lab's equipment so that they run as they are."""

from dataclasses import dataclass
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from controller.records.errors import UserError
from drivers.chambers.register_map import builtin_map, builtin_map_names
from drivers.registry import find_driver
from drivers.setup import Driver, Role

_FILES = ("bench.yaml", "lab.yaml", "modules.csv", "profile.yaml")
_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("starter")),
    undefined=StrictUndefined,
    trim_blocks=True,
    keep_trailing_newline=True,
)
_FULL_SIZE_V, _FULL_SIZE_A = 45.0, 10.0
_MINI_MODULE_V = 4.0


@dataclass(frozen=True)
class _Instrument:
    name: str
    driver: Driver


@dataclass(frozen=True)
class _Reach:
    """The limits that the source is given."""

    volts: float = 60.0
    amps: float = 12.0
    is_full_size: bool = True


def starter_files(
    chamber: str | None = None, source: str | None = None, hv: str | None = None
) -> dict[str, str]:
    """By file name. An instrument that is not named is the usual one."""
    controller = _instrument("chamber", chamber, "watlow-f4t")
    if controller.name == "modbus":
        raise UserError("--chamber: `modbus` needs a map of your own. Start with another driver.")
    sweeper = None if _is_none(source) else _instrument("source", source, "keysight-n5767a")
    has_map = controller.name in builtin_map_names()
    equipment = {
        "chamber": controller,
        "has_humidity": not has_map or bool(builtin_map(controller.name).humidity),
        "source": sweeper,
        "reach": _reach(sweeper.driver) if sweeper else _Reach(),
        "hv": None if _is_none(hv) else _instrument("hv", hv, "iseg"),
    }
    return {name: _TEMPLATES.get_template(f"{name}.jinja").render(equipment) for name in _FILES}


def _is_none(given: str | None) -> bool:
    return given is not None and given.strip().lower() == "none"


def _instrument(role: Role, given: str | None, usual: str) -> _Instrument:
    name = usual if given is None else given.strip().lower()
    try:
        return _Instrument(name, find_driver(role, name))
    except LookupError as error:
        raise UserError(f"--{role}: {error}.") from None


def _reach(source: Driver) -> _Reach:
    usual = _Reach()
    if not source.corners:
        return usual
    is_full_size = source.reaches(_FULL_SIZE_V, _FULL_SIZE_A)
    least_v, most_v = (_FULL_SIZE_V, usual.volts) if is_full_size else (_MINI_MODULE_V, 7.0)
    volts, amps = max((c for c in source.corners if c[0] >= least_v), key=lambda corner: corner[1])
    return _Reach(min(volts, most_v), min(amps, usual.amps), is_full_size)
