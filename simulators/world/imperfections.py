"""How far one lab is from a perfect one, drawn from the seed."""

import random
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field, replace

WORLDS = ("ideal", "ordinary", "rough")


@dataclass(frozen=True)
class Imperfections:
    offset_k: float = 0.0
    """How much warmer the air is among the modules than at the chamber's own sensor."""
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

    def under(self, faults: Set[str]) -> "Imperfections":
        """A named fault takes one of them to its worst."""
        worst = self
        if "chamber-offset" in faults:
            worst = replace(worst, offset_k=-1.5)
        if "air-cycling" in faults:
            worst = replace(worst, swing_k=1.0, swing_period_s=1200.0)
        return replace(worst, thermocouple_noise_k=0.3) if "thermocouple-noise" in faults else worst


def draw_imperfections(world: str, seed: int, slots: Sequence[int]) -> Imperfections:
    """`rough` is the same lab as `ordinary`, on a bad day."""
    if world == "ideal":
        return Imperfections()
    between = random.Random(f"lab {seed}").uniform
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
    )
    return (
        replace(ordinary, spike_chance=1e-3, garble_chance=2e-4) if world == "rough" else ordinary
    )
