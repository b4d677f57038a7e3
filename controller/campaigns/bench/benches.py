"""Each bench's state. What is stale or unconfirmed shows as unknown, and never as safe."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from enum import StrEnum

from pydantic import JsonValue
from pydantic_core import to_jsonable_python

from controller.campaigns.bench.make_safe import Secured
from controller.campaigns.read.status import CampaignStatus, LatestReading, describe
from controller.records.campaign import Campaign
from controller.records.entries import Progress
from controller.records.station import station_name
from controller.records.status import HighVoltage, Phase, Status
from controller.records.touch import Unfit, unfit_to_touch
from controller.setup.bench import LoadedBench
from controller.store.catalogue import seconds_since_heartbeat

_STALE_S = 12.0


class BenchState(StrEnum):
    HV_ON = "hv-on"
    ARMED = "armed"
    """Off, but it may come on by itself."""
    SAFE = "safe"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class BenchStatus:
    bench: str
    station: str
    simulated: bool
    state: BenchState
    as_of: str | None = None
    doubts: Sequence[str] = ()
    unfit_to_touch: Unfit | None = None
    campaign: CampaignStatus | None = None
    reading: LatestReading | None = None
    """Of a bench with no campaign at work, as is the rest."""
    slots_c: Mapping[int, float | None] = field(default_factory=dict)
    preconditioning: str | None = None
    """What this service is keeping its chamber at."""
    alarm: str | None = None
    is_elsewhere: bool = False
    """Another program has it, so nothing is known of it here."""

    @property
    def is_in_use(self) -> bool:
        return self.campaign is not None and self.campaign.status.is_active

    def as_json(self) -> dict[str, JsonValue]:
        campaign = self.campaign.as_json() if self.campaign else None
        shown: dict[str, JsonValue] = to_jsonable_python(replace(self, campaign=None))
        return shown | {"campaign": campaign}


def bench_state(campaign: Campaign) -> BenchState:
    progress = campaign.progress
    if progress is None:
        return BenchState.UNKNOWN
    if not campaign.status.is_active:
        return BenchState.SAFE if progress.phase is Phase.SAFE else BenchState.UNKNOWN
    written_s = (datetime.now(UTC) - datetime.fromisoformat(progress.written_at)).total_seconds()
    stale_s = 2 * campaign.recipe.outline.poll_s + _STALE_S
    if seconds_since_heartbeat(campaign) >= _STALE_S or written_s >= stale_s:
        return BenchState.UNKNOWN
    if progress.high_voltage is HighVoltage.ON:
        return BenchState.HV_ON
    if progress.high_voltage is HighVoltage.UNKNOWN or progress.doubts:
        return BenchState.UNKNOWN
    return BenchState.SAFE if campaign.status is Status.PAUSED else BenchState.ARMED


def while_preconditioned(
    bench: BenchStatus, setting: str, progress: Progress | None
) -> BenchStatus:
    reading = LatestReading.of(progress)
    is_off = progress and progress.high_voltage is HighVoltage.OFF and not progress.doubts
    return replace(
        bench,
        state=BenchState.ARMED if is_off else BenchState.UNKNOWN,
        as_of=progress.written_at if progress else None,
        doubts=progress.doubts if progress else (),
        unfit_to_touch=unfit_to_touch(reading.air_c, reading.module_min_c, reading.module_max_c),
        reading=reading,
        slots_c={},
        preconditioning=setting,
        alarm=progress.alarm if progress else None,
    )


def after_a_failure(bench: BenchStatus, alarm: str, undone: str) -> BenchStatus:
    """Of a run with no campaign. What that left undone keeps the bench from being safe."""
    if not undone:
        return replace(bench, alarm=alarm)
    doubts = (*bench.doubts, undone.rstrip("."))
    return replace(bench, alarm=alarm, state=BenchState.UNKNOWN, doubts=doubts)


def bench_statuses(
    own: Mapping[str, LoadedBench],
    latest: Iterable[Campaign],
    secured: Mapping[str, Secured],
    status_of: Callable[[Campaign], CampaignStatus] = describe,
) -> list[BenchStatus]:
    """This station's benches, and any other that a campaign in `latest` ran on."""
    here = station_name()
    found = {
        (here, name, bench.builtin): BenchStatus(
            name,
            here,
            bench.builtin or bool(bench.keys.clock),
            BenchState.SAFE if bench.builtin else BenchState.UNKNOWN,
        )
        for name, bench in own.items()
    }
    for campaign in latest:
        key = campaign.station, *campaign.place
        if key in found or campaign.status.is_active or not campaign.has_twin:
            status = status_of(campaign)
            found[key] = BenchStatus(
                campaign.bench,
                campaign.station,
                campaign.simulated,
                bench_state(campaign),
                campaign.heartbeat_at,
                status.unconfirmed,
                status.unfit_to_touch,
                status,
            )
    for name, check in secured.items():
        bench = found.get((here, name, False))
        if bench and not bench.is_in_use and check.as_of >= (bench.as_of or ""):
            state = BenchState.UNKNOWN if check.doubts else BenchState.SAFE
            found[here, name, False] = replace(bench, state=state, **vars(check))
    return [
        replace(bench, bench=f"twin of {name}")
        if is_twin and (station, name, False) in found
        else bench
        for (station, name, is_twin), bench in found.items()
    ]
