"""The flash results that stand for a module."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from analysis.records import ModuleInfo
from controller.records.campaign import Campaign
from controller.records.flashes import StoredFlash, latest_of_each_state, not_withdrawn


@dataclass(frozen=True)
class FlashLine:
    """A result that stands, with what it leaves of the initial one."""

    flash: StoredFlash
    remaining: float | None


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
    # After an earlier campaign, the modules file may hold the new module's result and not this one's.
    return [
        FlashLine(
            flash,
            flash.pmax_w / initial_w
            if initial_w and not (start and flash.stage == "initial")
            else None,
        )
        for flash in sorted(placed, key=lambda f: (f.stage == "final", f.stress_hours))
    ]
