"""The two acceleration models, and the file that stores one."""

import json
import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from analysis.errors import AnalysisError
from analysis.files.tables import read_bytes
from analysis.files.text import TextRows
from analysis.lifetime.results import Condition, inverse_kt

FILE_FORMAT = 1
_STEP = 1e-6


@dataclass(frozen=True)
class PowerLaw:
    """loss = a · exp(−ea / kT) · RH^b · |V|^voltage_exponent · t^time_exponent (Annigoni et al. 2016).

    The loss is a fraction, RH is in %, V in volts and t in hours.
    """

    a: float
    ea_ev: float
    b: float
    voltage_exponent: float = 1.0
    time_exponent: float = 2.0
    spread: list[list[float]] | None = None
    """Of ln a and the four others: a covariance, scaled so that its root is a 95 % half-width."""
    fitted_range: dict[str, list[float]] = field(default_factory=dict)
    simulated: bool = False

    def pace(self, temperature_c: Any, humidity_pct: Any, voltage_v: Any) -> Any:
        """The growth per hour of loss^(1 / time_exponent), which adds up under changing stress."""
        rate = self.a * np.exp(-self.ea_ev * inverse_kt(temperature_c)) * humidity_pct**self.b
        return (rate * np.abs(voltage_v) ** self.voltage_exponent) ** (1 / self.time_exponent)

    def loss(self, *stages: tuple[Condition, float]) -> float:
        """After each condition in turn for its hours. It is not clamped."""
        return float(
            sum(self._pace(condition) * hours for condition, hours in stages) ** self.time_exponent
        )

    def hours_to(self, loss: float, condition: Condition) -> float:
        return float(loss ** (1 / self.time_exponent) / self._pace(condition))

    def acceleration(self, mild: Condition, harsh: Condition) -> float:
        """How many times sooner `harsh` reaches any loss than `mild` does."""
        return self._pace(harsh) / self._pace(mild)

    def acceleration_bounds(self, mild: Condition, harsh: Condition) -> tuple[float, float]:
        """At 95 %. A parameter that was fixed adds nothing to them."""
        return self.bounds(lambda law: law.acceleration(mild, harsh))

    def bounds(self, positive: Callable[["PowerLaw"], float]) -> tuple[float, float]:
        """Of any quantity above zero that follows from the law, at 95 %."""
        factor = math.exp(min(self.half_width(lambda law: math.log(positive(law))), 50))
        return positive(self) / factor, positive(self) * factor

    def half_width(self, quantity: Callable[["PowerLaw"], float]) -> float:
        """The fit's uncertainty, carried into a quantity. It is 0 for a law with no `spread`."""
        if not self.spread:
            return 0.0
        moved = (
            replace(self, a=self.a * math.exp(_STEP)),
            replace(self, ea_ev=self.ea_ev + _STEP),
            replace(self, b=self.b + _STEP),
            replace(self, voltage_exponent=self.voltage_exponent + _STEP),
            replace(self, time_exponent=self.time_exponent + _STEP),
        )
        gradient = np.array([quantity(law) - quantity(self) for law in moved]) / _STEP
        return math.sqrt(max(gradient @ np.array(self.spread) @ gradient, 0))

    def _pace(self, condition: Condition) -> float:
        if not (condition.humidity_pct and condition.voltage_v):
            raise AnalysisError("The power law needs a temperature, a humidity and a voltage.")
        return float(
            self.pace(condition.temperature_c, condition.humidity_pct, condition.voltage_v)
        )


@dataclass(frozen=True)
class Arrhenius:
    """A time constant: `hours_at_60_c` · exp(ea (1/kT − 1/kT60))."""

    hours_at_60_c: float
    ea_ev: float

    def hours(self, temperature_c: Any) -> Any:
        return self.hours_at_60_c * np.exp(
            self.ea_ev * (inverse_kt(temperature_c) - inverse_kt(60))
        )


@dataclass(frozen=True)
class ShuntKinetics:
    """Rsh in three phases, after Taubitz et al. Resistances are fractions of the initial Rsh.

    shunting: exp(−t / bS);  transition: aT (t + bT)² + cT;  regeneration: cR + aR exp(t / bR).
    """

    initial_ohm: float
    shunting: Arrhenius
    regeneration: Arrhenius | None = None
    c_r: float = 0.0
    a_r: float = 0.0
    transition: Arrhenius | None = None
    """Its length, −bT."""
    c_t: float = 0.0
    transition_depth: float = 0.0
    """aT · bT²."""
    fitted_range: dict[str, list[float]] = field(default_factory=dict)
    simulated: bool = False


Model = PowerLaw | ShuntKinetics

_BUILTIN = {
    "annigoni-2016": PowerLaw(
        6.0188e-5,
        0.86,
        4.43,
        fitted_range={
            "temperature_c": [45, 85],
            "humidity_pct": [65, 95],
            "voltage_v": [200, 1000],
            "loss": [0, 0.62],
        },
    )
}


def model_data(model: Model) -> dict[str, Any]:
    kind = "power-law" if isinstance(model, PowerLaw) else "shunt"
    return {"format": FILE_FORMAT, "kind": kind, "model": asdict(model)}


def load_model(source: str | Path, design: str | None = None) -> Model:
    """A file that `pvstress fit` wrote, or the built-in `annigoni-2016`.

    A fit by design has a model for each, and `design` chooses one.
    """
    models = load_models(source)
    if design not in models:
        names = ", ".join(filter(None, models))
        advice = f"Choose from {names}" if names else "It was not fitted by design"
        raise AnalysisError(f"{source}: it has no model of the design '{design or ''}'. {advice}.")
    return models[design]


def load_models(source: str | Path) -> dict[str | None, Model]:
    """By design. A model that is not of one has the key None."""
    if not Path(source).is_file():
        if source in _BUILTIN:
            return {None: _BUILTIN[str(source)]}
        raise AnalysisError(
            f"{source}: there is no such file. The built-in model is annigoni-2016."
        )
    try:
        data = json.loads(TextRows(read_bytes(Path(source)), str(source)).whole())
        if data["format"] > FILE_FORMAT:
            raise AnalysisError(f"{source}: it is from a newer version. Upgrade pvstress.")
        by_design = {
            each["design"]: model_from(data | each)
            for each in data.get("designs", ())
            if each["model"]
        }
        return by_design or {None: model_from(data)}
    except AnalysisError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError):
        raise AnalysisError(
            f"{source}: this is not a power-law or shunt model. Write one with `pvstress fit -o`."
        ) from None


def model_from(data: dict[str, Any]) -> Model:
    from pydantic import TypeAdapter

    kind = {"power-law": PowerLaw, "shunt": ShuntKinetics}[data["kind"]]
    model: Model = TypeAdapter(kind).validate_python(data["model"])
    if isinstance(model, PowerLaw):
        positive = [model.a, model.time_exponent]
    else:
        lines = filter(None, (model.shunting, model.transition))
        positive = [model.initial_ohm, *(line.hours_at_60_c for line in lines)]
    if not all(0 < value < math.inf for value in positive):
        raise ValueError("a constant that must be positive is not")
    return model
