"""A 400 W Kepco BOP, stepped from the PC.

It is bipolar and sets small currents coarsely, so one could come out reversed. The foot of a curve
is therefore stepped in voltage, and currents come from the bench's shunt where it has one.
"""

import math
import re
from collections.abc import Sequence
from statistics import fmean

from drivers.errors import InstrumentError, confirm
from drivers.links.scpi import ScpiInstrument, ScpiLink
from drivers.roles import Curve, SweepRequest, Wait
from drivers.setup import Corners, Setup

_SMALLEST_REGULATED_A = 0.05
_SETTING_TOLERANCE = 0.05
READING_S = 0.35
"""A reading is the mean of 16 conversions, which take about 320 ms."""
_READINGS = 10
_FULL_RANGE = 1
_MODES = ("VOLT", "CURR")
_KILOWATT_MODELS = re.compile(r"1\s?KW|\d(MG|ME|GL|EL)\b", re.IGNORECASE)


class KepcoBop(ScpiInstrument):
    def __init__(self, setup: Setup, corners: Corners) -> None:
        self._link = ScpiLink(setup, sends_xoff=True)
        self._setup, self._corners = setup, corners
        self._rating: tuple[int, int] | None = None

    def connect(self) -> str:
        first = "" if self._link.interface == "GPIB" else "SYST:REM ON"
        identity = self._link.connect(r"^KEPCO", "a Kepco BOP", first=first)
        rating = re.search(r"(\d+)-(\d+)", identity)
        watts = int(rating[1]) * int(rating[2]) if rating else 0
        if _KILOWATT_MODELS.search(identity) or 450 < watts <= 1100:
            self._link.close()
            raise InstrumentError(
                f"'{identity}' is a 1 kW model, whose limits are set otherwise. Use a 400 W one"
            )
        if named := re.search(r"BOP\s*(\d+)-(\d+)", identity):
            self._rating = int(named[1]), int(named[2])
        if self._rating and len(self._corners) == 1 and self._rating not in self._corners:
            self._link.close()
            raise InstrumentError(f"'{identity}' has another rating. Correct the driver's name")
        self._link.query("*CLS;*OPC?")
        return identity

    def sweep(self, request: SweepRequest, wait: Wait) -> Curve:
        if self._rating and (
            request.max_volts > self._rating[0] or request.max_amps > self._rating[1]
        ):
            raise InstrumentError(
                f"this Kepco gives {self._rating[0]} V and {self._rating[1]} A at most. "
                "Name its model as the driver, and lower the limits of the bench"
            )
        curve = Curve([], [], [])
        try:
            if request.forced == "current":
                self._step_current(request, curve, wait)
            else:
                self._step("VOLT", request.levels, request, curve, wait)
        finally:
            self.switch_off()
        return curve

    def switch_off(self) -> None:
        self._link.send("OUTP OFF")
        confirm("the source output", 0, self.is_on(), 0)

    def is_on(self) -> bool:
        return bool(self._link.number("OUTP?"))

    def _step_current(self, request: SweepRequest, curve: Curve, wait: Wait) -> None:
        handover_a = min(_SMALLEST_REGULATED_A, request.levels[-1])
        if foot_points := sum(level < handover_a for level in request.levels):
            handover = Curve([], [], [])
            self._step("CURR", [handover_a], request, handover, wait)
            step_v = min(max(handover.volts[0], 0.0), request.max_volts) / (foot_points + 1)
            self._step("VOLT", [step_v * (n + 1) for n in range(foot_points)], request, curve, wait)
        self._step("CURR", request.levels[foot_points:], request, curve, wait)

    def _step(
        self, mode: str, levels: Sequence[float], request: SweepRequest, curve: Curve, wait: Wait
    ) -> None:
        """The other setpoint is the limit, and a change of mode forgets it."""
        link, ammeter, by_current = self._link, self._setup.ammeter, mode == "CURR"
        limit = request.max_volts if by_current else request.max_amps
        self.switch_off()
        link.send(f"FUNC:MODE {mode}")
        confirm("the source's mode", _MODES.index(mode), link.number("FUNC:MODE?"), 0)
        # Its automatic range can spike as it changes, at a quarter of full scale.
        link.send(f"{mode}:RANG {_FULL_RANGE}")
        self._set(mode, 0)
        self._set(_MODES[not by_current], limit)
        link.send("OUTP ON")
        for level in levels:
            self._set(mode, level)
            wait(max(self._setup.settle_s, READING_S))
            amps = ammeter() if ammeter else self._mean("CURR")
            amps, volts = math.nan if amps is None else amps, self._mean("VOLT")
            if volts > request.max_volts * 1.05 + 0.1 or amps > request.max_amps * 1.05 + 0.05:
                raise InstrumentError(
                    f"the source gave {volts:.1f} V and {amps:.2f} A, so it does not keep its limit"
                )
            curve.volts.append(volts)
            curve.amps.append(amps)
            curve.limited.append((volts if by_current else amps) >= limit * 0.99)

    def _mean(self, quantity: str) -> float:
        """One reading is too coarse for a mini-module."""
        return fmean(self._link.number(f"MEAS:{quantity}?") for _ in range(_READINGS))

    def _set(self, quantity: str, value: float) -> None:
        found = self._link.number(f"{quantity} {value:.4f};:{quantity}?")
        confirm(f"the source's {quantity} level", value, found, _SETTING_TOLERANCE)
