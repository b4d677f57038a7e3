"""What one module's series comes to: its loss, its time to 5 %, and how the methods compare."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import attrgetter, itemgetter

from analysis.records import (
    COUNT_CELLS,
    DAMAGE_UNREAD,
    HEALED_SINCE,
    OUTSIDE_RANGE,
    RESISTANCE_STEP,
    SILICON_V_PER_CELL,
    STC_C,
    Finding,
    GammaPoint,
    ModuleResult,
)
from analysis.series.features import Features
from analysis.series.scores import score_methods
from analysis.series.tracker import CONTROL_DRIFT, ISC_SHIFT, Row, Tracker, flash_hours

FAILURE_LOSS = 0.05
_PROJECTABLE_LOSS = 0.004
_DOUBTS = (OUTSIDE_RANGE, RESISTANCE_STEP, DAMAGE_UNREAD)
_HEADLINE = ("remaining", "low", "high", "method", "provisional")


class Course:
    """The best estimate of each state, kept up to date row by row."""

    def __init__(self, *, may_project: bool = True) -> None:
        self._may_project = may_project
        self.losses: dict[int, tuple[float, float]] = {}
        self.rows: dict[tuple[int, bool], Row] = {}
        """By state, and by whether it is from before the module healed in that state's ladder."""
        self._at_25_c: int | None = None
        self._latest: Row = dict.fromkeys(_HEADLINE)
        self._flags = ""
        self._loss_is_clear = False

    def add(self, found: Features, row: Row) -> None:
        if found.kind != "sweep":
            return
        self._flags = row["flags"]
        if row["remaining"] is not None and (found.is_reference or found.state != self._at_25_c):
            self.rows[found.state, HEALED_SINCE in row["flags"]] = row
            self._at_25_c = found.state if found.is_reference else None
            self.losses[found.state] = (row["stress_hours"], 1 - row["remaining"])
            self._latest = {name: row[name] for name in _HEADLINE}
            self._latest["measured_at_hours"] = row["stress_hours"]
            self._loss_is_clear = row["high"] < 1 and row["damage"] != "none"

    def update(self, result: ModuleResult) -> ModuleResult:
        """The result with the latest figures in it."""
        losses = list(self.losses.values())
        worst = min(self.rows.values(), key=itemgetter("remaining"), default={})
        hours, projected = time_to_failure(losses)
        if projected and not (self._may_project and self._loss_is_clear):
            hours, projected = None, False
        return replace(
            result,
            **self._latest,
            lowest=worst.get("remaining"),
            damage=worst.get("damage"),
            flags=self._flags,
            hours_to_5_percent=hours,
            projected=projected,
        )


def summarise(tracker: Tracker, rows: Sequence[Row]) -> tuple[Course, ModuleResult]:
    """The course, and the result with the findings that need the whole series."""
    course = Course(may_project=tracker.follows_stress_hours)
    for found, row in zip(tracker.features, rows, strict=True):
        course.add(found, row)
    estimator = tracker.estimator(final=True)
    hottest = estimator.corrections.get(max(estimator.corrections, default=STC_C))
    result = ModuleResult(
        gammas=tuple(
            GammaPoint(state.stress_hours, round(gamma, 4))
            for state in tracker.states
            if len(state.ladder_steps) > 1 and (gamma := state.gamma())
        ),
        tracking_k=hottest.k if hottest and hottest.end and hottest.k else None,
        series_scale=estimator.cracks.scale if tracker.mechanism == "cracking" else None,
        errors=score_methods(tracker),
        warnings=tuple(_warnings(tracker, course)),
        findings=tuple(_findings(tracker, course)),
        drift=_dark_drift(course) if tracker.info.is_control else None,
    )
    return course, _with_final_flash(course.update(result))


def _dark_drift(course: Course) -> float | None:
    """No flash result has a say in it, since that may be of another module than the leads meet."""
    ratios = [row["superposition"] for row in course.rows.values() if row["superposition"]]
    return max((round(abs(ratio - 1), 6) for ratio in ratios), default=None)


def _with_final_flash(result: ModuleResult) -> ModuleResult:
    """A measured power stands before any estimate of it."""
    if not (final := result.final_flash):
        return result
    return replace(
        result,
        remaining=round(final.remaining, 6),
        low=round(final.low, 6),
        high=round(final.high, 6),
        lowest=round(min(each.remaining for each in result.findings), 6),
        method="flash",
        provisional=False,
    )


