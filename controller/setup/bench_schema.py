"""The keys of a bench file. Fields are in base units."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainValidator, WithJsonSchema

from controller.setup.calibration import Calibration
from drivers.chambers.register_map import RegisterMap, Setting, Word
from drivers.roles import Contact
from profiles import quantities as q
from profiles.validation import Section


def _contact(value: Any) -> Contact:
    match = re.fullmatch(r"(?:([\w-]+):)?(\d{1,5})", str(value))
    if not match or int(match[2]) > 0xFFFF:
        raise ValueError(f"'{value}' is not a relay address. Write 16, or NAME:16 for an extension")
    return match[1] or "", int(match[2])


Wire = Annotated[Contact, PlainValidator(_contact), WithJsonSchema({"type": ["integer", "string"]})]


Channel = Annotated[int, Field(ge=1, le=9999)]


class Limits(Section):
    min_bias: q.Volts = Field(default=0.0, le=0)
    """The most negative bias allowed."""
    max_bias: q.Volts = Field(default=0.0, ge=0)
    """The most positive bias allowed."""
    between_buses: q.Volts = Field(default=0.0, ge=0)
    """What the wiring withstands between buses of opposite polarity. They need this."""
    trip_current: q.Amps = 1e-3
    """The supply cuts out above this."""
    min_temperature: q.Celsius
    max_temperature: q.Celsius
    max_humidity: q.PercentHumidity = 95.0
    max_ramp: q.KelvinPerHour = 120.0
    """The fastest change of temperature, and the rate wherever a profile gives none."""
    source_voltage: q.Volts = Field(default=0.0, gt=0)
    """Required with a source, as source_current is."""
    source_current: q.Amps = 0.0
    injection_voltage: q.Volts = Field(default=0.0, gt=0)
    """Required with injection supplies, as injection_current is."""
    injection_current: q.Amps = 0.0
    injection_rise: q.Kelvin = 15.0
    """A module that its current makes this much warmer than the air is taken off it."""
    dew_margin: q.Kelvin = 2.0
    """How far the coldest module must be above the dew point before humidity is raised."""
    setpoint_writes: int = Field(default=20_000, ge=10)
    """The most setpoints that one campaign may write to a chamber with no ramp of its own."""


class Connection(Section):
    driver: str
    address: str
    timeout: q.Interval = Field(default=2.0, le=60)
    """How long to wait for a reply."""
    options: dict[str, Any] = Field(default_factory=dict)
    """Handed, as text, to a driver from another package."""
    calibration: Calibration | None = None


class _Visa(Connection):
    visa_library: str = "@py"
    """`@py` for pyvisa-py, `@ivi` for the installed VISA, or the path of a library."""
    line_ending: Literal["lf", "cr", "crlf"] | None = None
    baud: int | None = Field(default=None, ge=300)
    session_reset_port: int | None = Field(default=None, ge=1, le=65535)
    """It is opened and closed after a lost connection, to end a dead session. 5030 on a Keithley."""


class _Modbus(Connection):
    unit: int = Field(default=1, ge=0, le=255)


class Transmitter(Section):
    channel: Channel
    zero: q.Volts = 0.0
    """What the scanner reads at 0 %RH."""
    full_scale: q.Volts
    """What it reads at 100 %RH."""

    def percent(self, volts: float) -> float | None:
        """None where no humidity could give this, as with a broken wire."""
        percent = 100 * (volts - self.zero) / (self.full_scale - self.zero)
        return min(percent, 100) if 0.2 < percent < 105 else None


class ChamberKeys(_Modbus):
    address: str = ""
    """Required, except for the driver `manual`."""
    map: Annotated[RegisterMap | None, WithJsonSchema({"type": ["string", "object"]})] = None
    """For the driver `modbus`: a register map, or its file's path from the bench file."""
    humidity: bool = True
    """False for an oven."""
    humidity_offset: q.HumidityOffset = 0.0
    """From the humidity sensor's calibration. It is added to each reading."""
    humidity_switch: int | None = Field(default=None, ge=2, le=99)
    """The digital channel that switches humidity on, in a Weiss or a CTS."""
    own_ramp: bool = True
    """False to ramp it from the PC, although its controller can ramp."""
    ramp_channel: int | None = Field(default=None, ge=0, le=1)
    """The ramp channel of a CTS's temperature. It is found by itself if left out."""
    gateway: bool = False
    """True if a TCP address leads through a gateway to the controller's serial port."""
    word_order: Literal["low-first", "high-first"] | None = None
    fahrenheit: bool | None = None
    """For a controller that has no units register."""
    start: list[Setting] = Field(default_factory=list)
    """Further registers that switch this chamber on, such as events."""
    stop: list[Setting] = Field(default_factory=list)
    ignore_alarms: list[str] = Field(default_factory=list)
    """By their words, for alarms that its builder uses as plain switches."""
    passing_alarms: list[str] = Field(default_factory=list)
    """By their words: alarms of an unknown kind after which the test may go on by itself."""
    module_lag: q.Interval = 600.0
    """The modules' thermal time constant. With no scanner, their temperature rests on it."""
    thermocouple: Channel | None = None
    """The scanner's channel for the air beside the humidity sensor."""
    transmitter: Transmitter | None = None
    """For the driver `manual`: a humidity transmitter on the scanner, beside that thermocouple."""
    allow_unmeasured_humidity: bool = False
    """For the driver `manual` with no transmitter: allows a bias in humid air, with no dew guard."""

    @property
    def is_manual(self) -> bool:
        return self.driver == "manual"


