"""The lines to one bench's instruments, built from its file."""

import threading
from collections.abc import Callable, Mapping
from typing import Any

from controller.records.system.clock import Clock
from controller.rig.lines.line import Line
from controller.rig.lines.setups import setup_of
from controller.rig.lines.transport import REAL, Transport
from controller.setup.bench import LoadedBench
from controller.setup.equipment import injection_supply, role_of
from drivers import (
    Chamber,
    HighVoltageSupply,
    InjectionSupply,
    InstrumentError,
    Scanner,
    Setup,
    Source,
    Switch,
)
from drivers.roles import HasChannels, Instrument

_CONNECTING_S = 300.0


class Instruments:
    """`identities` is what each must answer. `build` stands in for the bench's own drivers."""

    def __init__(
        self,
        bench: LoadedBench,
        clock: Clock,
        identities: Mapping[str, str] | None = None,
        build: Callable[[str, Setup], Instrument] | None = None,
        *,
        transport: Transport = REAL,
    ) -> None:
        self.bench = bench
        self.lines: dict[str, Line[Any]] = {}
        turns = {bus.supply: threading.Lock() for bus in bench.keys.hv_buses}
        for role in bench.connections:
            setup = setup_of(bench, role, clock, transport.open_port, self._shunt_amps)
            driver = build(role, setup) if build else bench.driver(role).build(setup)
            first = bench.first_channel(role) if role in turns else role
            if first != role and isinstance(driver, HasChannels):
                driver.share_link_of(self.lines[first].driver)
            if transport.trace:
                transport.trace(role, driver)
            self.lines[role] = Line(
                driver,
                clock,
                bench.keys.command_budget_s,
                (identities or {}).get(role),
                _switch_off if role_of(role) in ("hv", "source", "injection") else None,
                # A chamber's units may change across a power cut, and the driver follows them.
                keeps_identity=role != "chamber",
                turn=turns.get(first),
                may_block=transport.may_block,
            )
        self.chamber: Line[Chamber] = self.lines["chamber"]
        self.hv: Line[HighVoltageSupply] | None = self.lines.get("hv")
        self.scanner: Line[Scanner] | None = self.lines.get("scanner")
        self.switch: Line[Switch] | None = self.lines.get("switch")

    @property
    def source(self) -> Line[Source]:
        """Only for a bench that has one."""
        return self.lines["source"]

    def supply(self, name: str) -> Line[HighVoltageSupply]:
        return self.lines[name]

    def injector(self, slot: int) -> Line[InjectionSupply]:
        return self.lines[injection_supply(slot)]

    def identities(self) -> dict[str, str]:
        return {role: line.identity for role, line in self.lines.items() if line.identity}

    def connect(self, role: str) -> str:
        """Waits for as long as the driver takes, so it is for a time when nothing is wanted on."""
        line = self.lines[role]
        try:
            line.ask(_nothing, timeout_s=_CONNECTING_S)
        except InstrumentError:
            line.ask(_nothing, timeout_s=_CONNECTING_S)
        return line.identity or ""

    def close(self) -> None:
        for line in self.lines.values():
            line.close()

    def _shunt_amps(self) -> float | None:
        shunt = self.bench.keys.source_shunt
        if not (shunt and self.scanner):
            return None
        volts = self.scanner.direct().read((shunt.channel,))[shunt.channel]
        return None if volts is None else volts / shunt.resistance


def _switch_off(instrument: HighVoltageSupply | Source | InjectionSupply) -> None:
    instrument.switch_off()


def _nothing(_: Instrument) -> None:
    return None
