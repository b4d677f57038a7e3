"""Remarks and photographs that people file with a campaign. None is ever changed."""

import hashlib
import re
from dataclasses import dataclass, replace
from pathlib import Path

from controller.campaigns.free_text import clean_text
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.record.pictures import as_jpeg
from controller.records.campaign import Campaign
from controller.records.errors import UserError
from controller.records.results.logbook import Note
from controller.records.system.clock import stamp
from controller.store import notes

MOST_ATTACHED_BYTES = 20_000_000
_LONGEST_NOTE = 10_000
_PREVIEW_PX = 1400


@dataclass(frozen=True)
class Attachment:
    name: str
    content: bytes

    @classmethod
    def read(cls, path: Path) -> "Attachment":
        with path.open("rb") as file:
            return cls(path.name, file.read(MOST_ATTACHED_BYTES + 1))


def add_note(
    lab: LabRecords,
    campaign: Campaign,
    text: str,
    who: str,
    module: str | None = None,
    attachment: Attachment | None = None,
) -> Note:
    if (words := clean_text(text, "note", _LONGEST_NOTE)) is None:
        raise UserError("A note needs some text. Say what you saw, or what the file shows.")
    info, hours = campaign.module(module) if module else None, campaign.stress_hours
    if info:
        hours = campaign.stress_hours_of(info.module)
    note = Note(0, stamp(), who, words, info.module if info else None, hours)
    content = preview = None
    if attachment:
        content, name = attachment.content, _plain_name(attachment.name)
        if not 0 < len(content) <= MOST_ATTACHED_BYTES:
            raise UserError(
                f"{name} is empty, or larger than {MOST_ATTACHED_BYTES // 10**6} MB. Attach a "
                "smaller copy, and say in the note where the original is. Nothing was added."
            )
        preview, digest = as_jpeg(content, _PREVIEW_PX), hashlib.sha256(content).hexdigest()
        note = replace(
            note, file=name, size_bytes=len(content), sha256=digest, is_picture=bool(preview)
        )
    note = notes.add(lab.database, campaign.id, note, content, preview)
    lab.record_action(who, "note", campaign.name)
    return note


def _plain_name(name: str) -> str:
    """It must be fit to name a file on any system, and lead into no folder."""
    last = re.split(r"[/\\]", name)[-1]
    plain = "".join(c if c.isprintable() and c not in ':*?"<>|' else "_" for c in last)
    return plain.strip(". ")[-100:] or "attachment"
