"""How far one lab is from a perfect one, drawn from the seed."""

import random
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field, replace

WORLDS = ("ideal", "ordinary", "rough")
ROOM_C = 23.0
_FULL_GRADIENT_FROM_K = 37.0


@dataclass(frozen=True)
class Imperfections:
    offset_k: float = 0.0
    """How much warmer the air is among the modules than at the chamber's own sensor, when hot."""
    air_sensor_error_k: float = 0.0
    card_error_k: float = 0.0
    """Of the reference junction that all thermocouples share."""
    shunt_offset_v: Mapping[int, float] = field(default_factory=dict)
    shunt_noise_v: float = 1e-7
    shunt_drift_v: float = 0.0
    """With the room's temperature, over a day."""
    swing_k: float = 0.0
    swing_period_s: float = 1200.0
    gradient_k: Mapping[int, float] = field(default_factory=dict)
    thermocouple_offset_k: Mapping[int, float] = field(default_factory=dict)
    thermocouple_noise_k: float = 0.02
    ripple_pct: float = 0.0
    ripple_period_s: float = 420.0
    overshoot_pct: float = 0.0
    lead_ohm: Mapping[int, float] = field(default_factory=dict)
    """Between the sense points and the module, so that every measurement includes it."""
    force_leads_ohm: float = 0.03
    """What a two-wire measurement includes as well."""
    spike_chance: float = 0.0
    """For each value of a sensor. A thermocouple drops out as often."""
    garble_chance: float = 0.0
    """For each reply. A connection drops as often."""

    def offset_at(self, celsius: float) -> float:
        """A gradient needs a flow of heat, so there is none at the room's temperature."""
        return self.offset_k * min(abs(celsius - ROOM_C) / _FULL_GRADIENT_FROM_K, 1)

    def under(self, faults: Set[str]) -> "Imperfections":
        """A named fault takes one of them to its worst."""
        worst = self
        if "chamber-offset" in faults:
            worst = replace(worst, offset_k=-1.5)
        if "air-sensor-high" in faults:
            worst = replace(worst, air_sensor_error_k=1.5)
        if "thermocouples-low" in faults:
            worst = replace(worst, card_error_k=-1.0)
        if "air-cycling" in faults:
            worst = replace(worst, swing_k=1.0, swing_period_s=1200.0)
        return replace(worst, thermocouple_noise_k=0.3) if "thermocouple-noise" in faults else worst


def draw_imperfections(
    world: str, seed: int, slots: Sequence[int], *, sensor_errors: bool = True
) -> Imperfections:
    """`rough` is the same lab as `ordinary`, on a bad day."""
    if world == "ideal":
        return Imperfections()
    draw = random.Random(f"lab {seed}")
    between = draw.uniform
    span_k, places = between(-1, 1), max(len(slots) - 1, 1)
    ordinary = Imperfections(
        offset_k=between(-1.5, 1.5),
        swing_k=between(0.2, 1.0),
        swing_period_s=between(600, 1800),
        gradient_k={s: span_k * (i - (len(slots) - 1) / 2) / places for i, s in enumerate(slots)},
        thermocouple_noise_k=0.3,
        ripple_pct=between(0.5, 1.5),
        ripple_period_s=between(240, 600),
        overshoot_pct=between(1, 4),
        force_leads_ohm=between(0.08, 0.12),
        thermocouple_offset_k={slot: between(-0.3, 0.3) for slot in slots},
        lead_ohm={slot: between(0.0005, 0.002) for slot in slots},
        # A stored twin is built again from its seed, so a new draw goes last.
        shunt_offset_v={slot: between(-4e-6, 4e-6) for slot in slots},
        shunt_noise_v=1e-6,
        shunt_drift_v=between(0.2e-6, 1e-6),
    )
    if sensor_errors:
        # 1 K is a data sheet's limit, which most instruments stay well within.
        ordinary = replace(
            ordinary, air_sensor_error_k=draw.triangular(-1, 1), card_error_k=draw.triangular(-1, 1)
        )
    return (
        replace(ordinary, spike_chance=1e-3, garble_chance=2e-4) if world == "rough" else ordinary
    )
