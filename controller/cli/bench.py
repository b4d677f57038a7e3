"""Commands that act on a bench outside any campaign."""

import sys
import textwrap
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from controller.cli import options as o
from controller.cli import printing
from controller.records.errors import UserError
from controller.records.exits import interrupt, on_exit
from controller.records.station import user_name

commands = typer.Typer()
_bench = typer.Typer(
    no_args_is_help=True, help="Commission a bench.\n\nExample: pvstress bench check bench.yaml"
)
commands.add_typer(_bench, name="bench")


@commands.command()
def safe(
    bench: Annotated[str, typer.Option(help="The bench file.", show_default=False)],
    trace: o.Trace = None,
    db: Annotated[str | None, typer.Option(hidden=True)] = None,
    as_json: o.Json = False,
) -> None:
    """Make a bench safe now. It needs no database, and stops any campaign on the bench.

    Example: pvstress safe --bench bench.yaml
    """
    from controller.campaigns.make_safe import make_bench_safe
    from controller.setup.bench import load_bench

    loaded = load_bench(bench)
    if loaded.builtin:
        raise UserError("A built-in bench has no hardware. Give a bench file.")
    o.start_trace(trace)
    # Nothing that asks this process to end may cut it short.
    with on_exit(lambda cause: None):
        secured = make_bench_safe(loaded, user_name())
    name, doubts, unfit = loaded.keys.name, secured.doubts, secured.unfit_to_touch
    if as_json:
        found = {"bench": name, "safe": not doubts, "unconfirmed": doubts, "unfit_to_touch": unfit}
        printing.print_json(found)
    else:
        if doubts:
            print(f"{name} is NOT confirmed safe. Check it by hand:", *doubts, sep="\n- ")
        else:
            print(f"{name} is safe: outputs off, modules grounded, chamber set to dry and 25 °C.")
        print(unfit.advice if unfit else "", end="\n" * bool(unfit))
    raise typer.Exit(bool(doubts))


@_bench.command()
def check(
    bench: Annotated[
        str, typer.Argument(metavar="BENCH", help="The bench file.", show_default=False)
    ],
    modules: Annotated[
        str | None, typer.Option(help="Which slots are filled, and with what.")
    ] = None,
    hv: Annotated[
        str | None,
        typer.Option(metavar="VOLTS", help="Also test with this bias, as in --hv=-200V."),
    ] = None,
    simulate: o.Simulate = False,
    world: o.World = None,
    faults: o.Faults = None,
    trace: o.Trace = None,
    db: Annotated[str | None, typer.Option(hidden=True)] = None,
    as_json: o.Json = False,
) -> None:
    """Test each instrument, sensor, slot and the watchdog. High voltage stays off without --hv.

    Example: pvstress bench check modules --simulate --hv=-200V
    """
    from controller.campaigns.bench_check import check_bench
    from controller.setup.bench import load_bench

    bias_v = o.quantity(hv, "VOLTAGE", "--hv") if hv else None
    loaded = load_bench(bench)
    checking = check_bench(
        loaded,
        modules,
        bias_v,
        simulate=simulate,
        faults=faults or (),
        world=world,
    )
    o.start_trace(trace)
    checks = []
    # As an exception, each way out passes through the clean-up, and only the first one does.
    with on_exit(interrupt), closing(checking):
        for found in checking:
            checks.append(found)
            if not as_json:
                print(f"{found.result.upper():<8}{found.check:<42}{found.found}", flush=True)
                print(textwrap.indent(found.mend, " " * 10 + "-> "), end="\n" * bool(found.mend))
    failures = sum(found.result == "fail" for found in checks)
    if as_json:
        printing.print_json(
            {"bench": loaded.keys.name, "passed": not failures, "checks": list(map(asdict, checks))}
        )
    else:
        print(f"\n{failures} check(s) failed." if failures else "\nNo check failed.")
    raise typer.Exit(bool(failures))


@_bench.command()
def learn(
    bench: Annotated[
        str, typer.Argument(metavar="BENCH", help="The bench file.", show_default=False)
    ],
    modules: Annotated[str | None, typer.Option(help="Which slots are filled, if not all.")] = None,
    output: Annotated[Path, typer.Option("--output", "-o", help="The plot.")] = Path(
        "bench-learn.html"
    ),
    simulate: o.Simulate = False,
    seed: o.Seed = None,
    world: o.World = None,
    faults: o.Faults = None,
    trace: o.Trace = None,
    as_json: o.Json = False,
) -> None:
    """Measure how this chamber behaves, in about two hours with no bias, and give the keys to set.

    Example: pvstress bench learn minimodules --simulate
    """
    from controller.campaigns.bench_learning import StopSwitch, learn_bench
    from controller.outputs.learning import learning_page, trait_lines
    from controller.setup.bench import load_bench
    from controller.simulation.settings import SimulationOptions

    loaded, stop = load_bench(bench), StopSwitch()
    if not (simulate or loaded.builtin) and (seed is not None or world or faults):
        raise UserError("--seed, --world and --fault need --simulate.")
    if not output.parent.is_dir():
        raise UserError(f"{output}: there is no such folder. Choose another --output.")
    twin = SimulationOptions(seed or 0, None, faults or (), world=world)
    stream = sys.stderr if as_json else sys.stdout
    o.start_trace(trace)
    with on_exit(stop):
        learned = learn_bench(
            loaded,
            modules,
            twin if simulate or loaded.builtin else None,
            stop,
            lambda event: print(printing.event_line(event), file=stream, flush=True),
        )
    if as_json:
        found = {"bench": loaded.keys.name, **asdict(learned.traits), "keys": learned.keys}
        printing.print_json(found | {"plot": str(output), "unconfirmed": learned.doubts})
    else:
        keys = [f"  {path}: {value}" for path, value in learned.keys.items()]
        print("", *trait_lines(learned.traits), "", f"Set these in {bench}:", *keys, sep="\n")
        print(f"\nThe plot is in {output}")
    printing.warn(f"NOT confirmed safe: {doubt}." for doubt in learned.doubts)
    printing.write_file(output, [learning_page(loaded.keys.name, learned).encode()])
    raise typer.Exit(bool(learned.doubts))
