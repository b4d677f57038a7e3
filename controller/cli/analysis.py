"""Commands for curves that were measured elsewhere."""

import re
from contextlib import closing
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, cast, get_args

import typer

from controller.cli import options as o
from controller.cli import printing, writing
from controller.records.errors import UserError
from controller.records.wording import told_once

commands = typer.Typer()

CurveNumber = Annotated[
    int | None, typer.Option("--curve", help="Which curve, if a dark file has several.")
]
Columns = Annotated[
    str | None,
    typer.Option("--columns", metavar="VOLTAGE,CURRENT", help="By heading, or by number from 1."),
]
Sheet = Annotated[str | None, typer.Option("--sheet", help="The sheet of a curve's workbook.")]

_BYTES_OF_A_SWEEP = 4000
_CURVE_LINES = {
    "points": ("points", ""),
    "isc_a": ("Isc", "A"),
    "superposed_pmax_w": ("superposed Pmax", "W"),
    "measured_pmax_w": ("measured Pmax", "W"),
    "rs_div_ohm": ("Rs_DIV", "ohm"),
    "rsh_ohm": ("Rsh", "ohm"),
}


@commands.command()
def curve(
    dark: Annotated[
        Path, typer.Argument(metavar="DARK", help="The dark I-V file.", show_default=False)
    ],
    light: Annotated[Path | None, typer.Option(help="A light I-V file, which gives Isc.")] = None,
    isc: Annotated[
        str | None, typer.Option(metavar="AMPS", help="Isc, if there is no light file.")
    ] = None,
    cells: Annotated[int | None, typer.Option(min=1, max=1000, help="Cells in series.")] = None,
    temperature: Annotated[str, typer.Option(help="For the two-diode fit.")] = "25 °C",
    area: o.Area = None,
    number: CurveNumber = None,
    light_number: Annotated[
        int | None, typer.Option("--light-curve", help="The same for --light.")
    ] = None,
    columns: Columns = None,
    light_columns: Annotated[
        str | None, typer.Option(metavar="VOLTAGE,CURRENT", help="For --light, if they differ.")
    ] = None,
    sheet: Sheet = None,
    light_sheet: Annotated[str | None, typer.Option(help="For --light, if it differs.")] = None,
    plot: o.Plot = None,
    _encoding: o.Encoding = None,
    as_json: o.Json = False,
) -> None:
    """Analyse one measured dark I-V curve.

    Example: pvstress curve dark.csv --isc 8.7 --cells 60
    """
    from analysis import AnalysisError, read_curve
    from analysis.files.shapes import as_forward
    from analysis.single_curve import describe_curve, light_figures

    if light and isc:
        raise UserError("Give --light or --isc, not both.")
    isc_a, measured_w = o.quantity(isc, "CURRENT", "--isc") if isc else None, None
    celsius = o.quantity(temperature, "TEMPERATURE", "--temperature")
    if (isc_a is not None and isc_a <= 0) or not -100 <= celsius <= 250:
        raise UserError("--isc must be more than zero, and --temperature from -100 to 250 °C.")
    file = read_curve(dark, area_cm2=area, curve=number, columns=column_pair(columns), sheet=sheet)
    notes = list(file.notes)
    if light:
        pair, page = column_pair(light_columns or columns), light_sheet or sheet
        try:
            lit = read_curve(light, area_cm2=area, curve=light_number, columns=pair, sheet=page)
        except AnalysisError as error:
            raise UserError(
                re.sub(r" --(curve|columns|sheet)\b", r" --light-\1", str(error))
            ) from None
        isc_a, measured_w = light_figures(lit.voltage_v, lit.current_a)
        notes += lit.notes
    volts, amps = as_forward(file.voltage_v, file.current_a)
    result = describe_curve(
        volts, amps, isc_a=isc_a, cells=cells, temperature_c=celsius, area_cm2=area
    )
    result = replace(result, measured_pmax_w=measured_w, warnings=notes + result.warnings)
    if plot:
        from controller.outputs.curve_plots import single_curve_plots
        from controller.outputs.pages import plot_page

        page = plot_page(dark.name, single_curve_plots(volts, amps, isc_a), result.warnings)
        writing.write_page(plot, [page.encode()])
    if as_json:
        printing.print_json(asdict(result))
        printing.warn(result.warnings if result.superposed_pmax_w is None else ())
        return
    for key, (label, unit) in _CURVE_LINES.items():
        value = getattr(result, key)
        print(f"{label:<16} {printing.shown(value, '.5g')} {unit if value else ''}".rstrip())
    if diode := result.two_diode:
        names = ("i01_a", "i02_a", "n1", "n2", "rs_ohm", "rsh_ohm")
        fitted = ", ".join(f"{name} {getattr(diode, name):.3g}" for name in names)
        print(f"{'two-diode fit':<16}", fitted)
    printing.warn(result.warnings)


