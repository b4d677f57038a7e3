"""Looks again at counted time, as the gradient between the air and the modules is learned.

The humidity on the modules rests on that gradient, so time that seemed in band may not have been.
"""

from collections import deque
from dataclasses import dataclass

from controller.records.dew import humidity_at
from controller.rig.observation import Observation

_GRADIENT_LEARNED_IN_S = 5400.0
_SHIFT_SEEN_OVER_S = 300.0
# The gradient is renewed in steps of 0.2 K, so it says nothing finer than this.
_GRADIENT_STEP_PCT = 0.8


@dataclass
class SecondLook:
    uncertain_s: float = 0.0
    """It was out of band, if the gradient goes on moving as it has."""
    off_s: float = 0.0
    """It was clearly out of band, by the gradient as it is known now."""


@dataclass
class _Counted:
    seen: Observation
    seconds: float
    is_uncertain: bool = False


class HumidityReview:
    def __init__(self, tolerance_pct: float) -> None:
        self._tolerance_pct = tolerance_pct
        self._counted: deque[_Counted] = deque()

    def forget(self) -> None:
        self._counted.clear()

    def add(self, seen: Observation, seconds: float, wanted_pct: float) -> SecondLook:
        """Takes newly counted time, and returns what has been found about the earlier."""
        counted, found = self._counted, SecondLook()
        while counted and seen.at_s - counted[0].seen.at_s > _GRADIENT_LEARNED_IN_S:
            counted.popleft()
        if counted and counted[-1].seen.gradient_k != seen.gradient_k:
            for each in list(counted):
                further_k = seen.gradient_k + (seen.gradient_k - each.seen.gradient_k) / 2
                if not each.is_uncertain and self._beyond_pct(each.seen, further_k, wanted_pct) > 0:
                    found.uncertain_s += each.seconds
                    each.is_uncertain = True
                if self._beyond_pct(each.seen, seen.gradient_k, wanted_pct) > _GRADIENT_STEP_PCT:
                    found.off_s += each.seconds
                    counted.remove(each)
        counted.append(_Counted(seen, seconds))
        if seen.gradient_shift_k:
            found.off_s += self._take_shifted(seen, wanted_pct)
        return found

    def _take_shifted(self, seen: Observation, wanted_pct: float) -> float:
        """The recent time that was out of band by a shift, which may end before it is learned."""
        counted, gradient_k = self._counted, seen.gradient_k + seen.gradient_shift_k
        off_s, kept = 0.0, []
        while counted and seen.at_s - counted[-1].seen.at_s <= _SHIFT_SEEN_OVER_S:
            each = counted.pop()
            if self._beyond_pct(each.seen, gradient_k, wanted_pct) > 0:
                off_s += each.seconds
            else:
                kept.append(each)
        counted.extend(reversed(kept))
        return off_s

    def _beyond_pct(self, then: Observation, gradient_k: float, wanted_pct: float) -> float:
        if then.air_c is None or then.humidity_pct is None:
            return 0.0
        percent = humidity_at(then.air_c + gradient_k, then.air_c, then.humidity_pct)
        return abs(percent - wanted_pct) - self._tolerance_pct
