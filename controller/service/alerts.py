"""Tells people through apprise. It reads stored events, so a slow delivery cannot delay a test."""

import logging
import time
import urllib.request
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any

import sqlalchemy as sa

from controller.campaigns.status import describe
from controller.records.clock import stamp
from controller.records.errors import UserError
from controller.records.station import station_name
from controller.store import catalogue, schema
from controller.store.database import Database

_log = logging.getLogger("pvstress")
# Its messages can quote an address, and with it a password.
logging.getLogger("apprise").disabled = True

FOLD_S = 900.0
_LONGEST_RETRY_S = 300.0
_MOST_LINES = 15
_NEVER_FOLDED = ("prompt", "completed")


@dataclass
class _Target:
    service: Any
    done: set[object] = field(default_factory=set)
    failures: int = 0
    retry_at: float = 0.0


class Alerts:
    """An event stays due in the database until every target has it, so a restart loses none."""

    def __init__(self, database: Database, urls: Sequence[str]) -> None:
        import apprise

        self._database, self._targets = database, []
        for number, url in enumerate(urls, 1):
            service = apprise.Apprise(asset=apprise.AppriseAsset(async_mode=False))
            if not service.add(url):
                raise UserError(
                    f"Alert address {number} is not one that apprise knows, such as ntfy://TOPIC."
                )
            self._targets.append(_Target(service))
        self._last_sent: dict[tuple[str, str, str], float] = {}
        self._notices: list[tuple[str, str]] = []
        self._outage_told = False

    def deliver(self) -> None:
        try:
            for events in self._due():
                self._deliver_events(events)
            self._outage_told = False
        except sa.exc.SQLAlchemyError as error:
            if not self._outage_told:
                self._outage_told = True
                body = f"{self._database.explain(error)} Tests go on, but their alerts wait for it."
                self._notices.append((f"{station_name()}: the database is down", body))
        self._notices = [
            notice for notice in self._notices if not self._send(notice, *notice, "info")
        ]

    def digest(self) -> None:
        column, since = schema.campaigns.c, stamp(datetime.now(UTC) - timedelta(days=1))
        recent = column.status.in_((*catalogue.OCCUPYING, "queued")) | (column.heartbeat_at > since)
        lines = []
        for status in map(
            describe, catalogue.select(self._database, column.station == station_name(), recent)
        ):
            powers = [
                f"{m['module']} {100 * m['remaining']:.1f} %"
                for m in status["modules"]
                if m["remaining"]
            ]
            left = f", {status['hours_left']:.0f} h left" * bool(status["hours_left"])
            lines.append(
                f"{_title(status['campaign'], status['simulated'])}: {status['status']}{left}. {', '.join(powers)}"
            )
        self._notices.append(
            (f"{station_name()}: morning digest", "\n".join(lines) or "No campaign ran.")
        )

    def _due(self) -> list[list[Any]]:
        events, campaigns = schema.events, schema.campaigns
        query = sa.select(
            events, campaigns.c.name, campaigns.c.simulated, campaigns.c.heartbeat_at
        ).join(campaigns)
        query = query.where(events.c.alert_due, campaigns.c.station == station_name()).order_by(
            events.c.id
        )
        grouped: dict[str, list[Any]] = {}
        with self._database.engine.connect() as connection:
            for event in connection.execute(query):
                grouped.setdefault(event.name, []).append(event)
        return list(grouped.values())

    def _deliver_events(self, events: list[Any]) -> None:
        """A repeat waits, and goes out with its count once the fold is over or other news comes."""
        now, first = time.monotonic(), events[0]
        groups: dict[tuple[str, str, str], list[Any]] = {}
        for event in events:
            wording = "".join(c for c in event.message if not c.isdigit() or event.level != "alarm")
            groups.setdefault(
                (event.name, event.kind, "" if event.kind == "hold-ended" else wording), []
            ).append(event)
        if all(
            key[1] not in _NEVER_FOLDED and now < self._last_sent.get(key, -FOLD_S) + FOLD_S
            for key in groups
        ):
            return
        latest = sorted(groups.values(), key=lambda group: group[-1].id)
        lines = [
            " ".join(
                filter(
                    None,
                    (g[-1].message, f"({len(g)} times)" * (len(g) > 1), g[-1].action, g[-1].advice),
                )
            )
            for g in latest[-_MOST_LINES:]
        ]
        alarms = [event for event in events if event.level == "alarm"]
        title = f"{_title(first.name, first.simulated)}: {(alarms or events)[-1].kind}"
        ids = tuple(event.id for event in events)
        # What ended long before alerts were set up is no news.
        old = (first.heartbeat_at or "~") < stamp(datetime.now(UTC) - timedelta(days=7))
        if old or self._send(ids, title, "\n".join(lines), "failure" if alarms else "info"):
            self._last_sent |= dict.fromkeys(groups, now)
            with self._database.engine.begin() as connection:
                sent = (schema.events.c.campaign_id == first.campaign_id) & (
                    schema.events.c.id <= ids[-1]
                )
                connection.execute(
                    schema.events.update().where(sent, schema.events.c.alert_due),
                    {"alert_due": False},
                )

    def _send(self, key: object, title: str, body: str, kind: str) -> bool:
        for number, target in enumerate(self._targets, 1):
            if key in target.done or time.monotonic() < target.retry_at:
                continue
            if target.service.notify(title=title, body=body, notify_type=kind, body_format="text"):
                target.done.add(key)
                target.failures = 0
            else:
                target.failures += 1
                target.retry_at = time.monotonic() + min(
                    2.0 ** min(target.failures - 1, 9), _LONGEST_RETRY_S
                )
                _log.warning(
                    "Alert address %d did not take a message. It will be tried again.", number
                )
        delivered = all(key in target.done for target in self._targets)
        for target in self._targets if delivered else ():
            target.done.discard(key)
        return delivered


def beat(url: str) -> None:
    """An outside monitor raises the alarm when these stop."""
    with suppress(OSError, ValueError):
        urllib.request.urlopen(url, timeout=10).close()


def _title(name: str, simulated: bool) -> str:
    return f"{name} (simulated)" if simulated else name
