"""The simulator's LeTID kinetics beside pvdeg's three-state model, with the set of Repins et al."""

import warnings

import numpy as np
from pvdeg import letid

from simulators.world.ageing import Ageing

_REPINS = "D037"
# pvdeg's example cell: lifetimes new and degraded in µs, thickness in µm, rear velocity in cm/s.
_CELL = (115, 55, 180, 46)
_CONDITIONS = ((75.0, 0.1), (75.0, 0.05), (85.0, 0.1), (65.0, 0.2))
_HOURS = 1000


def theirs(celsius: float, share_of_isc: float) -> list[float]:
    """The share of the defects that is active, at each hour."""
    states = letid.calc_letid_lab(
        *_CELL, 100, 0, 0, share_of_isc, celsius, _REPINS, duration=f"{_HOURS}h", freq="h"
    )
    return [float(percent) for percent in states["NB"]]


def ours(celsius: float, share_of_isc: float) -> list[float]:
    ageing, course = Ageing(), [0.0]
    for _ in range(_HOURS):
        ageing.step(1, celsius, 0, 0, -1)
        ageing.inject(1, celsius, share_of_isc)
        course.append(ageing.letid)
    return course


def main() -> None:
    warnings.simplefilter("ignore")
    print(
        "| °C | of Isc | hours to half the worst: ours, pvdeg | hours to the worst: ours, pvdeg |"
    )
    print("| --- | --- | --- | --- |")
    for celsius, share in _CONDITIONS:
        courses = [np.array(model(celsius, share)) for model in (ours, theirs)]
        halves = ", ".join(str(np.argmax(each > each.max() / 2)) for each in courses)
        worsts = ", ".join(str(np.argmax(each)) for each in courses)
        print(f"| {celsius:g} | {share:g} | {halves} | {worsts} |")


if __name__ == "__main__":
    main()
