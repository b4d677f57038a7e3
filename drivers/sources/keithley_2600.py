"""The Keithley 2600 series, in TSP, on channel A. It is stepped from the PC."""

import re

from drivers.errors import InstrumentError, confirm
from drivers.links.scpi import ScpiInstrument, ScpiLink
from drivers.roles import Curve, SweepRequest, Wait
from drivers.setup import Setup

_MAINS_PERIOD_S, _CONVERSIONS_PER_POINT = 0.02, 6


class _TspLink(ScpiLink):
    def refusal_of(self, command: str) -> str | None:
        """A line that fails is dropped whole, so the question goes on a line of its own."""
        if not self.number(f"{command}{self._ending}print(errorqueue.count)"):
            return None
        cause = " ".join(self.query("print(errorqueue.next())").split("\t")[:2])
        self.query("errorqueue.clear() print(errorqueue.count)")
        return f"{self._setup.address} refused '{command[:60]}': {cause}"


class Keithley2600(ScpiInstrument):
    def __init__(self, setup: Setup, model: str) -> None:
        self._link = _TspLink(setup)
        self._setup, self._model = setup, model

    def connect(self) -> str:
        model = r"26\d\d[AB]?" if self._model == "2600" else re.escape(self._model)
        identity = self._link.connect(
            rf"^KEITHLEY[^,]*,\s*MODEL {model}\b", f"a Keithley {self._model}"
        )
        self._link.send("errorqueue.clear()")
        return identity

    def sweep(self, request: SweepRequest, wait: Wait) -> Curve:
        by_current, link, setup = request.forced == "current", self._link, self._setup
        forced, limited = ("i", "v") if by_current else ("v", "i")
        limit = request.max_volts if by_current else request.max_amps
        sense = "REMOTE" if setup.four_wire and not request.open_leads else "LOCAL"
        link.send("smua.reset()")
        if setup.enable_line and not self.arm_enable_line():
            raise InstrumentError("it cannot be told to obey its enable line. Update its firmware")
        link.send_each(
            f"smua.source.func = smua.OUTPUT_{'DCAMPS' if by_current else 'DCVOLTS'}",
            f"smua.source.limit{limited} = {limit:.6e}",
            f"smua.sense = smua.SENSE_{sense}",
            f"smua.measure.nplc = {setup.nplc:g}",
            f"smua.measure.autorange{limited} = 1",
            # The top level is tried with the output off, so that a refusal costs no stress.
            f"smua.source.level{forced} = {request.levels[-1]:.6e}",
            f"smua.source.level{forced} = 0",
        )
        confirm("the source limit", limit, self._get(f"source.limit{limited}"), limit * 0.01)
        curve, point_s = Curve([], [], []), setup.nplc * _MAINS_PERIOD_S * _CONVERSIONS_PER_POINT
        try:
            link.send("smua.source.output = 1")
            for level in request.levels:
                link.send(f"smua.source.level{forced} = {level:.6e}")
                wait(setup.settle_s)
                amps, volts = link.numbers("print(smua.measure.iv())", 2, extra_s=point_s)
                curve.volts.append(volts)
                curve.amps.append(amps)
                curve.limited.append(abs(volts if by_current else amps) >= limit * 0.999)
            # Its enable line cuts the output with no error, and the readings go on.
            confirm("the source output", 1, self.is_on(), 0)
        finally:
            self.switch_off()
        return curve

    def switch_off(self) -> None:
        self._link.send("smua.source.output = 0")
        confirm("the source output", 0, self.is_on(), 0)

    def is_on(self) -> bool:
        return self._get("source.output") == 1

    def arm_enable_line(self) -> bool:
        """On the first 2611 and 2612 it is always armed, and cannot be written."""
        self._link.refusal_of("smua.source.outputenableaction = smua.OE_OUTPUT_OFF")
        return self._get("source.outputenableaction") == 1

    def _get(self, name: str) -> float:
        return self._link.number(f"print(smua.{name})")
