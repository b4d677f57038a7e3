"""The lab file: who issues the reports."""

from dataclasses import dataclass
from pathlib import Path
from typing import TypedDict

from pydantic import Field

from controller.setup.calibration import Calibration
from profiles import quantities as q
from profiles.documents import DocumentError, read_document
from profiles.validation import Section, validate

_MOST_LOGO_BYTES = 2_000_000
_LOGO_KINDS = {b"\x89PNG": "image/png", b"\xff\xd8\xff": "image/jpeg"}


class FlashTester(Section):
    name: str = Field(min_length=1, max_length=200)
    calibration: Calibration | None = None
    uncertainty: q.Percent | None = None
    """Of a power in watts, at 95 %."""


class TesterColumns(TypedDict, total=False):
    tester: str
    calibration: str
    calibration_due: str


def tester_columns(tester: FlashTester | None) -> TesterColumns:
    """As a flash result and an issued report keep it."""
    if tester is None:
        return {}
    if certificate := tester.calibration:
        return {
            "tester": tester.name,
            "calibration": certificate.id,
            "calibration_due": str(certificate.due),
        }
    return {"tester": tester.name}


class LabFile(Section):
    """The laboratory that issues a report."""

    name: str = Field(min_length=1, max_length=120)
    address: str = Field(min_length=1, max_length=300)
    """Where the tests are done, and how to reach the lab."""
    logo: str | None = None
    """A PNG, JPEG or SVG file's path from this file."""
    report_prefix: str = Field(default="PV", pattern=r"^[A-Za-z0-9]{1,12}$")
    """Begins each report's number."""
    signatory: str | None = Field(default=None, max_length=120)
    """Who authorises reports, with their function."""
    flash_tester: FlashTester | None = None


@dataclass(frozen=True)
class Letterhead:
    keys: LabFile
    logo: bytes | None = None
    logo_kind: str | None = None


def load_letterhead(path: Path) -> Letterhead:
    document = read_document(path)
    keys = validate(document, LabFile)
    if keys.logo is None:
        return Letterhead(keys)
    try:
        with (path.parent / keys.logo).open("rb") as file:
            logo = file.read(_MOST_LOGO_BYTES + 1)
    except (OSError, ValueError):
        message = f"{keys.logo} cannot be read. Give its path from this file"
        raise DocumentError(document.problem(("logo",), message)) from None
    kind = next((kind for start, kind in _LOGO_KINDS.items() if logo.startswith(start)), None)
    kind = kind or ("image/svg+xml" if b"<svg" in logo[:4000] else None)
    if kind is None or len(logo) > _MOST_LOGO_BYTES:
        message = f"give a PNG, JPEG or SVG file of at most {_MOST_LOGO_BYTES // 10**6} MB"
        raise DocumentError(document.problem(("logo",), message))
    return Letterhead(keys, logo, kind)
