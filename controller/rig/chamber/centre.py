"""The modules' middle temperature, such that it stays put when one thermocouple drifts or is lost."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import median

_LEARNED_IN_S = 900.0


@dataclass
class _Places:
    """How much warmer than the median each slot reads, summed over some polls."""

    since_s: float
    polls: int = 0
    sums_k: dict[int, float] = field(default_factory=dict)


class Centre:
    """Slots differ by their place in the chamber. A plain median would jump to another slot's."""

    def __init__(self) -> None:
        self._by_target: dict[float, _Places] = {}

    def learn(self, at_s: float, module_c: Mapping[int, float], target_c: float) -> None:
        """From a poll in which the modules have arrived."""
        places = self._by_target.setdefault(target_c, _Places(at_s))
        is_the_same_load = not places.polls or places.sums_k.keys() == module_c.keys()
        if module_c and is_the_same_load and at_s - places.since_s <= _LEARNED_IN_S:
            middle_c = median(module_c.values())
            places.polls += 1
            for slot, celsius in module_c.items():
                places.sums_k[slot] = places.sums_k.get(slot, 0.0) + celsius - middle_c

    def celsius(self, module_c: Mapping[int, float], target_c: float) -> float | None:
        """None until the places have been learned at this temperature."""
        places = self._by_target.get(target_c, _Places(0.0))
        known = module_c.keys() & places.sums_k.keys()
        if not known:
            return None
        return median(module_c[slot] - places.sums_k[slot] / places.polls for slot in known)
