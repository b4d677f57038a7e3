"""A 400 W Kepco BOP on its serial port, with no enable input."""

from functools import partial

from simulators.instruments.scpi import Refusal, ScpiDevice, bounded, is_on
from simulators.world.world import World

RATINGS = {"": (50, 8), "-36-12": (36, 12), "-50-8": (50, 8), "-72-6": (72, 6)}
_READING_S = 0.32
_SPIKE = 1.5
_CURRENT_OFFSET_A = -0.004


class KepcoBop(ScpiDevice):
    """It is deaf until it is told to be remote, and wraps each reply in XOFF and XON.

    A line that follows another with no reply between them has come during XOFF, and is lost.
    """

    no_error = '0,"No error"'
    ending = "\r\n"

    def __init__(self, world: World, role: str) -> None:
        super().__init__(world, role)
        volts, amps = RATINGS[world.layout.models[role].removeprefix("kepco-bop")]
        self._most = {"VOLT": volts, "CURR": amps}
        self.identity = f"KEPCO,BOP {volts}-{amps}M,E123456,3.05"
        self.commands |= {
            "FUNC:MODE": self._set_mode,
            "FUNC:MODE?": lambda _: str(int(self._mode == "CURR")),
            "OUTP": self._output,
            "OUTP?": lambda _: str(int(world.circuit.source_on)),
        }
        for quantity in self._most:
            self.commands |= {
                quantity: partial(self._set, quantity),
                f"{quantity}?": partial(self._level, quantity),
                f"{quantity}:RANG": partial(self._set_range, quantity),
                f"MEAS:{quantity}?": partial(self._measure, quantity),
            }
        self.reset()

    def reset(self) -> None:
        self._remote, self._mode, self._levels = False, "VOLT", {"VOLT": 0.0, "CURR": 0.0}
        self._point = {"VOLT": 0.0, "CURR": 0.0}
        self._fixed_ranges: set[str] = set()
        self.world.circuit.source_heeds_enable = False
        self._output("OFF")

    def take_request(self, received: bytes) -> tuple[bytes | None, bytes]:
        line, rest = super().take_request(received)
        return line, rest if line is None else b""

    def answer(self, request: bytes) -> bytes:
        reply = super().answer(request)
        return reply and b"\x13" + reply[:-2] + b"\x11" + reply[-2:]

    def execute(self, header: str, arguments: str) -> str | None:
        if header == "SYST:REM":
            self._remote = is_on(arguments)
            return None
        return super().execute(header, arguments) if self._remote else None

    def _set_mode(self, arguments: str) -> None:
        if (mode := arguments.strip().upper()[:4]) not in self._most:
            raise Refusal(-224)
        self._mode = mode
        self._levels = {name: 0.0 if name == mode else most for name, most in self._most.items()}
        self._regulate()

    def _set(self, quantity: str, arguments: str) -> None:
        most, before = self._most[quantity], self._levels[quantity]
        level = bounded(arguments, -most, most)
        changes_range = quantity not in self._fixed_ranges and before < most / 4 <= level
        if changes_range and quantity == self._mode:
            self._levels[quantity] = min(_SPIKE * level, most)
            self._regulate()
        self._levels[quantity] = level
        self._regulate()

    def _set_range(self, quantity: str, arguments: str) -> None:
        if arguments.strip() not in ("1", "4"):
            raise Refusal(-224)
        self._fixed_ranges.add(quantity)

    def _level(self, quantity: str, _: str) -> str:
        return f"{self._levels[quantity]:.4E}"

    def _output(self, arguments: str) -> None:
        self.world.switch_source(is_on(arguments))
        self._regulate()

    def _regulate(self) -> None:
        circuit, volts, amps = self.world.circuit, self._levels["VOLT"], self._levels["CURR"]
        if circuit.source_on:
            self.world.referee.source_set(volts, amps)
        volts, amps, _ = circuit.drive(volts, max(amps + _CURRENT_OFFSET_A, 0))
        self._before, self._stepped_s = self._point, self.world.now_s
        self._point = {"VOLT": volts + circuit.sensed_drop_v(amps), "CURR": amps}

    def _measure(self, quantity: str, _: str) -> str:
        """A running average, which lags a step."""
        self.world.advance(0.01)
        behind = max(1 - (self.world.now_s - self._stepped_s) / _READING_S, 0)
        value = self._point[quantity] * (1 - behind) + self._before[quantity] * behind
        return f"{value + self.world.noise(0, 0.004):.4E}"
