"""What the reports of a campaign and of a job share: a letterhead, a number and revisions."""

import base64
import hashlib
from collections.abc import Mapping

from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.record import issuing
from controller.outputs.pages import environment, standalone
from controller.records.errors import UserError
from controller.records.results.logbook import ReportIssue
from controller.records.system.clock import stamp
from controller.setup.letterhead import Letterhead

_BARE = {"issue": None, "earlier_issues": (), "written_at": None, "styles": "", "scripts": ()}


class Issuable:
    """It is a draft, unless it says just what the latest issued revision did."""

    def __init__(
        self,
        lab: LabRecords,
        subject: issuing.Subject,
        letterhead: Letterhead | None,
        template: str,
        values: Mapping[str, object],
    ) -> None:
        self._lab, self._subject, self._letterhead = lab, subject, letterhead
        self._template = template
        logo = letterhead and letterhead.logo and inline(letterhead.logo, letterhead.logo_kind)
        self._values = {**values, "lab": letterhead and letterhead.keys, "logo": logo}
        self._digest = self._digest_of(self._values)
        self._issues = issuing.issues_of(lab, subject)
        self.issue = next((each for each in self._issues[-1:] if each.digest == self._digest), None)

    @property
    def why_only_a_draft(self) -> str | None:
        return issuing.why_not_yet(self._subject)

    def be_issued(self, who: str, reason: str | None = None) -> ReportIssue:
        if self._letterhead is None:
            raise UserError("A report is issued in a lab's name. Give its file with --lab.")
        self.issue = issuing.issue(
            self._lab, self._subject, self._digest, self._render, self._letterhead.keys, who, reason
        )
        return self.issue

    def html(self) -> str:
        if self.issue:
            return issuing.issued_page(self._lab, self._subject, self.issue.revision)
        return self._render(None)

    def _render(self, issue: ReportIssue | None) -> str:
        issued = {"issue": issue, "earlier_issues": self._issues, "written_at": stamp()}
        return standalone(self._template, **self._values, **issued)

    def _digest_of(self, values: Mapping[str, object]) -> str:
        """An upgrade alone makes no new revision."""
        content = (
            environment().get_template(self._template).render({**values, **_BARE, "version": ""})
        )
        return hashlib.sha256(content.encode(errors="replace")).hexdigest()


def inline(picture: bytes, kind: str | None = "image/jpeg") -> str:
    return f"data:{kind};base64,{base64.b64encode(picture).decode()}"
