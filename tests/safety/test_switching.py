"""Rules 1 to 3: each sequence, command by command."""

import pytest

from controller.rig.faults import FatalFault, RecoverableFault
from controller.rig.outputs import CHARGE, HV, SOURCE, Outputs
from drivers import Curve, InstrumentError, SweepRequest
from tests.safety.fake_bench import NAN, SWEEP, module

ON = ["+hv1", "+hv2", "+bus", "+permit", "trip 0.001", "ramp -1000 at 100"]
OFF = ["hv off", "-permit", "-bus", "-hv1", "-hv2"]
SWEPT = ["+src1", "+enable", "sweep", "-enable", "-src1"]
PROBED = ["+enable", "probe", "-enable"]


def refused(kind, work, *arguments, text=""):
    with pytest.raises((RecoverableFault, FatalFault)) as caught:
        work(*arguments)
    assert (caught.value.kind, text in caught.value.message) == (kind, True), caught.value.message


def after(fake, command, act):
    """A `wait` that acts once this command has been given."""

    def wait(seconds):
        fake.wait(seconds)
        if command in fake.log:
            act()

    return wait


def test_preparing_arms_the_watchdog_and_measures_the_test_modules_discharged(make):
    fake = make(modules=[module(1), module(2, "control")])
    fake.rig.make_safe()
    fake.forget().switching.prepare(fake.wait)
    assert fake.log == ["watchdog 15", "+hv1", "-hv1"]
    assert (fake.board.wanted, fake.board.unconfirmed()) == (Outputs(), [])


def test_preparing_waits_for_a_module_that_a_crash_left_charged(fake):
    fake.rig.make_safe()
    fake.bus_v, fake.falls_v_per_s = -900, 100
    fake.switching.prepare(after(fake, "-hv1", pytest.fail))
    assert 8.7 < sum(fake.slept) < 10


def test_nothing_is_prepared_until_the_safe_state_is_confirmed(fake):
    refused("unconfirmed", fake.switching.prepare, fake.wait)
    assert fake.log == []


def test_the_bias_comes_on_and_goes_off_in_order(fake):
    fake.ready().switching.bias_on(-1000, [1, 2], fake.wait)
    assert fake.log == ON
    assert (fake.switching.bias_v, fake.switching.bus_in_use, fake.rig.poll().differences) == (
        -1000,
        True,
        {},
    )
    fake.forget().switching.bias_off(fake.wait)
    assert fake.log == OFF
    assert (fake.switching.bias_v, fake.board.wanted, fake.board.unconfirmed()) == (
        None,
        Outputs(),
        [],
    )
    fake.forget().switching.bias_off(fake.wait)
    assert fake.log == []


def test_relays_get_their_time_to_move(fake):
    fake.ready().switching.sweep(1, SWEEP, fake.wait)
    assert fake.slept == [0.05, 0.05, 0.1, 0.05, 0.05]


def test_another_bias_starts_from_a_discharged_bus(fake):
    fake.biased(500).falls_v_per_s = 100
    fake.switching.bias_on(-1000, [1, 2], fake.wait)
    assert fake.log == OFF + ON


def test_no_module_is_put_on_a_bus_that_is_charged(fake):
    fake.ready().bus_v, fake.falls_v_per_s = -227, 100
    seen = []
    fake.switching.bias_on(-1000, [1], lambda s: (seen.append(list(fake.log)), fake.wait(s)))
    assert seen[:6] == [[]] * 5 + [["+hv1", *ON[2:]]]


def test_the_supply_and_the_source_are_declared_before_they_come_on(fake):
    found = []

    def wait(seconds):
        fake.wait(seconds)
        poll = fake.rig.poll()
        found.append((poll.wanted.moving, poll.differences))

    fake.ready().switching.bias_on(-1000, [1], wait)
    fake.switching.sweep(1, SWEEP, wait)
    assert found == [({HV, CHARGE}, {}), ({SOURCE}, {})]
    assert (fake.board.wanted, fake.board.unconfirmed()) == (Outputs(), [])


def test_a_control_or_a_bench_with_no_supply_gets_no_bias(make):
    for fake in (make(modules=[module(1), module(2, "control")]), make("no supply")):
        refused("refused", fake.ready().switching.bias_on, -1000, [1, 2], fake.wait)
        assert fake.log == []


