"""The controller's line to a simulated world: its clock, and its word on what really happened."""

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, astuple
from datetime import UTC, datetime
from typing import Any

from pydantic import JsonValue

from analysis.records import Flash, ModuleInfo
from controller.records.entries import Progress
from controller.records.errors import UserError
from controller.records.instruction import Instruction
from controller.records.sign import BenchState, Measurement, Sign, sign_of
from controller.records.status import ENDED_PHASES, IDLE_PHASES, WAITING_PHASES, HighVoltage
from controller.records.system.clock import Done
from controller.records.truth import ModuleTruth, Truth
from controller.simulation.modules import spec_of
from controller.simulation.settings import parse_fault
from profiles.plan import Action
from profiles.schema import Profile
from simulators.layout import Claim, Condition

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
        self._unanswered: list[Done] = []

    def monotonic(self) -> float:
        return float(self._call("advance", 0))

    def utc(self) -> datetime:
        return datetime.fromtimestamp(self._epoch + self.monotonic(), UTC)

    def sleep(self, seconds: float, wake: threading.Event | None = None) -> float:
        # A timeout runs by the wall clock, so the world must not race ahead of an open call.
        if self._unanswered:
            self._unanswered = [done for done in self._unanswered if not done.wait(seconds)]
        if self._speed:
            return self._paced(seconds, self._speed, wake or threading.Event())
        return float(self._call("advance", seconds))

    def idle(self, seconds: float, wake: threading.Event) -> float:
        self._paced_s = self.monotonic()
        return self._paced(seconds, self._speed or _IDLE_SPEED, wake)

    def wait_for(self, done: Done, seconds: float) -> bool:
        if done.wait(seconds):
            return True
        self._unanswered.append(done)
        self._call("advance", seconds)
        return False

    def _paced(self, seconds: float, speed: float, wake: threading.Event) -> float:
        # The instruments' own time since the last sleep counts as well, but a `sim advance` does not.
        worked_s = min(self.monotonic() - self._paced_s, 10)
        self._wall_due = max(self._wall_due, time.monotonic() - 0.1) + (worked_s + seconds) / speed
        ahead_s = self._wall_due - time.monotonic()
        if ahead_s > _SHORTEST_WALL_S and wake.wait(ahead_s):
            seconds = max(seconds - max(self._wall_due - time.monotonic(), 0) * speed, 0)
            self._wall_due = time.monotonic()
        self._paced_s = float(self._call("advance", seconds))
        return self._paced_s


class WorldLink:
    """Tells the world what is attempted and what is said. Its answers never steer the engine."""

    def __init__(
        self, call: Call, snapshot: Callable[[], Any] | None = None, *, plays_operator: bool = True
    ) -> None:
        self.call, self._snapshot, self._plays_operator = call, snapshot, plays_operator
        # Whatever an earlier process said no longer stands.
        self._claim = Claim()
        self._instruction: Instruction | None = None
        call("claim")

    def expect(self, profile: Profile, action: Action, *, counting: bool) -> None:
        band = profile.tolerance
        climate = (action.temperature_c, action.humidity_pct, action.bias_v)
        condition = Condition(
            *climate,
            band.temperature,
            band.humidity,
            band.bias,
            band.averaging,
            injected=action.injection is not None,
            lit=action.light is not None,
        )
        wanted = astuple(condition) if counting else None
        self.call(
            "expect", wanted, action.allow_condensation, profile.foil or bool(profile.electrode)
        )

    def operate(self, action: Action) -> Sequence[Flash] | None:
        if not self._plays_operator:
            return None
        flashed = self.call("operate", action.operator_action).items()
        return [Flash(name, at["pmax_w"], "intermediate", at["isc_a"]) for name, at in flashed]

    def emptied(self, slot: int) -> None:
        self.call("take_out", slot)

    def loaded(self, module: ModuleInfo) -> None:
        self.call("put_in", asdict(spec_of(module)))

    def tell(self, progress: Progress) -> None:
        """The referee, and whoever sets a manual chamber, hear just what the users are shown."""
        if (told := progress.instruction) and told != self._instruction:
            self._instruction = told
            self.call("set_panel", told.celsius, told.humidity_pct, told.rate_k_per_h)
        waits = progress.phase in WAITING_PHASES
        sign = sign_of(Measurement.of(progress))
        claim = Claim(
            idle=progress.phase in IDLE_PHASES,
            says_off=progress.high_voltage is HighVoltage.OFF,
            says_safe=sign.state is BenchState.SAFE,
            waits_for_person=waits,
            ended=progress.phase in ENDED_PHASES,
            says_fit_to_touch=sign is Sign.SAFE,
        )
        if claim != self._claim:
            self._claim = claim
            self.call("claim", *astuple(claim))

    def add_fault(self, text: str) -> None:
        try:
            self.call("fault", *astuple(parse_fault(text)))
        except ValueError as error:
            raise UserError(f"The fault cannot be used: {error}.") from None

    def snapshot(self) -> JsonValue:
        return self._snapshot() if self._snapshot else None

    def truth(self) -> Truth:
        state = self.call("state")
        modules = tuple(ModuleTruth(**module) for module in state["modules"])
        return Truth(tuple(state["violations"]), modules)
