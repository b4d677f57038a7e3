"""A Keysight N5700 supply: stepped from the PC for a sweep, or left to inject a current.

It sets and reads current to tens of milliamps only. So the foot of a curve is stepped in voltage,
and currents come from the bench's shunt where it has one.
"""

import math
from collections.abc import Sequence

from drivers.errors import InstrumentError, confirm
from drivers.links.scpi import ScpiInstrument, ScpiLink, known
from drivers.roles import Curve, InjectionReading, SweepRequest, Wait
from drivers.setup import Corners, Setup

_CONSTANT_CURRENT = 1024
_UNREGULATED = 1024
SMALLEST_REGULATED_SHARE = 0.004
_SETTING_TOLERANCE = 0.02
_FALLEN_WITHIN_V = 0.2
_DEAD_VOLTS = 3.0
_DISCHARGE_CHECKS = 50


class KeysightN5700(ScpiInstrument):
    def __init__(self, setup: Setup, model: str, corners: Corners) -> None:
        self._link = ScpiLink(setup)
        self._setup, self._model = setup, model
        ((self._rated_v, self._rated_a),) = corners

    def connect(self) -> str:
        identity = self._link.connect(rf",\s*{self._model}\b", f"a Keysight {self._model}")
        self._link.send("*CLS")
        return identity

    def sweep(self, request: SweepRequest, wait: Wait) -> Curve:
        curve = Curve([], [], [])
        self._prepare(request.max_volts)
        try:
            if request.forced == "current":
                self._step_current(request, curve, wait)
            else:
                self._switch_on(request.max_amps)
                self._step("VOLT", request.levels, curve, wait)
        finally:
            self.switch_off()
        return curve

    def switch_off(self) -> None:
        self._link.send(":OUTP 0")
        confirm("the source output", 0, self.is_on(), 0)
        # Its output capacitor stays charged for a moment, and a relay is about to open.
        self._await_below(_DEAD_VOLTS, self._setup.sleep)

    def is_on(self) -> bool:
        return bool(self._link.number(":OUTP?"))

    def regulate(self, amps: float, max_volts: float) -> None:
        if not self.is_on():
            # The limit follows the module's temperature, so the protection cannot lie close to it.
            self._prepare(self._rated_v)
        # In this order it stays out of its voltage limit on the way.
        levels = [("VOLT", max_volts), ("CURR", amps)]
        for quantity, value in levels if amps >= self._link.number(":CURR?") else levels[::-1]:
            self._set(quantity, value)

    def switch_on(self) -> None:
        self._link.send(":OUTP 1")
        confirm("the source output", 1, self.is_on(), 0)

    def read(self) -> InjectionReading:
        query = ":OUTP?;:MEAS:VOLT?;:MEAS:CURR?;:STAT:OPER:COND?;:STAT:QUES:COND?"
        on, volts, amps, mode, faults = self._link.numbers(query, 5)
        # Whether a supply that its protection has cut still says that it is on is not known.
        is_on = bool(on) and not int(faults) & ~_UNREGULATED
        limited = is_on and not int(mode) & _CONSTANT_CURRENT
        return InjectionReading(known(volts), known(amps), is_on, limited)

    def _prepare(self, max_volts: float) -> None:
        if self._link.number(":STAT:QUES:COND?"):
            self._link.send(":OUTP:PROT:CLE")
        protection_v = min(max(max_volts * 1.1, 5.0), self._rated_v * 1.1)
        self._link.send(":VOLT:LIM:LOW 0", ":VOLT 0", ":CURR:PROT:STAT OFF")
        self._link.send(f":VOLT:PROT:LEV {protection_v:.2f}")
        confirm(
            "the overvoltage protection", protection_v, self._link.number(":VOLT:PROT:LEV?"), 0.5
        )

    def _step_current(self, request: SweepRequest, curve: Curve, wait: Wait) -> None:
        handover_a = min(SMALLEST_REGULATED_SHARE * self._rated_a, request.levels[-1])
        foot_points = sum(level < handover_a for level in request.levels)
        self._switch_on(handover_a)
        # Find the voltage at the handover first, to spread the foot's points below it.
        self._set("VOLT", request.max_volts)
        if foot_points:
            wait(self._setup.settle_s)
            foot_v = self._link.number(":MEAS:VOLT?")
            step_v = max(foot_v if foot_v < request.max_volts else request.max_volts, 0.0)
            step_v /= foot_points + 1
            # Unloaded, its output falls far more slowly than it rises.
            self._set("VOLT", step_v)
            self._await_below(step_v + _FALLEN_WITHIN_V, wait)
            self._step("VOLT", [step_v * (n + 1) for n in range(foot_points)], curve, wait)
            self._set("VOLT", request.max_volts)
        self._step("CURR", request.levels[foot_points:], curve, wait)

    def _await_below(self, volts: float, wait: Wait) -> None:
        for _ in range(_DISCHARGE_CHECKS):
            if abs(self._link.number(":MEAS:VOLT?")) < volts:
                return
            wait(0.1)
        raise InstrumentError(f"the source's terminals do not fall below {volts:.1f} V")

    def _switch_on(self, limit_a: float) -> None:
        self._set("CURR", limit_a)
        self.switch_on()

    def _set(self, quantity: str, value: float) -> None:
        found = self._link.number(f":{quantity} {value:.4f};:{quantity}?")
        confirm(f"the source's {quantity} level", value, found, _SETTING_TOLERANCE)

    def _step(self, quantity: str, levels: Sequence[float], curve: Curve, wait: Wait) -> None:
        """One line reads a point and then sets the next, which saves a third of the exchanges."""
        ammeter, link = self._setup.ammeter, self._link
        self._set(quantity, levels[0])
        for following in (*levels[1:], levels[-1]):
            wait(self._setup.settle_s)
            amps = ammeter() if ammeter else link.number(":MEAS:CURR?")
            volts, status, found = link.numbers(
                f":MEAS:VOLT?;:STAT:OPER:COND?;:{quantity} {following:.4f};:{quantity}?", 3
            )
            confirm("the source's level", following, found, _SETTING_TOLERANCE)
            curve.volts.append(volts)
            curve.amps.append(math.nan if amps is None else amps)
            curve.limited.append(bool(int(status) & _CONSTANT_CURRENT) == (quantity == "VOLT"))
        # Its protections latch, so one look at the end finds any.
        if faults := int(link.number(":STAT:QUES:COND?")) & ~_UNREGULATED:
            raise InstrumentError(f"the source shut down in mid-sweep (status {faults})")
