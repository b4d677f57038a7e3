"""What the chamber is asked for, and the ramp for a controller that has none of its own."""

from controller.records.clock import Clock
from controller.rig.instruments import Instruments
from controller.rig.troubles import Breakdown


class Climate:
    """`writes` counts the setpoints of ramps from the PC, which wear the controller's EEPROM."""

    def __init__(self, instruments: Instruments, clock: Clock, step_k: float, writes: int) -> None:
        self._instruments, self._chamber, self._clock = instruments, instruments.chamber, clock
        self._limits = instruments.bench.keys.limits
        self._step_k = None if instruments.bench.ramps_itself else step_k
        self.writes = writes
        self.target_c: float | None = None
        self.humidity_pct: float | None = None
        self._rate_k_per_h = self._limits.max_ramp
        self._start_c = self._start_s = 0.0
        self._written_c: float | None = None

    def restart(self, air_c: float) -> None:
        """Dry, and holding the present temperature: whatever was set before may be stale."""
        self.humidity_pct = None
        self._chamber.set_humidity(None)
        limits = self._limits
        self.head_for(round(min(max(air_c, limits.min_temperature), limits.max_temperature)), air_c)
        self._chamber.start()

    def reapply(self) -> None:
        """After a lost link. The driver writes only what differs."""
        if self._written_c is not None:
            self._chamber.set_humidity(self.humidity_pct)
            self._chamber.set_temperature(self._written_c, self._rate_k_per_h)
            self._chamber.start()

    def release(self) -> None:
        """The safe state has taken over."""
        self.target_c = self.humidity_pct = self._written_c = None

    def set_humidity(self, percent: float | None) -> None:
        if percent != self.humidity_pct:
            self.humidity_pct = percent
            self._instruments.retrying("chamber", lambda: self._chamber.set_humidity(percent))

    def head_for(self, celsius: float, air_c: float, rate_k_per_h: float | None = None) -> None:
        self.target_c, self._rate_k_per_h = celsius, rate_k_per_h or self._limits.max_ramp
        self._start_c, self._start_s = air_c, self._clock.monotonic()
        self._written_c = None
        self.follow_ramp(self._start_s)

    def follow_ramp(self, now_s: float) -> None:
        target_c = self.target_c
        if target_c is None or target_c == self._written_c:
            return
        wanted_c = target_c
        if self._step_k:
            travelled_k = self._rate_k_per_h * (now_s - self._start_s) / 3600
            steps_k = (travelled_k // self._step_k + 1) * self._step_k
            if steps_k < abs(target_c - self._start_c):
                wanted_c = round(
                    self._start_c + (steps_k if target_c > self._start_c else -steps_k), 1
                )
                limits = self._limits
                wanted_c = min(max(wanted_c, limits.min_temperature), limits.max_temperature)
        if wanted_c != self._written_c:
            self._write(wanted_c)

    def _write(self, celsius: float) -> None:
        if self._step_k and self.writes >= self._limits.setpoint_writes:
            raise Breakdown(
                "setpoint-budget",
                f"The campaign has used its {self.writes} setpoint writes.",
                "Raise limits.setpoint_writes, and resume with --bench.",
            )
        self._instruments.retrying(
            "chamber", lambda: self._chamber.set_temperature(celsius, self._rate_k_per_h)
        )
        self.writes += 1
        self._written_c = celsius
