"""Commands that act on a bench outside any campaign."""

import signal
import textwrap
from typing import Annotated

import typer

from controller.cli import options as o
from controller.cli import printing
from controller.records.errors import UserError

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
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    doubts = make_bench_safe(loaded)
    if as_json:
        printing.print_json({"bench": loaded.keys.name, "safe": not doubts, "unconfirmed": doubts})
    elif doubts:
        print(f"{loaded.keys.name} is NOT confirmed safe. Check it by hand:", *doubts, sep="\n- ")
    else:
        print(
            f"{loaded.keys.name} is safe: outputs off, modules grounded, chamber drying to ambient."
        )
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
    faults: o.Faults = None,
    trace: o.Trace = None,
    db: Annotated[str | None, typer.Option(hidden=True)] = None,
    as_json: o.Json = False,
) -> None:
    """Test each instrument, sensor, slot and the watchdog. High voltage stays off without --hv.

    Example: pvstress bench check modules --simulate --hv=-200V
    """
    from contextlib import ExitStack, closing
    from dataclasses import asdict

    from controller.campaigns.assemble import SimulationOptions, modules_for_bench
    from controller.rig.commissioning import Commissioning
    from controller.rig.ownership import own_bench
    from controller.rig.rig import Rig
    from controller.setup.bench import load_bench
    from controller.simulation.site import open_site

    loaded = load_bench(bench)
    limits, bias_v = loaded.keys.limits, o.quantity(hv, "VOLTAGE", "--hv") if hv else None
    if bias_v is not None and not loaded.keys.hv:
        raise UserError("--hv: this bench has no high-voltage supply. Leave it out.")
    if bias_v is not None and not (
        abs(bias_v) >= 50 and limits.min_bias <= bias_v <= limits.max_bias
    ):
        raise UserError(
            f"--hv: give {limits.min_bias:g} to {limits.max_bias:g} V, and at least 50 V from zero, "
            "as in --hv=-200V."
        )
    if faults and not (simulate or loaded.builtin):
        raise UserError("--fault needs --simulate.")
    infos, specs = modules_for_bench(loaded, modules, 0)
    twin = SimulationOptions(faults=faults or ()).for_modules(specs, loaded)
    simulation = twin if simulate or loaded.builtin else None
    o.start_trace(trace)
    # As an exception, SIGTERM passes through the clean-up that Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    checks = []
    with ExitStack() as stack:
        if not simulation:
            stack.enter_context(own_bench(loaded, "`pvstress bench check`"))
        site = stack.enter_context(open_site(loaded, simulation))
        known = infos if modules or simulation else ()
        rig = Rig(site.bench, site.clock, known)
        stack.callback(rig.instruments.close)
        for found in stack.enter_context(closing(Commissioning(rig, known, bias_v).run())):
            checks.append(asdict(found))
            if not as_json:
                print(f"{found.result.upper():<8}{found.check:<42}{found.found}", flush=True)
                print(textwrap.indent(found.mend, " " * 10 + "-> "), end="\n" * bool(found.mend))
    failures = sum(found["result"] == "fail" for found in checks)
    if as_json:
        printing.print_json({"bench": loaded.keys.name, "passed": not failures, "checks": checks})
    else:
        print(f"\n{failures} check(s) failed." if failures else "\nNo check failed.")
    raise typer.Exit(bool(failures))
