"""The plot of `validate`."""

from collections.abc import Sequence
from html import escape

from controller.campaigns.read.validation import Pair
from controller.outputs.figures import Figure, axis, dots, figure, line
from controller.records.wording import marked


def parity_plot(pairs: Sequence[Pair]) -> Figure:
    groups: dict[str, list[Pair]] = {}
    for pair in pairs:
        groups.setdefault(marked(pair.design, simulated=pair.simulated), []).append(pair)
    values = [100 * value for pair in pairs for value in (pair.dark, pair.flash)]
    ends = [min(values) - 1, max(values) + 1]
    data = [line("equal", ends, ends, 0, line={"color": "#98a2b3", "width": 1, "dash": "dash"})]
    for index, (label, own) in enumerate(groups.items()):
        interval = {
            "array": [100 * (pair.high - pair.dark) for pair in own],
            "arrayminus": [100 * (pair.dark - pair.low) for pair in own],
            "symmetric": False,
            "thickness": 1,
        }
        x, y = [100 * pair.flash for pair in own], [100 * pair.dark for pair in own]
        names = [escape(f"{pair.campaign}: {pair.module}, {pair.damage}") for pair in own]
        data.append(dots(label, x, y, index, error_y=interval, text=names))
    return figure(data, 520, xaxis=axis("final flash test, %"), yaxis=axis("dark curves alone, %"))
