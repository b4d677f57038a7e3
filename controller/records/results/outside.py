"""What is entered of a module from outside the chamber, beside its flash results. It is only added to."""

from collections.abc import Iterable
from dataclasses import dataclass

from analysis.records import Inspection

KINDS_IN_WORDS = {
    "insulation": "insulation test",
    "wet_leakage": "wet leakage test",
    "visual": "visual inspection",
}
# A smaller module has the limit of one of this size (IEC 61215-2, MQT 03 and MQT 15).
SMALLEST_AREA_M2 = 0.1


@dataclass(frozen=True)
class StoredInspection:
    result: Inspection
    stress_hours: float | None
    """Of an intermediate one."""
    who: str
    added_at: str
    reason: str | None = None
    withdrawn: bool = False
    """This row takes back the latest result for the same state."""

    @property
    def state(self) -> tuple[str, str, str, float | None]:
        return self.result.module, self.result.kind, self.result.stage, self.stress_hours


@dataclass(frozen=True)
class StageElsewhere:
    """Something that was done to a module after this campaign, such as a mechanical load."""

    module: str
    what: str
    time: str
    who: str


def standing_inspections(rows: Iterable[StoredInspection]) -> list[StoredInspection]:
    """A later result for the same state corrects the earlier one."""
    by_state: dict[object, list[StoredInspection]] = {}
    for row in rows:
        kept = by_state.setdefault(row.state, [])
        if row.withdrawn:
            del kept[-1:]
        else:
            kept.append(row)
    return [kept[-1] for kept in by_state.values() if kept]


def in_words(result: Inspection) -> str:
    if result.mohm is not None:
        return f"{result.mohm:g} MΩ {result.words or ''}".strip()
    return ("fail" if result.has_defect else "pass") + (f": {result.words}" if result.words else "")


def with_its_test(result: Inspection) -> str:
    return f"{result.stage} {KINDS_IN_WORDS[result.kind]}: {in_words(result)}"
