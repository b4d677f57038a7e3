"""Gives a report its number, and a new revision whenever it says something new. Each is kept."""

import hashlib
from collections.abc import Callable

from controller.campaigns.free_text import clean_text
from controller.campaigns.read.jobs import Job
from controller.campaigns.read.lab_records import LabRecords
from controller.records.campaign import Campaign
from controller.records.errors import Conflict, NotFound
from controller.records.results.logbook import ReportIssue
from controller.records.status import UNDER_WAY
from controller.records.system.clock import stamp
from controller.setup.letterhead import LabFile, tester_columns
from controller.store import reports

Subject = Campaign | Job


def issues_of(lab: LabRecords, subject: Subject) -> list[ReportIssue]:
    return lab.report_issues(_key(subject))


def issued_page(lab: LabRecords, subject: Subject, revision: int) -> str:
    """As it was issued."""
    count = len(issues_of(lab, subject))
    if not 1 <= revision <= count:
        raise NotFound(f"{subject.name} has no revision {revision}. {count} have been issued.")
    if (page := reports.page(lab.database, _key(subject), revision)) is None:
        raise NotFound(f"Revision {revision} was issued by version 1.1, which kept no copy of it.")
    return page


def why_not_yet(subject: Subject) -> str | None:
    """Why its report can only be a draft."""
    if isinstance(subject, Job):
        return None if subject.is_finished else f"Modules of {subject.name} are still under test"
    if subject.status in UNDER_WAY:
        return f"{subject.name} is {subject.status}"
    if len(subject.orders) > 1:
        return f"{subject.name} has modules of several jobs or customers, and each job has a report of its own"
    return None


def issue(
    lab: LabRecords,
    subject: Subject,
    digest: str,
    render: Callable[[ReportIssue], str],
    keys: LabFile,
    who: str,
    reason: str | None,
) -> ReportIssue:
    if why := why_not_yet(subject):
        raise Conflict(f"{why}. So this report can only be a draft.")
    earlier, now = issues_of(lab, subject), stamp()
    if earlier and earlier[-1].digest == digest:
        return earlier[-1]
    number = earlier[0].number if earlier else _number(subject, keys.report_prefix, now[:4])
    reason, tester = clean_text(reason, "reason"), tester_columns(keys.flash_tester)
    issued = ReportIssue(number, len(earlier) + 1, digest, now, who, reason, **tester)
    if not reports.add_issue(lab.database, _key(subject), issued, render(issued)):
        return issue(lab, subject, digest, render, keys, who, reason)
    lab.record_action(who, f"issue {number}, revision {issued.revision}", subject.name, reason)
    return issued


def _number(subject: Subject, prefix: str, year: str) -> str:
    """Its end comes from a campaign's own id, which keeps two databases from giving one number."""
    if isinstance(subject, Campaign):
        ending, is_simulated = f"{subject.id:04}-{subject.uid[:4].upper()}", subject.simulated
    else:
        own = (subject.campaigns[0].record.uid + subject.name).encode(errors="replace")
        ending = f"J{hashlib.sha256(own).hexdigest()[:8].upper()}"
        is_simulated = subject.is_simulated
    number = f"{prefix}-{year}-{ending}"
    return f"SIM-{number}" if is_simulated else number


def _key(subject: Subject) -> reports.Subject:
    return subject.name if isinstance(subject, Job) else subject
