"""Instruments that are refused, broken, silent or late hold up neither a poll nor the safe state."""

import pytest

from controller.rig.faults import RecoverableFault
from controller.rig.outputs import SOURCE
from drivers import InstrumentError
from tests.safety.fake_bench import CUT, polls


@pytest.mark.parametrize("role", ["chamber", "hv", "source"])
def test_a_refused_instrument_is_sent_nothing_and_stays_unconfirmed(fake, role):
    fake.refused = {role}
    fake.rig.climate.release()
    (doubt,) = fake.rig.make_safe().doubts
    own = {"chamber": ["dry", "25 C at 120"], "hv": ["hv off"], "source": ["source off"]}
    assert doubt.endswith(f"did not confirm the safe state: not a {role}")
    assert fake.log == [c for c in (*CUT, *own["chamber"]) if c not in own[role]]


@pytest.mark.parametrize("role", ["hv", "source"])
def test_one_with_another_serial_number_gets_its_switch_off_and_nothing_else(make, role):
    fake = make(identities={role: f"{role} 2", "chamber": "in other units"})
    fake.hv_on = fake.source_on = fake.bridged = True
    poll = fake.rig.make_safe()
    assert (fake.hv_on, fake.source_on, len(poll.doubts)) == (False, False, 1)
    assert poll.wrong_identities == {role: (f"{role} 1", f"{role} 2")}
    with pytest.raises(RecoverableFault):
        fake.switching.prepare(fake.wait)


@pytest.mark.parametrize(
    ("known", "replies"),
    [
        ("hv 1", ["h# 1", "hv 1"]),
        (None, ["h# 1", "hv 1", "hv 1"]),
        (None, ["hv 1", "h# 1", "hv 1"]),
    ],
)
def test_one_garbled_identity_is_neither_a_stranger_nor_kept(make, monkeypatch, known, replies):
    fake = make(identities={"hv": known} if known else None)
    line = fake.instruments.hv
    line.connected, line.identity = False, known
    monkeypatch.setattr(line.driver, "connect", iter(replies).__next__)
    poll = fake.rig.make_safe()
    assert (poll.wrong_identities, poll.doubts, line.identity) == ({}, (), "hv 1")


def test_a_bug_in_one_driver_does_not_keep_the_others_on(fake, monkeypatch):
    monkeypatch.setattr(fake.biased().instruments.hv.driver, "read", lambda: 1 / 0)
    (doubt,) = fake.rig.make_safe().doubts
    assert ("ZeroDivisionError" in doubt, fake.hv_on) == (True, False)


@pytest.mark.parametrize("hung", [{"chamber"}, {"scanner"}, {"chamber", "source", "scanner"}])
def test_silent_instruments_cost_one_poll_its_budget_and_the_watchdog_is_fed(fake, hung):
    fake.biased().hung = hung
    fake.rig.sensors.look_closely()
    started_s = fake.now_s
    first = fake.rig.poll()
    assert fake.now_s - started_s == pytest.approx(7.5)
    later = polls(fake.forget(), 6)
    assert (fake.slept, fake.hv_on) == ([5] * 6, True)
    for poll in (first, *later):
        assert (set(poll.seen.offline), poll.differences, poll.seen.hv.volts) == (hung, {}, -1000)
        assert (poll.seen.air_c is None, poll.seen.coldest_c is None) == (
            "chamber" in hung,
            "scanner" in hung,
        )


def test_an_instrument_that_is_slow_to_connect_is_waited_for_but_not_for_ever(make):
    fake = make()
    fake.hung, started_s = {"source"}, fake.now_s
    assert len(fake.rig.make_safe().doubts) == 1
    assert fake.now_s - started_s == pytest.approx(65, abs=0.4)

    def answer(_):
        fake.hung = set()
        fake.release.set()
        while fake.instruments.source.busy:
            pass

    assert fake.rig.make_safe(meanwhile=answer).doubts == ()


def test_a_command_that_was_given_up_is_not_sent_late(fake):
    fake.hung = {"chamber"}
    with pytest.raises(InstrumentError, match="has not answered"):
        fake.instruments.chamber.ask(lambda chamber: chamber.set_humidity(85))
    fake.release.set()
    while fake.instruments.chamber.busy:
        pass
    assert fake.log == []


def test_a_hiccup_is_reported_once_and_makes_the_next_poll_thorough(fake, monkeypatch):
    driver, failures = fake.ready().instruments.hv.driver, [InstrumentError("late")]
    read = driver.read

    def fail_once():
        if failures:
            raise failures.pop()
        return read()

    monkeypatch.setattr(driver, "read", fail_once)
    first, second, third = polls(fake, 3)
    assert (str(first.retried_errors["hv"]), first.seen.offline, second.retried_errors) == (
        "late",
        {},
        {},
    )
    assert [SOURCE in poll.seen.outputs.on for poll in (first, second, third)] == [
        False,
        True,
        False,
    ]
