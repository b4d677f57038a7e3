"""One row for each module in each campaign: the `results` table, and what a LIMS fetches."""

from collections.abc import Iterator
from dataclasses import dataclass, fields

from analysis.records import Basis, Damage
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.read.status import describe
from controller.records.campaign import Campaign
from controller.records.results.verdict import Outcome
from controller.records.table import Table
from controller.store import members, queries


@dataclass(frozen=True)
class ResultRow:
    """Shares of power are fractions. `overall` ones are against the module when it was new."""

    module: str
    serial: str | None
    design: str | None
    slot: int | None
    role: str
    verdict: Outcome | None
    verdict_code: str | None
    verdict_reason: str | None
    verdict_basis: Basis | None
    remaining: float | None
    low: float | None
    high: float | None
    remaining_overall: float | None
    low_overall: float | None
    high_overall: float | None
    lowest: float | None
    method: str | None
    damage: Damage | None
    stress_hours: float
    unshown_hours: float
    customer: str | None
    job: str | None
    campaign: str
    profile: str
    judged_at: str | None
    simulated: bool


RESULT_COLUMNS = tuple(field.name for field in fields(ResultRow))


def results_of(campaign: Campaign) -> Iterator[ResultRow]:
    for module in describe(campaign).modules:
        verdict = campaign.verdicts.get(module.module)
        yield ResultRow(
            **{name: value for name, value in vars(module).items() if name in RESULT_COLUMNS},
            campaign=campaign.name,
            profile=campaign.profile,
            judged_at=verdict.time if verdict else None,
            simulated=campaign.simulated,
        )


def results_across(lab: LabRecords, job: str | None, since: str | None) -> list[ResultRow]:
    """With `since`, only those that were judged at that time or later."""
    ids = (
        {member.campaign_id for member in members.select(lab.database, jobs=[job])} if job else None
    )
    if since:
        judged = queries.judged_since(lab.database, since)
        ids = judged if ids is None else ids & judged
    return [
        row
        for campaign in lab.campaigns(ids=ids)
        for row in results_of(campaign)
        if job in (None, row.job) and (since is None or (row.judged_at or "") >= since)
    ]


def results_table(rows: list[ResultRow]) -> Table:
    return Table("results", RESULT_COLUMNS, map(vars, rows))
