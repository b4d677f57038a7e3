"""Tells what a round of sweeps has shown: one event for each finding, and once for each module."""

from controller.engine.recording import Recording
from controller.records.entries import Level

_NO_NUMBER = (
    "These sweeps give no estimate of the power",
    "Check their leads and thermocouples at the next pause.",
)
# What was found, and what to do about it.
_FINDINGS = {
    "analysis-failed": (
        "These sweeps could not be analysed",
        "Send us the file from `pvstress support`.",
    ),
    "module-open": _NO_NUMBER,
    "bad-sweep": _NO_NUMBER,
    "resistance-step": (
        "The resistance of these modules has risen in one step",
        "Check their leads at the next pause.",
    ),
    "control-drift": (
        "A control module has moved",
        "If the climate cannot have aged it, check the contacts and thermocouples.",
    ),
    "loss-limit": ("These modules have lost more than the limit of {limit_pct:g} %", ""),
}


class SweepNotices:
    def __init__(self, recording: Recording, limit_pct: float) -> None:
        self._recording, self._limit_pct = recording, limit_pct
        self._known: set[tuple[str, str]] = set()
        self._untold: dict[str, list[str]] = {}

    def add(self, kind: str, module: str, detail: str) -> None:
        if (kind, module) not in self._known:
            self._known.add((kind, module))
            self._untold.setdefault(kind, []).append(detail)

    def tell(self) -> None:
        untold, self._untold = self._untold, {}
        for kind, details in untold.items():
            found, advice = _FINDINGS[kind]
            message = f"{found.format(limit_pct=self._limit_pct)}: {', '.join(details)}."
            action = "The sweeps are kept, and the test goes on."
            self._recording.event(kind, message, action, advice, Level.WARNING)
