"""Commands that start or steer a campaign."""

from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from controller.cli import options as o
from controller.cli import printing, writing
from controller.records.errors import UserError
from controller.records.status import Status
from controller.records.system.station import user_name

if TYPE_CHECKING:
    from controller.campaigns.read.lab_records import LabRecords
    from controller.campaigns.read.status import CampaignStatus
    from controller.campaigns.run.assemble import Assembled
    from controller.records.entries import Ask

commands = typer.Typer()

_TIMEOUT_S = 20.0
_AMENDING_TIMEOUT_S = 5.0
_DEMO_TESTED = (
    "Tested: ten simulated modules that are prone to PID, as in Spataru et al. 2015, "
    "for 24 h at 60 °C, 85 %RH and -1000 V."
)


@commands.command()
def run(
    profile: o.Profile,
    bench: o.Bench = None,
    modules: o.Modules = None,
    name: o.NewName = None,
    settings: o.Settings = None,
    method: o.Method = None,
    continues: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="The campaign that the modules come from. Judges against new."
        ),
    ] = None,
    operator: Annotated[str | None, typer.Option(help="Who does the test, for the report.")] = None,
    customer: Annotated[str | None, typer.Option(help="Their name and address.")] = None,
    job: Annotated[str | None, typer.Option(help="The order's number.")] = None,
    at: Annotated[
        str | None,
        typer.Option(
            help="Queue it for the service: a local time, or `now` for when the bench is free."
        ),
    ] = None,
    simulate: o.Simulate = False,
    seed: o.Seed = None,
    world: o.World = None,
    speed: o.Speed = None,
    faults: o.Faults = None,
    link: o.Link = None,
    wait_at_prompts: Annotated[
        bool, typer.Option("--wait-at-prompts", help="In a simulation, leave the prompts to you.")
    ] = False,
    trace: o.Trace = None,
    db: o.Db = None,
    _encoding: o.Encoding = None,
    as_json: o.Json = False,
) -> None:
    """Run a campaign, with live progress.

    Example: pvstress run pid-60-85 --simulate --set duration=12h
    """
    from controller.campaigns.admin.backup import space_warning
    from controller.campaigns.run.create import create
    from controller.campaigns.run.new_campaign import CampaignRequest, prepare
    from controller.campaigns.times import parse_start
    from controller.records.campaign import Order
    from profiles import load_profile

    loaded = load_profile(profile, o.settings_from(settings))
    if not simulate and (seed is not None or world or speed or faults or link or wait_at_prompts):
        raise UserError(
            "--seed, --world, --speed, --fault, --link and --wait-at-prompts need --simulate."
        )
    twin = o.simulation(seed, world, faults, speed, link, answers_prompts=not wait_at_prompts)
    start_at = None if at is None else parse_start(at)
    order = Order(operator, customer, job, continues)
    request = CampaignRequest(
        loaded, bench, modules, order, method, twin if simulate else None, start_at
    )
    with ExitStack() as stack:
        open_lab = cache(lambda: stack.enter_context(o.opened(db, create=not continues)))
        assembled, lab = prepare(request, open_lab), open_lab()
        o.start_trace(trace)
        printing.warn(filter(None, [*assembled.cautions, space_warning(lab, assembled.recipe)]))
        if start_at:
            _show(lab.status(create(lab, assembled, name, user_name(), start_at)), as_json)
        else:
            _finish(_start(lab, assembled, name, as_json=as_json), as_json)


@commands.command()
def demo(
    output: Annotated[Path, typer.Option("--output", "-o", help="The report.")] = Path(
        "pvstress-demo.html"
    ),
    name: o.NewName = None,
    seed: o.Seed = None,
    world: o.World = None,
    db: o.Db = None,
    as_json: o.Json = False,
) -> None:
    """Run the PID experiment of Spataru 2015 on the simulator.

    Example: pvstress demo
    """
    from controller.campaigns.read.stored import StoredCampaign
    from controller.campaigns.run.assemble import assemble
    from controller.outputs.report import Report
    from controller.simulation.settings import SimulationOptions
    from profiles import load_profile

    twin = SimulationOptions(7 if seed is None else seed, world=world)
    assembled = assemble(load_profile("pid-ladder"), "modules", "paper", simulate=twin)
    if not as_json:
        print(_DEMO_TESTED, flush=True)
    with o.opened(db, create=True) as lab:
        status = _start(lab, assembled, name, as_json=as_json, quiet=True)
        campaign = StoredCampaign(lab, lab.campaign(status.campaign))
        writing.write_page(output, [Report(campaign).html().encode()])
    if as_json or status.status is not Status.COMPLETED:
        _show(status, as_json, report=str(output.resolve()))
    else:
        print(_demo_found(status))
        print(f"Next:   open {output.resolve()}, or start your own test with `pvstress init lab`.")
    raise typer.Exit(status.status is not Status.COMPLETED)


