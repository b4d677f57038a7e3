"""Commissions the injection supplies and the lamps, each from a bench that has been made ready."""

from analysis.records import ModuleInfo
from controller.rig import faults
from controller.rig.outputs import INJECTION_ENABLE, slot_injection
from controller.rig.rig import Rig
from controller.rig.trials.check import Check, judged
from controller.setup.equipment import injection_supply
from controller.setup.forward_voltage import most_volts
from drivers.roles import Wait

# Too little for an arc, or to age a module.
_TRIAL_A = 0.3
_LAMP_WITHIN = 0.15
_WARMS_UP_S = 5


def try_injection(rig: Rig, slot: int, module: ModuleInfo | None, wait: Wait, name: str) -> Check:
    board, limits, supply = rig.board, rig.bench.limits, injection_supply(slot)
    if module and module.is_control:
        return Check(name, "skipped", "Its module is a control.")
    line, smallest_a = (
        rig.instruments.lines[supply],
        rig.instruments.bench.driver(supply).smallest_a,
    )
    amps = min(max(_TRIAL_A, 2 * smallest_a), limits.injection_current)
    volts = (
        min(most_volts(module, amps, 0), limits.injection_voltage)
        if module
        else limits.injection_voltage
    )
    board.require_door_shut()
    board.switch_on(slot_injection(slot), INJECTION_ENABLE)
    if not board.read_as_declared().inputs[rig.bench.injections[slot].contact]:
        raise faults.injection_contact_dead(slot)
    board.declare(board.wanted.with_moving(supply))
    line.ask(lambda each: each.regulate(amps, volts))
    line.ask(lambda each: each.switch_on())
    wait(1)
    reading = line.ask(lambda each: each.read())
    board.switch_off(INJECTION_ENABLE)
    wait(1)
    if line.ask(lambda each: each.read()).on:
        advice = "Wire injection_enable, the door and the limiter into its shut-off input."
        return Check(name, "fail", "The enable relay does not cut it.", advice)
    if reading.limited or not reading.on or reading.volts is None:
        return Check(
            name,
            "fail",
            "No current flows.",
            "Check its relay and leads. List the filled slots with --modules.",
        )
    found = f"{reading.volts:.2f} V at {amps:g} A, and the enable relay cuts it."
    is_forward = reading.volts > (0.2 * module.cell_count if module else min(0.05 * volts, 3))
    return judged(name, is_forward, found, "The module is reversed or shorted. Check its leads.")


def try_lamp(rig: Rig, index: int, wait: Wait, name: str) -> Check:
    lamps, stated = rig.switching.lamps, rig.bench.lamp[index].irradiance
    lamps.on(index, wait)
    for _ in range(_WARMS_UP_S):
        wait(1)
    w_m2 = rig.poll().seen.irradiance_w_m2
    lamps.off(wait)
    if not rig.bench.light_sensor:
        found = "Its relay switches. With no sensor, a dead or a welded lamp goes unseen."
        return Check(name, "warn", found, "Measure its irradiance before and after each test.")
    if w_m2 is None:
        return Check(name, "fail", "The light sensor cannot be read.", "Check its channel.")
    is_near = not stated or abs(w_m2 / stated - 1) <= _LAMP_WITHIN
    advice = f"It is stated as {stated} W/m². Check the lamp, the sensor and its `ratio`."
    return judged(name, is_near, f"{w_m2:.3g} W/m², and dark again when off.", advice)
