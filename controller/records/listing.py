"""What a list shows of a campaign."""

from dataclasses import dataclass

from controller.records.campaign import Campaign

AS_STORED = (
    *("id", "name", "profile", "bench", "station", "simulated"),
    *("start_at", "started_at", "customer", "job", "archived_at"),
)


@dataclass(frozen=True)
class ListedCampaign:
    """A line of a list. A whole campaign takes twenty times as long to read."""

    id: int
    name: str
    profile: str
    bench: str
    station: str
    simulated: bool
    start_at: str | None
    started_at: str | None
    customer: str | None
    job: str | None
    archived_at: str | None
    state_word: str
    elapsed_hours: float
    awaits_confirmation: bool = False

    @classmethod
    def of(cls, campaign: Campaign) -> "ListedCampaign":
        phase = campaign.progress.phase if campaign.progress else None
        return cls(
            **{name: getattr(campaign, name) for name in AS_STORED},
            state_word=campaign.status.word_in(
                phase, has_alarm=bool(campaign.progress and campaign.progress.alarm)
            ),
            elapsed_hours=campaign.elapsed_hours,
            awaits_confirmation=campaign.awaits_confirmation,
        )
