"""Reads a chamber that other software may be driving, and changes nothing.

The other instruments are left alone. A query moves a scanner's relays, can take another program's
errors from a supply, and feeds the relays' watchdog.
"""

import threading
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, replace
from typing import cast

from controller.records.errors import UserError
from controller.records.system.clock import stamp
from controller.rig.chamber.climate import AMBIENT_C
from controller.rig.lines.setups import setup_of
from controller.setup.bench import LoadedBench
from controller.simulation.settings import Simulation
from controller.simulation.site import Site, open_site
from drivers import Chamber, InstrumentError
from drivers.links.ports import Port, ReadOnlyPort
from drivers.roles import ReportsSetting

_ROOM_WITHIN_K = 10.0


@dataclass(frozen=True)
class Look:
    time: str
    air_c: float | None = None
    humidity_pct: float | None = None
    setpoint_c: float | None = None
    humidity_setpoint_pct: float | None = None
    running: bool | None = None
    alarms: str = ""
    error: str = ""


def why_not_read_only(bench: LoadedBench) -> str | None:
    keys = bench.keys.chamber
    if not bench.driver("chamber").harmless:
        return (
            f"The driver {keys.driver} lists no harmless requests, so it cannot be used read-only."
        )
    if keys.address.startswith("serial://") or keys.address.upper().startswith("ASRL"):
        return (
            "A serial line cannot be shared with other software, so it is not read this way. "
            "Use the chamber's network port."
        )
    return None


class ReadOnlyWatch:
    """Any thread, and a signal handler, may call `end`. It takes no lock, as it owns nothing."""

    def __init__(self, bench: LoadedBench, simulation: Simulation | None = None) -> None:
        if why := why_not_read_only(bench):
            raise UserError(why)
        self._bench, self._simulation = bench, simulation
        self._ended = threading.Event()

    def end(self, who: str) -> None:
        self._ended.set()

    def looks(self) -> Generator[Look, None, None]:
        with open_site(self._bench, self._simulation) as site:
            chamber = _read_only_chamber(site)
            while not self._ended.is_set():
                yield _look(chamber)
                site.clock.idle(site.bench.keys.poll, self._ended)


def is_at_work(bench: LoadedBench) -> bool:
    """False only for a chamber that is seen to be stopped, or at rest as pvstress leaves it."""
    if not bench.driver("chamber").harmless:
        return True
    with open_site(bench) as site:
        look = _look(_read_only_chamber(site))
    if look.alarms or look.running is None:
        return True
    is_at_rest = (look.setpoint_c, look.humidity_setpoint_pct) == (AMBIENT_C, None)
    is_warm = look.air_c is None or abs(look.air_c - AMBIENT_C) > _ROOM_WITHIN_K
    return not is_at_rest and (look.running or is_warm)


def _read_only_chamber(site: Site) -> Chamber:
    driver = site.bench.driver("chamber")

    def open_port(address: str, open_real: Callable[[], Port]) -> Port:
        return ReadOnlyPort(site.transport.open_port(address, open_real), driver.harmless)

    setup = setup_of(site.bench, "chamber", site.clock, open_port)
    return cast(Chamber, driver.build(replace(setup, read_only=True)))


def _look(chamber: Chamber) -> Look:
    """The connection is closed again, since many a chamber takes one client at a time."""
    try:
        with closing(chamber):
            chamber.connect()
            air = chamber.read()
            setting = chamber.read_setting() if isinstance(chamber, ReportsSetting) else None
    except InstrumentError as error:
        return Look(stamp(), error=str(error))
    look = Look(
        stamp(), _tenths(air.air_c), _tenths(air.humidity_pct), alarms="; ".join(air.alarms)
    )
    if setting is None:
        return look
    return replace(
        look,
        setpoint_c=_tenths(setting.celsius),
        humidity_setpoint_pct=_tenths(setting.humidity_pct),
        running=setting.running,
    )


def _tenths(value: float | None) -> float | None:
    return None if value is None else round(value, 1)
