"""What each version of the analysis assumes. A stored campaign keeps the one that judged it."""

import math
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Assumptions:
    reads_damage: bool = True
    """Otherwise all damage is taken to be the profile's `mechanism`."""
    lit_per_dark: float = 2.0
    """Added resistance under light over that in the dark. Aged modules showed 1.6 to 2.1."""
    checks_range: bool = True
    translates_k: float = 13.0
    """How far a sweep may be from the temperature of a first one, and still be compared with it."""
    error_per_translated_k: float = 0.001
    """A share of the power. Silicon's γ lies within this of the typical one."""
    sparse_gap: float = 1.0
    """A curve is sparse if its top two currents are further apart than this, as a logarithm."""


_SECOND = Assumptions(
    lit_per_dark=1.0,
    checks_range=False,
    translates_k=0.0,
    error_per_translated_k=0.0,
    sparse_gap=math.inf,
)
ASSUMPTIONS = {1: replace(_SECOND, reads_damage=False), 2: _SECOND, 3: Assumptions()}
