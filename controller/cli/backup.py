"""Commands that look after the database."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from controller.cli import options as o
from controller.cli import printing

commands = typer.Typer()


@commands.command()
def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The copy.", show_default=False)],
    force: Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")] = False,
    db: o.Db = None,
    as_json: o.Json = False,
) -> None:
    """Copy the database into one SQLite file. It is safe while campaigns run.

    Example: pvstress backup friday.db
    """
    from controller.campaigns.admin import backup
    from controller.records.system.station import user_name

    with o.opened(db) as lab:
        backup.backup(lab, file, user_name(), overwrite=force)
    if as_json:
        printing.print_json({"backup": str(file)})
    else:
        print(f"The backup is in {file}. Any command opens it with --db.")


@commands.command()
def verify(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A campaign. Else all of them.")
    ] = None,
    db: o.Db = None,
    as_json: o.Json = False,
) -> None:
    """Check that stored campaigns are whole, after filling any gap that the journal can.

    Example: pvstress verify night-1
    """
    from controller.campaigns.admin import backup

    with o.opened(db) as lab:
        checked, faults = backup.verify(lab, name)
    whole = not faults and not any(each.problems for each in checked)
    if as_json:
        campaigns = [asdict(each) | {"whole": not each.problems} for each in checked]
        printing.print_json({"whole": whole, "campaigns": campaigns, "problems": faults})
    else:
        lines = [
            f"{each.campaign}: NOT whole. {' '.join(each.problems)}"
            if each.problems
            else f"{each.campaign}: whole, with {each.sweeps} sweeps."
            for each in checked
        ]
        print(*(lines + faults or ["There is no campaign."]), sep="\n")
    raise typer.Exit(not whole)
