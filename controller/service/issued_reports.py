"""Whether an issued report still says what the record says. It is worked out once for each change."""

from controller.campaigns.read.stored import StoredCampaign
from controller.outputs.report import Report
from controller.setup.letterhead import Letterhead


class IssuedReports:
    def __init__(self, letterhead: Letterhead | None) -> None:
        self._letterhead = letterhead
        self._known: dict[str, tuple[object, bool]] = {}

    def is_up_to_date(self, campaign: StoredCampaign) -> bool | None:
        """None if none was issued, or if it cannot be told without the lab's file."""
        lab, record = campaign.records, campaign.record
        issues = lab.report_issues(record)
        if not (issues and self._letterhead):
            return None
        state = record, len(issues), len(campaign.notes), lab.latest_events(record, 1)
        if record.uid not in self._known or self._known[record.uid][0] != state:
            self._known[record.uid] = state, Report(campaign, self._letterhead).issue is not None
        return self._known[record.uid][1]
