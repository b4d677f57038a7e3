"""The outcome of trying one part of a bench."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Check:
    check: str
    result: Literal["pass", "fail", "warn", "skipped"]
    found: str
    mend: str = ""
    """What to do. The name is that of the released JSON field."""


def judged(name: str, passed: bool, found: str, advice: str) -> Check:
    return Check(name, "pass", found) if passed else Check(name, "fail", found, advice)
