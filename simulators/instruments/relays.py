"""A Modbus relay module whose watchdog drops every coil when the host falls silent."""

from simulators.instruments.modbus import ILLEGAL_ADDRESS, ModbusDevice, Refusal
from simulators.world.world import World


class RelayModule(ModbusDevice):
    def __init__(self, world: World, name: str) -> None:
        super().__init__(world, "switch", world.layout.switch_unit, rtu=False)
        self._name = name

    def answer(self, request: bytes) -> bytes:
        reply = super().answer(request)
        self.world.referee.watchdog_fed()
        self.world.feed_watchdog()
        return reply

    def read_bits(self, address: int, count: int, function: int) -> list[bool]:
        contacts = [(self._name, at) for at in range(address, address + count)]
        circuit = self.world.circuit
        if function == 1:
            return [contact in circuit.energised for contact in contacts]
        self.world.referee.inputs_read(contacts)
        return [circuit.read_input(contact) for contact in contacts]

    def write_coil(self, address: int, on: bool) -> None:
        world, clear_coil = self.world, self.world.layout.watchdog_clear_coil
        if address == clear_coil:
            world.watchdog_fired = False
        elif clear_coil is None or not world.watchdog_fired:
            world.set_coil((self._name, address), on)

    def read_registers(self, address: int, count: int) -> list[int]:
        self._require_watchdog_register(address, count)
        return [round(self.world.watchdog_s)]

    def write_registers(self, address: int, words: list[int], function: int) -> None:
        self._require_watchdog_register(address, len(words))
        self.world.watchdog_s = words[0]

    def _require_watchdog_register(self, address: int, count: int) -> None:
        if (address, count) != (self.world.layout.watchdog_register, 1):
            raise Refusal(ILLEGAL_ADDRESS)
