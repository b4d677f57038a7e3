"""Changes a test that has begun, or moves one that waits in the queue."""

import time
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

from controller.campaigns.admin.backup import space_warning
from controller.campaigns.control.exchanging import leaving_modules, load_after, step_for_newcomers
from controller.campaigns.free_text import clean_text
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.times import parse_start
from controller.records.amendments import (
    Amendment,
    Change,
    amended_plan,
    has_baseline_at,
)
from controller.records.campaign import Campaign
from controller.records.errors import Conflict, UserError
from controller.records.status import Status
from controller.records.system.clock import local_text, stamp
from controller.records.system.commands import command
from controller.setup.compatibility import calibration_cautions, require_compatible
from controller.setup.modules import LoadedModules
from controller.setup.recipe import Recipe
from controller.store import catalogue
from profiles.documents import DocumentError
from profiles.plan import ROOM_C, Action
from profiles.quantities import DURATION, LONGEST_S


@dataclass(frozen=True)
class AmendmentRequest:
    extend: str | None = None
    """A duration with its unit."""
    sweep_now: bool = False
    end_step: bool = False
    remove: Sequence[str] = ()
    at: str | None = None
    before: str | None = None
    """The queued campaign that it goes ahead of."""
    step: int | None = None
    """The step that the asker saw, from 1. If it has gone on since, nothing is changed."""
    add: LoadedModules | None = None
    remove_due: bool = False

    @property
    def is_an_exchange(self) -> bool:
        return bool(self.remove or self.add or self.remove_due)


def amend(
    lab: LabRecords,
    campaign: Campaign,
    request: AmendmentRequest,
    who: str,
    reason: str | None,
    timeout_s: float = 0.0,
) -> tuple[Campaign, list[str]]:
    """All of the changes or none. Also gives what the asker should know."""
    reason = clean_text(reason, "reason")
    campaign.require_run_here()
    if campaign.status is Status.COMPLETED:
        raise Conflict(
            f"{campaign.name} is complete. For more stress, start a new campaign that continues it."
        )
    if request.step is not None and request.step != _step(campaign) + 1:
        raise Conflict(f"{campaign.name} has gone on to step {_step(campaign) + 1}. Look again.")
    added = list(_amendments(campaign, request, who, reason))
    start_at = _new_start(lab, campaign, request)
    if not (added or start_at):
        raise UserError(
            "Say what to change: extend, sweep now, end the step, add, remove, at or before."
        )
    notes = _check(lab, campaign, added, start_at, request.add)
    if start_at:
        _require_sequence_kept(lab, campaign, start_at)
        _move(lab, campaign, start_at, who, reason)
    if added and not catalogue.add_amendments(lab.database, campaign, added):
        raise Conflict(f"Somebody has just amended {campaign.name}. Look again.")
    for each in added:
        lab.record_action(who, f"amend: {each.what}", campaign.name, reason)
    campaign = _await(lab, campaign.name, timeout_s)
    if added and any(each in campaign.waiting_amendments for each in added):
        notes.append(_when(campaign))
    return campaign, notes


def _step(campaign: Campaign) -> int:
    return campaign.cursor.step if campaign.cursor else 0


def _amendments(
    campaign: Campaign, request: AmendmentRequest, who: str, reason: str | None
) -> Iterator[Amendment]:
    name, plan, step = campaign.name, campaign.plan, _step(campaign)
    counted_s = campaign.cursor.counted_s if campaign.cursor else 0.0
    earlier = [*campaign.taken_amendments, *campaign.waiting_amendments]
    ended = request.end_step or any(a.kind is Change.END_STEP and a.step == step for a in earlier)
    first = step + 1 if ended else step
    ahead = [n for n in range(first, len(plan)) if plan[n].kind in ("soak", "stress")]

    def new(kind: Change) -> Amendment:
        return Amendment(uuid.uuid4().hex, kind, who, reason, stamp(), step, counted_s)

    if not campaign.cursor and (request.sweep_now or request.end_step or request.is_an_exchange):
        raise Conflict(f"{name} has not begun. Stop it, and queue it again as you want it.")
    if not ahead and (request.sweep_now or request.remove):
        raise Conflict(f"No stress is left in {name}, so it ends after the steps that remain.")
    if request.end_step:
        _require_endable(campaign, earlier)
        yield replace(new(Change.END_STEP), step=step)
    if request.extend is not None:
        target = next((n for n in ahead if plan[n].kind == "stress"), None)
        if target is None:
            raise Conflict(
                f"No stress is left in {name}. After its end, start one that continues it."
            )
        seconds = _seconds(request.extend, LONGEST_S - plan[target].duration_s)
        yield replace(new(Change.EXTEND), step=target, seconds=seconds)
    if request.sweep_now:
        if not campaign.recipe.has_source:
            raise Conflict(f"The bench of {name} has no source, so it cannot sweep.")
        if not any(has_baseline_at(c, plan) for c in (plan[ahead[0]].temperature_c, ROOM_C)):
            raise Conflict(
                f"{name} has no first measurement at 25 °C or at this step's temperature, "
                "so a sweep would give no number."
            )
        yield new(Change.SWEEP_NOW)
    if not request.is_an_exchange:
        return
    leaving = leaving_modules(campaign, request.remove, with_arrivals=bool(request.add))
    if not (leaving or request.add):
        raise Conflict(f"No module of {name} is due yet. To take one out early, name it.")
    for module in leaving:
        yield replace(new(Change.REMOVE), module=module)
    if request.add:
        target = step_for_newcomers(campaign, request.add)
        from_s = counted_s if step == target else 0.0
        for info in request.add.infos:
            yield replace(
                new(Change.ADD), step=target, from_step=target, from_s=from_s, arrival=info
            )


