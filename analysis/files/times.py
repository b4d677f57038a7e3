"""Time stamps that stand in for stress hours."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from analysis.errors import AnalysisError
from analysis.files.notes import note
from analysis.records import STC_C, Sweep

# Sweeps this near in time and this far apart in temperature are one measurement, with no stress between.
_LADDER_GAP, _LADDER_STEP_K = timedelta(hours=4), 10.0
_FORMS = tuple(
    f"{date} {clock}" for date in ("%d.%m.%Y", "%Y/%m/%d") for clock in ("%H:%M:%S", "%H:%M")
)


def moment_of(text: str | None) -> datetime | None:
    """In UTC. With no offset, the text is local time."""
    if text and not text.isdecimal():
        with suppress(ValueError, OverflowError, OSError):
            return datetime.fromisoformat(text).astimezone(UTC)
        for form in _FORMS:
            with suppress(ValueError, OverflowError, OSError):
                return datetime.strptime(text, form).astimezone(UTC)
    return None


def with_hours_from_times(sweeps: Sequence[Sweep]) -> list[Sweep]:
    """Each module's hours count from the end of its first measurement."""
    timed: dict[str, list[tuple[datetime, Sweep]]] = {}
    for sweep in sweeps:
        if (moment := moment_of(sweep.time)) is None:
            raise AnalysisError(
                f"{sweep.module}: '{sweep.time or ''}' is not a time. "
                "Write it like 2027-01-08 18:00, or give stress_hours."
            )
        timed.setdefault(sweep.module, []).append((moment, sweep))
    note("The stress hours are from time stamps, so any pause in the stress counts as stress.")
    found = []
    for own in timed.values():
        ladders = _ladders(sorted(own, key=lambda pair: pair[0]))
        began = ladders[0][-1][0]
        for ladder in ladders:
            hours = round(max((ladder[0][0] - began).total_seconds(), 0) / 3600, 4)
            found += [replace(sweep, stress_hours=hours) for _, sweep in ladder]
    return found


def _ladders(timed: Sequence[tuple[datetime, Sweep]]) -> list[list[tuple[datetime, Sweep]]]:
    ladders = [[timed[0]]]
    for moment, sweep in timed[1:]:
        last = ladders[-1]
        is_soon = moment - last[-1][0] <= _LADDER_GAP
        if is_soon and all(abs(_celsius(sweep) - _celsius(s)) >= _LADDER_STEP_K for _, s in last):
            last.append((moment, sweep))
        else:
            ladders.append([(moment, sweep)])
    return ladders


def _celsius(sweep: Sweep) -> float:
    return STC_C if sweep.temperature_c is None else sweep.temperature_c
