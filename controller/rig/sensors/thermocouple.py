"""One module's thermocouple: believed, or set aside until it agrees with the others again."""

from controller.rig.sensors.doubts import Doubt, Why
from controller.rig.sensors.thermocouple_checks import (
    APART_K,
    PERSISTS_S,
    TOGETHER_K,
    ApartCheck,
    Comparison,
    FrozenCheck,
    ReversedCheck,
    ThermocoupleCheck,
)
from controller.rig.sensors.tracks import Track


class Thermocouple:
    def __init__(self, track: Track, module_lag_s: float) -> None:
        self.track, self._module_lag_s = track, module_lag_s
        self.why: Why | None = None
        self.last_c: float | None = None
        self._since_s = 0.0
        self._agrees_since_s: float | None = None
        self._reversed = ReversedCheck()
        self._checks = self._new_checks()

    @property
    def doubt(self) -> Doubt | None:
        return Doubt(self.why, self._since_s, self.last_c) if self.why else None

    def check(self, now: Comparison) -> None:
        """Every check sees every poll, since each has a memory. The first that objects decides."""
        for why in [each.check(now) for each in self._checks]:
            if why:
                self.set_aside(why, now.at_s)

    def restart_checks(self) -> None:
        self._reversed = ReversedCheck()
        self._checks = self._new_checks()

    def set_aside(self, why: Why, at_s: float) -> None:
        if self.why is None:
            self.why, self._since_s, self._agrees_since_s = why, at_s, None
            # Swapped wires agree with the air at the room's temperature, so that check goes on.
            self._checks = self._new_checks()

    def reconsider(self, own_c: float, others_c: float | None, at_s: float) -> None:
        """It must agree for as long as it had disagreed, up to ten minutes."""
        most_k = TOGETHER_K if self._agrees_since_s is None else APART_K
        if others_c is None or abs(own_c - others_c) > most_k:
            self._agrees_since_s = None
            return
        if self._agrees_since_s is None:
            self._agrees_since_s = at_s
        disagreed_s = self._agrees_since_s - self._since_s
        if at_s - self._agrees_since_s >= min(disagreed_s, PERSISTS_S):
            self.why = None

    def _new_checks(self) -> tuple[ThermocoupleCheck, ...]:
        return ApartCheck(), self._reversed, FrozenCheck(self._module_lag_s)
