"""What a running campaign writes down, and what it is asked."""

import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Protocol

from analysis.records import Flash, ModuleInfo, ModuleResult, Sweep
from controller.records.cursor import Cursor
from controller.records.dose import Dose
from controller.records.instruction import Instruction
from controller.records.results.estimate import Estimate
from controller.records.results.verdict import Verdict
from controller.records.status import HighVoltage, Phase, Status


class Level(StrEnum):
    INFO = "info"
    WARNING = "warning"
    ALARM = "alarm"


@dataclass(frozen=True)
class Event:
    """What happened, what was done about it, and what the operator should do."""

    time: str
    hours: float
    level: Level
    kind: str
    message: str
    action: str = ""
    advice: str = ""

    @property
    def text(self) -> str:
        return " ".join(filter(None, (self.message, self.action, self.advice)))


@dataclass(frozen=True)
class Reading:
    """One poll, calibrated and filtered. Sequences hold a value for each module, in order."""

    time: str
    hours: float
    step: int
    phase: Phase
    in_band: bool | None
    counting: bool
    air_c: float | None
    humidity_pct: float | None
    dew_point_c: float | None
    hv_on: bool | None
    bias_v: float | None
    module_min_c: float | None
    module_max_c: float | None
    leakage_max_a: float | None
    setpoint_c: float | None = None
    humidity_setpoint_pct: float | None = None
    module_humidity_pct: float | None = None
    raw_humidity_pct: float | None = None
    module_c: Sequence[float | None] = ()
    leakage_a: Sequence[float | None] = ()
    raw_module_c: Sequence[float | None] | None = None
    buses_v: Mapping[str, float | None] | None = None
    """The further buses, by name. `bias_v` is the first one's, and `hv_on` is true of any."""
    irradiance_w_m2: float | None = None
    injection_a: Sequence[float | None] | None = None
    injection_v: Sequence[float | None] | None = None
    dark_voltage_v: Sequence[float | None] | None = None
    """Once in each hour of stress under current: its mean, corrected to the step's temperature."""

    def volts_on(self, bus: str | None) -> float | None:
        """None is the first bus."""
        return self.bias_v if bus is None else (self.buses_v or {}).get(bus)

    def of_module(self, column: str, index: int) -> float | None:
        """A reading from before a module came in has no value for it."""
        values: Sequence[float | None] = getattr(self, column) or ()
        return values[index] if index < len(values) else None

    @property
    def humidity_on_modules_pct(self) -> float | None:
        """A reading from before it was recorded has only the air's."""
        return self.humidity_pct if self.module_humidity_pct is None else self.module_humidity_pct


@dataclass(frozen=True)
class Progress:
    """The latest that is known of the bench. `time` is its reading's, `written_at` the PC's."""

    phase: Phase
    written_at: str
    alarm: str | None = None
    high_voltage: HighVoltage = HighVoltage.UNKNOWN
    doubts: tuple[str, ...] = ()
    """Why an output that should be off is not confirmed off."""
    time: str | None = None
    air_c: float | None = None
    humidity_pct: float | None = None
    dew_point_c: float | None = None
    module_min_c: float | None = None
    module_max_c: float | None = None
    hv_on: bool | None = None
    bias_v: float | None = None
    leakage_max_a: float | None = None
    instruction: Instruction | None = None
    """The latest, for a manual chamber."""
    buses_v: Mapping[str, float | None] | None = None
    irradiance_w_m2: float | None = None
    injection_max_a: float | None = None
    advice: str | None = None
    """What to do about the `alarm`."""


@dataclass(frozen=True)
class StatusChange:
    status: Status
    message: str | None = None
    ended_at: str | None = None


@dataclass(frozen=True)
class Connected:
    identities: Mapping[str, str]
    started_at: str


@dataclass(frozen=True)
class Results:
    results: Mapping[str, ModuleResult]
    """Of the modules in the chamber. The others keep what is stored."""


@dataclass(frozen=True)
class Arrival:
    """These modules join the campaign's own."""

    arrived: Sequence[ModuleInfo]


CampaignChange = StatusChange | Connected | Results
Record = Event | Reading | Sweep | Estimate | Flash | Dose | Verdict | Arrival | CampaignChange


class Recorder(Protocol):
    @property
    def failure(self) -> str | None:
        """Why nothing can be kept at present."""

    def record(
        self, cursor: Cursor, progress: Progress, records: Sequence[Record], *, durable: bool
    ) -> None:
        """Keeps all of it or none. What is durable survives a power cut once this returns."""


class Ask(StrEnum):
    PAUSE = "pause"
    RESUME = "resume"
    STOP = "stop"
    SHUTDOWN = "shutdown"


@dataclass(frozen=True)
class Request:
    kind: Ask
    who: str
    wait: int | None = None
    """For a resume: the wait that it ends, as `Cursor.waits` numbers them."""
    uid: str = field(default_factory=lambda: uuid.uuid4().hex)
