"""Commands that add results from outside the chamber, and so may change a verdict."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from controller.cli import options as o
from controller.cli import printing
from controller.records.errors import TimeQueried, UserError, ValueQueried
from controller.records.system.station import user_name

if TYPE_CHECKING:
    from controller.campaigns.record.flash import Flashed

commands = typer.Typer()


@commands.command()
def flash(
    name: o.Name,
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="FILE",
            help="A table with module, and any of pmax_w, insulation_mohm, wet_leakage_mohm and visual.",
            show_default=False,
        ),
    ] = None,
    stage: Annotated[
        str | None,
        typer.Option(
            help="initial, intermediate or final. Else final, once the campaign is complete."
        ),
    ] = None,
    time: Annotated[
        str | None, typer.Option(help="When they were flashed, if not just now.")
    ] = None,
    accept_time: Annotated[
        bool, typer.Option("--accept-time", help="Take a time that does not fit its stage.")
    ] = False,
    accept_value: Annotated[
        bool,
        typer.Option("--accept-value", help="Take a power that is not plausible. Give --reason."),
    ] = False,
    withdraw: Annotated[
        str | None,
        typer.Option(metavar="MODULE", help="Take back its result. Give --stage and --reason."),
    ] = None,
    test: Annotated[
        Literal["flash", "insulation", "wet_leakage", "visual"],
        typer.Option(help="With --withdraw: which test's result."),
    ] = "flash",
    stress_hours: Annotated[
        float | None, typer.Option(help="With --withdraw: which intermediate result.")
    ] = None,
    lab_file: Annotated[
        Path | None,
        typer.Option("--lab", metavar="FILE", help="The results keep this lab file's calibration."),
    ] = None,
    reason: o.Reason = None,
    db: o.Db = None,
    _encoding: o.Encoding = None,
    as_json: o.Json = False,
) -> None:
    """Add results from outside the chamber or withdraw one, and judge the modules again.

    Example: pvstress flash night-1 final.csv
    """
    from analysis.files.notes import collected_notes
    from analysis.files.results import results_in
    from analysis.files.tables import read_table
    from controller.campaigns.record.flash import add_flashes, default_stage, withdraw_flash
    from controller.setup.letterhead import load_letterhead

    if stage not in (None, "initial", "intermediate", "final"):
        raise UserError(f"--stage {stage}: write initial, intermediate or final.")
    if (stress_hours is not None or test != "flash") and not withdraw:
        raise UserError(
            "--stress-hours and --test go with --withdraw. A file has a stress_hours column."
        )
    with o.opened(db) as lab, collected_notes() as warnings:
        campaign = lab.campaign(name)
        if withdraw and stage and not (file or time):
            done = withdraw_flash(
                lab, campaign, withdraw, stage, user_name(), reason, stress_hours, kind=test
            )
        elif file and not withdraw:
            results = results_in(read_table(file), stage, partial(default_stage, campaign))
            add = partial(
                partial(add_flashes, lab, campaign, results.flashes, user_name(), time),
                inspections=results.inspections,
                file=file.name,
                reason=reason,
                tester=load_letterhead(lab_file).keys.flash_tester if lab_file else None,
                accepts_value=accept_value,
            )
            done = _added(add, accept_time)
        else:
            raise UserError(
                "Give either a file of results, or --withdraw MODULE with --stage and --reason."
            )
        described = lab.status(done.campaign)
    warnings += done.warnings
    if as_json:
        printing.print_json(described.as_json() | done.as_json() | {"warnings": warnings})
        return
    print(f"{done.summary}\n\n{printing.modules_table(described)}")
    printing.warn(warnings)


def _added(add: Callable[..., "Flashed"], accepts_time: bool) -> "Flashed":
    try:
        return add(accepts_time=accepts_time)
    except TimeQueried as query:
        if not o.agrees(f"{query} Accept it?"):
            raise UserError(f"{str(query).rstrip('.')} with --accept-time.") from None
        return _added(add, accepts_time=True)
    except ValueQueried as query:
        raise UserError(f"{query} If it is right, add --accept-value and --reason.") from None


@commands.command()
def continuity(
    name: o.Name,
    modules: Annotated[
        list[str],
        typer.Argument(metavar="MODULE...", help="Each that was tested.", show_default=False),
    ],
    by: Annotated[
        str, typer.Option(metavar="NAME", help="Who tested the leads.", show_default=False)
    ],
    remark: Annotated[
        str | None, typer.Option(help="How they were tested, for the report.")
    ] = None,
    db: o.Db = None,
    as_json: o.Json = False,
) -> None:
    """Record that a module's high-voltage and frame leads are whole, where its shunt shows nothing.

    Test them only with the high-voltage supply unplugged.

    Example: pvstress continuity night-1 A-1 A-2 --by "Ada Lovelace"
    """
    from controller.campaigns.record.continuity import confirm_continuity

    with o.opened(db) as lab:
        campaign = confirm_continuity(lab, lab.campaign(name), modules, by, user_name(), remark)
        described = lab.status(campaign)
    if as_json:
        printing.print_json(described.as_json())
    else:
        print(f"The continuity test is recorded.\n\n{printing.modules_table(described)}")


@commands.command()
def correct(
    name: o.Name,
    modules: Annotated[
        list[str] | None,
        typer.Argument(metavar="[MODULE]...", help="All, if none is named.", show_default=False),
    ] = None,
    customer: Annotated[str | None, typer.Option(help="Their name and address.")] = None,
    job: Annotated[str | None, typer.Option(help="The order's number.")] = None,
    area_m2: Annotated[float | None, typer.Option(help="Of the whole module.")] = None,
    reason: o.Reason = None,
    db: o.Db = None,
    as_json: o.Json = False,
) -> None:
    """Correct the customer, the job or the area of a campaign's modules.

    Example: pvstress correct night-1 A-1 A-2 --job J-42 --reason "typed as J-24"
    """
    from controller.campaigns.record import module_details

    with o.opened(db) as lab:
        campaign = module_details.correct(
            *(lab, lab.campaign(name), modules or (), user_name(), reason),
            customer=customer,
            job=job,
            area_m2=area_m2,
        )
        described = lab.status(campaign)
    if as_json:
        printing.print_json(described.as_json())
        return
    rows = (
        [m.module, (m.customer or "-").partition("\n")[0], m.job or "-"] for m in described.modules
    )
    print(printing.aligned(["module", "customer", "job"], rows))


@commands.command()
def stage(
    module: Annotated[
        str, typer.Argument(metavar="MODULE", help="Its serial or name.", show_default=False)
    ],
    what: Annotated[str, typer.Argument(metavar="TEXT", help="What was done.", show_default=False)],
    time: Annotated[str | None, typer.Option(help="When, if not just now.")] = None,
    campaign: Annotated[
        str | None, typer.Option(help="One that it was in, if several customers use its name.")
    ] = None,
    db: o.Db = None,
    as_json: o.Json = False,
) -> None:
    """Enter a stage that a module had elsewhere, such as a mechanical load.

    Example: pvstress stage SN0042 "static load, 2400 Pa"
    """
    from controller.campaigns.record.module_details import add_stage

    with o.opened(db) as lab:
        after, entered = add_stage(lab, module, what, user_name(), time, campaign)
    if as_json:
        printing.print_json({"campaign": after.name, **vars(entered)})
    else:
        print(f"It is in the history of {module}, after {after.name}.")
