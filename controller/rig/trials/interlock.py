"""Tries a supply's interlock: first what it reports, and then under bias what it does."""

from collections.abc import Callable

from controller.rig.outputs import PERMIT, SAFE_V
from controller.rig.rig import Rig
from controller.rig.trials.check import Check
from controller.setup.bench_schema import Bus
from drivers.roles import HasEnableLine, Wait

_CUTS_WITHIN_S, _BUS_FALLS_WITHIN_S = 1.0, 20
_WIRE_THE_LOOP = "Wire the permit relay and the door into the loop."
_ADD_A_CUT = (
    "Put a high-voltage relay between the supply and its bus, with its coil in the loop. "
    "Then give the bench `outside_cut: true` and a bus monitor."
)


def try_interlock(
    rig: Rig, bus: Bus, bias_on: Callable[[Bus], float | None], wait: Wait, name: str
) -> Check:
    """`bias_on` gives None if no bias may be applied."""
    if rig.poll().seen.door_open:
        return Check(name, "fail", "The door input is off.", "Shut the door, or check `door`.")
    reports = rig.instruments.bench.driver(bus.supply).reports_interlock
    if reports and not bus.keys.outside_cut and (fault := _fault_in_its_report(rig, bus, name)):
        return fault
    if bias_on(bus):
        return _cut_under_bias(rig, bus, wait, name)
    advice = "Run this with --hv=-200V, and a test module on it."
    if reports and not bus.keys.outside_cut:
        return Check(name, "pass", "It follows the permit relay. Only --hv proves that it cuts.")
    return Check(
        name, "warn", "It was not tested: this supply does not report its interlock.", advice
    )


def _fault_in_its_report(rig: Rig, bus: Bus, name: str) -> Check | None:
    line = rig.instruments.supply(bus.supply)
    if line.ask(lambda supply: supply.read()).interlock_closed:
        return Check(
            name,
            "fail",
            "The interlock stays closed while the permit relay is open.",
            _WIRE_THE_LOOP,
        )
    rig.board.switch_on(PERMIT)
    if not line.ask(lambda supply: supply.read()).interlock_closed:
        return Check(
            name,
            "fail",
            "The interlock stays open while the permit relay is closed.",
            _WIRE_THE_LOOP,
        )
    if not line.ask(lambda it: not isinstance(it, HasEnableLine) or it.arm_enable_line()):
        found = "An open interlock leaves this supply on, at up to 42 V."
        return Check(name, "warn", found, "Its firmware has no interlock setting. Update it.")
    rig.board.switch_off(PERMIT)
    return None


def _cut_under_bias(rig: Rig, bus: Bus, wait: Wait, name: str) -> Check:
    """The watchdog cannot show this: it grounds the bus too, so the supply stops by its trip."""
    rig.board.switch_off(PERMIT)
    wait(_CUTS_WITHIN_S)
    if not rig.instruments.supply(bus.supply).ask(lambda supply: supply.read()).on:
        return Check(name, "pass", "The permit relay cuts the supply.")
    for _ in range(_BUS_FALLS_WITHIN_S if bus.monitor else 0):
        if abs(rig.switching.bus_volts(bus)) < SAFE_V:
            return Check(name, "pass", "The permit relay cuts the bus off the supply.")
        wait(1.0)
    has_input = rig.instruments.bench.driver(bus.supply).reports_interlock
    advice = _WIRE_THE_LOOP if has_input or bus.keys.outside_cut else _ADD_A_CUT
    return Check(name, "fail", "The bias stays on with `permit` open.", advice)
