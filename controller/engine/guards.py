"""What a poll must show for the campaign to go on. Each guard runs on whatever could be read."""

import math
from collections.abc import Iterator, Sequence

from controller.engine.dew_signs import DewSigns
from controller.rig import faults
from controller.rig.faults import FatalFault, RecoverableFault
from controller.rig.observation import Observation
from controller.rig.outputs import (
    HUMIDITY,
    LIGHT,
    LOOPS,
    PERMIT,
    SOURCE,
    TEMPERATURE,
    Difference,
    slot_hv,
    wiring,
)
from controller.rig.rig import Poll
from controller.rig.sensors.chamber_checks import humidity_can_exist
from controller.setup.bench_schema import Bench
from controller.setup.equipment import injection_supply

_RUNAWAY_K = 8.0
# Cold air that warms towards the room's has lost its cooling, and has not run away.
_ROOM_C = 25.0
_OVER_LIMIT_K = 1.0
_DEW_TRIP_SHARE = 0.25
_CHANGES_IN_A_FIGHT, _FIGHT_WITHIN_S, _FIGHT_OVER_S = 3, 1800.0, 900.0


class Guards:
    """They touch nothing: polls go in, and faults come out."""

    def __init__(
        self, bench: Bench, *, has_humidity: bool, has_bias: bool, dew_unguarded: bool = False
    ) -> None:
        self._dew_signs = DewSigns(bench.limits.dew_margin) if dew_unguarded else None
        self._bench, self._has_humidity, self._has_bias = bench, has_humidity, has_bias
        self._relays = {name for name, output in wiring(bench).items() if output.coil}
        self._injectors = list(map(injection_supply, bench.injections))
        self._doubt_since_s: float | None = None
        self._ceilings_c: dict[int | None, float] = {}
        self._dew_tripped = False
        self._changes_s: list[float] = []

    def fatal_fault(self, poll: Poll) -> FatalFault | None:
        """What ends a campaign even in a hold or a pause."""
        for role, (now, before) in poll.wrong_identities.items():
            return faults.instrument_changed(role, now, before)
        if poll.seen.stuck_slots:
            return faults.relay_stuck(poll.seen.stuck_slots[0])
        if poll.seen.stuck_injections:
            return faults.relay_stuck(poll.seen.stuck_injections[0], "injection")
        return self._runaway(poll)

    def recoverable_faults(
        self, poll: Poll, *, may_condense: bool = False
    ) -> list[RecoverableFault]:
        """All that is wrong, with causes before their effects."""
        return [
            *self._electrical(poll),
            *self._dew(poll, may_condense),
            *self._climate(poll),
            *self._panel(poll),
        ]

    def due(self, found: Sequence[RecoverableFault], at_s: float) -> RecoverableFault | None:
        """The first that cannot be tolerated any longer. Call it at every poll of the plan."""
        if not found:
            self._doubt_since_s = None
            return None
        if self._doubt_since_s is None:
            self._doubt_since_s = at_s
        overdue = at_s - self._doubt_since_s >= self._bench.grace
        return next((fault for fault in found if overdue or not fault.has_grace), None)

    def obstacle(self, poll: Poll, found: Sequence[RecoverableFault]) -> RecoverableFault | None:
        """Why a hold cannot end yet: it ends with every instrument there, and nothing in doubt."""
        self._doubt_since_s = None
        for role, why in poll.seen.offline.items():
            return faults.offline(role, why)
        if poll.doubts:
            return faults.unconfirmed(poll.doubts)
        if found:
            return found[0]
        # Dew trips at a quarter of the margin, and the whole of it must be back.
        if not self._is_near_dew(poll.seen.coldest_c, poll.seen, share=1):
            self._dew_tripped = False
        return faults.dew(poll.seen) if self._dew_tripped else None

    def maybe_wet(self, seen: Observation, *, humidifying: bool) -> dict[int, str]:
        """The slots whose doubtful temperature does not allow them the bias, with the doubt."""
        if seen.coldest_c is None:
            return {}
        return {
            slot: doubt.why
            for slot, doubt in seen.doubts.items()
            if self._is_near_dew(doubt.celsius, seen)
            or (humidifying and seen.at_s - doubt.since_s >= self._bench.grace)
        }

    def needs_person(self, fault: RecoverableFault) -> bool:
        """Whether its clearing is not enough for the outputs to come back."""
        at_the_door = fault.kind == faults.DOOR and not self._bench.resume_after_door
        return fault.latches or (at_the_door and self._has_bias)

    def _runaway(self, poll: Poll) -> FatalFault | None:
        """While it cools, each sensor's ceiling follows it down, but only while that one is seen."""
        readings: dict[int | None, float | None] = {None: poll.seen.air_c}
        readings |= poll.seen.module_c.items()
        known = {sensor: celsius for sensor, celsius in readings.items() if celsius is not None}
        warmest_c = max(known.values(), default=math.inf)
        limit_c = self._bench.limits.max_temperature + _OVER_LIMIT_K
        setpoint_c = poll.warmest_setpoint_c
        least_c = math.inf if setpoint_c is None else max(setpoint_c, _ROOM_C) + _RUNAWAY_K
        for sensor in readings.keys() | self._ceilings_c.keys():
            ceiling_c = self._ceilings_c.get(sensor, math.inf)
            if sensor in poll.seen.heated:
                ceiling_c = math.inf
            elif sensor in known:
                ceiling_c = min(ceiling_c, warmest_c + _RUNAWAY_K)
            self._ceilings_c[sensor] = max(ceiling_c, least_c)
        # A module that its current heats is guarded by its injection.
        judged = known.keys() - poll.seen.heated
        if any(known[sensor] > min(self._ceilings_c[sensor], limit_c) for sensor in judged):
            return faults.runaway(warmest_c)
        return None

    def _electrical(self, poll: Poll) -> Iterator[RecoverableFault]:
        seen, wanted, found = poll.seen, poll.wanted, poll.differences
        if "switch" in seen.offline:
            yield faults.offline("switch", seen.offline["switch"])
        if seen.door_open:
            yield faults.door_open()
        moved = (Difference.UNASKED, Difference.DROPPED)
        relays_moved = any(found[name] in moved for name in found.keys() & self._relays)
        if relays_moved:
            yield faults.relays_differ()
        buses, injectors = self._bench.hv_buses, self._injectors
        switched = (*(bus.supply for bus in buses), SOURCE, *injectors)
        yield from (faults.on_unasked(n) for n in switched if found.get(n) is Difference.UNASKED)
        for bus in (bus for bus in buses if wanted.allows(bus.supply)):
            yield from self._bias(poll, bus.supply)
        yield from (
            faults.on_unasked(b.charge) for b in buses if found.get(b.charge) is Difference.UNASKED
        )
        is_explained = relays_moved or seen.door_open or not seen.relays_read
        yield from self._current_and_light(poll, is_explained)
        if Difference.UNCONFIRMED in found.values():
            yield faults.unconfirmed(poll.doubts)

    def _bias(self, poll: Poll, supply: str) -> Iterator[RecoverableFault]:
        hv, difference = poll.seen.supplies.get(supply), poll.differences.get(supply)
        if hv is None:
            yield faults.offline(supply, poll.seen.offline[supply])
            return
        if hv.tripped or (hv.amps is not None and hv.amps > self._bench.limits.trip_current):
            yield faults.tripped(supply)
        if supply not in poll.wanted.volts:
            return
        # The permit relay is in the same loop, so the loop says nothing once that has dropped.
        if poll.differences.get(PERMIT) is not Difference.DROPPED:
            if not hv.interlock_closed:
                yield faults.door_open()
            elif hv.interlock_opened or not (hv.on or hv.tripped):
                yield faults.supply_cut(hv)
        if difference or hv.amps is None or math.isnan(hv.amps):
            yield faults.bias_lost(hv.volts, poll.wanted.volts[supply])

    def _current_and_light(self, poll: Poll, is_explained: bool) -> Iterator[RecoverableFault]:
        """`is_explained` if the door or the relays would have cut them."""
        found = poll.differences
        for name in (name for name in self._injectors if name in found):
            if found[name] is Difference.UNSEEN:
                yield faults.offline(name, poll.seen.offline[name])
            elif found[name] is Difference.DROPPED and not is_explained:
                yield faults.injection_cut(name)
        if found.get(LIGHT) is Difference.UNASKED:
            yield faults.stray_light()
        elif found.get(LIGHT) is Difference.UNSEEN and "scanner" in poll.seen.offline:
            yield faults.offline("scanner", poll.seen.offline["scanner"])
        elif found.get(LIGHT) in (Difference.DROPPED, Difference.UNSEEN) and not is_explained:
            yield faults.no_light()

    def _may_be_biased(self, poll: Poll) -> bool:
        return any(poll.wanted.allows(bus.supply) for bus in self._bench.hv_buses)

    def _dew(self, poll: Poll, may_condense: bool) -> Iterator[RecoverableFault]:
        seen = poll.seen
        at_risk = self._may_be_biased(poll) or (poll.humidifying and not may_condense)
        if at_risk and self._is_near_dew(seen.coldest_c, seen):
            self._dew_tripped = True
            yield faults.dew(seen)
        if self._dew_signs:
            yield from self._dew_signs.recoverable_faults(seen, biased=bool(poll.wanted.volts))
        for slot, why in self.maybe_wet(seen, humidifying=poll.humidifying).items():
            if self._may_be_biased(poll) and slot_hv(slot) in poll.wanted.on:
                yield faults.may_be_wet(slot, why)

    def _is_near_dew(
        self, celsius: float | None, seen: Observation, share: float = _DEW_TRIP_SHARE
    ) -> bool:
        margin_k, dew_c = share * self._bench.limits.dew_margin, seen.dew_point_c
        return celsius is not None and dew_c is not None and celsius < dew_c + margin_k

    def _climate(self, poll: Poll) -> Iterator[RecoverableFault]:
        seen = poll.seen
        for alarm in seen.alarms:
            yield faults.chamber_alarm(alarm, self._bench.chamber.passing_alarms)
        if LOOPS in poll.differences:
            yield faults.chamber_stopped()
        has_a_temperature = seen.air_c is not None or seen.coldest_c is not None
        for role in ("chamber", "scanner"):
            if role in seen.offline:
                yield faults.offline(role, seen.offline[role], has_grace=has_a_temperature)
        if seen.air_doubt:
            yield faults.air_sensor(seen.air_doubt)
        if seen.humidity_doubt:
            yield faults.humidity_sensor(seen.humidity_doubt)
        if seen.coldest_c is None and seen.doubts:
            whys = sorted({doubt.why for doubt in seen.doubts.values()})
            yield faults.thermocouples_lost(whys, has_grace=has_a_temperature)
        needs_humidity = self._may_be_biased(poll) or humidity_can_exist(seen.air_c)
        no_humidity = self._has_humidity and needs_humidity and seen.humidity_pct is None
        if seen.air_c is None or seen.coldest_c is None or no_humidity:
            yield faults.sensor_lost(has_grace=has_a_temperature)

    def _panel(self, poll: Poll) -> Iterator[RecoverableFault]:
        at_s, changes = poll.seen.at_s, self._changes_s
        if TEMPERATURE in poll.differences or HUMIDITY in poll.differences:
            changes[:] = [*(each for each in changes if at_s - each < _FIGHT_WITHIN_S), at_s]
        if len(changes) >= _CHANGES_IN_A_FIGHT and at_s - changes[-1] < _FIGHT_OVER_S:
            yield faults.panel_in_use()
