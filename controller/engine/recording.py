"""What the engine writes down. Each entry carries the cursor, so the two can never disagree."""

import logging
import math
from collections.abc import Sequence

from controller.records.cursor import Cursor
from controller.records.entries import (
    Event,
    Level,
    Progress,
    Reading,
    Record,
    Recorder,
    StatusChange,
)
from controller.records.instruction import Instruction
from controller.records.levels import DARK_W_M2, LOGGED_LEVELS
from controller.records.results.verdict import Verdict
from controller.records.status import IDLE_PHASES, HighVoltage, Phase, Status
from controller.records.system.clock import Clock, stamp
from controller.rig.faults import RecoverableFault
from controller.rig.observation import Observation
from controller.rig.outputs import HV
from controller.rig.rig import Poll

_log = logging.getLogger("pvstress")

_READING_EVERY_S = 59.0
# A reading is also kept whenever a value has moved by this much, so that no spike is lost.
_DEADBANDS = {"air_c": 0.5, "humidity_pct": 2.0, "bias_v": 10.0, "module_max_c": 0.5}
_LEAKAGE_NOISE_A, _LEAKAGE_SHARE, _LIGHT_SHARE = 1e-8, 0.25, 0.1
_STATES = ("step", "phase", "in_band", "counting", "hv_on")
_SHOWN = (
    "time",
    "dew_point_c",
    "hv_on",
    "module_min_c",
    "leakage_max_a",
    *_DEADBANDS,
    "buses_v",
    *(level.field for level in LOGGED_LEVELS),
)


class Recording:
    def __init__(self, name: str, cursor: Cursor, recorder: Recorder, clock: Clock) -> None:
        self.name, self.cursor, self.recorder, self._clock = name, cursor, recorder, clock
        self.status = Status.RUNNING
        self.phase = Phase.STARTING
        self.alarm: str | None = None
        self.advice: str | None = None
        self.stall: RecoverableFault | None = None
        """What keeps the stress from being counted while there is no hold."""
        self.dark_voltage_v: Sequence[float | None] | None = None
        """For the next reading."""
        self._origin_s = clock.monotonic() - cursor.elapsed_s
        self._high_voltage = HighVoltage.UNKNOWN
        self._doubts: tuple[str, ...] = ()
        self._instruction: Instruction | None = None
        self._latest: Reading | None = None
        self._kept: Reading | None = None

    def write(self, *records: Record, durable: bool = True) -> None:
        self._write(records, *self._when(), durable=durable)

    def next_step(self) -> None:
        self.write(*self.cursor.next_step(), durable=False)

    def monotonic_at(self, elapsed_s: float) -> float:
        """The clock's reading at this time of the campaign, even one before this process."""
        return self._origin_s + elapsed_s

    def event(
        self, kind: str, message: str, action: str = "", advice: str = "", level: Level = Level.INFO
    ) -> None:
        _log.debug("%s: %s", kind, message)
        time, hours = self._when()
        texts = (text.replace("\0", "") for text in (message, action, advice))
        event = Event(time, hours, level, kind, *texts)
        self._write([event], time, hours, durable=level is not Level.INFO)

    def change_status(
        self,
        status: Status,
        message: str | None,
        ended_at: str | None = None,
        verdicts: Sequence[Verdict] = (),
    ) -> None:
        if status is not self.status:
            self.status.require_change_to(status, self.name)
        self.status = status
        self.write(*verdicts, StatusChange(status, message, ended_at))

    def expect_high_voltage(self) -> None:
        """The last poll's "off" must not stand while the supply ramps up."""
        self._high_voltage = HighVoltage.ON
        self.write(durable=False)

    def reading(
        self, poll: Poll, *, in_band: bool | None = None, counting: bool = False, keep: bool = False
    ) -> None:
        seen, climate, (time, hours) = poll.seen, poll.wanted.climate, self._when()
        leakages = [amps for amps in seen.leakage_a.values() if amps is not None]
        injection_a, injection_v = _injected(seen)
        spread = self._for_every_module
        self._high_voltage, self._doubts = poll.high_voltage, poll.doubts
        self._latest = reading = Reading(
            time=time,
            hours=hours,
            step=self.cursor.step,
            phase=self.phase,
            in_band=in_band,
            counting=counting,
            air_c=_rounded(seen.air_c if seen.air_is_measured else None, 2),
            humidity_pct=_rounded(seen.humidity_pct, 1),
            dew_point_c=_rounded(seen.dew_point_c, 1),
            hv_on=seen.hv_on,
            bias_v=_rounded(seen.hv.volts, 1) if seen.hv else None,
            module_min_c=_rounded(seen.coldest_c, 2),
            module_max_c=_rounded(seen.warmest_c, 2),
            leakage_max_a=_rounded(max(leakages, default=None), 10),
            setpoint_c=climate.celsius if climate else None,
            humidity_setpoint_pct=climate.humidity_pct if climate else None,
            module_humidity_pct=_rounded(seen.module_humidity_pct, 1),
            raw_humidity_pct=_rounded(seen.raw_humidity_pct, 1),
            raw_module_c=spread([_rounded(celsius, 2) for celsius in seen.raw_module_c.values()]),
            module_c=spread([_rounded(celsius, 2) for celsius in seen.module_c.values()]),
            leakage_a=spread([_rounded(seen.leakage_a.get(slot), 10) for slot in seen.module_c]),
            buses_v=_further_buses(seen),
            irradiance_w_m2=_rounded(seen.irradiance_w_m2, 2),
            injection_a=injection_a and spread(injection_a),
            injection_v=injection_v and spread(injection_v),
            dark_voltage_v=self.dark_voltage_v and spread(self.dark_voltage_v),
        )
        # A module's voltage under current is evidence of its continuity, so none is left out.
        keep = keep or bool(injection_v or self.dark_voltage_v)
        keep = keep or self._kept is None or _is_news(reading, self._kept)
        self.dark_voltage_v = None
        if keep:
            self._kept = reading
        instruction = poll.instruction if poll.instruction != self._instruction else None
        if instruction:
            self._instruction = instruction
        self._write([reading] if keep else [], time, hours, durable=False)
        if instruction:
            self.event("set-chamber", instruction.text, level=Level.WARNING)

    def _for_every_module(self, inside: Sequence[float | None]) -> Sequence[float | None]:
        """The rig knows only the modules that are in the chamber."""
        if len(inside) == len(self.cursor.modules):
            return inside
        values = iter(inside)
        return [next(values, None) if state.is_inside else None for state in self.cursor.modules]

    def _when(self) -> tuple[str, float]:
        elapsed_s = self._clock.monotonic() - self._origin_s
        return stamp(self._clock.utc()), round(elapsed_s / 3600, 5)

    def _write(self, records: Sequence[Record], time: str, hours: float, *, durable: bool) -> None:
        self.cursor.elapsed_s, self.cursor.saved_at = round(3600 * hours, 2), time
        shown = {name: getattr(self._latest, name) for name in _SHOWN} if self._latest else {}
        if self._latest and self._latest.injection_a:
            shown["injection_max_a"] = max(filter(None, self._latest.injection_a), default=0.0)
        alarm, advice = (self.alarm, self.advice) if self.alarm else (None, None)
        if not alarm and self.stall and self.phase not in IDLE_PHASES:
            alarm, advice = self.stall.message, self.stall.advice
        progress = Progress(
            self.phase,
            stamp(),
            alarm,
            self._high_voltage,
            self._doubts,
            **shown,
            instruction=self._instruction,
            advice=advice,
        )
        self.recorder.record(self.cursor, progress, records, durable=durable)


