"""A whole series at once."""

import os
import signal
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from multiprocessing import get_context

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

# Starting one costs as much as 300 sweeps.
_SWEEPS_WORTH_A_PROCESS = 600
_MOST_WORKERS = 16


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
) -> Iterator[tuple[str, list[Row], ModuleResult]]:
    """Those that have sweeps, in order. A long series is spread over the processor's cores."""
    own = _by_module(sweeps, modules)
    swept = [info for info in modules if own[info.module]]
    workers = min(
        os.cpu_count() or 1, len(swept), len(sweeps) // _SWEEPS_WORTH_A_PROCESS, _MOST_WORKERS
    )
    work = partial(analyse_module, flashes=flashes, settings=settings)
    with ExitStack() as stack:
        apply: Callable[..., Iterator[tuple[list[Row], ModuleResult]]] = map
        if workers > 1:
            pool = ProcessPoolExecutor(workers, get_context("spawn"), _start_worker)
            stack.callback(pool.shutdown, cancel_futures=True)
            apply = pool.map
        done = apply(work, [own[info.module] for info in swept], swept)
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


def _start_worker() -> None:
    """Ctrl-C is for the parent to deal with."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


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
