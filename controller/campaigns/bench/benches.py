"""Each bench as it is shown. It is unknown until it has been measured, and again once that is old."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from pydantic import JsonValue
from pydantic_core import to_jsonable_python

from controller.campaigns.bench.make_safe import Secured
from controller.campaigns.read.measurements import measurement_of
from controller.campaigns.read.status import CampaignStatus, LatestReading, describe
from controller.records.campaign import Campaign
from controller.records.entries import Progress
from controller.records.sign import BenchState, Measurement, Sign, Use, sign_of
from controller.records.system.clock import seconds_since
from controller.records.system.station import station_name
from controller.records.touch import Unfit
from controller.setup.bench import LoadedBench

Place = tuple[str, bool]
"""A bench's name, and whether it is its simulated twin."""


@dataclass(frozen=True)
class BenchStatus:
    bench: str
    station: str
    simulated: bool
    place: Place
    measured: Measurement | None = None
    as_of: str | None = None
    doubts: Sequence[str] = ()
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
    def sign(self) -> Sign:
        return sign_of(self.measured)

    @property
    def state(self) -> BenchState:
        return self.sign.state

    @property
    def was_safe(self) -> bool:
        """At its latest measurement, however old that is."""
        return sign_of(self.measured and self.measured.as_it_was()).state is BenchState.SAFE

    @property
    def unfit_to_touch(self) -> Unfit | None:
        return self.measured.unfit if self.measured else None

    @property
    def is_in_use(self) -> bool:
        return self.campaign is not None and self.campaign.status.is_active

    def as_json(self) -> dict[str, JsonValue]:
        shown: dict[str, JsonValue] = to_jsonable_python(
            self, exclude={"place", "measured", "campaign"}
        )
        return shown | {
            "state": self.state,
            "sign": self.sign,
            "unfit_to_touch": self.unfit_to_touch,
            "campaign": self.campaign.as_json() if self.campaign else None,
        }


def while_preconditioned(
    bench: BenchStatus, setting: str, progress: Progress | None
) -> BenchStatus:
    bench = replace(bench, slots_c={}, preconditioning=setting, reading=LatestReading.of(progress))
    if progress is None:
        return replace(bench, measured=None, as_of=None, doubts=(), alarm=None)
    age_s = seconds_since(progress.written_at)
    return replace(
        bench,
        measured=replace(Measurement.of(progress), use=Use.PRECONDITIONING, age_s=age_s),
        as_of=progress.written_at,
        doubts=progress.doubts,
        alarm=progress.alarm,
    )


def after_a_failure(bench: BenchStatus, alarm: str, undone: str) -> BenchStatus:
    """Of a run with no campaign. What that left undone keeps the bench from being safe."""
    if not undone:
        return replace(bench, alarm=alarm)
    measured = bench.measured and replace(bench.measured, has_doubts=True)
    return replace(
        bench, alarm=alarm, measured=measured, doubts=(*bench.doubts, undone.rstrip("."))
    )


def bench_statuses(
    own: Mapping[str, LoadedBench],
    latest: Iterable[Campaign],
    checks: Mapping[Place, Secured],
    since: str,
    status_of: Callable[[Campaign], CampaignStatus] = describe,
) -> list[BenchStatus]:
    """This station's benches, and any other that a campaign in `latest` ran on.

    A campaign that ended before `since` says nothing of how its bench stands now.
    """
    here = station_name()
    found = {
        (here, name, bench.builtin): BenchStatus(
            name, here, bench.builtin or bool(bench.keys.clock), (name, bench.builtin)
        )
        for name, bench in own.items()
    }
    for campaign in latest:
        key = campaign.station, *campaign.place
        if key in found or campaign.status.is_active or not campaign.has_twin:
            found[key] = _by_campaign(campaign, status_of(campaign), since)
    for place, check in checks.items():
        bench = found.get((here, *place))
        if bench and not bench.is_in_use and check.as_of >= (bench.as_of or ""):
            found[here, *place] = _by_check(bench, check)
    return [
        replace(bench, bench=f"twin of {name}")
        if is_twin and (station, name, False) in found
        else bench
        for (station, name, is_twin), bench in found.items()
    ]


def _by_campaign(campaign: Campaign, status: CampaignStatus, since: str) -> BenchStatus:
    progress = campaign.progress
    as_of = progress.written_at if progress else campaign.heartbeat_at
    counts = campaign.status.is_active or (as_of is not None and as_of >= since)
    return BenchStatus(
        campaign.bench,
        campaign.station,
        campaign.simulated,
        campaign.place,
        measurement_of(campaign) if counts else None,
        as_of,
        status.unconfirmed,
        status,
    )


def _by_check(bench: BenchStatus, check: Secured) -> BenchStatus:
    return replace(
        bench,
        measured=check.measurement(),
        as_of=check.as_of,
        doubts=check.doubts,
        reading=check.reading,
        slots_c=check.slots_c,
        is_elsewhere=check.is_elsewhere,
    )
