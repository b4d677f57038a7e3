"""The keys of a profile. Fields are in base units: °C, %RH, V, s, K/h and %."""

import re
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    WithJsonSchema,
    field_validator,
    model_validator,
)

from profiles import quantities as q
from profiles.currents import Current, Injection, read_current
from profiles.validation import Section

_LOWEST_BIAS_V = 50
MAX_RECOVERY_S = 4 * 3600.0


@dataclass(frozen=True)
class MaxCurrent:
    """The top of a sweep, in amps or as a multiple of each module's Isc."""

    value: float
    of_isc: bool

    def amps(self, isc_a: float) -> float:
        return self.value * isc_a if self.of_isc else self.value


def _max_current(value: Any) -> MaxCurrent:
    of_isc = "isc" in str(value).lower()
    number = (q.ISC_MULTIPLE if of_isc else q.CURRENT).parse(value)
    if number <= 0 or (of_isc and number > 2):
        raise ValueError(f"{value} is not possible. Give more than 0 and at most 2 Isc")
    return MaxCurrent(number, of_isc)


def _bias(volts: float | None) -> float | None:
    if volts and abs(volts) < _LOWEST_BIAS_V:
        raise ValueError(
            f"{volts:g} V is too low to tell from off. Give {_LOWEST_BIAS_V} V or more"
        )
    return volts or None


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


@dataclass(frozen=True)
class Light:
    w_m2: float | None = None
    """None takes what the bench's first lamp gives."""

    def __str__(self) -> str:
        return f"light of {self.w_m2:g} W/m²" if self.w_m2 else "light"


def _light(value: Any) -> Light | None:
    word = str(value).lower()
    if word in ("true", "yes", "on"):
        return Light()
    if word in ("false", "no", "off", "0"):
        return None
    w_m2 = q.IRRADIANCE.parse(value)
    if not 0 <= w_m2 <= 5000:
        raise ValueError(f"{value} is not possible here. Give a value from 0 to 5000 W/m²")
    return Light(w_m2) if w_m2 else None


_LONGEST_SCHEDULE = 20_000


def _schedule(value: Any) -> float | tuple[float, ...]:
    """A parameter takes text only, so a list may be written with `then`."""
    parts = value
    if isinstance(value, str):
        if len(value) > _LONGEST_SCHEDULE:
            raise ValueError(f"it has over {_LONGEST_SCHEDULE} characters. Write it like 3 h")
        parts = re.split(",? then ", " ".join(value.split()))
    if not (isinstance(parts, list) and 0 < len(parts) <= 1000):
        raise ValueError("expected a duration, such as 3 h, or a list, as in [30 min, 1 h, 4 h]")
    seconds = tuple(map(q.DURATION.parse, parts))
    if min(seconds) <= 0:
        raise ValueError(f"{value} must be more than zero. Write it like 3 h")
    if max(seconds) > q.LONGEST_S:
        raise ValueError(f"{value} is not possible here. Give a value up to {q.LONGEST_S:g} s")
    return seconds if len(seconds) > 1 else seconds[0]


_TEXTS_SCHEMA = WithJsonSchema({"type": ["array", "string"], "items": {"type": "string"}})
_CurrentKey = Annotated[Current | None, PlainValidator(read_current), q.TEXT_SCHEMA]
Bias = Annotated[q.Volts | None, AfterValidator(_bias)]
# A parameter may stand in for the number.
_COUNT_SCHEMA = WithJsonSchema({"type": ["integer", "string"]})


class Sweep(Section):
    points: Annotated[int, Field(ge=20, le=2500), _COUNT_SCHEMA] = 100
    """Points in each dark I-V curve."""
    max_current: Annotated[MaxCurrent, PlainValidator(_max_current), q.TEXT_SCHEMA] = Field(
        default_factory=lambda: MaxCurrent(1.1, of_isc=True)
    )
    """The top of the curve, as in `1.1 Isc` or `9 A`."""


