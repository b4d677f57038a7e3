"""The way into a lab's campaigns from Python."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self

from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.read.stored import StoredCampaign
from controller.campaigns.run.new_campaign import CampaignRequest, prepare
from controller.campaigns.run.starting import starting
from controller.records.campaign import Order
from controller.records.status import statuses_named
from controller.records.system.station import user_name
from controller.simulation.settings import SimulationOptions
from profiles import load_profile


class Lab:
    """A database of campaigns, named as for `--db`. Nothing here can reach an instrument.

    Mistakes raise `UserError`, or for a file `profiles.DocumentError` or `analysis.AnalysisError`.
    """

    def __init__(self, location: str | Path | None = None) -> None:
        self._records = LabRecords(location)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._records.close()

    def campaign(self, name: str) -> StoredCampaign:
        return StoredCampaign(self._records, self._records.campaign(name))

    def campaigns(
        self,
        search: str = "",
        *,
        status: str | None = None,
        module: str | None = None,
        archived: bool = False,
    ) -> list[StoredCampaign]:
        """As `pvstress list` finds them, oldest first."""
        statuses = statuses_named([status] if status else [])
        found, _ = self._records.search(search, statuses, module, with_archived=archived)
        return [
            StoredCampaign(self._records, campaign) for campaign in self._records.in_full(found)
        ]

    def simulate(
        self,
        profile: str | Path,
        *,
        bench: str | Path | None = None,
        modules: str | Path | None = None,
        parameters: Mapping[str, str] | None = None,
        name: str | None = None,
        continues: str | StoredCampaign | None = None,
        seed: int = 0,
        world: str | None = None,
        faults: Sequence[str] = (),
    ) -> StoredCampaign:
        """Runs a campaign to its end on a twin of the bench, as `run --simulate` does."""
        records = self._records
        continues = continues.record.name if isinstance(continues, StoredCampaign) else continues
        faults = [faults] if isinstance(faults, str) else faults
        loaded = load_profile(profile, {k: str(v) for k, v in (parameters or {}).items()})
        request = CampaignRequest(
            loaded,
            bench,
            str(modules) if modules else None,
            Order(continues=continues),
            simulate=SimulationOptions(seed, faults=faults, world=world),
        )
        assembled = prepare(request, lambda: records)
        with starting(records, assembled, name, user_name()) as runner:
            return self.campaign(runner.run().name)
