"""The latest measurement that a campaign has of its bench."""

from dataclasses import replace

from controller.records.campaign import Campaign
from controller.records.sign import Measurement
from controller.records.status import ENDED_PHASES
from controller.records.system.clock import seconds_since

_SILENT_FOR_S = 12.0


def measurement_of(campaign: Campaign) -> Measurement | None:
    """None if its process is not heard from, or died with no last measurement."""
    progress = campaign.progress
    if progress is None:
        return None
    measured = replace(Measurement.of(progress), age_s=seconds_since(progress.written_at))
    if not campaign.status.is_active:
        return measured if progress.phase in ENDED_PHASES else None
    # A process that resumes it has not measured anything yet.
    if progress.phase in ENDED_PHASES:
        return None
    if seconds_since(campaign.heartbeat_at or campaign.created_at) >= _SILENT_FOR_S:
        return None
    return replace(measured, good_for_s=2 * campaign.recipe.outline.poll_s + _SILENT_FOR_S)
