"""Every way in which the operating system announces the end of this process."""

import _thread
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache
from typing import TypeVar

from controller.records.system.windows_session import watch_the_session

Result = TypeVar("Result")

_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK", "SIGPWR", "SIGXCPU")
_CLOSE_LOGOFF_SHUTDOWN = (2, 5, 6)
_CONSOLE_TIMEOUT_S = 20.0
_LOOK_EVERY_S = 0.25
_at_work: list[threading.Event] = []

KEYBOARD = "Ctrl-C"


@contextmanager
def on_exit(ask_to_end: Callable[[str], None]) -> Iterator[None]:
    """Calls `ask_to_end` once, with the cause, so a second signal cannot cut a clean-up short.

    The handlers stay after the block, since the process may still be storing or printing.
    """
    asked, done = threading.Lock(), threading.Event()

    def on_signal(number: int, _: object) -> None:
        if asked.acquire(blocking=False):
            ask_to_end(KEYBOARD if number == signal.SIGINT else signal.Signals(number).name)

    for number in (getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)):
        # Under nohup, a hang-up is meant to be ignored.
        if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, on_signal)
    _listen_to_windows()
    _at_work.append(done)
    try:
        yield
    finally:
        done.set()


@cache
def _listen_to_windows() -> object:
    """Gives the routine, which must be kept for as long as the process lives."""
    routine = None
    if sys.platform == "win32":
        import ctypes
        from ctypes import wintypes

        routine = ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)(on_console_event)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(routine, True)
        watch_the_session(_end_and_wait)
    return routine


def in_its_own_thread(work: Callable[[], Result], ask_to_end: Callable[[str], None]) -> Result:
    """Signals arrive in this thread, which then has none of the locks that `ask_to_end` needs."""
    with on_exit(ask_to_end), ThreadPoolExecutor(1, "bench") as pool:
        working = pool.submit(work)
        # Windows delivers no signal during an endless wait.
        while not wait([working], _LOOK_EVERY_S).done:
            continue
        return working.result()


def interrupt(cause: str) -> None:
    """For work that runs in the main thread, and cleans up after an exception."""
    raise KeyboardInterrupt(cause)


def on_console_event(event: int) -> bool:
    """Windows sends these as no signal, and ends the process as soon as this returns."""
    if event not in _CLOSE_LOGOFF_SHUTDOWN:
        return False
    _end_and_wait()
    return True


def _end_and_wait() -> None:
    _thread.interrupt_main(signal.SIGTERM)
    for done in _at_work:
        done.wait(_CONSOLE_TIMEOUT_S)
