"""Wiring that could not be run safely."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from controller.setup.bench_schema import MAIN_BUS, Bench
from controller.setup.equipment import key_path
from drivers.registry import find_driver
from drivers.relay_models import relay_models
from profiles.documents import KeyPath

Problems = Iterator[tuple[KeyPath, str]]


def wiring_problems(keys: Bench) -> Problems:
    rules = (_part_problems, _bus_problems, _injection_problems, _lamp_problems, _manual_problems)
    for rule in (*rules, _shared_wires, _relay_problems):
        yield from rule(keys)


def _part_problems(keys: Bench) -> Problems:
    switch, scanner = keys.switch, keys.scanner
    if keys.limits.min_temperature >= keys.limits.max_temperature:
        yield ("limits", "min_temperature"), "this must be below max_temperature"
    if keys.hv and not (switch and switch.bus and switch.permit and switch.door):
        yield ("hv",), "high voltage needs a `switch` with `bus`, `permit` and `door`. Add them"
    for name in ("source_voltage", "source_current"):
        if keys.source and not getattr(keys.limits, name):
            yield ("limits", name), "a bench with a source needs this limit. Add it"
    if switch and switch.source_enable and not keys.source:
        yield ("switch", "source_enable"), "the bench has no `source`. Add one, or remove this key"
    if keys.source_shunt and not scanner:
        yield ("source", "shunt"), "a shunt is read by the scanner. Add a `scanner`"
    if keys.watchdog_s < 2 * keys.poll:
        yield ("switch", "watchdog"), "this would fire between polls. Give two polls or more"
    needed = {
        "hv": keys.hv is not None,
        "source": keys.source is not None
        and bool(keys.hv or keys.injections or keys.lamp or len(keys.slots) > 1),
        # A bias, a current or a sweep needs each module's own temperature.
        "thermocouple": scanner is not None and bool(keys.hv or keys.source or keys.injections),
    }
    if (
        scanner
        and not needed["thermocouple"]
        and not any(s.thermocouple for s in keys.slots.values())
    ):
        yield ("slots",), "the scanner has nothing to read. Give a slot its `thermocouple`"
    for number, slot in keys.slots.items():
        for name, value in slot.wires():
            path = ("slots", str(number), name)
            owner = "scanner" if name in ("thermocouple", "leakage") else "switch"
            owner = "source" if name.startswith("source") and not keys.source else owner
            if value is None and needed.get(name):
                yield path, "this bench needs it for every slot. Add it"
            elif value is not None and not getattr(keys, owner):
                yield path, f"the bench has no `{owner}`. Add one, or remove this key"


def _bus_problems(keys: Bench) -> Problems:
    if keys.buses and not keys.hv:
        yield ("buses",), "these are further buses. Describe the first as `hv`"
    if MAIN_BUS in keys.buses:
        yield ("buses", MAIN_BUS), "this is the name of the bus of `hv`. Choose another"
    taken: dict[int, str] = {}
    for bus in keys.hv_buses:
        path = key_path(bus.supply)
        if not (bus.monitor or find_driver("hv", bus.keys.driver).measures_when_off):
            key = "scanner.bus_monitor" if bus.name == MAIN_BUS else "its `monitor`"
            yield (*path, "driver"), f"it cannot measure the bus while off. Add {key}"
        elif bus.keys.outside_cut and not bus.monitor:
            key = "scanner.bus_monitor" if bus.name == MAIN_BUS else "its `monitor`"
            yield (*path, "outside_cut"), f"the supply cannot measure behind that relay. Add {key}"
        if bus.monitor and not keys.scanner:
            yield (*path, "monitor"), "a monitor is read by the scanner. Add a `scanner`"
        for slot in bus.slots:
            if slot not in keys.slots:
                yield (*path, "slots"), f"the bench has no slot {slot}. Add it, or remove it here"
            elif taken.setdefault(slot, bus.name) != bus.name:
                yield (*path, "slots"), f"slot {slot} is on the bus {taken[slot]} already"


def _injection_problems(keys: Bench) -> Problems:
    if not keys.injections:
        if keys.wire("injection_enable"):
            yield ("switch", "injection_enable"), "no slot has `injection`. Remove this key"
        return
    path = ("slots", str(min(keys.injections)), "injection")
    if not (keys.wire("injection_enable") and keys.wire("door")):
        yield path, "injection needs a `switch` with `injection_enable` and `door`. Add them"
    if not keys.scanner:
        yield path, "only its thermocouple shows that a module is hot. Add a `scanner`"
    if keys.chamber.is_manual and not keys.chamber.thermocouple:
        yield path, "a hot module shows only against the air. Add chamber.thermocouple"
    for name in ("injection_voltage", "injection_current"):
        if not getattr(keys.limits, name):
            yield ("limits", name), "a bench with injection needs this limit. Add it"


def _lamp_problems(keys: Bench) -> Problems:
    if keys.lamp and not keys.wire("door"):
        yield ("lamp",), "UV light needs a `switch` with `door`. Add them"
    if keys.light_sensor and not keys.lamp:
        yield ("scanner", "light_sensor"), "the bench has no `lamp`. Add one, or remove this key"
    for index, lamp in enumerate(keys.lamp):
        if not lamp.irradiance and (len(keys.lamp) > 1 or not keys.light_sensor):
            message = (
                "give its `irradiance`. Only a single lamp can leave that to scanner.light_sensor"
            )
            yield ("lamp", index), message


def _manual_problems(keys: Bench) -> Problems:
    chamber = keys.chamber
    if not chamber.is_manual:
        for name in ("transmitter", "allow_unmeasured_humidity"):
            if getattr(chamber, name):
                yield ("chamber", name), "this is for `driver: manual` only. Remove this key"
        if chamber.thermocouple and not keys.scanner:
            yield ("chamber", "thermocouple"), "this is read by the scanner. Add a `scanner`"
        return
    for name in ("address", "start", "stop", "word_order"):
        if getattr(chamber, name):
            yield ("chamber", name), "a manual chamber has no link. Remove this key"
    if not keys.scanner:
        yield ("chamber", "driver"), "a manual chamber is watched by thermocouples. Add a `scanner`"
    if chamber.transmitter and not chamber.thermocouple:
        message = "the dew point needs the air's temperature too. Add chamber.thermocouple"
        yield ("chamber", "transmitter"), message
    if chamber.transmitter and chamber.transmitter.full_scale <= chamber.transmitter.zero:
        yield ("chamber", "transmitter", "full_scale"), "this must be above `zero`"


def _relay_problems(keys: Bench) -> Problems:
    switch = keys.switch
    if not (switch and (model := relay_models().get(switch.driver))):
        return
    try:
        model = replace(model, watchdog_unit_s=switch.watchdog_unit or model.watchdog_unit_s)
        model.watchdog_units(keys.watchdog_s)
    except ValueError as error:
        yield ("switch", "watchdog"), str(error)
    for kind, at, path in wires(keys):
        first, last = model.inputs if kind == "input" else model.coils
        if isinstance(at, tuple) and "watchdog" not in str(path[-1]) and not first <= at[1] <= last:
            yield (
                path,
                f"the {switch.driver}'s {kind}s are {first} to {last}. Add modules as extensions",
            )


def wires(keys: Bench) -> list[tuple[str, Any, KeyPath]]:
    """Each with its kind, its address and its key."""
    uses: list[tuple[str, Any, KeyPath]] = []
    kinds = {"door": "input", "source_contact": "input", "thermocouple": "channel"}
    kinds["leakage"] = "channel"
    for name in ("bus", "permit", "source_enable", "injection_enable", "door"):
        uses.append((kinds.get(name, "coil"), getattr(keys.switch, name, None), ("switch", name)))
    if keys.switch and keys.switch.watchdog_clear_coil is not None:
        uses.append(
            ("coil", ("", keys.switch.watchdog_clear_coil), ("switch", "watchdog_clear_coil"))
        )
    if keys.source_shunt:
        uses.append(("channel", keys.source_shunt.channel, ("source", "shunt")))
    uses.append(("channel", keys.chamber.thermocouple, ("chamber", "thermocouple")))
    if keys.chamber.transmitter:
        uses.append(("channel", keys.chamber.transmitter.channel, ("chamber", "transmitter")))
    if keys.scanner and keys.scanner.bus_monitor:
        uses.append(("channel", keys.scanner.bus_monitor.channel, ("scanner", "bus_monitor")))
    if keys.light_sensor:
        uses.append(("channel", keys.light_sensor.channel, ("scanner", "light_sensor")))
    uses += [("coil", lamp.relay, ("lamp", index, "relay")) for index, lamp in enumerate(keys.lamp)]
    for name, bus in keys.buses.items():
        uses.append(("coil", bus.relay, ("buses", name, "relay")))
        uses.append(("channel", bus.monitor and bus.monitor.channel, ("buses", name, "monitor")))
    for number, supply in keys.injections.items():
        uses.append(("coil", supply.relay, ("slots", str(number), "injection", "relay")))
        uses.append(("input", supply.contact, ("slots", str(number), "injection", "contact")))
    for number, slot in keys.slots.items():
        uses += [
            (kinds.get(name, "coil"), at, ("slots", str(number), name)) for name, at in slot.wires()
        ]
    return uses


def _shared_wires(keys: Bench) -> Problems:
    first: dict[tuple[str, Any], KeyPath] = {}
    modules = {"", *(keys.switch.extensions if keys.switch else ())}
    for kind, at, path in wires(keys):
        if at is not None and first.setdefault((kind, at), path) != path:
            other = ".".join(map(str, first[kind, at]))
            yield path, f"this {kind} is also used by {other}. Each needs its own"
        elif isinstance(at, tuple) and at[0] not in modules:
            yield path, f"there is no relay module '{at[0]}'. List it under switch.extensions"
