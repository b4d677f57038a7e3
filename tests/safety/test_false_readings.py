"""No single false reading is believed, whichever of a poll's readings it is."""

import pytest

from drivers import ChamberReading
from tests.safety.fake_bench import polls


def read_in_turn(fake, monkeypatch, role, values):
    left = list(values)
    reads = {
        "chamber": lambda: ChamberReading(left.pop(0), fake.humidity_pct),
        "scanner": lambda channels: dict.fromkeys(channels, left.pop(0)) | {302: 0.0},
    }
    monkeypatch.setattr(fake.instruments.lines[role].driver, "read", reads[role])
    seen = polls(fake, 1)[0].seen
    assert left == []
    return seen.air_c if role == "chamber" else seen.warmest_c


@pytest.mark.parametrize("role", ["chamber", "scanner"])
@pytest.mark.parametrize(
    ("values", "believed_c"),
    [
        ([23], 23),
        ([26, 26], 26),
        ([38, 23, 23], 23),
        ([26, 41, 26], 26),
        ([26, None, 26], 26),
        ([None, 23, 23], 23),
        ([8, 23, 38], 23),
    ],
)
def test_where_two_readings_disagree_a_third_decides(fake, monkeypatch, role, values, believed_c):
    polls(fake.ready(), 3)
    # The air follows, or the thermocouples would be taken for having come off.
    fake.air_c = believed_c
    assert read_in_turn(fake, monkeypatch, role, values) == pytest.approx(believed_c, abs=0.3)


@pytest.mark.parametrize("role", ["chamber", "scanner"])
def test_a_first_reading_is_not_believed_alone(fake, monkeypatch, role):
    assert read_in_turn(fake, monkeypatch, role, [99, 23, 23]) == 23
