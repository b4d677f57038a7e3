"""Commands that look at stored campaigns, or add to them."""

import sys
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from controller.cli import options as o
from controller.cli import printing
from controller.records.status import statuses_named
from controller.records.system.station import user_name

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
    if record and not described.is_imported:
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
        advice = "" if archived else " Add --archived to search the archive too."
        print(f"No campaign matches.{advice}")
    else:
        print(f"There is no campaign in {where}, unless archived. `pvstress demo` makes one.")


def _list_row(campaign: "ListedCampaign") -> list[str]:
    words = [text.partition("\n")[0] for text in (campaign.customer, campaign.job) if text]
    marks = {
        "simulated": campaign.simulated,
        "to be confirmed": campaign.awaits_confirmation,
        "archived": campaign.archived_at,
    }
    remarks = ", ".join([*words, *(mark for mark, applies in marks.items() if applies)])
    return [
        *(campaign.name, campaign.state_word, campaign.profile, campaign.bench, campaign.station),
        *(f"{campaign.elapsed_hours:.1f}", remarks),
    ]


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
