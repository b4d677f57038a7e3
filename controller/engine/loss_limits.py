"""What `stop_at_loss` and `anchor_at_loss` ask for after each round of a stress step."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from controller.engine.recording import Recording
from controller.records.cursor import Cursor
from controller.records.entries import Level
from profiles.plan import ROOM_C, Action


@dataclass(frozen=True)
class Reached:
    stopped: Mapping[str, float]
    """The modules that have just reached `stop_at_loss`, with their loss in percent."""
    anchors: bool
    """The first module of the campaign has just reached `anchor_at_loss`."""

    def wants_a_ladder(self, action: Action) -> bool:
        """PID heals while a module is warm and unbiased, so its ladder cannot wait for the end."""
        return self.anchors or bool(self.stopped and action.bias_v)


def release_stopped(cursor: Cursor, action: Action) -> None:
    """A stress step takes back each module that has not reached this step's own limit."""
    limit_pct = action.stop_at_loss_pct
    for state in cursor.modules:
        if state.stopped_at_loss_pct and not (limit_pct and state.stopped_at_loss_pct >= limit_pct):
            state.stopped_at_loss_pct = None


def apply_limits(cursor: Cursor, action: Action, losses_pct: Mapping[str, float]) -> Reached:
    stop_pct, anchor_pct = action.stop_at_loss_pct, action.anchor_at_loss_pct
    stopped = {name: loss for name, loss in losses_pct.items() if stop_pct and loss >= stop_pct}
    for name in stopped:
        cursor.module(name).stopped_at_loss_pct = stop_pct
    is_at_anchor = any(anchor_pct and loss >= anchor_pct for loss in losses_pct.values())
    anchors = is_at_anchor and not cursor.anchored
    if anchors:
        cursor.anchored = True
    return Reached(stopped, anchors)


def ladder_would_tell(plan: Sequence[Action], step: int, *, step_ends: bool) -> bool:
    """It needs a baseline at 25 °C, and adds nothing just before the plan's own rounds."""
    has_baseline = any(a.kind == "round" and a.temperature_c == ROOM_C for a in plan[:step])
    round_follows = step_ends and step + 1 < len(plan) and plan[step + 1].kind == "round"
    return has_baseline and plan[step].temperature_c != ROOM_C and not round_follows


def announce(recording: Recording, action: Action, reached: Reached, *, has_ladder: bool) -> None:
    if reached.anchors and has_ladder:
        message = f"A module has lost {action.anchor_at_loss_pct:g} %."
        recording.event("anchor", message, "All are swept at 25 °C, and the step goes on.")
    if reached.stopped:
        losses = ", ".join(f"{name} ({pct:.1f} %)" for name, pct in reached.stopped.items())
        message = f"These have reached stop_at_loss, {action.stop_at_loss_pct:g} %: {losses}."
        recording.event("stop-at-loss", message, "They are off the bias.", level=Level.WARNING)
