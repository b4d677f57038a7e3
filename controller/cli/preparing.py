"""Commands for the time before a campaign. None of them touches an instrument."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from controller.cli import options as o
from controller.cli import printing
from controller.records.errors import UserError
from controller.records.system.clock import local_text
from controller.records.system.commands import quoted
from controller.records.wording import counted

commands = typer.Typer()

_MOST_LINES = 80
_SCHEMA_FOLDER = ".schemas"


@commands.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", show_default=False)],
    chamber: Annotated[
        str | None, typer.Option(metavar="NAME", help="Its driver, from `pvstress drivers`.")
    ] = None,
    source: Annotated[str | None, typer.Option(metavar="NAME", help="Its driver, or none.")] = None,
    hv: Annotated[str | None, typer.Option(metavar="NAME", help="Its driver, or none.")] = None,
    as_json: o.Json = False,
) -> None:
    """Write a commented profile, bench, modules and lab file to edit.

    Example: pvstress init lab --chamber weiss-simserv --source keithley-2460 --hv srs-ps325
    """
    from controller.setup.schemas import SCHEMAS, schema_text
    from controller.setup.starter_files import starter_files

    files = starter_files(chamber, source, hv)
    if existing := [name for name in files if (folder / name).exists()]:
        raise UserError(f"{folder} already has {', '.join(existing)}. Choose another folder.")
    to_edit = list(files)
    for kind in SCHEMAS:
        schema_file = f"{_SCHEMA_FOLDER}/{kind}.schema.json"
        files[f"{kind}.yaml"] += f"\n# yaml-language-server: $schema={schema_file}\n"
        files[schema_file] = schema_text(kind)
    (folder / _SCHEMA_FOLDER).mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    if as_json:
        printing.print_json({"files": [str(folder / name) for name in files]})
        return
    print(f"Wrote {', '.join(to_edit)} in {folder}. Try them:\n")
    paths = [folder / name for name in ("profile.yaml", "bench.yaml", "modules.csv")]
    print("  pvstress run {} --bench {} --modules {} --simulate".format(*map(quoted, paths)))


@commands.command()
def drivers(
    family: Annotated[
        str | None,
        typer.Argument(metavar="[FAMILY]", help="List this family's models, with their ranges."),
    ] = None,
    as_json: o.Json = False,
) -> None:
    """List the instruments that a bench file can name, one family a line.

    Example: pvstress drivers keithley-2450
    """
    from drivers.registry import family_of, installed_drivers

    found = installed_drivers()
    if family:
        found = [(name, each) for name, each in found if family_of(name) == family_of(family)]
        if not found:
            raise UserError(f"There is no driver '{family}'. `pvstress drivers` lists them.")
    if as_json:
        printing.print_json(
            {
                "drivers": [
                    {
                        "role": driver.role,
                        "name": name,
                        "envelope": [{"volts": v, "amps": a} for v, a in driver.corners],
                    }
                    for name, driver in found
                ]
            }
        )
        return
    width = max(len(name) for name, _ in found)
    if family:
        for name, driver in found:
            reach = ", ".join(f"{volts:g} V at {amps:g} A" for volts, amps in driver.corners)
            print(f"{driver.role:9} {name:{width}}  {reach}".rstrip())
        return
    families: dict[tuple[str, str], list[str]] = {}
    for name, driver in found:
        families.setdefault((driver.role, family_of(name)), []).append(name)
    for (role, name), models in families.items():
        if len(models) == 1:
            print(f"{role:9} {models[0]}")
        else:
            print(f"{role:9} {name:{width}}  {len(models)} models, {models[0]} to {models[-1]}")
    print("\n`pvstress drivers FAMILY` lists a family's models, with their voltages and currents.")


@commands.command()
def profiles(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Print this one's YAML.")
    ] = None,
    as_json: o.Json = False,
) -> None:
    """List the built-in profiles, or print one to edit.

    Example: pvstress profiles pid-60-85
    """
    import textwrap

    from profiles import builtin_names, load_profile

    loaded = [load_profile(each) for each in ([name] if name else builtin_names())]
    if as_json:
        printing.print_json({"profiles": [each.as_listed() for each in loaded]})
    elif name:
        print(loaded[0].document.text.rstrip())
    else:
        for profile in (each.profile for each in loaded):
            defaults = ", ".join(f"{key}={value}" for key, value in profile.parameters.items())
            text = "\n".join(
                textwrap.fill(part, 92) for part in (profile.description, f"--set {defaults}")
            )
            print(profile.name, textwrap.indent(text, "    "), sep="\n")


@commands.command()
def check(
    profile: o.Profile,
    bench: o.Bench = None,
    modules: o.Modules = None,
    settings: o.Settings = None,
    at: Annotated[str | None, typer.Option(help="The planned start, in local time.")] = None,
    db: Annotated[str | None, typer.Option(hidden=True)] = None,
    _encoding: o.Encoding = None,
    as_json: o.Json = False,
) -> None:
    """Validate the files, and print the timeline and the expected end.

    Example: pvstress check pid-60-85 --set temperature=75C
    """
    from controller.campaigns.run.assemble import assemble
    from controller.campaigns.times import parse_start
    from controller.setup.preview import preview
    from profiles import load_profile

    loaded = load_profile(profile, o.settings_from(settings))
    start = parse_start(at) if at else None
    assembled = assemble(loaded, bench, modules, only_to_check=True, start=start)
    recipe, cautions = assembled.recipe, assembled.cautions
    plan = preview(recipe, cautions, start)
    if as_json:
        printing.print_json(asdict(plan))
        return
    rows = [[str(s.step), f"{s.start_hours:.1f}", s.action] for s in plan.timeline]
    if len(rows) > _MOST_LINES:
        rows[_MOST_LINES - 20 : -10] = [["", "", "... (--json lists every step)"]]
    count = counted(len(plan.modules), "module") if recipe.modules else "no modules file given"
    kind = "built-in simulated bench" if recipe.bench.builtin else "bench"
    print(f"{plan.profile} fits the {kind} '{plan.bench}' ({count}).\n")
    if modules:
        print(printing.slots_table(recipe.modules), end="\n\n")
    print(printing.aligned([">step", ">hour", "action"], rows))
    print(f"\nIt takes about {plan.expected_hours:.1f} h, with {plan.stress_hours:g} h of stress.")
    if plan.highest_bias_v:
        print(f"The highest voltage that it applies is {plan.highest_bias_v:g} V.")
    print(f"Started {'then' if at else 'now'}, it ends about {local_text(plan.expected_end)}.")
    if plan.flash_by:
        print(f"The final flash test is then due by {local_text(plan.flash_by)}.")
    printing.warn(cautions)


@commands.command()
def schema(
    kind: Annotated[str, typer.Argument(metavar="profile|bench|lab", show_default=False)],
) -> None:
    """Print a file's JSON Schema, for an editor.

    Example: pvstress schema profile
    """
    from controller.setup.schemas import schema_text

    print(schema_text(kind), end="")
