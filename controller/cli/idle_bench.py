"""Commands that watch or precondition a bench with no campaign."""

import sys
from contextlib import closing, suppress
from dataclasses import asdict
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from controller.cli import options as o
from controller.cli import printing, writing
from controller.cli.terminal import printing_aside
from controller.records.errors import DatabaseDown, NotFound, UserError
from controller.records.system.exits import in_its_own_thread, on_exit
from controller.records.system.station import user_name

if TYPE_CHECKING:
    from controller.campaigns.bench.make_safe import Watch
    from controller.campaigns.bench.read_only import Look, ReadOnlyWatch
    from controller.campaigns.read.status import LatestReading
    from controller.records.entries import Reading
    from controller.setup.bench import LoadedBench

_SIMULATED_SPEED = 120
_ONLY_THE_CHAMBER = (
    "Only the chamber is read, so nothing is known of the high voltage. A chamber may allow only "
    "one client: if your other software loses its connection, end this with Ctrl-C."
)

commands = typer.Typer()


def ask_before_heating(warning: str | None) -> None:
    if warning and not o.agrees(f"{warning} Heat the chamber all the same?"):
        raise UserError(f"{warning} Resume it, or stop it and take them out. Nothing was done.")


@commands.command()
def watch(
    bench: o.BenchFile,
    count: Annotated[int | None, typer.Option(min=1, help="End after this many readings.")] = None,
    read_only: Annotated[
        bool, typer.Option("--read-only", help="Only read the chamber, and change nothing.")
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            callback=writing.note_inputs,
            help="With --read-only: add each reading to this CSV file.",
        ),
    ] = None,
    simulate: o.Simulate = False,
    trace: o.Trace = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one reading as JSON, and end.")
    ] = False,
) -> None:
    """Make an idle bench safe, and show its readings. It gives way to a campaign, and to `safe`.

    With --read-only it reads the chamber alone, beside whatever software drives it.

    Example: pvstress bench watch minimodules --count 3
    """
    from controller.campaigns.bench.make_safe import Watch
    from controller.campaigns.bench.read_only import ReadOnlyWatch
    from controller.setup.bench import load_bench
    from controller.simulation.modules import modules_for_bench
    from controller.simulation.settings import SimulationOptions

    loaded, twin = load_bench(bench), None
    if output and not read_only:
        raise UserError("--output needs --read-only.")
    if simulate or loaded.builtin:
        specs = modules_for_bench(loaded, None, 0)[1]
        twin = SimulationOptions(speed=loaded.keys.poll).for_modules(specs, loaded)
    o.start_trace(trace)
    count = 1 if as_json else count
    if read_only:
        _watch_read_only(
            ReadOnlyWatch(loaded, twin), loaded.keys.name, count, output, as_json=as_json
        )
    else:
        if not twin:
            _ask_before_taking_over(loaded)
        _watch(Watch(loaded, twin), loaded.keys.name, count, as_json=as_json)


def _ask_before_taking_over(bench: "LoadedBench") -> None:
    from controller.campaigns.bench.read_only import is_at_work

    if not (o.has_a_terminal() and is_at_work(bench)):
        return
    warning = "The chamber may be running a test. This sets it to dry air at 25 °C, and switches every output off."
    if not o.agrees(f"{warning} Go on?"):
        raise UserError("Nothing was done. To only read the chamber, add --read-only.")


def _watch_read_only(
    watcher: "ReadOnlyWatch", name: str, count: int | None, output: Path | None, *, as_json: bool
) -> None:
    from controller.campaigns.bench.read_only import Look

    log = writing.CsvLog(output, tuple(asdict(Look("")))) if output else None
    printing.warn([_ONLY_THE_CHAMBER])
    has_failed = False
    with (
        printing_aside(sys.stdout) as say,
        on_exit(watcher.end),
        closing(watcher.looks()) as looks,
    ):
        for look in islice(looks, count):
            has_failed = bool(look.error)
            if log and (warning := log.add(asdict(look))):
                say(warning)
            line = (
                printing.json_text({"bench": name, **asdict(look)}) if as_json else _look_line(look)
            )
            if not say(line) and not log:
                break
    raise typer.Exit(has_failed)


