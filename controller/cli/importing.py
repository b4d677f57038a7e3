"""Commands that take a lab's own data, and check the estimates against it."""

import signal
import time
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from controller.cli import options as o
from controller.cli import printing, writing
from controller.cli.analysis import Columns, CurveNumber, Sheet, column_pair
from controller.records.errors import DatabaseDown, UserError
from controller.records.system.station import user_name
from controller.records.wording import counted, marked

if TYPE_CHECKING:
    from controller.campaigns.imports.importing import Request
    from controller.campaigns.imports.source import Source
    from controller.campaigns.read.lab_records import LabRecords

commands = typer.Typer()
_LOOK_EVERY_S = 1.0


@commands.command("import")
def import_campaign(
    path: Annotated[
        Path,
        typer.Argument(metavar="PATH", help="A series, or a folder of curves.", show_default=False),
    ],
    modules: Annotated[Path, typer.Option(help="The modules file.", show_default=False)],
    name: Annotated[str, typer.Option(help="The campaign's name.", show_default=False)],
    follow: Annotated[
        bool, typer.Option("--follow", help="Take sweeps as they appear, until Ctrl-C.")
    ] = False,
    profile: Annotated[
        str | None, typer.Option(help="The profile that states what stress was given.")
    ] = None,
    settings: o.Settings = None,
    mechanism: Annotated[
        Literal["auto", "pid", "cracking"] | None, typer.Option(help="In place of the profile's.")
    ] = None,
    temperature: Annotated[
        str | None, typer.Option(help="Of the curves whose file names give none.")
    ] = None,
    file_times: Annotated[
        bool, typer.Option("--file-times", help="A curve was measured when its file was saved.")
    ] = False,
    operator: Annotated[str | None, typer.Option(help="Who ran the test.")] = None,
    customer: Annotated[str | None, typer.Option(help="For whom it was run.")] = None,
    job: Annotated[str | None, typer.Option(help="The job that it belongs to.")] = None,
    area: o.Area = None,
    number: CurveNumber = None,
    columns: Columns = None,
    sheet: Sheet = None,
    db: o.Db = None,
    _encoding: o.Encoding = None,
    as_json: o.Json = False,
) -> None:
    """Store dark curves from another rig as a campaign.

    Example: pvstress import sweeps.csv --modules modules.csv --name rig-7
    """
    from analysis.files.named_curves import Naming
    from analysis.files.sweeps import CurveChoice
    from controller.campaigns.free_text import clean_text
    from controller.campaigns.imports.importing import Request, import_sweeps
    from controller.campaigns.imports.source import Source
    from controller.campaigns.imports.stated import stated_recipe
    from controller.records.campaign import Order
    from controller.setup.modules import load_modules
    from profiles import load_profile

    if settings and not profile:
        raise UserError("--set needs --profile.")
    if (temperature or file_times) and not path.is_dir():
        raise UserError("--temperature and --file-times are for a folder. A series has columns.")
    loaded = load_modules(modules)
    loaded.require_curve_values()
    stated = load_profile(profile, o.settings_from(settings)) if profile else None
    words = {"operator": operator, "customer": customer, "job": job}
    request = Request(
        name,
        stated.profile.name if stated else "imported",
        stated_recipe(stated, loaded.infos, mechanism),
        Order(**{key: clean_text(text, key) for key, text in words.items()}),
        user_name(),
        str(path),
    )
    celsius = o.quantity(temperature, "TEMPERATURE", "--temperature") if temperature else None
    source = Source(
        path,
        Naming(loaded.infos, celsius, file_times),
        CurveChoice(area or loaded.cell_area_cm2, number, column_pair(columns), sheet),
        is_growing=follow,
        ignored=(modules,),
    )
    printing.warn(loaded.notes)
    with o.opened(db, create=True) as lab:
        if follow:
            added, notes = _follow(lab, request, source), []
        else:
            imported = import_sweeps(lab, request, source.look(), is_last=True)
            added, notes = imported.added, list(dict.fromkeys(imported.notes))
        status = lab.status(lab.campaign(name))
    printing.warn(notes)
    if as_json:
        printing.print_json(status.as_json() | {"sweeps_added": added, "notes": notes})
        return
    print(f"Added {counted(added, 'sweep')}.", printing.status_text(status), sep="\n")
    if status.status == "importing":
        print("Once the test is over, import it without --follow. Its modules then get verdicts.")


def _follow(lab: "LabRecords", request: "Request", source: "Source") -> int:
    from controller.campaigns.imports.importing import existing, import_sweeps

    existing(lab, request)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    added, told, seen = 0, set[str](), None
    with suppress(KeyboardInterrupt):
        while True:
            found = source.look()
            notes = found.notes
            try:
                if source.changes != seen:
                    imported = import_sweeps(lab, request, found, is_last=False)
                    added, notes, seen = added + imported.added, [*imported.notes], source.changes
                    if imported.added:
                        printing.warn(
                            [f"Added {counted(imported.added, 'sweep')}, {added} in all."]
                        )
            except DatabaseDown as error:
                notes = [*notes, f"{error} The files wait."]
            printing.warn([text for text in dict.fromkeys(notes) if text not in told])
            told.update(notes)
            time.sleep(_LOOK_EVERY_S)
    return added


@commands.command()
def validate(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]...", help="The campaigns. Else all.", show_default=False),
    ] = None,
    design: Annotated[list[str] | None, typer.Option(help="Only these designs.")] = None,
    plot: o.Plot = Path("validation.html"),
    db: o.Db = None,
    as_json: o.Json = False,
) -> None:
    """Compare the estimates from dark curves alone with the final flash tests.

    Example: pvstress validate --design PERC
    """
    from controller.campaigns.read import validation
    from controller.outputs.pages import plot_page
    from controller.outputs.parity_plot import parity_plot

    with o.opened(db) as lab:
        found = validation.validate(lab, names or (), design or ())
    if plot:
        figures = {"Remaining power, with its 95 % interval": parity_plot(found.pairs)}
        page = plot_page("Dark curves against flash tests", figures, found.warnings)
        writing.write_page(plot, [page.encode()])
    if as_json:
        printing.print_json(asdict(found) | {"plot": str(plot)})
        return
    rows = [
        [
            marked(
                "all" if score.by == "all" else f"{score.by} {score.group}",
                simulated=score.simulated,
            ),
            str(score.modules),
            f"{score.bias_points:+.2f}",
            f"{score.rmse_points:.2f}",
            f"{score.held} of {score.modules}",
        ]
        for score in found.scores
    ]
    print(printing.aligned(["", ">modules", ">bias", ">RMSE", ">within interval"], rows))
    print("\nBias and RMSE are in points. A positive bias means that dark curves miss some loss.")
    print(f"The plot is in {plot}")
    printing.warn(found.warnings)
