"""A world with all its instruments listening."""

from collections.abc import Callable, Sequence
from typing import Self

from simulators.control import Control
from simulators.instruments import keithley_2600, kepco_bop
from simulators.instruments.chamber import Chamber
from simulators.instruments.chamber_models import CHAMBER_MODELS
from simulators.instruments.iseg import Iseg, IsegChannels
from simulators.instruments.keithley_2400 import Keithley2400
from simulators.instruments.keithley_2450 import Keithley2450
from simulators.instruments.n5700 import N5700, RATINGS, InjectingN5700
from simulators.instruments.relays import RelayModule
from simulators.instruments.scanners import KEYSIGHT_IDENTITIES, KeithleyDaq6510, Keysight34972A
from simulators.instruments.srs_ps300 import SrsPs300
from simulators.instruments.text_chambers import TEXT_CHAMBERS
from simulators.layout import Layout, ModuleSpec
from simulators.servers import Device, DirectPort, Server, WallTime
from simulators.world.world import World

MODELS: dict[str, Callable[[World, str], Device]] = {
    **dict.fromkeys(CHAMBER_MODELS, Chamber),
    **{f"keithley-{n}": Keithley2400 for n in (2400, 2401, 2410, 2420, 2425, 2430, 2440)},
    **{f"keithley-{n}": Keithley2450 for n in (2450, 2460, 2461, 2470)},
    **{f"srs-ps{n}": SrsPs300 for n in (310, 325, 350)},
    **TEXT_CHAMBERS,
    **{f"keithley-{n}": keithley_2600.Keithley2600 for n in keithley_2600.ENVELOPES},
    **{f"kepco-bop{n}": kepco_bop.KepcoBop for n in kepco_bop.RATINGS},
    "iseg": Iseg,
    **{f"keysight-n57{n}a": N5700 for n in RATINGS},
    **dict.fromkeys(KEYSIGHT_IDENTITIES, Keysight34972A),
    "keithley-daq6510": KeithleyDaq6510,
}


class Lab:
    """`addresses` is keyed by instrument, by `switch:NAME` for further relay modules, and by `clock`."""

    def __init__(
        self,
        layout: Layout,
        modules: Sequence[ModuleSpec],
        seed: int,
        speed: float | None = None,
        *,
        kind: str = "ideal",
        wall_clock: bool = False,
        sensor_errors: bool = True,
    ) -> None:
        self.world = World(layout, modules, seed, kind, sensor_errors=sensor_errors)
        self.control = Control(self.world, speed, wall_clock=wall_clock)
        self.devices: dict[str, Device] = {"clock": self.control}
        for role, model in layout.models.items():
            channels = {bus.channel: n for n, bus in layout.buses.items() if bus.instrument == role}
            if role == "switch":
                for name in layout.relay_modules:
                    self.devices[f"switch:{name}".rstrip(":")] = RelayModule(self.world, name)
            elif role.startswith("injection"):
                self.devices[role] = InjectingN5700(self.world, role)
            elif len(channels) > 1:
                self.devices[role] = IsegChannels(self.world, channels)
            elif model != "manual" and (channels or role not in layout.buses):
                self.devices[role] = MODELS[model](self.world, role)
        self._time = WallTime(self.world) if wall_clock else None
        keep_up = self._time.keep_up if self._time else None
        self._servers = {key: Server(device, keep_up) for key, device in self.devices.items()}
        self.addresses = {key: server.address for key, server in self._servers.items()}

    def open_directly(self, address: str, open_real: object = None) -> DirectPort:
        """The same conversation as over its socket, in the caller's own thread."""
        place = address.rpartition("//")[2]
        return DirectPort(next(self.devices[k] for k, at in self.addresses.items() if at == place))

    def close(self) -> None:
        if self._time:
            self._time.close()
        for server in self._servers.values():
            server.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
