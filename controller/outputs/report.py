"""The report on one campaign that a lab sends to its customer."""

from collections.abc import Sequence

from controller.campaigns.read.stored import StoredCampaign
from controller.outputs import evidence, findings
from controller.outputs.annex import analysis_of
from controller.outputs.conditions_plot import conditions_plot, dark_voltage_plot
from controller.outputs.equipment import bench_instruments, flash_testers
from controller.outputs.issuable import Issuable, inline
from controller.outputs.power_plots import power_plot
from controller.records.campaign import StoredRecipe
from controller.records.dose import Evidence, Stressor
from controller.setup.bench_schema import Lamp
from controller.setup.letterhead import Letterhead
from controller.verdicts.conformance import Dwell, Ramp

_CLIMATE_BUCKETS = 600
_OF_THE_OPERATOR = ("step", "set-chamber", "corrected")


class Report(Issuable):
    def __init__(
        self, campaign: StoredCampaign, letterhead: Letterhead | None = None, *, annex: bool = False
    ) -> None:
        values = _values(campaign, letterhead)
        values["annex"] = _annex(campaign) if annex else None
        super().__init__(campaign.records, campaign.record, letterhead, "report.html", values)


def _values(campaign: StoredCampaign, letterhead: Letterhead | None) -> dict[str, object]:
    lab, record, status = campaign.records, campaign.record, campaign.status
    conformance = campaign.conformance()
    pictures = (note.note for note in campaign.notes if note.is_picture)
    received, names = evidence.received(campaign), [m.module for m in status.modules]
    flashes = [line for name in names for line in campaign.flash_lines(name)]
    used = [(record, line.flash) for line in flashes]
    return {
        "title": f"Test report: {record.name}",
        "simulated": record.simulated,
        "campaign": record,
        "status": status,
        "stress": findings.stress_text(record),
        "outcome": findings.outcome_text(status),
        "powers": [findings.power_of(campaign, module) for module in status.modules],
        "flashes": flashes,
        "changed": [f for f in campaign.flashes if f.replaced_pmax_w or f.withdrawn],
        "stabilised": {name: found for name in names if (found := campaign.stabilisation(name))},
        "inspections": [line for name in names for line in findings.inspection_lines(record, name)],
        "received": received,
        "stressors": evidence.stressors_of(received),
        "evidence_notes": evidence.evidence_notes(campaign, received),
        "by_person": evidence.names_with(received, Stressor.BIAS, Evidence.BY_PERSON),
        "short": [
            name for name in names if name in record.verdicts and record.verdicts[name].shortfall
        ],
        "earlier": lab.earlier_results(record),
        "damages": findings.DAMAGES,
        "conformance": conformance,
        "conformance_groups": _grouped(conformance.steps),
        "instruments": [
            *bench_instruments(record),
            *flash_testers(used, lab.report_issues(record), letterhead),
        ],
        "notes": campaign.notes,
        "pictures": {n: inline(lab.attachment(record, n, preview=True)) for n in pictures},
        "power_plot": power_plot(campaign),
        "conditions_plot": conditions_plot(campaign, _CLIMATE_BUCKETS),
        "dark_voltage_plot": dark_voltage_plot(campaign),
        "lamps": _lamps(record.recipe),
    }


def _annex(campaign: StoredCampaign) -> dict[str, object]:
    lab, record = campaign.records, campaign.record
    events = [event for event in lab.events(record) if event.kind not in _OF_THE_OPERATOR]
    return {"events": events, "analysis": analysis_of(campaign, campaign.status.modules)}


def _lamps(recipe: StoredRecipe) -> list[Lamp]:
    given = recipe.bench.data.get("lamp") if any(action.light for action in recipe.plan) else None
    return [
        Lamp.model_validate(each)
        for each in (given if isinstance(given, list) else [given])
        if each
    ]


def _grouped(steps: Sequence[Dwell | Ramp]) -> list[tuple[Dwell | Ramp, int]]:
    """Repeats of one step share a line, which shows the worst of them and their count."""
    groups: dict[str, list[Dwell | Ramp]] = {}
    for step in steps:
        groups.setdefault(step.asked, []).append(step)
    return [
        (
            min(
                group,
                key=lambda s: (
                    s.met,
                    s.in_band_hours if isinstance(s, Dwell) else -s.fastest_k_per_h,
                ),
            ),
            len(group),
        )
        for group in groups.values()
    ]
