"""Judges the modules that have been taken out, while the others go on. It never delays a poll."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.record import judging
from controller.records.campaign import Campaign
from controller.records.errors import UserError

_log = logging.getLogger("pvstress")

_LOOK_EVERY_S = 0.3


@contextmanager
def judging_departures(lab: LabRecords, own: Callable[[], Campaign]) -> Iterator[None]:
    """`own` is the campaign as its process knows it, which is ahead of the database."""
    has_ended = threading.Event()

    def judge() -> None:
        judged = 0
        while not has_ended.wait(_LOOK_EVERY_S):
            campaign = own()
            try:
                if len(campaign.departed) > judged:
                    judged = len(judging.catch_up(lab, campaign.name).departed)
            except UserError:
                continue
            except Exception:
                _log.exception("The modules that have left %s could not be judged.", campaign.name)
                return

    thread = threading.Thread(target=judge, name="departures", daemon=True)
    thread.start()
    try:
        yield
    finally:
        has_ended.set()
