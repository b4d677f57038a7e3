"""States of damage, and the first of them, against which every ratio is taken."""

import contextlib
from dataclasses import dataclass, field

import numpy as np

from analysis.errors import AnalysisError
from analysis.methods.corrections import fit_gamma
from analysis.methods.curve_mapping import SeriesOhms, mapped_powers
from analysis.methods.damage_fit import DamageFit
from analysis.records import STC_C, Array, ModuleInfo
from analysis.series.features import Features, light_current, working_isc

TYPICAL_GAMMA_PCT_PER_K = -0.43
_TYPICAL_SHRINKAGE = 1.5
_HEALING_FLOOR, _HEALING_SHARE = 0.003, 0.03
# A loss to shunts is up to this many times greater at 25 °C than under stress.
_COOLER_LOSS = 1.5


@dataclass(slots=True, eq=False)
class State:
    """The sweeps taken with no stress between them. `ladder_steps` has the last good one at each temperature."""

    index: int
    ladder: int | None
    stress_hours: float
    ladder_steps: dict[float, Features] = field(default_factory=dict)

    @property
    def first(self) -> Features | None:
        return next(iter(self.ladder_steps.values()), None)

    @property
    def nearest_stc(self) -> Features | None:
        return self.ladder_steps.get(STC_C) or next(reversed(self.ladder_steps.values()), None)

    def gamma(self) -> float | None:
        points = [
            (step.celsius, step.power_w) for step in self.ladder_steps.values() if step.power_w
        ]
        with contextlib.suppress(AnalysisError):
            return fit_gamma([celsius for celsius, _ in points], [watts for _, watts in points])
        return None

    def healing(self) -> "Healing":
        """The loss at the first temperature, compared with the line through those that were swept after it."""
        seen = [
            (
                ladder_step.celsius,
                ladder_step.split.shunt_loss + ladder_step.split.recombination_loss,
            )
            for ladder_step in self.ladder_steps.values()
            if ladder_step.split
        ]
        if not self.index or len(seen) < 3 or len(seen) < len(self.ladder_steps):
            return Healing()
        (first_c, first_loss), (celsius, losses) = seen[0], np.array(seen[1:]).T
        if losses.min() <= 0:
            return Healing()
        # Shunts lose in step with the temperature, and junctions by a factor.
        straight = np.polyval(np.polyfit(celsius, losses, 1), first_c)
        bent = np.exp(np.polyval(np.polyfit(celsius, np.log(losses), 1), first_c))
        off = float(first_loss - np.clip(first_loss, *sorted((straight, bent))))
        if off < _HEALING_FLOOR + _HEALING_SHARE * first_loss:
            return Healing(doubt=_COOLER_LOSS * abs(off))
        return Healing(first_loss / max(first_loss - off, first_loss / 3), off / 2)


@dataclass(frozen=True)
class Healing:
    factor: float = 1.0
    """How many times greater the loss was at a ladder's first temperature than at the rest."""
    doubt: float = 0.0
    """How much more may have healed, as a share of the initial power."""


class Baseline:
    """The unstressed module at each nominal temperature."""

    def __init__(self, info: ModuleInfo) -> None:
        self._info = info
        self.ladder_steps: dict[float, Features] = {}
        self.fits: dict[float, DamageFit] = {}
        self.attempted: set[float] = set()
        self.substituted: set[float] = set()
        self.measured_gamma: float | None = None
        self.ohms = SeriesOhms()

    @property
    def gamma(self) -> float:
        return self.measured_gamma or TYPICAL_GAMMA_PCT_PER_K

    def substitute(self, found: Features) -> None:
        """Stand in for a bad first sweep: from those at the other temperatures, if γ is known."""
        nominal_c = found.nominal_c
        self.substituted.add(nominal_c)
        if not self.measured_gamma:
            self.ladder_steps[nominal_c] = found
            return
        ladder_steps = [
            r for r in self.ladder_steps.values() if r.nominal_c not in self.substituted
        ]
        stand_in = Features(None, None, "sweep", 0.0, nominal_c, nominal_c, ())
        for name in ("power_w", "initial_isc_power_w", "mapped_w"):
            if all(watts := [getattr(ladder_step, name) for ladder_step in ladder_steps]):
                line = np.polyfit([ladder_step.celsius for ladder_step in ladder_steps], watts, 1)
                setattr(stand_in, name, float(np.polyval(line, nominal_c)))
        self.ladder_steps[nominal_c] = stand_in

    def ratio(self, found: Features, name: str = "power_w") -> float | None:
        """One of a sweep's powers over the initial one, both referred to the nominal temperature."""
        first = self.ladder_steps.get(found.nominal_c)
        watts, first_watts = getattr(found, name), first and getattr(first, name)
        if not (first and watts and first_watts):
            return None
        return float(watts / first_watts * self.referral(found))

    def referral(self, found: Features) -> float:
        """The factor that takes a sweep's and its baseline's temperature scatter out of a ratio."""
        first = self.ladder_steps[found.nominal_c]
        loss = 1 - found.power_w / first.power_w if found.power_w and first.power_w else 1.0
        gamma_now = self.gamma * max(1 - _TYPICAL_SHRINKAGE * loss, 0)
        return _to_nominal(found, gamma_now) / _to_nominal(first, self.gamma)

    def ratios_by_suns(self, found: Features) -> Array | None:
        first = self.ladder_steps.get(found.nominal_c)
        if not (first and first.curve and found.curve):
            return None
        info = self._info
        now, initial = (
            mapped_powers(curve, light_current(info, celsius), working_isc(info), self.ohms)
            for curve, celsius in ((found.curve, found.celsius), (first.curve, first.celsius))
        )
        # More light lifts a warm cell's voltage by a larger share than a cool one's. Counting the
        # loss in watts of one sun keeps that out of the comparison.
        return np.asarray(1 - (initial - now * self.referral(found)) / initial[0])


def _to_nominal(found: Features, gamma_pct_per_k: float) -> float:
    per_k = gamma_pct_per_k / 100
    return (1 + per_k * (found.nominal_c - STC_C)) / (1 + per_k * (found.celsius - STC_C))
