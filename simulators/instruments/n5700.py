"""A Keysight N5700: constant voltage or current, with a coarse current readback."""

from simulators.instruments.scpi import Refusal, ScpiDevice, between, bounded, is_on, switch
from simulators.world.world import World

_MEASURE_S = 0.02
_CURRENT_ERROR_SHARE = 0.0008
_VOLTS = (6, 8, 12.5, 20, 30, 40, 60, 80, 100, 150, 300, 600)
_AMPS_AT_750_W = (100, 90, 60, 38, 25, 19, 12.5, 9.5, 7.5, 5, 2.5, 1.3)
_AMPS_AT_1500_W = (180, 165, 120, 76, 50, 38, 25, 19, 15, 10, 5, 2.5)
RATINGS = {
    **dict(enumerate(zip(_VOLTS, _AMPS_AT_750_W, strict=True), 41)),
    **dict(enumerate(zip(_VOLTS, _AMPS_AT_1500_W, strict=True), 61)),
}


class N5700(ScpiDevice):
    def __init__(self, world: World, role: str) -> None:
        super().__init__(world, role)
        number = int(world.layout.models[role][-3:-1])
        self.identity = f"Agilent Technologies,N57{number}A,US00000001,A.05.05"
        self._rated_v, self._rated_a = RATINGS[number]
        self.accept(switch, "OFF", "CURR:PROT:STAT")
        self.accept(between(0, 0.95 * self._rated_v), "0", "VOLT:LIM:LOW")
        self.commands |= {
            "VOLT": self._set_volts,
            "VOLT?": lambda _: f"{self._volts:.4f}",
            "CURR": self._set_amps,
            "CURR?": lambda _: f"{self._amps:.4f}",
            "VOLT:PROT:LEV": self._set_protection,
            "VOLT:PROT:LEV?": lambda _: f"{self._protection_v:.2f}",
            "OUTP": self._output,
            "OUTP?": lambda _: str(int(world.circuit.source_on)),
            "OUTP:PROT:CLE": lambda _: None,
            "MEAS:VOLT?": self._measure_volts,
            "MEAS:CURR?": self._measure_amps,
            "STAT:OPER:COND?": lambda _: "1024" if self._point[2] else "256",
            "STAT:QUES:COND?": lambda _: "0" if world.circuit.source_enabled else "512",
        }
        self.reset()

    def reset(self) -> None:
        super().reset()
        self._volts, self._amps, self._protection_v = 0.0, 0.0, 1.1 * self._rated_v
        self._output("0")

    def _set_volts(self, arguments: str) -> None:
        volts = bounded(arguments, 0, 1.0475 * self._rated_v)
        if volts * 1.05 > self._protection_v:
            raise Refusal(-221)
        self._volts = volts
        self._regulate()

    def _set_amps(self, arguments: str) -> None:
        self._amps = bounded(arguments, 0, 1.05 * self._rated_a)
        self._regulate()

    def _set_protection(self, arguments: str) -> None:
        self._protection_v = bounded(arguments, max(5, self._volts * 1.05), 1.1001 * self._rated_v)

    def _output(self, arguments: str) -> None:
        self.world.switch_source(is_on(arguments))
        self._regulate()

    def _regulate(self) -> None:
        if self.world.circuit.source_on:
            self.world.referee.source_set(self._volts, self._amps)
        self._point = self.world.circuit.drive(self._volts, self._amps)

    def _terminals(self) -> tuple[float, float]:
        circuit = self.world.circuit
        volts = self._point[0] + circuit.sensed_drop_v(self._point[1]) if circuit.source_on else 0.0
        return volts, circuit.source_amps

    def _measure_volts(self, _: str) -> str:
        self.world.advance(_MEASURE_S)
        return f"{self._terminals()[0] + self.world.noise(0, 0.004):.4f}"

    def _measure_amps(self, _: str) -> str:
        self.world.advance(_MEASURE_S)
        error_a = self.world.noise(0, _CURRENT_ERROR_SHARE * self._rated_a)
        return f"{self._terminals()[1] + error_a:.3f}"


class InjectingN5700(N5700):
    """The same instrument, wired to one slot."""

    def __init__(self, world: World, role: str) -> None:
        self._slot, self._injection = int(role.partition(":")[2]), world.circuit.injection
        self._supply = self._injection.supplies[self._slot]
        super().__init__(world, role)
        self.commands |= {
            "OUTP?": lambda _: str(int(self._supply.on)),
            "STAT:OPER:COND?": lambda _: "1024" if self._now()[2] else str(256 * self._supply.on),
            "STAT:QUES:COND?": lambda _: "0" if self._injection.enabled else "512",
        }

    def _now(self) -> tuple[float, float, bool]:
        return self._injection.point(self._slot)

    def _output(self, arguments: str) -> None:
        self.world.switch_injection(self._slot, is_on(arguments))
        self._regulate()

    def _regulate(self) -> None:
        self.world.catch_up()
        self._supply.max_volts, self._supply.amps = self._volts, self._amps
        if self._supply.on:
            self.world.referee.injection_set(self._slot)

    def _terminals(self) -> tuple[float, float]:
        volts, amps, _ = self._now()
        return volts, amps
