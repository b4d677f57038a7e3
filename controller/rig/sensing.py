"""One look at the whole bench, within a time budget. A surprise is read again before it counts."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from statistics import fmean, median
from typing import Any

from controller.records.clock import Clock
from controller.rig.evidence import Evidence, Sensed, disagree, voted
from controller.rig.instruments import Instruments
from controller.rig.line import Call
from controller.rig.observation import Observation
from controller.rig.outputs import (
    SOURCE,
    Measured,
    Output,
    Outputs,
    differences,
    slot_hv,
)
from controller.rig.readback import (
    door_is_open,
    finite,
    irradiance_w_m2,
    measured,
    relay_states,
    stuck_injections,
    stuck_slots,
)
from controller.setup.dew import dew_point_c, humidity_at
from controller.setup.equipment import injection_supply
from drivers import (
    Chamber,
    ChamberReading,
    HighVoltageSupply,
    InjectionSupply,
    InstrumentError,
    Scanner,
    Switch,
    SwitchReading,
)
from drivers.roles import ChamberSetting, ReportsSetting

Work = Mapping[str, Callable[[Any], object]]

# An idle source is isolated and a setpoint seldom moves, so a look now and then is enough.
_THOROUGH_EVERY_POLLS = 5
_NO_CHAMBER = ChamberReading(None, None), None
# Leakage falls by itself for a while after the bias comes on.
_LEAKAGE_SETTLES_S = 900.0
_WANTED_ERROR_K, _MOST_READINGS, _OUTLIER_K = 0.15, 4, 1.5


class Senses:
    def __init__(
        self,
        instruments: Instruments,
        clock: Clock,
        outputs: Mapping[str, Output],
        slots: Sequence[int],
    ) -> None:
        self._instruments, self._clock = instruments, clock
        self._all_slots, self._slots = slots, list(slots)
        self._bench, self._outputs = instruments.bench.keys, outputs
        self._evidence = Evidence(self._bench.poll, self._bench.chamber.module_lag)
        self._injectors = {slot: injection_supply(slot) for slot in self._bench.injections}
        self._modelled: tuple[float, float] | None = None
        self._polls_to_thorough = 0
        self._alarms: tuple[str, ...] = ()
        self._unbiased_at_s = math.inf
        self._last_c: Mapping[int, float | None] = {}

    def look_closely(self) -> None:
        """The next look leaves nothing out."""
        self._polls_to_thorough = 0

    def ignore(self, slot: int) -> None:
        """Its module has been taken out, so its thermocouple tells of none."""
        self._slots = [each for each in self._slots if each != slot]
        self._evidence.forget(slot)

    def observe(
        self,
        wanted: Outputs,
        leave_alone: Sequence[str] = (),
        offset_k: float = 0.0,
        heated: frozenset[int] = frozenset(),
    ) -> Observation:
        bench, at_s = self._bench, self._clock.monotonic()
        shunts = {
            slot: channel
            for slot in self._slots
            if slot_hv(slot) in wanted.on and (channel := bench.slots[slot].leakage)
        }
        work = {r: w for r, w in self._work(wanted, shunts).items() if r not in leave_alone}
        answers, offline = self._gather(work, at_s)
        if offline:
            self.look_closely()
        if again := self._surprises(answers, work, wanted, at_s):
            answers |= self._read_again(answers, again, at_s)

        relays: SwitchReading | None = answers.get("switch")
        scanned: Mapping[int, float | None] = answers.get("scanner", {})
        air, setting = answers.get("chamber", _NO_CHAMBER)
        leakage_a = {slot: self._leakage_a(scanned.get(at)) for slot, at in shunts.items()}
        weighed = self._evidence.weigh(
            self._sensed(at_s, air, scanned, leakage_a, wanted), heated=bool(heated)
        )
        air_c, humidity_pct, self._alarms = weighed.air_c, weighed.humidity_pct, air.alarms
        module_c = {slot: weighed.module_c.get(slot) for slot in self._all_slots}
        if not bench.scanner:
            module_c |= dict.fromkeys(self._slots, self._model(air_c, at_s))
        self._last_c = module_c
        known = [celsius for celsius in module_c.values() if celsius is not None]
        dew_c = on_modules_pct = None
        if air_c is not None and humidity_pct is not None:
            dew_c = dew_point_c(air_c, humidity_pct)
            on_modules_pct = min(humidity_at(air_c + offset_k, air_c, humidity_pct), 100)
        supplies = {b.supply: answers[b.supply] for b in bench.hv_buses if b.supply in answers}
        injection = {
            slot: answers[name] for slot, name in self._injectors.items() if name in answers
        }
        coils = relay_states(self._outputs, relays) if relays else {}
        outputs = measured(bench, coils, supplies, injection, answers.get("source"), scanned)
        return Observation(
            at_s=at_s,
            offline=offline,
            outputs=replace(outputs, climate=setting) if setting else outputs,
            supplies=supplies,
            injection=injection,
            irradiance_w_m2=irradiance_w_m2(bench, relays, scanned),
            heated=heated,
            stuck_injections=stuck_injections(bench, relays) if relays else (),
            relays_read=relays is not None,
            door_open=relays is not None and door_is_open(bench, relays),
            stuck_slots=stuck_slots(bench, relays) if relays else (),
            alarms=air.alarms,
            air_c=air_c,
            humidity_pct=humidity_pct,
            dew_point_c=dew_c,
            module_c=module_c,
            leakage_a=leakage_a,
            coldest_c=min(known, default=None),
            median_c=median(known) if known else None,
            warmest_c=max(known, default=None),
            noise_k=self._evidence.noise.sigma if bench.scanner else 0.0,
            offset_k=offset_k,
            module_humidity_pct=on_modules_pct,
            doubts=weighed.doubts,
            air_doubt=weighed.air_doubt,
            humidity_doubt=weighed.humidity_doubt,
            misled_s=weighed.misled_s,
            raw_module_c={
                slot: finite(scanned.get(self._channel(slot))) for slot in self._all_slots
            },
            raw_humidity_pct=finite(air.humidity_pct),
            air_is_measured=bool(bench.chamber.thermocouple or not bench.chamber.is_manual),
        )

    def module_c(self, slot: int) -> float | None:
        """One module's temperature now, from as many readings as its noise calls for."""
        line, channel = self._instruments.scanner, self._channel(slot)
        if not line:
            return self._modelled and self._modelled[1]

        def read(count: int) -> list[float]:
            found = (line.ask(lambda scanner: scanner.read((channel,))) for _ in range(count))
            return [c for scanned in found if (c := self._calibrated(slot, scanned)) is not None]

        count = math.ceil((self._evidence.noise.sigma / _WANTED_ERROR_K) ** 2)
        values, last_c = read(min(count, _MOST_READINGS)), self._last_c.get(slot)
        if not values or any(last_c is None or abs(c - last_c) > _OUTLIER_K for c in values):
            values += read(2)
        middle_c = sorted(values)[len(values) // 2] if values else 0.0
        return fmean(c for c in values if abs(c - middle_c) <= _OUTLIER_K) if values else None

    def _work(self, wanted: Outputs, shunts: Mapping[int, int]) -> Work:
        thorough = self._polls_to_thorough <= 0
        self._polls_to_thorough = (
            _THOROUGH_EVERY_POLLS if thorough else self._polls_to_thorough
        ) - 1
        buses = self._bench.hv_buses
        channels = (*map(self._channel, self._slots), *shunts.values())
        sensors = (*(bus.monitor for bus in buses), self._bench.light_sensor)
        channels += tuple(sensor.channel for sensor in sensors if sensor)
        work: dict[str, Callable[[Any], object]] = {
            "switch": _read,
            **{bus.supply: _read for bus in buses},
            **{name: _read for name in self._injectors.values() if thorough or wanted.allows(name)},
            "source": lambda source: source.is_on(),
            "chamber": _read_with_setting if thorough else lambda chamber: (chamber.read(), None),
            "scanner": lambda scanner: scanner.read(channels),
        }
        if not thorough or wanted.allows(SOURCE):
            del work["source"]
        return work

    def _scan_air(self, scanner: Scanner) -> tuple[ChamberReading, None]:
        """A manual chamber is known only through the scanner."""
        keys, transmitter = self._bench.chamber, self._bench.chamber.transmitter
        if not keys.thermocouple:
            scanned = scanner.read(tuple(map(self._channel, self._slots)))
            known = [
                c for slot in self._slots if (c := self._calibrated(slot, scanned)) is not None
            ]
            return ChamberReading(median(known) if known else None, None), None
        scanned = scanner.read((keys.thermocouple, *([transmitter.channel] if transmitter else ())))
        volts = finite(scanned[transmitter.channel]) if transmitter else None
        percent = transmitter.percent(volts) if transmitter and volts is not None else None
        return ChamberReading(finite(scanned[keys.thermocouple]), percent), None

    def _surprises(
        self, answers: Mapping[str, Any], work: Work, wanted: Outputs, at_s: float
    ) -> Work:
        again: dict[str, Callable[[Any], object]] = {}
        air, setting = answers.get("chamber", _NO_CHAMBER)
        if "chamber" in answers and (
            self._evidence.air_surprises(at_s, finite(air.air_c), self._humidity_pct(air))
            or self._evidence.air_strays(
                air.air_c, wanted.climate.celsius if wanted.climate else None
            )
            or {*air.alarms} - {*self._alarms}
            or differences((), wanted, Measured(climate=setting), set())
        ):
            again["chamber"] = _read_with_setting
        if (scanned := answers.get("scanner")) and self._evidence.modules_surprise(
            at_s, {slot: self._calibrated(slot, scanned) for slot in self._slots}
        ):
            again["scanner"] = work["scanner"]
        return again

    def _read_again(self, first: Mapping[str, Any], again: Work, at_s: float) -> dict[str, Any]:
        """The second reading may be the false one, so where two disagree a third decides."""
        second = self._gather(again, at_s)[0]
        torn = {
            role: again[role]
            for role in second
            if disagree(self._values(role, first), self._values(role, second))
        }
        third = self._gather(torn, at_s)[0]
        for role, answer in third.items():
            readings = (self._values(role, answers) for answers in (first, second, third))
            values = [voted(each) for each in zip(*readings, strict=True)]
            if role == "chamber":
                second[role] = (
                    replace(answer[0], air_c=values[0], humidity_pct=values[1]),
                    answer[1],
                )
            else:
                channels = map(self._channel, self._slots)
                second[role] = {**answer, **dict(zip(channels, values, strict=True))}
        return second

    def _values(self, role: str, answers: Mapping[str, Any]) -> list[float | None]:
        if role == "chamber":
            air, _ = answers[role]
            return [finite(air.air_c), finite(air.humidity_pct)]
        return [finite(answers[role].get(self._channel(slot))) for slot in self._slots]

    def _sensed(
        self,
        at_s: float,
        air: ChamberReading,
        scanned: Mapping[int, float | None],
        leakage_a: Mapping[int, float | None],
        wanted: Outputs,
    ) -> Sensed:
        self._unbiased_at_s = self._unbiased_at_s if wanted.volts else at_s
        amps = [each for each in leakage_a.values() if each is not None]
        steady = amps and at_s - self._unbiased_at_s > _LEAKAGE_SETTLES_S
        climate = wanted.climate
        return Sensed(
            at_s,
            finite(air.air_c),
            self._humidity_pct(air),
            {slot: self._calibrated(slot, scanned) for slot in self._slots} if scanned else {},
            median(amps) if steady else None,
            drying=bool(climate and climate.running and climate.humidity_pct is None),
        )

    def _channel(self, slot: int) -> int:
        return self._bench.slots[slot].thermocouple or 0

    def _calibrated(self, slot: int, scanned: Mapping[int, float | None]) -> float | None:
        celsius = scanned.get(self._channel(slot))
        plausible = celsius is not None and -120 < celsius < 300
        return (
            celsius + self._bench.slots[slot].offset if celsius is not None and plausible else None
        )

    def _humidity_pct(self, air: ChamberReading) -> float | None:
        percent = finite(air.humidity_pct)
        return None if percent is None else max(percent + self._bench.chamber.humidity_offset, 0)

    def _gather(self, work: Work, now_s: float) -> tuple[dict[str, Any], dict[str, str]]:
        """Each has its share of the budget. One that is slow goes on while the next is asked."""
        lines, budget_s = self._instruments.lines, self._bench.poll_budget_s
        if by_scanner := self._bench.chamber.is_manual and "chamber" in work:
            lines, work = (
                {**lines, "chamber": lines["scanner"]},
                {**work, "chamber": self._scan_air},
            )
        calls: dict[str, Call[object]] = {}
        slow = []
        for role in (role for role in work if role in lines):
            # One that is away already does not hold up every poll.
            was_there = lines[role].connected
            call = calls[role] = lines[role].start(work[role])
            if not self._clock.wait_for(call.done, budget_s / len(lines)) and was_there:
                slow.append(call)
        for call in slow:
            self._clock.wait_for(call.done, max(now_s + budget_s - self._clock.monotonic(), 0))
        answers: dict[str, Any] = {}
        offline: dict[str, str] = {}
        for role, call in calls.items():
            try:
                answers[role] = call.result()
            except InstrumentError as error:
                offline.setdefault(
                    "scanner" if by_scanner and role == "chamber" else role, str(error)
                )
        return answers, offline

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


def _read(instrument: Switch | HighVoltageSupply | InjectionSupply) -> object:
    return instrument.read()


def _read_with_setting(chamber: Chamber) -> tuple[ChamberReading, ChamberSetting | None]:
    return chamber.read(), chamber.read_setting() if isinstance(chamber, ReportsSetting) else None
