"""The report on a whole job. It is built from the job's own modules, so no other's can get into it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from controller.campaigns.read.flash_lines import FlashLine, Stabilisation
from controller.campaigns.read.history import ModuleInCampaign
from controller.campaigns.read.jobs import Job, JobModule
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.read.sequences import sequence_up_to
from controller.campaigns.read.stored import StoredCampaign
from controller.outputs import evidence, findings
from controller.outputs.annex import analysis_of
from controller.outputs.equipment import bench_instruments, flash_testers, without_repeats
from controller.outputs.issuable import Issuable, inline
from controller.outputs.power_plots import job_plot
from controller.outputs.report import Report
from controller.records.campaign import Campaign
from controller.records.results.logbook import Note
from controller.records.results.outside import StageElsewhere
from controller.setup.letterhead import Letterhead
from controller.verdicts.conformance import Conformance, Deviation, Excursion


@dataclass(frozen=True)
class Stage:
    """One module in one campaign."""

    part: ModuleInCampaign
    title: str
    began_at: str | None
    ended_at: str | None
    stress: str
    received: evidence.Received
    evidence_notes: Sequence[str]
    interruptions: Sequence[Excursion]
    deviations: Sequence[str]
    flashes: Sequence[FlashLine]
    stabilisation: Stabilisation | None
    inspections: Sequence[findings.InspectionLine]
    power: findings.Power
    reason: str | None
    notes: Sequence[tuple[Note, str | None]]
    """Each with its picture."""
    after: Sequence[StageElsewhere]


class JobReport(Issuable):
    def __init__(
        self,
        lab: LabRecords,
        job: Job,
        letterhead: Letterhead | None = None,
        *,
        annex: bool = False,
    ) -> None:
        ways = ways_of(job)
        stages = [stage for _, way in ways for stage in way]
        used = [(s.part.campaign.record, line.flash) for s in stages for line in s.flashes]
        on_benches = (
            each for s in stages for each in bench_instruments(s.part.campaign.record, s.ended_at)
        )
        outcome = findings.counted_outcomes(module.outcome for module in job.modules)
        values = {
            "title": f"Test report: job {job.name}",
            "simulated": job.is_simulated,
            "job": job,
            "ways": ways,
            "outcome": outcome if job.is_finished else "Some modules are still under test.",
            "tests": list(dict.fromkeys(s.stress for s in stages if s.part.module.role == "test")),
            "began_at": min(filter(None, (s.began_at for s in stages)), default=None),
            "ended_at": max(filter(None, (s.ended_at for s in stages)), default=None),
            "outlines": [campaign.record.recipe.outline for campaign in job.campaigns],
            "power_plot": job_plot(job),
            "instruments": [
                *without_repeats(on_benches),
                *flash_testers(used, lab.report_issues(job.name), letterhead),
            ],
            "annex": _annex(job, stages) if annex else None,
        }
        super().__init__(lab, job, letterhead, "job_report.html", values)


def report_on(
    lab: LabRecords, subject: Campaign | Job, letterhead: Letterhead | None, *, annex: bool = False
) -> Issuable:
    if isinstance(subject, Job):
        return JobReport(lab, subject, letterhead, annex=annex)
    return Report(StoredCampaign(lab, subject), letterhead, annex=annex)


def ways_of(job: Job) -> list[tuple[JobModule, list[Stage]]]:
    conformance_of, received_of = cache(StoredCampaign.conformance), cache(evidence.received)
    return [
        (
            module,
            [
                _stage(job, part, conformance_of(part.campaign), received_of(part.campaign))
                for part in module.parts
            ],
        )
        for module in job.modules
    ]


def _stage(
    job: Job, part: ModuleInCampaign, conformance: Conformance, every: Sequence[evidence.Received]
) -> Stage:
    campaign, record, name = part.campaign, part.campaign.record, part.module.module
    is_alone = job.has_to_itself(campaign)
    received = next(each for each in every if each.module == name)
    totals = next((each for each in conformance.modules if each.module == name), None)
    notes = [note for note in part.notes if note.module or is_alone]
    return Stage(
        part=part,
        title=f"{record.profile}, campaign {record.name}" if is_alone else record.profile,
        began_at=part.module.entered_at or record.started_at,
        ended_at=part.module.left_at or record.ended_at,
        stress=findings.stress_text(record, [record.module(name)]),
        received=received,
        evidence_notes=evidence.evidence_notes(campaign, [received]),
        interruptions=totals.interruptions if totals else (),
        deviations=[
            _deviation_text(each, with_reason=is_alone)
            for each in conformance.deviations
            if each.module in (None, name)
            if each.kind == "parameter" or (each.time or "") <= (part.module.left_at or "9999")
        ],
        flashes=[line for line in campaign.flash_lines(name) if not _is_carried_over(part, line)],
        stabilisation=campaign.stabilisation(name),
        inspections=list(findings.inspection_lines(record, name)),
        power=findings.power_of(campaign, part.module),
        reason=_without_others_campaigns(job, part),
        notes=[(note, _picture(campaign, note)) for note in notes],
        after=part.stages_after,
    )


def _deviation_text(deviation: Deviation, *, with_reason: bool) -> str:
    """The reason for an amendment in a shared chamber may name another customer."""
    return deviation.change + (f" ({deviation.reason})" if with_reason and deviation.reason else "")


def _picture(campaign: StoredCampaign, note: Note) -> str | None:
    if not note.is_picture:
        return None
    return inline(campaign.records.attachment(campaign.record, note.note, preview=True))


def _without_others_campaigns(job: Job, part: ModuleInCampaign) -> str | None:
    """A verdict's reason names earlier campaigns, and a name may tell whose else they were."""
    reason, lab = part.module.verdict_reason, part.campaign.records
    for earlier in sequence_up_to(lab, part.campaign.record.continues):
        if reason and not job.has_to_itself(StoredCampaign(lab, earlier)):
            reason = re.sub(rf"(?<!\w){re.escape(earlier.name)}(?!\w)", "an earlier test", reason)
    return reason


def _annex(job: Job, stages: Sequence[Stage]) -> list[tuple[str, object]]:
    found: list[tuple[str, object]] = []
    for campaign in job.campaigns:
        own = [stage for stage in stages if stage.part.campaign is campaign]
        found.append((own[0].title, analysis_of(campaign, [stage.part.module for stage in own])))
    return found


def _is_carried_over(part: ModuleInCampaign, line: FlashLine) -> bool:
    """The new module's result, which a later campaign's modules file repeats, is no new measurement."""
    start, flash = part.campaign.record.result(part.module.module).start, line.flash
    return bool(
        start and flash.stage == "initial" and flash.pmax_w == start.new_pmax_w and not flash.time
    )
