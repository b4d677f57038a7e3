"""Follows one module sweep by sweep. Campaigns, `analyze` and notebooks all come through here."""

import statistics
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import replace
from itertools import pairwise
from typing import Any, get_args

from analysis.errors import AnalysisError
from analysis.methods.curve_mapping import series_ohms
from analysis.methods.damage_fit import UNDAMAGED, DamageFit
from analysis.methods.series_resistance import top_slope
from analysis.methods.two_diode import POOR_FIT
from analysis.records import (
    ANALYSIS_VERSION,
    FLASH_REPRODUCIBILITY_PCT,
    OUTSIDE_RANGE,
    RESISTANCE_STEP,
    STC_C,
    Flash,
    Mechanism,
    ModuleInfo,
    Sweep,
)
from analysis.series.anchors import Anchor, ladder_anchor
from analysis.series.damage_estimator import DamageEstimator
from analysis.series.estimator import DEFAULT_K, METHODS, Estimate, Estimator
from analysis.series.features import Features, add_mapped_power, add_split, extract, working_isc
from analysis.series.losses import LossModel
from analysis.series.range_check import flash_misfit, unlike_silicon
from analysis.series.resistance_steps import ResistanceSteps
from analysis.series.states import Baseline, State
from analysis.series.versions import ASSUMPTIONS

Row = dict[str, Any]

DISAGREEMENT = 0.02
ISC_SHIFT = 0.02
CONTROL_DRIFT = 0.01
_SAME_STEP_K = 3.5
# A ladder may be logged a little later than the sweep that it starts with.
_SAME_STATE_SHARE = 0.02
_FLASH_REACH = 1.1
_TYPICAL_NOISE = 0.0007
_DIODE_COLUMNS = ("i01_a", "i02_a", "n1", "n2", "rs_ohm", "rsh_ohm", "residual")
POWER_COLUMNS = (
    *("module", "time", "stress_hours", "temperature_c", "remaining", "method", "provisional"),
    *("low", "high", "live", "flags", *METHODS[:-1], "superposition_600", "superposition_200"),
    *("superposed_pmax_w", "gamma_pct_per_k", "rsh_ohm", "rs_div_ohm"),
    *(f"diode_{name}" for name in _DIODE_COLUMNS),
    *("sweep", "kind", "damage", "damage_fit", "added_rs_ohm", "remaining_overall"),
)


def check_choices(mechanism: Mechanism, method: str | None) -> None:
    if mechanism not in get_args(Mechanism):
        raise AnalysisError(f"There is no mechanism '{mechanism}'. Write auto, pid or cracking.")
    if method is not None and method not in METHODS:
        raise AnalysisError(f"There is no method '{method}'. Choose from {', '.join(METHODS)}.")


