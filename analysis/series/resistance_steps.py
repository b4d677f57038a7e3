"""Finds resistance that appears from one sweep to the next, as when a sense lead comes off.

In the dark it raises the voltage, so it reads as power gained.
"""

import numpy as np

from analysis.methods.dark_curve import DarkCurve
from analysis.records import ModuleInfo

_STEP_SHARE = 0.005
"""Of the voltage at the top current."""
_V_PER_CELL_PER_K = -0.002


class ResistanceSteps:
    def __init__(self, info: ModuleInfo) -> None:
        self._cells = info.cells
        self._last: dict[float, tuple[float, float, float, float]] = {}
        self._added: dict[float, float] = {}

    @property
    def standing(self) -> bool:
        """Whether a step has been seen at any temperature, and has not gone again."""
        return any(share > _STEP_SHARE for share in self._added.values())

    def add(self, curve: DarkCurve, celsius: float, nominal_c: float) -> None:
        """A shunt steepens the curve too, and cold raises it too. Only resistance does both."""
        before = self._last.get(nominal_c)
        top_a = before[0] if before else 0.95 * float(curve.amps[-1])
        if curve.amps[-1] < top_a:
            return
        top_v, half_v = np.interp([top_a, top_a / 2], curve.amps, curve.volts).tolist()
        self._last[nominal_c] = top_a, top_v, half_v, celsius
        if before is None:
            return
        raised_v = top_v - before[1] - _V_PER_CELL_PER_K * self._cells * (celsius - before[3])
        steepened_v = 2 * (top_v - before[1] - (half_v - before[2]))
        share = min(raised_v, steepened_v, key=abs) / top_v if raised_v * steepened_v > 0 else 0
        if share > _STEP_SHARE or (share < -_STEP_SHARE / 2 and nominal_c in self._added):
            self._added[nominal_c] = max(self._added.get(nominal_c, 0) + share, 0)
