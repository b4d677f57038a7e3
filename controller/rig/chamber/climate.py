"""What the chamber is asked for, kept so at each poll, and the ramp for one that has none."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from controller.records.dew import humidity_at
from controller.records.instruction import Instruction
from controller.records.levels import is_lit
from controller.records.system.clock import Clock
from controller.rig import faults
from controller.rig.chamber.centre import Centre
from controller.rig.chamber.offset import Offset
from controller.rig.chamber.trim import Trim
from controller.rig.lines.instruments import Instruments
from controller.rig.observation import Observation
from controller.rig.outputs import HUMIDITY, LOOPS, TEMPERATURE, Climate, Difference
from drivers import Chamber, InstrumentError

AMBIENT_C = 25.0
# The rest of the budget is kept for the plan's own ramps.
_TRIM_WITHIN_SHARE = 0.9
# A controller may round its rate down.
_SLOWEST_SHARE = 0.8


@dataclass(frozen=True)
class _Ramp:
    """The chamber's own, since the latest setpoint."""

    from_c: float = -math.inf
    k_per_h: float = 0.0
    since_s: float = 0.0


class ClimateControl:
    """`writes` counts the setpoints of ramps from the PC, which wear the controller's EEPROM.

    Targets are for the modules, and the setpoints are trimmed to give them. Until something is
    declared, nothing is written.
    """

    def __init__(
        self,
        instruments: Instruments,
        clock: Clock,
        step_k: float,
        writes: int,
        offset_k: float | None,
        sensor_error_k: float | None,
    ) -> None:
        self._line, self._clock = instruments.chamber, clock
        self._limits = instruments.bench.keys.limits
        self._step_k = None if instruments.bench.ramps_itself else step_k
        self._humidity_offset_pct = instruments.bench.keys.chamber.humidity_offset
        self._is_manual = instruments.bench.keys.chamber.is_manual
        self._has_humidifier = instruments.bench.has_humidity
        self.is_humidity_confirmed = False
        """By the operator of a manual chamber. Any new setting cancels it."""
        self._can_trim = bool(instruments.bench.keys.scanner) and not self._is_manual
        self._trim, self._centre = Trim(offset_k, sensor_error_k), Centre()
        self.offset_k = offset_k if self._can_trim else 0.0
        """By how much the setpoint is trimmed. None until that is known."""
        self.sensor_error_k = sensor_error_k if self._can_trim else None
        self.writes = writes
        self.humidity_pct: float | None = None
        self.wanted: Climate | None = None
        self.target_c: float | None = None
        """Where the setpoint is heading. None once the safe state has taken over."""
        self.error: str | None = None
        self._unwritten: set[str] = set()
        self._written_c: float | None = None
        self._ramps_itself, self._ramp = instruments.bench.ramps_itself, _Ramp()
        self._connections = 0
        self._start_c = self._start_s = 0.0

    @property
    def offset(self) -> Offset:
        total_k = 0.0 if self.offset_k is None else self.offset_k
        return Offset(total_k, self.sensor_error_k, self._trim.shift_k)

    @property
    def is_trimmed(self) -> bool:
        """Whether the offset has been measured at the present target, if it can be."""
        target_c = self.target_c
        return not self._can_trim or (target_c is not None and self._trim.has_measured(target_c))

    @property
    def is_comparing_sensors(self) -> bool:
        return self._can_trim and self._trim.is_comparing_sensors

    def confirmed(self) -> Climate | None:
        """The declaration, once all of it has been written and read back."""
        return None if self._unwritten else self.wanted

    def instruction(self) -> Instruction | None:
        """For a manual chamber, once something is wanted of it."""
        wanted = self.wanted
        if not (self._is_manual and wanted and wanted.celsius is not None):
            return None
        rate = None if wanted.rate_k_per_h == self._limits.max_ramp else wanted.rate_k_per_h
        return Instruction(wanted.celsius, self.humidity_pct, rate, self._has_humidifier)

    def warmest_setpoint_c(self) -> float | None:
        """What the chamber may rightly be heading for. None before any setpoint has reached it."""
        if self._written_c is None:
            return None
        in_force_c = self._in_force_c(self._written_c)
        return in_force_c if self.target_c is None else max(self.target_c, in_force_c)

    def _in_force_c(self, written_c: float) -> float:
        """A chamber that ramps comes down from its old setpoint, however cold its air has become."""
        hours = (self._clock.monotonic() - self._ramp.since_s) / 3600
        return max(written_c, self._ramp.from_c - _SLOWEST_SHARE * self._ramp.k_per_h * hours)

    def start(self, air_c: float) -> None:
        """The only way to a running chamber. Unless it has run on humid, it starts dry and level."""
        # A person is not sent to the panel for a setting that the next poll replaces.
        if self._is_manual:
            self.wanted = self.wanted if self.target_c is not None else None
        elif not (self.wanted and self.wanted.running and self.humidity_pct):
            self.wanted, self.humidity_pct = Climate(), None
            self.head_for(self._within_limits(round(air_c)), air_c)
        self._declare(replace(self.wanted or Climate(), running=True))
        for part in (HUMIDITY, TEMPERATURE, LOOPS):
            self._write(part)

    def set_humidity(self, percent: float | None) -> None:
        if percent != self.humidity_pct:
            self.is_humidity_confirmed = False
        self.humidity_pct = percent
        if percent is not None and self.target_c is not None:
            at_sensor_c = self.target_c - self.offset.gradient_k
            at_sensor_pct = humidity_at(at_sensor_c, self.target_c, percent)
            percent = round(
                min(at_sensor_pct, self._limits.max_humidity) - self._humidity_offset_pct, 1
            )
        if self.wanted is None or percent != self.wanted.humidity_pct:
            self._declare(replace(self.wanted or Climate(), humidity_pct=percent), HUMIDITY)

    def learn(self, seen: Observation) -> None:
        """From a poll of a chamber that is left to do as it was told."""
        setpoint_c = self.wanted.celsius if self.wanted and not self._is_manual else None
        if (
            seen.air_c is None
            or seen.median_c is None
            or setpoint_c is None
            or self.target_c is None
            or seen.heated
        ):
            self._trim.skip()
            return
        raw_c = tuple(seen.raw_module_c.values())
        trim = self._trim
        if trim.has_measured(self.target_c):
            self._centre.learn(seen.at_s, _known_c(seen), self.target_c)
        trim.add(
            seen.at_s,
            seen.air_c,
            self.centred(seen, seen.median_c),
            raw_c,
            setpoint_c,
            self.target_c,
            seen.air_thermocouple_c,
            is_lit=is_lit(seen),
        )
        affordable = self.writes < _TRIM_WITHIN_SHARE * self._limits.setpoint_writes
        learned = trim.offset_k, trim.sensor_error_k
        if learned != (self.offset_k, self.sensor_error_k) and affordable:
            self.offset_k, self.sensor_error_k = learned
            self.set_humidity(self.humidity_pct)

    def centred(self, seen: Observation, median_c: float) -> float:
        """The modules' middle temperature, as the trim steers it."""
        target_c = self.target_c
        centre_c = None if target_c is None else self._centre.celsius(_known_c(seen), target_c)
        return median_c if centre_c is None else centre_c

    def head_for(self, celsius: float, air_c: float, rate_k_per_h: float | None = None) -> None:
        self.target_c, self.is_humidity_confirmed = celsius, False
        self._start_c, self._start_s = air_c, self._clock.monotonic()
        rate_k_per_h = rate_k_per_h or self._limits.max_ramp
        self.wanted = replace(self.wanted or Climate(), celsius=None, rate_k_per_h=rate_k_per_h)
        self.follow_ramp()

    def follow_ramp(self) -> None:
        wanted = self.wanted
        if wanted is None or self.target_c is None:
            return
        celsius = target_c = self._goal_c(self.target_c)
        if self._step_k:
            travelled_k = wanted.rate_k_per_h * (self._clock.monotonic() - self._start_s) / 3600
            steps_k = (travelled_k // self._step_k + 1) * self._step_k
            if steps_k < abs(target_c - self._start_c):
                change_k = steps_k if target_c > self._start_c else -steps_k
                celsius = self._within_limits(round(self._start_c + change_k, 1))
        if celsius != wanted.celsius:
            if self._step_k and self.writes >= self._limits.setpoint_writes:
                raise faults.setpoint_budget(self.writes)
            self.writes += 1
            self._declare(replace(wanted, celsius=celsius), TEMPERATURE)

    def release(self, *, stop: bool = False) -> None:
        """Dry, and heading for the room's temperature."""
        self.target_c = self.humidity_pct = None
        self.is_humidity_confirmed = False
        ambient = Climate(self._within_limits(AMBIENT_C), self._limits.max_ramp)
        self._declare(ambient, HUMIDITY, TEMPERATURE)
        if stop:
            self._declare(replace(ambient, running=False), LOOPS)

    def let_go(self) -> None:
        """The chamber is its panel's again, and nothing more is written."""
        self.wanted = None
        self._unwritten.clear()

    def correct(self, found: Mapping[str, Difference], offline: str | None) -> None:
        """Writes the setpoints again where they differ. It never starts the chamber."""
        if self.wanted is None:
            return
        if LOOPS in found:
            self.wanted = replace(self.wanted, humidity_pct=None, running=None)
            self.humidity_pct = None
            self._unwritten.add(HUMIDITY)
        # A chamber may have lost its setpoints along with its link.
        relinked = self._connections != self._line.connections
        self._unwritten.update(
            part for part in (HUMIDITY, TEMPERATURE) if relinked or part in found
        )
        self.error = offline
        if offline is not None:
            return
        for part in (HUMIDITY, TEMPERATURE, LOOPS):
            try:
                if part in self._unwritten:
                    self._write(part)
            except InstrumentError as error:
                self.error = str(error)

    def _declare(self, wanted: Climate, *changed: str) -> None:
        self.wanted = wanted
        self._unwritten.update(changed)

    def _write(self, part: str) -> None:
        wanted = self.wanted or Climate()

        def write(chamber: Chamber) -> None:
            if part == HUMIDITY:
                chamber.set_humidity(wanted.humidity_pct)
            elif part == LOOPS and wanted.running:
                chamber.start()
            elif part == LOOPS:
                chamber.stop()
            elif wanted.celsius is not None:
                chamber.set_temperature(wanted.celsius, wanted.rate_k_per_h)

        self._connections = self._line.connections
        self._line.ask(write)
        self._unwritten.discard(part)
        if part == TEMPERATURE:
            if self._written_c is not None and self._ramps_itself:
                from_c, now_s = self._in_force_c(self._written_c), self._clock.monotonic()
                self._ramp = _Ramp(from_c, wanted.rate_k_per_h, now_s)
            self._written_c = wanted.celsius

    def _goal_c(self, target_c: float) -> float:
        return (
            self._within_limits(round(target_c - self.offset_k, 2)) if self.offset_k else target_c
        )

    def _within_limits(self, celsius: float) -> float:
        return min(max(celsius, self._limits.min_temperature), self._limits.max_temperature)


def _known_c(seen: Observation) -> dict[int, float]:
    return {slot: celsius for slot, celsius in seen.module_c.items() if celsius is not None}
