"""The verdicts that versions 1.0 and 1.1 worked out at each read, word for word."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from controller.store.format_6.doses import Json, amended_duration_s

_FLASH_IT = "A final flash test, with the initial pmax_w, would settle it."
_WHOLE = "Only a whole test can pass it."
_DOUBTS = {
    "resistance_step": "Its resistance rose in one step, which may be a crack or a lead.",
    "damage_unread": "Its damage cannot be read, for want of a sound first curve at that temperature.",
}


@dataclass(frozen=True)
class _Finding:
    remaining: float
    low: float
    high: float
    basis: str
    stress_hours: float | None
    doubt: str | None = None

    @property
    def is_final_flash(self) -> bool:
        return self.basis == "flash" and self.stress_hours is None


@dataclass(frozen=True)
class _Ruling:
    code: str
    reason: str
    outcome: str = "inconclusive"
    basis: str = "dark"


def verdicts_as_shown(campaign: Json, flashes: list[Json], lost_sweeps: int) -> list[Json]:
    return [
        _verdict(
            campaign, index, [f for f in flashes if f["module"] == info["module"]], lost_sweeps
        )
        for index, info in enumerate(campaign["recipe"]["modules"])
        if info["role"] != "control"
    ]


def _verdict(campaign: Json, index: int, flashes: list[Json], lost_sweeps: int) -> Json:
    recipe, cursor = campaign["recipe"], campaign["cursor"]
    info, outline = recipe["modules"][index], recipe["outline"]
    result = (campaign["results"] or {}).get(info["module"]) or {}
    own = [_Finding(**each) for each in result.get("findings", ())]
    is_first_analysis = outline.get("analysis_version", 1) == 1
    findings = [_against_new(each, result.get("start")) for each in own]
    if is_first_analysis:
        findings = _first_findings(info, result, flashes)
    lack = shortfall = _shortfall(recipe, cursor, index, result, lost_sweeps)
    if is_first_analysis or not any(each.is_final_flash for each in own):
        lack = lack or _unseen_end(result, round(cursor["stress_s"][index] / 3600, 3))
    limit_pct, rule = outline["pass_limit_pct"], outline.get("decision_rule", "simple")
    ruling, last = _judge(findings, limit_pct, rule, lack), _last_figures(result, findings)
    return {
        "module": info["module"],
        "number": 1,
        "time": campaign["ended_at"] or campaign["created_at"],
        "outcome": ruling.outcome,
        "code": ruling.code,
        "reason": ruling.reason,
        "decision_rule": rule,
        "basis": None if ruling.basis == "dark" and not cursor["sweeps"] else ruling.basis,
        "shortfall": shortfall.reason if shortfall else None,
        "follows_last_figures": not last or _judge(last, limit_pct, rule).outcome == ruling.outcome,
        "inputs": {
            "flashes": _flashes_seen(info, flashes, None if is_first_analysis else result),
            "lost_sweeps": lost_sweeps,
            "earlier_verdict": 1,
        },
    }


def _flashes_seen(info: Json, flashes: list[Json], result: Json | None) -> list[Json]:
    """A `flash` that was cut short may have stored a final result which the figures never saw."""
    latest: dict[object, Json] = {}
    for flash in flashes:
        hours = flash["stress_hours"]
        latest[hours if flash["stage"] == "intermediate" else flash["stage"]] = flash
    initial_w = latest["initial"]["pmax_w"] if "initial" in latest else info["pmax_w"]
    if result is not None and (start := result.get("start")):
        is_known = start["new_pmax_w"] and start["remaining"]
        initial_w = (
            initial_w
            if "initial" in latest or not is_known
            else start["new_pmax_w"] * start["remaining"]
        )
    if result is not None and initial_w and "final" in latest:
        ratio = latest["final"]["pmax_w"] / initial_w
        findings = [_Finding(**each) for each in result.get("findings", ())]
        if not any(f.is_final_flash and abs(f.remaining - ratio) < 1e-6 for f in findings):
            del latest["final"]
    names = ("stage", "stress_hours", "pmax_w", "isc_a")
    return [{name: flash[name] for name in names} for flash in latest.values()]


def _first_findings(info: Json, result: Json, flashes: list[Json]) -> list[_Finding]:
    if (lowest := result.get("lowest")) is None:
        return []
    has_final = info.get("final_pmax_w") or any(flash["stage"] == "final" for flash in flashes)
    basis = "flash" if has_final and lowest == result.get("remaining") else "dark"
    return [_Finding(lowest, lowest, lowest, basis, None)]


def _against_new(finding: _Finding, start: Json | None) -> _Finding:
    if start is None or None in (start["remaining"], start["low"], start["high"]):
        return finding
    is_direct = finding.basis == "flash" and start["new_pmax_w"] is not None
    low, high = (start["remaining"],) * 2 if is_direct else (start["low"], start["high"])
    return replace(
        finding,
        remaining=round(finding.remaining * start["remaining"], 6),
        low=round(finding.low * low, 6),
        high=round(finding.high * high, 6),
        basis=finding.basis if is_direct else "dark",
    )


def _last_figures(result: Json, findings: list[_Finding]) -> list[_Finding]:
    if result.get("findings") and (final := [f for f in findings if f.is_final_flash]):
        return final[:1]
    figures: list[Any] = [result.get(name) for name in ("remaining", "low", "high")]
    if None in figures:
        return []
    return [
        _against_new(
            _Finding(figures[0], figures[1], figures[2], "dark", None), result.get("start")
        )
    ]


def _judge(
    findings: list[_Finding], limit_pct: float, rule: str, lack: _Ruling | None = None
) -> _Ruling:
    if not findings:
        return _Ruling("no-estimate", f"It has no estimate. {_FLASH_IT}")
    limit, beside = 1 - limit_pct / 100 - 1e-9, f"the limit of {100 - limit_pct:g} %"

    def low(finding: _Finding) -> float:
        return finding.low if rule == "guarded" else finding.remaining

    if failed := [f for f in findings if (f.high if rule == "guarded" else f.remaining) < limit]:
        worst = min(failed, key=lambda finding: (finding.basis != "flash", finding.remaining))
        return _Ruling("below-limit", f"{_stated(worst)}, below {beside}.", "fail", worst.basis)
    flashed, worst = any(f.is_final_flash for f in findings), min(findings, key=low)
    basis = "flash" if flashed else "dark"
    if lack:
        return replace(lack, basis=basis)
    if gained := [f for f in findings if f.basis == "flash" and f.remaining > 1.05]:
        reason = (
            f"{_stated(gained[0])}, which is more than a sound module gains. "
            "Check that result and the initial pmax_w, and add the right one."
        )
        return _Ruling("flash-gain", reason, basis="flash")
    if low(worst) < limit:
        advice = _advice(worst, findings, flashed)
        reason = f"{_stated(worst)}, astride {beside}. {advice}"
        return _Ruling("spans-limit", reason, basis=worst.basis)
    if doubt := next((finding.doubt for finding in findings if finding.doubt), None):
        return _Ruling("curve-in-doubt", f"{_DOUBTS[doubt]} {_FLASH_IT}")
    worst = min((f for f in findings if f.basis == basis or not flashed), key=low)
    return _Ruling("within-limit", f"{_stated(worst)}, within {beside}.", "pass", basis)


def _advice(worst: _Finding, findings: list[_Finding], flashed: bool) -> str:
    if worst.basis == "flash":
        return "Repeated flash tests that justify a smaller flash_reproducibility would settle it."
    last = max(findings, key=lambda finding: (finding.stress_hours or 0, -finding.remaining))
    if flashed or last.remaining > worst.remaining + 0.005:
        return "It may have recovered since. A flash test at that stress would settle it."
    return _FLASH_IT


def _stated(finding: _Finding) -> str:
    source = "The flash test gives" if finding.basis == "flash" else "Dark curves give"
    when = "" if finding.stress_hours is None else f" after {finding.stress_hours:.4g} h"
    interval = f" ({100 * finding.low:.1f} to {100 * finding.high:.1f} %)"
    return f"{source} {100 * finding.remaining:.1f} %{interval if finding.low < finding.high else ''}{when}"


def _unseen_end(result: Json, hours: float) -> _Ruling | None:
    seen_hours = result.get("measured_at_hours")
    if hours - (seen_hours or 0.0) <= 0.02 * hours + 0.01:
        return None
    if seen_hours is None:
        return _Ruling("end-unseen", f"It has no usable sweep. {_FLASH_IT}")
    reason = f"Its last usable sweep was after {seen_hours:.4g} of {hours:.4g} h. {_FLASH_IT}"
    return _Ruling("end-unseen", reason)


def _shortfall(recipe: Json, cursor: Json, index: int, result: Json, lost: int) -> _Ruling | None:
    name, plan = recipe["modules"][index]["module"], recipe["plan"]
    stress_s = cursor["stress_s"][index]
    hours = round(stress_s / 3600, 3)
    unshown_hours = round(cursor.get("unshown_s", {}).get(name, 0) / 3600, 3)
    asked_s = sum(action["duration_s"] for action in plan if action["kind"] == "stress")
    beside = f"and the profile asks for {asked_s / 3600:.4g} h"
    if stress_s > asked_s - 1:
        beside = "but more of one step makes up for none of another"
    received = f"It received {hours:.4g} h of stress, {beside}. {_WHOLE}"
    if lost:
        reason = f"{lost} of the campaign's sweeps are lost. See `pvstress verify`."
        return _Ruling("sweeps-lost", reason)
    if cause := _cut_short(plan, cursor, name):
        return replace(cause, reason=f"{cause.reason} {received}")
    if isolated := cursor["isolated"].get(name):
        reason = f"It came off the bias ({isolated}) after {hours:.4g} h. {_WHOLE}"
        return _Ruling("off-bias", reason)
    for cut in cursor.get("current_cuts", ()):
        if cut["module"] == name:
            reason = f"Its current was cut in step {cut['step']}, since {cut['why']}. {_WHOLE}"
            return _Ruling("current-cut", reason)
    unfed = [plan[step] for step in cursor.get("unfed_ramps", ())]
    for ramp in unfed:
        if unfed.count(ramp) > 0.02 * plan.count(ramp):
            ramps = (
                f"{unfed.count(ramp)} of {plan.count(ramp)} ramps to {ramp['temperature_c']:g} °C"
            )
            return _Ruling("ramp-without-current", f"In {ramps} the current was off. {_WHOLE}")
    flashed_between = any(not _Finding(**f).is_final_flash for f in result.get("findings", ()))
    if recipe["bench"]["data"].get("source") is None and _heals(recipe) and not flashed_between:
        reason = "This test lets a module heal, and nothing measured it at its worst. It needs a flash then."
        return _Ruling("worst-state-unseen", reason)
    if unshown_hours > 0.02 * hours:
        reason = f"For {unshown_hours:.3g} h a sensor could not show its stress. {_WHOLE}"
        return _Ruling("stress-in-doubt", reason)
    is_stopped = name in cursor["retired"] and recipe["outline"].get("analysis_version", 1) > 1
    if is_stopped and stress_s < asked_s - 1:
        return _Ruling("stop-at-loss", f"It reached stop_at_loss. {received}")
    doubt = (result.get("start") or {}).get("doubt")
    return _Ruling("earlier-campaign", doubt) if doubt else None


def _cut_short(plan: list[Json], cursor: Json, name: str) -> _Ruling | None:
    amendments = cursor.get("amendments", ())
    removal = next((a for a in amendments if a["module"] == name and not a["lapsed"]), None)
    for step, action in enumerate(plan):
        if action["kind"] != "stress":
            continue
        needed_s = action["duration_s"] - 1
        if removal and (removal["from_step"], removal["from_s"]) < (step, needed_s):
            return _Ruling("removed", f"It was removed before the end of step {step + 1}.")
        if amended_duration_s(step, action, cursor) < needed_s:
            return _Ruling("step-ended", f"Step {step + 1} was ended early.")
    return None


def _heals(recipe: Json) -> bool:
    stresses = [action for action in recipe["plan"] if action["kind"] == "stress"]
    biases = [action["bias_v"] or 0 for action in stresses]
    if any(before and before * after <= 0 for before, after in pairwise(biases)):
        return True
    is_injected = any(action.get("injection") for action in stresses)
    return is_injected and recipe["outline"]["mechanism"] != "cracking"