@commands.command()
def analyze(
    series: Annotated[
        Path,
        typer.Argument(
            metavar="SERIES", help="A row a point, or a row a file.", show_default=False
        ),
    ],
    modules: Annotated[Path, typer.Option(help="The modules file.", show_default=False)],
    flash: Annotated[Path | None, typer.Option(help="Further flash results.")] = None,
    mechanism: Annotated[str, typer.Option(help="auto, pid or cracking.")] = "auto",
    flash_reproducibility: Annotated[
        str, typer.Option(metavar="PERCENT", help="How far a flash result may be off.")
    ] = "1 %",
    method: o.Method = None,
    area: o.Area = None,
    number: CurveNumber = None,
    columns: Columns = None,
    sheet: Sheet = None,
    kind: o.Format = None,
    output: o.Output = None,
    plot: o.Plot = None,
    _encoding: o.Encoding = None,
    as_json: o.Json = False,
) -> None:
    """Give the power table for sweeps that were measured elsewhere.

    Example: pvstress analyze sweeps.csv --modules modules.csv
    """
    from analysis import read_flashes, read_series
    from analysis.files.notes import collected_notes
    from analysis.records import Mechanism, ModuleResult
    from analysis.series.table import Settings, analyse_modules
    from analysis.series.tracker import POWER_COLUMNS
    from analysis.series.workers import Workers
    from controller.records.results.estimate import Estimate
    from controller.records.table import Table
    from controller.setup.modules import load_modules

    if mechanism not in get_args(Mechanism):
        raise UserError(f"--mechanism {mechanism}: write auto, pid or cracking.")
    reproducibility_pct = o.percent(flash_reproducibility, "--flash-reproducibility")
    settings = Settings(cast(Mechanism, mechanism), method, reproducibility_pct)
    loaded = load_modules(modules)
    printing.warn(loaded.notes)
    loaded.require_curve_values()
    infos, area = loaded.infos, area or loaded.cell_area_cm2
    rows, results = [], dict[str, ModuleResult]()
    with closing(Workers(len(infos))) as workers:
        workers.expect(series.stat().st_size // _BYTES_OF_A_SWEEP if series.is_file() else 0)
        with collected_notes() as notes:
            sweeps = read_series(
                series, area_cm2=area, curve=number, columns=column_pair(columns), sheet=sheet
            )
            flashes = read_flashes(flash) if flash else []
        with printing.progress("Analysing sweeps", len(sweeps)) as advance:
            for name, own, result in analyse_modules(sweeps, infos, flashes, settings, workers):
                rows += own
                results[name] = result
                advance(len(own))
    warnings = [*loaded.notes, *notes]
    of_modules = [(name, text) for name, result in results.items() for text in result.warnings]
    warnings += [f"{name}: {text}" for name, text in of_modules]
    printing.warn([*notes, *told_once(of_modules)])
    if plot:
        from controller.outputs.curve_plots import series_plots
        from controller.outputs.pages import plot_page

        figures = series_plots(list(map(Estimate.from_row, rows)), cracking=mechanism == "cracking")
        writing.write_page(plot, [plot_page(series.name, figures, warnings).encode()])
    simulated = {sweep.module for sweep in sweeps if sweep.simulated}
    marked = (row | {"simulated": row["module"] in simulated} for row in rows)
    table = Table("power", (*POWER_COLUMNS, "simulated"), marked)
    summaries = [{"module": name} | asdict(result) for name, result in results.items()]
    extra = {"modules": summaries, "warnings": warnings}
    writing.emit_table(table, "json" if as_json and not output else kind, output, extra)
    if as_json and output:
        printing.print_json(extra | {"file": str(output)})


def column_pair(columns: str | None) -> tuple[str, str] | None:
    if not columns:
        return None
    voltage, _, current = columns.partition(",")
    if not current or "," in current:
        raise UserError(f"--columns {columns}: name two, as in --columns 2,3.")
    return voltage, current
