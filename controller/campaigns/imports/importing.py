"""Stores sweeps from another rig as a campaign. A sweep that is stored already adds nothing."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.files.notes import collected_notes
from analysis.files.times import moment_of, with_hours_from_times
from analysis.records import Sweep
from controller.campaigns.imports.source import Found
from controller.campaigns.imports.stated import BENCH, stated_progress
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.record.judging import Change, revise
from controller.campaigns.run.create import require_plain_name
from controller.records.campaign import Campaign, Order, StoredRecipe
from controller.records.errors import Conflict, NotFound, UserError
from controller.records.status import Status
from controller.records.system.clock import stamp
from controller.store import catalogue, imports

_SAME_HOURS = 1e-3


@dataclass(frozen=True)
class Request:
    name: str
    profile: str
    recipe: StoredRecipe
    order: Order
    who: str
    source: str


@dataclass(frozen=True)
class Imported:
    campaign: Campaign
    added: int
    notes: Sequence[str]


def import_sweeps(lab: LabRecords, request: Request, found: Found, *, is_last: bool) -> Imported:
    """The last import completes the campaign, and only then do its modules get verdicts."""
    campaign = existing(lab, request)
    stored = list(lab.sweeps(campaign)) if campaign else []
    if is_last and not (stored or found.sweeps):
        raise UserError(" ".join([f"{request.source} has no sweep to import.", *found.notes[:3]]))
    with collected_notes() as notes:
        changed = _changed(stored, found)
    campaign = campaign or _create(lab, request, is_simulated=any(s.simulated for s in changed))
    status = Status.COMPLETED if is_last else campaign.status
    if changed or status is not campaign.status:
        _store(lab, request, campaign, stored, changed, status)
    behind = _behind(lab, lab.campaign(request.name), {sweep.module for sweep in changed})
    campaign = revise(lab, request.name, lambda now: Change(now, behind))
    return Imported(campaign, len(changed), [*found.notes, *notes])


def existing(lab: LabRecords, request: Request) -> Campaign | None:
    name = request.name
    require_plain_name(name)
    try:
        campaign = lab.campaign(name)
    except NotFound:
        return None
    before, now = campaign.recipe, request.recipe
    if not before.outline.is_imported:
        raise Conflict(f"There is already a campaign '{name}', run here. Choose another name.")
    if _measured_with(before) != _measured_with(now):
        raise Conflict(
            f"{name} was imported with other modules or values. Give the same modules file, or a "
            "new name. `pvstress flash` adds flash results."
        )
    if not now.is_undescribed and now.plan != before.plan:
        raise Conflict(
            f"{name} was imported with another profile. Leave it out, or give a new name."
        )
    return campaign


def _measured_with(recipe: StoredRecipe) -> set[tuple[object, ...]]:
    return {(m.module, m.role, m.cells, m.isc_a, m.pmax_w, m.final_pmax_w) for m in recipe.modules}


def _create(lab: LabRecords, request: Request, *, is_simulated: bool) -> Campaign:
    campaign = catalogue.insert(
        lab.database,
        request.name,
        request.profile,
        BENCH,
        simulated=is_simulated,
        twin=None,
        order=request.order,
        status=Status.IMPORTING,
        recipe=request.recipe,
        bench_log_lines=0,
    )
    lab.record_action(request.who, "import", request.name)
    return campaign


def _changed(stored: Sequence[Sweep], found: Found) -> list[Sweep]:
    """The new sweeps, and those that have gained points, with the numbers that they are stored by."""
    known: dict[tuple[object, ...], list[Sweep]] = {}
    for sweep in stored:
        known.setdefault(_state_of(sweep, found), []).append(sweep)
    new, grown = [], []
    for sweep in map(_with_its_time, found.sweeps):
        alike = known.setdefault(_state_of(sweep, found), [])
        same = next((each for each in alike if _is_the_start_of(each, sweep)), None)
        if same is None and not any(_is_the_start_of(sweep, each) for each in alike):
            new.append(replace(sweep, sweep=None))
            alike.append(new[-1])
        elif same and same.sweep and not _has_the_points_of(same, sweep):
            grown.append(replace(sweep, sweep=same.sweep, stress_hours=same.stress_hours))
    if not found.has_hours and new:
        new = _timed(stored, new)
    new.sort(key=lambda sweep: (sweep.stress_hours, sweep.time or ""))
    return grown + [replace(sweep, sweep=n) for n, sweep in enumerate(new, len(stored) + 1)]


def _with_its_time(sweep: Sweep) -> Sweep:
    moment = moment_of(sweep.time)
    return replace(sweep, time=stamp(moment) if moment else None)


def _state_of(sweep: Sweep, found: Found) -> tuple[object, ...]:
    return sweep.module, sweep.stress_hours if found.has_hours else sweep.time


def _is_the_start_of(short: Sweep, long: Sweep) -> bool:
    """Its last point may have been cut off in the middle of a number."""
    count = len(short.voltage_v) - 1
    if short.temperature_c is None or long.temperature_c is None:
        is_as_warm = short.temperature_c == long.temperature_c
    else:
        is_as_warm = abs(short.temperature_c - long.temperature_c) < 1
    return is_as_warm and count < len(long.voltage_v) and _has_the_points_of(short, long, count)


def _has_the_points_of(one: Sweep, other: Sweep, count: int | None = None) -> bool:
    own, others = (np.abs([s.voltage_v[:count], s.current_a[:count]]) for s in (one, other))
    return np.array_equal(own, others, equal_nan=True)


def _timed(stored: Sequence[Sweep], new: Sequence[Sweep]) -> list[Sweep]:
    hours = {sweep.sweep: sweep.stress_hours for sweep in stored}
    timed = with_hours_from_times([*stored, *new])
    for sweep in (each for each in timed if each.sweep):
        if abs(sweep.stress_hours - hours[sweep.sweep]) > _SAME_HOURS:
            raise Conflict(
                f"A new sweep of {sweep.module} would change the hours of those that are stored. "
                "Import everything again, under a new name."
            )
    return [sweep for sweep in timed if not sweep.sweep]


def _store(
    lab: LabRecords,
    request: Request,
    campaign: Campaign,
    stored: Sequence[Sweep],
    changed: Sequence[Sweep],
    status: Status,
) -> None:
    every = list({sweep.sweep: sweep for sweep in (*stored, *changed)}.values())
    cursor, doses = stated_progress(campaign.recipe, every)
    times = sorted(sweep.time for sweep in every if sweep.time)
    events = []
    if status is not campaign.status or not stored or status is Status.COMPLETED:
        message = (
            f"{request.who} imported {request.source}, which brings it to {len(every)} sweeps."
        )
        events.append(catalogue.event_now(replace(campaign, cursor=cursor), "imported", message))
    ended_at = times[-1] if times else stamp()
    after = replace(
        campaign,
        status=status,
        cursor=cursor,
        started_at=times[0] if times else campaign.created_at,
        ended_at=ended_at if status is Status.COMPLETED else None,
    )
    if not imports.store(lab.database, campaign, after, changed, doses, events):
        raise Conflict(f"Another command has just changed {campaign.name}. Import it again.")


def _behind(lab: LabRecords, campaign: Campaign, changed: Collection[str]) -> set[str]:
    """The modules to analyse again. An import that was cut off may have left some."""
    tested = {info.module for info in campaign.recipe.modules if not info.is_control}
    everything = {info.module for info in campaign.recipe.modules}
    estimates = sum(1 for _ in lab.estimates(campaign, brief=True))
    if campaign.status is Status.COMPLETED and (changed or tested - campaign.verdicts.keys()):
        return everything
    is_cut_off = not changed and campaign.cursor and estimates < campaign.cursor.sweeps
    return everything if is_cut_off else {*changed}
