"""What a curve's own shape says of a file: which way is forward, and where one sweep ends."""

import numpy as np

from analysis.methods.dark_curve import OVERFLOW
from analysis.records import Array

_SHORTEST_SWEEP = 5
# Repeats of one sweep differ by less than these: anywhere, and in their light current.
_SAME_CURVE, _SAME_LIGHT = 0.08, 0.02


def as_forward(volts: Array, amps: Array) -> tuple[Array, Array]:
    """A curve in any sign convention, turned so that the dark current in forward bias is positive."""
    known = (np.abs(volts) < OVERFLOW) & (np.abs(amps) < OVERFLOW)
    if not known.any():
        return volts, amps
    volts = volts * _forward_sign(volts[known], amps[known])
    slope = np.sum((volts[known] - volts[known].mean()) * amps[known])
    return volts, -amps if slope < 0 else amps


def _forward_sign(volts: Array, amps: Array) -> float:
    """At equal voltages a diode conducts more forward, however far the reverse branch goes on."""
    order, reach_v = np.argsort(volts), min(volts.max(), -volts.min())
    if reach_v > 0:
        back, zero, ahead = np.interp([-reach_v, 0, reach_v], volts[order], amps[order])
        back, ahead = abs(back - zero), abs(ahead - zero)
        if max(back, ahead) > max(1.5 * min(back, ahead), 0.02 * np.ptp(amps)):
            return 1 if ahead > back else -1
    return -1 if volts[np.argmax(np.abs(volts * amps))] < 0 else 1


def separate_sweeps(volts: Array, amps: Array) -> list[slice]:
    """Passes over the same voltages count as one curve only while they agree."""
    sweeps = [slice(0, len(volts))]
    known = np.flatnonzero(np.isfinite(volts + amps))
    if len(known) < 2 * _SHORTEST_SWEEP:
        return sweeps
    starts = [int(known[at]) for at in _turns(volts[known])]
    if len(starts) > len(known) / (2 * _SHORTEST_SWEEP):
        return sweeps
    for start, end in zip(starts, [*starts[1:], len(volts)], strict=False):
        before = known[(known >= sweeps[-1].start) & (known < start)]
        own = known[(known >= start) & (known < end)]
        if _differ(volts[before], amps[before], volts[own], amps[own]):
            sweeps[-1:] = slice(sweeps[-1].start, start), slice(start, len(volts))
    return sweeps


def _turns(volts: Array) -> list[int]:
    """Where each pass but the first begins. A step back within the noise is no turn."""
    turns, slack_v, direction, extreme, start = [], 0.1 * float(np.ptp(volts)), 0.0, 0, 0
    values: list[float] = volts.tolist()
    for at, value in enumerate(values):
        moved = value - values[extreme]
        if direction * moved > 0:
            extreme = at
        elif abs(moved) > slack_v and not direction:
            direction, extreme = moved, at
        elif abs(moved) > slack_v and at > start:
            start = extreme + 1
            turns.append(start)
            # After a jump back to the start, the next pass may go either way.
            direction, extreme = 0.0, at
    return turns


def _differ(volts: Array, amps: Array, other_v: Array, other_a: Array) -> bool:
    if min(len(volts), len(other_v)) < _SHORTEST_SWEEP:
        return False
    shared, order = (other_v >= volts.min()) & (other_v <= volts.max()), np.argsort(volts)
    if shared.sum() < _SHORTEST_SWEEP:
        return False
    first, second = np.interp(other_v[shared], volts[order], amps[order]), other_a[shared]
    size = np.maximum(np.abs(first), np.abs(second))
    if not size.any():
        return False
    apart = np.abs(first - second) / np.maximum(size, 1e-4 * size.max())
    is_lit = size[np.argmin(np.abs(other_v[shared]))] > 0.2 * size.max()
    # The way back may differ from the way there, by warming or hysteresis.
    returns = (volts[-1] - volts[0]) * (other_v[-1] - other_v[0]) < 0
    return bool(
        np.median(apart) > _SAME_LIGHT if is_lit else np.median(apart) > _SAME_CURVE and not returns
    )


def is_current_first(first: Array, second: Array) -> bool:
    """Whether two unnamed columns can only be a dark curve with the current in the first."""
    known = np.isfinite(first + second)
    x, y = np.abs(first[known]), np.abs(second[known])
    if len(x) < _SHORTEST_SWEEP or not (np.ptp(x) and np.ptp(y)):
        return False
    order = np.argsort(x)
    x, y = x[order] / x.max(), y[order] / y.max()
    return bool(y[0] < y[-1] > 0.9 and np.trapezoid(y, x) > 0.75)
