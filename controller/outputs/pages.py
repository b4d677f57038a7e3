"""Renders HTML. Every value is escaped, and nothing is loaded from the internet."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from controller.outputs.figures import Figure
from controller.records.results.outside import with_its_test
from controller.records.system.clock import local_text
from controller.records.version import __version__
from controller.setup.equipment import bus_name

_HERE = Path(__file__).parent
STATIC = _HERE / "static"


def plotly_script() -> Path:
    """The JavaScript in plotly's wheel, found without importing the package."""
    spec = find_spec("plotly")
    return (
        Path(spec.origin if spec and spec.origin else "").parent / "package_data" / "plotly.min.js"
    )


@cache
def environment(*more_templates: Path) -> Environment:
    pages = Environment(
        loader=FileSystemLoader([*more_templates, _HERE / "templates"]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.globals["version"] = __version__
    pages.filters |= {"number": _number, "percent": _percent, "local": _local, "day": _day}
    pages.filters |= {"bus_name": bus_name, "inspection": with_its_test}
    return pages


def standalone(template: str, **values: Any) -> str:
    """One file, with its styles and scripts inside it."""
    scripts = (plotly_script(), STATIC / "plots.js")
    return (
        environment()
        .get_template(template)
        .render(
            styles=(STATIC / "base.css").read_text(encoding="utf-8"),
            scripts=[path.read_text(encoding="utf-8") for path in scripts],
            **values,
        )
    )


def plot_page(title: str, figures: Mapping[str, Figure], notes: Sequence[str] = ()) -> str:
    return standalone("plots.html", title=title, figures=figures, notes=notes)


def _number(value: float | None, spec: str = ".1f") -> str:
    return "–" if value is None else format(value + 0.0, spec).replace("-", "−")


def _percent(fraction: float | None) -> str:
    return _number(fraction and 100 * fraction)


def _local(time: str | None) -> str:
    return local_text(time) if time else "–"


def _day(time: str | None) -> str:
    return datetime.fromisoformat(time).astimezone().strftime("%Y-%m-%d") if time else "–"
