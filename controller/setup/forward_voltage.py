"""The voltage that a module needs for a current in the dark, from its flash values."""

import math

from analysis.records import ModuleInfo
from controller.setup.sweep_levels import needed_volts

_THERMAL_V = 0.0257
# Where a silicon junction's voltage at a fixed current extrapolates to at 0 K.
_GAP_V = 1.27
_SERIES_V_PER_CELL = 0.04
_HEADROOM = 1.12
HEATING_SHARE = 0.25
"""Of Isc. Above it, a module is warmer than its air by a kelvin or more."""


def forward_volts(module: ModuleInfo, amps: float, celsius: float) -> float:
    share = amps / module.initial_isc_a
    at_25_c = needed_volts(module, 25) / module.cell_count + _THERMAL_V * math.log(share)
    junction_v = _GAP_V - (_GAP_V - at_25_c) * (celsius + 273.15) / 298.15
    return module.cell_count * (junction_v + _SERIES_V_PER_CELL * share)


def most_volts(module: ModuleInfo, amps: float, celsius: float) -> float:
    """No healthy module needs more."""
    return _HEADROOM * forward_volts(module, amps, celsius)


def at_temperature(
    module: ModuleInfo, amps: float, volts: float, from_c: float, to_c: float
) -> float:
    """What a measured voltage would be at another temperature."""
    return volts + forward_volts(module, amps, to_c) - forward_volts(module, amps, from_c)
