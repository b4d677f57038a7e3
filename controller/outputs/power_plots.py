"""Power against new: of one campaign's modules, of one module's campaigns, and of groups."""

from collections.abc import Sequence
from functools import cache

from analysis.sequences import start_share
from controller.campaigns.read.history import Group, ModuleInCampaign
from controller.campaigns.read.jobs import Job
from controller.campaigns.read.stored import StoredCampaign
from controller.outputs.campaign_plots import by_module, course, flash_dots, remaining_plot
from controller.outputs.figures import Figure, mark
from controller.records.wording import marked

_MOST_CAMPAIGNS = 40
_UNNAMED = {"showlegend": False}


def power_plot(campaign: StoredCampaign) -> Figure:
    record, data, flashes = campaign.record, [], []
    points = by_module(campaign.records.estimates(record, brief=True))
    for index, info in enumerate(record.recipe.modules):
        name = info.module
        data += course(name, points.get(name, ()), index, record.result(name).start)
        flashes += flash_marks(campaign, name)
    taken = (each for each in record.taken_amendments if not each.lapsed)
    marks = [
        mark(each.stress_hours, f"{each.stress_hours:.3g} h: {each.what}")
        for each in taken
        if each.stress_hours is not None
    ]
    return remaining_plot(
        [*data, *flash_dots(flashes)], record.recipe.outline.pass_limit_pct, marks
    )


def history_plot(parts: Sequence[ModuleInCampaign]) -> Figure:
    """The latest campaigns, end to end. One that continues no other starts at 100 % again."""
    data, flashes, marks, from_h = [], [], [], 0.0
    for index, part in enumerate(parts[-_MOST_CAMPAIGNS:]):
        campaign, name = part.campaign, part.module.module
        points = by_module(campaign.records.estimates(campaign.record, brief=True)).get(name, [])
        label = marked(campaign.name, simulated=campaign.record.simulated)
        data += course(label, points, index, campaign.record.result(name).start, from_h)
        flashes += [(from_h + hours, percent) for hours, percent in flash_marks(campaign, name)]
        marks += [
            mark(from_h + note.stress_hours, f"note {note.note}") | _UNNAMED for note in part.notes
        ]
        from_h += max([part.module.stress_hours, *(point.hours for point in points)])
    plot = remaining_plot([*data, *flash_dots(flashes)], None, marks)
    plot["layout"]["showlegend"] = True
    return plot


def job_plot(job: Job) -> Figure | None:
    """Each module's campaigns, end to end. None if nothing has been measured under stress."""
    points = cache(lambda c: by_module(c.records.estimates(c.record, brief=True)))
    data, flashes = [], []
    for index, module in enumerate(job.modules):
        from_h = 0.0
        for part in module.parts:
            campaign, name = part.campaign, part.module.module
            if own := points(campaign).get(name):
                band, trace = course(name, own, index, campaign.record.result(name).start, from_h)
                data += [band, trace | {"showlegend": part is module.last}]
            flashes += [(from_h + hours, percent) for hours, percent in flash_marks(campaign, name)]
            from_h += part.module.stress_hours
    return remaining_plot([*data, *flash_dots(flashes)], None) if data or flashes else None


def comparison_plot(groups: Sequence[Group]) -> Figure:
    """A colour for each group, and a line for each module."""
    points = cache(lambda c: by_module(c.records.estimates(c.record, brief=True)))
    data, limits = [], set()
    for index, group in enumerate(groups):
        for count, part in enumerate(group.parts):
            campaign, name = part.campaign, part.module.module
            start = campaign.record.result(name).start
            band, trace = course(group.label, points(campaign).get(name, ()), index, start)
            data += [band, trace | {"showlegend": not count}]
            limits.add(campaign.status.pass_limit_pct)
    plot = remaining_plot(data, limits.pop() if len(limits) == 1 else None)
    plot["layout"]["showlegend"] = True
    return plot


def flash_marks(
    campaign: StoredCampaign, module: str, *, of_new: bool = True
) -> list[tuple[float, float]]:
    """Stress hours and percent."""
    share = (start_share(campaign.record.result(module)) if of_new else None) or 1.0
    return [
        (line.flash.stress_hours, round(100 * share * line.remaining, 2))
        for line in campaign.flash_lines(module)
        if line.remaining and line.flash.stress_hours is not None and line.flash.stage != "initial"
    ]
