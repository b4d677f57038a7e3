"""A module that goes through several campaigns: from what remains of one's start, to what of new."""

from dataclasses import replace

from analysis.records import Finding, ModuleResult

Estimate = tuple[float | None, float | None, float | None]
"""Remaining, low and high."""


def overall(result: ModuleResult) -> Estimate:
    """The latest state, against new."""
    if result.start is None:
        return result.remaining, result.low, result.high
    if result.remaining is None or result.low is None or result.high is None:
        return result.start.remaining, result.start.low, result.start.high
    latest = Finding(
        result.remaining, result.low, result.high, "flash" if result.final_flash else "dark", None
    )
    found = _against_new(latest, result)
    return (found.remaining, found.low, found.high) if found else (None, None, None)


def overall_findings(result: ModuleResult) -> tuple[Finding, ...]:
    """If its start is not known they stay as they are, which is enough to fail it."""
    return tuple(_against_new(finding, result) or finding for finding in result.findings)


def start_share(result: ModuleResult) -> float | None:
    """What turns any of its `remaining` into a share of new."""
    return result.start.remaining if result.start else 1.0


def _against_new(finding: Finding, result: ModuleResult) -> Finding | None:
    start = result.start
    if start is None or start.remaining is None or start.low is None or start.high is None:
        return None
    # A flash result is a ratio to the start's estimated watts, so that estimate's error cancels.
    direct = finding.basis == "flash" and start.new_pmax_w is not None
    # Otherwise the ends multiply, since one method's errors on one module do not average out.
    low, high = (start.remaining, start.remaining) if direct else (start.low, start.high)
    return replace(
        finding,
        remaining=round(finding.remaining * start.remaining, 6),
        low=round(finding.low * low, 6),
        high=round(finding.high * high, 6),
        dark_alone=finding.dark_alone and round(finding.dark_alone * start.remaining, 6),
        basis=finding.basis if direct else "dark",
    )
