"""Commands that go from chamber results to years in the field."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from controller.cli import options as o
from controller.cli import printing, writing
from controller.records.errors import UserError

if TYPE_CHECKING:
    from analysis.lifetime import Condition
    from controller.outputs.figures import Figure

commands = typer.Typer()

_KINDS = ("power-law", "shunt", "weibull", "lognormal")
_KINDS_OF = {
    "--fix": ("power-law", "shunt"),
    "--free": ("power-law",),
    "--early-loss": ("power-law",),
    "--loss": ("weibull", "lognormal"),
}
_EARLY_LOSS_PCT, _FAILURE_PCT = 10.0, 5.0


@commands.command()
def fit(
    sources: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SOURCE]...", help="Campaigns, or tables of results.", show_default=False
        ),
    ] = None,
    job: Annotated[str | None, typer.Option(help="Use this job's modules.")] = None,
    by: Annotated[
        Literal["design"] | None, typer.Option(help="Give each design a factor, and rank them.")
    ] = None,
    kind: Annotated[str, typer.Option(help=f"{', '.join(_KINDS)}.")] = "power-law",
    fix: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Fix a parameter, as in ea=0.86."),
    ] = None,
    free: Annotated[
        list[str] | None,
        typer.Option(metavar="EXPONENT", help="Also fit the exponent of `time` or `voltage`."),
    ] = None,
    early_loss: Annotated[
        float | None, typer.Option(min=0.5, max=100, help="The power law's range, in %. Else 10.")
    ] = None,
    loss: Annotated[
        float | None, typer.Option(min=0.1, max=99, help="What counts as failure, in %. Else 5.")
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Use this module or design."),
    ] = None,
    polarity: Annotated[
        Literal["+", "-"] | None, typer.Option(help="Use only the series at this sign of bias.")
    ] = None,
    between: Annotated[
        tuple[str, str] | None,
        typer.Option(
            metavar="MILD HARSH", help="An acceleration factor, as in 25C,60%,600V 85C,85%,1kV."
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", callback=writing.note_inputs, help="The model file."),
    ] = None,
    plot: o.Plot = None,
    db: o.Db = None,
    _encoding: o.Encoding = None,
    as_json: o.Json = False,
) -> None:
    """Fit an acceleration model, or a distribution of the time to failure.

    Example: pvstress fit t60 t75 t85 --fix b=4.43 -o model.json
    """
    from analysis import lifetime
    from analysis.lifetime.fits import AnyFit, Interval, ModelFit, PowerLawFit
    from controller.cli.fit_sources import gather
    from controller.cli.lifetime_text import fit_text, rounded

    if kind not in _KINDS:
        raise UserError(f"--kind {kind}: choose from {', '.join(_KINDS)}.")
    fixed = {
        name.lower(): _number(text, "--fix") for name, text in o.settings_from(fix, "--fix").items()
    }
    if (by or between) and kind != "power-law":
        raise UserError(f"{'--by' if by else '--between'} needs the power law.")
    quantity = "rsh_ohm" if kind == "shunt" else "remaining"
    gathered = gather(sources or (), job, quantity, db)
    series, simulated, warnings = gathered.only(only or ()), gathered.simulated, gathered.warnings
    if not series:
        what = "shunt resistance" if kind == "shunt" else "power loss"
        raise UserError(
            f"No test module here has a measured {what}, so there is nothing to fit. "
            "Check the campaigns or tables that you named, and --only."
        )
    given = {"--fix": fix, "--free": free, "--early-loss": early_loss, "--loss": loss}
    warnings += _unused(kind, given)
    warnings += [
        f"--free {name} has no effect beside --fix." for name in free or () if name in fixed
    ]
    if polarity:
        series = [each for each in series if _polarity_of(each.condition) == polarity]
        if not series:
            raise UserError(f"No series has a bias of sign {polarity}. Leave --polarity out.")
    found: AnyFit
    if kind == "power-law":
        found = lifetime.fit_power_law(
            series,
            fixed=fixed,
            free=free or (),
            early_loss=(early_loss or _EARLY_LOSS_PCT) / 100,
            by_design=bool(by),
        )
    elif kind == "shunt":
        found = lifetime.fit_shunt_kinetics(series, fixed=fixed)
    else:
        found = lifetime.fit_time_to_failure(
            series, "weibull" if kind == "weibull" else "lognormal", (loss or _FAILURE_PCT) / 100
        )
    found = replace(found, warnings=list(dict.fromkeys(warnings + found.warnings)))
    if simulated and isinstance(found, ModelFit):
        found = found.of_simulations()
    summary = found.summary | {"sources": sources or gathered.campaigns, "simulated": simulated}
    acceleration = None
    if between and isinstance(found, PowerLawFit):
        mild, harsh = map(_condition, between)
        low, high = found.model.acceleration_bounds(mild, harsh)
        acceleration = Interval(found.model.acceleration(mild, harsh), low, high)
        summary |= {"acceleration": acceleration.value}
        summary |= {"acceleration_low": low, "acceleration_high": high}
    if output:
        writing.write_file(output, [json.dumps(summary, indent=1).encode()])
    if plot:
        from controller.outputs.lifetime_plots import fit_plots

        title = f"SIMULATED {kind} fit" if simulated else f"{kind} fit"
        _write_plot(plot, title, fit_plots(found), found.warnings)
    if as_json:
        printing.print_json(summary)
        return
    print(f"{kind} fit to simulated campaigns" if simulated else f"{kind} fit", end="\n\n")
    print(fit_text(found))
    if acceleration is not None:
        print(f"The second condition is {rounded(acceleration)} times as fast as the first.")
    print(f"\nThe model is in {output}" if output else "")
    printing.warn(found.warnings)


@commands.command()
def forecast(
    weather: Annotated[
        list[Path],
        typer.Option(
            metavar="FILE",
            help="TMY3, TMY2, EPW, NSRDB or CSV. Repeat it to compare sites.",
            show_default=False,
        ),
    ],
    model: Annotated[
        str, typer.Option(help="A file from `fit`, or the built-in one.")
    ] = "annigoni-2016",
    design: Annotated[
        list[str] | None, typer.Option(help="Of a fit by design, only these designs.")
    ] = None,
    voltage: Annotated[str, typer.Option(help="The system voltage.")] = "1000 V",
    years: Annotated[int, typer.Option(min=1, max=100, help="How far to look.")] = 25,
    tilt: Annotated[
        float | None, typer.Option(min=0, max=90, help="In degrees. Else the latitude.")
    ] = None,
    azimuth: Annotated[
        float | None, typer.Option(min=0, max=360, help="180 is south. Else the equator.")
    ] = None,
    noct: Annotated[float, typer.Option(min=20, max=90, help="In °C.")] = 45,
    string: Annotated[int, typer.Option(min=1, max=100, help="Modules in the string.")] = 20,
    position: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="LAT LON", help="For a plain table with ghi."),
    ] = None,
    plot: o.Plot = None,
    _encoding: o.Encoding = None,
    as_json: o.Json = False,
) -> None:
    """Project a model onto a site's weather.

    Example: pvstress forecast --weather miami.tm2 --model annigoni-2016 --voltage 1000V
    """
    from analysis import lifetime
    from analysis.lifetime.forecast import forecast_site
    from analysis.lifetime.models import load_models
    from analysis.lifetime.site import site_of
    from controller.cli.lifetime_text import forecast_text

    if position and not (abs(position[0]) <= 90 and abs(position[1]) <= 180):
        raise UserError("--position takes a latitude and a longitude in degrees.")
    laws = load_models(model)
    if design:
        laws = {name: lifetime.load_model(model, name) for name in design}
    volts, sites, designs = o.quantity(voltage, "VOLTAGE", "--voltage"), [], []
    for path in weather:
        read = lifetime.read_weather(path)
        read = replace(read, latitude=position[0], longitude=position[1]) if position else read
        site = site_of(read, tilt, azimuth)
        for name, law in laws.items():
            found = forecast_site(law, site, volts, noct, years, string)
            sites.append(replace(found, site=f"{name} at {found.site}") if name else found)
            designs.append({"design": name} if name else {})
    shared = [text for text in sites[0].warnings if all(text in s.warnings for s in sites)]
    notes = shared + [
        f"{s.site}: {text}" for s in sites for text in s.warnings if text not in shared
    ]
    if plot:
        from controller.outputs.lifetime_plots import forecast_plots

        title = f"Forecast at {abs(volts):g} V with {Path(model).name}"
        _write_plot(plot, title, forecast_plots(sites), notes)
    if as_json:
        shown = [
            {key: value for key, value in each.as_json().items() if key != "curve"} | its_design
            for each, its_design in zip(sites, designs, strict=True)
        ]
        printing.print_json(shown[0] | {"model": model, "sites": shown})
    else:
        print(*map(forecast_text, sites), sep="\n\n")
        printing.warn(notes)


def _polarity_of(condition: "Condition") -> str | None:
    if not condition.voltage_v:
        return None
    return "+" if condition.voltage_v > 0 else "-"


def _unused(kind: str, given: Mapping[str, object]) -> list[str]:
    return [
        f"{option} has no effect on a {kind} fit."
        for option, value in given.items()
        if value and kind not in _KINDS_OF[option]
    ]


def _number(text: str, option: str) -> float:
    from analysis.files.cells import number

    value = number(text.removesuffix("eV").strip())
    if value is None or not abs(value) <= 50:
        raise UserError(f"{option}: '{text}' is not a usable number. Write it like ea=0.86.")
    return value


def _condition(text: str) -> "Condition":
    from analysis.lifetime import Condition

    parts = text.split(",")
    if len(parts) != 3:
        raise UserError(
            f"--between {text}: give a temperature, a humidity and a voltage, as in 60C,85%,1000V."
        )
    celsius, humidity, volts = (
        o.quantity(part, name, "--between")
        for part, name in zip(parts, ("TEMPERATURE", "HUMIDITY", "VOLTAGE"), strict=True)
    )
    if not (-100 <= celsius <= 250 and 0 < humidity <= 100):
        raise UserError(f"--between {text}: this temperature or humidity is not possible.")
    return Condition(celsius, humidity, volts)


def _write_plot(path: Path, title: str, figures: dict[str, "Figure"], notes: list[str]) -> None:
    from controller.outputs.pages import plot_page

    writing.write_page(path, [plot_page(title, figures, notes).encode()])