@commands.command()
def replay(
    campaign_name: o.Name,
    name: o.NewName = None,
    seed: o.Seed = None,
    world: o.World = None,
    speed: o.Speed = None,
    faults: o.Faults = None,
    link: o.Link = None,
    db: o.Db = None,
    as_json: o.Json = False,
) -> None:
    """Run a campaign's stored profile on a twin of its bench.

    Example: pvstress replay night-1 --fault power-cut@5h
    """
    from controller.campaigns.run.starting import replay_of

    with o.opened(db) as lab:
        assembled = replay_of(
            lab, lab.campaign(campaign_name), seed, speed, faults or (), world, link
        )
        _finish(_start(lab, assembled, name, as_json=as_json), as_json)


@commands.command()
def resume(
    name: o.Name,
    bench: Annotated[Path | None, typer.Option(help="The bench file, if it has changed.")] = None,
    accept_instruments: Annotated[
        bool,
        typer.Option(
            "--accept-instruments",
            help="Go on after an instrument or a sensor was replaced or recalibrated.",
        ),
    ] = False,
    speed: o.Speed = None,
    trace: o.Trace = None,
    db: o.Db = None,
    as_json: o.Json = False,
) -> None:
    """Go on after a pause, a prompt, a stop, a failure or a crash.

    Example: pvstress resume night-1
    """
    from controller.campaigns.control import steering
    from controller.campaigns.run.starting import resuming
    from controller.cli.foreground import run_in_foreground
    from controller.setup.bench import load_bench

    o.start_trace(trace)
    with o.opened(db) as lab:
        campaign, who = lab.campaign(name), user_name()
        if not steering.needs_a_process(campaign):
            if bench and not campaign.status.is_active:
                raise UserError(
                    f"{name} has not begun. Stop it, and queue it again with that bench."
                )
            _show(lab.status(steering.resume(lab, campaign, who, _TIMEOUT_S)), as_json)
            return
        loaded = load_bench(bench) if bench else None
        with resuming(
            lab, campaign, who, loaded, speed, accepts_instruments=accept_instruments
        ) as runner:
            _finish(run_in_foreground(runner, as_json=as_json), as_json)


@commands.command()
def confirm(name: o.Name, db: o.Db = None, as_json: o.Json = False) -> None:
    """Say that a queued campaign's modules are in their slots, so that it may start.

    Example: pvstress confirm night-2
    """
    from controller.campaigns.control import steering

    with o.opened(db) as lab:
        status = lab.status(steering.confirm(lab, lab.campaign(name), user_name()))
    if as_json:
        printing.print_json(status.as_json())
    else:
        print(f"{name} may start, with:\n\n{printing.slots_table(status.modules)}")


@commands.command()
def pause(name: o.Name, db: o.Db = None, as_json: o.Json = False) -> None:
    """Make the bench safe, and keep the campaign waiting.

    Example: pvstress pause night-1
    """
    from controller.records.entries import Ask

    _steer(name, Ask.PAUSE, db, as_json)


@commands.command()
def stop(name: o.Name, db: o.Db = None, as_json: o.Json = False) -> None:
    """Make the bench safe and end the campaign. It can be resumed.

    Example: pvstress stop night-1
    """
    from controller.records.entries import Ask

    _steer(name, Ask.STOP, db, as_json)


