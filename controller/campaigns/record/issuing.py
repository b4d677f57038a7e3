"""Gives a report its number, and a new revision whenever it says something new."""

from controller.campaigns.free_text import clean_text
from controller.campaigns.read.lab_records import LabRecords
from controller.records.campaign import Campaign, ReportIssue
from controller.records.clock import stamp
from controller.records.errors import Conflict
from controller.records.status import UNDER_WAY
from controller.store import reports


def issued_as(lab: LabRecords, campaign: Campaign, digest: str) -> ReportIssue | None:
    """The latest revision, if it says just this."""
    return next((each for each in lab.report_issues(campaign)[-1:] if each.digest == digest), None)


def issue(
    lab: LabRecords, campaign: Campaign, digest: str, prefix: str, who: str, reason: str | None
) -> ReportIssue:
    if campaign.status in UNDER_WAY:
        raise Conflict(f"{campaign.name} is {campaign.status}, so its report can only be a draft.")
    earlier, now = lab.report_issues(campaign), stamp()
    if earlier and earlier[-1].digest == digest:
        return earlier[-1]
    # The end of the campaign's own id keeps two databases from giving one number.
    number = f"{prefix}-{now[:4]}-{campaign.id:04}-{campaign.uid[:4].upper()}"
    number = earlier[0].number if earlier else "SIM-" * campaign.simulated + number
    issued = ReportIssue(number, len(earlier) + 1, digest, now, who, clean_text(reason, "reason"))
    if not reports.add_issue(lab.database, campaign.id, issued):
        return issue(lab, campaign, digest, prefix, who, reason)
    lab.record_action(
        who, f"issue {number}, revision {issued.revision}", campaign.name, issued.reason
    )
    return issued
