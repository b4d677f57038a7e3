"""An iseg SHR supply: no error queue, units glued to its numbers, and stray blank lines."""

import math
import re
from collections.abc import Mapping

from simulators.instruments.scpi import Refusal, ScpiDevice, between, bounded
from simulators.world.world import World

_NOMINAL_V = 2000.0
_NOMINAL_A = 0.006
_BUFFER_BYTES = 80
_FLAG_ONLY = 0
_READ_BACK_S = 2.0
_READ_BACK_BY = {"CURR": ("READ:CURR?",), "VOLT": ("READ:VOLT?", "READ:VOLT:ON?")}


class Iseg(ScpiDevice):
    identity = "iseg Spezialelektronik GmbH,SR020020r6050000200,8200005,1.74"
    ending = "\r\n"

    def __init__(self, world: World, role: str) -> None:
        super().__init__(world, role)
        self._bus = world.circuit.buses[role]
        self._supply = self._bus.supply
        del self.commands["SYST:ERR?"]
        self.accept(between(1, 4095), "1000", "CONF:TRIP:TIME")
        self.accept(between(0.001, 5000), "20", "CONF:RAMP:VOLT:DOWN")
        self.commands |= {
            "VOLT": self._voltage,
            "CURR": self._current,
            "CONF:TRIP:ACT": self._trip_action,
            "CONF:TRIP:ACT?": lambda _: str(self._action),
            "CONF:INH:ACT": self._set_inhibit_action,
            "CONF:INH:ACT?": lambda _: str(self._inhibit_action),
            "CONF:OUTP:POL": self._polarity,
            "CONF:RAMP:VOLT:UP": self._ramp,
            "CONF:RAMP:VOLT:UP?": lambda _: f"{self._supply.ramp_v_per_s:.3f}V/s",
            "EVEN": self._clear_trip,
            "CONF:EVEN": self._clear_loop_event,
            "READ:CURR?": self._read_current,
            "READ:VOLT?": lambda _: f"{self._supply.setpoint_v / 1000:.5f}E3V",
            "READ:VOLT:ON?": lambda _: str(int(self._supply.on)),
            "MEAS:VOLT?": lambda _: f"{world.measure_bus(self._bus) / 1000:.5f}E3V",
            "MEAS:CURR?": lambda _: f"{world.supply_amps(self._bus) * 1e6:.3f}E-6A",
            "READ:CHAN:STAT?": self._channel_status,
            "READ:CHAN:EVEN:STAT?": lambda _: str(self._supply.tripped << 13),
            "READ:MOD:STAT?": lambda _: str(0x7300 | self._loop_is_closed << 10),
            "READ:MOD:EVEN:STAT?": lambda _: str(world.circuit.loop_opened << 10),
        }
        world.on_fault_change.append(self._follow_inhibit)
        self.reset()

    def reset(self) -> None:
        super().reset()
        supply = self._supply
        supply.on = supply.tripped = supply.trip_read_back = False
        supply.setpoint_v, supply.trip_a, supply.ramp_v_per_s = 0.0, math.inf, 20.0
        self._limit_a, self._action, self._positive = _NOMINAL_A, 4, True
        self._input_error = False
        self._inhibit_action = _FLAG_ONLY
        self._follow_inhibit()
        self._stale: dict[str, tuple[float, str | None]] = {}
        """By query: until when it gives its former reply."""

    def execute(self, header: str, arguments: str) -> str | None:
        if "hv-slow-readback" in self.world.active:
            for query in _READ_BACK_BY.get(header, ()):
                self._stale[query] = self.world.now_s + _READ_BACK_S, self.execute(query, arguments)
            until_s, former = self._stale.get(header, (0.0, None))
            if self.world.now_s < until_s and super().execute(header, arguments) != former:
                self._supply.trip_read_back &= header != "READ:CURR?"
                return former
        return super().execute(header, arguments)

    @property
    def _loop_is_closed(self) -> bool:
        return self.world.circuit.interlock_closed or "loop-on-inhibit" in self.world.active

    def _set_inhibit_action(self, arguments: str) -> None:
        self._inhibit_action = int(bounded(arguments, 0, 4))
        self._follow_inhibit()

    def _follow_inhibit(self) -> None:
        is_ignored = "loop-on-inhibit" in self.world.active and not 1 <= self._inhibit_action <= 3
        self._supply.unlocked_v = math.inf if is_ignored else 0.0

    def refuse(self, code: int) -> None:
        self._input_error = True

    def answer(self, request: bytes) -> bytes:
        if len(request) >= _BUFFER_BYTES:
            return b""
        stray = b"\r\n" if request.upper().startswith(b":CONF:RAMP") else b""
        return stray + super().answer(request)

    def _voltage(self, arguments: str) -> None:
        word = arguments.split(",")[0].strip().upper()
        if word in ("OFF", "EMCY OFF"):
            self.world.switch_hv(self._bus, False)
        elif word == "ON":
            self.world.switch_hv(self._bus, not self._supply.tripped)
        else:
            volts = bounded(word, -_NOMINAL_V, _NOMINAL_V)
            if volts < 0 and self._positive:
                raise Refusal(-222)
            self.world.set_bias(self._bus, volts if self._positive else -abs(volts))

    def _current(self, arguments: str) -> None:
        self._limit_a = bounded(arguments, 0, _NOMINAL_A)
        self._arm()

    def _trip_action(self, arguments: str) -> None:
        self._action = int(bounded(arguments, 0, 4))
        self._arm()

    def _arm(self) -> None:
        self._supply.trip_a = self._limit_a if 1 <= self._action <= 3 else math.inf
        self._supply.trip_read_back = False

    def _read_current(self, _: str) -> str:
        self._supply.trip_read_back = True
        return f"{self._limit_a * 1e3:.5f}E-3A"

    def _polarity(self, arguments: str) -> None:
        self.world.catch_up()
        if not self._supply.on and abs(self._bus.volts) < 0.002 * _NOMINAL_V:
            self._positive = arguments.lower().startswith("p")
            self._supply.setpoint_v = 0.0

    def _ramp(self, arguments: str) -> None:
        self._supply.ramp_v_per_s = bounded(arguments, 0.001, 5000)
        if "hv-ramp-limited" in self.world.active and self._supply.trip_a < math.inf:
            self._supply.ramp_v_per_s = min(self._supply.ramp_v_per_s, 0.01 * _NOMINAL_V)

    def _clear_trip(self, _: str) -> None:
        self._supply.tripped = False

    def _clear_loop_event(self, _: str) -> None:
        self.world.circuit.loop_opened = not self.world.circuit.interlock_closed
        self._input_error = False

    def _channel_status(self, _: str) -> str:
        self.world.catch_up()
        supply = self._supply
        ramping = supply.on and self._bus.volts != supply.setpoint_v
        bits = self._positive | self._input_error << 2 | supply.on << 3 | ramping << 4
        is_inhibited = self._loop_is_closed and not self.world.circuit.interlock_closed
        return str(bits | is_inhibited << 12 | supply.on << 7 | supply.tripped << 13)


class IsegChannels:
    """Several channels behind one port. A line is for the channel that it names, or the module."""

    role = "hv"

    def __init__(self, world: World, names: Mapping[int, str]) -> None:
        self.world = world
        self._channels = {number: Iseg(world, name) for number, name in names.items()}
        self._first = next(iter(self._channels.values()))

    def take_request(self, received: bytes) -> tuple[bytes | None, bytes]:
        return self._first.take_request(received)

    def answer(self, request: bytes) -> bytes:
        named = re.search(rb"\(@(\d+)\)", request)
        channel = self._channels.get(int(named[1])) if named else self._first
        return channel.answer(request) if channel else b""
