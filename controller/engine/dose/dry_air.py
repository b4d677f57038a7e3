"""In a chamber with no humidity sensor, only the leakage shows that the air has dried."""

from collections import deque
from collections.abc import Collection
from statistics import median

from controller.records.cursor import Cursor
from controller.rig.observation import Observation

# Leakage falls by itself for a while after the bias comes on.
_SETTLES_S = 900.0
_WINDOW_S = 3600.0
_DRY_SHARE = 0.5
# Leakage goes with about the square of the humidity, so this is a fall of 5 %RH or so.
_STILL_HUMID_SHARE = 0.88
# After the operator has confirmed the humidity, only a far lower leakage still speaks against the humidity.
_DRY_DESPITE_CONFIRMATION_SHARE = 0.35


class DryAir:
    def __init__(self, cursor: Cursor) -> None:
        self._cursor = cursor
        self._levels: deque[tuple[float, dict[int, float]]] = deque()
        self._biased_since_s: float | None = None
        self.stuck_for_s = 0.0
        """At the poll that first finds it dry: for how long it has been drying."""

    def bias_is_off(self) -> None:
        self._biased_since_s = None
        self.stuck_for_s = 0.0

    def is_dry(self, seen: Observation, slots: Collection[int]) -> bool:
        """For each poll of a humid stress step under bias. `slots` have their leads on."""
        cursor, levels = self._cursor, self._levels
        self.stuck_for_s = 0.0
        if self._biased_since_s is None:
            self._biased_since_s = seen.at_s
        amps = {slot: each for slot in slots if (each := seen.leakage_a.get(slot)) is not None}
        is_steady = seen.at_s - self._biased_since_s >= _SETTLES_S
        if cursor.humid_leakage_a is not None:
            if (
                amps
                and max(amps.values()) < _DRY_DESPITE_CONFIRMATION_SHARE * cursor.humid_leakage_a
            ):
                return True
            if is_steady:
                cursor.humid_leakage_a = None
        while levels and seen.at_s - levels[0][0] > _WINDOW_S:
            levels.popleft()
        if any(_share(amps, before) < _DRY_SHARE for _, before in levels):
            self._note_the_fall(seen.at_s)
            return True
        strong = {slot: each for slot, each in amps.items() if seen.shunts[slot].is_strong}
        if strong and is_steady and (not levels or seen.at_s - levels[-1][0] >= 60):
            levels.append((seen.at_s, strong))
        return False

    def _note_the_fall(self, now_s: float) -> None:
        highest = [(at_s, max(amps.values())) for at_s, amps in self._levels]
        humid_a = max(amps for _, amps in highest)
        began_s = max(at_s for at_s, amps in highest if amps > _STILL_HUMID_SHARE * humid_a)
        self._cursor.humid_leakage_a, self.stuck_for_s = humid_a, now_s - began_s
        self._levels.clear()


def _share(now_a: dict[int, float], before_a: dict[int, float]) -> float:
    """The modules' median, so that one lead which comes off is not taken for dry air."""
    shares = [now_a[slot] / amps for slot, amps in before_a.items() if slot in now_a]
    return median(shares) if shares else 1.0
