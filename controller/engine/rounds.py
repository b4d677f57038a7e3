"""A round: every module swept once, stored, and then analysed."""

import numpy as np

from analysis.records import NOT_SETTLED, RESISTANCE_STEP, ModuleInfo, Sweep
from analysis.series.tracker import CONTROL_DRIFT
from controller.engine.estimates import Estimates
from controller.engine.measuring import Measuring
from controller.engine.polling import Poller
from controller.engine.recording import Recording
from controller.engine.sweep_notices import SweepNotices
from controller.records.entries import Level, Results
from controller.records.results.estimate import Estimate
from controller.records.slots import by_slot
from controller.records.status import Phase
from controller.records.system.clock import stamp
from controller.rig.faults import FatalFault
from controller.rig.rig import Rig
from controller.setup.recipe import Recipe
from controller.setup.sweep_levels import probe_request, sweep_request

_BASELINE_TRIES = 3


class Rounds:
    def __init__(
        self,
        recipe: Recipe,
        rig: Rig,
        recording: Recording,
        estimates: Estimates,
        poller: Poller,
    ) -> None:
        self._recipe, self._rig, self._recording = recipe, rig, recording
        self._estimates, self._cursor = estimates, recording.cursor
        self._profile = recipe.profile.profile
        self._measuring = Measuring(rig, poller, self._cursor, self._profile)
        self._settled = True
        self._notices = SweepNotices(recording, self._profile.pass_limit)

    def sweep_all(self, celsius: float, kind: str = "sweep", *, settled: bool = True) -> None:
        """Goes on where an interrupted round ended. The caller closes the round."""
        cursor, self._settled = self._cursor, settled
        self._recording.phase = Phase.SWEEPING
        if kind == "sweep":
            cursor.open_round(celsius)
        done = cursor.swept = cursor.swept or []
        is_for_newcomers = any(state.needs_baseline for state in cursor.modules)
        modules = by_slot(self._recipe.modules) if self._rig.bench.source else {}
        for slot, module in modules.items():
            state = cursor.module(module.module)
            if is_for_newcomers and not state.needs_baseline:
                continue
            # A sweep would drive Isc through the very joint for which a current was cut.
            if not (slot in done or state.current_is_cut):
                self._sweep_module(slot, module, celsius, kind)
        self._notices.tell()
        if kind == "sweep":
            self.publish()

    def publish(self, *, everything: bool = False) -> None:
        for rows in self._estimates.revise(everything=everything):
            self._recording.write(*rows, durable=False)
        self._recording.write(Results(dict(self._estimates.results)), durable=False)

    def _sweep_module(self, slot: int, module: ModuleInfo, celsius: float, kind: str) -> None:
        cursor = self._cursor
        is_newcomer = cursor.module(module.module).needs_baseline
        is_first = cursor.ladder == 0 and not cursor.has_stressed
        is_baseline = kind == "sweep" and (is_first or is_newcomer)
        for _ in range(_BASELINE_TRIES):
            sweep = self._measure(slot, module, celsius, kind)
            cursor.sweeps += 1
            # A baseline counts as done only once it is known to be good.
            if not is_baseline:
                self._mark_done(slot)
            self._recording.write(sweep)
            row = self._estimates.add(sweep)
            bad = row is not None and kind == "sweep" and row.number("superposed_pmax_w") is None
            if is_baseline and bad and sweep.temperature_c is None:
                self._spare(module)
            if is_baseline and not (bad and sweep.temperature_c is not None):
                self._mark_done(slot)
            self._recording.write(*([row] if row else []), durable=False)
            if slot in (cursor.swept or ()):
                self._remark(module, row, bad)
                return
        if is_newcomer:
            # Its leads must not cost the others their test.
            self._mark_done(slot)
            self._remark(module, row, bad=True)
            return
        raise FatalFault(
            "bad-baseline",
            f"The first sweep of {module.module} in slot {module.slot} failed "
            f"{_BASELINE_TRIES} times: {row.flags if row else ''}. No stress was applied.",
            "Check that module's leads and its row in the modules file.",
        )

    def _mark_done(self, slot: int) -> None:
        self._cursor.swept = [*(self._cursor.swept or ()), slot]

    def _measure(self, slot: int, module: ModuleInfo, celsius: float, kind: str) -> Sweep:
        rig, profile = self._rig, self._profile
        if kind == "probe":
            request = probe_request(profile.sweep, module)
        else:
            request = sweep_request(profile.sweep, module, rig.instruments.bench, celsius)
        found = self._measuring.measure(module.module, slot, request, celsius)
        return Sweep(
            module.module,
            self._cursor.module(module.module).stress_hours,
            found.temperature_c,
            np.array(found.curve.volts),
            np.array(found.curve.amps),
            limited=np.array(found.curve.limited),
            time=stamp(rig.clock.utc()),
            sweep=self._cursor.sweeps + 1,
            ladder=self._cursor.ladder,
            nominal_c=celsius,
            kind=kind,
            flags=found.flags if self._settled else (*found.flags, NOT_SETTLED),
        )

    def _spare(self, module: ModuleInfo) -> None:
        state = self._cursor.module(module.module)
        if not state.isolated:
            state.isolated = "no baseline"
            self._recording.event(
                "bad-baseline",
                f"{module.module} has no baseline, since its temperature is not known.",
                "It is kept off the bias, so that it can be tested later.",
                "Repair the thermocouple.",
                Level.WARNING,
            )

    def _remark(self, module: ModuleInfo, row: Estimate | None, bad: bool) -> None:
        name, add = module.module, self._notices.add
        where = f"{name} in slot {module.slot}"
        if row is None:
            add("analysis-failed", name, where)
        elif bad:
            kind = "module-open" if "open_circuit" in row.flags else "bad-sweep"
            add(kind, name, f"{where} ({row.flags})")
        elif RESISTANCE_STEP in row.flags:
            add("resistance-step", name, where)
        elif row.remaining is not None:
            lost_pct = 100 * self._estimates.loss_since_new(name, row.remaining)
            if module.is_control and abs(1 - row.remaining) > CONTROL_DRIFT:
                add("control-drift", name, f"{name} reads {100 * row.remaining:.1f} %")
            elif lost_pct > self._profile.pass_limit:
                add("loss-limit", name, f"{name} ({lost_pct:.1f} %)")