@commands.command()
def amend(
    name: o.Name,
    extend: Annotated[
        str | None, typer.Option(metavar="TIME", help="Lengthen the current or next stress step.")
    ] = None,
    sweep_now: Annotated[bool, typer.Option("--sweep-now", help="Sweep every module.")] = False,
    end_step: Annotated[bool, typer.Option("--end-step", help="End this soak or stress.")] = False,
    remove: Annotated[
        list[str] | None,
        typer.Option(metavar="MODULE", help="Sweep it, and wait at 25 °C for you to take it out."),
    ] = None,
    remove_due: Annotated[
        bool, typer.Option("--remove-due", help="Take out all that have had their whole stress.")
    ] = False,
    add: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Put these modules into free slots of a damp-heat test."),
    ] = None,
    at: Annotated[
        str | None, typer.Option(help="For a queued one: a local time, or `now`.")
    ] = None,
    before: Annotated[
        str | None, typer.Option(metavar="NAME", help="For a queued one: go ahead of this one.")
    ] = None,
    reason: o.Reason = None,
    db: o.Db = None,
    _encoding: o.Encoding = None,
    as_json: o.Json = False,
) -> None:
    """Change a test that has begun, or move a queued one. The report lists each change.

    Example: pvstress amend night-1 --extend 24h --reason "no loss yet"
    """
    from controller.campaigns.control import amend as amending
    from controller.setup.modules import load_modules

    request = amending.AmendmentRequest(
        *(extend, sweep_now, end_step, remove or (), at, before),
        add=load_modules(add) if add else None,
        remove_due=remove_due,
    )
    with o.opened(db) as lab:
        campaign, notes = amending.amend(
            lab, lab.campaign(name), request, user_name(), reason, _AMENDING_TIMEOUT_S
        )
        status = lab.status(campaign)
    if as_json:
        printing.print_json(status.as_json() | {"warnings": notes})
    else:
        print(printing.status_text(status))
        printing.warn(notes)


def _demo_found(status: "CampaignStatus") -> str:
    pairs = [
        (module.remaining, module.true_remaining)
        for module in status.modules
        if module.remaining is not None and module.true_remaining is not None
    ]
    losses = [100 * (1 - found) for found, _ in pairs]
    miss = 100 * max(abs(found - true) for found, true in pairs)
    failed = sum(module.verdict == "fail" for module in status.modules)
    return (
        f"Found:  they lost {min(losses):.0f} to {max(losses):.0f} % of their power, so {failed} fail the "
        f"{status.pass_limit_pct:g} % limit. Dark curves alone were within {miss:.1f} points of the truth."
    )


def _steer(name: str, kind: "Ask", db: str | None, as_json: bool) -> None:
    from controller.campaigns.control.steering import has_obeyed, steer

    with o.opened(db) as lab:
        before = lab.campaign(name)
        status = lab.status(steer(lab, before, kind, user_name(), _TIMEOUT_S))
    _show(status, as_json)
    unconfirmed = not has_obeyed(status.status, kind) or bool(status.unconfirmed)
    if unconfirmed or before.status is Status.INTERRUPTED:
        printing.warn(
            ["Its process has not confirmed a safe bench. Run `pvstress safe --bench FILE`."]
        )
    raise typer.Exit(unconfirmed)


def _start(
    lab: "LabRecords",
    assembled: "Assembled",
    name: str | None,
    *,
    as_json: bool,
    quiet: bool = False,
) -> "CampaignStatus":
    from controller.campaigns.run.starting import interrupted_on, starting
    from controller.cli.foreground import run_in_foreground

    for other in interrupted_on(lab, assembled):
        found = f"{other} was interrupted on this bench."
        agrees = o.agrees(f"{found} Are its modules out, and yours in their slots?")
        if agrees is None:
            printing.warn([f"{found} If its modules are still inside, press Ctrl-C."])
        elif not agrees:
            raise UserError(f"Nothing was started. Resume or stop {other} first.")
    with starting(lab, assembled, name, user_name()) as runner:
        return run_in_foreground(runner, as_json=as_json, quiet=quiet)


def _show(status: "CampaignStatus", as_json: bool, **more: str) -> None:
    if as_json:
        printing.print_json(status.as_json() | more)
    else:
        print(printing.status_text(status))


def _finish(status: "CampaignStatus", as_json: bool) -> None:
    _show(status, as_json)
    raise typer.Exit(status.status is not Status.COMPLETED)
