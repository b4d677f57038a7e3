"""Takes amendments into the cursor, each at a point of the plan where it can be carried out.

An amendment and the work that it adds are stored in one entry, so a crash neither loses nor repeats it.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from controller.engine.recording import Recording
from controller.records.amendments import (
    Amendment,
    Change,
    amended_step,
    arrivals,
    due_at_s,
    has_baseline_at,
)
from controller.records.cursor import Pending
from controller.records.entries import Level
from controller.records.module_state import Place
from controller.records.system.clock import Clock, stamp
from controller.records.system.commands import command
from profiles.plan import ROOM_C, Action

_SLACK_S = 1e-3


class Amending:
    def __init__(
        self, plan: Sequence[Action], recording: Recording, clock: Clock, incoming: deque[Amendment]
    ) -> None:
        self._plan, self._recording, self._cursor = plan, recording, recording.cursor
        self._clock, self._incoming = clock, incoming

    def due_in_s(self) -> float:
        """The counted time until the next that waits for its place in this step, as in a replay."""
        cursor = self._cursor
        waiting = [each.from_s for each in list(self._incoming) if each.from_step == cursor.step]
        return min(
            (s - cursor.counted_s for s in waiting if s > cursor.counted_s), default=math.inf
        )

    def next_due(self) -> Amendment | None:
        cursor = self._cursor
        place = cursor.step, cursor.counted_s + _SLACK_S
        due = (each for each in list(self._incoming) if (each.from_step, each.from_s) <= place)
        return next(filter(self._can_be_taken, due), None)

    def take(self) -> None:
        """Whatever is due. Sweeps that one of them adds come before the next is taken."""
        cursor = self._cursor
        while asked := self.next_due():
            self._incoming.remove(asked)
            taken = replace(
                asked,
                from_step=cursor.step,
                from_s=cursor.counted_s,
                taken_at=stamp(self._clock.utc()),
                stress_hours=cursor.stress_hours,
                lapsed=asked.step is not None and asked.step < cursor.step,
            )
            cursor.amendments.append(taken)
            self._add_its_work(taken)
            if taken.lapsed:
                message = (
                    f"It is too late to {asked.what}, as {asked.who} asked: that step is over."
                )
                self._recording.event("amendment-lapsed", message, level=Level.WARNING)
            else:
                self._recording.event("amended", taken.text)
            self._recording.write()

    def announce_due_modules(self) -> None:
        """Once for each module that has had its time while the step goes on for others."""
        cursor, action = self._cursor, self._plan[self._cursor.step]
        if not arrivals(cursor.amendments):
            return
        end_s = amended_step(cursor.step, action, cursor.amendments).duration_s
        due = [
            state
            for state in cursor.modules
            if state.place is Place.INSIDE and not state.was_announced_due
            if due_at_s(state.name, cursor.step, action, cursor.amendments)
            <= cursor.counted_s
            < end_s - 1
        ]
        for state in due:
            state.was_announced_due = True
        if due:
            exchange = command("amend", self._recording.name, "--remove-due")
            self._recording.event(
                "modules-due",
                f"These have had their whole stress: {', '.join(state.name for state in due)}.",
                "The chamber keeps running for the others, and the extra hours are recorded.",
                f"Start the exchange in the dashboard, or with {exchange}.",
                Level.WARNING,
            )

    def _can_be_taken(self, amendment: Amendment) -> bool:
        cursor, kind = self._cursor, self._plan[self._cursor.step].kind
        if amendment.arrival and cursor.step != amendment.step:
            # It waits for the stress step, or lapses after it.
            return amendment.step is not None and cursor.step > amendment.step
        if amendment.kind is Change.EXTEND or (amendment.module and not cursor.has_stressed):
            return True
        if cursor.swept is not None or cursor.pending & {Pending.SWEEP, Pending.LADDER}:
            return False
        if amendment.kind is Change.SWEEP_NOW:
            return kind in ("soak", "stress")
        # A ladder that has begun is finished first.
        return amendment.kind is Change.END_STEP or kind != "round"

    def _add_its_work(self, amendment: Amendment) -> None:
        cursor, plan = self._cursor, self._plan
        if amendment.kind is Change.SWEEP_NOW:
            in_place = has_baseline_at(plan[cursor.step].temperature_c, plan)
            cursor.pending.add(Pending.SWEEP if in_place else Pending.LADDER)
        elif amendment.module:
            cursor.module(amendment.module).place = Place.LEAVING
            is_closed = not cursor.ladder_ended and ROOM_C in cursor.ladder_c
            if cursor.has_stressed and not is_closed:
                cursor.pending.add(Pending.LADDER)
