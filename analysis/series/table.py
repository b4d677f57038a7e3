"""A whole series at once."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from analysis.errors import AnalysisError
from analysis.records import (
    FLASH_REPRODUCIBILITY_PCT,
    Flash,
    Mechanism,
    ModuleInfo,
    ModuleResult,
    Sweep,
)
from analysis.series.summary import summarise
from analysis.series.tracker import Row, Tracker, check_choices
from analysis.series.workers import Workers


@dataclass(frozen=True)
class Settings:
    mechanism: Mechanism = "auto"
    method: str | None = None
    flash_reproducibility_pct: float = FLASH_REPRODUCIBILITY_PCT

    def __post_init__(self) -> None:
        check_choices(self.mechanism, self.method)


def track(
    sweeps: Iterable[Sweep], info: ModuleInfo, flashes: Sequence[Flash], settings: Settings
) -> Tracker:
    """`sweeps` are this module's alone."""
    tracker = Tracker(
        info,
        [flash for flash in flashes if flash.module == info.module],
        mechanism=settings.mechanism,
        method=settings.method,
        flash_reproducibility_pct=settings.flash_reproducibility_pct,
    )
    tracker.extend(sweeps)
    return tracker


def analyse_module(
    sweeps: Sequence[Sweep], info: ModuleInfo, flashes: Sequence[Flash], settings: Settings
) -> tuple[list[Row], ModuleResult]:
    """One module's rows and what they come to. Modules share nothing, so each may have a process."""
    tracker = track(sweeps, info, flashes, settings)
    rows = list(tracker.rows())
    return rows, summarise(tracker, rows)[1]


def analyse_modules(
    sweeps: Sequence[Sweep],
    modules: Sequence[ModuleInfo],
    flashes: Sequence[Flash],
    settings: Settings,
    workers: Workers,
) -> Iterator[tuple[str, list[Row], ModuleResult]]:
    """Those that have sweeps, in order."""
    own = _by_module(sweeps, modules)
    swept = [info for info in modules if own[info.module]]
    work = partial(analyse_module, flashes=flashes, settings=settings)
    workers.expect(len(sweeps))
    done = workers.map(work, [own[info.module] for info in swept], swept)
    for info, (rows, result) in zip(swept, done, strict=True):
        yield info.module, rows, result


def _by_module(sweeps: Iterable[Sweep], modules: Iterable[ModuleInfo]) -> dict[str, list[Sweep]]:
    own: dict[str, list[Sweep]] = {info.module: [] for info in modules}
    for sweep in sweeps:
        if sweep.module not in own:
            raise AnalysisError(
                f"Module '{sweep.module}' has sweeps but is not among the modules "
                f"({', '.join(own)}). Add it to the modules file, or correct the name."
            )
        own[sweep.module].append(sweep)
    return own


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
    settings = Settings(mechanism, method, flash_reproducibility_pct)
    infos = {info.module: info for info in modules}
    return [
        row
        for name, own in _by_module(sweeps, infos.values()).items()
        for row in track(own, infos[name], flashes, settings).rows()
    ]
