"""How far a campaign has come, and when it should start and end."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta

from controller.records.campaign import Campaign
from controller.records.cursor import Pending
from controller.records.module_state import Place
from controller.records.status import OCCUPYING, Status
from controller.records.system.clock import stamp
from controller.verdicts.sequences import same_module

_LATEST = datetime(9999, 1, 1, tzinfo=UTC)


def seconds_left(campaign: Campaign) -> float:
    """If nothing delays it."""
    return _planned_left_s(campaign) + _trip_s(campaign)


def share_done(campaign: Campaign) -> float:
    """Of its plan. Holds, pauses and prompts add nothing."""
    total_s = sum(_expected_s(campaign))
    return round(1 - _planned_left_s(campaign) / total_s, 4) if total_s else 0.0


def later_by(time: str, seconds: float) -> str:
    moment = datetime.fromisoformat(time)
    return stamp(moment + timedelta(seconds=min(seconds, (_LATEST - moment).total_seconds())))


def in_queue_order(campaigns: Iterable[Campaign]) -> list[Campaign]:
    """One that has begun goes first, since its modules are inside."""
    return sorted(campaigns, key=lambda campaign: (not campaign.cursor, campaign.start_at or ""))


def waits_for_earlier(campaign: Campaign, under_way: Iterable[Campaign]) -> bool:
    """Whether its modules are still in the campaign that it continues. A trial has its own."""
    for other in under_way:
        if other.name == campaign.continues and (
            other.place == campaign.place or not campaign.has_twin
        ):
            still_there = (same_module(info, other) for info in campaign.recipe.modules)
            return any(info in other.inside for info in still_there)
    return False


def expected_starts(under_way: Sequence[Campaign]) -> dict[int, str]:
    """Of each queued campaign, by its id, if nothing delays those that are ahead of it."""
    now, starts = stamp(), {}
    occupying = [each for each in under_way if each.status in OCCUPYING]
    ends = {each.name: later_by(now, seconds_left(each)) for each in occupying}
    free_at = {(each.station, each.place): ends[each.name] for each in occupying}
    waiting = in_queue_order(each for each in under_way if each.status is Status.QUEUED)

    def earliest(campaign: Campaign) -> str:
        bench_is_free = free_at.get((campaign.station, campaign.place), now)
        modules_are_free = ends.get(campaign.continues or "", now)
        if not waits_for_earlier(campaign, under_way):
            modules_are_free = now
        return max(bench_is_free, modules_are_free, campaign.start_at or now)

    while waiting:
        first = min((c for c in waiting if not waits_for_earlier(c, waiting)), key=earliest)
        waiting.remove(first)
        starts[first.id] = earliest(first)
        ends[first.name] = later_by(starts[first.id], seconds_left(first))
        free_at[first.station, first.place] = ends[first.name]
    return starts


def bench_is_free_at(under_way: Sequence[Campaign], wanted: str) -> str:
    """For a new campaign that is wanted from that time. `under_way` are those of its bench."""
    starts, now = expected_starts(under_way), stamp()
    for each in sorted(under_way, key=lambda campaign: starts.get(campaign.id, "")):
        if starts.get(each.id, now) <= max(wanted, now):
            wanted = max(wanted, later_by(starts.get(each.id, now), seconds_left(each)))
    return wanted


def _expected_s(campaign: Campaign) -> Sequence[float]:
    expected = campaign.recipe.outline.expected_s
    if not campaign.amendments:
        return expected
    steps = zip(expected, campaign.plan, campaign.recipe.plan, strict=True)
    return [seconds + now.duration_s - before.duration_s for seconds, now, before in steps]


def _planned_left_s(campaign: Campaign) -> float:
    cursor, expected = campaign.cursor, _expected_s(campaign)
    if cursor is None:
        return sum(expected)
    if cursor.step >= len(expected):
        return 0.0
    duration_s = campaign.plan[cursor.step].duration_s
    done = min(cursor.counted_s / duration_s, 1) if duration_s else 0
    return sum(expected[cursor.step :]) - done * expected[cursor.step]


def _trip_s(campaign: Campaign) -> float:
    """What is left of a trip to 25 °C and back that is not in the plan."""
    cursor, trip_s = campaign.cursor, campaign.recipe.outline.trip_s
    if cursor is None or campaign.status is Status.COMPLETED:
        return 0.0
    is_asked = any(each.module or each.arrival for each in campaign.waiting_amendments)
    if is_asked or cursor.arriving or Pending.LADDER in cursor.pending:
        return trip_s
    return trip_s / 2 if cursor.names_at(Place.LEAVING) else 0.0
