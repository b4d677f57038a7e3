"""The rules that compare a module's power with the limit, and ask whether that power is known."""

from collections.abc import Sequence

from analysis.records import DAMAGE_UNREAD, OUTSIDE_RANGE, RESISTANCE_STEP, Finding, ModuleResult
from controller.verdicts.case import FLASH_IT, Case, Ruling
from profiles.plan import may_crack

# Among many sweeps, noise alone puts the lowest a little before the end.
_RECOVERY = 0.005
# Light soaking gives silicon a percent or two. More is probably a typing error.
_MOST_GAIN = 0.05
_UNSWEPT_SHARE = 0.02
_DOUBTS = {
    OUTSIDE_RANGE: "Its first curve does not fit its flash values, or crystalline silicon.",
    RESISTANCE_STEP: "Its resistance rose in one step, which may be a crack or a lead.",
    DAMAGE_UNREAD: "Its damage cannot be read, since it has no valid first curve at that temperature.",
}


def is_below_the_limit(case: Case) -> Ruling | None:
    failed = [finding for finding in case.findings if _high(case, finding) < _limit(case)]
    if not failed:
        return None
    worst = min(failed, key=lambda finding: (finding.basis != "flash", finding.remaining))
    reason = f"{_stated(worst)}, below {_limit_text(case)}.{_final_flash_beside(case, worst)}"
    return Ruling("below-limit", reason, "fail", worst.basis)


def has_no_estimate(case: Case) -> Ruling | None:
    return None if case.findings else Ruling("no-estimate", f"It has no estimate. {FLASH_IT}")


def end_is_unseen(case: Case) -> Ruling | None:
    why = None if case.final_flash else unseen_end(case.result, case.state.stress_hours)
    return Ruling("end-unseen", f"{why} {FLASH_IT}") if why else None


def unseen_end(result: ModuleResult, stress_hours: float) -> str | None:
    seen_hours = 0.0 if result.measured_at_hours is None else result.measured_at_hours
    if stress_hours - seen_hours <= _UNSWEPT_SHARE * stress_hours + 0.01:
        return None
    if result.measured_at_hours is None:
        return "It has no usable sweep."
    return f"Its last usable sweep was after {seen_hours:.4g} of {stress_hours:.4g} h."


def flash_gains_too_much(case: Case) -> Ruling | None:
    for finding in case.findings:
        if finding.basis == "flash" and finding.remaining > 1 + _MOST_GAIN:
            reason = (
                f"{_stated(finding)}, which is more than a healthy module gains. "
                "Check that result and the initial pmax_w, and add the right one."
            )
            return Ruling("flash-gain", reason, basis="flash")
    return None


def spans_the_limit(case: Case) -> Ruling | None:
    worst = min(case.findings, key=lambda finding: _low(case, finding))
    if _low(case, worst) >= _limit(case):
        return None
    if worst.dark_alone is not None:
        reason = (
            f"{_stated(worst)}. The two lie on different sides of {_limit_text(case)}. "
            "The module may have recovered before its flash test, or one of the two is wrong."
        )
        if worst.remaining >= _limit(case):
            return Ruling("flash-disagrees", reason, basis="dark")
    if worst.basis == "flash" or worst.dark_alone is not None:
        advice = "Repeated flash tests that justify a smaller flash_reproducibility may settle it."
    elif case.final_flash or _has_risen_since(worst, case.findings):
        advice = "It may have recovered since. A flash test at that stress would settle it."
    else:
        advice = FLASH_IT
    stated = f"{_stated(worst)}, which spans {_limit_text(case)}.{_final_flash_beside(case, worst)}"
    return Ruling("spans-limit", f"{stated} {advice}", basis=worst.basis)


def curves_are_in_doubt(case: Case) -> Ruling | None:
    for finding in case.findings:
        if finding.doubt:
            return Ruling("curve-in-doubt", f"{_DOUBTS[finding.doubt]} {FLASH_IT}", basis="dark")
    return None


def a_control_has_moved(case: Case) -> Ruling | None:
    if case.final_flash or not case.moved_control:
        return None
    reason = f"{case.moved_control} Leads may be swapped or loose. {FLASH_IT}"
    return Ruling("control-moved", reason)


def cracks_are_unseen(case: Case) -> Ruling | None:
    if case.final_flash or not may_crack(case.plan, case.mechanism):
        return None
    reason = "Cycling and loads can crack a part off a cell, so a pass needs a final flash test."
    return Ruling("needs-final-flash", f"{_stated(_lowest(case))}. {reason}")


def start_is_unseen(case: Case) -> Ruling | None:
    start = case.result.start
    if case.final_flash or not (start and start.needs_flash):
        return None
    return Ruling("needs-final-flash", f"{start.needs_flash} {FLASH_IT}")


def is_within_the_limit(case: Case) -> Ruling:
    """The last rule. All the others have found nothing against a pass."""
    worst = _lowest(case)
    reason = f"{_stated(worst)}, within {_limit_text(case)}."
    if case.is_imported:
        reason += " Its stress is as the lab stated it, and was not measured here."
    return Ruling("within-limit", reason, "pass")


def _lowest(case: Case) -> Finding:
    """A flash result speaks before dark curves."""
    flashes = [finding for finding in case.findings if finding.basis == "flash"]
    findings = flashes if case.final_flash else case.findings
    return min(findings, key=lambda finding: _low(case, finding))


def _limit(case: Case) -> float:
    return 1 - case.pass_limit_pct / 100 - 1e-9


def _limit_text(case: Case) -> str:
    return f"the limit of {100 - case.pass_limit_pct:g} %"


def _low(case: Case, finding: Finding) -> float:
    return finding.low if case.decision_rule == "guarded" else finding.remaining


def _high(case: Case, finding: Finding) -> float:
    return finding.high if case.decision_rule == "guarded" else finding.remaining


def _has_risen_since(worst: Finding, findings: Sequence[Finding]) -> bool:
    def order(finding: Finding) -> tuple[float, float]:
        hours = 0.0 if finding.stress_hours is None else finding.stress_hours
        return hours, -finding.remaining

    last = max(findings, key=order)
    return last.remaining > worst.remaining + _RECOVERY


def _final_flash_beside(case: Case, worst: Finding) -> str:
    final = case.final_flash
    if final is None or worst.basis == "flash" or worst.dark_alone is not None:
        return ""
    return f" The final flash test gives {100 * final.remaining:.1f} %."


def _stated(finding: Finding) -> str:
    when = "" if finding.stress_hours is None else f" after {finding.stress_hours:.4g} h"
    percent = f"{100 * finding.remaining:.1f} %"
    if finding.dark_alone is not None:
        dark = f"{100 * finding.dark_alone:.1f} %"
        return f"Dark curves give {dark}{when}, and the flash test gives {percent}"
    source = "The flash test gives" if finding.basis == "flash" else "Dark curves give"
    if finding.low < finding.high:
        percent += f" ({100 * finding.low:.1f} to {100 * finding.high:.1f} %)"
    return f"{source} {percent}{when}"
