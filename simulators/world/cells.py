"""A module's two-diode cells, each with its own share of the damage, and how they are wired."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

BOLTZMANN_EV = 8.617333e-5
_STC_K = 298.15
_GAP_EV = 1.206
_PID_IDEALITY = 2.6
_PID_JUNCTION_EV = 0.26
_PID_SHUNT_PER_K = 0.002
_REFERENCE_V = 0.5
_BYPASS_V = -0.45
_JUNCTION_V = np.concatenate([np.geomspace(1e-11, 0.02, 24), np.linspace(0.024, 1.0, 245)])
_ROW_SPACING = 200.0

CURRENTS = np.concatenate(
    [np.geomspace(1e-8, 0.01, 90, endpoint=False), np.geomspace(0.01, 2.5, 230)]
)
"""Where curves are tabulated, as fractions of Isc."""
_LOG_CURRENTS = np.log(CURRENTS)


@dataclass(frozen=True)
class Harm:
    """What has happened to the cells."""

    pid: float = 0.0
    first_diode: float = 0.0
    """Its growth, as a multiple of what it was. So is `second_diode`."""
    second_diode: float = 0.0
    dead_area: float = 0.0
    """The share of one cell that cracks have cut off."""


@dataclass(frozen=True)
class CellString:
    """Currents are fractions of Isc, and each term is given by its size at 25 °C."""

    open_circuit_v: float
    recombination: float
    """The second diode's share of the current at open circuit."""
    shunt_per_v: float
    pid_weights: Array
    pid_ohmic_share: float
    half_cut: bool = False
    """Each bypass diode then spans two strings in parallel."""

    def junction_volts(self, celsius: float, harm: Harm, light: float = 0.0) -> Array:
        """With no series resistance, where the module carries CURRENTS less `light` forward."""
        volts = self._cell_volts(celsius, harm)
        if harm.dead_area:
            # What is left of the cell makes less light current, and is driven in reverse beyond it.
            density = light + (CURRENTS - light) / (1 - harm.dead_area)
            forward_v = np.interp(density, CURRENTS, volts[0])
            volts[0] = np.where(density > 0, forward_v, density / self.shunt_per_v)
        if not (self.half_cut or harm.dead_area):
            return np.asarray(volts.sum(axis=0))
        halves = np.split(volts, 2 if self.half_cut else 1)
        diodes = 3 if len(halves[0]) >= 36 else 1
        spans = zip(*(np.array_split(half, diodes) for half in halves), strict=True)
        spans_v = [_in_parallel([string.sum(axis=0) for string in span]) for span in spans]
        return np.asarray(np.maximum(spans_v, _BYPASS_V).sum(axis=0))

    def _cell_volts(self, celsius: float, harm: Harm) -> Array:
        kelvin = celsius + 273.15
        warmth = (1 / _STC_K - 1 / kelvin) / BOLTZMANN_EV
        intrinsic = (kelvin / _STC_K) ** 1.5 * math.exp(_GAP_EV / 2 * warmth)

        def diode(ideality: float, unity_at_v: float) -> Array:
            scale = math.exp(-unity_at_v / (ideality * BOLTZMANN_EV * _STC_K))
            return scale * np.expm1(_JUNCTION_V / (ideality * BOLTZMANN_EV * kelvin))

        first = (1 - self.recombination) * (1 + harm.first_diode) * intrinsic**2
        second = self.recombination * (1 + harm.second_diode) * intrinsic
        alike = (
            first * diode(1, self.open_circuit_v)
            + second * diode(2, self.open_circuit_v)
            + self.shunt_per_v * _JUNCTION_V
        )
        if harm.pid == 0:
            one_cell = np.interp(_LOG_CURRENTS, np.log(alike), _JUNCTION_V)
            return np.tile(one_cell, (len(self.pid_weights), 1))
        ohmic = _JUNCTION_V / _REFERENCE_V * (1 + _PID_SHUNT_PER_K * (celsius - 25))
        junction = diode(_PID_IDEALITY, _REFERENCE_V) * math.exp(_PID_JUNCTION_EV * warmth)
        damage = self.pid_ohmic_share * ohmic + (1 - self.pid_ohmic_share) * junction
        return _invert_rows(np.log(alike + np.outer(harm.pid * self.pid_weights, damage)))


def _invert_rows(log_currents: Array) -> Array:
    # Rows are laid end to end, so that one interpolation inverts every cell.
    cells = len(log_currents)
    offsets = _ROW_SPACING * np.arange(cells)[:, None]
    wanted = np.maximum(_LOG_CURRENTS, log_currents[:, :1]) + offsets
    log_volts = np.interp(
        wanted.ravel(), (log_currents + offsets).ravel(), np.tile(np.log(_JUNCTION_V), cells)
    )
    return np.asarray(np.exp(log_volts).reshape(cells, -1))


def _in_parallel(strings_v: list[Array]) -> Array:
    volts = np.unique(strings_v)
    currents = np.mean([np.interp(volts, string, CURRENTS) for string in strings_v], axis=0)
    return np.asarray(np.interp(CURRENTS, currents, volts))


def frame_weights(cells: int, generator: np.random.Generator) -> Array:
    """Log-normal shares of the damage, stronger in the cells next to the frame."""
    columns = 6 if cells >= 36 else 2
    row, column = np.divmod(np.arange(cells), columns)
    at_frame = (row == 0) | (row == row.max()) | (column == 0) | (column == columns - 1)
    weights = generator.lognormal(0, generator.uniform(0.7, 1.2), cells) * np.where(at_frame, 3, 1)
    return np.asarray(weights / weights.mean())
