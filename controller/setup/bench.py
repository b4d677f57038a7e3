"""Loads a bench file, and finds its drivers."""

import copy
from dataclasses import dataclass, replace
from pathlib import Path

from controller.records.campaign import BenchFile
from controller.records.errors import UserError
from controller.setup.bench_schema import MOST_SLOTS, Bench, Connection
from controller.setup.equipment import injection_supply, key_path, role_of
from controller.setup.wiring_rules import Problems, wiring_problems
from drivers.chambers.register_map import RegisterMap, builtin_map, builtin_map_names
from drivers.links.addresses import parse_address, parse_text_address
from drivers.links.scpi import resource_name
from drivers.registry import builtin_names, find_driver
from drivers.relays import unit_on_the_same_line
from drivers.setup import Driver, Role
from profiles.documents import Document, DocumentError, parse_document, read_document
from profiles.validation import validate

ROLES: tuple[Role, ...] = ("switch", "hv", "source", "scanner", "chamber")
BUILTIN_BENCHES = ("modules", "minimodules", "modern")
_BUILTIN = Path(__file__).parent / "benches"


@dataclass(frozen=True)
class LoadedBench:
    """`document.data` contains the whole bench, a register map from another file included."""

    keys: Bench
    document: Document
    builtin: bool = False

    @property
    def connections(self) -> dict[str, Connection]:
        """By the instrument's name."""
        bench = self.keys
        found: dict[str, Connection] = {r: keys for r in ROLES if (keys := getattr(bench, r))}
        found |= {bus.supply: bus.keys for bus in bench.hv_buses}
        return found | {injection_supply(slot): keys for slot, keys in bench.injections.items()}

    def driver(self, instrument: str) -> Driver:
        return find_driver(role_of(instrument), self.connections[instrument].driver)

    def first_channel(self, supply: str) -> str:
        """The first bus's supply that is the same instrument as this one. It may be itself."""
        own = self.connections[supply]
        return next(
            bus.supply
            for bus in self.keys.hv_buses
            if (bus.keys.driver, bus.keys.address) == (own.driver, own.address)
        )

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
                f"The built-in benches are {', '.join(BUILTIN_BENCHES)}."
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
    if slots is not None:
        document.data["slots"] = _each_slot(document, slots)
    bench = LoadedBench(validate(document, Bench), document)
    problems = list(_driver_problems(bench)) or [
        *wiring_problems(bench.keys),
        *_shared_outputs(bench),
    ]
    if problems:
        raise DocumentError("\n".join(document.problem(*problem) for problem in problems[:20]))
    return bench


def _each_slot(document: Document, slots: object) -> object:
    """`slots: 20`, or `count: 20` beside the few that have wires, stands for the slots 1 to 20."""
    if isinstance(slots, str | int):
        slots = {"count": slots}
    if not isinstance(slots, dict):
        return slots
    listed = {number: wiring or {} for number, wiring in slots.items() if number != "count"}
    count = str(slots.get("count", 0))
    if not (count.isascii() and count.isdigit() and len(count) < 5 and int(count) <= MOST_SLOTS):
        message = f"give the number of slots, up to {MOST_SLOTS}, or each slot with its wires"
        raise DocumentError(document.problem(("slots",), message))
    return {str(number): {} for number in range(1, int(count) + 1)} | listed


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
            yield (*key_path(role), "driver"), str(error)
        except ValueError as error:
            yield (*key_path(role), "address"), str(error)
    chamber = bench.keys.chamber
    if (chamber.driver == "modbus") != bool(chamber.map):
        yield ("chamber", "map"), "`driver: modbus` and `map` go together. Give both or neither"
    if chamber.driver in builtin_names("chamber") and bench.driver("chamber").link == "text":
        for key in ("start", "stop", "word_order"):
            if getattr(chamber, key):
                yield ("chamber", key), f"the {chamber.driver} has no registers. Remove this key"


def _shared_outputs(bench: LoadedBench) -> Problems:
    first: dict[tuple[bool, str, int], str] = {}
    for name, keys in bench.connections.items():
        if (role := role_of(name)) in ("hv", "source", "injection"):
            channel = getattr(keys, "channel", 0) if bench.driver(name).has_channels else 0
            if (other := first.setdefault((role == "hv", keys.address, channel), name)) != name:
                message = f"this is the output of {'.'.join(map(str, key_path(other)))} too"
                yield (*key_path(name), "address"), f"{message}. Each needs its own"
