"""Changes to a test that has begun. The stored plan stays as it is, and these lie on top of it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from analysis.records import ModuleInfo
from profiles.plan import Action
from profiles.quantities import describe_duration


class Change(StrEnum):
    EXTEND = "extend"
    SWEEP_NOW = "sweep-now"
    END_STEP = "end-step"
    REMOVE = "remove"
    ADD = "add"


@dataclass(frozen=True)
class Amendment:
    uid: str
    kind: Change
    who: str
    reason: str | None
    asked_at: str
    from_step: int
    from_s: float
    """It applies from this counted time of `from_step`. A replay follows these two."""
    step: int | None = None
    """The one that it extends or ends."""
    seconds: float = 0.0
    module: str | None = None
    """The one that it removes."""
    taken_at: str | None = None
    stress_hours: float | None = None
    """The most that any module had when it was taken."""
    lapsed: bool = False
    """Its step was over before it arrived."""
    arrival: ModuleInfo | None = None
    """The module that it adds."""

    @property
    def what(self) -> str:
        if self.arrival:
            return f"add {self.arrival.module} in slot {self.arrival.slot}"
        if self.module:
            return f"remove {self.module}"
        if self.step is None or self.kind is Change.SWEEP_NOW:
            return "sweep every module once more"
        if self.kind is Change.EXTEND:
            return f"extend step {self.step + 1} by {describe_duration(self.seconds)}"
        return f"end step {self.step + 1} after {self.from_s / 3600:.2f} h"

    @property
    def text(self) -> str:
        reason = (
            f"The reason: {self.reason.rstrip('.')}." if self.reason else "No reason was given."
        )
        return f"{self.who} amended the test: {self.what}. {reason}"


def own_step(step: int, action: Action, amendments: Iterable[Amendment]) -> Action:
    """As each module is to get it, from the time at which it came in."""
    extensions = (a for a in amendments if a.kind is Change.EXTEND and a.step == step)
    added_s = sum(each.seconds for each in extensions if not each.lapsed)
    return replace(action, duration_s=action.duration_s + added_s) if added_s else action


def amended_step(step: int, action: Action, amendments: Sequence[Amendment]) -> Action:
    """It lasts until its last module has had its time, unless a person ends it."""
    own = [each for each in amendments if each.step == step and not each.lapsed]
    if not own:
        return action
    for each in own:
        if each.kind is Change.END_STEP:
            return replace(action, duration_s=each.from_s)
    staying = (a for a in own if a.arrival and not removal_of(a.arrival.module, amendments))
    last_in_s = max((each.from_s for each in staying), default=0.0)
    return replace(action, duration_s=last_in_s + own_step(step, action, own).duration_s)


def arrivals(amendments: Iterable[Amendment]) -> list[ModuleInfo]:
    return [each.arrival for each in amendments if each.arrival and not each.lapsed]


def due_at_s(module: str, step: int, action: Action, amendments: Sequence[Amendment]) -> float:
    """The counted time of this step at which the module has had all of it."""
    added = (a for a in amendments if a.arrival and a.arrival.module == module and not a.lapsed)
    came_in_s = next((each.from_s for each in added), 0.0)
    return came_in_s + own_step(step, action, amendments).duration_s


def shared_step(plan: Sequence[Action]) -> int | None:
    """The one stress step, if it is a climate alone. Modules may then come and go."""
    steps = [step for step, action in enumerate(plan) if action.kind == "stress"]
    is_switched = any(action.is_switched for action in plan)
    return steps[0] if len(steps) == 1 and not is_switched else None


def amended_plan(plan: Sequence[Action], amendments: Sequence[Amendment]) -> tuple[Action, ...]:
    return tuple(amended_step(step, action, amendments) for step, action in enumerate(plan))


def removal_of(module: str, amendments: Iterable[Amendment]) -> Amendment | None:
    return next((each for each in amendments if each.module == module and not each.lapsed), None)


def stress_left_at(module: str, amendments: Sequence[Amendment]) -> str | None:
    """When the exchange began in which it was taken out. Its own turn may have come later."""
    if not (removal := removal_of(module, amendments)):
        return None
    place = removal.from_step, removal.from_s
    together = (a for a in amendments if a.module and (a.from_step, a.from_s) == place)
    return min(filter(None, (each.taken_at for each in together)), default=None)


def has_baseline_at(celsius: float, plan: Sequence[Action]) -> bool:
    """A sweep gives a number only against an unstressed one at its temperature."""
    for action in plan:
        if action.kind == "stress":
            break
        if action.kind == "round" and action.temperature_c == celsius:
            return True
    return False
