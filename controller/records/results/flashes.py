"""Flash results as they are stored. A correction or a withdrawal is a new row."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from typing import Literal, TypeVar

from analysis.records import Flash
from controller.records.results.verdict import FlashSeen

# Stress hours are stored to three decimals.
_SAME_HOURS = 0.0011


@dataclass(frozen=True)
class StoredFlash:
    module: str
    stage: str
    time: str | None
    stress_hours: float | None
    ladder: int | None
    pmax_w: float
    isc_a: float | None = None
    voc_v: float | None = None
    imp_a: float | None = None
    vmp_v: float | None = None
    late: bool = False
    who: str | None = None
    added_at: str | None = None
    file: str | None = None
    reason: str | None = None
    replaced_pmax_w: float | None = None
    """The result that stood for the same state until this one was added."""
    withdrawn: bool = False
    """This row takes back the latest result for the same state, and repeats its values."""
    tester: str | None = None
    calibration: str | None = None
    calibration_due: str | None = None
    """As the lab file had them when the result was added."""

    def as_flash(self) -> Flash:
        return Flash(**{each.name: getattr(self, each.name) for each in fields(Flash)})


Fate = Literal["stands", "earlier", "replaced", "withdrawn", "withdrawal"]
Result = TypeVar("Result", Flash, StoredFlash)


def is_same_state(one: Flash | StoredFlash, other: Flash | StoredFlash) -> bool:
    """Whether two results are of the same module at the same point of its test."""
    if (one.module, one.stage) != (other.module, other.stage):
        return False
    if one.stage != "intermediate":
        return True
    if one.ladder is not None and other.ladder is not None and one.ladder != other.ladder:
        return False
    if one.stress_hours is None or other.stress_hours is None:
        return one.ladder == other.ladder
    return abs(one.stress_hours - other.stress_hours) < _SAME_HOURS


def not_withdrawn(rows: Iterable[StoredFlash]) -> list[StoredFlash]:
    """In their order, with those that a later one has replaced."""
    kept: list[StoredFlash] = []
    for row in rows:
        if not row.withdrawn:
            kept.append(row)
        elif same := [index for index, each in enumerate(kept) if is_same_state(each, row)]:
            del kept[same[-1]]
    return kept


def latest_of_each_state(results: Iterable[Result]) -> list[Result]:
    latest: list[Result] = []
    for result in results:
        latest = [each for each in latest if not is_same_state(each, result)]
        latest.append(result)
    return latest


def standing(rows: Iterable[StoredFlash]) -> list[StoredFlash]:
    return latest_of_each_state(not_withdrawn(rows))


def initial_series(rows: Iterable[StoredFlash]) -> list[StoredFlash]:
    """One module's results from before the test, without those that were corrected."""
    series: list[StoredFlash] = []
    for row in (row for row in not_withdrawn(rows) if row.stage == "initial"):
        if row.replaced_pmax_w is not None:
            del series[-1:]
        series.append(row)
    return series


def spread_of_last_three_pct(series: Sequence[StoredFlash]) -> float | None:
    """The criterion of stabilisation in IEC 61215-2, MQT 19."""
    watts = [row.pmax_w for row in series[-3:]]
    return round(300 * (max(watts) - min(watts)) / sum(watts), 3) if len(watts) == 3 else None


def with_fates(rows: Sequence[StoredFlash]) -> list[tuple[StoredFlash, Fate]]:
    kept, stands = ({id(row) for row in found} for found in (not_withdrawn(rows), standing(rows)))

    def fate(row: StoredFlash) -> Fate:
        if id(row) in stands:
            return "stands"
        if row.withdrawn:
            return "withdrawal"
        if any(row is each for each in initial_series(r for r in rows if r.module == row.module)):
            return "earlier"
        return "replaced" if id(row) in kept else "withdrawn"

    return [(row, fate(row)) for row in rows]


def as_seen(flashes: Iterable[Flash], module: str) -> tuple[FlashSeen, ...]:
    """One module's, as a verdict names them."""
    own = latest_of_each_state(flash for flash in flashes if flash.module == module)
    return tuple(FlashSeen(f.stage, f.stress_hours, f.pmax_w, f.isc_a) for f in own)
