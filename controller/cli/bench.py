"""Commands that act on a bench outside any campaign."""

import sys
import textwrap
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from controller.cli import idle_bench, printing, writing
from controller.cli import options as o
from controller.cli.terminal import printing_aside
from controller.records.errors import UserError
from controller.records.instruction import AT_REST
from controller.records.system.exits import in_its_own_thread, interrupt, on_exit
from controller.records.system.station import user_name
from controller.records.wording import counted

commands = typer.Typer()
_bench = typer.Typer(
    no_args_is_help=True,
    help="Commission, watch or precondition a bench.\n\nExample: pvstress bench check bench.yaml",
)
commands.add_typer(_bench, name="bench")
_bench.add_typer(idle_bench.commands)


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
    from controller.campaigns.bench.make_safe import make_bench_safe
    from controller.setup.bench import load_bench

    loaded = load_bench(bench)
    if loaded.builtin:
        raise UserError("A built-in bench has no hardware. Give a bench file.")
    o.start_trace(trace)
    # Nothing that asks this process to end may cut it short.
    with on_exit(lambda cause: None):
        secured = make_bench_safe(loaded, user_name())
    is_manual = loaded.keys.chamber.is_manual
    name, doubts, unfit = loaded.keys.name, secured.doubts, secured.unfit_to_touch
    if as_json:
        found = {"bench": name, "safe": not doubts, "unconfirmed": doubts, "unfit_to_touch": unfit}
        printing.print_json(found | ({"set_chamber": AT_REST} if is_manual else {}))
    else:
        if doubts:
            print(f"{name} is NOT confirmed safe. Check it by hand:", *doubts, sep="\n- ")
        else:
            chamber = "" if is_manual else ", chamber set to dry and 25 °C"
            grounded = ", modules grounded" if loaded.keys.grounds_modules else ""
            print(f"{name} is safe: outputs off{grounded}{chamber}.")
        if is_manual:
            print(AT_REST)
        if unfit:
            print(unfit.advice)
    raise typer.Exit(bool(doubts))


@_bench.command()
def check(
    bench: o.BenchFile,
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
    support: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.zip", callback=writing.note_inputs, help="Also write a support file."
        ),
    ] = None,
    db: Annotated[str | None, typer.Option(hidden=True)] = None,
    as_json: o.Json = False,
) -> None:
    """Test each instrument, sensor, slot and the watchdog. High voltage stays off without --hv.

    Example: pvstress bench check modules --simulate --hv=-200V
    """
    from controller.campaigns.bench.bench_check import check_bench, slots_to_bias
    from controller.campaigns.support.packing import of_a_check
    from controller.campaigns.support.tracing import folder_of_the_last_check
    from controller.setup.bench import load_bench

    bias_v = o.quantity(hv, "VOLTAGE", "--hv") if hv else None
    loaded = load_bench(bench)
    if bias_v is not None and not (simulate or loaded.builtin):
        _ask_before_biasing(
            slots_to_bias(loaded, modules, bias_v), bias_v, has_modules=bool(modules)
        )
    folder: Path | None = folder_of_the_last_check(loaded)
    if simulate or loaded.builtin:
        folder = folder.with_name("simulated") if folder and support else None
    checking = check_bench(
        loaded,
        modules,
        bias_v,
        simulate=simulate,
        faults=faults or (),
        world=world,
        trace_folder=folder,
    )
    o.start_trace(trace)
    checks = []
    # As an exception, each way out passes through the clean-up, and only the first one does.
    with printing_aside(sys.stdout) as say, on_exit(interrupt), closing(checking):
        for found in checking:
            checks.append(found)
            if not as_json:
                say(f"{found.result.upper():<8}{found.check:<42}{found.found}")
                if found.mend:
                    say(textwrap.indent(found.mend, " " * 10 + "-> "))
    if support and folder:
        writing.write_file(support, [of_a_check(folder).content])
    failures = sum(found.result == "fail" for found in checks)
    if as_json:
        printing.print_json(
            {"bench": loaded.keys.name, "passed": not failures, "checks": list(map(asdict, checks))}
        )
    else:
        print(f"\n{counted(failures, 'check')} failed." if failures else "\nNo check failed.")
    raise typer.Exit(bool(failures))


def _ask_before_biasing(slots: Sequence[int], bias_v: float, *, has_modules: bool) -> None:
    warning = f"This puts {bias_v:g} V on the slots {', '.join(map(str, slots)) or '(none)'}."
    if not has_modules:
        warning += " To spare a control module, give --modules or disconnect it."
    printing.warn([warning])
    if o.agrees("Is the door shut, and may these slots be biased?") is False:
        raise UserError("Nothing was done.")


@_bench.command()
def learn(
    bench: o.BenchFile,
    modules: Annotated[str | None, typer.Option(help="Which slots are filled, if not all.")] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", callback=writing.note_inputs, help="The plot.")
    ] = Path("bench-learn.html"),
    simulate: o.Simulate = False,
    seed: o.Seed = None,
    world: o.World = None,
    faults: o.Faults = None,
    trace: o.Trace = None,
    as_json: o.Json = False,
) -> None:
    """Measure how this chamber behaves, in under three hours with no bias, and give the keys to set.

    Example: pvstress bench learn minimodules --simulate
    """
    from controller.campaigns.bench.bench_learning import learn_bench, learning_run
    from controller.campaigns.bench.preconditioning import modules_at_risk
    from controller.outputs.learning import learning_page, ramp_line, trait_lines
    from controller.setup.bench import load_bench

    loaded = load_bench(bench)
    if not (simulate or loaded.builtin) and (seed is not None or world or faults):
        raise UserError("--seed, --world and --fault need --simulate.")
    if not output.parent.is_dir():
        raise UserError(f"{output}: there is no such folder. Choose another --output.")
    twin = o.simulation(seed, world, faults)
    stream = sys.stderr if as_json else sys.stdout
    o.start_trace(trace)
    run = learning_run(loaded, modules, twin if simulate or loaded.builtin else None)
    if not (simulate or loaded.builtin):
        idle_bench.ask_before_heating(modules_at_risk(loaded, None))
    with printing_aside(stream) as say:
        learned = in_its_own_thread(
            lambda: learn_bench(run, lambda event: say(printing.event_line(event))), run.stop
        )
    if as_json:
        found = {"bench": loaded.keys.name, **asdict(learned.traits), "keys": learned.keys}
        found |= {
            "asked_k_per_h": learned.asked_k_per_h,
            "followed_k_per_h": learned.followed_k_per_h,
            "ramp_fault": learned.ramp_fault,
        }
        printing.print_json(found | {"plot": str(output), "unconfirmed": learned.doubts})
    else:
        keys = _as_yaml(learned.keys)
        print(
            "",
            *trait_lines(learned.traits),
            ramp_line(learned),
            "",
            f"Set these in the sections of {bench}:",
            *keys,
            sep="\n",
        )
        print(f"\nThe plot is in {output}")
    printing.warn(f"NOT confirmed safe: {doubt}." for doubt in learned.doubts)
    writing.write_page(output, [learning_page(loaded.keys.name, learned).encode()])
    raise typer.Exit(bool(learned.doubts or learned.ramp_fault))


def _as_yaml(keys: Mapping[str, str]) -> list[str]:
    sections: dict[str, list[str]] = {}
    for path, value in keys.items():
        section, key = path.split(".")
        sections.setdefault(section, [f"{section}:"]).append(f"  {key}: {value}")
    return [line for lines in sections.values() for line in lines]
