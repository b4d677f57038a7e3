"""Our own correction. Less damage at one sun looks like the final damage under more light."""

from dataclasses import dataclass

import numpy as np

from analysis.methods.dark_curve import DarkCurve
from analysis.records import Array

SUNS = np.geomspace(1, 6, 15)
_TAIL_FROM_LOSS = 0.02


@dataclass(frozen=True)
class SeriesOhms:
    """Current spreads differently in the dark and under light, so there are two resistances."""

    dark: float = 0.0
    lit: float = 0.0


def series_ohms(
    curve: DarkCurve, isc_a: float, pmax_w: float | None, dark_ohm: float | None
) -> SeriesOhms:
    """Such that the first 25 °C curve gives the flash Pmax. What is unknown equals the other."""
    if not pmax_w:
        return SeriesOhms() if dark_ohm is None else SeriesOhms(dark_ohm, dark_ohm)
    drawn_a, lit_ohm = np.maximum(isc_a - curve.grid_a, 0), 0.0
    for _ in range(8):
        drop_v = curve.grid_a * (lit_ohm if dark_ohm is None else dark_ohm) + drawn_a * lit_ohm
        powers = drawn_a * (curve.grid_v - drop_v)
        best = int(np.argmax(powers))
        lit_ohm = max(lit_ohm + float(powers[best] - pmax_w) / (isc_a * float(drawn_a[best])), 0)
    return SeriesOhms(lit_ohm if dark_ohm is None else dark_ohm, lit_ohm)


def mapped_powers(
    curve: DarkCurve, photocurrent_a: float, isc_a: float, ohms: SeriesOhms, suns: Array = SUNS
) -> Array:
    """The power under each of `suns`, with the current and series loss of one sun.

    It is NaN where the maximum leaves the curve.
    """
    drawn_a = isc_a * (1 - curve.grid_a / (suns[:, None] * photocurrent_a))
    powers = drawn_a * (curve.grid_v - curve.grid_a * ohms.dark - drawn_a * ohms.lit)
    best = np.argmax(np.where(drawn_a > 0, powers, 0), axis=1)
    inside = (best > 0) & (best < len(curve.grid_a) - 1)
    return np.where(inside, powers[np.arange(len(suns)), best], np.nan)


def mapping(ratios: Array, ratios_25: Array) -> tuple[Array, Array]:
    """Rising ratios at the stress temperature up to 1, and how far each is above its 25 °C twin."""
    usable = np.isfinite(ratios + ratios_25) & (ratios < 1)
    ratios, excess = ratios[usable], (ratios - ratios_25)[usable]
    rising = ratios >= np.maximum.accumulate(ratios)
    losses, excess = 1 - ratios[rising], excess[rising]
    if len(losses) < 2 or losses[-1] < _TAIL_FROM_LOSS:
        return np.append(1 - losses, 1.0), np.append(excess, 0.0)
    # A badly damaged module's curve ends before its loss is small. The excess per unit of loss
    # goes on along the trend that it has had.
    shares = excess / losses
    slope = min((shares[0] - shares[-1]) / (losses[0] - losses[-1]), 0)
    tail = np.linspace(losses[-1], 0, 9)[1:]
    tail_shares = shares[-1] + slope * np.minimum(tail - losses[-1], 0)
    return 1 - np.append(losses, tail), np.append(excess, tail * tail_shares)
