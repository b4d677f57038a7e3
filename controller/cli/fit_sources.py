"""The series that `fit` is given: of campaigns, of a job, and of tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from analysis.files.notes import collected_notes
from analysis.lifetime import Series, read_results
from controller.cli import options as o
from controller.records.errors import UserError

_TABLE_ENDINGS = (".csv", ".xlsx", ".txt", ".tsv")


@dataclass
class Gathered:
    series: list[Series] = field(default_factory=list)
    labels: list[set[str | None]] = field(default_factory=list)
    """Of each series, the names by which `--only` can choose it."""
    campaigns: list[str] = field(default_factory=list)
    simulated: bool = False
    warnings: list[str] = field(default_factory=list)

    def only(self, names: Sequence[str]) -> list[Series]:
        known = set().union(*self.labels)
        unknown = ", ".join(name for name in names if name not in known)
        chosen = [
            one
            for one, labels in zip(self.series, self.labels, strict=True)
            if not names or labels.intersection(names)
        ]
        if unknown:
            self.warnings.append(f"--only: no module or design is called {unknown}.")
        return chosen


def gather(sources: Sequence[str], job: str | None, quantity: str, db: str | None) -> Gathered:
    if not (sources or job):
        raise UserError("Name the campaigns or the tables to fit, or give --job.")
    found = Gathered()
    tables = [s for s in sources if Path(s).is_file() or Path(s).suffix.lower() in _TABLE_ENDINGS]
    for table in tables:
        with collected_notes() as notes:
            series = read_results(table, quantity)
        found.series += series
        found.labels += [{one.name, one.design} for one in series]
        found.warnings += notes
    if (names := [source for source in sources if source not in tables]) or job:
        _add_campaigns(found, names, job, quantity, db)
    return found


def _add_campaigns(
    found: Gathered, names: Sequence[str], job: str | None, quantity: str, db: str | None
) -> None:
    from controller.campaigns.read.jobs import find_job
    from controller.campaigns.read.lifetime_series import series_of

    with o.opened(db) as lab:
        campaigns = [lab.campaign(name) for name in dict.fromkeys(names)]
        if job and not names:
            every = [each.record for each in find_job(lab, job).campaigns]
            campaigns = [c for c in every if c.stress_hours and c.recipe.has_bias]
            if others := ", ".join(c.name for c in every if c not in campaigns):
                found.warnings.append(f"Left out, since they have had no bias: {others}.")
        for each in series_of(lab, campaigns, quantity, found.warnings):
            if not job or each.campaign.job_of(each.info) == job:
                found.series.append(each.series)
                found.labels.append({each.info.module, each.info.serial, each.info.design})
    found.campaigns = [campaign.name for campaign in campaigns]
    found.simulated = any(campaign.simulated for campaign in campaigns)
