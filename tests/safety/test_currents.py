"""The injection supplies, on a bench in memory."""

from dataclasses import replace

import pytest

from controller.engine.guards import Guards
from controller.rig.faults import FatalFault, RecoverableFault
from controller.rig.sensors.doubts import Doubt, Why
from controller.rig.switches.injection import Cut
from profiles.currents import Current, Injection
from tests.safety.fake_bench import kinds, polls
from tests.support import topcons

IMP = Injection(Current(1, "Imp"))
SMALL = Current(0.01, "Imp")


@pytest.fixture
def fake(make):
    return make("modern", modules=topcons("", "+").infos).ready()


def follow(fake, wanted=IMP, times=1):
    cuts = []
    for _ in range(times):
        fake.switching.injectors.follow(polls(fake, 1)[0].seen, wanted, cuts.append)
    return cuts


def fed(fake, wanted=IMP):
    fake.switching.connect_injection([1, 2], fake.sleep)
    assert follow(fake, wanted, 2) == []
    return fake.forget()


def test_the_limit_starts_12_percent_high_and_closes_in_and_the_relays_move_with_no_current(fake):
    fake.switching.connect_injection([1, 2], fake.sleep)
    follow(fake, times=3)
    # 54 cells at 38.6 V, with 2 V across their resistance and 0.1 V less for Imp and 0.2 V more for 23 °C.
    assert fake.log == [
        "+inj1",
        "+inj2",
        "+feed",
        "1: 13.2 A to 45.6 V",
        "1 on",
        "2: 13.2 A to 45.6 V",
        "2 on",
        "1: 13.2 A to 43.2 V",
        "2: 13.2 A to 43.2 V",
    ]
    assert fake.slept.count(0.5) == 1
    fake.forget().switching.bias_on(-1000, [1], fake.sleep)
    assert fake.log[:6] == ["1 off", "2 off", "-inj1", "-inj2", "-feed", "+hv1"]


@pytest.mark.parametrize(
    ("volts", "why"),
    [
        (None, "the circuit broke"),
        (44, "the voltage rose to its limit"),
        (41.1, "the voltage jumped by +1.1 V"),
        (38.9, "the voltage jumped by -1.1 V"),
        (40.9, None),
    ],
)
def test_a_break_or_a_jump_cuts_its_slot_alone(fake, volts, why):
    fed(fake).module_v[2] = volts
    shown = fake.feeds[2].read().volts
    assert follow(fake) == ([Cut(2, why, 23, shown)] if why else [])
    assert fake.switching.injectors.connected == ([1] if why else [1, 2])
    assert not why or (fake.log, fake.coils) == (["2 off", "-inj2"], {"inj1", "feed"})


@pytest.mark.parametrize(
    ("current", "volts", "cut"),
    [(IMP.current, 20, True), (IMP.current, 21, False), (SMALL, 5, False)],
)
def test_a_short_is_told_from_a_shunt_by_the_current(fake, current, volts, cut):
    fake.module_v = {1: volts, 2: 30}
    fake.switching.connect_injection([1], fake.sleep)
    assert [each.why for each in follow(fake, Injection(current), 2)] == [
        "the module is shorted or reversed"
    ] * cut


@pytest.mark.parametrize(
    ("current", "off_a", "cut"),
    [
        (IMP.current, 0.41, True),
        (IMP.current, -0.38, False),
        (SMALL, 0.05, False),
        (SMALL, -0.07, True),
    ],
)
def test_a_current_that_is_not_the_one_that_was_set_is_cut(fake, current, off_a, cut):
    fake.module_v = {1: 30, 2: 30}
    fed(fake, Injection(current)).feeds[1].amps += off_a
    assert ["in place of" in each.why for each in follow(fake, Injection(current))] == [True] * cut


def seen_at(fake, celsius, air_c=None, **changes):
    seen = polls(fake, 1)[0].seen
    readings = {
        slot: replace(each, volts=40 - 0.1 * ((celsius or 23) - 23))
        for slot, each in seen.injection.items()
    }
    air_c = celsius if air_c is None else air_c
    return replace(
        seen, module_c={1: celsius, 2: air_c}, air_c=air_c, injection={1: readings[1]}, **changes
    )


def cuts_at(fake, course, wanted=IMP, judges_volts=True, **changes):
    fake.switching.connect_injection([1], fake.sleep)
    cuts, amps = [], []
    for each in course:
        fake.rig.sensors.look_closely()
        seen = seen_at(fake, *each if isinstance(each, tuple) else (each,), **changes)
        seen = seen if judges_volts else replace(seen, injection={})
        fake.switching.injectors.follow(seen, wanted, cuts.append)
        amps.append(fake.feeds[1].amps * fake.feeds[1].on)
        fake.module_v[1] = 20
    return [each.why for each in cuts], amps


