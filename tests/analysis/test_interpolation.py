import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from analysis.methods.interpolation import rising_cubic


@pytest.mark.parametrize("points", [3, 4, 10, 200])
@pytest.mark.parametrize("flat_share", [0, 0.3, 1])
def test_it_agrees_with_scipy_between_the_points_at_them_and_just_beyond(points, flat_share):
    draw = np.random.default_rng(points)
    for _ in range(20):
        x = np.cumsum(draw.lognormal(0, 1.5, points))
        y = np.cumsum(draw.lognormal(0, 1.5, points) * (draw.random(points) >= flat_share))
        at = np.concatenate([x, np.linspace(x[0] - 1e-9, x[-1] + 1e-9, 500)])
        assert rising_cubic(x, y, at) == pytest.approx(PchipInterpolator(x, y)(at), abs=1e-10)
