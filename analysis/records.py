"""What the analysis is given (modules, sweeps and flash results), and what it makes of them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from analysis.errors import AnalysisError

Array = NDArray[np.float64]
Mechanism = Literal["auto", "pid", "cracking"]
Damage = Literal["none", "shunt", "recombination", "series_resistance", "mixed", "unknown"]
Basis = Literal["flash", "dark"]
DecisionRule = Literal["guarded", "simple"]

STC_C = 25.0
ASSUMED_ALPHA_PCT_PER_K = 0.05
NOT_SETTLED = "not_settled"
"""The one flag of a sweep that leaves it its number."""
RESISTANCE_STEP = "resistance_step"
DAMAGE_UNREAD = "damage_unread"
HEALED_SINCE = "healed_since"
OUTSIDE_RANGE = "outside_range"
TRANSLATED = "translated"
COUNT_CELLS = "`cells` counts those in series, so 120 half-cut cells are 60"
SILICON_V_PER_CELL = 0.45, 0.95
FLASH_REPRODUCIBILITY_PCT = 1.0
ANALYSIS_VERSION = 3
"""analysis/series/versions.py says how they differ."""


@dataclass(frozen=True)
class ModuleInfo:
    """One row of a modules file. Electrical values are from the flash test at STC."""

    module: str
    cells: int | None
    isc_a: float | None
    """These two are needed for dark curves and for a current."""
    slot: int | None = None
    design: str | None = None
    role: str = "test"
    area_cm2: float | None = None
    voc_v: float | None = None
    imp_a: float | None = None
    vmp_v: float | None = None
    pmax_w: float | None = None
    alpha_pct_per_k: float | None = None
    final_isc_a: float | None = None
    final_pmax_w: float | None = None
    serial: str | None = None
    max_system_voltage_v: float | None = None
    polarity: Literal["+", "-"] | None = None
    """Of its bias. None follows the profile's sign."""
    area_m2: float | None = None
    """Of the whole module. `area_cm2` is of one cell."""
    customer: str | None = None
    job: str | None = None

    @property
    def cell_count(self) -> int:
        if self.cells is None:
            raise AnalysisError(f"{self.module} has no `cells`. Add it to the modules file.")
        return self.cells

    @property
    def initial_isc_a(self) -> float:
        if self.isc_a is None:
            raise AnalysisError(f"{self.module} has no `isc_a`. Add it to the modules file.")
        return self.isc_a

    @property
    def is_control(self) -> bool:
        return self.role == "control"

    def signed(self, bias_v: float) -> float:
        """The profile's bias as this module gets it."""
        return (
            bias_v if self.polarity is None else abs(bias_v) * (1 if self.polarity == "+" else -1)
        )


def polarities_of(modules: Iterable[ModuleInfo]) -> set[str | None]:
    return {module.polarity for module in modules if not module.is_control}


@dataclass(frozen=True, eq=False)
class Sweep:
    """One dark I-V curve, with the current positive in forward bias."""

    module: str
    stress_hours: float
    temperature_c: float | None
    voltage_v: Array
    current_a: Array
    limited: NDArray[np.bool_] | None = None
    """Marks the points in compliance. Without it, they are found from the curve's shape."""
    time: str | None = None
    sweep: int | None = None
    ladder: int | None = None
    """Sweeps of one state of damage share a number. Without it, equal stress hours do."""
    nominal_c: float | None = None
    kind: str = "sweep"
    """`probe` for a few points near 0 V."""
    flags: tuple[str, ...] = ()
    """Reasons, known when it was taken, to give it no number."""
    simulated: bool = False


@dataclass(frozen=True)
class Flash:
    """A flash test. An intermediate one needs `stress_hours` or `ladder` to place it."""

    module: str
    pmax_w: float
    stage: Literal["initial", "intermediate", "final"] = "final"
    isc_a: float | None = None
    voc_v: float | None = None
    imp_a: float | None = None
    vmp_v: float | None = None
    stress_hours: float | None = None
    ladder: int | None = None
    time: str | None = None


InspectionKind = Literal["insulation", "wet_leakage", "visual"]


@dataclass(frozen=True)
class Inspection:
    """A test outside the chamber that gives no power."""

    module: str
    kind: InspectionKind
    stage: str
    mohm: float | None = None
    """Of the two electrical tests."""
    has_defect: bool | None = None
    """Of a visual one."""
    words: str | None = None
    time: str | None = None


@dataclass(frozen=True)
class GammaPoint:
    stress_hours: float
    gamma_pct_per_k: float


@dataclass(frozen=True)
class MethodError:
    rmse_points: float
    rss_norm_pct: float | None
    delta_p_deg_pct: float


@dataclass(frozen=True)
class Finding:
    """A state of a module that its verdict has to take into account."""

    remaining: float
    low: float
    high: float
    basis: Basis
    stress_hours: float | None
    doubt: str | None = None
    """A flag for which dark curves can give no pass."""
    dark_alone: float | None = None
    """Where `remaining` is a flash result, and the dark curves of that state gave clearly less."""

    @property
    def is_final_flash(self) -> bool:
        return self.basis == "flash" and self.stress_hours is None


@dataclass(frozen=True)
class Start:
    """How a module that comes from an earlier campaign stood against new when this one began."""

    remaining: float | None
    low: float | None
    high: float | None
    new_pmax_w: float | None = None
    """With it, a flash result says directly what remains of new."""
    doubt: str | None = None
    """Why the sequence can give no pass."""
    needs_flash: str | None = None
    """Why dark curves cannot tell how it stood."""

    @property
    def pmax_w(self) -> float | None:
        return self.new_pmax_w * self.remaining if self.new_pmax_w and self.remaining else None


@dataclass(frozen=True)
class ModuleResult:
    """What one module's series comes to. Before its first sweep, nothing is known."""

    remaining: float | None = None
    low: float | None = None
    high: float | None = None
    method: str | None = None
    provisional: bool | None = None
    measured_at_hours: float | None = None
    lowest: float | None = None
    """The most degraded state, on which a verdict rests."""
    flags: str = ""
    hours_to_5_percent: float | None = None
    projected: bool | None = None
    gammas: tuple[GammaPoint, ...] = ()
    tracking_k: float | None = None
    series_scale: float | None = None
    errors: Mapping[str, MethodError] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    damage: Damage | None = None
    """At its most degraded state."""
    findings: tuple[Finding, ...] = ()
    start: Start | None = None
    drift: float | None = None
    """Of a control: the most that its dark curves alone have moved, as a share of its power."""

    @property
    def final_flash(self) -> Finding | None:
        return next((finding for finding in self.findings if finding.is_final_flash), None)
