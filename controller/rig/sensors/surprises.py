"""A reading that is far from the last one is taken again, and the readings vote."""

from collections.abc import Iterable, Sequence
from statistics import median

SURPRISE_K = 2.0
SURPRISE_PCT = 6.0


def is_surprising(value: float | None, expected: float | None, most: float) -> bool:
    """A value that appears or disappears is a surprise too."""
    if value is None or expected is None:
        return value != expected
    return abs(value - expected) > most


def disagree(first: Sequence[float | None], second: Sequence[float | None]) -> bool:
    """Whether two readings of the same sensors, a moment apart, cannot both be right."""
    return any(is_surprising(a, b, SURPRISE_K) for a, b in zip(first, second, strict=True))


def voted(readings: Iterable[float | None]) -> float | None:
    """The middle one of three, or the later of two."""
    known = [value for value in readings if value is not None]
    if len(known) > 2:
        return median(known)
    return known[-1] if len(known) == 2 else None
