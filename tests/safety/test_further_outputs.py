"""A second bus and the lamps, and the order of all outputs, on a bench in memory."""

import pytest

from controller.records.status import HighVoltage
from controller.rig.faults import FatalFault, RecoverableFault
from controller.rig.outputs import LIGHT, wiring
from tests.safety.fake_bench import SWEEP, kinds, small_bench
from tests.support import bench, modern, topcons


@pytest.fixture
def fake(make):
    return make("modern", modules=topcons("", "+").infos).ready()


def test_each_output_waits_for_what_must_be_off_before_it():
    found = {
        name: (o.role, o.cut_by, o.after) for name, o in wiring(small_bench("modern").keys).items()
    }
    dark = ("lamp 1", "lamp 2", "light on the modules")
    assert list(found)[:6] == ["permit", "source_enable", "injection_enable", *dark]
    assert found["light on the modules"] == (None, None, dark[:2])
    assert found["hv:second"] == ("hv:second", "permit", ())
    assert found["injection:2"] == ("injection:2", "injection_enable", ())
    assert found["bus second"] == ("switch", None, ("hv:second",))
    assert found["slot 1 source"] == ("switch", None, ("source", *dark))
    assert found["slot 2 injection"] == ("switch", None, ("injection:2", *dark))
    assert found["slot 2 hv"] == (
        "switch",
        None,
        ("hv:second", "charge on the bus second", "source", *dark),
    )


def test_both_buses_come_on_after_their_trips_and_the_lamp_goes_off_before_any_relay(fake):
    fake.switching.bias_on(-1500, [1, 2], fake.sleep)
    fake.switching.lamps.on(0, fake.sleep)
    assert fake.log == [
        "+hv1",
        "+hv2",
        "+bus",
        "+bus2",
        "+permit",
        "trip 0.001",
        "trip2 0.001",
        "ramp -1500 at 100",
        "ramp2 1500",
        "+lamp1",
    ]
    assert (fake.switching.bias_v, fake.board.wanted.volts) == (
        -1500,
        {"hv": -1500, "hv:second": 1500},
    )
    assert kinds(fake) == []
    fake.forget().switching.sweep(1, SWEEP, fake.sleep)
    assert fake.log[:9] == [
        "-lamp1",
        "hv off",
        "hv2 off",
        "-permit",
        "-bus",
        "-bus2",
        "-hv1",
        "-hv2",
        "+src1",
    ]
    assert fake.board.unconfirmed() == []


def test_a_bus_with_no_module_stays_grounded_and_still_counts_as_high_voltage(fake):
    fake.switching.bias_on(1000, [2], fake.sleep)
    assert (fake.coils, fake.hv_on, fake.rig.poll().high_voltage) == (
        {"hv2", "bus2", "permit"},
        False,
        HighVoltage.ON,
    )
    fake.away.add("hv:second")
    assert kinds(fake)[0] == (
        "hv-offline",
        "The high-voltage supply of bus second does not answer properly: no hv:second.",
    )
    assert fake.rig.poll().high_voltage is HighVoltage.UNKNOWN


@pytest.mark.parametrize(
    ("changes", "volts", "signs"),
    [
        ({"second": {"polarity": "-"}}, -1000, ("", "+")),
        ({"on_second": [1, 2]}, -1000, ("", "+")),
        ({}, -1501, ("", "-")),
        ({}, 1501, ("", "")),
    ],
)
def test_a_bias_that_a_bus_may_not_give_switches_nothing(make, changes, volts, signs):
    fake = make(
        modern(2, poll="5 s", **{"on_second": [2]} | changes), modules=topcons(*signs).infos
    ).ready()
    with pytest.raises(FatalFault, match="refused"):
        fake.switching.bias_on(volts, [1, 2], fake.sleep)
    assert fake.log == []


def test_a_bus_of_one_polarity_is_tried_with_that_one(make):
    fake = make(modern(2, poll="5 s", on_second=[2], second={"polarity": "+"})).ready()
    fake.switching.bias_on(-200, [1, 2], fake.sleep)
    assert fake.board.wanted.volts == {"hv": -200, "hv:second": 200}


def test_one_lamp_goes_off_before_the_next_and_none_comes_on_with_the_door_open(fake):
    lamps = fake.switching.lamps
    for index in (0, 0, 1):
        lamps.on(index, fake.sleep)
    lamps.off(fake.sleep)
    fake.door_open = True
    with pytest.raises(RecoverableFault, match="door"):
        lamps.on(0, fake.sleep)
    assert fake.log == ["+lamp1", "-lamp1", "+lamp2", "-lamp2"]
    assert fake.board.unconfirmed() == []


