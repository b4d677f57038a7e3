"""Switches a lamp. With a sensor, neither "on" nor "off" is believed before the light shows it."""

from controller.records.system.clock import Clock
from controller.rig import faults
from controller.rig.lines.instruments import Instruments
from controller.rig.outputs import LIGHT, lamp
from controller.rig.sensors.readback import sensed_w_m2
from controller.rig.switches.switchboard import Switchboard
from drivers.roles import Wait

_CHECK_S = 0.5
_STRIKES_WITHIN_S, _FADES_WITHIN_S = 120.0, 20.0


class Lamps:
    def __init__(self, instruments: Instruments, board: Switchboard, clock: Clock) -> None:
        self._instruments, self._board, self._clock = instruments, board, clock
        self._bench = instruments.bench.keys
        self._names = [lamp(index) for index in range(len(self._bench.lamp))]

    @property
    def is_on(self) -> bool:
        return any(map(self._board.wanted.allows, self._names))

    def on(self, index: int, wait: Wait) -> None:
        """After the slot relays have moved, since none may move under light."""
        board = self._board
        if board.wanted.allows(lamp(index)):
            return
        self.off(wait)
        board.require_door_shut()
        if self._bench.light_sensor:
            board.declare(board.wanted.with_moving(LIGHT))
        board.switch_on(lamp(index))
        if self._bench.light_sensor:
            if not self._await(wait, _STRIKES_WITHIN_S, lit=True):
                raise faults.no_light()
            board.declare(board.wanted.with_on(LIGHT))

    def off(self, wait: Wait) -> None:
        board = self._board
        if not self.is_on:
            return
        if self._bench.light_sensor:
            board.declare(board.wanted.with_moving(LIGHT))
        board.switch_off(*self._names)
        if self._bench.light_sensor:
            if not self._await(wait, _FADES_WITHIN_S, lit=False):
                raise faults.stray_light()
            board.measured_off(LIGHT)

    def _await(self, wait: Wait, within_s: float, *, lit: bool) -> bool:
        sensor, line = self._bench.light_sensor, self._instruments.scanner
        deadline_s = self._clock.monotonic() + within_s
        while sensor and line and self._clock.monotonic() < deadline_s:
            w_m2 = sensed_w_m2(
                self._bench, line.ask(lambda scanner: scanner.read((sensor.channel,)))
            )
            if w_m2 is not None and (w_m2 >= sensor.dark) == lit:
                return True
            wait(_CHECK_S)
        return False
