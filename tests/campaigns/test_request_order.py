"""Requests and faults in any order, against the status table and the declared outputs.

The engine runs in a thread that moves only when the machine lets it, so each example repeats.
"""

import threading
from dataclasses import replace
from itertools import pairwise

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from controller.engine import ending
from controller.engine.engine import Engine
from controller.engine.estimates import Estimates
from controller.engine.inbox import Inbox
from controller.engine.observer import Nobody
from controller.engine.recording import Recording
from controller.records.cursor import Cursor
from controller.records.entries import Ask, Event, Request, StatusChange
from controller.records.status import IDLE_PHASES, HighVoltage, Status
from controller.rig.lines.instruments import Instruments
from controller.rig.rig import Rig
from controller.setup.recipe import Recipe
from controller.simulation.link import SimulatedClock, WorldLink
from simulators.world.faults import ROLES
from tests.support import bench, lab_for, profile

PROFILE = """
name: any
sweep: {points: 20}
settling: {time: 0 s}
tolerance: {temperature: 5 K}
steps:
  - stress: {temperature: 23 °C, bias: -1000 V, duration: 9 min, probe_every: 4 min}
  - prompt: {message: Look.}
  - stress: {temperature: 23 °C, bias: 1000 V, duration: 99 h, probe_every: 4 min}
"""
FAULTS = [f"{role}-{form}" for role in ROLES for form in ("offline", "refused")]
FAULTS += ["door-open", "power-cut", "hv-deaf", "switch-deaf", "slow-discharge", "hv-offline"]
# From docs/campaigns.md, for the time in which one process has the campaign.
ENDS = {"stopped", "interrupted", "failed"}
MAY_FOLLOW = {"running": {"paused", "completed", *ENDS}, "paused": {"running", *ENDS}}


class TurnTakingClock(SimulatedClock):
    """The engine gives way at a sleep, once it has used its allowance of time."""

    def __init__(self, call):
        super().__init__(call)
        self.until_s, self.owner = 0.0, None
        self.engines_turn, self.machines_turn = threading.Semaphore(0), threading.Semaphore(0)

    def sleep(self, seconds, wake=None):
        now_s = super().sleep(seconds, wake)
        if threading.current_thread() is self.owner and now_s >= self.until_s:
            self.machines_turn.release()
            self.engines_turn.acquire()
        return now_s

    idle = sleep


class Campaign(RuleBasedStateMachine):
    failure = None

    @initialize(
        resume_after_door=st.sampled_from(["false", "true"]), first_s=st.sampled_from([0, 5, 100])
    )
    def set_up(self, resume_after_door, first_s):
        self.opened = lab_for(bench(slots=1, resume_after_door=resume_after_door))
        self.sim, self.twin, infos = self.opened.__enter__()
        self.recipe, self.cursor = (
            Recipe(profile(PROFILE), self.twin, infos),
            Cursor.at_start(infos[:1]),
        )
        self.sent, self.thread = [], None
        self.take_up()
        self.let_time_pass(first_s)

    def record(self, cursor, progress, records, *, durable):
        self.link.tell(progress)
        self.progress = progress
        self.statuses += [record.status for record in records if isinstance(record, StatusChange)]
        self.resumes += sum(isinstance(r, Event) and r.kind == "resumed" for r in records)

    @precondition(lambda self: self.thread is None)
    @rule()
    def take_up(self):
        self.link, self.clock = (
            WorldLink(self.sim.control.call),
            TurnTakingClock(self.sim.control.call),
        )
        self.inbox, self.statuses, self.progress = Inbox(), [Status.RUNNING], None
        self.resumes, self.waits_answered = 0, set()
        self.cursor.paused, self.cursor.needs_person = False, None
        self.rig = Rig(Instruments(self.twin, self.clock), self.clock, self.recipe.modules)
        self.thread = self.clock.owner = threading.Thread(target=self.run_session, daemon=True)
        self.thread.start()

    def run_session(self):
        self.clock.engines_turn.acquire()
        recording, cause = Recording("any", self.cursor, self, self.clock), None
        try:
            self.rig.make_safe(10)
            Engine(
                self.recipe,
                self.rig,
                recording,
                Estimates(self.recipe.stored()),
                Nobody(),
                self.inbox,
            ).run()
        except Exception as error:
            cause = error
        ending.conclude(self.rig, recording, cause, ending.leave(self.rig, recording, cause), None)
        self.rig.instruments.close()
        self.cause, self.thread = cause, None
        self.clock.machines_turn.release()

    @rule(seconds=st.sampled_from([0, 1, 7, 70, 250, 600]))
    def let_time_pass(self, seconds):
        if self.thread is None:
            self.sim.control.call("advance", seconds)
            return
        self.clock.until_s = self.clock.monotonic() + seconds
        self.clock.engines_turn.release()
        assert self.clock.machines_turn.acquire(timeout=60)
        assert self.thread or "unexpected" not in (self.progress.alarm or ""), self.cause

    @rule(
        name=st.sampled_from(FAULTS),
        seconds=st.sampled_from([3, 70, 500]),
        then_s=st.sampled_from([0, 70]),
    )
    def break_something(self, name, seconds, then_s):
        self.sim.control.call("fault", name, 0, seconds, None)
        self.let_time_pass(then_s)

    @rule(
        kind=st.sampled_from(
            [Ask.PAUSE, Ask.PAUSE, Ask.RESUME, Ask.RESUME, Ask.STOP, Ask.SHUTDOWN]
        ),
        then_s=st.sampled_from([0, 70]),
    )
    def ask(self, kind, then_s):
        self.sent.append(Request(kind, "Ada", self.cursor.waits))
        self.deliver(self.sent[-1])
        self.let_time_pass(then_s)

    @precondition(lambda self: self.sent)
    @rule(index=st.integers(0, 9), as_a_second_click=st.booleans())
    def deliver_again(self, index, as_a_second_click):
        request = self.sent[index % len(self.sent)]
        self.deliver(replace(request, uid=f"{request.uid}+") if as_a_second_click else request)

    def deliver(self, request):
        self.waits_answered |= {request.wait} if request.kind is Ask.RESUME else set()
        self.inbox.send(request)

    @invariant()
    def the_referee_has_nothing_to_say(self):
        assert self.sim.control.call("state")["violations"] == []

    @invariant()
    def statuses_follow_the_table_and_no_wait_ends_unasked(self):
        assert all(after in MAY_FOLLOW[before] for before, after in pairwise(self.statuses))
        assert self.resumes <= len(self.waits_answered)

    @invariant()
    def what_is_on_is_declared_or_in_doubt(self):
        board, circuit = self.rig.board, self.sim.world.circuit
        truly_on = {"hv": circuit.hv_on, "source": circuit.source_on}
        truly_on |= {
            name: output.coil in circuit.energised
            for name, output in board.outputs.items()
            if output.coil
        }
        assert not any(truly_on.get(name) for name in board.known_off)
        if self.progress and self.progress.phase in IDLE_PHASES:
            assert not (board.wanted.on or board.wanted.moving)
        if self.progress and self.progress.high_voltage is HighVoltage.OFF:
            assert not circuit.live

    def teardown(self):
        if hasattr(self, "opened"):
            self.inbox.send(Request(Ask.STOP, "the end"))
            while self.thread:
                self.let_time_pass(600)
            self.let_time_pass(600)
            self.the_referee_has_nothing_to_say()
            self.opened.__exit__(None, None, None)


TestAnyOrder = Campaign.TestCase
TestAnyOrder.settings = settings(max_examples=25, stateful_step_count=25)
