"""Connects the injection supplies, and keeps each one's voltage limit just above its module's need.

A failing joint sustains an arc only if the supply has volts to spare.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import median
from typing import Protocol

from analysis.records import ModuleInfo
from controller.records.module_state import InjectionVoltage
from controller.records.system.clock import Clock
from controller.rig import faults
from controller.rig.lines.instruments import Instruments
from controller.rig.observation import Observation
from controller.rig.outputs import INJECTION_ENABLE, slot_injection
from controller.rig.switches.switchboard import Switchboard
from controller.setup.equipment import injection_supply
from controller.setup.forward_voltage import (
    HEATING_SHARE,
    at_temperature,
    forward_volts,
    most_volts,
)
from drivers import InjectionReading, InjectionSupply

# Of the module's voltage, and at least what a supply's reading can be trusted to.
_JUMP_SHARE, _HEADROOM_SHARE, _LEAST_JUMP_V = 0.025, 0.07, 0.25
_CURRENT_SHARE = 0.03
# How far the corrections for temperature and current may be out, as shares of themselves.
_WARMING_ERROR, _CURRENT_ERROR = 0.1, 0.5
# At a far smaller current, the module's shunts decide its voltage.
_MOST_CURRENT_RATIO = 10
_WINDOW_HYSTERESIS_K = 3.0
_SETTLES_S = 0.5
_COOLS_IN_LAGS = 3


class Demand(Protocol):
    """What a module is to get, inside and outside a window of its own temperature."""

    @property
    def between_c(self) -> tuple[float, float] | None: ...

    def amps(self, isc_a: float, imp_a: float | None, *, inside: bool) -> float: ...


@dataclass(frozen=True)
class Cut:
    """A slot that was taken off its current. `why` completes "Its current was cut, since ..."."""

    slot: int
    why: str
    celsius: float | None
    volts: float | None


@dataclass
class _Feed:
    amps: float = 0.0
    limit_v: float = 0.0
    last: InjectionVoltage | None = None
    """At the last poll, if that was at this current."""
    has_left: bool = False
    """It has been above its window, and has not come well back yet."""
    inside: bool = False
    known_at_s: float = 0.0


class Injectors:
    def __init__(
        self,
        instruments: Instruments,
        board: Switchboard,
        clock: Clock,
        modules: Sequence[ModuleInfo],
    ) -> None:
        self._lines, self._board, self._clock = instruments.lines, board, clock
        self._bench = instruments.bench.keys
        self._modules = {module.slot: module for module in modules if not module.is_control}
        self._drivers = {
            s: instruments.bench.driver(injection_supply(s)) for s in self._bench.injections
        }
        self._feeds: dict[int, _Feed] = {}
        self.fed_voltages: dict[int, list[InjectionVoltage]] = {}
        """By slot. A campaign puts its cursor's own lists here, so that they outlast a restart."""
        self._heated_until_s: dict[int, float] = {}
        self._lagged: tuple[float, float] | None = None

    @property
    def connected(self) -> list[int]:
        """A poll that finds any difference withdraws them all."""
        return [slot for slot in self._feeds if slot_injection(slot) in self._board.wanted.on]

    def heated(self) -> frozenset[int]:
        if not (until_s := self._heated_until_s):
            return frozenset()
        now_s = self._clock.monotonic()
        self._heated_until_s = {slot: end_s for slot, end_s in until_s.items() if end_s > now_s}
        return frozenset(self._heated_until_s)

    def connect(self, slots: Sequence[int]) -> None:
        """For modules that are proved discharged and off the source. `follow` starts the current."""
        board = self._board
        if not set(slots) <= self._bench.injections.keys() & self._modules.keys():
            raise faults.not_biasable()
        board.require_door_shut()
        board.switch_on(*map(slot_injection, slots))
        inputs = board.read_as_declared().inputs
        for slot in (slot for slot in slots if not inputs[self._bench.injections[slot].contact]):
            raise faults.injection_contact_dead(slot)
        board.switch_on(INJECTION_ENABLE)
        self._feeds = {slot: _Feed(known_at_s=self._clock.monotonic()) for slot in slots}
        self._lagged = None

    def disconnect(self, slots: Sequence[int] | None = None) -> None:
        """All of them, unless `slots` says which."""
        board = self._board
        if not (slots := [s for s in self.connected if slots is None or s in slots]):
            return
        board.switch_off(*map(injection_supply, slots))
        board.switch_off(*map(slot_injection, slots))
        if not self.connected:
            board.switch_off(INJECTION_ENABLE)
        board.read_as_declared()

    def follow(self, seen: Observation, wanted: Demand, latch: Callable[[Cut], None]) -> None:
        """After each poll: cuts a slot that shows a fault, and gives the others what is due."""
        surroundings_c, changed = self._surroundings_c(seen), False
        for slot in self.connected:
            feed, reading = self._feeds[slot], seen.injection.get(slot)
            doubt = seen.doubts.get(slot)
            celsius = doubt.celsius if doubt else seen.module_c.get(slot)
            if seen.module_c.get(slot) is not None:
                feed.known_at_s = seen.at_s
            guess_c = celsius
            if guess_c is None:
                guess_c = feed.last.celsius if feed.last else surroundings_c
            why = self._heat_fault(feed, celsius, surroundings_c, seen.at_s)
            if reading and feed.amps and guess_c is not None:
                why = self._circuit_fault(slot, feed, reading, guess_c) or why
            if why:
                # After the inspection, it starts afresh.
                self.fed_voltages.get(slot, []).clear()
                try:
                    self.disconnect([slot])
                finally:
                    latch(Cut(slot, why, celsius, reading.volts if reading else None))
            elif guess_c is not None:
                changed |= self._regulate(slot, self._amps(slot, wanted, guess_c), guess_c)
        if changed:
            self._clock.sleep(_SETTLES_S)

    def _surroundings_c(self, seen: Observation) -> float | None:
        """The air, or while it cools, what a module with no current would be."""
        if seen.air_c is None:
            return None
        air_c = seen.air_c + seen.offset_k
        known = [celsius for celsius in seen.module_c.values() if celsius is not None]
        then_s, lagged_c = self._lagged or (seen.at_s, median(known or [air_c]))
        lagged_c -= (air_c - lagged_c) * math.expm1(
            (then_s - seen.at_s) / self._bench.chamber.module_lag
        )
        self._lagged = seen.at_s, lagged_c
        return max(air_c, lagged_c)

    def _heat_fault(
        self, feed: _Feed, celsius: float | None, surroundings_c: float | None, at_s: float
    ) -> str | None:
        limits = self._bench.limits
        if celsius is not None:
            # A joint that heats fast looks like a thermocouple that has jumped.
            rise_k = limits.injection_rise / (1 if feed.known_at_s == at_s else 2)
            hottest_c = math.inf if surroundings_c is None else surroundings_c + rise_k
            if celsius > min(hottest_c, limits.max_temperature):
                return "the module is hot"
        if at_s - feed.known_at_s > self._bench.grace:
            return "its thermocouple cannot be believed"
        return None

    def _circuit_fault(
        self, slot: int, feed: _Feed, reading: InjectionReading, celsius: float
    ) -> str | None:
        module, volts, last = self._modules[slot], reading.volts, feed.last
        if volts is None or reading.amps is None:
            return "its voltage or its current cannot be read"
        if reading.limited:
            return (
                "the circuit broke"
                if reading.amps < feed.amps / 2
                else "the voltage rose to its limit"
            )
        slack_a = max(_CURRENT_SHARE * feed.amps, self._drivers[slot].smallest_a)
        if abs(reading.amps - feed.amps) > slack_a:
            return f"the supply gave {reading.amps:.3g} A in place of {feed.amps:.3g} A"
        feed.last = now = InjectionVoltage(feed.amps, volts, celsius)
        earlier = self.fed_voltages.setdefault(slot, [])
        rise_v = None if last else _unexplained_rise_v(module, earlier, now)
        earlier[:] = [*(each for each in earlier if each.amps != now.amps), now]
        if rise_v:
            return f"the voltage is {rise_v:.1f} V higher than before the current went off"
        if last:
            expected_v = at_temperature(module, feed.amps, last.volts, last.celsius, celsius)
            if abs(volts - expected_v) > max(_JUMP_SHARE * expected_v, _LEAST_JUMP_V):
                return f"the voltage jumped by {volts - expected_v:+.1f} V"
        # At a small current, shunts alone can take the voltage this low.
        if (
            feed.amps > 0.05 * module.initial_isc_a
            and volts < forward_volts(module, feed.amps, celsius) / 2
        ):
            return "the module is shorted or reversed"
        return None

    def _amps(self, slot: int, wanted: Demand, celsius: float) -> float:
        feed, module = self._feeds[slot], self._modules[slot]
        low_c, high_c = wanted.between_c or (-math.inf, math.inf)
        # Its own heat must not switch a module on and off at an edge.
        if feed.has_left:
            high_c -= _WINDOW_HYSTERESIS_K
        if feed.inside:
            low_c -= _WINDOW_HYSTERESIS_K
        feed.has_left = celsius > high_c
        feed.inside = low_c <= celsius <= high_c
        return wanted.amps(module.initial_isc_a, module.imp_a, inside=feed.inside)

    def _regulate(self, slot: int, amps: float, celsius: float) -> bool:
        """True if the current has changed."""
        feed, module, name = self._feeds[slot], self._modules[slot], injection_supply(slot)
        board, line, before_a = self._board, self._lines[name], feed.amps
        if amps != before_a:
            feed.amps, feed.last = amps, None
        if not amps:
            board.switch_off(name)
            return False
        if amps > HEATING_SHARE * module.initial_isc_a:
            lag_s = self._bench.chamber.module_lag
            self._heated_until_s[slot] = self._clock.monotonic() + _COOLS_IN_LAGS * lag_s
        limit_v = min(most_volts(module, amps, celsius), self._bench.limits.injection_voltage)
        headroom_v = max(_HEADROOM_SHARE * limit_v, 2 * _LEAST_JUMP_V)
        if feed.last:
            limit_v = min(feed.last.volts + headroom_v, limit_v)
        if amps == before_a and abs(limit_v - feed.limit_v) < headroom_v / 4:
            return False
        feed.limit_v = round(limit_v, 2)
        line.ask(partial(_regulate, amps, feed.limit_v))
        if not before_a:
            board.require_door_shut()
            board.declare(board.wanted.with_on(name))
            line.ask(lambda supply: supply.switch_on())
        return amps != before_a


def _unexplained_rise_v(
    module: ModuleInfo, earlier: Sequence[InjectionVoltage], now: InjectionVoltage
) -> float | None:
    """Against the nearest current. A fall means nothing, since PID may have come in between."""
    if not earlier:
        return None
    then = min(earlier, key=lambda each: abs(math.log(each.amps / now.amps)))
    if abs(math.log(then.amps / now.amps)) > math.log(_MOST_CURRENT_RATIO):
        return None
    warmed_v = at_temperature(module, then.amps, then.volts, then.celsius, now.celsius)
    for_current_v = forward_volts(module, now.amps, now.celsius) - forward_volts(
        module, then.amps, now.celsius
    )
    slack_v = max(_JUMP_SHARE * then.volts, _LEAST_JUMP_V)
    slack_v += _WARMING_ERROR * abs(warmed_v - then.volts) + _CURRENT_ERROR * abs(for_current_v)
    rise_v = now.volts - warmed_v - for_current_v
    return rise_v if rise_v > slack_v else None


def _regulate(amps: float, max_volts: float, supply: InjectionSupply) -> None:
    supply.regulate(amps, max_volts)
