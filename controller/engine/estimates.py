"""Turns each stored sweep into an estimate as it arrives. A failure here never stops a test."""

import logging
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from analysis.records import Flash, ModuleInfo, ModuleResult, Start, Sweep
from analysis.sequences import start_share
from analysis.series.estimator import DEFAULT_K
from analysis.series.summary import Course, summarise
from analysis.series.tracker import Tracker
from controller.records.campaign import StoredRecipe
from controller.records.results.estimate import Estimate
from controller.records.results.flashes import StoredFlash
from profiles.plan import may_crack

_log = logging.getLogger("pvstress")


class Estimates:
    """`results` has each module's summary, as it is stored with the campaign.

    Another thread may put flash results into `incoming`. `starts` are of the modules that come
    from an earlier campaign.
    """

    def __init__(
        self,
        recipe: StoredRecipe,
        flashes: Sequence[Flash] = (),
        priors: Mapping[str, float] | None = None,
        incoming: deque[StoredFlash] | None = None,
        starts: Mapping[str, Start] | None = None,
    ) -> None:
        self._incoming, self._starts = incoming, starts or {}
        self.flashes = list(flashes)
        """All that the results rest on."""
        self._recipe, self._priors = recipe, priors or {}
        self._trackers: dict[str, Tracker] = {}
        self._courses: dict[str, Course] = {}
        self._revisions: dict[str, int] = {}
        self.results: dict[str, ModuleResult] = {}
        self.follow(recipe.modules)

    def follow(self, modules: Sequence[ModuleInfo]) -> None:
        """These, and no others. Those that it follows already keep their series."""
        for name in self._trackers.keys() - {info.module for info in modules}:
            del self._trackers[name], self._courses[name], self._revisions[name], self.results[name]
        for info in modules:
            if info.module not in self._trackers:
                self._begin(info)

    def _begin(self, info: ModuleInfo) -> None:
        recipe, name = self._recipe, info.module
        outline, start = recipe.outline, self._starts.get(name)
        is_cycled = may_crack(recipe.plan, outline.mechanism)
        self._trackers[name] = Tracker(
            replace(info, pmax_w=start.pmax_w or info.pmax_w) if start else info,
            [flash for flash in self.flashes if flash.module == name],
            mechanism=outline.mechanism,
            method=recipe.method,
            prior_k=self._priors.get(info.design or "", DEFAULT_K),
            flash_reproducibility_pct=outline.flash_reproducibility_pct,
            version=outline.analysis_version,
            is_cycled=is_cycled,
        )
        self._courses[name] = Course(may_project=not is_cycled)
        self._revisions[name], self.results[name] = 0, ModuleResult(start=start)

    def catch_up(self, sweeps: Iterable[Sweep], shown: Mapping[int, float | None]) -> None:
        """Replays stored sweeps. `shown` keeps each one's `live` value as it was at the time."""
        for sweep in sweeps:
            if self.add(sweep) and sweep.sweep and sweep.sweep in shown:
                self._trackers[sweep.module].features[-1].live = shown[sweep.sweep]

    def add(self, sweep: Sweep) -> Estimate | None:
        tracker, course = self._trackers[sweep.module], self._courses[sweep.module]
        try:
            row = tracker.add(sweep)
            course.add(tracker.features[-1], row)
            self.results[sweep.module] = course.update(self.results[sweep.module])
        except Exception:
            _log.exception("Sweep %s of %s could not be analysed.", sweep.sweep, sweep.module)
            return None
        return Estimate.from_row(row)

    def loss_since_new(self, module: str, remaining: float) -> float:
        return 1 - remaining * (start_share(self.results[module]) or 1)

    def add_flash(self, flash: Flash) -> None:
        tracker = self._trackers[flash.module]
        if flash.stage == "intermediate" and flash not in tracker.flashes:
            tracker.add_flash(flash)
            self.flashes.append(flash)

    def _take_incoming(self) -> None:
        while self._incoming:
            row = self._incoming.popleft()
            flash, tracker = row.as_flash(), self._trackers.get(row.module)
            if tracker is None:
                continue
            if not row.withdrawn:
                self.add_flash(flash)
            elif flash in tracker.flashes:
                tracker.remove_flash(flash)
                self.flashes.remove(flash)

    def revise(self, *, everything: bool = False) -> Iterator[list[Estimate]]:
        """The rows of each module whose earlier sweeps a new ladder or flash has changed.

        They come a module at a time, since a long campaign's would fill the memory.
        """
        self._take_incoming()
        for name, tracker in self._trackers.items():
            if not everything and tracker.revision == self._revisions[name]:
                continue
            self._revisions[name] = tracker.revision
            try:
                rows = list(tracker.rows())
                self._courses[name], result = summarise(tracker, rows)
                self.results[name] = replace(result, start=self._starts.get(name))
            except Exception:
                _log.exception("The sweeps of %s could not be analysed.", name)
                continue
            yield list(map(Estimate.from_row, rows))
