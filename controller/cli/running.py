"""Commands that start or steer a campaign."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from controller.cli import options as o
from controller.cli import printing
from controller.records.errors import UserError

if TYPE_CHECKING:
    from controller.setup.recipe import Recipe
    from controller.store.database import Database

commands = typer.Typer()

_PATIENCE_S = 20.0


@commands.command()
def run(
    profile: o.Profile,
    bench: o.Bench = None,
    modules: o.Modules = None,
    name: o.NewName = None,
    settings: o.Settings = None,
    method: o.Method = None,
    at: Annotated[
        str | None,
        typer.Option(
            help="Queue it for the service: a local time, or `now` for when the bench is free."
        ),
    ] = None,
    simulate: o.Simulate = False,
    seed: o.Seed = None,
    speed: o.Speed = None,
    faults: o.Faults = None,
    wait_at_prompts: Annotated[
        bool, typer.Option("--wait-at-prompts", help="In a simulation, leave the prompts to you.")
    ] = False,
    trace: o.Trace = None,
    db: o.Db = None,
    as_json: o.Json = False,
) -> None:
    """Run a campaign, with live progress.

    Example: pvstress run pid-60-85 --simulate --set duration=12h
    """
    from controller.campaigns.assemble import SimulationOptions, assemble
    from controller.campaigns.create import create
    from controller.campaigns.times import parse_start
    from controller.records.station import user_name
    from controller.setup.bench import load_bench
    from profiles import load_profile

    loaded = load_profile(profile, o.settings_from(settings))
    if not simulate and not (bench and modules):
        raise UserError("A real run needs --bench and --modules. To try it first, add --simulate.")
    if not simulate and (seed is not None or speed or faults or wait_at_prompts):
        raise UserError("--seed, --speed, --fault and --wait-at-prompts need --simulate.")
    twin = (
        SimulationOptions(seed or 0, speed, faults or (), not wait_at_prompts) if simulate else None
    )
    recipe, cautions = assemble(
        loaded, load_bench(bench or "modules"), modules, method=method, simulate=twin
    )
    start_at = None if at is None else parse_start(at)
    printing.warn(cautions)
    o.start_trace(trace)
    with o.opened(db) as database:
        if start_at:
            _show(create(database, recipe, name, user_name(), start_at), as_json)
        else:
            _finish(_start(database, recipe, name, as_json=as_json), as_json)


@commands.command()
def demo(
    output: Annotated[Path, typer.Option("--output", "-o", help="The report.")] = Path(
        "pvstress-demo.html"
    ),
    name: o.NewName = None,
    seed: o.Seed = None,
    db: o.Db = None,
    as_json: o.Json = False,
) -> None:
    """Run the PID experiment of Spataru 2015 on the simulator.

    Example: pvstress demo
    """
    from controller.campaigns.assemble import SimulationOptions, assemble
    from controller.outputs.report import report_html
    from controller.setup.bench import load_bench
    from profiles import load_profile

    twin = SimulationOptions(7 if seed is None else seed)
    recipe, _ = assemble(load_profile("pid-ladder"), load_bench("modules"), "paper", simulate=twin)
    if not as_json:
        print(
            "Ten simulated modules get 24 h at 60 °C, 85 %RH and -1000 V, and 450 sweeps.\n",
            flush=True,
        )
    with o.opened(db) as database:
        campaign = _start(database, recipe, name, as_json=as_json, quiet=True)
        printing.write_file(output, [report_html(database, campaign).encode()])
    _show(campaign, as_json, report=str(output.resolve()))
    if not as_json:
        print(f"\nThe report is in {output.resolve()}")
    raise typer.Exit(campaign["status"] != "completed")


@commands.command()
def replay(
    campaign_name: o.Name,
    name: o.NewName = None,
    seed: o.Seed = None,
    speed: o.Speed = None,
    faults: o.Faults = None,
    db: o.Db = None,
    as_json: o.Json = False,
) -> None:
    """Run a campaign's stored profile on a twin of its bench.

    Example: pvstress replay night-1 --fault power-cut@5h
    """
    from dataclasses import replace

    from controller.campaigns.assemble import SimulationOptions, spec_of
    from controller.setup.recipe import Recipe
    from controller.store import catalogue

    with o.opened(db) as database:
        recipe = Recipe.from_data(catalogue.find(database, campaign_name)["recipe"])
        before = recipe.simulation
        specs = before.modules if before else [spec_of(module) for module in recipe.modules]
        seed = seed if seed is not None else before.seed if before else 0
        simulation = SimulationOptions(seed, speed, faults or ()).for_modules(specs, recipe.bench)
        _finish(
            _start(database, replace(recipe, simulation=simulation), name, as_json=as_json), as_json
        )


@commands.command()
def resume(
    name: o.Name,
    bench: Annotated[Path | None, typer.Option(help="The bench file, if it has changed.")] = None,
    accept_instruments: Annotated[
        bool,
        typer.Option("--accept-instruments", help="Go on although an instrument was replaced."),
    ] = False,
    speed: o.Speed = None,
    trace: o.Trace = None,
    db: o.Db = None,
    as_json: o.Json = False,
) -> None:
    """Go on after a pause, a prompt, a stop, a failure or a crash.

    Example: pvstress resume night-1
    """
    from controller.campaigns.runner import Runner, bench_reserved
    from controller.campaigns.steering import recipe_to_resume, steer
    from controller.cli.foreground import run_in_foreground
    from controller.records.station import user_name
    from controller.setup.bench import load_bench
    from controller.store import catalogue

    o.start_trace(trace)
    with o.opened(db) as database:
        campaign = catalogue.find(database, name)
        if campaign["status"] in catalogue.ACTIVE:
            _show(steer(database, campaign, "resume", user_name(), _PATIENCE_S), as_json)
            return
        recipe = recipe_to_resume(campaign, load_bench(bench) if bench else None, speed)
        with bench_reserved(recipe, name):
            catalogue.record_action(database, user_name(), "resume", name)
            if bench:
                catalogue.change(database, campaign, recipe=recipe.to_data())
            runner = Runner(database, campaign, recipe, user_name())
            runner.accepts_instruments = accept_instruments
            _finish(run_in_foreground(runner, as_json=as_json), as_json)


@commands.command()
def pause(name: o.Name, db: o.Db = None, as_json: o.Json = False) -> None:
    """Make the bench safe, and keep the campaign waiting.

    Example: pvstress pause night-1
    """
    _steer(name, "pause", db, as_json)


@commands.command()
def stop(name: o.Name, db: o.Db = None, as_json: o.Json = False) -> None:
    """Make the bench safe and end the campaign. It can be resumed.

    Example: pvstress stop night-1
    """
    _steer(name, "stop", db, as_json)


def _steer(name: str, kind: str, db: str | None, as_json: bool) -> None:
    from controller.campaigns.steering import steer
    from controller.records.station import user_name
    from controller.store import catalogue

    with o.opened(db) as database:
        before = catalogue.find(database, name)
        was_interrupted = before["status"] == "interrupted"
        campaign = steer(database, before, kind, user_name(), _PATIENCE_S)
    _show(campaign, as_json)
    unanswered = campaign["status"] == "running" or (
        kind == "stop" and campaign["status"] == "paused"
    )
    if unanswered or was_interrupted:
        printing.warn(
            ["Its process has not confirmed a safe bench. Run `pvstress safe --bench FILE`."]
        )
    raise typer.Exit(unanswered)


def _start(
    database: "Database", recipe: "Recipe", name: str | None, *, as_json: bool, quiet: bool = False
) -> dict[str, Any]:
    from controller.campaigns.claim import interrupted_on
    from controller.campaigns.create import create
    from controller.campaigns.runner import Runner, bench_reserved
    from controller.cli.foreground import run_in_foreground
    from controller.records.station import user_name
    from controller.store import catalogue

    with bench_reserved(recipe, name or recipe.profile.profile.name):
        printing.warn(
            f"{other} was interrupted on this bench. If its modules are still inside, press Ctrl-C."
            for other in interrupted_on(database, recipe)
        )
        runner = Runner(database, create(database, recipe, name, user_name()), recipe, user_name())
        try:
            return run_in_foreground(runner, as_json=as_json, quiet=quiet)
        except UserError as error:
            if runner.campaign["status"] == "queued":
                catalogue.change(database, runner.campaign, status="failed", message=str(error))
            raise


def _show(campaign: dict[str, Any], as_json: bool, **more: Any) -> None:
    from controller.campaigns.status import describe

    if as_json:
        printing.print_json(describe(campaign) | more)
    else:
        print(printing.status_text(describe(campaign)))


def _finish(campaign: dict[str, Any], as_json: bool) -> None:
    _show(campaign, as_json)
    raise typer.Exit(campaign["status"] != "completed")
