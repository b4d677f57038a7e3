"""The rules that ask whether a module had its whole test. None of them can fail a module."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from controller.records.amendments import Change, removal_of
from controller.records.dose import Dose, Lack
from controller.verdicts import lost_sweeps
from controller.verdicts.case import Case, Ruling
from controller.verdicts.dose import (
    MOST_UNVERIFIED_SHARE,
    is_verified,
    main_lack,
    repeats,
    step_time_s,
    unconfirmed_s,
)
from profiles.plan import steps_before_healing
from profiles.quantities import describe_duration

_SLACK_S = 1.0
_SLACK_H = 0.01
# A flash test may come this much before the end of a step, as a share of the stress hours.
_EARLY_SHARE = 0.02
# LeTID's minimum is broad.
_AROUND_MINIMUM_SHARE = 0.1
_ONLY_WHOLE = "Only a whole test can pass it."
_LACKS = {
    Lack.NO_TEMPERATURE: ("its thermocouple was in doubt", _ONLY_WHOLE),
    Lack.NO_LEAKAGE: (
        "its leakage shunt showed no sign of the bias",
        "Unplug the supply, and test the continuity of its high-voltage and frame leads. "
        "If they are whole, record that with `pvstress continuity`.",
    ),
    Lack.LEAKAGE_LOST: ("its leakage was missing, as when a lead is off", _ONLY_WHOLE),
    Lack.WRONG_POLARITY: ("its leakage shunt showed the wrong polarity", _ONLY_WHOLE),
    Lack.WRONG_SLOT: ("the shunts showed its bias on another module", _ONLY_WHOLE),
}


def sweeps_are_lost(case: Case) -> Ruling | None:
    if not case.lost_sweeps:
        return None
    return Ruling(lost_sweeps.CODE, lost_sweeps.reason_for(case.lost_sweeps))


def came_off_the_bias(case: Case) -> Ruling | None:
    state = case.state
    if not state.isolated:
        return None
    reason = f"It came off the bias ({state.isolated}) after {state.stress_hours:.4g} h."
    return Ruling("off-bias", f"{reason} {_ONLY_WHOLE}")


def current_was_cut(case: Case) -> Ruling | None:
    for cut in case.current_cuts:
        if cut.module == case.state.name:
            reason = f"Its current was cut in step {cut.step}, since {cut.why}."
            return Ruling("current-cut", f"{reason} {_ONLY_WHOLE}")
    return None


def no_stress_is_stated(case: Case) -> Ruling | None:
    if not case.is_imported or case.state.stress_s:
        return None
    return Ruling("no-stress", "No sweep of it from after any stress has been imported.")


def a_step_is_short(case: Case) -> Ruling | None:
    """Each stress step needs its own whole dose. More of one stress does not replace another."""
    doses = {dose.step: dose for dose in case.doses}
    for step, action in enumerate(case.plan):
        if action.kind != "stress":
            continue
        dose = doses.get(step) or Dose(case.state.name, step, action.duration_s)
        if step_time_s(dose) < dose.asked_s - _SLACK_S:
            code, cause = _why_short(case, step)
            received = (
                f"It received {dose.counted_s / 3600:.4g} h of stress in step {step + 1}, "
                f"and the profile asks for {dose.asked_s / 3600:.4g} h."
            )
            return Ruling(code, f"{cause} {received} {_ONLY_WHOLE}".strip())
    return None


def _why_short(case: Case, step: int) -> tuple[str, str]:
    removal = removal_of(case.state.name, case.amendments)
    if removal and removal.from_step <= step:
        return "removed", f"It was removed before the end of step {step + 1}."
    if any(a.kind is Change.END_STEP and a.step == step and not a.lapsed for a in case.amendments):
        return "step-ended", f"Step {step + 1} was ended early."
    if case.plan[step].stop_at_loss_pct:
        return "stop-at-loss", "It reached stop_at_loss."
    return "dose-short", ""


def stress_is_unverified(case: Case) -> Ruling | None:
    for doses in repeats(case.doses, case.plan):
        if is_verified(doses):
            continue
        when = f"For {unconfirmed_s(doses) / 3600:.3g} h of step {doses[0].step + 1}"
        if lack := main_lack(doses):
            what, advice = _LACKS[lack]
            return Ruling(lack.value, f"{when}, {what}. {advice}")
        reason = f"{when}, a sensor may have shown a stress that it did not get."
        return Ruling("stress-in-doubt", f"{reason} {_ONLY_WHOLE}")
    return None


def ramps_had_no_current(case: Case) -> Ruling | None:
    for ramp, count in Counter(case.plan[step] for step in case.unfed_ramps).items():
        total = case.plan.count(ramp)
        if count > MOST_UNVERIFIED_SHARE * total:
            reason = (
                f"In {count} of {total} ramps to {ramp.temperature_c:g} °C the current was off."
            )
            return Ruling("ramp-without-current", f"{reason} {_ONLY_WHOLE}")
    return None


def may_have_recovered(case: Case) -> Ruling | None:
    longest_s = case.state.recovery.longest_s
    if longest_s <= case.max_recovery_s:
        return None
    reason = (
        f"It was hot with no bias for {longest_s / 3600:.3g} h in one stretch, and may have "
        f"recovered. The profile's max_recovery is {describe_duration(case.max_recovery_s)}."
    )
    return Ruling("recovery", f"{reason} {_ONLY_WHOLE}")


@dataclass(frozen=True)
class _WorstState:
    """The stress hours between which a flash test sees it."""

    from_h: float
    to_h: float
    may_be_the_end: bool = False


def worst_state_is_unseen(case: Case) -> Ruling | None:
    """With no dark curves to rely on, each state before a module heals needs a flash test."""
    if case.has_sweeps and not case.moved_control:
        return None
    flashes = [finding for finding in case.findings if finding.basis == "flash"]
    for state in _worst_states(case):
        hours = [flash.stress_hours for flash in flashes if flash.stress_hours]
        if state.may_be_the_end and case.final_flash:
            hours.append(case.state.stress_hours)
        if not any(state.from_h - _SLACK_H <= h <= state.to_h + _SLACK_H for h in hours):
            reason = (
                "This test lets a module heal, and nothing measured it at its worst. It needs an "
                f"intermediate flash result from {state.from_h:.4g} to {state.to_h:.4g} h of stress."
            )
            return Ruling("worst-state-unseen", f"{case.moved_control or ''} {reason}".strip())
    return None


def _worst_states(case: Case) -> Iterator[_WorstState]:
    healing, end_h = set(steps_before_healing(case.plan, case.mechanism)), 0.0
    for dose in sorted(case.doses, key=lambda dose: dose.step):
        action = case.plan[dose.step]
        if action.kind != "stress":
            continue
        start_h, end_h = end_h, end_h + dose.counted_s / 3600
        if dose.step not in healing:
            continue
        if action.bias_v:
            yield _WorstState((1 - _EARLY_SHARE) * end_h, end_h)
        elif lowest_h := case.state.lowest_dark_voltage_hours.get(dose.step):
            reach_h = _AROUND_MINIMUM_SHARE * (lowest_h - start_h) + 1
            yield _WorstState(lowest_h - reach_h, lowest_h + reach_h, may_be_the_end=True)
        else:
            yield _WorstState(start_h, end_h)


def earlier_test_gives_no_pass(case: Case) -> Ruling | None:
    start = case.result.start
    return Ruling("earlier-campaign", start.doubt) if start and start.doubt else None
