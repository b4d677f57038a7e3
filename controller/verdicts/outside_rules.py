"""The rules on what was measured outside the chamber: inspections, and the control in the cupboard."""

from controller.records.results.outside import KINDS_IN_WORDS
from controller.verdicts.case import Case, Ruling


def fails_an_inspection(case: Case) -> Ruling | None:
    for result in case.inspections:
        test = f"Its {result.stage} {KINDS_IN_WORDS[result.kind]}"
        if result.has_defect:
            seen = f": {result.words.rstrip('.')}" if result.words else ""
            return Ruling("visual-defect", f"{test} found a major defect{seen}.", "fail")
        least_mohm = case.least_mohm.get(result.kind)
        is_low = result.mohm is not None and least_mohm is not None and result.mohm < least_mohm
        # A reading beyond the tester's range says only that it is at least so high.
        if is_low and case.has_area and not result.words:
            reason = f"{test} gave {result.mohm:g} MΩ, and its area needs {least_mohm:.3g} MΩ."
            return Ruling(f"low-{result.kind.replace('_', '-')}", reason, "fail")
    return None


def a_resistance_cannot_be_judged(case: Case) -> Ruling | None:
    for result in case.inspections:
        if result.mohm is not None and result.mohm < case.least_mohm[result.kind]:
            test = f"Its {result.stage} {KINDS_IN_WORDS[result.kind]} gave {result.mohm:g} MΩ"
            if case.has_area:
                reason = f"{test} or more, which is not known to be enough. Use a higher range."
            else:
                reason = f"{test}. Its limit follows from area_m2, which was not given. Add that."
            return Ruling("resistance-unjudged", reason)
    return None


def the_flash_tester_has_drifted(case: Case) -> Ruling | None:
    """Then no flash result can pass a module, or fail it."""
    moved_pct = case.cupboard_moved_pct
    if moved_pct is None or abs(moved_pct) <= case.flash_reproducibility_pct:
        return None
    if not any(finding.basis == "flash" for finding in case.findings):
        return None
    reason = (
        f"The flash result of the control in the cupboard moved by {moved_pct:+.1f} %, and "
        f"{case.flash_reproducibility_pct:g} % is allowed. So this module's flash results are in "
        "doubt. Check the flash tester, and flash both again."
    )
    return Ruling("flash-in-doubt", reason, basis="flash")
