"""Insulation, wet leakage and visual results, as rows of a campaign's record."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from analysis.records import Inspection
from controller.campaigns.free_text import clean_text
from controller.campaigns.record.judging import Change
from controller.campaigns.times import parse_time
from controller.records.campaign import Campaign
from controller.records.errors import NotFound, UserError
from controller.records.results.outside import KINDS_IN_WORDS, StoredInspection, in_words
from controller.records.system.clock import stamp
from controller.store import catalogue


def inspection_rows(
    campaign: Campaign,
    results: Sequence[Inspection],
    who: str,
    time: str | None,
    reason: str | None,
) -> Iterator[StoredInspection]:
    for result in results:
        name, stage, given = (
            campaign.module(result.module).module,
            result.stage,
            result.time or time,
        )
        if stage == "final" and not campaign.is_over_for(name):
            stage = "intermediate"
        placed = replace(
            result,
            module=name,
            stage=stage,
            words=clean_text(result.words, "description of what was seen"),
            time=stamp(parse_time(given) if given else None),
        )
        hours = campaign.stress_hours_of(name) if stage == "intermediate" else None
        yield StoredInspection(placed, hours, who, stamp(), reason)


def with_inspections(campaign: Campaign, rows: Sequence[StoredInspection]) -> Campaign:
    return replace(campaign, inspections=(*(campaign.inspections or ()), *rows))


def withdrawal_of_inspection(
    campaign: Campaign,
    module: str,
    kind: str,
    stage: str,
    stress_hours: float | None,
    who: str,
    reason: str,
) -> Change:
    if kind not in KINDS_IN_WORDS:
        raise UserError(f"There is no test '{kind}'. Write flash, {', '.join(KINDS_IN_WORDS)}.")
    test = f"{stage} {KINDS_IN_WORDS[kind]}"
    found = [
        row
        for row in campaign.inspections_of(module)
        if (row.result.kind, row.result.stage) == (kind, stage)
        if stress_hours is None
        or row.stress_hours is None
        or abs(row.stress_hours - stress_hours) < 0.05
    ]
    if not found:
        raise NotFound(f"{module} has no {test}.")
    if len(found) > 1:
        raise UserError(f"{module} has more than one {test}. Give the stress hours of one.")
    row = replace(found[0], who=who, added_at=stamp(), reason=reason, withdrawn=True)
    message = f"{who} withdrew the {test} of {module}, {in_words(row.result)}."
    event = catalogue.event_now(campaign, "inspection-withdrawn", message)
    return Change(with_inspections(campaign, [row]), {module}, events=[event])
