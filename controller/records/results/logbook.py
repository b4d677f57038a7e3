"""What is kept beside a campaign: notes, issued reports, and results that were replaced."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Note:
    note: int
    time: str
    who: str
    text: str
    module: str | None
    stress_hours: float
    file: str | None = None
    size_bytes: int | None = None
    sha256: str | None = None
    is_picture: bool = False


@dataclass(frozen=True)
class ReportIssue:
    number: str
    revision: int
    digest: str
    """Of what it says. A report that says anything else is another revision."""
    time: str
    who: str
    reason: str | None = None
    tester: str | None = None
    calibration: str | None = None
    calibration_due: str | None = None
    """The lab file's flash tester at the time, for results that were added with no lab file."""


@dataclass(frozen=True)
class EarlierResult:
    """One module's result as it stood until `who` had the campaign analysed again."""

    time: str
    who: str
    module: str
    analysis_version: int
    mechanism: str
    decision_rule: str
    remaining: float | None
    low: float | None
    high: float | None
    lowest: float | None
    method: str | None
    verdict: str | None
    verdict_reason: str | None
