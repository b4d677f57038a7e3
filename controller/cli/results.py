"""Commands that look at stored campaigns, or add to them."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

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
    from controller.campaigns import conformance as records

    with o.opened(db) as lab:
        campaign = lab.campaign(name)
        described = lab.status(campaign)
        record = records.conformance(lab, campaign) if conformance else None
    if as_json:
        printing.print_json(
            described.as_json() | ({"conformance": asdict(record)} if record else {})
        )
        return
    print(printing.status_text(described))
    if record:
        print("\n" + printing.conformance_text(record))


@commands.command("list")
def list_campaigns(db: o.Db = None, as_json: o.Json = False) -> None:
    """List the campaigns.

    Example: pvstress list
    """
    campaigns, where = o.listed(db, lambda lab: lab.statuses(lab.campaigns()))
    if as_json:
        printing.print_json({"campaigns": [campaign.as_json() for campaign in campaigns]})
    elif campaigns:
        rows = [
            [
                *(c.campaign, c.status, c.profile, c.bench, c.station),
                f"{c.elapsed_hours:.1f}",
                ", ".join(["simulated"] * c.simulated + ["to be confirmed"] * bool(c.waiting_for)),
            ]
            for c in campaigns
        ]
        print(
            printing.aligned(
                ["campaign", "status", "profile", "bench", "station", ">hours", ""], rows
            )
        )
    else:
        print(f"There is no campaign in {where} yet. `pvstress demo` makes one.")


@commands.command()
def export(
    name: o.Name,
    table: Annotated[
        str,
        typer.Option(help="power, sweeps, readings, events, flashes, modules or earlier_results."),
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

    with o.opened(db) as lab:
        rows = campaign_table(lab, lab.campaign(name), table)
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

    output = output or Path(f"{name}.html")
    with o.opened(db) as lab:
        printing.write_file(output, [report_html(lab, lab.campaign(name)).encode()])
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
    from analysis.files.notes import collected_notes
    from analysis.files.tables import read_table
    from controller.campaigns.flash import add_flashes, default_stage
    from controller.records.station import user_name

    if stage not in (None, "initial", "intermediate", "final"):
        raise UserError(f"--stage {stage}: write initial, intermediate or final.")
    with o.opened(db) as lab:
        campaign = lab.campaign(name)
        with collected_notes() as warnings:
            flashes = flashes_in(read_table(file), stage, default_stage(campaign))
        campaign, more = add_flashes(lab, campaign, flashes, user_name(), time)
        warnings += more
        described = lab.status(campaign)
    if as_json:
        printing.print_json(
            described.as_json() | {"flashes_added": len(flashes), "warnings": warnings}
        )
        return
    print(f"Added {len(flashes)} flash result(s).\n\n{printing.modules_table(described)}")
    printing.warn(warnings)


@commands.command()
def reanalyze(
    name: o.Name,
    mechanism: Annotated[
        Literal["auto", "pid", "cracking"] | None, typer.Option(help="In place of the profile's.")
    ] = None,
    decision_rule: Annotated[
        Literal["guarded", "simple"] | None, typer.Option(help="In place of the profile's.")
    ] = None,
    flash_reproducibility: Annotated[
        str | None, typer.Option(metavar="PERCENT", help="In place of the profile's, as in 0.5%.")
    ] = None,
    db: o.Db = None,
    as_json: o.Json = False,
) -> None:
    """Analyse and judge a campaign again, by today's methods. Its earlier results are kept.

    Example: pvstress reanalyze night-1
    """
    from controller.campaigns import reanalysis
    from controller.records.station import user_name

    given = flash_reproducibility
    percent = o.percent(given, "--flash-reproducibility") if given else None
    with o.opened(db) as lab:
        campaign = lab.campaign(name)
        before = lab.status(campaign)
        campaign = reanalysis.reanalyze(
            lab,
            campaign,
            user_name(),
            mechanism=mechanism,
            decision_rule=decision_rule,
            flash_reproducibility_pct=percent,
        )
        after = lab.status(campaign)
    changes = [
        f"{new.module}: {old.verdict} became {new.verdict}."
        for old, new in zip(before.modules, after.modules, strict=True)
        if old.verdict != new.verdict
    ]
    if as_json:
        printing.print_json(after.as_json() | {"changes": changes})
    else:
        print(printing.status_text(after), "", *changes or ["No verdict changed."], sep="\n")