@pytest.mark.parametrize(
    ("course", "hot"),
    [
        ([23, (37.9, 23)], False),
        ([23, (38.1, 23)], True),
        ([94.9], False),
        ([95.1], True),
        ([60, (60, 40)], False),
        ([20, (60, 46)], False),
    ],
)
def test_a_module_is_hot_against_the_air_unless_that_has_only_just_cooled(fake, course, hot):
    assert cuts_at(fake, course)[0] == ["the module is hot"] * hot


@pytest.mark.parametrize(("celsius", "hot"), [(49.5, False), (50.0, True)])
def test_one_lag_after_the_air_has_cooled_a_module_should_have_come_most_of_the_way(
    fake, celsius, hot
):
    # 20 °C + 40 K / e, and the allowed rise of 15 K, are 49.7 °C.
    assert (
        cuts_at(fake, [60, *[(30, 20)] * 119, (celsius, 20)], judges_volts=False)[0]
        == ["the module is hot"] * hot
    )


def test_the_air_is_taken_with_its_offset_and_modules_that_start_warm_are_not_hot(fake):
    assert cuts_at(fake, [23, (39.9, 23)], offset_k=2)[0] == []
    assert cuts_at(fake, [(50, 23)])[0] == []


def test_with_no_temperature_at_all_no_current_starts_and_with_no_air_only_the_limit_holds(fake):
    injectors, cuts = fake.switching.injectors, []
    fake.switching.connect_injection([1], fake.sleep)
    blind = replace(polls(fake, 1)[0].seen, air_c=None, injection={})
    injectors.follow(replace(blind, module_c={1: None}), IMP, cuts.append)
    assert not fake.feeds[1].on
    for celsius in (94, 96):
        injectors.follow(replace(blind, module_c={1: celsius}), IMP, cuts.append)
    assert cuts == [Cut(1, "the module is hot", 96, None)]


@pytest.mark.parametrize("lost", ["volts", "amps"])
def test_a_supply_that_cannot_say_what_it_gives_is_cut(fake, lost):
    seen, cuts = polls(fed(fake), 1)[0].seen, []
    readings = {1: replace(seen.injection[1], **{lost: None})}
    fake.switching.injectors.follow(replace(seen, injection=readings), IMP, cuts.append)
    assert [(cut.slot, cut.why) for cut in cuts] == [
        (1, "its voltage or its current cannot be read")
    ]


def test_a_new_current_in_any_slot_gets_time_to_settle_and_nothing_else_does(fake):
    fake.switching.connect_injection([1, 2], fake.sleep)
    warm, settled = Injection(IMP.current, (30, 50)), []
    for _ in range(3):
        seen = replace(polls(fake, 1)[0].seen, module_c={1: 31, 2: 23})
        fake.forget().switching.injectors.follow(seen, warm, pytest.fail)
        settled.append(list(fake.slept))
    assert settled == [[0.5], [], []]


def test_a_doubtful_thermocouple_halves_the_rise_and_lasts_only_for_the_grace(fake):
    doubt = {1: Doubt(Why.STEPPED, 0, 31)}
    assert cuts_at(fake, [(None, 23)], doubts=doubt)[0] == ["the module is hot"]
    assert cuts_at(fake, [(None, 24)], doubts=doubt)[0] == []
    assert cuts_at(fake, [(None, 23)] * 58)[0] == []
    assert cuts_at(fake, [(None, 23)] * 61)[0] == ["its thermocouple cannot be believed"]


@pytest.mark.parametrize("otherwise", [None, SMALL])
def test_a_module_that_has_left_its_window_must_come_3_k_back(fake, otherwise):
    course = {29: 0, 30: 1, 27: 1, 26.9: 0, 29.9: 0, 50: 1, 50.1: 0, 47.1: 0, 47: 1}
    cuts, amps = cuts_at(fake, course, Injection(IMP.current, (30, 50), otherwise))
    assert (cuts, amps) == (
        [],
        [13.2 if inside else 0.132 * bool(otherwise) for inside in course.values()],
    )


def test_a_module_counts_as_heated_until_three_lags_after_a_large_current(fake):
    fake.module_v = {1: 30, 2: 30}
    assert fed(fake, Injection(Current(0.25, "Isc"))).rig.poll().seen.heated == set()
    follow(fake, Injection(Current(0.26, "Isc")))
    fake.switching.all_off(fake.sleep)
    fake.sleep(1790)
    assert fake.rig.poll().seen.heated == {1, 2}
    fake.sleep(20)
    assert fake.rig.poll().seen.heated == set()


