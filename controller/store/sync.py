"""A running campaign's only contact with the database: journal out, requests in."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import sqlalchemy as sa

from controller.records.amendments import Amendment
from controller.records.campaign import Campaign
from controller.records.entries import Request
from controller.records.errors import UserError
from controller.records.results.flashes import StoredFlash
from controller.store import schema
from controller.store.database import Database
from controller.store.entries import batches
from controller.store.journal import Journal
from controller.store.recovery import replay_archive, report_damage
from controller.store.rows import amendments_from, flash_from, request_from
from controller.store.spool import Spool
from controller.store.transfer import deliver

_log = logging.getLogger("pvstress")

_LOOK_EVERY_S = 0.2
_HEARTBEAT_S = 2.0
_RETRY_S = 1.0
_BEHIND_AFTER_S = 60.0
_FEW_ENTRIES = 8


class Sync(threading.Thread):
    def __init__(
        self,
        database: Database,
        campaign: Campaign,
        journal: Journal,
        on_request: Callable[[Request], None],
        on_flash: Callable[[StoredFlash], None],
        on_amendment: Callable[[Amendment], None],
    ) -> None:
        super().__init__(name="sync", daemon=True)
        self._database, self._journal = database, journal
        self._uid, self._spool = campaign.uid, Spool(database.spool, campaign.uid)
        self._on_request, self._on_flash, self._on_amendment = on_request, on_flash, on_amendment
        self.outage: str | None = None
        self._offset = self._archived_to = self._last_flash = 0
        self._sent_seq: int | None = campaign.journal_seq
        self._sent_at, self._level_at = 0.0, time.monotonic()
        self._flooded = False
        self._finishing, self._abandoned = threading.Event(), threading.Event()

    @property
    def storage_problem(self) -> str | None:
        """Why records are not arriving. It needs neither the disk nor the database."""
        behind = self.is_alive() and time.monotonic() - self._level_at > _BEHIND_AFTER_S
        return self.outage or ("Its records are over a minute behind." if behind else None)

    def finish(self, timeout_s: float, give_up: Callable[[], bool] = lambda: False) -> bool:
        """Whether everything arrived. What did not stays in the journal for the next command."""
        self._finishing.set()
        self._journal.urgent.set()
        deadline = time.monotonic() + timeout_s
        while self.is_alive() and time.monotonic() < deadline and not (self.outage and give_up()):
            self.join(0.05)
        arrived = not self.is_alive()
        self._abandoned.set()
        return arrived

    def run(self) -> None:
        while not self._abandoned.is_set():
            finishing = self._finishing.is_set()
            self._journal.urgent.clear()
            try:
                self._fetch()
                while self._transfer():
                    self._fetch()
            except Exception as error:
                self._note_outage(error)
                self._abandoned.wait(_RETRY_S)
                continue
            self._level_at = time.monotonic()
            if self.outage:
                self.outage = None
                _log.warning("The database is back, and the records that waited have arrived.")
            if finishing:
                return
            # A sweep goes at once, but a fast replay's thousands are gathered into batches.
            if self._flooded:
                self._finishing.wait(_LOOK_EVERY_S)
            else:
                self._journal.urgent.wait(_LOOK_EVERY_S)

    def _note_outage(self, error: Exception) -> None:
        if self.outage is not None:
            return
        if isinstance(error, UserError):
            self.outage = str(error)
        elif isinstance(error, OSError):
            self.outage = f"Its journal cannot be used: {error.strerror}."
        else:
            self.outage = (
                f"Storing its records failed with {type(error).__name__}, and starts again."
            )
        _log.warning("%s Records wait in %s.", self.outage, self._journal.path.parent)

    def _transfer(self) -> bool:
        """Whether a further batch is waiting."""
        batch = self._journal.read(self._offset)
        entries, finishing = batch.entries, self._finishing.is_set()
        if entries or finishing or time.monotonic() - self._sent_at > _HEARTBEAT_S:
            if not deliver(self._database, self._uid, entries, self._sent_seq):
                _log.warning("The database has gone back in time, and is filled from the journal.")
                replay_archive(self._database, self._uid)
                self._offset, self._sent_seq = 0, None
                return True
            self._sent_at = time.monotonic()
            self._sent_seq = entries[-1][0] if entries else self._sent_seq
        if batch.damaged and (copy := self._spool.keep_damaged()):
            report_damage(self._database, self._uid, str(copy))
        self._flooded = len(entries) > _FEW_ENTRIES
        was_full = batch.offset - self._offset > 500_000
        self._offset = batch.offset
        # With no room for the archive, the journal just stays longer.
        with suppress(OSError):
            self._archive()
        return was_full or bool(entries and finishing)

    def _archive(self) -> None:
        if self._journal.may_forget(self._offset) and not self._finishing.is_set():
            for batch in batches(self._journal.path, self._archived_to, self._offset):
                self._spool.keep(batch.entries)
            self._offset = self._archived_to = self._journal.forget(self._offset)

    def _fetch(self) -> None:
        requests, flashes, campaigns = schema.requests, schema.flashes, schema.campaigns
        own_id = sa.select(campaigns.c.id).where(campaigns.c.uid == self._uid).scalar_subquery()
        mine = requests.c.campaign_id == own_id
        with self._database.transaction() as connection:
            waiting = connection.execute(
                requests.select().where(mine).order_by(requests.c.id)
            ).all()
            for request in waiting:
                self._on_request(request_from(request))
            newer = (flashes.c.campaign_id == own_id) & (flashes.c.id > self._last_flash)
            for row in connection.execute(
                flashes.select().where(newer).order_by(flashes.c.id)
            ).mappings():
                self._last_flash = row["id"]
                self._on_flash(flash_from(row))
            asked = sa.select(campaigns.c.amendments).where(campaigns.c.uid == self._uid)
            for amendment in amendments_from(connection.scalar(asked)):
                self._on_amendment(amendment)
        if waiting:
            with self._database.transaction() as connection:
                connection.execute(requests.delete().where(mine, requests.c.id <= waiting[-1].id))
