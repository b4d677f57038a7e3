"""Finds resistance that appears all at once. It may be a crack, or a lead that has come off."""

import numpy as np

_SMALLEST_STEP = 0.005
_TIMES_ITS_NEIGHBOURS = 4.0
# Resistance itself changes with temperature from one step of a ladder to the next.
_LADDER_SPREAD = 0.3


class ResistanceSteps:
    """Levels are the added voltage drop at Isc, as a share of the module's voltage."""

    def __init__(self) -> None:
        self._levels = [0.0]
        self._state = 0
        self._unstressed = 0.0

    def add(self, state: int, level: float) -> float:
        """The share of the present level that came in steps."""
        if state != self._state:
            self._levels.append(level)
        elif level - self._levels[-1] * (1 + _LADDER_SPREAD) > _SMALLEST_STEP:
            self._unstressed += level - self._levels[-1]
        self._state, self._levels[-1] = state, level
        if level <= _SMALLEST_STEP:
            return 0.0
        rises, stepped = np.diff(self._levels), self._unstressed
        if len(rises) > 1:
            beside = np.maximum(np.append(rises[1:], 0), np.append(0, rises[:-1]))
            stepped += rises[
                (rises > _SMALLEST_STEP) & (rises > _TIMES_ITS_NEIGHBOURS * beside)
            ].sum()
        return min(float(stepped) / level, 1.0)
