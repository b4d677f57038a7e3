"""One process's time on a bench: from connecting, through the plan, to the safe state."""

from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from datetime import datetime

from controller.campaigns.record.judging import OnRecord
from controller.campaigns.run.recorder import CampaignRecorder
from controller.engine import ending
from controller.engine.engine import Engine
from controller.engine.inbox import Inbox
from controller.engine.observer import Nobody
from controller.engine.operating import LoadChanged
from controller.engine.recording import Recording
from controller.records.campaign import Campaign
from controller.records.cursor import Cursor
from controller.records.entries import Connected
from controller.records.status import ENDED_PHASES, WAITING_PHASES, Phase, Status
from controller.records.system.clock import stamp
from controller.rig import faults
from controller.rig.faults import FatalFault
from controller.rig.lines.instruments import Instruments
from controller.rig.rig import BRIEF_TIMEOUT_S, Rig
from controller.setup.recipe import Recipe
from controller.setup.timeline import pc_step_k
from controller.simulation.site import Site
from drivers import InstrumentError
from profiles.quantities import describe_duration


@dataclass(frozen=True)
class Start:
    who: str
    by_a_person: bool
    """That ends any wait that the campaign had announced."""
    accepts_instruments: bool = False
    shunt_signs: Mapping[int, int] = field(default_factory=dict)


def run_session(
    campaign: Campaign,
    recipe: Recipe,
    start: Start,
    site: Site,
    recorder: CampaignRecorder,
    inbox: Inbox,
    read_the_record: Callable[[Recipe], OnRecord],
    before_the_end: Callable[[Status], None],
) -> None:
    """`before_the_end` comes once the bench is left, and before the status frees it for others."""
    cursor = campaign.cursor or Cursor.at_start(recipe.modules, recipe.plan_version)
    if start.by_a_person and not _died_before_asking(campaign):
        cursor.resumed_by_a_person()
    if start.accepts_instruments:
        cursor.compare_sensors_again(recipe.profile.plan)
    gap_s = _account_for_gap(cursor, campaign, site)
    recording = Recording(campaign.name, cursor, recorder, site.clock)
    identities = None if start.accepts_instruments else campaign.identities
    with closing(site.instruments(identities)) as instruments:
        recipe = recipe.in_the_chamber(cursor)
        rig = _rig(instruments, site, recipe, cursor, start)
        engine, record, cause = None, None, None
        try:
            _connect(rig, needs_all=not identities)
            started_at = campaign.started_at or stamp(site.clock.utc())
            recording.write(Connected(instruments.identities(), started_at))
            if gap_s is None:
                recording.event("started", f"Started by {start.who}.")
            else:
                message = f"Resumed by {start.who} after a gap of {describe_duration(gap_s)}."
                recording.event("resumed", message, "The bench is set up again.")
            record, observer = read_the_record(recipe), site.world or Nobody()
            parts = recording, record.estimates, observer, inbox
            engine = Engine(recipe, rig, *parts, was_left_safe=_was_left_safe(campaign))
            if cursor.sweeps:
                engine.steps.rounds.publish(everything=True)
            while exchange := _run_until_an_exchange(engine):
                engine, modules = None, (*recipe.modules, *exchange.arrived)
                recipe = replace(recipe, modules=modules).in_the_chamber(cursor)
                record.estimates.follow(recipe.modules)
                rig = _rig(instruments, site, recipe, cursor, start)
                _connect(rig, needs_all=False)
                engine = Engine(recipe, rig, *parts, was_left_safe=True)
        except Exception as error:
            cause = error
        last = ending.leave(rig, recording, cause)
        before_the_end(ending.status_after(cause))
        if engine:
            engine.steps.rounds.publish(everything=True)
        # A twin's modules end with its process, and nobody could flash them.
        flash_within_s = None if campaign.has_twin else recipe.profile.profile.flash_within
        verdicts = []
        if record and cause is None:
            verdicts = record.verdicts(recorder.campaign, recorder.doses, stamp(site.clock.utc()))
        ending.conclude(rig, recording, cause, last, flash_within_s, verdicts)


def _rig(instruments: Instruments, site: Site, recipe: Recipe, cursor: Cursor, start: Start) -> Rig:
    return Rig(
        instruments,
        site.clock,
        recipe.modules,
        pc_step_k=pc_step_k(recipe.profile.plan, recipe.bench.keys.limits.setpoint_writes),
        setpoint_writes=cursor.setpoint_writes,
        offset_k=cursor.offset_k,
        sensor_error_k=cursor.sensor_error_k,
        shunt_signs=start.shunt_signs,
    )


def _run_until_an_exchange(engine: Engine) -> LoadChanged | None:
    """None once the plan is done."""
    try:
        engine.run()
    except LoadChanged as exchange:
        return exchange
    return None


def _was_left_safe(campaign: Campaign) -> bool:
    return campaign.progress is not None and campaign.progress.phase is Phase.SAFE


def _died_before_asking(campaign: Campaign) -> bool:
    """Whoever resumes after a crash has not been told of the door or the limiter in its last hold."""
    cursor, progress = campaign.cursor, campaign.progress
    is_told = progress and progress.phase in (*WAITING_PHASES, *ENDED_PHASES)
    return bool(cursor and cursor.needs_person) and not is_told


def _connect(rig: Rig, *, needs_all: bool) -> None:
    """A first start needs every instrument. A resume goes on hold until all answer."""
    rig.make_safe(BRIEF_TIMEOUT_S)
    failures = []
    for role, line in rig.instruments.lines.items():
        if line.wrong_identity:
            raise faults.instrument_changed(role, line.wrong_identity, line.identity or "")
        try:
            if needs_all and not line.connected:
                rig.instruments.connect(role)
        except InstrumentError as error:
            failures.append(f"{role}: {error}")
    if failures:
        message = f"Not every instrument can be used. {'; '.join(failures)}."
        raise FatalFault("not-connected", message, "`pvstress bench check` says more.")


def _account_for_gap(cursor: Cursor, campaign: Campaign, site: Site) -> float | None:
    if cursor.saved_at is None:
        return None
    # Only the wall clock spans a restart. If it was set back, the gap counts as nothing.
    gap_s = max((site.clock.utc() - datetime.fromisoformat(cursor.saved_at)).total_seconds(), 0)
    cursor.elapsed_s += gap_s
    if not _was_left_safe(campaign):
        cursor.unsupervised_s += gap_s
    elif cursor.counted_s and not campaign.recipe.plan[cursor.step].is_switched:
        # Stress with no bias cannot be switched off, and goes on until the modules have cooled.
        cursor.unsupervised_s += min(gap_s, site.bench.keys.chamber.module_lag)
    return gap_s
