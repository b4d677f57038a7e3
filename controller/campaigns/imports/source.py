"""A series file or a folder of files, which another program may still be writing."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from analysis.errors import AnalysisError
from analysis.files.named_curves import Naming, named_curve
from analysis.files.notes import collected_notes
from analysis.files.sweeps import CurveChoice, SeriesFile, series_in
from analysis.records import Sweep
from controller.records.errors import UserError

QUIET_S = 2.0
# A last sweep with fewer points than this, next to the one before it, is taken as half written.
_WHOLE_SHARE = 0.9


@dataclass(frozen=True)
class _Read:
    state: tuple[int, int]
    """The file's size, and when it was last changed."""
    series: SeriesFile | None
    notes: tuple[str, ...]


@dataclass
class Found:
    sweeps: list[Sweep] = field(default_factory=list)
    has_hours: bool = True
    notes: list[str] = field(default_factory=list)


class Source:
    """With `is_growing`, a file waits while it changes, cannot be read, or ends in a short sweep."""

    def __init__(
        self,
        path: Path,
        naming: Naming,
        choice: CurveChoice,
        *,
        is_growing: bool = False,
        ignored: tuple[Path, ...] = (),
    ) -> None:
        if not path.exists():
            raise UserError(f"{path}: there is no such file or folder. Check the path.")
        self.path, self._naming, self._choice, self._is_growing = path, naming, choice, is_growing
        self._ignored = {each.resolve() for each in ignored}
        self.changes = 0
        """Rises whenever a file has been read again."""
        self._read: dict[Path, _Read] = {}
        self._states: dict[Path, tuple[tuple[int, int], float]] = {}

    def look(self) -> Found:
        """Every sweep that is ready, those of earlier looks too."""
        for path in self._files():
            self._read_if_changed(path)
        found = Found(notes=[text for each in self._read.values() for text in each.notes])
        newest_last = sorted(self._read.values(), key=lambda each: each.state[1])
        series = [each.series for each in newest_last if each.series]
        found.has_hours = all(each.has_hours for each in series)
        if not found.has_hours and any(not s.time for each in series for s in each.sweeps):
            raise UserError(
                f"{self.path}: some files give hours, and others times. Use the same kind in all of them."
            )
        found.sweeps = [self._named(sweep) for each in series for sweep in each.sweeps]
        if self._is_growing:
            found.sweeps = _without_short_ends(found.sweeps)
        return found

    def _files(self) -> Iterator[Path]:
        if not self.path.is_dir():
            yield self.path
            return
        for path in sorted(self.path.rglob("*")):
            parts = path.relative_to(self.path).parts
            is_hidden = any(part.startswith((".", "~")) for part in parts)
            if path.is_file() and not is_hidden and path.resolve() not in self._ignored:
                yield path

    def _read_if_changed(self, path: Path) -> None:
        try:
            stat = path.stat()
        except OSError:
            return
        state, before = (stat.st_size, stat.st_mtime_ns), self._read.get(path)
        # A series of files waits for those that it names, so it is read again until it can be.
        is_known = before and before.state == state and (before.series or path != self.path)
        if is_known or (self._is_growing and not self._is_quiet(path, state)):
            return
        with collected_notes() as notes:
            try:
                series = self._parsed(path)
            except AnalysisError as error:
                if path == self.path and not self._is_growing:
                    raise
                series = None
                notes[:] = [f"{error} This file {'waits' if self._is_growing else 'is left out'}."]
        self._read[path] = _Read(state, series, tuple(notes))
        if series is not None:
            self.changes += 1

    def _is_quiet(self, path: Path, state: tuple[int, int]) -> bool:
        """By this PC's clock, since that of a shared drive may differ."""
        if path not in self._states or self._states[path][0] != state:
            self._states[path] = state, time.monotonic()
        return time.monotonic() - self._states[path][1] >= QUIET_S

    def _parsed(self, path: Path) -> SeriesFile:
        if path == self.path:
            return series_in(path, self._choice)
        try:
            return series_in(path, self._choice)
        except AnalysisError:
            return named_curve(path, self.path, self._naming, self._choice)

    def _named(self, sweep: Sweep) -> Sweep:
        modules = self._naming.modules
        names = {m.serial: m.module for m in modules} | {m.module: m.module for m in modules}
        if sweep.module not in names:
            raise UserError(
                f"{self.path} has sweeps of '{sweep.module}', which is not among the modules "
                f"({', '.join(m.module for m in modules)}). Correct the name, or the modules file."
            )
        return replace(sweep, module=names[sweep.module])


def _without_short_ends(sweeps: list[Sweep]) -> list[Sweep]:
    own: dict[tuple[str, str], list[Sweep]] = {}
    for sweep in sweeps:
        own.setdefault((sweep.module, sweep.kind), []).append(sweep)
    short = [
        each[-1]
        for each in own.values()
        if len(each) > 1 and len(each[-1].voltage_v) < _WHOLE_SHARE * len(each[-2].voltage_v)
    ]
    return [sweep for sweep in sweeps if sweep not in short]
