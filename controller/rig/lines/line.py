"""The line to one instrument. Nobody waits on it for longer than they chose to.

A driver can block for far longer than its timeout: VXI-11 does, and a plug-in may hang. So each
call runs in the line's own thread, and the bench's owner may give it up and carry on.
"""

import logging
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from queue import SimpleQueue
from typing import Generic, TypeVar

from controller.records.system.clock import Clock, Done
from drivers import InstrumentError, LinkError
from drivers.roles import Instrument

Driver = TypeVar("Driver", bound=Instrument, covariant=True)
Result = TypeVar("Result")

_log = logging.getLogger("pvstress")

_CLOSING_S = 0.5
_MOST_IDENTITIES = 3


class Call(Generic[Result]):
    def __init__(self) -> None:
        self.done = Done()
        self.given_up = False
        self.results: list[Result] = []
        self.error: InstrumentError | None = None

    def result(self) -> Result:
        """Raises if it failed, or is not done: a late answer would be a stale one."""
        self.given_up = True
        if not self.results:
            raise self.error or LinkError("it has not answered within the poll's time")
        return self.results[0]


class Line(Generic[Driver]):
    """No call reaches an instrument that its driver has refused, or that is not `identity`.

    `on_wrong_identity` is all that one of the right model with another identity gets. Lines to the
    channels of one instrument share a `turn`.
    """

    def __init__(
        self,
        driver: Driver,
        clock: Clock,
        timeout_s: float,
        identity: str | None = None,
        on_wrong_identity: Callable[[Driver], None] | None = None,
        *,
        keeps_identity: bool = True,
        turn: AbstractContextManager[object] | None = None,
        may_block: bool = True,
    ) -> None:
        self._turn = turn or nullcontext()
        self.driver, self._clock, self._timeout_s = driver, clock, timeout_s
        self.identity, self._keeps_identity = identity, keeps_identity
        self._on_wrong_identity = on_wrong_identity
        self.connected = False
        self.connections = 0
        self.wrong_identity: str | None = None
        """The identity that answered in place of the right one."""
        self.failure: InstrumentError | None = None
        """How the last call ended, even if it had been given up."""
        self.retried_error: InstrumentError | None = None
        """A failure that a fresh link has repaired."""
        self._idle = Done()
        self._idle.set()
        self._jobs: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._thread: threading.Thread | None = None
        if may_block:
            self._thread = threading.Thread(target=self._serve, name="instrument", daemon=True)
            self._thread.start()

    @property
    def busy(self) -> bool:
        return not self._idle.is_set

    def start(self, work: Callable[[Driver], Result], *, partly: bool = False) -> Call[Result]:
        """`work` must be safe to repeat. `partly` lets it go to a driver with a link missing."""
        call: Call[Result] = Call()
        if self._thread is None:
            self._perform(call, work, partly)
        elif self.busy:
            call.error = self.failure
            call.done.set()
        else:
            self._idle = call.done
            self._jobs.put(partial(self._perform, call, work, partly))
        return call

    def ask(
        self,
        work: Callable[[Driver], Result],
        *,
        partly: bool = False,
        timeout_s: float | None = None,
    ) -> Result:
        call = self.start(work, partly=partly)
        self._clock.wait_for(call.done, timeout_s or self._timeout_s)
        return call.result()

    def direct(self) -> Driver:
        """For work that lets the owner poll while it lasts, and so stays in the owner's thread."""
        if self.busy or not self.connected:
            raise self.failure or LinkError("it is not connected")
        return self.driver

    def close(self) -> None:
        if self._thread is None:
            self.driver.close()
        else:
            self._jobs.put(None)
            self._thread.join(_CLOSING_S)

    def _serve(self) -> None:
        while job := self._jobs.get():
            job()
        self.driver.close()

    def _perform(self, call: Call[Result], work: Callable[[Driver], Result], partly: bool) -> None:
        try:
            with self._turn:
                self._attempt(call, work, partly)
            self.failure = None
        except Exception as error:
            self.connected = False
            self.failure = call.error = _as_instrument_error(error)
        call.done.set()

    def _attempt(self, call: Call[Result], work: Callable[[Driver], Result], partly: bool) -> None:
        first = None
        if self.connected:
            try:
                return call.results.append(work(self.driver))
            except InstrumentError as error:
                first = error
        try:
            self._connect()
        except LinkError:
            if not partly:
                raise
        # A command that was given up may be the wrong one by now.
        if not call.given_up:
            call.results.append(work(self.driver))
        self.retried_error = first
        return None

    def _connect(self) -> None:
        self.connected, self.wrong_identity = False, None
        identity = self._identify()
        if self._keeps_identity and self.identity not in (None, identity):
            self.wrong_identity = identity
            if self._on_wrong_identity:
                self._on_wrong_identity(self.driver)
            raise InstrumentError(f"it is '{identity}', and not '{self.identity}'")
        self.identity, self.connected = identity, True
        self.connections += 1

    def _identify(self) -> str:
        """One reply may be garbled, so an identity that is news has to come twice."""
        heard = [self.identity]
        while (identity := self.driver.connect()) not in heard and self._keeps_identity:
            heard.append(identity)
            if len(heard) > _MOST_IDENTITIES:
                break
        return identity


def _as_instrument_error(error: Exception) -> InstrumentError:
    """A driver's bug costs that instrument, and must not leave the others on."""
    if isinstance(error, InstrumentError):
        return error
    _log.debug("A driver failed.", exc_info=error)
    return InstrumentError(f"its driver failed with {type(error).__name__}: {error}")
