"""What the readings of a learning run say of a chamber: ramp, heat and dwell, humidify, dry and cool."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.records import Array
from controller.records.entries import Reading
from controller.records.errors import UserError

_HUMID_STEP = 2
_LEAST_RAMP_K, _LONG_RAMP_H = 4.0, 0.5
_STEADY_S = 2400.0
_RATE_WINDOW_S = 600.0
_PERIODS_S = np.geomspace(180, 2400, 120)


@dataclass(frozen=True)
class Traits:
    offset_k: float
    """How much warmer the modules sit than the chamber reads."""
    cycling_k: float
    cycling_period_s: float
    gradient_k: float
    """From the coldest slot to the warmest."""
    by_slot_k: dict[int, float]
    noise_k: float
    lag_s: float
    """Of the slowest module."""
    heating_k_per_h: float
    cooling_k_per_h: float
    highest_humidity_pct: float | None
    lowest_humidity_pct: float | None


def traits_of(readings: Sequence[Reading], slots: Sequence[int]) -> Traits:
    whole = [r for r in readings if r.air_c is not None and None not in r.module_c and r.module_c]
    warm = [reading for reading in whole if reading.step <= _HUMID_STEP]
    if len(warm) < 30:
        raise UserError(
            "Too few readings had a value from every sensor. Repair what the events name, and try again."
        )
    seconds = 3600 * np.array([reading.hours for reading in whole])
    air_c = np.array([reading.air_c for reading in whole], dtype=float)
    module_c = np.array([reading.module_c for reading in whole], dtype=float).T
    lags_s, offsets_k = np.array([_lag_and_offset(seconds, air_c, each) for each in module_c]).T
    steady = (seconds > seconds[len(warm) - 1] - _STEADY_S) & (seconds <= seconds[len(warm) - 1])
    setpoint_c = np.array([reading.setpoint_c or np.nan for reading in whole], dtype=float)
    known = steady & np.isfinite(setpoint_c)
    cycling_k, period_s = _cycling(seconds[known], (air_c - setpoint_c)[known])
    raw_c = np.array([reading.raw_module_c for reading in whole], dtype=float)[steady]
    rates = (np.interp(seconds + _RATE_WINDOW_S, seconds, air_c) - air_c) * 3600 / _RATE_WINDOW_S
    humid = [
        r.module_humidity_pct for r in readings if r.step == _HUMID_STEP and r.module_humidity_pct
    ]
    dry = [r.humidity_pct for r in readings if r.step > _HUMID_STEP and r.humidity_pct]
    return Traits(
        offset_k=round(float(np.median(offsets_k)), 2),
        cycling_k=round(cycling_k, 2),
        cycling_period_s=round(period_s, -1),
        gradient_k=round(float(np.ptp(offsets_k)), 2),
        by_slot_k=dict(zip(slots, offsets_k.round(2).tolist(), strict=True)),
        noise_k=round(float(np.nanmedian(np.abs(np.diff(raw_c, 2, axis=0)))) / 1.65, 2),
        lag_s=round(float(lags_s.max()), -1),
        heating_k_per_h=round(float(rates.max())),
        cooling_k_per_h=round(float(-rates.min())),
        highest_humidity_pct=round(float(np.median(humid[-5:])), 1) if humid else None,
        lowest_humidity_pct=min(dry, default=None),
    )


def ramp_rate_k_per_h(readings: Sequence[Reading]) -> float | None:
    """The air's slope until it has come most of its way. None if that way was too short to tell."""
    known = [(reading.hours, reading.air_c) for reading in readings if reading.air_c is not None]
    if len(known) < 3:
        return None
    hours, air_c = np.array(known).T
    moved_k = np.abs(air_c - air_c[0])
    if moved_k.max() < _LEAST_RAMP_K and np.ptp(hours) < _LONG_RAMP_H:
        return None
    count = max(int(np.argmax(moved_k >= 0.85 * moved_k.max())) + 1, 2)
    return round(abs(float(np.polyfit(hours[:count], air_c[:count], 1)[0])), 1)


def _lag_and_offset(seconds: Array, air_c: Array, module_c: Array) -> tuple[float, float]:
    """Integrated, so that noise averages out: ∫(air - module) = lag × module - offset × time + c."""
    gap_k = air_c - module_c
    area = np.append(0, np.cumsum(np.diff(seconds) * (gap_k[1:] + gap_k[:-1]) / 2))
    terms = np.column_stack([module_c, -seconds, np.ones_like(seconds)])
    lag_s, offset_k, _ = np.linalg.lstsq(terms, area)[0]
    return float(lag_s), float(offset_k)


def _cycling(seconds: Array, error_k: Array) -> tuple[float, float]:
    """The amplitude and the period of the sine that fits best."""
    fits = []
    for period_s in _PERIODS_S:
        phase = 2 * np.pi * seconds / period_s
        terms = np.column_stack([np.sin(phase), np.cos(phase), np.ones_like(phase)])
        weights = np.linalg.lstsq(terms, error_k)[0]
        miss = float(np.sum((terms @ weights - error_k) ** 2))
        fits.append((miss, float(np.hypot(*weights[:2])), float(period_s)))
    return min(fits)[1:]
