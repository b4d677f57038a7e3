"""Small inputs that ask for much. benchmarks/hostile_inputs.py measures their time and memory."""

import io

import pytest
from PIL import Image

from benchmarks.hostile_inputs import REFUSALS, REFUSED
from controller.campaigns.record import pictures

LIMITS = ("40 levels", "one value", "20000 characters", "200000 intervals", "too large", "50 words")


@pytest.mark.parametrize(("work", "limit"), [*zip(REFUSED, LIMITS, strict=True)])
def test_it_is_refused_with_its_limit(work, limit):
    with pytest.raises(REFUSALS, match=limit):
        work()


@pytest.mark.parametrize(("mode", "is_taken"), [("I;16", True), ("RGB", False)])
def test_a_picture_is_taken_by_the_memory_that_it_needs(mocker, mode, is_taken):
    mocker.patch.object(pictures, "_MOST_DECODED_BYTES", 2 * 100 * 100)
    file = io.BytesIO()
    Image.new(mode, (100, 100)).save(file, "PNG")
    assert (pictures.as_jpeg(file.getvalue(), 50) is not None) == is_taken
