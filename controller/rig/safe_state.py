"""The way out (safety rule 6). Each step is tried whatever became of the others."""

import contextlib
from collections.abc import Callable
from functools import partial

from controller.records.clock import Clock
from controller.rig.instruments import Instruments
from controller.rig.switching import DISCHARGE_TIMEOUT_S, SAFE_V, Switching
from drivers import InstrumentError
from drivers.roles import Contact
from drivers.setup import Role
from profiles.plan import ROOM_C


class SafeState:
    """`doubts` lists what could not be confirmed. It is empty when the bench is known to be safe."""

    def __init__(self, instruments: Instruments, switching: Switching, clock: Clock) -> None:
        self._instruments, self._switching, self._clock = instruments, switching, clock
        self._bench = instruments.bench.keys
        self._dead: set[Role] = set()
        self.doubts: list[str] = []

    def reach(self, *, chamber: bool = True, stop_chamber: bool = False) -> list[str]:
        instruments, enable = self._instruments, self._bench.wire("source_enable")
        self._switching.bias_v = None
        # The relays come first: they cut both outputs, even if neither instrument answers.
        permit_open = self._open(self._bench.wire("permit"))
        inhibited = self._open(enable) and enable is not None
        hv_off = not instruments.hv or self._try("hv", instruments.hv.switch_off)
        source_off = self._try("source", instruments.source.switch_off)
        if hv_off or permit_open:
            self._open(self._bench.wire("bus"))
        if chamber:
            self._try("chamber", self._dry)
            self._try("chamber", instruments.chamber.stop if stop_chamber else self._to_ambient)
        if source_off or inhibited:
            self._open(*(slot.source for slot in self._bench.slots.values()))
            self._switching.on_source = None
        # A module left on a bus that cannot be measured is grounded through that bus.
        if instruments.hv and (hv_off or permit_open) and self._discharged():
            self._open(*(slot.hv for slot in self._bench.slots.values()))
            self._switching.on_bus = ()
        return self.doubts

    def _dry(self) -> None:
        self._instruments.chamber.set_humidity(None)

    def _to_ambient(self) -> None:
        limits = self._bench.limits
        celsius = min(max(ROOM_C, limits.min_temperature), limits.max_temperature)
        self._instruments.chamber.set_temperature(celsius, limits.max_ramp)

    def _discharged(self) -> bool:
        deadline_s = self._clock.monotonic() + DISCHARGE_TIMEOUT_S
        role: Role = "scanner" if self._bench.scanner and self._bench.scanner.bus_monitor else "hv"
        volts = [0.0]
        while self._try(role, lambda: volts.append(self._switching.bus_volts())):
            if abs(volts.pop()) < SAFE_V:
                return True
            if self._clock.sleep(0.1) > deadline_s:
                self.doubts.append("the bus is still charged")
                return False
            if self._instruments.switch:
                self._try("switch", self._instruments.switch.read)
        return False

    def _open(self, *coils: Contact | None) -> bool:
        switch, opened = self._instruments.switch, True
        for coil in filter(None, coils) if switch else ():
            if switch and self._try("switch", partial(switch.set, coil, False)):
                self._switching.energised.discard(coil)
            else:
                opened = False
        return opened

    def _try(self, role: Role, step: Callable[[], object]) -> bool:
        """A dead instrument gets one fresh link, and then costs no more timeouts."""
        reconnects = role not in self._dead
        try:
            try:
                step()
            except InstrumentError:
                if not reconnects:
                    raise
                # With several relay modules, the ones that do connect are still of use.
                with contextlib.suppress(InstrumentError):
                    self._instruments.by_role[role].connect()
                step()
        except Exception as error:  # a driver's bug must not leave the others on
            if reconnects:
                self.doubts.append(f"the {role} did not confirm it: {error}")
            self._dead.add(role)
            return False
        return True
