"""What a sweep's resistance and recombination cost under one sun at 25 °C, and the damage's name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.methods.damage_fit import Split
from analysis.records import STC_C, Array, Damage, Mechanism, ModuleInfo
from analysis.series.features import Features
from analysis.series.states import Baseline, State

_KELVIN = 273.15
# Isc's share of the fall over Voc's, in measured series: about 1.1 in PID-p, and 2 in LeTID.
_ISC_PER_VOC_BOUNDS = 0.75, 2.45
_ISC_PER_VOC_POLARISED, _ISC_PER_VOC_JUNCTION = 1.15, 2.3
# Dark curves understate lit resistance (Spataru et al. 2021). We allow for up to four times.
_LIT_PER_DARK_BOUNDS = 0.88, 4.2
_LIT_PER_DARK_CRACKED = 2.5
_OHM_PER_K = 0.002
# Shunts and resistance trade off in the fit, by about this times the root of the loss to shunts.
_TRADE_OFF = 0.015
# What a correction to 25 °C may be out by, for each kelvin with no ladder, and with one.
_UNTAUGHT_PER_K, _TAUGHT = 0.003, 0.04
_TEACHING_LOSS = 0.005
_NAMED_LOSS, _NAMED_SHARE = 0.004, 0.08
_NO_DAMAGE_LOSS = 0.008
_POOR_FIT, _LARGE_GAIN = 0.01, 0.006
# Added resistances, as shares of the top voltage over Isc.
_ADDED_SHARES = np.append(0, np.geomspace(0.01, 10, 40))


@dataclass(frozen=True)
class Losses:
    """Shares of the initial power."""

    recombination: float = 0.0
    """With the light current that it takes. `least` and `most` bound the two together."""
    resistance: float = 0.0
    least: float = 0.0
    most: float = 0.0
    traded: float = 0.0
    """How far `resistance` may be out from one sweep to the next, which no flash can correct."""
    of_cracks: bool = False
    """The recombination is what cracks bring, in the junction that they lay open."""

    @property
    def total(self) -> float:
        return 1 - (1 - self.recombination) * (1 - self.resistance)


class LossModel:
    def __init__(
        self,
        info: ModuleInfo,
        baseline: Baseline,
        states: Sequence[State],
        mechanism: Mechanism,
        lit_per_dark: float,
    ) -> None:
        self._lit_per_dark = _LIT_PER_DARK_CRACKED if mechanism == "cracking" else lit_per_dark
        self._baseline, self._mechanism = baseline, mechanism
        self._ladders = [state for state in states if len(state.ladder_steps) > 1 and state.index]
        self._ohms, self._ohm_losses = _resistive_losses(info, baseline)
        self._factors: dict[float, tuple[float, float, float, float]] = {}

    def losses(self, found: Features) -> Losses:
        if (split := found.split) is None:
            return Losses()
        if found.nominal_c not in self._factors:
            self._factors[found.nominal_c] = self._to_25_c(found.nominal_c)
        per_ohm, per_loss, per_voc, error = self._factors[found.nominal_c]
        ohms, seen = per_ohm * split.added_ohm, per_loss * split.recombination_loss
        voc, hidden_voc = per_voc * split.voc_loss, per_voc * split.hidden_voc_loss
        cracking = self._mechanism == "cracking"
        of_cracks = split.junction_share > 0.85 and (cracking or seen < self._resistive(ohms))
        isc_per_voc = _ISC_PER_VOC_POLARISED
        if self._mechanism != "pid":
            isc_per_voc += split.junction_share * (_ISC_PER_VOC_JUNCTION - _ISC_PER_VOC_POLARISED)
        least_isc, most_isc = (0, _ISC_PER_VOC_BOUNDS[1]) if of_cracks else _ISC_PER_VOC_BOUNDS
        least_lit, most_lit = _LIT_PER_DARK_BOUNDS
        traded = _TRADE_OFF * split.shunt_loss**0.5
        # A step may be in the leads, and so cost nothing.
        least = _together(
            (1 - error) * _together(seen, least_isc * voc),
            self._resistive(least_lit * ohms * (1 - found.stepped_share)),
        )
        most = _together(
            (1 + error) * _together(seen, most_isc * (voc + hidden_voc)),
            self._resistive(most_lit * ohms),
        )
        # A cell that is shunted hard is a resistor, so there the fit's doubt is no evidence.
        hidden = self._resistive(per_ohm * split.hidden_ohm)
        hidden = min(hidden, 0.6 * traded) if traded else hidden
        if ohms <= 0:
            traded = 0.0
        return Losses(
            _together(seen, 0 if of_cracks else isc_per_voc * voc),
            self._resistive(ohms * self._lit_per_dark),
            least - traded,
            most + (traded + hidden) * (most_lit - 1) + split.gain,
            traded,
            of_cracks,
        )

    def _resistive(self, ohms: float) -> float:
        return float(np.interp(ohms, self._ohms, self._ohm_losses))

    def _to_25_c(self, nominal_c: float) -> tuple[float, float, float, float]:
        """Factors for resistance, recombination and Voc's share, and the error of the last two."""
        above_k = nominal_c - STC_C
        if not above_k:
            return 1.0, 1.0, 1.0, 0.0
        # More recombination takes a voltage in proportion to kT.
        per_loss = (1 + self._baseline.gamma / 100 * above_k) / (1 + above_k / (STC_C + _KELVIN))
        per_ohm = self._taught(nominal_c, lambda s: s.added_ohm, self._resistive)
        taught = self._taught(nominal_c, lambda s: s.recombination_loss, float, may_heal=True)
        per_voc = self._taught(nominal_c, lambda s: s.voc_loss, float, may_heal=True)
        return (
            per_ohm or 1 / (1 + _OHM_PER_K * above_k),
            taught or per_loss,
            per_voc or taught or per_loss,
            _TAUGHT if taught else _UNTAUGHT_PER_K * abs(above_k),
        )

    def _taught(
        self,
        nominal_c: float,
        size: Callable[[Split], float],
        loss: Callable[[float], float],
        *,
        may_heal: bool = False,
    ) -> float | None:
        """The size at 25 °C over that at `nominal_c`, from the ladder that has the most of it."""
        pairs = []
        for state in self._ladders:
            warm, cool = state.ladder_steps.get(nominal_c), state.ladder_steps.get(STC_C)
            if warm and cool and warm.split and cool.split and warm.split.agrees_with(cool.split):
                healed = state.healing().factor if may_heal and warm is state.first else 1
                pairs.append((size(warm.split), healed * size(cool.split)))
        at_warm, at_25_c = max(pairs, default=(0.0, 0.0))
        if loss(min(at_warm, at_25_c)) < _TEACHING_LOSS or not 0.4 < at_25_c / at_warm < 2:
            return None
        return at_25_c / at_warm