def test_no_bias_with_the_door_open_even_if_the_interlock_is_bridged(fake):
    fake.ready().door_open = fake.bridged = True
    refused("door-open", fake.switching.bias_on, -1000, [1, 2], fake.wait)
    assert fake.log == ON[:-1]


def test_no_bias_with_the_interlock_open_even_if_the_door_reads_shut(fake, monkeypatch):
    monkeypatch.setattr(type(fake.ready()), "loop_closed", False)
    refused("door-open", fake.switching.bias_on, -1000, [1, 2], fake.wait)
    assert fake.log == ON[:-1]


def test_no_bias_with_a_source_relay_welded(fake):
    fake.ready().welded = {"src2"}
    refused("relay-stuck", fake.switching.bias_on, -1000, [1], fake.wait, text="slot 2")
    assert fake.log == []


@pytest.mark.parametrize(
    ("changes", "kind"),
    [
        ({"tripped": True}, "hv-trip"),
        ({"hv_on": False}, "door-open"),
        ({"hv_on": False, "coils": set()}, "relays-dropped"),
    ],
)
def test_a_ramp_that_is_cut_says_by_what(fake, changes, kind):
    wait = after(fake.ready(), ON[-1], lambda: vars(fake).update(changes))
    refused(kind, fake.switching.bias_on, -1000, [1, 2], wait)
    assert fake.switching.bias_v is None


@pytest.mark.parametrize("volts", [-989, -1011, NAN, None])
def test_a_bias_that_is_not_reached_is_given_up_after_its_ramp_and_30_s(fake, volts):
    def wait(seconds):
        fake.bus_v = 0
        fake.wait(seconds)
        fake.bus_v = volts

    refused(
        "bias-lost",
        fake.ready().switching.bias_on,
        -1000,
        [1],
        wait,
        text="cannot be read" if volts is None else f"{volts} V",
    )
    assert 40 < sum(fake.slept) < 41.6


def test_a_slow_ramp_is_waited_for(fake):
    fake.ready().rises_v_per_s = 30
    fake.switching.bias_on(-1000, [1], fake.wait)
    assert (fake.bus_v < -990, set(fake.slept)) == (True, {0.05, 0.5})


@pytest.mark.parametrize("kind", ["usual", "monitor"])
@pytest.mark.parametrize("volts", [-1027, 1027])
def test_no_relay_moves_until_the_bus_is_measured_below_27_v(make, kind, volts):
    fake = make(kind).biased(volts)
    fake.falls_v_per_s, seen = 1e-9, []

    def wait(seconds):
        seen.append((abs(round(fake.bus_v)), len(fake.log)))
        fake.bus_v = {1027: 500, 500: 27, 27: 26}[abs(round(fake.bus_v))] * (1 if volts > 0 else -1)

    fake.switching.bias_off(wait)
    assert (seen, fake.log) == ([(1027, 2), (500, 2), (27, 2)], OFF)


def test_a_slow_bus_is_grounded_after_20_s_and_given_up_after_30_min(fake):
    fake.biased().falls_v_per_s, grounded = 0.1, []
    started_s = fake.now_s
    wait = after(fake, "-bus", lambda: grounded.append(fake.now_s - started_s))
    refused("no-discharge", fake.switching.bias_off, wait, text="-820 V after 30 min")
    assert (fake.log, 20.4 < grounded[0] < 21.5) == (OFF[:3], True)
    assert 1800 < fake.now_s - started_s < 1801.5


@pytest.mark.parametrize("volts", [None, NAN, 9.9e37])
@pytest.mark.parametrize("kind", ["usual", "monitor"])
def test_a_bus_that_cannot_be_measured_is_not_discharged(make, kind, volts, monkeypatch):
    fake = make(kind).biased()
    monkeypatch.setattr(fake, "sleep", lambda seconds: None)
    setattr(fake, "monitor_v" if kind == "monitor" else "bus_v", volts)
    with pytest.raises(InstrumentError, match="cannot be measured"):
        fake.switching.bias_off(pytest.fail)
    assert fake.log == OFF[:2]


def test_a_measurement_proves_nothing_of_a_module_whose_relay_had_dropped(fake):
    fake.biased().coils.discard("hv2")
    refused("relays-dropped", fake.switching.bias_off, fake.wait)


