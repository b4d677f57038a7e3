"""Adds flash results to a campaign, and works its estimates out again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time, timedelta

from analysis.records import Flash
from controller.campaigns.free_text import clean_text
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.record.reanalysis import recompute
from controller.campaigns.times import parse_time
from controller.engine.ending import FLASH_REMINDER
from controller.records.amendments import removal_of
from controller.records.campaign import Campaign, StoredFlash
from controller.records.clock import local_text, stamp
from controller.records.errors import TimeQueried, UserError
from controller.records.status import Status
from controller.store import catalogue, results
from profiles.quantities import describe_duration

# A flash result further than this from the initial one is more likely a slip of the unit.
_PLAUSIBLE_RATIO = (0.02, 1.5)
# Two PCs' clocks, and a time that was rounded to be written down.
_CLOCKS_DIFFER = timedelta(minutes=15)
_OLDEST_INITIAL = timedelta(days=366)


@dataclass(frozen=True)
class FlashLine:
    """A result that stands, with what it leaves of the initial one."""

    flash: StoredFlash
    remaining: float | None


def default_stage(campaign: Campaign) -> str:
    if not campaign.cursor:
        return "initial"
    return "final" if campaign.status is Status.COMPLETED else "intermediate"


def add_flashes(
    lab: LabRecords,
    campaign: Campaign,
    flashes: Sequence[Flash],
    who: str,
    time: str | None = None,
    *,
    file: str | None = None,
    reason: str | None = None,
    accepts_time: bool = False,
) -> tuple[Campaign, list[str]]:
    """Also gives the warnings. A later result for the same module and state replaces the earlier."""
    file, reason = clean_text(file, "file's name"), clean_text(reason, "reason")
    stored = lab.flashes(campaign)
    warnings: list[str] = []
    accepted: list[str] = []
    added: list[StoredFlash] = []
    for flash in flashes:
        given = flash.time or time
        flash = _placed(campaign, flash, parse_time(given) if given else None, warnings)
        if given and not campaign.simulated and (query := _time_query(campaign, flash)):
            if not accepts_time:
                raise TimeQueried(f"{query} Nothing was added. Correct the time, or accept it.")
            accepted.append(f"{query} {who} accepted that time.")
            warnings.append(accepted[-1])
        entry = StoredFlash(**vars(flash), who=who, added_at=stamp(), file=file, reason=reason)
        before = _standing(campaign, flash.module, [*stored, *added]).get(_state(entry))
        late = _lateness(campaign, flash)
        warnings += filter(None, [late])
        added.append(
            replace(entry, late=bool(late), replaced_pmax_w=before.pmax_w if before else None)
        )
    results.add_flashes(lab.database, campaign.id, added)
    lab.record_action(who, "flash", campaign.name, reason)
    replaced = [f"{f.module} had {f.replaced_pmax_w:g} W." for f in added if f.replaced_pmax_w]
    told = f"{who} added {len(added)} flash result(s){f' from {file}' if file else ''}."
    catalogue.note(lab.database, campaign, "flash", " ".join([told, *replaced, *accepted]))
    if campaign.message and any(flash.stage == "final" for flash in added):
        message = campaign.message.partition(f" {FLASH_REMINDER}")[0]
        campaign = catalogue.change(lab.database, campaign, message=message)
    campaign = recompute(lab, campaign)
    warnings += [f"A result was replaced: {text}" for text in replaced]
    names = [module.module for module in campaign.recipe.modules]
    found = [f"{name}: {text}" for name in names for text in campaign.result(name).warnings]
    return campaign, list(dict.fromkeys(warnings + found))


def flash_lines(campaign: Campaign, module: str, stored: Sequence[StoredFlash]) -> list[FlashLine]:
    """The latest result of each state, in the order of the states."""
    index = campaign.recipe.modules.index(campaign.module(module))
    hours = campaign.stress_hours_of(index)
    ends, latest = {"initial": 0.0, "final": hours}, _standing(campaign, module, stored)
    placed = [replace(f, stress_hours=ends.get(f.stage, f.stress_hours)) for f in latest.values()]
    start, initial = campaign.result(module).start, latest.get("initial")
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


def _state(flash: StoredFlash) -> object:
    return (flash.stress_hours, flash.ladder) if flash.stage == "intermediate" else flash.stage


def _standing(
    campaign: Campaign, module: str, stored: Sequence[StoredFlash]
) -> dict[object, StoredFlash]:
    """By state. Those in the modules file come first."""
    info = campaign.module(module)
    in_file = (("initial", info.pmax_w, info.isc_a), ("final", info.final_pmax_w, info.final_isc_a))
    own = [StoredFlash(module, stage, None, None, None, w, a) for stage, w, a in in_file if w]
    return {_state(flash): flash for flash in (*own, *stored) if flash.module == module}


def _placed(
    campaign: Campaign, flash: Flash, moment: datetime | None, warnings: list[str]
) -> Flash:
    try:
        info, cursor = campaign.module(flash.module), campaign.cursor
    except UserError as error:
        raise UserError(f"{error} Nothing was added.") from None
    _require_plausible(flash, info.pmax_w)
    flash = replace(flash, module=info.module, time=stamp(moment))
    if flash.stage == "final" and campaign.status is not Status.COMPLETED:
        flash = replace(flash, stage="intermediate")
        warnings.append("The campaign can still go on, so a final flash counts as intermediate.")
    if flash.stage == "intermediate" and flash.stress_hours is None:
        hours = campaign.stress_hours_of(campaign.recipe.modules.index(info))
        flash = replace(flash, stress_hours=hours, ladder=cursor.ladder if cursor else 0)
    return flash


def _came_out_at(campaign: Campaign, module: str) -> str | None:
    removal = removal_of(module, campaign.taken_amendments)
    return removal.taken_at if removal else campaign.ended_at


def _time_query(campaign: Campaign, flash: Flash) -> str | None:
    now, moment = datetime.now(UTC), datetime.fromisoformat(flash.time or "")
    started = datetime.fromisoformat(campaign.started_at) if campaign.started_at else now
    out = datetime.fromisoformat(_came_out_at(campaign, flash.module) or stamp())
    earliest, latest, when = {
        "initial": (started - _OLDEST_INITIAL, started, "in the year before the start"),
        "intermediate": (started, now, "between the start and now"),
        "final": (out, now, "between the end and now"),
    }[flash.stage]
    # A date with no time stands for all of that day.
    span = timedelta(days=moment.astimezone().time() == time(0))
    if earliest - _CLOCKS_DIFFER - span <= moment <= latest + _CLOCKS_DIFFER:
        return None
    return (
        f"{flash.module}: this {flash.stage} flash is dated {local_text(moment)}, but should lie "
        f"{when}: {local_text(earliest)} to {local_text(latest)}."
    )


def _lateness(campaign: Campaign, flash: Flash) -> str | None:
    within_s, out = campaign.recipe.outline.flash_within_s, _came_out_at(campaign, flash.module)
    if not (flash.stage == "final" and within_s and out and flash.time):
        return None
    after_s = (datetime.fromisoformat(flash.time) - datetime.fromisoformat(out)).total_seconds()
    if after_s <= within_s:
        return None
    return (
        f"{flash.module}: The flash test is late: {describe_duration(after_s)} after the end, "
        f"where {describe_duration(within_s)} are allowed. The module may have recovered."
    )


def _require_plausible(flash: Flash, initial_w: float | None) -> None:
    low, high = _PLAUSIBLE_RATIO
    if initial_w and flash.stage != "initial" and not low < flash.pmax_w / initial_w < high:
        raise UserError(
            f"{flash.module}: pmax_w is {flash.pmax_w:g} W, but was {initial_w:g} W at first. "
            "Check the value and its unit. Nothing was added."
        )
