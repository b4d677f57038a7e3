"""Why the modules read warmer or colder than the chamber's own sensor."""

from dataclasses import dataclass

# How well the sensors' difference can be measured.
_ERROR_KNOWN_TO_K = 0.3


@dataclass(frozen=True)
class Offset:
    """Part of it is a real gradient, which changes the humidity at the modules.

    The rest is a difference between the sensors, which does not.
    """

    total_k: float = 0.0
    sensor_error_k: float | None = None
    """How much more the thermocouples read than that sensor in the same air. None if unknown."""
    shift_k: float = 0.0
    """A change in the last five minutes, which `total_k` has not followed yet."""

    @property
    def gradient_k(self) -> float:
        """If the parts cannot be told apart, taking half of it halves the worst error."""
        if self.sensor_error_k is None:
            return self.total_k / 2
        return self.total_k - self.sensor_error_k

    @property
    def wettest_error_k(self) -> float:
        """The largest sensor error that fits the readings. It gives the highest dew point."""
        if self.sensor_error_k is None:
            return max(self.total_k, 0.0)
        return min(self.sensor_error_k + _ERROR_KNOWN_TO_K, max(self.sensor_error_k, 0.0))
