"""How much of each stress a module has had, and how far each kind of damage has got with it."""

import math
from dataclasses import dataclass

from simulators.world.cells import BOLTZMANN_EV

_PID_EV = 0.80
_RECOVERY_EV = 0.70
_RECOVERY_HOURS_AT_60_C = 200.0
_REVERSE_BIAS_SPEEDUP = 8.0
_CORROSION_EV = 0.85
_LETID_EV = 0.94
# Polarisation saturates within a day, and then turns back as the surface inverts.
_POLARISING_H, _INVERTING_H, _POLARISED_PEAK = 8.0, 90.0, 0.918
# The defect forms, and then regenerates.
_FORMING_H, _REGENERATING_H, _LETID_PEAK = 200.0, 2000.0, 0.697
_BIASED_V = 30
# The defect's formation at one sun, from Repins et al. 2023. It goes with the current.
_FORMING_PER_S, _FORMING_EV = 4.67e7, 0.827
# Light discharges the passivation. Luo et al. 2018 saw 40 W/m² undo polarisation in 20 min.
_HEALING_PER_WH_M2 = 0.4


def arrhenius(energy_ev: float, celsius: float, reference_c: float = 60.0) -> float:
    coldness = 1 / (reference_c + 273.15) - 1 / (celsius + 273.15)
    return math.exp(energy_ev / BOLTZMANN_EV * coldness)


@dataclass
class Ageing:
    dose_h: float = 0.0
    """Shunting, in hours at 60 °C, 85 %RH and -1000 V. The damage is its square."""
    cracks: float = 0.0
    damp_h: float = 0.0
    """In hours at 85 °C and 85 %RH. Corrosion is its square."""
    charged_h: float = 0.0
    """In hours at 60 °C, 85 %RH and 1000 V of the sign that polarises this module."""
    annealed_h: float = 0.0
    """In hours at 85 °C, where LeTID goes on even in the dark."""

    def step(
        self,
        hours: float,
        celsius: float,
        wetness: float,
        bias_v: float,
        sign: int,
        light_w_m2: float = 0.0,
    ) -> None:
        drift = arrhenius(_PID_EV, celsius) * wetness * abs(bias_v) / 1000
        if bias_v < -_BIASED_V:
            self.dose_h += math.sqrt(drift) * hours
        elif self.dose_h:
            self.dose_h *= _recovery(hours, celsius, bias_v)
        if light_w_m2:
            healing = _HEALING_PER_WH_M2 * light_w_m2
            steady_h = drift / healing if sign * bias_v > _BIASED_V else 0.0
            self.charged_h += (self.charged_h - steady_h) * math.expm1(-healing * hours)
        elif sign * bias_v > _BIASED_V:
            self.charged_h += drift * hours
        elif self.charged_h:
            self.charged_h *= _recovery(hours, celsius, -sign * bias_v)
        self.annealed_h += arrhenius(_LETID_EV, celsius, 85) * hours

    def inject(self, hours: float, celsius: float, share_of_isc: float) -> None:
        per_s = _FORMING_PER_S * math.exp(-_FORMING_EV / BOLTZMANN_EV / (celsius + 273.15))
        self.annealed_h += _FORMING_H * per_s * share_of_isc * 3600 * hours

    def dampen(self, hours: float, celsius: float, humidity_pct: float) -> None:
        self.damp_h += arrhenius(_CORROSION_EV, celsius, 85) * (humidity_pct / 85) ** 3 * hours

    @property
    def polarisation(self) -> float:
        """From 0 to 1 at its worst. So is `letid`."""
        rise = -math.expm1(-self.charged_h / _POLARISING_H)
        return rise * (0.4 + 0.6 / (1 + (self.charged_h / _INVERTING_H) ** 2)) / _POLARISED_PEAK

    @property
    def letid(self) -> float:
        hours = self.annealed_h
        return (math.exp(-hours / _REGENERATING_H) - math.exp(-hours / _FORMING_H)) / _LETID_PEAK


def _recovery(hours: float, celsius: float, reverse_v: float) -> float:
    rate = arrhenius(_RECOVERY_EV, celsius) / _RECOVERY_HOURS_AT_60_C
    return math.exp(-rate * (1 + _REVERSE_BIAS_SPEEDUP * max(reverse_v, 0) / 1000) * hours)
