"""A simulated twin of a bench: the same drivers and wiring, at addresses on loopback."""

import copy
from dataclasses import replace
from functools import reduce
from operator import getitem

from controller.setup.bench import LoadedBench, bench_from
from controller.setup.equipment import key_path, role_of
from controller.simulation.settings import Simulation
from drivers.links.addresses import parse_address
from drivers.setup import Role
from simulators.instruments.relays import RELAY_MODELS
from simulators.lab import MODELS, Lab
from simulators.layout import BusWiring, Layout, SlotWiring

_STAND_INS: dict[Role, str] = {
    "injection": "keysight-n5769a",
    "chamber": "watlow-f4t",
    "hv": "iseg",
    "source": "keysight-n5767a",
    "scanner": "keysight-34972a",
    "switch": "modbus-relays",
}
# These describe one real device or link, and not the model that is simulated.
_LOCAL_KEYS = (
    "visa_library",
    "baud",
    "line_ending",
    "word_order",
    "fahrenheit",
    "map",
    "gateway",
    "ramp_channel",
    "session_reset_port",
    "humidity_switch",
    "inputs_as_coils",
    "inputs_inverted",
    "watchdog_unit",
    "watchdog_enable_coil",
    "watchdog_clear_value",
)
_REPLY_TIMEOUT = "1 s"
_UNSTATED_LAMP_W_M2 = 3.0


def stand_ins(bench: LoadedBench) -> dict[str, str]:
    """For the roles whose driver has no simulator: a plug-in, or a lab's own register map."""
    return {
        role: _STAND_INS[role_of(role)]
        for role, keys in bench.connections.items()
        if keys.driver not in (*MODELS, *RELAY_MODELS, "manual")
    }


def build_twin(
    bench: LoadedBench, simulation: Simulation, *, wall_clock: bool = False
) -> tuple[Lab, LoadedBench]:
    """The caller closes the lab."""
    data = copy.deepcopy(bench.document.data)
    data["chamber"]["humidity"] = bench.has_humidity
    parts = {name: reduce(getitem, key_path(name), data) for name in bench.connections}
    for number, (name, driver) in enumerate(stand_ins(bench).items(), 1):
        parts[name] |= {"driver": driver, "address": f"127.0.0.1:{number}", "options": {}}
        parts[name].pop("start", None)
        parts[name].pop("stop", None)
    for part in parts.values():
        for key in _LOCAL_KEYS:
            part.pop(key, None)
    layout = _layout(bench_from(replace(bench.document, data=data)))
    lab = Lab(
        layout,
        simulation.modules,
        simulation.seed,
        simulation.speed,
        kind=simulation.world,
        wall_clock=wall_clock,
        sensor_errors=simulation.sensor_errors,
    )
    for name, part in parts.items():
        if address := lab.addresses.get(
            layout.buses[name].instrument if name in layout.buses else name
        ):
            part.setdefault("timeout", _REPLY_TIMEOUT)
            part["address"] = address
    if not layout.is_manual:
        data["chamber"]["address"] = f"{layout.chamber_framing}://{lab.addresses['chamber']}"
    for name in layout.relay_modules[1:]:
        data["switch"]["extensions"][name] = lab.addresses[f"switch:{name}"]
    data["clock"] = lab.addresses["clock"]
    return lab, bench_from(replace(bench.document, data=data))


def _layout(bench: LoadedBench) -> Layout:
    keys, limits, registers = bench.keys, bench.keys.limits, bench.register_map
    switch, scanner, shunt = keys.switch, keys.scanner, keys.source_shunt
    framing = parse_address(keys.chamber.address, registers.framing).framing if registers else "tcp"
    layout = Layout(
        models={role: connection.driver for role, connection in bench.connections.items()},
        slots={
            number: SlotWiring(
                s.hv,
                s.source,
                s.source_contact,
                s.thermocouple,
                s.leakage,
                s.injection.relay if s.injection else None,
                s.injection.contact if s.injection else None,
                leakage_sign=keys.leakage_sign(number) or 1,
            )
            for number, s in keys.slots.items()
        },
        buses={
            bus.supply: BusWiring(
                bus.slots,
                bus.coil,
                (bus.monitor.channel, bus.monitor.ratio) if bus.monitor else None,
                bench.first_channel(bus.supply),
                bus.keys.channel,
                bus.keys.outside_cut,
            )
            for bus in keys.hv_buses
        },
        between_buses_v=limits.between_buses,
        max_injection_v=limits.injection_voltage,
        max_injection_a=limits.injection_current,
        lamps={lamp.relay: lamp.irradiance or _UNSTATED_LAMP_W_M2 for lamp in keys.lamp},
        poll_s=keys.poll,
        grace_s=keys.grace,
        resume_after_door=keys.resume_after_door,
        watchdog_s=keys.watchdog_s,
        chamber_framing="tcp" if framing == "tcp" else "rtu+tcp",
        chamber_unit=keys.chamber.unit,
        has_humidity=bench.has_humidity,
        current_shunt=(shunt.channel, shunt.resistance) if shunt else None,
        bias_range_v=(limits.min_bias, limits.max_bias),
        temperature_range_c=(limits.min_temperature, limits.max_temperature),
        max_trip_a=limits.trip_current,
        max_source_v=limits.source_voltage,
        max_source_a=limits.source_current,
        extra_registers=frozenset(setting.at for setting in keys.chamber.start + keys.chamber.stop),
    )
    if scanner:
        sensor, probe = scanner.light_sensor, keys.chamber.transmitter
        layout = replace(
            layout,
            leakage_shunt_ohm=scanner.leakage_shunt,
            air_thermocouple=keys.chamber.thermocouple,
            transmitter=(probe.channel, probe.zero, probe.full_scale) if probe else None,
            light_sensor=(sensor.channel, sensor.ratio) if sensor else None,
        )
    if switch:
        layout = replace(
            layout,
            switch_unit=switch.unit,
            injection_enable_coil=switch.injection_enable,
            permit_coil=switch.permit,
            source_enable_coil=switch.source_enable,
            door_input=switch.door,
            relay_modules=("", *switch.extensions),
            watchdog_register=switch.watchdog_register,
            watchdog_clear_coil=switch.watchdog_clear_coil,
        )
    return layout
