"""The two-diode fit and the forecast."""

import json
import statistics
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pvlib
from scipy.optimize import brentq, least_squares

from analysis import Sweep, fit_two_diode
from analysis.lifetime import fit_shunt_kinetics
from analysis.records import Array
from benchmarks.coverage import shunt_series
from benchmarks.speed.measuring import Row, median_seconds, pvstress
from benchmarks.synthetic import case_of

_THERMAL_V_PER_K = 8.617333e-5


def measure_two_diode(_: Path) -> Iterator[Row]:
    ours, plain = [], []
    for seed in range(6):
        case = case_of("shunting", seed, loss=0.04)
        for sweep in case.sweeps[:3] + case.sweeps[-3:]:
            known = {"cells": case.info.cell_count, "temperature_c": sweep.temperature_c}
            fit = partial(fit_two_diode, sweep.voltage_v, sweep.current_a, **known)  # type: ignore[arg-type]
            ours.append(median_seconds(fit, 5))
            plain.append(median_seconds(partial(_plain_fit, sweep, case.info.cell_count), 1))
    ours_ms, plain_ms = 1000 * statistics.median(ours), 1000 * statistics.median(plain)
    yield Row(
        "two-diode fit",
        f"{ours_ms:.1f} ms, {plain_ms / ours_ms:.0f} times faster",
        f"least squares with root finding: {plain_ms:.0f} ms",
    )


def _plain_fit(sweep: Sweep, cells: int) -> None:
    """The textbook way, with fixed idealities and a good start: solve for each point's current."""
    thermal_v = _THERMAL_V_PER_K * ((sweep.temperature_c or 25) + 273.15)
    volts, amps = sweep.voltage_v / cells, sweep.current_a

    def residuals(logs: Array) -> Array:
        first_a, second_a, series_ohm, shunt_ohm = np.exp(logs)

        def excess(junction_v: float, cell_v: float) -> float:
            diodes_a = first_a * np.expm1(junction_v / thermal_v)
            diodes_a += second_a * np.expm1(junction_v / (2 * thermal_v))
            return float(junction_v + series_ohm * (diodes_a + junction_v / shunt_ohm) - cell_v)

        junctions_v = np.array([brentq(excess, -1, 1, args=(cell_v,)) for cell_v in volts])
        return np.asarray((volts - junctions_v) / series_ohm - amps)

    top = (volts[-1] - 0.003 * amps[-1]) / thermal_v
    least_squares(residuals, np.log([amps[-1] / np.exp(top), 0.1 / np.exp(top / 2), 0.003, 50]))


def measure_forecast(folder: Path) -> Iterator[Row]:

    shunt_model = folder / "shunt.json"
    shunt_model.write_text(json.dumps(fit_shunt_kinetics(shunt_series(0)).summary))
    weather = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
    law_s, shunt_s = (
        median_seconds(partial(pvstress, "forecast", "--weather", weather, "--model", model), 3)
        for model in ("annigoni-2016", shunt_model)
    )
    yield Row(
        "`forecast` over 25 years of hourly weather",
        f"power law {law_s:.1f} s, shunt kinetics {shunt_s:.1f} s",
    )
