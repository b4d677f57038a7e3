"""The report that a lab sends to its customer."""

import base64
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from pydantic import JsonValue

from analysis.methods.two_diode import POOR_FIT
from analysis.records import ModuleInfo, ModuleResult
from controller.campaigns.read.status import ModuleStatus
from controller.campaigns.read.stored import StoredCampaign
from controller.campaigns.record import issuing
from controller.outputs import campaign_plots as plots
from controller.outputs import evidence, findings
from controller.outputs.conditions_plot import conditions_plot, dark_voltage_plot
from controller.outputs.figures import Figure
from controller.outputs.pages import environment, standalone
from controller.outputs.power_plots import flash_marks, power_plot
from controller.records.campaign import ReportIssue, StoredRecipe
from controller.records.clock import stamp
from controller.records.dose import Evidence, Stressor
from controller.records.errors import UserError
from controller.records.estimate import Estimate
from controller.setup.bench_schema import Calibration, Lamp
from controller.setup.equipment import in_words, key_path
from controller.setup.letterhead import Letterhead
from controller.verdicts.conformance import Dwell, Ramp

_CLIMATE_BUCKETS = 600
_ROLES = {
    "chamber": "climate chamber",
    "hv": "high-voltage supply",
    "source": "source",
    "scanner": "scanner",
    "switch": "relays",
}


@dataclass(frozen=True)
class _ModuleSection:
    info: ModuleInfo
    status: ModuleStatus
    result: ModuleResult
    ends: Sequence[Estimate]
    """The first and the last sweep at the coolest temperature."""
    plot: Figure
    curves: Figure


@dataclass(frozen=True)
class _Instrument:
    role: str
    identity: str
    calibration: Calibration | None
    lapsed: bool


class Report:
    """It is a draft, unless it says just what the latest issued revision did."""

    def __init__(self, campaign: StoredCampaign, letterhead: Letterhead | None = None) -> None:
        self._campaign, self._letterhead = campaign, letterhead
        self._values = _values(campaign, letterhead)
        bare = {
            "issue": None,
            "earlier_issues": (),
            "written_at": None,
            "styles": "",
            "scripts": (),
        }
        content = environment().get_template("report.html").render(self._values | bare)
        self._digest = hashlib.sha256(content.encode(errors="replace")).hexdigest()
        self.issue = issuing.issued_as(campaign.records, campaign.record, self._digest)

    def be_issued(self, who: str, reason: str | None = None) -> ReportIssue:
        if self._letterhead is None:
            raise UserError("A report is issued in a lab's name. Give its file with --lab.")
        lab, prefix = self._campaign.records, self._letterhead.keys.report_prefix
        self.issue = issuing.issue(lab, self._campaign.record, self._digest, prefix, who, reason)
        return self.issue

    def html(self) -> str:
        issues = self._campaign.records.report_issues(self._campaign.record)
        earlier = [each for each in issues if each != self.issue]
        issued = {"issue": self.issue, "earlier_issues": earlier, "written_at": stamp()}
        return standalone("report.html", **self._values, **issued)


def _values(campaign: StoredCampaign, letterhead: Letterhead | None) -> dict[str, object]:
    lab, record, status = campaign.records, campaign.record, campaign.status
    points, conformance = plots.by_module(lab.estimates(record)), campaign.conformance()
    pictures = (note.note for note in campaign.notes if note.is_picture)
    received, names = evidence.received(campaign), [m.module for m in status.modules]
    return {
        "title": f"Test report: {record.name}",
        "lab": letterhead and letterhead.keys,
        "logo": letterhead and letterhead.logo and _inline(letterhead.logo, letterhead.logo_kind),
        "campaign": record,
        "status": status,
        "stress": findings.stress_text(record),
        "outcome": findings.outcome_text(status),
        "powers": [findings.power_of(campaign, module) for module in status.modules],
        "modules": [_section(campaign, m, points.get(m.module, [])) for m in status.modules],
        "flashes": [line for m in status.modules for line in campaign.flash_lines(m.module)],
        "changed": [f for f in campaign.flashes if f.replaced_pmax_w or f.withdrawn],
        "received": received,
        "stressors": evidence.stressors_of(received),
        "evidence_notes": evidence.evidence_notes(campaign, received),
        "by_person": evidence.names_with(received, Stressor.BIAS, Evidence.BY_PERSON),
        "short": [
            name for name in names if name in record.verdicts and record.verdicts[name].shortfall
        ],
        "earlier": lab.earlier_results(record),
        "poor_fit": POOR_FIT,
        "damages": findings.DAMAGES,
        "conformance": conformance,
        "conformance_groups": _grouped(conformance.steps),
        "instruments": _instruments(campaign, letterhead),
        "notes": campaign.notes,
        "pictures": {n: _inline(lab.attachment(record, n, preview=True)) for n in pictures},
        "events": [event for event in lab.events(record) if event.kind != "step"],
        "power_plot": power_plot(campaign),
        "shunt_plot": plots.shunt_plot(points),
        "conditions_plot": conditions_plot(campaign, _CLIMATE_BUCKETS),
        "dark_voltage_plot": dark_voltage_plot(campaign),
        "lamps": _lamps(record.recipe),
    }


def _section(
    campaign: StoredCampaign, module: ModuleStatus, points: Sequence[plots.Point]
) -> _ModuleSection:
    record, name = campaign.record, module.module
    marks = flash_marks(campaign, name, of_new=False)
    cool = [point.row for point in plots.same_temperature(points, min)]
    ends = cool[:1] + cool[1:][-1:]
    sweeps = campaign.records.sweeps(record, [row.sweep for row in ends if row.sweep])
    return _ModuleSection(
        record.module(name),
        module,
        record.result(name),
        ends,
        plots.methods_plot(points, marks, record.recipe.outline.mechanism == "cracking"),
        plots.curves_plot(list(sweeps), 225),
    )


def _instruments(campaign: StoredCampaign, letterhead: Letterhead | None) -> list[_Instrument]:
    """It reads the stored bench as data, since a plug-in driver may be missing on this PC."""
    record, listed = campaign.record, []
    last_used = record.ended_at or record.heartbeat_at or record.created_at
    further = [name for name in record.identities or () if ":" in name]
    for role, name in (_ROLES | {each: in_words(each) for each in further}).items():
        keys: JsonValue = record.recipe.bench.data
        for part in key_path(role):
            keys = keys.get(str(part)) if isinstance(keys, dict) else None
        if isinstance(keys, dict):
            given = keys.get("calibration")
            identity = (record.identities or {}).get(role) or str(keys["driver"])
            listed.append((name, identity, given and Calibration.model_validate(given), last_used))
    if letterhead and (tester := letterhead.keys.flash_tester):
        last_flash = max((flash.time or "" for flash in campaign.flashes), default="")
        listed.append(("flash tester", tester.name, tester.calibration, last_flash or last_used))
    return [
        _Instrument(name, identity, None, lapsed=False)
        if not isinstance(held, Calibration)
        else _Instrument(name, identity, held, held.lapses_within(datetime.fromisoformat(used)))
        for name, identity, held, used in listed
    ]


def _lamps(recipe: StoredRecipe) -> list[Lamp]:
    given = recipe.bench.data.get("lamp") if any(action.light for action in recipe.plan) else None
    return [
        Lamp.model_validate(each)
        for each in (given if isinstance(given, list) else [given])
        if each
    ]


def _inline(picture: bytes, kind: str | None = "image/jpeg") -> str:
    return f"data:{kind};base64,{base64.b64encode(picture).decode()}"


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
