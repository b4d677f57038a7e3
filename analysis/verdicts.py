"""Pass, fail or inconclusive, by a stated decision rule, and the reason in words."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Literal

from analysis.records import DAMAGE_UNREAD, RESISTANCE_STEP, Basis, DecisionRule, Finding

Outcome = Literal["pass", "fail", "inconclusive"]

UNSEEN = "Dark curves do not see lost cell area or optical losses."
FLASH_IT = "A final flash test, with the initial pmax_w, would settle it."
# Among many sweeps, noise alone puts the lowest a little before the end.
_RECOVERY = 0.005
# Light soaking gives silicon a percent or two. More is likelier a slip, which could hide a failure.
_MOST_GAIN = 0.05
_DOUBTS = {
    RESISTANCE_STEP: "Its resistance rose in one step, which may be a crack or a lead.",
    DAMAGE_UNREAD: "Its damage cannot be read, for want of a sound first curve at that temperature.",
}


@dataclass(frozen=True)
class Verdict:
    outcome: Outcome
    basis: Basis | None
    reason: str


def judge(
    findings: Sequence[Finding], limit_pct: float, rule: DecisionRule, shortfall: str | None = None
) -> Verdict:
    """`shortfall` says why the test was less than the profile's, so that it can give no pass."""
    if not findings:
        return _verdict("inconclusive", "dark", "It has no estimate.", FLASH_IT)
    limit = 1 - limit_pct / 100 - 1e-9
    low, high = map(attrgetter, ("low", "high") if rule == "guarded" else ("remaining",) * 2)
    beside = f"the limit of {100 - limit_pct:g} %"
    if failed := [finding for finding in findings if high(finding) < limit]:
        worst = min(failed, key=lambda finding: (finding.basis != "flash", finding.remaining))
        return _verdict("fail", worst.basis, f"{_stated(worst)}, below {beside}.")
    flashed = any(finding.is_final_flash for finding in findings)
    worst = min(findings, key=low)
    basis: Basis = "flash" if flashed else "dark"
    if shortfall:
        return _verdict("inconclusive", basis, shortfall)
    if gained := [f for f in findings if f.basis == "flash" and f.remaining > 1 + _MOST_GAIN]:
        mend = "Check that result and the initial pmax_w, and add the right one."
        unlikely = f"{_stated(gained[0])}, which is more than a sound module gains."
        return _verdict("inconclusive", "flash", unlikely, mend)
    if low(worst) < limit:
        mend = FLASH_IT
        if worst.basis == "flash":
            mend = (
                "Repeated flash tests that justify a smaller flash_reproducibility would settle it."
            )
        elif flashed or _has_risen_since(worst, findings):
            mend = "It may have recovered since. A flash test at that stress would settle it."
        return _verdict("inconclusive", worst.basis, f"{_stated(worst)}, astride {beside}.", mend)
    if doubt := next((finding.doubt for finding in findings if finding.doubt), None):
        return _verdict("inconclusive", "dark", _DOUBTS[doubt], FLASH_IT)
    worst = min((finding for finding in findings if finding.basis == basis or not flashed), key=low)
    return _verdict("pass", basis, f"{_stated(worst)}, within {beside}.")


def _has_risen_since(worst: Finding, findings: Sequence[Finding]) -> bool:
    last = max(findings, key=lambda finding: (finding.stress_hours or 0, -finding.remaining))
    return last.remaining > worst.remaining + _RECOVERY


def _stated(finding: Finding) -> str:
    source = "The flash test gives" if finding.basis == "flash" else "Dark curves give"
    when = "" if finding.stress_hours is None else f" after {finding.stress_hours:.4g} h"
    interval = f" ({100 * finding.low:.1f} to {100 * finding.high:.1f} %)"
    interval *= finding.low < finding.high
    return f"{source} {100 * finding.remaining:.1f} %{interval}{when}"


def without_caveat(reason: str) -> str:
    """For where it is said once of all modules, or there were no dark curves."""
    return reason.removesuffix(UNSEEN).strip()


def _verdict(outcome: Outcome, basis: Basis, *sentences: str) -> Verdict:
    return Verdict(outcome, basis, " ".join([*sentences, *[UNSEEN] * (basis == "dark")]))