class Tolerance(Section):
    temperature: q.Kelvin = 2.0
    """Stress time counts while every module is this close to the temperature."""
    humidity: q.PercentHumidity = Field(default=3.0, gt=0)
    """... and the air this close to the humidity."""
    bias: q.Percent = 2.0
    """... and the bus this close to the bias."""
    light: q.Percent = 15.0
    """... and the light this close to its irradiance."""
    averaging: q.Seconds = 0.0
    """If given, a module is also in band while its mean over this time is, up to twice as far out."""

    @property
    def widest_k(self) -> float:
        return self.temperature * (2 if self.averaging else 1)


class Settling(Section):
    tolerance: q.Kelvin = 0.5
    """If given, a `measure` step sweeps only once every module is this close to the temperature."""
    time: q.Seconds = 300.0
    """How long the climate must stay in tolerance to count as settled."""
    timeout: q.Interval = 4 * 3600.0
    """How long past the ramp's own time to wait before the campaign fails."""


class Measure(Section):
    at: Annotated[
        list[q.Celsius],
        BeforeValidator(_as_list),
        Field(min_length=1),
        _TEXTS_SCHEMA,
    ]
    """The temperatures at which to sweep every module, in order."""
    humidity: q.PercentHumidity | None = None
    """Dry if left out."""
    bias: Bias = None
    """Stays on between the rounds."""


class _Cycling(Section):
    allow_condensation: bool = False
    """Turns the dew-point guard off. For unbiased cycling only."""
    current: _CurrentKey | None = None
    """Injected into each test module, as in `9 A`, `1 Imp`, `0.5 % Imp` or `2 (Isc-Imp)`."""
    current_between: Annotated[list[q.Celsius], Field(min_length=2, max_length=2)] | None = None
    """The current flows only while the module is between these two temperatures."""
    current_otherwise: _CurrentKey | None = None
    """What flows outside that window. Nothing if left out."""

    @property
    def injection(self) -> Injection | None:
        window = self.current_between
        between_c = (min(window), max(window)) if window else None
        return Injection(self.current, between_c, self.current_otherwise) if self.current else None

    @model_validator(mode="after")
    def _has_its_window(self) -> Self:
        if self.current and self.current_otherwise and not self.current_between:
            raise ValueError("current_otherwise flows outside a window. Add current_between")
        if self.current_between and abs(self.current_between[0] - self.current_between[1]) < 5:
            raise ValueError("current_between is too narrow to control. Give 5 K or more")
        return self


class Stress(_Cycling):
    temperature: q.Celsius
    humidity: q.PercentHumidity | None = None
    """Dry if left out."""
    bias: Bias = None
    """Leave out for damp heat or recovery."""
    light: (
        Annotated[
            Light | None, PlainValidator(_light), WithJsonSchema({"type": ["string", "boolean"]})
        ]
        | None
    ) = None
    """An irradiance, which chooses the bench's lamp, or `true` for its first one."""
    soak: q.Seconds = 0.0
    """Time in band with no bias, current or light, first."""
    duration: q.Interval
    """Counts only while in band and, if there is a bias, biased."""
    sweep_every: (
        Annotated[float | tuple[float, ...], PlainValidator(_schedule), _TEXTS_SCHEMA] | None
    ) = None
    """Rounds at the stress temperature. Of a list of intervals, the last repeats."""
    probe_every: q.Interval | None = None
    """Quick shunt-resistance probes near 0 V."""
    stop_at_loss: q.Percent | None = None
    """Takes a module off the bias at this loss, and ends the step when all have reached it."""
    anchor_at_loss: q.Percent | None = None
    """Sweeps at 25 °C once, when the first module reaches this loss, to anchor the live values."""
    stop_after_minimum: q.Interval | None = None
    """Ends the step once every module's dark voltage has stayed above its minimum for this long."""
    minimum_margin: q.Percent = 0.1
    """By how much of itself that voltage must have fallen, and then risen."""

    @field_validator("sweep_every", "probe_every")
    @classmethod
    def _a_minute_or_more(cls, seconds: Any) -> Any:
        if seconds is not None and min(seconds if isinstance(seconds, tuple) else [seconds]) < 60:
            raise ValueError("a round takes longer than this. Give 1 min or more")
        return seconds

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.allow_condensation and self.bias:
            raise ValueError("a wet module must not be biased. Remove allow_condensation or bias")
        if self.current and (self.bias or self.light):
            raise ValueError("a module takes a current, or else bias and light. Give each a step")
        if self.stop_after_minimum and (not self.current or self.current_between):
            raise ValueError("stop_after_minimum needs a steady `current`, with no current_between")
        for key in ("stop_at_loss", "anchor_at_loss"):
            if getattr(self, key) and not self.sweep_every:
                raise ValueError(f"{key} needs sweeps to judge by. Add sweep_every")
        return self


