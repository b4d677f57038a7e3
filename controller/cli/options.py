"""The arguments that several commands share, and what they become."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

from typer import Argument, Context, Option, confirm

from controller.cli.terminal import without_waiting
from controller.cli.writing import note_inputs, require_fit_for_a_log
from controller.records.errors import NotFound, UserError

if TYPE_CHECKING:
    from controller.campaigns.read.lab_records import LabRecords
    from controller.simulation.settings import SimulationOptions

Item = TypeVar("Item")


def _use_encoding(context: Context, name: str | None) -> None:
    if name is None:
        return
    import chardet

    from analysis.files import encodings
    from profiles import documents

    try:
        chardet.detect(b"", include_encodings=[name])
    except ValueError:
        raise UserError(f"--encoding {name}: write one like cp1250, gbk or big5.") from None
    for pages in (encodings.code_pages, documents.code_pages):
        context.call_on_close(partial(pages.reset, pages.set((name,))))


Encoding = Annotated[
    str | None,
    Option("--encoding", callback=_use_encoding, help="Of files that are not Unicode, as in gbk."),
]
Name = Annotated[str, Argument(metavar="NAME", help="The campaign.", show_default=False)]
Profile = Annotated[
    str, Argument(metavar="PROFILE", help="A file or a built-in name.", show_default=False)
]
Db = Annotated[
    str | None,
    Option("--db", help="A path or a postgresql:// URL. Else PVSTRESS_DB, else your data folder."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Bench = Annotated[
    str | None, Option("--bench", help="A bench file, or modules, minimodules or modern.")
]
BenchFile = Annotated[str, Argument(metavar="BENCH", help="The bench file.", show_default=False)]
Modules = Annotated[
    str | None, Option("--modules", help="A modules file, or a built-in set, such as mixed.")
]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="Set a parameter of the profile.")
]
NewName = Annotated[str | None, Option("--name", help="The new campaign's name.")]
Method = Annotated[str | None, Option("--method", help="The method that gives `remaining`.")]
Simulate = Annotated[bool, Option("--simulate", help="Use a simulated twin of the bench.")]
Seed = Annotated[int | None, Option("--seed", min=0, help="The simulated world's seed.")]
World = Annotated[
    str | None,
    Option(
        "--world", help="How imperfect the simulated lab is: ideal, ordinary (default) or rough."
    ),
]
Link = Annotated[
    str | None,
    Option(
        "--link", help="How the simulated instruments are reached: direct (default) or sockets."
    ),
]
Speed = Annotated[
    float | None,
    Option(
        "--speed",
        metavar="N",
        min=0.001,
        max=10**9,
        help="Cap simulated time at N times real time.",
    ),
]
Faults = Annotated[
    list[str] | None,
    Option(
        "--fault", metavar="FAULT", help="NAME@START[+LENGTH][:SLOT], as in door-open@10h+30min."
    ),
]
Reason = Annotated[str | None, Option("--reason", metavar="TEXT", help="Why, for the record.")]
LabFile = Annotated[
    Path | None,
    Option("--lab", metavar="FILE", help="The lab file, in whose name reports are issued."),
]
Trace = Annotated[Path | None, Option("--trace", help="Log all instrument traffic to this file.")]
Output = Annotated[
    Path | None, Option("--output", "-o", callback=note_inputs, help="Write to this file.")
]
Format = Annotated[
    str | None, Option("--format", help="csv, json or xlsx. Else by the file's ending.")
]
Plot = Annotated[
    Path | None,
    Option("--plot", metavar="FILE.html", callback=note_inputs, help="Also write a plot."),
]
Area = Annotated[float | None, Option("--area", min=1e-6, max=1e6, help="One cell's area in cm².")]


def opened(location: str | None, *, create: bool = False) -> "LabRecords":
    from controller.campaigns.read.lab_records import LabRecords

    return LabRecords(location, create=create)


def listed(
    location: str | None, read: Callable[["LabRecords"], list[Item]]
) -> tuple[list[Item], str]:
    """Also gives the database's name. Before the first campaign there is no default one."""
    try:
        with opened(location) as lab:
            return read(lab), lab.name
    except NotFound:
        if location:
            raise
        return [], "the default database"


def has_a_terminal() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stderr.isatty())


def agrees(question: str) -> bool | None:
    """None if there is no terminal to ask at."""
    return confirm(question, err=True) if has_a_terminal() else None


def settings_from(pairs: list[str] | None, option: str = "--set") -> dict[str, str]:
    for pair in pairs or ():
        if "=" not in pair:
            raise UserError(f"{option} {pair}: write it as NAME=VALUE.")
    return {name.strip(): value.strip() for name, value in (p.split("=", 1) for p in pairs or ())}


def quantity(text: str, dimension_name: str, option: str) -> float:
    """A number with its unit. Here the option's name gives the unit, so a bare one is taken too."""
    from profiles import quantities

    dimension = getattr(quantities, dimension_name)
    bare = text.strip()[-1:].isdigit() and dimension is not quantities.DURATION
    try:
        return float(dimension.parse(f"{text} {dimension.base_unit}" if bare else text))
    except ValueError as error:
        raise UserError(f"{option}: {error}.") from None


def simulation(
    seed: int | None,
    world: str | None,
    faults: list[str] | None,
    speed: float | None = None,
    link: str | None = None,
    *,
    answers_prompts: bool = True,
) -> "SimulationOptions":
    from controller.simulation.settings import SimulationOptions

    seed = SimulationOptions.seed if seed is None else seed
    return SimulationOptions(seed, speed, faults or (), answers_prompts, world, link)


def start_trace(path: Path | None) -> None:
    import logging

    if path:
        require_fit_for_a_log(path)
        handler = logging.FileHandler(path, encoding="utf-8")
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
        wire = logging.getLogger("pvstress.wire")
        wire.addHandler(without_waiting(handler))
        wire.setLevel(logging.DEBUG)


def percent(text: str, flag: str) -> float:
    value = quantity(text, "PERCENT", flag)
    if not 0 < value <= 100:
        raise UserError(f"{flag} {text}: give more than 0 % and at most 100 %.")
    return value
