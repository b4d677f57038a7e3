"""One module: its temperature, its damage, and the curves that follow from them."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np

from simulators.layout import ModuleSpec
from simulators.world.ageing import Ageing, arrhenius
from simulators.world.cells import CURRENTS, CellString, Harm, frame_weights
from simulators.world.imperfections import ROOM_C

_PID_HUMIDITY_EXPONENT = 4.0
_FOIL_WETNESS = 4.0
_LEAKAGE_EV = 0.69
# To the frame, for each cell. One older panel of 60 cells had about 150 pF dry and 9 nF wet.
_DRY_FARADS, _WET_FARADS = 2.5e-12, 150e-12
_DARK_SHARE_OF_SERIES = 0.8
_SERIES_PER_K = 0.002
_TYPICAL_SERIES_V = 0.04
_CRACKS_PER_COLD_KELVIN = 1 / 15_000
_CRACKS_PER_LOAD = 0.12
_DAMP_HEAT_H = 1000.0
_MOST_DEAD_AREA = 0.9
# Both faces together, in a chamber's draught.
_COOLING_W_PER_M2_K = 50.0
_AMPS_PER_M2 = 400.0
_GAP_V = 1.28
_SAME_CURVE_K, _SAME_CURVE_S = 12.0, 1200.0


@dataclass(frozen=True)
class _Sizes:
    """How much there is of each damage, in a unit of its own."""

    pid: float = 0.0
    corrosion: float = 0.0
    polarisation: float = 0.0
    letid: float = 0.0
    cracks: float = 0.0


class Module:
    def __init__(self, spec: ModuleSpec, seed: int) -> None:
        draw = np.random.default_rng(spec.drawn_with or [seed, spec.slot])
        self.spec = spec
        self.celsius = ROOM_C
        self.ageing = Ageing(*spec.ageing)
        self.stress_s = 0.0
        self.disturbed_s = 0.0
        """The part of its stress under a fault, or with no controller at work."""
        self.barely_in_s = self.barely_out_s = 0.0
        """Under its outputs, and so near the band's edge that this lab's sensors cannot tell."""
        self.sensor_offset_k = float(draw.uniform(-0.08, 0.08))
        self._lag_s = float(draw.uniform(420, 540) if spec.cells > 12 else draw.uniform(180, 240))
        self._gradient = float(draw.uniform(-0.003, 0.003))
        self._leakage_a = float(draw.uniform(0.6, 1.6)) * 5e-8 * spec.cells / spec.insulation
        self._crack_v = float(draw.uniform(0.012, 0.016)) * spec.cells
        self._lit_per_dark = float(draw.uniform(2, 4))
        self._string = CellString(
            open_circuit_v=min(max(spec.voc_v / spec.cells, 0.4), 0.8) if spec.voc_v else 0.618,
            recombination=float(draw.uniform(0.04, 0.09)),
            shunt_per_v=float(draw.uniform(0.001, 0.004)),
            pid_weights=frame_weights(spec.cells * (2 if spec.half_cut else 1), draw),
            pid_ohmic_share=float(draw.uniform(0.35, 0.75)),
            half_cut=spec.half_cut,
        )
        # A stored twin is built again from its seed, so a new draw goes last.
        pid_loss, corrosion_loss = float(draw.uniform(0.02, 0.3)), float(draw.uniform(0.01, 0.1))
        self._corroded_lit_per_dark = float(4 ** draw.uniform(0, 1))
        # Isc's share of the fall over Voc's, as measured for each damage.
        self._isc_per_voc = float(draw.uniform(0.8, 1.4)), float(draw.uniform(1.3, 2.4))
        self._letid_second_diode = float(draw.uniform(0, 10))
        self._series_ohm = _TYPICAL_SERIES_V * spec.cells / spec.isc_a
        if spec.pmax_w:
            self._match_flash(spec.pmax_w)
        self.initial = self._lit(_Sizes())
        self._full = _Sizes(
            self._size_for("pid", pid_loss if spec.pid_loss is None else spec.pid_loss),
            self._size_for(
                "corrosion", corrosion_loss if spec.corrosion_loss is None else spec.corrosion_loss
            ),
            self._size_for("polarisation", spec.polarisation_loss),
            self._size_for("letid", spec.letid_loss),
        )
        self._table: tuple[list[float], list[float]] | None = None
        self._age_s = 0.0
        self._point = (0.0, 0.0, 0.0, 0.0)
        """Amps, °C, age and volts, where an injected current was last worked out."""

    def step(
        self,
        seconds: float,
        air_c: float,
        wetness: float,
        bias_v: float,
        humidity_pct: float = 0,
        amps: float = 0.0,
        light_w_m2: float = 0.0,
    ) -> None:
        before, hours = self.celsius, seconds / 3600
        local_c = air_c + self._gradient * (air_c - ROOM_C)
        self._age_s += seconds
        if amps:
            area_m2 = self.spec.cells * self.spec.isc_a / _AMPS_PER_M2
            local_c += amps * self.injected_volts(amps) / area_m2 / _COOLING_W_PER_M2_K
            self.ageing.inject(hours, before, amps / self.spec.isc_a)
        local_c += light_w_m2 / _COOLING_W_PER_M2_K
        self.celsius += (local_c - before) * -math.expm1(-seconds / self._lag_s)
        if before < 0:
            self.ageing.cracks += abs(self.celsius - before) * _CRACKS_PER_COLD_KELVIN
        self.ageing.step(
            hours, self.celsius, wetness, bias_v, self.spec.polarising_sign, light_w_m2
        )
        self.ageing.dampen(hours, self.celsius, humidity_pct)

    @staticmethod
    def wetness(humidity_pct: float, foil: bool) -> float:
        """How well the glass conducts, relative to 85 %RH."""
        return _FOIL_WETNESS if foil else float((humidity_pct / 85) ** _PID_HUMIDITY_EXPONENT)

    def load(self) -> None:
        self.ageing.cracks += _CRACKS_PER_LOAD

    def leakage_a(self, bias_v: float, wetness: float) -> float:
        warmth = arrhenius(_LEAKAGE_EV, self.celsius)
        return self._leakage_a * warmth * (0.02 + math.sqrt(wetness)) * bias_v / 1000

    def farads(self, wetness: float) -> float:
        """A film on the glass joins all of its face to the frame."""
        wet_share = min(wetness / _FOIL_WETNESS, 1)
        return self.spec.cells * (_DRY_FARADS + wet_share * (_WET_FARADS - _DRY_FARADS))

    def flash(self) -> dict[str, float]:
        """The true values at STC."""
        return self._lit(self._sizes())

    def true_remaining(self) -> float:
        return self.flash()["pmax_w"] / self.initial["pmax_w"]

    def forget_curve(self) -> None:
        """Tabulating is costly, so a curve is kept for as long as the source stays on."""
        self._table = None

    def dark_volts(self, amps: float) -> float:
        currents, voltages = self._dark_table()
        return _interpolate(amps, currents, voltages)

    def injected_volts(self, amps: float) -> float:
        """Tabulating is costly, so between two curves it follows the band gap's line."""
        then_a, then_c, then_s, volts = self._point
        if (
            amps != then_a
            or abs(self.celsius - then_c) > _SAME_CURVE_K
            or self._age_s - then_s > _SAME_CURVE_S
        ):
            self.forget_curve()
            self._point = _, then_c, _, volts = (
                amps,
                self.celsius,
                self._age_s,
                self.dark_volts(amps),
            )
        return volts + (volts - _GAP_V * self.spec.cells) * (self.celsius - then_c) / (
            then_c + 273.15
        )

    def dark_amps(self, volts: float) -> float:
        currents, voltages = self._dark_table()
        return _interpolate(volts, voltages, currents)

    def _sizes(self) -> _Sizes:
        full, ageing = self._full, self.ageing
        return _Sizes(
            full.pid * (ageing.dose_h / self.spec.pid_hours) ** 2,
            full.corrosion * (ageing.damp_h / _DAMP_HEAT_H) ** 2,
            full.polarisation * ageing.polarisation,
            full.letid * ageing.letid,
            ageing.cracks,
        )

    def _harm(self, sizes: _Sizes) -> Harm:
        return Harm(
            sizes.pid,
            first_diode=sizes.polarisation + sizes.letid,
            second_diode=sizes.cracks + self._letid_second_diode * sizes.letid,
            dead_area=min(self.spec.dead_area * sizes.cracks, _MOST_DEAD_AREA),
        )

    def _added_ohms(self, sizes: _Sizes) -> tuple[float, float]:
        """In the dark, and under light, where the current has to spread through the damage."""
        cracked = sizes.cracks * self._crack_v / self.spec.isc_a
        corroded = sizes.corrosion * 0.5 * self.spec.cells / self.spec.isc_a
        lit = self._lit_per_dark * cracked + self._corroded_lit_per_dark * corroded
        return cracked + corroded, lit

    def _dark_table(self) -> tuple[list[float], list[float]]:
        if self._table is None:
            sizes, amps = self._sizes(), CURRENTS * self.spec.isc_a
            ohms = self._series_ohm * _DARK_SHARE_OF_SERIES + self._added_ohms(sizes)[0]
            ohms *= 1 + _SERIES_PER_K * (self.celsius - 25)
            volts = self._string.junction_volts(self.celsius, self._harm(sizes)) + amps * ohms
            self._table = [0.0, *amps.tolist()], [0.0, *volts.tolist()]
        return self._table

    def _light(self, sizes: _Sizes) -> float:
        """The share of the light current that recombination leaves."""
        lost = 0.0
        alone = _Sizes(polarisation=sizes.polarisation), _Sizes(letid=sizes.letid)
        for each, per_voc in zip(alone, self._isc_per_voc, strict=True):
            if each != _Sizes():
                junction_v = self._string.junction_volts(25, self._harm(each))
                lost += per_voc * (1 - np.interp(1.0, CURRENTS, junction_v) / self.initial["voc_v"])
        return 1 - lost

    def _lit(self, sizes: _Sizes) -> dict[str, float]:
        """The light current that is not drawn flows through the junctions."""
        light = self._light(sizes)
        junction_v = self._string.junction_volts(25, self._harm(sizes), light)
        amps = self.spec.isc_a * (light - CURRENTS)
        volts = junction_v - amps * (self._series_ohm + self._added_ohms(sizes)[1])
        best = int(np.argmax(np.where(amps > 0, amps * volts, 0)))
        return {
            "isc_a": round(float(amps[np.argmax(junction_v >= 0)]), 5),
            "voc_v": float(np.interp(light, CURRENTS, junction_v)),
            "imp_a": float(amps[best]),
            "vmp_v": float(volts[best]),
            "pmax_w": float(amps[best] * volts[best]),
        }

    def _match_flash(self, pmax_w: float) -> None:
        """Series resistance takes up the difference if Voc is given, and Voc does if not."""
        for _ in range(8):
            lit = self._lit(_Sizes())
            excess_w = lit["pmax_w"] - pmax_w
            ohms = self._series_ohm + excess_w / lit["imp_a"] ** 2
            if self.spec.voc_v and ohms > 0:
                self._series_ohm = ohms
            else:
                volts = self._string.open_circuit_v - excess_w / lit["imp_a"] / self.spec.cells
                self._string = replace(self._string, open_circuit_v=min(max(volts, 0.3), 0.85))

    def _size_for(self, damage: str, loss: float) -> float:
        size = max(loss, 0.0)
        for _ in range(12 if size else 0):
            found = 1 - self._lit(_Sizes(**{damage: size}))["pmax_w"] / self.initial["pmax_w"]
            if abs(found / loss - 1) < 0.002:
                break
            size *= (loss / found) ** 1.3
        return size


def _interpolate(x: float, xs: list[float], ys: list[float]) -> float:
    index = min(max(bisect_left(xs, x), 1), len(xs) - 1)
    x0, x1, y0, y1 = xs[index - 1], xs[index], ys[index - 1], ys[index]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0) if x1 > x0 else y0