def test_a_heated_module_is_no_runaway_but_the_air_beside_it_can_be(fake):
    guards, poll = Guards(fake.loaded.keys, has_humidity=True, has_bias=True), fake.rig.poll()

    def runs_away(air_c, module_c, heated):
        seen = replace(poll.seen, air_c=air_c, module_c={1: module_c}, heated=frozenset(heated))
        return guards.fatal_fault(replace(poll, seen=seen, warmest_setpoint_c=25)) is not None

    course = [(50, 50, []), (50, 97, [1]), (54, 62, [1]), (57, 70, []), (59, 70, [1])]
    assert [runs_away(*each) for each in course] == [False, False, False, False, True]


@pytest.mark.parametrize(
    ("change", "kind", "latches"),
    [
        (lambda fake: setattr(fake.feeds[2], "on", False), "injection-cut", True),
        (
            lambda fake: (setattr(fake.feeds[2], "on", False), setattr(fake, "door_open", True)),
            "door-open",
            False,
        ),
        (
            lambda fake: (setattr(fake.feeds[2], "on", False), fake.away.add("switch")),
            "switch-offline",
            False,
        ),
        (lambda fake: fake.away.add("injection:2"), "injection-offline", False),
    ],
)
def test_a_supply_that_is_lost_drops_every_current(fake, change, kind, latches):
    change(fed(fake))
    found = Guards(fake.loaded.keys, has_humidity=True, has_bias=True).recoverable_faults(
        polls(fake, 1)[0]
    )
    assert [(each.kind, each.latches) for each in found] == [(kind, latches)]
    assert "slot 2" in found[0].message or "injection" not in kind
    assert (fake.feeds[1].on, fake.switching.injectors.connected) == (False, [])


def test_a_supply_that_is_on_unasked_is_switched_off(fake):
    fake.feeds[1].on = True
    fake.rig.sensors.look_closely()
    assert [(kind, "slot 1" in text) for kind, text in kinds(fake)] == [("injection-on", True)]
    assert not fake.feeds[1].on


@pytest.mark.parametrize(
    ("change", "slots", "message", "log"),
    [
        (
            lambda fake: fake.dead_contacts.add("inj2"),
            [1, 2],
            "relay of slot 2 was told to close",
            ["+inj1", "+inj2"],
        ),
        (lambda fake: fake.welded.add("inj2"), [1], "The injection relay of slot 2 is closed", []),
        (lambda fake: fake.welded.add("src1"), [1], "The source relay of slot 1 is closed", []),
        (lambda fake: setattr(fake, "door_open", True), [1], "door", []),
        (lambda fake: None, [3], "refused", []),
    ],
)
def test_no_current_is_enabled_on_a_bench_in_doubt(fake, change, slots, message, log):
    change(fake)
    with pytest.raises((RecoverableFault, FatalFault), match=message):
        fake.switching.connect_injection(slots, fake.sleep)
    assert fake.log == log


def test_a_control_gets_no_current_and_a_relay_that_welds_under_one_is_found(make):
    fake = make("modern", modules=topcons("", "control").infos).ready()
    with pytest.raises(FatalFault):
        fake.switching.connect_injection([2], fake.sleep)
    fake.switching.connect_injection([1], fake.sleep)
    fake.welded.add("inj1")
    with pytest.raises(FatalFault, match="injection relay of slot 1"):
        fake.switching.all_off(fake.sleep)
    found = Guards(fake.loaded.keys, has_humidity=True, has_bias=True).fatal_fault(fake.rig.poll())
    assert "The injection relay of slot 1" in found.message


def test_the_door_is_looked_at_just_before_a_current_is_enabled(fake):
    fake.door_open = True
    with pytest.raises(RecoverableFault) as caught:
        fake.switching.injectors.connect([1])
    assert (caught.value.kind, fake.log) == ("door-open", [])


@pytest.mark.parametrize(
    ("volts", "celsius", "current", "is_cut"),
    [
        (41.1, 23, IMP.current, True),
        (40.9, 23, IMP.current, False),
        # PID lowers it.
        (36, 23, IMP.current, False),
        # 54 cells lose about 0.1 V for each kelvin.
        (40, 36, IMP.current, True),
        (41.3, 11, IMP.current, False),
        # At half the current, it should have fallen by 2 V.
        (40.2, 23, Current(0.5, "Imp"), True),
        (39.7, 23, Current(0.5, "Imp"), False),
        (34, 23, SMALL, False),
    ],
)
def test_a_joint_that_failed_while_the_current_was_off_is_cut_once(
    fake, volts, celsius, current, is_cut
):
    fed(fake).switching.all_off(fake.sleep)
    fake.module_v[1], cuts = volts, []
    for _ in range(2):
        fake.switching.connect_injection([1], fake.sleep)
        for _ in range(3):
            seen = replace(polls(fake, 1)[0].seen, module_c={1: celsius}, air_c=celsius)
            fake.switching.injectors.follow(seen, Injection(current), cuts.append)
        fake.switching.all_off(fake.sleep)
    assert [(cut.slot, "higher than before" in cut.why) for cut in cuts] == [(1, True)] * is_cut
