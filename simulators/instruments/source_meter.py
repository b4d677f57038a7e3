"""What the Keithley source-meters share, whether wired to a module or to the high-voltage bus."""

import math
import re
from functools import partial

from simulators.instruments.scpi import (
    Handler,
    Refusal,
    ScpiDevice,
    between,
    bounded,
    is_on,
    one_of,
    switch,
)
from simulators.world.world import World

_ENVELOPE_246X = [(7.35, 7.35), (10.5, 5.25), (21, 4.2), (105, 1.05)]
_ENVELOPES: dict[str, list[tuple[float, float]]] = {
    "2400": [(21, 1.05), (210, 0.105)],
    "2401": [(21, 1.05)],
    "2410": [(21, 1.05), (1100, 0.021)],
    "2420": [(21, 3.15), (63, 1.05)],
    "2425": [(21, 3.15), (105, 1.05)],
    "2430": [(21, 3.15), (105, 1.05)],
    "2440": [(10.5, 5.25), (42, 1.05)],
    "2450": [(21, 1.05), (210, 0.105)],
    "2460": _ENVELOPE_246X,
    "2461": _ENVELOPE_246X,
    "2470": [(21, 1.05), (1100, 0.0105)],
}
_LONGEST_LIST = 2500
_LIST_CHUNK = 100
_OPTIONAL_NODES = re.compile(r"(?<=^OUTP):STAT|(?:(?<=VOLT)|(?<=CURR)):LEV")
FUNCTIONS = ("VOLT", "CURR")
FACTORY_LIMITS = {"VOLT": 21.0, "CURR": 105e-6}
SENSED = ("VOLT", "VOLT:DC", "CURR", "CURR:DC", "RES")


