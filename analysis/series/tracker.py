"""Follows one module sweep by sweep. Campaigns, `analyze` and notebooks all come through here."""

import statistics
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from analysis.errors import AnalysisError
from analysis.methods.curve_mapping import series_ohms
from analysis.methods.series_resistance import top_slope
from analysis.methods.two_diode import POOR_FIT
from analysis.records import RESISTANCE_STEP, STC_C, Flash, Mechanism, ModuleInfo, Sweep
from analysis.series.anchors import Anchor, ladder_anchor
from analysis.series.estimator import DEFAULT_K, METHODS, Estimator
from analysis.series.features import Features, add_mapped_power, extract, working_isc
from analysis.series.resistance_steps import ResistanceSteps
from analysis.series.states import Baseline, State

Row = dict[str, Any]

DISAGREEMENT = 0.02
ISC_SHIFT = 0.02
CONTROL_DRIFT = 0.01
_SAME_RUNG_K = 3.5
# A ladder may be logged a little later than the sweep that it starts with.
_SAME_STATE_SHARE = 0.02
_FLASH_REACH = 1.1
_TYPICAL_NOISE = 0.0007
_DIODE_COLUMNS = ("i01_a", "i02_a", "n1", "n2", "rs_ohm", "rsh_ohm", "residual")
POWER_COLUMNS = (
    *("module", "time", "stress_hours", "temperature_c", "remaining", "method", "provisional"),
    *("low", "high", "live", "flags", *METHODS, "superposition_600", "superposition_200"),
    *("superposed_pmax_w", "gamma_pct_per_k", "rsh_ohm", "rs_div_ohm"),
    *(f"diode_{name}" for name in _DIODE_COLUMNS),
    *("sweep", "kind"),
)


