"""Commands that look at stored campaigns, or add to them."""

import sys
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from controller.cli import options as o
from controller.cli import printing, writing
from controller.records.station import user_name
from controller.records.status import UNDER_WAY, statuses_named

if TYPE_CHECKING:
    from controller.campaigns.read.lab_records import LabRecords
    from controller.records.listing import ListedCampaign

commands = typer.Typer()
_LISTED = 50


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
    from controller.campaigns.read.stored import StoredCampaign

    with o.opened(db) as lab:
        campaign = lab.campaign(name)
        described = lab.status(campaign)
        record = StoredCampaign(lab, campaign).conformance() if conformance else None
    if as_json:
        printing.print_json(
            described.as_json() | ({"conformance": asdict(record)} if record else {})
        )
        return
    print(printing.status_text(described))
    if record:
        print("\n" + printing.conformance_text(record))


@commands.command("list")
def list_campaigns(
    search: Annotated[
        str,
        typer.Option(metavar="TEXT", help="Words of its name, customer, job, modules or notes."),
    ] = "",
    status: Annotated[list[str] | None, typer.Option(help="Only with this status.")] = None,
    module: Annotated[str | None, typer.Option(help="Only with this module or serial.")] = None,
    archived: Annotated[bool, typer.Option("--archived", help="Archived ones too.")] = False,
    newest: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help=f"Only so many. A terminal gets {_LISTED}."),
    ] = None,
    db: o.Db = None,
    as_json: o.Json = False,
) -> None:
    """List the campaigns, oldest first.

    Example: pvstress list --search acme --status completed
    """
    statuses = statuses_named(status or ())
    most = newest or (_LISTED if sys.stdout.isatty() and not as_json else None)

    def find(lab: "LabRecords") -> list["ListedCampaign"]:
        found, total = lab.search(search, statuses, module, with_archived=archived, most=most)
        if total > len(found):
            printing.warn(
                [f"These are the newest {most} of {total}. --newest {total} lists them all."]
            )
        return found

    if as_json:
        described, _ = o.listed(db, lambda lab: lab.statuses(lab.in_full(find(lab))))
        printing.print_json({"campaigns": [each.as_json() for each in described]})
        return
    campaigns, where = o.listed(db, find)
    if campaigns:
        header = ["campaign", "status", "profile", "bench", "station", ">hours", ""]
        print(printing.aligned(header, map(_list_row, reversed(campaigns))))
    elif search or status or module:
        print("No campaign matches." + " --archived looks further." * (not archived))
    else:
        print(f"There is no campaign in {where}, unless archived. `pvstress demo` makes one.")


def _list_row(campaign: "ListedCampaign") -> list[str]:
    words = [text.partition("\n")[0] for text in (campaign.customer, campaign.job) if text]
    marks = {
        "simulated": campaign.simulated,
        "to be confirmed": campaign.awaits_confirmation,
        "archived": campaign.archived_at,
    }
    remarks = ", ".join([*words, *(mark for mark, holds in marks.items() if holds)])
    return [
        *(campaign.name, campaign.state_word, campaign.profile, campaign.bench, campaign.station),
        *(f"{campaign.elapsed_hours:.1f}", remarks),
    ]


@commands.command()
def export(
    name: o.Name,
    table: Annotated[
        str,
        typer.Option(
            help="results, dose, power, sweeps, readings, events, flashes, notes, modules or "
            "earlier_results."
        ),
    ] = "power",
    kind: o.Format = None,
    output: o.Output = None,
    attachments: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Also write the notes' files into this folder."),
    ] = None,
    db: o.Db = None,
    as_json: o.Json = False,
) -> None:
    """Write one of a campaign's tables, as CSV on standard output by default.

    Example: pvstress export night-1 --table power -o power.xlsx
    """
    from controller.campaigns.read.stored import StoredCampaign

    with o.opened(db) as lab:
        campaign = StoredCampaign(lab, lab.campaign(name))
        rows = campaign.rows(table)
        if attachments:
            attachments.mkdir(parents=True, exist_ok=True)
            for note in (note for note in campaign.notes if note.file):
                file = attachments / f"{note.note}-{note.file}"
                writing.write_bytes(file, [campaign.attachment(note.note)])
                print(f"Wrote {file}", file=sys.stderr)
        writing.emit_table(
            rows, "json" if as_json and not output else kind, output, {"campaign": name}
        )
    if as_json and output:
        printing.print_json({"campaign": name, "table": table, "file": str(output)})


@commands.command()
def report(
    name: o.Name,
    output: o.Output = None,
    lab_file: o.LabFile = None,
    draft: Annotated[bool, typer.Option("--draft", help="With --lab: issue nothing yet.")] = False,
    reason: o.Reason = None,
    db: o.Db = None,
    as_json: o.Json = False,
) -> None:
    """Write the report as one HTML file. With --lab it is issued, with a number and a revision.

    Example: pvstress report night-1 --lab lab.yaml -o report.html
    """
    from controller.campaigns.read.stored import StoredCampaign
    from controller.outputs.report import Report
    from controller.setup.letterhead import load_letterhead

    output, letterhead = output or Path(f"{name}.html"), lab_file and load_letterhead(lab_file)
    with o.opened(db) as lab:
        campaign = StoredCampaign(lab, lab.campaign(name))
        written = Report(campaign, letterhead or None)

        def page() -> Iterator[bytes]:
            """Run once the file is open, so that one that cannot be written costs no revision."""
            if letterhead and not draft and campaign.record.status not in UNDER_WAY:
                written.be_issued(user_name(), reason)
            yield written.html().encode(errors="replace")

        writing.write_page(output, page())
    number, revision = (
        (written.issue.number, written.issue.revision) if written.issue else (None, None)
    )
    if as_json:
        printing.print_json(
            {"campaign": name, "report": str(output), "number": number, "revision": revision}
        )
    elif number:
        print(f"Report {number}, revision {revision}, is in {output}")
    else:
        print(f"The report is in {output}")
        printing.warn(["It is a draft. Once a campaign has ended, --lab FILE issues its report."])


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
    from controller.campaigns.record import reanalysis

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
