"""The outcome of trying one part of a bench."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Check:
    check: str
    result: Literal["pass", "fail", "warn", "skipped"]
    found: str
    mend: str = ""


def judged(name: str, passed: bool, found: str, mend: str) -> Check:
    return Check(name, "pass" if passed else "fail", found, "" if passed else mend)
