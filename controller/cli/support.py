"""The command that packs a support file, or replays one."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from controller.cli import options as o
from controller.cli import printing, writing
from controller.records.errors import UserError

commands = typer.Typer()


@commands.command()
def support(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The campaign.")] = None,
    bench: Annotated[
        str | None, typer.Option(help="In place of a campaign: this bench's last `bench check`.")
    ] = None,
    output: o.Output = None,
    replay: Annotated[
        Path | None,
        typer.Option(metavar="FILE.zip", help="Feed a support file's replies to the drivers."),
    ] = None,
    db: o.Db = None,
    as_json: o.Json = False,
) -> None:
    """Pack a run's instrument traffic for a report of a fault, or replay such a file.

    Example: pvstress support night-1 -o support.zip
    """
    from controller.campaigns.support import packing
    from controller.campaigns.support.tracing import folder_of_the_last_check
    from controller.setup.bench import load_bench

    if sum(map(bool, (name, bench, replay))) != 1 or bool(output) == bool(replay):
        raise UserError("Give NAME -o FILE.zip, or --bench FILE -o FILE.zip, or --replay FILE.zip.")
    if replay:
        _replay(replay, as_json=as_json)
    elif output:
        if bench:
            packed = packing.of_a_check(folder_of_the_last_check(load_bench(bench)))
        else:
            with o.opened(db) as lab:
                packed = packing.of_a_campaign(lab, lab.campaign(str(name)))
        writing.write_file(output, [packed.content])
        if as_json:
            printing.print_json(
                {"file": str(output), "calls": packed.calls, "failed_calls": packed.failed_calls}
            )
        else:
            print(
                f"{output} has {packed.calls} calls to the drivers, of which {packed.failed_calls} failed."
            )
        if not packed.calls:
            printing.warn(["It has no traffic. That is kept only for real runs, on their own PC."])


def _replay(file: Path, *, as_json: bool) -> None:
    from controller.campaigns.support.replay import replay

    failures = replay(file)
    if as_json:
        printing.print_json({"failures": list(map(asdict, failures))})
    elif not failures:
        print("No call to a driver had failed.")
    first_of_each = {
        (each.instrument, each.recorded, each.now): each for each in reversed(failures)
    }
    for each in () if as_json else sorted(first_of_each.values(), key=lambda each: each.time):
        print(f"{each.time}  {each.instrument}, {each.method}: {each.recorded}")
        outcome = "the same error" if each.now == each.recorded else each.now or "no error"
        print(f"{'':22}Replayed: {outcome}")
    raise typer.Exit(any(each.now for each in failures))
