"""Where sources disagree on an instrument, the driver works with each, or `bench learn` finds out."""

import contextlib

import pytest

from controller.campaigns.bench.bench_learning import learn_bench, learning_run
from controller.records.errors import UserError
from controller.simulation.settings import SimulationOptions
from drivers import InstrumentError, LinkError, ScpiLink, Setup, SweepRequest
from drivers.registry import find_driver
from drivers.roles import kind_of
from simulators.instruments.text_chambers import Cts
from tests.campaigns.test_commissioning import SRS, commission
from tests.drivers.scripted import Scripted, scpi
from tests.support import bench, eventually, lab_for, simulate


@contextlib.contextmanager
def driver_of(role, name, **keys):
    with lab_for(bench(slots=1, **{role: {"driver": name}})) as (sim, _, _):
        world = sim.world
        setup = Setup(sim.addresses[role], 2, world.advance, open_port=sim.open_directly, **keys)
        yield find_driver(role, name).build(setup), sim.devices[role], world


@pytest.mark.parametrize("first", [0, 1])
def test_a_cts_ramps_its_temperature_and_not_its_humidity_however_it_counts(mocker, first):
    mocker.patch.object(Cts, "ramp_channel", first)
    with driver_of("chamber", "cts") as (chamber, _, world):
        chamber.connect()
        chamber.start()
        chamber.set_humidity(85)
        chamber.set_temperature(60, 30)
        world.advance(1200)
        assert chamber.read().air_c == pytest.approx(world.air.working_c, abs=2)
        assert (world.air.working_c, world.air.target_pct) == (pytest.approx(33, abs=1), 85)
        assert chamber.read_setting().celsius == 60


@pytest.mark.parametrize("digit", [0, 1])
def test_a_cts_that_is_paused_says_so_with_either_digit(mocker, digit):
    mocker.patch.object(Cts, "paused_digit", digit)
    with driver_of("chamber", "cts") as (chamber, device, _):
        chamber.connect()
        chamber.start()
        kinds = []
        for device.is_paused in (False, True, False):
            kinds.append(list(map(kind_of, chamber.read().alarms)))
    assert kinds == [[], ["passing"], []]


@pytest.mark.parametrize(
    ("words", "percent", "kinds"),
    [
        ({1: 2}, None, ["passing"]),
        ({2: 16}, None, ["cut-out"]),
        ({2: 1}, 85, ["passing"]),
        ({2: 1}, None, []),
        ({1: 4}, None, ["unknown"]),
    ],
)
def test_a_thermotron_has_alarms_on_both_channels(words, percent, kinds):
    with driver_of("chamber", "thermotron-8800") as (chamber, device, _):
        chamber.connect()
        chamber.set_humidity(percent)
        device.alarm_words = words
        assert list(map(kind_of, chamber.read().alarms)) == kinds


@pytest.mark.parametrize("fault", ["loop-on-inhibit", "hv-slow-readback", "hv-ramp-limited"])
def test_an_iseg_passes_its_check_and_its_campaign_with_each_quirk(lab, fault):
    assert commission(fault, -200, slots=1) == ([], 200)
    ran = simulate(lab, on=bench(slots=1), faults=[fault])
    ran.assert_completed_cleanly()
    assert "holding" not in {reading["phase"] for reading in ran.rows("readings")}


def test_an_srs_is_cut_outside_and_its_single_zeros_are_no_dropped_bias(lab):
    ran = simulate(lab, on=bench(**SRS), faults=["door-open@2h+10min"])
    ran.assert_completed_cleanly()
    assert ({"door-open", "bias-lost"} & ran.events.keys()) == {"door-open"}


def test_a_kepco_is_read_once_it_has_settled_in_a_fixed_range(mocker):
    with driver_of("source", "kepco-bop-36-12", settle_s=0.02) as (source, _, world):
        source.connect()
        world.circuit.source_heeds_enable, levels = False, []
        mocker.patch.object(world.referee, "source_set", lambda volts, amps: levels.append(volts))
        curve = source.sweep(SweepRequest("voltage", [2, 10], 10, 1), world.advance)
    assert (curve.volts, max(levels)) == (pytest.approx([2, 10], abs=0.01), 10)


def test_a_kepco_of_another_rating_is_refused():
    peer = scpi({"SYST:REM ON;*IDN?": "KEPCO,BOP 36-12M,E1,3.05"})
    with pytest.raises(InstrumentError, match="another rating"):
        find_driver("source", "kepco-bop-50-8").build(Setup(peer.address)).connect()
    any_model = find_driver("source", "kepco-bop").build(Setup(peer.address))
    any_model.connect()
    with pytest.raises(InstrumentError, match="36 V and 12 A"):
        any_model.sweep(SweepRequest("current", [1], 45, 1), float)


@pytest.mark.parametrize("has_the_key", [True, False])
def test_a_dead_session_is_ended_only_after_a_loss_and_only_if_the_bench_asks(has_the_key):
    class Resetting(Scripted):
        def _talk(self, connection):
            resets.append(connection.close())

    resets, replies = [], [b"A,B,C\n", b"", b"A,B,C\n"]
    port = int(Resetting(None).address.partition(":")[2]) if has_the_key else None
    link = ScpiLink(Setup(Scripted(lambda _: replies.pop(0)).address, 0.2, session_reset_port=port))
    link.connect("A", "it")
    with pytest.raises(LinkError):
        link.query("X?")
    assert resets == []
    link.connect("A", "it")
    assert eventually(lambda: len(resets) == has_the_key)


@pytest.mark.parametrize(
    ("driver", "fault", "k_per_h"),
    [
        ("eurotherm-3500", None, 30),
        ("eurotherm-3500", "ramp-decimal", 3),
        ("cts", "ramp-ignored", 180),
    ],
)
def test_bench_learn_compares_the_ramp_with_what_it_asked(driver, fault, k_per_h):
    options = SimulationOptions(faults=[fault] * bool(fault), world="ideal")
    run = learning_run(bench(slots=1, chamber={"driver": driver}), None, options)
    if k_per_h == 3:
        with pytest.raises(UserError, match="ramped at 3 K/h, and was asked for 30 K/h"):
            learn_bench(run, id)
        return
    learned = learn_bench(run, id)
    assert learned.followed_k_per_h == pytest.approx(k_per_h, rel=0.2)
    assert bool(learned.ramp_fault) == bool(fault)


def test_bench_learn_names_a_setpoint_that_moves():
    options = SimulationOptions(faults=["moving-setpoint"])
    run = learning_run(bench(slots=1, chamber={"driver": "weiss-simserv"}), None, options)
    assert "own_ramp: false" in learn_bench(run, id).ramp_fault
