"""What the Keithley instruments share."""

from collections.abc import Callable, Sequence

from drivers.errors import Misconfigured, confirm
from drivers.links.scpi import ScpiInstrument, ScpiLink
from drivers.roles import SweepRequest
from drivers.setup import Setup

ENABLE_2400, ENABLE_2450 = (":OUTP:ENAB", ":OUTP:INT:STAT"), (":OUTP:INT:STAT",)
_LIST_CHUNK = 100
_MAINS_PERIOD_S = 0.02
# Autozero converts three times for each reading, and autoranging may repeat it.
_CONVERSIONS_PER_POINT = 6


def require_scpi(link: ScpiLink) -> None:
    """In TSP mode the identity still answers, so it proves nothing alone."""
    language = link.query("*LANG?")
    if language != "SCPI":
        raise Misconfigured(
            "command language",
            f"its command language is {language}",
            "Send *LANG SCPI or use its menu, and restart it",
        )


def connect_keithley(
    link: ScpiLink, model: str, check: Callable[[ScpiLink], None] | None = None
) -> str:
    identity = link.connect(rf"^KEITHLEY[^,]*,\s*MODEL {model}\b", f"a Keithley {model}")
    if check:
        check(link)
    link.send("*CLS")
    return identity


def arm_enable_line(link: ScpiLink, settings: Sequence[str]) -> str | None:
    """Gives the setting that it took, whose name differs between firmwares, or None if it has none.

    Without it a 2400 ignores the line, and a 2450 only limits its output to 42 V.
    """
    for setting in settings:
        if link.refusal_of(f"{setting} ON") is None:
            confirm("the output's enable line", 1, link.number(f"{setting}?"), 0)
            return setting
    return None


class SourceMeter(ScpiInstrument):
    _enable_settings: Sequence[str]

    def __init__(self, setup: Setup, model: str) -> None:
        self._link = ScpiLink(setup)
        self._setup = setup
        self._model = model
        self._longest_point_s = (
            setup.settle_s + setup.nplc * _MAINS_PERIOD_S * _CONVERSIONS_PER_POINT + 0.05
        )

    def switch_off(self) -> None:
        self._link.send(":ABOR", ":OUTP OFF")
        confirm("the source output", 0, self.is_on(), 0)

    def is_on(self) -> bool:
        return bool(self._link.number(":OUTP?"))

    def arm_enable_line(self) -> bool:
        return arm_enable_line(self._link, self._enable_settings) is not None

    def _reset(self) -> None:
        self._link.send("*RST")
        if self._setup.enable_line:
            self.arm_enable_line()

    def _load_list(self, function: str, levels: Sequence[float]) -> None:
        for start in range(0, len(levels), _LIST_CHUNK):
            values = ",".join(f"{level:.5E}" for level in levels[start : start + _LIST_CHUNK])
            self._link.send(f":SOUR:LIST:{function}{':APP' if start else ''} {values}")
        stored = self._link.number(f":SOUR:LIST:{function}:POIN?")
        confirm("the length of the source list", len(levels), stored, 0)

    def _confirm_limit(self, command: str, limit: float) -> None:
        confirm("the source limit", limit, self._link.number(f"{command}?"), limit * 0.01)


def functions(request: SweepRequest) -> tuple[str, str, float]:
    """The SCPI names of the forced and the measured quantity, and the limit of the latter."""
    if request.forced == "current":
        return "CURR", "VOLT", request.max_volts
    return "VOLT", "CURR", request.max_amps
