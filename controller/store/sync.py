"""A running campaign's only contact with the database: journal out, requests in."""

import logging
import threading
import time
from collections.abc import Callable

from analysis.records import Flash
from controller.records.entries import Request
from controller.records.errors import DatabaseDown
from controller.store import schema
from controller.store.database import Database
from controller.store.journal import Journal
from controller.store.rows import flash_from, request_from
from controller.store.transfer import apply

_log = logging.getLogger("pvstress")

_LOOK_EVERY_S = 0.2
_HEARTBEAT_S = 2.0
_RETRY_S = 1.0
_FEW_ENTRIES = 8


class Sync(threading.Thread):
    def __init__(
        self,
        database: Database,
        campaign_id: int,
        journal: Journal,
        on_request: Callable[[Request], None],
        on_flash: Callable[[Flash], None],
    ) -> None:
        super().__init__(name="sync", daemon=True)
        self._database, self._campaign_id, self._journal = database, campaign_id, journal
        self._on_request, self._on_flash = on_request, on_flash
        self.outage: str | None = None
        self._offset = self._last_flash = 0
        self._sent_at = 0.0
        self._flooded = False
        self._finishing, self._abandoned = threading.Event(), threading.Event()

    def finish(self, patience_s: float, give_up: Callable[[], bool] = lambda: False) -> bool:
        """Whether everything arrived. What did not stays in the journal for the next command."""
        self._finishing.set()
        self._journal.urgent.set()
        deadline = time.monotonic() + patience_s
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
            except (DatabaseDown, OSError) as error:
                if self.outage is None:
                    unread = isinstance(error, OSError)
                    self.outage = self._database.explain(error) if unread else str(error)
                    _log.warning("%s Records wait in %s.", self.outage, self._journal.path.parent)
                self._abandoned.wait(_RETRY_S)
                continue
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

    def _transfer(self) -> bool:
        """Whether a further batch is waiting."""
        entries, offset = self._journal.read(self._offset)
        if entries or time.monotonic() - self._sent_at > _HEARTBEAT_S:
            with self._database.transaction() as connection:
                apply(connection, self._campaign_id, entries)
            self._sent_at = time.monotonic()
        self._flooded = len(entries) > _FEW_ENTRIES
        was_full = offset - self._offset > 500_000
        self._offset = self._journal.forget(offset)
        return was_full or bool(entries and self._finishing.is_set())

    def _fetch(self) -> None:
        requests, flashes = schema.requests, schema.flashes
        mine = requests.c.campaign_id == self._campaign_id
        with self._database.transaction() as connection:
            waiting = connection.execute(
                requests.select().where(mine).order_by(requests.c.id)
            ).all()
            for request in waiting:
                self._on_request(request_from(request))
            newer = (flashes.c.campaign_id == self._campaign_id) & (flashes.c.id > self._last_flash)
            for row in connection.execute(
                flashes.select().where(newer).order_by(flashes.c.id)
            ).mappings():
                self._last_flash = row["id"]
                self._on_flash(flash_from(row))
        if waiting:
            with self._database.transaction() as connection:
                connection.execute(requests.delete().where(mine, requests.c.id <= waiting[-1].id))
