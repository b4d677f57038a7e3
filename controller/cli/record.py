"""Commands for the lab's record: notes, histories and comparisons, and putting campaigns away."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from controller.cli import options as o
from controller.cli import printing, writing
from controller.cli.printing import shown
from controller.records.system.clock import local_text
from controller.records.system.commands import command
from controller.records.system.station import user_name

if TYPE_CHECKING:
    from controller.campaigns.read.history import ModuleInCampaign

commands = typer.Typer()

Page = Annotated[
    Path | None,
    typer.Option("--plot", "--output", "-o", metavar="FILE.html", help="Also write a plot."),
]


@commands.command()
def note(
    name: o.Name,
    text: Annotated[str, typer.Argument(metavar="TEXT", show_default=False)],
    module: Annotated[str | None, typer.Option(help="The module that it is about.")] = None,
    attach: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A photograph or any file, up to 20 MB.")
    ] = None,
    db: o.Db = None,
    as_json: o.Json = False,
) -> None:
    """Add a remark or a photograph to a campaign. The report shows it.

    Example: pvstress note night-1 "EL after the test" --module A-1 --attach el.tif
    """
    from controller.campaigns.record.notes import Attachment, add_note

    attachment = Attachment.read(attach) if attach else None
    with o.opened(db) as lab:
        added = add_note(lab, lab.campaign(name), text, user_name(), module, attachment)
    if as_json:
        printing.print_json({"campaign": name, **asdict(added)})
        return
    print(f"Added note {added.note} to {name}.")
    if added.file and not added.is_picture:
        printing.warn([f"{added.file} is kept, but the report cannot show it as a picture."])


@commands.command()
def module(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="Its serial or name.", show_default=False)
    ],
    campaign: Annotated[
        str | None, typer.Option(help="One that it was in, if several customers use its name.")
    ] = None,
    plot: Page = None,
    db: o.Db = None,
    as_json: o.Json = False,
) -> None:
    """Show every campaign, flash result and note of a module.

    Example: pvstress module SN0042 --plot history.html
    """
    from controller.campaigns.read.history import module_history

    with o.opened(db) as lab:
        parts = module_history(lab, name, campaign)
        if plot:
            from controller.outputs.power_plots import history_plot

            _write(plot, "history.html", f"Module {name}", parts=parts, figure=history_plot(parts))
        if as_json:
            printing.print_json({"module": name, "campaigns": [part.as_json() for part in parts]})
        else:
            print(
                _parts_table(parts), *(line for part in parts for line in _entries(part)), sep="\n"
            )


@commands.command()
def compare(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]...", help="The campaigns.", show_default=False),
    ] = None,
    design: Annotated[
        list[str] | None,
        typer.Option(help="Only these designs, in those campaigns or else in all."),
    ] = None,
    plot: Page = Path("comparison.html"),
    db: o.Db = None,
    as_json: o.Json = False,
) -> None:
    """Compare campaigns, or designs, on one plot.

    Example: pvstress compare night-1 night-2 --design A --design B
    """
    from controller.campaigns.read.history import comparison
    from controller.outputs.power_plots import comparison_plot

    with o.opened(db) as lab:
        groups = comparison(lab, names or (), design or ())
        if plot:
            _write(
                plot, "comparison.html", "Comparison", groups=groups, figure=comparison_plot(groups)
            )
        if as_json:
            printing.print_json({"groups": [each.as_json() for each in groups], "plot": str(plot)})
            return
    rows = [
        [
            *(each.label, str(len(each.parts)), " to ".join(dict.fromkeys(map(shown, each.hours)))),
            *(shown(value, ".1f", 100) for value in (each.mean, each.lowest, each.highest)),
        ]
        for each in groups
    ]
    header = ["group", ">modules", ">stress h", ">mean % of new", ">lowest", ">highest"]
    print(f"{printing.aligned(header, rows)}\n\nThe plot is in {plot}")
    printing.warn(
        f"{each.label}: left out, since they have had no stress: {', '.join(each.not_run)}."
        for each in groups
        if each.not_run
    )


@commands.command()
def archive(
    name: o.Name,
    undo: Annotated[bool, typer.Option("--undo", help="Take it out of the archive.")] = False,
    reason: o.Reason = None,
    db: o.Db = None,
    as_json: o.Json = False,
) -> None:
    """Hide a campaign that has ended from the lists. Nothing of it is lost.

    Example: pvstress archive night-1
    """
    from controller.campaigns.admin import archive as archives

    with o.opened(db) as lab:
        status = lab.status(
            archives.archive(lab, lab.campaign(name), user_name(), reason, undo=undo)
        )
    if as_json:
        printing.print_json(status.as_json())
    elif undo:
        print(f"{name} is in the lists again.")
    else:
        print(f"{name} is archived. {command('archive', name, '--undo')} brings it back.")


@commands.command()
def delete(name: o.Name, reason: o.Reason = None, db: o.Db = None, as_json: o.Json = False) -> None:
    """Delete a simulated campaign for good. A real one can only be archived.

    Example: pvstress delete trial-3
    """
    from controller.campaigns.admin import archive as archives

    with o.opened(db) as lab:
        archives.delete(lab, lab.campaign(name), user_name(), reason)
    if as_json:
        printing.print_json({"deleted": name})
    else:
        print(f"{name} is deleted.")


def _write(path: Path, part: str, title: str, **values: object) -> None:
    from controller.outputs.pages import standalone

    page = standalone("part_alone.html", part=part, title=title, links=False, **values)
    writing.write_page(path, [page.encode(errors="replace")])


def _parts_table(parts: "list[ModuleInCampaign]") -> str:
    rows = []
    for part in parts:
        status, own = part.campaign.status, part.module
        remarks = [own.verdict or status.status, "simulated" if status.simulated else ""]
        remarks.append(f"after {status.continues}" if status.continues else "")
        rows.append(
            [
                *(status.campaign, own.module, own.serial or "-", (status.started_at or "-")[:10]),
                *(shown(own.stress_hours), shown(own.remaining, ".1f", 100)),
                *(shown(own.remaining_overall, ".1f", 100), ", ".join(filter(None, remarks))),
            ]
        )
    header = ["campaign", "module", "serial", "started", ">stress h", ">remaining %", ">% of new"]
    return printing.aligned([*header, "result"], rows)


def _entries(part: "ModuleInCampaign") -> list[str]:
    from controller.records.results.outside import with_its_test

    name, lines = part.campaign.name, []
    for flash, fate in part.flashes_with_fates:
        when = f", {local_text(flash.time)}" if flash.time else ""
        replaced = f", in place of {flash.replaced_pmax_w:g} W" if flash.replaced_pmax_w else ""
        source = "".join(
            f", {word} {text}" for word, text in (("by", flash.who), ("from", flash.file)) if text
        )
        result = f"{flash.stage} flash {flash.pmax_w:g} W"
        if fate != "stands":
            result += f" ({fate})"
        lines.append(f"{name}: {result}{replaced}{when}{source or ', from the modules file'}")
    lines += [f"{name}: {with_its_test(row.result)}" for row in part.module.inspections]
    for stage in part.stages_after:
        lines.append(f"After {name}, done elsewhere on {local_text(stage.time)}: {stage.what}")
    for each in part.notes:
        attached = f" [{each.file}]" if each.file else ""
        lines.append(
            f"{name}: note {each.note} by {each.who}, {local_text(each.time)}: {each.text}{attached}"
        )
    return lines
