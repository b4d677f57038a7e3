"""A support file: a zip of the traffic, the versions, the bench, the profile and the events."""

import io
import json
import platform
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Any

from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.support.redaction import Redaction
from controller.records.campaign import Campaign
from controller.records.errors import NotFound, UserError
from controller.records.traffic import Segment, SegmentHead, Transfer
from controller.records.version import __version__
from controller.store.spool import Spool
from controller.store.traces import MOST_BYTES, call_line, head_line, read_trace, segment_from

_FORMAT = 1
_LIBRARIES = ("pyvisa", "pyvisa-py", "pymodbus", "pyserial")
# These tell what a person typed, which may be anything, and nothing of an instrument.
_FREE_TEXT_EVENTS = (
    "flash",
    "flash-withdrawn",
    "amended",
    "moved",
    "continuity",
    "prompt",
    "tested-before",
)


@dataclass(frozen=True)
class SupportFile:
    content: bytes
    calls: int
    failed_calls: int


def of_a_campaign(lab: LabRecords, campaign: Campaign) -> SupportFile:
    recipe, segments = campaign.recipe, list(read_trace(Spool(lab.spool, campaign.uid).trace))
    redaction = Redaction([recipe.bench.data, *(each.head.bench for each in segments)], campaign)
    events = [
        {
            key: redaction.of_text(value) if key in ("message", "action", "advice") else value
            for key, value in asdict(event).items()
        }
        for event in lab.events(campaign)
        if event.kind not in _FREE_TEXT_EVENTS
    ]
    parameters = {
        key: value and redaction.of_text(value) for key, value in recipe.profile.parameters.items()
    }
    files = {
        "bench.yaml": _json(redaction.of_bench(recipe.bench.data)),
        "profile.yaml": redaction.of_text(re.sub(r"(?m)(^|\s)#.*", "", recipe.profile.text)),
        "events.json": _json(events),
    }
    about = {
        "run_by": campaign.version,
        "parameters": parameters,
        "instruments": campaign.identities,
    }
    return _packed(files, about, segments, redaction)


def of_a_check(folder: Path) -> SupportFile:
    if not (segments := list(read_trace(folder))):
        raise NotFound(
            "This user has not checked that bench on this PC. Run `pvstress bench check`."
        )
    redaction = Redaction([each.head.bench for each in segments])
    files = {"bench.yaml": _json(redaction.of_bench(segments[0].head.bench))}
    if (checks := folder / "checks.json").exists():
        files[checks.name] = redaction.of_text(checks.read_text(encoding="utf-8"))
    return _packed(files, {}, segments, redaction)


def segments_in(file: str | Path) -> Iterator[Segment]:
    try:
        with zipfile.ZipFile(file) as archive:
            if sum(part.file_size for part in archive.infolist()) > 4 * MOST_BYTES:
                raise ValueError
            if json.loads(archive.read("about.json"))["format"] != _FORMAT:
                raise UserError(f"{file} is from a newer version. Upgrade pvstress to replay it.")
            for name in sorted(n for n in archive.namelist() if n.startswith("trace/")):
                yield segment_from(name, archive.read(name).splitlines())
    except UserError:
        raise
    except (zipfile.BadZipFile, LookupError, TypeError, ValueError):
        raise UserError(
            f"{file} is not a support file. `pvstress support NAME -o FILE.zip` writes one."
        ) from None


def _packed(
    files: Mapping[str, str],
    about: Mapping[str, Any],
    segments: Sequence[Segment],
    redaction: Redaction,
) -> SupportFile:
    versions = {
        "format": _FORMAT,
        "pvstress": __version__,
        "python": platform.python_version(),
        "system": platform.platform(),
        **{name: metadata.version(name) for name in _LIBRARIES},
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in {"about.json": _json({**versions, **about}), **files}.items():
            archive.writestr(name, text.encode(errors="replace"))
        for segment in segments:
            archive.writestr(f"trace/{segment.name}", b"".join(_lines(segment, redaction)))
    calls = [call for segment in segments for call in segment.calls]
    return SupportFile(content.getvalue(), len(calls), sum(bool(call.error) for call in calls))


def _lines(segment: Segment, redaction: Redaction) -> Iterator[bytes]:
    def cleaned(transfers: Sequence[Transfer]) -> list[Transfer]:
        return [replace(each, data=redaction.of_traffic(each.data)) for each in transfers]

    head = segment.head
    yield head_line(SegmentHead(redaction.of_bench(head.bench), list(map(cleaned, head.earlier))))
    for call in segment.calls:
        error = call.error and redaction.of_traffic(call.error)
        yield call_line(replace(call, transfers=cleaned(call.transfers), error=error))


def _json(value: object) -> str:
    return json.dumps(value, indent=1, ensure_ascii=False)