def _injected(
    seen: Observation,
) -> tuple[list[float | None], list[float | None]] | tuple[None, None]:
    """Amps and volts by module, if any is under current."""
    fed = {slot: each for slot, each in seen.injection.items() if each.on and slot in seen.module_c}
    if not fed:
        return None, None
    return (
        [_rounded(fed[slot].amps, 3) if slot in fed else None for slot in seen.module_c],
        [_rounded(fed[slot].volts, 3) if slot in fed else None for slot in seen.module_c],
    )


def _further_buses(seen: Observation) -> dict[str, float | None] | None:
    return {
        name.partition(":")[2]: _rounded(each.volts, 1)
        for name, each in seen.supplies.items()
        if name != HV
    } or None


def _is_news(reading: Reading, kept: Reading) -> bool:
    if (reading.hours - kept.hours) * 3600 >= _READING_EVERY_S:
        return True
    if any(getattr(reading, name) != getattr(kept, name) for name in _STATES):
        return True
    return (
        _has_moved(reading.irradiance_w_m2, kept.irradiance_w_m2, DARK_W_M2, _LIGHT_SHARE)
        or _has_moved(reading.leakage_max_a, kept.leakage_max_a, _LEAKAGE_NOISE_A, _LEAKAGE_SHARE)
        or any(
            _has_moved(getattr(reading, name), getattr(kept, name), band)
            for name, band in _DEADBANDS.items()
        )
    )


def _has_moved(now: float | None, before: float | None, band: float, share: float = 0.0) -> bool:
    if now is None or before is None:
        return now != before
    return abs(now - before) > band + share * before


def _rounded(value: float | None, digits: int) -> float | None:
    if value is None or math.isnan(value):
        return None
    # Adding zero turns -0.0 into 0.0.
    return round(value, digits) + 0.0
