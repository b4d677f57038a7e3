"""The Keysight 34970A, 34972A and DAQ970A, and the Keithley DAQ6510."""

from functools import partial

from simulators.instruments.keithley_2450 import language
from simulators.instruments.scpi import (
    OVERLOAD,
    Refusal,
    ScpiDevice,
    between,
    bounded,
    channels_in,
    is_on,
    one_of,
    switch,
)
from simulators.world.imperfections import ROOM_C
from simulators.world.world import World

_CHANNEL_S = 0.03
_SEEBECK_V_PER_K = 41e-6
_SHUNT_CLAMP_V = 5.0
_SERIAL_BUFFER_BYTES = 128
_CARD_CHANNELS = 40
_THERMOCOUPLE = one_of(*"BEJKNRST")
KEYSIGHT_IDENTITIES = {
    "keysight-34970a": "HEWLETT-PACKARD,34970A,0,13-2-2",
    "keysight-34972a": "Agilent Technologies,34972A,MY49018071,1.16-1.12-02-02",
    "keysight-daq970a": "Keysight Technologies,DAQ970A,MY58000001,A.03.01-01.00",
    "keysight-daq973a": "Keysight Technologies,DAQ973A,MY59000001,A.03.01-01.00",
}


class _Scanner(ScpiDevice):
    """A channel that was not set up as a thermocouple reads its bare voltage."""

    cards = 3
    units, fahrenheit = "UNIT:TEMP", "F"
    """The setting, and its value for °F."""

    def __init__(self, world: World, role: str) -> None:
        super().__init__(world, role)
        slots = world.layout.slots.items()
        self._thermocouples = {wiring.thermocouple: slot for slot, wiring in slots}
        self._shunts = {wiring.leakage: slot for slot, wiring in slots}
        self._monitors = {
            at[0]: (bus, at[1])
            for bus in world.circuit.buses.values()
            if (at := bus.wiring.monitor)
        }
        self.commands["ABOR"] = lambda _: None
        self._was_set_by_hand = False
        world.on_fault_change.append(self._use_the_panel)
        self.reset()

    def _use_the_panel(self) -> None:
        is_due = "scanner-fahrenheit" in self.world.active
        if is_due and not self._was_set_by_hand:
            self.settings[self.units] = self.fahrenheit
        self._was_set_by_hand = is_due

    def reset(self) -> None:
        super().reset()
        self.in_celsius: set[int] = set()
        self.open_checked: set[int] = set()
        self.scan_list: list[int] = []
        self.slow: set[int] = set()

    def execute(self, header: str, arguments: str) -> str | None:
        for channel in channels_in(arguments) if "(@" in arguments else ():
            if not (1 <= channel // 100 <= self.cards and 1 <= channel % 100 <= _CARD_CHANNELS):
                raise Refusal(-222)
        return super().execute(header, arguments)

    def add_open_check(self, header: str) -> None:
        def write(arguments: str) -> None:
            channels = set(channels_in(arguments))
            on = is_on(arguments)
            self.open_checked = self.open_checked | channels if on else self.open_checked - channels

        def read(arguments: str) -> str:
            return ",".join(str(int(c in self.open_checked)) for c in channels_in(arguments))

        self.commands |= {header: write, header + "?": read}

    def configure(self, celsius: bool, arguments: str) -> None:
        channels = set(channels_in(arguments))
        self.in_celsius = self.in_celsius | channels if celsius else self.in_celsius - channels
        self.open_checked -= channels

    def set_scan_list(self, arguments: str) -> None:
        self.scan_list = sorted(channels_in(arguments))

    def scan(self) -> list[tuple[float, int]]:
        if not self.scan_list:
            raise Refusal(-221)
        self.world.advance(_CHANNEL_S * sum(10 if c in self.slow else 1 for c in self.scan_list))
        if any(bus.is_ramping for bus in self.world.circuit.buses.values()):
            self.world.catch_up()
        wetness = self.world.wetness() if len(self.scan_list) > 1 else None
        return [(self._value(channel, wetness), channel) for channel in self.scan_list]

    def _value(self, channel: int, wetness: float | None) -> float:
        world, layout = self.world, self.world.layout
        if layout.current_shunt and channel == layout.current_shunt[0]:
            volts = world.circuit.source_amps * layout.current_shunt[1]
            return volts * world.noise(1, 1e-4) + world.noise(0, 5e-7)
        if channel in self._monitors:
            bus, ratio = self._monitors[channel]
            return world.measure_bus(bus) / ratio
        if layout.light_sensor and channel == layout.light_sensor[0]:
            w_m2 = world.circuit.light_w_m2 * world.noise(1, 0.01) + world.noise(0, 0.002)
            return w_m2 / layout.light_sensor[1]
        if channel in self._shunts:
            return self._shunt_v(self._shunts[channel], wetness or world.wetness())
        if layout.transmitter and channel == layout.transmitter[0]:
            _, zero_v, full_v = layout.transmitter
            percent = world.sensors.humidity_pct(world.offset_k)
            return 0.0 if percent is None else zero_v + (full_v - zero_v) * percent / 100
        slot = self._thermocouples.get(channel)
        celsius = None if slot is None else world.sensors.thermocouple_c(slot)
        if channel == layout.air_thermocouple:
            celsius = world.sensors.air_thermocouple_c()
        if celsius is None:
            return OVERLOAD if channel in self.open_checked else ROOM_C
        if channel not in self.in_celsius:
            return (celsius - ROOM_C) * _SEEBECK_V_PER_K
        return celsius * 1.8 + 32 if self.settings[self.units] == self.fahrenheit else celsius

    def _shunt_v(self, slot: int, wetness: float) -> float:
        world = self.world
        volts = world.circuit.shunt_a(slot, wetness) * world.layout.leakage_shunt_ohm
        if volts:
            volts *= world.noise(1, 0.005)
        volts += world.sensors.shunt_error_v(slot)
        return max(-_SHUNT_CLAMP_V, min(_SHUNT_CLAMP_V, volts))


class Keysight34972A(_Scanner):
    def __init__(self, world: World, role: str) -> None:
        super().__init__(world, role)
        self.identity = KEYSIGHT_IDENTITIES[world.layout.models[role]]
        self.accept(one_of("C", "F", "K"), "C", "UNIT:TEMP")
        self.accept(one_of("INT", "EXT", "FIX"), "INT", "SENS:TEMP:TRAN:TC:RJUN:TYPE")
        self.accept(between(0.02, 200), "1", "SENS:TEMP:NPLC")
        self.accept(switch, "OFF", *(f"FORM:READ:{f}" for f in ("CHAN", "TIME", "UNIT", "ALAR")))
        self.add_open_check("SENS:TEMP:TRAN:TC:CHEC")
        self.commands |= {
            "*OPC?": lambda _: "+1",
            "CONF:TEMP": partial(self._configure_and_list, True),
            "CONF:VOLT:DC": partial(self._configure_and_list, False),
            "SENS:VOLT:DC:NPLC": self._set_cycles,
            "ROUT:SCAN": self.set_scan_list,
            "READ?": self._read,
        }

    def take_request(self, received: bytes) -> tuple[bytes | None, bytes]:
        """What overruns a 34970A's serial buffer is lost."""
        overruns = "34970A" in self.identity and len(received) > _SERIAL_BUFFER_BYTES
        return super().take_request(received[:_SERIAL_BUFFER_BYTES] if overruns else received)

    def _set_cycles(self, arguments: str) -> None:
        if bounded(arguments, 0.02, 200) <= 1:
            self.slow -= set(channels_in(arguments))

    def _configure_and_list(self, celsius: bool, arguments: str) -> None:
        if celsius:
            one_of("TC")(arguments.split(",")[0])
            _THERMOCOUPLE(arguments.split(",")[1])
        self.configure(celsius, arguments)
        self.set_scan_list(arguments)
        if "DAQ970A" in self.identity and not celsius:
            self.slow |= set(self.scan_list)

    def _read(self, _: str) -> str:
        if self.settings.get("FORM:READ:CHAN") == "ON":
            return ",".join(f"{value:+.8E},{channel}" for value, channel in self.scan())
        return ",".join(f"{value:+.8E}" for value, _ in self.scan())


class KeithleyDaq6510(_Scanner):
    identity = "KEITHLEY INSTRUMENTS,MODEL DAQ6510,04400001,1.7.12b"
    no_error = '0,"No error;0;0 0"'
    cards = 2
    units, fahrenheit = "SENS:TEMP:UNIT", "FAHR"

    def __init__(self, world: World, role: str) -> None:
        super().__init__(world, role)
        self._buffer: list[tuple[float, int]] = []
        self.accept(one_of("TC", "THER", "RTD", "TRTD", "FRTD"), "TC", "SENS:TEMP:TRAN")
        self.accept(_THERMOCOUPLE, "K", "SENS:TEMP:TC:TYPE")
        self.accept(one_of("SIM", "INT", "EXT"), "SIM", "SENS:TEMP:TC:RJUN:RSEL")
        self.accept(one_of("CELS", "FAHR", "KELV"), "CELS", "SENS:TEMP:UNIT")
        self.accept(between(0, 1e8), "1", "ROUT:SCAN:COUN:SCAN")
        self.add_open_check("SENS:TEMP:ODET")
        self.commands |= {
            "SENS:FUNC": self._set_function,
            "ROUT:SCAN:CRE": self.set_scan_list,
            "TRAC:CLE": lambda _: self._buffer.clear(),
            "INIT": lambda _: self._buffer.extend(self.scan()),
            "*WAI": lambda _: None,
            "TRAC:DATA?": self._data,
        }

    def execute(self, header: str, arguments: str) -> str | None:
        return language(self.world, header) or super().execute(header, arguments)

    def _set_function(self, arguments: str) -> None:
        function = one_of("TEMP", "VOLT", "VOLT:DC")(arguments.partition(",")[0])
        self.configure(function == "TEMP", arguments)

    def _data(self, arguments: str) -> str:
        first, last, *elements = arguments.upper().split(",")
        if int(last) > len(self._buffer):
            raise Refusal(-222)
        return ",".join(
            f"{value:.8E},{channel}" if "CHAN" in elements else f"{value:.8E}"
            for value, channel in self._buffer[int(first) - 1 : int(last)]
        )
