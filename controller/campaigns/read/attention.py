"""What needs a person now, with what to do about it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from controller.campaigns.bench.benches import BenchStatus
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.read.status import CampaignStatus
from controller.records.campaign import Campaign
from controller.records.lead_advice import lack_in_words
from controller.records.results.flashes import standing
from controller.records.sign import BenchState
from controller.records.status import UNDER_WAY, Phase, Status
from controller.records.system.clock import local_text, stamp
from controller.records.system.station import station_name

Remedy = Literal["answer", "resume", "confirm", "pause", "flash", "safe", "exchange"]


@dataclass(frozen=True)
class Need:
    subject: str
    """A campaign's name, or for the remedy `safe` a bench's."""
    word: str
    what: str
    advice: str
    remedy: Remedy | None
    urgent: bool = True
    """A test is standing still, or a bench may be unsafe."""
    campaign: CampaignStatus | None = None
    stops: str | None = None
    """The campaign that the remedy `safe` would stop."""


def needs(lab: LabRecords, benches: Sequence[BenchStatus]) -> list[Need]:
    """The urgent ones first. A campaign that has ended counts until another has had its bench."""
    latest = [each for each in lab.latest_on_each_bench() if not each.archived_at]
    campaigns = list({each.id: each for each in (*lab.campaigns(UNDER_WAY), *latest)}.values())
    found = list(_of_benches(benches))
    for campaign, status in zip(campaigns, lab.statuses(campaigns), strict=True):
        found += filter(None, [_of_campaign(lab, campaign, status)])
    return sorted(found, key=lambda need: not need.urgent)


def _of_benches(benches: Sequence[BenchStatus]) -> Iterator[Need]:
    for bench in benches:
        remedy: Remedy | None = "safe" if bench.station == station_name() else None
        stops = bench.campaign.campaign if bench.campaign and bench.is_in_use else None
        if (
            bench.doubts
            and bench.state is BenchState.UNKNOWN
            and not (bench.is_elsewhere or bench.alarm)
        ):
            what = f"It is not confirmed safe: {'; '.join(bench.doubts)}."
            advice = "Keep the door shut. Check the instruments' power and cables."
            yield Need(bench.bench, "not confirmed safe", what, advice, remedy, stops=stops)
        elif bench.alarm:
            yield Need(bench.bench, "alarm", bench.alarm, "Check the chamber.", remedy, stops=stops)


def _of_campaign(lab: LabRecords, campaign: Campaign, status: CampaignStatus) -> Need | None:
    def need(word: str, what: str | None, advice: str, remedy: Remedy, urgent: bool = True) -> Need:
        return Need(campaign.name, word, what or "", advice, remedy, urgent, status)

    if status.waiting_for:
        what = f"The bench {status.bench} may have other modules in it by now."
        advice = "Check that the chamber works, and has these modules and no others."
        return need("to be confirmed", what, advice, "confirm")
    if status.is_held or status.is_stalled:
        advice = f"{status.advice or ''} Pause it before you work at the chamber.".strip()
        what = f"{status.alarm} No stress is being counted."
        return need(status.state_word, what, advice, "pause")
    if status.status is Status.PAUSED and status.phase is Phase.PROMPT:
        return need("waits for you", status.message, "Confirm it once it is done.", "answer")
    if status.status is Status.PAUSED:
        advice = "Resume once the door is shut and nobody is at the chamber."
        return need("paused", status.message, advice, "resume", status.phase is not Phase.PAUSED)
    states = campaign.cursor.modules if campaign.cursor else []
    cut = [state.name for state in states if state.current_is_cut]
    if status.status is Status.RUNNING and cut:
        what = f"The current of {', '.join(cut)} was cut."
        return need("current cut", what, "Pause it, inspect the module, and resume.", "pause")
    if status.set_chamber:
        advice = "It goes on by itself once the modules are there."
        return Need(
            campaign.name, "set the chamber", status.set_chamber, advice, None, True, status
        )
    if lack := next((module.bias_lack for module in status.modules if module.bias_lack), None):
        names = ", ".join(module.module for module in status.modules if module.bias_lack is lack)
        return need("bias not shown", *lack_in_words(lack, names, campaign.name), remedy="pause")
    due_out = [module.module for module in status.modules if module.is_due]
    if due_out and status.status is Status.RUNNING:
        what = f"These have had their whole stress: {', '.join(due_out)}."
        advice = "The chamber keeps running until you start the exchange."
        return need("modules due", what, advice, "exchange", urgent=False)
    if status.status is Status.INTERRUPTED:
        return need(
            "interrupted",
            status.message,
            "Check the bench, and then resume or stop the campaign.",
            "resume",
        )
    if status.status is Status.FAILED:
        return need("failed", status.message_at_end, "If you give it up, archive it.", "resume")
    if status.flash_by and not status.simulated and status.flash_by > stamp():
        flashed = {each.module for each in standing(lab.flashes(campaign)) if each.stage == "final"}
        tested = [m.module for m in campaign.recipe.modules if not (m.is_control or m.final_pmax_w)]
        if due := [name for name in tested if name not in flashed]:
            what = f"The final flash test is due by {local_text(status.flash_by)}."
            return need("flash due", what, f"Flash {', '.join(due)}.", "flash", urgent=False)
    return None
