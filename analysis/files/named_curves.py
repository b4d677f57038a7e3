"""A curve file as a sweep, with what its path says: the module, the hours or the time, and the temperature."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from analysis.errors import AnalysisError
from analysis.files.notes import note
from analysis.files.shapes import as_forward
from analysis.files.sweeps import CurveChoice, SeriesFile
from analysis.files.times import moment_of
from analysis.records import ModuleInfo, Sweep

_NUMBER = r"(\d+(?:[.,p]\d+)?)"
_NO_LETTER_NEXT = r"(?![^\W_])"
_HOURS = re.compile(rf"{_NUMBER} ?(?:h|hrs?|hours){_NO_LETTER_NEXT}", re.IGNORECASE)
# A hyphen is a minus only where it does not join two words.
_CELSIUS = re.compile(rf"((?<![^\W_])-)?{_NUMBER} ?(?:°|deg)?C{_NO_LETTER_NEXT}", re.IGNORECASE)
_STAMP = re.compile(
    r"(?<!\d)(20\d\d)[-_.]?(\d\d)[-_.]?(\d\d)"
    r"(?:[-_ T/]?(\d\d)[-_.:]?(\d\d)(?:[-_.:]?(\d\d))?(?![\dh]))?"
)


@dataclass(frozen=True)
class Naming:
    """What stands in for a fact that a file's name leaves out."""

    modules: Sequence[ModuleInfo]
    temperature_c: float | None = None
    uses_file_times: bool = False


def named_curve(path: Path, folder: Path, naming: Naming, choice: CurveChoice) -> SeriesFile:
    module, rest = _module_in(path, path.relative_to(folder).with_suffix("").as_posix(), naming)
    time = None
    if stamp := _STAMP.search(rest):
        time = moment_of("{}-{}-{} {}:{}:{}".format(*stamp.groups("00")))
        rest = rest.replace(stamp[0], "/")
    if time is None and naming.uses_file_times:
        time = datetime.fromtimestamp(path.stat().st_mtime, UTC)
    hours, celsius = _HOURS.findall(rest), _CELSIUS.findall(rest)
    if not (hours or time):
        raise AnalysisError(
            f"{path}: its name has no hours, as in 24h, and no time, as in 2027-01-08_1800. "
            "Rename it, or add --file-times."
        )
    if not celsius and naming.temperature_c is None:
        raise AnalysisError(
            f"{path}: its name has no temperature, as in 25C. Rename it, or give --temperature."
        )
    curve = choice.read(path)
    for text in curve.notes:
        note(text)
    sweep = Sweep(
        module,
        _number(hours[-1]) if hours else 0.0,
        _number("".join(celsius[-1])) if celsius else naming.temperature_c,
        *as_forward(curve.voltage_v, curve.current_a),
        time=time.isoformat() if time else None,
    )
    return SeriesFile([sweep], has_hours=bool(hours))


def _module_in(path: Path, name: str, naming: Naming) -> tuple[str, str]:
    """Also gives the name without it. The longest match wins, so that A-1 does not take A-1-b."""
    found = []
    for info in naming.modules:
        for label in filter(None, (info.module, info.serial)):
            pattern = rf"(?<![^\W_]){re.escape(label)}{_NO_LETTER_NEXT}"
            if match := re.search(pattern, name, re.IGNORECASE):
                rest = f"{name[: match.start()]}x{name[match.end() :]}"
                found.append((len(label), info.module, rest))
    longest = {module: rest for size, module, rest in found if size == max(found)[0]}
    if len(longest) == 1:
        return longest.popitem()
    if not found and len(naming.modules) == 1:
        return naming.modules[0].module, name
    raise AnalysisError(
        f"{path}: its name must have the name or the serial of one module. Rename it."
    )


def _number(text: str) -> float:
    return float(re.sub("[,pP]", ".", text))
