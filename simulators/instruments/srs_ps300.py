"""A Stanford Research PS300 supply, with its rear selector set to negative.

It has no interlock input, and now and then reads 0 V although it is on.
"""

import math

from simulators.instruments.scpi import Refusal, ScpiDevice, between, bounded, one_of
from simulators.world.world import World

_RATINGS = {"310": (1250, 0.021), "325": (2500, 0.0105), "350": (5000, 0.00525)}
_BUFFER_CHARACTERS = 128
_FALSE_ZERO_CHANCE = 0.01


class SrsPs300(ScpiDevice):
    ending = "\r\n"
    seconds_per_line = 0.02

    def __init__(self, world: World, role: str) -> None:
        super().__init__(world, role)
        model = world.layout.models[role][-3:]
        self.identity = f"StanfordResearchSystems,PS{model},2067,1.40"
        self._most_v, self._most_a = _RATINGS[model]
        self._bus = world.circuit.buses[role]
        self._supply = self._bus.supply
        self._supply.unlocked_v = math.inf
        del self.commands["SYST:ERR?"]
        self.accept(one_of("0", "1"), "0", "TMOD")
        self.accept(between(0, self._most_a), f"{self._most_a}", "ILIM")
        self.commands |= {
            "VSET": self._set_voltage,
            "VSET?": lambda _: f"{self._supply.setpoint_v:.4E}",
            "VLIM": self._set_limit,
            "ITRP": self._set_trip,
            "ITRP?": self._read_trip,
            "HVON": self._switch_on,
            "HVOF": lambda _: world.switch_hv(self._bus, False),
            "TCLR": self._clear_trip,
            "VOUT?": self._read_volts,
            "IOUT?": lambda _: f"{world.supply_amps(self._bus):.2E}",
            "*STB?": self._status_byte,
            "*ESR?": self._event_status,
        }
        self.reset()

    def reset(self) -> None:
        super().reset()
        supply = self._supply
        supply.on = supply.tripped = supply.trip_read_back = False
        supply.setpoint_v, supply.trip_a = 0.0, self._most_a
        self._limit_v, self._events = float(self._most_v), 0

    def answer(self, request: bytes) -> bytes:
        return b"" if len(request) > _BUFFER_CHARACTERS else super().answer(request)

    def execute(self, header: str, arguments: str) -> str | None:
        # An error sets a bit, and the rest of the line still runs.
        try:
            return super().execute(header, arguments)
        except Refusal as refusal:
            self._events |= 1 << (5 if refusal.code == -113 else 4)
            return None

    def _set_voltage(self, arguments: str) -> None:
        self.world.set_bias(self._bus, bounded(arguments, -self._limit_v, 0))

    def _read_volts(self, _: str) -> str:
        supply = self._supply
        if supply.on and self.world.sensors.happens(_FALSE_ZERO_CHANCE):
            return f"{0:.4E}"
        if self._bus.is_cut_off:
            return f"{supply.setpoint_v if supply.on else 0:.4E}"
        return f"{round(self.world.measure_bus(self._bus)):.4E}"

    def _set_limit(self, arguments: str) -> None:
        self._limit_v = -bounded(arguments, -self._most_v, 0)

    def _set_trip(self, arguments: str) -> None:
        self._supply.trip_a = bounded(arguments, 0, self._most_a)
        self._supply.trip_read_back = False

    def _read_trip(self, _: str) -> str:
        self._supply.trip_read_back = True
        return f"{self._supply.trip_a:.2E}"

    def _switch_on(self, _: str) -> None:
        self.world.switch_hv(self._bus, True)
        if not self._supply.on:
            raise Refusal(-221)

    def _clear_trip(self, _: str) -> None:
        self._supply.tripped = False

    def _status_byte(self, _: str) -> str:
        self.world.catch_up()
        status = self._supply.tripped << 2 | self._supply.on << 7
        self._supply.tripped = False
        return str(status)

    def _event_status(self, _: str) -> str:
        events, self._events = self._events, 0
        return str(events)
