"""What the controller needs of each kind of instrument. A value that is not known is None."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol, Self, runtime_checkable

Wait = Callable[[float], None]
"""Passes seconds. The controller watches the bench meanwhile, and raises to abort the work."""

Contact = tuple[str, int]
"""A coil or input: the relay module's name ("" for the first) and its Modbus address."""


class Instrument(Protocol):
    def connect(self) -> str:
        """Open the link, check the identity and return it. Switches no output on or off."""

    def close(self) -> None: ...


AlarmKind = Literal["cut-out", "door", "program", "passing", "unknown"]
"""A cut-out and an unknown alarm wait for a person. The others may clear by themselves."""


class ChamberAlarm(str):
    """An alarm's words, with its kind. A plain string is of an unknown kind."""

    kind: AlarmKind

    def __new__(cls, text: str, kind: AlarmKind = "unknown") -> Self:
        alarm = super().__new__(cls, text)
        alarm.kind = kind
        return alarm


def kind_of(alarm: str) -> AlarmKind:
    return alarm.kind if isinstance(alarm, ChamberAlarm) else "unknown"


@dataclass(frozen=True)
class ChamberReading:
    air_c: float | None
    humidity_pct: float | None
    alarms: tuple[str, ...] = ()


class Chamber(Instrument, Protocol):
    def start(self) -> None: ...
    def stop(self) -> None: ...
    def set_temperature(self, celsius: float, rate_k_per_h: float) -> None:
        """A controller with no ramp of its own ignores the rate."""

    def set_humidity(self, percent: float | None) -> None:
        """None asks for dry air."""

    def read(self) -> ChamberReading: ...


@dataclass(frozen=True)
class ChamberSetting:
    """What a chamber is set to. A humidity of None is dry air."""

    celsius: float | None
    humidity_pct: float | None
    running: bool


@runtime_checkable
class ReportsSetting(Protocol):
    """A chamber may offer this, so that a change at its panel is noticed."""

    def read_setting(self) -> ChamberSetting: ...


@dataclass(frozen=True)
class HighVoltageReading:
    volts: float | None
    amps: float | None
    on: bool
    tripped: bool
    interlock_closed: bool
    interlock_opened: bool = False
    """At any time since `set_trip`, for a supply that latches it."""


class HighVoltageSupply(Instrument, Protocol):
    def set_trip(self, amps: float) -> None:
        """Set the current trip, read it back, and clear any earlier trip."""

    def ramp_to(self, volts: float, volts_per_s: float, wait: Wait) -> None:
        """Switch on and start towards `volts`. The output may still be moving on return."""

    def switch_off(self) -> None: ...
    def read(self) -> HighVoltageReading: ...


@runtime_checkable
class HasChannels(Protocol):
    """A supply may offer this, so that several buses share its one link."""

    def share_link_of(self, other: Self) -> None: ...


@dataclass(frozen=True)
class InjectionReading:
    volts: float | None
    amps: float | None
    on: bool
    limited: bool = False
    """It is at its voltage limit, and so gives less than its current."""


class InjectionSupply(Instrument, Protocol):
    def regulate(self, amps: float, max_volts: float) -> None:
        """Set both and read them back. It switches nothing on, and does not interrupt the current."""

    def switch_on(self) -> None: ...
    def switch_off(self) -> None:
        """Returns once its terminals are dead."""

    def read(self) -> InjectionReading: ...


@dataclass(frozen=True)
class SweepRequest:
    """Rising levels of the forced quantity. Neither maximum may be passed."""

    forced: Literal["current", "voltage"]
    levels: Sequence[float]
    max_volts: float
    max_amps: float
    open_leads: bool = False
    """Nothing should be connected. Sensing through open leads would drive the output up."""


@dataclass(frozen=True)
class Curve:
    """Measured points. Overflows are NaN, and `limited` marks the points in compliance."""

    volts: list[float]
    amps: list[float]
    limited: list[bool]


class Source(Instrument, Protocol):
    def sweep(self, request: SweepRequest, wait: Wait) -> Curve:
        """The output is off afterwards, however the sweep ends."""

    def switch_off(self) -> None: ...
    def is_on(self) -> bool: ...


@runtime_checkable
class HasEnableLine(Protocol):
    """A source or a supply may offer this, if it obeys its enable input only once it is told to."""

    def arm_enable_line(self) -> bool:
        """False if its firmware has no such setting."""


class Scanner(Instrument, Protocol):
    def read(self, channels: Sequence[int]) -> dict[int, float | None]:
        """°C for thermocouple channels, and volts for the others."""


@dataclass(frozen=True)
class SwitchReading:
    coils: Mapping[Contact, bool]
    inputs: Mapping[Contact, bool]


class Switch(Instrument, Protocol):
    def arm_watchdog(self, seconds: float) -> None: ...
    def set(self, coil: Contact, energised: bool) -> None: ...
    def read(self) -> SwitchReading:
        """Reading also feeds the watchdog."""