class Tracker:
    def __init__(
        self,
        info: ModuleInfo,
        flashes: Sequence[Flash] = (),
        *,
        mechanism: Mechanism = "pid",
        method: str | None = None,
        prior_k: float = DEFAULT_K,
    ) -> None:
        if method is not None and method not in METHODS:
            raise AnalysisError(f"There is no method '{method}'. Choose from {', '.join(METHODS)}.")
        self.info = _with_flashes(info, flashes)
        self.mechanism = mechanism
        self.flashes = [flash for flash in flashes if flash.stage == "intermediate"]
        self.features: list[Features] = []
        self.states: list[State] = []
        self.baseline = Baseline(self.info)
        self.revision = 0
        """Rises whenever an anchor changes what earlier sweeps mean."""
        self._method, self._prior_k = method, prior_k
        self._ladders: dict[float, dict[int, Anchor]] = {}
        self._nominals = [STC_C]
        self._steps = ResistanceSteps(self.info)
        self._top_a: float | None = None
        self._live: Estimator | None = None

    def add(self, sweep: Sweep) -> Row:
        """The sweep's row as it can be known now."""
        found = extract(sweep, self.info, self._nominal(sweep))
        if sweep.kind == "sweep":
            self._file(found, self._state_of(sweep, found))
        self.features.append(found)
        self._live = self._live or self.estimator(final=False)
        found.live = self._live.estimate(found, _TYPICAL_NOISE, self._method).remaining
        return self._row(found, self._live, _TYPICAL_NOISE)

    def add_flash(self, flash: Flash) -> None:
        self.flashes.append(flash)
        self.revision += 1
        self._live = None

    def rows(self) -> Iterator[Row]:
        """Every sweep's row, with all that is known by now."""
        estimator, noise = self.estimator(final=True), self._noise()
        return (self._row(found, estimator, noise) for found in self.features)

    def estimator(self, *, final: bool) -> Estimator:
        return Estimator(
            self.info,
            self.baseline,
            self.states,
            self._ladders,
            self.flash_ratios(final=final),
            self.mechanism,
            self._prior_k,
        )

    def flash_ratios(self, *, final: bool) -> dict[int, float]:
        """By the state that each flash test saw."""
        info, ratios = self.info, {}
        if not (info.pmax_w and self.states):
            return {}
        for flash in self.flashes:
            seen = self.state_seen_by(flash)
            if seen and (final or seen is not self.states[-1]):
                ratios[seen.index] = flash.pmax_w / info.pmax_w
        measured = [state.index for state in self.states if state.rungs]
        if final and info.final_pmax_w and measured:
            ratios[measured[-1]] = info.final_pmax_w / info.pmax_w
        return {index: ratio for index, ratio in ratios.items() if index}

    def state_seen_by(self, flash: Flash) -> State | None:
        """None if the module had much more stress between its last sweep and the flash."""
        earlier = [s for s in self.states if s.rungs and _is_not_after(s, flash)]
        if earlier and (flash.stress_hours or 0) <= _FLASH_REACH * earlier[-1].stress_hours + 0.01:
            return earlier[-1]
        return None

    def _nominal(self, sweep: Sweep) -> float:
        celsius = sweep.temperature_c if sweep.nominal_c is None else sweep.nominal_c
        if celsius is None:
            return STC_C
        nearest = min(self._nominals, key=lambda nominal_c: abs(nominal_c - celsius))
        if abs(nearest - celsius) <= _SAME_RUNG_K:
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
                found.nominal_c not in last.rungs
                and later_h <= _SAME_STATE_SHARE * last.stress_hours
            ):
                return last
            self._close(last)
        self.states.append(State(len(self.states), sweep.ladder, sweep.stress_hours))
        return self.states[-1]

    def _close(self, state: State) -> None:
        for found in state.rungs.values():
            if self.baseline.rungs.get(found.nominal_c) is not found:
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
        # Under cracking, steps in resistance are the damage that is being measured.
        if self.mechanism == "pid":
            self._steps.add(found.curve, found.celsius, nominal_c)
            found.flags += (RESISTANCE_STEP,) * self._steps.standing
        if replaced := state.rungs.get(nominal_c):
            replaced.curve = None
        state.rungs[nominal_c] = found
        self._top_a = self._top_a or float(found.curve.amps[-1])
        found.rs_div_ohm = top_slope(found.curve, self._top_a)
        if state.index == 0:
            self._file_baseline(found, state)
            return
        add_mapped_power(found, self.info, baseline.ohms)
        if nominal_c not in baseline.rungs and nominal_c in baseline.attempted:
            baseline.substitute(found)
            self._live = None
        for warm_c in state.rungs.keys() - {STC_C} if STC_C in state.rungs else ():
            if anchor := ladder_anchor(baseline, state, warm_c):
                self._ladders.setdefault(warm_c, {})[state.index] = anchor
                self.revision += nominal_c == STC_C or warm_c == max(baseline.rungs)
                self._live = None

    def _file_baseline(self, found: Features, state: State) -> None:
        baseline, info = self.baseline, self.info
        baseline.rungs[found.nominal_c] = found
        baseline.measured_gamma = state.gamma()
        if found.is_reference and found.curve:
            dark_ohm = found.diode.rs_ohm if found.diode and found.diode.residual < 0.1 else None
            baseline.ohms = series_ohms(found.curve, working_isc(info), info.pmax_w, dark_ohm)
        for rung in state.rungs.values():
            add_mapped_power(rung, info, baseline.ohms)
        self._live = None

    def _noise(self) -> float:
        """One ratio's scatter, from second differences along the busiest temperature."""
        series: dict[float, list[float]] = {}
        for state in self.states:
            for nominal_c, found in state.rungs.items():
                if ratio := self.baseline.ratio(found):
                    series.setdefault(nominal_c, []).append(ratio)
        ratios = max(series.values(), key=len, default=[])
        steps = [after - before for before, after in pairwise(ratios)]
        bends = [abs(after - before) for before, after in pairwise(steps)]
        # For white noise, the median second difference is 1.65 standard deviations.
        return max(statistics.median(bends) / 1.65, _TYPICAL_NOISE) if bends[3:] else _TYPICAL_NOISE

    def _row(self, found: Features, estimator: Estimator, noise: float) -> Row:
        estimate = estimator.estimate(found, noise, self._method)
        flags = [*found.flags, *estimate.flags, *self._flags(found, estimator, estimate.remaining)]
        has_gamma = found.power_w and len(self.states[found.state].rungs) > 1
        row: Row = {
            "module": self.info.module,
            "sweep": found.sweep,
            "kind": found.kind,
            "time": found.time,
            "stress_hours": found.stress_hours,
            "temperature_c": found.temperature_c,
            "remaining": estimate.remaining,
            "method": estimate.method,
            "provisional": estimate.provisional,
            "low": estimate.low,
            "high": estimate.high,
            "live": found.live,
            "flags": " ".join(flags),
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

    def _flags(self, found: Features, known: Estimator, remaining: float | None) -> Iterator[str]:
        info = self.info
        if found.power_w is None:
            return
        conditions = {
            "no_baseline": found.nominal_c not in self.baseline.rungs,
            "baseline_substituted": found.nominal_c in self.baseline.substituted,
            "two_diode_poor_fit": found.diode is None or found.diode.residual > POOR_FIT,
            "alpha_assumed": info.alpha_pct_per_k is None and not found.is_reference,
            "isc_changed": abs((info.final_isc_a or info.isc_a) / info.isc_a - 1) > ISC_SHIFT,
            "flash_disagrees": self.mechanism == "pid"
            and abs(known.disagreements.get(found.state, 0)) > DISAGREEMENT,
            "control_drift": info.is_control and abs((remaining or 1) - 1) > CONTROL_DRIFT,
        }
        yield from (flag for flag, holds in conditions.items() if holds)


def track(
    sweeps: Iterable[Sweep],
    modules: Iterable[ModuleInfo],
    flashes: Sequence[Flash] = (),
    *,
    mechanism: Mechanism = "pid",
    method: str | None = None,
) -> list[Tracker]:
    trackers = {
        info.module: Tracker(
            info,
            [flash for flash in flashes if flash.module == info.module],
            mechanism=mechanism,
            method=method,
        )
        for info in modules
    }
    for sweep in sweeps:
        if sweep.module not in trackers:
            raise AnalysisError(
                f"Module '{sweep.module}' has sweeps but is not among the modules "
                f"({', '.join(trackers)}). Add it to the modules file, or correct the name."
            )
        trackers[sweep.module].add(sweep)
    return list(trackers.values())


def power_table(
    sweeps: Iterable[Sweep],
    modules: Iterable[ModuleInfo],
    flashes: Sequence[Flash] = (),
    *,
    mechanism: Mechanism = "pid",
    method: str | None = None,
) -> list[Row]:
    """One row a sweep, with the columns of the `power` table. Give the sweeps in time order."""
    trackers = track(sweeps, modules, flashes, mechanism=mechanism, method=method)
    return [row for tracker in trackers for row in tracker.rows()]


def _is_not_after(state: State, flash: Flash) -> bool:
    if flash.ladder is not None and state.ladder is not None:
        return state.ladder <= flash.ladder
    return state.stress_hours <= (flash.stress_hours or 0) * (1 + _SAME_STATE_SHARE / 4) + 1e-6


def _with_flashes(info: ModuleInfo, flashes: Sequence[Flash]) -> ModuleInfo:
    for flash in flashes:
        if flash.stage == "initial":
            names = ("isc_a", "voc_v", "imp_a", "vmp_v", "pmax_w")
            info = replace(info, **{n: getattr(flash, n) or getattr(info, n) for n in names})
        elif flash.stage == "final":
            info = replace(info, final_pmax_w=flash.pmax_w, final_isc_a=flash.isc_a)
    return info
