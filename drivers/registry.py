"""Every driver by its name in the bench file."""

from functools import cache, partial
from importlib.metadata import entry_points

from drivers.chambers.modbus_chamber import ModbusChamber
from drivers.chambers.register_map import builtin_map_names
from drivers.relays import ModbusRelays
from drivers.scanners.keithley_daq6510 import KeithleyDaq6510
from drivers.scanners.keysight_34972a import Keysight34972A
from drivers.setup import Corners, Driver, Role
from drivers.sources.keithley_2400 import Keithley2400
from drivers.sources.keithley_2450 import Keithley2450
from drivers.sources.keysight_n5700 import KeysightN5700
from drivers.supplies.iseg import Iseg
from drivers.supplies.keithley import Keithley2410Supply, Keithley2470Supply
from drivers.supplies.srs_ps300 import SrsPs300

ENTRY_POINT_GROUP = "pvstress.drivers"

_CORNERS_2460 = ((7.35, 7.35), (10.5, 5.25), (21, 4.2), (105, 1.05))
_SOURCE_METERS: dict[str, tuple[type[Keithley2400 | Keithley2450], Corners]] = {
    "2400": (Keithley2400, ((21, 1.05), (210, 0.105))),
    "2410": (Keithley2400, ((21, 1.05), (1100, 0.021))),
    "2420": (Keithley2400, ((21, 3.15), (63, 1.05))),
    "2425": (Keithley2400, ((21, 3.15), (105, 1.05))),
    "2430": (Keithley2400, ((21, 3.15), (105, 1.05))),
    "2440": (Keithley2400, ((10.5, 5.25), (42, 1.05))),
    "2450": (Keithley2450, ((21, 1.05), (210, 0.105))),
    "2460": (Keithley2450, _CORNERS_2460),
    "2461": (Keithley2450, _CORNERS_2460),
}
_PS300_CORNERS = {"310": (1250, 0.02), "325": (2500, 0.01), "350": (5000, 0.005)}

_BUILTIN: dict[Role, dict[str, Driver]] = {
    "chamber": dict.fromkeys(
        [*builtin_map_names(), "modbus"], Driver("chamber", ModbusChamber, "modbus")
    ),
    "hv": {
        "iseg": Driver("hv", Iseg, "visa"),
        "keithley-2410": Driver("hv", Keithley2410Supply, "visa", ((1100, 0.021),), False),
        "keithley-2470": Driver("hv", Keithley2470Supply, "visa", ((1100, 0.0105),), False),
    }
    | {
        f"srs-ps{model}": Driver(
            "hv", partial(SrsPs300, model=model), "visa", (corner,), reports_interlock=False
        )
        for model, corner in _PS300_CORNERS.items()
    },
    "source": {
        "keysight-n5767a": Driver("source", KeysightN5700, "visa", ((60, 25),), settle_s=0.2)
    }
    | {
        f"keithley-{model}": Driver(
            "source", partial(family, model=model), "visa", corners, switches_sense=True
        )
        for model, (family, corners) in _SOURCE_METERS.items()
    },
    "scanner": {
        "keysight-34972a": Driver("scanner", Keysight34972A, "visa"),
        "keithley-daq6510": Driver("scanner", KeithleyDaq6510, "visa"),
    },
    "switch": {"modbus-relays": Driver("switch", ModbusRelays, "modbus")},
}


def builtin_names(role: Role) -> list[str]:
    return sorted(_BUILTIN[role])


@cache
def find_driver(role: Role, name: str) -> Driver:
    """Raises LookupError, with the names that there are."""
    if name in _BUILTIN[role]:
        return _BUILTIN[role][name]
    for entry in entry_points(group=ENTRY_POINT_GROUP, name=name):
        try:
            driver = entry.load()
        except Exception as error:
            raise LookupError(f"the plug-in {entry.value} cannot be loaded: {error}") from error
        if isinstance(driver, Driver) and driver.role == role:
            return driver
    raise LookupError(
        f"there is no {role} driver '{name}'. Choose from {', '.join(builtin_names(role))}, "
        "or install the package that offers it"
    )
