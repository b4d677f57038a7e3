"""Commands that look at stored campaigns, or add to them."""

from pathlib import Path
from typing import Annotated

import typer

from controller.cli import options as o
from controller.cli import printing
from controller.records.errors import UserError

commands = typer.Typer()


@commands.command()
def status(
    name: o.Name,
    conformance: Annotated[
        bool, typer.Option("--conformance", help="Add what it received against what was asked.")
    ] = False,
    db: o.Db = None,
    as_json: o.Json = False,
) -> None:
    """Show a campaign's state, and each module's remaining power.

    Example: pvstress status night-1
    """
    from controller.campaigns.status import describe
    from controller.store import catalogue

    with o.opened(db) as database:
        campaign = catalogue.find(database, name)
        described = describe(campaign)
        if conformance:
            from controller.campaigns import conformance as records

            described["conformance"] = records.conformance(database, campaign)
    if as_json:
        printing.print_json(described)
        return
    print(printing.status_text(described))
    if conformance:
        print("\n" + printing.conformance_text(described["conformance"]))


@commands.command("list")
def list_campaigns(db: o.Db = None, as_json: o.Json = False) -> None:
    """List the campaigns.

    Example: pvstress list
    """
    from controller.campaigns.status import describe
    from controller.store import catalogue

    with o.opened(db) as database:
        campaigns = [describe(campaign) for campaign in catalogue.select(database)]
    if as_json:
        printing.print_json({"campaigns": campaigns})
    elif campaigns:
        rows = [
            [
                *(c[key] for key in ("campaign", "status", "profile", "bench", "station")),
                f"{c['elapsed_hours']:.1f}",
                "simulated" * c["simulated"],
            ]
            for c in campaigns
        ]
        print(
            printing.aligned(
                ["campaign", "status", "profile", "bench", "station", ">hours", ""], rows
            )
        )
    else:
        print(f"There is no campaign in {database.name} yet. `pvstress demo` makes one.")


@commands.command()
def export(
    name: o.Name,
    table: Annotated[
        str, typer.Option(help="power, sweeps, readings, events, flashes or modules.")
    ] = "power",
    kind: o.Format = None,
    output: o.Output = None,
    db: o.Db = None,
    as_json: o.Json = False,
) -> None:
    """Write one of a campaign's tables, as CSV on standard output by default.

    Example: pvstress export night-1 --table power -o power.xlsx
    """
    from controller.campaigns.tables import campaign_table
    from controller.store import catalogue

    with o.opened(db) as database:
        rows = campaign_table(database, catalogue.find(database, name), table)
        printing.emit_table(
            rows, "json" if as_json and not output else kind, output, {"campaign": name}
        )
    if as_json and output:
        printing.print_json({"campaign": name, "table": table, "file": str(output)})


@commands.command()
def report(name: o.Name, output: o.Output = None, db: o.Db = None, as_json: o.Json = False) -> None:
    """Write the report, as one HTML file that needs nothing else.

    Example: pvstress report night-1 -o report.html
    """
    from controller.outputs.report import report_html
    from controller.store import catalogue

    output = output or Path(f"{name}.html")
    with o.opened(db) as database:
        printing.write_file(
            output, [report_html(database, catalogue.find(database, name)).encode()]
        )
    if as_json:
        printing.print_json({"campaign": name, "report": str(output)})
    else:
        print(f"The report is in {output}")


@commands.command()
def flash(
    name: o.Name,
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="A table with module and pmax_w.", show_default=False),
    ],
    stage: Annotated[
        str | None,
        typer.Option(
            help="initial, intermediate or final. Else final, once the campaign is complete."
        ),
    ] = None,
    time: Annotated[
        str | None, typer.Option(help="When they were flashed, if not just now.")
    ] = None,
    db: o.Db = None,
    as_json: o.Json = False,
) -> None:
    """Add flash results, and recompute.

    Example: pvstress flash night-1 final.csv
    """
    from analysis.files.modules import flashes_in
    from analysis.files.tables import read_table
    from controller.campaigns.flash import add_flashes, default_stage
    from controller.campaigns.status import describe
    from controller.records.station import user_name
    from controller.store import catalogue

    if stage not in (None, "initial", "intermediate", "final"):
        raise UserError(f"--stage {stage}: write initial, intermediate or final.")
    with o.opened(db) as database:
        campaign = catalogue.find(database, name)
        flashes = flashes_in(read_table(file), stage, default_stage(campaign))
        warnings = add_flashes(database, campaign, flashes, user_name(), time)
    described = describe(campaign)
    if as_json:
        printing.print_json(described | {"flashes_added": len(flashes), "warnings": warnings})
        return
    print(f"Added {len(flashes)} flash result(s).\n\n{printing.modules_table(described)}")
    printing.warn(warnings)
