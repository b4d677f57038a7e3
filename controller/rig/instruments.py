"""The lines to one bench's instruments, built from its file."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from typing import Any

from controller.records.clock import Clock
from controller.rig.line import Line
from controller.rig.outputs import wiring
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

_ENDINGS = {"lf": "\n", "cr": "\r", "crlf": "\r\n"}
_SHARED_NAMES = {field.name for field in fields(Setup)} - {"address", "line_ending"}
_CONNECTING_S = 300.0


class Instruments:
    """`identities` is what each must answer. `build` stands in for the bench's own drivers."""

    def __init__(
        self,
        bench: LoadedBench,
        clock: Clock,
        identities: Mapping[str, str] | None = None,
        build: Callable[[str, Setup], Instrument] | None = None,
    ) -> None:
        self.bench, self._clock = bench, clock
        self.lines: dict[str, Line[Any]] = {}
        turns = {bus.supply: threading.Lock() for bus in bench.keys.hv_buses}
        for role in bench.connections:
            setup = self._setup(role)
            driver = build(role, setup) if build else bench.driver(role).build(setup)
            first = bench.first_channel(role) if role in turns else role
            if first != role and isinstance(driver, HasChannels):
                driver.share_link_of(self.lines[first].driver)
            self.lines[role] = Line(
                driver,
                clock,
                bench.keys.command_budget_s,
                (identities or {}).get(role),
                _switch_off if role_of(role) in ("hv", "source", "injection") else None,
                # A chamber's units may change across a power cut, and the driver follows them.
                keeps_identity=role != "chamber",
                turn=turns.get(first),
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
            line.ask(_nothing, patience_s=_CONNECTING_S)
        except InstrumentError:
            line.ask(_nothing, patience_s=_CONNECTING_S)
        return line.identity or ""

    def close(self) -> None:
        for line in self.lines.values():
            line.close()

    def _setup(self, role: str) -> Setup:
        bench, keys = self.bench.keys, self.bench.connections[role]
        same = {name: value for name, value in keys if name in _SHARED_NAMES}
        ending = _ENDINGS.get(getattr(keys, "line_ending", None) or "")
        setup = Setup(keys.address, keys.timeout, self._sleep, line_ending=ending, **same)
        setup = replace(setup, monotonic=self._clock.monotonic)
        slots, shunt = bench.slots.values(), bench.source_shunt
        if role == "chamber":
            return replace(setup, register_map=self.bench.register_map)
        if role == "source" and bench.source:
            return replace(
                setup,
                settle_s=self.bench.point_settle_s,
                ammeter=self._shunt_amps if shunt else None,
                enable_line=bench.source.enable_line and bench.wire("source_enable") is not None,
            )
        if role == "scanner" and bench.scanner:
            parts = (
                shunt,
                bench.chamber.transmitter,
                bench.light_sensor,
                *(bus.monitor for bus in bench.hv_buses),
            )
            others = [part.channel for part in parts if part]
            thermocouples = [*(slot.thermocouple for slot in slots), bench.chamber.thermocouple]
            return replace(
                setup,
                thermocouples=tuple(filter(None, thermocouples)),
                voltmeters=(*(slot.leakage for slot in slots if slot.leakage), *others),
            )
        if role == "switch" and (switch := bench.switch):
            contacts = [slot.source_contact for slot in slots]
            contacts += [keys.contact for keys in bench.injections.values()]
            return replace(
                setup,
                coils=tuple(output.coil for output in wiring(bench).values() if output.coil),
                inputs=tuple(filter(None, [switch.door, *contacts])),
                watchdog_unit_s=switch.watchdog_unit,
            )
        return setup

    def _sleep(self, seconds: float) -> None:
        self._clock.sleep(seconds)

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