class Ramp(_Cycling):
    to: q.Celsius
    rate: q.KelvinPerHour | None = None
    """The bench's fastest if left out."""


class Prompt(Section):
    message: str = Field(min_length=1, max_length=2000)
    """What the operator is asked to do."""
    action: Literal["flash", "load"] | None = None
    """What the simulator does in the operator's place."""


class Repeat(Section):
    times: Annotated[int, Field(ge=1), _COUNT_SCHEMA]
    steps: list["Step"] = Field(min_length=1)


class Step(Section):
    measure: Measure | None = None
    stress: Stress | None = None
    ramp: Ramp | None = None
    repeat: Repeat | None = None
    prompt: Prompt | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(value is not None for _, value in self) != 1:
            raise ValueError(
                "a step is exactly one of measure, stress, ramp, repeat or prompt, with its keys "
                "indented below it. Start each step with its own dash"
            )
        return self


class Profile(Section):
    """What to do to the modules. It names no hardware."""

    name: str = Field(min_length=1, max_length=100)
    description: str = ""
    parameters: dict[
        str, Annotated[str | None, WithJsonSchema({"type": ["string", "number", "null"]})]
    ] = Field(default_factory=dict)
    """Named values with their defaults. Use one as `$name`; set it with `--set name=value`."""
    mechanism: Literal["auto", "pid", "cracking"] = "auto"
    """What to expect where the curves cannot tell. It never hides other damage."""
    foil: bool = False
    """The modules' faces are under grounded foil. It is recorded, and the simulator acts on it."""
    electrode: Annotated[Literal["gel", "mesh"], WithJsonSchema({"type": "string"})] | None = None
    """The faces are grounded through this, which lets light pass. It is treated as `foil` is."""
    modules_per_polarity: Annotated[int, Field(ge=0), _COUNT_SCHEMA] = 0
    """How many test modules the modules file must give each polarity."""
    pass_limit: q.Percent = 5.0
    """The largest power loss that passes."""
    decision_rule: Literal["guarded", "simple"] = "guarded"
    """`guarded` decides only when the whole interval is on one side. `simple` uses the estimate."""
    flash_reproducibility: q.Percent = 1.0
    """How far a flash result may be off, relative to the initial one, at 95 %."""
    stable_within: q.Percent = 1.0
    """A module is stabilised if its last three initial flash results spread by less than this."""
    min_insulation_mohm_m2: float = Field(default=40.0, gt=0, le=1e6)
    """The least dry insulation resistance times area that passes."""
    min_wet_leakage_mohm_m2: float = Field(default=40.0, gt=0, le=1e6)
    """The same for the wet leakage test."""
    flash_within: q.Interval | None = None
    """How soon after the end the final flash test is due."""
    max_recovery: q.Interval = MAX_RECOVERY_S
    """A module that is hot and unbiased for longer in one stretch, against the plan, cannot pass."""
    hold_timeout: q.Interval = 4 * 3600.0
    """How long a fault may last before the campaign fails."""
    sweep: Sweep = Sweep()
    tolerance: Tolerance = Tolerance()
    settling: Settling = Settling()
    steps: list[Step] = Field(min_length=1)


Repeat.model_rebuild()
