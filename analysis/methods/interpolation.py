"""A smooth curve through rising points that never turns back between them."""

import numpy as np

from analysis.records import Array


def rising_cubic(x: Array, y: Array, at: Array) -> Array:
    """The same as scipy's PchipInterpolator for three or more points, if `y` never falls.

    That one takes a sixth of a sweep's whole analysis to check its arguments and set itself up.
    """
    widths = x[1:] - x[:-1]
    chords = np.maximum(y[1:] - y[:-1], 0) / widths
    before, after = 2 * widths[1:] + widths[:-1], widths[1:] + 2 * widths[:-1]
    # Each inner slope is a weighted harmonic mean of the chords beside it.
    divisor = before * chords[1:] + after * chords[:-1]
    slopes = np.empty(len(x))
    slopes[1:-1] = (before + after) * chords[:-1] * chords[1:] / np.maximum(divisor, 1e-300)
    for end, inner in ((0, 1), (-1, -2)):
        bend = widths[end] * (chords[end] - chords[inner]) / (widths[end] + widths[inner])
        slopes[end] = max(chords[end] + bend, 0)
    cubic = (slopes[:-1] + slopes[1:] - 2 * chords) / widths
    square = (chords - slopes[:-1]) / widths - cubic
    piece = x[1:-1].searchsorted(at, "right")
    step = at - x[piece]
    terms = (cubic / widths)[piece] * step + square[piece]
    return np.asarray((terms * step + slopes[piece]) * step + y[piece])
