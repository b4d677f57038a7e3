"""When a confirmation stands, with a database and a bench's log but no instrument."""

from dataclasses import replace
from datetime import UTC, datetime

import pytest

from controller.campaigns.bench import bench_log
from controller.campaigns.bench.bench_log import BenchEvent
from controller.campaigns.control import confirmation
from controller.campaigns.run.assemble import Assembled, assemble
from controller.campaigns.run.create import create
from controller.records.errors import Conflict
from controller.records.status import Status
from controller.setup.bench import bench_from
from controller.setup.recipe import Recipe
from controller.simulation.settings import SimulationOptions
from controller.store import catalogue
from tests.safety.fake_bench import module, small_bench
from tests.support import Ran, profile

LOOK = "{name: look, steps: [measure: {at: 25 C}]}"
MODULES = (module(2, "control"), module(1))
LOAD = ((1, "m1", "test"), (2, "m2", "control"))


class Queue:
    def __init__(self, lab):
        self.lab, self.database = lab, lab.database
        self.bench = bench_from(small_bench().document)

    def add(self, name="next", bench=None):
        recipe = Recipe(profile(LOOK), bench or self.bench, MODULES)
        return create(self.lab, Assembled(recipe), name, "Ada", datetime.now(UTC))

    def interrupted(self):
        running = catalogue.change_status(self.database, self.add(), Status.RUNNING)
        return catalogue.change_status(self.database, running, Status.INTERRUPTED)

    def log(self, *events):
        assert all(confirmation.log_bench_event(self.bench, event) for event in events)

    def stored(self, campaign):
        return catalogue.reload(self.database, campaign.id)

    def alerts(self, campaign):
        return Ran(self.lab, campaign.name).told("confirmation-needed")


@pytest.fixture
def queue(lab, monkeypatch, tmp_path):
    monkeypatch.setenv("PROGRAMDATA", str(tmp_path))
    return Queue(lab)


@pytest.mark.parametrize(
    ("is_queued", "event", "stands"),
    [
        (True, BenchEvent("X"), False),
        (True, BenchEvent("X", LOAD), True),
        (True, BenchEvent("X", LOAD[:1]), False),
        (True, BenchEvent("X", LOAD[:1], is_start=True), True),
        (False, BenchEvent("X", LOAD[:1], is_start=True), False),
        (False, BenchEvent("X", LOAD, is_start=True), True),
    ],
)
def test_it_stands_while_the_same_modules_are_known_to_be_inside(queue, is_queued, event, stands):
    queue.log(BenchEvent("old news"))
    campaign = queue.add() if is_queued else queue.interrupted()
    assert confirmation.as_it_stands(campaign) == campaign
    queue.log(event)
    assert confirmation.as_it_stands(campaign) == replace(campaign, confirmation_lapsed=not stands)
    assert queue.stored(campaign).confirmed_by == "Ada"
    for _ in range(2):
        campaign = confirmation.review(queue.database, campaign)
        assert campaign.confirmed_by == ("Ada" if stands else None)
    told = [(e["level"], e["message"][:8], e["advice"]) for e in queue.alerts(campaign)]
    advice = (
        "Check the chamber for m1 in slot 1, m2 in slot 2 (control). Then use the dashboard, or "
        f"`pvstress {'confirm' if is_queued else 'resume'} next`."
    )
    assert told == [("alarm", "After X,", advice)] * (not stands)


@pytest.mark.parametrize("left", [None, b"", b"torn\n"], ids=["deleted", "emptied", "shorter"])
def test_a_log_that_has_lost_lines_voids_it(queue, left):
    queue.log(BenchEvent("one", LOAD), BenchEvent("two", LOAD))
    campaign, path = queue.add(), bench_log._path(queue.bench)
    path.unlink() if left is None else path.write_bytes(left)
    assert confirmation.review(queue.database, campaign).confirmed_by is None
    assert queue.alerts(campaign)[0]["message"].startswith("After the loss of the bench's log,")


def test_a_new_confirmation_is_recorded_and_does_not_fall_to_old_news(queue):
    campaign = queue.add()
    queue.log(BenchEvent("one"))
    campaign = confirmation.review(queue.database, campaign)
    assert campaign.bench_log_lines == 1
    queue.log(BenchEvent("two"))
    assert confirmation.review(queue.database, campaign).bench_log_lines == 2
    queue.log(BenchEvent("three"))
    lapsed = replace(queue.stored(campaign), confirmation_lapsed=True)
    confirmed = confirmation.confirm(queue.database, lapsed, "Bo")
    assert (confirmed.confirmation_lapsed, confirmed.confirmed_at > campaign.created_at[:4]) == (
        False,
        True,
    )
    assert confirmation.review(queue.database, confirmed).confirmed_by == "Bo"
    (action,), (event,) = queue.lab.actions(1), Ran(queue.lab, "next").told("confirmed")
    assert (action.who, action.action, action.target) == ("Bo", "confirm", "next")
    assert event["message"].startswith("Bo confirmed: m1 in slot 1")


def test_only_a_queued_campaign_can_be_confirmed(queue):
    with pytest.raises(Conflict, match="next is interrupted"):
        confirmation.confirm(queue.database, queue.interrupted(), "Bo")


def test_the_log_is_not_read_for_a_twin_another_station_or_a_campaign_that_runs(queue):
    campaign = queue.add()
    queue.log(BenchEvent("X"))
    for change in ({"has_twin": True}, {"station": "other"}, {"status": Status.RUNNING}):
        assert not confirmation.as_it_stands(replace(campaign, **change)).confirmation_lapsed


def test_an_end_reaches_the_queue_of_its_bench_even_if_the_log_cannot_be_written(
    queue, mocker, caplog
):
    document = queue.bench.document
    ended, waiting = queue.add("ended"), queue.add()
    elsewhere = queue.add("b", bench_from(replace(document, data=document.data | {"name": "b"})))
    remote = catalogue.change(queue.database, queue.add("remote"), station="other")
    simulated = assemble(profile(LOOK), queue.bench, None, simulate=SimulationOptions())
    twin = create(queue.lab, simulated, "twin", "Ada", datetime.now(UTC))
    mocker.patch.object(bench_log, "append", side_effect=OSError("full"))
    assert not confirmation.log_bench_event(queue.bench, BenchEvent("X"))
    assert "cannot be written (full)" in caplog.text
    confirmation.review_queue(queue.database, ended, BenchEvent("X"))
    names = [queue.stored(c).confirmed_by for c in (waiting, ended, elsewhere, remote, twin)]
    assert names == [None, "Ada", "Ada", "Ada", "Ada"]


def test_only_a_normal_end_leaves_the_modules_known(queue):
    campaign = queue.add()
    ends = (Status.COMPLETED, Status.FAILED, Status.STOPPED, Status.INTERRUPTED)
    assert [confirmation.bench_event_at_end(campaign, status) for status in ends] == [
        BenchEvent("the end of next, which had other modules or slots", LOAD),
        BenchEvent("the failure of next"),
        BenchEvent("the stop of next"),
        None,
    ]