@pytest.mark.parametrize(
    ("stuck_at", "kind", "waits_s"), [(0.09, "no-light", 120), (0.11, "stray-light", 20)]
)
def test_a_lamp_is_believed_only_once_the_sensor_shows_it(fake, stuck_at, kind, waits_s):
    fake.light_w_m2, started_s = stuck_at, fake.now_s
    with pytest.raises(RecoverableFault) as raised:
        fake.switching.lamps.on(0, fake.wait)
        fake.switching.lamps.off(fake.wait)
    assert (raised.value.kind, fake.now_s - started_s) == (kind, pytest.approx(waits_s, abs=0.6))


def test_no_slot_relay_opens_while_the_modules_are_lit(fake):
    fake.switching.bias_on(-1000, [1], fake.sleep)
    fake.light_w_m2 = 3
    assert [kind for kind, _ in kinds(fake)] == ["stray-light"]
    assert (fake.rig.make_safe().doubts, fake.coils) == (("the modules are still lit",), {"hv1"})
    fake.light_w_m2 = 0
    assert (fake.rig.make_safe().doubts, fake.coils) == ((), set())


@pytest.mark.parametrize(
    ("change", "first"),
    [
        (lambda fake: setattr(fake, "light_w_m2", 0), ["no-light"]),
        (lambda fake: setattr(fake, "light_w_m2", float("nan")), ["no-light"]),
        (lambda fake: vars(fake).update(light_w_m2=0, door_open=True), ["door-open"]),
        (lambda fake: fake.coils.clear(), ["relays-dropped"]),
        (
            lambda fake: fake.away.add("scanner"),
            ["scanner-offline", "scanner-offline", "sensor-lost"],
        ),
    ],
)
def test_light_that_is_lost_is_named_by_its_cause(fake, change, first):
    fake.switching.lamps.on(0, fake.sleep)
    change(fake)
    assert [kind for kind, _ in kinds(fake)] == first


def test_with_no_sensor_the_light_is_as_stated_while_the_door_is_shut(make):
    fake = make("modern, no sensor").ready()
    fake.switching.lamps.on(1, fake.sleep)
    assert (fake.rig.poll().seen.irradiance_w_m2, fake.rig.poll().differences) == (100, {})
    fake.door_open = True
    assert fake.rig.poll().seen.irradiance_w_m2 == 0


def test_a_charged_negative_bus_is_waited_for_beside_a_dead_positive_one(fake):
    fake.switching.bias_on(-1000, [1, 2], fake.sleep)
    fake.falls_v_per_s, volts = 10, []

    def wait(seconds):
        fake.wait(seconds)
        volts.append((fake.bus_v, "hv1" in fake.coils))

    fake.switching.bias_off(wait)
    assert all(on_the_bus for bus_v, on_the_bus in volts if bus_v < -27)
    assert fake.bus_v > -27


@pytest.mark.parametrize("volts", [-200, 200])
def test_modules_with_no_polarity_of_their_own_get_the_profiles(make, volts):
    fake = make("modern", modules=topcons("", "").infos).ready()
    fake.switching.bias_on(volts, [1, 2], fake.sleep)
    assert fake.board.wanted.volts == {"hv": volts, "hv:second": volts}


def test_a_bench_has_only_the_outputs_that_it_has_parts_for():
    unbiased = wiring(bench(slots=2, hv=None).keys)
    assert (unbiased["slot 2 hv"].coil, unbiased["slot 2 hv"].after) == (("", 1), ("source", LIGHT))
    assert wiring(small_bench("modern").keys)["lamp 1"].role == "switch"
    keys = small_bench().keys.model_copy(update={"source": None})
    assert "source" not in wiring(keys)


@pytest.mark.parametrize(
    "go_on",
    [
        lambda fake, wait: fake.switching.lamps.on(1, wait),
        lambda fake, wait: fake.switching.bias_off(wait),
        lambda fake, wait: fake.switching.connect_injection([1], wait),
    ],
)
def test_a_lamp_that_strikes_and_fades_slowly_is_no_fault_to_the_polls_meanwhile(fake, go_on):
    found = []

    def wait(seconds):
        found.append(kinds(fake))
        fake.light_w_m2 = None

    fake.light_w_m2 = 0
    fake.switching.lamps.on(0, wait)
    fake.light_w_m2 = 3
    go_on(fake, wait)
    assert found == [[], []]
    fake.switching.all_off(fake.sleep)
    assert (fake.board.wanted.allows(LIGHT), fake.board.unconfirmed()) == (False, [])
