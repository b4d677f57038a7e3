"""What a twin is built from: its modules, its seed and its faults."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from pydantic import JsonValue, TypeAdapter

from controller.records.errors import UserError
from controller.setup.bench import LoadedBench
from profiles.quantities import DURATION
from simulators.layout import ModuleSpec
from simulators.world.faults import FAULTS, Fault
from simulators.world.imperfections import WORLDS

WHOLE_BENCH_FAULTS = FAULTS
LINKS = ("direct", "sockets")
_FAULT = re.compile(r"([a-z-]+)(?:@([^+:]+))?(?:\+([^:]+))?(?::(\d+))?")


@dataclass(frozen=True)
class Warmth:
    """How an earlier use has left a simulated chamber."""

    air_c: float
    humidity_pct: float | None
    modules_c: float


@dataclass(frozen=True)
class Simulation:
    modules: tuple[ModuleSpec, ...]
    seed: int = 0
    speed: float | None = None
    faults: tuple[Fault, ...] = ()
    plays_operator: bool = True
    world: str = "ideal"
    """One that was stored with none ran in this one."""
    sensor_errors: bool = False
    """One that was stored without them keeps the sensors that took its baseline."""
    link: str = "direct"
    warmth: Warmth | None = None
    """It applies to one start, and is not stored."""

    def stored(self) -> JsonValue:
        stored: JsonValue = TypeAdapter(Simulation).dump_python(
            self, mode="json", exclude={"warmth"}
        )
        return stored

    @classmethod
    def from_stored(cls, stored: JsonValue) -> "Simulation":
        return TypeAdapter(Simulation).validate_python(stored)


@dataclass(frozen=True)
class SimulationOptions:
    seed: int = 0
    speed: float | None = None
    faults: Sequence[str] = ()
    plays_operator: bool = True
    world: str | None = None
    link: str | None = None
    warmth: Warmth | None = None

    def __post_init__(self) -> None:
        if self.speed is not None and not 0 < self.speed < math.inf:
            raise UserError(f"A speed of {self.speed} cannot be used. Give a number above zero.")
        if not (isinstance(self.seed, int) and self.seed >= 0):
            raise UserError(f"A seed of {self.seed} cannot be used. Give a whole number from 0.")
        if self.world not in (None, *WORLDS):
            raise UserError(f"There is no world '{self.world}'. Choose from {', '.join(WORLDS)}.")
        if self.link not in (None, *LINKS):
            raise UserError(f"There is no link '{self.link}'. Choose from {', '.join(LINKS)}.")

    def for_modules(self, specs: Sequence[ModuleSpec], bench: LoadedBench) -> Simulation:
        world = self.world or "ordinary"
        faults = tuple(map(parse_fault, self.faults))
        for fault in faults:
            if fault.slot is not None and fault.slot not in bench.keys.slots:
                raise UserError(f"{fault.name}: the bench has no slot {fault.slot}.")
        return Simulation(
            tuple(specs),
            self.seed,
            self.speed,
            faults,
            self.plays_operator,
            world,
            sensor_errors=True,
            link=self.link or "direct",
            warmth=self.warmth,
        )


def parse_fault(text: str) -> Fault:
    match = _FAULT.fullmatch(text.strip())
    try:
        if not match:
            raise ValueError("write NAME@START[+LENGTH][:SLOT], as in door-open@10h+30min")
        name, start, length, slot = match.groups()
        start_s = 0.0 if start in (None, "0", "now") else DURATION.parse(start)
        length_s = DURATION.parse(length) if length else None
        if start_s < 0 or (length_s is not None and length_s <= 0):
            raise ValueError("its start cannot be negative, and its length must be more than zero")
        return Fault(name, start_s, length_s, int(slot) if slot else None)
    except ValueError as error:
        raise UserError(f"The fault '{text}' cannot be used: {error}.") from None
