"""Tells people through apprise. It reads stored events, so a slow delivery cannot delay a test."""

import logging
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from typing import Any

from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.read.status import describe
from controller.records.campaign import CampaignEvent
from controller.records.entries import Level
from controller.records.errors import DatabaseDown, UserError
from controller.records.status import UNDER_WAY
from controller.records.system.clock import stamp
from controller.records.system.station import station_name
from controller.records.wording import marked

_log = logging.getLogger("pvstress")
# Its messages can quote an address, and with it a password.
logging.getLogger("apprise").disabled = True

FOLD_S = 900.0
_LONGEST_RETRY_S = 300.0
_MOST_LINES = 15
_NEVER_FOLDED = ("prompt", "completed", "confirmation-needed")


@dataclass
class _Target:
    service: Any
    done: set[object] = field(default_factory=set)
    failures: int = 0
    retry_at: float = 0.0


class Alerts:
    """An event stays due in the database until every target has it, so a restart loses none."""

    def __init__(
        self,
        lab: LabRecords,
        urls: Sequence[str],
        storage_problems: Callable[[], Mapping[str, str]] = dict,
        bench_alarms: Callable[[], Mapping[str, str]] = dict,
    ) -> None:
        """The two functions give what is not stored as an event, by what it concerns."""
        import apprise

        self._lab, self._targets = lab, []
        for number, url in enumerate(urls, 1):
            service = apprise.Apprise(asset=apprise.AppriseAsset(async_mode=False))
            if not service.add(url):
                raise UserError(
                    f"Alert address {number} is not one that apprise knows, such as ntfy://TOPIC."
                )
            self._targets.append(_Target(service))
        self._last_sent: dict[tuple[str, str, str], float] = {}
        self._sent_up_to: dict[int, int] = {}
        self._notices: list[tuple[str, str]] = []
        self._outage_told = False
        self._storage_problems = storage_problems
        self._storage_problems_told: dict[str, float] = {}
        self._bench_alarms = bench_alarms
        self._alarms_told: Mapping[str, str] = {}

    def deliver(self) -> None:
        now = time.monotonic()
        for subject, text in self._storage_problems().items():
            if now > self._storage_problems_told.get(subject, -FOLD_S) + FOLD_S:
                self._notices.append((f"{subject}: records are not being stored", text))
            self._storage_problems_told[subject] = now
        told, self._alarms_told = self._alarms_told, self._bench_alarms()
        for bench in self._alarms_told.keys() - told.keys():
            self._notices.append((f"{bench}: alarm", self._alarms_told[bench]))
        try:
            for events in self._due():
                self._deliver_events(events)
            self._outage_told = False
        except DatabaseDown as error:
            if not self._outage_told:
                self._outage_told = True
                body = f"{error} Tests go on, but their alerts wait for it."
                self._notices.append((f"{station_name()}: the database is down", body))
        for notice in list(self._notices):
            if self._send(notice, *notice, "info"):
                self._notices.remove(notice)

    def digest(self) -> None:
        since, lines = stamp(datetime.now(UTC) - timedelta(days=1)), []
        recent = self._lab.campaigns(here=True, heard_since=since)
        recent += self._lab.campaigns(UNDER_WAY, here=True)
        for status in map(describe, {campaign.id: campaign for campaign in recent}.values()):
            powers = [
                f"{m.module} {100 * m.remaining:.1f} %" for m in status.modules if m.remaining
            ]
            left = f", {status.hours_left:.0f} h left" if status.hours_left else ""
            waits = f", waiting for {status.waiting_for}" if status.waiting_for else ""
            title = marked(status.campaign, simulated=status.simulated)
            lines.append(f"{title}: {status.status}{waits}{left}. {', '.join(powers)}")
        self._notices.append(
            (f"{station_name()}: morning digest", "\n".join(lines) or "No campaign ran.")
        )

    def _due(self) -> list[list[CampaignEvent]]:
        grouped: dict[str, list[CampaignEvent]] = {}
        for due in self._lab.due_alerts():
            if due.id > self._sent_up_to.get(due.campaign_id, 0):
                grouped.setdefault(due.campaign, []).append(due)
        return list(grouped.values())

    def _deliver_events(self, due: list[CampaignEvent]) -> None:
        """A repeat waits, and goes out with its count once the fold is over or other news comes."""
        now, first = time.monotonic(), due[0]
        groups: dict[tuple[str, str, str], list[CampaignEvent]] = {}
        for each in due:
            event, is_alarm = each.event, each.event.level is Level.ALARM
            # An alarm's figures change from one repeat to the next. A warning's name a slot.
            wording = "".join(c for c in event.message if not (c.isdigit() and is_alarm))
            key = each.campaign, event.kind, "" if event.kind == "hold-ended" else wording
            groups.setdefault(key, []).append(each)
        if all(
            key[1] not in _NEVER_FOLDED and now < self._last_sent.get(key, -FOLD_S) + FOLD_S
            for key in groups
        ):
            return
        lines = []
        for group in sorted(groups.values(), key=lambda group: group[-1].id)[-_MOST_LINES:]:
            event = group[-1].event
            times = f" ({len(group)} times)" if len(group) > 1 else ""
            lines.append(replace(event, message=event.message + times).text)
        alarms = [each for each in due if each.event.level is Level.ALARM]
        title = (
            f"{marked(first.campaign, simulated=first.simulated)}: {(alarms or due)[-1].event.kind}"
        )
        # What ended long before alerts were set up is no news.
        newest = max(first.heartbeat_at or "", due[-1].event.time)
        old = newest < stamp(datetime.now(UTC) - timedelta(days=7))
        ids = tuple(each.id for each in due)
        if old or self._send(ids, title, "\n".join(lines), "failure" if alarms else "info"):
            self._last_sent |= dict.fromkeys(groups, now)
            # On a full disk it cannot be marked, and must still not go out again and again.
            self._sent_up_to[first.campaign_id] = due[-1].id
            self._lab.mark_alerted(due[-1])
            del self._sent_up_to[first.campaign_id]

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
        if delivered:
            for target in self._targets:
                target.done.discard(key)
        return delivered