class SupplyKeys(_Visa):
    channel: int = Field(default=0, ge=0)
    ramp: q.VoltsPerSecond = 100.0
    signed_setpoint: bool = True
    """False for a supply that takes the magnitude of a negative voltage."""
    terminals: Literal["front", "rear"] = "front"
    polarity: Literal["+", "-"] | None = None
    """For a supply that can give only one."""
    outside_cut: bool = False
    """True if the interlock loop opens a relay between this supply and its bus."""


class Shunt(Section):
    channel: Channel
    resistance: q.Ohms


class SourceKeys(_Visa):
    nplc: float = Field(default=1.0, ge=0.01, le=10)
    settle: q.Seconds | None = Field(default=None, le=1)
    """The wait at each point. The driver's own if left out."""
    four_wire: bool = True
    terminals: Literal["front", "rear"] = "front"
    enable_line: bool = True
    """False if switch.source_enable does not lead to the source's own enable or interlock input."""
    shunt: Shunt | None = None
    """Where the scanner reads the current, for a source that reads it coarsely."""


class BusMonitor(Section):
    channel: Channel
    ratio: float = Field(gt=0)
    """Bus volts per volt at the scanner."""


class BusKeys(SupplyKeys):
    relay: Wire
    """The coil that lifts this bus off ground."""
    monitor: BusMonitor | None = None
    slots: list[int] = Field(min_length=1)


class InjectionKeys(_Visa):
    relay: Wire
    """The coil that connects both poles of this supply to the module."""
    contact: Wire
    """The input that is on while that relay is closed."""


class Lamp(Section):
    relay: Wire
    irradiance: q.Irradiance | None = None
    """On the modules, within its band. Required unless the scanner has a light_sensor."""
    band: str = Field(min_length=1, max_length=100)
    """Its wavelengths, for the report, as in `290 to 400 nm`."""


class LightSensor(Section):
    channel: Channel
    ratio: float = Field(gt=0)
    """W/m² per volt at the scanner."""
    dark: q.Irradiance = 0.1
    """Below this, the lamps count as off."""


class ScannerKeys(_Visa):
    thermocouple_type: Literal["B", "E", "J", "K", "N", "R", "S", "T"] = "K"
    leakage_shunt: q.Ohms = 1e4
    leakage_sign: Literal["+", "-"] | None = None
    """Of a shunt's voltage under a positive bias. `bench check --hv` learns it if left out."""
    bus_monitor: BusMonitor | None = None
    light_sensor: LightSensor | None = None


class SwitchKeys(_Modbus):
    extensions: dict[str, str] = Field(default_factory=dict)
    """Further relay modules: name and address, or `unit 2` for one on the same line."""
    bus: Wire | None = None
    """The coil that lifts the bus off ground."""
    permit: Wire | None = None
    """The coil in the supply's interlock loop."""
    source_enable: Wire | None = None
    injection_enable: Wire | None = None
    """The coil in the injection supplies' shut-off loop, with the door and the chamber's limiter."""
    door: Wire | None = None
    """The input that is on while the door is shut."""
    settle: q.Seconds = Field(default=0.05, le=1)
    """How long a relay takes to move."""
    inputs_as_coils: bool = False
    """For a module whose inputs are read with function 1, such as the ADAM-6060."""
    watchdog: q.Interval | None = None
    """Three polls if left out."""
    watchdog_register: Word | None = None
    """Where the watchdog's time is written. If left out, set them with the vendor's tool."""
    watchdog_clear_coil: Word | None = None
    watchdog_unit: q.Interval | None = None
    """What the register counts in."""
    watchdog_enable_coil: Word | None = None
    watchdog_clear_value: bool | None = None
    """What clears a trip when it is written to watchdog_clear_coil."""
    inputs_inverted: bool | None = None
    """For a module whose inputs read 1 while their contact is open."""


class Slot(Section):
    hv: Wire | None = None
    """The coil that puts the module's shorted leads on the bus."""
    source: Wire | None = None
    """The coil that connects the source."""
    source_contact: Wire | None = None
    """The input that is on while the source relay is closed."""
    thermocouple: Channel | None = None
    leakage: Channel | None = None
    leakage_sign: Literal["+", "-"] | None = None
    """In place of scanner.leakage_sign, for a shunt that is wired the other way."""
    offset: q.KelvinOffset = 0.0
    """From the thermocouple's calibration. It is added to each reading."""
    injection: InjectionKeys | None = None

    def wires(self) -> list[tuple[str, Contact | int | None]]:
        others = ("leakage_sign", "offset", "injection")
        return [(name, value) for name, value in self if name not in others]


