"""One look at the whole bench. A surprise is read again before it counts."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from statistics import fmean, median, median_high

from controller.records.dew import dew_point_c, humidity_at
from controller.records.system.clock import Clock
from controller.rig.chamber.offset import Offset
from controller.rig.lines.instruments import Instruments
from controller.rig.observation import Observation
from controller.rig.outputs import SOURCE, Measured, Output, Outputs, differences, slot_hv
from controller.rig.sensors.bias_shift import BiasShift
from controller.rig.sensors.chamber_checks import Calibrated
from controller.rig.sensors.evidence import Evidence
from controller.rig.sensors.poll_request import PollReplies, PollRequest, ask
from controller.rig.sensors.readback import (
    Scanned,
    door_is_open,
    finite,
    irradiance_w_m2,
    measured,
    relay_states,
    stuck_injections,
    stuck_slots,
)
from controller.rig.sensors.scanner_units import ScannerUnits
from controller.rig.sensors.shunts import Shunts, Signal
from controller.rig.sensors.surprises import disagree, voted
from controller.setup.equipment import injection_supply
from drivers import ChamberReading, Scanner

# An idle source is isolated and a setpoint seldom moves, so a look now and then is enough.
_THOROUGH_EVERY_POLLS = 5
_NO_AIR = ChamberReading(None, None)
# Leakage falls by itself for a while after the bias comes on.
_LEAKAGE_SETTLES_S = 900.0
_WANTED_ERROR_K, _MOST_READINGS, _OUTLIER_K = 0.15, 4, 1.5


class Sensors:
    def __init__(
        self,
        instruments: Instruments,
        clock: Clock,
        outputs: Mapping[str, Output],
        slots: Sequence[int],
        shunts: Shunts,
    ) -> None:
        self._shunts = shunts
        self._instruments, self._clock = instruments, clock
        self._bench, self._outputs = instruments.bench.keys, outputs
        # On a bench with no outputs, a few modules may carry the thermocouples for all.
        self._slots = [
            s for s in slots if self._bench.slots[s].thermocouple or not self._bench.scanner
        ]
        self._evidence = Evidence(self._bench.poll, self._bench.chamber.module_lag)
        self._all_slots = list(slots)
        self._thermocouples = {
            slot: channel for slot in slots if (channel := self._bench.slots[slot].thermocouple)
        }
        chamber = self._bench.chamber
        self._air_channel = None if chamber.is_manual else chamber.thermocouple
        self._modelled: tuple[float, float] | None = None
        self._polls_to_thorough = 0
        self._alarms: tuple[str, ...] = ()
        self._bias_shift = BiasShift()
        self._scanner_units = ScannerUnits(self._bench.longest_gap_s)
        self._unbiased_at_s = math.inf
        self._last_c: Mapping[int, float | None] = {}

    def look_closely(self) -> None:
        """The next look leaves nothing out."""
        self._polls_to_thorough = 0

    def ignore(self, slot: int) -> None:
        """Its module is being taken out. The last thermocouple is kept, and then shows the air."""
        if self._slots != [slot]:
            self._slots = [each for each in self._slots if each != slot]
            self._evidence.forget(slot)

    def observe(
        self,
        wanted: Outputs,
        offset: Offset,
        heated: frozenset[int],
        *,
        with_relays: bool,
    ) -> Observation:
        bench, at_s = self._bench, self._clock.monotonic()
        on_bus = [s for s in self._slots if slot_hv(s) in wanted.on and s in self._shunts.channels]
        questions = self._questions(wanted, with_shunts=bool(on_bus), with_relays=with_relays)
        if self._scanner_units.are_due(at_s, self._last_c.values()):
            self._set_the_scanner_up_again()
        answers = self._ask(questions, at_s)
        if answers.offline:
            self.look_closely()
        if again := self._surprises(answers, questions, wanted, at_s):
            answers = self._read_again(answers, again, at_s)
        was_set_up_again = False
        if self._jumps(answers, at_s):
            self._set_the_scanner_up_again()
            second = self._ask(PollRequest(channels=questions.channels), at_s)
            if was_set_up_again := bool(second.scanned) and not self._jumps(second, at_s):
                answers = replace(answers, scanned=second.scanned)

        relays, scanned, air = answers.relays, answers.scanned or {}, answers.air or _NO_AIR
        shunts = self._shunts.signals(scanned)
        leakage_a = {slot: self._leakage_a(shunts.get(slot)) for slot in on_bus}
        strong_a = [leakage_a[slot] for slot in on_bus if slot in shunts and shunts[slot].is_strong]
        validated = self._evidence.validate(
            self._calibrate(at_s, air, scanned, strong_a, wanted), heated=bool(heated)
        )
        air_c, humidity_pct, self._alarms = validated.air_c, validated.humidity_pct, air.alarms
        module_c = {slot: validated.module_c.get(slot) for slot in self._all_slots}
        if not bench.scanner:
            module_c |= dict.fromkeys(self._slots, self._model(air_c, at_s))
        self._last_c = module_c
        if wanted.volts:
            biased = [slot for slot in self._slots if slot_hv(slot) in wanted.on]
            self._bias_shift.note_biased(at_s, air_c, self._modules_c(scanned), biased)
        elif not any(wanted.allows(bus.charge) for bus in bench.hv_buses):
            self._bias_shift.note_unbiased(at_s, air_c, module_c)
        known = [celsius for celsius in module_c.values() if celsius is not None]
        dew_c = on_modules_pct = None
        if air_c is not None and humidity_pct is not None:
            dew_c = dew_point_c(air_c + offset.wettest_error_k, humidity_pct)
            on_modules_pct = min(humidity_at(air_c + offset.gradient_k, air_c, humidity_pct), 100)
        supplies, injection, setting = answers.supplies, answers.injection, answers.setting
        coils = relay_states(self._outputs, relays) if relays else {}
        outputs = measured(bench, coils, supplies, injection, answers.source_on, scanned)
        return Observation(
            at_s=at_s,
            offline=answers.offline,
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
            shunts=shunts,
            coldest_c=min(known, default=None),
            median_c=median(known) if known else None,
            warmest_c=max(known, default=None),
            noise_k=self._evidence.noise.sigma if bench.scanner else 0.0,
            offset_k=offset.total_k,
            gradient_k=offset.gradient_k,
            gradient_shift_k=offset.shift_k,
            air_thermocouple_c=finite(scanned.get(self._air_channel))
            if self._air_channel
            else None,
            module_humidity_pct=on_modules_pct,
            doubts=validated.doubts,
            air_doubt=validated.air_doubt,
            humidity_doubt=validated.humidity_doubt,
            stuck_for_s=validated.stuck_for_s,
            bias_shift_k=self._bias_shift.kelvin,
            scanner_was_set_up_again=was_set_up_again,
            raw_module_c={slot: finite(self._raw(slot, scanned)) for slot in self._all_slots},
            raw_humidity_pct=finite(air.humidity_pct),
            air_is_measured=bool(bench.chamber.thermocouple or not bench.chamber.is_manual),
        )

    def module_c(self, slot: int) -> float | None:
        """One module's temperature now, from as many readings as its noise calls for."""
        line, channel = self._instruments.scanner, self._thermocouples.get(slot)
        if not line:
            return self._modelled[1] if self._modelled else None
        if channel is None:
            return None

        def read(count: int) -> list[float]:
            found = (line.ask(lambda scanner: scanner.read((channel,))) for _ in range(count))
            return [c for scanned in found if (c := self._calibrated(slot, scanned)) is not None]

        count = math.ceil((self._evidence.noise.sigma / _WANTED_ERROR_K) ** 2)
        values, last_c = read(min(count, _MOST_READINGS)), self._last_c.get(slot)
        if self._evidence.modules_jump(self._clock.monotonic(), {slot: max(values, default=None)}):
            self._set_the_scanner_up_again()
            values = []
        if not values or any(last_c is None or abs(c - last_c) > _OUTLIER_K for c in values):
            values += read(2)
        if not values:
            return None
        middle_c = median_high(values)
        return fmean(celsius for celsius in values if abs(celsius - middle_c) <= _OUTLIER_K)

    def _jumps(self, answers: PollReplies, at_s: float) -> bool:
        return self._evidence.modules_jump(at_s, self._modules_c(answers.scanned or {}))

    def _set_the_scanner_up_again(self) -> None:
        """Its panel may have been set to °F or kelvin. Connecting sets all that again."""
        if line := self._instruments.scanner:
            line.connected = False

    def _questions(self, wanted: Outputs, *, with_shunts: bool, with_relays: bool) -> PollRequest:
        if thorough := self._polls_to_thorough <= 0:
            self._polls_to_thorough = _THOROUGH_EVERY_POLLS
        self._polls_to_thorough -= 1
        bench = self._bench
        others = bench.output_channels
        if self._air_channel:
            others.append(self._air_channel)
        shunts = self._shunts.channels.values() if with_shunts else ()
        return PollRequest(
            relays=with_relays,
            supplies=[bus.supply for bus in bench.hv_buses],
            injections=[
                slot
                for slot in bench.injections
                if thorough or wanted.allows(injection_supply(slot))
            ],
            source=thorough and not wanted.allows(SOURCE),
            air=True,
            setting=thorough,
            channels=(*self._channels(), *shunts, *others),
        )

    def _ask(self, questions: PollRequest, at_s: float) -> PollReplies:
        return ask(self._instruments, self._clock, questions, at_s, self._scan_air)

    def _scan_air(self, scanner: Scanner) -> ChamberReading:
        keys, transmitter = self._bench.chamber, self._bench.chamber.transmitter
        if not keys.thermocouple:
            module_c = self._modules_c(scanner.read(self._channels()))
            known = [celsius for celsius in module_c.values() if celsius is not None]
            return ChamberReading(median(known) if known else None, None)
        scanned = scanner.read((keys.thermocouple, *([transmitter.channel] if transmitter else ())))
        volts = finite(scanned[transmitter.channel]) if transmitter else None
        percent = transmitter.percent(volts) if transmitter and volts is not None else None
        return ChamberReading(finite(scanned[keys.thermocouple]), percent)

    def _surprises(
        self, answers: PollReplies, asked: PollRequest, wanted: Outputs, at_s: float
    ) -> PollRequest | None:
        evidence, air, scanned = self._evidence, answers.air, answers.scanned
        of_air = air and (
            evidence.air_surprises(at_s, finite(air.air_c), self._humidity_pct(air))
            or evidence.air_strays(air.air_c, wanted.climate.celsius if wanted.climate else None)
            or {*air.alarms} - {*self._alarms}
            or differences((), wanted, Measured(climate=answers.setting), set())
        )
        of_modules = scanned and evidence.modules_surprise(at_s, self._modules_c(scanned))
        if not (of_air or of_modules):
            return None
        return PollRequest(
            air=bool(of_air), setting=True, channels=asked.channels if of_modules else None
        )

    def _read_again(self, first: PollReplies, again: PollRequest, at_s: float) -> PollReplies:
        """The second reading may be the false one, so where two disagree a third decides."""
        second = self._ask(again, at_s)
        of_air = second.air is not None and disagree(*map(_air_values, (first, second)))
        of_modules = second.scanned is not None and disagree(*map(self._raw_c, (first, second)))
        disputed = replace(again, air=of_air, channels=again.channels if of_modules else None)
        third = self._ask(disputed, at_s)
        answers, three = first, (first, second, third)
        if third.air:
            air_c, percent = map(voted, zip(*map(_air_values, three), strict=True))
            air = replace(third.air, air_c=air_c, humidity_pct=percent)
            answers = replace(answers, air=air, setting=third.setting)
        elif second.air:
            answers = replace(answers, air=second.air, setting=second.setting)
        if third.scanned is not None:
            votes = map(voted, zip(*map(self._raw_c, three), strict=True))
            decided = dict(zip(self._channels(), votes, strict=True))
            answers = replace(answers, scanned={**third.scanned, **decided})
        elif second.scanned is not None:
            answers = replace(answers, scanned=second.scanned)
        return answers

    def _raw_c(self, answers: PollReplies) -> list[float | None]:
        return [finite((answers.scanned or {}).get(channel)) for channel in self._channels()]

    def _calibrate(
        self,
        at_s: float,
        air: ChamberReading,
        scanned: Scanned,
        leakages_a: Sequence[float | None],
        wanted: Outputs,
    ) -> Calibrated:
        if not wanted.volts:
            self._unbiased_at_s = at_s
        amps = [each for each in leakages_a if each is not None]
        steady = amps and at_s - self._unbiased_at_s > _LEAKAGE_SETTLES_S
        climate = wanted.climate
        return Calibrated(
            at_s,
            finite(air.air_c),
            self._humidity_pct(air),
            self._modules_c(scanned) if scanned else {},
            median(amps) if steady else None,
            drying=bool(climate and climate.running and climate.humidity_pct is None),
        )

    def _channels(self) -> tuple[int, ...]:
        return tuple(
            self._thermocouples[slot] for slot in self._slots if slot in self._thermocouples
        )

    def _modules_c(self, scanned: Scanned) -> dict[int, float | None]:
        return {slot: self._calibrated(slot, scanned) for slot in self._slots}

    def _raw(self, slot: int, scanned: Scanned) -> float | None:
        channel = self._thermocouples.get(slot)
        return None if channel is None else scanned.get(channel)

    def _calibrated(self, slot: int, scanned: Scanned) -> float | None:
        celsius = self._raw(slot, scanned)
        if celsius is None or not -120 < celsius < 300:
            return None
        return celsius + self._bench.slots[slot].offset

    def _humidity_pct(self, air: ChamberReading) -> float | None:
        percent = finite(air.humidity_pct)
        return None if percent is None else max(percent + self._bench.chamber.humidity_offset, 0)

    def _leakage_a(self, signal: Signal | None) -> float | None:
        keys = self._bench.scanner
        return abs(signal.volts) / keys.leakage_shunt if signal and keys else None

    def _model(self, air_c: float | None, now_s: float) -> float | None:
        """With no thermocouples, a module is taken to follow the air with the bench's lag."""
        if air_c is None:
            return None
        then_s, celsius = self._modelled or (now_s, air_c)
        celsius -= (air_c - celsius) * math.expm1((then_s - now_s) / self._bench.chamber.module_lag)
        self._modelled = now_s, celsius
        return celsius


def _air_values(answers: PollReplies) -> list[float | None]:
    air = answers.air or _NO_AIR
    return [finite(air.air_c), finite(air.humidity_pct)]
