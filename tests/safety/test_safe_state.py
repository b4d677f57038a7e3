"""Rules 6 and 7: what is confirmed, what is tried again, and when the watchdog is left to act."""

from dataclasses import replace

import pytest

from controller.records.status import HighVoltage
from controller.rig.outputs import CHARGE, HV, PERMIT, SOURCE, Difference, Outputs
from controller.setup.bench import bench_from
from drivers import InstrumentError
from tests.safety.fake_bench import CUT, SWEEP, polls, small_bench

SUPPLY = "the high-voltage supply did not confirm the safe state: "
WATCHDOG = "the relay module did not confirm the safe state: it is left alone until its watchdog has dropped the relays"


def changed(kind, change):
    document = small_bench(kind).document
    data = {
        key: dict(value) if isinstance(value, dict) else value
        for key, value in document.data.items()
    }
    change(data)
    return bench_from(replace(document, data=data))


def mid_sweep(fake):
    class Cut(Exception):
        pass

    def cut(_):
        raise Cut

    with pytest.raises(Cut):
        fake.ready().switching.sweep(1, SWEEP, cut)
    return fake.forget()


def test_the_relays_cut_first_and_the_slots_open_only_on_a_dead_bus(fake):
    fake.biased().falls_v_per_s, seen = 400, []
    poll = fake.rig.make_safe(
        meanwhile=lambda poll: seen.append((poll.high_voltage, poll.doubts, len(fake.log)))
    )
    assert seen[0] == (HighVoltage.ON, ("the bus is still charged",), 5)
    assert fake.log == [*CUT, "-bus", "-hv1", "-hv2"]
    assert (poll.doubts, poll.differences, poll.high_voltage, poll.bias_is_cut) == (
        (),
        {},
        HighVoltage.OFF,
        True,
    )
    assert (fake.coils, set(fake.slept), 2.4 < sum(fake.slept) < 3.2) == (set(), {0.05, 0.25}, True)


def test_a_bench_that_is_safe_already_is_still_told_so_and_measured(fake):
    poll = fake.ready().rig.make_safe()
    assert (fake.log, fake.slept, poll.doubts, poll.starves_watchdog) == (CUT, [0.05], (), False)


def test_what_a_crash_left_on_is_found_and_switched_off(fake):
    fake.coils, fake.source_on = {"src2", "enable", "hv1"}, True
    assert fake.rig.make_safe().doubts == ()
    assert fake.log == [*CUT, "-src2", "-hv1"]


@pytest.mark.parametrize("timeout_s", [10, None])
def test_a_bus_that_stays_charged_is_said_to_be(fake, timeout_s):
    fake.biased().falls_v_per_s = 0
    started_s = fake.now_s
    poll = fake.rig.make_safe(*filter(None, [timeout_s]))
    assert (poll.doubts, fake.coils) == (("the bus is still charged",), {"hv1", "hv2"})
    assert fake.now_s - started_s == pytest.approx(timeout_s or 1800, abs=0.4)


def test_with_the_supply_away_the_permit_cuts_it_and_it_stays_unconfirmed(fake):
    fake.biased().away = {"hv"}
    poll = fake.rig.make_safe()
    assert (poll.doubts, poll.high_voltage) == ((SUPPLY + "no hv",), HighVoltage.UNKNOWN)
    assert (fake.hv_on, fake.coils, poll.bias_is_cut, poll.starves_watchdog) == (
        False,
        {"hv1", "hv2"},
        True,
        False,
    )
    assert sum(fake.slept) < 1
    assert polls(fake.forget(), 5)[-1].doubts == poll.doubts
    assert (fake.log, fake.slept, fake.coils) == ([], [5] * 5, {"hv1", "hv2"})
    fake.away = set()
    assert (fake.rig.poll().doubts, fake.coils) == ((), set())


def test_with_a_bus_monitor_the_slots_open_although_the_supply_is_away(make):
    fake = make("monitor").biased()
    fake.away = {"hv"}
    assert (fake.rig.make_safe().doubts, fake.coils) == ((SUPPLY + "no hv",), set())


def test_with_the_monitor_away_the_bus_is_not_taken_for_dead(make):
    fake = make("monitor").biased()
    fake.away = {"scanner"}
    assert (fake.rig.make_safe().doubts, fake.coils) == (
        ("the bus voltage cannot be measured",),
        {"hv1", "hv2"},
    )


