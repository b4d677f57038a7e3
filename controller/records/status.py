"""Where a campaign stands, and the one table of how that may change."""

from collections.abc import Iterable, Mapping
from enum import StrEnum

from controller.records.errors import Conflict, UserError


class Status(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    PAUSED = "paused"
    INTERRUPTED = "interrupted"
    STOPPED = "stopped"
    FAILED = "failed"
    COMPLETED = "completed"
    IMPORTING = "importing"
    """It is measured elsewhere, and more sweeps may come."""

    @property
    def is_active(self) -> bool:
        """A process is at work on it."""
        return self in ACTIVE

    def is_held_in(self, phase: "Phase | None") -> bool:
        return self is Status.RUNNING and phase is Phase.HOLDING

    def word_in(self, phase: "Phase | None", *, has_alarm: bool = False) -> str:
        """For people, to whom a campaign is not running while a fault stops its stress."""
        if self.is_held_in(phase):
            return "held"
        return "stalled" if self is Status.RUNNING and has_alarm else self

    def require_change_to(self, after: "Status", name: str) -> None:
        if after not in CHANGES[self]:
            raise Conflict(f"{name} is {self}, so it cannot become {after}.")


def statuses_named(names: Iterable[str]) -> list[Status]:
    try:
        return [Status(name.strip().lower()) for name in names]
    except ValueError:
        raise UserError(f"A status is one of {', '.join(Status)}.") from None


ACTIVE = (Status.RUNNING, Status.PAUSED)
# An interrupted campaign's modules are still in the chamber, so it keeps its bench.
OCCUPYING = (*ACTIVE, Status.INTERRUPTED)
UNDER_WAY = (*OCCUPYING, Status.QUEUED)

_CUT_SHORT = (Status.INTERRUPTED, Status.STOPPED, Status.FAILED)
_TAKEN_UP = (Status.RUNNING, Status.QUEUED)
CHANGES: Mapping[Status, tuple[Status, ...]] = {
    Status.QUEUED: (Status.RUNNING, Status.STOPPED, Status.FAILED),
    Status.RUNNING: (Status.PAUSED, Status.COMPLETED, *_CUT_SHORT),
    Status.PAUSED: (Status.RUNNING, *_CUT_SHORT),
    Status.INTERRUPTED: (*_TAKEN_UP, Status.STOPPED, Status.FAILED),
    Status.STOPPED: _TAKEN_UP,
    Status.FAILED: _TAKEN_UP,
    Status.IMPORTING: (Status.COMPLETED,),
    Status.COMPLETED: (),
}


class Phase(StrEnum):
    """What the bench is doing. The last two are how a process left it."""

    STARTING = "starting"
    RAMPING = "ramping"
    SETTLING = "settling"
    SOAKING = "soaking"
    STRESSING = "stressing"
    SWEEPING = "sweeping"
    SEARCHING = "searching"
    HOLDING = "holding"
    PAUSED = "paused"
    PROMPT = "prompt"
    DOOR_SHUT = "door-shut"
    LEAVING = "leaving"
    SAFE = "safe"
    UNCONFIRMED = "unconfirmed"


WAITING_PHASES = (Phase.PAUSED, Phase.PROMPT, Phase.DOOR_SHUT)
ENDED_PHASES = (Phase.SAFE, Phase.UNCONFIRMED)
IDLE_PHASES = (Phase.HOLDING, *WAITING_PHASES, Phase.LEAVING, *ENDED_PHASES)


class HighVoltage(StrEnum):
    """`OFF` only while the supply and the bus are both measured so."""

    ON = "on"
    OFF = "off"
    UNKNOWN = "unknown"
