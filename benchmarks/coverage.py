"""How often the lifetime fits' 95 % intervals contain the constants that made the data.

python -m benchmarks.coverage [SEEDS]
"""

import sys
from collections.abc import Iterable, Mapping
from itertools import product

import numpy as np

from analysis.lifetime import (
    Condition,
    PowerLaw,
    Series,
    fit_power_law,
    fit_shunt_kinetics,
    fit_time_to_failure,
)
from analysis.lifetime.models import Arrhenius

LAW = PowerLaw(6.0188e-5, 0.86, 4.43)
PHASES = {
    "shunting": Arrhenius(5, 0.9),
    "transition": Arrhenius(6, 0.6),
    "regeneration": Arrhenius(25, 0.7),
}
FACTORS = {"EVA": 4.0, "EPE": 0.5, "POE": 0.5}
"""Their geometric mean is 1."""
_MATRIX = [
    Condition(t, h, -1000) for t, h in ((45, 85), (60, 85), (75, 85), (85, 85), (85, 65), (75, 75))
]


def power_law_series(seed: int, module_scatter: float = 0.0) -> list[Series]:
    draw, hours = np.random.default_rng(seed), np.arange(12.0, 193, 12)
    series: list[Series] = []
    for condition in 2 * _MATRIX:
        loss = np.array([LAW.loss((condition, h)) for h in hours]) * draw.normal(1, module_scatter)
        noisy = loss * draw.normal(1, 0.03, len(hours)) + draw.normal(0, 0.001, len(hours))
        series.append(Series(str(len(series)), condition, hours, 1 - noisy))
    return series


def design_series(seed: int, factors: Mapping[str, float], replicates: int = 2) -> list[Series]:
    """At two temperatures. Modules of one design differ by 20 %."""
    draw, hours = np.random.default_rng(seed), np.arange(12.0, 97, 12)
    series: list[Series] = []
    for (design, factor), condition in product(factors.items(), replicates * _MATRIX[1:3]):
        loss = np.array([LAW.loss((condition, h)) for h in hours]) * factor * draw.lognormal(0, 0.2)
        noisy = loss * draw.normal(1, 0.03, len(hours)) + draw.normal(0, 0.001, len(hours))
        series.append(Series(str(len(series)), condition, hours, 1 - noisy, design=design))
    return series


def shunt_series(seed: int) -> list[Series]:
    draw = np.random.default_rng(seed)
    series: list[Series] = []
    for celsius in 2 * (45, 60, 75):
        shunting_h, transition_h, regeneration_h = (line.hours(celsius) for line in PHASES.values())
        biased, after = (
            np.linspace(0, 4 * shunting_h, 25),
            np.linspace(0.02, 1, 60) ** 2 * 3 * regeneration_h,
        )
        lowest = 0.6 * np.exp(-4)
        dip = (np.exp(-4) - lowest) * np.maximum(1 - after / transition_h, 0) ** 2
        rise = 0.02 * np.expm1(np.maximum(after - transition_h, 0) / regeneration_h)
        ohms = 2000 * np.append(np.exp(-biased / shunting_h), lowest + dip + rise)
        hours, noisy = np.append(biased, biased[-1] + after), ohms * draw.normal(1, 0.02, len(ohms))
        series.append(Series(str(len(series)), Condition(celsius), hours, noisy, biased[-1]))
    return series


def replicate_series(seed: int) -> list[Series]:
    """Twelve modules whose times to 5 % are Weibull, with shape 3 and scale 100 h, stopped at 110 h."""
    hours = np.arange(2.0, 111, 2)
    lives = 100 * np.random.default_rng(seed).weibull(3, 12)
    return [Series(str(life), _MATRIX[1], hours, 1 - 0.05 * (hours / life) ** 2) for life in lives]


def coverage(seeds: Iterable[int]) -> dict[str, float]:
    contained: dict[str, list[bool]] = {}

    def note(name: str, low: float, truth: float, high: float) -> None:
        contained.setdefault(name, []).append(low <= truth <= high)

    for seed in seeds:
        for label, scatter in (("power law", 0.0), ("power law, modules differ by 10 %", 0.1)):
            found = fit_power_law(power_law_series(seed, scatter)).summary["parameters"]
            for name, truth in (("a", LAW.a), ("ea", LAW.ea_ev), ("b", LAW.b)):
                note(label, found[name]["low"], truth, found[name]["high"])
        ranked = fit_power_law(design_series(seed, FACTORS), fixed={"b": LAW.b}, by_design=True)
        for each in ranked.designs:
            assert each.low is not None and each.high is not None
            note("design factors", each.low, FACTORS[each.design], each.high)
        (epe,) = (each for each in ranked.designs if each.design == "EPE")
        contained.setdefault("equal designs not told apart", []).append(
            "POE" in epe.not_told_apart_from
        )
        low, high = ranked.model.acceleration_bounds(_MATRIX[1], _MATRIX[3])
        note("acceleration factor", low, LAW.acceleration(_MATRIX[1], _MATRIX[3]), high)
        for phase, line in fit_shunt_kinetics(shunt_series(seed)).summary["arrhenius"].items():
            note("shunt kinetics", line["ea_low"], PHASES[phase].ea_ev, line["ea_high"])
        (weibull,) = fit_time_to_failure(replicate_series(seed)).summary["conditions"]
        for name, truth in (("shape", 3), ("scale_hours", 100)):
            note("Weibull", weibull[name]["low"], truth, weibull[name]["high"])
    return {name: float(np.mean(values)) for name, values in contained.items()}


if __name__ == "__main__":
    for fit, share in coverage(range(int(sys.argv[1]) if sys.argv[1:] else 200)).items():
        print(f"{fit}: {100 * share:.1f} %")
