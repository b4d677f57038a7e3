"""With no humidity reading, the only signs of dew: a module that cools, and leakage that jumps."""

from collections import deque
from collections.abc import Iterator
from statistics import fmean, median

from controller.rig import faults
from controller.rig.faults import RecoverableFault
from controller.rig.observation import Observation

# Longer than a chamber's cycling, so that the mean is free of it.
_WINDOW_S = 1800.0
_JUMP_FACTOR, _NOISE_A = 2.0, 5e-8


class DewSigns:
    def __init__(self, margin_k: float) -> None:
        self._margin_k = margin_k
        self._looks: deque[Observation] = deque()

    def recoverable_faults(self, seen: Observation, *, biased: bool) -> Iterator[RecoverableFault]:
        """Each module is compared with its own recent past under this bias."""
        looks = self._looks
        while looks and (not biased or seen.at_s - looks[0].at_s > _WINDOW_S):
            looks.popleft()
        for slot, amps in seen.leakage_a.items():
            before = [each for look in looks if (each := look.leakage_a.get(slot)) is not None]
            if amps and before and amps > _JUMP_FACTOR * median(before) + _NOISE_A:
                yield faults.sign_of_dew(f"The leakage of slot {slot} has jumped")
        for slot, celsius in seen.module_c.items():
            before = [each for look in looks if (each := look.module_c[slot]) is not None]
            if celsius is not None and before and celsius < fmean(before) - self._margin_k:
                yield faults.sign_of_dew(f"Slot {slot} has cooled to {celsius:.1f} °C")
        if biased:
            looks.append(seen)
