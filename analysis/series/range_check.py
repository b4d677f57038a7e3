"""Whether a module is one that the methods are made for: crystalline silicon, in superposition."""

import numpy as np

from analysis.records import COUNT_CELLS, SILICON_V_PER_CELL, STC_C, ModuleInfo
from analysis.series.features import Features
from analysis.series.states import TYPICAL_GAMMA_PCT_PER_K

# A healthy module's flash power is 0.92 to 0.98 of its superposed power.
_FLASH_PER_SUPERPOSED = 0.8, 1.05
# The best silicon has a Voc of 0.75 V, and about 0.69 V at a tenth of Isc. CdTe has over 0.8 V.
_MOST_VOC_V, _MOST_KNEE_V = 0.77, 0.73
_KNEE_SHARE = 0.1
_CELL_V_PER_K = -0.002


def flash_misfit(info: ModuleInfo, first: Features) -> str | None:
    """Why the initial flash power cannot belong to the first dark curve."""
    if not (info.pmax_w and first.initial_isc_power_w):
        return None
    warmer_k = first.celsius - STC_C
    superposed_w = first.initial_isc_power_w / (1 + TYPICAL_GAMMA_PCT_PER_K / 100 * warmer_k)
    least, most = _FLASH_PER_SUPERPOSED
    if least <= info.pmax_w / superposed_w <= most:
        return None
    return (
        f"Its initial pmax_w is {info.pmax_w:.4g} W, and its first dark curve gives "
        f"{superposed_w:.4g} W. Check pmax_w and isc_a. If both are right, superposition does not "
        "apply to this module, and only flash tests can judge it."
    )


def unlike_silicon(info: ModuleInfo, first: Features) -> str | None:
    if first.curve is None:
        return None
    curve, cells = first.curve, info.cell_count
    to_25_c_v = -_CELL_V_PER_K * (first.celsius - STC_C)
    knee_v = float(np.interp(_KNEE_SHARE * info.initial_isc_a, curve.grid_a, curve.grid_v))
    top_v = float(curve.grid_v[-1]) / cells + to_25_c_v
    is_too_high = knee_v / cells + to_25_c_v > _MOST_KNEE_V
    is_too_high |= info.voc_v is not None and info.voc_v / cells > _MOST_VOC_V
    if not is_too_high and top_v >= SILICON_V_PER_CELL[0]:
        return None
    return (
        f"Its curve reaches {top_v:.2f} V a cell, unlike silicon. {COUNT_CELLS}. "
        "If that is right, only flash tests can judge this module."
    )
