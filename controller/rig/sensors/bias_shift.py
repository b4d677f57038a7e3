"""Thermocouples that move as the bias comes on have a ground loop, since no module warms so fast."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from statistics import median

LEAST_SHIFT_K = 1.5
GROUND_LOOP_ADVICE = (
    "Look for a ground loop. Insulate each thermocouple from its module's frame, "
    "and ground the scanner at one point only."
)
# Otherwise the modules may really have moved in between.
_WITHIN_S, _STEADY_K, _NEAR_THE_AIR_K = 90.0, 0.75, 3.0


@dataclass(frozen=True)
class _Unbiased:
    at_s: float
    air_c: float
    module_c: Mapping[int, float]


class BiasShift:
    def __init__(self) -> None:
        self._before: _Unbiased | None = None
        self.kelvin: float | None = None
        """What the latest switch-on that could be judged did to the readings, if anything."""

    def note_unbiased(
        self, at_s: float, air_c: float | None, module_c: Mapping[int, float | None]
    ) -> None:
        known = {slot: celsius for slot, celsius in module_c.items() if celsius is not None}
        self._before = None if air_c is None else _Unbiased(at_s, air_c, known)

    def note_biased(
        self,
        at_s: float,
        air_c: float | None,
        module_c: Mapping[int, float | None],
        slots: Collection[int],
    ) -> None:
        """`module_c` is unfiltered. Only the first poll after a switch-on is looked at."""
        before, self._before = self._before, None
        if before is None or air_c is None or at_s - before.at_s > _WITHIN_S:
            return
        shifts_k = [
            now_c - then_c
            for slot, then_c in before.module_c.items()
            if slot in slots and (now_c := module_c.get(slot)) is not None
            if abs(then_c - before.air_c) < _NEAR_THE_AIR_K
        ]
        if shifts_k and abs(air_c - before.air_c) < _STEADY_K:
            shift_k = median(shifts_k)
            self.kelvin = shift_k if abs(shift_k) > LEAST_SHIFT_K else None
