"""Any chamber controller that a register map describes."""

import math
import struct
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial

from drivers.chambers.register_map import Alarm, Loop, RegisterMap, Setting
from drivers.chambers.values import Scale, floored_rate
from drivers.errors import InstrumentError, LinkError, Misconfigured, confirm
from drivers.links.addresses import parse_address
from drivers.links.modbus import ModbusLink
from drivers.roles import ChamberAlarm, ChamberReading, ChamberSetting
from drivers.setup import Setup

_UNITS_PER_HOUR = (3600, 60, 1)
_KEY_ACTS_WITHIN_S, _PRESS_AGAIN_AFTER_S = 2, 60


class ModbusChamber:
    """Writes only what differs, since many controllers keep each write in an EEPROM."""

    def __init__(self, setup: Setup) -> None:
        if setup.register_map is None:
            raise InstrumentError("a Modbus chamber needs a register map")
        self._map: RegisterMap = setup.register_map
        self._name = f"{self._map.name} at {setup.address}"
        self._sleep, self._monotonic = setup.sleep, setup.monotonic
        self._pressed_s: dict[bool, float] = {}
        framing = parse_address(setup.address, self._map.framing).framing
        self._on_serial_port = (
            setup.gateway or "rtu+tcp" in (framing, self._map.framing) or framing == "serial"
        )
        kinds = ("always", "humidity") if self._map.humidity else ("always",)
        self._alarms = [alarm for alarm in self._map.alarms if alarm.when in kinds]
        self._link = ModbusLink(
            setup.address,
            unit=setup.unit,
            timeout_s=setup.timeout_s,
            framing=self._map.framing,
            parity=self._map.parity,
            pause_s=self._map.pause_s if self._on_serial_port else 0.0,
            sleep=setup.sleep,
            monotonic=setup.monotonic,
            open_port=setup.open_port,
        )
        self._is_read_only = setup.read_only
        self._start = self._map.start + (self._map.start_humidity if self._map.humidity else [])
        self._scale = Scale(self._map.fahrenheit)
        self._decimals: dict[int, int] = {}
        self._fitted: deque[Alarm] | None = None
        self._raised: list[Alarm] = []
        self._blocks: dict[int, list[int]] | None = None

    def connect(self) -> str:
        self._link.connect()
        try:
            self._examine()
        except InstrumentError:
            # What is written to a chamber that was not understood could mean anything to it.
            self._link.close()
            raise
        return f"{self._map.name}, {'°F' if self._scale.fahrenheit else '°C'} on the wire"

    def _examine(self) -> None:
        self._check_identity()
        self._read_units()
        for loop in filter(None, (self._map.temperature, self._map.humidity)):
            decimals = loop.decimals if loop.decimals_at is None else self._word(loop.decimals_at)
            if decimals > 3:
                raise InstrumentError(f"{self._name} reports {decimals} decimals. Check the driver")
            self._decimals[loop.value] = decimals
        self._check_word_order()
        for alarm in () if self._is_read_only else self._map.alarms:
            if alarm.when == "connecting" and alarm.is_active(self._word(alarm.at)):
                raise InstrumentError(f"{self._name}: {alarm.text}. Change that on its panel")
        if self._fitted is None:
            optional = [alarm for alarm in self._map.alarms if alarm.when == "fitted"]
            words = {at: self._probe(at) for at in {alarm.at for alarm in optional}}
            self._fitted = deque(alarm for alarm in optional if words[alarm.at] is not None)
            self._raised = [
                a for a in optional if (word := words[a.at]) is not None and a.is_active(word)
            ]

    def _probe(self, address: int) -> int | None:
        """A register that is not fitted is refused, or by some controllers never answered."""
        for _ in range(2):
            try:
                return self._word(address)
            except LinkError:
                self._link.connect()
            except InstrumentError:
                break
        return None

    def close(self) -> None:
        self._link.close()

    def start(self) -> None:
        self._apply(self._start)

    def stop(self) -> None:
        try:
            self._apply(self._map.stop_humidity if self._map.humidity else [])
        finally:
            self._apply(self._map.stop)

    def set_temperature(self, celsius: float, rate_k_per_h: float) -> None:
        if ramp := self._map.ramp:
            self._apply(ramp.enable)
            code = ("minute", "hour").index(ramp.per) + 1
            code = code if ramp.per_at is None else self._word(ramp.per_at)
            if code >= len(_UNITS_PER_HOUR):
                raise InstrumentError(
                    f"{self._name} has the unknown ramp units {code}. Set minutes"
                )
            rate = rate_k_per_h * self._scale.degrees_per_kelvin / _UNITS_PER_HOUR[code]
            if self._map.numbers == "s16":
                rate = floored_rate(rate, ramp.decimals)
            at = ramp.rate_at
            self._write("the ramp rate", rate, [at], at, ramp.decimals, is_rate=True)
        degrees = self._scale.degrees(celsius)
        self._write_setpoint("the temperature setpoint", self._map.temperature, degrees)

    def set_humidity(self, percent: float | None) -> None:
        if self._map.humidity:
            target = self._map.dry_pct if percent is None else percent
            self._write_setpoint("the humidity setpoint", self._map.humidity, target)
        elif percent is not None:
            raise InstrumentError(f"{self._name} has no humidity loop")

    def read(self) -> ChamberReading:
        turn = []
        if self._fitted:
            self._fitted.rotate(-1)
            turn = [] if self._fitted[0] in self._raised else [self._fitted[0]]
        alarms = [*self._alarms, *self._raised, *turn]
        with self._in_blocks():
            degrees = self._value(self._map.temperature)
            humidity = self._value(self._map.humidity) if self._map.humidity else None
            words = {at: self._word(at) for at in {alarm.at for alarm in alarms}}
        active = [alarm for alarm in alarms if alarm.is_active(words[alarm.at])]
        self._raised = [alarm for alarm in active if alarm.when == "fitted"]
        return self._scale.reading(
            degrees, humidity, (ChamberAlarm(alarm.text, alarm.kind) for alarm in active)
        )

    def read_setting(self) -> ChamberSetting:
        with self._in_blocks():
            percent = self._setpoint(self._map.humidity) if self._map.humidity else None
            degrees = self._setpoint(self._map.temperature)
            running = all(each.holds_in(self._setting_word(each)) for each in self._start)
        return self._scale.setting(degrees, percent, self._map.dry_pct, running=running)

    @contextmanager
    def _in_blocks(self) -> Iterator[None]:
        """Only for work that writes nothing, since each block is then read once."""
        self._blocks = {}
        try:
            yield
        finally:
            self._blocks = None

    def _registers(self, address: int, count: int) -> list[int]:
        for block in self._map.blocks:
            if (
                self._blocks is not None
                and 0 <= (start := address - block.at) <= block.count - count
            ):
                if block.at not in self._blocks:
                    self._blocks[block.at] = self._link.read_registers(block.at, block.count)
                return self._blocks[block.at][start : start + count]
        return self._link.read_registers(address, count)

    def _setpoint(self, loop: Loop) -> float | None:
        return self._number(loop.setpoint[0], self._decimals.get(loop.value, 0))

    def _setting_word(self, setting: Setting) -> int:
        return self._word(setting.at if setting.read_at is None else setting.read_at)

    def _check_identity(self) -> None:
        if not (identity := self._map.identity):
            return
        words = self._link.read_registers(identity.at, identity.words)
        expected = self._on_wire([0, identity.value]) if identity.words == 2 else [identity.value]
        if words == expected:
            return
        if words == expected[::-1]:
            raise self._swapped_words()
        raise InstrumentError(
            f"{self._name} reads {words} at address {identity.at}, not {expected}. "
            "Check the address, the driver, and the controller's data map and online state"
        )

    def _swapped_words(self) -> Misconfigured:
        return Misconfigured(
            "word order",
            f"{self._name}: the word order of its 32-bit values is swapped",
            "Change that setting on the controller, or set word_order in the bench file",
        )

    def _read_units(self) -> None:
        if not (units := self._map.units):
            return
        serial = self._on_serial_port
        code = self._word(units.serial_at if serial and units.serial_at is not None else units.at)
        if code not in (units.celsius, units.fahrenheit):
            raise Misconfigured(
                "units", f"{self._name} reports the unknown units {code}", "Set it to °C"
            )
        self._scale = Scale(code == units.fahrenheit)

    def _check_word_order(self) -> None:
        if self._map.numbers != "f32":
            return
        loop = self._map.temperature
        for address in (loop.value, _readback(loop)):
            words = self._link.read_registers(address, 2)
            if self._float(words) is None and self._float(words[::-1]) is not None:
                raise self._swapped_words()

    def _apply(self, settings: list[Setting]) -> None:
        for setting in settings:
            word = self._setting_word(setting)
            if setting.holds_in(word):
                self._pressed_s.pop(setting.unless, None)
                continue
            if setting.press is not None:
                self._press(setting, setting.press)
            else:
                self._link.insist(
                    partial(
                        self._link.write_register, setting.at, word & ~setting.mask | setting.value
                    ),
                    partial(self._holds, setting),
                )
                found = self._setting_word(setting) & setting.mask
                confirm(f"{self._name}: register {setting.at}", setting.value, found, 0)

    def _holds(self, setting: Setting) -> bool:
        return setting.holds_in(self._setting_word(setting))

    def _press(self, key: Setting, code: int) -> None:
        """A press whose reply is lost may have acted, so its state is awaited either way."""
        now_s = self._monotonic()
        # A second press would undo one that is slow to show.
        if now_s - self._pressed_s.get(key.unless, -math.inf) > _PRESS_AGAIN_AFTER_S:
            self._pressed_s = {key.unless: now_s}
            with suppress(LinkError):
                self._link.write_register(key.at, code)
        for _ in range(2 * _KEY_ACTS_WITHIN_S):
            self._sleep(0.5)
            if not self._link.is_connected:
                self._link.connect()
            if key.holds_in(self._setting_word(key)):
                self._pressed_s.clear()
                return
        raise InstrumentError(f"{self._name} did not follow its key at {key.at}. Look at its panel")

    def _write_setpoint(self, what: str, loop: Loop, value: float) -> None:
        self._write(what, value, loop.setpoint, _readback(loop), self._decimals.get(loop.value, 0))

    def _write(
        self,
        what: str,
        value: float,
        to: list[int],
        read_at: int,
        decimals: int,
        *,
        is_rate: bool = False,
    ) -> None:
        tolerance = 0.006 if self._map.numbers == "f32" else 0.51 / 10**decimals
        # A rate per second can be smaller than that, and 0 would mean no ramp at all.
        tolerance = min(tolerance, value / 20) if is_rate else tolerance

        def found(at: int = read_at) -> float | None:
            number = self._number(at, decimals)
            return value if number is not None and abs(number - value) <= tolerance else number

        def is_set(at: int) -> bool:
            return found(at) == value

        # The setpoint in force may be another mode's, so every copy is looked at.
        if all(map(is_set, {read_at, *to})):
            return
        for address in to:
            self._link.insist(
                partial(self._put, address, value, decimals), partial(is_set, address)
            )
        if found() != value:
            # A setpoint "in force" follows the written one by a control cycle.
            self._sleep(1.0)
            confirm(f"{self._name}: {what}", value, found(), tolerance)

    def _put(self, address: int, value: float, decimals: int) -> None:
        if self._map.numbers == "f32":
            words = list(struct.unpack(">2H", struct.pack(">f", value)))
            self._link.write_registers(address, self._on_wire(words))
        else:
            self._link.write_register(address, round(value * 10**decimals) & 0xFFFF)

    def _value(self, loop: Loop) -> float | None:
        return self._number(loop.value, self._decimals.get(loop.value, 0))

    def _number(self, address: int, decimals: int) -> float | None:
        if self._map.numbers == "f32":
            return self._float(self._registers(address, 2))
        word = self._word(address)
        return (word - 0x10000 if word & 0x8000 else word) / 10.0**decimals

    def _float(self, words: list[int]) -> float | None:
        value: float = struct.unpack(">f", struct.pack(">2H", *self._on_wire(words)))[0]
        # Swapped words decode to something tiny, huge or NaN.
        return value if value == 0 or 1e-6 < abs(value) < 1e5 else None

    def _on_wire(self, words: list[int]) -> list[int]:
        return words[::-1] if self._map.word_order == "low-first" else words

    def _word(self, address: int) -> int:
        return self._registers(address, 1)[0]


def _readback(loop: Loop) -> int:
    return loop.setpoint[0] if loop.read_setpoint_at is None else loop.read_setpoint_at
