"""The flash results that stand for a module."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from analysis.records import ModuleInfo
from controller.records.campaign import Campaign
from controller.records.results.flashes import (
    StoredFlash,
    initial_series,
    latest_of_each_state,
    not_withdrawn,
    spread_of_last_three_pct,
)


@dataclass(frozen=True)
class FlashLine:
    """A result that stands, with what it leaves of the initial one."""

    flash: StoredFlash
    remaining: float | None


@dataclass(frozen=True)
class Stabilisation:
    spread_pct: float
    """Of the last three flash results before the test."""
    limit_pct: float
    is_stable: bool

    @property
    def text(self) -> str:
        return (
            f"It {'was' if self.is_stable else 'was not'} stabilised: its last three initial flash "
            f"results spread by {self.spread_pct:.2f} %, and the limit is {self.limit_pct:g} %."
        )


def stabilisation(
    campaign: Campaign, module: str, rows: Iterable[StoredFlash]
) -> Stabilisation | None:
    """None with fewer than three results."""
    own = [*in_modules_file(campaign.module(module)), *(r for r in rows if r.module == module)]
    spread_pct = spread_of_last_three_pct(initial_series(own))
    limit_pct = campaign.recipe.outline.stable_within_pct
    return (
        None if spread_pct is None else Stabilisation(spread_pct, limit_pct, spread_pct < limit_pct)
    )


def in_modules_file(info: ModuleInfo) -> list[StoredFlash]:
    given = (("initial", info.pmax_w, info.isc_a), ("final", info.final_pmax_w, info.final_isc_a))
    return [StoredFlash(info.module, stage, None, None, None, w, a) for stage, w, a in given if w]


def standing_for(campaign: Campaign, module: str, rows: Iterable[StoredFlash]) -> list[StoredFlash]:
    """One for each state. Those in the modules file stand until another is added."""
    listed = in_modules_file(campaign.module(module))
    return latest_of_each_state([*listed, *not_withdrawn(r for r in rows if r.module == module)])


def flash_lines(campaign: Campaign, module: str, rows: Iterable[StoredFlash]) -> list[FlashLine]:
    """In the order of the states."""
    ends = {"initial": 0.0, "final": campaign.stress_hours_of(module)}
    latest = standing_for(campaign, module, rows)
    placed = [replace(f, stress_hours=ends.get(f.stage, f.stress_hours)) for f in latest]
    start = campaign.result(module).start
    initial = next((flash for flash in latest if flash.stage == "initial"), None)
    initial_w = (start and start.pmax_w) or (initial and initial.pmax_w)
    # After an earlier campaign, the modules file may give the new module's result and not this one's.
    return [
        FlashLine(
            flash,
            flash.pmax_w / initial_w
            if initial_w and not (start and flash.stage == "initial")
            else None,
        )
        for flash in sorted(placed, key=lambda f: (f.stage == "final", f.stress_hours))
    ]
