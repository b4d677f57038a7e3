"""Commands that write a campaign's or a job's tables and report."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from controller.cli import options as o
from controller.cli import printing, writing
from controller.records.errors import UserError
from controller.records.system.station import user_name

if TYPE_CHECKING:
    from controller.campaigns.read.stored import StoredCampaign
    from controller.records.results.logbook import ReportIssue

commands = typer.Typer()

Name = Annotated[
    str | None, typer.Argument(metavar="[NAME]", help="The campaign.", show_default=False)
]
Job = Annotated[
    str | None, typer.Option(help="In place of a campaign: this job's modules, in all.")
]


@commands.command()
def export(
    name: Name = None,
    job: Job = None,
    table: Annotated[
        str | None,
        typer.Option(
            help="power (the default), results, dose, sweeps, readings, events, flashes, "
            "inspections, notes, modules or earlier_results. A job has only results."
        ),
    ] = None,
    kind: o.Format = None,
    output: o.Output = None,
    attachments: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Also write the notes' files into this folder."),
    ] = None,
    db: o.Db = None,
    as_json: o.Json = False,
) -> None:
    """Write one of a campaign's tables or a job's results, as CSV on standard output by default.

    Example: pvstress export night-1 --table power -o power.xlsx
    """
    from controller.campaigns.read.jobs import find_job
    from controller.campaigns.read.results import results_across, results_table
    from controller.campaigns.read.stored import StoredCampaign

    subject = _one_of(name, job)
    if job and (attachments or table not in (None, "results")):
        raise UserError("A job has only the table `results`. For any other, name a campaign.")
    with o.opened(db) as lab:
        if job:
            rows = results_table(results_across(lab, find_job(lab, job).name, None))
        else:
            campaign = StoredCampaign(lab, lab.campaign(name or ""))
            rows = campaign.rows(table or "power")
            if attachments:
                _write_attachments(campaign, attachments)
        writing.emit_table(rows, "json" if as_json and not output else kind, output, subject)
    if as_json and output:
        printing.print_json({**subject, "table": rows.name, "file": str(output)})


@commands.command()
def report(
    name: Name = None,
    job: Job = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="FILE.html or FILE.pdf.", callback=writing.note_inputs),
    ] = None,
    lab_file: o.LabFile = None,
    draft: Annotated[bool, typer.Option("--draft", help="With --lab: issue nothing yet.")] = False,
    annex: Annotated[
        bool, typer.Option("--annex", help="Add the methods, the diode parameters and the events.")
    ] = False,
    revision: Annotated[
        int | None, typer.Option(min=1, help="Fetch this revision, as it was issued.")
    ] = None,
    reason: o.Reason = None,
    db: o.Db = None,
    as_json: o.Json = False,
) -> None:
    """Write a campaign's or a job's report. With --lab it is issued, with a number and a revision.

    Example: pvstress report --job J-42 --lab lab.yaml -o report.pdf
    """
    from controller.campaigns.read.jobs import find_job
    from controller.campaigns.record import issuing
    from controller.outputs import pdf
    from controller.outputs.job_report import report_on
    from controller.setup.letterhead import load_letterhead

    named = _one_of(name, job)
    if revision and (lab_file or draft or annex or reason):
        raise UserError("--revision fetches a report as it was. Leave the other options out.")
    output = output or Path(f"{name or job}.html".replace("/", "-").replace("\\", "-"))
    letterhead = load_letterhead(lab_file) if lab_file else None
    if is_pdf := output.suffix.lower() == ".pdf":
        pdf.find_browser()
    with o.opened(db) as lab:
        subject = find_job(lab, job) if job else lab.campaign(name or "")
        written = None if revision else report_on(lab, subject, letterhead, annex=annex)

        def content() -> Iterator[bytes]:
            """Run once the file is open, so that one that cannot be written costs no revision."""
            if written and letterhead and not (draft or written.why_only_a_draft):
                written.be_issued(user_name(), reason)
            page = written.html() if written else issuing.issued_page(lab, subject, revision or 1)
            yield pdf.printed(page) if is_pdf else page.encode(errors="replace")

        (writing.write_bytes if is_pdf else writing.write_page)(output, content())
        issue = written.issue if written else issuing.issues_of(lab, subject)[(revision or 1) - 1]
    if as_json:
        numbers = {"number": issue and issue.number, "revision": issue and issue.revision}
        printing.print_json({**named, "report": str(output), **numbers})
    else:
        _say_where(output, issue, written.why_only_a_draft if written else None)


def _say_where(output: Path, issue: "ReportIssue | None", why_only_a_draft: str | None) -> None:
    if issue:
        print(f"Report {issue.number}, revision {issue.revision}, is in {output}")
        return
    print(f"The report is in {output}")
    printing.warn([f"It is a draft. {why_only_a_draft or '--lab FILE issues it'}."])


def _one_of(name: str | None, job: str | None) -> dict[str, str]:
    if name and not job:
        return {"campaign": name}
    if job and not name:
        return {"job": job}
    raise UserError("Give either a campaign's name, or --job.")


def _write_attachments(campaign: "StoredCampaign", folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for note in (note for note in campaign.notes if note.file):
        file = folder / f"{note.note}-{note.file}"
        writing.write_bytes(file, [campaign.attachment(note.note)])
        print(f"Wrote {file}", file=sys.stderr)
