"""A request acts once, and on the state that it was made for."""

import pytest

from controller.engine.inbox import Inbox, Requested
from controller.records.amendments import Amendment, Change
from controller.records.entries import Ask, Request


def taken(inbox, *wait):
    try:
        inbox.check(*wait)
    except Requested as asked:
        return asked.request
    return None


def inbox_with(*requests):
    inbox = Inbox()
    for request in requests:
        inbox.send(request)
    return inbox


@pytest.mark.parametrize(
    ("kind", "made_in", "found_in", "acts"),
    [
        (Ask.RESUME, 2, 2, True),
        (Ask.RESUME, 1, 2, False),
        (Ask.RESUME, None, None, False),
        (Ask.RESUME, 2, None, False),
        (Ask.PAUSE, 1, None, True),
        (Ask.PAUSE, 1, 1, False),
        (Ask.STOP, 1, 2, True),
        (Ask.SHUTDOWN, None, None, True),
    ],
)
def test_a_request_means_something_only_in_some_states(kind, made_in, found_in, acts):
    request = Request(kind, "Ada", made_in)
    inbox = inbox_with(request)
    assert inbox.wake.is_set()
    assert taken(inbox, found_in) == (request if acts else None)
    assert (inbox.wake.is_set(), taken(inbox, made_in)) == (False, None)


def test_a_request_that_is_delivered_twice_acts_once():
    pause, other = Request(Ask.PAUSE, "Ada"), Request(Ask.PAUSE, "Ada")
    inbox = inbox_with(pause, pause, other)
    assert [taken(inbox) for _ in range(3)] == [pause, other, None]


@pytest.mark.parametrize("kind", [Ask.STOP, Ask.SHUTDOWN])
def test_an_end_goes_before_whatever_waits(kind):
    pause, end = Request(Ask.PAUSE, "Ada"), Request(kind, "Ada")
    inbox = inbox_with(pause, end)
    assert (taken(inbox), inbox.wake.is_set(), taken(inbox)) == (end, True, pause)


def test_an_amendment_that_is_delivered_twice_is_queued_once():
    first, second = (Amendment(uid, Change.SWEEP_NOW, "Ada", None, "", 0, 0.0) for uid in "ab")
    inbox = inbox_with()
    for amendment in (first, first, second):
        inbox.amend(amendment)
    assert (list(inbox.amendments), inbox.wake.is_set()) == ([first, second], True)


def test_a_stop_that_waits_outside_the_process_is_fetched_before_a_switch_on():
    inbox, stop = inbox_with(), Request(Ask.STOP, "Ada")
    inbox.check_before_switching_on()
    inbox.look_for_stop = lambda: inbox.send(stop)
    with pytest.raises(Requested) as asked:
        inbox.check_before_switching_on()
    assert asked.value.request is stop
