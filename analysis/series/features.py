"""What is kept of a sweep once its curve has been looked at: a few numbers."""

import contextlib
from dataclasses import dataclass

import numpy as np

from analysis.errors import AnalysisError
from analysis.methods.curve_mapping import SUNS, SeriesOhms, mapped_powers
from analysis.methods.damage_fit import DamageFit, Split
from analysis.methods.dark_curve import BadSweep, DarkCurve, clean_curve, shunt_resistance
from analysis.methods.superposition import photocurrent, superpose
from analysis.methods.two_diode import TwoDiode, fit_curve
from analysis.records import (
    ASSUMED_ALPHA_PCT_PER_K,
    NOT_SETTLED,
    STC_C,
    TRANSLATED,
    ModuleInfo,
    Sweep,
)

_UNSETTLED_K = 3.5


@dataclass(slots=True, eq=False)
class Features:
    """Powers are at the sweep's own temperature. `power_w` is None for a sweep with no number."""

    sweep: int | None
    time: str | None
    kind: str
    stress_hours: float
    temperature_c: float | None
    nominal_c: float
    flags: tuple[str, ...]
    state: int = 0
    power_w: float | None = None
    initial_isc_power_w: float | None = None
    power_600_w: float | None = None
    power_200_w: float | None = None
    mapped_w: float | None = None
    rsh_ohm: float | None = None
    rs_div_ohm: float | None = None
    diode: TwoDiode | None = None
    diode_w: float | None = None
    live: float | None = None
    split: Split | None = None
    stepped_share: float = 0.0
    """Of its added resistance."""
    curve: DarkCurve | None = None
    """Kept only while its state may still turn out to be a ladder. A split leaves it its shunts."""

    @property
    def celsius(self) -> float:
        return self.nominal_c if self.temperature_c is None else self.temperature_c

    @property
    def is_reference(self) -> bool:
        return self.nominal_c == STC_C


def working_isc(info: ModuleInfo) -> float:
    return (info.initial_isc_a + info.final_isc_a) / 2 if info.final_isc_a else info.initial_isc_a


def light_current(info: ModuleInfo, celsius: float) -> float:
    alpha = ASSUMED_ALPHA_PCT_PER_K if info.alpha_pct_per_k is None else info.alpha_pct_per_k
    return photocurrent(working_isc(info), celsius, alpha)


def extract(
    sweep: Sweep, info: ModuleInfo, nominal_c: float, *, is_translated: bool = False
) -> Features:
    found = Features(
        sweep.sweep,
        sweep.time,
        sweep.kind,
        sweep.stress_hours,
        sweep.temperature_c,
        nominal_c,
        sweep.flags,
    )
    if sweep.temperature_c is None:
        found.flags = tuple(dict.fromkeys([*found.flags, "no_temperature"]))
    elif is_translated:
        found.flags += (TRANSLATED,)
    elif abs(sweep.temperature_c - nominal_c) > _UNSETTLED_K:
        found.flags = tuple(dict.fromkeys([*found.flags, "unsettled_temperature"]))
    if sweep.kind == "probe":
        free = slice(None) if sweep.limited is None else ~sweep.limited
        found.rsh_ohm = shunt_resistance(sweep.voltage_v[free], sweep.current_a[free], np.inf)
        return found
    try:
        curve = clean_curve(
            sweep.voltage_v,
            sweep.current_a,
            isc_a=info.initial_isc_a,
            cells=info.cell_count,
            limited=sweep.limited,
        )
        if {*found.flags} <= {NOT_SETTLED, TRANSLATED}:
            _add_powers(found, curve, info)
    except BadSweep as bad:
        found.flags += (bad.flag,)
    return found


def add_split(found: Features, info: ModuleInfo, fit: DamageFit) -> None:
    if not (found.curve and (result := fit.split(found.curve, found.celsius))):
        return
    measured, (found.split, found.curve) = found.curve, result
    if ohms := found.split.added_ohm:
        # The drop that the dark current added comes off, and that of the delivered current too.
        for name, suns in (("power_600_w", 0.6), ("power_200_w", 0.2)):
            light_a, watts = suns * light_current(info, found.celsius), None
            with contextlib.suppress(BadSweep):
                drawn_a = np.maximum(light_a - measured.grid_a, 0)
                watts = measured.peak(drawn_a * (measured.grid_v - light_a * ohms))
            setattr(found, name, watts)


def add_mapped_power(found: Features, info: ModuleInfo, ohms: SeriesOhms) -> None:
    if found.curve:
        light_a = light_current(info, found.celsius)
        watts = mapped_powers(found.curve, light_a, working_isc(info), ohms, SUNS[:1])[0]
        found.mapped_w = float(watts) if np.isfinite(watts) else None


def _add_powers(found: Features, curve: DarkCurve, info: ModuleInfo) -> None:
    light_a = light_current(info, found.celsius)
    found.power_w = found.initial_isc_power_w = superpose(curve, light_a)
    found.curve, found.rsh_ohm = curve, curve.rsh_ohm
    if curve.lost_points:
        found.flags += ("points_dropped",)
    with contextlib.suppress(BadSweep):
        if info.final_isc_a:
            found.initial_isc_power_w = superpose(
                curve, light_a * info.initial_isc_a / working_isc(info)
            )
        found.power_600_w = superpose(curve, 0.6 * light_a)
        found.power_200_w = superpose(curve, 0.2 * light_a)
    with contextlib.suppress(AnalysisError, ArithmeticError):
        found.diode = fit_curve(curve, info.cell_count, found.celsius, info.area_cm2)
        found.diode_w = found.diode.at_25_c().superposed_pmax(working_isc(info))
