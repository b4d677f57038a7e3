"""Commands for a lasting simulator, which outlives the campaigns that run on it."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from controller.cli import options as o
from controller.cli import printing, writing
from controller.records.errors import UserError
from controller.records.system.commands import quoted

commands = typer.Typer()
_sim = typer.Typer(
    no_args_is_help=True,
    help="Run and steer a lasting simulator.\n\nExample: pvstress sim serve world",
)
commands.add_typer(_sim, name="sim")

Folder = Annotated[
    Path, typer.Argument(metavar="DIR", help="The simulator's folder.", show_default=False)
]

_HEADER = "# Written by `pvstress sim serve`. Its addresses last as long as that process.\n"
_LONGEST_ADVANCE_S = 86400


@_sim.command()
def serve(
    folder: Folder,
    bench: o.Bench = None,
    modules: o.Modules = None,
    seed: o.Seed = None,
    world: o.World = None,
    speed: o.Speed = None,
    faults: o.Faults = None,
    wall_clock: Annotated[
        bool,
        typer.Option("--wall-clock", help="Let its time pass by itself, as a real bench's does."),
    ] = False,
) -> None:
    """Serve simulated instruments. It writes DIR/modules.csv, and DIR/bench.yaml once ready.

    Example: pvstress sim serve world --speed 3600
    """
    import contextlib
    import io
    import signal
    import time
    from dataclasses import asdict

    from filelock import FileLock, Timeout
    from ruamel.yaml import YAML

    from controller.outputs.formats import render
    from controller.records.table import Table
    from controller.setup.bench import load_bench
    from controller.simulation.modules import modules_for_bench
    from controller.simulation.site import open_site

    bench_file, modules_file = folder / "bench.yaml", folder / "modules.csv"
    is_ours = bench_file.is_file() and bench_file.read_bytes().startswith(_HEADER.encode())
    if not is_ours and (bench_file.exists() or modules_file.exists()):
        raise UserError(f"{folder} has files that would be overwritten. Choose another folder.")
    if wall_clock and speed:
        raise UserError("A world that runs by the wall clock has no --speed. Give one of the two.")
    loaded = load_bench(bench or "modules")
    options = o.simulation(seed, world, faults, speed, link="sockets")
    infos, specs = modules_for_bench(loaded, modules, options.seed)
    simulation = options.for_modules(specs, loaded)
    folder.mkdir(parents=True, exist_ok=True)
    try:
        serving = FileLock(folder / ".lock").acquire(timeout=1)
    except Timeout:
        raise UserError(f"A simulator already serves {folder}. Use it, or end it first.") from None
    bench_file.unlink(missing_ok=True)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    with (
        serving,
        contextlib.suppress(KeyboardInterrupt),
        open_site(loaded, simulation, wall_clock=wall_clock) as site,
    ):
        rows = [asdict(info) for info in infos]
        columns = tuple(name for name in rows[0] if any(row[name] for row in rows))
        table = Table("modules", columns, iter(rows))
        writing.write_file(modules_file, render(table, "csv", for_excel=False, extra={}))
        text = io.StringIO(_HEADER)
        text.seek(0, io.SEEK_END)
        YAML().dump(_unquoted(site.bench.document.data), text)
        writing.write_file(bench_file, [text.getvalue().encode()])
        print(
            f"Ready. Ctrl-C ends it. Try:\n  pvstress run pid-60-85 --bench {bench_file} --modules {modules_file}",
            flush=True,
        )
        while True:
            time.sleep(1)


@_sim.command()
def state(folder: Folder, as_json: o.Json = False) -> None:
    """Show the truth: outputs, violations and each module's power.

    Example: pvstress sim state world
    """
    _ask(folder, as_json)


@_sim.command()
def advance(
    folder: Folder,
    duration: Annotated[str, typer.Argument(metavar="DURATION", show_default=False)],
    as_json: o.Json = False,
) -> None:
    """Let simulated time pass.

    Example: pvstress sim advance world 2h
    """
    seconds = o.quantity(duration, "DURATION", "DURATION")
    if not 0 <= seconds <= 3650 * _LONGEST_ADVANCE_S:
        raise UserError("Give a duration from 0 s to ten years.")
    days, rest_s = divmod(seconds, _LONGEST_ADVANCE_S)
    _ask(folder, as_json, *[("advance", _LONGEST_ADVANCE_S)] * int(days), ("advance", rest_s))


@_sim.command()
def fault(
    folder: Folder,
    text: Annotated[
        str,
        typer.Argument(metavar="FAULT", help="NAME[@START][+LENGTH][:SLOT].", show_default=False),
    ],
    as_json: o.Json = False,
) -> None:
    """Break something. With no start, or one that has passed, it begins now.

    Example: pvstress sim fault world door-open+30min
    """
    from dataclasses import astuple

    from controller.simulation.settings import parse_fault

    _ask(folder, as_json, ("fault", *astuple(parse_fault(text))))


@_sim.command()
def repair(folder: Folder, as_json: o.Json = False) -> None:
    """End every fault that is in force.

    Example: pvstress sim repair world
    """
    _ask(folder, as_json, ("repair",))


def _ask(folder: Path, as_json: bool, *requests: tuple[Any, ...]) -> None:
    from contextlib import closing

    from controller.simulation.remote import RemoteWorld

    bench_file = folder / "bench.yaml"
    text = bench_file.read_text(encoding="utf-8", errors="replace") if bench_file.is_file() else ""
    if not (match := re.search(r"^clock: *['\"]?([\w.:]+)", text, re.MULTILINE)):
        start = f"`pvstress sim serve {quoted(folder)}`"
        raise UserError(f"{folder} has no simulator. Start one with {start}.")
    with closing(RemoteWorld(match[1])) as world:
        for request in requests:
            world(*request)
        found = world("state")
    if as_json:
        printing.print_json(found)
        return
    print(
        f"{found['hours']:.2f} h: HV {'ON' if found['hv_on'] else 'off'}, bus {found['bus_volts']:g} V, "
        f"source {'ON' if found['source_on'] else 'off'}, {found['air_c']:.1f} °C, {found['humidity_pct']:.0f} %RH"
    )
    print(f"faults: {', '.join(found['faults']) or 'none'}")
    print(f"violations: {'; '.join(found['violations']) or 'none'}\n")
    rows = [
        [m["module"], f"{100 * m['true_remaining']:.1f}", f"{m['stress_hours']:.2f}"]
        for m in found["modules"]
    ]
    print(printing.aligned(["module", ">true remaining %", ">stress h"], rows))


def _unquoted(value: Any) -> Any:
    """A bench's scalars are kept as text, which YAML would put in quotes."""
    if isinstance(value, dict):
        return {_unquoted(key): _unquoted(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_unquoted(item) for item in value]
    if isinstance(value, str) and re.fullmatch(r"0|[1-9]\d{0,8}|true|false", value):
        return int(value) if value.isdigit() else value == "true"
    return value
