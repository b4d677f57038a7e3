"""The plots of `curve` and `analyze`."""

from collections.abc import Sequence

import numpy as np

from analysis.records import Array
from controller.outputs import campaign_plots
from controller.outputs.figures import Figure, axis, dots, figure, line
from controller.records.results.estimate import Estimate


def single_curve_plots(volts: Array, amps: Array, isc_a: float | None) -> dict[str, Figure]:
    order = np.argsort(volts)
    forward = order[(amps[order] > 0) & (volts[order] > 0)]
    volts, amps = volts[forward], amps[forward]
    measured = [dots("dark", volts.tolist(), amps.tolist(), 0)]
    plots = {
        "Dark curve": figure(
            measured, xaxis=axis("voltage, V"), yaxis=axis("current, A", type="log")
        )
    }
    if isc_a:
        lit = amps <= isc_a
        power = [line("superposed", volts[lit].tolist(), ((isc_a - amps) * volts)[lit].tolist(), 1)]
        plots["Superposed power"] = figure(power, xaxis=axis("voltage, V"), yaxis=axis("power, W"))
    return plots


def series_plots(rows: Sequence[Estimate], *, cracking: bool) -> dict[str, Figure]:
    modules = campaign_plots.by_module(sorted(rows, key=lambda row: row.stress_hours))
    courses = (campaign_plots.course(name, own, n) for n, (name, own) in enumerate(modules.items()))
    data = [trace for traces in courses for trace in traces]
    return {"Remaining power": campaign_plots.remaining_plot(data, None)} | {
        f"{name}, under every method": campaign_plots.methods_plot(own, (), cracking)
        for name, own in modules.items()
    }
