"""A campaign as it is shown: the fields of `status --json`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Literal

from pydantic import JsonValue
from pydantic_core import to_jsonable_python

from analysis.records import (
    DecisionRule,
    polarities_of,
)
from controller.campaigns.read.exchange import free_slots, takes_modules
from controller.campaigns.read.measurements import measurement_of
from controller.campaigns.read.module_status import ModuleStatus, describe_module, flash_by
from controller.campaigns.read.timing import later_by, seconds_left, share_done
from controller.records.amendments import Amendment
from controller.records.campaign import Campaign
from controller.records.entries import Progress
from controller.records.levels import is_lit
from controller.records.module_state import Place
from controller.records.results.flash_window import flash_reminder
from controller.records.results.verdict import UNSEEN
from controller.records.sign import Sign, sign_of
from controller.records.status import WAITING_PHASES, HighVoltage, Phase, Status
from controller.records.system.clock import local_text, stamp
from controller.records.touch import Unfit, unfit_to_touch
from controller.records.truth import Truth
from controller.records.wording import told_once

_SHOWN_TO_H = 0.1


@dataclass(frozen=True)
class LatestReading:
    time: str | None = None
    air_c: float | None = None
    humidity_pct: float | None = None
    dew_point_c: float | None = None
    module_min_c: float | None = None
    module_max_c: float | None = None
    hv_on: bool | None = None
    bias_v: float | None = None
    leakage_max_a: float | None = None
    buses_v: Mapping[str, float | None] | None = None
    irradiance_w_m2: float | None = None
    injection_max_a: float | None = None

    @property
    def is_lit(self) -> bool:
        return is_lit(self)

    @classmethod
    def of(cls, progress: Progress | None) -> "LatestReading":
        return (
            cls(**{f.name: getattr(progress, f.name) for f in fields(cls)}) if progress else cls()
        )


@dataclass(frozen=True)
class CampaignStatus:
    campaign: str
    status: Status
    message: str | None
    advice: str | None
    """What to do about the `alarm`."""
    profile: str
    bench: str
    station: str
    simulated: bool
    start_at: str | None
    started_at: str | None
    ended_at: str | None
    waiting_for: Literal["confirmation"] | None
    confirmed_by: str | None
    confirmed_at: str | None
    wait: int | None
    """The number of the wait for a person that it is in."""
    elapsed_hours: float
    hours_left: float
    unsupervised_hours: float
    uncertain_hours: float
    step: int
    steps: int
    doing: str | None
    phase: Phase | None
    alarm: str | None
    high_voltage: HighVoltage | None
    unconfirmed: Sequence[str]
    unfit_to_touch: Unfit | None
    reading: LatestReading
    pass_limit_pct: float
    decision_rule: DecisionRule
    flash_by: str | None
    modules: Sequence[ModuleStatus]
    violations: Sequence[str]
    expected_start: str | None
    expected_end: str | None
    share_done: float
    sign: Sign
    """Of its bench, by this campaign's own latest measurement."""
    operator: str | None
    customer: str | None
    job: str | None
    continues: str | None
    archived_at: str | None
    amendments: Sequence[Amendment]
    """Those with no `taken_at` are still waiting."""
    free_slots: Sequence[int]
    """Where modules can be added. It is empty if the campaign takes none."""
    is_imported: bool = False
    set_chamber: str | None = None
    """What a manual chamber has to be set to, while the campaign waits for that."""

    @property
    def awaits_confirmation(self) -> bool:
        return self.waiting_for == "confirmation"

    @property
    def is_held(self) -> bool:
        return self.status.is_held_in(self.phase)

    @property
    def state_word(self) -> str:
        return self.status.word_in(self.phase, has_alarm=bool(self.alarm))

    @property
    def is_stalled(self) -> bool:
        """A fault keeps its stress from being counted, though it is not held."""
        return self.status is Status.RUNNING and bool(self.alarm) and not self.is_held

    @property
    def message_at_end(self) -> str | None:
        """Its message with its time, since the bench may have changed since."""
        if self.message and self.ended_at:
            return f"When it ended, on {local_text(self.ended_at)}: {self.message}"
        return self.message

    def verdict_notes(self) -> list[str]:
        """What has to stand beside a table of the verdicts."""
        notes = told_once(
            (module.module, module.verdict_reason.removesuffix(UNSEEN).strip())
            for module in self.modules
            if module.verdict_reason and _needs_reason(module, self.pass_limit_pct)
        )
        if any(module.verdict_basis == "dark" for module in self.modules):
            notes.append(
                f"A verdict marked 'dark' comes from dark curves alone, with no flash test. {UNSEEN}"
            )
        old_h = [
            module.measured_at_hours
            for module in self.modules
            if module.measured_at_hours is not None
            and module.is_inside
            and module.stress_hours - module.measured_at_hours > _SHOWN_TO_H
        ]
        if old_h and self.status is not Status.COMPLETED:
            notes.append(
                f"The stress has gone on since the sweeps at {min(old_h):.1f} h that give the figures."
            )
        return notes

    def as_json(self) -> dict[str, JsonValue]:
        """Only a simulated campaign has the fields of the truth."""
        of_modules = {"__all__": {"true_remaining", "true_stress_hours"}}
        left_out = None if self.simulated else {"violations": True, "modules": of_modules}
        shown: dict[str, JsonValue] = to_jsonable_python(self, exclude=left_out)  # type: ignore[arg-type]
        return shown


