"""Every driver by its name in the bench file."""

import difflib
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from importlib.metadata import entry_points
from pathlib import Path
from typing import get_args

from ruamel.yaml import YAML

from drivers.chambers.cts import Cts
from drivers.chambers.espec_p300 import EspecP300
from drivers.chambers.manual import ManualChamber
from drivers.chambers.modbus_chamber import ModbusChamber
from drivers.chambers.register_map import builtin_map_names
from drivers.chambers.thermotron_8800 import Thermotron8800
from drivers.chambers.weiss_simserv import WeissSimServ
from drivers.links.modbus import READS
from drivers.relay_models import relay_models
from drivers.relays import ModbusRelays
from drivers.scanners.keithley_daq6510 import KeithleyDaq6510
from drivers.scanners.keysight_34972a import Keysight34972A
from drivers.setup import Corners, Driver, Role
from drivers.sources.keithley_2400 import Keithley2400
from drivers.sources.keithley_2450 import Keithley2450
from drivers.sources.keithley_2600 import Keithley2600
from drivers.sources.kepco_bop import READING_S, KepcoBop
from drivers.sources.keysight_n5700 import SMALLEST_REGULATED_SHARE, KeysightN5700
from drivers.supplies.iseg import Iseg
from drivers.supplies.keithley import Keithley2410Supply, Keithley2470Supply
from drivers.supplies.srs_ps300 import SrsPs300

ENTRY_POINT_GROUP = "pvstress.drivers"

_MODELS = Path(__file__).with_name("models.yaml")
_TEXT_CHAMBERS: dict[str, type[Cts | EspecP300 | Thermotron8800 | WeissSimServ]] = {
    "cts": Cts,
    "espec-p300": EspecP300,
    "thermotron-8800": Thermotron8800,
    "weiss-simserv": WeissSimServ,
}


def _scpi_driver(role: Role, family: str, name: str, corners: Corners) -> Driver:
    model = name.partition("-")[2].upper()
    visa = partial(Driver, role, link="visa", corners=corners)
    return {
        ("hv", "iseg"): visa(Iseg, port=10001, has_channels=True),
        ("hv", "keithley-2410"): visa(Keithley2410Supply, measures_when_off=False),
        ("hv", "keithley-2470"): visa(Keithley2470Supply, measures_when_off=False),
        ("hv", "srs-ps300"): visa(partial(SrsPs300, model=model[2:]), reports_interlock=False),
        ("source", "keithley-2400"): visa(partial(Keithley2400, model=model), switches_sense=True),
        ("source", "keithley-2450"): visa(partial(Keithley2450, model=model), switches_sense=True),
        ("source", "keithley-2600"): visa(partial(Keithley2600, model=model), switches_sense=True),
        ("source", "kepco-bop"): visa(
            partial(KepcoBop, corners=corners),
            settle_s=READING_S,
            needs_shunt=True,
            has_enable_input=False,
        ),
        ("source", "keysight-n5700"): visa(
            partial(KeysightN5700, model=model, corners=corners), settle_s=0.2, needs_shunt=True
        ),
        ("scanner", "keysight-34972a"): visa(partial(Keysight34972A, model=model)),
        ("scanner", "keithley-daq6510"): visa(KeithleyDaq6510),
    }[role, family]


@cache
def _builtin() -> dict[Role, dict[str, Driver]]:
    modbus = Driver("chamber", ModbusChamber, "modbus", harmless=READS)
    found: dict[Role, dict[str, Driver]] = {
        "chamber": dict.fromkeys([*builtin_map_names(), "modbus"], modbus),
        "switch": {
            name: Driver("switch", partial(ModbusRelays, model=model), "modbus")
            for name, model in relay_models().items()
        },
    }
    found["chamber"]["manual"] = Driver("chamber", ManualChamber, ramps=True)
    for name, kind in _TEXT_CHAMBERS.items():
        found["chamber"][name] = Driver(
            "chamber", kind, "text", ramps=kind.ramps, port=kind.port, harmless=kind.harmless
        )
    for role, families in YAML(typ="safe").load(_MODELS).items():
        found[role] = {
            name: _scpi_driver(role, family, name, tuple(map(tuple, corners)))
            for family, models in families.items()
            for name, corners in models.items()
        }
    found["injection"] = {
        name: replace(
            driver, role="injection", smallest_a=SMALLEST_REGULATED_SHARE * driver.corners[0][1]
        )
        for name, driver in found["source"].items()
        if name.startswith("keysight-n57")
    }
    return found


def builtin_names(role: Role) -> list[str]:
    return sorted(_builtin()[role])


@cache
def _families() -> dict[str, str]:
    by_role = YAML(typ="safe").load(_MODELS)
    return {
        name: family
        for families in by_role.values()
        for family, models in families.items()
        for name in models
    }


def family_of(name: str) -> str:
    """Models of one family share their commands. Any other driver is a family of its own."""
    return _families().get(name, name)


def installed_drivers() -> list[tuple[str, Driver]]:
    """With their names, and with those of every plug-in that can be loaded."""
    plug_ins = sorted(entry_points(group=ENTRY_POINT_GROUP).names)
    found = []
    for role in get_args(Role):
        for name in dict.fromkeys([*builtin_names(role), *plug_ins]):
            with suppress(LookupError):
                found.append((name, find_driver(role, name)))
    return found


@cache
def find_driver(role: Role, name: str) -> Driver:
    """Raises LookupError, with the names that there are."""
    if name in _builtin()[role]:
        return _builtin()[role][name]
    for entry in entry_points(group=ENTRY_POINT_GROUP, name=name):
        try:
            driver = entry.load()
        except Exception as error:
            raise LookupError(f"the plug-in {entry.value} cannot be loaded: {error}") from error
        if isinstance(driver, Driver) and driver.role == role:
            return driver
    if close := difflib.get_close_matches(name.lower(), builtin_names(role), n=1, cutoff=0.8):
        raise LookupError(
            f"there is no {role} driver '{name}'. Did you mean '{close[0]}'? "
            "`pvstress drivers` lists them all"
        )
    raise LookupError(
        f"there is no {role} driver '{name}'. Choose from {', '.join(builtin_names(role))}, "
        "or install the package that offers it"
    )
