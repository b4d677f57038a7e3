"""What a campaign did and found, in words for a customer."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from analysis.records import ModuleInfo
from analysis.sequences import overall_findings
from controller.campaigns.read.module_status import ModuleStatus
from controller.campaigns.read.status import CampaignStatus
from controller.campaigns.read.stored import StoredCampaign
from controller.records.amendments import amended_plan
from controller.records.campaign import Campaign
from controller.records.dose import PID_STRESSORS, Stressor, stressors_of
from controller.records.results.outside import KINDS_IN_WORDS, in_words
from controller.records.status import Status
from controller.records.wording import counted
from profiles.documents import KeyPath
from profiles.plan import Action
from profiles.quantities import describe_duration

DAMAGES = {
    "none": "none that dark curves show",
    "shunt": "shunting, in which current leaks across the cells",
    "recombination": "recombination, as from polarisation or light-induced defects",
    "series_resistance": "a higher series resistance, as from corrosion or cracks",
    "mixed": "several kinds together",
}
_MOST_CONDITIONS, _LONGEST_CYCLE = 4, 50


@dataclass(frozen=True)
class Power:
    """A module's at the end, against new. The three shares are None if nothing is known."""

    module: ModuleStatus
    initial_w: float | None
    remaining: float | None
    low: float | None
    high: float | None
    is_flashed: bool
    explains_verdict: bool
    """False if the verdict rests on an earlier state, or on more than figures."""

    def watts(self, share: float | None) -> float | None:
        return self.initial_w * share if self.initial_w and share else None


def power_of(campaign: StoredCampaign, module: ModuleStatus) -> Power:
    result, lines = campaign.record.result(module.module), campaign.flash_lines(module.module)
    initial_w = next((line.flash.pmax_w for line in lines if line.flash.stage == "initial"), None)
    initial_w = result.start.new_pmax_w if result.start else initial_w
    shares = module.remaining_overall, module.low_overall, module.high_overall
    # Results that were stored by version 1.1 have a blend of flash and curves as their headline.
    if flash := next((each for each in overall_findings(result) if each.is_final_flash), None):
        shares = flash.remaining, flash.low, flash.high
    verdict = campaign.record.verdicts.get(module.module)
    explains_verdict = verdict is None or verdict.follows_last_figures
    return Power(module, initial_w, *shares, flash is not None, explains_verdict)


@dataclass(frozen=True)
class InspectionLine:
    module: str
    stage: str
    time: str | None
    test: str
    found: str
    limit: str


def inspection_lines(campaign: Campaign, module: str) -> Iterator[InspectionLine]:
    area_m2 = campaign.module(module).area_m2
    for result in (row.result for row in campaign.inspections_of(module)):
        limit = "no major defect"
        if result.mohm is not None:
            least_mohm = campaign.recipe.outline.least_mohm(result.kind, area_m2)
            limit = f"at least {least_mohm:.3g} MΩ" + ("" if area_m2 else ", at any area")
        test = KINDS_IN_WORDS[result.kind]
        yield InspectionLine(module, result.stage, result.time, test, in_words(result), limit)


def stress_text(campaign: Campaign, modules: Sequence[ModuleInfo] = ()) -> str:
    """What those modules, or else all, were to be given, with every amendment."""
    modules = modules or campaign.recipe.modules
    if campaign.recipe.is_undescribed:
        hours = max(campaign.stress_hours_of(info.module) for info in modules)
        return f"up to {hours:.4g} h of a stress that the lab has not described"
    amendments = [
        a for a in (*campaign.taken_amendments, *campaign.waiting_amendments) if not a.arrival
    ]
    plan = amended_plan(campaign.recipe.plan, amendments)
    early = campaign.cursor.ended_at_minimum if campaign.cursor else []
    groups: dict[object, list[tuple[str, Action]]] = {}
    for step, action in enumerate(plan):
        if action.kind == "stress":
            at = _conditions(action, modules)
            if step in early:
                at += ", or less, until the dark voltage had passed its minimum"
            groups.setdefault(_repeat_of(action, plan) or at, []).append((at, action))
    texts = [_cycles(g) if isinstance(key, tuple) else _total(g) for key, g in groups.items()]
    if len(texts) > _MOST_CONDITIONS:
        texts[_MOST_CONDITIONS:] = ["the further steps of the method"]
    if ramped := dict.fromkeys(str(a.injection) for a in plan if a.injection and a.kind == "ramp"):
        texts.append(f"on the ramps, a current of {' or of '.join(ramped)}".replace("-", "−"))
    return "; ".join(texts) or "no stress"


def _conditions(action: Action, modules: Sequence[ModuleInfo]) -> str:
    parts = [f"{action.temperature_c:g} °C"]
    if action.humidity_pct:
        parts.append(f"{action.humidity_pct:g} % relative humidity")
    if action.bias_v and (volts := {m.signed(action.bias_v) for m in modules if not m.is_control}):
        signed = (format(each, "+g" if len(volts) > 1 else "g") for each in sorted(volts))
        parts.append(f"{' or '.join(signed)} V to the frame")
    for stressor, level in stressors_of(action).items():
        if stressor not in PID_STRESSORS:
            parts.append(f"a current of {level}" if stressor is Stressor.CURRENT else str(level))
    return _listed(parts).replace("-", "−")


def _repeat_of(action: Action, plan: Sequence[Action]) -> KeyPath | None:
    """The `repeat` that it is in, if that cycles between temperatures."""
    if "repeat" not in action.source:
        return None
    path = action.source[: action.source.index("repeat") + 1]
    first_steps = islice((a for a in plan if a.source[: len(path)] == path), _LONGEST_CYCLE)
    return path if len({a.temperature_c for a in first_steps if a.kind == "stress"}) > 1 else None


def _cycles(group: Sequence[tuple[str, Action]]) -> str:
    count = Counter(action.source for _, action in group).most_common()[-1][1]
    dwells = dict.fromkeys(f"{describe_duration(a.duration_s)} at {at}" for at, a in group)
    return f"{counted(count, 'cycle')} of {', then '.join(list(dwells)[:_MOST_CONDITIONS])}"


def _total(group: Sequence[tuple[str, Action]]) -> str:
    duration = describe_duration(sum(action.duration_s for _, action in group))
    total = f"{duration} at {group[0][0]}"
    return f"{total} (in {len(group)} steps)" if len(group) > 1 else total


def outcome_text(status: CampaignStatus) -> str:
    if status.status is not Status.COMPLETED:
        has = (
            "only those that have left have a"
            if any(m.verdict for m in status.modules)
            else "there is no"
        )
        return f"The test is not complete ({status.status}), so {has} verdict."
    return counted_outcomes(module.verdict for module in status.modules)


def counted_outcomes(outcomes: Iterable[str | None]) -> str:
    counts = Counter(filter(None, outcomes))
    words = {"pass": "passed", "fail": "failed", "inconclusive": "could not be decided"}
    parts = [f"{counts[key]} {word}" for key, word in words.items() if counts[key]]
    if not parts:
        return "There was no test module, so there is no verdict."
    return f"Of {counted(counts.total(), 'test module')}, {_listed(parts)}."


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))
