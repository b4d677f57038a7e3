"""Whether a flash result's value and time can be right."""

from collections.abc import Sequence
from datetime import UTC, datetime, time, timedelta

from analysis.records import Flash
from controller.records.campaign import Campaign
from controller.records.results.flash_window import came_out_at, stress_ended_at
from controller.records.results.flashes import StoredFlash
from controller.records.system.clock import local_text, stamp
from profiles.quantities import describe_duration

# A flash result further than this from the initial one is more likely in another unit.
_PLAUSIBLE_RATIO = (0.02, 1.5)
# Two PCs' clocks, and a time that was rounded to be written down.
_CLOCKS_DIFFER = timedelta(minutes=15)
_OLDEST_INITIAL = timedelta(days=366)


def implausible(
    campaign: Campaign, results: Sequence[StoredFlash], new: Sequence[StoredFlash]
) -> str | None:
    """`results` are one module's, as they would stand. Only a pair with a new one is queried."""
    initial = next((each for each in results if each.stage == "initial"), None)
    for later in (each for each in results if each.stage != "initial"):
        start = campaign.result(later.module).start
        initial_w = initial.pmax_w if initial else start.pmax_w if start else None
        if initial_w is None or not (later in new or initial in new):
            continue
        low, high = _PLAUSIBLE_RATIO
        if not low < later.pmax_w / initial_w < high:
            return (
                f"{later.module}: its {later.stage} pmax_w is {later.pmax_w:g} W, "
                f"but its initial one is {initial_w:g} W."
            )
    return None


def time_query(campaign: Campaign, flash: Flash) -> str | None:
    now, moment = datetime.now(UTC), datetime.fromisoformat(flash.time or "")
    started = datetime.fromisoformat(campaign.started_at) if campaign.started_at else now
    out_at = campaign.ended_at or stamp()
    if campaign.cursor:
        out_at = came_out_at(campaign.cursor, flash.module, out_at)
    earliest, latest, when = {
        "initial": (started - _OLDEST_INITIAL, started, "in the year before the start"),
        "intermediate": (started, now, "between the start and now"),
        "final": (datetime.fromisoformat(out_at), now, "between the end and now"),
    }[flash.stage]
    # A date with no time stands for all of that day.
    span = timedelta(days=1 if moment.astimezone().time() == time(0) else 0)
    if earliest - _CLOCKS_DIFFER - span <= moment <= latest + _CLOCKS_DIFFER:
        return None
    return (
        f"{flash.module}: this {flash.stage} flash is dated {local_text(moment)}, but should lie "
        f"{when}: {local_text(earliest)} to {local_text(latest)}."
    )


def lateness(campaign: Campaign, flash: Flash) -> str | None:
    within_s, cursor = campaign.recipe.outline.flash_within_s, campaign.cursor
    if not (flash.stage == "final" and flash.time and within_s and cursor):
        return None
    since = datetime.fromisoformat(
        stress_ended_at(cursor, flash.module, campaign.ended_at or stamp())
    )
    after_s = (datetime.fromisoformat(flash.time) - since).total_seconds()
    if after_s <= within_s:
        return None
    return (
        f"{flash.module}: The flash test is late: {describe_duration(after_s)} after its stress "
        f"ended, where {describe_duration(within_s)} are allowed. The module may have recovered."
    )
