"""Loads a bench file, and refuses wiring that could not be run safely."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from controller.records.campaign import BenchFile
from controller.records.errors import UserError
from controller.setup.bench_schema import Bench, Connection
from drivers.chambers.register_map import RegisterMap, builtin_map, builtin_map_names
from drivers.links.modbus import parse_address
from drivers.links.scpi import resource_name
from drivers.links.text import parse_text_address
from drivers.registry import builtin_names, find_driver
from drivers.relay_models import relay_models
from drivers.relays import unit_on_the_same_line
from drivers.setup import Driver, Role
from profiles.documents import Document, DocumentError, KeyPath, parse_document, read_document
from profiles.validation import validate

ROLES: tuple[Role, ...] = ("switch", "hv", "source", "scanner", "chamber")
BUILTIN_BENCHES = ("modules", "minimodules")
_BUILTIN = Path(__file__).parent / "benches"

Problems = Iterator[tuple[KeyPath, str]]


@dataclass(frozen=True)
class LoadedBench:
    """`document.data` holds the whole bench, a register map from another file included."""

    keys: Bench
    document: Document
    builtin: bool = False

    @property
    def connections(self) -> dict[Role, Connection]:
        return {role: keys for role in ROLES if (keys := getattr(self.keys, role))}

    def driver(self, role: Role) -> Driver:
        return find_driver(role, self.connections[role].driver)

    @property
    def register_map(self) -> RegisterMap | None:
        """The driver's map with this bench's changes, or None for a driver of another kind."""
        keys = self.keys.chamber
        base = builtin_map(keys.driver) if keys.driver in builtin_map_names() else keys.map
        if base is None:
            return None
        changes: dict[str, object] = {
            "start": base.start + keys.start,
            "stop": keys.stop + base.stop,
            "alarms": [alarm for alarm in base.alarms if alarm.text not in keys.ignore_alarms],
        }
        changes |= keys.model_dump(include={"word_order", "fahrenheit"}, exclude_none=True)
        changes |= {} if keys.own_ramp else {"ramp": None}
        return base.model_copy(update=changes | ({} if keys.humidity else {"humidity": None}))

    @property
    def has_humidity(self) -> bool:
        registers = self.register_map
        return bool(registers.humidity if registers else self.keys.chamber.humidity)

    @property
    def measures_humidity(self) -> bool:
        keys = self.keys.chamber
        return keys.transmitter is not None if keys.is_manual else self.has_humidity

    @property
    def point_settle_s(self) -> float:
        if not (source := self.keys.source):
            return 0.0
        return self.driver("source").settle_s if source.settle is None else source.settle

    @property
    def can_stop_chamber(self) -> bool:
        registers = self.register_map
        return bool(registers.stop) if registers else not self.keys.chamber.is_manual

    @property
    def ramps_itself(self) -> bool:
        registers = self.register_map
        can = bool(registers.ramp) if registers else self.driver("chamber").ramps
        return self.keys.chamber.is_manual or (can and self.keys.chamber.own_ramp)


def load_bench(source: str | Path) -> LoadedBench:
    path = Path(source)
    if not path.is_file():
        if source not in BUILTIN_BENCHES:
            raise UserError(
                f"{source}: there is no such bench file. "
                f"The built-in benches are {' and '.join(BUILTIN_BENCHES)}."
            )
        content = (_BUILTIN / f"{source}.yaml").read_bytes()
        return replace(bench_from(parse_document(content, f"{source}.yaml")), builtin=True)
    document = read_document(path)
    chamber = document.data.get("chamber") if isinstance(document.data, dict) else None
    if isinstance(chamber, dict) and isinstance(chamber.get("map"), str):
        map_document = read_document(path.parent / chamber["map"])
        validate(map_document, RegisterMap)
        chamber["map"] = map_document.data
    return bench_from(document)


def stored_bench(stored: BenchFile) -> LoadedBench:
    return bench_from(Document(stored.file, "", copy.deepcopy(stored.data), {}))


def bench_from(document: Document) -> LoadedBench:
    slots = document.data.get("slots") if isinstance(document.data, dict) else None
    if isinstance(slots, dict):
        document.data["slots"] = {number: wiring or {} for number, wiring in slots.items()}
    bench = LoadedBench(validate(document, Bench), document)
    problems = list(_driver_problems(bench)) or [
        *_wiring_problems(bench),
        *_manual_problems(bench.keys),
        *_shared_wires(bench),
        *_relay_problems(bench),
    ]
    if problems:
        raise DocumentError("\n".join(document.problem(*problem) for problem in problems[:20]))
    return bench


def _driver_problems(bench: LoadedBench) -> Problems:
    for role, keys in bench.connections.items():
        try:
            link = bench.driver(role).link
            if not keys.address and keys.driver != "manual":
                raise ValueError("this key is required. Add it")
            if link == "visa":
                resource_name(keys.address, 5025)
            elif link == "text":
                parse_text_address(keys.address, bench.driver(role).port)
            elif link == "modbus":
                further = getattr(keys, "extensions", {}).values()
                for address in (
                    keys.address,
                    *(a for a in further if not unit_on_the_same_line(a)),
                ):
                    parse_address(address)
        except LookupError as error:
            yield (role, "driver"), str(error)
        except ValueError as error:
            yield (role, "address"), str(error)
    chamber = bench.keys.chamber
    if (chamber.driver == "modbus") != bool(chamber.map):
        yield ("chamber", "map"), "`driver: modbus` and `map` go together. Give both or neither"
    if chamber.driver in builtin_names("chamber") and bench.driver("chamber").link == "text":
        for key in ("start", "stop", "word_order"):
            if getattr(chamber, key):
                yield ("chamber", key), f"the {chamber.driver} has no registers. Remove this key"


def _wiring_problems(bench: LoadedBench) -> Problems:
    keys = bench.keys
    switch, scanner = keys.switch, keys.scanner
    if keys.limits.min_temperature >= keys.limits.max_temperature:
        yield ("limits", "min_temperature"), "this must be below max_temperature"
    if keys.hv and not (switch and switch.bus and switch.permit and switch.door):
        yield ("hv",), "high voltage needs a `switch` with `bus`, `permit` and `door`. Add them"
    if keys.hv and not (bench.driver("hv").measures_when_off or (scanner and scanner.bus_monitor)):
        yield ("hv", "driver"), "it cannot measure the bus while off. Add scanner.bus_monitor"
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
        "source": keys.source is not None and (keys.hv is not None or len(keys.slots) > 1),
        "thermocouple": scanner is not None,
    }
    for number, slot in keys.slots.items():
        for name, value in slot.wires():
            path = ("slots", str(number), name)
            owner = "scanner" if name in ("thermocouple", "leakage") else "switch"
            owner = "source" if name.startswith("source") and not keys.source else owner
            if value is None and needed.get(name):
                yield path, "this bench needs it for every slot. Add it"
            elif value is not None and not getattr(keys, owner):
                yield path, f"the bench has no `{owner}`. Add one, or remove this key"


def _manual_problems(keys: Bench) -> Problems:
    chamber = keys.chamber
    if not chamber.is_manual:
        for name in ("thermocouple", "transmitter", "allow_unmeasured_humidity"):
            if getattr(chamber, name):
                yield ("chamber", name), "this is for `driver: manual` only. Remove this key"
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


def _relay_problems(bench: LoadedBench) -> Problems:
    keys, switch = bench.keys, bench.keys.switch
    if not (switch and (model := relay_models().get(switch.driver))):
        return
    try:
        model = replace(model, watchdog_unit_s=switch.watchdog_unit or model.watchdog_unit_s)
        model.watchdog_units(keys.watchdog_s)
    except ValueError as error:
        yield ("switch", "watchdog"), str(error)
    for kind, at, path in _wires(keys):
        first, last = model.inputs if kind == "input" else model.coils
        if isinstance(at, tuple) and "watchdog" not in str(path[-1]) and not first <= at[1] <= last:
            yield (
                path,
                f"the {switch.driver}'s {kind}s are {first} to {last}. Add modules as extensions",
            )


def _wires(keys: Bench) -> list[tuple[str, Any, KeyPath]]:
    """Each with its kind, its address and its key."""
    uses: list[tuple[str, Any, KeyPath]] = []
    kinds = {"door": "input", "source_contact": "input", "thermocouple": "channel"}
    kinds["leakage"] = "channel"
    for name in ("bus", "permit", "source_enable", "door"):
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
    for number, slot in keys.slots.items():
        uses += [
            (kinds.get(name, "coil"), at, ("slots", str(number), name)) for name, at in slot.wires()
        ]
    return uses


def _shared_wires(bench: LoadedBench) -> Problems:
    keys = bench.keys
    first: dict[tuple[str, Any], KeyPath] = {}
    modules = {"", *(keys.switch.extensions if keys.switch else ())}
    for kind, at, path in _wires(keys):
        if at is not None and first.setdefault((kind, at), path) != path:
            other = ".".join(map(str, first[kind, at]))
            yield path, f"this {kind} is also used by {other}. Each needs its own"
        elif isinstance(at, tuple) and at[0] not in modules:
            yield path, f"there is no relay module '{at[0]}'. List it under switch.extensions"
