"""Counts stress time: only between two looks that both found the modules in band, with
the step's bias, current and light on.
"""

import math
from collections import deque
from collections.abc import Collection, Sequence
from statistics import fmean

from analysis.records import ModuleInfo
from controller.records.cursor import Cursor
from controller.rig.observation import Observation
from controller.rig.outputs import LIGHT, slot_hv
from controller.rig.rig import Poll
from controller.setup.dew import humidity_at
from controller.setup.equipment import injection_supply
from drivers import HighVoltageReading
from profiles.plan import Action
from profiles.schema import Tolerance

_HEALTHY_AFTER_S = 3600.0
_AIR_SLACK_K = 2.0
_ONE_WORD_FOR_S = 600.0
_OFFSET_LEARNED_IN_S = 5400.0
# What a thermocouple may be out by, and what that makes of the humidity on the glass.
_EDGE_K, _EDGE_PCT = 0.3, 1.3
# The trim is not renewed for less than 0.2 K, which adds to that once the ripple is averaged out.
_MEAN_EDGE_PCT, _RIPPLE_S = 2.2, 300.0


class StressClock:
    def __init__(
        self, cursor: Cursor, modules: Sequence[ModuleInfo], band: Tolerance, longest_gap_s: float
    ) -> None:
        self._longest_gap_s, self._names = longest_gap_s, {m.slot: m.module for m in modules}
        self._in_doubt: Collection[int] = ()
        self._cursor, self._band = cursor, band
        self._slots = [module.slot or 0 for module in modules]
        self.action: Action | None = None
        """The step whose time is being counted."""
        self.limit_s = 0.0
        self.counting = False
        self._last_s: float | None = None
        self._on_bus: Sequence[int] = ()
        self._fed: Sequence[int] = ()
        self._lit = False
        self._unsure = False
        self._left_s = -math.inf
        self._since_hold_s = 0.0
        self._recent: deque[Observation] = deque()
        self._rippling: deque[Observation] = deque()
        self._counted: deque[tuple[Observation, float]] = deque()

    def modules_in_band(self, seen: Observation, celsius: float) -> bool:
        band = self._band
        if seen.modules_within(celsius, band.temperature):
            return True
        return seen.modules_within(celsius, band.widest_k) and all(
            abs(self._mean_c(slot, now_c) - celsius) <= band.temperature
            for slot, now_c in seen.module_c.items()
            if now_c is not None
        )

    def climate_in_band(self, seen: Observation, action: Action) -> bool | None:
        """None when a sensor that would tell is missing."""
        if seen.coldest_c is None:
            return None
        if action.humidity_pct and not seen.vouched:
            if seen.module_humidity_pct is None:
                return None
            if abs(seen.module_humidity_pct - action.humidity_pct) > self._band.humidity:
                return False
        if not self.modules_in_band(seen, action.temperature_c):
            return False
        # Modules that read right in air that is far off are about to leave, or are misread.
        air_k = 0 if seen.air_c is None else abs(seen.air_c + seen.offset_k - action.temperature_c)
        return None if air_k > self._band.temperature + _AIR_SLACK_K else True

    def add(self, poll: Poll) -> bool | None:
        """Returns whether the climate is in band."""
        action, cursor, seen = self.action, self._cursor, poll.seen
        on_bus = [s for s in self._slots if poll.wanted.volts and slot_hv(s) in poll.wanted.on]
        fed = [
            s
            for s, each in seen.injection.items()
            if injection_supply(s) in poll.wanted.on and each.on and not each.limited
        ]
        lit = any(name.startswith("lamp") for name in poll.wanted.on)
        is_applied = action is not None and _is_applied(action, on_bus, fed, lit)
        self._remember(seen)
        in_band = self.climate_in_band(seen, action) if action else None
        if in_band and action and action.humidity_pct and not poll.humidifying:
            # The chamber has been told to dry, so its sensor may be stuck.
            in_band = None
        stressed = in_band
        if action and action.is_switched and in_band is not False:
            if is_applied:
                stressed = self._is_at_its_levels(poll, action) and in_band
            else:
                # An output that is not confirmed off may still be stressing them.
                is_cut = poll.bias_is_cut and not (action.injection or action.light)
                stressed = None if poll.doubts and not is_cut else False
        seconds = 0.0 if self._last_s is None else seen.at_s - self._last_s
        self._in_doubt = seen.doubts
        self._add_unshown(self._on_bus, min(seen.misled_s, cursor.counted_s))
        if self.counting and stressed and seconds <= self._longest_gap_s:
            self._fed = [slot for slot in self._fed if slot in fed]
            self._count(seconds)
            self._reconsider_humidity(seen, seconds)
        else:
            # The world may have gone on stressing them for any part of such an interval.
            returned = (
                stressed and action and _is_applied(action, self._on_bus, self._fed, self._lit)
            )
            if action and (self.counting or self._unsure or returned):
                cursor.unsupervised_s += seconds
            self._add_each(cursor.other_bias_s, seconds, self._on_bus)
        if action and is_applied and self._is_at_the_edge(seen, action):
            cursor.uncertain_s += min(seconds, self._longest_gap_s)
        for index, slot in enumerate(self._slots):
            if slot in self._on_bus and (amps := seen.leakage_a.get(slot)) is not None:
                cursor.charge_c[index] += amps * seconds
        self._left_s = self._left_s if in_band is False and not self.counting else seen.at_s
        # The humidity has one sensor, and at first nothing to bear it out.
        on_one_word = (
            action is not None
            and in_band is False
            and self.modules_in_band(seen, action.temperature_c)
            and is_applied
            and seen.at_s - self._left_s < _ONE_WORD_FOR_S
        )
        self.counting = bool(stressed)
        self._unsure = bool(action) and (stressed is None or on_one_word)
        self._last_s = seen.at_s
        self._on_bus, self._fed, self._lit = on_bus, fed, lit
        return in_band

    def begin(self, action: Action | None) -> None:
        self.action, self.counting, self._unsure, self._last_s = action, False, False, None
        self._counted.clear()

    def outputs_end(self, now_s: float) -> None:
        """The controller itself ends them, so the interval since the last look is known."""
        if not (self._on_bus or self._fed or self._lit) or self._last_s is None:
            return
        if self.counting and now_s - self._last_s <= self._longest_gap_s:
            self._count(now_s - self._last_s)
        elif self.counting or self._unsure:
            self._cursor.unsupervised_s += now_s - self._last_s
        else:
            self._add_each(self._cursor.other_bias_s, now_s - self._last_s, self._on_bus)
        self.counting, self._unsure, self._last_s, self._on_bus = False, False, now_s, ()
        self._fed, self._lit = (), False

    def _is_at_the_edge(self, seen: Observation, action: Action) -> bool:
        """So near the band's edge that the sensors cannot tell on which side."""
        celsius, most_k = action.temperature_c, self._band.widest_k
        room_pct = mean_room_pct = math.inf
        if action.humidity_pct and seen.module_humidity_pct is not None:
            room_pct = self._band.humidity - abs(seen.module_humidity_pct - action.humidity_pct)
            mean_room_pct = self._band.humidity - abs(self._mean_pct() - action.humidity_pct)
        if room_pct < -_EDGE_PCT or not seen.modules_within(celsius, most_k + _EDGE_K):
            return False
        humid_edge = room_pct < _EDGE_PCT or mean_room_pct < _MEAN_EDGE_PCT
        return humid_edge or not seen.modules_within(celsius, most_k - _EDGE_K)

    def _reconsider_humidity(self, seen: Observation, seconds: float) -> None:
        """The humidity on the modules rests on their offset, which is still being learned."""
        wanted_pct, counted = self.action and self.action.humidity_pct, self._counted
        if not wanted_pct:
            return
        while counted and seen.at_s - counted[0][0].at_s > _OFFSET_LEARNED_IN_S:
            counted.popleft()
        if counted and counted[-1][0].offset_k != seen.offset_k:
            for each in [each for each in counted if self._was_off(each[0], seen, wanted_pct)]:
                self._cursor.uncertain_s += each[1]
                counted.remove(each)
        counted.append((seen, seconds))

    def _was_off(self, then: Observation, now: Observation, wanted_pct: float) -> bool:
        """An offset that has moved far may have further to go."""
        if then.air_c is None or then.humidity_pct is None:
            return False
        offset_k = now.offset_k + (now.offset_k - then.offset_k) / 2
        percent = humidity_at(then.air_c + offset_k, then.air_c, then.humidity_pct)
        return abs(percent - wanted_pct) > self._band.humidity

    def _mean_c(self, slot: int, now_c: float) -> float:
        known = [celsius for seen in self._recent if (celsius := seen.module_c[slot]) is not None]
        return fmean(known or [now_c])

    def _remember(self, seen: Observation) -> None:
        for looks, span_s in ((self._recent, self._band.averaging), (self._rippling, _RIPPLE_S)):
            looks.append(seen)
            while seen.at_s - looks[0].at_s > span_s:
                looks.popleft()

    def _mean_pct(self) -> float:
        return fmean(
            pct for seen in self._rippling if (pct := seen.module_humidity_pct) is not None
        )

    def _is_at_its_levels(self, poll: Poll, action: Action) -> bool | None:
        seen, volts = poll.seen, poll.wanted.volts if action.bias_v else {}
        found = [self._is_biased(seen.supplies.get(name), own_v) for name, own_v in volts.items()]
        if action.light:
            w_m2, asked = seen.irradiance_w_m2, action.light.w_m2
            is_lit = bool(w_m2) and seen.outputs.on.get(LIGHT, True)
            near = (
                not (asked and w_m2)
                or abs((w_m2 or 0) / (asked or 1) - 1) <= self._band.light / 100
            )
            found.append(None if w_m2 is None else is_lit and near)
        return False if False in found else None if None in found else True

    def _is_biased(self, hv: HighVoltageReading | None, bias_v: float) -> bool | None:
        if hv is None or hv.volts is None:
            return False if hv and not hv.on else None
        return abs(hv.volts / bias_v - 1) <= self._band.bias / 100

    def _count(self, seconds: float) -> None:
        cursor, action = self._cursor, self.action
        owed_s = max(self.limit_s - cursor.counted_s, 0)
        cursor.counted_s += min(seconds, owed_s)
        # Unbiased stress cannot be switched off, so settling after a late hold adds to it.
        if owed_s or (action and action.is_switched):
            seconds = min(seconds, owed_s)
        if action and action.kind == "stress" and seconds:
            inside = [slot for slot in self._slots if self._names[slot] not in cursor.removed]
            slots = self._on_bus if action.bias_v else self._fed if action.injection else inside
            self._add_each(cursor.stress_s, seconds, [s for s in slots if s not in self._in_doubt])
            self._add_unshown([slot for slot in slots if slot in self._in_doubt], seconds)
            cursor.ladder_ended = True
        self._since_hold_s = self._since_hold_s + seconds if cursor.holds_in_a_row else 0.0
        if self._since_hold_s > _HEALTHY_AFTER_S:
            cursor.holds_in_a_row = 0

    def _add_unshown(self, slots: Sequence[int], seconds: float) -> None:
        totals = self._cursor.unshown_s
        for name in (self._names[slot] for slot in slots if seconds):
            totals[name] = round(totals.get(name, 0) + seconds, 6)

    def _add_each(self, totals: list[float], seconds: float, slots: Sequence[int]) -> None:
        for index, slot in enumerate(self._slots):
            if slot in slots:
                totals[index] = round(totals[index] + seconds, 6)


def _is_applied(action: Action, on_bus: Sequence[int], fed: Sequence[int], lit: bool) -> bool:
    """Whether all that the step asks for beside its climate is switched on."""
    needs = ((action.bias_v, on_bus), (action.injection, fed), (action.light, lit))
    return all(has for needed, has in needs if needed)
