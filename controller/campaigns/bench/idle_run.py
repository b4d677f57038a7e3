"""Runs a chamber outside any campaign: with no bias, under a campaign's guards, and storing nothing."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass

from analysis.records import ModuleInfo
from controller.campaigns.bench.bench_log import BenchEvent
from controller.campaigns.bench.make_safe import withdraw_confirmations
from controller.campaigns.control.confirmation import log_bench_event
from controller.engine.ending import ExitMessage, exit_message, leave
from controller.engine.engine import Engine
from controller.engine.estimates import Estimates
from controller.engine.inbox import Inbox, Requested
from controller.engine.observer import Nobody
from controller.engine.recording import Recording
from controller.records.cursor import Cursor
from controller.records.entries import Ask, Event, Progress, Reading, Record, Request, StatusChange
from controller.records.errors import UserError
from controller.records.status import Status
from controller.rig.faults import FatalFault
from controller.rig.ownership import PRECONDITIONER, listening_for_safe, own_bench
from controller.rig.rig import Rig
from controller.setup.bench import LoadedBench
from controller.setup.compatibility import require_compatible
from controller.setup.modules import LoadedModules
from controller.setup.recipe import Recipe
from controller.simulation.modules import modules_for_bench
from controller.simulation.settings import SimulationOptions
from controller.simulation.site import open_site
from drivers import InstrumentError
from profiles.documents import parse_document
from profiles.loading import profile_from


@dataclass(frozen=True)
class Ending:
    is_complete: bool
    failed: bool
    doubts: Sequence[str]
    text: str
    """Why it ended, how the bench was left, and what a person must still do."""


class IdleRun:
    """It is checked against the bench when it is made. Any thread may `stop` it, or read `progress`."""

    failure = None

    def __init__(
        self,
        bench: LoadedBench,
        profile_yaml: str,
        owner: str,
        modules: str | None,
        simulate: SimulationOptions | None,
    ) -> None:
        if bench.keys.chamber.is_manual:
            raise UserError(
                f"{owner} drives the chamber, and this one is manual. Set it at its panel, "
                "and follow it with `pvstress bench watch`."
            )
        profile = profile_from(parse_document(profile_yaml, owner.strip("`")), {})
        require_compatible(profile, bench, LoadedModules((), ()))
        infos = tuple(ModuleInfo(f"slot {slot}", 1, 1.0, slot) for slot in bench.keys.slots)
        self._simulation = None
        if modules or simulate:
            infos, specs = modules_for_bench(bench, modules, simulate.seed if simulate else 0)
            self._simulation = simulate.for_modules(specs, bench) if simulate else None
        self.recipe, self._owner, self._inbox = Recipe(profile, bench, infos), owner, Inbox()
        self._hear: Callable[[Event | Reading], object] = lambda record: None
        self._waits_for: str | None = None
        self.progress: Progress | None = None

    def stop(self, who: str) -> None:
        self._inbox.send(Request(Ask.STOP, who))

    def run(self, hear: Callable[[Event | Reading], object]) -> Ending:
        """`hear` is called in the control thread, so it must not wait."""
        self._hear, bench, is_real = hear, self.recipe.bench, not self._simulation
        with ExitStack() as stack:
            if is_real:
                stack.enter_context(own_bench(bench, self._owner))
                self._inbox.look_for_stop = stack.enter_context(
                    listening_for_safe(bench, self.stop, self._owner)
                )
            # A chamber is preconditioned for the very campaign that is queued.
            if is_real and self._owner != PRECONDITIONER:
                withdraw_confirmations(bench, self._owner)
            cause, words, doubts = self._run_on_the_bench(stack)
            failed = bool(self._waits_for or (cause and not isinstance(cause, Requested)))
            why = self._waits_for or (words.message if cause else "Done.")
            text = f"{why} {words.action} {words.advice}".strip()
            if is_real and failed:
                event = BenchEvent(f"the failure of {self._owner}", alarm=text, undone=words.undone)
                log_bench_event(bench, event)
        return Ending(cause is None, failed, doubts, text)

    def record(
        self, cursor: Cursor, progress: Progress, records: Sequence[Record], *, durable: bool
    ) -> None:
        self.progress = progress
        for record in records:
            # There is no campaign that a person could resume.
            if isinstance(record, StatusChange) and record.status is Status.PAUSED:
                self._waits_for = record.message
                self.stop(self._owner)
            elif isinstance(record, Event | Reading) and not self._waits_for:
                self._hear(record)

    def _run_on_the_bench(
        self, stack: ExitStack
    ) -> tuple[Exception | None, ExitMessage, Sequence[str]]:
        recipe = self.recipe
        cause: Exception | None = None
        site = stack.enter_context(open_site(recipe.bench, self._simulation))
        instruments = stack.enter_context(closing(site.instruments()))
        rig = Rig(instruments, site.clock, recipe.modules)
        recording = Recording(self._owner, Cursor.at_start(recipe.modules), self, site.clock)
        try:
            rig.make_safe()
            for role in instruments.lines:
                instruments.connect(role)
            Engine(recipe, rig, recording, Estimates(recipe.stored()), Nobody(), self._inbox).run()
        except InstrumentError as error:
            cause = FatalFault("not-connected", f"{str(error).rstrip('.')}.", "")
        except Exception as error:
            cause = error
        last = leave(rig, recording, cause)
        return cause, exit_message(rig, cause, last), last.doubts
