"""What each fit finds."""

from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, Generic, Literal, Self, TypeVar

from analysis.lifetime.models import FILE_FORMAT, PowerLaw, ShuntKinetics, model_data
from analysis.lifetime.results import Series
from analysis.records import Array

Distribution = Literal["weibull", "lognormal"]
Fitted = TypeVar("Fitted", PowerLaw, ShuntKinetics)
SHUNT_PHASES = ("shunting", "transition", "regeneration")


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit(ABC):
    """`fitted` has the model's value at each point of `series` that was used."""

    series: list[Series]
    fitted: list[Array]
    warnings: list[str]

    @cached_property
    def summary(self) -> dict[str, Any]:
        """As plain data, in the form of a model file."""
        return self._findings() | {"warnings": list(self.warnings)}

    @abstractmethod
    def _findings(self) -> dict[str, Any]: ...


@dataclass(frozen=True, eq=False, kw_only=True)
class ModelFit(Fit, Generic[Fitted]):
    """One that a forecast can be made from."""

    model: Fitted

    def of_simulations(self) -> Self:
        return replace(self, model=replace(self.model, simulated=True))


@dataclass(frozen=True)
class Interval:
    """At 95 %."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Parameter(Interval):
    fixed: bool


@dataclass(frozen=True)
class Acceleration:
    condition: str
    hours_to_5_percent: float
    acceleration: float
    """Against 60 °C, 85 %RH and -1000 V."""
    acceleration_low: float
    acceleration_high: float


@dataclass(frozen=True)
class DesignFactor:
    """Its loss over that of the geometric mean of the designs that lost power.

    With no replicates there is no interval. A design with no loss has only `high`, and no model.
    """

    design: str
    factor: float
    low: float | None
    high: float | None
    modules: int
    not_told_apart_from: list[str]
    model: PowerLaw | None


@dataclass(frozen=True, eq=False, kw_only=True)
class PowerLawFit(ModelFit[PowerLaw]):
    parameters: dict[str, Parameter]
    conditions: list[Acceleration]
    leakage_ea_ev: float | None
    points: int
    points_beyond_early_regime: int
    ea_of_time_ev: Interval
    """The activation energy of the time to failure: that of the loss, over the exponent of time."""
    designs: list[DesignFactor] = field(default_factory=list)
    """The most durable first."""

    def model_of(self, design: str | None) -> PowerLaw:
        return next((d.model for d in self.designs if d.design == design and d.model), self.model)

    def of_simulations(self) -> Self:
        marked = [
            replace(d, model=d.model and replace(d.model, simulated=True)) for d in self.designs
        ]
        return replace(super().of_simulations(), designs=marked)

    def _findings(self) -> dict[str, Any]:
        return model_data(self.model) | {
            "parameters": {name: asdict(each) for name, each in self.parameters.items()},
            "conditions": list(map(asdict, self.conditions)),
            "leakage_ea_ev": self.leakage_ea_ev,
            "points": self.points,
            "points_beyond_early_regime": self.points_beyond_early_regime,
            "ea_of_time_ev": asdict(self.ea_of_time_ev),
            "designs": list(map(asdict, self.designs)),
        }


@dataclass(frozen=True)
class Recovery:
    """What Rsh did once the bias was off. None is a phase that was not seen."""

    regeneration_h: float | None = None
    a_r_ohm: float | None = None
    c_r_ohm: float | None = None
    transition_h: float | None = None
    transition_depth_ohm: float | None = None
    a_t_ohm_per_h2: float | None = None
    c_t_ohm: float | None = None


@dataclass(frozen=True)
class ShuntConstants:
    """Of one series. `rms` is that of the logarithm of fitted over measured Rsh."""

    series: str
    temperature_c: float
    a_s_ohm: float
    shunting_h: float
    bias_until_h: float
    recovery: Recovery
    rms: float

    def time_constant_h(self, phase: str) -> float | None:
        hours = self.shunting_h, self.recovery.transition_h, self.recovery.regeneration_h
        return hours[SHUNT_PHASES.index(phase)]


@dataclass(frozen=True)
class ArrheniusLine:
    hours_at_60_c: float
    ea_ev: float
    ea_low: float | None = None
    ea_high: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class ShuntFit(ModelFit[ShuntKinetics]):
    constants: list[ShuntConstants]
    arrhenius: dict[str, ArrheniusLine | None]
    """By phase."""

    def _findings(self) -> dict[str, Any]:
        series = list(map(asdict, self.constants))
        for each in series:
            each |= _known(each.pop("recovery"))
        lines = {phase: line and asdict(line) for phase, line in self.arrhenius.items()}
        return model_data(self.model) | {"series": series, "arrhenius": lines}


@dataclass(frozen=True)
class TimeToFailure:
    condition: str
    failed: int
    censored: int
    shape: Interval
    """Weibull's shape, or the lognormal's sigma."""
    scale_hours: Interval
    median_hours: Interval
    b10_hours: Interval


@dataclass(frozen=True, eq=False, kw_only=True)
class SurvivalFit(Fit):
    distribution: Distribution
    loss: float
    conditions: list[TimeToFailure]

    @property
    def shape_name(self) -> str:
        return "shape" if self.distribution == "weibull" else "sigma"

    def _findings(self) -> dict[str, Any]:
        conditions = [
            {self.shape_name if key == "shape" else key: value for key, value in each.items()}
            for each in map(asdict, self.conditions)
        ]
        head = {"format": FILE_FORMAT, "kind": self.distribution, "loss": self.loss}
        return head | {"conditions": conditions}


def _known(values: dict[str, float | None]) -> dict[str, float]:
    return {name: value for name, value in values.items() if value is not None}


AnyFit = PowerLawFit | ShuntFit | SurvivalFit
