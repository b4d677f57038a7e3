"""Every way in which the operating system announces the end of this process."""

import _thread
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

Result = TypeVar("Result")

_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK", "SIGPWR", "SIGXCPU")
_CLOSE_LOGOFF_SHUTDOWN = (2, 5, 6)
_CONSOLE_PATIENCE_S = 20.0
_LOOK_EVERY_S = 0.25
# Windows may call a routine for as long as the process lives.
_ROUTINES: list[object] = []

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
    if sys.platform == "win32":
        import ctypes
        from ctypes import wintypes

        routine = ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)(console_handler(done))
        _ROUTINES.append(routine)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(routine, True)
    try:
        yield
    finally:
        done.set()


def in_its_own_thread(work: Callable[[], Result], ask_to_end: Callable[[str], None]) -> Result:
    """Signals arrive in this thread, which then holds none of the locks that `ask_to_end` needs."""
    with on_exit(ask_to_end), ThreadPoolExecutor(1, "bench") as pool:
        working = pool.submit(work)
        # Windows delivers no signal during an endless wait.
        while not wait([working], _LOOK_EVERY_S).done:
            continue
        return working.result()


def interrupt(cause: str) -> None:
    """For work that runs in the main thread, and cleans up after an exception."""
    raise KeyboardInterrupt(cause)


def console_handler(done: threading.Event) -> Callable[[int], bool]:
    """Windows sends these as no signal, and ends the process as soon as the handler returns."""

    def handle(event: int) -> bool:
        if event not in _CLOSE_LOGOFF_SHUTDOWN:
            return False
        _thread.interrupt_main(signal.SIGTERM)
        done.wait(_CONSOLE_PATIENCE_S)
        return True

    return handle