class Tracker:
    def __init__(
        self,
        info: ModuleInfo,
        flashes: Sequence[Flash] = (),
        *,
        mechanism: Mechanism = "auto",
        method: str | None = None,
        prior_k: float = DEFAULT_K,
        flash_reproducibility_pct: float = FLASH_REPRODUCIBILITY_PCT,
        version: int = ANALYSIS_VERSION,
        is_cycled: bool = False,
    ) -> None:
        check_choices(mechanism, method)
        self.info = _with_flashes(info, flashes)
        self._assumed = ASSUMPTIONS[version]
        self.mechanism, self.reads_damage = mechanism, self._assumed.reads_damage
        self.outside_range: str | None = None
        """Why the methods are not made for this module."""
        self.follows_stress_hours = not (is_cycled or mechanism == "cracking")
        """Cracks grow with cycles and loads, so their loss cannot be projected in time."""
        self.reproducibility = flash_reproducibility_pct / 100
        self.flashes = [flash for flash in flashes if flash.stage == "intermediate"]
        self.features: list[Features] = []
        self.states: list[State] = []
        self.baseline = Baseline(self.info)
        self.revision = 0
        """Rises whenever an anchor changes what earlier sweeps mean."""
        self._method, self._prior_k = method, prior_k
        self._ladders: dict[float, dict[int, Anchor]] = {}
        self._nominals = [STC_C]
        self._steps = ResistanceSteps()
        self._top_a: float | None = None
        self._live: Estimator | DamageEstimator | None = None

    def add(self, sweep: Sweep) -> Row:
        """The sweep's row as it can be known now."""
        return self._row(*self._take(sweep))

    def extend(self, sweeps: Iterable[Sweep]) -> None:
        for sweep in sweeps:
            self._take(sweep)

    def _take(self, sweep: Sweep) -> tuple[Features, Estimate, Mapping[int, float]]:
        if (translated_c := self._translated_to(sweep)) is None:
            found = extract(sweep, self.info, self._nominal(sweep))
        else:
            found = extract(sweep, self.info, translated_c, is_translated=True)
        if sweep.kind == "sweep":
            self._file(found, self._state_of(sweep, found))
        self.features.append(found)
        self._live = self._live or self.estimator(final=False)
        estimate = self._live.estimate(found, _TYPICAL_NOISE, self._method)
        found.live = estimate.remaining
        return found, estimate, self._live.disagreements

    def add_flash(self, flash: Flash) -> None:
        self.flashes.append(flash)
        self.revision += 1
        self._live = None

    def remove_flash(self, flash: Flash) -> None:
        self.flashes.remove(flash)
        self.revision += 1
        self._live = None

    def rows(self) -> Iterator[Row]:
        """Every sweep's row, with all that is known by now."""
        estimator, noise = self.estimator(final=True), self._noise()
        for found in self.features:
            estimate = estimator.estimate(found, noise, self._method)
            yield self._row(found, estimate, estimator.disagreements)

    def estimator(self, *, final: bool) -> Estimator | DamageEstimator:
        return self._estimator(self.states, self._ladders, self.flash_ratios(final=final))

    def estimator_without(self, hidden: Set[int]) -> Estimator | DamageEstimator:
        """It knows no flash result, and not the ladders of these states."""
        states = [replace(s, ladder_steps={}) if s.index in hidden else s for s in self.states]
        ladders = {
            nominal_c: {index: anchor for index, anchor in anchors.items() if index not in hidden}
            for nominal_c, anchors in self._ladders.items()
        }
        return self._estimator(states, ladders, {})

    def _estimator(
        self,
        states: Sequence[State],
        ladders: Mapping[float, Mapping[int, Anchor]],
        flashes: Mapping[int, float],
    ) -> Estimator | DamageEstimator:
        series, assumed = (self.baseline, states, ladders, flashes), self._assumed
        if not self.reads_damage:
            return Estimator(self.info, *series, self.mechanism, self._prior_k)
        return DamageEstimator(
            Estimator(self.info, *series, "pid", self._prior_k),
            LossModel(self.info, self.baseline, states, self.mechanism, assumed.lit_per_dark),
            *series,
            self._prior_k,
            self.reproducibility,
            assumed.error_per_translated_k,
        )

    def minds(self, disagreement: float) -> bool:
        expected = self.mechanism == "cracking" and not self.reads_damage
        return abs(disagreement) > DISAGREEMENT and not expected

    def flash_ratios(self, *, final: bool) -> dict[int, float]:
        """By the state that each flash test saw."""
        info, ratios = self.info, {}
        if not (info.pmax_w and self.states):
            return {}
        for flash in self.flashes:
            seen = self.state_seen_by(flash)
            if seen and (final or seen is not self.states[-1]):
                ratios[seen.index] = flash.pmax_w / info.pmax_w
        measured = [state.index for state in self.states if state.ladder_steps]
        if final and info.final_pmax_w and measured:
            ratios[measured[-1]] = info.final_pmax_w / info.pmax_w
        return {index: ratio for index, ratio in ratios.items() if index}

    def state_seen_by(self, flash: Flash) -> State | None:
        """None if the module had much more stress between its last sweep and the flash."""
        earlier = [s for s in self.states if s.ladder_steps and _is_not_after(s, flash)]
        if earlier and flash_hours(flash) <= _FLASH_REACH * earlier[-1].stress_hours + 0.01:
            return earlier[-1]
        return None

    def _translated_to(self, sweep: Sweep) -> float | None:
        """The first measurement's nearest temperature, for a later sweep in a room that drifts."""
        celsius, firsts = sweep.temperature_c, self.baseline.ladder_steps
        if celsius is None or sweep.nominal_c is not None or not firsts:
            return None
        nominal_c = min(firsts, key=lambda each_c: abs(each_c - celsius))
        apart_k = abs(firsts[nominal_c].celsius - celsius)
        if abs(nominal_c - celsius) <= _SAME_STEP_K or apart_k > self._assumed.translates_k:
            return None
        last = self.states[-1]
        later_h = abs(sweep.stress_hours - last.stress_hours)
        is_in_a_ladder = later_h < 1e-6 and (last.index == 0 or nominal_c in last.ladder_steps)
        return None if is_in_a_ladder else nominal_c

    def _nominal(self, sweep: Sweep) -> float:
        celsius = sweep.temperature_c if sweep.nominal_c is None else sweep.nominal_c
        if celsius is None:
            return STC_C
        nearest = min(self._nominals, key=lambda nominal_c: abs(nominal_c - celsius))
        if abs(nearest - celsius) <= _SAME_STEP_K:
            return nearest
        round_c = 5.0 * round(celsius / 5)
        self._nominals.append(round_c if abs(round_c - celsius) <= 1.5 else celsius)
        return self._nominals[-1]

    def _state_of(self, sweep: Sweep, found: Features) -> State:
        if self.states:
            last = self.states[-1]
            later_h = abs(sweep.stress_hours - last.stress_hours)
            if sweep.ladder is not None:
                if sweep.ladder == last.ladder:
                    return last
            elif later_h < 1e-6 or (
                found.nominal_c not in last.ladder_steps
                and later_h <= _SAME_STATE_SHARE * last.stress_hours
            ):
                return last
            self._close(last)
        self.states.append(State(len(self.states), sweep.ladder, sweep.stress_hours))
        return self.states[-1]

    def _close(self, state: State) -> None:
        for found in state.ladder_steps.values():
            if self.baseline.ladder_steps.get(found.nominal_c) is not found:
                found.curve = None
        if self.flashes:
            self._live = None

    def _file(self, found: Features, state: State) -> None:
        baseline, nominal_c = self.baseline, found.nominal_c
        found.state = state.index
        if state.index == 0:
            baseline.attempted.add(nominal_c)
        if found.curve is None:
            return
        if replaced := state.ladder_steps.get(nominal_c):
            replaced.curve = None
        state.ladder_steps[nominal_c] = found
        self._top_a = self._top_a or float(found.curve.amps[-1])
        found.rs_div_ohm = top_slope(found.curve, self._top_a)
        if state.index == 0:
            self._file_baseline(found, state)
            return
        self._read_damage(found)
        add_mapped_power(found, self.info, baseline.ohms)
        if nominal_c not in baseline.ladder_steps and nominal_c in baseline.attempted:
            baseline.substitute(found)
            self._live = None
        for warm_c in state.ladder_steps.keys() - {STC_C} if STC_C in state.ladder_steps else ():
            if anchor := ladder_anchor(baseline, state, warm_c):
                self._ladders.setdefault(warm_c, {})[state.index] = anchor
                self.revision += nominal_c == STC_C or warm_c == max(baseline.ladder_steps)
                self._live = None

    def _read_damage(self, found: Features) -> None:
        if not (found.curve and (fit := self.baseline.fits.get(found.nominal_c))):
            return
        add_split(found, self.info, fit)
        # Under cracking, steps in resistance are the damage that is expected.
        if found.split and self.mechanism != "cracking":
            level = found.split.added_ohm * self.info.initial_isc_a / float(found.curve.grid_v[-1])
            found.stepped_share = self._steps.add(found.state, level)
            if found.stepped_share > 0:
                found.flags += (RESISTANCE_STEP,)

    def _file_baseline(self, found: Features, state: State) -> None:
        baseline, info = self.baseline, self.info
        baseline.ladder_steps[found.nominal_c] = found
        baseline.measured_gamma = state.gamma()
        dark_ohm = found.diode.rs_ohm if found.diode and found.diode.residual < 0.1 else None
        if self._assumed.checks_range and found is _nearest_25_c(state):
            self.outside_range = flash_misfit(info, found) or unlike_silicon(info, found)
        if found.is_reference and found.curve:
            pmax_w = None if self.outside_range else info.pmax_w
            baseline.ohms = series_ohms(found.curve, working_isc(info), pmax_w, dark_ohm)
        if self.reads_damage and found.curve:
            fit = DamageFit(
                found.curve,
                found.celsius,
                info.cell_count,
                info.initial_isc_a,
                0.0 if dark_ohm is None else dark_ohm,
                self._assumed.sparse_gap,
            )
            baseline.fits[found.nominal_c], found.split = fit, UNDAMAGED
        for ladder_step in state.ladder_steps.values():
            add_mapped_power(ladder_step, info, baseline.ohms)
        self._live = None

    def _noise(self) -> float:
        """One ratio's scatter, from second differences along the busiest temperature."""
        series: dict[float, list[float]] = {}
        for state in self.states:
            for nominal_c, found in state.ladder_steps.items():
                if ratio := self.baseline.ratio(found):
                    series.setdefault(nominal_c, []).append(ratio)
        ratios = max(series.values(), key=len, default=[])
        steps = [after - before for before, after in pairwise(ratios)]
        bends = [abs(after - before) for before, after in pairwise(steps)]
        # For white noise, the median second difference is 1.65 standard deviations.
        return max(statistics.median(bends) / 1.65, _TYPICAL_NOISE) if bends[3:] else _TYPICAL_NOISE

    def _row(self, found: Features, estimate: Estimate, disagreements: Mapping[int, float]) -> Row:
        flags = [*found.flags, *estimate.flags]
        flags += self._flags(found, estimate, disagreements.get(found.state, 0))
        has_gamma = found.power_w and len(self.states[found.state].ladder_steps) > 1
        row: Row = {
            "module": self.info.module,
            "sweep": found.sweep,
            "kind": found.kind,
            "time": found.time,
            "stress_hours": found.stress_hours,
            "temperature_c": found.temperature_c,
            "remaining": estimate.remaining,
            "remaining_overall": estimate.remaining,
            "method": estimate.method,
            "provisional": estimate.provisional,
            "low": estimate.low,
            "high": estimate.high,
            "live": found.live,
            "flags": " ".join(flags),
            "damage": estimate.damage,
            "added_rs_ohm": found.split.added_ohm if found.split else None,
            **estimate.by_method,
            "superposition_600": self.baseline.ratio(found, "power_600_w"),
            "superposition_200": self.baseline.ratio(found, "power_200_w"),
            "superposed_pmax_w": found.power_w,
            "gamma_pct_per_k": self.states[found.state].gamma() if has_gamma else None,
            "rsh_ohm": found.rsh_ohm,
            "rs_div_ohm": found.rs_div_ohm,
            **{f"diode_{name}": getattr(found.diode, name, None) for name in _DIODE_COLUMNS},
        }
        return {k: float(f"{v:.6g}") if isinstance(v, float) else v for k, v in row.items()}

    def _flags(self, found: Features, estimate: Estimate, disagreement: float) -> Iterator[str]:
        info = self.info
        if found.power_w is None:
            return
        conditions = {
            OUTSIDE_RANGE: self.outside_range is not None,
            "no_baseline": found.nominal_c not in self.baseline.ladder_steps,
            "baseline_substituted": found.nominal_c in self.baseline.substituted,
            "two_diode_poor_fit": (estimate.method == "two_diode" or not self.reads_damage)
            and (found.diode is None or found.diode.residual > POOR_FIT),
            "alpha_assumed": info.alpha_pct_per_k is None and not found.is_reference,
            "isc_changed": abs((info.final_isc_a or info.initial_isc_a) / info.initial_isc_a - 1)
            > ISC_SHIFT,
            "flash_disagrees": self.minds(disagreement),
            "control_drift": info.is_control and abs((estimate.remaining or 1) - 1) > CONTROL_DRIFT,
        }
        yield from (flag for flag, applies in conditions.items() if applies)


def _nearest_25_c(state: State) -> Features:
    return min(state.ladder_steps.values(), key=lambda found: abs(found.celsius - STC_C))


def flash_hours(flash: Flash) -> float:
    """A flash test with no stress hours is placed by its ladder, or else at the start."""
    return 0.0 if flash.stress_hours is None else flash.stress_hours


def _is_not_after(state: State, flash: Flash) -> bool:
    if flash.ladder is not None and state.ladder is not None:
        return state.ladder <= flash.ladder
    return state.stress_hours <= flash_hours(flash) * (1 + _SAME_STATE_SHARE / 4) + 1e-6


def _with_flashes(info: ModuleInfo, flashes: Sequence[Flash]) -> ModuleInfo:
    for flash in flashes:
        if flash.stage == "initial":
            names = ("isc_a", "voc_v", "imp_a", "vmp_v", "pmax_w")
            info = replace(info, **{n: getattr(flash, n) or getattr(info, n) for n in names})
        elif flash.stage == "final":
            info = replace(info, final_pmax_w=flash.pmax_w, final_isc_a=flash.isc_a)
    return info