def _look_line(look: "Look") -> str:
    if look.error:
        return f"{_time_of_day(look.time)}  no reading: {look.error}"
    shown = printing.shown
    parts = [f"air {shown(look.air_c)} °C, {shown(look.humidity_pct, '.0f')} %RH"]
    if look.running is not None:
        humidity = (
            "dry" if look.humidity_setpoint_pct is None else f"{look.humidity_setpoint_pct:g} %RH"
        )
        parts += [
            f"set to {shown(look.setpoint_c)} °C, {humidity}",
            "running" if look.running else "stopped",
        ]
    return f"{_time_of_day(look.time)}  {'; '.join(filter(None, (*parts, look.alarms)))}"


def _time_of_day(time: str) -> str:
    return datetime.fromisoformat(time).astimezone().strftime("%H:%M:%S")


def _watch(watcher: "Watch", name: str, count: int | None, *, as_json: bool) -> None:
    doubts = False
    with printing_aside(sys.stdout) as say, on_exit(watcher.end), closing(watcher.looks()) as looks:
        for look in islice(looks, count):
            doubts = bool(look.doubts)
            state = f"NOT confirmed safe: {'; '.join(look.doubts)}" if doubts else "outputs off"
            slots = " ".join(f"{slot}:{printing.shown(c)}" for slot, c in look.slots_c.items())
            if as_json:
                found = {"bench": name, "safe": not doubts, **asdict(look)}
                say(printing.json_text(found))
            elif look.reading:
                now = _time_of_day(look.as_of)
                if not say(f"{now}  {state}, {_climate(look.reading)}; slots {slots} °C"):
                    break
    printing.warn([f"The watch was ended by {watcher.ended_by}."] if watcher.ended_by else [])
    raise typer.Exit(doubts)


@commands.command("set")
def set_chamber(
    bench: o.BenchFile,
    temperature: Annotated[str, typer.Option(help="As in 60C.", show_default=False)],
    humidity: Annotated[str | None, typer.Option(help="As in 85%RH. Else dry.")] = None,
    modules: Annotated[str | None, typer.Option(help="Which slots are filled, if not all.")] = None,
    reason: o.Reason = None,
    simulate: o.Simulate = False,
    trace: o.Trace = None,
    db: o.Db = None,
) -> None:
    """Keep the chamber at a temperature with no bias, until Ctrl-C, `safe` or a campaign ends it.

    Example: pvstress bench set bench.yaml --temperature 60C
    """
    from controller.campaigns.bench.preconditioning import (
        climate_text,
        modules_at_risk,
        preconditioning,
    )
    from controller.campaigns.free_text import clean_text
    from controller.campaigns.read.status import LatestReading
    from controller.records.entries import Event
    from controller.setup.bench import load_bench
    from controller.simulation.settings import SimulationOptions

    loaded = load_bench(bench)
    twin = SimulationOptions(speed=_SIMULATED_SPEED) if simulate or loaded.builtin else None
    run = preconditioning(loaded, temperature, humidity, modules, twin)
    warning = None if twin else modules_at_risk(loaded, None)
    # A bench can be set with no database.
    with suppress(NotFound, DatabaseDown), o.opened(db) as lab:
        warning = None if twin else modules_at_risk(loaded, lab)
    ask_before_heating(warning)
    with suppress(NotFound, DatabaseDown), o.opened(db) as lab:
        lab.record_action(
            user_name(), f"set {climate_text(run)}", loaded.keys.name, clean_text(reason, "reason")
        )

    def show(record: "Event | Reading") -> None:
        if not isinstance(record, Event):
            line = f"{record.hours:8.2f} h  {_climate(LatestReading.of(run.progress))}"
        elif record.kind != "step":
            line = printing.event_line(record)
        else:
            line = (
                f"{loaded.keys.name} is kept at {climate_text(run)}, with no bias. Ctrl-C ends it."
            )
        say(line)

    o.start_trace(trace)
    with printing_aside(sys.stdout) as say:
        ending = in_its_own_thread(lambda: run.run(show), run.stop)
        say(ending.text)
    raise typer.Exit(ending.failed or bool(ending.doubts))


def _climate(reading: "LatestReading") -> str:
    shown = printing.shown
    modules = f"modules {shown(reading.module_min_c)} to {shown(reading.module_max_c)} °C"
    air = f"air {shown(reading.air_c)} °C, {shown(reading.humidity_pct, '.0f')} %RH"
    return f"{air}, {modules}, bus {shown(reading.bias_v and round(reading.bias_v), '.0f')} V"