def name_damage(split: Split | None, losses: Losses) -> Damage:
    if split is None or split.misfit > _POOR_FIT:
        return "unknown"
    cracked = losses.recombination if losses.of_cracks else 0.0
    # Beside far more recombination, a shunt is more probably an error of the fit.
    is_shunted = 2 * split.shunt_loss > split.recombination_loss
    parts: dict[Damage, float] = {
        "shunt": split.shunt_loss if is_shunted else 0.0,
        "recombination": losses.recombination - cracked,
        "series_resistance": losses.resistance + cracked,
    }
    total = sum(parts.values())
    if total < _NO_DAMAGE_LOSS:
        return "unknown" if split.gain > _LARGE_GAIN else "none"
    named = [name for name, loss in parts.items() if loss >= max(_NAMED_LOSS, _NAMED_SHARE * total)]
    return named[0] if len(named) == 1 else "mixed"


def _together(loss: float, other: float) -> float:
    return 1 - (1 - loss) * (1 - other)


def _resistive_losses(info: ModuleInfo, baseline: Baseline) -> tuple[Array, Array]:
    """Added resistances, and what each would cost the unstressed module at 25 °C."""
    ladder_steps = [
        ladder_step for ladder_step in baseline.ladder_steps.values() if ladder_step.curve
    ]
    first = min(
        ladder_steps, key=lambda ladder_step: abs(ladder_step.nominal_c - STC_C), default=None
    )
    if first is None or first.curve is None:
        return np.zeros(1), np.zeros(1)
    curve, ohms = first.curve, baseline.ohms
    drawn_a = np.maximum(info.initial_isc_a - curve.grid_a, 0)
    volts = curve.grid_v - curve.grid_a * ohms.dark - drawn_a * ohms.lit
    volts = volts / (1 + baseline.gamma / 100 * (first.nominal_c - STC_C))
    added = _ADDED_SHARES * volts[-1] / info.initial_isc_a
    watts = np.max(drawn_a * (volts - drawn_a * added[:, None]), axis=1)
    return added, 1 - watts / watts[0]
