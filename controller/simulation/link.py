"""The controller's line to a simulated world: its clock, and its word on what really happened."""

import threading
import time
from collections.abc import Callable
from dataclasses import astuple
from datetime import UTC, datetime
from typing import Any

from profiles.plan import Action
from profiles.schema import Profile
from simulators.layout import Condition

Call = Callable[..., Any]

_IDLE_SPEED = 120.0
# Sleeping the wall clock for less than this costs more than it lasts, so such debts are saved up.
_SHORTEST_WALL_S = 0.005


class SimulatedClock:
    """Waiting moves the world's time. A speed only caps it against the wall clock."""

    def __init__(self, call: Call) -> None:
        self._call = call
        described = call("describe")
        self._epoch, self._speed = described["epoch"], described["speed"]
        self._paced_s, self._wall_due = self.monotonic(), time.monotonic()

    def monotonic(self) -> float:
        return float(self._call("advance", 0))

    def utc(self) -> datetime:
        return datetime.fromtimestamp(self._epoch + self.monotonic(), UTC)

    def sleep(self, seconds: float, wake: threading.Event | None = None) -> float:
        if self._speed:
            return self._paced(seconds, self._speed, wake or threading.Event())
        return float(self._call("advance", seconds))

    def idle(self, seconds: float, wake: threading.Event) -> float:
        self._paced_s = self.monotonic()
        return self._paced(seconds, self._speed or _IDLE_SPEED, wake)

    def _paced(self, seconds: float, speed: float, wake: threading.Event) -> float:
        # The instruments' own time since the last sleep is owed as well, but a `sim advance` is not.
        worked_s = min(self.monotonic() - self._paced_s, 10)
        self._wall_due = max(self._wall_due, time.monotonic() - 0.1) + (worked_s + seconds) / speed
        owed_s = self._wall_due - time.monotonic()
        if owed_s > _SHORTEST_WALL_S and wake.wait(owed_s):
            seconds = max(seconds - max(self._wall_due - time.monotonic(), 0) * speed, 0)
            self._wall_due = time.monotonic()
        self._paced_s = float(self._call("advance", seconds))
        return self._paced_s


class WorldObserver:
    """Tells the world what is being attempted. What the world answers never steers the engine."""

    def __init__(
        self, call: Call, snapshot: Callable[[], Any] | None = None, *, plays_operator: bool = True
    ) -> None:
        self._call, self._snapshot, self._plays_operator = call, snapshot, plays_operator

    def expect(self, profile: Profile, action: Action, *, counting: bool) -> None:
        band = profile.tolerance
        climate = (action.temperature_c, action.humidity_pct, action.bias_v)
        condition = Condition(*climate, band.temperature, band.humidity, band.bias)
        wanted = astuple(condition) if counting else None
        self._call("expect", wanted, action.allow_condensation, profile.foil)

    def operate(self, action: Action) -> dict[str, dict[str, float]] | None:
        return self._call("operate", action.operator_action) if self._plays_operator else None

    def snapshot(self) -> Any:
        return self._snapshot() if self._snapshot else None

    def truth(self) -> dict[str, Any] | None:
        state = self._call("state")
        return {key: state[key] for key in ("violations", "modules")}
