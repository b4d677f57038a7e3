"""Whether an issued report still says what the record says. It is worked out once for each change."""

from controller.campaigns.read.jobs import Job
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.record import issuing
from controller.outputs.job_report import report_on
from controller.setup.letterhead import Letterhead


class IssuedReports:
    def __init__(self, letterhead: Letterhead | None) -> None:
        self._letterhead = letterhead
        self._known: dict[tuple[type, str], tuple[object, bool]] = {}

    def is_out_of_date(self, lab: LabRecords, subject: issuing.Subject) -> bool:
        """False if none was issued, or if it cannot be told without the lab's file."""
        issues = issuing.issues_of(lab, subject)
        if not (issues and self._letterhead):
            return False
        if issuing.why_not_yet(subject):
            return True
        campaigns = [c.record for c in subject.campaigns] if isinstance(subject, Job) else [subject]
        key = type(subject), subject.name
        state = (
            issues,
            [(c.revision, len(lab.notes(c)), lab.latest_events(c, 1)) for c in campaigns],
        )
        if key not in self._known or self._known[key][0] != state:
            drafts = (report_on(lab, subject, self._letterhead, annex=a) for a in (False, True))
            self._known[key] = state, not any(draft.issue for draft in drafts)
        return self._known[key][1]