def _findings(tracker: Tracker, course: Course) -> Iterator[Finding]:
    """Every flash test, and those dark states that no flash test speaks for."""
    info, margin, flashed = tracker.info, tracker.reproducibility, tracker.flash_ratios(final=True)
    tests: dict[float | None, float] = {flash_hours(f): f.pmax_w for f in tracker.flashes}
    tests |= {None: info.final_pmax_w} if info.final_pmax_w else {}
    ratios = {hours: watts / info.pmax_w for hours, watts in tests.items() if info.pmax_w}
    for hours, ratio in ratios.items():
        yield Finding(ratio, ratio * (1 - margin), ratio * (1 + margin), "flash", hours)
    dark = []
    for (state, healed), row in course.rows.items():
        ratio, hours = flashed.get(state, 0), row["stress_hours"]
        if not ratio or healed:
            doubt = next((flag for flag in _DOUBTS if flag in row["flags"]), None)
            dark.append(Finding(row["remaining"], row["low"], row["high"], "dark", hours, doubt))
        elif tracker.reads_damage and row["low"] < ratio * (1 - margin) - 1e-5:
            yield Finding(ratio, row["low"], row["high"], "dark", hours, dark_alone=row["low"])
    if None in ratios:
        # Only damage that has turned back since is beyond the final flash test's reach.
        dark = [replace(f, doubt=None) for f in dark if f.remaining < ratios[None] * (1 - margin)]
    if dark:
        lowest, surest = (min(dark, key=attrgetter(name)) for name in ("remaining", "high"))
        last = dark[-1] if None not in ratios else lowest
        yield from dict.fromkeys((replace(lowest, doubt=None), replace(surest, doubt=None), last))


def time_to_failure(losses: Sequence[tuple[float, float]]) -> tuple[float | None, bool]:
    """The hours to 5 %, and whether they are projected along a power of time, or interpolated."""
    hours, projected = None, False
    crossing = next((i for i, (_, loss) in enumerate(losses) if loss >= FAILURE_LOSS), None)
    if crossing:
        (t0, loss0), (t1, loss1) = losses[crossing - 1 : crossing + 1]
        hours = t0 + (t1 - t0) * (FAILURE_LOSS - loss0) / (loss1 - loss0)
    elif losses and losses[-1][0] > 0 and losses[-1][1] > _PROJECTABLE_LOSS:
        t1, loss1 = losses[-1]
        t0, loss0 = min(losses, key=lambda point: abs(point[0] - t1 / 2))
        measurable = 0 < t0 < t1 and loss0 > _PROJECTABLE_LOSS
        exponent = math.log(loss1 / loss0) / math.log(t1 / t0) if measurable else 2.0
        hours, projected = t1 * (FAILURE_LOSS / loss1) ** (1 / min(max(exponent, 1), 2)), True
    return hours and round(hours, 2), projected


def _warnings(tracker: Tracker, course: Course) -> Iterator[str]:
    info, known = tracker.info, tracker.estimator(final=True)
    doubt = "Superposition may not be valid for this design, so trust the flash results"
    if (
        info.final_isc_a
        and info.isc_a
        and abs(shift := info.final_isc_a / info.isc_a - 1) > ISC_SHIFT
    ):
        yield f"Isc moved by {100 * shift:+.1f} % between the flash tests. {doubt}."
    miss = max(known.disagreements.values(), key=abs, default=0.0)
    if tracker.minds(miss):
        yield f"Flash and dark loss disagree by {abs(100 * miss):.1f} points. {doubt}."
    if (tracker.flashes or info.final_pmax_w) and not info.pmax_w:
        yield "Flash results are not used, since the initial pmax_w is missing. Add it."
    for flash in tracker.flashes:
        if tracker.features and not tracker.state_seen_by(flash):
            yield f"The flash test at {flash_hours(flash):g} h is not used: no sweep is near it."
    drift = _dark_drift(course)
    if info.is_control and drift and drift > CONTROL_DRIFT:
        yield (
            f"This control module drifted by {100 * drift:.1f} points. "
            "Heat, damp and cycling age a control too. If they cannot explain it, check the contacts "
            "and the thermocouples."
        )
    elif info.is_control and info.pmax_w:
        flashed_w = filter(None, (info.final_pmax_w, *(flash.pmax_w for flash in tracker.flashes)))
        moved = max((watts / info.pmax_w - 1 for watts in flashed_w), key=abs, default=0.0)
        if abs(moved) > max(CONTROL_DRIFT, tracker.reproducibility):
            yield (
                f"This control module's flash result moved by {100 * moved:+.1f} %. "
                "If the climate cannot have aged it, check that value and the flash tester."
            )
    if tracker.features and RESISTANCE_STEP in tracker.features[-1].flags:
        yield "Its resistance rose in one step: a crack, or a lead. Check its leads, and flash it."
    if info.alpha_pct_per_k is None and known.corrections:
        yield "α is assumed to be 0.05 %/K. Give alpha_pct_per_k in the modules file."
    if any(
        f.power_w and f.nominal_c not in tracker.baseline.ladder_steps for f in tracker.features
    ):
        yield "Some sweeps have no number: the first measurement has none at their temperature."
    first, (least_v, most_v) = tracker.baseline.ladder_steps.get(STC_C), SILICON_V_PER_CELL
    if tracker.outside_range:
        yield tracker.outside_range
    elif first and first.curve and tracker.reads_damage:
        cell_v = first.curve.grid_v[-1] / info.cell_count
        if not least_v < cell_v < most_v:
            yield f"Its curve reaches {cell_v:.2f} V a cell, unlike silicon. {COUNT_CELLS}."
    if any(healed for _, healed in course.rows):
        yield "It healed while a ladder cooled. Its verdict rests on its state before that."
    if tracker.mechanism == "cracking":
        if not (info.voc_v and info.imp_a and info.vmp_v):
            yield "The series-resistance methods are skipped: they need voc_v, imp_a and vmp_v."
        elif known.cracks.last_state and not known.cracks.scale:
            yield "Rs_DIV has not grown, so there is no scale for series_resistance_scaled."
