"""The drivers of one bench, built from its file."""

from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any, TypeVar, cast

from controller.records.clock import Clock
from controller.rig.troubles import Breakdown
from controller.setup.bench import LoadedBench
from drivers import Chamber, HighVoltageSupply, InstrumentError, Scanner, Setup, Source, Switch
from drivers.roles import Instrument
from drivers.setup import Role

Result = TypeVar("Result")

_ENDINGS = {"lf": "\n", "cr": "\r", "crlf": "\r\n"}
_SHARED_NAMES = {field.name for field in fields(Setup)} - {"address", "line_ending"}


class Instruments:
    """`identities` is what each must answer. It is filled in at the first connection."""

    def __init__(self, bench: LoadedBench, clock: Clock, identities: dict[str, str]) -> None:
        self.bench, self._clock, self.identities = bench, clock, identities
        self.on_reconnect: Callable[[Role, InstrumentError], None] = lambda role, error: None
        self.by_role: dict[Role, Instrument] = {
            role: bench.driver(role).build(self._setup(role)) for role in bench.connections
        }
        self.chamber = cast(Chamber, self.by_role["chamber"])
        self.source = cast(Source, self.by_role["source"])
        self.hv = cast(HighVoltageSupply | None, self.by_role.get("hv"))
        self.scanner = cast(Scanner | None, self.by_role.get("scanner"))
        self.switch = cast(Switch | None, self.by_role.get("switch"))

    def connect(self, role: Role) -> str:
        identity = self.by_role[role].connect()
        # A chamber's units may change across a power cut, and the driver follows them.
        known = self.identities.setdefault(role, identity)
        if known != identity and role != "chamber":
            self.by_role[role].close()
            raise Breakdown(
                "instrument-changed",
                f"The {role} is now '{identity}', but the campaign began with '{known}'.",
                "Put the first one back, or resume with --accept-instruments.",
            )
        return identity

    def retrying(self, role: Role, call: Callable[[], Result]) -> Result:
        """For calls that are safe to repeat: one more try on a fresh link."""
        try:
            return call()
        except InstrumentError as error:
            self.connect(role)
            result = call()
            self.on_reconnect(role, error)
            return result

    def close(self) -> None:
        for instrument in self.by_role.values():
            instrument.close()

    def _setup(self, role: Role) -> Setup:
        bench, keys = self.bench.keys, self.bench.connections[role]
        same: dict[str, Any] = {name: value for name, value in keys if name in _SHARED_NAMES}
        ending = _ENDINGS.get(getattr(keys, "line_ending", None) or "")
        setup = Setup(keys.address, keys.timeout, self._sleep, line_ending=ending, **same)
        slots, shunt = bench.slots.values(), bench.source.shunt
        if role == "chamber":
            return replace(setup, register_map=self.bench.register_map)
        if role == "source":
            return replace(
                setup,
                settle_s=self.bench.point_settle_s,
                ammeter=self._shunt_amps if shunt else None,
            )
        if role == "scanner" and bench.scanner:
            others = [part.channel for part in (shunt, bench.scanner.bus_monitor) if part]
            return replace(
                setup,
                thermocouples=tuple(slot.thermocouple for slot in slots if slot.thermocouple),
                voltmeters=(*(slot.leakage for slot in slots if slot.leakage), *others),
            )
        if role == "switch" and (switch := bench.switch):
            coils = [switch.bus, switch.permit, switch.source_enable]
            coils += [coil for slot in slots for coil in (slot.hv, slot.source)]
            return replace(
                setup,
                coils=tuple(filter(None, coils)),
                inputs=tuple(filter(None, [switch.door, *(s.source_contact for s in slots)])),
                watchdog_register=switch.watchdog_register,
                watchdog_clear_coil=switch.watchdog_clear_coil,
            )
        return setup

    def _sleep(self, seconds: float) -> None:
        self._clock.sleep(seconds)

    def _shunt_amps(self) -> float | None:
        shunt = self.bench.keys.source.shunt
        if not (shunt and self.scanner):
            return None
        volts = self.scanner.read((shunt.channel,))[shunt.channel]
        return None if volts is None else volts / shunt.resistance
