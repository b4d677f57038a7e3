"""A whole series at once."""

from collections.abc import Iterable, Sequence

from analysis.errors import AnalysisError
from analysis.records import FLASH_REPRODUCIBILITY_PCT, Flash, Mechanism, ModuleInfo, Sweep
from analysis.series.tracker import Row, Tracker


def track(
    sweeps: Iterable[Sweep],
    modules: Iterable[ModuleInfo],
    flashes: Sequence[Flash] = (),
    *,
    mechanism: Mechanism = "auto",
    method: str | None = None,
    flash_reproducibility_pct: float = FLASH_REPRODUCIBILITY_PCT,
) -> list[Tracker]:
    trackers = {
        info.module: Tracker(
            info,
            [flash for flash in flashes if flash.module == info.module],
            mechanism=mechanism,
            method=method,
            flash_reproducibility_pct=flash_reproducibility_pct,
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
    mechanism: Mechanism = "auto",
    method: str | None = None,
    flash_reproducibility_pct: float = FLASH_REPRODUCIBILITY_PCT,
) -> list[Row]:
    """One row a sweep, with the columns of the `power` table. Give the sweeps in time order."""
    trackers = track(
        sweeps,
        modules,
        flashes,
        mechanism=mechanism,
        method=method,
        flash_reproducibility_pct=flash_reproducibility_pct,
    )
    return [row for tracker in trackers for row in tracker.rows()]
