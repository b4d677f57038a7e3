"""Estimates, intervals and verdicts against the truth, for each kind of damage and two cell models.

python -m benchmarks.accuracy [MODULES [FIRST_SEED]]
"""

import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from statistics import fmean

import numpy as np

from analysis.records import Damage
from analysis.series.summary import summarise
from analysis.series.table import Settings, track
from benchmarks.outside_cells import OutsideModule
from benchmarks.synthetic import Case, Kind, SimulatedModule, Source, case_of
from controller.records.results.verdict import Outcome
from controller.verdicts.case import Case as Judged
from controller.verdicts.rules import decide

LIMIT = 0.95
NAMES: dict[Kind, Damage] = {
    "healthy": "none",
    "shunting": "shunt",
    "shunting with junction recombination": "shunt",
    "shunting that heals": "shunt",
    "shunting with corrosion": "mixed",
    "corrosion": "series_resistance",
    "PID-p": "recombination",
    "LeTID": "recombination",
    "cracks": "series_resistance",
    "dead area": "unknown",
}
# The simulator's shunts always bring junction recombination, and PVMismatch's cells do not crack.
SOURCES: dict[str, tuple[Source, list[Kind]]] = {
    "PVMismatch's cells": (OutsideModule, list(NAMES)[:-2]),
    "our simulator": (SimulatedModule, [kind for kind in NAMES if "junction" not in kind]),
}
_PUBLISHED = ("superposition", "two_diode", "error_compensation", "gamma_tracking", "average")


@dataclass(frozen=True)
class Trial:
    """One module, over its stressed sweeps at the stress temperature. Errors are in points."""

    rmse: float
    coverage: float
    width: float
    outcome: Outcome
    damage: Damage | None
    worst_truth: float

    @property
    def is_false_pass(self) -> bool:
        return self.outcome == "pass" and self.worst_truth <= LIMIT - 0.005


def trial(case: Case, column: str = "remaining", *, is_cycled: bool = False) -> Trial:
    tracker = track(case.sweeps, case.info, (), Settings())
    rows, stress_c = list(tracker.rows()), case.sweeps[0].temperature_c
    assert stress_c is not None
    pairs = [
        (row, truth)
        for row, truth in zip(rows, case.truth, strict=True)
        if row["stress_hours"] > 0 and abs(row["temperature_c"] - stress_c) < 5
    ]
    misses = [row[column] - truth for row, truth in pairs if row[column] is not None]
    result = summarise(tracker, rows)[1]
    return Trial(
        100 * float(np.sqrt(np.mean(np.square(misses)))),
        fmean(row["low"] <= truth <= row["high"] for row, truth in pairs),
        fmean(100 * (row["high"] - row["low"]) for row, _ in pairs),
        decide(
            Judged(result, 100 * (1 - LIMIT), "guarded", "cracking" if is_cycled else "auto")
        ).outcome,
        result.damage,
        min(case.truth),
    )


def stages(case: Case) -> dict[str, Case]:
    live = case.without_the_end()
    return {
        "live": live,
        "no last ladder, flash": Case(case.info, live.sweeps, live.truth),
        "finished": case.without_the_flash(),
        "finished, flash": case,
    }


def _row(kind: Kind, stage: str, trials: Sequence[Trial]) -> str:
    clear = [each for each in trials if abs(each.worst_truth - LIMIT) >= 0.02]
    lost = [each for each in trials if each.worst_truth <= 0.97]
    cells = [
        kind,
        stage,
        f"{fmean(each.rmse for each in trials):.2f}",
        f"{fmean(each.coverage for each in trials):.0%}",
        f"{fmean(each.width for each in trials):.1f}",
        f"{fmean(each.outcome == 'inconclusive' for each in trials):.0%}",
        f"{fmean(each.outcome != 'inconclusive' for each in clear):.0%}",
        str(sum(each.is_false_pass for each in trials)),
        f"{fmean(each.damage == NAMES[kind] for each in lost or trials):.0%}",
    ]
    return f"| {' | '.join(cells)} |".replace("%", " %")


def _rows(source: Source, seeds: range, kind: Kind) -> list[str]:
    cases = [stages(case_of(kind, seed, source=source)) for seed in seeds]
    shown = list(cases[0]) if cases[0]["finished"].cooler_steps else list(cases[0])[2:]
    is_cycled = kind in ("cracks", "dead area")
    return [
        _row(kind, stage, [trial(each[stage], is_cycled=is_cycled) for each in cases])
        for stage in shown
    ]


def _by_method(seeds: range, source: Source) -> list[float]:
    cases = [case_of("shunting", seed, source=source).without_the_flash() for seed in seeds]
    return [fmean(trial(c, column).rmse for c in cases) for column in (*_PUBLISHED, "remaining")]


def main(count: int = 100, first_seed: int = 1000) -> None:
    seeds = range(first_seed, first_seed + count)
    with ProcessPoolExecutor() as pool:
        for title, (source, kinds) in SOURCES.items():
            print(f"\n{title}\n")
            print(
                "| damage | data | RMSE | contains | width | inconclusive | decided | false passes | named |"
            )
            print("| --- " * 9 + "|")
            for rows in pool.map(partial(_rows, source, seeds), kinds):
                print(*rows, sep="\n", flush=True)
        print(f"\n| finished shunting, no flash | {' | '.join(SOURCES)} |\n| --- | --- | --- |")
        columns = pool.map(partial(_by_method, seeds), [source for source, _ in SOURCES.values()])
        for method, *errors in zip((*_PUBLISHED, "remaining"), *columns, strict=True):
            print(f"| `{method}` | {' | '.join(f'{error:.2f}' for error in errors)} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
