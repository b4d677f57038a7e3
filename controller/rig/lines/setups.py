"""What each driver is told of the bench."""

from collections.abc import Callable
from dataclasses import fields, replace

from controller.records.system.clock import Clock
from controller.rig.outputs import wiring
from controller.setup.bench import LoadedBench
from drivers import Setup
from drivers.links.ports import OpenPort

_ENDINGS = {"lf": "\n", "cr": "\r", "crlf": "\r\n"}
_SHARED_NAMES = {field.name for field in fields(Setup)} - {"address", "line_ending"}


def setup_of(
    loaded: LoadedBench,
    role: str,
    clock: Clock,
    open_port: OpenPort,
    ammeter: Callable[[], float | None] | None = None,
) -> Setup:
    def sleep(seconds: float) -> None:
        clock.sleep(seconds)

    bench, keys = loaded.keys, loaded.connections[role]
    same = {name: value for name, value in keys if name in _SHARED_NAMES}
    ending = _ENDINGS.get(getattr(keys, "line_ending", None) or "")
    setup = Setup(keys.address, keys.timeout, sleep, line_ending=ending, **same)
    setup = replace(setup, monotonic=clock.monotonic, open_port=open_port)
    slots, shunt = bench.slots.values(), bench.source_shunt
    if role == "chamber":
        return replace(setup, register_map=loaded.register_map)
    if role == "source" and bench.source:
        return replace(
            setup,
            settle_s=loaded.point_settle_s,
            ammeter=ammeter if shunt else None,
            enable_line=bench.source.enable_line and bench.wire("source_enable") is not None,
        )
    if role == "scanner" and bench.scanner:
        others = [part.channel for part in (shunt, bench.chamber.transmitter) if part]
        others += bench.output_channels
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
