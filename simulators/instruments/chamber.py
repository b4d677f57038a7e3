"""A chamber controller of any of the models."""

import struct

from simulators.instruments.chamber_models import CHAMBER_MODELS
from simulators.instruments.modbus import ILLEGAL_ADDRESS, ModbusDevice, Refusal
from simulators.world.imperfections import ROOM_C
from simulators.world.world import World

_WRITABLE = ("setpoint", "humidity setpoint", "rate", "basic setpoint", "basic humidity")
_F4T_SERIAL_UNITS = 14080
# The state of a profile, on an F4T and on an F4.
_PROGRAM_RUNS = {16568: 149, 200: 2}
_NO_VALUE = -999.0


class Chamber(ModbusDevice):
    def __init__(self, world: World, role: str) -> None:
        layout = world.layout
        super().__init__(world, role, layout.chamber_unit, rtu=layout.chamber_framing != "tcp")
        self._model = CHAMBER_MODELS[layout.models[role]]
        self.setpoint_writes = 0
        self._rested_at_s = 0.0
        world.on_power_cut.append(self._reset)
        self._reset()

    def answer(self, request: bytes) -> bytes:
        too_soon = self.rtu and self.world.now_s < self._rested_at_s - 1e-6
        reply = b"" if too_soon else super().answer(request)
        self._rested_at_s = self.world.now_s + self._model.rest_s
        return reply

    def set_word(self, address: int, word: int) -> None:
        """As its panel or its own logic would."""
        self._words[address] = word
        self._apply()

    def read_registers(self, address: int, count: int) -> list[int]:
        model = self._model
        if count == 2 and address in model.floats:
            value = struct.pack(">f", self._quantity(model.floats[address]))
            return self._in_wire_order(list(struct.unpack(">2H", value)))
        words = [self._word(at) for at in range(address, address + count)]
        return words[::-1] if count == 2 and "word-order-swapped" in self.world.active else words

    def write_registers(self, address: int, words: list[int], function: int) -> None:
        model = self._model
        self.world.catch_up()
        if function == 16 and model.ignores_function_16:
            return
        if address in model.read_only or "chamber-write-protected" in self.world.active:
            raise Refusal(ILLEGAL_ADDRESS)
        if model.key and (address, words[0]) == model.key[:2]:
            self._words[model.key[2]] ^= 1
        elif model.floats.get(address) in _WRITABLE:
            # Half a float is acknowledged and ignored.
            if len(words) == 2:
                packed = struct.pack(">2H", *self._in_wire_order(words))
                self._set(model.floats[address], struct.unpack(">f", packed)[0])
        elif model.tenths.get(address) in _WRITABLE:
            self._set(model.tenths[address], struct.unpack("h", struct.pack("H", words[0]))[0] / 10)
        elif address in self._words:
            self._words[address] = words[0]
        else:
            raise Refusal(ILLEGAL_ADDRESS)
        self._apply()

    def _reset(self) -> None:
        self._words = dict.fromkeys(self.world.layout.extra_registers, 0) | dict(self._model.words)
        self._rate = 0.0
        self._basic = {"basic setpoint": 25.0, "basic humidity": 10.0}
        self.world.air.target_c, self.world.air.target_pct = ROOM_C, 10.0
        self._apply()

    def _apply(self) -> None:
        air, model = self.world.air, self._model
        air.running = model.running(self._words)
        air.humidity_running = model.humidity_running(self._words)
        unit_s = model.ramp_unit_s(self._words)
        rate_k = self._rate / (1.8 if self._fahrenheit else 1)
        air.ramp_k_per_s = rate_k / unit_s if unit_s and rate_k else None

    @property
    def _fahrenheit(self) -> bool:
        if "chamber-fahrenheit" in self.world.active or not (units := self._model.units):
            return "chamber-fahrenheit" in self.world.active
        at = _F4T_SERIAL_UNITS if self.rtu and _F4T_SERIAL_UNITS in self._words else units[0]
        return self._words[at] == units[2]

    def _word(self, address: int) -> int:
        model, active = self._model, self.world.active
        if address in model.tenths:
            return round(self._quantity(model.tenths[address]) * 10) & 0xFFFF
        address = model.mirrors.get(address, address)
        if address not in self._words:
            raise Refusal(model.unmapped)
        if model.door_bit and address == model.door_bit[0] and "door-open" in active:
            return self._words[address] | model.door_bit[1]
        if address in _PROGRAM_RUNS and "program-started" in active:
            return _PROGRAM_RUNS[address]
        units = model.units
        if units and address in (units[0], _F4T_SERIAL_UNITS) and "chamber-fahrenheit" in active:
            return units[2]
        return self._words[address]

    def _quantity(self, name: str) -> float:
        air, sensors = self.world.air, self.world.sensors
        if name == "humidity":
            percent = sensors.humidity_pct()
            return _NO_VALUE if percent is None else percent
        if (
            name == "working"
            and "basic setpoint" in self._model.floats.values()
            and not air.running
        ):
            name = "basic setpoint"
        if name == "air":
            celsius = sensors.air_c()
        elif name in ("setpoint", "working"):
            celsius = air.working_c if name == "working" and air.ramp_k_per_s else air.target_c
        else:
            return {"humidity setpoint": air.target_pct, "rate": self._rate, **self._basic}[name]
        return celsius * 1.8 + 32 if self._fahrenheit else celsius

    def _set(self, name: str, value: float) -> None:
        air = self.world.air
        if name == "setpoint":
            self.setpoint_writes += 1
            air.target_c = (value - 32) / 1.8 if self._fahrenheit else value
            self.world.referee.temperature_set(air.target_c)
        elif name == "humidity setpoint":
            air.target_pct = min(max(value, 0), 98)
        elif name == "rate":
            self._rate = value
        else:
            self._basic[name] = value

    def _in_wire_order(self, words: list[int]) -> list[int]:
        swapped = "word-order-swapped" in self.world.active
        return words[::-1] if self._model.low_word_first != swapped else words
