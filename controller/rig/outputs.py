"""A bench's outputs by name, what a phase wants of them, and how a reading differs from that."""

from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from controller.setup.bench_schema import Bench
from controller.setup.equipment import injection_supply
from drivers.roles import ChamberSetting, Contact

HV = "hv"
CHARGE = "charge on the bus"
"""These two and BUS are of the first bus. `Bench.hv_buses` names those of each."""
SOURCE = "source"
PERMIT = "permit"
BUS = "bus"
SOURCE_ENABLE = "source_enable"
INJECTION_ENABLE = "injection_enable"
LIGHT = "light on the modules"
TEMPERATURE = "temperature setpoint"
HUMIDITY = "humidity setpoint"
LOOPS = "control loops"

# The rule is 30 V. The rest allows for the error of the measurement.
SAFE_V = 27.0
_BIAS_ERROR = 0.1
# A controller may store whole degrees or percent only.
_SETPOINT_ERROR = 0.6


def slot_hv(slot: int) -> str:
    return f"slot {slot} hv"


def slot_source(slot: int) -> str:
    return f"slot {slot} source"


def slot_injection(slot: int) -> str:
    """The relay. The supply's output has its instrument's name."""
    return f"slot {slot} injection"


def lamp(index: int) -> str:
    return f"lamp {index + 1}"


@dataclass(frozen=True)
class Output:
    name: str
    role: str | None
    """The instrument that switches it. None for what can only be measured."""
    coil: Contact | None = None
    cut_by: str | None = None
    """The relay whose opening cuts it in hardware."""
    after: tuple[str, ...] = ()
    """What must be off or cut before it may be switched off, or be believed off."""


def wiring(bench: Bench) -> dict[str, Output]:
    """In the order of switching off. The relays come first: they cut an instrument that is away."""
    slots, buses = bench.slots.items(), bench.hv_buses
    lamps = [Output(lamp(index), "switch", each.relay) for index, each in enumerate(bench.lamp)]
    # A lit module drives a current through whatever shorts it.
    dark = (*(each.name for each in lamps), LIGHT)
    found = [
        Output(PERMIT, "switch", bench.wire("permit")),
        Output(SOURCE_ENABLE, "switch", bench.wire("source_enable")),
        Output(INJECTION_ENABLE, "switch", bench.wire("injection_enable")),
        *lamps,
        *([Output(LIGHT, None, after=dark[:-1])] if bench.light_sensor else []),
        *(Output(bus.supply, bus.supply, cut_by=PERMIT) for bus in buses),
        *(Output(bus.charge, None, after=(bus.supply,)) for bus in buses),
        *([Output(SOURCE, "source", cut_by=SOURCE_ENABLE)] if bench.source else []),
        *(
            Output(name, name, cut_by=INJECTION_ENABLE)
            for name in map(injection_supply, bench.injections)
        ),
        Output(BUS, "switch", bench.wire("bus"), after=(HV,)),
        *(Output(bus.relay, "switch", bus.coil, after=(bus.supply,)) for bus in buses[1:]),
        *(
            Output(slot_source(n), "switch", slot.source, after=(SOURCE, *dark))
            for n, slot in slots
        ),
        *(
            Output(slot_injection(n), "switch", keys.relay, after=(injection_supply(n), *dark))
            for n, keys in bench.injections.items()
        ),
        # A module left on a bus that cannot be measured is grounded through that bus.
        *(
            Output(
                slot_hv(n),
                "switch",
                bench.slots[n].hv,
                after=(bus.supply, bus.charge, SOURCE, *dark),
            )
            for bus in buses
            for n in bus.slots
        ),
    ]
    if not buses:
        found += [Output(slot_hv(n), "switch", slot.hv, after=(SOURCE, *dark)) for n, slot in slots]
    return {output.name: output for output in found if output.coil or output.role != "switch"}


@dataclass(frozen=True)
class Climate:
    """None leaves the temperature or the loops as they are. For the humidity it means dry."""

    celsius: float | None = None
    rate_k_per_h: float = 0.0
    humidity_pct: float | None = None
    running: bool | None = None


@dataclass(frozen=True)
class Outputs:
    """What is wanted. Whatever it does not name must be off."""

    on: frozenset[str] = frozenset()
    moving: frozenset[str] = frozenset()
    """Being ramped, swept or discharged, and so rightly found either way."""
    volts: Mapping[str, float] = field(default_factory=dict)
    """The bias of each bus that has reached it."""
    climate: Climate | None = None

    def allows(self, name: str) -> bool:
        return name in self.on or name in self.moving

    def without(self, *names: str) -> "Outputs":
        volts = {name: value for name, value in self.volts.items() if name not in names}
        return replace(self, on=self.on - {*names}, moving=self.moving - {*names}, volts=volts)

    def with_on(self, *names: str) -> "Outputs":
        return replace(self.without(*names), on=self.on | {*names})

    def with_moving(self, *names: str) -> "Outputs":
        return replace(self.without(*names), moving=self.moving | {*names})

    def with_volts(self, name: str, volts: float) -> "Outputs":
        return replace(self.with_on(name), volts={**self.volts, name: volts})


@dataclass(frozen=True)
class Measured:
    """What one poll found of the outputs. What could not be read is left out."""

    on: Mapping[str, bool] = field(default_factory=dict)
    volts: Mapping[str, float] = field(default_factory=dict)
    climate: ChamberSetting | None = None


class Difference(Enum):
    UNASKED = auto()
    """It is on, and should be off."""
    UNCONFIRMED = auto()
    """It should be off, and has not been measured since it may have been on."""
    DROPPED = auto()
    """It is off, and should be on."""
    UNSEEN = auto()
    """It should be on, and cannot be read."""
    WRONG_LEVEL = auto()


def differences(
    names: Iterable[str], wanted: Outputs, measured: Measured, known_off: Set[str]
) -> dict[str, Difference]:
    """By output. `known_off` were measured off earlier, and have not been switched on since."""
    found = {}
    for name in names:
        on = measured.on.get(name)
        if name in wanted.on:
            if not on:
                found[name] = Difference.UNSEEN if on is None else Difference.DROPPED
            elif name in wanted.volts and not _near(measured.volts.get(name), wanted.volts[name]):
                found[name] = Difference.WRONG_LEVEL
        elif name not in wanted.moving:
            if on:
                found[name] = Difference.UNASKED
            elif on is None and name not in known_off:
                found[name] = Difference.UNCONFIRMED
    if wanted.climate and measured.climate:
        found.update(_climate_differences(wanted.climate, measured.climate))
    return found


def _near(volts: float | None, wanted_v: float) -> bool:
    return volts is not None and abs(volts / wanted_v - 1) < _BIAS_ERROR


def _climate_differences(
    wanted: Climate, found: ChamberSetting
) -> Iterator[tuple[str, Difference]]:
    if wanted.celsius is not None and _differ(wanted.celsius, found.celsius):
        yield TEMPERATURE, Difference.WRONG_LEVEL
    if _differ(wanted.humidity_pct, found.humidity_pct):
        yield HUMIDITY, Difference.WRONG_LEVEL
    if wanted.running and not found.running:
        yield LOOPS, Difference.DROPPED


def _differ(wanted: float | None, found: float | None) -> bool:
    if wanted is None or found is None:
        return wanted != found
    return abs(wanted - found) > _SETPOINT_ERROR
