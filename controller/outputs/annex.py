"""The part of a report that is for an engineer: each module's curves, methods and diode parameters."""

from collections.abc import Sequence
from dataclasses import dataclass

from analysis.methods.two_diode import POOR_FIT
from analysis.records import ModuleResult
from controller.campaigns.read.module_status import ModuleStatus
from controller.campaigns.read.stored import StoredCampaign
from controller.outputs import campaign_plots as plots
from controller.outputs.figures import Figure
from controller.outputs.method_plots import method_plots
from controller.outputs.power_plots import flash_marks
from controller.records.results.estimate import Estimate

_SCORED_BLIND_FROM = 3


@dataclass(frozen=True)
class ModuleAnalysis:
    status: ModuleStatus
    result: ModuleResult
    ends: Sequence[Estimate]
    """The first and the last sweep at the coolest temperature."""
    plot: Figure
    curves: Figure


@dataclass(frozen=True)
class Analysis:
    modules: Sequence[ModuleAnalysis]
    plots: dict[str, Figure]
    """Of all those modules together, by their headings."""
    is_scored_blind: bool
    """Its methods were scored on ladders that they did not use."""
    poor_fit: float = POOR_FIT


def analysis_of(campaign: StoredCampaign, modules: Sequence[ModuleStatus]) -> Analysis:
    """It contains nothing of the campaign's other modules."""
    every = plots.by_module(campaign.records.estimates(campaign.record))
    points = {each.module: every[each.module] for each in modules if every.get(each.module)}
    own = [
        _of_module(campaign, each, points[each.module]) for each in modules if each.module in points
    ]
    together = {"Shunt resistance": plots.shunt_plot(points)} if points else {}
    is_blind = campaign.record.recipe.outline.analysis_version >= _SCORED_BLIND_FROM
    return Analysis(own, together | method_plots(points), is_blind)


def _of_module(
    campaign: StoredCampaign, module: ModuleStatus, points: Sequence[plots.Point]
) -> ModuleAnalysis:
    record, name = campaign.record, module.module
    marks = flash_marks(campaign, name, of_new=False)
    cool = [point.row for point in plots.same_temperature(points, min)]
    ends = cool[:1] + cool[1:][-1:]
    sweeps = campaign.records.sweeps(record, [row.sweep for row in ends if row.sweep])
    return ModuleAnalysis(
        module,
        record.result(name),
        ends,
        plots.methods_plot(points, marks, record.recipe.outline.mechanism == "cracking"),
        plots.curves_plot(list(sweeps), 225),
    )
