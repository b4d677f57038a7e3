"""The climate at a module's surface, from a weather file."""

from dataclasses import dataclass

import numpy as np

from analysis.errors import AnalysisError
from analysis.lifetime.weather import Weather, saturation
from analysis.records import Array

HOURS_PER_YEAR = 8760
_MOST_MISSING = 0.5
_STEPS_AT_ONCE = 100_000
# Below this an inverter has not started, and an irradiance sensor's offset could pass for daylight.
_DAYLIGHT_W_M2 = 5.0


@dataclass(frozen=True, eq=False)
class Site:
    """Only the steps whose values are all known."""

    name: str
    step_h: float
    air_c: Array
    air_humidity_pct: Array
    irradiance_w_m2: Array
    lit: np.ndarray[tuple[int, ...], np.dtype[np.bool_]]
    raining: np.ndarray[tuple[int, ...], np.dtype[np.bool_]]
    missing_hours: float
    warnings: tuple[str, ...]

    @property
    def years(self) -> float:
        return len(self.air_c) * self.step_h / HOURS_PER_YEAR

    def surface(self, noct_c: float) -> tuple[Array, Array]:
        return surface_climate(self.air_c, self.air_humidity_pct, self.irradiance_w_m2, noct_c)


def surface_climate(
    air_c: Array, humidity_pct: Array, irradiance_w_m2: Array, noct_c: float
) -> tuple[Array, Array]:
    """The module's temperature, and the humidity of the air that touches it."""
    module_c = air_c + (noct_c - 20) * irradiance_w_m2 / 800
    return module_c, humidity_pct * saturation(air_c) / saturation(module_c)


def site_of(weather: Weather, tilt: float | None, azimuth: float | None) -> Site:
    columns, warnings = weather.columns, []
    if "poa_global" in columns:
        irradiance = light = columns["poa_global"]
    elif weather.latitude is None or weather.longitude is None:
        irradiance = light = columns["ghi"]
        warnings.append(
            "The file has no position, so the module is taken as flat. Give --position."
        )
    else:
        light, place = columns["ghi"], (weather.latitude, weather.longitude)
        parts = (slice(at, at + _STEPS_AT_ONCE) for at in range(0, len(light), _STEPS_AT_ONCE))
        irradiance = np.concatenate([_in_plane(weather, p, *place, tilt, azimuth) for p in parts])
    known = np.isfinite(irradiance + light + columns["temp_air"] + columns["relative_humidity"])
    steps = len(known) + weather.absent_steps
    missing_h = float((steps - known.sum()) * weather.step_h)
    if known.sum() < _MOST_MISSING * steps or known.sum() * weather.step_h < 24:
        raise AnalysisError(
            f"{weather.name}: over half of it is missing, or it is under a day. Use another file."
        )
    if missing_h:
        warnings.append(
            f"{missing_h:.4g} of {steps * weather.step_h:.0f} h are missing. The rest stands for them."
        )
    if steps * weather.step_h < 0.95 * HOURS_PER_YEAR:
        warnings.append(
            f"The file covers {steps * weather.step_h / 24:.0f} days, which stand for the whole year."
        )
    return Site(
        weather.name,
        weather.step_h,
        columns["temp_air"][known],
        np.minimum(columns["relative_humidity"][known], 100),
        np.maximum(irradiance[known], 0),
        light[known] > _DAYLIGHT_W_M2,
        columns.get("rain", np.zeros(len(known)))[known] > 0,
        missing_h,
        tuple(warnings),
    )


def _in_plane(
    weather: Weather,
    part: slice,
    latitude: float,
    longitude: float,
    tilt: float | None,
    azimuth: float | None,
) -> Array:
    import pandas as pd
    from pvlib import irradiance, solarposition

    times, columns = weather.times[part], {k: v[part] for k, v in weather.columns.items()}
    if times.tz is None:
        times = (times - pd.Timedelta(hours=round(longitude / 15))).tz_localize("UTC")
    sun = solarposition.ephemeris(times, latitude, longitude)
    zenith = sun["apparent_zenith"].to_numpy()
    parts = (
        columns
        if {"dni", "dhi"} <= columns.keys()
        else irradiance.erbs(columns["ghi"], zenith, times.day_of_year.to_numpy())
    )
    total = irradiance.get_total_irradiance(
        abs(latitude) if tilt is None else tilt,
        (180 if latitude >= 0 else 0) if azimuth is None else azimuth,
        zenith,
        sun["azimuth"].to_numpy(),
        np.asarray(parts["dni"]),
        columns["ghi"],
        np.asarray(parts["dhi"]),
    )
    return np.asarray(total["poa_global"], dtype=float)
