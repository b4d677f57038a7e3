"""The levels at which a module is swept or probed."""

import numpy as np

from analysis.records import ModuleInfo
from controller.setup.bench import LoadedBench
from drivers.roles import SweepRequest
from profiles.schema import Sweep

_LOWEST_SHARE = 1e-5
_KNEE_SHARE = 0.3
_TYPICAL_VOC_PER_CELL = 0.66
_VOC_PER_CELL_PER_K = -0.0023
_HEADROOM = 1.25
_PROBE_POINTS = 6
_PROBE_V_PER_CELL = 0.1


def needed_volts(module: ModuleInfo, celsius: float) -> float:
    """About where the dark curve reaches Isc."""
    voc_v = module.voc_v or _TYPICAL_VOC_PER_CELL * module.cell_count
    return voc_v + _VOC_PER_CELL_PER_K * module.cell_count * (celsius - 25)


def highest_volts(bench: LoadedBench, amps: float) -> float:
    """What the bench and the source's envelope allow at this current, or 0."""
    if not bench.keys.source:
        return 0.0
    corners = bench.driver("source").corners or ((np.inf, np.inf),)
    within = max((volts for volts, most_a in corners if amps <= most_a), default=0.0)
    return min(within, bench.keys.limits.source_voltage)


def sweep_request(
    sweep: Sweep, module: ModuleInfo, bench: LoadedBench, celsius: float
) -> SweepRequest:
    """Even in log current up to the knee, for the shunt and the diodes, and then even in current."""
    top_a, linear = sweep.max_current.amps(module.initial_isc_a), sweep.points // 5
    shares = np.append(
        np.geomspace(_LOWEST_SHARE, _KNEE_SHARE, sweep.points - linear, endpoint=False),
        np.linspace(_KNEE_SHARE, 1, linear),
    )
    volts = min(_HEADROOM * needed_volts(module, min(celsius, 25)), highest_volts(bench, top_a))
    return SweepRequest("current", (top_a * shares).tolist(), round(volts, 3), top_a)


def probe_request(sweep: Sweep, module: ModuleInfo) -> SweepRequest:
    top_v = _PROBE_V_PER_CELL * module.cell_count
    levels = np.linspace(top_v / _PROBE_POINTS, top_v, _PROBE_POINTS).tolist()
    return SweepRequest("voltage", levels, top_v, sweep.max_current.amps(module.initial_isc_a))
