"""One look at the whole bench, within a time budget. What is not known is None (rule 8)."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from controller.records.clock import Clock
from controller.rig.instruments import Instruments
from controller.rig.line import Call
from controller.rig.outputs import CHARGE, HV, SAFE_V, SOURCE, Measured, Output, Outputs, slot_hv
from controller.setup.bench_schema import Bench
from controller.setup.dew import dew_point_c
from drivers import Chamber, ChamberReading, HighVoltageReading, InstrumentError, SwitchReading
from drivers.roles import ChamberSetting, ReportsSetting
from drivers.setup import Role

# An idle source is isolated and a setpoint seldom moves, so a look now and then is enough.
_THOROUGH_EVERY_POLLS = 5


@dataclass(frozen=True)
class Observation:
    at_s: float = 0.0
    offline: Mapping[Role, str] = field(default_factory=dict)
    outputs: Measured = field(default_factory=Measured)
    hv: HighVoltageReading | None = None
    relays_read: bool = False
    door_open: bool = False
    stuck_slots: tuple[int, ...] = ()
    air_c: float | None = None
    humidity_pct: float | None = None
    dew_point_c: float | None = None
    alarms: tuple[str, ...] = ()
    module_c: Mapping[int, float | None] = field(default_factory=dict)
    leakage_a: Mapping[int, float | None] = field(default_factory=dict)
    coldest_c: float | None = None
    warmest_c: float | None = None

    def modules_within(self, celsius: float, tolerance_k: float) -> bool:
        if self.coldest_c is None or self.warmest_c is None:
            return False
        return celsius - tolerance_k <= self.coldest_c and self.warmest_c <= celsius + tolerance_k

    def above_dew_point(self, dew_c: float | None, margin_k: float) -> bool:
        return (
            dew_c is not None and self.coldest_c is not None and self.coldest_c >= dew_c + margin_k
        )


class Senses:
    def __init__(
        self,
        instruments: Instruments,
        clock: Clock,
        outputs: Mapping[str, Output],
        slots: Sequence[int],
    ) -> None:
        self._instruments, self._clock, self._slots = instruments, clock, slots
        self._bench, self._outputs = instruments.bench.keys, outputs
        self._modelled: tuple[float, float] | None = None
        self._polls_to_thorough = 0

    def look_closely(self) -> None:
        """The next look leaves nothing out."""
        self._polls_to_thorough = 0

    def observe(self, wanted: Outputs, leave_alone: Sequence[Role] = ()) -> Observation:
        bench, thorough = self._bench, self._polls_to_thorough <= 0
        self._polls_to_thorough = (
            _THOROUGH_EVERY_POLLS if thorough else self._polls_to_thorough
        ) - 1
        thermocouples = {slot: bench.slots[slot].thermocouple or 0 for slot in self._slots}
        shunts = {
            slot: channel
            for slot in self._slots
            if slot_hv(slot) in wanted.on and (channel := bench.slots[slot].leakage)
        }
        monitor = bench.scanner and bench.scanner.bus_monitor
        channels = (
            *thermocouples.values(),
            *shunts.values(),
            *([monitor.channel] if monitor else ()),
        )
        work: dict[Role, Callable[[Any], object]] = {
            "switch": lambda relays: relays.read(),
            "hv": lambda supply: supply.read(),
            "source": lambda source: source.is_on(),
            "chamber": _read_with_setting if thorough else lambda chamber: (chamber.read(), None),
            "scanner": lambda scanner: scanner.read(channels),
        }
        if not thorough or wanted.allows(SOURCE):
            del work["source"]
        at_s = self._clock.monotonic()
        answers, offline = self._gather(
            {r: w for r, w in work.items() if r not in leave_alone}, at_s
        )
        if offline:
            self.look_closely()

        relays: SwitchReading | None = answers.get("switch")
        hv: HighVoltageReading | None = answers.get("hv")
        scanned: Mapping[int, float | None] = answers.get("scanner", {})
        air, setting = answers.get("chamber", (ChamberReading(None, None), None))
        air_c, humidity_pct = finite(air.air_c), finite(air.humidity_pct)
        if bench.scanner:
            module_c = {slot: _plausible(scanned.get(at)) for slot, at in thermocouples.items()}
        else:
            module_c = dict.fromkeys(self._slots, self._model(air_c, at_s))
        known = [celsius for celsius in module_c.values() if celsius is not None]
        sensed = air_c is not None and humidity_pct is not None
        return Observation(
            at_s=at_s,
            offline=offline,
            outputs=self._measured(relays, hv, answers.get("source"), scanned, setting),
            hv=hv,
            relays_read=relays is not None,
            door_open=relays is not None and door_is_open(bench, relays),
            stuck_slots=stuck_slots(bench, relays) if relays else (),
            air_c=air_c,
            humidity_pct=humidity_pct,
            dew_point_c=dew_point_c(air.air_c, air.humidity_pct) if sensed else None,
            alarms=air.alarms,
            module_c=module_c,
            leakage_a={slot: self._leakage_a(scanned.get(at)) for slot, at in shunts.items()},
            coldest_c=min(known, default=None),
            warmest_c=max(known, default=None),
        )

    def module_c(self, slot: int) -> float | None:
        """One module's temperature now."""
        line, channel = self._instruments.scanner, self._bench.slots[slot].thermocouple
        if not (line and channel):
            return self._modelled and self._modelled[1]
        return _plausible(line.ask(lambda scanner: scanner.read((channel,)))[channel])

    def _gather(
        self, work: Mapping[Role, Callable[[Any], object]], now_s: float
    ) -> tuple[dict[Role, Any], dict[Role, str]]:
        """Each has its share of the budget. One that is slow goes on while the next is asked."""
        lines, budget_s = self._instruments.lines, self._bench.poll_budget_s
        calls: dict[Role, Call[object]] = {}
        slow = []
        for role in (role for role in work if role in lines):
            # One that is away already does not hold up every poll.
            was_there = lines[role].connected
            call = calls[role] = lines[role].start(work[role])
            if not self._clock.wait_for(call.done, budget_s / len(lines)) and was_there:
                slow.append(call)
        for call in slow:
            self._clock.wait_for(call.done, max(now_s + budget_s - self._clock.monotonic(), 0))
        answers, offline = {}, {}
        for role, call in calls.items():
            try:
                answers[role] = call.result()
            except InstrumentError as error:
                offline[role] = str(error)
        return answers, offline

    def _measured(
        self,
        relays: SwitchReading | None,
        hv: HighVoltageReading | None,
        source_on: bool | None,
        scanned: Mapping[int, float | None],
        setting: ChamberSetting | None,
    ) -> Measured:
        supply_v = finite(hv.volts) if hv else None
        bus_v = supply_v
        if monitor := self._bench.scanner and self._bench.scanner.bus_monitor:
            bus_v = (divided := finite(scanned.get(monitor.channel))) and divided * monitor.ratio
        charged = any(abs(volts) >= SAFE_V for volts in (supply_v, bus_v) if volts is not None)
        states = {
            HV: hv.on if hv else None,
            CHARGE: charged if charged or bus_v is not None else None,
            SOURCE: source_on,
        }
        on = {name: state for name, state in states.items() if state is not None}
        return Measured(
            on | (relay_states(self._outputs, relays) if relays else {}),
            {} if supply_v is None else {HV: supply_v},
            setting,
        )

    def _leakage_a(self, volts: float | None) -> float | None:
        volts, keys = finite(volts), self._bench.scanner
        return None if volts is None or keys is None else abs(volts) / keys.leakage_shunt

    def _model(self, air_c: float | None, now_s: float) -> float | None:
        """With no thermocouples, a module is taken to follow the air with the bench's lag."""
        if air_c is None:
            return None
        then_s, celsius = self._modelled or (now_s, air_c)
        celsius -= (air_c - celsius) * math.expm1((then_s - now_s) / self._bench.chamber.module_lag)
        self._modelled = now_s, celsius
        return celsius


def relay_states(outputs: Mapping[str, Output], relays: SwitchReading) -> dict[str, bool]:
    return {name: relays.coils[output.coil] for name, output in outputs.items() if output.coil}


def door_is_open(bench: Bench, relays: SwitchReading) -> bool:
    door = bench.wire("door")
    return door is not None and not relays.inputs[door]


def stuck_slots(bench: Bench, relays: SwitchReading) -> tuple[int, ...]:
    """Those whose source relay is closed with its coil off."""
    return tuple(
        number
        for number, slot in bench.slots.items()
        if slot.source_contact and relays.inputs[slot.source_contact]
        if not (slot.source and relays.coils[slot.source])
    )


def finite(value: float | None) -> float | None:
    return value if value is not None and abs(value) < 1e30 else None


def _plausible(celsius: float | None) -> float | None:
    return celsius if celsius is not None and -120 < celsius < 300 else None


def _read_with_setting(chamber: Chamber) -> tuple[ChamberReading, ChamberSetting | None]:
    return chamber.read(), chamber.read_setting() if isinstance(chamber, ReportsSetting) else None