class SourceMeter(ScpiDevice):
    """`limits` is keyed by the quantity that is limited, and `lists` by the one that is forced."""

    unarmed_v = math.inf
    """What it gives with its enable line open, until it is told to obey it."""

    def __init__(self, world: World, role: str) -> None:
        super().__init__(world, role)
        self.model = world.layout.models[role][-4:]
        self._is_supply = self.role == "hv"
        self._bus = world.circuit.buses[role if self._is_supply else "hv"]
        self._bus.supply.clamps |= self._is_supply
        self.accept(one_of("FRON", "REAR"), "FRON", "ROUT:TERM")
        self.accept(one_of(*FUNCTIONS), "VOLT", "SOUR:FUNC")
        self.accept(one_of("NORM", "HIMP", "ZERO", "GUAR"), "NORM", "OUTP:SMOD")
        self.commands |= {
            "OUTP": lambda arguments: self.switch(is_on(arguments)),
            "OUTP?": lambda _: str(int(self.output_on)),
            "STAT:PRES": lambda _: None,
        }
        for function in FUNCTIONS:
            most = self._most(function)
            self.accept(between(-most, most), f"{most:g}", f"SOUR:{function}:RANG")
            self.accept(switch, "ON", f"SOUR:{function}:RANG:AUTO", f"SENS:{function}:RANG:AUTO")
            self.accept(between(0.01, 10), "1", f"SENS:{function}:NPLC")
            self.commands |= {
                f"SOUR:{function}": partial(self._set_level, function),
                f"SOUR:{function}?": partial(self._level, function),
                f"SOUR:LIST:{function}": partial(self._load_list, function, False),
                f"SOUR:LIST:{function}:APP": partial(self._load_list, function, True),
                f"SOUR:LIST:{function}:POIN?": partial(self._list_length, function),
            }
        self.reset()

    def execute(self, header: str, arguments: str) -> str | None:
        return super().execute(_OPTIONAL_NODES.sub("", header), arguments)

    def reset(self) -> None:
        super().reset()
        self.limits = dict(FACTORY_LIMITS)
        self.lists: dict[str, list[float]] = {"VOLT": [], "CURR": []}
        self.levels = {"VOLT": 0.0, "CURR": 0.0}
        self.in_compliance = False
        self.switch(False)
        self.arm("OFF")

    def arm(self, arguments: str) -> None:
        circuit, self.armed = self.world.circuit, is_on(arguments)
        self.world.catch_up()
        if self._is_supply:
            self._bus.supply.unlocked_v = 0 if self.armed else self.unarmed_v
        else:
            circuit.source_heeds_enable = self.armed
        circuit.settle()

    def enable_commands(self, root: str, setting: str | None) -> dict[str, Handler]:
        circuit = self.world.circuit
        line_is_closed = circuit.interlock_closed if self._is_supply else circuit.source_line_closed
        commands: dict[str, Handler] = {f"{root}:TRIP?": lambda _: str(int(line_is_closed))}
        if setting:
            commands |= {setting: self.arm, f"{setting}?": lambda _: str(int(self.armed))}
        return commands

    def add_limit(self, header: str, limited: str) -> None:
        self.commands |= {
            header: partial(self._set_limit, limited),
            f"{header}?": partial(self._read_limit, limited),
            f"{header}:TRIP?": lambda _: str(int(self.in_compliance)),
        }

    @property
    def output_on(self) -> bool:
        return self._bus.supply.on if self._is_supply else self.world.circuit.source_on

    @property
    def forced(self) -> str:
        return self.settings["SOUR:FUNC"]

    def switch(self, on: bool) -> None:
        if self._is_supply:
            self.world.switch_hv(self._bus, on)
        else:
            self.world.switch_source(on)
        circuit = self.world.circuit
        if on and not (circuit.may_be_on(self._bus) if self._is_supply else circuit.source_enabled):
            raise Refusal(802)

    def point_seconds(self, delay_s: float) -> float:
        measured = "VOLT" if self.forced == "CURR" else "CURR"
        return delay_s + 3 * 0.02 * float(self.settings[f"SENS:{measured}:NPLC"])

    def check_envelope(self, levels: list[float]) -> None:
        top = max(map(abs, levels))
        by_current = self.forced == "CURR"
        volts, amps = (self.limits["VOLT"], top) if by_current else (top, self.limits["CURR"])
        if not any(volts <= v and amps <= a for v, a in _ENVELOPES[self.model]):
            raise Refusal(826)
        if not self._is_supply:
            self.world.referee.source_set(volts, amps)

    def measure(self, level: float, four_wire: bool) -> tuple[float, float]:
        """Volts and amps at one level of the forced quantity."""
        world = self.world
        if self._is_supply:
            volts = world.measure_bus(self._bus)
            self.in_compliance = self._bus.supply.tripped
            return volts, world.supply_amps(self._bus)
        by_current = self.forced == "CURR"
        limits = (self.limits["VOLT"], level) if by_current else (level, self.limits["CURR"])
        volts, amps, at_current = world.circuit.drive(*limits)
        self.in_compliance = at_current != by_current
        volts += (
            world.circuit.sensed_drop_v(amps) if four_wire else amps * world.lab.force_leads_ohm
        )
        return (
            volts * world.noise(1, 5e-5) + world.noise(0, 2e-5),
            amps * world.noise(1, 1e-4) + world.noise(0, 1e-9),
        )

    def _most(self, function: str) -> float:
        return max(corner[function == "CURR"] for corner in _ENVELOPES[self.model])

    def _set_level(self, function: str, arguments: str) -> None:
        self.levels[function] = bounded(arguments, -self._most(function), self._most(function))
        if self._is_supply and function == "VOLT":
            self.world.set_bias(self._bus, self.levels[function])

    def _level(self, function: str, _: str) -> str:
        return f"{self.levels[function]:.6E}"

    def _set_limit(self, limited: str, arguments: str) -> None:
        self.limits[limited] = bounded(arguments, 0, self._most(limited))
        if self._is_supply and limited == "CURR":
            supply = self._bus.supply
            supply.trip_a, supply.trip_read_back = self.limits[limited], False

    def _read_limit(self, limited: str, _: str) -> str:
        if self._is_supply and limited == "CURR":
            self._bus.supply.trip_read_back = True
        return f"{self.limits[limited]:.6E}"

    def _load_list(self, function: str, append: bool, arguments: str) -> None:
        most = self._most(function)
        values = [bounded(text, -most, most) for text in arguments.split(",")]
        whole = self.lists[function] + values if append else values
        if len(values) > _LIST_CHUNK or len(whole) > _LONGEST_LIST:
            raise Refusal(-222)
        self.lists[function] = whole

    def _list_length(self, function: str, _: str) -> str:
        return str(len(self.lists[function]))
