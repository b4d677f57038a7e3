"""Counts stress time: only between two looks that both found the modules in band and biased."""

from collections.abc import Sequence

from analysis.records import ModuleInfo
from controller.records.cursor import Cursor
from controller.rig.outputs import HV, slot_hv
from controller.rig.rig import Poll
from controller.rig.sensing import Observation
from profiles.plan import Action
from profiles.schema import Tolerance

_HEALTHY_AFTER_S = 3600.0


class StressClock:
    def __init__(self, cursor: Cursor, modules: Sequence[ModuleInfo], band: Tolerance) -> None:
        self._cursor, self._band = cursor, band
        self._slots = [module.slot or 0 for module in modules]
        self.action: Action | None = None
        """The step whose time is being counted."""
        self.limit_s = 0.0
        self.counting = False
        self._last_s: float | None = None
        self._on_bus: Sequence[int] = ()
        self._unsure = False
        self._since_hold_s = 0.0

    def climate_in_band(self, seen: Observation, action: Action) -> bool | None:
        """None when a sensor that would tell is missing."""
        if seen.coldest_c is None:
            return None
        if action.humidity_pct:
            if seen.humidity_pct is None:
                return None
            if abs(seen.humidity_pct - action.humidity_pct) > self._band.humidity:
                return False
        return seen.modules_within(action.temperature_c, self._band.temperature)

    def add(self, poll: Poll) -> bool | None:
        """Returns whether the climate is in band."""
        action, cursor, seen = self.action, self._cursor, poll.seen
        bias_v = poll.wanted.volts.get(HV)
        in_band = self.climate_in_band(seen, action) if action else None
        stressed = in_band
        if action and action.bias_v and in_band is not False:
            if bias_v:
                stressed = self._is_biased(seen, action.bias_v) and in_band
            else:
                # A bias that is not confirmed off may still be stressing them.
                stressed = None if poll.doubts and not poll.bias_is_cut else False
        seconds = 0.0 if self._last_s is None else seen.at_s - self._last_s
        if self.counting and stressed:
            self._count(seconds)
        else:
            # The world may have gone on stressing them for any part of such an interval.
            returned = stressed and action and (not action.bias_v or self._on_bus)
            if action and (self.counting or self._unsure or returned):
                cursor.unsupervised_s += seconds
            self._add_each(cursor.other_bias_s, seconds, self._on_bus)
        for index, slot in enumerate(self._slots):
            if slot in self._on_bus and (amps := seen.leakage_a.get(slot)) is not None:
                cursor.charge_c[index] += amps * seconds
        self.counting, self._unsure = bool(stressed), bool(action) and stressed is None
        self._last_s = seen.at_s
        self._on_bus = [s for s in self._slots if bias_v and slot_hv(s) in poll.wanted.on]
        return in_band

    def begin(self, action: Action | None) -> None:
        self.action, self.counting, self._unsure, self._last_s = action, False, False, None

    def bias_ends(self, now_s: float) -> None:
        """The controller itself ends it, so the interval since the last look is known."""
        if not self._on_bus or self._last_s is None:
            return
        if self.counting:
            self._count(now_s - self._last_s)
        elif self._unsure:
            self._cursor.unsupervised_s += now_s - self._last_s
        else:
            self._add_each(self._cursor.other_bias_s, now_s - self._last_s, self._on_bus)
        self.counting, self._unsure, self._last_s, self._on_bus = False, False, now_s, ()

    def _is_biased(self, seen: Observation, bias_v: float) -> bool | None:
        if seen.hv is None or seen.hv.volts is None:
            return False if seen.hv and not seen.hv.on else None
        return abs(seen.hv.volts / bias_v - 1) <= self._band.bias / 100

    def _count(self, seconds: float) -> None:
        cursor, action = self._cursor, self.action
        owed_s = max(self.limit_s - cursor.counted_s, 0)
        cursor.counted_s += min(seconds, owed_s)
        # Unbiased stress cannot be switched off, so settling after a late hold adds to it.
        if owed_s or (action and action.bias_v):
            seconds = min(seconds, owed_s)
        if action and action.kind == "stress" and seconds:
            self._add_each(cursor.stress_s, seconds, self._on_bus if action.bias_v else self._slots)
            cursor.ladder_ended = True
        self._since_hold_s = self._since_hold_s + seconds if cursor.holds_in_a_row else 0.0
        if self._since_hold_s > _HEALTHY_AFTER_S:
            cursor.holds_in_a_row = 0

    def _add_each(self, totals: list[float], seconds: float, slots: Sequence[int]) -> None:
        for index, slot in enumerate(self._slots):
            if slot in slots:
                totals[index] = round(totals[index] + seconds, 6)