def test_with_supply_and_relays_away_a_short_outage_does_not_save_the_bias(fake):
    fake.biased().away = {"hv", "switch"}
    lost_s = fake.now_s
    poll = fake.rig.make_safe()
    assert (poll.doubts, poll.bias_is_cut, poll.starves_watchdog) == (
        (SUPPLY + "no hv", WATCHDOG),
        False,
        True,
    )
    fake.away = {"hv"}
    found = polls(fake.forget(), 4)
    assert [poll.seen.relays_read for poll in found] == [False, False, False, True]
    assert (fake.log, fake.hv_on, fake.coils, found[-1].doubts) == (
        [],
        False,
        set(),
        (SUPPLY + "no hv",),
    )
    assert fake.now_s - lost_s < 15 + 5.5


def test_relays_that_answer_but_do_not_obey_are_left_to_the_watchdog(fake):
    fake.biased().deaf = {"switch"}
    poll = fake.rig.make_safe()
    assert (fake.log, poll.doubts, poll.high_voltage) == (
        ["-permit", "-permit", *CUT[2:]],
        (WATCHDOG,),
        HighVoltage.OFF,
    )
    assert [poll.doubts for poll in polls(fake, 4)] == [(WATCHDOG,)] * 3 + [()]


def test_the_silence_lasts_a_second_longer_than_the_watchdog(fake):
    fake.biased().deaf = {"switch"}
    fake.board.switch_everything_off()
    fake.sleep(15.9)
    assert fake.board.keeps_silent()
    fake.sleep(0.2)
    assert not fake.board.keeps_silent()


def test_a_watchdog_that_does_not_act_gets_one_try_and_then_silence_again(fake):
    fake.biased().deaf, fake.watchdog_s = {"switch"}, 1e9
    fake.rig.make_safe()
    found = polls(fake.forget(), 8)
    assert [poll.seen.relays_read for poll in found] == [False, False, False, True] * 2
    assert ({poll.doubts for poll in found}, fake.log) == ({(WATCHDOG,)}, ["-permit"] * 4)


def test_the_silence_counts_from_the_end_of_a_call_that_was_given_up(fake):
    fake.biased().hung, fake.watchdog_s = {"switch"}, 1e9
    fake.board.switch_everything_off()
    fake.sleep(100)
    assert fake.board.keeps_silent()
    fake.release.set()
    while fake.instruments.switch.busy:
        pass
    fake.sleep(100)
    assert fake.board.keeps_silent()
    fake.sleep(16)
    assert not fake.board.keeps_silent()


def test_a_supply_that_neither_obeys_nor_is_cut_is_told_again_at_every_poll(fake):
    fake.biased().deaf, fake.bridged = {"hv"}, True
    poll = fake.rig.make_safe(10)
    assert (poll.high_voltage, poll.doubts) == (
        HighVoltage.ON,
        (SUPPLY + "it stays on", "the bus is still charged"),
    )
    polls(fake.forget(), 2)
    assert (fake.log, fake.coils) == (["hv off"] * 4, {"hv1", "hv2"})


def test_a_bus_that_reads_dead_under_a_supply_that_may_be_on_is_not_believed(make):
    fake = make("monitor").biased()
    fake.away, fake.deaf, fake.monitor_v = {"hv"}, {"switch"}, 0.0
    fake.rig.make_safe()
    assert CHARGE not in fake.board.known_off


def test_a_source_that_is_away_in_mid_sweep_is_cut_by_its_relay(fake):
    mid_sweep(fake).away = {"source"}
    poll = fake.rig.make_safe()
    assert (poll.doubts, fake.coils, poll.starves_watchdog) == (
        ("the source did not confirm the safe state: no source",),
        set(),
        False,
    )


def test_a_source_that_stays_on_is_not_confirmed(fake):
    mid_sweep(fake).deaf = {"source"}
    assert fake.rig.make_safe().doubts == (
        "the source did not confirm the safe state: it stays on",
    )


def test_a_source_with_no_enable_relay_is_left_to_the_watchdog(make):
    fake = mid_sweep(make(changed("usual", lambda data: data["switch"].pop("source_enable"))))
    fake.away = {"source"}
    assert (fake.rig.make_safe().starves_watchdog, fake.coils) == (True, {"src1"})
    found = polls(fake, 5)
    assert (fake.coils, found[-1].starves_watchdog) == (set(), False)


