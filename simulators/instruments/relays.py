"""Modbus relay modules whose watchdog drops every coil when the host falls silent."""

from dataclasses import dataclass, replace

from simulators.instruments.modbus import ILLEGAL_ADDRESS, ILLEGAL_VALUE, ModbusDevice, Refusal
from simulators.world.world import World

_DEVICE_FAILURE = 4
_WAGO_STOP, _WAGO_MODE = 0x1008, 0x100A


@dataclass(frozen=True)
class _Model:
    rtu: bool = False
    coils: range = range(1 << 16)
    first_coil_at: int = 0
    inputs_among_coils: range = range(0)
    """These read 1 while they are open."""
    time_at: int | None = None
    ticks_per_s: int = 1
    ticks: range = range(1 << 16)
    off_below_s: float = 0
    enable_coil: int | None = None
    clear: tuple[int, bool] | None = None
    """Until this coil gets this value, a trip keeps the outputs locked."""
    is_wago: bool = False


RELAY_MODELS = {
    "modbus-relays": _Model(),
    "adam-6060": _Model(coils=range(16, 22), inputs_among_coils=range(6)),
    "icpdas-et7000": _Model(time_at=557, off_below_s=5),
    "icpdas-m7000": _Model(
        rtu=True, time_at=488, ticks_per_s=10, ticks=range(256), enable_coil=260, clear=(269, True)
    ),
    "moxa-e1214": _Model(coils=range(6), clear=(4144, True)),
    "wago-750": _Model(first_coil_at=512, time_at=0x1000, ticks_per_s=10, is_wago=True),
}


class RelayModule(ModbusDevice):
    def __init__(self, world: World, name: str) -> None:
        layout = world.layout
        model = RELAY_MODELS[layout.models["switch"]]
        if layout.watchdog_register is not None:
            model = replace(model, time_at=layout.watchdog_register)
        if layout.watchdog_clear_coil is not None and model.clear is None:
            model = replace(model, clear=(layout.watchdog_clear_coil, False))
        super().__init__(world, "switch", layout.switch_unit, rtu=model.rtu)
        self._name, self._model, self._ticks = name, model, 0
        self._enabled = model.enable_coil is None and not model.is_wago
        self._stopped = False
        self._apply()

    def answer(self, request: bytes) -> bytes:
        reply = super().answer(request)
        self.world.referee.watchdog_fed()
        self.world.feed_watchdog()
        return reply

    def read_bits(self, address: int, count: int, function: int) -> list[bool]:
        model, circuit = self._model, self.world.circuit
        if function == 1 and address == model.enable_coil:
            return [self._enabled]
        among_coils = address in model.inputs_among_coils
        if function == 1 and not among_coils and address >= model.first_coil_at:
            return [self._coil(at) in circuit.energised for at in range(address, address + count)]
        contacts = [(self._name, at) for at in range(address, address + count)]
        self.world.referee.inputs_read(contacts)
        return [circuit.read_input(contact) != among_coils for contact in contacts]

    def write_coil(self, address: int, on: bool) -> None:
        world, model = self.world, self._model
        if address == model.enable_coil:
            self._enabled = on
            self._apply()
        elif model.clear and address == model.clear[0]:
            world.watchdog_fired &= on != model.clear[1]
        elif not (model.clear and world.watchdog_fired):
            world.set_coil(self._coil(max(address, address % 512 + model.first_coil_at)), on)
        elif model.rtu:
            raise Refusal(_DEVICE_FAILURE)

    def read_registers(self, address: int, count: int) -> list[int]:
        if self._model.is_wago and address == _WAGO_MODE:
            return [self._enabled]
        self._require_time_register(address, count)
        return [self._ticks]

    def write_registers(self, address: int, words: list[int], function: int) -> None:
        model = self._model
        if model.is_wago and address == _WAGO_STOP:
            self._stopped = words[0] == 0xAA55
        elif model.is_wago and address == _WAGO_MODE:
            self._enabled = words[0] == 1
        else:
            self._require_time_register(address, len(words))
            is_running = model.is_wago and self._enabled and self._ticks and not self._stopped
            if is_running or words[0] not in model.ticks:
                raise Refusal(ILLEGAL_VALUE)
            self._ticks, self._stopped = words[0], False
        self._apply()

    def _apply(self) -> None:
        if self._model.time_at is not None:
            seconds = self._ticks / self._model.ticks_per_s
            is_armed = self._enabled and seconds >= self._model.off_below_s
            self.world.watchdog_s = seconds if is_armed else 0.0

    def _coil(self, address: int) -> tuple[str, int]:
        if (number := address - self._model.first_coil_at) not in self._model.coils:
            raise Refusal(ILLEGAL_ADDRESS)
        return self._name, number

    def _require_time_register(self, address: int, count: int) -> None:
        if (address, count) != (self._model.time_at, 1):
            raise Refusal(ILLEGAL_ADDRESS)
