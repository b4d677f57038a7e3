"""Modules of PVMismatch's two-diode cells, a model that we did not write. The damage laws are ours."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from pvmismatch import PVcell, PVconstants

from analysis.records import Array
from benchmarks.synthetic import FlashTest, Kind

_KINDS_OF_CELL = 12
_CURRENTS = np.geomspace(1e-5, 1.3, 500)
_CONSTANTS = PVconstants(npts=400)


@dataclass(frozen=True)
class Design:
    """A cell's values are for its whole area, halved or not."""

    cells: int
    half_cut: bool
    isc_a: float
    voc_v: float
    second_diode: float
    """Its share of the current at open circuit."""
    series_ohm: float
    shunt_ohm: float


DESIGNS = {
    "Al-BSF mini-module": Design(4, False, 8.6, 0.615, 0.10, 0.0045, 15),
    "multicrystalline": Design(60, False, 8.8, 0.625, 0.08, 0.0045, 10),
    "monocrystalline": Design(72, False, 9.3, 0.645, 0.05, 0.0040, 40),
    "back contact": Design(96, False, 6.2, 0.690, 0.06, 0.0050, 60),
    "PERC": Design(60, False, 10.1, 0.675, 0.05, 0.0035, 80),
    "half-cut PERC": Design(72, True, 13.8, 0.688, 0.04, 0.0022, 100),
    "half-cut TOPCon": Design(54, True, 14.1, 0.722, 0.02, 0.0018, 300),
    "half-cut HJT": Design(66, True, 17.2, 0.748, 0.03, 0.0018, 300),
}


class OutsideModule:
    def __init__(self, kind: Kind, loss: float, seed: int) -> None:
        draw = np.random.default_rng([seed, 1])
        self._design = design = list(DESIGNS.values())[seed % len(DESIGNS)]
        self.cells, self.alpha_pct_per_k, self._kind = design.cells, 0.0355, kind
        self._weights = draw.lognormal(0, draw.uniform(0.5, 1.5), _KINDS_OF_CELL)
        spans = 3 if design.cells > 12 else 1
        shape = (spans, 2 if design.half_cut else 1, design.cells // spans)
        self._places = draw.integers(_KINDS_OF_CELL, size=shape)
        self._shunt_ev = draw.uniform(0, 0.05)
        self._isc_per_voc = draw.uniform(*((0.8, 1.4) if kind == "PID-p" else (1.3, 2.4)))
        self._second_per_first = draw.uniform(3, 40) if kind == "LeTID" else 0
        self._junction_per_shunt = draw.uniform(20, 100) if "junction" in kind else 0
        self._lit_per_dark = math.exp(draw.uniform(0, math.log(4)))
        self._ohm_per_k = draw.uniform(0, 0.004)
        self._junction_volts = cache(self._tabulate)
        self._shunt = self._ohm = self._recombination = 0.0
        self._initial_w = self.flash().pmax_w
        share = draw.uniform(0.3, 0.7) if kind == "shunting with corrosion" else 1
        self._full = (
            self._size_for("_shunt", share * loss if "shunting" in kind else 0.0),
            self._size_for("_ohm", (1 - share or 1) * loss if "corrosion" in kind else 0.0),
            self._size_for("_recombination", loss if kind in ("PID-p", "LeTID") else 0.0),
        )

    def age(self, progress: float, healed: float = 0.0) -> None:
        self._shunt = self._full[0] * progress**2 * (1 - healed)
        self._ohm = self._full[1] * progress**1.5
        # Polarisation passes its worst state, and turns back.
        turning = math.sin(2.2 * progress**0.7) if self._kind == "PID-p" else progress**0.7
        self._recombination = self._full[2] * turning

    def dark_volts(self, amps: Array, celsius: float) -> Array:
        junction_v = self._junction_volts(celsius, self._shunt, self._recombination)
        ohms = (0.8 * self._design.series_ohm + self._ohm) * (1 + self._ohm_per_k * (celsius - 25))
        junction_v = np.interp(np.log(amps / self._design.isc_a), np.log(_CURRENTS), junction_v)
        return np.asarray(junction_v + amps * ohms * self.cells)

    def flash(self) -> FlashTest:
        design = self._design
        junction_v = self._junction_volts(25, self._shunt, self._recombination)
        voc_v, first_voc_v = (
            float(np.interp(1, _CURRENTS, volts))
            for volts in (junction_v, self._junction_volts(25, 0.0, 0.0))
        )
        light = 1 - self._isc_per_voc * (1 - voc_v / first_voc_v) if self._recombination else 1
        amps = design.isc_a * (light - _CURRENTS)
        volts = junction_v - amps * self.cells * (
            design.series_ohm + self._lit_per_dark * self._ohm
        )
        best = int(np.argmax(np.where(amps > 0, amps * volts, 0)))
        imp_a, vmp_v = float(amps[best]), float(volts[best])
        return FlashTest(light * design.isc_a, voc_v, imp_a, vmp_v, imp_a * vmp_v)

    def _tabulate(self, celsius: float, shunt: float, recombination: float) -> Array:
        weights = self._weights if shunt else self._weights[:1]
        cells = np.array([self._cell(celsius, shunt * each, recombination) for each in weights])
        total = np.zeros(len(_CURRENTS))
        for strings in cells[self._places % len(cells)].sum(axis=2):
            volts = np.unique(strings)
            shared = np.mean([np.interp(volts, string, _CURRENTS) for string in strings], axis=0)
            total += np.interp(_CURRENTS, shared, volts)
        return total

    def _cell(self, celsius: float, shunt: float, recombination: float) -> Array:
        """The junction's own curve is what a lit cell with no series resistance does not deliver."""
        design, at_voc = self._design, self._design.voc_v / 0.025693
        warmth = math.exp(self._shunt_ev / 8.617e-5 * (1 / 298.15 - 1 / (celsius + 273.15)))
        first_a = (1 - design.second_diode) * design.isc_a * math.exp(-at_voc)
        second_a = design.second_diode * design.isc_a * math.exp(-at_voc / 2)
        grown = self._second_per_first * recombination + self._junction_per_shunt * shunt
        cell = PVcell(
            Rs=0.0,
            Rsh=1 / (1 / design.shunt_ohm + shunt * design.isc_a * warmth),
            Isat1_T0=first_a * (1 + recombination),
            Isat2_T0=second_a * (1 + grown),
            Isc0_T0=design.isc_a,
            Tcell=celsius + 273.15,
            Ee=1.5,
            pvconst=_CONSTANTS,
        )
        volts, amps = cell.Vcell.ravel(), cell.Igen - cell.Icell.ravel()
        forward = volts > 0
        log_shares = np.log(amps[forward] / design.isc_a)
        return np.asarray(np.interp(np.log(_CURRENTS), log_shares, volts[forward], left=0))

    def _size_for(self, damage: str, loss: float) -> float:
        size = loss / (20 if damage == "_ohm" else 1)
        for _ in range(8 if loss else 0):
            setattr(self, damage, size)
            size *= loss / (1 - self.flash().pmax_w / self._initial_w)
        setattr(self, damage, 0.0)
        return size
