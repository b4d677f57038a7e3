"""The instruments of a test, with the calibration under which each was used."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from pydantic import JsonValue

from controller.records.campaign import Campaign
from controller.records.results.flashes import StoredFlash
from controller.records.results.logbook import ReportIssue
from controller.setup.calibration import Calibration
from controller.setup.equipment import in_words, key_path
from controller.setup.letterhead import Letterhead, tester_columns

_ROLES = {
    "chamber": "climate chamber",
    "hv": "high-voltage supply",
    "source": "source",
    "scanner": "scanner",
    "switch": "relays",
}


@dataclass(frozen=True)
class Instrument:
    role: str
    identity: str
    calibration: str | None = None
    due: str | None = None
    lapsed: bool = False


def bench_instruments(record: Campaign, last_used: str | None = None) -> Iterator[Instrument]:
    """It reads the stored bench as data, since a plug-in driver may be missing on this PC."""
    last_used = last_used or _last_used(record)
    further = [name for name in record.identities or () if ":" in name]
    for role, name in (_ROLES | {each: in_words(each) for each in further}).items():
        keys: JsonValue = record.recipe.bench.data
        for part in key_path(role):
            keys = keys.get(str(part)) if isinstance(keys, dict) else None
        if isinstance(keys, dict):
            identity = (record.identities or {}).get(role) or str(keys["driver"])
            yield _instrument(name, identity, keys.get("calibration"), last_used)


def flash_testers(
    flashes: Iterable[tuple[Campaign, StoredFlash]],
    issues: Sequence[ReportIssue],
    letterhead: Letterhead | None,
) -> list[Instrument]:
    """A result that was added with no lab file has the tester of the first report that included it."""
    today = tester_columns(letterhead.keys.flash_tester if letterhead else None)
    found = []
    for campaign, flash in flashes:
        including = (each for each in issues if each.tester and each.time >= (flash.added_at or ""))
        known = flash if flash.tester else next(including, None)
        keys = vars(known) if known else today
        if name := keys.get("tester"):
            given = {"id": keys.get("calibration"), "due": keys.get("calibration_due")}
            used = flash.time or campaign.started_at or campaign.created_at
            found.append(_instrument("flash tester", str(name), given["id"] and given, used))
    return without_repeats(found)


def without_repeats(instruments: Iterable[Instrument]) -> list[Instrument]:
    """One that was ever used after its calibration had expired is shown so."""
    ordered = sorted(instruments, key=lambda each: each.lapsed)
    return list({(each.role, each.identity, each.calibration): each for each in ordered}.values())


def _instrument(role: str, identity: str, given: object, used: str) -> Instrument:
    if not given:
        return Instrument(role, identity)
    certificate = Calibration.model_validate(given)
    lapsed = certificate.lapses_within(datetime.fromisoformat(used))
    return Instrument(role, identity, certificate.id, str(certificate.due), lapsed)


def _last_used(record: Campaign) -> str:
    return record.ended_at or record.heartbeat_at or record.created_at
