"""The dew point, by the Magnus formula."""

import math


def dew_point_c(celsius: float, humidity_pct: float) -> float:
    gamma = math.log(max(humidity_pct, 0.01) / 100) + 17.62 * celsius / (243.12 + celsius)
    return 243.12 * gamma / (17.62 - gamma)
