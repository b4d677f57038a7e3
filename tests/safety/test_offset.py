"""The dew point is the wettest one that fits the sensors."""

import pytest

from controller.rig.chamber.offset import Offset


@pytest.mark.parametrize(
    ("offset", "gradient_k", "wettest_error_k"),
    [
        (Offset(1.5), 0.75, 1.5),
        (Offset(-1.5), -0.75, 0),
        (Offset(1.5, 1.0), 0.5, 1.0),
        (Offset(-1.5, -1.0), -0.5, -0.7),
        (Offset(0, -0.1), 0.1, 0),
    ],
)
def test_an_offset_of_unknown_cause_is_halved_but_counts_whole_for_dew(
    offset, gradient_k, wettest_error_k
):
    assert (offset.gradient_k, offset.wettest_error_k) == pytest.approx(
        (gradient_k, wettest_error_k)
    )
