"""What the instruments' answers say of the outputs."""

from collections.abc import Mapping

from controller.rig.outputs import LIGHT, SAFE_V, SOURCE, Measured, Output
from controller.setup.bench_schema import Bench, Bus
from controller.setup.equipment import injection_supply
from drivers import HighVoltageReading, InjectionReading, SwitchReading

Scanned = Mapping[int, float | None]


def measured(
    bench: Bench,
    relays: Mapping[str, bool],
    supplies: Mapping[str, HighVoltageReading],
    injection: Mapping[int, InjectionReading],
    source_on: bool | None,
    scanned: Scanned,
) -> Measured:
    states = {SOURCE: source_on}
    volts: dict[str, float] = {}
    for bus in bench.hv_buses:
        hv = supplies.get(bus.supply)
        supply_v = finite(hv.volts) if hv else None
        bus_v = monitored_volts(bus, scanned) if bus.monitor else supply_v
        charged = any(abs(each) >= SAFE_V for each in (supply_v, bus_v) if each is not None)
        states[bus.supply] = hv.on if hv else None
        states[bus.charge] = charged if charged or bus_v is not None else None
        if supply_v is not None:
            volts[bus.supply] = supply_v
    states |= {injection_supply(slot): reading.on for slot, reading in injection.items()}
    if bench.light_sensor and (w_m2 := sensed_w_m2(bench, scanned)) is not None:
        states[LIGHT] = w_m2 >= bench.light_sensor.dark
    return Measured({name: on for name, on in states.items() if on is not None} | {**relays}, volts)


def monitored_volts(bus: Bus, scanned: Scanned) -> float | None:
    divided = finite(scanned.get(bus.monitor.channel)) if bus.monitor else None
    return divided * bus.monitor.ratio if bus.monitor and divided is not None else None


def sensed_w_m2(bench: Bench, scanned: Scanned) -> float | None:
    sensor = bench.light_sensor
    volts = finite(scanned.get(sensor.channel)) if sensor else None
    return max(volts * sensor.ratio, 0) if sensor and volts is not None else None


def irradiance_w_m2(bench: Bench, relays: SwitchReading | None, scanned: Scanned) -> float | None:
    if bench.light_sensor or not (bench.lamp and relays):
        return sensed_w_m2(bench, scanned)
    lit = [lamp.irradiance for lamp in bench.lamp if lamp.irradiance and relays.coils[lamp.relay]]
    return 0.0 if door_is_open(bench, relays) else float(sum(lit))


def relay_states(outputs: Mapping[str, Output], relays: SwitchReading) -> dict[str, bool]:
    return {name: relays.coils[output.coil] for name, output in outputs.items() if output.coil}


def door_is_open(bench: Bench, relays: SwitchReading) -> bool:
    door = bench.wire("door")
    return door is not None and not relays.inputs[door]


def stuck_slots(bench: Bench, relays: SwitchReading) -> tuple[int, ...]:
    """Those whose source relay is closed with its coil off."""
    return tuple(
        number
        for number, slot in bench.slots.items()
        if slot.source_contact and relays.inputs[slot.source_contact]
        if not (slot.source and relays.coils[slot.source])
    )


def stuck_injections(bench: Bench, relays: SwitchReading) -> tuple[int, ...]:
    return tuple(
        slot
        for slot, keys in bench.injections.items()
        if relays.inputs[keys.contact] and not relays.coils[keys.relay]
    )


def finite(value: float | None) -> float | None:
    return value if value is not None and abs(value) < 1e30 else None
