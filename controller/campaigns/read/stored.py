"""One stored campaign, for scripts and for our own reports, pages and exports."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from analysis.records import Sweep
from controller.campaigns.read.flash_lines import (
    FlashLine,
    Stabilisation,
    flash_lines,
    stabilisation,
)
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.read.status import CampaignStatus
from controller.campaigns.read.tables import campaign_table
from controller.records.campaign import Campaign
from controller.records.dose import Dose
from controller.records.results.flashes import StoredFlash
from controller.records.results.logbook import Note
from controller.records.table import Table
from controller.setup.deviations import changed_parameters
from controller.verdicts.conformance import Conformance, conformance

if TYPE_CHECKING:
    import pandas as pd

_TIMES = ("time", "added_at")


class StoredCampaign:
    """`status` is as of its first use. Ask the lab for the campaign again to follow a running one."""

    def __init__(self, records: LabRecords, record: Campaign) -> None:
        self.records, self.record = records, record
        self.name = record.name

    def __repr__(self) -> str:
        return f"<campaign {self.name!r}: {self.record.status}>"

    @cached_property
    def status(self) -> CampaignStatus:
        """The fields of `status --json`, as attributes."""
        return self.records.status(self.record)

    def table(self, name: str) -> "pd.DataFrame":
        """One of the tables of `export`, with its times as timestamps in UTC."""
        import pandas as pd

        table = self.rows(name)
        cells = ([row.get(column) for column in table.columns] for row in table.rows)
        frame = pd.DataFrame(cells, columns=list(table.columns))
        for column in frame.columns.intersection(_TIMES):
            frame[column] = pd.to_datetime(frame[column], utc=True)
        return frame

    def sweeps(self) -> Iterator[Sweep]:
        """The raw dark curves, as `analysis.power_table` takes them."""
        return self.records.sweeps(self.record)

    def conformance(self) -> Conformance:
        """The fields of `status --conformance --json`, as attributes."""
        record = self.record
        changes = changed_parameters(record.profile, record.recipe.profile)
        return conformance(record, self.records.readings(record, brief=True), self.doses, changes)

    def attachment(self, note: int) -> bytes:
        """The file of the note with this number in the `notes` table."""
        return self.records.attachment(self.record, note)

    def rows(self, table: str) -> Table:
        return campaign_table(self.records, self.record, table)

    def flash_lines(self, module: str) -> list[FlashLine]:
        return flash_lines(self.record, module, self.flashes)

    def stabilisation(self, module: str) -> Stabilisation | None:
        return stabilisation(self.record, module, self.flashes)

    @cached_property
    def doses(self) -> list[Dose]:
        return self.records.doses(self.record)

    @cached_property
    def flashes(self) -> list[StoredFlash]:
        return self.records.flashes(self.record)

    @cached_property
    def notes(self) -> list[Note]:
        return self.records.notes(self.record)
