"""The service, and the tokens that guard it."""

import os
from datetime import time
from typing import Annotated

import typer

from controller.cli import options as o
from controller.cli import printing
from controller.records.errors import UserError

commands = typer.Typer()
_token = typer.Typer(
    no_args_is_help=True, help="Manage the service's tokens.\n\nExample: pvstress token list"
)
commands.add_typer(_token, name="token")

TokenName = Annotated[str, typer.Argument(metavar="NAME", help="Whose it is.", show_default=False)]


@commands.command()
def serve(
    bench: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE", help="A bench file. Repeat it for each bench."),
    ] = None,
    host: Annotated[str, typer.Option(help="Any but loopback needs tokens.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 8350,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A further name that this PC is reached by."),
    ] = None,
    alert: Annotated[
        list[str] | None,
        typer.Option(metavar="URL", help="An apprise URL. Else those in PVSTRESS_ALERTS."),
    ] = None,
    digest: Annotated[str, typer.Option(help="The local time of the morning digest.")] = "07:30",
    heartbeat: Annotated[str | None, typer.Option(help="A URL to fetch every minute.")] = None,
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Add the simulated benches, and start a campaign.")
    ] = False,
    speed: Annotated[
        float, typer.Option(metavar="N", min=0.001, max=10**9, help="Of the simulated benches.")
    ] = 600,
    world: o.World = None,
    lab_file: o.LabFile = None,
    db: o.Db = None,
) -> None:
    """Run the queue, the API, the dashboard and the alerts.

    Example: pvstress serve --simulate
    """
    from controller.service import app
    from controller.setup.bench import BUILTIN_BENCHES, load_bench
    from controller.setup.letterhead import load_letterhead
    from controller.simulation.settings import SimulationOptions

    loaded = [
        load_bench(source) for source in (*(bench or ()), *(BUILTIN_BENCHES if simulate else ()))
    ]
    benches = {each.keys.name: each for each in loaded}
    if len(benches) < len(loaded):
        raise UserError("Two benches have the same name. Change `name` in one of the files.")
    try:
        digest_at = time.fromisoformat(digest.zfill(5))
    except ValueError:
        raise UserError(f"--digest {digest}: write a time like 07:30.") from None
    urls = alert or os.environ.get("PVSTRESS_ALERTS", "").split()
    settings = app.Settings(
        host,
        port,
        benches,
        SimulationOptions(speed=speed, world=world),
        simulate,
        allow_host or (),
        urls,
        heartbeat,
        digest_at,
        load_letterhead(lab_file) if lab_file else None,
    )
    with o.opened(db, create=True) as lab:
        app.serve(lab, settings)


@_token.command()
def create(
    name: TokenName,
    scope: Annotated[str, typer.Option(help="view or operate.")] = "view",
    db: o.Db = None,
    as_json: o.Json = False,
) -> None:
    """Make a token, and print it this once. From then on the service needs one.

    Example: pvstress token create night-shift --scope operate
    """
    from controller.campaigns.admin.tokens import create_token
    from controller.records.system.station import user_name

    with o.opened(db, create=True) as lab:
        token = create_token(lab, name, scope, user_name())
    if as_json:
        printing.print_json({"name": name, "scope": scope, "token": token})
    else:
        print(token)


@_token.command("list")
def list_tokens(db: o.Db = None, as_json: o.Json = False) -> None:
    """List the tokens' names and scopes.

    Example: pvstress token list
    """
    from controller.campaigns.admin.tokens import all_tokens

    keys = ("name", "scope", "created_at")
    rows = [[getattr(token, key) for key in keys] for token in o.listed(db, all_tokens)[0]]
    if as_json:
        printing.print_json({"tokens": [dict(zip(keys, row, strict=True)) for row in rows]})
    else:
        print(printing.aligned(keys, rows))


@_token.command()
def revoke(name: TokenName, db: o.Db = None) -> None:
    """Withdraw a token. A running service refuses it within seconds.

    Example: pvstress token revoke night-shift
    """
    from controller.campaigns.admin.tokens import all_tokens, revoke_token
    from controller.records.system.station import user_name

    with o.opened(db) as lab:
        revoke_token(lab, name, user_name())
        if not all_tokens(lab):
            printing.warn(["That was the last. A running service stays locked until it restarts."])
