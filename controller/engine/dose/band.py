"""Whether the climate is within a step's tolerance."""

import math
from collections import deque
from enum import Enum, auto
from statistics import fmean

from controller.rig.observation import Observation
from profiles.plan import Action
from profiles.schema import Tolerance

_AIR_SLACK_K = 2.0
# What a thermocouple may be out by, and what that makes of the humidity on the glass.
_EDGE_K, _EDGE_PCT = 0.3, 1.3
# The trim is not renewed for less than 0.2 K, which adds to that once the ripple is averaged out.
_MEAN_EDGE_PCT, _RIPPLE_S = 2.2, 300.0


class Answer(Enum):
    """What one poll says of one stressor."""

    IN_BAND = auto()
    OUT_OF_BAND = auto()
    UNKNOWN = auto()
    """A sensor that would tell is away."""

    @classmethod
    def of(cls, is_in_band: bool) -> "Answer":
        return cls.IN_BAND if is_in_band else cls.OUT_OF_BAND

    @classmethod
    def of_all(cls, *answers: "Answer") -> "Answer":
        """One that is out of band decides, even if others are unknown."""
        if cls.OUT_OF_BAND in answers:
            return cls.OUT_OF_BAND
        return cls.UNKNOWN if cls.UNKNOWN in answers else cls.IN_BAND


class Band:
    def __init__(self, tolerance: Tolerance) -> None:
        self.tolerance = tolerance
        self._averaged: deque[Observation] = deque()
        self._rippling: deque[Observation] = deque()

    def remember(self, seen: Observation) -> None:
        spans = (self._averaged, self.tolerance.averaging), (self._rippling, _RIPPLE_S)
        for looks, span_s in spans:
            looks.append(seen)
            while seen.at_s - looks[0].at_s > span_s:
                looks.popleft()

    def has_modules(self, seen: Observation, celsius: float) -> bool:
        """Whether every module whose temperature is known is in band."""
        band = self.tolerance
        if seen.modules_within(celsius, band.temperature):
            return True
        return seen.modules_within(celsius, band.widest_k) and all(
            abs(self._mean_c(slot, now_c) - celsius) <= band.temperature
            for slot, now_c in seen.module_c.items()
            if now_c is not None
        )

    def climate(self, seen: Observation, action: Action) -> Answer:
        humidity = self._humidity(seen, action)
        if seen.coldest_c is None or humidity is Answer.UNKNOWN:
            return Answer.UNKNOWN
        return Answer.of_all(self._temperature(seen, action), humidity)

    def is_at_the_edge(self, seen: Observation, action: Action) -> bool:
        """So near the band's edge that the sensors cannot tell on which side."""
        celsius, band = action.temperature_c, self.tolerance
        room_pct = mean_room_pct = math.inf
        if action.humidity_pct and seen.module_humidity_pct is not None:
            room_pct = band.humidity - abs(seen.module_humidity_pct - action.humidity_pct)
            mean_room_pct = band.humidity - abs(self._mean_pct() - action.humidity_pct)
        if room_pct < -_EDGE_PCT or not seen.modules_within(celsius, band.widest_k + _EDGE_K):
            return False
        humid_edge = room_pct < _EDGE_PCT or mean_room_pct < _MEAN_EDGE_PCT
        return humid_edge or not seen.modules_within(celsius, band.widest_k - _EDGE_K)

    def _temperature(self, seen: Observation, action: Action) -> Answer:
        if not self.has_modules(seen, action.temperature_c):
            return Answer.OUT_OF_BAND
        # Modules that read right in air that is far off are about to leave, or are misread.
        if seen.air_c is not None:
            air_off_k = abs(seen.air_c + seen.offset_k - action.temperature_c)
            if air_off_k > self.tolerance.temperature + _AIR_SLACK_K:
                return Answer.UNKNOWN
        return Answer.IN_BAND

    def _humidity(self, seen: Observation, action: Action) -> Answer:
        if not action.humidity_pct or seen.is_humidity_confirmed:
            return Answer.IN_BAND
        if seen.module_humidity_pct is None:
            return Answer.UNKNOWN
        off_pct = abs(seen.module_humidity_pct - action.humidity_pct)
        return Answer.of(off_pct <= self.tolerance.humidity)

    def _mean_c(self, slot: int, now_c: float) -> float:
        known = [celsius for seen in self._averaged if (celsius := seen.module_c[slot]) is not None]
        return fmean(known or [now_c])

    def _mean_pct(self) -> float:
        return fmean(
            pct for seen in self._rippling if (pct := seen.module_humidity_pct) is not None
        )
