"""What a campaign did and found, in words for a customer."""

from collections import Counter
from dataclasses import dataclass

from analysis.sequences import overall_findings
from controller.campaigns.read.status import CampaignStatus, ModuleStatus
from controller.campaigns.read.stored import StoredCampaign
from controller.records.campaign import Campaign
from controller.records.status import Status
from profiles.quantities import describe_duration

DAMAGES = {
    "none": "none that dark curves show",
    "shunt": "shunting, in which current leaks across the cells",
    "recombination": "recombination, as from polarisation or light-induced defects",
    "series_resistance": "a higher series resistance, as from corrosion or cracks",
    "mixed": "several kinds together",
}
_MOST_CONDITIONS = 4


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


def stress_text(campaign: Campaign) -> str:
    """As it was amended."""
    totals: dict[str, list[float]] = {}
    early = campaign.cursor.ended_at_minimum if campaign.cursor else []
    for step, action in enumerate(campaign.plan):
        if action.kind != "stress":
            continue
        parts = [f"{action.temperature_c:g} °C"]
        parts += [f"{action.humidity_pct:g} % relative humidity"] if action.humidity_pct else []
        if action.bias_v:
            volts = sorted(
                {m.signed(action.bias_v) for m in campaign.recipe.modules if not m.is_control}
            )
            parts.append(
                f"{' or '.join(format(v, '+g' if len(volts) > 1 else 'g') for v in volts)} V to the frame"
            )
        parts += [f"a current of {action.injection}"] if action.injection else []
        parts += [str(action.light)] if action.light else []
        until = ", or less, until the dark voltage had passed its minimum" * (step in early)
        totals.setdefault(_listed(parts).replace("-", "−") + until, []).append(action.duration_s)
    texts = [
        f"{describe_duration(sum(seconds))} at {at}"
        + f" (in {len(seconds)} steps)" * (len(seconds) > 1)
        for at, seconds in totals.items()
    ]
    if len(texts) > _MOST_CONDITIONS:
        texts[_MOST_CONDITIONS:] = ["the further steps of the method"]
    ramped = dict.fromkeys(
        str(a.injection) for a in campaign.plan if a.injection and a.kind == "ramp"
    )
    texts += [f"on the ramps, a current of {' or of '.join(ramped)}".replace("-", "−")] * bool(
        ramped
    )
    return "; ".join(texts) or "no stress"


def outcome_text(status: CampaignStatus) -> str:
    if status.status is not Status.COMPLETED:
        return f"The test is not complete ({status.status}), so there is no verdict."
    counts = Counter(str(module.verdict) for module in status.modules if module.verdict)
    words = {"pass": "passed", "fail": "failed", "inconclusive": "could not be decided"}
    parts = [f"{counts[key]} {word}" for key, word in words.items() if counts[key]]
    if not parts:
        return "There was no test module, so there is no verdict."
    return f"Of {counts.total()} test module{'s' * (counts.total() > 1)}, {_listed(parts)}."


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))