def test_no_slot_leaves_the_bus_while_the_source_may_be_on(make):
    fake = make(changed("usual", lambda data: data["switch"].pop("source_enable")))
    fake.coils, fake.deaf, fake.source_on = {"hv1"}, {"source"}, True
    fake.board.known_off |= {PERMIT}
    fake.rig.poll()
    assert fake.coils == {"hv1"}


def test_a_bench_with_no_relays_has_no_watchdog_to_wait_for(make):
    fake = make("no relays")
    fake.away = {"source"}
    poll = fake.rig.make_safe()
    assert (poll.starves_watchdog, poll.high_voltage, poll.bias_is_cut, len(poll.doubts)) == (
        False,
        HighVoltage.OFF,
        True,
        1,
    )


def test_one_dead_relay_module_does_not_keep_the_other_from_opening(make):
    def wire(data):
        data["switch"] |= {"extensions": {"annex": "127.0.0.1"}, "permit": "annex:33"}

    fake = make(changed("usual", wire))
    fake.coils, fake.away = {"enable"}, {"module annex"}
    fake.board.switch_everything_off()
    assert (fake.log, fake.board.keeps_silent()) == (["(-permit)", *CUT[1:]], True)


def test_relays_are_opened_but_never_closed_over_a_link_that_is_not_whole(fake):
    fake.ready().away = {"switch"}
    for _ in range(2):
        fake.forget()
        with pytest.raises(InstrumentError):
            fake.board.switch_on(PERMIT)
        fake.board.declare(Outputs())
    assert fake.log == []
    fake.board.switch_everything_off()
    assert fake.log == ["(-permit)", *CUT[2:]]


@pytest.mark.parametrize(
    ("change", "name", "fault"),
    [
        (lambda fake: fake.coils.add("src1"), "slot 1 source", Difference.UNASKED),
        (lambda fake: fake.coils.discard("hv2"), "slot 2 hv", Difference.DROPPED),
        (lambda fake: setattr(fake, "source_on", True), SOURCE, Difference.UNASKED),
        (lambda fake: setattr(fake, "bus_v", -1300), HV, Difference.WRONG_LEVEL),
        (lambda fake: fake.away.add("hv"), HV, Difference.UNSEEN),
    ],
)
def test_any_difference_takes_everything_off_and_nothing_comes_back(fake, change, name, fault):
    change(fake.biased())
    fake.rig.sensors.look_closely()
    poll = fake.rig.poll()
    assert (poll.differences, poll.wanted.volts, fake.hv_on, fake.source_on) == (
        {name: fault},
        {HV: -1000},
        False,
        False,
    )
    fake.away.clear()
    assert polls(fake, 3)[-1].doubts == ()
    assert (fake.coils, [command for command in fake.log if command[0] == "+"]) == (set(), [])


def test_a_supply_that_comes_on_in_a_pause_is_switched_off_again(fake):
    fake.ready().bridged = fake.hv_on = True
    fake.set_v = -500
    first, second = polls(fake, 2)
    assert (first.high_voltage, first.differences) == (
        HighVoltage.ON,
        {HV: Difference.UNASKED, CHARGE: Difference.UNASKED},
    )
    assert (first.doubts, second.doubts, fake.log.count("hv off")) == (
        ("the bus is still charged",),
        (),
        1,
    )


def test_what_was_measured_off_is_no_doubt_but_is_not_shown_as_off_once_it_is_away(fake):
    fake.ready().away = {"hv", "source"}
    (poll,) = polls(fake, 1)
    assert (poll.differences, poll.doubts, poll.high_voltage, fake.log) == (
        {},
        (),
        HighVoltage.UNKNOWN,
        [],
    )


def test_a_supply_that_is_about_to_come_on_is_not_shown_as_off(fake):
    fake.ready().board.declare(Outputs().with_moving(HV, CHARGE))
    poll = fake.rig.poll()
    assert (poll.high_voltage, poll.bias_is_cut, fake.board.known_off & {HV, CHARGE}) == (
        HighVoltage.UNKNOWN,
        True,
        set(),
    )


def test_relays_that_could_not_be_read_are_still_told_to_open_and_the_supply_is_not_asked_twice(
    fake,
):
    fake.biased().away = {"hv", "switch"}
    fake.rig.poll()
    assert fake.log == ["(-permit)", "source off"]


def test_what_is_wanted_on_is_no_doubt_and_is_not_commanded_again(fake):
    fake.biased().board.switch_on(PERMIT)
    assert (fake.rig.poll().doubts, fake.board.unconfirmed(), fake.log, fake.slept) == (
        (),
        [],
        [],
        [],
    )