def _seconds(text: str, most_s: float) -> float:
    try:
        seconds = float(DURATION.parse(text))
    except ValueError as error:
        raise UserError(f"The extension cannot be used: {error}.") from None
    if not 0 < seconds <= most_s:
        raise UserError(
            f"'{text}': an extension is more than zero, and a step lasts ten years at most. "
            "To shorten a step, end it."
        )
    return seconds


def _require_endable(campaign: Campaign, earlier: Sequence[Amendment]) -> None:
    step = _step(campaign)
    if step >= len(campaign.plan) or campaign.plan[step].kind not in ("soak", "stress"):
        raise Conflict(
            f"Step {step + 1} of {campaign.name} is not a soak or a stress. It ends by itself."
        )
    if any(each.kind is Change.END_STEP and each.step == step for each in earlier):
        raise Conflict(f"Step {step + 1} of {campaign.name} is being ended already.")


def _check(
    lab: LabRecords,
    campaign: Campaign,
    added: Sequence[Amendment],
    start_at: str | None,
    newcomers: LoadedModules | None,
) -> list[str]:
    """The amended plan, with each trip to 25 °C in it, goes through the checks of a profile."""
    recipe, step = Recipe.from_stored(campaign.recipe), _step(campaign)
    plan = list(amended_plan(campaign.plan, added))
    if any(each.kind in (Change.REMOVE, Change.SWEEP_NOW, Change.ADD) for each in added):
        here = plan[step]
        if any(each.module or each.arrival for each in added) or not has_baseline_at(
            here.temperature_c, plan
        ):
            trip = Action("round", here.source, ROOM_C, bias_v=here.bias_v)
            plan[step + 1 : step + 1] = [trip, replace(here, duration_s=0.0)]
    recipe = replace(recipe, profile=replace(recipe.profile, plan=tuple(plan)))
    modules = load_after(campaign, [each.module for each in added if each.module], newcomers)
    try:
        require_compatible(recipe.profile, recipe.bench, modules)
    except DocumentError as error:
        raise UserError(f"Nothing was amended, since the bench cannot do it:\n{error}") from None
    start = max(datetime.fromisoformat(start_at or campaign.start_at or stamp()), datetime.now(UTC))
    left_s = sum(recipe.expected_seconds()[step:])
    left_s -= campaign.cursor.counted_s if campaign.cursor else 0
    notes = calibration_cautions(recipe.bench, start, left_s)
    if newcomers:
        notes += newcomers.notes
        if unflashed := [info.module for info in newcomers.infos if not info.pmax_w]:
            notes.append(
                f"These have no pmax_w, so flash them before they go in: {', '.join(unflashed)}."
            )
    return notes + list(filter(None, [space_warning(lab, recipe)]))


def _new_start(lab: LabRecords, campaign: Campaign, request: AmendmentRequest) -> str | None:
    if request.at is None and request.before is None:
        return None
    if request.at is not None and request.before is not None:
        raise UserError("Give a time or a campaign to go ahead of, and not both.")
    if campaign.status is not Status.QUEUED:
        raise Conflict(f"{campaign.name} is {campaign.status}. Only a queued one can be moved.")
    if request.before is None:
        return stamp(parse_start(request.at or ""))
    other = lab.campaign(request.before)
    same_queue = (other.station, other.place) == (campaign.station, campaign.place)
    if other.status is not Status.QUEUED or not same_queue or other.id == campaign.id:
        raise Conflict(f"{other.name} is not another campaign in the queue of {campaign.bench}.")
    if other.cursor and not campaign.cursor:
        raise Conflict(f"{other.name} has begun and its modules are inside, so it goes first.")
    return stamp(datetime.fromisoformat(other.start_at or stamp()) - timedelta(seconds=1))


def _require_sequence_kept(lab: LabRecords, campaign: Campaign, start_at: str) -> None:
    for other in lab.campaigns([Status.QUEUED]):
        if other.name == campaign.continues and start_at < (other.start_at or ""):
            raise Conflict(f"{campaign.name} continues {other.name}, so it cannot go ahead of it.")


def _move(lab: LabRecords, campaign: Campaign, start_at: str, who: str, reason: str | None) -> None:
    if not catalogue.reschedule(lab.database, campaign, start_at):
        raise Conflict(f"{campaign.name} has just left the queue. Look again.")
    lab.record_action(who, f"move to {start_at}", campaign.name, reason)
    message = f"{who} moved its start to {local_text(start_at)}. {reason or ''}".strip()
    catalogue.note(lab.database, campaign, "moved", message)


def _await(lab: LabRecords, name: str, timeout_s: float) -> Campaign:
    deadline = time.monotonic() + timeout_s
    while (campaign := lab.campaign(name)).waiting_amendments:
        if campaign.status is not Status.RUNNING or time.monotonic() >= deadline:
            break
        time.sleep(0.05)
    return campaign


def _when(campaign: Campaign) -> str:
    if campaign.status is Status.RUNNING:
        return "It takes effect once the present hold, settling or measurement is over."
    if campaign.status is Status.QUEUED:
        return "It takes effect when the campaign starts."
    return f"It takes effect at {command('resume', campaign.name)}."
