"""Follows noisy sensors: how much they scatter, and where each really stands."""

import math

_MEDIAN_BEND_PER_SIGMA = 1.65
_NOISE_STEP = 1.1
_QUIETEST_K = 0.005
_CLAMP_SIGMAS = 2.0
_STALE_AFTER_LAGS = 5


class Noise:
    """The scatter of one kind of sensor, from a running median of second differences."""

    def __init__(self) -> None:
        self.sigma = 0.1

    def add(self, bend: float) -> None:
        louder = abs(bend) > _MEDIAN_BEND_PER_SIGMA * self.sigma
        self.sigma = max(self.sigma * (_NOISE_STEP if louder else 1 / _NOISE_STEP), _QUIETEST_K)


class Track:
    """A level and a slope with a fading memory, so that a ramp is followed with no lag.

    It never strays from the reading by more than the noise explains, so it cannot hide a change.
    """

    def __init__(self, lag_s: float, noise: Noise) -> None:
        self._lag_s, self._noise = lag_s, noise
        self._at_s = -math.inf
        self._value = self._slope = 0.0
        self._last: tuple[float, ...] = ()

    def expected(self, at_s: float) -> float | None:
        seconds = at_s - self._at_s
        stale = seconds > _STALE_AFTER_LAGS * self._lag_s
        return None if stale else self._value + self._slope * seconds

    def add(self, reading: float, at_s: float) -> float:
        expected, seconds = self.expected(at_s), at_s - self._at_s
        if expected is None:
            self._value, self._slope, self._last = reading, 0.0, ()
        elif seconds > 0:
            memory, miss = math.exp(-seconds / self._lag_s), reading - expected
            reach = _CLAMP_SIGMAS * self._noise.sigma
            self._value = reading - max(-reach, min(reach, memory**2 * miss))
            self._slope += (1 - memory) ** 2 * miss / seconds
        if len(self._last) == 2:
            self._noise.add(reading - 2 * self._last[1] + self._last[0])
        self._at_s, self._last = at_s, (*self._last[-1:], reading)
        return self._value

    def restart(self) -> None:
        """After a step that is no motion of what is measured."""
        self._at_s = -math.inf