MAIN_BUS, MOST_SLOTS = "main", 1000
Slots = Annotated[
    dict[Annotated[int, Field(ge=1, le=MOST_SLOTS)], Slot],
    BeforeValidator(lambda slots: slots, json_schema_input_type=int | dict[str, Slot | int | None]),
]


@dataclass(frozen=True)
class Bus:
    """The bench's `hv`, or one of its further `buses`."""

    name: str
    keys: SupplyKeys
    coil: Contact | None
    monitor: BusMonitor | None
    slots: tuple[int, ...]

    @property
    def supply(self) -> str:
        """The name of its instrument, and of that output."""
        return "hv" if self.name == MAIN_BUS else f"hv:{self.name}"

    @property
    def relay(self) -> str:
        return "bus" if self.name == MAIN_BUS else f"bus {self.name}"

    @property
    def charge(self) -> str:
        return f"charge on the {self.relay}"


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, dict) else value


class Bench(Section):
    """Which instruments there are, how they are wired, and their hard limits."""

    name: str = Field(min_length=1, max_length=100)
    description: str = ""
    poll: q.Interval = Field(default=5.0, ge=0.1, le=120)
    grace: q.Seconds = 300.0
    """How long the bias may stay on while the climate is out of band or partly unknown."""
    resume_after_door: bool = False
    """Whether the bias may return by itself once the door is shut again."""
    resume_after_restart: bool = False
    """Whether the service may resume an interrupted campaign by itself."""
    clock: str | None = None
    """The address of a simulator's clock. `sim serve` writes it."""
    limits: Limits
    chamber: ChamberKeys
    hv: SupplyKeys | None = None
    buses: dict[Annotated[str, Field(pattern=r"^[A-Za-z][\w-]{0,29}$")], BusKeys] = Field(
        default_factory=dict
    )
    """Further buses by name. The slots that none of them lists are on `hv`."""
    lamp: Annotated[
        list[Lamp], BeforeValidator(_as_list, json_schema_input_type=Lamp | list[Lamp])
    ] = Field(default_factory=list)
    """One lamp, or a list of them."""
    source: SourceKeys | None = None
    """With none, nothing is swept, and verdicts come from flash tests."""
    scanner: ScannerKeys | None = None
    switch: SwitchKeys | None = None
    slots: Slots = Field(min_length=1)
    """Each with its wires, or just their number. `count` gives the number beside a few with wires."""

    def wire(
        self, name: Literal["bus", "permit", "source_enable", "injection_enable", "door"]
    ) -> Contact | None:
        return getattr(self.switch, name, None)

    @cached_property
    def hv_buses(self) -> tuple[Bus, ...]:
        if not self.hv:
            return ()
        further = [
            Bus(name, b, b.relay, b.monitor, tuple(b.slots)) for name, b in self.buses.items()
        ]
        own = tuple(slot for slot in self.slots if all(slot not in bus.slots for bus in further))
        monitor = self.scanner.bus_monitor if self.scanner else None
        return Bus(MAIN_BUS, self.hv, self.wire("bus"), monitor, own), *further

    def bus_of(self, slot: int) -> Bus:
        """Only for a bench with high voltage."""
        return next(bus for bus in self.hv_buses if slot in bus.slots)

    def leakage_sign(self, slot: int) -> int | None:
        """Of that slot's shunt under a positive bias, if the file gives it."""
        usual = self.scanner.leakage_sign if self.scanner else None
        written = self.slots[slot].leakage_sign or usual
        return None if written is None else {"+": 1, "-": -1}[written]

    @property
    def grounds_modules(self) -> bool:
        """Whether relays ground the modules while everything is off."""
        return all(slot.hv for slot in self.slots.values())

    @cached_property
    def injections(self) -> dict[int, InjectionKeys]:
        return {number: slot.injection for number, slot in self.slots.items() if slot.injection}

    @property
    def light_sensor(self) -> LightSensor | None:
        return self.scanner.light_sensor if self.scanner else None

    @property
    def output_channels(self) -> list[int]:
        """The scanner's channels whose sensors show whether an output is on."""
        sensors = (*(bus.monitor for bus in self.hv_buses), self.light_sensor)
        return [sensor.channel for sensor in sensors if sensor]

    @property
    def has_further_outputs(self) -> bool:
        """Whether it can give a second polarity, a current or light."""
        return bool(self.injections or self.buses or self.lamp)

    @property
    def watchdog_s(self) -> float:
        return (self.switch and self.switch.watchdog) or max(3 * self.poll, 3.0)

    @property
    def poll_budget_s(self) -> float:
        """How long one poll waits for its readings, from all instruments together."""
        return self.watchdog_s / 2

    @property
    def longest_gap_s(self) -> float:
        """Two polls that lie further apart have not seen the time between them."""
        return max(3 * self.poll, 60) + self.poll_budget_s

    @property
    def source_shunt(self) -> Shunt | None:
        return self.source.shunt if self.source else None

    @property
    def command_budget_s(self) -> float:
        """How long one command is waited for. A poll and a command fit within the watchdog."""
        return self.watchdog_s / 3
