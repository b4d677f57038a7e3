"""Turns each stored sweep into an estimate as it arrives. A failure here never stops a test."""

import logging
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from analysis.records import Flash, ModuleResult, Start, Sweep
from analysis.sequences import start_share
from analysis.series.estimator import DEFAULT_K
from analysis.series.summary import Course, summarise
from analysis.series.tracker import Tracker
from controller.records.estimate import Estimate
from controller.records.flashes import StoredFlash
from controller.setup.recipe import Recipe
from profiles.plan import may_crack

_log = logging.getLogger("pvstress")


class Estimates:
    """`results` holds each module's summary, as it is stored with the campaign.

    Another thread may put flash results into `incoming`. `starts` are of the modules that come
    from an earlier campaign.
    """

    def __init__(
        self,
        recipe: Recipe,
        flashes: Sequence[Flash] = (),
        priors: Mapping[str, float] | None = None,
        incoming: deque[StoredFlash] | None = None,
        starts: Mapping[str, Start] | None = None,
    ) -> None:
        self._incoming, self._starts = incoming, starts or {}
        self.flashes = list(flashes)
        """All that the results rest on."""
        is_cycled = may_crack(recipe.profile.plan, recipe.profile.profile.mechanism)
        self._trackers = {
            info.module: Tracker(
                replace(info, pmax_w=start.pmax_w or info.pmax_w)
                if (start := self._starts.get(info.module))
                else info,
                [flash for flash in flashes if flash.module == info.module],
                mechanism=recipe.profile.profile.mechanism,
                method=recipe.method,
                prior_k=(priors or {}).get(info.design or "", DEFAULT_K),
                flash_reproducibility_pct=recipe.profile.profile.flash_reproducibility,
                version=recipe.analysis_version,
                is_cycled=is_cycled,
            )
            for info in recipe.modules
        }
        self._courses = {name: Course(may_project=not is_cycled) for name in self._trackers}
        self._revisions = dict.fromkeys(self._trackers, 0)
        self.results = {name: ModuleResult(start=self._starts.get(name)) for name in self._trackers}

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

    def loss_since_new(self, row: Estimate) -> float:
        return 1 - (row.remaining or 1) * (start_share(self.results[row.module]) or 1)

    def add_flash(self, flash: Flash) -> None:
        tracker = self._trackers[flash.module]
        if flash.stage == "intermediate" and flash not in tracker.flashes:
            tracker.add_flash(flash)
            self.flashes.append(flash)

    def _take_incoming(self) -> None:
        while self._incoming:
            row = self._incoming.popleft()
            flash, tracker = row.as_flash(), self._trackers[row.module]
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
