"""Modbus relay modules with a host watchdog."""

import re
from collections.abc import Callable
from functools import partial

from drivers.errors import InstrumentError, LinkError, confirm
from drivers.links.modbus import ModbusLink
from drivers.relay_models import RelayModel
from drivers.roles import Contact, SwitchReading
from drivers.setup import Setup


def unit_on_the_same_line(address: str) -> int | None:
    """An extension's address may be `unit 2`, for a further module on the first one's RS-485 line."""
    match = re.fullmatch(r"unit ?(\d{1,3})", address.strip(), re.IGNORECASE)
    return int(match[1]) if match and int(match[1]) < 256 else None


class ModbusRelays:
    """Coils and inputs on one or more modules. They have no identity, so the map is checked."""

    def __init__(self, setup: Setup, model: RelayModel) -> None:
        self._setup, self._model = setup, model.as_in(setup)
        self._links: list[ModbusLink] = []
        self._modules: dict[str, tuple[ModbusLink, int]] = {}
        for name, address in {"": setup.address, **setup.extensions}.items():
            unit = unit_on_the_same_line(address) if name else None
            if unit is None:
                self._links.append(
                    ModbusLink(
                        address,
                        timeout_s=setup.timeout_s,
                        framing=model.framing,
                        sleep=setup.sleep,
                        open_port=setup.open_port,
                    )
                )
            self._modules[name] = (
                (self._links[-1], setup.unit) if unit is None else (self._links[0], unit)
            )
        self._coils = _by_module(setup.coils)
        self._inputs = _by_module(setup.inputs)
        self._is_open = False

    def connect(self) -> str:
        # One dead module must not keep the others from being switched off.
        failures, self._is_open = [], True
        for link in self._links:
            try:
                link.connect()
            except InstrumentError as error:
                failures.append(error)
        if failures:
            raise failures[0]
        try:
            self.read()
        except InstrumentError as error:
            if isinstance(error, LinkError) or not self._model.watchdog_stop:
                raise
            # After a trip in its standard mode, a WAGO refuses all but this.
            for link in map(self._link_to, self._modules):
                link.write_register(*self._model.watchdog_stop)
            self.read()
        return f"Modbus relays, {len(self._setup.coils)} coils, {len(self._setup.inputs)} inputs"

    def close(self) -> None:
        self._is_open = False
        for link in self._links:
            link.close()

    def arm_watchdog(self, seconds: float) -> None:
        model = self._model
        try:
            units = model.watchdog_units(seconds)
        except ValueError as error:
            raise InstrumentError(str(error)) from None
        for link in map(self._link_to, self._modules):
            if (at := model.watchdog_register) is not None and link.read_registers(at) != [units]:
                if model.watchdog_stop:
                    link.write_register(*model.watchdog_stop)
                _set_register(link, "the watchdog time", at, units)
            if (mode := model.watchdog_mode) and link.read_registers(mode[0]) != [mode[1]]:
                _set_register(link, "the watchdog's mode", *mode)
            if model.watchdog_clear_coil is not None:
                clear = partial(
                    link.write_coil, model.watchdog_clear_coil, model.watchdog_clear_value
                )
                # It cannot be read back, and a repeat does no harm.
                link.insist(clear, lambda: False)
            if (at := model.watchdog_enable_coil) is not None and not link.read_coils(at)[0]:
                _set_coil(link, "the watchdog's enable coil", at, True)

    def set(self, coil: Contact, energised: bool) -> None:
        link, at = self._link_to(coil[0]), coil[1] + self._model.coil_offset
        # After a trip some refuse every write, and with it one that would change nothing.
        if energised or self._model.watchdog_clear_coil is None or link.read_coils(at)[0]:
            _set_coil(link, f"relay coil {coil[1]}", at, energised)

    def read(self) -> SwitchReading:
        model = self._model
        read_inputs = ModbusLink.read_coils if model.inputs_as_coils else ModbusLink.read_inputs
        coils = self._read(self._coils, ModbusLink.read_coils, model.coil_offset)
        inputs = self._read(self._inputs, read_inputs, 0)
        return SwitchReading(coils, {at: on != model.inputs_inverted for at, on in inputs.items()})

    def _link_to(self, module: str) -> ModbusLink:
        link, unit = self._modules[module]
        # On a shared line, one module's silence closes the link of them all.
        shared = sum(other is link for other, _ in self._modules.values()) > 1
        if shared and self._is_open and not link.is_connected:
            link.connect()
        link.unit = unit
        return link

    def _read(
        self,
        wanted: dict[str, list[int]],
        read: Callable[[ModbusLink, int, int], list[bool]],
        offset: int,
    ) -> dict[Contact, bool]:
        states = {}
        for module, addresses in wanted.items():
            first = addresses[0]
            bits = read(self._link_to(module), offset + first, addresses[-1] - first + 1)
            states.update({(module, address): bits[address - first] for address in addresses})
        return states


def _set_register(link: ModbusLink, what: str, at: int, value: int) -> None:
    link.insist(lambda: link.write_register(at, value), lambda: link.read_registers(at) == [value])
    confirm(what, value, link.read_registers(at)[0], 0)


def _set_coil(link: ModbusLink, what: str, at: int, on: bool) -> None:
    link.insist(lambda: link.write_coil(at, on), lambda: link.read_coils(at) == [on])
    confirm(what, on, link.read_coils(at)[0], 0)


def _by_module(contacts: tuple[Contact, ...]) -> dict[str, list[int]]:
    grouped: dict[str, list[int]] = {}
    for module, address in sorted(contacts):
        grouped.setdefault(module, []).append(address)
    return grouped
