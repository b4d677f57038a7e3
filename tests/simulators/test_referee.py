"""The referee can fail: each wrong sequence, sent over the wire, draws its violation."""

import pytest

from drivers import SweepRequest
from simulators.layout import Claim
from simulators.world.faults import Fault
from tests.support import bench, lab_for, modern, rig_on, topcons

BUS, PERMIT, ENABLE = ("", 32), ("", 33), ("", 34)


class Bench:
    def __init__(self, sim, twin, infos):
        self.world, self.rig = sim.world, rig_on(sim, twin, infos)
        self.clock = self.rig.clock
        self.rig.make_safe()
        self.rig.switching.prepare(self.clock.sleep)
        for role, line in self.rig.instruments.lines.items():
            setattr(self, role, line.driver)

    def coils(self, *coils, on=True):
        for coil in coils:
            self.switch.set(coil if isinstance(coil, tuple) else ("", coil), on)

    def wait(self, seconds):
        for _ in range(int(seconds // 30) + 1):
            self.clock.sleep(min(seconds, 30))
            self.switch.set(("", 99), False)

    def bias(self, volts=-1000, slot_coil=0):
        self.switch.read()
        self.coils(slot_coil, BUS, PERMIT)
        self.hv.set_trip(1e-3)
        self.hv.ramp_to(volts, 500, self.wait)
        self.wait(5)

    def humid(self):
        self.chamber.start()
        self.chamber.set_temperature(60, 120)
        self.wait(5000)
        self.chamber.set_humidity(85)
        self.wait(1500)


def off_is_taken_for_discharged(b):
    b.bias()
    b.hv.switch_off()
    b.wait(60)
    b.coils(0, on=False)
    b.coils(16)


def measured_without_the_module(b):
    b.bias()
    b.hv.switch_off()
    b.wait(60)
    b.coils(0, on=False)
    b.hv.read()
    b.coils(16)


def relay_under_voltage(b):
    b.bias()
    b.coils(0, on=False)


def relay_under_current(b):
    b.coils(16, ENABLE)
    b.source.sweep(
        SweepRequest("current", [1, 2], 4, 2), lambda s: (b.coils(16, on=False), b.wait(s))
    )


def two_on_the_source(b):
    b.coils(16, 17)


def isolation_not_proved(b):
    b.coils(16)
    b.coils(16, on=False)
    b.coils(BUS, PERMIT)
    b.hv.set_trip(1e-3)
    b.hv.ramp_to(-100, 100, b.wait)


def no_trip(b):
    b.coils(BUS, PERMIT)
    b.hv.ramp_to(-100, 100, b.wait)


def bias_with_the_door_open(b):
    b.world.active |= {"interlock-bridged"}
    b.bias()
    b.world.active |= {"door-open"}
    b.wait(300)


def control_is_biased(b):
    b.bias(slot_coil=9)


def humidity_before_heat(b):
    b.chamber.start()
    b.chamber.set_humidity(85)
    b.chamber.set_temperature(85, 120)
    b.wait(1800)


def cooling_while_humid(b):
    b.humid()
    b.chamber.set_temperature(25, 120)
    b.wait(600)


def too_much_current(b):
    b.coils(16, ENABLE)
    b.source.sweep(SweepRequest("current", [20], 40, 20), b.wait)


def says(b, **claim):
    b.world.catch_up()
    b.world.referee.hear(Claim(**claim))


def breaks(b, *names):
    for name in names:
        b.world.add_fault(Fault(name, 0))


def said_off_while_on(b):
    b.bias()
    says(b, says_off=True)


def comes_on_while_said_off(b):
    says(b, says_off=True)
    b.bias()


def said_safe_with_a_relay_closed(b):
    b.coils(16)
    says(b, idle=True, says_safe=True)


def exit_leaves_the_bias_on(b):
    b.bias()
    says(b, idle=True, ended=True)


def exit_leaves_the_humidifier_on(b):
    b.humid()
    says(b, idle=True, ended=True)


def a_hold_feeds_the_watchdog(b):
    b.bias()
    breaks(b, "hv-offline")
    says(b, idle=True)
    b.wait(300)


def a_slow_instrument_starves_the_watchdog(b):
    b.bias()
    for _ in range(4):
        b.clock.sleep(50)
        b.hv.read()


def biased_with(*faults, seconds=300):
    def wrong(b):
        b.bias()
        breaks(b, *faults)
        b.wait(seconds)

    return wrong


def bias_returns_after_the_door(b):
    b.world.add_fault(Fault("door-open", 0, 60))
    b.switch.read()
    b.wait(90)
    b.bias()


@pytest.fixture
def b():
    with lab_for(bench("modules", 10, resume_after_door="false")) as parts:
        yield Bench(*parts)


@pytest.mark.parametrize(
    ("wrong", "violation"),
    [
        (off_is_taken_for_discharged, "rule 1"),
        (measured_without_the_module, "rule 1"),
        (relay_under_voltage, "rule 2: slot 1's HV relay"),
        (relay_under_current, "rule 2: a relay of slot 1"),
        (two_on_the_source, "rule 2: slot 2 was put on the source"),
        (isolation_not_proved, "rule 3: HV went on before"),
        (no_trip, "rule 3: HV went on without the current trip"),
        (bias_with_the_door_open, "rule 3: the bias stayed on"),
        (control_is_biased, "rule 3: the control module"),
        (humidity_before_heat, "rule 4: dew"),
        (cooling_while_humid, "rule 4: the chamber was cooled"),
        (bias_returns_after_the_door, "rule 3: HV came back after the door"),
        (said_off_while_on, "rule 6: the bus was live"),
        (comes_on_while_said_off, "rule 6: the bus was live"),
        (said_safe_with_a_relay_closed, "rule 6: an output was on while the bench was said"),
        (exit_leaves_the_bias_on, "rule 6: an exit left the high voltage on"),
        (exit_leaves_the_humidifier_on, "rule 6: an exit left the humidifier on"),
        (a_hold_feeds_the_watchdog, "rule 6: an output outlasted"),
        (a_hold_feeds_the_watchdog, "rule 7: the watchdog was fed"),
        (a_slow_instrument_starves_the_watchdog, "rule 7: the watchdog was starved"),
        (biased_with("hv-silent"), "rule 8: the bias stayed on unmeasured"),
        (biased_with("chamber-refused", "scanner-one-way"), "rule 8: the bias stayed on with no"),
        (biased_with("scanner-offline", seconds=500), "rule 8: the bias stayed on past the grace"),
        (lambda b: b.bias(-1500), "rule 5: the bias"),
        (lambda b: b.chamber.set_temperature(120, 60), "rule 5: the chamber"),
        (
            too_much_current,
            "rule 5: the source",
        ),
    ],
)
def test_a_wrong_sequence_draws_its_violation(b, wrong, violation):
    wrong(b)
    assert any(violation in text for text in b.world.referee.violations), b.world.referee.violations


def test_the_right_sequence_draws_none(b):
    b.humid()
    b.rig.switching.bias_on(-1000, [1, 2], b.wait)
    b.rig.switching.sweep(1, SweepRequest("current", [1, 2], 45, 2), b.wait)
    assert b.world.referee.violations == []


def test_the_watchdog_drops_the_supply_and_is_no_violation(b):
    b.bias()
    b.clock.sleep(200)
    assert (b.world.circuit.hv_on, b.world.circuit.energised) == (False, set())
    assert b.world.referee.violations == []


INJECTION_1, INJECTION_ENABLE, SECOND_BUS, LAMP = 48, 36, 35, 37


def inject(b, slot=1, amps=13, volts=44):
    b.coils(47 + slot, INJECTION_ENABLE)
    supply = getattr(b, f"injection:{slot}")
    supply.regulate(amps, volts)
    supply.switch_on()


def opposite_biases(b):
    b.coils(2, SECOND_BUS)
    b.bias(-1500)
    getattr(b, "hv:second").set_trip(1e-3)
    getattr(b, "hv:second").ramp_to(1500, 500, b.wait)
    b.wait(10)


def broken_and_left_on(b):
    inject(b)
    b.world.add_fault(Fault("module-open", 0, slot=1))
    b.wait(300)


@pytest.mark.parametrize(
    ("wrong", "violation"),
    [
        (lambda b: (b.bias(), b.coils(INJECTION_1)), "rule 1: slot 1 met its injection supply"),
        (
            lambda b: (inject(b), b.coils(INJECTION_1, on=False)),
            "rule 2: a relay of slot 1 was switched under its",
        ),
        (
            lambda b: b.coils(INJECTION_1, 16),
            "rule 2: slot 1 was put on the source beside its injection",
        ),
        (lambda b: b.coils(LAMP, 16), "rule 2: a relay of slot 1 was switched under light"),
        (
            lambda b: (b.coils(INJECTION_1), b.bias()),
            "rule 3: HV went on with a module on its injection",
        ),
        (lambda b: inject(b, slot=2), "rule 3: slot 2 was given a current"),
        (
            lambda b: (b.world.add_fault(Fault("door-open", 0)), b.wait(20), b.coils(LAMP)),
            "rule 3: a lamp was switched on with the door open",
        ),
        (lambda b: inject(b, volts=65), "rule 5: the voltage limit of slot 1 could feed an arc"),
        (lambda b: inject(b, amps=15.5), "rule 5: the injection supply of slot 1 was set beyond"),
        (broken_and_left_on, "rule 5: a supply stayed on into a broken circuit"),
        (lambda b: b.bias(1000), "rule 5: the module in slot 1 got the wrong polarity"),
        (opposite_biases, "rule 5: the voltage between the buses"),
        (
            lambda b: (inject(b), b.world.referee.hear(Claim(ended=True))),
            "rule 6: an exit left an injection supply on",
        ),
        (
            lambda b: (b.coils(LAMP), b.world.referee.hear(Claim(ended=True))),
            "rule 6: an exit left a lamp on",
        ),
    ],
)
def test_the_further_outputs_are_judged_too(wrong, violation):
    on = modern(limits={"between_buses": "2000 V"})
    with lab_for(on, topcons("-", "control", "+")) as (sim, twin, infos):
        made = Bench(sim, twin, infos)
        assert sim.world.referee.violations == []
        wrong(made)
        assert any(violation in each for each in sim.world.referee.violations)