def describe(
    campaign: Campaign, truth: Truth | None = None, expected_start: str | None = None
) -> CampaignStatus:
    """`expected_start` is from the queue, for a campaign that waits in it."""
    if campaign.status is Status.QUEUED and expected_start is None:
        expected_start = max(stamp(), campaign.start_at or "")
    outline, cursor, progress = campaign.recipe.outline, campaign.cursor, campaign.progress
    step, truth = cursor.step if cursor else 0, truth or Truth()
    reading = LatestReading.of(progress)
    waits = campaign.status is Status.PAUSED and progress and progress.phase in WAITING_PHASES
    left_s = seconds_left(campaign)
    return CampaignStatus(
        campaign=campaign.name,
        status=campaign.status,
        message=_message(campaign),
        advice=campaign.progress.advice if campaign.progress else None,
        profile=campaign.profile,
        bench=campaign.bench,
        station=campaign.station,
        simulated=campaign.simulated,
        start_at=campaign.start_at,
        started_at=campaign.started_at,
        ended_at=campaign.ended_at,
        waiting_for="confirmation" if campaign.awaits_confirmation else None,
        confirmed_by=campaign.confirmed_by if campaign.is_confirmed else None,
        confirmed_at=campaign.confirmed_at if campaign.is_confirmed else None,
        wait=cursor.waits if cursor and waits else None,
        elapsed_hours=round(campaign.elapsed_hours, 4),
        hours_left=round(left_s / 3600, 2),
        unsupervised_hours=round(cursor.unsupervised_s / 3600, 4) if cursor else 0.0,
        uncertain_hours=round(cursor.uncertain_s / 3600, 4) if cursor else 0.0,
        step=min(step + 1, len(outline.steps)),
        steps=len(outline.steps),
        doing=_doing(campaign),
        phase=progress.phase if progress else None,
        alarm=progress.alarm if progress else None,
        high_voltage=_high_voltage(campaign),
        unconfirmed=progress.doubts if progress else (),
        unfit_to_touch=unfit_to_touch(reading.air_c, reading.module_min_c, reading.module_max_c),
        reading=reading,
        pass_limit_pct=outline.pass_limit_pct,
        decision_rule=outline.decision_rule,
        flash_by=flash_by(campaign),
        modules=[describe_module(campaign, info, truth) for info in campaign.recipe.modules],
        violations=truth.violations,
        expected_start=expected_start,
        expected_end=_expected_end(campaign, expected_start, left_s),
        share_done=share_done(campaign),
        sign=sign_of(measurement_of(campaign)),
        operator=campaign.operator,
        customer=campaign.customer,
        job=campaign.job,
        continues=campaign.continues,
        archived_at=campaign.archived_at,
        amendments=[*campaign.taken_amendments, *campaign.waiting_amendments],
        free_slots=free_slots(campaign) if takes_modules(campaign) else [],
        is_imported=outline.is_imported,
        set_chamber=_instruction(campaign),
    )


def _instruction(campaign: Campaign) -> str | None:
    progress = campaign.progress
    if not (campaign.status.is_active and progress and progress.instruction):
        return None
    is_there = progress.phase in (Phase.SOAKING, Phase.STRESSING, Phase.SWEEPING, Phase.SEARCHING)
    return None if is_there else progress.instruction.text


def _doing(campaign: Campaign) -> str | None:
    cursor, steps = campaign.cursor, campaign.recipe.outline.steps
    step = cursor.step if cursor else 0
    if step >= len(steps):
        return None
    if cursor and (leaving := cursor.names_at(Place.LEAVING)):
        return f"go to 25 °C for the removal of {', '.join(leaving)}"
    if cursor and cursor.arriving:
        return f"go to 25 °C to take in {', '.join(info.module for info in cursor.arriving)}"
    if campaign.amendments:
        return campaign.plan[step].describe(polarities_of(campaign.recipe.modules))
    return steps[step]


def _expected_end(campaign: Campaign, expected_start: str | None, left_s: float) -> str | None:
    """By the bench's own clock, if nothing more delays it."""
    if expected_start:
        return later_by(expected_start, left_s)
    if not campaign.status.is_active:
        return None
    return later_by((campaign.cursor and campaign.cursor.saved_at) or stamp(), left_s)


def _needs_reason(module: ModuleStatus, limit_pct: float) -> bool:
    """Its last figures do not explain its verdict."""
    if module.verdict == "inconclusive":
        return True
    if module.lowest is not None and module.low is not None and module.lowest < module.low:
        return True
    best = module.high_overall or module.remaining_overall
    return module.verdict == "fail" and best is not None and 100 * best >= 100 - limit_pct


def _high_voltage(campaign: Campaign) -> HighVoltage | None:
    """A process that died has left no measurement of how things stand now."""
    if campaign.progress is None:
        return None
    if campaign.progress.phase is Phase.SAFE:
        return HighVoltage.OFF
    left_so = campaign.status.is_active or campaign.progress.phase is Phase.UNCONFIRMED
    return campaign.progress.high_voltage if left_so else HighVoltage.UNKNOWN


def _message(campaign: Campaign) -> str | None:
    """With a reminder, until there is a final flash result."""
    findings = (each for result in (campaign.results or {}).values() for each in result.findings)
    if (due := flash_by(campaign)) and not any(each.is_final_flash for each in findings):
        return f"{campaign.message} {flash_reminder(due)}"
    return campaign.message
