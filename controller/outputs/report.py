"""The report that a lab sends to its customer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from analysis.methods.two_diode import POOR_FIT
from analysis.records import ModuleInfo, ModuleResult
from controller.campaigns.conformance import Dwell, Ramp, conformance
from controller.campaigns.lab_records import LabRecords
from controller.campaigns.status import ModuleStatus
from controller.outputs import campaign_plots as plots
from controller.outputs.figures import Figure
from controller.outputs.pages import standalone
from controller.records.campaign import Campaign, StoredFlash
from controller.records.clock import stamp
from controller.records.estimate import Estimate

_CLIMATE_BUCKETS = 600


@dataclass(frozen=True)
class _FlashLine:
    flash: StoredFlash
    remaining: float | None


@dataclass(frozen=True)
class _ModuleSection:
    info: ModuleInfo
    status: ModuleStatus
    result: ModuleResult
    ends: Sequence[Estimate]
    """The first and the last sweep at the coolest temperature."""
    plot: Figure


def report_html(lab: LabRecords, campaign: Campaign) -> str:
    status, stored = lab.status(campaign), lab.flashes(campaign)
    points = plots.by_module(lab.estimates(campaign))
    cracking = campaign.recipe.outline.mechanism == "cracking"
    modules, flashes = [], []
    for info, shown in zip(campaign.recipe.modules, status.modules, strict=True):
        own, lines = points.get(info.module, []), _flashes(info, shown.stress_hours, stored)
        marks = [
            (line.flash.stress_hours, 100 * line.remaining)
            for line in lines
            if line.remaining and line.flash.stress_hours is not None
            if line.flash.stage != "initial"
        ]
        cool = [point.row for point in plots.same_temperature(own, min)]
        plot, result = plots.methods_plot(own, marks, cracking), campaign.result(info.module)
        modules.append(_ModuleSection(info, shown, result, cool[:1] + cool[1:][-1:], plot))
        flashes += lines
    record = conformance(lab, campaign)
    return standalone(
        "report.html",
        title=f"Test report: {campaign.name}",
        campaign=campaign,
        status=status,
        modules=modules,
        flashes=flashes,
        earlier=lab.earlier_results(campaign),
        poor_fit=POOR_FIT,
        conformance=record,
        conformance_groups=_grouped(record.steps),
        events=[event for event in lab.events(campaign) if event.kind != "step"],
        remaining_plot=plots.remaining_plot(points, status.pass_limit_pct),
        shunt_plot=plots.shunt_plot(points),
        climate_plot=plots.climate_plot(lab.trends(campaign, _CLIMATE_BUCKETS)),
        written_at=stamp(),
    )


def _flashes(info: ModuleInfo, hours: float, stored: Sequence[StoredFlash]) -> list[_FlashLine]:
    """The latest result of each state. Those in the modules file come first."""
    in_file = (("initial", info.pmax_w, info.isc_a), ("final", info.final_pmax_w, info.final_isc_a))
    own = [StoredFlash(info.module, stage, None, None, None, w, a) for stage, w, a in in_file if w]
    own += [flash for flash in stored if flash.module == info.module]
    ends = {"initial": 0.0, "final": hours}
    latest: dict[object, StoredFlash] = {}
    for flash in own:
        if flash.stage in ends:
            latest[flash.stage] = replace(flash, stress_hours=ends[flash.stage])
        else:
            latest[flash.stress_hours, flash.ladder] = flash
    initial = latest.get("initial")
    ordered = sorted(latest.values(), key=lambda f: (f.stage == "final", f.stress_hours))
    return [_FlashLine(f, f.pmax_w / initial.pmax_w if initial else None) for f in ordered]


def _grouped(steps: Sequence[Dwell | Ramp]) -> list[tuple[Dwell | Ramp, int]]:
    """Repeats of one step share a line, which shows the worst of them and their count."""
    groups: dict[str, list[Dwell | Ramp]] = {}
    for step in steps:
        groups.setdefault(step.asked, []).append(step)
    return [
        (
            min(
                group, key=lambda s: s.in_band_hours if isinstance(s, Dwell) else -s.fastest_k_per_h
            ),
            len(group),
        )
        for group in groups.values()
    ]