def test_a_sweep_waits_for_the_discharge_and_has_one_module_on_the_source(fake):
    fake.biased().falls_v_per_s = 500
    assert fake.switching.sweep(1, SWEEP, fake.wait) is fake.curve
    assert (fake.log, fake.requests) == (OFF + SWEPT, [SWEEP])


def test_no_relay_moves_while_the_source_is_on(fake):
    fake.ready().source_on = True
    refused("source-on", fake.switching.sweep, 1, SWEEP, fake.wait)
    assert fake.log == []
    fake.source_on, fake.deaf = False, {"source"}
    refused("source-on", fake.switching.sweep, 1, SWEEP, fake.wait)
    assert fake.log == SWEPT[:3]


def test_a_sweep_is_void_if_the_relays_dropped_during_it(fake):
    refused(
        "relays-dropped",
        fake.ready().switching.sweep,
        1,
        SWEEP,
        after(fake, "sweep", fake.coils.clear),
    )


def test_a_weld_is_found_before_the_sweep_or_straight_after_it(make):
    fake = make().ready()
    fake.welded = {"src2"}
    refused("relay-stuck", fake.switching.sweep, 1, SWEEP, fake.wait, text="slot 2")
    assert fake.log == SWEPT[:1]
    fake = make().ready()
    refused(
        "relay-stuck",
        fake.switching.sweep,
        1,
        SWEEP,
        after(fake, "sweep", lambda: fake.welded.add("src1")),
        text="slot 1",
    )


@pytest.mark.parametrize(("amps", "dead"), [(1.1, True), (0.9, False)])
def test_a_contact_that_stays_open_while_current_flows_proves_nothing(fake, amps, dead):
    fake.ready().dead_contacts, fake.curve = {"src1"}, Curve([1, 2, 3], [0, 0, amps], [False] * 3)
    if dead:
        refused("contact-dead", fake.switching.sweep, 1, SWEEP, fake.wait, text="Slot 1")
    else:
        assert fake.switching.sweep(1, SWEEP, fake.wait) is fake.curve


def test_with_no_contacts_a_probe_proves_the_source_isolated(make):
    fake = make("no contacts", modules=[module(1), module(2, cells=5)])
    fake.rig.make_safe()
    fake.forget().switching.prepare(fake.wait)
    assert fake.log[-3:] == PROBED
    # Five cells need 3.59 V at 0 °C.
    assert fake.requests == [SweepRequest("voltage", [3.59], 3.59, 0.2, open_leads=True)]
    fake.forget().switching.sweep(1, SWEEP, fake.wait)
    fake.switching.bias_on(-1000, [1, 2], fake.wait)
    assert fake.log == SWEPT + PROBED + PROBED + ON


@pytest.mark.parametrize("modules", [[], [module(1, cells=60)]])
def test_the_probe_keeps_within_the_benchs_limit(make, modules):
    assert make("no contacts", modules=modules).ready().requests[0].max_volts == 7


@pytest.mark.parametrize(
    ("amps", "limited", "stuck"),
    [
        (0.09, False, False),
        (0.1, False, True),
        (-0.11, False, True),
        (NAN, False, True),
        (0, True, True),
    ],
)
def test_a_probe_that_draws_current_has_found_a_weld(make, amps, limited, stuck):
    fake = make("no contacts").ready()
    fake.probe = Curve([1.0], [amps], [limited])
    if stuck:
        refused("relay-stuck", fake.switching.bias_on, -1000, [1], fake.wait)
    else:
        fake.switching.bias_on(-1000, [1], fake.wait)
    assert fake.hv_on != stuck


def test_one_module_wired_straight_to_the_source_needs_no_relay(make):
    fake = make("no relays").ready()
    fake.switching.sweep(1, SWEEP, fake.wait)
    assert (fake.log, fake.slept) == (["sweep"], [0.1])


class Stopped(Exception):
    pass


@pytest.mark.parametrize("commands_before", range(4))
def test_a_stop_is_looked_for_before_each_switch_on_and_never_before_a_switch_off(
    fake, commands_before
):
    def look_for_stop():
        if len(fake.log) >= commands_before:
            raise Stopped

    fake.ready().board.before_switching_on = look_for_stop
    with pytest.raises(Stopped):
        fake.switching.bias_on(-1000, [1, 2], fake.wait)
    assert (fake.log, fake.hv_on) == (ON[:commands_before], False)
    assert (fake.rig.make_safe().doubts, fake.coils) == ((), set())
