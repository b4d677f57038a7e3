"""The dew point and the humidity at a surface, by the Magnus formula."""

import math


def dew_point_c(celsius: float, humidity_pct: float) -> float:
    gamma = math.log(max(humidity_pct, 0.01) / 100) + _log_saturation(celsius)
    return 243.12 * gamma / (17.62 - gamma)


def humidity_at(celsius: float, air_c: float, air_pct: float) -> float:
    """The relative humidity of that air where it has this temperature."""
    return air_pct * math.exp(_log_saturation(air_c) - _log_saturation(celsius))


def _log_saturation(celsius: float) -> float:
    return 17.62 * celsius / (243.12 + celsius)
