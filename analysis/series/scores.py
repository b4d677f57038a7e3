"""Scores each method against the dark curves at 25 °C, on ladders that it was not shown.

As in Spataru et al. 2015 (eq. 2 and 13), every method knows the first and the last ladder, and is
scored on those between. With none between, it knows only the first, and is scored on the last.
"""

import math
from collections.abc import Iterator, Mapping, Sequence

from analysis.records import STC_C, MethodError
from analysis.series.estimator import METHODS
from analysis.series.features import Features
from analysis.series.tracker import Tracker

_ByMethod = Mapping[str, float | None]
# Our own two aim at true watts, so each is compared with its own reading at 25 °C.
_OWN_REFERENCE = ("curve_mapping", "damage_fit")


def score_methods(tracker: Tracker) -> dict[str, MethodError]:
    ladders = list(_ladders(tracker))
    scored = ladders[:-1] or ladders
    if not scored:
        return {}
    blind = tracker.estimator_without({warm.state for warm, _ in scored})
    pairs = [
        (blind.estimate(warm, 0.0, None).by_method, blind.estimate(cool, 0.0, None).by_method)
        for warm, cool in scored
    ]
    uncorrected = _misses(pairs, "superposition")
    if uncorrected is None:
        return {}
    uncorrected_squares = sum(miss**2 for miss, _ in uncorrected)
    errors = {}
    for method in METHODS:
        if misses := _misses(pairs, method):
            squares = sum(miss**2 for miss, _ in misses)
            last_miss, last_reference = misses[-1]
            errors[method] = MethodError(
                rmse_points=round(100 * math.sqrt(squares / len(misses)), 3),
                rss_norm_pct=round(100 * squares / uncorrected_squares, 2)
                if uncorrected_squares
                else None,
                delta_p_deg_pct=round(100 * last_miss / last_reference, 3),
            )
    return errors


def _ladders(tracker: Tracker) -> Iterator[tuple[Features, Features]]:
    """The hottest and the 25 °C sweep of each stressed state that has a number for both."""
    for state in tracker.states[1:]:
        known = {
            c: found for c, found in state.ladder_steps.items() if tracker.baseline.ratio(found)
        }
        if STC_C in known and len(known) > 1:
            yield known[max(known.keys() - {STC_C})], known[STC_C]


def _misses(
    pairs: Sequence[tuple[_ByMethod, _ByMethod]], method: str
) -> list[tuple[float, float]] | None:
    """Each ladder's miss and its reference. None if the method has no number for one of them."""
    misses = []
    for warm, cool in pairs:
        estimate = warm[method]
        reference = cool[method if method in _OWN_REFERENCE else "superposition"]
        if estimate is None or reference is None:
            return None
        misses.append((estimate - reference, reference))
    return misses
