"""The lines to one bench's instruments, built from its file."""

from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from typing import Any

from controller.records.clock import Clock
from controller.rig.line import Line
from controller.setup.bench import LoadedBench
from drivers import Chamber, HighVoltageSupply, InstrumentError, Scanner, Setup, Source, Switch
from drivers.roles import Instrument
from drivers.setup import Role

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
        build: Callable[[Role, Setup], Instrument] | None = None,
    ) -> None:
        self.bench, self._clock = bench, clock
        self.lines: dict[Role, Line[Any]] = {}
        for role in bench.connections:
            setup = self._setup(role)
            self.lines[role] = Line(
                build(role, setup) if build else bench.driver(role).build(setup),
                clock,
                bench.keys.command_budget_s,
                (identities or {}).get(role),
                _switch_off if role in ("hv", "source") else None,
                # A chamber's units may change across a power cut, and the driver follows them.
                keeps_identity=role != "chamber",
            )
        self.chamber: Line[Chamber] = self.lines["chamber"]
        self.hv: Line[HighVoltageSupply] | None = self.lines.get("hv")
        self.scanner: Line[Scanner] | None = self.lines.get("scanner")
        self.switch: Line[Switch] | None = self.lines.get("switch")

    @property
    def source(self) -> Line[Source]:
        """Only for a bench that has one."""
        return self.lines["source"]

    def identities(self) -> dict[str, str]:
        return {role: line.identity for role, line in self.lines.items() if line.identity}

    def connect(self, role: Role) -> str:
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

    def _setup(self, role: Role) -> Setup:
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
            parts = (shunt, bench.scanner.bus_monitor, bench.chamber.transmitter)
            others = [part.channel for part in parts if part]
            thermocouples = [*(slot.thermocouple for slot in slots), bench.chamber.thermocouple]
            return replace(
                setup,
                thermocouples=tuple(filter(None, thermocouples)),
                voltmeters=(*(slot.leakage for slot in slots if slot.leakage), *others),
            )
        if role == "switch" and (switch := bench.switch):
            coils = [switch.bus, switch.permit, switch.source_enable]
            coils += [coil for slot in slots for coil in (slot.hv, slot.source)]
            return replace(
                setup,
                coils=tuple(filter(None, coils)),
                inputs=tuple(filter(None, [switch.door, *(s.source_contact for s in slots)])),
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


def _switch_off(instrument: HighVoltageSupply | Source) -> None:
    instrument.switch_off()


def _nothing(_: Instrument) -> None:
    return None
